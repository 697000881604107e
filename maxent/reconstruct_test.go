package maxent_test

import (
	"math"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/maxkin-dev/maxkin/maxent"
)

var uniform, matched = maxent.Options{Base: maxent.Uniform}, maxent.Options{Base: maxent.Matched}

func twoWells() maxent.Distribution {
	return law(0, 160, func(x float64) float64 { return -math.Pow((x-75)*(x-75)-625, 2)/9e4 - 0.015*x })
}

func TestMeanAloneGivesGeometricLaw(t *testing.T) {
	for _, mean := range []float64{1e-4, 0.3, 4, 3000} {
		truth := negativeBinomial(1, mean)
		recovers(t, reconstruct(t, maxent.Moments{Mean: mean}, counts, maxent.Options{}), truth, 1e-8)
	}
}

func TestMatchedBaseCostsNoIterations(t *testing.T) {
	for _, c := range []struct {
		truth   maxent.Distribution
		lattice maxent.Lattice
	}{
		{poisson(0.01), counts}, {poisson(20), counts}, {poisson(1e6), counts},
		{binomial(40, 0.3), upTo(40)}, {binomial(5000, 0.999), upTo(5000)},
		{negativeBinomial(0.2, 30), counts}, {negativeBinomial(9, 4), upTo(5000)},
	} {
		for order := 2; order <= 8; order++ {
			fit := reconstruct(t, c.truth.Moments(order), c.lattice, matched)
			if recovers(t, fit, c.truth, 1e-8); fit.Iterations > 0 {
				t.Errorf("%d moments with mean %g took %d iterations", order, c.truth.Mean(), fit.Iterations)
			}
		}
	}
}

func TestEveryOptimizerAndSupportFindsTwoWells(t *testing.T) {
	truth := twoWells()
	for _, optimizer := range []maxent.Optimizer{maxent.LevenbergMarquardt, maxent.BFGS, maxent.Coordinate} {
		for _, support := range []maxent.Support{maxent.Christoffel, maxent.Stepwise, maxent.Chebyshev} {
			o := maxent.Options{Base: maxent.Uniform, Optimizer: optimizer, Support: support}
			recovers(t, reconstruct(t, truth.Moments(4), counts, o), truth, 1e-8)
			o.Edge = 1e-3
			recovers(t, reconstruct(t, truth.Moments(4), counts, o), truth, 2e-3)
		}
	}
}

func TestRecoversItsOwnFamilyAndMultipliers(t *testing.T) {
	r := seeded(1)
	for range 150 {
		degree, n := 1+r.IntN(16), 30+r.Int64N(900)
		coefficients := make([]float64, degree+1)
		for k := range coefficients {
			coefficients[k] = 2 * r.NormFloat64() / math.Sqrt(float64(degree))
		}
		truth := law(0, n, func(x float64) (sum float64) {
			for k, c := range coefficients {
				sum += c * math.Cos(float64(k)*math.Acos(2*x/float64(n)-1))
			}
			return sum
		})
		fit := reconstruct(t, truth.Moments(degree), upTo(n), uniform)
		recovers(t, fit, truth, 1e-4)
		lambda, centre, scale := fit.Multipliers()
		recovers(t, fit, law(fit.First, fit.First+int64(len(fit.P)-1), func(x float64) (sum float64) {
			for _, l := range slices.Backward(lambda) {
				sum = (sum - l) * (x - centre) / scale
			}
			return sum
		}), 1e-5)
	}
}

func TestFitHasItsMomentsOnAnyLattice(t *testing.T) {
	r := seeded(2)
	for range 300 {
		n := 2 + r.Int64N(300)
		truth := mix(binomial(n, r.Float64()), binomial(n, r.Float64()), r.Float64())
		truth.First, truth.Step = r.Int64N(40)-10, 1+r.Int64N(3)
		l := maxent.Lattice{Min: truth.First, Max: truth.First + n*truth.Step, Step: truth.Step, Bounded: r.IntN(2) == 0}
		want := truth.Moments(2 + r.IntN(9))
		fit := reconstruct(t, want, l, maxent.Options{Base: allBases[r.IntN(3)]})
		got, sd := fit.Moments(fit.Used), math.Sqrt(want.Central[0])
		if fit.Used < len(want.Central) || math.Abs(got.Mean-want.Mean) > 1e-7*sd {
			t.Fatalf("%v on %v: used %d, mean %v", want, l, fit.Used, got.Mean)
		}
		for k, c := range got.Central {
			// A trimmed upturn takes a part of the higher moments with it, but never of the variance.
			slack := 1e-7 * sd * sd
			if k > 0 {
				slack = 1e-5 * math.Pow(12*max(sd, 1), float64(k+2))
			}
			if math.Abs(c-want.Central[k]) > slack {
				t.Fatalf("%v on %v: moment %d is %v", want, l, k+2, c)
			}
		}
	}
}

func TestMoreMomentsApproachTheTruth(t *testing.T) {
	truth := mix(poisson(12), poisson(55), 0.4)
	for _, base := range allBases {
		for order, within := range map[int]float64{4: 0.2, 8: 0.04, 12: 0.02, 16: 0.008} {
			recovers(t, reconstruct(t, truth.Moments(order), counts, maxent.Options{Base: base}), truth, within)
		}
	}
}

func TestAutoBaseTakesTheSteadierOne(t *testing.T) {
	for want, truth := range map[maxent.Base]maxent.Distribution{maxent.Matched: poisson(6), maxent.Uniform: twoWells()} {
		fit := reconstruct(t, truth.Moments(6), counts, maxent.Options{})
		if recovers(t, fit, truth, 1e-7); fit.Base != want {
			t.Errorf("took %v, want %v", fit.Base, want)
		}
	}
}

// tilted multiplies a law by a slight quartic, which takes it off its matched base.
func tilted(d maxent.Distribution) maxent.Distribution {
	m := d.Moments(2)
	return law(d.First, d.First+int64(len(d.P)-1), func(x float64) float64 {
		return math.Log(d.At(int64(x))) - 1e-5*math.Pow((x-m.Mean)*(x-m.Mean)/m.Central[0], 2)
	})
}

func TestBroadLawsAreSolvedOnFewPoints(t *testing.T) {
	normal := law(8e5, 32e5, func(x float64) float64 { return -math.Pow((x-2e6)/1e5, 2) / 2 })
	for _, c := range []struct {
		truth   maxent.Distribution
		options maxent.Options
		within  float64
	}{{normal, uniform, 1e-8}, {tilted(poisson(1e6)), matched, 1e-7}, {tilted(negativeBinomial(0.5, 3000)), matched, 3e-3}} {
		fit := reconstruct(t, c.truth.Moments(6), counts, c.options)
		if recovers(t, fit, c.truth, c.within); fit.Work > 3e6+100*int64(len(fit.P)) {
			t.Errorf("%d operations for %d counts", fit.Work, len(fit.P))
		}
	}
}

func TestFarSecondModeSurvives(t *testing.T) {
	for _, share := range []float64{0.3, 1e-2, 1e-4} {
		truth := mix(poisson(10), poisson(400), share)
		for _, base := range allBases {
			for _, order := range []int{4, 6, 8} {
				fit, far := reconstruct(t, truth.Moments(order), counts, maxent.Options{Base: base}), 0.0
				for x := int64(300); x < 500; x++ {
					far += fit.At(x)
				}
				if math.Abs(far/share-1) > 0.1 {
					t.Errorf("%d moments, base %v: the far mode has %g, want %g", order, base, far, share)
				}
			}
		}
	}
}

func TestNoMaximizerNeverShowsAsAMode(t *testing.T) {
	fit := reconstruct(t, maxent.Moments{Mean: 2, Central: []float64{11}}, counts, uniform)
	if fit.Used != 1 || fit.Shortfall != maxent.NoMaximizer || maxent.TotalVariation(fit.Distribution, negativeBinomial(1, 2)) > 1e-8 {
		t.Errorf("used %d with shortfall %v, want the geometric law", fit.Used, fit.Shortfall)
	}
	// A negative binomial's log is convex or nearly straight, so half of these fits turn up at the cut.
	for _, truth := range []maxent.Distribution{negativeBinomial(0.6, 8), negativeBinomial(4, 10)} {
		for order := 2; order <= 7; order++ {
			fit := reconstruct(t, truth.Moments(order), counts, uniform)
			tail := fit.P[fit.Quantile(0.9)-fit.First:]
			for i := range len(tail) - 1 {
				if tail[i+1] > tail[i] && (tail[i+1] > 1e-5 || i == len(tail)-2) {
					t.Fatalf("%d moments: the tail rises to %g", order, tail[i+1])
				}
			}
			if fit.Used < order-1 {
				t.Errorf("used %d of %d moments", fit.Used, order)
			}
		}
	}
}

func TestALooseToleranceSavesWork(t *testing.T) {
	m := mix(poisson(12), poisson(55), 0.4).Moments(8)
	tight := reconstruct(t, m, counts, uniform)
	loose := reconstruct(t, m, counts, maxent.Options{Base: maxent.Uniform, Tolerance: 1e-3})
	if recovers(t, loose, tight.Distribution, 5e-3); loose.Work >= tight.Work {
		t.Errorf("a loose tolerance cost %d, a tight one %d", loose.Work, tight.Work)
	}
}

func TestConcurrentCallsGiveTheSameBits(t *testing.T) {
	inputs := []maxent.Moments{twoWells().Moments(6), poisson(3).Moments(9), negativeBinomial(2, 300).Moments(5)}
	var group sync.WaitGroup
	for _, m := range slices.Repeat(inputs, 4) {
		want := reconstruct(t, m, counts, maxent.Options{})
		group.Go(func() {
			for range 5 {
				if got, _ := maxent.Reconstruct(m, counts, maxent.Options{}); !reflect.DeepEqual(got, want) {
					t.Error("a repeated fit differs")
				}
			}
		})
	}
	group.Wait()
}
