package counts

import (
	"context"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/input/sheet"
	"github.com/maxkin-dev/maxkin/internal/input/text"
)

// columnSeries is a series of the layout Columns. It keeps only histograms, however many rows there are.
type columnSeries struct {
	columns []field
	tally   *tally
	counts  []int64    // of the current row
	sum     runningSum // of the first column
	missing omissions
	order   order
}

func (r *reading) readColumns(ctx context.Context) error {
	if len(r.Counts) == 0 {
		return r.rows.Errorf("name the column of counts (%s), or for a matrix give %s or %s", r.rows.Listing(),
			r.Spell("layout", GenesByCells.String()), r.Spell("layout", CellsByGenes.String()))
	}
	columns, d, err := r.findCountsAndDescriptors()
	if err != nil {
		return r.adviseLayout(ctx, err)
	}
	if !slices.ContainsFunc(r.rows.Header(), func(name string) bool { return name != "" && !sheet.IsNumber(name) }) {
		r.warn(r.rows.Line(), headerDoubt)
	}
	var summaries omissions
	var axis barAxis
	var all []*columnSeries
	for part := range slices.Chunk(columns, r.seriesWidth()) {
		all = append(all, &columnSeries{columns: part, tally: newTally(), counts: make([]int64, len(part))})
	}
	pooled := r.newPooling(slices.Concat(columns, d.labels, d.numbers, d.weight))
	err = r.eachRow(ctx, func(cells []string) error {
		if len(d.groups) > 0 && r.isTotal(cells, all, d) {
			r.warn(r.rows.Line(), "left out this row, which holds the total of those above")
			return nil
		}
		axis.add(cells[0])
		c, err := d.describe(cells, r.rows.Line())
		if first := pastMargin(cells)[0]; c.weight > 0 && isSummary(first) {
			summaries.add(c.line, first)
		}
		for i := 0; i < len(all) && c.weight > 0 && err == nil; i++ {
			err = all[i].add(r, c, cells)
		}
		if err == nil && c.weight > 0 && !sheet.Missing(cells[columns[0].index]) {
			pooled.add(c, cells, all[0].counts[0])
		}
		return err
	})
	if err != nil {
		return err
	}
	const mostSummaries = 3 // rows under a table; with more, the word is a label
	if summaries.count > 0 && summaries.count <= mostSummaries {
		r.warn(summaries.line, "the row %s is read as a cell; delete it if it sums up the others", text.Quote(summaries.name))
	} else if line := all[0].sum.line; line > 0 && r.Cells == "" {
		r.warn(line, "the last count is the sum of those above, and is read as a cell; delete it if it is their total")
	}
	r.doubtHeights(axis, columns)
	r.doubtPooling(pooled)
	if err := d.finish(); err != nil {
		return err
	}
	return r.finishColumns(all, d)
}

// seriesWidth returns how many columns or genes make a series.
func (q Query) seriesWidth() int {
	if q.Joint {
		return max(len(q.Counts), 1)
	}
	return 1
}

func (r *reading) findCountsAndDescriptors() ([]field, *describer, error) {
	r.Counts = splitLists(r.Counts, func(name string) bool {
		index, err := r.rows.Column(name)
		return index >= 0 || err != nil
	})
	fields, err := r.findColumns(slices.Concat(r.Counts, r.descriptors()))
	if err != nil {
		return nil, nil, err
	}
	columns := slices.Clip(fields[:len(r.Counts)])
	d := r.newDescriber(fields[len(r.Counts):])
	taken := map[int]bool{}
	for _, f := range slices.Concat(columns, d.labels, d.weight) {
		if taken[f.index] {
			return nil, nil, r.rows.Errorf("the column %s is named twice; it can serve only one purpose", text.Quote(f.name))
		}
		taken[f.index] = true
	}
	return columns, d, nil
}

// adviseLayout adds to the error on a missing column that a row starts with its name, if one does.
func (r *reading) adviseLayout(ctx context.Context, missing error) error {
	header, name := r.rows.Line(), r.Counts[0]
	if index, err := r.rows.Column(name); index >= 0 || err != nil {
		return missing
	}
	advice := missing
	r.eachRow(ctx, func(cells []string) error {
		if !slices.Contains(cells[:min(len(cells), 2)], name) {
			return nil
		}
		advice = r.errorAt(header, "there is no column %s, but line %d starts with it; if each row is a gene, give %s",
			text.Quote(name), r.rows.Line(), r.Spell("layout", GenesByCells.String()))
		return advice
	})
	return advice
}

// isTotal reports whether a row is marked as a total, and is one. "total" may also be a true label.
func (r *reading) isTotal(cells []string, all []*columnSeries, d *describer) bool {
	if !slices.ContainsFunc(cells, sheet.SaysTotal) {
		return false
	}
	holds := func(f field, total int64) bool {
		count, err := r.rows.Whole(cells[f.index])
		return err == nil && count == total
	}
	if len(d.weight) > 0 {
		return holds(d.weight[0], d.cells)
	}
	return slices.ContainsFunc(all, func(s *columnSeries) bool { return holds(s.columns[0], s.sum.total) })
}

func (s *columnSeries) add(r *reading, c cell, cells []string) (err error) {
	measured := func(f field) bool { return !sheet.Missing(cells[f.index]) }
	for i, f := range s.columns {
		if !measured(f) && r.Partial && slices.ContainsFunc(s.columns, measured) {
			s.counts[i] = Unmeasured
		} else if !measured(f) {
			s.missing.add(c.line, f.name)
			return nil
		} else if s.counts[i], err = r.count(cells[f.index]); err != nil {
			return r.mistakeIn(f, c.line, err)
		}
	}
	s.sum.add(s.counts[0], c.line)
	s.order.add(c.group, s.counts)
	s.tally.add(c, s.counts)
	return nil
}

func (r *reading) finishColumns(all []*columnSeries, d *describer) error {
	histograms := make([][]Histogram, len(all))
	for i, s := range all {
		var names []string
		for _, f := range s.columns {
			names = append(names, f.name)
		}
		name := strings.Join(names, ",")
		if histograms[i] = s.tally.histograms(d.groups); len(histograms[i]) == 0 {
			return r.errorAt(0, "the column %s holds no counts", text.Quote(s.missing.name))
		}
		if s.missing.count > 0 {
			r.warnOfMissing(s.missing)
		}
		if r.Cells != "" {
			r.doubtBars(name, histograms[i])
		} else if err := r.doubtRowsAreCells(name, s.order, histograms[i]); err != nil {
			return err
		}
		r.table.Names = append(r.table.Names, name)
	}
	r.table.histograms = func(series int) []Histogram { return histograms[series] }
	return nil
}
