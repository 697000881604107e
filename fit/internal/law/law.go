// Package law is what a likelihood asks of a way to solve a model: the law of one or two counts at
// some times, with its derivatives by some parameters.
package law

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
)

// Unit stands for a probability of 1. Floating point then reaches down to 1e-558, which a stray cell
// may need, and leaves 58 digits above for rates and derivatives.
const Unit = 1e250

// LogUnit is ln Unit.
const LogUnit = 250 * math.Ln10

// ErrTooCostly means that a solution would take more work or memory than is allowed.
var ErrTooCostly = errors.New("the model takes too much work to solve at these values")

// Question is the part of a request that stays the same during a search.
type Question struct {
	// Model has every parameter in By declared as a number.
	Model    *kinetics.Model
	Readouts []int     // one or two, into the model's Readouts
	Times    []float64 // rising; the last may be +Inf
	By       []int     // the parameters that change, and that derivatives are taken by
	// Apart asks for the law of each of any number of readouts alone. The laws are then by time and by readout.
	Apart   bool
	Reaches []Reach // by time; nil if no count has been measured
	Cells   float64 // how many have been measured
	// LeastCaps, unless it is nil, has for each of the model's species a count that the states must reach.
	// It is set where a steady state has been found to have peaks far apart.
	LeastCaps []int64
}

// Views returns which of the Readouts, by their places, each of one time's laws is of.
func (q *Question) Views() (views [][]int) {
	if !q.Apart {
		return [][]int{[]int{0, 1}[:len(q.Readouts)]}
	}
	for i := range q.Readouts {
		views = append(views, []int{i})
	}
	return views
}

// Reach is the measured counts that a law must cover, by readout. Lowest is over Highest if there are none.
type Reach struct{ Lowest, Highest [2]int64 }

// At returns the model with the values that the parameters in By have among all the parameters.
func (q *Question) At(parameters []float64) (*kinetics.Model, error) {
	values := make(map[string]float64, len(q.By))
	for _, p := range q.By {
		values[q.Model.Parameters[p].Name] = parameters[p]
	}
	return q.Model.With(values)
}

// For returns the model that answers a request. For derivatives it may move the values by a hair, as Parted
// says, unless the model does not allow that or it takes an event past an output.
func (q *Question) For(r *Request) (*kinetics.Model, error) {
	model, err := q.At(r.Parameters)
	if err != nil || !r.Slopes {
		return model, err
	}
	values := model.Parted(r.Parameters, q.By)
	if slices.Equal(values, r.Parameters) {
		return model, nil
	}
	if moved, err := q.At(values); err == nil && slices.Equal(moved.EventsBefore(q.Times), model.EventsBefore(q.Times)) {
		if _, err := moved.Phases(q.Times[len(q.Times)-1]); err == nil {
			model, r.Parameters = moved, values
		}
	}
	return model, nil
}

// Request asks for the laws at one set of values.
type Request struct {
	Parameters []float64 // all of the model's
	Slopes     bool
	Strictness float64 // 1 in a search; errors shrink in proportion as it rises
	Sketch     bool    // the laws only lead the way to a maximum, and may be a little rougher
	MostWork   float64
	// Judge is shown each attempt at the laws, of which the last stands. They are lent for the call.
	Judge func(laws []Law) Verdict
}

// Verdict tells a solver what the caller makes of some laws.
type Verdict struct {
	// Rarest is 1/Σ 1/p over the cells, in Units: misplacing this much probability can move the
	// log-likelihood by 1. It is 0 if a cell has no probability.
	Rarest float64
	// Hopeless says that the laws are too poor a fit to be worth refining.
	Hopeless bool
	// NoLogs says that a law's Logs would not help the cell that has no probability.
	NoLogs bool
}

const (
	// FirstRarest is a solver's guess at Rarest until one is known, and RarestSlack how far it may then fall
	// before a solution is done again.
	FirstRarest, RarestSlack = 1e-8 * Unit, 1e3
	// Where a cell has no probability, the solution is repeated for one RarerBy as likely, down to LeastRarest.
	RarerBy, LeastRarest = 1e-40, 1e-290
)

// Solver answers one Question for many values. It serves one goroutine.
type Solver interface {
	// Solve returns the work that it did, also with an error.
	Solve(ctx context.Context, r Request) (work float64, err error)
}

// Law is a table over a box of counts. The second axis has one count, 0, if there is one readout.
type Law struct {
	First [2]int64
	Size  [2]int
	// Values has Width numbers for each bin, with the second axis running fastest: the probability in
	// Units, its derivative by each parameter of By if those were asked for, and padding.
	Values []float64
	Width  int
	// Logs, unless it is nil, has the same layout with ln p and its derivatives, which do not underflow.
	Logs []float64
}

// Bins returns the size of the box.
func (l *Law) Bins() int { return l.Size[0] * l.Size[1] }

// Bin returns the place of some counts, or −1 if they are outside the box.
func (l *Law) Bin(counts [2]int64) int {
	a, b := counts[0]-l.First[0], counts[1]-l.First[1]
	if a < 0 || b < 0 || a >= int64(l.Size[0]) || b >= int64(l.Size[1]) {
		return -1
	}
	return int(a)*l.Size[1] + int(b)
}

// Counts is the inverse of Bin.
func (l *Law) Counts(bin int) [2]int64 {
	return [2]int64{l.First[0] + int64(bin/l.Size[1]), l.First[1] + int64(bin%l.Size[1])}
}

// At returns a bin's probability and derivatives.
func (l *Law) At(bin int) []float64 { return l.Values[bin*l.Width:][:l.Width] }

// Width returns the width of a row that holds a probability and so many derivatives. Vector code
// wants a multiple of four.
func Width(slopes int) int {
	if slopes == 0 {
		return 1
	}
	return (slopes + 4) / 4 * 4
}
