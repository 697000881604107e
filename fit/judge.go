package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/likelihood"
	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

const (
	// finalStrictness is how much smaller the solver's errors are in the value that is reported.
	finalStrictness = 20
	// The value that the search went by may differ from that by so much, which moves no interval by 3%.
	// Beyond grossDifference it may have led the search astray.
	harmlessDifference, grossDifference = 0.1, 2
	// Cells reject a law at this p-value, shared among the histograms. It is low since a genome has many fits.
	rejection = 1e-3
	// A rejected law is off if its distance exceeds chance by offBy, and far off if by farOffBy.
	offBy, farOffBy = 0.02, 0.1
	// A cell is a stray if the law expects fewer cells than this at its count.
	strayCells = 1e-6
	// Two counts are correlated otherwise than in the law if by so much, and by so many standard errors.
	correlationOffBy, correlationScore = 0.05, 4
	// The next order overturns a fit if it moves an estimate by over this many standard errors, and this share.
	overturningErrors, overturningShare = 2, 0.1
	// It overturns a mere score if it changes that by so much for each cell.
	overturningChange = 0.01
)

func (j *job) judgeSearch() {
	switch {
	case !j.found.Summits[0].Converged:
		note := "the search stopped before it reached a maximum"
		if j.tooCostly() {
			note += ", near values at which the model takes too much work; narrow the ranges"
		}
		j.result.remark(pipeline.Unreliable, note)
	case j.found.Untried:
		j.result.remark(pipeline.Approximate, "an estimated time was not tried between every two measured ones, so there may be a better maximum; narrow its range")
	case j.found.Repeats < 2 && j.options.Starts != 1:
		j.result.remark(pipeline.Approximate, fmt.Sprintf("only one of %d starts found this maximum, so there may be a better; try more", j.found.Starts))
	}
}

// nextOrder returns the plan with one more moment, if the closure has it, and how a note on that begins.
func (j *job) nextOrder() (next *plan, note string) {
	if j.plan.order < j.options.Closure.MaxOrder() {
		next = new(j.newPlan(j.plan.order + 1))
		next.MostWork = searchWork
	}
	return next, fmt.Sprintf("the likelihood is from moments up to order %d", j.plan.order)
}

const uncheckedOrder = ", and the next order gives none to check it by"

// scoreNextOrder says how far a log-likelihood moves with one more moment.
func (j *job) scoreNextOrder(query optimise.Query, value float64) {
	next, note := j.nextOrder()
	change := math.Inf(-1)
	if next != nil {
		change = next.Objective(query).Value - value
	}
	status := pipeline.Approximate
	if math.Abs(change) > overturningChange*float64(j.cells) {
		status = pipeline.Unreliable
	}
	if math.IsInf(change, 0) {
		j.result.remark(status, note+uncheckedOrder)
	} else {
		j.result.remark(status, fmt.Sprintf("%s; at order %d it changes by %+.2g", note, next.order, change))
	}
}

// tryNextOrder says how far the estimates move with one more moment.
func (j *job) tryNextOrder() {
	j.progress("next order", 0)
	top, order := j.top(), j.plan.order
	next, note := j.nextOrder()
	var moved optimise.Summit
	if next != nil {
		next.MostWork = forcedWork
		moved = next.Climb(next.Problem.At(top.X))
	}
	if moved.Gradient == nil {
		j.result.remark(pipeline.Unreliable, note+uncheckedOrder)
		return
	}
	covariance, status, share, errors := j.plan.Covariance(top, 1), pipeline.Approximate, 0.0, 0.0
	for i, u := range j.Unknowns {
		before, _ := u.Value(top.X[i])
		after, _ := u.Value(moved.X[i])
		if before == after {
			continue
		}
		change := math.Abs(after-before) / max(math.Abs(before), math.Abs(after))
		spreads := math.Abs(moved.X[i]-top.X[i]) / math.Sqrt(covariance[i*len(top.X)+i])
		if share, errors = max(share, change), max(errors, spreads); change > overturningShare && spreads > overturningErrors {
			status = pipeline.Unreliable
		}
	}
	movement := fmt.Sprintf("move by up to %.2g%%, or %.2g standard errors", 100*share, errors)
	if share == 0 {
		movement = "move by under 0.01 standard errors"
	}
	j.result.remark(status, fmt.Sprintf("%s; at order %d the estimates %s", note, order+1, movement))
}

// finish computes the likelihood at a point again, strictly and for every cell, and compares the laws
// there with the references and the cells. So many parameters have been fitted to those.
func (j *job) finish(point optimise.Point, fitted int) (*Result, error) {
	agreements := make([][]likelihood.Agreement, len(j.Conditions))
	distances := make([][][]float64, len(j.Conditions))
	for c := range agreements {
		distances[c] = make([][]float64, len(j.Conditions[c].Snapshots))
		agreements[c] = make([]likelihood.Agreement, len(j.Conditions[c].Snapshots))
	}
	refined := j.settleGrid(point.X)
	care := likelihood.Care{Strictness: finalStrictness, EveryCell: true}
	care.Visit = func(c, s int, l *law.Law, capture float64) {
		agreements[c][s] = j.plan.Compare(&j.Conditions[c].Snapshots[s], l, capture)
		distances[c][s] = j.references[c].distances(s, l)
	}
	query := optimise.Query{X: point.X, Bar: math.Inf(-1)}
	j.plan.MostWork = forcedWork
	strict := j.plan.Likelihood.At(j.ctx, query, care)
	if !strict.Finite() {
		j.result.remark(pipeline.Approximate, "the log-likelihood could not be checked by a stricter solution")
		care.Strictness = 1
		strict = j.plan.Likelihood.At(j.ctx, query, care)
	}
	if !strict.Finite() || j.ctx.Err() != nil {
		return nil, cmp.Or(j.ctx.Err(), j.failure("at the best values"))
	}
	if difference := math.Abs(strict.Value - point.Value); difference > harmlessDifference && fitted > 0 {
		status := pipeline.Approximate
		if difference > grossDifference {
			status = pipeline.Unreliable
		}
		cause := "it solves the model less strictly than the final check; start a new fit from these estimates"
		if refined {
			cause = "its grid over the random parameters was too coarse here; start a new fit from these estimates, with --method fsp to allow more work"
		}
		j.result.remark(status, fmt.Sprintf("the search went by a log-likelihood that is off by %.2g, since %s", difference, cause))
	}
	if j.result.LogLikelihood, j.result.Method = strict.Value, pipeline.FSP; j.plan.order > 0 {
		j.result.Method = pipeline.Moments
	}
	j.judgeReferences(distances)
	j.compare(agreements, fitted)
	j.judgeGrid()
	shared := likelihood.Condition{Model: j.model, Unknowns: j.Conditions[0].Unknowns}
	model, err := j.ModelAt(&shared, point.X)
	if err != nil { // the values may need a condition's settings
		model, err = j.ModelAt(&j.Conditions[0], point.X)
	}
	j.result.Network = (*reactions.Network)(kinetics.Wrap(model))
	return &j.result, err
}

// compare lists the histograms. After a fit, it also says whether the cells reject them.
func (j *job) compare(agreements [][]likelihood.Agreement, fitted int) {
	count := 0.0
	for _, c := range agreements {
		count += float64(len(c) * len(j.readouts))
	}
	var chiSquare, freedom float64
	for c, condition := range j.Conditions {
		for s, a := range agreements[c] {
			for axis, h := range a.Histograms {
				if h.Cells == 0 {
					continue
				}
				chiSquare, freedom = chiSquare+h.ChiSquare, freedom+h.Freedom
				j.result.Histograms = append(j.result.Histograms, Histogram{
					Condition: condition.Label, Time: condition.Snapshots[s].Time, Species: j.problem.Observed[axis],
					First: h.First, Observed: h.Observed, Expected: h.Expected,
					Distance: h.Distance, Chance: h.Chance, PValue: pValue(h.ChiSquare, h.Freedom-float64(fitted)/count),
				})
			}
		}
	}
	if fitted == 0 && pValue(chiSquare, freedom) < rejection {
		j.result.remark(pipeline.OK, "the log-likelihood is of values that do not fit the cells")
	}
	if fitted > 0 {
		j.judgeHistograms(pValue(chiSquare, freedom-float64(fitted)) < rejection/2)
		j.judgeCorrelations(agreements)
	}
}

func pValue(chiSquare, freedom float64) float64 {
	return distuv.ChiSquared{K: max(freedom, 1)}.Survival(chiSquare)
}

func (h *Histogram) place() string {
	if h.Condition == "" {
		return h.Species + " at " + timeText(h.Time)
	}
	return h.Species + " at " + timeText(h.Time) + " with " + h.Condition
}

// judgeHistograms names the worst that the cells reject, alone or all together, and the worst stray cell.
func (j *job) judgeHistograms(together bool) {
	all := j.result.Histograms
	var worst *Histogram
	excess, mean, rarest, stray := 0.0, 0.0, strayCells, ""
	for i := range all {
		h := &all[i]
		if mean += (h.Distance - h.Chance) / float64(len(all)); h.PValue < rejection/2/float64(len(all)) && h.Distance-h.Chance > excess {
			worst, excess = h, h.Distance-h.Chance
		}
		for k, cells := range h.Observed {
			if cells > 0 && h.Expected[k] < rarest {
				rarest, stray = h.Expected[k], fmt.Sprintf("the count %d of %s", h.First+int64(k), h.place())
			}
		}
	}
	if together && mean > excess {
		at := slices.MaxFunc(all, func(a, b Histogram) int { return cmp.Compare(b.PValue, a.PValue) })
		worst, excess = &at, mean
	}
	if excess > offBy {
		status, verdict := pipeline.Approximate, "the fitted distribution misses the cells"
		if excess > farOffBy {
			status, verdict = pipeline.Unreliable, "the fitted distribution is far from the cells"
		}
		j.result.remarkFirst(status, fmt.Sprintf("%s: by %.2g for %s, where chance would give %.2g", verdict, worst.Distance, worst.place(), worst.Chance))
	}
	if stray != "" {
		j.result.remark(pipeline.Approximate, stray+" is all but impossible in the fitted model, and pulls on the estimates")
	}
}

func (j *job) judgeCorrelations(agreements [][]likelihood.Agreement) {
	worst := 0.0
	for _, a := range slices.Concat(agreements...) {
		if math.Abs(a.Score) > correlationScore && math.Abs(a.Correlation) > math.Abs(worst) {
			worst = a.Correlation
		}
	}
	if math.Abs(worst) > correlationOffBy {
		status := pipeline.Approximate
		if math.Abs(worst) > 2*farOffBy {
			status = pipeline.Unreliable
		}
		j.result.remark(status, fmt.Sprintf("the correlation of the two counts differs from the fitted model's by %+.2g", worst))
	}
}
