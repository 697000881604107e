package pipeline_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

const birthDeath = "make = '0 -> X @ k'\ndecay = 'X -> 0 @ 1'\n"

func TestCellsMatchClosedForms(t *testing.T) {
	// A Poisson count whose mean has a gamma law is negative binomial.
	negativeBinomial := func(shape, mean float64) maxent.Distribution {
		return tabulate(0, 200, func(x float64) float64 {
			top, _ := math.Lgamma(x + shape)
			bottom, _ := math.Lgamma(x + 1)
			return math.Exp(top-bottom) / math.Gamma(shape) * math.Pow(shape/(shape+mean), shape) * math.Pow(mean/(shape+mean), x)
		})
	}
	all := []pipeline.Method{pipeline.Auto, pipeline.Moments, pipeline.FSP, pipeline.Sampled, pipeline.SSA}
	triggered, delayed, e := []pipeline.Method{pipeline.FSP, pipeline.SSA}, []pipeline.Method{pipeline.Auto, pipeline.SSA}, math.Exp(-1)
	for name, c := range map[string]struct {
		species, rest string
		time          float64
		methods       []pipeline.Method
		truth         maxent.Distribution
	}{
		"a ramp":               {"X = 0", birthDeath + "[inputs]\nk = { times = [0, 2], values = [0, 20] }", 1, all, poisson(10 * e)},
		"a pulse train":        {"X = 0", "make = '0 -> X @ k'\n[inputs]\nk = { times = [0, 0.25], values = [4, 0], between = 'hold', period = 1 }", 3.1, all, poisson(3.4)},
		"division":             {"X = 0", "make = '0 -> X @ 8'\n[[events]]\nevery = 0.1\nuntil = 0.3\ndivide = 'X'\nkeep = 0.25", 0.5, all, poisson(0.8*(0.25+0.0625+0.015625) + 1.6)},
		"a halved dose":        {"X = 30", "[[events]]\nat = 0\ndivide = ['X']", 0, all, binomial(30, 0.5)},
		"a copy":               {"X = 0, Y = 0", "make = '0 -> Y @ 3'\n[[events]]\nat = 1\nset = { X = 'Y', Y = 0 }", 2, all, poisson(3)},
		"rest":                 {"X = 0", birthDeath + "[parameters]\nk = '3 + t'\n[[events]]\nat = 0\nset = { k = 9 }\n[time]\nstart = 'steady-state'", 1, all, poisson(9 - 6*e)},
		"a random rate":        {"X = 0", birthDeath + "[parameters]\nk = { law = 'gamma', mean = 6, cv = 0.5 }", 1, all, negativeBinomial(4, 6*(1-e))},
		"a random start":       {"X = { poisson = 'k' }", "[parameters]\nk = { law = 'gamma', mean = 3, cv = 1 }", 0, all, negativeBinomial(1, 3)},
		"random cells at rest": {"X = 0", birthDeath + "[parameters]\nk = { law = 'gamma', mean = 3, cv = 0.5 }\n[time]\nstart = 'steady-state'", 0, all, negativeBinomial(4, 3)},
		"a counter":            {"X = 0, Y = 0", "make = '0 -> Y @ 4'\n[[events]]\nwhen = 'Y > 0'\nset = { Y = 0 }\nadd = { X = 1 }", 1, triggered, poisson(4)},
		"a random time":        {"X = 0", "[parameters]\ntau = { law = 'uniform', from = 0, to = 4 }\n[[events]]\nwhen = 't >= tau'\nadd = { X = 1 }", 1, triggered, binomial(1, 0.25)},
		"a brief flash": {
			"X = 0", "[parameters]\ntau = { law = 'uniform', from = 0, to = 10 }\n[[events]]\nwhen = 't >= tau'\nset.X = 1\n[[events]]\nwhen = 't >= tau + 1'\nset.X = 0",
			4.3, triggered, binomial(1, 0.1),
		},
		"a falling threshold": {"X = 0, Y = 0", "make = '0 -> Y @ 2'\n[[events]]\nwhen = 'Y >= 3 - t'\nset = { X = 1 }", 1, triggered, binomial(1, distuv.Poisson{Lambda: 2}.Survival(1))},
		"a delay":             {"X = 0, N = 0", "make = { equation = '0 -> N', rate = 5, delay = 2, then = 'N -> X' }\ndecay = 'X -> 0 @ 1'", 3, delayed, poisson(5 * (1 - e))},
		"a random delay":      {"X = 0", "make = { equation = '0 -> X', rate = 5, delay = { law = 'gamma', mean = 1, cv = 1 }, then = 'X -> 0' }", 1, delayed, poisson(5 * (1 - e))},
		"a delay at rest":     {"X = 0", "make = { equation = '0 -> X', rate = 0.5, delay = 6, then = 'X -> 0' }\n[time]\nstart = 'steady-state'", 1, delayed, poisson(3)},
	} {
		t.Run(name, func(t *testing.T) {
			for _, method := range c.methods {
				tolerance := 0.02
				if method == pipeline.FSP && !strings.Contains(c.rest, "tau") {
					tolerance = 1e-6
				}
				result := run(t, model(t, c.species, c.rest, c.time), pipeline.Options{Method: method, Tolerance: tolerance, Species: []string{"X"}})
				if within(t, result.Marginal(c.time, "X"), c.truth, 1.5*tolerance); t.Failed() {
					t.Fatal("by", method)
				}
			}
		})
	}
}

// No reaction fires in these, so there is one right count.
func TestTriggersKeepTheirOrderAndTiming(t *testing.T) {
	for events, want := range map[string]int64{
		"when = 'Y == 0'; add.X = 1":                                                              0,
		"when = 'Y == 0'; add.X = 1; at_start = true":                                             1,
		"when = 't >= 0'; add.X = 1":                                                              0,
		"when = 't >= 4'; add.X = 1":                                                              1,
		"when = 'mod(t, 1) > 0.5'; add.X = 1":                                                     4,
		"at = 0; set.Y = 1 | when = 'Y > 0'; add.X = 1":                                           1,
		"at = 1; set.Y = 1 | at = 1; set.Y = 0 | when = 'Y > 0'; add.X = 1":                       0,
		"when = 't > 1'; set.X = 3 | when = 't > 1'; set.X = '2 * X'":                             6,
		"when = 'X > 0'; set.X = '2 * X' | when = 't > 1'; set.X = 1 | when = 't > 1'; add.X = 2": 6,
		"when = 't > 1'; set.X = 3 | when = 't > 1'; set.X = 'X + 1'; values = 'at-trigger'":      1,
		"when = 't > 1'; set.k = 5; add.X = 'double'":                                             10,
		"when = 't > 1'; set.double = 7 | at = 2; set.k = 0 | at = 3; set.X = 'double'":           7,
		"when = 'Y > 0'; set.double = 7 | at = 2; set.k = 4 | at = 3; set.X = 'double'":           8,
		"when = 't >= 1'; delay = 3; add.X = 1":                                                   1,
		"when = 't >= 1'; delay = 3.1; add.X = 1":                                                 0,
		"when = '1 < t < 2'; delay = 2; add.X = 1; persistent = false":                            0,
		"when = 't > 1'; delay = 2; set.X = 'Y' | at = 2; set.Y = 5":                              5,
		"when = 't > 1'; delay = 2; set.X = 'Y + 1'; values = 'at-trigger' | at = 2; set.Y = 5":   1,
		"when = 't - k >= 0.9'; set.k = 't'; add.X = 1":                                           3,
	} {
		file := "[parameters]\nk = 1\ndouble = '2 * k'\n[[events]]\n" + strings.NewReplacer("; ", "\n", " | ", "\n[[events]]\n").Replace(events)
		for _, method := range []pipeline.Method{pipeline.Auto, pipeline.SSA} {
			d := run(t, model(t, "X = 0, Y = 0", file, 4), pipeline.Options{Method: method, Tolerance: 0.1}).Marginal(4, "X").Distribution
			if d.Quantile(0.1) != want || d.Quantile(0.9) != want {
				t.Errorf("%s by %v gives %v, want %d", events, method, d, want)
			}
		}
	}
}

func TestCellsThatCannotBeSolvedAreInputErrors(t *testing.T) {
	const making = "make = '0 -> X @ 5'\n"
	exact := []pipeline.Method{pipeline.FSP, pipeline.SSA}
	for _, c := range []struct {
		file, want string
		methods    []pipeline.Method
	}{
		{making + "[[events]]\nwhen = 'X == 1'\nset.X = 2\n[[events]]\nwhen = 'X == 2'\nset.X = 1", "endless chain", exact},
		{making + "[[events]]\nwhen = 'X == 1'\nset.X = 2\ndelay = 0\n[[events]]\nwhen = 'X == 2'\nset.X = 1", "endless chain", exact[1:]},
		{making + "[[events]]\nat = 1\nset.X = 'X / 2'", "floor", exact},
		{making + "[[events]]\nwhen = 'X > 2'\nset.X = 'X - 9'", "negative", exact},
		{"make = '0 -> X @ k'\n[parameters]\nk = { law = 'uniform', from = -1, to = 3 }", "negative", exact},
		{making + "[[events]]\nwhen = 'X > 2'\nset.X = 0", "--method auto, fsp", []pipeline.Method{pipeline.Moments}},
		{"make = { equation = '0 -> 0', rate = 1, delay = 1, then = '0 -> X' }", "--method auto, sampled", []pipeline.Method{pipeline.Moments, pipeline.FSP}},
	} {
		for _, method := range c.methods {
			_, err := pipeline.Run(t.Context(), model(t, "X = 0", c.file, 2), pipeline.Options{Method: method})
			if _, isInput := errors.AsType[*reactions.Error](err); !isInput || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s by %v: got %v, want %s", c.file, method, err, c.want)
			}
		}
	}
}

func TestWhatHasNoSteadyStateCannotStartAtRest(t *testing.T) {
	network := model(t, "X = 0, Dead = 0", "make = '0 -> X @ 3'\ndecay = 'X -> Dead @ 1'\n[time]\nstart = 'steady-state'", 1)
	for _, method := range []pipeline.Method{pipeline.Moments, pipeline.Sampled, pipeline.SSA} {
		result := run(t, network, pipeline.Options{Method: method, Tolerance: 0.03})
		within(t, result.Marginal(1, "X"), poisson(3), 0.045)
		if dead := result.Marginal(1, "Dead"); dead.Status != pipeline.Unreliable || !strings.Contains(dead.Note, "at rest") {
			t.Errorf("by %v it is %v: %s", method, dead.Status, dead.Note)
		}
	}
}

// The cells are turned down only once X is three standard deviations up, which the counts long fail to show.
func TestARareTriggerIsWaitedFor(t *testing.T) {
	network := model(t, "X = 0", birthDeath+"[parameters]\nk = 3\n[[events]]\nwhen = 'X >= 9'\nset.k = 2.5\n[time]\nstart = 'steady-state'", 0)
	for _, method := range []pipeline.Method{pipeline.FSP, pipeline.Sampled} {
		within(t, run(t, network, pipeline.Options{Method: method, Tolerance: 0.04}).Marginal(0, "X"), poisson(2.5), 0.06)
	}
}

func TestSharedRandomParametersCorrelateSpecies(t *testing.T) {
	mean := 30 * (1 - math.Exp(-5))
	for _, method := range []pipeline.Method{pipeline.Moments, pipeline.FSP, pipeline.Sampled} {
		result := run(t, builtIn(t, "extrinsic-noise", 5), pipeline.Options{Method: method, Tolerance: 0.02})
		if got, want := result.Covariances[1], 0.09*mean*mean; got.A == got.B || math.Abs(got.Value/want-1) > 0.08 {
			t.Errorf("by %v the covariance is %v, want %v", method, got, want)
		}
	}
}

func TestFirstPassages(t *testing.T) {
	// The third birth has a gamma law. A line with births at rate 2 and deaths at rate 1 dies out half the time.
	births := model(t, "X = 0", "make = '0 -> X @ 2'\n[[events]]\nwhen = 'X == 3'\nset.X = 0", 0, 1)
	for _, method := range []pipeline.Method{pipeline.Auto, pipeline.FSP, pipeline.Sampled, pipeline.SSA} {
		result := run(t, births, pipeline.Options{Method: method, FirstPassage: []string{"X >= 3", "X < 1"}})
		for i, want := range []float64{0, 1, distuv.Gamma{Alpha: 3, Beta: 2}.CDF(1), 1} {
			if got := result.Passages[i]; got.Status != pipeline.OK || math.Abs(got.Value-want) > 1.5*got.Error+1e-12 {
				t.Errorf("by %v: %+v, want %v", method, got, want)
			}
		}
	}
	line := model(t, "X = 1", "birth = { equation = 'X -> 2 X', propensity = '2 * X * (X < 40)' }\ndeath = 'X -> 0 @ 1'")
	if got := run(t, line, pipeline.Options{Method: pipeline.FSP, SteadyState: true, FirstPassage: []string{"X >= 30"}}).Passages[0]; math.Abs(got.Value-0.5) > 1e-6 {
		t.Errorf("got %+v", got)
	}
}

// Only the cells whose k is near the peak make any X, and a coarse grid over k has no point among them.
func TestANarrowBellCurveOfARandomParameterIsNotMissed(t *testing.T) {
	const height, peak, width, points = 8, 6.3, 0.1, 2000
	truth := tabulate(0, 40, func(count float64) (p float64) {
		for i := range points {
			mean := height * math.Exp(-math.Pow((10*(float64(i)+0.5)/points-peak)/width, 2))
			p += math.Pow(mean, count) * math.Exp(-mean) / math.Gamma(count+1) / points
		}
		return p
	})
	lines := fmt.Sprintf("make = '0 -> X @ %d * exp(-((k - %g) / %g)^2)'\n", height, peak, width)
	network := model(t, "X = 0", lines+"[parameters]\nk = { law = 'uniform', from = 0, to = 10 }", 1)
	for _, method := range []pipeline.Method{pipeline.Moments, pipeline.FSP, pipeline.Auto} {
		ownsUp(t, run(t, network, pipeline.Options{Method: method}).Marginal(1, "X"), truth)
	}
}

// The linear noise approximation chatters at this jump, so the check of each cell's steady state takes all that it may.
func TestChecksOfAPopulationStayWithinTheBudget(t *testing.T) {
	network, err := reactions.Parse("model.toml", []byte(`species = { X = 0 }
		parameters = { u = { law = "uniform", from = 0, to = 1 } }
		reactions = { m = { equation = "0 -> X", propensity = "1 + 3 * (X < 5 * u)" }, d = "X -> 0 @ 1" }`))
	if err != nil {
		t.Fatal(err)
	}
	if result := run(t, network, pipeline.Options{SteadyState: true, Budget: 0.1, Tolerance: 0.005}); result.Work > 3e8 {
		t.Errorf("a budget of 1e8 gave a work of %.3g", result.Work)
	}
}
