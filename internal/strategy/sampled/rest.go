package sampled

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/internal/estimate"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/strategy"
	"github.com/maxkin-dev/maxkin/internal/work"
)

// farTolerance has cells far out run for twice the time in which they are seen to forget their start.
const farTolerance = 0.95

// settlingOf returns how long the runs of a steady state must be, after a wait for any start at rest.
//
// Cells with random parameters settle at speeds of their own, and a test of a few hundred would miss the slow
// ones. So the median cell is tested, and then cells far out in each parameter, which need less accuracy.
func settlingOf(run *strategy.Run, targets []*problem.Target, wait float64, meter *work.Meter) (*settling, error) {
	random := len(run.Model.RandomParameters())
	if random == 0 {
		return (&settlingTest{run: run, wait: wait}).find(targets, meter)
	}
	tails := settledShare * run.Tolerance
	far := -distuv.UnitNormal.Quantile(tails / float64(2*random))
	found, request := &settling{unsettled: map[*problem.Target]string{}}, run.Problem.Request
	request.Species, request.Joint, request.Events = problem.Names(targets), nil, nil
	for k := range 1 + 2*random {
		scores := make([]float64, random)
		if k > 0 {
			scores[(k-1)/2], request.Tolerance = far*float64(1-k%2*2), farTolerance
		}
		model, err := run.Model.AtScores(scores)
		if err != nil {
			return nil, err
		}
		cell, err := run.Nested(model, request)
		if err != nil {
			return nil, err
		}
		own, err := (&settlingTest{run: cell, wait: wait}).find(cell.Targets, meter)
		if err != nil {
			return nil, err
		}
		if found.time = max(found.time, own.time); k == 0 {
			found.error = own.error + tails
		}
		for t, why := range own.unsettled {
			found.unsettled[run.Target(t.Name)] = cmp.Or(found.unsettled[run.Target(t.Name)], why)
		}
	}
	return found, nil
}

// restOf returns how long runs must wait before a start at rest, or nil if the model has none.
func restOf(run *strategy.Run, targets []*problem.Target, meter *work.Meter) (*settling, error) {
	if !run.Model.AtRest {
		return nil, nil
	}
	resting, err := run.AtRest(targets)
	if err != nil {
		return nil, err
	}
	found, err := settlingOf(resting, resting.Targets, 0, meter)
	if err != nil {
		return nil, err
	}
	bySpecies := found.unsettled
	found.unsettled = map[*problem.Target]string{}
	for _, t := range targets {
		for _, name := range run.SpeciesNames(run.Influences(t)) {
			if why := bySpecies[resting.Target(name)]; why != "" && (found.unsettled[t] == "" || name == t.Name) {
				found.unsettled[t] = "it cannot start at rest, since " + why
			}
		}
	}
	return found, nil
}

// Wait returns how long the runs of a problem must wait before its start at rest, which is 0 if it has
// none. It is an input error if no such time is found.
func Wait(run *strategy.Run) (float64, error) {
	rest, err := restOf(run, run.Targets, run.Budget)
	if err != nil {
		return 0, err
	}
	if i := slices.IndexFunc(run.Targets, func(t *problem.Target) bool { return rest.whyNot(t) != "" }); i >= 0 {
		return 0, fault.At(run.Model.File, 0, "%s: %s", run.Targets[i].Name, rest.whyNot(run.Targets[i]))
	}
	return rest.length(), nil
}

// The methods below take nil for no settling at all.

func (s *settling) length() float64 {
	if s == nil {
		return 0
	}
	return s.time
}

// whyNot says why a target does not settle, or returns "".
func (s *settling) whyNot(t *problem.Target) string {
	if s == nil {
		return ""
	}
	return s.unsettled[t]
}

// addTo adds to an error what the runs may lack of having settled.
func (s *settling) addTo(e estimate.Error) estimate.Error {
	if s == nil {
		return e
	}
	return e.With(estimate.Finding{Check: "settling", Size: s.error, Cause: "the runs may not quite have reached the steady state"})
}

// explain gives the targets that do not settle the reason, at every time.
func (s *settling) explain(run *strategy.Run, targets []*problem.Target, source strategy.Source) {
	for _, t := range targets {
		if why := s.whyNot(t); why != "" {
			run.Explain([]*problem.Target{t}, 0, len(run.Times), why, source)
			for time := 0; time < len(run.Times) && slices.Contains(run.Pair, t); time++ {
				run.OfferJoint(time, strategy.JointAnswer{Error: estimate.None(why)})
			}
		}
	}
}
