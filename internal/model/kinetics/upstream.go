package kinetics

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

// RateSpecies returns the species that a reaction's Rate names, in rising order.
func (r *Reaction) RateSpecies() []int {
	var species []int
	r.Rate.Walk(func(n *expr.Node) {
		if n.Op == expr.Species {
			species = append(species, n.Index)
		}
	})
	slices.Sort(species)
	return slices.Compact(species)
}

// Inputs returns the species that decide how fast a reaction fires, in rising order.
func (r *Reaction) Inputs() []int {
	species := r.RateSpecies()
	for _, reactant := range r.Reactants {
		species = append(species, reactant.Species)
	}
	slices.Sort(species)
	return slices.Compact(species)
}

// AsDeclared returns phases to give Changers or Upstream so that a reaction counts whatever the values
// of the parameters. They serve nothing else.
func (m *Model) AsDeclared() []Phase {
	rates := make([]*expr.Node, len(m.Reactions))
	for i, r := range m.Reactions {
		rates[i] = r.Rate
	}
	return []Phase{{Rates: rates}}
}

// Changers returns, by species, the reactions that change it and can fire in some phase.
func (m *Model) Changers(phases []Phase) [][]int {
	changedBy := make([][]int, len(m.Species))
	for i := range m.Reactions {
		if !slices.ContainsFunc(phases, func(p Phase) bool { return !p.Rates[i].Is(0) }) {
			continue
		}
		for _, change := range m.Reactions[i].Change {
			changedBy[change.Species] = append(changedBy[change.Species], i)
		}
		for _, burst := range m.Reactions[i].Bursts {
			if !slices.Contains(changedBy[burst.Species], i) {
				changedBy[burst.Species] = append(changedBy[burst.Species], i)
			}
		}
	}
	return changedBy
}

// formulas returns the expressions that decide when a reaction fires and what it makes.
func (r *Reaction) formulas() []*expr.Node {
	all := append(r.Delay.Formulas(), r.Rate)
	for _, burst := range r.Bursts {
		all = append(all, burst.Arguments...)
	}
	return all
}

// Upstream returns which of a reduction's coordinates can affect the readouts, and in rising order
// the reactions that change those coordinates and can fire in some phase. A delayed reaction is among
// them if its completion is.
func (m *Model) Upstream(reduction Reduction, phases []Phase, readouts []Readout) (kept []bool, reactions []int) {
	u := m.trace(reduction, phases, readouts)
	return u.kept, marked(u.active)
}

// UpstreamRules returns, in rising order, the traits and the triggers that can affect the readouts.
func (m *Model) UpstreamRules(reduction Reduction, phases []Phase, readouts []Readout) (traits, triggers []int) {
	u := m.trace(reduction, phases, readouts)
	for i, trait := range m.Traits {
		if u.parameters[trait.Parameter] {
			traits = append(traits, i)
		}
	}
	return traits, marked(u.triggers)
}

func marked(marks []bool) (indices []int) {
	for i, mark := range marks {
		if mark {
			indices = append(indices, i)
		}
	}
	return indices
}

// tracer marks what can affect some species.
type tracer struct {
	model                                    *Model
	needed                                   []int // species
	kept, seen, active, parameters, triggers []bool
}

func (m *Model) trace(reduction Reduction, phases []Phase, readouts []Readout) *tracer {
	u := &tracer{
		model: m, kept: make([]bool, len(reduction.Free)), seen: make([]bool, len(m.Species)), active: make([]bool, len(m.Reactions)),
		parameters: make([]bool, len(m.Parameters)), triggers: make([]bool, len(m.Triggers)),
	}
	changedBy := m.Changers(phases)
	for _, readout := range readouts {
		for _, term := range readout.Terms {
			u.needSpecies(term.Species)
		}
	}
	for next := 0; next < len(u.needed); next++ {
		for _, w := range reduction.Forms[u.needed[next]] {
			if species := reduction.Free[w.Free]; !u.kept[w.Free] {
				u.kept[w.Free] = true
				for _, i := range changedBy[species] {
					u.needReaction(i)
				}
				u.needWriters(species)
			}
		}
	}
	return u
}

func (u *tracer) needSpecies(species int) {
	if !u.seen[species] {
		u.seen[species], u.needed = true, append(u.needed, species)
	}
}

func (u *tracer) needReaction(i int) {
	if u.active[i] {
		return
	}
	r := &u.model.Reactions[i]
	if u.active[i] = true; r.Delay != nil {
		u.needReaction(i - 1)
	}
	for _, term := range r.Reactants {
		u.needSpecies(term.Species)
	}
	u.need(r.formulas()...)
}

func (u *tracer) need(formulas ...*expr.Node) {
	for _, formula := range formulas {
		formula.Walk(u.needLeaf)
	}
}

func (u *tracer) needLeaf(leaf *expr.Node) {
	if leaf.Op == expr.Species {
		u.needSpecies(leaf.Index)
	}
	if leaf.Op != expr.Parameter || len(u.model.Traits) == 0 || u.parameters[leaf.Index] {
		return
	}
	u.parameters[leaf.Index] = true
	u.model.Parameters[leaf.Index].walk(u.needLeaf)
	u.needEvents(func(e *Event) []*expr.Node { return valuesFor(leaf.Index, e.SetParameters) })
}

// needWriters marks what decides a species' start, and what events do to it.
func (u *tracer) needWriters(species int) {
	u.need(u.model.Species[species].Definition)
	u.needEvents(func(e *Event) []*expr.Node {
		values := valuesFor(species, e.SetSpecies, e.AddSpecies)
		if slices.Contains(e.Divide, species) {
			values = append(values, e.Keep)
		}
		return values
	})
}

// needEvents marks the values that matter of each event, and if there are any, what fires it.
func (u *tracer) needEvents(values func(*Event) []*expr.Node) {
	for i := range u.model.Events {
		u.need(values(&u.model.Events[i])...)
	}
	for i := range u.model.Triggers {
		if found, trigger := values(&u.model.Triggers[i]), u.model.Triggers[i].Trigger; len(found) > 0 {
			u.triggers[i] = true
			u.need(append(append(found, trigger.Condition), trigger.Delay.Formulas()...)...)
		}
	}
}

func valuesFor(index int, lists ...[]Assignment) (values []*expr.Node) {
	for _, list := range lists {
		for _, a := range list {
			if a.Index == index {
				values = append(values, a.Value)
			}
		}
	}
	return values
}
