// Package optimise finds the maximum of a log-likelihood in a box, and explores what lies around it: by
// profiles, and by Markov chains. It knows nothing of models or cells.
//
// Coordinates are scaled so that 1 is a long step, as it is in the logarithm of a rate.
package optimise

import (
	"context"
	"math"
	"slices"
)

// rounding is how near to a bound or a wall a coordinate lies on it.
const rounding = 1e-9

// Point is the objective at one place. Its slices are never changed.
type Point struct {
	X     []float64
	Value float64 // −Inf where the objective cannot be computed
	// Gradient and Information are nil if they were not asked for, or if the value is under the bar.
	// They are 0 along whole coordinates.
	Gradient    []float64
	Information []float64 // a square matrix, by rows, that stands in for minus the Hessian
	Work        float64   // what the point took

	load *load // of a spring, if the point has one
}

// Finite reports whether the point has a value.
func (p Point) Finite() bool { return p.Value > math.Inf(-1) }

// Query asks for the objective at a place.
type Query struct {
	X      []float64
	Slopes bool
	// Sketch allows a cheaper objective in place of the true one, with nearly the same maxima.
	Sketch bool
	// Bar is a value far under which a rough answer will do.
	Bar float64
	// UsualWork is what a point of interest took, or 0. One that takes many times that may be refused.
	UsualWork float64
}

// Problem is an objective and its box. It serves one goroutine.
type Problem struct {
	Context   context.Context
	Objective func(Query) Point
	Low, High []float64
	Whole     []bool   // by coordinate: it takes whole numbers only
	Walls     [][]Wall // by coordinate, rising; may be nil
	// Leeway, unless it is nil, is by coordinate how far a long step would take its lower and upper bound. That is
	// 1 on a log scale.
	Leeway [][2]float64
	// StaysNear keeps profiles from searching beyond their ends.
	StaysNear bool
	// GivesUp, unless it is nil, says whether a search should end because its best climb stopped short.
	GivesUp func() bool

	Work        float64 // done so far
	Evaluations int

	spacings []float64 // by whole coordinate, once known
}

func (p *Problem) size() int { return len(p.Low) }

func (p *Problem) evaluate(q Query) Point {
	if p.Context.Err() != nil {
		return Point{X: q.X, Value: math.Inf(-1)}
	}
	point := p.Objective(q)
	p.Work, p.Evaluations = p.Work+point.Work, p.Evaluations+1
	return point
}

// At returns the objective with its derivatives.
func (p *Problem) At(x []float64) Point {
	return p.evaluate(Query{X: x, Slopes: true, Bar: math.Inf(-1)})
}

// Sketch is At on the sketch, where a search begins.
func (p *Problem) Sketch(x []float64) Point { return p.sketch(x, 0) }

// sketch is Sketch where the work of a usual point is known.
func (p *Problem) sketch(x []float64, usualWork float64) Point {
	return p.evaluate(Query{X: x, Slopes: true, Sketch: true, Bar: math.Inf(-1), UsualWork: usualWork})
}

// narrowed returns the problem with another range for one coordinate, and no work done yet.
func (p *Problem) narrowed(i int, low, high float64) *Problem {
	part := *p
	part.Low, part.High, part.Work = slices.Clone(p.Low), slices.Clone(p.High), 0
	part.Low[i], part.High[i] = low, high
	return &part
}

// inBox returns the nearest place that the coordinates can take.
func (p *Problem) inBox(x []float64) []float64 {
	x = slices.Clone(x)
	for i := range x {
		if x[i] = min(max(x[i], p.Low[i]), p.High[i]); p.Whole[i] {
			x[i] = math.Round(x[i])
		}
	}
	return x
}

// OnBound returns −1 or 1 if a coordinate lies on its lower or upper bound, and otherwise 0.
func (p *Problem) OnBound(x []float64, i int) int {
	switch {
	case x[i] <= p.Low[i]+rounding:
		return -1
	case x[i] >= p.High[i]-rounding:
		return 1
	}
	return 0
}

// Pressure returns what a long step of a coordinate's bound would gain, at a slope of the objective along it.
func (p *Problem) Pressure(x []float64, i int, slope float64) float64 {
	side := p.OnBound(x, i)
	if side != 0 && p.Leeway != nil {
		slope *= p.Leeway[i][(side+1)/2]
	}
	return float64(side) * slope
}

// Covariance returns the inverse of the information. A direction that the data leave open gets the width
// of its range, times a slack, as its spread.
func (p *Problem) Covariance(at Point, slack float64) []float64 {
	n := p.size()
	precision, covariance := slices.Clone(at.Information), make([]float64, n*n)
	for i := range n {
		width := slack * (p.High[i] - p.Low[i])
		precision[i*n+i] = precision[i*n+i]*(1+1e-12) + 1/(width*width)
	}
	if !cholesky(precision, n) {
		return slices.Repeat([]float64{math.Inf(1)}, n*n)
	}
	for i := range n {
		covariance[i*n+i] = 1
		substitute(precision, covariance[i*n:][:n])
	}
	return covariance
}
