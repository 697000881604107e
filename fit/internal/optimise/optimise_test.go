package optimise

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// squares is −Σ r²/2 on a box, with Gauss and Newton's information. Each residual comes with its gradient.
func squares(t *testing.T, low, high []float64, residuals func(x []float64) [][]float64) *Problem {
	n := len(low)
	objective := func(q Query) Point {
		p := Point{X: q.X, Gradient: make([]float64, n), Information: make([]float64, n*n), Work: 1}
		for _, r := range residuals(q.X) {
			p.Value -= r[0] * r[0] / 2
			floats.AddScaled(p.Gradient, -r[0], r[1:])
			for i := range n {
				floats.AddScaled(p.Information[i*n:][:n], r[1+i], r[1:])
			}
		}
		return p
	}
	return &Problem{Context: t.Context(), Objective: objective, Low: low, High: high, Whole: make([]bool, n)}
}

func coordinate(i, n int) Quantity {
	gradient := make([]float64, n)
	gradient[i] = 1
	return Quantity{func(x []float64) (float64, []float64) { return x[i], gradient }, i}
}

func silent(float64) {}

func TestClimbFollowsACurvedRidgeToItsTopOrToABound(t *testing.T) {
	rosenbrock := func(x []float64) [][]float64 {
		return [][]float64{{100 * (x[1] - x[0]*x[0]), -200 * x[0], 100}, {10 * (1 - x[0]), -10, 0}}
	}
	for high, want := range map[float64][]float64{2: {1, 1}, 0.5: {0.5, 0.25}} {
		p := squares(t, []float64{-2, -2}, []float64{high, 2}, rosenbrock)
		if s := p.Climb(p.At([]float64{-1.2, 1})); !s.Converged || !floats.EqualApprox(s.X, want, 1e-3) || p.Evaluations > 60 {
			t.Errorf("reached %v in %d points, want %v", s.X, p.Evaluations, want)
		}
	}
}

func TestSearchLeavesALesserMaximum(t *testing.T) {
	p := squares(t, []float64{-3}, []float64{3}, func(x []float64) [][]float64 {
		return [][]float64{{5 * (x[0]*x[0] - 1), 10 * x[0]}, {x[0] - 1, 1}}
	})
	found := p.Search(p.At([]float64{-1}), 0, rand.New(rand.NewPCG(1, 1)), silent)
	if best, worst := found.Summits[0], found.Summits[len(found.Summits)-1]; math.Abs(best.X[0]-1) > 1e-3 || found.Repeats < 2 || worst.X[0] > 0 {
		t.Errorf("found %+v", found)
	}
}

// The maxima lie 0.2 apart, and the sketch has them all a little to one side and higher.
func TestSearchTellsNarrowMaximaApartAndEndsOnTheObjective(t *testing.T) {
	const turns = 5 * math.Pi
	p := squares(t, []float64{-0.5}, []float64{0.5}, func(x []float64) [][]float64 {
		return [][]float64{{5 * math.Sin(turns*x[0]), 5 * turns * math.Cos(turns*x[0])}, {2 * x[0], 2}}
	})
	objective, exact := p.Objective, 0
	p.Objective = func(q Query) Point {
		if !q.Sketch {
			exact++
			return objective(q)
		}
		point := objective(Query{X: []float64{q.X[0] + 0.01}})
		point.X, point.Value = q.X, point.Value+1
		return point
	}
	found := p.Search(p.Sketch([]float64{0.2}), 30, rand.New(rand.NewPCG(1, 1)), silent)
	if best := found.Summits[0]; math.Abs(best.X[0]) > 1e-4 || math.Abs(best.Value) > 1e-4 || found.Repeats < 2 || found.Repeats > 15 {
		t.Errorf("the best is %+v, found %d times", best, found.Repeats)
	}
	if exact > 20 {
		t.Errorf("five maxima took %d points of the objective itself", exact)
	}
}

func TestSearchEndsWhenLaterStartsFailForNothing(t *testing.T) {
	p := squares(t, []float64{-3}, []float64{3}, func(x []float64) [][]float64 { return [][]float64{{x[0], 1}} })
	objective, climbs := p.Objective, 0
	p.Objective = func(q Query) Point {
		if climbs >= 2 {
			return Point{X: q.X, Value: math.Inf(-1)}
		}
		return objective(q)
	}
	if found := p.Search(p.Sketch([]float64{1}), 0, rand.New(rand.NewPCG(1, 1)), func(float64) { climbs++ }); found.Repeats != 2 {
		t.Errorf("found %+v", found)
	}
}

// x + y is known to 0.1 and x − y to 0.5. Then x has the variance 0.065.
func correlated(x []float64) [][]float64 {
	return [][]float64{{10 * (x[0] + x[1]), 10, 10}, {2 * (x[0] - x[1]), 2, -2}}
}

func TestProfilesOfANormalLikelihood(t *testing.T) {
	p := squares(t, []float64{-5, -5}, []float64{5, 5}, correlated)
	summits := []Summit{p.Climb(p.At([]float64{1, 2}))}
	sum := Quantity{func(x []float64) (float64, []float64) { return x[0] + x[1], []float64{1, 1} }, -1}
	for spread, q := range map[float64]Quantity{math.Sqrt(0.065): coordinate(0, 2), 0.1: sum} {
		for side, end := range p.Profile(q, summits).Ends {
			if want := Z * spread * float64(2*side-1); end.Open || math.Abs(end.Value/want-1) > 2e-3 {
				t.Errorf("an end is %+v, want %v", end, want)
			}
		}
	}
}

// The information is off by a factor, as under a wrong model. The ridge in y looks flat at the maximum, and yet
// y takes up much of a rise in x. The truth is a scan over y.
func TestProfileFollowsAFlatRidgeUnderAWrongInformation(t *testing.T) {
	residuals := func(x []float64) [][]float64 {
		return [][]float64{{10*x[0] - math.Exp(-x[1]), 10, math.Exp(-x[1])}, {math.Exp(-x[1]), 0, -math.Exp(-x[1])}}
	}
	for _, factor := range []float64{0.6, 1, 2} {
		p := squares(t, []float64{-5, -5}, []float64{5, 6}, residuals)
		right := p.Objective
		p.Objective = func(q Query) Point {
			point := right(q)
			floats.Scale(factor, point.Information)
			point.Work = cheapPoint
			return point
		}
		top := p.Climb(p.At([]float64{0, 6}))
		for _, end := range p.Profile(coordinate(0, 2), []Summit{top}).Ends {
			best := math.Inf(-1)
			for y := 6.0; y > -5; y -= 0.01 {
				best = max(best, right(Query{X: []float64{end.Value, y}}).Value)
			}
			if end.Open || math.Abs(top.Value-best-Drop) > 0.005 || p.Evaluations > 50 {
				t.Errorf("with a factor of %v, an end is %+v after %d points, where the fall is %v", factor, end, p.Evaluations, top.Value-best)
			}
		}
	}
}

func TestEndsThatARangeSetsAreOpen(t *testing.T) {
	p := squares(t, []float64{-5, -1}, []float64{0.5, 5}, func(x []float64) [][]float64 { return correlated(x)[:1] })
	ends := p.Profile(coordinate(1, 2), []Summit{p.Climb(p.At([]float64{0, 0}))}).Ends
	if !ends[0].Open || ends[0].Bound != 0 || !ends[1].Open || ends[1].Bound != 1 {
		t.Errorf("the ends are %+v", ends)
	}
}

func TestProfileFromASteepBound(t *testing.T) {
	for _, bound := range []float64{-0.1, -3, -300, -30000} {
		p := squares(t, []float64{bound - 5}, []float64{bound}, func(x []float64) [][]float64 { return [][]float64{{10 * x[0], 10}} })
		ends := p.Profile(coordinate(0, 1), []Summit{p.Climb(p.At([]float64{bound - 1}))}).Ends
		if want := -math.Sqrt(bound*bound + Z*Z/100); ends[0].Open || math.Abs((ends[0].Value-bound)/(want-bound)-1) > 0.01 || !ends[1].Open {
			t.Errorf("from %v the ends are %+v, want %v", bound, ends, want)
		}
	}
}

func TestProfileReportsABetterPoint(t *testing.T) {
	p := squares(t, []float64{-3}, []float64{3}, func(x []float64) [][]float64 {
		return [][]float64{{x[0]*x[0] - 1, 2 * x[0]}, {0.3 * (x[0] - 1), 0.3}}
	})
	if better := p.Profile(coordinate(0, 1), []Summit{p.Climb(p.At([]float64{-1}))}).Better; better == nil || better.X[0] < 0 {
		t.Errorf("the better point is %+v", better)
	}
}

func TestChainsHaveTheRightSpread(t *testing.T) {
	p := squares(t, []float64{-5, -5}, []float64{5, 5}, correlated)
	var first [][]float64
	for _, chain := range p.Sample(p.At([]float64{0, 0}), 4000, rand.New(rand.NewPCG(1, 1)), silent) {
		var values []float64
		for _, x := range chain {
			values = append(values, x[0])
		}
		first = append(first, values)
	}
	rHat, effective := Mixing(first)
	if variance := stat.Variance(slices.Concat(first...), nil); math.Abs(variance/0.065-1) > 0.1 || rHat > 1.01 || effective < 1000 || effective > 4000 {
		t.Errorf("the variance is %v, R-hat %v, and the effective size %v", variance, rHat, effective)
	}
	floats.AddConst(0.5, first[0])
	if rHat, _ := Mixing(first); rHat < 1.2 {
		t.Errorf("with a stray chain R-hat is %v", rHat)
	}
}

// The maximum is in the valley y = −1, where x is tight. The valley y = 1 is a little lower, and x is loose there.
func TestProfileFindsABranchThatFallsMoreSlowly(t *testing.T) {
	p := squares(t, []float64{-4, -1.3}, []float64{4, 1.3}, func(v []float64) [][]float64 {
		x, y := v[0], v[1]
		return [][]float64{{10 * (y*y - 1), 0, 20 * y}, {x * (3 - 2*y), 3 - 2*y, -2 * x}, {(y + 1) / 2, 0, 0.5}}
	})
	for _, end := range p.Profile(coordinate(0, 2), []Summit{p.Climb(p.At([]float64{0.1, -1}))}).Ends {
		best := math.Inf(-1)
		for y := -1.3; y < 1.3; y += 1e-3 {
			best = max(best, p.At([]float64{end.Value, y}).Value)
		}
		if end.Open || math.Abs(best+Drop) > 0.02 {
			t.Errorf("the profile has fallen by %v at %+v", -best, end)
		}
	}
}

func TestClimbThatCreepsUpToWhereThereIsNoValueHasNotConverged(t *testing.T) {
	p := squares(t, []float64{-3}, []float64{3}, func(x []float64) [][]float64 { return [][]float64{{(x[0] - 2) / 10, 0.1}} })
	whole := p.Objective
	p.Objective = func(q Query) Point {
		if q.X[0] > 1/math.Pi {
			return Point{X: q.X, Value: math.Inf(-1)}
		}
		return whole(q)
	}
	p.GivesUp = func() bool { return true }
	if found := p.Search(p.At([]float64{-2}), 0, rand.New(rand.NewPCG(1, 1)), silent); found.Summits[0].Converged || found.Starts != 1 {
		t.Errorf("found %+v", found)
	}
}
