package terminal_test

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

func TestAHistogramHasNoFalseGapsOnASteppedLattice(t *testing.T) {
	for _, points := range []int{5, 32, 64, 96} {
		flat := maxent.Distribution{First: 1, Step: 2, P: make([]float64, points)}
		for i := range flat.P {
			flat.P[i] = 1 / float64(points)
		}
		drawn := terminal.AxisFor([]*pipeline.Marginal{{Distribution: flat, Lattice: maxent.Lattice{Min: 1, Step: 2}}}, 32).Histogram(flat)
		if bars := strings.Count(drawn, "█"); drawn != strings.Repeat("█", bars) || bars == 0 || bars > 32 {
			t.Errorf("%d equal points are drawn as %q", points, drawn)
		}
	}
}

func course(qualities ...pipeline.Quality) *pipeline.Result {
	result := &pipeline.Result{Species: []string{"X"}, Options: pipeline.Options{Tolerance: 0.01}}
	for i, q := range qualities {
		result.Times = append(result.Times, float64(i))
		result.Marginals = append(result.Marginals, pipeline.Marginal{
			Time: float64(i), Species: "X", Quality: q, Order: 2 * (i + 1), Distribution: maxent.Distribution{Step: 1, P: []float64{1}}, Lattice: maxent.Lattice{Step: 1},
		})
	}
	return result
}

func TestWarningsPutTheWorstFirstAndSayWhatToTry(t *testing.T) {
	var out strings.Builder
	terminal.Warnings(&out, course(
		pipeline.Quality{},
		pipeline.Quality{Status: pipeline.Approximate, Error: 0.05, Note: "broad"},
		pipeline.Quality{Status: pipeline.Approximate, Error: 0.02, Note: "narrow"},
		pipeline.Quality{Status: pipeline.Unreliable, Error: 1, Note: "it blew up"},
	), func(flag, value string) string { return fmt.Sprint(flag, "=", value) }, "verify it")
	want := `warning: X is unreliable at t = 3: it blew up.
warning: X is approximate at 2 times from t = 1 to 2, with probabilities off by up to 0.05: broad.
To use an exact solver where moments miss:  method=auto
To measure the true error:  verify it
`
	if out.String() != want {
		t.Errorf("the warnings are\n%s", &out)
	}
}

func TestVerificationCountsMissesAndWhatItLeavesOut(t *testing.T) {
	ok := pipeline.Quality{Error: 0.005}
	v := &pipeline.Verification{
		Result: course(ok, ok, pipeline.Quality{Status: pipeline.Unreliable, Error: 1}),
		Exact:  course(pipeline.Quality{}, pipeline.Quality{}, pipeline.Quality{}),
		Errors: []float64{0.001, 0.03, 0.5},
	}
	var out strings.Builder
	if misjudged, err := terminal.Verification(&out, "title", digest.Model{}, v); misjudged != 1 || err != nil {
		t.Errorf("%d were misjudged, with the error %v", misjudged, err)
	}
	for _, want := range []string{"Method: moments to order 4–6\nChecked against: ", "in 1 of 2 distributions", "leaves out 1 "} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%q is not in\n%s", want, &out)
		}
	}
}

// mixture returns a law on 0 to 99: some probability at zero, and the rest in Poisson peaks.
func mixture(atZero float64, weightsAndMeans ...float64) maxent.Distribution {
	d := maxent.Distribution{Step: 1, P: make([]float64, 100)}
	d.P[0] = atZero
	for peak := range slices.Chunk(weightsAndMeans, 2) {
		for x := range d.P {
			d.P[x] += peak[0] * distuv.Poisson{Lambda: peak[1]}.Prob(float64(x))
		}
	}
	return d
}

func TestAHistogramKeepsASecondPeak(t *testing.T) {
	for want, d := range map[string]maxent.Distribution{
		`^↑ +▁+[^↑]*[▆▇][^↑]*▁$`:     mixture(0.97, 0.03, 40),
		`^↑[^ ]* +▁+[^↑]*[▆▇][^↑]*$`: mixture(0, 0.9, 0.5, 0.1, 40),
		`^[^↑]*█[^↑]*▁ +▁+$`:         mixture(0, 0.995, 20, 0.005, 70),
		`^█[^↑ ]*$`:                  mixture(0, 1, 0.3),
		`^▁[^↑ ]*█[^↑ ]*▁$`:          mixture(0, 1, 40),
	} {
		drawn := terminal.AxisFor([]*pipeline.Marginal{{Distribution: d, Lattice: maxent.Lattice{Step: 1}}}, 32).Histogram(d)
		if !regexp.MustCompile(want).MatchString(strings.TrimSpace(drawn)) {
			t.Errorf("%q does not match %s", drawn, want)
		}
	}
}

func TestEverythingFitsTheWidth(t *testing.T) {
	approximate := pipeline.Quality{Status: pipeline.Approximate, Error: 0.0123, Note: strings.Repeat("long ", 40)}
	result := course(pipeline.Quality{}, approximate, approximate, approximate)
	for i, method := range []pipeline.Method{pipeline.FSP, pipeline.Conditional, pipeline.Sampled, pipeline.FSP} {
		m := &result.Marginals[i]
		m.Distribution, m.Method, m.Condition = mixture(0.5, 0.5, 40), method, []string{strings.Repeat("G", 30)}
		m.Distribution.First, m.Moments = 12_345_678, &maxent.Moments{Mean: 12_345_698, Central: []float64{420}}
	}
	for width := 50; width <= 130; width++ {
		t.Setenv("COLUMNS", strconv.Itoa(width))
		var out strings.Builder
		if err := terminal.Result(&out, strings.Repeat("title ", 30), digest.Model{TimeUnit: "min"}, result); err != nil {
			t.Fatal(err)
		}
		terminal.Warnings(&out, result, func(string, string) string { return "maxkin run" }, "maxkin verify")
		for line := range strings.SplitSeq(out.String(), "\n") {
			if utf8.RuneCountInString(line) > width {
				t.Fatalf("%q is wider than %d", line, width)
			}
		}
		oneLine := regexp.MustCompile(`\nMethod: moments.*master equation.*simulat.*\n\nX\n  time \(min\)`)
		if !oneLine.MatchString(out.String()) || width >= 80 && !strings.Contains(out.String(), "▁") {
			t.Fatalf("at a width of %d:\n%s", width, &out)
		}
	}
}

func TestOneCauseIsOneWarning(t *testing.T) {
	result := &pipeline.Result{Species: []string{"A", "B", "C", "D"}, Options: pipeline.Options{Method: pipeline.FSP}}
	for i, note := range []string{"A moves by 0.02", "B moves by 3e-2", "the tail is long", "D moves by 1"} {
		q := pipeline.Quality{Status: pipeline.Approximate, Error: 0.02 + 0.01*float64(i), Note: note}
		if i == 3 {
			q.Status, q.Error = pipeline.Unreliable, 1
		}
		result.Marginals = append(result.Marginals, pipeline.Marginal{Time: 5, Species: result.Species[i], Quality: q})
	}
	var out strings.Builder
	terminal.Warnings(&out, result, nil, "")
	want := `warning: D is unreliable at t = 5, and A, B are approximate at t = 5, with probabilities off by up to 0.03: for D, D moves by 1.
warning: C is approximate at t = 5, with probabilities off by up to 0.04: the tail is long.
`
	if out.String() != want {
		t.Errorf("the warnings are\n%s", &out)
	}
}

// TestMain keeps the width of the terminal that runs the tests out of them.
func TestMain(m *testing.M) {
	os.Unsetenv("COLUMNS")
	m.Run()
}

func TestOpenEndsAreWorded(t *testing.T) {
	for _, c := range [][3]string{{"1", "2", "1 to 2"}, {"", "2", "2 or less"}, {"1", "", "1 or more"}, {"", "", "open at both ends"}} {
		if got := terminal.Interval(c[0], c[1]); got != c[2] {
			t.Errorf("from %q to %q reads %q", c[0], c[1], got)
		}
	}
}

func TestLongNotesAndErrorsAreFittedOnlyToAScreen(t *testing.T) {
	note := "on a ridge where c * k_syn is determined"
	rows := [][]string{{"parameter", "estimate", ""}, {"c", "0.9", note}, {"g", "1", ""}, {"k_syn", "44", note}}
	want := "parameter  estimate\nc          0.9       [1]\ng          1\nk_syn      44        [1]\n\n[1] " + note + "\n"
	if got := terminal.WithNotes(rows, 50); got != want {
		t.Errorf("the table is\n%s", got)
	}
	for _, width := range []int{0, 80} {
		if got := terminal.WithNotes(rows, width); !strings.Contains(got, "0.9       "+note) {
			t.Errorf("at a width of %d the table is\n%s", width, got)
		}
	}
	const message = "a.toml:1: one two three\na.toml:2: four"
	if got := terminal.Fitted(message, 20); got != "a.toml:1: one two\n  three\na.toml:2: four" {
		t.Errorf("the message is\n%s", got)
	}
	t.Setenv("COLUMNS", "20")
	if got := terminal.Fitted(message, terminal.ScreenWidth(new(strings.Builder))); got != message {
		t.Errorf("a pipe gets\n%s", got)
	}
}
