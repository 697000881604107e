package entropy_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/fit/internal/entropy"
	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/law/lawtest"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

func logAt(l *law.Law, bin int) float64 { return math.Log(l.At(bin)[0]) - law.LogUnit }

// Geometric bursts give a negative binomial law, which two moments find exactly, far into its tail.
func TestBurstsGiveTheirClosedForm(t *testing.T) {
	_, q := lawtest.Question(t, `species = { X = 0 }
		parameters = { k = 5, b = 1.5 }
		reactions = { m = "0 -> geometric(b) X @ k", d = "X -> 0 @ 1" }`, []float64{math.Inf(1)}, "X")
	q.Reaches = []law.Reach{{Highest: [2]int64{100}}}
	l := lawtest.Solve(t, entropy.New(q, closure.Options{Order: 2}), q.Model.ParameterValues(), false)[0]
	for count, want := 0, 5*math.Log(0.4); count <= 100; count++ {
		if got := logAt(&l, count); !(math.Abs(got-want) < 1e-4) {
			t.Fatalf("ln p(%d) is %v, want %v", count, got, want)
		}
		want += math.Log(0.6 * float64(count+5) / float64(count+1))
	}
}

func TestStartAtRestAndDivision(t *testing.T) {
	_, q := lawtest.Question(t, `species = { X = 0 }
		parameters = { k = 8, keep = 0.25 }
		reactions = { m = "0 -> X @ k", d = "X -> 0 @ 1" }
		events = [{ at = 1, divide = ["X"], keep = "keep" }]
		time = { start = "steady-state" }`, []float64{0.5, 1}, "X")
	solver := entropy.New(q, closure.Options{Order: 4})
	for i, l := range lawtest.Solve(t, solver, q.Model.ParameterValues(), false) {
		if mean := []float64{8, 2}[i]; math.Abs(logAt(&l, 0)+mean) > 1e-4 {
			t.Errorf("ln p(0) is %v, want %v", logAt(&l, 0), -mean)
		}
	}
	lawtest.CheckSlopes(t, solver, q, 1e-5)
}

func TestSlopesMatchDifferences(t *testing.T) {
	const model = `species = { X = 60, D = 0, Y = 0 }
		parameters = { c = 0.01, d = 0.4, at = 0.5, k = 0.8 }
		reactions = { pair = "2 X <-> D @ c, d", make = "D -> D + Y @ k", decay = "Y -> 0 @ 1" }
		events = [{ at = "at", add = { X = 20 } }]`
	for _, c := range []struct {
		order   int
		species []string
	}{{2, []string{"Y"}}, {4, []string{"Y"}}, {3, []string{"X", "Y"}}} {
		_, q := lawtest.Question(t, model, []float64{1, math.Inf(1)}, c.species...)
		lawtest.CheckSlopes(t, entropy.New(q, closure.Options{Order: c.order}), q, 1e-5)
	}
}

// A Poisson count has the score (x − mean)·∂ln mean, which no difference would give to so many digits.
func TestScoresAreExact(t *testing.T) {
	mean := 10 * -math.Expm1(-1)
	for _, c := range []struct {
		name, start    string
		k, onset, time float64
		mean           float64
		meanSlopes     []float64 // by k, g and onset
	}{
		{"after an onset", "0", 10, 2, 3, mean, []float64{mean / 10, 10*math.Exp(-1) - mean, -10 * math.Exp(-1)}},
		{"from a start that is the steady state", "{ poisson = 10 }", 10, 0, math.Inf(1), 10, []float64{1, -10, 0}},
		{"with a rate of 0", "{ poisson = 100 }", 0, 2, 3, 100 * math.Exp(-3), []float64{mean / 10, -300 * math.Exp(-3), 0}},
	} {
		_, q := lawtest.Question(t, fmt.Sprintf(`species = { X = %s }
			parameters = { k = %v, g = 1, onset = %v }
			reactions = { m = "0 -> X @ k * (t >= onset)", d = "X -> 0 @ g" }`, c.start, c.k, c.onset), []float64{c.time}, "X")
		l := lawtest.Solve(t, entropy.New(q, closure.Options{Order: 2}), q.Model.ParameterValues(), true)[0]
		for count := range 12 {
			for k, slope := range c.meanSlopes {
				if got, want := l.At(count)[1+k]/l.At(count)[0], (float64(count)/c.mean-1)*slope; !(math.Abs(got-want) < 2e-7*(1+math.Abs(want))) {
					t.Fatalf("%s, score %d of count %d is %v, want %v", c.name, k, count, got, want)
				}
			}
		}
	}
}

// A probability too small for a number keeps its logarithm, once a cell has been found there.
func TestFarTailHasLogarithms(t *testing.T) {
	const count = 3000
	_, q := lawtest.Question(t, `species = { X = 0 }
		parameters = { k = 5 }
		reactions = { m = "0 -> geometric(0.5) X @ k", d = "X -> 0 @ 1" }`, []float64{math.Inf(1)}, "X")
	q.Reaches = []law.Reach{{Highest: [2]int64{count}}}
	var got []float64
	judge := func(laws []law.Law) law.Verdict {
		if l := &laws[0]; l.Logs != nil {
			got = l.Logs[count*l.Width:][:2]
		}
		return law.Verdict{Rarest: laws[0].At(count)[0]}
	}
	request := law.Request{Parameters: q.Model.ParameterValues(), Slopes: true, Strictness: 20, MostWork: 1e9, Judge: judge}
	if _, err := entropy.New(q, closure.Options{Order: 2}).Solve(t.Context(), request); err != nil {
		t.Fatal(err)
	}
	want := []float64{math.Log(series.Binomial(count+4, 4)) + 5*math.Log(2.0/3) - count*math.Log(3), mathext.Digamma(count+5) - mathext.Digamma(5) + math.Log(2.0/3)}
	if !floats.EqualApprox(got, want, 1e-4) {
		t.Errorf("ln p and its slope are %v, want %v", got, want)
	}
}
