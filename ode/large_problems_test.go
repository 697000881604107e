package ode_test

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/ode"
)

type transition struct {
	from, to int
	rate     float64
}

// markov returns the master equation of a Markov chain.
func markov(transitions []transition) (r ode.Problem) {
	r.Derivative = func(_ float64, p, f []float64) {
		clear(f)
		for _, t := range transitions {
			flow := t.rate * p[t.from]
			f[t.from] -= flow
			f[t.to] += flow
		}
	}
	r.Jacobian = func(_ float64, _ []float64, add adder) {
		for _, t := range transitions {
			add(t.from, t.from, -t.rate)
			add(t.to, t.from, t.rate)
		}
	}
	return r
}

// birthDeath returns the master equation of independent species that start at
// 0, relax at the given rates towards Poisson laws of the given mean, and are
// cut at side − 1 copies. The states are in random order.
func birthDeath(side int, mean, end float64, rates ...float64) reference {
	n := int(math.Pow(float64(side), float64(len(rates))))
	label := rand.New(rand.NewPCG(1, 2)).Perm(n)
	r := reference{start: make([]float64, n), end: end, want: make([]float64, n)}
	r.start[label[0]] = 1
	var transitions []transition
	for state, from := range label {
		stride, probability := 1, 1.0
		for _, rate := range rates {
			count := state / stride % side
			probability *= distuv.Poisson{Lambda: -mean * math.Expm1(-rate*end)}.Prob(float64(count))
			if count+1 < side {
				transitions = append(transitions, transition{from, label[state+stride], rate * mean})
			}
			if count > 0 {
				transitions = append(transitions, transition{from, label[state-stride], rate * float64(count)})
			}
			stride *= side
		}
		r.want[from] = probability
	}
	r.Problem = markov(transitions)
	return r
}

// heat returns the heat equation on a side × side grid in the unit square with
// a cold edge, started from 1 everywhere. Its solution is a product of two sine series.
func heat(side int) reference {
	const end = 0.1
	n, rate := side*side, float64((side+1)*(side+1))
	line := make([]float64, side)
	for k := 1; k <= side; k += 2 {
		angle := math.Pi * float64(k) / float64(side+1)
		amplitude := 2 / float64(side+1) / math.Tan(angle/2) * math.Exp(-4*rate*end*math.Pow(math.Sin(angle/2), 2))
		for i := range line {
			line[i] += amplitude * math.Sin(angle*float64(i+1))
		}
	}
	r := reference{start: make([]float64, n), end: end, want: make([]float64, n)}
	for i := range n {
		r.start[i], r.want[i] = 1, line[i/side]*line[i%side]
	}
	r.Derivative = func(_ float64, y, f []float64) {
		for row := 0; row < n; row += side {
			for i := row; i < row+side; i++ {
				sum := -4 * y[i]
				if i > row {
					sum += y[i-1]
				}
				if i+1 < row+side {
					sum += y[i+1]
				}
				if i >= side {
					sum += y[i-side]
				}
				if i+side < n {
					sum += y[i+side]
				}
				f[i] = rate * sum
			}
		}
	}
	r.Jacobian = func(_ float64, _ []float64, add adder) {
		for i := range n {
			add(i, i, -4*rate)
			if i%side > 0 {
				add(i, i-1, rate)
				add(i-1, i, rate)
			}
			if i >= side {
				add(i, i-side, rate)
				add(i-side, i, rate)
			}
		}
	}
	return r
}

// cascade returns a nonlinear system whose components differ in size by 30
// orders of magnitude and in rate by the given factor. Each is driven by the
// one before and by the mean of all, which the Jacobian leaves out. Component
// i is size[i]·(2 + sin t).
func cascade(n int, stiffness float64) reference {
	const end = 3
	size, rate := make([]float64, n), make([]float64, n)
	r := reference{start: make([]float64, n), end: end, want: make([]float64, n)}
	for i := range n {
		size[i], rate[i] = math.Pow(10, float64(i%31-15)), math.Pow(stiffness, float64(i%7)/6)
		r.start[i], r.want[i] = 2*size[i], (2+math.Sin(end))*size[i]
	}
	r.Problem = ode.Problem{
		Derivative: func(t float64, y, f []float64) {
			sin, cos := math.Sincos(t)
			mean := 0.0
			for i, x := range y {
				mean += x / size[i] / float64(n)
			}
			truth := 2 + sin
			before := truth
			for i, x := range y {
				x /= size[i]
				f[i] = size[i] * (cos + rate[i]*(truth*truth-x*x+before-truth+2*(mean-truth)))
				before = x
			}
		},
		Jacobian: func(_ float64, y []float64, add adder) {
			for i, x := range y {
				add(i, i, -2*rate[i]*x/size[i])
				if i > 0 {
					add(i, i-1, rate[i]*size[i]/size[i-1])
				}
			}
		},
		ApproximateJacobian: true,
		Scale:               func(_, typical []float64) { copy(typical, size) },
	}
	return r
}
