package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/input/workbook"
)

const zipMark = "PK\x03\x04"

var (
	errOtherArchive = errors.New("the archive holds no workbook")
	errTooLarge     = errors.New("the workbook unpacks past the limit")
)

// readWorkbook returns a reader of the sheet that the options name, or else of the first with the most
// wanted names, and among those with any values.
func readWorkbook(name string, in io.Reader, o Options) (*Reader, error) {
	content, err := io.ReadAll(io.LimitReader(in, workbook.Largest+1))
	if err != nil {
		return nil, err
	}
	if len(content) > workbook.Largest {
		return nil, inWorkbook(name, errTooLarge)
	}
	if err := checkArchive(content); err != nil {
		return nil, inWorkbook(name, err)
	}
	if workbook.Open == nil {
		return nil, fault.At(name, 0, "this program does not read workbooks; save the sheet as CSV, or have the program import maxkin's package reactions/xlsx")
	}
	all, err := workbook.Open(content)
	if err != nil {
		return nil, inWorkbook(name, err)
	}
	sheets, err := sheetsToTry(name, all, o.Sheet)
	if err != nil {
		return nil, err
	}
	var best *Reader
	var alike []string // the names of the sheets that suit as well as the best, and of that one first
	for _, s := range sheets {
		r, err := readSheet(name, s, o)
		switch {
		case errors.Is(err, errNoTable):
		case err != nil:
			return nil, err
		case best == nil || r.wanted > best.wanted:
			best, alike = r, []string{text.Quote(s.Name)}
		case r.wanted == best.wanted && r.hasValues && !best.hasValues: // as after a sheet of notes
			best, alike = r, slices.Insert(alike, 0, text.Quote(s.Name))
		case r.wanted == best.wanted:
			alike = append(alike, text.Quote(s.Name))
		}
	}
	if best == nil {
		return nil, noTable(name)
	}
	if len(alike) > 1 {
		best.warnings = append(best.warnings, fault.At(name, 0,
			"read the sheet %s alone, and not %s; to read another, name it as the sheet, or move it to the front",
			alike[0], strings.Join(alike[1:], ", ")).Error())
	}
	return best, nil
}

// checkArchive tests the sizes before anything is unpacked, and then the checksums.
func checkArchive(content []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return err
	}
	total, hasWorkbook := uint64(0), false
	for _, part := range archive.File {
		total += min(part.UncompressedSize64, workbook.Largest+1)
		hasWorkbook = hasWorkbook || strings.EqualFold(path.Base(strings.ReplaceAll(part.Name, `\`, "/")), "workbook.xml")
	}
	if !hasWorkbook {
		return errOtherArchive
	}
	if total > workbook.Largest || isBomb(uint64(len(content)), total) {
		return errTooLarge
	}
	for _, part := range archive.File {
		in, err := part.Open() // refuses to give more than the stated size
		if err != nil {
			return err
		}
		if _, err := io.Copy(io.Discard, in); err != nil {
			return err
		}
	}
	return nil
}

func sheetsToTry(file string, all []workbook.Sheet, name string) ([]workbook.Sheet, error) {
	if name == "" {
		return slices.DeleteFunc(slices.Clone(all), func(s workbook.Sheet) bool { return s.Hidden }), nil
	}
	var names []string
	for i, s := range all {
		if strings.EqualFold(tidy(s.Name), tidy(name)) {
			return all[i : i+1], nil
		}
		names = append(names, s.Name)
	}
	return nil, fault.At(file, 0, "there is no sheet %s%s", text.Quote(name), text.Advice(name, names, "the sheets are "+listing(names)))
}

func readSheet(name string, s workbook.Sheet, o Options) (*Reader, error) {
	rows, err := s.Rows()
	if err != nil {
		return nil, inWorkbook(name, err)
	}
	return readText(newDecoder(name, bufio.NewReader(&sheetText{name: name, rows: rows})), o, true)
}

func inWorkbook(name string, err error) error {
	if placed := (*fault.Error)(nil); errors.As(err, &placed) {
		return err
	}
	if errors.Is(err, errTooLarge) {
		return fault.At(name, 0, "%v of %d times its size, or of %d MiB; save the sheet as CSV", err, highestRatio, workbook.Largest>>20)
	}
	if errors.Is(err, errOtherArchive) {
		return fault.At(name, 0, "this is an archive, but not an .xlsx workbook; unpack it, or save the sheet as .xlsx or CSV")
	}
	return fault.At(name, 0, "the workbook is damaged or cut short (%s); save it again, or as CSV", text.OneLine(err.Error()))
}

// sheetText is a sheet as CSV, with a line for each of its rows. So one reader finds the table in both.
type sheetText struct {
	name    string
	rows    workbook.Rows
	lines   int
	pending bytes.Buffer
}

var cellEscapes = strings.NewReplacer(`"`, `""`, "\r\n", " ", "\n", " ", "\r", " ")

func (s *sheetText) Read(p []byte) (int, error) {
	if s.pending.Len() == 0 {
		number, cells, err := s.rows.Next()
		if err == io.EOF {
			return 0, err
		} else if err != nil {
			return 0, inWorkbook(s.name, err)
		}
		s.pending.WriteString(strings.Repeat("\n", number-1-s.lines))
		for i, cell := range cells {
			if i > 0 {
				s.pending.WriteByte(',')
			}
			if cell = strings.TrimSpace(cell); strings.ContainsAny(cell, "\",\r\n") {
				cell = `"` + cellEscapes.Replace(cell) + `"`
			}
			s.pending.WriteString(cell)
		}
		s.pending.WriteByte('\n')
		s.lines = number
	}
	return s.pending.Read(p)
}
