package sbml

import (
	"slices"
	"strconv"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/mathml"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/xmltree"
)

// override lets an event set a parameter that follows others until then. SBML forbids an event to
// set what a rule does, so the event sets these two, and the rule chooses by them.
type override struct{ value, isSet *expr.Node }

// findVarying marks the parameters that events or the time change, directly or through their definitions.
func (w *writer) findVarying() {
	w.set, w.varying = make([]bool, len(w.model.Parameters)), make([]bool, len(w.model.Parameters))
	users := make([][]int, len(w.model.Parameters))
	for i, p := range w.model.Parameters {
		p.Definition.Walk(func(leaf *expr.Node) {
			if leaf.Op == expr.Parameter {
				users[leaf.Index] = append(users[leaf.Index], i)
			}
		})
	}
	var pending []int
	for i, p := range w.model.Parameters {
		if p.Definition.Uses(expr.Time) {
			pending = append(pending, i)
		}
	}
	for _, event := range w.model.AllEvents() {
		for _, a := range event.SetParameters {
			w.set[a.Index], pending = true, append(pending, a.Index)
		}
	}
	for next := 0; next < len(pending); next++ {
		if i := pending[next]; !w.varying[i] {
			w.varying[i], pending = true, append(pending, users[i]...)
		}
	}
}

func (w *writer) follows(n *expr.Node) (found bool) {
	n.Walk(func(leaf *expr.Node) { found = found || leaf.Op == expr.Parameter && w.varying[leaf.Index] })
	return found || n.Uses(expr.Time)
}

// helper declares a parameter that the network does not have.
func (w *writer) helper(name string, constant bool) *expr.Node {
	id := w.newID(name)
	w.math.IDs[id] = id
	w.put("listOfParameters", xmltree.New("parameter", "id", id, "value", "0", "constant", strconv.FormatBool(constant)))
	return expr.Named(id)
}

func (w *writer) writeParameters() {
	for i, value := range w.model.ParameterValues() {
		p := w.model.Parameters[i]
		id, definition := w.math.IDs[p.Name], p.Definition
		w.put("listOfParameters", w.labelled("parameter", p.Name).Set("value", expr.FormatNumber(value), "constant", strconv.FormatBool(!w.varying[i])))
		switch {
		case w.follows(definition):
			if w.set[i] {
				o := override{w.helper(id+"_value", false), w.helper(id+"_is_set", false)}
				unset := expr.Binary(expr.Sub, expr.Constant(1), o.isSet)
				w.overrides[i], definition = o, expr.Binary(expr.Add, expr.Binary(expr.Mul, o.isSet, o.value), expr.Binary(expr.Mul, unset, definition))
			}
			w.put("listOfRules", w.holding(xmltree.New("assignmentRule", "variable", id), definition))
		case definition.Uses(expr.Parameter):
			w.put("listOfInitialAssignments", w.holding(xmltree.New("initialAssignment", "symbol", id), definition))
		}
	}
}

// writeEvents gives priorities that keep the order of events that fall at one time: those at set times,
// then the triggered ones.
func (w *writer) writeEvents() {
	events := slices.Concat(w.model.DeclaredEvents(), w.model.Triggers)
	for i, event := range events {
		name, priority := "event_"+strconv.Itoa(i+1), 2*(len(events)-i)
		trigger, counting := w.trigger(name, event)
		if w.inOnePiece(event) {
			w.writeEvent(name, trigger, priority, append(w.settings(w.withAdditionsSet(event)), counting...))
			continue
		}
		w.writeEvent(name, trigger, priority, w.settings(event))
		var additions []*element
		for _, a := range event.AddSpecies {
			additions = append(additions, w.assignment(w.model.Count(a.Index), expr.Binary(expr.Add, w.model.Count(a.Index), a.Value)))
		}
		w.writeEvent(name+"_add", trigger, priority-1, additions)
	}
}

// inOnePiece reports whether an event must be one in SBML too. Otherwise what it adds is a second event,
// which sees the result of the first; but a trigger would see the state between them.
func (w *writer) inOnePiece(event kinetics.Event) bool {
	return len(w.model.Triggers) > 0 || event.Every != nil
}

// addsByRule reports whether what an event adds may follow what it sets through a parameter's definition.
func (w *writer) addsByRule(event kinetics.Event) (found bool) {
	seen := make([]bool, len(w.model.Parameters))
	sets := func(parameter int) bool {
		return slices.ContainsFunc(event.SetParameters, func(a kinetics.Assignment) bool { return a.Index == parameter })
	}
	var inDefinition func(leaf *expr.Node)
	inDefinition = func(leaf *expr.Node) {
		if leaf.Op == expr.Parameter && !seen[leaf.Index] {
			seen[leaf.Index], found = true, found || sets(leaf.Index)
			w.model.Parameters[leaf.Index].Definition.Walk(inDefinition)
		}
	}
	for _, a := range event.AddSpecies {
		a.Value.Walk(func(leaf *expr.Node) {
			if leaf.Op == expr.Parameter && !sets(leaf.Index) {
				w.model.Parameters[leaf.Index].Definition.Walk(inDefinition)
			}
		})
	}
	return found
}

// withAdditionsSet returns the event with each addition as a count to set, in terms of the state before it.
func (w *writer) withAdditionsSet(event kinetics.Event) kinetics.Event {
	set := map[expr.Op][]kinetics.Assignment{expr.Parameter: event.SetParameters, expr.Species: event.SetSpecies}
	afterSet := func(leaf *expr.Node) *expr.Node {
		if i := slices.IndexFunc(set[leaf.Op], func(a kinetics.Assignment) bool { return a.Index == leaf.Index }); i >= 0 {
			return set[leaf.Op][i].Value
		}
		return leaf
	}
	event.SetSpecies = slices.Clone(event.SetSpecies)
	for _, a := range event.AddSpecies {
		a.Value = expr.Binary(expr.Add, w.model.Count(a.Index), a.Value).Substitute(afterSet)
		sameSpecies := func(earlier kinetics.Assignment) bool { return earlier.Index == a.Index }
		event.SetSpecies = append(slices.DeleteFunc(event.SetSpecies, sameSpecies), a)
	}
	return event
}

// lastRepeatSlack is the share of a period by which rounding may put the last repeat after its time.
const lastRepeatSlack = 1e-9

// trigger returns what fires an event. One that repeats also gets the assignment that counts its repeats.
func (w *writer) trigger(name string, event kinetics.Event) (trigger *kinetics.Trigger, counting []*element) {
	if event.Trigger != nil {
		return event.Trigger, nil
	}
	due := w.asDeclared(event.When, "event_time")
	trigger = &kinetics.Trigger{Condition: expr.Binary(expr.AtLeast, &expr.Node{Op: expr.Time}, due), AtStart: true}
	if event.Every == nil {
		return trigger, nil
	}
	done, every := w.helper(name+"_repeats", false), w.asDeclared(event.Every, "event_period")
	due = expr.Binary(expr.Add, due, expr.Binary(expr.Mul, done, every))
	trigger.Condition = expr.Binary(expr.AtLeast, &expr.Node{Op: expr.Time}, due)
	if event.Until != nil {
		last := expr.Binary(expr.Add, w.asDeclared(event.Until, "event_end"), expr.Binary(expr.Mul, expr.Constant(lastRepeatSlack), every))
		trigger.Condition = expr.Binary(expr.And, trigger.Condition, expr.Binary(expr.AtMost, due, last))
	}
	return trigger, []*element{w.assignment(done, expr.Binary(expr.Add, done, expr.Constant(1)))}
}

// asDeclared holds an event's time to the parameters as they are at the start.
func (w *writer) asDeclared(n *expr.Node, name string) *expr.Node {
	if !w.follows(n) {
		return n
	}
	held := w.helper(name, true)
	w.put("listOfInitialAssignments", w.holding(xmltree.New("initialAssignment", "symbol", held.Name), n))
	return held
}

func (w *writer) assignment(target, value *expr.Node) *element {
	return w.holding(xmltree.New("eventAssignment", "variable", w.math.IDs[target.Name]), value)
}

func (w *writer) settings(event kinetics.Event) (assignments []*element) {
	for _, a := range event.SetParameters {
		if o, overridden := w.overrides[a.Index]; overridden {
			assignments = append(assignments, w.assignment(o.value, a.Value), w.assignment(o.isSet, expr.Constant(1)))
		} else {
			assignments = append(assignments, w.assignment(expr.Named(w.model.Parameters[a.Index].Name), a.Value))
		}
	}
	for _, a := range event.SetSpecies {
		assignments = append(assignments, w.assignment(w.model.Count(a.Index), a.Value))
	}
	return assignments
}

func (w *writer) writeEvent(name string, trigger *kinetics.Trigger, priority int, assignments []*element) {
	if len(assignments) == 0 {
		return
	}
	flag := strconv.FormatBool
	e := xmltree.New("event", "id", w.newID(name), "useValuesFromTriggerTime", flag(trigger.Early)).Add(
		xmltree.New("trigger", "initialValue", flag(!trigger.AtStart), "persistent", flag(!trigger.Cancellable)).
			Add(mathml.Math(w.math.Condition(trigger.Condition))),
		w.holding(xmltree.New("priority"), expr.Constant(float64(priority))))
	if trigger.Delay != nil {
		e.Add(w.holding(xmltree.New("delay"), trigger.Delay.A))
	}
	w.put("listOfEvents", e.Add(xmltree.New("listOfEventAssignments").Add(assignments...)))
}
