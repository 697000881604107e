package fit

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

const (
	// surveyTrialWork is for the caps beyond those of the references.
	surveyTrialWork = 5e8
	// harmlessChange is a relative one that higher caps may make without being kept.
	harmlessChange = 1e-4
)

// refer solves the model as pipeline.Run does, if it has a steady state or a start at rest that the states
// around its initial counts may not hold.
func (s *survey) refer(readouts []int) error {
	q := &s.question
	last := q.Times[len(q.Times)-1]
	if !q.Model.AtRest && !math.IsInf(last, 1) {
		return nil
	}
	phases, err := q.Model.Phases(last)
	if err != nil || hasOneState(exact.NewNetworkForAnyRates(q.Model, phases, readouts)) {
		return err
	}
	options := pipeline.Options{Method: pipeline.Auto, Tolerance: coarsestReference, Budget: referenceBudget}
	for _, readout := range readouts {
		options.Species = append(options.Species, q.Model.Readouts()[readout].Name)
	}
	run := func(times []float64, steady bool) error {
		model, err := q.Model.WithTimes(times)
		if options.SteadyState = steady; err != nil {
			return err
		}
		result, err := pipeline.Run(s.ctx, (*reactions.Network)(kinetics.Wrap(model)), options)
		if err == nil {
			s.references = append(s.references, result.Marginals...)
		}
		return err
	}
	finite := slices.DeleteFunc(slices.Clone(q.Times), func(t float64) bool { return math.IsInf(t, 1) })
	if q.Model.AtRest && len(finite) > 0 {
		err = run(finite, false)
	}
	if err == nil && math.IsInf(last, 1) {
		err = run(nil, true)
	}
	return err
}

// doubt says why a law is not that of its reference.
func (s *survey) doubt(time float64, species string, l *law.Law) string {
	allowed := farOffBy
	if s.order == 0 {
		allowed = coarsestReference / 2
	}
	at := slices.IndexFunc(s.references, func(m pipeline.Marginal) bool { return m.Time == time && m.Species == species })
	switch {
	case at < 0:
		return ""
	case s.references[at].Status == pipeline.Unreliable:
		return "an independent solution could not confirm the steady state"
	case distanceFrom(&s.references[at], l, 0)-s.references[at].Error > allowed:
		return "an independent solution finds another distribution, as it would if the cells had a second stable state"
	}
	return ""
}

// widen tries ever higher caps, from those that hold the references, since what passes a cap tells nothing of a
// peak beyond a deep valley. It returns the first solver with the numbers that the last affordable one gives.
func (s *survey) widen(newSolver solverMaker, solver law.Solver, q law.Question, found []Sensitivity) (law.Solver, []Sensitivity) {
	reach := slices.Repeat([]int64{leastTrialCap}, len(q.Model.Species))
	for _, m := range s.references {
		if species := speciesIndex(q.Model, m.Species); species >= 0 && len(m.Distribution.P) > 0 {
			reach[species] = max(reach[species], m.Distribution.Quantile(1-sensitiveRarest/law.Unit))
		}
	}
	for mostWork := surveyWork; mostWork > 0; {
		q.LeastCaps = slices.Clone(reach)
		wider, err := newSolver(q)
		if err != nil {
			break
		}
		again, work, err := s.differentiate(wider, &q, mostWork)
		if err != nil {
			break
		}
		if largestChange(found, again) > harmlessChange {
			solver, found = wider, again
		}
		for i := range reach {
			reach[i] *= 2
		}
		if mostWork = min(mostWork, surveyTrialWork) - work; slices.Max(reach) > mostTrialCap {
			break
		}
	}
	return solver, found
}
