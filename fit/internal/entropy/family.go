package entropy

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

const (
	mostNewtonSteps = 200
	// solvedDecrement is the Newton decrement at which a law has its moments to about ten digits.
	solvedDecrement = 1e-19
	// Under fullDecrement the dual's own rounding exceeds the gain, and full steps are safe.
	fullDecrement = 1e-10
)

// family is the laws p ∝ base·exp(λ·φ) on a box, whose features φ are powers of the standardised counts.
//
// Package maxent picks its support and its order anew for each law, and drops the far tail. A likelihood
// needs both fixed, and the logarithm of the tail.
type family struct {
	box
	order  int
	powers [][2]int

	lambda, logs, p, means []float64
	covariance             mat.Cholesky
	work                   float64
}

func newFamily(l *law.Law, t *table, order int) *family {
	f := &family{box: newBox(l, t, order), order: order}
	for i := range min(order+1, f.axes[0].len()) {
		for j := range min(order+1-i, f.axes[1].len()) {
			if i+j > 0 {
				f.powers = append(f.powers, [2]int{i, j})
			}
		}
	}
	f.logs, f.p, f.means = make([]float64, f.points()), make([]float64, f.points()), make([]float64, len(f.powers))
	return f
}

// targets returns the expectations of the features under a table's moments.
func (f *family) targets(t *table) []float64 {
	targets := make([]float64, len(f.powers))
	for k, power := range f.powers {
		targets[k] = t.central[power[0]][power[1]] / f.unit(power)
	}
	return targets
}

// targetSlopes returns the derivatives of those, with the features held as they are while the means move.
func (f *family) targetSlopes(t, slope *table) []float64 {
	slopes := f.targets(slope)
	for k, power := range f.powers {
		for axis, exponent := range power {
			if lower := power; exponent > 0 {
				lower[axis]--
				slopes[k] += float64(exponent) * slope.means[axis] * t.central[lower[0]][lower[1]] / f.unit(power)
			}
		}
	}
	return slopes
}

func (f *family) unit(power [2]int) float64 {
	return math.Pow(f.axes[0].spread, float64(power[0])) * math.Pow(f.axes[1].spread, float64(power[1]))
}

// dual sets the law for some λ, and returns ln Z − λ·targets, whose minimum has the targets as moments.
func (f *family) dual(lambda, targets []float64) float64 {
	f.setSums(f.logs, [2][]float64{f.axes[0].logBase, f.axes[1].logBase})
	f.addPolynomial(f.logs, f.powers, lambda)
	top := floats.Max(f.logs)
	floats.AddConst(-top, f.logs)
	total := vec.Exp(f.p, f.logs)
	floats.Scale(1/total, f.p)
	floats.AddConst(-math.Log(total), f.logs)
	f.work += float64(len(f.p) * (5 + f.order))
	return top + math.Log(total) - floats.Dot(lambda, targets)
}

// measure finds the features' means and factorises their covariance.
func (f *family) measure() bool {
	moments, covariance := f.moments(f.p, 2*f.order), mat.NewSymDense(len(f.powers), nil)
	for k, a := range f.powers {
		f.means[k] = moments[a[0]][a[1]]
		for j, b := range f.powers[:k+1] {
			covariance.SetSym(j, k, moments[a[0]+b[0]][a[1]+b[1]]-f.means[k]*f.means[j])
		}
	}
	f.work += float64(len(f.p) * f.order)
	return f.covariance.Factorize(covariance)
}

// divided returns the solution x of covariance·x = b. A poor condition only slows Newton's method.
func (f *family) divided(b []float64) []float64 {
	x := mat.NewVecDense(len(b), nil)
	_ = f.covariance.SolveVecTo(x, mat.NewVecDense(len(b), b))
	return x.RawVector().Data
}

// solve minimises the dual by Newton's method, from a guess if that is better than 0.
func (f *family) solve(targets, guess []float64) bool {
	f.lambda = make([]float64, len(targets))
	if len(guess) == len(targets) && f.dual(guess, targets) < f.dual(f.lambda, targets) {
		copy(f.lambda, guess)
	}
	value := f.dual(f.lambda, targets)
	if len(targets) == 0 {
		return true
	}
	trial, last := make([]float64, len(targets)), math.Inf(1)
	for range mostNewtonSteps {
		if !f.measure() {
			return false
		}
		gap := floats.SubTo(make([]float64, len(targets)), targets, f.means)
		step := f.divided(gap)
		decrement := floats.Dot(gap, step)
		if decrement < solvedDecrement || decrement < fullDecrement && decrement > last/2 {
			return true
		}
		for length := 1.0; ; length /= 2 {
			next := f.dual(floats.AddScaledTo(trial, f.lambda, length, step), targets)
			if next <= value-length*decrement/10 || decrement < fullDecrement && next < value+fullDecrement {
				value, last = next, decrement
				break
			}
			if length < 1e-12 {
				return false
			}
		}
		copy(f.lambda, trial)
	}
	return false
}

// scores returns ∂ln p by point, given the derivatives of the moments. With β = ∂ln base, it is
// β − Eβ + ∂λ·(φ − Eφ), where Cov(φ, φ)·∂λ = ∂Eφ − Cov(φ, β).
func (f *family) scores(t, slope *table) []float64 {
	var byAxis [2][]float64
	for i := range f.axes {
		base, change := baseOf(t, slope, i)
		sum := 0.0
		for _, y := range f.axes[i].positions {
			byAxis[i] = append(byAxis[i], sum)
			sum += (change.a + change.b*y) / (base.a + base.b*y)
		}
	}
	scores := make([]float64, len(f.p))
	f.setSums(scores, byAxis)
	floats.AddConst(-vec.Dot(f.p, scores), scores)
	if len(f.powers) == 0 {
		return scores
	}
	weighted := make([]float64, len(f.p))
	vec.Mul(weighted, f.p, scores)
	change, covariances := f.targetSlopes(t, slope), f.moments(weighted, f.order)
	for k, power := range f.powers {
		change[k] -= covariances[power[0]][power[1]]
	}
	change = f.divided(change)
	f.addPolynomial(scores, f.powers, change)
	floats.AddConst(-floats.Dot(change, f.means), scores)
	return scores
}
