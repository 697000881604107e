package fit

import (
	"cmp"
	"context"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions"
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
	// Doubt, unless it is empty, says why these numbers may be wrong for some other reason.
	Doubt string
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
	if err := s.refer(readouts); err != nil {
		return nil, err
	}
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
