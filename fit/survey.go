package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/master"
	"github.com/maxkin-dev/maxkin/fit/internal/population"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
	"github.com/maxkin-dev/maxkin/pipeline"
)

const (
	// sensitiveProbability is the least that a sensitivity looks at.
	sensitiveProbability = 1e-12 * law.Unit
	// sensitiveRarest asks a solver for what a fit to a million cells would.
	sensitiveRarest = 1e-6 * law.Unit
	// surveyWork, a few seconds, is the most that a method may take before a cheaper one is tried.
	surveyWork = 6e9
)

// survey gathers sensitivities.
type survey struct {
	ctx        context.Context
	options    Options
	question   law.Question
	found      []Sensitivity
	order      int                 // of the solution in hand, as in Sensitivity
	references []pipeline.Marginal // of the laws that a second stable state could change
}

// byMasterEquation solves the readouts that depend on the same species together, the fewest first. It
// returns those for which that is too costly.
func (s *survey) byMasterEquation(readouts []int) (left []int, err error) {
	if s.options.Method != nil && *s.options.Method == pipeline.Moments {
		return readouts, nil
	}
	type group struct{ species, readouts []int }
	var groups []group
	for _, readout := range readouts {
		species := exact.NewNetworkForAnyRates(s.question.Model, nil, []int{readout}).Species
		if at := slices.IndexFunc(groups, func(g group) bool { return slices.Equal(g.species, species) }); at >= 0 {
			groups[at].readouts = append(groups[at].readouts, readout)
		} else {
			groups = append(groups, group{species, []int{readout}})
		}
	}
	slices.SortStableFunc(groups, func(a, b group) int { return len(a.species) - len(b.species) })
	for i, g := range groups {
		if s.options.Progress != nil {
			s.options.Progress("solving", float64(i)/float64(len(groups)))
		}
		err := law.ErrTooCostly
		if !slices.ContainsFunc(left, func(readout int) bool { return slices.Contains(g.species, readout) }) { // a species is its own readout
			grid := new(population.Grid)
			err = s.solve(byMasterEquation(grid, new(master.Cache), new(master.Workspace)), grid, g.readouts, 0)
		}
		if errors.Is(err, law.ErrTooCostly) && s.options.Method == nil {
			left = append(left, g.readouts...)
		} else if err != nil {
			return nil, err
		}
	}
	return left, nil
}

// byMoments lowers the order until the equations can be solved, and ends with the linear noise approximation.
func (s *survey) byMoments(readouts []int) error {
	options := closure.Options{Order: s.options.Order, Scheme: s.options.Closure, Cache: new(closure.Cache)}
	for {
		grid := new(population.Grid)
		err := s.solve(byMoments(grid, options), grid, readouts, options.Order)
		switch {
		case err == nil || errors.As(err, new(*fault.Error)):
			return err
		case s.options.Method != nil || options.Scheme == closure.LinearNoise || s.ctx.Err() != nil:
			return fmt.Errorf("moments up to order %d give no distribution: %w", options.Order, err)
		case options.Order > 2:
			options.Order = max(options.Order-2, 2)
		default:
			options.Scheme = closure.LinearNoise
		}
	}
}

// solve first goes without derivatives, which finds the states, or that they are too many, more cheaply.
func (s *survey) solve(newSolver solverMaker, grid *population.Grid, readouts []int, order int) error {
	q := s.question
	q.Readouts, q.Apart, s.order = readouts, true, order
	solver, err := newSolver(q)
	if err != nil {
		return err
	}
	request := law.Request{Parameters: q.Model.ParameterValues(), Strictness: 1, MostWork: surveyWork}
	switch {
	case s.options.Method != nil || order == 2:
		request.MostWork = forcedWork
	case order > 0:
		request.MostWork /= float64(1 + len(q.By))
	}
	request.Judge = func([]law.Law) law.Verdict { return law.Verdict{Rarest: sensitiveRarest} }
	if _, err := solver.Solve(s.ctx, request); err != nil {
		return err
	}
	found, work, err := s.differentiate(solver, &q, forcedWork)
	if err != nil {
		return err
	}
	if order == 0 && len(s.references) > 0 {
		solver, found = s.widen(newSolver, solver, q, found)
	}
	if len(grid.Axes) > 0 {
		found = s.settle(grid, solver, &q, found, work)
	}
	movesJump := map[string]bool{}
	for _, p := range q.By {
		movesJump[q.Model.Parameters[p].Name] = q.Model.MovesCountJump(p)
	}
	for _, row := range found {
		if row.Order = order; movesJump[row.Parameter] {
			row.Doubt = row.Parameter + " " + countJumpAdvice
		}
		s.found = append(s.found, row)
	}
	return s.ctx.Err()
}

func (s *survey) differentiate(solver law.Solver, q *law.Question, mostWork float64) (found []Sensitivity, work float64, err error) {
	request := law.Request{Parameters: q.Model.ParameterValues(), Slopes: true, Strictness: 1, MostWork: mostWork}
	request.Judge = func(laws []law.Law) law.Verdict {
		found = nil
		for i := range laws {
			time, species := q.Times[i/len(q.Readouts)], q.Model.Readouts()[q.Readouts[i%len(q.Readouts)]].Name
			doubt := s.doubt(time, species, &laws[i])
			for k, parameter := range q.By {
				row := sensitivityOf(&laws[i], 1+k, request.Parameters[parameter])
				row.Time, row.Species, row.Parameter, row.Doubt = time, species, q.Model.Parameters[parameter].Name, doubt
				found = append(found, row)
			}
		}
		return law.Verdict{Rarest: sensitiveRarest}
	}
	work, err = solver.Solve(s.ctx, request)
	return found, work, err
}

// settle refines the grid over the random parameters until no number moves by population.Settled of its size.
func (s *survey) settle(grid *population.Grid, solver law.Solver, q *law.Question, found []Sensitivity, work float64) []Sensitivity {
	moved := 0.0 // in all the halvings so far
	grid.Settle(func() (float64, float64) {
		finer, work, err := s.differentiate(solver, q, max(surveyWork, 3*work))
		if err != nil {
			return math.Inf(-1), work
		}
		moved, found = moved+largestChange(found, finer), finer
		return moved, work
	})
	for _, axis := range grid.Axes {
		doubt := gridDoubt(axis, fmt.Sprintf("moved a number by %.2g%%", 100*axis.Gap))
		for i := range found {
			found[i].Doubt = cmp.Or(found[i].Doubt, doubt)
		}
	}
	return found
}

// largestChange is relative to the number, or to what would be too small to matter in a plan.
func largestChange(before, after []Sensitivity) (largest float64) {
	const leastSlope, leastInformation = 1e-2, 1e-4
	change := func(a, b, least float64) float64 { return math.Abs(a-b) / (math.Abs(b) + least) }
	for i, b := range after {
		a := before[i]
		largest = max(largest, change(a.Mean, b.Mean, leastSlope), change(a.SD, b.SD, leastSlope), change(a.Information, b.Information, leastInformation))
	}
	return largest
}

// sensitivityOf reads one lane of a law, which is the derivative by a parameter of some value.
func sensitivityOf(l *law.Law, lane int, value float64) (s Sensitivity) {
	mean, variance, varianceSlope := 0.0, 0.0, 0.0
	for bin := range l.Bins() {
		mean += float64(bin) * l.At(bin)[0] / law.Unit
	}
	for bin := range l.Bins() {
		p, slope, away := l.At(bin)[0], value*l.At(bin)[lane], float64(bin)-mean
		s.Mean += away * slope / law.Unit
		variance, varianceSlope = variance+away*away*p/law.Unit, varianceSlope+away*away*slope/law.Unit
		if p > sensitiveProbability {
			s.Information += slope / p * slope / law.Unit
		}
	}
	if variance > sensitiveProbability/law.Unit {
		s.SD = varianceSlope / (2 * math.Sqrt(variance))
	}
	return s
}
