package master

import (
	"fmt"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
)

// triggers sends a firing on to where the events that it triggers end. A space has one set of edges for
// all times, so the events must be the same throughout; see Unsupported.
type triggers struct {
	cascade *exact.Cascade // nil if there are none
	err     error          // the first mistake in an event
}

func triggersOf(network *exact.Network) *triggers {
	t := &triggers{}
	if len(network.Triggers) > 0 {
		t.cascade = network.NewCascade(make([]float64, len(network.Species)))
		t.cascade.Rules = network.Rules(0)
	}
	return t
}

// follow returns the counts that stand after a firing has led from one state to another.
func (t *triggers) follow(from, to []int64) []int64 {
	c := t.cascade
	if c == nil || t.err != nil {
		return to
	}
	loadCounts(c, from)
	for i, rule := range c.Rules {
		c.Recall(i, rule.Condition)
	}
	loadCounts(c, to)
	for action := new(kinetics.Action); action != nil && t.err == nil; {
		action, t.err = c.Next()
	}
	return storeCounts(make([]int64, len(to)), c)
}

// rulesText writes down a phase's triggered events, with their parameters folded in.
func rulesText(network *exact.Network, phase int) (text string) {
	for _, rule := range network.Rules(phase) {
		text += fmt.Sprint(rule.Condition, rule.Formulas())
	}
	return text
}

// checkTriggers refuses those that something other than a reaction can fire.
func checkTriggers(network *exact.Network) error {
	for phase := range network.Phases {
		if len(network.Triggers) > 0 && (len(jumps(network, phase)) > 0 || rulesText(network, phase) != rulesText(network, 0)) {
			return Refusal(network.Model, "a triggered event that an event at a set time can fire or change")
		}
	}
	return nil
}

// Refusal returns the error for a model that has a feature without a likelihood.
func Refusal(model *kinetics.Model, feature string) error {
	return fault.At(model.File, 0, "the model has %s, for which maxkin has no likelihood yet; maxkin run can solve it", feature)
}

// Unsupported names what a model has that this solver does not take, or returns "". Random parameters
// are for its caller to fix.
func Unsupported(model *kinetics.Model) string {
	switch {
	case model.HasDelays():
		return "a delayed reaction"
	case model.Joint != nil:
		return "initial counts that depend on one another"
	}
	for _, e := range model.Events {
		if slices.ContainsFunc(e.SetParameters, func(a kinetics.Assignment) bool { return a.Value.Uses(expr.Species) }) {
			return "an event that sets a parameter from the state of the cell"
		}
		if e.Keep.Uses(expr.Species) {
			return `a division whose "keep" reads a count`
		}
	}
	timed := func(n *expr.Node) bool { return model.Resolved(n).Uses(expr.Time) }
	for _, e := range model.Triggers {
		switch changes := slices.Concat(e.SetSpecies, e.AddSpecies); {
		case e.Trigger.Delay != nil:
			return "a delayed event"
		case len(e.SetParameters) > 0:
			return "a triggered event that sets a parameter (a species that it sets to 1 can stand in for that)"
		case len(e.Divide) > 0:
			return "a triggered division"
		case e.Trigger.AtStart:
			return "a triggered event that may fire at the start"
		case timed(e.Trigger.Condition) || slices.ContainsFunc(changes, func(a kinetics.Assignment) bool { return timed(a.Value) }):
			return "a triggered event that reads the time"
		}
	}
	return ""
}
