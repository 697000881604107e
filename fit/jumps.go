package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/likelihood"
	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/timing"
	"github.com/maxkin-dev/maxkin/pipeline"
)

const (
	// wallWidth is how closely a wall is found, in coordinates.
	wallWidth = 1e-12
	// mostWalls bounds the work of finding those of one unknown.
	mostWalls = 300
	// A range is first cut into so many pieces, since a switch before all the measured times looks like one after them.
	firstPieces = 16
	// A search copes with so many switches that have no walls, such as the ends of a pulse or two.
	mostSharedSwitches = 2
)

const countJumpAdvice = "moves a jump in a rate that depends on a count, which no derivative shows; write it as a smooth function, such as hill"

// findJumps looks for the values at which the likelihood is not smooth, since an event or a jump in a rate passes
// a measured time. It remarks on the jumps that a search cannot know of.
func (j *job) findJumps() {
	for i, u := range j.Unknowns {
		parameter := parameterIndex(j.model, u.Name)
		if u.Whole || parameter < 0 {
			continue
		}
		if j.model.MovesCountJump(parameter) {
			j.result.remark(pipeline.Unreliable, u.Label+" "+countJumpAdvice)
		}
		f := wallFinder{job: j, coordinate: i, parameter: parameter}
		for _, other := range j.Unknowns {
			if at := parameterIndex(j.model, other.Name); at >= 0 && at != parameter && !other.Whole {
				f.others = append(f.others, at)
			}
		}
		f.find()
	}
}

// wallFinder finds the walls of one coordinate. A time that other unknowns move too makes none, since it would
// not stand square to that coordinate.
type wallFinder struct {
	*job
	coordinate, parameter int
	others                []int // parameters
	sharedSwitches        int   // the most in one condition that it moves along with others
}

func (f *wallFinder) find() {
	moves, movesCounts, shared := f.model.MovesTimeJump(f.parameter), false, false
	for _, e := range f.model.Events {
		reads := func(parameter int) bool {
			return f.model.Resolved(e.When).Reads(parameter) || f.model.Resolved(e.Every).Reads(parameter)
		}
		if reads(f.parameter) && len(e.Changed()) > 0 {
			movesCounts, shared = true, shared || slices.ContainsFunc(f.others, reads)
		}
		moves = moves || reads(f.parameter)
	}
	if !moves {
		return
	}
	u := &f.Unknowns[f.coordinate]
	low, high := u.Coordinate(u.From), u.Coordinate(u.To)
	var walls []optimise.Wall
	from := low + 10*wallWidth*max(1, math.Abs(low)) // a switch at time 0 has no phase
	below := f.order(from)
	for piece := 1.0; piece <= firstPieces; piece++ {
		to := low + (high-low)*piece/firstPieces
		above := f.order(to)
		walls = f.between(from, to, below, above, walls)
		from, below = to, above
	}
	if movesCounts {
		for k := range walls {
			walls[k] = optimise.Wall{Below: f.printable(walls[k].Below, -1), Above: f.printable(walls[k].Above, 1)}
		}
	}
	if f.Walls == nil {
		f.Walls = make([][]optimise.Wall, len(f.Unknowns))
	}
	if len(walls) <= mostWalls {
		f.Walls[f.coordinate] = walls
	}
	if f.sharedSwitches > mostSharedSwitches {
		f.result.remark(pipeline.Approximate, u.Label+" and another unknown together move many switches, which gives the likelihood "+
			"many maxima, and there may be a better; fix one of them, and compare its values")
	}
	if shared || movesCounts && len(walls) > mostWalls {
		f.result.remark(pipeline.Approximate, u.Label+" may move an event past a measured time, where the search and the intervals can "+
			"stop short; let one unknown alone give that time, in a narrow range")
	}
}

// printable moves one side of a wall away from it, if rounding the value for a table would take it across.
func (f *wallFinder) printable(at, away float64) float64 {
	const digits = 6
	u := &f.Unknowns[f.coordinate]
	value, _ := u.Value(at)
	unit := math.Pow(10, math.Floor(math.Log10(math.Abs(value)))+1-digits)
	rounded := timing.Round(math.Round(value/unit) * unit)
	if value == 0 || f.orderAt(rounded) == f.orderAt(value) {
		return at
	}
	return u.Coordinate(min(max(rounded+away*unit, u.From), u.To))
}

// between appends the walls between two places with the given orders, by bisection.
func (f *wallFinder) between(low, high float64, below, above string, walls []optimise.Wall) []optimise.Wall {
	middle := (low + high) / 2
	if len(walls) > mostWalls || below == above {
		return walls
	}
	if high-low <= wallWidth*max(1, math.Abs(middle)) {
		return append(walls, optimise.Wall{Below: low, Above: high})
	}
	order := f.order(middle)
	return f.between(middle, high, order, above, f.between(low, middle, below, order, walls))
}

func (f *wallFinder) order(at float64) string {
	value, _ := f.Unknowns[f.coordinate].Value(at)
	return f.orderAt(value)
}

// orderAt spells out which snapshot follows each of the times that the unknown alone moves.
func (f *wallFinder) orderAt(value float64) (counts string) {
	for c := range f.Conditions {
		if !slices.Contains(f.Conditions[c].Unknowns, f.coordinate) {
			continue
		}
		snapshots := f.Conditions[c].Snapshots
		model, err := f.ModelAt(&f.Conditions[c], f.first)
		if err == nil {
			model, err = model.With(map[string]float64{f.Unknowns[f.coordinate].Name: value})
		}
		if err == nil { // so that no jump is hidden by two equal sides
			model, err = (&law.Question{Model: model, By: f.others}).At(model.Parted(model.ParameterValues(), f.others))
		}
		var phases []kinetics.Phase
		if err == nil {
			phases, _ = model.Phases(snapshots[len(snapshots)-1].Time)
		}
		shared := 0
		for k := 1; k < len(phases); k++ {
			slopes := model.StartSlopes(phases, k, append([]int{f.parameter}, f.others...))
			if slopes[0] != 0 && floats.Norm(slopes[1:], 1) == 0 {
				counts += fmt.Sprint(c, slices.IndexFunc(snapshots, func(s likelihood.Snapshot) bool { return s.Time >= phases[k].Start }), ";")
			} else if slopes[0] != 0 {
				shared++
			}
		}
		f.sharedSwitches = max(f.sharedSwitches, shared)
	}
	return counts
}
