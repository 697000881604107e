package terminal

import (
	"fmt"
	"io"
	"slices"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// Verification prints each species' true errors beside their estimates, at some of the times and at
// its worst. It returns how many marginals are called ok but are off by over twice the tolerance.
func Verification(out io.Writer, title string, model digest.Model, v *pipeline.Verification) (misjudged int, err error) {
	w, result := forPeople(out), v.Result
	fmt.Fprintf(w, "%s\nMethod: %s\n", title, methods(result, w.width-len("Method: ")))
	against := methods(v.Exact, w.width-len("Checked against: "))
	if against == masterEquation && against == methods(result, w.width) {
		against += ", solved again to a finer tolerance"
	}
	fmt.Fprintf(w, "Checked against: %s\n", against)
	estimated, covered, width := 0, 0, len(result.Species)
	for s, species := range result.Species {
		worst := 0
		for t := range result.Times {
			i := t*width + s
			if v.Errors[i] > v.Errors[worst*width+s] {
				worst = t
			}
			m, least := &result.Marginals[i], v.Errors[i]-v.Exact.Marginals[i].Error
			if m.Status == pipeline.Unreliable || v.Exact.Marginals[i].Status == pipeline.Unreliable {
				continue
			}
			if estimated++; least <= m.Error+1e-12 {
				covered++
			}
			if m.Status == pipeline.OK && least > 2*result.Options.Tolerance {
				misjudged++
			}
		}
		fmt.Fprintf(w, "\n%s\n  %s\testimate\ttrue error\tgood to\tstatus\n", Named(species, model.Labels), timeTitleOf(model.TimeUnit))
		for _, t := range slices.Compact(slices.Sorted(slices.Values(append(shownTimes(len(result.Times)), worst)))) {
			m, exact := &result.Marginals[t*width+s], &v.Exact.Marginals[t*width+s]
			fmt.Fprintf(w, "  %s\t%s\t%s\t%s\t%s\n", Time(m.Time), Error(tables.ShownError(m.Quality, result.Options.Tolerance)),
				Error(tables.TrueError(v, t*width+s)), Error(tables.ShownError(exact.Quality, v.Exact.Options.Tolerance)), m.Status)
		}
	}
	fmt.Fprintf(w, "\nAn error is the most by which any probability is wrong.\n\"good to\" is the exact solver's own error.\n")
	fmt.Fprintf(w, "The estimate covers the true error in %d of %d distributions.\n", covered, estimated)
	if left := len(result.Marginals) - estimated; left > 0 {
		fmt.Fprintf(w, "That leaves out %d with no estimate or no exact answer.\n", left)
	}
	if misjudged > 0 {
		fmt.Fprintf(w, "Called ok but off by more than twice the tolerance: %d. Use --method fsp or ssa for this model.\n", misjudged)
	}
	return misjudged, w.Flush()
}
