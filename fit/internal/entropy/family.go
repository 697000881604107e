package entropy

import (
	"math"
	"slices"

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
	*room
	order  int
	powers [][2]int

	lambda, means []float64
	log           polynomial // ln p
	covariance    mat.Cholesky
	work          float64
}

// room is the values by point, which all the laws of a solver use in turn.
type room struct {
	p, weighted []float64
	withLogs    bool // the laws are to have their Logs
}

func newFamily(l *law.Law, t *table, order int, room *room) *family {
	f := &family{box: newBox(l, t, order), room: room, order: order}
	for i := range min(order+1, f.axes[0].len()) {
		for j := range min(order+1-i, f.axes[1].len()) {
			if i+j > 0 {
				f.powers = append(f.powers, [2]int{i, j})
			}
		}
	}
	f.p, f.means = vec.Resize(f.p, f.points()), make([]float64, len(f.powers))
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
	f.log = polynomial{[2][]float64{f.axes[0].logBase, f.axes[1].logBase}, f.powers, slices.Clone(lambda), 0}
	tops, logs := make([]float64, f.axes[f.across].len()), make([]float64, f.axes[f.across].len())
	for row, p := range f.rows(f.p) {
		f.evaluate(p, row, &f.log)
		tops[row] = floats.Max(p)
		vec.AddScaled(p, -tops[row], f.axes[f.along].power(0))
		logs[row] = tops[row] + math.Log(vec.Exp(p, p))
	}
	f.log.constant = -floats.LogSumExp(logs)
	for row, p := range f.rows(f.p) {
		floats.Scale(math.Exp(tops[row]+f.log.constant), p)
	}
	f.work += float64(len(f.p) * (5 + f.order))
	return -f.log.constant - floats.Dot(lambda, targets)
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
	value := f.dual(f.lambda, targets)
	if len(targets) == 0 {
		return true
	}
	if len(guess) == len(targets) {
		if guessed := f.dual(guess, targets); guessed < value {
			value, f.lambda = guessed, slices.Clone(guess)
		} else {
			f.dual(f.lambda, targets)
		}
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

// score returns ∂ln p, given the derivatives of the moments. With β = ∂ln base, it is
// β − Eβ + ∂λ·(φ − Eφ), where Cov(φ, φ)·∂λ = ∂Eφ − Cov(φ, β).
func (f *family) score(t, slope *table) polynomial {
	score := polynomial{powers: f.powers}
	for i := range f.axes {
		base, change := baseOf(t, slope, i)
		sum := 0.0
		for _, y := range f.axes[i].positions {
			score.byAxis[i] = append(score.byAxis[i], sum)
			sum += (change.a + change.b*y) / (base.a + base.b*y)
		}
	}
	f.weighted = vec.Resize(f.weighted, len(f.p))
	for row, weighted := range f.rows(f.weighted) {
		f.evaluate(weighted, row, &score)
		vec.Mul(weighted, weighted, f.p[row*len(weighted):])
	}
	products, change := f.moments(f.weighted, f.order), f.targetSlopes(t, slope)
	for k, power := range f.powers {
		change[k] -= products[power[0]][power[1]] - products[0][0]*f.means[k]
	}
	if len(change) > 0 {
		score.coefficients = f.divided(change)
	}
	score.constant = -products[0][0] - floats.Dot(score.coefficients, f.means)
	return score
}
