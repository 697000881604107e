package sheet

import (
	"archive/zip"
	"fmt"
	"html"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	_ "github.com/maxkin-dev/maxkin/reactions/xlsx"
)

// edited returns an archive with a text replaced in its parts.
func edited(archive, from, to string) string {
	r, _ := zip.NewReader(strings.NewReader(archive), int64(len(archive)))
	var parts []string
	for _, part := range r.File {
		in, _ := part.Open()
		content, _ := io.ReadAll(in)
		parts = append(parts, part.Name, strings.ReplaceAll(string(content), from, to))
	}
	return zipped(parts...)
}

func TestASavedWorkbookIsReadAsStored(t *testing.T) {
	f := excelize.NewFile()
	rounded, _ := f.NewStyle(&excelize.Style{CustomNumFmt: new(`#,##0,"k"`)})
	f.SetSheetRow("Sheet1", "A1", &[]string{"name", "mean"})
	f.SetCellValue("Sheet1", "A2", time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC))
	f.SetCellValue("Sheet1", "B2", 12345)
	f.SetCellValue("Sheet1", "A5", "007.50")
	f.SetCellDefault("Sheet1", "B5", "1.2345678901234567")
	f.SetCellStyle("Sheet1", "B2", "B5", rounded)
	saved, _ := f.WriteToBuffer()
	button := `</sheetData><controls><control><anchor><from><row>1</row></from></anchor></control></controls>`
	for form, content := range map[string]string{
		"as saved":      saved.String(),
		"a long name":   edited(saved.String(), `"Sheet1"`, `"Counts of each cell, by the day of the plate"`),
		"with a button": edited(saved.String(), "</sheetData>", button),
	} {
		if got, err := describe(content); err != nil || got != "2024-03-01=12345 007.50=1.2345678901234567" {
			t.Errorf("%s: got %q, %v", form, got, err)
		}
	}
}

func TestASheetOfNotesIsPassedOver(t *testing.T) {
	book := bookOf("<sheetData><row>"+words("Notes")+"</row></sheetData>", underHeader(words("a")+number("1")))
	r, err := NewReader("t.xlsx", strings.NewReader(book), Options{})
	if err != nil || !strings.Contains(fmt.Sprint(r.Warnings()), `read the sheet "S2" alone, and not "S1"`) {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestFormatsOfDatesAreKnown(t *testing.T) {
	for want, codes := range map[string][]string{
		"45352":         {"General", "GENERAL", "0.00E+00", "@", `0" days"`, `0\d`, "[Red]0;[Magenta]-0", `_-* #,##0_-`, "[$-409]0", ""},
		"2024-03-01":    {"d-mmm", "mmm", `DD\-MMM`, "[$-409]mmm-yy;@", "yyyy-mm-dd h:mm:ss"},
		"1088448:00:00": {"[h]:mm", "mm:ss.0", "h:mm AM/PM", "[mm]"},
	} {
		for _, code := range codes {
			book := edited(bookOf(underHeader(`<c s="3"><v>45352</v></c>`+number("1"))), "[h]:mm", html.EscapeString(code))
			if got, err := describe(book); err != nil || got != want+"=1" {
				t.Errorf("in the format %q it reads %q, not %q: %v", code, got, want, err)
			}
		}
	}
}

func TestDamageNeverShortensASheet(t *testing.T) {
	sound := bookOf(underHeader(words("a")+number("1"), words("b")+number("2"), words("c")+number("3")))
	for _, edit := range [][2]string{
		{"<v>2</v>", "<v>2&</v>"},
		{"<c><v>2", `<c s="x"><v>2`},
		{"<c><v>2", `<c r="A4"><v>2`},
		{"<v>2</v></c></row>", "<v>2</v></c></row></sheetData><sheetData>"},
		{"</sheetData></worksheet>", ""},
		{"</sst>", ""},
		{"</cellXfs>", ""},
		{`Target="S1.xml"`, `Target="S9.xml"`},
		{`r:id="S1"`, `r:id="S9"`},
	} {
		if got, err := describe(edited(sound, edit[0], edit[1])); !strings.Contains(fmt.Sprint(err), "damaged") {
			t.Errorf("%q: got %q, %v", edit, got, err)
		}
	}
	for i := 0; i < len(sound); i += 7 {
		flipped := []byte(sound)
		flipped[i] ^= 4
		if got, err := describe(string(flipped)); err == nil && i >= len(zipMark) && got != "a=1 b=2 c=3" {
			t.Errorf("a change in byte %d gave %q", i, got)
		}
	}
}

func TestALargeSheetNeedsNoTemporaryFile(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	var packed strings.Builder
	w := zip.NewWriter(&packed)
	small := bookOf(underHeader(words("a") + number("1")))
	r, _ := zip.NewReader(strings.NewReader(small), int64(len(small)))
	for _, part := range r.File {
		w.Copy(part)
	}
	large, _ := w.CreateHeader(&zip.FileHeader{Name: "xl/worksheets/sheet9.xml", Method: zip.Store})
	large.Write(make([]byte, excelize.StreamChunkSize+1))
	w.Close()
	got, err := describe(packed.String())
	if left, _ := os.ReadDir(dir); got != "a=1" || err != nil || len(left) > 0 {
		t.Errorf("got %q, %v, and left %v", got, err, left)
	}
}
