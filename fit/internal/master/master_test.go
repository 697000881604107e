package master_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/law/lawtest"
	"github.com/maxkin-dev/maxkin/fit/internal/master"
	"github.com/maxkin-dev/maxkin/pipeline"
)

var steady = math.Inf(1)

func solverOf(t *testing.T, q law.Question) law.Solver {
	t.Helper()
	solver, err := master.New(q, new(master.Cache), new(master.Workspace))
	if err != nil {
		t.Fatal(err)
	}
	return solver
}

// features has a model for each way in which a parameter reaches the law of X.
var features = []struct {
	name, model string
	times       []float64
}{
	{"a switching gene", `species = { Off = 1, On = 0, X = 0 }
		parameters = { on = 0.5, off = 2, k = 12, half = 0.7, g = "log(2) / half" }
		reactions = { s = "Off <-> On @ on, off", m = "On -> On + X @ k", d = "X -> 0 @ g" }`, []float64{0, 0.5, 3, steady}},
	{"feedback and bursts", `species = { X = 2 }
		parameters = { k = 3, K = 4, n = 1.5, b = 0.8, c = 0.4, p = 0.3, q = 0.2, g = 0.3 }
		[reactions]
		a = { equation = "0 -> geometric(b) X + poisson(c) X", propensity = "k / (1 + (X / K)^n)" }
		b = "0 -> binomial(3, p) X @ 1"
		c = "0 -> pmf(q, 0, 1 - q) X @ 1"
		d = "2 X -> X @ g"`, []float64{1, steady}},
	{"a stiff signal with a moving onset", `species = { Off = 1, On = 0, X = 0 }
		parameters = { t0 = 0.4, on = 900, k = 8 }
		reactions = { s = "Off <-> On @ on, 2000 * exp(-3 * max(t - t0, 0))", m = "On -> On + X @ k", d = "X -> 0 @ 1" }
		time = { start = "steady-state" }`, []float64{0, 1}},
	{"a jump in a rate that moves", `species = { X = { poisson = "m" } }
		parameters = { m = 3, t0 = 0.4, k = 6, w = 2 }
		reactions = { m = "0 -> X @ k * step(t - t0) * (1 + sin(w * t))", d = "X -> 0 @ 1" }`, []float64{0.2, 1}},
	{"a wave that turns within rounding of an output", `species = { X = 0 }
		parameters = { k = 3, period = 8 }
		reactions = { m = "0 -> X @ k * (1 + sin(2 * pi * t / period))", d = "X -> 0 @ 1" }`, []float64{2, 2 + 1e-14, 6, 10}},
	{"events that move", `species = { X = 4, Y = 0 }
		parameters = { at = 0.5, k = 6, f = 0.5, g = 0.4 }
		reactions = { m = "0 -> X @ k", d = "X + Y -> Y @ g", e = "Y -> 0 @ 1" }
		events = [{ at = "at", add = { Y = 3 }, set = { k = "k * f" } }, { at = 1, set = { X = "X + Y" } }]`, []float64{1, 2}},
	{"division", `species = { X = 0 }
		parameters = { k = 9, keep = 0.4, cycle = 0.8 }
		reactions = { m = "0 -> X @ k" }
		events = [{ at = "cycle", every = "cycle", divide = ["X"], keep = "keep" }]`, []float64{2}},
	{"switches that fall together or change nothing", `species = { X = 0 }
		parameters = { first = 1, second = 1, fold = 2, same = 1, k = 4 }
		[reactions]
		m = "0 -> X @ k * if(t < first, 1, fold) * if(t < 1.5, 1, same)"
		d = "X -> 0 @ 0.5 + (t >= second)"`, []float64{2}},
	{"a pulse train, and a value that an event takes from its time", `species = { X = 0 }
		parameters = { period = 0.7, width = 0.3, at = 1.1, k = 8 }
		reactions = { m = "0 -> X @ k * (mod(t, period) < width)", d = "X -> 0 @ 1" }
		events = [{ at = "at", set = { k = "k * t" } }]`, []float64{2}},
	{"a measured input", `species = { X = 0 }
		parameters = { k = 2, g = 1 }
		inputs = { u = { times = [0, 1, 2], values = [1, 4, 0] } }
		reactions = { m = "0 -> X @ k * u", d = "X -> 0 @ g" }
		time = { start = "steady-state" }`, []float64{1.5, 3}},
	{"a steady state that the start decides", `species = { G = { pmf = [0.2, 0.5, 0.3] }, X = 0 }
		parameters = { k = 4, g = 1 }
		reactions = { m = "G -> G + X @ k", d = "X -> 0 @ g" }`, []float64{steady}},
	{"triggered events", `species = { X = 0, Fired = 0 }
		parameters = { k = 5, b = 1, g = 0.5 }
		reactions = { m = "0 -> poisson(b) X @ k", d = "X -> 0 @ g", r = "Fired -> 0 @ 1" }
		events = [{ when = "X >= 6 and Fired < 2", set = { X = 1 }, add = { Fired = 1 } }]`, []float64{2, steady}},
	{"a rate that is negative only out of reach", `species = { X = 0 }
		parameters = { k = 1, g = 2 }
		reactions = { m = { equation = "0 -> X", propensity = "k * (5 - X)" }, d = "X -> 0 @ g" }`, []float64{1, steady}},
}

func TestLawsMatchTheGeneralSolverAndSlopesMatchDifferences(t *testing.T) {
	for _, c := range features {
		t.Run(c.name, func(t *testing.T) {
			network, q := lawtest.Question(t, c.model, c.times, "X")
			solver := solverOf(t, q)
			laws := lawtest.Solve(t, solver, q.Model.ParameterValues(), true)
			for i, time := range c.times {
				at, _ := network.WithTimes([]float64{min(time, 1e3)})
				options := pipeline.Options{Method: pipeline.FSP, Tolerance: 1e-8, Species: []string{"X"}, SteadyState: time == steady}
				want, err := pipeline.Run(t.Context(), at, options)
				if err != nil {
					t.Fatal(err)
				}
				for bin := range laws[i].Bins() {
					count := laws[i].Counts(bin)[0]
					if got, p := laws[i].At(bin)[0]/law.Unit, want.Marginals[0].Distribution.At(count); !(math.Abs(got-p) < 2e-6) {
						t.Fatalf("at time %v, p(%d) is %v, want %v", time, count, got, p)
					}
				}
			}
			lawtest.CheckSlopes(t, solver, q, 2e-4)
		})
	}
}

func TestJointSlopesMatchDifferences(t *testing.T) {
	_, q := lawtest.Question(t, `species = { U = 0, S = 0 }
		parameters = { b = 0.5, beta = 2, gamma = 1.5 }
		reactions = { m = "0 -> geometric(b) U @ 1", s = "U -> S @ beta", d = "S -> 0 @ gamma" }`, []float64{0.5, steady}, "U", "S")
	lawtest.CheckSlopes(t, solverOf(t, q), q, 1e-4)
}

const birthDeath = `species = { X = 0 }
	parameters = { k = 10, g = 0.5 }
	reactions = { m = "0 -> X @ k", d = "X -> 0 @ g" }`

// A count far in the tail keeps its digits, whether by the series, by steps, or in logarithms.
func TestFarTailsAreExact(t *testing.T) {
	const varying = `species = { X = 0 }
		parameters = { k = 10 }
		reactions = { m = "0 -> X @ k * t" }`
	for _, c := range []struct {
		model      string
		time, mean float64
		count      int64
		within     float64
	}{
		{birthDeath, 2, 20 * (1 - math.Exp(-1)), 300, 1e-6},
		{varying, 1, 5, 60, 1e-2},
		{birthDeath, steady, 20, 400, 1e-9},
		{birthDeath, steady, 20, 3000, 1e-8},
	} {
		_, q := lawtest.Question(t, c.model, []float64{c.time}, "X")
		q.Reaches = []law.Reach{{Highest: [2]int64{c.count}}}
		var log, score float64
		judge := func(laws []law.Law) law.Verdict {
			bin := laws[0].Bin([2]int64{c.count})
			row := laws[0].At(bin)
			if log, score = math.Log(row[0])-law.LogUnit, row[1]/row[0]; laws[0].Logs != nil {
				log, score = laws[0].Logs[bin*laws[0].Width], laws[0].Logs[bin*laws[0].Width+1]
				return law.Verdict{Rarest: law.LeastRarest}
			}
			return law.Verdict{Rarest: row[0]}
		}
		request := law.Request{Parameters: q.Model.ParameterValues(), Slopes: true, Strictness: 20, MostWork: 1e10, Judge: judge}
		if _, err := solverOf(t, q).Solve(t.Context(), request); err != nil {
			t.Fatal(err)
		}
		want, wantScore := distuv.Poisson{Lambda: c.mean}.LogProb(float64(c.count)), (float64(c.count)-c.mean)/10
		if !(math.Abs(log-want) < c.within && math.Abs(score/wantScore-1) < c.within) {
			t.Errorf("ln p(%d) at time %v is %v with slope %v, want %v with %v", c.count, c.time, log, score, want, wantScore)
		}
	}
}

// Nearly all of this law lies in two peaks, near 2 and 328, and the valley between them has under 1e-20 of it.
// A chain has p(n + 1)/p(n) = birth(n)/death(n + 1).
func TestSlopesAreExactAcrossADeepValley(t *testing.T) {
	_, q := lawtest.Question(t, `species = { X = 0 }
		parameters = { low = 2, high = 326, g = 1 }
		reactions = { m = { equation = "0 -> X", propensity = "low + high * (X >= 60)" }, d = "X -> 0 @ g" }`, []float64{steady}, "X")
	q.LeastCaps = []int64{600}
	values := q.Model.ParameterValues()
	l := lawtest.Solve(t, solverOf(t, q), values, true)[0]
	want := make([]float64, 3) // the slopes of ln p(n)/p(0)
	for n := range 400 {
		row, first := l.At(n), l.At(0)
		for k := range want {
			if got := row[1+k]/row[0] - first[1+k]/first[0]; !(math.Abs(got-want[k]) < 1e-10*(1+math.Abs(want[k]))) {
				t.Fatalf("at %d the slope by parameter %d is %v, want %v", n, k, got, want[k])
			}
		}
		birth := values[0]
		if n >= 60 {
			birth += values[1]
			want[1] += 1 / birth
		}
		want[0], want[2] = want[0]+1/birth, want[2]-1
	}
	if low, valley, high := l.At(2)[0], l.At(60)[0], l.At(328)[0]; valley > 1e-20*min(low, high) {
		t.Errorf("the peaks have %v and %v, and the valley has %v", low, high, valley)
	}
}

func TestSlopesOfTheEliminationMatchDifferences(t *testing.T) {
	_, q := lawtest.Question(t, `species = { X = 0 }
		parameters = { k = 2, g = 0.5, h = 0.1 }
		reactions = { m = "0 -> 3 X @ k", d = "X -> 0 @ g", e = "2 X -> 0 @ h" }`, []float64{steady}, "X")
	q.LeastCaps = []int64{0}
	lawtest.CheckSlopes(t, solverOf(t, q), q, 1e-6)
}

func TestValuesThatReshapeTheModelAreFollowed(t *testing.T) {
	_, q := lawtest.Question(t, `species = { X = "floor(n)" }
		parameters = { n = 3.5 }
		reactions = { d = "X -> 0 @ 1" }`, []float64{0}, "X")
	solver := solverOf(t, q)
	for _, n := range []float64{3.5, 40.5, 7} {
		if l := lawtest.Solve(t, solver, []float64{n}, false)[0]; l.At(l.Bin([2]int64{int64(n)}))[0] != law.Unit {
			t.Errorf("with n = %v the start is not %d", n, int(n))
		}
	}
}

func TestInvalidRateInReachIsAnError(t *testing.T) {
	_, q := lawtest.Question(t, `species = { X = 0 }
		parameters = { k = 1 }
		reactions = { a = "0 -> X @ k", m = { equation = "0 -> X", propensity = "2.5 - X" }, d = "X -> 0 @ 1" }`, []float64{1}, "X")
	request := law.Request{Parameters: slices.Clone(q.Model.ParameterValues()), Strictness: 1, MostWork: 1e9}
	if _, err := solverOf(t, q).Solve(t.Context(), request); err == nil {
		t.Error("a negative propensity passed")
	}
}

// Explicit steps would follow each of some 25,000 events of the fastest state, at ten times the work allowed here.
func TestSlowChangesOfAFastNetworkTakeFewSteps(t *testing.T) {
	_, q := lawtest.Question(t, `species = { X = 0 }
		parameters = { k = 100 }
		reactions = { m = "0 -> X @ k * (2 - exp(-t / 50))", d = "X -> 0 @ 1" }
		time = { start = "steady-state" }`, []float64{10, 20, 30, 40, 50, 60}, "X")
	solver, judge := solverOf(t, q), func([]law.Law) law.Verdict { return law.Verdict{Rarest: 1e-6 * law.Unit} }
	request := law.Request{Parameters: q.Model.ParameterValues(), Strictness: 1, MostWork: 1e10, Judge: judge}
	for _, request.MostWork = range []float64{1e10, 6e7} { // the first finds the caps
		if _, err := solver.Solve(t.Context(), request); err != nil {
			t.Fatal(err)
		}
	}
}
