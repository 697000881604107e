package kinetics

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/stoich"
	"github.com/maxkin-dev/maxkin/maxent"
)

// Readouts returns what is reported: the species in order, then the observables.
func (m *Model) Readouts() []Readout {
	readouts, terms := make([]Readout, len(m.Species), len(m.Species)+len(m.Observables)), make([]Term, len(m.Species))
	for i, s := range m.Species {
		terms[i] = Term{i, 1}
		readouts[i] = Readout{Name: s.Name, Terms: terms[i : i+1 : i+1], Line: s.Line}
	}
	return append(readouts, m.Observables...)
}

func only(count int64) maxent.Lattice {
	return maxent.Lattice{Min: count, Max: count, Step: 1, Bounded: true}
}

// spacing is the step, or 0 for a single count, which lies on a lattice of any step.
func spacing(l maxent.Lattice) int64 {
	if l.Bounded && l.Min == l.Max {
		return 0
	}
	return l.Step
}

func shifted(l maxent.Lattice, by int64) maxent.Lattice {
	if l.Min += by; l.Bounded {
		l.Max += by
	}
	return l
}

func (s Start) lattice() maxent.Lattice {
	switch s.Law {
	case Fixed:
		return only(s.Count)
	case Poisson:
		return maxent.Lattice{Step: 1}
	}
	l := maxent.Lattice{Min: int64(slices.IndexFunc(s.PMF, func(p float64) bool { return p > 0 })), Bounded: true}
	for count, p := range s.PMF {
		if p > 0 {
			l.Max, l.Step = int64(count), stoich.GCD(l.Step, int64(count)-l.Min)
		}
	}
	return l
}

// sumLattice returns a readout's lattice if its species were independent.
func sumLattice(readout Readout, species []maxent.Lattice) maxent.Lattice {
	sum := maxent.Lattice{Min: readout.Constant, Max: readout.Constant, Bounded: true}
	for _, term := range readout.Terms {
		part := species[term.Species]
		if float64(sum.Min)+float64(term.Count)*float64(part.Min+part.Step) > 2*maxTotal {
			return maxent.Lattice{Step: 1}
		}
		sum.Min += term.Count * part.Min
		sum.Step = stoich.GCD(sum.Step, term.Count*spacing(part))
		sum.Bounded = sum.Bounded && part.Bounded && float64(sum.Max)+float64(term.Count)*float64(part.Max) <= 2*maxTotal
		if sum.Max += term.Count * part.Max; !sum.Bounded {
			sum.Max = 0
		}
	}
	sum.Step = max(sum.Step, 1)
	return sum
}

// drift is what the reactions since the last edit can do to one readout.
type drift struct {
	step    int64 // divides every change; 0 if the readout has one value
	floor   int64 // a reaction that lowers the readout leaves at least its products
	rises   bool
	ceiling int64 // the most that a trigger sets it to
}

func (r *reachable) drifts() []drift {
	drifts := make([]drift, len(r.readouts))
	for i, base := range r.base {
		drifts[i] = drift{step: spacing(base), floor: base.Min}
	}
	for s, p := range r.pushes {
		if drifts[s].move(p.step, 0); p.resets {
			d := &drifts[s]
			d.step, d.floor, d.ceiling = stoich.GCD(d.step, p.resetStep), min(d.floor, p.least), p.most
		}
	}
	for i, fired := range r.fired {
		if !fired {
			continue
		}
		reaction := &r.model.Reactions[i]
		for _, term := range reaction.Change {
			drifts[term.Species].move(term.Count, dot(r.readouts[term.Species].Terms, reaction.Products))
		}
		for o, observable := range r.model.Observables {
			drifts[len(r.model.Species)+o].move(dot(observable.Terms, reaction.Change), observable.Constant+dot(observable.Terms, reaction.Products))
		}
	}
	for o, observable := range r.model.Observables {
		for _, term := range observable.Terms {
			d, p := &drifts[len(r.model.Species)+o], r.pushes[term.Species]
			if d.move(term.Count*p.step, 0); p.resets {
				d.move(term.Count*drifts[term.Species].step, 0)
				d.floor = min(d.floor, observable.Constant)
			}
		}
	}
	return drifts
}

func (d *drift) move(change, left int64) {
	d.step, d.rises = stoich.GCD(d.step, change), d.rises || change > 0
	if change < 0 {
		d.floor = min(d.floor, left)
	}
}

// dot multiplies a list of terms by a short one.
func dot(long, short []Term) int64 {
	var sum int64
	for _, term := range short {
		if i, found := slices.BinarySearchFunc(long, term.Species, func(t Term, s int) int { return t.Species - s }); found {
			sum += long[i].Count * term.Count
		}
	}
	return sum
}

// newLattices bounds each readout by its drift and by the region, and rounds inward to its step.
func (r *reachable) newLattices() []maxent.Lattice {
	drifts := r.drifts()
	floors := make([]int64, len(r.model.Species))
	for s := range floors {
		drifts[s].floor = roundUp(drifts[s].floor, r.base[s].Min, max(drifts[s].step, 1))
		floors[s] = drifts[s].floor
	}
	bounds := r.region.above(floors)
	lattices := make([]maxent.Lattice, len(r.readouts))
	for i, readout := range r.readouts {
		base, d := r.base[i], drifts[i]
		l := maxent.Lattice{Min: d.floor, Step: max(d.step, 1)}
		// Neither bound needs a search if the readout cannot move that way from where it was.
		if d.floor < base.Min || i >= len(r.model.Species) {
			l.Min = roundUp(max(d.floor, readout.Constant+bounds.least(readout.Terms)), base.Min, l.Step)
		}
		if base.Bounded && !d.rises {
			l.Max, l.Bounded = max(base.Max, d.ceiling), true
		}
		if !l.Bounded || i >= len(r.model.Species) && d.step > 0 {
			if most, found := bounds.most(readout.Terms); found && (!l.Bounded || most+readout.Constant < l.Max) {
				l.Max, l.Bounded = -roundUp(-most-readout.Constant, -base.Min, l.Step), true
			}
		}
		if spacing(l) == 0 {
			l.Step = 1
		}
		lattices[i] = l
	}
	return lattices
}

// roundUp returns the least number from x on that differs from offset by a multiple of step.
func roundUp(x, offset, step int64) int64 { return x + ((offset-x)%step+step)%step }
