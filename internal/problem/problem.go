// Package problem holds what a run is asked: the model, its phases and output times, the species to
// report, and what lies upstream of each. A Problem never changes, so goroutines may share it.
package problem

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/reactions"
)

// Request is what the caller has said, checked and with its defaults filled in. The fields mean what
// those of pipeline.Options do.
type Request struct {
	Tolerance              float64
	SteadyState            bool
	Species, Joint, Events []string

	Closure   ClosureChoices
	Fit       maxent.Options // its Tolerance is not used
	Runs      int
	Seed      uint64
	MaxStates int
}

// ClosureChoices is what the caller has fixed about the moment equations.
type ClosureChoices struct {
	Order, Moments int
	Scheme         closure.Scheme
	Condition      []string
	Unconditioned  bool
	MaxEquations   int
	Cache          *closure.Cache
}

// ConditionIsFixed reports whether the caller has said what to condition on.
func (c ClosureChoices) ConditionIsFixed() bool { return c.Unconditioned || len(c.Condition) > 0 }

// AllFixed reports whether the caller has named the very equations to integrate.
func (c ClosureChoices) AllFixed() bool { return c.Order > 0 && c.ConditionIsFixed() }

// StudiesClosure reports whether the caller has fixed the order or the modes, and so should see
// their error and not that of the numerics.
func (c ClosureChoices) StudiesClosure() bool { return c.Order > 0 || len(c.Condition) > 0 }

// WantsClosure reports whether the caller has fixed something that the master equation would make moot.
func (r Request) WantsClosure() bool {
	c := r.Closure
	fixesEquations := c.ConditionIsFixed() || c.Order > 0 || c.Scheme != closure.Normal
	return fixesEquations || c.Moments > 0 || r.Fit.Base != maxent.AutoBase
}

// Accuracy is the total variation that integration and fitting must stay well under.
func (r Request) Accuracy() float64 {
	const usual, studied = 1e-2, 1e-5
	if r.Closure.StudiesClosure() {
		return min(r.Tolerance, studied)
	}
	return min(r.Tolerance, usual)
}

// Problem is a request, resolved against a network.
type Problem struct {
	Request
	Network   *reactions.Network
	Model     *kinetics.Model
	Times     []float64 // +Inf alone for the steady state
	Phases    []kinetics.Phase
	Readouts  []kinetics.Readout
	Reduction kinetics.Reduction

	// Targets holds what is Reported, then what only the Pair or an event needs.
	Targets, Reported []*Target
	Pair              []*Target // of the joint distribution; nil if none is asked for
	Conditions        []Condition

	changers, inputs [][]int
}

// New resolves a request. Its Species and Joint must be names that the model has.
func New(network *reactions.Network, request Request) (*Problem, error) {
	model := kinetics.Of(network)
	p := &Problem{Request: request, Network: network, Model: model, Times: model.Times, Readouts: model.Readouts()}
	var err error
	if p.Conditions, err = ParseConditions(request.Events, ReadoutNames(model)); err != nil {
		return nil, err
	}
	if request.SteadyState {
		p.Times = []float64{math.Inf(1)}
	}
	if p.Phases, err = model.Phases(p.End()); err != nil {
		return nil, err
	}
	p.Reduction, p.changers = model.Reduce(nil), model.Changers(p.Phases)
	p.findInputs()
	p.addTargets(func(name string) bool { return len(request.Species) == 0 || slices.Contains(request.Species, name) })
	p.Reported = slices.Clip(p.Targets)
	p.addTargets(func(name string) bool {
		inEvent := slices.ContainsFunc(p.Conditions, func(c Condition) bool { return c.Species == name })
		return (inEvent || slices.Contains(request.Joint, name)) && p.Target(name) == nil
	})
	for _, name := range request.Joint {
		p.Pair = append(p.Pair, p.Target(name))
	}
	return p, nil
}

// ReadoutNames returns the names of a model's species, and then those of its observables.
func ReadoutNames(model *kinetics.Model) []string {
	var names []string
	for _, readout := range model.Readouts() {
		names = append(names, readout.Name)
	}
	return names
}

// End returns the last output time.
func (p *Problem) End() float64 { return p.Times[len(p.Times)-1] }

// Settles reports whether the answer rests on an endless wait: for a steady state, or for a start at rest.
func (p *Problem) Settles() bool { return p.SteadyState || p.Model.AtRest }

// PhaseAt returns the phase that an output at a time belongs to.
func (p *Problem) PhaseAt(time float64) *kinetics.Phase {
	after, _ := slices.BinarySearchFunc(p.Phases, time, func(phase kinetics.Phase, t float64) int {
		if phase.Start <= t {
			return -1
		}
		return 1
	})
	return &p.Phases[after-1]
}

// LastPhase returns the phase of the last output time.
func (p *Problem) LastPhase() *kinetics.Phase { return &p.Phases[len(p.Phases)-1] }

// Lattice returns the counts that a target can take at the output time with a given index.
func (p *Problem) Lattice(t *Target, time int) maxent.Lattice {
	return p.PhaseAt(p.Times[time]).Lattices[t.Index]
}

// RateRange returns the slowest and the fastest rate in the last phase, with one molecule of each
// species. Both are 1 if nothing can happen.
func (p *Problem) RateRange() (slowest, fastest float64) { return p.RateRangeIn(p.LastPhase()) }

// RateRangeIn is RateRange for any phase.
func (p *Problem) RateRangeIn(phase *kinetics.Phase) (slowest, fastest float64) {
	values := expr.Values{Species: slices.Repeat([]float64{1}, p.Model.Slots())}
	slowest = math.Inf(1)
	for _, rate := range phase.Rates {
		if constant := rate.Eval(&values); constant > 0 && !math.IsInf(constant, 1) {
			slowest, fastest = min(slowest, constant), max(fastest, constant)
		}
	}
	if fastest == 0 {
		return 1, 1
	}
	return slowest, fastest
}

// AtStart returns a target's distribution at time 0, if the model gives it outright.
func (p *Problem) AtStart(t *Target) maxent.Distribution {
	return states.ReadoutAtStart(p.Model, &p.Phases[0], t.Index)
}
