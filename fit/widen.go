package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/likelihood"
	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
)

const (
	// Trial caps start at the reach of a reference, and at leastTrialCap. They double up to mostTrialCap,
	// until the trials have taken trialWork.
	leastTrialCap, mostTrialCap, trialWork = 8, 1 << 14, 1e8
	// The ends of the intervals are tried too if the references of the estimates took less work than this.
	cheapReference = 5e8
	// mostWidenings bounds how often a fit starts again with higher caps.
	mostWidenings = 4
)

// widenForEstimates is widen at the estimates, and at the ends of their intervals, where a second peak
// may be what sets the end.
func (j *job) widenForEstimates() (widened bool) {
	top, work := j.top(), 0.0
	if j.references = j.referencesAt(top.X); j.widen(top, j.references) {
		return true
	}
	for _, r := range j.references {
		work += r.work
	}
	if j.plan.order > 0 || work == 0 || work > cheapReference {
		return false
	}
	for _, end := range j.intervalEnds() {
		shares := []float64{1}
		if end.open { // it may be so far off that the peak is too high to solve for
			shares = []float64{0.25, 0.5, 1}
		}
		for _, share := range shares {
			x := slices.Clone(top.X)
			for i, u := range j.Unknowns {
				if x[i] += share * (end.x[i] - x[i]); u.Whole {
					x[i] = math.Round(x[i])
				}
			}
			if j.widen(j.newPlan(0).Objective(optimise.Query{X: x, Bar: math.Inf(-1)}), j.referencesAt(x)) {
				return true
			}
		}
	}
	return false
}

// intervalEnd is the furthest place in one direction that the cells are said to allow.
type intervalEnd struct {
	x    []float64
	open bool
}

// intervalEnds returns those of the profiles. Without profiles, each unknown moves alone to the ends of its
// interval, or to its bounds if only a posterior is to say how far it can go.
func (j *job) intervalEnds() []intervalEnd {
	if j.options.Intervals == Profile || j.options.Intervals == None && j.options.Posterior == 0 {
		return j.ends
	}
	var ends []intervalEnd
	for i, u := range j.Unknowns {
		for side, value := range []float64{j.result.Estimates[i].Lower, j.result.Estimates[i].Upper} {
			end := intervalEnd{slices.Clone(j.top().X), !(value >= u.From && value <= u.To)}
			if end.open {
				value = []float64{u.From, u.To}[side]
			}
			end.x[i] = u.Coordinate(value)
			ends = append(ends, end)
		}
	}
	return ends
}

// widen looks for caps that change the log-likelihood of a point, since what passes a cap tells nothing of
// a peak beyond a deep valley. Later plans then keep those caps. If the law moves to counts that are too
// high to solve for, its reference gets a doubt.
func (j *job) widen(point optimise.Point, references []reference) (widened bool) {
	highest := int64(0)
	for _, r := range references {
		if r.reach != nil {
			highest = max(highest, slices.Max(r.reach), leastTrialCap)
		}
	}
	if j.plan.order > 0 || highest == 0 || !point.Finite() {
		return false
	}
	narrow := j.Conditions
	for factor, work := int64(1), 0.0; work < trialWork && (factor == 1 || factor*highest <= mostTrialCap); factor *= 2 {
		j.Conditions = withCaps(narrow, references, factor)
		trial, care := j.newPlan(0), likelihood.Rough
		if factor > 1 {
			trial.MostWork = trialWork
		}
		moved := -1 // a condition whose latest law lies mostly beyond its reference
		care.Visit = func(c, s int, l *law.Law, _ float64) {
			if slices.ContainsFunc(references[c].distances(s, l), func(d float64) bool { return d > 0.5 }) {
				moved = c
			} else if moved == c {
				moved = -1
			}
		}
		wide := trial.Likelihood.At(j.ctx, optimise.Query{X: point.X, Bar: math.Inf(-1)}, care)
		if !wide.Finite() {
			if moved >= 0 && factor > 1 && references[moved].doubt == "" && errors.Is(trial.Failure, law.ErrTooCostly) {
				references[moved].doubt = fmt.Sprintf("the counts can leave for good, past %d and too far to follow", factor*highest)
			}
			break
		}
		if work += wide.Work; math.Abs(wide.Value-point.Value) > harmlessDifference {
			return true
		}
	}
	j.Conditions = narrow
	return false
}

// withCaps returns conditions whose caps are at least a multiple of the reach of their references.
func withCaps(conditions []likelihood.Condition, references []reference, factor int64) []likelihood.Condition {
	conditions = slices.Clone(conditions)
	for c, r := range references {
		caps := slices.Clone(r.reach)
		for species := range caps {
			caps[species] = factor * max(caps[species], leastTrialCap)
		}
		for species, count := range conditions[c].LeastCaps[:min(len(caps), len(conditions[c].LeastCaps))] {
			caps[species] = max(caps[species], count)
		}
		if caps != nil {
			conditions[c].LeastCaps = caps
		}
	}
	return conditions
}
