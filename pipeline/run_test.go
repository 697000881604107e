package pipeline_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestEveryMethodFindsAPoissonLaw(t *testing.T) {
	network := builtIn(t, "birth-death", 0, 0.01, 1)
	for _, method := range []pipeline.Method{pipeline.Moments, pipeline.FSP, pipeline.SSA, pipeline.Auto} {
		result := run(t, network, pipeline.Options{Method: method})
		within(t, result.Marginal(0, "X"), maxent.Distribution{Step: 1, P: []float64{1}}, 0)
		for _, time := range []float64{0.01, 1} {
			m := result.Marginal(time, "X")
			within(t, m, poisson(20*-math.Expm1(-time)), m.Error)
			if want := map[pipeline.Method]pipeline.Method{pipeline.FSP: pipeline.FSP, pipeline.SSA: pipeline.SSA}[method]; m.Method != want {
				t.Errorf("%v answered by %v", method, m.Method)
			}
		}
	}
}

func TestAMillionMolecules(t *testing.T) {
	result := run(t, model(t, "X = 0", `r = "0 <-> X @ 1e6, 1"`, 10), pipeline.Options{Order: 6, Moments: 4})
	within(t, &result.Marginals[0], poisson(1e6*-math.Expm1(-10)), 1e-6)
}

// Detailed balance gives the stationary law of the dimers outright.
func TestDimerizationSitsOnItsLatticeAndMatchesDetailedBalance(t *testing.T) {
	truth, total := maxent.Distribution{Step: 1, P: []float64{1}}, 1.0
	for dimers := 0.0; dimers < 150; dimers++ {
		monomers := 301 - 2*dimers
		next := truth.P[len(truth.P)-1] * 0.00166 * monomers * (monomers - 1) / 2 / (0.2 * (dimers + 1))
		truth.P, total = append(truth.P, next), total+next
	}
	for i := range truth.P {
		truth.P[i] /= total
	}
	result := run(t, builtIn(t, "dimerization"), pipeline.Options{SteadyState: true, Order: 8, Moments: 6})
	within(t, result.Marginal(math.Inf(1), "P2"), truth, 1e-6)
	if p := result.Marginal(math.Inf(1), "P"); p.Lattice != (maxent.Lattice{Min: 1, Max: 301, Step: 2, Bounded: true}) || p.Distribution.At(140) != 0 {
		t.Errorf("P has the lattice %+v", p.Lattice)
	}
}

// The telegraph model's stationary law is a Poisson law mixed by a beta law (Peccoud and Ycart, 1995).
func TestTelegraphSteadyState(t *testing.T) {
	network := model(t, "Off = 1, On = 0, M = 0", "s = \"Off <-> On @ 2, 3\"\nm = \"On -> On + M @ 60\"\nd = \"M -> 0 @ 1\"")
	truth := tabulate(0, 130, func(count float64) float64 {
		// The beta density is 12·x·(1 − x)², and term(k) is ∫ x^k·Poisson(count; 60·x) dx from 0 to 1.
		term := func(k float64) float64 {
			return math.Gamma(count+k+1) / math.Gamma(count+1) * mathext.GammaIncReg(count+k+1, 60) / math.Pow(60, k+1)
		}
		return 12 * (term(1) - 2*term(2) + term(3))
	})
	for _, options := range []pipeline.Options{{Tolerance: 1e-4}, {Condition: []string{"On"}}, {Condition: []string{"On", "M"}}, {Method: pipeline.FSP}} {
		options.SteadyState = true
		result := run(t, network, options)
		within(t, result.Marginal(math.Inf(1), "M"), truth, result.Options.Tolerance)
	}
}

func TestOneSpeciesWithoutASteadyStateSparesTheRest(t *testing.T) {
	result := run(t, model(t, "X = 0, Waste = 0", "a = \"0 -> X @ 5\"\nb = \"X -> Waste @ 1\""), pipeline.Options{SteadyState: true})
	within(t, &result.Marginals[0], poisson(5), 1e-6)
	if waste := result.Marginals[1]; waste.Status != pipeline.Unreliable || !strings.Contains(waste.Note, "no steady state") || waste.Distribution.P != nil {
		t.Errorf("the waste is %v: %s", waste.Status, waste.Note)
	}
}

func TestABlowUpKeepsTheEarlierTimes(t *testing.T) {
	result := run(t, model(t, "X = 1000", `r = "2 X -> 3 X @ 0.002"`, 0, 0.2, 2), pipeline.Options{Order: 4, Unconditioned: true, Budget: 0.3})
	early, late := result.Marginal(0.2, "X"), result.Marginal(2, "X")
	if early.Status != pipeline.OK || math.Abs(early.Moments.Mean-1250) > 1 {
		t.Errorf("before the blow-up: %v with %+v", early.Status, early.Moments)
	}
	if late.Status != pipeline.Unreliable || late.Moments != nil || !strings.Contains(late.Note, "X") || !strings.Contains(late.Note, "t = 0.9") {
		t.Errorf("after it: %v: %s", late.Status, late.Note)
	}
}

func TestRandomStartsAndEvents(t *testing.T) {
	const lines = "d = \"X -> 0 @ 1\"\n[observables]\nboth = \"X + 2 Y\"\n[[events]]\nat = 1\nadd = { X = 20 }"
	result := run(t, model(t, "X = { poisson = 9 }, Y = { pmf = [0.25, 0, 0.75] }", lines, 0, 1, 2), pipeline.Options{Tolerance: 1e-3})
	twiceY := maxent.Distribution{Step: 1, P: []float64{0.25, 0, 0, 0, 0.75}}
	within(t, result.Marginal(0, "both"), convolve(poisson(9), twiceY), 1e-12)
	within(t, result.Marginal(1, "X"), convolve(poisson(9/math.E), maxent.Distribution{First: 20, P: []float64{1}}), 1e-3)
	within(t, result.Marginal(2, "both"), convolve(convolve(poisson(9*math.Exp(-2)), binomial(20, 1/math.E)), twiceY), 1e-3)
}

func TestWhatIsGivenIsObeyed(t *testing.T) {
	options := pipeline.Options{Order: 7, Moments: 3, Closure: closure.Zero, Base: maxent.Uniform, Condition: []string{"G_on"}, Species: []string{"P"}}
	result := run(t, builtIn(t, "gene-feedback", 1), options)
	m := result.Marginals[0]
	if len(result.Marginals) != 1 || m.Order != 7 || m.MomentsUsed != 3 || m.Base != maxent.Uniform || m.Method != pipeline.Conditional || len(m.Moments.Central) != 6 {
		t.Errorf("got %+v", m)
	}
	if first := result.Attempts[0]; first.Closure != "zero" || !slices.Equal(first.Condition, options.Condition) {
		t.Errorf("the first attempt is %+v", first)
	}
	for moments := 1; moments <= 5; moments++ {
		if m := run(t, builtIn(t, "dimerization", 1), pipeline.Options{Moments: moments}).Marginals[1]; m.MomentsUsed != moments || m.Status == pipeline.Unreliable && moments > 1 {
			t.Errorf("%d moments: used %d, %v", moments, m.MomentsUsed, m.Status)
		}
	}
}

func TestCovariances(t *testing.T) {
	// X and Y are siblings, which no one solve holds together. Z is on its own.
	const lines = "m = \"0 <-> M @ 2, 1\"\nx = \"M -> M + X @ 5\"\ny = \"M -> M + Y @ 5\"\ndx = \"X -> 0 @ 1\"\ndy = \"Y -> 0 @ 1\"\nz = \"0 <-> Z @ 3, 1\""
	result := run(t, model(t, "M = 0, X = 0, Y = 0, Z = 0", lines, 30), pipeline.Options{})
	want := map[string]float64{"MM": 2, "MX": 5, "MY": 5, "XX": 35, "XY": 25, "YY": 35, "ZZ": 3}
	for _, c := range result.Covariances {
		if math.Abs(c.Value-want[c.A+c.B]) > 2e-3*want[c.A+c.B] {
			t.Errorf("cov(%s, %s) is %g, want %g", c.A, c.B, c.Value, want[c.A+c.B])
		}
	}
	if len(result.Covariances) != 10 {
		t.Errorf("%d covariances, want 10", len(result.Covariances))
	}
}

// Six founders all die out with a probability of about (death/birth)⁶, which no closure's moments show.
func TestTheBoundsOnAnEventAllowForTheClosuresError(t *testing.T) {
	const event, extinct = "X == 0", 1.0 / 4096
	network := model(t, "X = 6", "a = \"X -> 2 X @ 2\"\nb = \"X -> 0 @ 0.5\"\nc = \"2 X -> X @ 0.01\"", 8)
	for _, options := range []pipeline.Options{{}, {Unconditioned: true}} {
		options.Events = []string{event, "X >= 300"}
		result := run(t, network, options)
		if p := result.Probabilities[0]; p.Lower > extinct || p.Upper < extinct {
			t.Errorf("%s lies within [%g, %g]", event, p.Lower, p.Upper)
		}
		for _, p := range result.Probabilities {
			if off := result.Marginals[0].Error * (1 + 1e-9); p.Lower < p.Value-off || p.Upper > p.Value+off {
				t.Errorf("%s is %g within [%g, %g], beside an error of %g", p.Event, p.Value, p.Lower, p.Upper, off)
			}
		}
	}
}

func TestEventProbabilitiesLieWithinTheirBounds(t *testing.T) {
	law := distuv.Poisson{Lambda: 20 * -math.Expm1(-10)}
	want := map[string]float64{
		"X >= 30": law.Survival(29), "X>29.5": law.Survival(29), "12 ≥ X": law.CDF(12), "X == 20": law.Prob(20),
		"15 < X <= 22": law.CDF(22) - law.CDF(15), "X < 0": 0, "X > -4": 1,
	}
	options := pipeline.Options{Order: 8}
	for event := range want {
		options.Events = append(options.Events, event)
	}
	result := run(t, builtIn(t, "birth-death", 10), options)
	for _, p := range result.Probabilities {
		if truth := want[p.Event]; math.Abs(p.Value-truth) > 1e-6 || p.Lower > truth+1e-9 || p.Upper < truth-1e-9 || p.Event == "X >= 30" && p.Upper > 0.12 {
			t.Errorf("%s: %g within [%g, %g], want %g", p.Event, p.Value, p.Lower, p.Upper, truth)
		}
	}
	if len(result.Probabilities) != len(want) {
		t.Errorf("%d probabilities, want %d", len(result.Probabilities), len(want))
	}
}

func TestWorkersDoNotChangeABit(t *testing.T) {
	network := builtIn(t, "enzyme")
	one, many := run(t, network, pipeline.Options{Workers: 1}), run(t, network, pipeline.Options{Workers: 5})
	if many.Options.Workers = 1; !reflect.DeepEqual(one, many) {
		t.Error("the results differ")
	}
}

func TestCancellingStopsARun(t *testing.T) {
	for _, method := range []pipeline.Method{pipeline.Moments, pipeline.FSP, pipeline.SSA} {
		ctx, cancel := context.WithCancel(t.Context())
		options := pipeline.Options{Method: method, Tolerance: 1e-3, Progress: func(string, float64) { cancel() }}
		if _, err := pipeline.Run(ctx, builtIn(t, "exclusive-switch"), options); !errors.Is(err, context.Canceled) {
			t.Errorf("%v: got %v", method, err)
		}
		cancel()
	}
}

func TestBadOptionsAreInputErrors(t *testing.T) {
	for want, options := range map[string]pipeline.Options{
		"tolerance":            {Tolerance: -1},
		"order is 21":          {Order: 21},
		`did you mean "P2"`:    {Species: []string{"p2"}},
		"cannot condition":     {Condition: []string{"Q"}},
		"two different":        {Joint: []string{"P", "P"}},
		"has order 2":          {Closure: closure.LinearNoise, Order: 4},
		"cannot read":          {Events: []string{"1 < 2"}},
		"cannot reach":         {Method: pipeline.SSA, SteadyState: true},
		"more than the limit":  {Order: 12, MaxEquations: 5},
		"raise --max-states":   {Method: pipeline.FSP, MaxStates: 5},
		"not a method to ask":  {Method: pipeline.Conditional},
		"exclude each other":   {Unconditioned: true, Condition: []string{"P"}},
		"which is not a speci": {Events: []string{"Q > 1"}},
	} {
		var input *reactions.Error
		if _, err := pipeline.Run(t.Context(), builtIn(t, "dimerization"), options); !errors.As(err, &input) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %v, want %q", options, err, want)
		}
	}
}

// What is left of a large stock is the stock less an overdispersed count, so its long tail points down.
func TestADepletedStockNeedsOnlyALowOrder(t *testing.T) {
	network := model(t, "E = { poisson = 6 }, S = 2000, P = 0", "a = \"0 <-> E @ 6, 1\"\nb = \"E + S -> E + P @ 0.001\"", 1.5)
	truth, result := truthOf(t, network), run(t, network, pipeline.Options{Unconditioned: true})
	stock, product := result.Marginal(1.5, "S"), result.Marginal(1.5, "P")
	if within(t, stock, truth[1], 0.01); stock.Order > product.Order {
		t.Errorf("the stock took order %d, and its mirror image %d", stock.Order, product.Order)
	}
}
