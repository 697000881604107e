package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/likelihood"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

const (
	// referenceBudget is shared among the conditions, in nominal seconds. Each has leastBudget at least.
	referenceBudget, leastBudget = 10, 2
	// A reference for the master equation aims at an error that moves the log-likelihood harmlessly, within
	// these ends. One for moments takes the coarser.
	finestReference, coarsestReference = 1e-4, 0.01
	// The reach of a reference is the count beyond which it expects so many cells.
	cellsBeyond = 1e-3
)

// reference is what pipeline.Run makes of one condition. A fit's own solvers see only the counts around the
// cells and the start, while that looks for other stable states, extinction and escape.
type reference struct {
	marginals [][]*pipeline.Marginal // by snapshot and readout; nil where none is needed
	reach     []int64                // by species of the model: the caps that would hold its law
	doubt     string                 // why some law is unknown
	work      float64
}

func timeless(s likelihood.Snapshot) bool { return math.IsInf(s.Time, 1) }

// referencesAt returns one for each condition. It is empty where nothing can be missed.
func (j *job) referencesAt(x []float64) []reference {
	references := make([]reference, len(j.Conditions))
	for c := range references {
		if err := j.refer(&references[c], &j.Conditions[c], x); err != nil {
			references[c].doubt = err.Error()
		}
	}
	return references
}

func (j *job) refer(r *reference, c *likelihood.Condition, x []float64) error {
	// From a given start, the master equation counts all that passes its caps in a finite time.
	last := c.Snapshots[len(c.Snapshots)-1]
	everyTime := j.plan.order > 0 || c.Model.AtRest
	if !everyTime && !timeless(last) {
		return nil
	}
	model, err := j.ModelAt(c, x)
	if err != nil {
		return err
	}
	phases, err := model.Phases(last.Time)
	if err != nil {
		return err
	}
	network := exact.NewNetworkForAnyRates(model, phases, j.readouts)
	if hasOneState(network) {
		return nil
	}
	j.progress("checking", 0)
	options := j.referenceOptions(network)
	r.marginals, r.reach = make([][]*pipeline.Marginal, len(c.Snapshots)), make([]int64, len(model.Species))
	var times []float64
	for _, s := range c.Snapshots {
		if !timeless(s) {
			times = append(times, s.Time)
		}
	}
	atStart, inCourse := model.AtRest && j.plan.order == 0, everyTime && len(times) > 0 // the caps must hold the start too
	options.Budget /= float64(countTrue(atStart, inCourse, timeless(last)))
	if atStart {
		if _, err := j.run(r, model.Settling(), nil, options); err != nil {
			return err
		}
	}
	var course, steady *pipeline.Result
	if inCourse {
		course, err = j.run(r, model, times, options)
	}
	if err == nil && timeless(last) {
		steady, err = j.run(r, model, nil, options)
	}
	for i, s := range c.Snapshots {
		result := course
		if timeless(s) {
			result = steady
		}
		for _, name := range j.problem.Observed {
			if result != nil {
				r.marginals[i] = append(r.marginals[i], result.Marginal(s.Time, name))
			}
		}
	}
	return err
}

func countTrue(all ...bool) int { return len(slices.DeleteFunc(all, func(b bool) bool { return !b })) }

func (j *job) referenceOptions(network *exact.Network) pipeline.Options {
	options := pipeline.Options{
		Method: pipeline.Auto, Tolerance: coarsestReference, Species: slices.Clone(j.problem.Observed),
		Budget: max(referenceBudget/float64(len(j.Conditions)), leastBudget), Seed: j.options.Seed, Workers: 1,
	}
	if j.plan.order > 0 {
		return options
	}
	options.Tolerance = min(max(harmlessDifference/float64(j.cells), finestReference), coarsestReference)
	for i := range network.Species {
		if !slices.Contains(options.Species, network.Name(i)) {
			options.Species = append(options.Species, network.Name(i))
		}
	}
	return options
}

// run solves a model at some times, or without any in its steady state, and notes how far its counts reach.
func (j *job) run(r *reference, model *kinetics.Model, times []float64, options pipeline.Options) (_ *pipeline.Result, err error) {
	if options.SteadyState = times == nil; times != nil {
		if model, err = model.WithTimes(times); err != nil {
			return nil, err
		}
	}
	result, err := pipeline.Run(j.ctx, (*reactions.Network)(kinetics.Wrap(model)), options)
	if err != nil {
		return nil, err
	}
	r.work += result.Work
	for _, m := range result.Marginals {
		species := speciesIndex(model, m.Species)
		if species < 0 || len(m.Distribution.P) == 0 {
			continue
		}
		r.reach[species] = max(r.reach[species], m.Distribution.Quantile(1-cellsBeyond/float64(j.cells)))
	}
	return result, nil
}

// distances returns the total variation between a law and each marginal that a snapshot has.
func (r *reference) distances(snapshot int, l *law.Law) (distances []float64) {
	if r.marginals == nil {
		return nil
	}
	for axis, m := range r.marginals[snapshot] {
		distances = append(distances, distanceFrom(m, l, axis))
	}
	return distances
}

func distanceFrom(m *pipeline.Marginal, l *law.Law, axis int) float64 {
	own, shared := likelihood.Marginal(l, axis), 0.0
	for bin := range own.Bins() {
		if len(m.Distribution.P) > 0 {
			shared += min(own.At(bin)[0]/law.Unit, m.Distribution.At(own.Counts(bin)[0]))
		}
	}
	return 1 - shared
}

// judgeReferences names the law that is farthest from its reference, given the distances by condition,
// snapshot and readout, and the first that could not be checked.
func (j *job) judgeReferences(distances [][][]float64) {
	// The master equation claims to be exact, while moments are approximate in any case.
	off, farOff := coarsestReference/2, offBy
	if j.plan.order > 0 {
		off, farOff = offBy, farOffBy
	}
	var excess float64
	var difference, doubt, vague string
	for c, r := range j.references {
		condition := &j.Conditions[c]
		doubt = cmp.Or(doubt, r.doubt)
		for s, marginals := range r.marginals {
			for axis, m := range marginals {
				place := (&Histogram{Condition: condition.Label, Time: m.Time, Species: m.Species}).place()
				switch distance := distances[c][s][axis]; {
				case m.Status == pipeline.Unreliable && (timeless(condition.Snapshots[s]) || condition.Model.AtRest):
					doubt = cmp.Or(doubt, "for "+place+", "+m.Note)
				case distance-m.Error > max(excess, off):
					excess, difference = distance-m.Error, fmt.Sprintf("the distribution of %s differs by %.2g", place, distance)
				case m.Error > farOffBy:
					vague = cmp.Or(vague, "the distribution of "+place+" could not be checked by an independent solution")
				}
			}
		}
	}
	switch {
	case doubt != "":
		j.result.remark(pipeline.Unreliable, "the fitted distribution could not be confirmed: "+doubt)
	case difference != "":
		status := pipeline.Approximate
		if excess > farOff {
			status = pipeline.Unreliable
		}
		j.result.remark(status, difference+" from an independent solution, so the likelihood may be wrong")
	case vague != "":
		j.result.remark(pipeline.Approximate, vague)
	}
}
