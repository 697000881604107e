package fit

import (
	"errors"
	"fmt"
	"math"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/fit/internal/entropy"
	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/likelihood"
	"github.com/maxkin-dev/maxkin/fit/internal/master"
	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
	"github.com/maxkin-dev/maxkin/fit/internal/population"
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

// plan is a way to compute the likelihood, which stays the same throughout a search.
type plan struct {
	*likelihood.Likelihood
	*optimise.Problem
	order int // of the moments, or 0 for the master equation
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
	problem := l.Problem(j.ctx)
	problem.StaysNear = order > 0 || j.options.Starts == 1 // far places would lay the windows of moments anew
	return plan{l, problem, order}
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
	// The way to the maximum may lead to more states than there is room for. Moments then take over.
	outgrown := func() bool { return !j.only(pipeline.FSP) && j.tooCostly() }
	j.plan.GivesUp = outgrown
	return j.searchFrom(j.plan.Sketch(x), j.options.Starts) && (j.found.Summits[0].Converged || !outgrown())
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
