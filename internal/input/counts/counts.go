// Package counts reads measured molecule counts, in any layout that laboratories keep them in, as
// histograms.
//
// A [Query] says which columns hold counts and which describe the cells. The [Table] that comes back
// has one series for each column or gene, or a single one for joint columns. A series has one
// [Histogram] for each set of cells that are described alike.
//
// Mistakes in the file are *fault.Error, with their line.
package counts

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/sheet"
	"github.com/maxkin-dev/maxkin/internal/input/text"
)

// Layout is what a table's rows and columns stand for.
type Layout uint8

const (
	// Columns has a row for each cell, or for each bar of a histogram, and counts in named columns.
	Columns Layout = iota
	// GenesByCells has a row for each gene. The rows that a Query names otherwise describe the cells.
	GenesByCells
	// CellsByGenes has a column for each gene. Columns of text, and those that a Query names
	// otherwise, are not genes.
	CellsByGenes
)

// LayoutNames are the layouts as users write them, in their order.
var LayoutNames = []string{"columns", "genes-by-cells", "cells-by-genes"}

func (l Layout) String() string { return LayoutNames[l] }

// MarshalText returns the layout's name.
func (l Layout) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads one of LayoutNames.
func (l *Layout) UnmarshalText(name []byte) error {
	i := slices.Index(LayoutNames, strings.ToLower(string(name)))
	if i < 0 {
		advice := text.Advice(string(name), LayoutNames, "the layouts are "+strings.Join(LayoutNames, ", "))
		return fmt.Errorf("unknown layout %s%s", text.Quote(string(name)), advice)
	}
	*l = Layout(i)
	return nil
}

// Unmeasured stands for a count that a cell lacks; see Query.Partial.
const Unmeasured = -1

// Query says what to read. Names of columns match in any letter case, if no column has the exact name.
type Query struct {
	// Layout is not needed for a 10x folder, which is known by its files.
	Layout Layout
	// Sheet names the sheet of a workbook. By default it is the first that has the columns.
	Sheet string

	// Counts names the columns of counts. In a matrix it picks genes, and without it all are read.
	// An entry with commas is a list, unless a column or a gene has that very name.
	Counts []string
	// Joint makes one series of all the Counts. A cell that lacks one of them is left out.
	Joint bool
	// Partial keeps such a cell of a table in Columns, with Unmeasured for what it lacks.
	Partial bool
	// Cells names the column that says how many cells a row stands for, if the table is a histogram.
	Cells string

	// Labels and Numbers name the columns that describe a cell: by text, such as its strain, or by a
	// number, such as its time. A column may be in both. A cell that lacks a number is left out.
	Labels, Numbers []string
	// Where keeps only the cells that meet every match.
	Where []Match
	// Alike says that cells which are described alike are taken to be so. A column that tells them apart then gets a warning.
	Alike bool

	// Check refuses a count that cannot be. By default that is a negative one.
	Check func(count int64) error
	// Spell returns how the user would set "cells" or "layout" to a value, for advice. By default that
	// is as in TOML.
	Spell func(setting, value string) string
}

// Match is met by a cell that has one of the values in a column. Numbers match by value.
type Match struct {
	Column string
	Values []string
}

// Histogram is the cells of a series that are described alike. It has at least one.
type Histogram struct {
	// Labels and Numbers follow those of the Query. Series share them, so they must not be changed.
	Labels  []string
	Numbers []float64
	// Line is where a cell was first described so, or 0 if no one line does that.
	Line int
	// Bins rise by their counts.
	Bins []Bin
}

// Bin is the cells that have the same counts.
type Bin struct {
	// Counts has one entry, or in a joint series one for each of the Query's Counts.
	Counts []int64
	// Cells is at least 1.
	Cells int64
	// Line is that of the first such cell, or 0 in a 10x folder.
	Line int
}

// Cells returns the number of cells.
func (h Histogram) Cells() (sum int64) {
	for _, bin := range h.Bins {
		sum += bin.Cells
	}
	return sum
}

// Table is what a file holds of a Query.
type Table struct {
	// File is the name that messages give it.
	File string
	// Layout is the Query's, or GenesByCells for a 10x folder.
	Layout Layout
	// Names has a different name for each series: its column's or gene's, or for joint ones all of
	// those, with commas between. They are in the order of the Query's Counts, or else of the file.
	Names []string
	// Labels are the names that the file gives the Query's Labels.
	Labels []string
	// Warnings say what was left out or may be misread, each with its file and line.
	Warnings []string

	histograms func(series int) []Histogram
}

// Histograms returns those of the series with an index in Names, in the order in which the file first
// describes their cells. A matrix is kept at about a byte for each count that is not 0, and every call
// works them out anew, so take one gene at a time. Calls may be concurrent.
func (t *Table) Histograms(series int) []Histogram { return t.histograms(series) }

// Read reads a file or a 10x folder.
func Read(ctx context.Context, path string, q Query) (*Table, error) {
	if IsTenX(path) {
		return readTenX(ctx, path, q)
	}
	rows, err := sheet.Open(path, q.sheetOptions())
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	return read(ctx, rows, q)
}

// ReadStream is Read for a stream, which messages call by the name.
func ReadStream(ctx context.Context, name string, in io.Reader, q Query) (*Table, error) {
	rows, err := sheet.NewReader(name, in, q.sheetOptions())
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	return read(ctx, rows, q)
}

func read(ctx context.Context, rows *sheet.Reader, q Query) (*Table, error) {
	r := newReading(rows.File(), q)
	r.rows, r.table.Warnings = rows, rows.Warnings()
	var err error
	switch q.Layout {
	case GenesByCells:
		err = r.readGenesByCells(ctx)
	case CellsByGenes:
		err = r.readCellsByGenes(ctx)
	default:
		err = r.readColumns(ctx)
	}
	if err != nil {
		return nil, err
	}
	return r.table, nil
}

func (q Query) sheetOptions() sheet.Options {
	o := sheet.Options{Sheet: q.Sheet}
	if q.Layout != GenesByCells {
		o.Want = slices.Concat(q.Counts, splitLists(q.Counts, nil), q.descriptors())
	}
	return o
}

// splitLists splits at their commas the entries that are not known names.
func splitLists(entries []string, known func(name string) bool) (names []string) {
	for _, entry := range entries {
		if entry = strings.TrimSpace(entry); !strings.Contains(entry, ",") || known != nil && known(entry) {
			names = append(names, entry)
			continue
		}
		for name := range strings.SplitSeq(entry, ",") {
			names = append(names, strings.TrimSpace(name))
		}
	}
	return names
}

// descriptors returns the names of all that describes a cell: the Labels, the Numbers, the columns of
// Where, and Cells.
func (q Query) descriptors() []string {
	names := slices.Concat(q.Labels, q.Numbers)
	for _, match := range q.Where {
		names = append(names, match.Column)
	}
	if q.Cells != "" {
		names = append(names, q.Cells)
	}
	return names
}

// mostWarnings keeps the warnings on a hopeless file short.
const mostWarnings = 10

// reading is a table on its way in.
type reading struct {
	Query
	rows  *sheet.Reader // nil for a 10x folder
	table *Table
}

func newReading(file string, q Query) *reading {
	if q.Check == nil {
		q.Check = notNegative
	}
	if q.Spell == nil {
		q.Spell = func(setting, value string) string { return setting + " = " + text.Quote(value) }
	}
	return &reading{Query: q, table: &Table{File: file, Layout: q.Layout}}
}

func notNegative(count int64) error {
	if count < 0 {
		return fmt.Errorf("%d is negative, which a count cannot be", count)
	}
	return nil
}

func (r *reading) errorAt(line int, format string, args ...any) error {
	return fault.At(r.table.File, line, format, args...)
}

func (r *reading) warn(line int, format string, args ...any) {
	r.table.Warnings = append(r.table.Warnings, r.errorAt(line, format, args...).Error())
}

// eachRow calls add with every row that is left.
func (r *reading) eachRow(ctx context.Context, add func(cells []string) error) error {
	for ctx.Err() == nil {
		cells, err := r.rows.Next()
		if err == io.EOF {
			return nil
		} else if err == nil {
			err = add(cells)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// count reads a cell that is not missing. Its error has no place.
func (r *reading) count(cell string) (int64, error) {
	count, err := r.rows.Whole(cell)
	if err != nil {
		return 0, err
	}
	return count, r.Check(count)
}

// omissions counts what is left out for one reason.
type omissions struct {
	count int
	// line and name are those of the first.
	line int
	name string
}

func (o *omissions) add(line int, name string) {
	if o.count++; o.count == 1 {
		o.line, o.name = line, strings.Clone(name)
	}
}
