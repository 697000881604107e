package master

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

const (
	// The error of a step is measured in two ways, since a likelihood feels relative errors: as
	// √(Σ e²/p), which weighs states as cells do, and as the largest e/p, which guards a stray cell.
	bulkTolerance = 3e-5
	tailTolerance = 3e-2
	// A bulk error e moves the log-likelihood of n cells by about e·√n. In a search whose stages take over
	// dearStage, the estimate for a step may come to searchError, as long as e is under loosestBulk.
	dearStage, searchError, loosestBulk = 3e4, 0.03, 3e-4
	// The usual limits on how fast a step size changes (Hairer and Wanner, Solving ODEs II, IV.8).
	stepSafety, leastGrowth, mostGrowth = 0.9, 0.2, 5
)

// tableau is a Runge–Kutta method whose last stage is its result. Each stage leaves a vector: its slope times
// the step if the method is explicit, and otherwise its value.
type tableau struct {
	diagonal float64
	nodes    []float64
	weights  [][]float64 // by stage, of the vectors before it
	errors   []float64   // of the vectors, in the result less that of the embedded method
	order    float64     // of the error estimate
}

// sdirk is the L-stable method of order 4 in Hairer and Wanner, table IV.6.5.
var sdirk = tableau{
	diagonal: 1.0 / 4,
	nodes:    []float64{1.0 / 4, 3.0 / 4, 11.0 / 20, 1.0 / 2, 1},
	weights: [][]float64{
		{}, {1.0 / 2}, {17.0 / 50, -1.0 / 25}, {371.0 / 1360, -137.0 / 2720, 15.0 / 544},
		{25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12},
	},
	errors: []float64{-3.0 / 16, -27.0 / 32, 25.0 / 32, 0, 1.0 / 4},
	order:  4,
}.inValues()

// inValues turns an implicit method's weights of slopes into those of each stage's value less the start.
// The slopes then need not be stored.
func (m tableau) inValues() tableau {
	var slopes [][]float64 // by stage, as weights of the values
	convert := func(weights []float64) []float64 {
		converted := make([]float64, len(weights))
		for j, weight := range weights {
			floats.AddScaled(converted[:j+1], weight, slopes[j])
		}
		return converted
	}
	for i, weights := range m.weights {
		m.weights[i] = convert(weights)
		slopes = append(slopes, append(floats.ScaleTo(make([]float64, i), -1/m.diagonal, m.weights[i]), 1/m.diagonal))
	}
	m.errors = convert(m.errors)
	return m
}

// dormandPrince is the explicit pair of orders 5 and 4.
var dormandPrince = tableau{
	nodes: []float64{0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1},
	weights: [][]float64{
		{}, {1.0 / 5}, {3.0 / 40, 9.0 / 40}, {44.0 / 45, -56.0 / 15, 32.0 / 9},
		{19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
		{9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
		{35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
	},
	errors: []float64{71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40},
	order:  5,
}

// integrate advances y from one time to another within a phase. The steps follow the probabilities
// alone, and the derivatives take the same ones, so they are those of the computed law. It stops early once the
// pass has done some work, and returns the time that it reached.
func (p *pass) integrate(method *tableau, t, end, enoughWork float64) (float64, error) {
	if p.step == 0 {
		p.step = max(end-t, 1e-6*end) / 100
	}
	stepWork, allowed, stops := p.stepWork(method), bulkTolerance, p.stops
	if cells := p.solver.Cells; cells > 0 && p.strictness == 1 && stepWork > dearStage*float64(len(method.nodes)) {
		allowed = min(max(searchError/math.Sqrt(cells), allowed), loosestBulk)
	}
	p.stages.Reset(3+len(method.nodes), len(p.y)) // the start, the stages, an explicit result and the errors
	start := p.stages.Row(0)
	copy(start, p.y)
	for t < end && p.work < enoughWork {
		if err := p.spend(stepWork); err != nil {
			return t, err
		}
		for len(stops) > 0 && stops[0] <= t {
			stops = stops[1:]
		}
		stop := end
		if len(stops) > 0 {
			stop = min(stops[0], end)
		}
		h := (stop - t) / max(math.Ceil((stop-t)/p.step-1e-9), 1)
		result := p.takeStep(method, t, h)
		size := p.stepError(method, h, allowed, result)
		growth := stepSafety * math.Pow(size, -1/method.order)
		if !(growth > leastGrowth) {
			growth = leastGrowth
		}
		if planned := p.step; size <= 1 {
			copy(start, result)
			p.addOverflow(p.leaks, h, start)
			p.step = h * min(growth, mostGrowth)
			if t += h; t > stop-h/2 {
				t, p.step = stop, max(p.step, planned*min(growth, 1))
			}
		} else if p.step = h * growth; t+p.step == t {
			return t, law.ErrTooCostly
		}
	}
	copy(p.y, start)
	return t, nil
}

// takeStep goes from the first of the stages' rows, fills the others, and returns the result.
func (p *pass) takeStep(method *tableau, t, h float64) (stage []float64) {
	varying := p.varying()
	for i, node := range method.nodes {
		if varying {
			p.move(p.phase.Inside(t + node*h))
		}
		p.weights = append(append(p.weights[:0], 1), method.weights[i]...)
		if fresh := varying || i == 0; method.diagonal == 0 {
			if fresh {
				p.setProduct(0, h)
			}
			stage = p.stages.Combine(1+len(method.nodes), p.weights)
			slope := p.stages.Row(1 + i)
			clear(slope)
			p.product.Apply(slope, stage, p.width)
			p.addSources(slope, h, stage, p.width)
		} else {
			// With σ = 1/(hγ) and the explicit part R, the stage solves (σ − A)·Y = σR.
			shift := 1 / (h * method.diagonal)
			if fresh {
				p.band.factorise(&p.generator, shift, p.states.Len()/2)
			}
			p.weights[0] -= floats.Sum(method.weights[i])
			scale(p.weights, shift)
			stage = p.stages.Combine(1+i, p.weights)
			p.solveImplicit(stage)
		}
	}
	return stage
}

// stepError returns the error of the probabilities as a multiple of what is tolerated.
func (p *pass) stepError(method *tableau, h, allowed float64, result []float64) float64 {
	errors, start := vec.Resize(p.column, p.states.Len()), p.stages.Row(0)
	p.column, p.weights = errors, append(append(p.weights[:0], 0), method.errors...)
	if method.diagonal > 0 {
		p.weights[0] = -floats.Sum(method.errors)
		scale(p.weights, 1/(h*method.diagonal))
	}
	all := p.stages.Combine(2+len(method.nodes), p.weights)
	for i := range errors {
		errors[i] = all[i*p.width]
	}
	if method.diagonal > 0 { // the embedded method does not damp stiff components, so filter them
		p.band.solve(errors, 1)
	}
	bulk, tail := 0.0, 0.0
	for i, e := range errors {
		relative := e / (max(math.Abs(result[i*p.width]), math.Abs(start[i*p.width])) + p.solver.rarest)
		bulk, tail = bulk+relative*e, max(tail, math.Abs(relative))
	}
	return p.strictness * max(math.Sqrt(bulk/law.Unit)/allowed, tail/tailTolerance)
}
