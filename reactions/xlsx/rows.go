package xlsx

import (
	"fmt"
	"io"
	"slices"

	"github.com/xuri/excelize/v2"
)

// longestRow bounds what a row takes when many of its cells share one long text.
const longestRow = 4 << 20

// tabRows reads a sheet from the top.
type tabRows struct {
	*tabCheck
	stream   *excelize.Rows
	from1904 bool
	row      int32
	spanning map[int32]span // by column, the merged cells that reach into the rows to come
}

type span struct {
	text    string
	lastRow int32
}

func (b *book) rows(t tab) (_ *tabRows, err error) {
	defer recoverDamage(&err)
	check, err := b.check(t)
	if err != nil {
		return nil, err
	}
	stream, err := b.stream(t)
	return &tabRows{tabCheck: check, stream: stream, from1904: b.from1904, spanning: map[int32]span{}}, err
}

func (r *tabRows) Next() (number int, cells []string, err error) {
	defer recoverDamage(&err)
	for !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }) {
		if r.row == r.last.row {
			return 0, nil, io.EOF
		}
		if r.row++; !r.stream.Next() {
			return 0, nil, fmt.Errorf("row %d is lost", r.row)
		}
		if cells, err = r.stream.Columns(excelize.Options{RawCellValue: true}); err != nil {
			return 0, nil, err
		}
		cells = r.applyNotes(cells)
	}
	cells = r.spreadMerged(cells)
	size := 0
	for _, cell := range cells {
		size += len(cell)
	}
	if size > longestRow {
		return 0, nil, fmt.Errorf("row %d is too long", r.row)
	}
	return int(r.row), cells, nil
}

func (r *tabRows) applyNotes(cells []string) []string {
	for ; len(r.notes) > 0 && r.notes[0].row == r.row; r.notes = r.notes[1:] {
		n := r.notes[0]
		if cells = widened(cells, n.column); n.kind == asFormula {
			cells[n.column-1] = r.formulas[n.place]
		} else {
			cells[n.column-1] = n.kind.text(cells[n.column-1], r.from1904)
		}
	}
	return cells
}

func (r *tabRows) spreadMerged(cells []string) []string {
	for i, cell := range cells {
		at := place{r.row, int32(i + 1)}
		if last := r.merged[at]; last > 0 && cell != "" {
			r.spanning[at.column] = span{cell, last}
		}
	}
	for column, s := range r.spanning {
		if s.lastRow < r.row {
			delete(r.spanning, column)
		} else {
			cells = widened(cells, column)
			cells[column-1] = s.text
		}
	}
	return cells
}

func widened(cells []string, columns int32) []string {
	return append(cells, make([]string, max(0, int(columns)-len(cells)))...)
}
