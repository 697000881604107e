package fit

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
	"github.com/maxkin-dev/maxkin/fit/internal/population"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/pipeline"
)

const (
	// gridWork lets any grid that a search can afford be checked by one twice as fine.
	gridWork = 3 * searchWork
	// mostRegrids bounds how often a finer grid starts the search again.
	mostRegrids = 3
)

// settled is where the grid over the random parameters was last refined, and the log-likelihood there.
type settled struct {
	x     []float64
	value float64
}

// settleGrid refines the grid until the log-likelihood at a place settles, and reports whether it had to.
func (j *job) settleGrid(x []float64) (refined bool) {
	if len(j.grid.Axes) == 0 || j.settled.x != nil && slices.Equal(j.settled.x, x) {
		return false
	}
	trial := j.newPlan(j.plan.order) // so that the search's solvers keep the caps that suit their nodes
	trial.MostWork = max(trial.MostWork, gridWork)
	j.settled.x = append([]float64{}, x...)
	j.settled.value, refined = j.grid.Settle(func() (value, work float64) {
		point := trial.Objective(optimise.Query{X: x, Bar: math.Inf(-1)})
		return point.Value, point.Work
	})
	return refined
}

// searchFinerGrids searches again for as long as the maximum needs a finer grid, and that is affordable.
func (j *job) searchFinerGrids() {
	for range mostRegrids {
		coarse, found, axes := j.plan, j.found, slices.Clone(j.grid.Axes)
		if !j.settleGrid(j.top().X) {
			return
		}
		j.plan = j.newPlan(coarse.order)
		j.plan.MostWork = coarse.MostWork
		starts := j.options.Starts
		if coarse.order > 0 {
			starts = 1
		}
		if first := j.plan.Sketch(j.top().X); !first.Finite() || !j.searchFrom(first, starts) {
			j.plan, j.found, j.grid.Axes, j.settled = coarse, found, axes, settled{}
			return
		}
		if coarse.order > 0 {
			j.found.Starts, j.found.Repeats = found.Starts, found.Repeats
		}
	}
}

// judgeGrid names the random parameters over which the sum cannot be trusted.
func (j *job) judgeGrid() {
	for _, axis := range j.grid.Axes {
		status := pipeline.Approximate
		if axis.Gap > grossDifference {
			status = pipeline.Unreliable
		}
		if doubt := gridDoubt(axis, fmt.Sprintf("moved the log-likelihood by %.2g", axis.Gap)); doubt != "" {
			j.result.remarkFirst(status, doubt)
		}
	}
}

// gridDoubt says why the sum over a random parameter cannot be trusted, given what its last halving did.
func gridDoubt(axis population.Axis, effect string) string {
	name, moved := text.Quote(axis.Name), ""
	if axis.Gap > population.Settled {
		moved = ", and the last halving of its grid " + effect
	}
	switch {
	case axis.Uncut:
		return fmt.Sprintf("the random parameter %s decides jumps that the sum over it cannot place%s; "+
			"write them as a smooth function, such as hill", name, moved)
	case moved != "":
		return fmt.Sprintf("the sum over the random parameter %s has not settled%s; "+
			"let the rates change less steeply with it, or make fewer parameters random", name, moved)
	case math.IsNaN(axis.Gap):
		return fmt.Sprintf("the sum over the random parameter %s could not be checked on a fine enough grid; "+
			"make fewer parameters random, or allow more work with --method fsp", name)
	}
	return ""
}
