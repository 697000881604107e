package maxent_test

import (
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/maxent"
)

func expectationsOf(d maxent.Distribution) func(func(int64) float64) float64 {
	return func(feature func(int64) float64) (mean float64) {
		for i, p := range d.P {
			mean += p * feature(countAt(d, i))
		}
		return mean
	}
}

func TestExactExpectationsGiveTheLaw(t *testing.T) {
	for _, c := range []struct {
		features maxent.Features
		shape    string
		size     int
		bound    float64
	}{
		{maxent.Polynomial, "small Poisson", 8, 1e-4},
		{maxent.Polynomial, "skewed", 8, 1e-4},
		{maxent.Spline, "two peaks", 40, 2e-3},
		{maxent.Spline, "bursty", 40, 2e-3},
		{maxent.Fup, "two peaks", 40, 2e-3},
		{maxent.Exponential, "geometric", 4, 1e-5},
		{maxent.Exponential, "two decays", 12, 5e-3},
	} {
		law := shapeNamed(c.shape).law
		law.First, law.Step = 5, 2
		l := maxent.Lattice{Min: 5, Max: countAt(law, len(law.P)-1), Step: 2, Bounded: true}
		d, err := maxent.FitExpectations(expectationsOf(law), l, c.features, c.size)
		if distance := maxent.TotalVariation(d, law); err != nil || !(distance <= c.bound) {
			t.Errorf("%s by %v: an error of %.3g, %v", c.shape, c.features, distance, err)
		}
		// The true law has the same expectations, so it cannot have more entropy.
		if d.Entropy() < law.Entropy()-1e-4 {
			t.Errorf("%s by %v: the entropy is %g, under the true law's %g", c.shape, c.features, d.Entropy(), law.Entropy())
		}
	}
}

func TestExpectationsOnALatticeWithEmptyStretches(t *testing.T) {
	law := shapeNamed("Poisson").law
	for _, f := range []maxent.Features{maxent.Polynomial, maxent.Spline, maxent.Fup} {
		d, err := maxent.FitExpectations(expectationsOf(law), maxent.Lattice{Max: 400, Bounded: true}, f, 20)
		if distance := maxent.TotalVariation(d, law); err != nil || !(distance <= 0.01) {
			t.Errorf("%v: an error of %.3g, %v", f, distance, err)
		}
	}
}

func TestBadExpectationsAreRefused(t *testing.T) {
	poisson, wide := expectationsOf(shapeNamed("Poisson").law), maxent.Lattice{Max: 200, Bounded: true}
	refused := func(_ maxent.Distribution, err error) bool { return err != nil }
	for name, ok := range map[string]bool{
		"an unbounded lattice": refused(maxent.FitExpectations(poisson, maxent.Lattice{}, maxent.Spline, 10)),
		"mass off the lattice": refused(maxent.FitExpectations(poisson, maxent.Lattice{Max: 80, Bounded: true}, maxent.Spline, 10)),
		"too few features":     refused(maxent.FitExpectations(poisson, wide, maxent.Spline, 3)),
		"a histogram":          refused(maxent.FitExpectations(poisson, wide, maxent.Histogram, 10)),
		"not a number":         refused(maxent.FitExpectations(func(func(int64) float64) float64 { return math.NaN() }, wide, maxent.Spline, 10)),
	} {
		if !ok {
			t.Errorf("%s was accepted", name)
		}
	}
}
