package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
	"gonum.org/v1/gonum/mat"
)

// truthOf returns the master equation's marginals, in the order of a Result.
func truthOf(t *testing.T, network *reactions.Network) (truth []maxent.Distribution) {
	t.Helper()
	for _, m := range run(t, network, pipeline.Options{Method: pipeline.FSP, Tolerance: 5e-5}).Marginals {
		if m.Status != pipeline.OK {
			t.Fatalf("no exact answer: %s", m.Note)
		}
		truth = append(truth, m.Distribution)
	}
	return truth
}

// On each of these, neighbouring orders agree on a wrong answer. Plain moments must own up to it, and the
// search must find a way round. The cases that need one check alone are in internal/estimate.
func TestBlindSpotsAreOwnedUpTo(t *testing.T) {
	for name, network := range map[string]*reactions.Network{
		"a sink that runs dry":      model(t, "X = 3", `r = { equation = "X -> 0", propensity = "1" }`, 2),
		"a dose, then bursts":       model(t, "X = 13", "a = \"0 -> geometric(23) X @ 2.05\"\nb = \"X -> 0 @ 0.164\"", 1),
		"a ragged start":            model(t, "X = { pmf = [0.5, 0, 0.2, 0, 0, 0, 0.3] }", "a = \"0 <-> X @ 6.6, 0.116\"", 0.144),
		"a closure gone wild":       model(t, "X = 0", "a = { equation = \"0 -> X\", propensity = \"98.4 - 89.5 / (1 + (X/17.2)^2)\" }\nb = \"X -> 0 @ 1\"", 0.91, 18.2),
		"a peak for each gene copy": model(t, "D = { poisson = 8 }, X = 0", "a = \"D -> D + X @ 150\"\nb = \"X -> 0 @ 1\"", 5),
		"a comb passed on":          model(t, "A = 0, B = 0", "a = \"0 -> 2 A @ 20\"\nb = \"A -> B @ 200\"", 2),
		"a weighted sum":            model(t, "A = 0, B = 0", "a = \"0 <-> A @ 30, 1\"\nb = \"0 <-> B @ 0.5, 1\"\n[observables]\nsum = \"4 A + B\"", 10),
		"two wells":                 model(t, "X = 46", "a = \"2 X <-> 3 X @ 0.0493, 0.000962\"\nb = \"0 <-> X @ 9.35, 1\"", 26, 500),
	} {
		t.Run(name, func(t *testing.T) {
			truth := truthOf(t, network)
			for i, f := range run(t, network, pipeline.Options{Unconditioned: true}).Marginals {
				off := maxent.TotalVariation(f.Distribution, truth[i])
				if f.Status != pipeline.Unreliable && off > 1.5*f.Error || f.Status != pipeline.OK && f.Note == "" {
					t.Errorf("plain moments: %s at t = %g is %v with estimate %.2g, but off by %.2g", f.Species, f.Time, f.Status, f.Error, off)
				}
			}
			result := run(t, network, pipeline.Options{})
			for i := range truth {
				within(t, &result.Marginals[i], truth[i], 0.01)
			}
		})
	}
}

// Neither the mRNA nor the protein alone can take this gene over its rim. The master equation has it
// extinct with probability 0.043 at t = 1e4, and 0.988 at t = 1e6.
func TestTheRiskOfASwitchInTwoSpeciesGrowsWithTime(t *testing.T) {
	const gene = "a = { equation = \"0 -> M\", propensity = \"60 * P^4 / (P^4 + 22^4)\" }\nb = \"M -> M + P @ 1\"\nc = \"M -> 0 @ 1\"\nd = \"P -> 0 @ 1\""
	for _, m := range run(t, model(t, "M = 60, P = 60", gene, 1e4, 1e6), pipeline.Options{Unconditioned: true, Budget: 0.3}).Marginals {
		if m.Status != pipeline.Unreliable && m.Error < 0.043 || m.Time > 1e4 && m.Status != pipeline.Unreliable {
			t.Errorf("%s at t = %g is %v, with the estimate %.2g", m.Species, m.Time, m.Status, m.Error)
		}
	}
}

func TestNegativeFeedbackIsNotTakenForASwitch(t *testing.T) {
	const gene = "a = \"G + D <-> H @ 0.01, 0.1\"\nb = \"G -> G + M @ 3\"\nc = \"M -> 0 @ 0.5\"\nd = \"M -> M + P @ 3\"\ne = \"P -> 0 @ 0.2\"\nf = \"2 P <-> D @ 0.01, 1\""
	for _, m := range run(t, model(t, "G = 1, H = 0, M = 0, P = 0, D = 0", gene, 30), pipeline.Options{Order: 4, Species: []string{"G"}}).Marginals {
		if m.Status == pipeline.Unreliable {
			t.Errorf("%s is unreliable: %s", m.Species, m.Note)
		}
	}
}

// An epidemic without immunity dies out in the end, and a gene with two wells ends in the deeper,
// whose mean follows from detailed balance.
func TestALongLivedStateIsNotPassedOffAsTheSteadyState(t *testing.T) {
	epidemic := func(size int) *reactions.Network {
		return model(t, fmt.Sprintf("I = 50, S = %d", size-50), fmt.Sprintf("a = \"S + I -> 2 I @ 0.2/%d\"\nb = \"I -> S @ 0.1\"", size), 1)
	}
	gene := model(t, "P = 0", "a = { equation = \"0 -> P\", propensity = \"200 + 4000 * P^4 / (1500^4 + P^4)\" }\nb = \"P -> 0 @ 1\"", 1)
	for _, method := range []pipeline.Method{pipeline.Moments, pipeline.FSP, pipeline.Auto} {
		options := pipeline.Options{SteadyState: true, Method: method}
		within(t, &run(t, epidemic(200), options).Marginals[0], tabulate(0, 0, func(float64) float64 { return 1 }), 1e-6)
		for network, mean := range map[*reactions.Network]float64{epidemic(100_000): 0, gene: 4131.5} {
			if m := run(t, network, options).Marginals[0]; m.Status != pipeline.Unreliable && math.Abs(m.Distribution.Mean()-mean) > 1 {
				t.Errorf("%v: %s is %v, with the mean %g", method, m.Species, m.Status, m.Distribution.Mean())
			}
		}
	}
}

func TestALateTimeDoesNotSpoilTheEarlyOnes(t *testing.T) {
	outbreak := func(times ...float64) *reactions.Network {
		return model(t, "I = 1, S = 9999", "a = \"S + I -> 2 I @ 3e-5\"\nb = \"I -> 0 @ 0.1\"", times...)
	}
	within(t, &run(t, outbreak(10, 60), pipeline.Options{Budget: 0.5}).Marginals[0], truthOf(t, outbreak(10))[0], 0.01)
}

// Each molecule of a closed monomolecular network is a Markov chain of its own, so a marginal is a
// sum of binomial counts whose probabilities are a matrix exponential's.
func TestRandomLinearNetworksMatchTheirClosedForms(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for range 25 {
		n, time := 2+random.IntN(4), 0.2+2*random.Float64()
		generator, starts := mat.NewDense(n, n, nil), make([]int64, n)
		var species, lines []string
		for from := range n {
			starts[from] = random.Int64N(60) * random.Int64N(2)
			to, rate := (from+1+random.IntN(n-1))%n, 0.1+random.Float64()
			generator.Set(from, to, rate*time)
			generator.Set(from, from, -rate*time)
			species, lines = append(species, fmt.Sprintf("X%d = %d", from, starts[from])), append(lines, fmt.Sprintf(`r%[1]d = "X%[1]d -> X%d @ %v"`, from, to, rate))
		}
		var transition mat.Dense
		transition.Exp(generator)
		result := run(t, model(t, strings.Join(species, ", "), strings.Join(lines, "\n"), time), pipeline.Options{Tolerance: 2e-3})
		for to := range n {
			truth := maxent.Distribution{Step: 1, P: []float64{1}}
			for from, count := range starts {
				if p := transition.At(from, to); p > 1e-14 && count > 0 {
					truth = convolve(truth, binomial(count, p))
				}
			}
			within(t, &result.Marginals[to], truth, 2e-3)
		}
	}
}

func TestConditioningOnTheSpeciesItselfSolvesTheExclusiveSwitch(t *testing.T) {
	network := builtIn(t, "exclusive-switch", 30)
	truth, result := truthOf(t, network), run(t, network, pipeline.Options{Tolerance: 2e-3, MaxStates: 1})
	for i := range truth {
		within(t, &result.Marginals[i], truth[i], 1e-3)
	}
}

func TestAutoUsesAnExactSolverOnlyWhereMomentsMiss(t *testing.T) {
	const lines = "a = \"2 X <-> 3 X @ 0.0707, 0.00199\"\nb = \"0 <-> X @ 8.2, 1\"\nc = \"0 <-> Y @ 9, 1\""
	network := model(t, "X = 24, Y = 0", lines, 20)
	result := run(t, network, pipeline.Options{Method: pipeline.Auto})
	if x, y := result.Marginals[0], result.Marginals[1]; x.Method != pipeline.FSP || y.Method != pipeline.Moments || result.Status() != pipeline.OK {
		t.Errorf("X by %v, Y by %v, %v", x.Method, y.Method, result.Status())
	}
	sampled := run(t, network, pipeline.Options{Method: pipeline.Auto, MaxStates: 10, Tolerance: 0.02}).Marginals[0]
	if within(t, &sampled, result.Marginals[0].Distribution, 0.02); sampled.Method != pipeline.Sampled {
		t.Errorf("without room for the states, X by %v", sampled.Method)
	}
}

func TestVerifyMeasuresTheTrueError(t *testing.T) {
	v, err := pipeline.Verify(t.Context(), builtIn(t, "birth-death", 1), pipeline.Options{Order: 2, Base: maxent.Uniform})
	if err != nil {
		t.Fatal(err)
	}
	if want := maxent.TotalVariation(v.Result.Marginals[0].Distribution, poisson(20*-math.Expm1(-1))); math.Abs(v.Errors[0]-want) > 1e-6 || want < 0.01 {
		t.Errorf("measured %g, want %g", v.Errors[0], want)
	}
}

// ownsUp asserts that a marginal's estimate covers its error, unless it is called unreliable.
func ownsUp(t *testing.T, m *pipeline.Marginal, truth maxent.Distribution) {
	t.Helper()
	off := maxent.TotalVariation(m.Distribution, truth)
	t.Logf("%s is %v by %v with the estimate %.2g, and off by %.2g", m.Species, m.Status, m.Method, m.Error, off)
	if m.Status != pipeline.Unreliable && !(off <= m.Error) {
		t.Error("the estimate does not cover the error")
	}
}

// X takes 2e8 steps, so Y sees only the mean of its remainder. Counts at even spacings across the law of this X
// would all be even, as its mean is, and would show a constant rate.
func TestARemainderOfAHugeCountIsNotTakenForAConstant(t *testing.T) {
	const lines = "a = '0 <-> X @ 0.9999e8, 1'\nb = { equation = '0 -> Y', propensity = 'if(mod(X, 2) < 0.5, 5, 15)' }"
	options := pipeline.Options{Method: pipeline.Moments, Order: 4, Unconditioned: true, Species: []string{"Y"}, Budget: 0.2}
	y := run(t, model(t, "X = { poisson = 0.9999e8 }, Y = 0", lines, 1), options).Marginal(1, "Y")
	ownsUp(t, y, poisson(10))
	if y.Status != pipeline.OK && !strings.Contains(y.Note, "the rate of b") {
		t.Errorf("the cause is given as: %s", y.Note)
	}
}
