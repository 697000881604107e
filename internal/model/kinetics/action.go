package kinetics

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

// evenKeep is the Keep of a division that gives none.
const evenKeep = 0.5

// Action is what an event does to one cell, with the parameters folded in. All of Set is worked out from the
// state before it, and all of Add from the state after Set.
type Action struct {
	Set, Add []Assignment // to slots of the state
	Divide   []int
	Keep     *expr.Node // nil without Divide
	Line     int
}

// Rule is a triggered event in one phase.
type Rule struct {
	Trigger // with the parameters folded in, and the switches in time resolved
	Action
	// Before is the condition that counts as having held before the phase. It is nil except at the start,
	// since the phase before says it otherwise.
	Before *expr.Node
}

// Formulas returns the expressions in the action.
func (a *Action) Formulas() []*expr.Node {
	var all []*expr.Node
	for _, change := range slices.Concat(a.Set, a.Add) {
		all = append(all, change.Value)
	}
	if a.Keep != nil {
		all = append(all, a.Keep)
	}
	return all
}

// Changed returns the slots that the action changes, some perhaps twice.
func (a *Action) Changed() []int {
	return (&Event{SetSpecies: a.Set, AddSpecies: a.Add, Divide: a.Divide}).Changed()
}

// Edits returns, in their order, the changes that give a number to one of so many species.
func (a *Action) Edits(species int) (edits []Edit) {
	for i, change := range slices.Concat(a.Set, a.Add) {
		if change.Value.Op == expr.Number && change.Index < species {
			edits = append(edits, Edit{change.Index, int64(change.Value.Value), i < len(a.Set)})
		}
	}
	return edits
}

// action binds an event. One at a set time also changes the parameters that are the same in all cells.
func (e *evaluator) action(event *Event) Action {
	a, bind := Action{Divide: event.Divide, Line: event.Line}, e.bind
	if event.Trigger == nil {
		bind = e.bindNow
	}
	count := func(change Assignment, role string) Assignment {
		value := bind(change.Value)
		if value.Op == expr.Number {
			checked := change.Value
			if checked.Uses(expr.Species) {
				checked = value
			}
			value = expr.Constant(float64(e.molecules(checked, place{role, e.model.Species[change.Index].Name, change.Line})))
		}
		return Assignment{change.Index, value, change.Line}
	}
	for _, change := range event.SetSpecies {
		a.Set = append(a.Set, count(change, "the count that an event sets for"))
	}
	var shared []Assignment
	for _, change := range event.SetParameters {
		slot := e.model.slotOf(change.Index)
		if slot < 0 {
			shared = append(shared, change)
			continue
		}
		a.Set = append(a.Set, Assignment{slot, bind(change.Value), change.Line})
		if e.model.Traits[slot-len(e.model.Species)].Overrides {
			a.Set = append(a.Set, Assignment{slot + 1, expr.Constant(1), change.Line})
		}
	}
	e.setParameters(shared)
	for _, change := range event.AddSpecies {
		a.Add = append(a.Add, count(change, "the count that an event adds to"))
	}
	if len(a.Divide) > 0 {
		if a.Keep = expr.Constant(evenKeep); event.Keep != nil {
			a.Keep = bind(event.Keep)
		}
		if keep := a.Keep.Value; a.Keep.Op == expr.Number && !(keep >= 0 && keep <= 1) && e.faults.Empty() {
			e.faults.Add(event.Line, keepMistake, brief(keep))
		}
	}
	return a
}

func (e *evaluator) setParameters(changes []Assignment) {
	if len(changes) == 0 {
		return
	}
	values := make([]float64, len(changes))
	for i, a := range changes {
		values[i] = e.finite(a.Value, place{"the value that an event sets for", e.model.Parameters[a.Index].Name, a.Line})
	}
	for i, a := range changes {
		e.values.Parameters[a.Index], e.pinned[a.Index], e.formulas[a.Index] = values[i], true, nil
	}
	e.moment = " after the event at time " + brief(e.values.Time)
	e.derive()
}

// role names a trigger's condition in a message. Only that of a first passage is watched from zero.
func (t *Trigger) role() string {
	if t.fromZero {
		return "the first passage"
	}
	return "an event's condition"
}

// rules binds the triggered events.
func (e *evaluator) rules() (rules []Rule) {
	for i := range e.model.Triggers {
		event := &e.model.Triggers[i]
		rule := Rule{Trigger: *event.Trigger, Action: e.action(event)}
		rule.Condition, rule.Delay = e.bind(rule.Condition), e.delay(rule.Delay, place{"an event's delay", "", event.Line})
		if e.resting && rule.fromZero {
			rule.Condition = expr.Constant(0)
		}
		rule.Condition.Walk(func(n *expr.Node) {
			if n.Op == expr.Equal && !expr.Fold(expr.Binary(expr.Sub, n.Left, n.Right).Slope(), nil).Is(0) {
				advice := `use ">=" or "<="`
				if !rule.fromZero {
					advice += ", or give a time with at"
				}
				e.faults.Add(event.Line, `%s asks for "==" of something that changes smoothly in time, which holds for an instant at most; %s`,
					rule.role(), advice)
			}
		})
		rules = append(rules, rule)
	}
	return rules
}

const keepMistake = `an event's "keep" is %s; give the probability that a molecule stays, from 0 to 1`

// KeepError reports that an action's Keep is no probability in some cell.
func (m *Model) KeepError(a *Action, keep float64) error {
	return fault.At(m.File, a.Line, keepMistake, brief(keep))
}

// ValueError reports that a value for a slot, in a cell's start or in an event, is one that it cannot hold.
func (m *Model) ValueError(line, slot int, value float64) error {
	name := text.Quote(m.SlotName(slot))
	switch {
	case slot >= len(m.Species):
		return fault.At(m.File, line, "in some cells the value for %s %s; it must be a finite number", name, describe(value))
	case value >= 0:
		return fault.At(m.File, line, "in some cells the count for %s comes to %s; make it a whole number up to 1e15, with floor(…) if need be",
			name, expr.FormatNumber(value))
	}
	return fault.At(m.File, line, "in some cells the count for %s %s; make it 0 or more, with max(0, …) if need be", name, describe(value))
}
