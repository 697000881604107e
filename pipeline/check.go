package pipeline

import (
	"math"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/problem"
)

// finestTolerance is near what rounding leaves of a distribution after many steps.
const finestTolerance = 1e-9

// check returns what is wrong with options that have their defaults.
func (o Options) check(model *kinetics.Model) error {
	if len(model.Times) == 0 && !o.SteadyState {
		return fault.At(model.File, 0, "the model has no output times; give them (--end, --times), or add a [time] table with end = 100 to a TOML model")
	}
	var faults fault.List
	o.checkEffort(&faults)
	o.checkClosure(&faults)
	o.checkNames(model, &faults)
	return faults.Err()
}

func (o Options) checkEffort(faults *fault.List) {
	if !(o.Tolerance >= finestTolerance && o.Tolerance < 1) {
		faults.Add(0, "the tolerance is %g; give the error that you accept in a probability, from 1e-9 to below 1, such as 0.01", o.Tolerance)
	}
	if !o.Method.askable() {
		faults.Add(0, "%v is not a method to ask for; use one of %s", o.Method, strings.Join(methodNames(), ", "))
	}
	if !(o.Budget >= 0) || math.IsInf(o.Budget, 1) {
		faults.Add(0, "the budget is %g; give a positive number of seconds", o.Budget)
	}
	if o.Runs < 0 {
		faults.Add(0, "the number of runs is %d; give 1 or more", o.Runs)
	}
	if o.MaxEquations < 0 || o.MaxStates < 0 || o.Workers < 0 {
		faults.Add(0, "the limits on equations, states and workers cannot be negative")
	}
}

func (o Options) checkClosure(faults *fault.List) {
	if !slices.Contains(closure.Schemes(), o.Closure) {
		faults.Add(0, "%v is not a closure", o.Closure)
	}
	if o.Order < 0 || o.Order > closure.MaxOrder {
		faults.Add(0, "the order is %d; give one from 1 to %d", o.Order, closure.MaxOrder)
	}
	if o.Moments < 0 || o.Moments > closure.MaxOrder {
		faults.Add(0, "%d moments were asked for; ask for 1 to %d", o.Moments, closure.MaxOrder)
	}
	if o.Order > 0 && o.Moments > o.Order {
		faults.Add(0, "%d moments are more than order %d gives; raise the order or use fewer moments", o.Moments, o.Order)
	}
	if o.Closure.Linearised() && o.Order != o.Closure.MaxOrder() {
		faults.Add(0, "the %v closure has order %d, not %d; leave the order out", o.Closure, o.Closure.MaxOrder(), o.Order)
	}
	if o.Unconditioned && len(o.Condition) > 0 {
		faults.Add(0, "conditioning on no species and on a list of them exclude each other")
	}
	if !(o.Edge > 0 && o.Edge < 1) {
		faults.Add(0, "the edge is %g; give a probability between 0 and 1, such as 1e-10", o.Edge)
	}
}

func (o Options) checkNames(model *kinetics.Model, faults *fault.List) {
	if len(o.Joint) != 0 && (len(o.Joint) != 2 || o.Joint[0] == o.Joint[1]) {
		faults.Add(0, "a joint distribution takes two different species")
	}
	if len(o.Joint) != 0 && o.Order == 1 {
		faults.Add(0, "a joint distribution needs order 2 or more")
	}
	known := problem.ReadoutNames(model)
	for _, name := range slices.Concat(o.Species, o.Joint) {
		if !slices.Contains(known, name) {
			faults.Add(0, "%s is not a species or an observable of the model%s", text.Quote(name), text.Advice(name, known, "maxkin check lists them"))
		}
	}
	for _, name := range o.Condition {
		if species := known[:len(model.Species)]; !slices.Contains(species, name) {
			faults.Add(0, "cannot condition on %s, which is not a species of the model%s", text.Quote(name), text.DidYouMean(name, species))
		}
	}
}
