package ode_test

import (
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/ode"
)

type adder = func(row, col int, value float64)

// reference is a problem with its true solution at one time.
type reference struct {
	ode.Problem
	start []float64
	end   float64
	want  []float64
}

// solve returns the state at the end, and the work that it took.
func (r reference) solve(t testing.TB, s ode.Options) ([]float64, ode.Stats) {
	t.Helper()
	solution, err := ode.Solve(t.Context(), r.Problem, 0, r.start, []float64{r.end}, s)
	if err != nil {
		t.Fatal(err)
	}
	return solution.States[0], solution.Stats
}

// check demands an end error of at most the given number of tolerances, within a cap on evaluations.
func (r reference) check(t *testing.T, s ode.Options, tolerances float64, evaluations int) ode.Stats {
	t.Helper()
	y, stats := r.solve(t, s)
	got := errorIn(y, r.want, s.RelTol, s.AbsTol)
	t.Logf("error %.2f, %+v", got, stats)
	if !(got <= tolerances) || stats.Evaluations > evaluations {
		t.Errorf("want at most %g tolerances and %d evaluations", tolerances, evaluations)
	}
	return stats
}

func (r reference) approximate() reference {
	r.ApproximateJacobian = true
	return r
}

func (r reference) withoutJacobian() reference {
	r.Jacobian = nil
	return r
}

func newStepper(t *testing.T, p ode.Problem, t0 float64, y0 []float64, s ode.Options) *ode.Stepper {
	t.Helper()
	stepper, err := ode.NewStepper(p, t0, y0, s)
	if err != nil {
		t.Fatal(err)
	}
	return stepper
}

func step(t *testing.T, s *ode.Stepper, limit float64) {
	t.Helper()
	if err := s.Step(limit); err != nil {
		t.Fatal(err)
	}
}

var methodNames = []string{ode.Auto: "automatic", ode.Explicit: "explicit", ode.Stiff: "stiff"}

func eachMethod(t *testing.T, test func(t *testing.T, method ode.Method)) {
	for method, name := range methodNames {
		t.Run(name, func(t *testing.T) { test(t, ode.Method(method)) })
	}
}

// scalar returns the problem y' = f(t, y).
func scalar(f func(t, y float64) float64) ode.Problem {
	return ode.Problem{Derivative: func(t float64, y, dydt []float64) { dydt[0] = f(t, y[0]) }}
}

// errorIn returns the largest error of y in units of absTol + relTol·|want|.
func errorIn(y, want []float64, relTol, absTol float64) (worst float64) {
	for i, w := range want {
		worst = max(worst, math.Abs(y[i]-w)/(absTol+relTol*math.Abs(w)))
	}
	return worst
}

// The end values of the next three are those of the Test Set for IVP Solvers
// (Mazzia and Magherini, University of Bari).

func robertson() reference {
	return reference{
		Problem: ode.Problem{
			Derivative: func(_ float64, y, f []float64) {
				f[0] = -0.04*y[0] + 1e4*y[1]*y[2]
				f[2] = 3e7 * y[1] * y[1]
				f[1] = -f[0] - f[2]
			},
		},
		start: []float64{1, 0, 0},
		end:   1e11,
		want:  []float64{0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050},
	}
}

func hires() reference {
	return reference{
		Problem: ode.Problem{
			Derivative: func(_ float64, y, f []float64) {
				binding := 280 * y[5] * y[7]
				f[0] = -1.71*y[0] + 0.43*y[1] + 8.32*y[2] + 0.0007
				f[1] = 1.71*y[0] - 8.75*y[1]
				f[2] = -10.03*y[2] + 0.43*y[3] + 0.035*y[4]
				f[3] = 8.32*y[1] + 1.71*y[2] - 1.12*y[3]
				f[4] = -1.745*y[4] + 0.43*y[5] + 0.43*y[6]
				f[5] = -binding + 0.69*y[3] + 1.71*y[4] - 0.43*y[5] + 0.69*y[6]
				f[6] = binding - 1.81*y[6]
				f[7] = -f[6]
			},
		},
		start: []float64{1, 0, 0, 0, 0, 0, 0, 0.0057},
		end:   321.8122,
		want: []float64{
			0.7371312573325668e-3, 0.1442485726316185e-3, 0.5888729740967575e-4, 0.1175651343283149e-2,
			0.2386356198831331e-2, 0.6238968252742796e-2, 0.2849998395185769e-2, 0.2850001604814231e-2,
		},
	}
}

func vanDerPol() reference {
	const stiffness = 1e6
	return reference{
		Problem: ode.Problem{
			Derivative: func(_ float64, y, f []float64) {
				f[0] = y[1]
				f[1] = stiffness * ((1-y[0]*y[0])*y[1] - y[0])
			},
			Jacobian: func(_ float64, y []float64, add adder) {
				add(0, 1, 1)
				add(1, 0, -stiffness*(2*y[0]*y[1]+1))
				add(1, 1, stiffness*(1-y[0]*y[0]))
			},
		},
		start: []float64{2, 0},
		end:   2,
		want:  []float64{1.706167732170483, -0.8928097010247975},
	}
}
