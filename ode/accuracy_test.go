package ode_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/ode"
)

func TestClosedFormsAtInterpolatedTimes(t *testing.T) {
	cases := []struct {
		name    string
		problem ode.Problem
		truth   func(t float64) []float64
	}{
		{"logistic", scalar(func(_, y float64) float64 { return y * (1 - y) }),
			func(t float64) []float64 { return []float64{1 / (1 + 9*math.Exp(-t))} }},
		{"rational", scalar(func(t, y float64) float64 { return -2 * t * y * y }),
			func(t float64) []float64 { return []float64{1 / (1 + t*t)} }},
		{"forced", scalar(func(t, y float64) float64 { return 300*(math.Sin(t)-y) + math.Cos(t) }),
			func(t float64) []float64 { return []float64{math.Sin(t) + math.Exp(-300*t)} }},
		{"oscillator", ode.Problem{Derivative: func(_ float64, y, f []float64) { f[0], f[1] = y[1], -y[0] }},
			func(t float64) []float64 { return []float64{math.Sin(t), math.Cos(t)} }},
	}
	times := make([]float64, 201)
	for k := range times {
		times[k] = float64(k) / 40
	}
	eachMethod(t, func(t *testing.T, method ode.Method) {
		for _, c := range cases {
			for i, tol := range []float64{1e-3, 1e-6, 1e-9, 1e-3, 1e-6} {
				s := ode.Options{Method: method, RelTol: tol, AbsTol: tol, Stabilized: i >= 3}
				solution, err := ode.Solve(t.Context(), c.problem, 0, c.truth(0), times, s)
				if err != nil {
					t.Fatal(err)
				}
				worst, allowed := 0.0, 10.0
				for k, time := range times {
					worst = max(worst, errorIn(solution.States[k], c.truth(time), tol, tol))
				}
				if method == ode.Stiff {
					allowed = 40
				}
				if !(worst <= allowed) {
					t.Errorf("%s at %g: the error is %.1f tolerances", c.name, tol, worst)
				}
			}
		}
	})
}

func TestStabilizedHalvesTheWorkOnAMasterEquation(t *testing.T) {
	const states, birth, end = 200, 50, 20
	problem := ode.Problem{Derivative: func(_ float64, p, change []float64) {
		clear(change)
		for x := range states - 1 {
			flow := birth*p[x] - float64(x+1)*p[x+1]
			change[x], change[x+1] = change[x]-flow, change[x+1]+flow
		}
	}}
	var evaluations [2]int
	for i := range evaluations {
		start := append([]float64{1}, make([]float64, states-1)...)
		solution, err := ode.Solve(t.Context(), problem, 0, start, []float64{end}, ode.Options{Method: ode.Explicit, RelTol: 1e-4, AbsTol: 1e-7, Stabilized: i == 1})
		if err != nil {
			t.Fatal(err)
		}
		for x, p := range solution.States[0] {
			if want := (distuv.Poisson{Lambda: birth}).Prob(float64(x)); math.Abs(p-want) > 1e-5 {
				t.Fatalf("P(%d) = %g, want %g", x, p, want)
			}
		}
		evaluations[i] = solution.Stats.Evaluations
	}
	if 2*evaluations[1] > evaluations[0] {
		t.Errorf("%d evaluations, against %d without", evaluations[1], evaluations[0])
	}
}

func TestStiffClassics(t *testing.T) {
	for _, c := range []struct {
		name        string
		problem     reference
		floor       float64
		evaluations [3]int
	}{
		{"robertson", robertson(), 1e-10, [3]int{1500, 2500, 6500}},
		{"hires", hires(), 1e-4, [3]int{800, 1500, 7000}},
		{"van der pol", vanDerPol(), 1, [3]int{2100, 4000, 14000}},
	} {
		for k, tol := range []float64{1e-4, 1e-6, 1e-9} {
			for _, method := range []ode.Method{ode.Auto, ode.Stiff} {
				t.Run(fmt.Sprint(c.name, " ", tol, " ", method), func(t *testing.T) {
					c.problem.check(t, ode.Options{Method: method, RelTol: tol, AbsTol: c.floor * tol}, 20, c.evaluations[k])
				})
			}
		}
	}
}

func TestLargeStiffSystems(t *testing.T) {
	for _, c := range []struct {
		name        string
		problem     reference
		evaluations int
	}{
		{"exact", heat(100), 1200},
		{"approximate and badly scaled", cascade(10_000, 1e6), 700},
		{"no jacobian", cascade(2000, 1e4).withoutJacobian(), 1200},
		{"approximate grid", heat(40).approximate(), 1400},
		{"shuffled chain", birthDeath(300, 150, 10, 1), 3200},
		{"shuffled plane", birthDeath(36, 10, 2, 1e5, 1), 2200},
		{"shuffled cube", birthDeath(14, 1, 2, 1000, 30, 1), 1400},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.problem.check(t, ode.Options{RelTol: 1e-6, AbsTol: 1e-10}, 5, c.evaluations)
		})
	}
}

func TestMisleadingPreconditionerCostsOnlyTime(t *testing.T) {
	for _, factor := range []float64{0, 1e-3, 1e6} {
		r := cascade(400, 1e4)
		jacobian := r.Jacobian
		r.Jacobian = func(t float64, y []float64, add adder) {
			jacobian(t, y, func(row, col int, value float64) {
				if row%3 == 0 {
					value *= factor
				}
				add(row, col, value)
			})
		}
		r.check(t, ode.Options{Method: ode.Stiff, RelTol: 1e-6}, 5, 20_000)
	}
}

// Random Markov chains, with rates over six orders of magnitude, against the matrix exponential.
func TestRandomChains(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 30 {
		n := 2 + random.IntN(80)
		generator := mat.NewDense(n, n, nil)
		var transitions []transition
		for k := range 3 * n {
			move := transition{k % n, random.IntN(n), math.Pow(10, 6*random.Float64()-1)}
			transitions = append(transitions, move)
			generator.Set(move.to, move.from, generator.At(move.to, move.from)+move.rate)
			generator.Set(move.from, move.from, generator.At(move.from, move.from)-move.rate)
		}
		var flow mat.Dense
		flow.Exp(generator)
		r := reference{Problem: markov(transitions), start: make([]float64, n), end: 1, want: mat.Col(nil, 0, &flow)}
		r.start[0] = 1
		r = []reference{r, r.approximate(), r.withoutJacobian()}[trial%3]
		r.check(t, ode.Options{RelTol: 1e-6, AbsTol: 1e-9}, 20, 8000)
	}
}

// Component k is tᵏ, and is wanted to a relative accuracy from the start.
func TestPolynomialGrowthFromZero(t *testing.T) {
	const n, end = 13, 1e3
	r := reference{start: make([]float64, n), end: end, want: make([]float64, n)}
	r.start[0] = 1
	for k := range n {
		r.want[k] = math.Pow(end, float64(k))
	}
	r.Derivative = func(_ float64, y, f []float64) {
		f[0] = 0
		for k := 1; k < n; k++ {
			f[k] = float64(k) * y[k-1]
		}
	}
	r.Scale = func(y, size []float64) {
		for k := range size {
			size[k] = math.Pow(y[1]+1e-6, float64(k))
		}
	}
	eachMethod(t, func(t *testing.T, method ode.Method) {
		r.check(t, ode.Options{Method: method, RelTol: 1e-7}, 10, 10_000)
	})
}

func TestIdleComponentsDoNotDiluteTheError(t *testing.T) {
	eachMethod(t, func(t *testing.T, method ode.Method) {
		r := reference{start: make([]float64, 3000), end: 2, want: []float64{math.Exp(math.Sin(2))}}
		r.start[0] = 1
		r.Derivative = func(t float64, y, f []float64) {
			clear(f)
			f[0] = math.Cos(t) * y[0]
		}
		r.check(t, ode.Options{Method: method, RelTol: 1e-6}, 15, 400)
	})
}

func TestJacobianPatternMayGrow(t *testing.T) {
	r := birthDeath(60, 20, 5, 100)
	jacobian := r.Jacobian
	r.Jacobian = func(t float64, y []float64, add adder) {
		jacobian(t, y, func(row, col int, value float64) {
			if y[col] > 1e-14 {
				add(row, col, value)
			}
		})
	}
	r.check(t, ode.Options{Method: ode.Stiff, RelTol: 1e-6, AbsTol: 1e-10}, 5, 3000)
}
