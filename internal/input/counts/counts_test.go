package counts_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/counts"
	_ "github.com/maxkin-dev/maxkin/internal/testheap"
)

// show writes each histogram as "name[labels numbers] count:cells …".
func show(table *counts.Table) string {
	var parts []string
	for i, name := range table.Names {
		for _, h := range table.Histograms(i) {
			part := name
			if len(h.Labels)+len(h.Numbers) > 0 {
				part += strings.ReplaceAll(fmt.Sprint(h.Labels, h.Numbers), "] [", "|")
			}
			for _, bin := range h.Bins {
				part += fmt.Sprintf(" %s:%d", strings.Trim(fmt.Sprint(bin.Counts), "[]"), bin.Cells)
			}
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, "; ")
}

func readText(t testing.TB, content string, q counts.Query) (*counts.Table, error) {
	return counts.ReadStream(t.Context(), "t.csv", strings.NewReader(content), q)
}

func names(list string) []string { return strings.Fields(list) }

var (
	byRows    = counts.Query{Layout: counts.GenesByCells}
	byColumns = counts.Query{Layout: counts.CellsByGenes}
)

func TestLayouts(t *testing.T) {
	const cells = "strain,t,a,b\nwt,0,1,5\nwt,0.0,1,6\nko,2,0,5\nwt,2,3,NA\n"
	for _, c := range []struct {
		content       string
		query         counts.Query
		want, warning string
	}{
		{cells, counts.Query{Counts: names("A")}, "a 0:1 1:2 3:1", ""},
		{cells, counts.Query{Counts: names("b a")}, "b 5:2 6:1; a 0:1 1:2 3:1", `t.csv:5: left out this row and any other without a value in "b", 1 in all`},
		{cells, counts.Query{Counts: names("a b"), Joint: true}, "a,b 0 5:1 1 5:1 1 6:1", "t.csv:5: left out"},
		{cells, counts.Query{Counts: names("a"), Labels: names("strain"), Numbers: names("t")}, "a[wt|0] 1:2; a[ko|2] 0:1; a[wt|2] 3:1", ""},
		{cells, counts.Query{Counts: names("a"), Where: []counts.Match{{"t", names("2.0")}, {"strain", names("wt het")}}}, "a 3:1", `no cell has "het" in "strain"`},
		{"g,x\nWT,4\nwt,5\nko,6\nwt,5\n", counts.Query{Counts: names("x"), Where: []counts.Match{{"g", names("WT")}}}, "x 4:1", `t.csv:3: left out the cells with "wt" in "g", 2 in all`},
		{"g,x\nwild_type,4\nWild type,5\n", counts.Query{Counts: names("x"), Where: []counts.Match{{"g", names("wild_type")}}}, "x 4:1", `"Wild type" in "g", 1 in all`},
		{"g,x\nWT,4\nwt,5\n", counts.Query{Counts: names("x"), Where: []counts.Match{{"g", names("WT wt")}}}, "x 4:1 5:1", ""},
		{"g,x\n1,4\n-1,5\n", counts.Query{Counts: names("x"), Where: []counts.Match{{"g", names("1")}}}, "x 4:1", ""},
		{"g,t,x\n1,1,4\n1.0,2,4\n", counts.Query{Counts: names("x"), Labels: names("g"), Numbers: names("t")}, "x[1|1] 4:1; x[1|2] 4:1", ""},
		{"g,x\nWT,4\nwt,4\n", counts.Query{Counts: names("x"), Labels: names("g")}, "x[WT|] 4:1; x[wt|] 4:1", `t.csv:3: "wt" is kept apart from "WT"`},
		{"cell,x\na,1\nb,3\nAverage,2\n", counts.Query{Counts: names("x")}, "x 1:1 2:1 3:1", `t.csv:4: the row "Average" is read as a cell`},
		{"1\n5\n", counts.Query{Counts: names("1")}, "1 5:1", "t.csv:1: this row is read as the names"},
		{"x,n\n0,7\n1,0\n2,3\n2,1\nTotal,11\n", counts.Query{Counts: names("x"), Cells: "n"}, "x 0:7 2:4", "t.csv:6: left out this row, which holds the total"},
		{"x,height\n0,1\n1,2\n2,3\n3,4\n4,5\n5,4\n6,3\n7,2\n8,1\n", counts.Query{Counts: names("x")}, "x 0:1 1:1 2:1 3:1 4:1 5:1 6:1 7:1 8:1", `cells = "height"`},
		{"x,count\n3,50\n2,41\n4,38\n1,20\n5,15\n0,4\n", counts.Query{Counts: names("x")}, "x 0:1 1:1 2:1 3:1 4:1 5:1", `cells = "count"`},
		{"mRNA,wt\n0,9\n1,7\n2,9\n3,2\n4,2\n", counts.Query{Counts: names("wt")}, "wt 2:2 7:1 9:2", `"mRNA" runs 0, 1, 2`},
		{"cell_id,wt\n0,9\n1,7\n2,9\n3,2\n4,2\n", counts.Query{Counts: names("wt")}, "wt 2:2 7:1 9:2", ""},
		{"x,n\n5,1\n15,2\n25,3\n45,1\n", counts.Query{Counts: names("x"), Cells: "n"}, "x 5:1 15:2 25:3 45:1", "steps of 10"},
		{"x,Percent\n0,40\n1,60\n", counts.Query{Counts: names("x"), Cells: "percent"}, "x 0:40 1:60", "if it holds shares"},
		{"x\n" + strings.Repeat("2\n", 9) + "\n18\n", counts.Query{Counts: names("x")}, "x 2:9 18:1", "t.csv:12: the last count is the sum"},
		{"x\n" + strings.Repeat("2\n", 9) + "18\n2\n", counts.Query{Counts: names("x")}, "x 2:10 18:1", ""},
		{"g,x\nwt,1\n\ng,t,x\nko,0,4\n", counts.Query{Counts: names("x")}, "x 4:1", "t.csv:1: a table seems to start here"},
		{"gene,c1\nMarch1,1\n1-Mar,2\n2024-09-02,3\n", byRows, "March1 1:1; 1-Mar 2:1; 2024-09-02 3:1", `t.csv:3: the gene "1-Mar" is named as a date, 2 in all`},
		{",,gene,c1,c2\n,,type,B,T\n,,a,1,2\n", counts.Query{Layout: counts.GenesByCells, Labels: names("type")}, "a[B|] 1:1; a[T|] 2:1", ""},
		{",cell,a\n,x,1\n,y,2\n,Total,3\n", byColumns, "a 1:1 2:1", `left out the row "Total"`},
		{"barcode,a\nx,1\n", byRows, "x 1:1", `give layout = "cells-by-genes"`},
		{"gene,c1\na,1\n", byColumns, "c1 1:1", `give layout = "genes-by-cells"`},
		{"a,12,0\nb,1,2\n", byRows, "b 1:1 2:1", "t.csv:1: this row is read as the names"},
		{"gene,exon_length,c1\na,900,1\n", byRows, "a 1:1", `not read as cells: "exon_length"`},

		{cells, counts.Query{Layout: counts.CellsByGenes, Numbers: names("t")}, "a[|0] 1:2; a[|2] 0:1 3:1; b[|0] 5:1 6:1; b[|2] 5:1", `t.csv:5: left out a count of "b"`},
		{",a,area\n1,0,2.5\n2,4,3\n", byColumns, "a 0:1 4:1", `t.csv:2: column "area": "2.5" is not a whole number`},
		{"cell,a,a\nx,1,2\nTotal,1,2\n", byColumns, "a (1) 1:1; a (2) 2:1", `left out the row "Total"`},
		{"cell,1012,7\nx,7,0\ny,1012,7\n", counts.Query{Layout: counts.CellsByGenes, Counts: names("7")}, "7 0:1 7:1", ""},

		{"gene,c1,c2,c3\na,0,0,2\nb,,1,0\n", byRows, "a 0:2 2:1; b 0:1 1:1", "t.csv:3: left out a count"},
		{"id,symbol,Length,c1,c2\nE1,a,900,1,2\nE2,b,70,0,0\n", counts.Query{Layout: counts.GenesByCells, Counts: names("B")}, "E2 0:2", `not read as cells: "Length"`},
		{"gene,c1,c2\ntype,B,T\nt,5,6\na,1,2\n__no_feature,9,9\n", counts.Query{Layout: counts.GenesByCells, Numbers: names("t")}, "a[|5] 1:1; a[|6] 2:1", "__no_feature"},
		{"gene,c1,c2\ntype,B,T\na,1,2\n", counts.Query{Layout: counts.GenesByCells, Labels: names("type")}, "a[B|] 1:1; a[T|] 2:1", ""},
		{"c2,gene,c1\n1,a,2\n3,b,3\n", byRows, "a 1:1 2:1; b 3:2", ""},
		{"NCBI,c1\n1139,2\n12,3\n", byRows, "1139 2:1; 12 3:1", `"NCBI", are read as the genes' names`},
		{"gene,c1,c2\na,1,2\nb,3,\n", counts.Query{Layout: counts.GenesByCells, Counts: names("b a"), Joint: true}, "b,a 3 1:1", "left out a count"},
	} {
		table, err := readText(t, c.content, c.query)
		if err != nil {
			t.Errorf("%q, %+v: %v", c.content, c.query, err)
			continue
		}
		warnings := strings.Join(table.Warnings, "\n")
		if got := show(table); got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%q:\n got %s, warning %s\nwant %s, warning %s", c.content, got, warnings, c.want, c.warning)
		}
	}
}

func TestMistakesNameTheLine(t *testing.T) {
	x := counts.Query{Counts: names("x")}
	for _, c := range []struct {
		content string
		query   counts.Query
		want    string
	}{
		{"x\n1\n2.5\n", x, `t.csv:3: column "x": "2.5" is not a whole number`},
		{"x\n-1\n", x, `t.csv:2: column "x": -1 is negative`},
		{"x,y\nNA,1\n", x, `the column "x" holds no counts`},
		{"x,cells\n0,50\n1,20\n2,3\n", x, `t.csv:1: this looks like a histogram, with a row for each value of "x"; give cells = "cells"`},
		{"x,p\n0,0.5\n", counts.Query{Counts: names("x"), Cells: "p"}, `t.csv:2: column "p": "0.5" is not a number of cells`},
		{"x,t\n0,early\n", counts.Query{Counts: names("x"), Numbers: names("t")}, `t.csv:2: column "t": "early" is not a number`},
		{"x,g\n0,a\n1,b\n", counts.Query{Counts: names("x"), Where: []counts.Match{{"g", names("c")}}}, `no cell has c in "g"; among its values are "a", "b"`},
		{"x,g\n0,a\n", counts.Query{Counts: names("x X")}, "named twice"},
		{"gene,c1\nx,1\n", x, `line 2 starts with it; if each row is a gene, give layout = "genes-by-cells"`},
		{"cell,a,b,c\nx,0.7,0,1.2\n", byColumns, "not normalised"},
		{"gene,c1,c2\na,1,0.7\n", byRows, `t.csv:2: gene "a", column "c2": "0.7" is not a whole number, as a count must be; give the raw counts`},
		{"gene,c1,c2\na,1,x\nb,1,2\n", byRows, `t.csv:2: gene "a", column "c2": "x" is not a number`},
		{"c1,c2\n1,2\n3,4\n", byRows, "t.csv:1: no column names the genes"},
		{"a,0,0,1\nb,1,2,3\n", byRows, "t.csv:1: this row holds counts"},
		{"gene,c1\nActb,1\n", counts.Query{Layout: counts.GenesByCells, Counts: names("Actv")}, `there is no gene "Actv"; did you mean "Actb"?`},
		{"id,name,c1\nE1,a,1\nE2,a,2\n", counts.Query{Layout: counts.GenesByCells, Counts: names("a")}, `t.csv:3: 2 genes are named "a"`},
	} {
		_, err := readText(t, c.content, c.query)
		if mistake := (*fault.Error)(nil); !errors.As(err, &mistake) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.content, err, c.want)
		}
	}
}

func TestBinsKnowTheirFirstLine(t *testing.T) {
	for _, layout := range []counts.Layout{counts.Columns, counts.CellsByGenes} {
		table, err := readText(t, "title\nx\n4\n0\n4\n0\n", counts.Query{Layout: layout, Counts: names("x")})
		if err != nil {
			t.Fatal(err)
		}
		if bins := table.Histograms(0)[0].Bins; bins[0].Line != 4 || bins[1].Line != 3 {
			t.Errorf("%v: %+v", layout, bins)
		}
	}
}

// randomCounts returns counts by gene and cell: mostly zeros, and some too large for one byte.
func randomCounts(random *rand.Rand, genes, cells int) [][]int {
	drawn := make([][]int, genes)
	for g := range drawn {
		for range cells {
			drawn[g] = append(drawn[g], []int{0, 0, 0, 1, random.IntN(5), random.IntN(1e6)}[random.IntN(6)])
		}
	}
	return drawn
}

func TestLayoutsAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		genes, cells := 1+random.IntN(4), 1+random.IntN(200)
		drawn := randomCounts(random, genes, cells)
		wide, tall := make([]string, genes+2), make([]string, cells+1)
		wide[0], wide[1], tall[0] = "gene", "batch", "cell,batch"
		var all []string
		for g := range genes {
			all = append(all, fmt.Sprint("g", g))
			wide[g+2], tall[0] = all[g], tall[0]+","+all[g]
		}
		for c := range cells {
			batch := random.IntN(3)
			wide[0], wide[1], tall[c+1] = fmt.Sprint(wide[0], ",c", c), fmt.Sprint(wide[1], ",", batch), fmt.Sprint("c", c, ",", batch)
			for g := range genes {
				wide[g+2], tall[c+1] = fmt.Sprint(wide[g+2], ",", drawn[g][c]), fmt.Sprint(tall[c+1], ",", drawn[g][c])
			}
		}
		plain, err := readText(t, strings.Join(tall, "\n"), counts.Query{Counts: all, Labels: names("batch")})
		if err != nil {
			t.Fatal(err)
		}
		for layout, lines := range map[counts.Layout][]string{counts.GenesByCells: wide, counts.CellsByGenes: tall} {
			got, err := readText(t, strings.Join(lines, "\n"), counts.Query{Layout: layout, Labels: names("batch")})
			if err != nil || show(got) != show(plain) {
				t.Fatalf("%v differs from columns: %v", layout, err)
			}
		}
	}
}

func TestCellsAreNotTakenForAHistogram(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		content, spread := "x,n\n", 1+random.IntN(1000)
		for range 15 + random.IntN(100) {
			content += fmt.Sprint(random.IntN(spread), ",1\n")
		}
		if table, err := readText(t, content, counts.Query{Counts: names("x")}); err != nil || len(table.Warnings) > 0 {
			t.Fatalf("%q: %v", content, err)
		}
	}
}

// Only the strain matters. The plate is random, the time is used, and the other gene is a count.
func TestColumnThatTellsPooledCellsApartIsNamed(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, strainEffect := range []int{0, 6} {
		content := "plate,other,strain,t,x\n"
		for range 400 {
			strain, time, other := random.IntN(2), random.IntN(3), random.IntN(4)
			count := random.IntN(10) + strainEffect*strain + 20*time + 5*other
			content += fmt.Sprintf("%c,%d,%s,%d,%d\n", 'A'+random.IntN(8), other, []string{"wt", "ko"}[strain], time, count)
		}
		table, err := readText(t, content, counts.Query{Counts: names("x"), Numbers: names("t"), Alike: true})
		if err != nil {
			t.Fatal(err)
		}
		if len(table.Warnings) != min(strainEffect, 1) || strainEffect > 0 && !strings.Contains(table.Warnings[0], `column "strain"`) {
			t.Errorf("with an effect of %d the warnings are %q", strainEffect, table.Warnings)
		}
	}
}
