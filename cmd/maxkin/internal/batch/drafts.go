package batch

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
)

// mark is a line of the journal: so many runs were in when the drafts had these seals. The line has the
// number of runs, then the length and the CRC-32 of each table, in the order of the manifest's Tables.
type mark struct {
	runs  int
	seals []seal
}

func (m mark) String() string {
	line := strconv.Itoa(m.runs)
	for _, s := range m.seals {
		line += fmt.Sprintf(" %d %d", s.Bytes, s.CRC32)
	}
	return line + "\n"
}

// parseMark takes only a whole line, exactly as String writes it.
func parseMark(line string, tables int) (mark, bool) {
	m, words := mark{seals: make([]seal, tables)}, strings.NewReader(line)
	fmt.Fscan(words, &m.runs)
	for i := range m.seals {
		fmt.Fscan(words, &m.seals[i].Bytes, &m.seals[i].CRC32)
	}
	return m, m.String() == line
}

// drafts are the tables while they grow, and their journal.
type drafts struct {
	tables  []*draft
	journal *draft
	// runs is how many are in, and noted how many of those the journal knows of.
	runs, noted int
}

type draft struct {
	file   File
	buffer *bufio.Writer
	seal   seal
}

func (c *claim) openDraft(path string, kept seal) (*draft, error) {
	out, err := c.disk.Open(path, kept.Bytes)
	return &draft{out, bufio.NewWriterSize(out, 1<<16), kept}, err
}

// Write keeps its first error, so nothing follows a gap.
func (d *draft) Write(p []byte) (int, error) {
	d.seal.Write(p)
	return d.buffer.Write(p)
}

// openDrafts cuts the folder's drafts back to the last mark that they bear out.
func (c *claim) openDrafts(ctx context.Context) (*drafts, error) {
	last, length, err := c.lastMark(ctx)
	if err != nil {
		return nil, err
	}
	d := &drafts{runs: last.runs, noted: last.runs}
	if d.journal, err = c.openDraft(c.journal(), seal{Bytes: length}); err != nil {
		return nil, err
	}
	for i, name := range c.held.Tables() {
		table, err := c.openDraft(c.draft(name), last.seals[i])
		if err != nil {
			d.close()
			return nil, err
		}
		d.tables = append(d.tables, table)
	}
	return d, nil
}

// lastMark returns the last of the marks that all hold, and the journal's length up to its end.
func (c *claim) lastMark(ctx context.Context) (last mark, length int64, err error) {
	names := c.held.Tables()
	last.seals = make([]seal, len(names))
	paths := []string{c.journal()}
	for _, name := range names {
		paths = append(paths, c.draft(name))
	}
	inputs, closeAll, err := openAll(paths)
	if errors.Is(err, fs.ErrNotExist) {
		return last, 0, nil
	} else if err != nil {
		return last, 0, err
	}
	defer closeAll()
	for {
		line, err := inputs[0].ReadString('\n')
		if err != nil && err != io.EOF {
			return last, 0, err
		}
		next, ok := parseMark(line, len(names))
		if !ok {
			return last, length, nil
		}
		if holds, err := next.follows(ctx, last, inputs[1:]); !holds {
			return last, length, err
		}
		last, length = next, length+int64(len(line))
	}
}

// follows reads the drafts on from an earlier mark, and reports whether they bear this one out.
func (m mark) follows(ctx context.Context, earlier mark, drafts []*bufio.Reader) (bool, error) {
	runs := lineCount(earlier.runs)
	if earlier.runs == 0 {
		runs-- // the header
	}
	for i, found := range earlier.seals {
		var out io.Writer = &found
		if i == 0 {
			out = io.MultiWriter(out, &runs)
		}
		if _, err := io.CopyN(folder.Cancellable(ctx, out), drafts[i], m.seals[i].Bytes-found.Bytes); err != nil && err != io.EOF {
			return false, err
		}
		if found != m.seals[i] {
			return false, nil
		}
	}
	return int(runs) == m.runs, nil
}

type lineCount int

func (c *lineCount) Write(p []byte) (int, error) {
	*c += lineCount(bytes.Count(p, []byte{'\n'}))
	return len(p), nil
}

func openAll(paths []string) (inputs []*bufio.Reader, closeAll func(), err error) {
	var files []*os.File
	closeAll = func() {
		for _, f := range files {
			f.Close()
		}
	}
	for _, path := range paths {
		f, err := os.Open(path)
		if err != nil {
			closeAll()
			return nil, nil, err
		}
		files, inputs = append(files, f), append(inputs, bufio.NewReaderSize(f, 1<<14))
	}
	return inputs, closeAll, nil
}

// write adds to each table its own bytes.
func (d *drafts) write(texts Rows) error {
	for i, table := range d.tables {
		if _, err := table.Write(texts[i]); err != nil {
			return err
		}
	}
	return nil
}

// add appends the next run.
func (d *drafts) add(run Rows) error {
	err := d.write(run)
	if err == nil {
		d.runs++
	}
	return err
}

// note hands the runs so far to the system, and marks them in the journal. It does not wait for
// the disk, since lastMark believes no mark that the drafts do not bear out.
func (d *drafts) note() error {
	if d.runs == d.noted {
		return nil
	}
	m := mark{runs: d.runs}
	for _, table := range d.tables {
		if err := table.buffer.Flush(); err != nil {
			return err
		}
		m.seals = append(m.seals, table.seal)
	}
	d.noted = d.runs
	io.WriteString(d.journal, m.String())
	return d.journal.buffer.Flush()
}

// writeBack gets on the disk what the system has been handed, so that little is left for the end. It
// may run beside add.
func (d *drafts) writeBack() error {
	for _, table := range d.tables {
		if err := table.file.Sync(); err != nil {
			return err
		}
	}
	return nil
}

// sync waits until the drafts are on the disk, and closes them.
func (d *drafts) sync() error {
	for _, table := range d.tables {
		if err := cmp.Or(table.buffer.Flush(), table.file.Sync()); err != nil {
			return err
		}
	}
	return d.close()
}

// close may be called again.
func (d *drafts) close() error {
	if d.journal == nil {
		return nil
	}
	err := d.journal.file.Close()
	d.journal = nil
	for _, table := range d.tables {
		err = cmp.Or(err, table.file.Close())
	}
	return err
}
