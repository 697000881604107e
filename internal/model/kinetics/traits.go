package kinetics

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

// Trait is a parameter whose value belongs to the single cell: a random one, or one that a trigger sets, or
// that an event sets from the cell's state.
//
// A cell's state has a slot for each species and then one for each trait. In the expressions of a Phase, a
// trait is an expr.Species leaf whose Index is its slot.
type Trait struct {
	Parameter int
	Start     Quantity // of the slots of earlier traits
	// Overrides is set if the parameter follows a changing definition until an event sets it. The next
	// trait is then 0 until that happens, and 1 afterwards.
	Overrides bool
}

// Slots returns the length of a cell's state.
func (m *Model) Slots() int { return len(m.Species) + len(m.Traits) }

// SlotName returns the name of a species or a trait.
func (m *Model) SlotName(slot int) string {
	if slot < len(m.Species) {
		return m.Species[slot].Name
	}
	return m.Parameters[m.Traits[slot-len(m.Species)].Parameter].Name
}

// slotOf returns a parameter's slot, or −1 if it is no trait.
func (m *Model) slotOf(parameter int) int {
	if i := slices.IndexFunc(m.Traits, func(t Trait) bool { return t.Parameter == parameter }); i >= 0 {
		return len(m.Species) + i
	}
	return -1
}

// names reports whether an expression holds one of the marked parameters.
func names(n *expr.Node, marked []bool) (found bool) {
	n.Walk(func(leaf *expr.Node) { found = found || leaf.Op == expr.Parameter && marked[leaf.Index] })
	return found
}

// spread marks the parameters that are defined by marked ones.
func (e *evaluator) spread(marked []bool) []bool {
	for _, i := range e.order {
		p := &e.model.Parameters[i]
		marked[i] = marked[i] || p.Input == nil && names(p.Definition, marked)
	}
	return marked
}

// findTraits lists the traits, without their starts. It also returns which parameters differ between cells.
func (e *evaluator) findTraits() (traits []Trait, individual []bool) {
	events := slices.Concat(e.model.Events, e.model.Triggers)
	own, changing := make([]bool, len(e.model.Parameters)), make([]bool, len(e.model.Parameters))
	for i, p := range e.model.Parameters {
		own[i], changing[i] = p.Random != nil, p.Random == nil && p.Definition.Uses(expr.Time)
	}
	for again := true; again; {
		again, individual = false, e.spread(slices.Clone(own))
		for _, event := range events {
			for _, a := range event.SetParameters {
				changing[a.Index] = true
				if !own[a.Index] && (event.Trigger != nil || a.Value.Uses(expr.Species) || names(a.Value, individual)) {
					own[a.Index], again = true, true
				}
			}
		}
	}
	e.spread(changing)
	for _, i := range e.order {
		if p := &e.model.Parameters[i]; own[i] {
			overrides := p.Random == nil && (p.Definition.Uses(expr.Time) || names(p.Definition, changing))
			if traits = append(traits, Trait{Parameter: i, Overrides: overrides}); overrides {
				traits = append(traits, Trait{Parameter: i})
			}
		}
	}
	return traits, individual
}

// startTraits fills in the starts of the traits of a model that nobody else holds yet.
func (e *evaluator) startTraits() {
	for i := range e.model.Traits {
		trait, p := &e.model.Traits[i], &e.model.Parameters[e.model.Traits[i].Parameter]
		switch {
		case trait.Overrides || i > 0 && e.model.Traits[i-1].Overrides:
			trait.Start = Quantity{A: expr.Constant(0)}
		case p.Random == nil:
			trait.Start = Quantity{A: e.bindAtStart(p.Definition)}
		default:
			trait.Start = *p.Random.Mapped(e.bindAtStart)
			if flaw := p.Random.Eval(&e.values).Flaw(); flaw != "" && e.faults.Empty() {
				e.faults.Add(p.Line, "parameter %s %s", text.Quote(p.Name), flaw)
			}
		}
	}
}

// bindAtStart binds an expression at time 0, when only the random parameters differ between cells. The
// traits that it holds must have their starts.
func (e *evaluator) bindAtStart(n *expr.Node) *expr.Node {
	return expr.Fold(e.bindNow(n).Substitute(func(leaf *expr.Node) *expr.Node {
		if leaf.Op == expr.Species {
			if start := e.model.Traits[leaf.Index-len(e.model.Species)].Start; start.Family == Exactly && start.A != nil {
				return start.A
			}
		}
		return leaf
	}), nil)
}

// RandomParameters returns those that are drawn once for each cell, each after those that its law holds.
func (m *Model) RandomParameters() (parameters []int) {
	for _, trait := range m.Traits {
		if trait.Start.Family != Exactly {
			parameters = append(parameters, trait.Parameter)
		}
	}
	return parameters
}

// AtScores returns the model of one cell, in which each of the RandomParameters has the value that
// Distribution.AtScore gives.
func (m *Model) AtScores(scores []float64) (*Model, error) {
	state, values := expr.Values{Species: make([]float64, m.Slots())}, map[string]float64{}
	for i, trait := range m.Traits {
		if trait.Start.Family == Exactly {
			continue
		}
		law := trait.Start.Eval(&state)
		if flaw := law.Flaw(); flaw != "" {
			return nil, m.TraitError(i, flaw)
		}
		value := law.AtScore(scores[len(values)])
		state.Species[len(m.Species)+i], values[m.Parameters[trait.Parameter].Name] = value, value
	}
	return m.With(values)
}
