package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/fit/internal/entropy"
	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/likelihood"
	"github.com/maxkin-dev/maxkin/fit/internal/master"
	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
	"github.com/maxkin-dev/maxkin/fit/internal/population"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// The work that one condition may take at one point, in about nanoseconds. A fit needs some hundreds of
// points, so the master equation is chosen only if a point takes about a second. Moments, as the last
// resort, may take a few. Once chosen, either has room.
const (
	affordableWork    = 1.5e9
	affordableMoments = 5e9
	searchWork        = 1e10
	forcedWork        = 1e11
)

var workspaces = sync.Pool{New: func() any { return new(master.Workspace) }}

// plan is a way to compute the likelihood, which stays the same throughout a search.
type plan struct {
	*likelihood.Likelihood
	*optimise.Problem
	order int // of the moments, or 0 for the master equation
}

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

type solverMaker = func(law.Question) (law.Solver, error)

func forPopulations(grid *population.Grid, alike solverMaker) solverMaker {
	return func(q law.Question) (law.Solver, error) { return population.New(q, grid, alike) }
}

func byMasterEquation(grid *population.Grid, cache *master.Cache, room *master.Workspace) solverMaker {
	return forPopulations(grid, func(q law.Question) (law.Solver, error) { return master.New(q, cache, room) })
}

func byMoments(grid *population.Grid, options closure.Options) solverMaker {
	return forPopulations(grid, func(q law.Question) (law.Solver, error) { return entropy.New(q, options), nil })
}

func (j *job) newPlan(order int) plan {
	newSolver, mostWork := byMasterEquation(&j.grid, &j.spaces, j.room), affordableWork
	if order > 0 {
		newSolver = byMoments(&j.grid, closure.Options{Order: order, Scheme: j.options.Closure, Cache: &j.equations})
	}
	if order > 0 {
		mostWork = affordableMoments
	}
	if j.options.Method != nil {
		mostWork = forcedWork
	}
	l := likelihood.New(j.Data, newSolver, mostWork)
	return plan{l, l.Problem(j.ctx), order}
}

// search chooses the plan and finds the maximum under it. Where the master equation cannot begin, means
// and variances lead the way to the cells first: it may be too large, or underflow, only for a poor start.
func (j *job) search() error {
	j.progress("searching", 0)
	var failure error
	if !j.only(pipeline.Moments) {
		if j.searchMaster(j.first) {
			return nil
		}
		failure = j.failure("at any start")
	}
	exact := j.plan
	if j.plan = j.newPlan(2); !j.searchFrom(j.plan.Sketch(j.first), j.options.Starts) {
		if failure != nil && !errors.Is(failure, law.ErrTooCostly) {
			return failure
		} else if failure != nil {
			return fmt.Errorf("the master equation is too large, and %w", j.failure("at any start"))
		}
		return j.failure("at any start")
	}
	rough, near := j.found, j.found.Summits[0].X
	if exact.Likelihood != nil {
		if j.searchMaster(near) {
			return nil
		}
		if j.only(pipeline.FSP) || !j.tooCostly() {
			return j.failure("at any start")
		}
	}
	for order := j.options.Order; ; order-- {
		j.progress(fmt.Sprint("order ", order), 0)
		if j.plan = j.newPlan(order); j.searchFrom(j.plan.Sketch(near), 1) {
			j.found.Starts, j.found.Repeats = rough.Starts, rough.Repeats
			return nil
		}
		if order == 2 || j.ctx.Err() != nil {
			return j.failure("at any start")
		}
	}
}

func (j *job) searchMaster(x []float64) (found bool) {
	j.plan = j.newPlan(0)
	// The states are found more cheaply without derivatives.
	pilot := j.plan.Objective(optimise.Query{X: x, Sketch: true, Bar: math.Inf(-1)})
	if pilot.Finite() && pilot.Work > dearPoint { // the likelihood itself must be affordable too
		pilot = j.plan.Objective(optimise.Query{X: x, Bar: math.Inf(-1)})
	}
	if !pilot.Finite() && j.tooCostly() {
		return false
	}
	j.plan.MostWork = max(j.plan.MostWork, searchWork)
	return j.searchFrom(j.plan.Sketch(x), j.options.Starts)
}

func (j *job) searchFrom(first optimise.Point, starts int) (found bool) {
	if !first.Finite() && starts == 1 && j.plan.order > 2 {
		return false
	}
	failure := j.plan.Failure
	j.plan.MostWork = max(j.plan.MostWork, searchWork)
	j.found = j.plan.Search(first, starts, j.random, func(fraction float64) { j.progress("searching", fraction) })
	if found = len(j.found.Summits) > 0; !found && failure != nil {
		j.plan.Failure = failure // that of the model's own values says more than that of a random start
	}
	return found
}

// failure explains why the plan gave no value.
func (j *job) failure(where string) error {
	var impossible *likelihood.ImpossibleError
	switch err := j.plan.Failure; {
	case errors.As(err, &impossible):
		counts := fmt.Sprint(impossible.Cell.Counts[0], " of ", j.problem.Observed[0])
		if len(j.readouts) == 2 {
			counts += fmt.Sprint(" and ", impossible.Cell.Counts[1], " of ", j.problem.Observed[1])
		}
		return fault.At(j.problem.CellsFile, impossible.Cell.Line,
			"this cell has %s, which the model does not reach %s: its probability is 0, or too small to compute", counts, where)
	case errors.As(err, new(*fault.Error)):
		return err
	case j.plan.order > 0:
		return fmt.Errorf("moments give no likelihood %s: %w", where, err)
	default:
		return fmt.Errorf("the master equation gives no likelihood %s: %w", where, err)
	}
}

// blameCount names the cell with the highest count, if a fit was too costly and that count is far above the rest.
func (j *job) blameCount(err error) error {
	const farAbove = 1000 // times the median
	if !errors.Is(err, law.ErrTooCostly) {
		return err
	}
	for axis, name := range j.problem.Observed {
		var cells []likelihood.Cell
		total := 0.0
		for _, c := range j.Conditions {
			for _, s := range c.Snapshots {
				for _, cell := range s.Cells {
					if cell.Counts[axis] != Missing {
						cells, total = append(cells, cell), total+cell.Number
					}
				}
			}
		}
		slices.SortStableFunc(cells, func(a, b likelihood.Cell) int { return cmp.Compare(a.Counts[axis], b.Counts[axis]) })
		below := 0.0
		middle := slices.IndexFunc(cells, func(cell likelihood.Cell) bool { below += cell.Number; return below >= total/2 })
		if middle < 0 {
			continue
		}
		if top, median := cells[len(cells)-1], cells[middle].Counts[axis]; top.Counts[axis]/farAbove > median {
			return fault.At(j.problem.CellsFile, top.Line, "this cell has %d of %s, where the median is %d, and it takes too much work "+
				"to solve the model up to such a count; correct it, or leave the cell out", top.Counts[axis], name, median)
		}
	}
	return err
}
