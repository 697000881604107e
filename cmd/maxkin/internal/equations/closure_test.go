package equations_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/equations"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
	"github.com/maxkin-dev/maxkin/ode"
	"github.com/maxkin-dev/maxkin/pipeline"
)

const cubic = `[species]
X = 30
Y = 20
[reactions]
feed = "0 -> X @ 20"
turn = "2 X + Y -> 3 X @ 0.001"
trio = "3 X -> X + Y @ 0.002"
meet = "X + Y -> 2 Y @ 0.02"
lose = "Y -> 0 @ 0.5"
[time]
points = [0.5]
`

// exponents returns those of X and Y in a product.
func exponents(product string) [2]int {
	f := read(product)
	return [2]int{int(math.Log2(f.at(values{"X": 2, "Y": 1}, nil))), int(math.Log2(f.at(values{"X": 1, "Y": 2}, nil)))}
}

// correlatedNormal returns E[f(X)^i·f(Y)^j] by the trapezoid rule, whose error under e^(−x²) is about e^(−π²/step²).
func correlatedNormal(f func(float64) float64) func(i, j int) float64 {
	return func(i, j int) float64 {
		integral := func(g func(float64) float64) (sum float64) {
			const step = 0.5
			for x := -7.0; x <= 7; x += step {
				sum += step * g(x) * math.Exp(-x*x) / math.SqrtPi
			}
			return sum
		}
		return integral(func(u float64) float64 {
			return integral(func(v float64) float64 {
				return math.Pow(f(1+0.3*u), float64(i)) * math.Pow(f(0.5+0.2*u+0.25*v), float64(j))
			})
		})
	}
}

func poissonMoment(mean float64, k int) (sum float64) {
	for x := range 80 {
		sum += math.Pow(float64(x), float64(k)) * distuv.Poisson{Lambda: mean}.Prob(float64(x))
	}
	return sum
}

// sharedGamma is the law of X = 2(A + C) and Y = 3(B + C), for standard gamma variables A, B and C.
func sharedGamma(i, j int) (sum float64) {
	moment := func(shape float64, k int) float64 { return math.Gamma(shape+float64(k)) / math.Gamma(shape) }
	for a := range i + 1 {
		for b := range j + 1 {
			sum += series.Binomial(i, a) * series.Binomial(j, b) * moment(1.5, a) * moment(2.5, b) * moment(0.7, i-a+j-b)
		}
	}
	return sum * math.Pow(2, float64(i)) * math.Pow(3, float64(j))
}

func TestClosuresAreExactForTheirOwnLaws(t *testing.T) {
	network := parse(t, cubic)
	for scheme, moment := range map[closure.Scheme]func(i, j int) float64{
		closure.Normal:             correlatedNormal(func(x float64) float64 { return x }),
		closure.LogNormal:          correlatedNormal(math.Exp),
		closure.DerivativeMatching: correlatedNormal(math.Exp),
		closure.Gamma:              sharedGamma,
		closure.Poisson:            func(i, j int) float64 { return poissonMoment(3, i) * poissonMoment(5, j) },
		closure.Zero:               func(i, j int) float64 { return math.Pow(3, float64(i)) * math.Pow(5, float64(j)) },
	} {
		expect := func(product, _ string) float64 { e := exponents(product); return moment(e[0], e[1]) }
		for order := 2; order <= 4; order++ {
			closed := formulas(write(t, network, equations.Options{Order: order, Scheme: scheme}).Text(0), "Closure")
			if len(closed) < 2*order {
				t.Errorf("%v at order %d has %d formulas", scheme, order, len(closed))
			}
			for _, sides := range closed {
				if got, want := read(sides[1]).at(nil, expect), read(sides[0]).at(nil, expect); !near(got, want, 1e-8) {
					t.Errorf("%v: %s = %s is %v, want %v", scheme, sides[0], sides[1], got, want)
				}
			}
		}
	}
}

// printedSystem returns the right-hand side of printed plain equations in X and Y, and their state's exponents.
func printedSystem(text string) (func(t float64, y, dydt []float64), [][2]int) {
	var state [][2]int
	var sides []reading
	products := map[string][2]int{}
	printed := formulas(text, "Equations")
	for _, pair := range append(printed, formulas(text, "Closure")...) {
		state, sides = append(state, exponents(strings.Trim(pair[0], "dt/⟨⟩"))), append(sides, read(pair[1]))
		for _, e := range sides[len(sides)-1].expectations {
			products[e[0]] = exponents(e[0])
		}
	}
	return func(_ float64, y, dydt []float64) {
		moments := map[[2]int]float64{}
		expect := func(product, _ string) float64 { return moments[products[product]] }
		for i := range state {
			if i < len(y) {
				moments[state[i]] = y[i]
			} else {
				moments[state[i]] = sides[i].at(nil, expect)
			}
		}
		for i := range y {
			dydt[i] = sides[i].at(nil, expect)
		}
	}, state[:len(printed)]
}

func TestPrintedEquationsAreThoseThatTheSolverIntegrates(t *testing.T) {
	network := parse(t, cubic)
	for scheme := closure.Normal; scheme < closure.LinearNoise; scheme++ {
		for order := 2; order <= 3; order++ {
			derivative, state := printedSystem(write(t, network, equations.Options{Order: order, Scheme: scheme}).Text(0))
			var y []float64
			for _, e := range state {
				y = append(y, math.Pow(30, float64(e[0]))*math.Pow(20, float64(e[1])))
			}
			solution, err := ode.Solve(context.Background(), ode.Problem{Derivative: derivative}, 0, y, []float64{0.5}, ode.Options{RelTol: 1e-9})
			if err != nil {
				t.Fatal(err)
			}
			y = solution.States[0]
			result, err := pipeline.Run(context.Background(), network, pipeline.Options{Order: order, Closure: scheme, Unconditioned: true})
			if err != nil {
				t.Fatal(err)
			}
			if m := result.Marginals[0].Moments; !near(y[0], m.Mean, 1e-6) || !near(y[2]-y[0]*y[0], m.Central[0], 1e-5) {
				t.Errorf("%v at order %d: X has mean %v and variance %v, and in the solver %v", scheme, order, y[0], y[2]-y[0]*y[0], m)
			}
		}
	}
}
