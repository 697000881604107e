package maxent_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/maxent"
)

func atoms(first int64, p ...float64) maxent.Distribution {
	return maxent.Distribution{First: first, Step: 1, P: p}
}

func TestBoundaryMomentsHaveExactAnswers(t *testing.T) {
	r := seeded(3)
	for _, c := range []struct {
		truth   maxent.Distribution
		lattice maxent.Lattice
		from    int // the order that fixes it
	}{
		{atoms(0, 1), counts, 2}, {atoms(7, 1), counts, 2}, {atoms(9, 1), upTo(9), 2}, {atoms(0, 1), upTo(0), 2},
		{atoms(1e6, 1), counts, 2}, {atoms(0, 1, 1e-15), counts, 2},
		{atoms(0, 0.3, 0.7), counts, 2}, {atoms(0, 0.3, 0.7), upTo(1), 2}, {atoms(41, 0.9, 0.1), counts, 2},
		{atoms(0, 0.2, 0.5, 0.3), counts, 3}, {atoms(0, 0.2, 0.5, 0.3), upTo(2), 2}, {atoms(5, 0.2, 0.5, 0.3), counts, 4},
		{atoms(0, 0.5, 0, 0, 0, 0, 0.5), upTo(5), 2}, {atoms(3, 0.4, 0, 0, 0, 0, 0, 0, 0.6), counts, 4},
		{atoms(0, 0.1, 0.3, 0.05, 0.35, 0.2), upTo(4), 4},
		{poisson(0.01), counts, 4}, {poisson(1e-7), counts, 2}, {binomial(30, 0.9997), upTo(30), 4},
	} {
		for order := c.from; order <= 16; order++ {
			for _, base := range allBases {
				o := maxent.Options{Base: base}
				recovers(t, reconstruct(t, c.truth.Moments(order), c.lattice, o), c.truth, 1e-7)
				recovers(t, reconstruct(t, noisy(c.truth.Moments(order), 1e-8, r), c.lattice, o), c.truth, 1e-5)
				recovers(t, reconstruct(t, noisy(c.truth.Moments(order), 1e-6, r), c.lattice, o), c.truth, 1e-3)
			}
		}
	}
}

func TestImpossibleMeanOrVarianceIsATypedError(t *testing.T) {
	for _, c := range []struct {
		mean, variance float64
		lattice        maxent.Lattice
		order          int
		bound          float64
	}{
		{-0.5, 1, counts, 1, 0},
		{11, 1, upTo(10), 1, 10},
		{3, 0, maxent.Lattice{Min: 2, Max: 2, Bounded: true}, 1, 2},
		{4, -1, counts, 2, 0},
		{2.25, 0.1, counts, 2, 0.1875},
		{4, 0.5, maxent.Lattice{Min: 1, Step: 2}, 2, 1},
		{4, 25, upTo(10), 2, 24},
		{0, 2, counts, 2, 0},
		{0.5, 0.1, upTo(1), 2, 0.25},
	} {
		m := maxent.Moments{Mean: c.mean, Central: []float64{c.variance, 0}}
		_, fitErr := maxent.Reconstruct(m, c.lattice, maxent.Options{})
		_, _, boundsErr := maxent.Bounds(m, c.lattice, 1)
		for _, err := range []error{fitErr, boundsErr} {
			e, ok := errors.AsType[*maxent.ImpossibleError](err)
			if !ok || e.Order != c.order || math.Abs(e.Bound-c.bound) > 1e-9 || !strings.Contains(e.Error(), []string{1: "the mean", 2: "the variance"}[c.order]) {
				t.Errorf("%v: got %v", c, err)
			}
		}
	}
}

func TestImpossibleHigherMomentsAreDroppedForFree(t *testing.T) {
	m := poisson(15).Moments(12)
	m.Central[4] = -1
	fit, five := reconstruct(t, m, counts, uniform), reconstruct(t, poisson(15).Moments(5), counts, uniform)
	if fit.Used != 5 || fit.Shortfall != maxent.ImpossibleMoments || fit.Iterations != five.Iterations {
		t.Errorf("used %d in %d iterations (want %d), shortfall %v", fit.Used, fit.Iterations, five.Iterations, fit.Shortfall)
	}
	// Mass at 4.5 and 7.5 has these moments, but no whole counts do.
	fit = reconstruct(t, maxent.Moments{Mean: 6, Central: []float64{2.25, 0, 5.1}}, counts, uniform)
	if fit.Used != 3 || fit.Shortfall != maxent.ImpossibleMoments {
		t.Errorf("used %d, shortfall %v", fit.Used, fit.Shortfall)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	one := maxent.Moments{Mean: 1}
	for want, c := range map[string]struct {
		m maxent.Moments
		l maxent.Lattice
		o maxent.Options
	}{
		"mean is NaN":      {m: maxent.FromRaw(nil)},
		"moment 3 is +Inf": {m: maxent.Moments{Mean: 1, Central: []float64{1, math.Inf(1)}}},
		"21 moments":       {m: maxent.Moments{Central: make([]float64, 20)}},
		"beyond the limit": {m: maxent.Moments{Mean: 1e300}},
		"spreads over":     {m: maxent.Moments{Mean: 1e12, Central: []float64{1e20}}},
		"step is -1":       {m: one, l: maxent.Lattice{Step: -1}},
		"maximum -1":       {m: one, l: upTo(-1)},
		"unknown base 9":   {m: one, o: maxent.Options{Base: 9}},
		"edge is 2":        {m: one, o: maxent.Options{Edge: 2}},
		"tolerance is -1":  {m: one, o: maxent.Options{Tolerance: -1}},
	} {
		if _, err := maxent.Reconstruct(c.m, c.l, c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestGarbageGivesADistributionOrAnError(t *testing.T) {
	r, fits := seeded(4), 0
	for range 1500 {
		wild := func(decades float64) float64 { return math.Pow(10, decades*(2*r.Float64()-1)) }
		m := negativeBinomial(wild(1), wild(1.5)).Moments(1 + r.IntN(20))
		for k := range m.Central {
			switch r.IntN(12) {
			case 0:
				m.Central[k] *= wild(1)
			case 1:
				m.Central[k] *= 1 + 0.1*r.NormFloat64()
			case 2:
				m.Central[k] = r.NormFloat64() * wild(300)
			}
		}
		l := maxent.Lattice{Min: -r.Int64N(3), Max: r.Int64N(200), Step: r.Int64N(3), Bounded: r.IntN(3) == 0}
		if lower, upper, _ := maxent.Bounds(m, l, r.Int64N(40)); !(0 <= lower && lower <= upper && upper <= 1) {
			t.Fatalf("%v on %v: bounds %v and %v", m, l, lower, upper)
		}
		fit, err := maxent.Reconstruct(m, l, maxent.Options{Base: allBases[r.IntN(3)]})
		if err != nil {
			continue
		}
		fits++
		checkDistribution(t, fit.Distribution, l)
		if math.Abs(fit.Mean()-m.Mean) > 1e-4*max(1, m.Mean) || (fit.Used <= len(m.Central)) != (fit.Shortfall != maxent.NoShortfall) {
			t.Fatalf("%v on %v: mean %v, used %d, shortfall %v", m, l, fit.Mean(), fit.Used, fit.Shortfall)
		}
	}
	if fits < 800 {
		t.Errorf("only %d inputs gave a fit", fits)
	}
}
