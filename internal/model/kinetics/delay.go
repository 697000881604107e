package kinetics

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

// completion returns the second half of a delayed reaction.
func (b builder) completion(r UncheckedReaction, name string) Reaction {
	then := *r.Then
	then.Name, then.Line, then.Rate, then.MassAction = r.Name, r.Line, expr.Constant(1), true
	completion := b.reaction(then)
	completion.Name = name
	completion.Delay = r.Delay.Mapped(func(n *expr.Node) *expr.Node { return b.ofState(n, place{"the delay of reaction", r.Name, r.Line}) })
	if r.Reversible || then.Reversible {
		b.faults.Add(r.Line, "reaction %s has a delay, so it cannot be reversible; write the way back as its own reaction", text.Quote(r.Name))
	}
	return completion
}

// checkDelays makes sure that what each completion takes is still there when its time comes.
func (b builder) checkDelays() {
	m := b.model
	for i := range m.Reactions {
		if m.Reactions[i].Delay == nil {
			continue
		}
		first := &m.Reactions[i-1]
		for _, term := range m.Reactions[i].Reactants {
			name, one := text.Quote(m.Species[term.Species].Name), []Term{{term.Species, 1}}
			if dot(first.Change, one) < term.Count {
				b.faults.Add(first.Line, `"then" of reaction %s takes %s, which its equation does not make enough of; `+
					`what is under way must be made by the equation, as in equation = "G -> G + N", then = "N -> M"`, text.Quote(first.Name), name)
				continue
			}
			const mistake = `%s could take away the %s that reaction %s has under way; nothing but its "then" may use that up`
			for _, other := range m.Reactions {
				if other.Delay == nil && dot(other.Change, one) < 0 {
					b.faults.Add(other.Line, mistake, place{"reaction", other.Name, 0}, name, text.Quote(first.Name))
				}
			}
			for _, event := range m.AllEvents() {
				sets := slices.ContainsFunc(event.SetSpecies, func(a Assignment) bool { return a.Index == term.Species })
				if sets || slices.Contains(event.Divide, term.Species) {
					b.faults.Add(event.Line, mistake, "this event", name, text.Quote(first.Name))
				}
			}
		}
	}
}

// delay binds a delay, which may be nil, and checks it if it is the same in all cells and at all times.
func (e *evaluator) delay(declared *Quantity, where place) *Quantity {
	bound := declared.Mapped(e.bind)
	if bound != nil && e.faults.Empty() && !slices.ContainsFunc(bound.Formulas(), func(n *expr.Node) bool { return n.Op != expr.Number }) {
		if flaw := bound.Eval(nil).DelayFlaw(); flaw != "" {
			e.faults.Add(where.line, "%s%s %s", where, e.moment, flaw)
		}
	}
	return bound
}

// delays returns Phase.Delays.
func (e *evaluator) delays() (delays []*Quantity) {
	for i, r := range e.model.Reactions {
		if r.Delay == nil {
			continue
		}
		if delays == nil {
			delays = make([]*Quantity, len(e.model.Reactions))
		}
		delays[i] = e.delay(r.Delay, place{"the delay of reaction", e.model.Reactions[i-1].Name, r.Line})
	}
	return delays
}

// HasDelays reports whether a reaction or a triggered event has a delay.
func (m *Model) HasDelays() bool {
	return slices.ContainsFunc(m.Reactions, func(r Reaction) bool { return r.Delay != nil }) ||
		slices.ContainsFunc(m.Triggers, func(e Event) bool { return e.Trigger.Delay != nil })
}
