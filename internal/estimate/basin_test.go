package estimate_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/estimate/basin"
	"github.com/maxkin-dev/maxkin/internal/moments"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/problem/problemtest"
	"github.com/maxkin-dev/maxkin/internal/work"
)

// settle returns the stable state that a network's start leads to.
func settle(t *testing.T, species, lines string) (*basin.Finder, *moments.Point) {
	t.Helper()
	p := problemtest.New(t, species, lines, math.Inf(1))
	plan := moments.LinearNoise(problem.Names(p.Targets), 1)
	s, err := moments.Integrate(p, &work.Runner{Context: t.Context()}, plan, moments.Allowance{Work: 1e8}, new(work.Meter))
	if err != nil {
		t.Fatal(err)
	}
	return basin.NewFinder(p, new(work.Meter)), s.Path.Last()
}

// passageTime returns the mean time that a birth-death chain takes from one count down to another. The
// time of one step down obeys T(n) = (1 + birth(n)·T(n+1)) / death(n).
func passageTime(from, to float64, birth, death func(n float64) float64) (total float64) {
	for n, step := 10*from, 0.0; n > to; n-- {
		if step = (1 + birth(n)*step) / death(n); n <= from {
			total += step
		}
	}
	return total
}

// The exact rates span six orders of magnitude.
func TestTheRateOfExtinctionIsNearTheExactOne(t *testing.T) {
	for _, limit := range []float64{20, 40, 80} {
		finder, at := settle(t, fmt.Sprintf("X = %g", limit), fmt.Sprintf("a = \"X -> 2 X @ 1\"\nb = \"X -> 0 @ 0.6\"\nc = \"2 X -> X @ %g\"", 0.8/limit))
		exact := 1 / passageTime(limit, 0, func(n float64) float64 { return n }, func(n float64) float64 { return 0.6*n + 0.4/limit*n*(n-1) })
		if got := finder.Along(at, 0).Rate; got < exact/10 || got > 10*exact {
			t.Errorf("about %g molecules die out at the rate %.2g, want near %.2g", limit, got, exact)
		}
	}
}

// gene has a protein that drives its own mRNA.
func gene(power int) string {
	return fmt.Sprintf(`a = { equation = "0 -> M", propensity = "1 + 60 * P^%[1]d / (P^%[1]d + 22^%[1]d)" }
		b = "M -> M + P @ 1"
		c = "M -> 0 @ 1"
		d = "P -> 0 @ 1"`, power)
}

func TestOnlyASwitchHasAnEscapeOfSeveralSpecies(t *testing.T) {
	for power, switches := range map[int]bool{1: false, 4: true} {
		finder, at := settle(t, "M = 60, P = 60", gene(power))
		if escape := finder.Jointly(at); (escape.Rate > 0) != switches || finder.OnlyBasin(at, 1) == switches {
			t.Errorf("the Hill power %d gives %+v, and a single basin: %v", power, escape, finder.OnlyBasin(at, 1))
		}
	}
}

func TestALinearCountHasNoEscape(t *testing.T) {
	finder, at := settle(t, "X = 0", `a = "0 <-> X @ 12, 3"`)
	if escape, relaxation := finder.Along(at, 0), basin.Relaxation(at, []int{0}); escape.Rate+escape.Split > 0 || math.Abs(relaxation-3) > 1e-4 {
		t.Errorf("it escapes by %+v, and relaxes at %g", escape, relaxation)
	}
}

// By detailed balance, nearly all of this steady state lies near 600.
func TestACountNearZeroCanClimbToAnotherState(t *testing.T) {
	finder, at := settle(t, "X = 0", `a = { equation = "0 -> X", propensity = "0.2 + 600 * X^8 / (100^8 + X^8)" }
		b = "X -> 0 @ 1"`)
	if escape := finder.Along(at, 0); escape.Rate == 0 {
		t.Errorf("it escapes by %+v", escape)
	}
}
