package fitting

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// entry is one folder's fit of a group.
type entry struct {
	folder, parameters, method, status string
	loglik, aic, bic                   float64 // NaN if it failed
	// These are set by rank.
	deltaAIC, weight, deltaBIC float64
}

// Compare writes a table that ranks some folders' fits of each group by AIC, and returns warnings. The table is
// for a person at a terminal of some width, or CSV if that is 0.
func Compare(ctx context.Context, out io.Writer, width int, dirs []string) (warnings []string, err error) {
	var groups []string
	entries := map[string][]entry{}
	var first *Folder
	for _, dir := range dirs {
		f, err := Open(ctx, dir)
		if err != nil {
			return nil, err
		}
		if first = cmp.Or(first, f); f.Counts != first.Counts || f.Shard != first.Shard {
			return nil, f.Refusal("this fit is of different cells than that in %s, so their likelihoods cannot be compared; "+
				"give both the same file, counts, where and by", first.Folder)
		}
		if f.Options.Evaluate {
			warnings = append(warnings, dir+" only scores the model's own values, so its place is too low")
		}
		err = f.Scan(ctx, fitsTable, strings.Split("group,parameters,method,status,loglik,aic,bic", ","), func(cells []string) {
			if entries[cells[0]] == nil {
				groups = append(groups, cells[0])
			}
			entries[cells[0]] = append(entries[cells[0]], entry{
				folder: dir, parameters: cells[1], method: cells[2], status: cells[3],
				loglik: number(cells[4]), aic: number(cells[5]), bic: number(cells[6]),
			})
		})
		if err != nil {
			return nil, err
		}
	}
	approximated := 0
	for _, group := range groups {
		rank(entries[group])
		if slices.ContainsFunc(entries[group], func(e entry) bool { return e.method == pipeline.Moments.String() }) {
			approximated++
		}
	}
	if approximated > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of the rankings hold a likelihood from moments, whose error may exceed the differences", approximated))
	}
	if width > 0 {
		return warnings, printRankings(out, width, groups, entries)
	}
	w := tables.NewWriter(out)
	w.Text(strings.Split("group,rank,fit,parameters,loglik,aic,delta_aic,weight,bic,delta_bic,method,status", ",")...)
	w.EndRow()
	for _, group := range groups {
		writeRanking(w, group, entries[group])
	}
	return warnings, w.Flush()
}

// rank sorts a group's fits, and measures each against the best.
func rank(entries []entry) {
	// A failed fit has NaN, which cmp.Compare puts first, so compare the negatives the other way.
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(-b.aic, -a.aic) })
	bestAIC, bestBIC, total := entries[0].aic, entries[0].bic, 0.0
	for _, e := range entries {
		if !math.IsNaN(e.aic) {
			bestBIC, total = min(bestBIC, e.bic), total+math.Exp((bestAIC-e.aic)/2)
		}
	}
	for i := range entries {
		e := &entries[i]
		e.deltaAIC, e.weight, e.deltaBIC = e.aic-bestAIC, math.Exp((bestAIC-e.aic)/2)/total, e.bic-bestBIC
	}
}

func printRankings(out io.Writer, width int, groups []string, entries map[string][]entry) error {
	fixed := func(x float64, decimals int) string {
		if math.IsNaN(x) {
			return "-"
		}
		return strconv.FormatFloat(x, 'f', decimals, 64)
	}
	var page strings.Builder
	for _, group := range groups {
		if group != "" {
			page.WriteString(text.OneLine(group) + "\n")
		}
		rows := [][]string{{"fit", "parameters", "loglik", "delta_aic", "weight", "delta_bic", "status"}}
		for _, e := range entries[group] {
			rows = append(rows, []string{
				text.OneLine(e.folder), e.parameters, fixed(e.loglik, 1), fixed(e.deltaAIC, 1), fixed(e.weight, 2), fixed(e.deltaBIC, 1), e.status,
			})
		}
		page.WriteString(terminal.Aligned(rows) + "\n")
	}
	const legend = "The best fit by AIC comes first. A delta is how far a fit is behind the best, and one over 10 is decisive. " +
		"Send this to a file or a pipe to get CSV, with more columns."
	_, err := fmt.Fprintln(out, page.String()+terminal.Fitted(legend, width))
	return err
}

func writeRanking(w *tables.Writer, group string, entries []entry) {
	for rank, e := range entries {
		if w.Text(group); math.IsNaN(e.aic) {
			w.Empty()
		} else {
			w.Int(int64(rank + 1))
		}
		w.Text(e.folder, e.parameters)
		w.Number(e.loglik, likelihoodDigits)
		w.Number(e.aic, likelihoodDigits)
		w.Number(e.deltaAIC, estimateDigits)
		w.Number(e.weight, roughDigits)
		w.Number(e.bic, likelihoodDigits)
		w.Number(e.deltaBIC, estimateDigits)
		w.Text(e.method, e.status)
		w.EndRow()
	}
}
