package fit

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/pipeline"
)

const (
	// wallWidth is how closely a wall is found, in coordinates.
	wallWidth = 1e-12
	// mostWalls bounds the work of finding those of one unknown.
	mostWalls = 300
)

const countJumpAdvice = "moves a jump in a rate that depends on a count, which no derivative shows; write it as a smooth function, such as hill"

// findJumps looks for the values at which the likelihood jumps: where an event that changes counts passes a
// measured time. It remarks on the jumps that a search cannot know of.
func (j *job) findJumps() {
	for i, u := range j.Unknowns {
		var others []int // parameters
		for k, other := range j.Unknowns {
			if k != i && other.Name != u.Name {
				others = append(others, parameterIndex(j.model, other.Name))
			}
		}
		parameter := parameterIndex(j.model, u.Name)
		if u.Whole || parameter < 0 {
			continue
		}
		if j.model.MovesCountJump(parameter) {
			j.result.remark(pipeline.Unreliable, u.Label+" "+countJumpAdvice)
		}
		times := timesOfCountEvents(j.model, parameter)
		if len(times) == 0 {
			continue
		}
		if j.Walls == nil {
			j.Walls = make([][]optimise.Wall, len(j.Unknowns))
		}
		walls := j.wallsBetween(i, u.Coordinate(u.From), u.Coordinate(u.To), nil)
		shared := slices.ContainsFunc(times, func(n *expr.Node) bool { return slices.ContainsFunc(others, n.Reads) })
		if !shared && len(walls) <= mostWalls {
			j.Walls[i] = walls
		} else if len(walls) > 0 {
			j.result.remark(pipeline.Approximate, u.Label+" can move an event past a measured time, where the search and the intervals "+
				"may stop short; narrow its range")
		}
	}
}

// timesOfCountEvents returns the formulas for the times of each event that changes counts, if they read a parameter.
func timesOfCountEvents(model *kinetics.Model, parameter int) (all []*expr.Node) {
	for _, e := range model.Events {
		times := []*expr.Node{model.Resolved(e.When), model.Resolved(e.Every), model.Resolved(e.Until)}
		if len(e.Changed()) > 0 && slices.ContainsFunc(times, func(n *expr.Node) bool { return n.Reads(parameter) }) {
			all = append(all, times...)
		}
	}
	return all
}

// wallsBetween appends those of one coordinate, by bisection.
func (j *job) wallsBetween(i int, low, high float64, walls []optimise.Wall) []optimise.Wall {
	switch middle := (low + high) / 2; {
	case len(walls) > mostWalls || j.eventsBeforeCells(i, low) == j.eventsBeforeCells(i, high):
		return walls
	case high-low <= wallWidth*max(1, math.Abs(middle)):
		return append(walls, optimise.Wall{Below: low, Above: high})
	default:
		return j.wallsBetween(i, middle, high, j.wallsBetween(i, low, middle, walls))
	}
}

// eventsBeforeCells spells out how many events come before each snapshot, with one coordinate moved from the start.
func (j *job) eventsBeforeCells(i int, at float64) (counts string) {
	x := slices.Clone(j.first)
	x[i] = at
	for c := range j.Conditions {
		var times []float64
		for _, s := range j.Conditions[c].Snapshots {
			times = append(times, s.Time)
		}
		if model, err := j.ModelAt(&j.Conditions[c], x); err == nil {
			counts += fmt.Sprint(model.EventsBefore(times))
		}
	}
	return counts
}
