// Package equations writes out a network's moment equations for people to read. They are in raw
// moments, with the parameters by name, and equivalent to those that package closure compiles.
package equations

import (
	"cmp"
	"context"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

const (
	// DefaultLimit is the most equations that are written, unless the options say otherwise.
	DefaultLimit = 5000
	// workPerEquation is how many terms may be worked through for each equation that the limit allows.
	workPerEquation = 100
)

// Options say which equations to write. The zero value gives the means and second moments of every species.
type Options struct {
	Order  int
	Scheme closure.Scheme
	// Condition names the species kept as discrete modes. Switches picks the promoter states and the like instead.
	Condition []string
	Switches  bool
	// Species names what is of interest. Species that cannot affect those are left out.
	Species []string
	Limit   int
}

// derivation is a network in the coordinates of its equations. Symbol i is continuous coordinate i.
type derivation struct {
	algebra
	Options
	model     *kinetics.Model
	phases    []kinetics.Phase
	reduction kinetics.Reduction

	continuous, discrete []int // the species that serve as coordinates
	leftOut              []int
	reactions            []reaction
	offsets              []polynomial // by species: its count where every coordinate is 0
	movingOffsets        []int        // the species whose offset an event changes
	listed               []mode       // nil if the equations are for a general mode

	above map[string]series.Monomial // the moments above the order that the equations need
}

// Write derives the equations. Its errors are *fault.Error, unless the context ends.
func Write(ctx context.Context, model *kinetics.Model, o Options) (*Document, error) {
	o.Order, o.Limit = cmp.Or(o.Order, 2), cmp.Or(o.Limit, DefaultLimit)
	switch highest := o.Scheme.MaxOrder(); {
	case o.Scheme.Linearised() && o.Order > highest:
		return nil, fault.At("", 0, "the linear noise approximation has order %d, not %d", highest, o.Order)
	case o.Order < 1 || o.Order > highest:
		return nil, fault.At("", 0, "the order is %d, but must be from 1 to %d", o.Order, highest)
	}
	d := &derivation{Options: o, model: model, above: map[string]series.Monomial{}}
	d.known, d.work = map[symbol]int{}, workPerEquation*float64(max(o.Limit, DefaultLimit))
	allowed := d.work
	if err := d.chooseCoordinates(); err != nil {
		return nil, err
	}
	document := d.document(ctx)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if d.spent() {
		return nil, fault.At("", 0, "the %.0f equations are too long to print, since deriving and closing them takes more than %.0f terms: lower --order, pick --species, or raise --max-equations from %d", d.size(), allowed, o.Limit)
	}
	return document, nil
}

// size returns the number of equations.
func (d *derivation) size() float64 {
	perMode := series.Count(len(d.continuous), d.Order)
	if len(d.discrete) == 0 {
		return perMode - 1
	}
	return perMode * float64(max(len(d.listed), 1))
}

func (d *derivation) chooseCoordinates() (err error) {
	end := 0.0
	if feature := d.model.BeyondMoments(); feature != "" && len(d.model.RandomParameters()) > 0 {
		return fault.At(d.model.File, 0, "the model has %s; the equations are those of one cell, so give each random parameter a value with --set", feature)
	} else if feature != "" {
		return fault.At(d.model.File, 0, "the model has %s, for which there are no moment equations", feature)
	}
	for _, event := range d.model.Events {
		end = max(end, event.At)
	}
	if d.phases, err = d.model.Phases(slices.Max(append([]float64{end}, d.model.Times...))); err != nil {
		return err
	}
	conditioned, wanted, err := d.resolveNames()
	if err != nil {
		return err
	}
	// Since the rates are shown by name, a reaction counts even if its rate happens to be 0.
	d.reduction = d.model.Reduce(conditioned)
	kept, active := d.model.Upstream(d.reduction, d.model.AsDeclared(), wanted)
	for i, species := range d.reduction.Free {
		switch {
		case !kept[i]:
			d.leftOut = append(d.leftOut, species)
		case slices.Contains(conditioned, species):
			d.discrete = append(d.discrete, species)
		default:
			d.continuous = append(d.continuous, species)
		}
	}
	if d.size() > float64(d.Limit) {
		return fault.At("", 0, "%.0f equations are too many to print; the limit is %d: lower --order, pick --species, or raise --max-equations", d.size(), d.Limit)
	}
	slices.Sort(d.continuous)
	for _, species := range d.continuous {
		d.index(symbol{phrase: d.speciesName(species), class: variable})
	}
	d.findOffsets()
	for _, index := range active {
		d.reactions = append(d.reactions, d.place(index))
	}
	if d.listModes(); len(d.discrete) > 0 && d.size() > float64(d.Limit) {
		d.listed = nil // a general mode says the same in less
	}
	return nil
}

func (d *derivation) resolveNames() (conditioned []int, wanted []kinetics.Readout, err error) {
	readouts := d.model.Readouts()
	var names []string
	for _, readout := range readouts {
		names = append(names, readout.Name)
	}
	species := names[:len(d.model.Species)]
	var faults fault.List
	for _, name := range d.Condition {
		if i := slices.Index(species, name); i < 0 {
			faults.Add(0, "cannot condition on %s, which is not a species of the model%s", text.Quote(name), text.DidYouMean(name, species))
		} else if !slices.Contains(conditioned, i) {
			conditioned = append(conditioned, i)
		}
	}
	if d.Switches {
		for i := range species {
			conditioned = append(conditioned, i)
		}
		conditioned, _ = states.Switches(d.model, d.phases, conditioned)
	}
	for _, name := range d.Species {
		if i := slices.Index(names, name); i < 0 {
			faults.Add(0, "%s is neither a species nor an observable of the model%s", text.Quote(name), text.DidYouMean(name, names))
		} else {
			wanted = append(wanted, readouts[i])
		}
	}
	if len(d.Species) == 0 {
		wanted = readouts
	}
	return conditioned, wanted, faults.Err()
}

func (d *derivation) speciesName(species int) phrase { return name(d.model.Species[species].Name) }
