// Package likelihood is the log-likelihood of measured cells as a function of some unknowns: Σ ln p(cell),
// with no cell dropped and no probability floored.
package likelihood

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
)

const (
	// hopeless is how far under a query's bar a rough value must be to stand as it is.
	hopeless = 20
	// A point may take dearerBy times the usual work, and always leastWork. A search then reaches dear
	// places step by step, and only if they are good.
	dearerBy, leastWork = 30, 3e6
	// linearSpan is the width of a linear range in coordinates.
	linearSpan = 8
	// keptSolvers bounds how many values of the whole unknowns a condition remembers its solvers for.
	keptSolvers = 16
)

// Unknown is a number to be estimated.
type Unknown struct {
	Label    string // as it is reported, such as g[wt]
	Name     string // of the parameter or species
	From, To float64
	Linear   bool
	Whole    bool
}

// Coordinate returns where a value lies in the space that is searched.
func (u *Unknown) Coordinate(value float64) float64 {
	switch {
	case u.Whole:
		return value
	case u.Linear:
		return linearSpan * (value - u.From) / (u.To - u.From)
	}
	return math.Log(value)
}

// Value returns the value at a coordinate, and its derivative.
func (u *Unknown) Value(x float64) (value, slope float64) {
	switch {
	case u.Whole:
		return x, 1
	case u.Linear:
		value, slope = u.From+x/linearSpan*(u.To-u.From), (u.To-u.From)/linearSpan
	default:
		value = math.Exp(x)
		slope = value
	}
	for _, bound := range [...]float64{u.From, u.To} {
		if math.Abs(value-bound) <= 1e-12*math.Abs(bound) {
			value = bound
		}
	}
	return value, slope
}

// leeway returns the long step of a bound in coordinates: that to twice its value, if that is over 1.
func (u *Unknown) leeway(bound float64) float64 {
	if !u.Linear || u.Whole {
		return 1
	}
	return max(1, linearSpan*math.Abs(bound)/(u.To-u.From))
}

// Condition is the cells that share one model.
type Condition struct {
	Label     string
	Model     *kinetics.Model // with the condition's settings, and every unknown declared as a number
	Unknowns  []int           // those that act here
	Snapshots []Snapshot      // by time
	LeastCaps []int64         // as in law.Question

	by, smooth []int // the parameters that derivatives are taken by, and their unknowns
	solvers    map[string]*solution
	best       float64 // the highest log-likelihood so far
}

// solution is a condition's solver at some values of the whole unknowns.
type solution struct {
	law.Solver
	values  expr.Values
	capture *expr.Node   // nil if no parameter gives it
	slopes  []*expr.Node // of the capture, by smooth unknown
}

// Data is what a likelihood is of.
type Data struct {
	Unknowns   []Unknown
	Conditions []Condition
	Readouts   []int
	Capture    int               // the parameter that multiplies each cell's capture, or −1
	Walls      [][]optimise.Wall // by unknown; may be nil
}

// Likelihood is that of some data under one way to solve the model. It serves one goroutine.
type Likelihood struct {
	Data
	NewSolver func(law.Question) (law.Solver, error)
	MostWork  float64 // for one condition at one point
	Failure   error   // why the latest point without a value has none

	observer
	score score
}

// New returns a likelihood. It keeps its own solvers, so several may share the data.
func New(data Data, newSolver func(law.Question) (law.Solver, error), mostWork float64) *Likelihood {
	l := &Likelihood{Data: data, NewSolver: newSolver, MostWork: mostWork}
	l.Conditions = slices.Clone(data.Conditions)
	for i := range l.Conditions {
		c := &l.Conditions[i]
		c.best = math.Inf(-1)
		for _, u := range c.Unknowns {
			if unknown := &l.Unknowns[u]; !unknown.Whole {
				parameter := slices.IndexFunc(c.Model.Parameters, func(p kinetics.Parameter) bool { return p.Name == unknown.Name })
				c.by, c.smooth = append(c.by, parameter), append(c.smooth, u)
			}
		}
	}
	return l
}

// Problem returns the likelihood as something to maximise.
func (l *Likelihood) Problem(ctx context.Context) *optimise.Problem {
	p := &optimise.Problem{Context: ctx, Objective: func(q optimise.Query) optimise.Point { return l.At(ctx, q, Rough) }}
	for _, u := range l.Unknowns {
		p.Low, p.High, p.Whole = append(p.Low, u.Coordinate(u.From)), append(p.High, u.Coordinate(u.To)), append(p.Whole, u.Whole)
		p.Leeway = append(p.Leeway, [2]float64{u.leeway(u.From), u.leeway(u.To)})
	}
	p.Walls = l.Walls
	return p
}

// Care is how a point is computed.
type Care struct {
	Strictness float64
	EveryCell  bool // each at its own capture
	// Visit, if set, sees each attempt at a snapshot's law, with the capture that a parameter gives.
	Visit func(condition, snapshot int, l *law.Law, capture float64)
}

// Rough is the care that a search takes.
var Rough = Care{Strictness: 1}

// At returns the log-likelihood at a place.
func (l *Likelihood) At(ctx context.Context, q optimise.Query, care Care) optimise.Point {
	n := len(l.Unknowns)
	point := optimise.Point{X: q.X}
	l.forgetful = care.EveryCell
	if q.Slopes {
		room := make([]float64, n+n*n)
		point.Gradient, point.Information = room[:n], room[n:]
	}
	later := 0.0 // about the most that the remaining conditions can add
	for i := range l.Conditions {
		if best := l.Conditions[i].best; best > math.Inf(-1) {
			later += best
		}
	}
	rough := false
	for i := range l.Conditions {
		c := &l.Conditions[i]
		if c.best > math.Inf(-1) {
			later -= c.best
		}
		work, err := l.solve(ctx, i, q, care, q.Bar-hopeless-later-point.Value)
		if point.Work += work; err != nil {
			l.Failure = err
			return optimise.Point{X: q.X, Value: math.Inf(-1), Work: point.Work}
		}
		point.Value, rough = point.Value+l.score.value, rough || l.score.hopeless
		if !l.score.hopeless {
			c.best = max(c.best, l.score.value)
		}
		if q.Slopes && !rough {
			l.addSlopes(&point, c)
		}
	}
	if rough {
		point.Gradient, point.Information = nil, nil
	}
	return point
}

// solve leaves a condition's log-likelihood in the score.
func (l *Likelihood) solve(ctx context.Context, condition int, q optimise.Query, care Care, bar float64) (work float64, err error) {
	c := &l.Conditions[condition]
	s, err := l.solution(c, q.X)
	if err != nil {
		return 0, err
	}
	for k, u := range c.smooth {
		s.values.Parameters[c.by[k]], _ = l.Unknowns[u].Value(q.X[u])
	}
	if err := l.score.prepare(s, len(c.by), q.Slopes); err != nil {
		return 0, err
	}
	request := law.Request{Parameters: s.values.Parameters, Slopes: q.Slopes, Strictness: care.Strictness, Sketch: q.Sketch, MostWork: l.MostWork}
	if q.UsualWork > 0 {
		request.MostWork = min(l.MostWork, dearerBy*q.UsualWork+leastWork)
	}
	request.Judge = func(laws []law.Law) law.Verdict {
		l.score.reset()
		for i := range laws {
			cells := c.Snapshots[i].few
			if care.EveryCell {
				cells = c.Snapshots[i].Cells
			} else if q.Sketch {
				cells = c.Snapshots[i].fewer
			}
			if l.score.add(&l.observer, &laws[i], cells); care.Visit != nil {
				care.Visit(condition, i, &laws[i], l.score.capture)
			}
		}
		l.score.hopeless = l.score.value < bar
		thinned := l.score.impossible != nil && l.score.impossible.Capture*l.score.capture < 1
		return law.Verdict{Rarest: 1 / l.score.rarity, Hopeless: l.score.hopeless, NoLogs: thinned}
	}
	if work, err = s.Solve(ctx, request); err == nil && l.score.impossible != nil {
		err = &ImpossibleError{*l.score.impossible}
	}
	if err == nil && !l.score.finite() {
		err = fmt.Errorf("the log-likelihood or its derivative is not a number")
	}
	return work + l.score.work, err
}

// ImpossibleError reports a cell that has no probability.
type ImpossibleError struct{ Cell Cell }

func (e *ImpossibleError) Error() string {
	return "a cell's probability is 0, or too small to compute"
}

// solution returns a condition's solver for the whole unknowns of a place.
func (l *Likelihood) solution(c *Condition, x []float64) (*solution, error) {
	var key []byte
	for _, u := range c.Unknowns {
		if l.Unknowns[u].Whole {
			key = fmt.Append(key, x[u], " ")
		}
	}
	if s := c.solvers[string(key)]; s != nil {
		return s, nil
	}
	model, err := l.ModelAt(c, x)
	if err != nil {
		return nil, err
	}
	s := &solution{values: expr.Values{Parameters: model.ParameterValues()}}
	if l.Capture >= 0 {
		s.capture = model.Resolved(&expr.Node{Op: expr.Parameter, Index: l.Capture})
		for _, parameter := range c.by {
			s.slopes = append(s.slopes, s.capture.SlopeBy(parameter))
		}
	}
	if s.Solver, err = l.NewSolver(l.question(c, model)); err != nil {
		return nil, err
	}
	if c.solvers == nil || len(c.solvers) >= keptSolvers {
		c.solvers = map[string]*solution{}
	}
	c.solvers[string(key)] = s
	return s, nil
}

// ModelAt returns a condition's model with the unknowns of a place.
func (d *Data) ModelAt(c *Condition, x []float64) (*kinetics.Model, error) {
	values := map[string]float64{}
	for _, u := range c.Unknowns {
		values[d.Unknowns[u].Name], _ = d.Unknowns[u].Value(x[u])
	}
	return c.Model.With(values)
}

func (l *Likelihood) question(c *Condition, model *kinetics.Model) law.Question {
	q := law.Question{Model: model, Readouts: l.Readouts, By: c.by, LeastCaps: c.LeastCaps}
	for _, snapshot := range c.Snapshots {
		q.Times = append(q.Times, snapshot.Time)
		reach := law.Reach{Lowest: [2]int64{math.MaxInt64, math.MaxInt64}}
		for _, cell := range snapshot.Cells {
			q.Cells += cell.Number
			for axis, count := range cell.Counts {
				if count != Missing {
					reach.Lowest[axis], reach.Highest[axis] = min(reach.Lowest[axis], count), max(reach.Highest[axis], count)
				}
			}
		}
		q.Reaches = append(q.Reaches, reach)
	}
	return q
}

// addSlopes adds the score's derivatives to a point, in its coordinates.
func (l *Likelihood) addSlopes(point *optimise.Point, c *Condition) {
	n, m := len(l.Unknowns), len(c.smooth)
	scales := l.score.scores[:m]
	for k, u := range c.smooth {
		_, scales[k] = l.Unknowns[u].Value(point.X[u])
	}
	for a, u := range c.smooth {
		point.Gradient[u] += scales[a] * l.score.gradient[a]
		for b, v := range c.smooth {
			point.Information[u*n+v] += scales[a] * scales[b] * l.score.information[max(a, b)*m+min(a, b)]
		}
	}
}
