package closure

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/ode"
	"github.com/maxkin-dev/maxkin/reactions"
)

// everyUse has a parameter in each place that one can stand, and more of them than there are lanes. Y is
// scarce, so that series are taken off the centre, and n is whole, which must not make a polynomial.
const everyUse = `species = { X = { poisson = "start" }, Y = 0, D = 2 }
	events = [{ at = "cycle", every = "cycle", divide = ["X"], keep = "keep" }, { at = "at", set = { Y = 1, k = "k * fold" }, add = { X = 3 } }]
	[parameters]
	start = 12
	k = 9
	K = 7
	n = 3
	b = 0.8
	c = 0.4
	p = 0.3
	q = 0.2
	pair = 0.02
	leak = 0.5
	power = 0.004
	g = 1.1
	w = 2
	onset = 0.3
	cycle = 0.45
	keep = 0.6
	at = 0.7
	fold = 1.5
	[reactions]
	a = { equation = "0 -> geometric(b) X + poisson(c) Y", propensity = "k / (1 + (X / K)^n)" }
	b = "D -> D + binomial(3, p) X @ k * (t > onset) * (1 + sin(w * t))"
	c = "0 -> pmf(q, 0, 1 - q) X @ 1"
	d = "X + Y -> X @ pair"
	e = { equation = "D -> D + Y", propensity = "leak * sqrt(D)" }
	f = { equation = "X -> 0", propensity = "power * X^2" }
	g = "Y -> 0 @ g"`

// finalState integrates to time 1.
func finalState(t *testing.T, model *kinetics.Model, options Options) []float64 {
	t.Helper()
	s, err := Derive((*reactions.Network)(kinetics.Wrap(model)), 1, options)
	if err != nil {
		t.Fatal(err)
	}
	var state []float64
	for stretch := (Stretch{}); !stretch.Last; {
		if stretch, err = s.Next(state); err != nil {
			t.Fatal(err)
		}
		solution, err := ode.Solve(t.Context(), s.problem(), stretch.Start, stretch.State, []float64{stretch.End}, ode.Options{RelTol: 1e-10})
		if err != nil {
			t.Fatal(err)
		}
		state = solution.States[0]
	}
	return state
}

func TestTangentsMatchDifferences(t *testing.T) {
	model := kinetics.Of(parse(t, everyUse))
	var by []int
	for i := range model.Parameters {
		by = append(by, i)
	}
	for _, scheme := range Schemes() {
		t.Run(fmt.Sprint(scheme), func(t *testing.T) {
			const step = 1e-4
			options := Options{Order: 3, Scheme: scheme, Cache: new(Cache)}
			if scheme == LinearNoise {
				options.Order = 2
			}
			state := finalState(t, model.WithUnknowns(kinetics.Unknowns{Parameters: by, Slopes: true}), options)
			blocks := slices.Collect(slices.Chunk(state, len(state)/(1+len(by))))
			for k, value := range model.ParameterValues() {
				var sides [2][]float64
				for side := range sides {
					moved, err := model.With(map[string]float64{model.Parameters[k].Name: value * (1 + step*(float64(side)-0.5))})
					if err != nil {
						t.Fatal(err)
					}
					sides[side] = finalState(t, moved.WithUnknowns(kinetics.Unknowns{Parameters: by}), options)
				}
				largest := 0.0
				for i, slope := range blocks[1+k] {
					want := (sides[1][i] - sides[0][i]) / step
					if largest = max(largest, math.Abs(want)); !(math.Abs(value*slope-want) <= 2e-5*(1+math.Abs(blocks[0][i]))) {
						t.Fatalf("the slope of entry %d by ln %s is %v, want %v", i, model.Parameters[k].Name, value*slope, want)
					}
				}
				if largest < 1e-3 {
					t.Errorf("%s moves the moments too little to be tested", model.Parameters[k].Name)
				}
			}
		})
	}
}
