package terminal

import (
	"fmt"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// The widths of a histogram. Under the least, a second peak merges with the first.
const leastBars, mostBars = 16, 48

// The columns that give way to the histograms on a narrow terminal, in their order.
const intervalColumn, sdColumn = 3, 2

// printCourse prints a species' marginals at some times, and reports whether a bar was cut short.
func printCourse(p *Page, marginals []*pipeline.Marginal, timeTitle string, tolerance float64) (cut bool) {
	rows := [][]string{{timeTitle, "mean", "sd", "5%–95%", "error", "status"}}
	for _, m := range marginals {
		stats, interval := tables.StatisticsOf(m), "-"
		if m.Distribution.P != nil {
			interval = fmt.Sprintf("%d–%d", m.Distribution.Quantile(0.05), m.Distribution.Quantile(0.95))
		}
		rows = append(rows, []string{
			Time(m.Time), Number(stats.Mean), Number(stats.SD), interval, Error(tables.ShownError(m.Quality, tolerance)), m.Status.String(),
		})
	}
	needed := max(leastBars, length(AxisFor(marginals, leastBars).label()))
	for _, column := range []int{intervalColumn, sdColumn} {
		if p.width-widthOfRows(rows) < needed {
			for i := range rows {
				rows[i] = slices.Delete(rows[i], column, column+1)
			}
		}
	}
	if room := p.width - widthOfRows(rows); room >= needed {
		axis := AxisFor(marginals, min(room, mostBars))
		rows[0] = append(rows[0], axis.label())
		for i, m := range marginals {
			bars := axis.Histogram(m.Distribution)
			rows[i+1], cut = append(rows[i+1], bars), cut || strings.ContainsRune(bars, cutBar)
		}
	}
	for _, row := range rows {
		fmt.Fprintf(p, "  %s\n", strings.Join(row, "\t"))
	}
	return cut
}

// widthOfRows returns where a further column would start.
func widthOfRows(rows [][]string) int {
	width := gap
	for column := range rows[0] {
		widest := 0
		for _, row := range rows {
			widest = max(widest, length(row[column]))
		}
		width += widest + gap
	}
	return width
}
