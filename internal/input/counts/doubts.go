package counts

import (
	"regexp"
	"slices"
	"strconv"

	"github.com/maxkin-dev/maxkin/internal/input/sheet"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/stoich"
)

// These are warnings on tables that can be read as asked, but were probably meant otherwise.

// dateName matches what a spreadsheet makes of genes such as MARCH1 and SEPT2.
var dateName = regexp.MustCompile(`(?i)^(\d{4}[-/]\d\d[-/]\d\d|\d\d?[/.]\d\d?[/.]\d{2,4}|\d\d?[-. ]+(feb|mar|apr|sep|oct|nov|dec)([- ]\d{2,4})?|(feb|mar|apr|sep|oct|nov|dec)-\d\d)$`)

func (r *reading) doubtDates(genes []*gene) {
	var dates omissions
	for _, g := range genes {
		if dateName.MatchString(g.name) {
			dates.add(g.line, g.name)
		}
	}
	if dates.count > 0 {
		r.warn(dates.line, "the gene %s is named as a date, %d in all; spreadsheets do that to names such as MARCH1 and SEPT2, so restore them",
			text.Quote(dates.name), dates.count)
	}
}

// doubtLayout goes by the title of a matrix's first column, which says what its rows are.
func (r *reading) doubtLayout() {
	title := r.rows.Header()[0]
	other, titles := GenesByCells, []string{"gene", "genes", "geneid", "genename", "genesymbol", "symbol"}
	if r.Layout == GenesByCells {
		other, titles = CellsByGenes, []string{"cell", "cells", "cellid", "barcode", "barcodes"}
	}
	if len(r.Counts) == 0 && slices.Contains(titles, sheet.Fold(title)) {
		r.warn(r.rows.HeaderLine(), "the first column is titled %s; if that is what each row is, give %s", text.Quote(title), r.Spell("layout", other.String()))
	}
}

// doubtBars catches a histogram whose bars are wider than a count, or whose heights are shares.
func (r *reading) doubtBars(name string, histograms []Histogram) {
	const fewestBars = 4
	if slices.Contains([]string{"percent", "percentage", "pct", "%", "%cells", "%ofcells"}, sheet.Fold(r.Cells)) {
		r.warn(r.rows.HeaderLine(), "%s is read as numbers of cells; if it holds shares, multiply them by the size of the sample", text.Quote(r.Cells))
	}
	for _, h := range histograms {
		if len(h.Bins) < fewestBars || len(h.Bins[0].Counts) > 1 {
			continue
		}
		first, gap := h.Bins[0].Counts[0], int64(0)
		for _, bin := range h.Bins {
			gap = stoich.GCD(gap, bin.Counts[0]-first)
		}
		if gap > 1 && r.Check(first+1) == nil {
			r.warn(r.rows.HeaderLine(), "%s goes in steps of %d, and no cell is taken to have a count between them; if each row is a range, give single counts",
				text.Quote(name), gap)
			return
		}
	}
}

// headerDoubt is said of a first row that looks like counts.
const headerDoubt = "this row is read as the names of the columns; if it holds counts, put a row of names above it"

// namesCells matches the folded title of a column that numbers the cells.
var namesCells = regexp.MustCompile(`^(|#|i|n[or]\.?|x|unnamed:0)$|cell|nucle|ind|id|row|roi|obj|label|sample|time|frame`)

// barAxis follows whether a table's first column runs 0, 1, 2, …, as that of a histogram does.
type barAxis struct{ rows, inStep int }

func (a *barAxis) add(first string) {
	if a.inStep == a.rows && first == strconv.Itoa(a.rows) {
		a.inStep++
	}
	a.rows++
}

// doubtHeights catches a histogram whose heights were named as the counts.
func (r *reading) doubtHeights(a barAxis, columns []field) {
	const fewestRows = 5
	title := r.rows.Header()[0]
	asked := slices.ContainsFunc(slices.Concat(r.Counts, r.descriptors()), func(name string) bool { return sheet.Fold(name) == sheet.Fold(title) })
	if a.rows >= fewestRows && a.inStep == a.rows && r.Cells == "" && !asked && !namesCells.MatchString(sheet.Fold(title)) {
		r.warn(r.rows.HeaderLine(), "each row is read as one cell, but %s runs 0, 1, 2, … as in a histogram; if it is one, name that column as the counts, with %s",
			text.Quote(title), r.Spell("cells", columns[0].name))
	}
}

// runningSum follows whether a column's last count is the sum of those above, as under a spreadsheet's table.
type runningSum struct {
	total    int64
	positive int // counts above 0
	line     int // of the last count, if it is that sum
}

func (s *runningSum) add(count int64, line int) {
	const fewestTerms = 8 // of fewer, one cell may well equal the rest
	if s.line = 0; count == s.total && s.positive >= fewestTerms {
		s.line = line
	}
	if s.total += count; count > 0 {
		s.positive++
	}
}
