package counts

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/input/sheet"
	"github.com/maxkin-dev/maxkin/internal/input/text"
)

// isSummary reports whether a row or a column is named as one that sums up the others.
func isSummary(name string) bool {
	if name == "" || name[0] >= '0' && name[0] <= '9' { // which spares most rows of a long table the rest
		return false
	}
	return sheet.SaysTotal(name) || slices.Contains([]string{"mean", "average", "median", "totalcounts"}, sheet.Fold(name))
}

// pastMargin returns a row from its first cell that holds anything, since a table need not start in a
// sheet's first column.
func pastMargin(cells []string) []string {
	return cells[max(0, slices.IndexFunc(cells, func(cell string) bool { return cell != "" })):]
}

// geneRows reads a matrix with a row for each gene.
type geneRows struct {
	*reading
	names   []int // the columns that name a gene
	columns []int // those of the cells
	// asked and describing hold the folded names of the query's Counts and of its descriptors.
	asked, describing map[string]bool

	held               []heldRow
	genes, descriptors []*gene
	values             [][]string // of each of the descriptors, by cell
}

func (r *reading) readGenesByCells(ctx context.Context) error {
	if err := r.doubtHeader(); err != nil {
		return err
	}
	g := &geneRows{reading: r, asked: folded(slices.Concat(r.Counts, splitLists(r.Counts, nil))), describing: folded(r.descriptors())}
	if err := r.eachRow(ctx, g.take); err != nil {
		return err
	}
	if g.columns == nil {
		if err := g.release(); err != nil {
			return err
		}
	}
	cells, d, err := g.describeCells()
	if err != nil {
		return err
	}
	genes := g.genes
	if len(r.Counts) > 0 {
		picked, err := r.pickGenes(genes)
		if err != nil {
			return err
		}
		genes = nil
		for _, i := range picked {
			genes = append(genes, g.genes[i])
		}
	}
	return r.finishMatrix(genes, cells, d)
}

func folded(names []string) map[string]bool {
	set := map[string]bool{}
	for _, name := range names {
		set[sheet.Fold(name)] = true
	}
	return set
}

// take sets aside the rows that describe the cells, and holds back the first genes until they have shown
// what each column is.
func (g *geneRows) take(cells []string) error {
	own := pastMargin(cells)
	name, line := sheet.Fold(own[0]), g.rows.Line()
	switch {
	case g.describing[name] && !g.asked[name]:
		g.descriptors, g.values = append(g.descriptors, &gene{name: own[0], line: line}), append(g.values, slices.Clone(cells))
	case !g.asked[name] && holdsOnlyWords(own):
	case g.columns != nil:
		return g.add(cells, line)
	default:
		if g.held = append(g.held, heldRow{slices.Clone(cells), line}); len(g.held) == surveyedGenes {
			return g.release()
		}
	}
	return nil
}

func (g *geneRows) release() error {
	if len(g.held) == 0 {
		return g.errorAt(0, "the table holds no counts")
	}
	if err := g.sortColumns(); err != nil {
		return err
	}
	for _, row := range g.held {
		if err := g.add(row.cells, row.line); err != nil {
			return err
		}
	}
	return nil
}

func (g *geneRows) add(row []string, line int) error {
	next := &gene{name: strings.Clone(row[g.names[0]]), line: line}
	asked := g.asked[sheet.Fold(next.name)]
	for _, i := range g.names[1:] {
		if row[i] != "" {
			next.aliases, asked = append(next.aliases, strings.Clone(row[i])), asked || g.asked[sheet.Fold(row[i])]
		}
	}
	switch {
	case len(g.Counts) > 0 && !asked:
		g.genes = append(g.genes, next) // for its name, which a slip may have meant
		return nil
	case !asked && (isSummary(next.name) || strings.HasPrefix(next.name, "__")): // HTSeq's __no_feature
		g.warn(next.line, "left out the row %s, which is not a gene", text.Quote(next.name))
		return nil
	case next.name == "" && !asked:
		return g.errorAt(line, "the row has no gene's name in column %d", g.names[0]+1)
	}
	g.genes = append(g.genes, next)
	return g.fill(next, row)
}

// holdsOnlyWords recognises a row that describes the cells, as their types do.
func holdsOnlyWords(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return sheet.IsNumber(cell) || sheet.Missing(cell) || cell[0] == '#' })
}

func (g *geneRows) fill(next *gene, row []string) error {
	for cell, i := range g.columns {
		if sheet.Missing(row[i]) {
			next.counts.put(cell, missing)
			continue
		}
		count, err := g.count(row[i])
		if err != nil {
			err = g.errorAt(next.line, "gene %s, column %s: %s", text.Quote(next.name), text.Quote(g.rows.Header()[i]), messageOf(err))
			if sheet.IsNumber(row[i]) {
				return adviseRawCounts(err)
			}
			return err
		}
		next.counts.put(cell, count)
	}
	next.counts.bytes = slices.Clone(next.counts.bytes) // without the room that was left to grow into
	return nil
}

func (g *geneRows) describeCells() ([]cell, *describer, error) {
	rows, err := g.pick(slices.Concat(g.descriptors, g.genes), g.Query.descriptors(), "row")
	if err != nil {
		return nil, nil, err
	}
	fields := make([]field, len(rows))
	for i, row := range rows {
		if row >= len(g.descriptors) {
			return nil, nil, g.errorAt(0, "the row %s is named twice; it can serve only one purpose", text.Quote(g.Query.descriptors()[i]))
		}
		fields[i] = field{name: g.descriptors[row].name, index: i, line: g.descriptors[row].line}
	}
	d := g.newDescriber(fields)
	cells, values := make([]cell, len(g.columns)), make([]string, len(rows))
	for c, column := range g.columns {
		for i, row := range rows {
			values[i] = g.values[row][column]
		}
		if cells[c], err = d.describe(values, 0); err != nil {
			return nil, nil, err
		}
	}
	return cells, d, nil
}

func adviseRawCounts(mistake error) error {
	return fmt.Errorf("%w; give the raw counts, not normalised ones", mistake)
}

// doubtHeader catches a matrix without a row of names, whose first counts would be lost. Numbers can be
// names, as Entrez identifiers are, but then they differ.
func (r *reading) doubtHeader() error {
	r.doubtLayout()
	seen, repeats := map[string]bool{}, false
	for _, name := range r.rows.Header()[1:] {
		if name != "" && !sheet.IsNumber(name) && !sheet.Missing(name) {
			return nil
		}
		repeats = repeats || seen[name] && name != ""
		seen[name] = true
	}
	if repeats {
		return r.rows.Errorf("this row holds counts where the names of the columns belong; put a row of names above it")
	}
	if corner := sheet.Fold(r.rows.Header()[0]); len(seen) > 0 && !slices.Contains(geneTitles, corner) && !slices.Contains(rowNames, corner) {
		r.warn(r.rows.HeaderLine(), headerDoubt)
	}
	return nil
}
