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
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

const (
	// sensitiveProbability is the least that a sensitivity looks at.
	sensitiveProbability = 1e-12 * law.Unit
	// sensitiveRarest asks a solver for what a fit to a million cells would.
	sensitiveRarest = 1e-6 * law.Unit
	// surveyWork, a few seconds, is the most that a method may take before a cheaper one is tried.
	surveyWork = 6e9
)

// Design is measurements that could be made.
type Design struct {
	Times   []float64 // +Inf for the steady state; the network's by default
	Species []string  // species or observables, each measured alone; all by default
	// Parameters are by default those that the network gives as numbers, unless they must be whole.
	Parameters []string
}

// Sensitivity is how the law of one count at one time answers to one parameter's logarithm.
type Sensitivity struct {
	Time               float64
	Species, Parameter string
	// Mean and SD are the derivatives of the mean and of the standard deviation.
	Mean, SD float64
	// Information is Fisher's, in one cell's count. With N cells and all else known, the parameter has
	// a relative standard error of 1/√(N·Information).
	Information float64
	// Order is that of the moments that approximate the law, or 0 if it is the master equation's.
	Order int
}

// Sensitivities returns those of a design, by time, then by species, then by parameter. Of the options
// it reads Method, Order, Closure and Progress.
func Sensitivities(ctx context.Context, network *reactions.Network, design Design, options Options) ([]Sensitivity, error) {
	model := kinetics.Of(network)
	if err := cmp.Or(checkOptions(&options), checkSupport(model)); err != nil {
		return nil, err
	}
	q, readouts, err := design.question(model)
	if err != nil {
		return nil, err
	}
	s := survey{ctx: ctx, options: options, question: q}
	left, err := s.byMasterEquation(readouts)
	if err == nil && len(left) > 0 {
		err = s.byMoments(left)
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	places := map[string]int{}
	for i, readout := range readouts {
		places[model.Readouts()[readout].Name] = i
	}
	slices.SortStableFunc(s.found, func(a, b Sensitivity) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), places[a.Species]-places[b.Species])
	})
	return s.found, nil
}

func (d Design) question(model *kinetics.Model) (q law.Question, readouts []int, err error) {
	if q.Times = slices.Compact(slices.Sorted(slices.Values(d.Times))); len(d.Times) == 0 {
		q.Times = model.Times
	}
	if len(q.Times) == 0 || !(q.Times[0] >= 0) {
		return q, nil, fault.At(model.File, 0, "there are no times from 0 on to look at; give some, or ask for the steady state")
	}
	var names []string
	for i, readout := range model.Readouts() {
		if names = append(names, readout.Name); len(d.Species) == 0 {
			readouts = append(readouts, i)
		}
	}
	for _, name := range d.Species {
		if readouts = append(readouts, slices.Index(names, name)); !slices.Contains(names, name) {
			return q, nil, fault.At(model.File, 0, "%s is neither a species nor an observable%s", text.Quote(name), text.DidYouMean(name, names))
		}
	}
	values, numbers := model.ParameterValues(), map[string]float64{}
	for i, p := range model.Parameters {
		smooth := func() bool { return constant(model, i) && !mustBeWhole(model.Detached(), p.Name, values[i]) }
		named := slices.Contains(d.Parameters, p.Name)
		if (named || len(d.Parameters) == 0) && model.ReadingGoesBy(p.Name, 0.9*values[i], 1.1*values[i]) {
			if named {
				return q, nil, fault.At(model.File, p.Line, "%s %s", text.Quote(p.Name), workedOutAtReading)
			}
			continue
		}
		if named && !smooth() {
			return q, nil, fault.At(model.File, p.Line, "%s is a whole number, or has no one value, so nothing has a derivative by it", text.Quote(p.Name))
		}
		if named || len(d.Parameters) == 0 && !p.Definition.Uses(expr.Parameter) && smooth() {
			q.By, numbers[p.Name] = append(q.By, i), values[i]
		}
	}
	for _, name := range d.Parameters {
		if parameterIndex(model, name) < 0 {
			return q, nil, fault.At(model.File, 0, "%s is not a parameter%s", text.Quote(name), text.DidYouMean(name, settable(model)[:len(values)]))
		}
	}
	if len(q.By) == 0 {
		return q, nil, fault.At(model.File, 0, "the model has no parameters; give its rates names under [parameters]")
	}
	q.Model, err = model.Detached().With(numbers)
	return q, readouts, err
}

// survey gathers sensitivities.
type survey struct {
	ctx      context.Context
	options  Options
	question law.Question
	found    []Sensitivity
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
			err = s.solve(byMasterEquation(new(population.Grid), new(master.Cache), new(master.Workspace)), g.readouts, 0)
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
		err := s.solve(byMoments(new(population.Grid), options), readouts, options.Order)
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
func (s *survey) solve(newSolver solverMaker, readouts []int, order int) error {
	q, before := s.question, len(s.found)
	q.Readouts, q.Apart = readouts, true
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
	request.Slopes, request.MostWork = true, forcedWork
	request.Judge = func(laws []law.Law) law.Verdict {
		s.found = s.found[:before]
		for i := range laws {
			for k, parameter := range q.By {
				found := sensitivityOf(&laws[i], 1+k, request.Parameters[parameter])
				found.Time, found.Species = q.Times[i/len(readouts)], q.Model.Readouts()[readouts[i%len(readouts)]].Name
				found.Parameter, found.Order = q.Model.Parameters[parameter].Name, order
				s.found = append(s.found, found)
			}
		}
		return law.Verdict{Rarest: sensitiveRarest}
	}
	_, err = solver.Solve(s.ctx, request)
	return err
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
