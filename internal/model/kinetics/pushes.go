package kinetics

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/stoich"
	"github.com/maxkin-dev/maxkin/maxent"
)

// push is what bursts and triggers can do to one species.
type push struct {
	step int64 // divides every rise; 0 if there is none
	// With resets, it can be put at counts from least to most, or lowered to them. They differ from the
	// species' base by multiples of resetStep.
	resets                 bool
	least, most, resetStep int64
	triggered              bool
}

// raise lets a species rise by multiples of a step, and reports whether that is new.
func (r *reachable) raise(species int, step int64) bool {
	p := &r.pushes[species]
	before := p.step
	if p.step = stoich.GCD(before, step); before == 0 && step > 0 {
		r.region.add(stoich.Vector{{Index: species, Value: 1}})
	}
	return p.step != before
}

// reset lets a species be put at a count, or anywhere between that and where it is if the step is 1.
func (r *reachable) reset(species int, count, step int64) {
	p := &r.pushes[species]
	if !p.resets {
		p.resets, p.least = true, count
		r.region.add(stoich.Vector{{Index: species, Value: -1}})
	}
	if p.most == 0 && count > 0 {
		r.region.add(stoich.Vector{{Index: species, Value: 1}})
	}
	p.least, p.most = min(p.least, count), max(p.most, count)
	p.resetStep = stoich.GCD(stoich.GCD(p.resetStep, step), count-r.base[species].Min)
}

// admit takes in all that a rule can do, and reports whether any of it is new.
func (r *reachable) admit(rule *Rule) bool {
	if rule.Condition.Is(0) && rule.Delay == nil {
		return false
	}
	before := slices.Clone(r.pushes)
	for i, a := range slices.Concat(rule.Set, rule.Add) {
		if a.Index >= len(r.model.Species) {
			continue
		}
		r.pushes[a.Index].triggered = true
		count, step := int64(a.Value.Value), int64(0)
		if a.Value.Op != expr.Number || rule.Early && rule.Delay != nil { // which may be the value of an earlier phase
			count, step = 0, 1
			r.raise(a.Index, 1)
		}
		if i < len(rule.Set) {
			r.reset(a.Index, count, step)
		} else {
			r.raise(a.Index, count)
		}
	}
	for _, species := range rule.Divide {
		r.reset(species, 0, 1)
	}
	return !slices.Equal(before, r.pushes)
}

// act follows an action that is carried out once.
func (r *reachable) act(a *Action) {
	for i, change := range slices.Concat(a.Set, a.Add) {
		if s := change.Index; s < len(r.model.Species) && change.Value.Op == expr.Number {
			r.edit([]Edit{{s, int64(change.Value.Value), i < len(a.Set)}})
		} else if s < len(r.model.Species) {
			r.edit([]Edit{{s, 0, i < len(a.Set)}})
			r.widen(s, maxent.Lattice{Min: r.base[s].Min, Step: 1}, 1)
		}
	}
	for _, s := range a.Divide {
		r.edit(nil)
		r.widen(s, maxent.Lattice{Max: r.base[s].Max, Step: 1, Bounded: r.base[s].Bounded}, -1)
	}
}

// widen gives a species that has just been edited a wider lattice, into which it moves in one direction.
func (r *reachable) widen(species int, l maxent.Lattice, direction int64) {
	r.base[species] = l
	r.region.add(stoich.Vector{{Index: species, Value: direction}})
	for i, observable := range r.model.Observables {
		if dot(observable.Terms, []Term{{species, 1}}) > 0 {
			r.base[len(r.model.Species)+i] = sumLattice(observable, r.base)
		}
	}
}

func sameRule(a, b Rule) bool {
	return expr.Same(a.Condition, b.Condition) && slices.EqualFunc(a.Formulas(), b.Formulas(), expr.Same)
}

// capByResets bounds each species that a trigger puts back whenever it reaches a count, if it enters the
// phase below that count. The condition is then false before each reaction, and so after it.
func (r *reachable) capByResets(phase *Phase, entering []maxent.Lattice) {
	for i := range phase.Rules {
		s, threshold, ok := r.threshold(phase, i)
		if !ok || !entering[s].Bounded || entering[s].Max >= threshold {
			continue
		}
		if l := &r.lattices[s]; !l.Bounded || l.Max >= threshold {
			l.Max, l.Bounded = -roundUp(1-threshold, -l.Min, l.Step), true
		}
	}
}

// threshold returns the species of a rule such as "X >= 15" that sets X below that at once, if no other
// trigger changes it.
func (r *reachable) threshold(phase *Phase, i int) (species int, count int64, ok bool) {
	rule, c := &phase.Rules[i], phase.Rules[i].Condition
	if rule.Delay != nil || !c.Op.Compares() || c.Left.Op != expr.Species || c.Left.Index >= len(r.model.Species) || c.Right.Op != expr.Number {
		return 0, 0, false
	}
	species, level := c.Left.Index, c.Right.Value
	switch {
	case !(level > 0 && level < MaxCount):
		return 0, 0, false
	case c.Op == expr.Greater:
		count = int64(math.Floor(level)) + 1
	case c.Op == expr.AtLeast, c.Op == expr.Equal && level == math.Floor(level) && r.risesByOnes(species):
		count = int64(math.Ceil(level))
	default:
		return 0, 0, false
	}
	for other := range r.model.Triggers {
		if other != i && slices.Contains(r.model.Triggers[other].Changed(), species) {
			return 0, 0, false
		}
	}
	values := valuesFor(species, rule.Set)
	putsBack := len(values) == 1 && values[0].Op == expr.Number && values[0].Value < float64(count)
	return species, count, putsBack && valuesFor(species, rule.Add) == nil
}

func (r *reachable) risesByOnes(species int) bool {
	return r.pushes[species].step == 0 &&
		!slices.ContainsFunc(r.model.Reactions, func(reaction Reaction) bool { return dot(reaction.Change, []Term{{species, 1}}) > 1 })
}
