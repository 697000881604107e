package maxent_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/maxkin-dev/maxkin/maxent"
)

func tailOf(d maxent.Distribution, count int64) float64 {
	return floats.Sum(d.P[min(max(count-d.First, 0), int64(len(d.P))):])
}

func TestBoundsContainTheTruthAndNarrow(t *testing.T) {
	for _, truth := range []maxent.Distribution{
		poisson(0.01), poisson(20), poisson(1e6), negativeBinomial(0.4, 40), twoWells(), atoms(3, 0.4, 0, 0, 0.6),
	} {
		for _, q := range []float64{0, 1e-6, 0.05, 0.5, 0.9, 0.999, 1 - 1e-9} {
			count, width := truth.Quantile(q)+1, 1.0
			for order := 1; order <= 14; order++ {
				lower, upper, err := maxent.Bounds(truth.Moments(order), counts, count)
				if want := tailOf(truth, count); err != nil || lower > want+1e-9 || upper < want-1e-9 || upper-lower > width+1e-6 {
					t.Fatalf("mean %g, %d moments, count %d: %v to %v (%v), truth %v, earlier width %v", truth.Mean(), order, count, lower, upper, err, want, width)
				}
				width = upper - lower
			}
		}
	}
}

func TestBoundsFromAMeanAreMarkovs(t *testing.T) {
	l := maxent.Lattice{Min: 1, Step: 2}
	for count, want := range map[int64][2]float64{math.MinInt64: {1, 1}, 1: {1, 1}, 2: {0, 1}, 20: {0, 0.2}, 21: {0, 0.2}, math.MaxInt64: {0, 0}} {
		lower, upper, err := maxent.Bounds(maxent.Moments{Mean: 5}, l, count)
		if err != nil || !floats.EqualApprox([]float64{lower, upper}, want[:], 1e-12) {
			t.Errorf("count %d: %v to %v (%v), want %v", count, lower, upper, err, want)
		}
	}
}

func TestBoundsAreThoseOfTheLinearProgram(t *testing.T) {
	r := seeded(5)
	for range 400 {
		n, order := 8+r.IntN(20), 1+r.IntN(6)
		truth := mix(binomial(int64(n), 0.1+0.8*r.Float64()), binomial(int64(n), 0.1+0.8*r.Float64()), r.Float64())
		count := 1 + r.IntN(n)
		features, targets, event := mat.NewDense(order+1, n+1, nil), make([]float64, order+1), make([]float64, n+1)
		for x := range n + 1 {
			for k := range targets {
				features.Set(k, x, math.Cos(float64(k)*math.Acos(2*float64(x)/float64(n)-1)))
				targets[k] += features.At(k, x) * truth.P[x]
			}
		}
		floats.AddConst(1, event[count:])
		least, _, errLeast := lp.Simplex(event, features, targets, 1e-11, nil)
		floats.Scale(-1, event)
		most, _, errMost := lp.Simplex(event, features, targets, 1e-11, nil)
		lower, upper, err := maxent.Bounds(truth.Moments(order), upTo(int64(n)), int64(count))
		if err != nil || errLeast != nil || errMost != nil || math.Abs(lower-least) > 1e-8 || math.Abs(upper+most) > 1e-8 {
			t.Errorf("%d moments on 0 to %d, count %d: %v to %v (%v), want %v to %v (%v, %v)", order, n, count, lower, upper, err, least, -most, errLeast, errMost)
		}
	}
}
