package optimise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// These matrices are a few numbers wide and are solved millions of times in a genome, so they are
// factorised here without the allocations and checks of a general library.

// cholesky overwrites the lower triangle of a with its factor, and reports whether a is positive definite.
func cholesky(a []float64, n int) bool {
	for i := range n {
		for j := range i + 1 {
			sum := a[i*n+j]
			for k := range j {
				sum -= a[i*n+k] * a[j*n+k]
			}
			switch {
			case j < i:
				a[i*n+j] = sum / a[j*n+j]
			case sum > 0 && sum < math.Inf(1):
				a[i*n+i] = math.Sqrt(sum)
			default:
				return false
			}
		}
	}
	return true
}

// substitute solves L·Lᵀ·x = b in place.
func substitute(factor, b []float64) {
	n := len(b)
	for i := range n {
		for k := range i {
			b[i] -= factor[i*n+k] * b[k]
		}
		b[i] /= factor[i*n+i]
	}
	for i := n - 1; i >= 0; i-- {
		for k := i + 1; k < n; k++ {
			b[i] -= factor[k*n+i] * b[k]
		}
		b[i] /= factor[i*n+i]
	}
}

// Form returns uᵀ·a·v.
func Form(a, u, v []float64) (sum float64) {
	for i, x := range u {
		for j, y := range v {
			sum += x * a[i*len(v)+j] * y
		}
	}
	return sum
}

// quadratic is the model g·d − dᵀ·B·d/2 of the gain from a step d, which must lie between low and high.
type quadratic struct {
	gradient, curvature []float64
	low, high           []float64
	leastDamping        float64

	free           []int
	held           []bool
	factor, change []float64
}

func (p *Problem) model(at Point, curvature []float64) *quadratic {
	n := p.size()
	room := make([]float64, n*n+3*n)
	q := &quadratic{gradient: at.Gradient, curvature: curvature, leastDamping: 1e-9, held: make([]bool, n), free: make([]int, 0, n)}
	q.low, q.high, q.change, q.factor = room[:n], room[n:2*n], room[2*n:3*n], room[3*n:]
	for i, x := range at.X {
		if !p.Whole[i] {
			low, high := p.smoothRange(i, x)
			q.low[i], q.high[i] = low-x, high-x
		}
	}
	return q
}

func gainOf(gradient, curvature, step []float64) float64 {
	return floats.Dot(gradient, step) - Form(curvature, step, step)/2
}

// within returns about the best step that is no longer than a radius, and its gain. That is the best step
// under some damping (Levenberg and Marquardt), which is found by bisection.
func (q *quadratic) within(radius float64) (step []float64, gain float64) {
	const fullEnough = 0.75
	step = make([]float64, len(q.gradient))
	low, high := q.leastDamping, floats.Norm(q.gradient, 2)/radius+q.leastDamping
	if !q.damped(step, low) || floats.Norm(step, 2) > radius {
		for range 30 {
			damping := math.Sqrt(low * high)
			solved := q.damped(step, damping)
			if length := floats.Norm(step, 2); !solved || length > radius {
				low = damping
			} else if high = damping; length > fullEnough*radius {
				return step, gainOf(q.gradient, q.curvature, step)
			}
		}
		q.damped(step, high)
	}
	return step, gainOf(q.gradient, q.curvature, step)
}

// damped maximises the model less damping·|d|²/2, by the primal active-set method.
func (q *quadratic) damped(step []float64, damping float64) bool {
	clear(step)
	for i, g := range q.gradient {
		q.held[i] = q.low[i] >= 0 && g <= 0 || q.high[i] <= 0 && g >= 0
	}
	for range 4 * len(step) {
		if !q.solveFree(step, damping) {
			return false
		}
		share, blocking, bound := 1.0, -1, 0.0
		for k, i := range q.free {
			limit := q.high[i]
			if q.change[k] < 0 {
				limit = q.low[i]
			}
			if room := (limit - step[i]) / q.change[k]; q.change[k] != 0 && room < share {
				share, blocking, bound = room, i, limit
			}
		}
		for k, i := range q.free {
			step[i] += share * q.change[k]
		}
		if blocking >= 0 {
			step[blocking], q.held[blocking] = bound, true
		} else if !q.release(step, damping) {
			break
		}
	}
	return true
}

func (q *quadratic) slope(i int, step []float64, damping float64) float64 {
	n, slope := len(step), q.gradient[i]-damping*step[i]
	for j, d := range step {
		slope -= q.curvature[i*n+j] * d
	}
	return slope
}

// solveFree finds the change of the free coordinates that leads to their maximum.
func (q *quadratic) solveFree(step []float64, damping float64) bool {
	q.free = q.free[:0]
	for i, held := range q.held {
		if !held {
			q.free = append(q.free, i)
		}
	}
	m := len(q.free)
	for a, i := range q.free {
		for b, j := range q.free {
			q.factor[a*m+b] = q.curvature[i*len(step)+j]
		}
		q.factor[a*m+a] = q.factor[a*m+a]*(1+1e-13) + damping
		q.change[a] = q.slope(i, step, damping)
	}
	if !cholesky(q.factor, m) {
		return false
	}
	substitute(q.factor, q.change[:m])
	return true
}

// release frees one coordinate that would gain by leaving its bound.
func (q *quadratic) release(step []float64, damping float64) bool {
	for i, held := range q.held {
		if !held {
			continue
		}
		if slope := q.slope(i, step, damping); slope > 0 && step[i] < q.high[i] || slope < 0 && step[i] > q.low[i] {
			q.held[i] = false
			return true
		}
	}
	return false
}

// secant is a step, and the fall of the gradient along it.
type secant struct{ step, fall []float64 }

// corrected returns a curvature that has been made to agree with some secants, by BFGS updates.
func corrected(curvature []float64, secants []secant) []float64 {
	b := slices.Clone(curvature)
	for _, s := range secants {
		n := len(s.step)
		bs, fall := make([]float64, n), slices.Clone(s.fall)
		for i := range bs {
			bs[i] = floats.Dot(b[i*n:][:n], s.step)
		}
		expected, seen := floats.Dot(bs, s.step), floats.Dot(fall, s.step)
		if !(expected > 0) {
			continue
		}
		if least := 0.1 * expected; seen < least { // Powell's damping keeps it positive definite
			share := (expected - least) / (expected - seen)
			floats.Scale(share, fall)
			floats.AddScaled(fall, 1-share, bs)
			seen = least
		}
		for i := range n {
			for j := range n {
				b[i*n+j] += fall[i]*fall[j]/seen - bs[i]*bs[j]/expected
			}
		}
	}
	return b
}
