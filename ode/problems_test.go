package ode_test

import (
	"math"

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
