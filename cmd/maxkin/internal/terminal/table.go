// Package terminal words results for a person at a terminal.
package terminal

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/pipeline"
)

const mostTimesShown = 11

// shownTimes picks evenly from the output times, with the first and the last.
func shownTimes(count int) []int {
	shown := make([]int, min(count, mostTimesShown))
	for i := 1; i < len(shown); i++ {
		shown[i] = int(math.Round(float64(i*(count-1)) / float64(len(shown)-1)))
	}
	return shown
}

// Number returns a statistic to four digits, and a dash for one that is undefined.
func Number(x float64) string {
	switch {
	case math.IsNaN(x):
		return "-"
	case math.Abs(x) >= 1e4 && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x, 'f', 0, 64)
	case math.Abs(x) < 1e-12:
		return "0"
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

// Error returns a total variation to two digits.
func Error(x float64) string {
	switch {
	case math.IsNaN(x):
		return "-"
	case x < 1e-12:
		return "0"
	}
	return strconv.FormatFloat(x, 'g', 2, 64)
}

// Named returns a name as commands take it, and after it its label, if it has one.
func Named(name string, labels map[string]string) string {
	if label := labels[name]; label != "" {
		return name + " (" + label + ")"
	}
	return name
}

// Result prints each species' time course, with a small histogram at each time.
func Result(out io.Writer, title string, model digest.Model, result *pipeline.Result) error {
	w, timeTitle := forPeople(out), timeTitleOf(model.TimeUnit)
	fmt.Fprintf(w, "%s\nMethod: %s\n", title, methods(result, w.width-len("Method: ")))
	shown, cut := shownTimes(len(result.Times)), false
	for s, species := range result.Species {
		var marginals []*pipeline.Marginal
		for _, t := range shown {
			marginals = append(marginals, &result.Marginals[t*len(result.Species)+s])
		}
		fmt.Fprintf(w, "\n%s\n", Named(species, model.Labels))
		cut = printCourse(w, marginals, timeTitle, result.Options.Tolerance) || cut
	}
	printEvents(w, result, shown, timeTitle)
	printPassages(w, result, shown, timeTitle)
	printJoint(w, result)
	fmt.Fprintf(w, "\nerror is an estimate of the most by which any probability is wrong.\n")
	if cut {
		fmt.Fprintf(w, "%c is a bar that is cut short, so that the others show.\n", cutBar)
	}
	if len(shown) < len(result.Times) {
		fmt.Fprintf(w, "%d of %d times are shown. ", len(shown), len(result.Times))
	}
	fmt.Fprintln(w, "--out DIR writes every probability.")
	return w.Flush()
}

func timeTitleOf(unit string) string {
	if unit == "" {
		return "time"
	}
	return fmt.Sprintf("time (%.12s)", unit)
}

// Time returns an output time to six digits.
func Time(t float64) string {
	if math.IsInf(t, 1) {
		return "inf"
	}
	return strconv.FormatFloat(t, 'g', 6, 64)
}

// List joins names, and counts those past the first few.
func List(names []string) string {
	const most = 5
	if len(names) > most+1 {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

func printEvents(w io.Writer, result *pipeline.Result, shown []int, timeTitle string) {
	for _, event := range result.Options.Events {
		fmt.Fprintf(w, "\nProbability of %s\n  %s\tprobability\tlower\tupper\tstatus\n", strings.TrimSpace(event), timeTitle)
		for _, p := range result.Probabilities {
			if t, _ := slices.BinarySearch(result.Times, p.Time); p.Event == strings.TrimSpace(event) && slices.Contains(shown, t) {
				fmt.Fprintf(w, "  %s\t%.4g\t%.4g\t%.4g\t%s\n", Time(p.Time), p.Value, p.Lower, p.Upper, p.Status)
			}
		}
	}
	if len(result.Options.Events) > 0 {
		fmt.Fprintln(w, "\nlower and upper allow for the error. A smaller --tolerance narrows them.")
	}
}

func printPassages(w io.Writer, result *pipeline.Result, shown []int, timeTitle string) {
	events := len(result.Options.FirstPassage)
	for k := range min(events, len(result.Passages)) {
		fmt.Fprintf(w, "\nProbability that %s has been true\n  by %s\tprobability\terror\tstatus\n", text.OneLine(result.Passages[k].Event), timeTitle)
		for _, time := range shown {
			p, value := result.Passages[time*events+k], "-"
			if p.Status != pipeline.Unreliable {
				value = fmt.Sprintf("%.4g", p.Value)
			}
			fmt.Fprintf(w, "  %s\t%s\t%s\t%s\n", Time(p.Time), value, Error(tables.ShownError(p.Quality, result.Options.Tolerance)), p.Status)
		}
	}
}

// Interval words an interval, whose open ends are empty.
func Interval(lower, upper string) string {
	switch {
	case lower == "" && upper == "":
		return "open at both ends"
	case lower == "":
		return upper + " or less"
	case upper == "":
		return lower + " or more"
	}
	return lower + " to " + upper
}
