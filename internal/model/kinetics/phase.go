package kinetics

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/maxent"
)

// Phase is a span of time without an event or a jump in a rate. An output at time t belongs to
// the last phase with Start ≤ t. If the model starts AtRest, the first phase lasts from −Inf to 0.
type Phase struct {
	Start, End float64
	// Edits are what events do to the counts at Start, at most one per species.
	Edits []Edit
	// Actions follow the Edits, in their order. They are the events at Start that do not do the same to every cell.
	Actions []Action
	// Rules holds each of the model's Triggers.
	Rules []Rule
	// Rates holds each reaction's Rate with the parameters folded in and every switch in time
	// (step, abs, min, max) resolved, so it is smooth in time on the closed interval. A constant
	// rate is one expr.Number node, which is 0 for a reaction that cannot fire in this phase.
	Rates []*expr.Node
	// Sizes is indexed by reaction, then by burst.
	Sizes [][]Size
	// Delays holds each reaction's Delay with the parameters folded in. It is nil if none has one.
	Delays []*Quantity
	// Stops are times inside the phase that an integrator must not step over, lest it miss a
	// smooth but narrow pulse.
	Stops []float64
	// Lattices holds the counts that each of the model's readouts can take.
	Lattices []maxent.Lattice
	// Reference is a vector of counts that has this phase's conserved totals.
	Reference []int64
}

// Resting reports whether this is the endless time before a start at rest.
func (p *Phase) Resting() bool { return math.IsInf(p.Start, -1) }

// Inside moves a time a little off the ends of the phase, where a formula or its derivative may be undefined.
func (p *Phase) Inside(t float64) float64 {
	const shareOfLength, shareOfTime, longest = 1e-12, 1e-14, 1e6
	if p.Resting() {
		return 0
	}
	length := p.End - p.Start
	margin := max(shareOfLength*min(length, longest), min(shareOfTime*p.Start, length/2))
	return min(max(t, p.Start+margin), p.End-margin)
}

// StartIsGiven reports whether the law at time 0 is the model's start after the Edits of its first phase.
func (m *Model) StartIsGiven(first *Phase) bool {
	mayFire := func(r Rule) bool { return len(first.Edits) > 0 || !expr.Same(r.Before, r.Condition) }
	return !first.Resting() && len(first.Actions) == 0 && !slices.ContainsFunc(first.Rules, mayFire) &&
		!slices.ContainsFunc(m.Species, func(s Species) bool { return s.Varies != nil })
}

// Edit sets a species to Count, or adds Count to it.
type Edit struct {
	Species int
	Count   int64
	Set     bool
}
