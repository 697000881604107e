package fit

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/master"
	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
	"github.com/maxkin-dev/maxkin/fit/internal/population"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/pipeline"
)

var workspaces = sync.Pool{New: func() any { return new(master.Workspace) }}

// job is the work on one set of samples.
type job struct {
	*Fitter
	*data
	ctx        context.Context
	room       *master.Workspace
	random     *rand.Rand
	quantities []quantity

	grid       population.Grid
	settled    settled
	plan       plan
	found      optimise.Found
	ends       []intervalEnd // of the latest profiles
	references []reference   // by condition, at the values that are reported
	result     Result
}

func (f *Fitter) newJob(ctx context.Context, samples []Sample) (j *job, err error) {
	j = &job{Fitter: f, ctx: ctx, random: rand.New(rand.NewPCG(f.options.Seed, 0))}
	if j.data, err = f.arrange(samples); err != nil {
		return nil, err
	}
	if j.quantities, err = f.quantities(j.data); err != nil {
		return nil, err
	}
	j.room = workspaces.Get().(*master.Workspace)
	j.result = Result{Cells: j.cells, Parameters: len(j.Unknowns)}
	return j, nil
}

// Fit returns the values under which some cells are most likely. The result depends only on the problem,
// the options and the samples.
func (f *Fitter) Fit(ctx context.Context, samples []Sample) (*Result, error) {
	if len(f.unknowns) == 0 {
		return nil, fault.At(f.problem.File, 0, "there is nothing to estimate; name a parameter and its range")
	}
	j, err := f.newJob(ctx, samples)
	if err != nil {
		return nil, err
	}
	defer workspaces.Put(j.room)
	j.findJumps()
	j.result.Notes = slices.Clip(j.result.Notes) // each round starts from these
	for blank, widenings := j.result, 0; ; widenings++ {
		j.result, j.settled = blank, settled{}
		if err := j.search(); err != nil {
			return nil, cmp.Or(ctx.Err(), j.blameCount(err))
		}
		j.searchFinerGrids()
		if j.estimate(); !j.widenForEstimates() {
			break
		}
		if widenings == mostWidenings {
			j.result.remark(pipeline.Unreliable, "the model reaches ever higher counts than the search allowed for")
			break
		}
	}
	j.judgeSearch()
	if j.plan.order > 0 {
		j.tryNextOrder()
	}
	if f.options.Posterior > 0 {
		j.drawPosterior()
	}
	return j.finish(j.found.Summits[0].Point, len(j.Unknowns))
}

// Evaluate scores the network's own values. Its result has no estimates.
func (f *Fitter) Evaluate(ctx context.Context, samples []Sample) (*Result, error) {
	j, err := f.newJob(ctx, samples)
	if err != nil {
		return nil, err
	}
	defer workspaces.Put(j.room)
	query := optimise.Query{X: j.first, Bar: math.Inf(-1)}
	point := optimise.Point{Value: math.Inf(-1)}
	if !j.only(pipeline.Moments) {
		j.plan = j.newPlan(0)
		j.plan.MostWork = max(j.plan.MostWork, searchWork)
		point = j.plan.Objective(query)
	}
	if j.only(pipeline.Moments) || !point.Finite() && j.tooCostly() && !j.only(pipeline.FSP) {
		for order := f.options.Order; order >= 2 && !point.Finite(); order-- {
			j.plan = j.newPlan(order)
			point = j.plan.Objective(query)
		}
	}
	if !point.Finite() {
		return nil, cmp.Or(ctx.Err(), j.blameCount(j.failure("at the model's values")))
	}
	if j.references = j.referencesAt(point.X); j.widen(point, j.references) {
		j.plan = j.newPlan(0)
	}
	if j.settleGrid(j.first) {
		point.Value = j.settled.value
	}
	if j.plan.order > 0 {
		j.scoreNextOrder(query, point.Value)
	}
	return j.finish(point, 0)
}

func (j *job) only(method pipeline.Method) bool {
	return j.options.Method != nil && *j.options.Method == method
}

func (j *job) tooCostly() bool { return errors.Is(j.plan.Failure, law.ErrTooCostly) }

func (j *job) progress(stage string, fraction float64) {
	if j.options.Progress != nil {
		j.options.Progress(stage, fraction)
	}
}
