package exact

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
)

// Slots returns the length of a cell's state: the network's species, and then its traits.
func (n *Network) Slots() int { return len(n.Species) + len(n.Traits) }

// HasMemory reports whether a run carries more than its counts: traits, triggers or reactions under way.
func (n *Network) HasMemory() bool { return len(n.Traits) > 0 || n.HasOwnEvents() }

// HasOwnEvents reports whether things happen in a run, besides reactions, at times that differ between
// runs: triggered events, or the ends of delays.
func (n *Network) HasOwnEvents() bool {
	return len(n.Triggers) > 0 || slices.ContainsFunc(n.Reactions, func(r Reaction) bool { return r.Completes })
}

// AfterWait returns the network with its time of rest, if it has one, cut to a length.
func (n *Network) AfterWait(wait float64) *Network {
	if !n.Phases[0].Resting() {
		return n
	}
	shorter := *n
	shorter.Phases = slices.Clone(n.Phases)
	shorter.Phases[0].Start = -wait
	return &shorter
}

// Local returns an expression of the model's slots, which may be nil, in the network's.
func (n *Network) Local(formula *expr.Node) *expr.Node { return formula.Substitute(n.renumberedLeaf) }

// Actions returns those at the start of a phase, as far as they change the network's slots.
func (n *Network) Actions(phase int) (actions []kinetics.Action) {
	for _, a := range n.Phases[phase].Actions {
		if a = n.LocalAction(a); len(a.Set)+len(a.Add)+len(a.Divide) > 0 {
			actions = append(actions, a)
		}
	}
	return actions
}

// Rules returns the network's Triggers in a phase.
func (n *Network) Rules(phase int) (rules []kinetics.Rule) {
	for _, i := range n.Triggers {
		rule := n.Phases[phase].Rules[i]
		rule.Condition, rule.Before = n.Local(rule.Condition), n.Local(rule.Before)
		rule.Delay, rule.Action = rule.Delay.Mapped(n.Local), n.LocalAction(rule.Action)
		rules = append(rules, rule)
	}
	return rules
}

// LocalAction returns what an action does to the network, in its own slots.
func (n *Network) LocalAction(a kinetics.Action) kinetics.Action {
	kept := func(changes []kinetics.Assignment) (local []kinetics.Assignment) {
		for _, change := range changes {
			if slot := n.numbers[change.Index]; slot >= 0 {
				local = append(local, kinetics.Assignment{Index: slot, Value: n.Local(change.Value), Line: change.Line})
			}
		}
		return local
	}
	local := kinetics.Action{Set: kept(a.Set), Add: kept(a.Add), Line: a.Line}
	for _, species := range a.Divide {
		if n.numbers[species] >= 0 {
			local.Divide, local.Keep = append(local.Divide, n.numbers[species]), n.Local(a.Keep)
		}
	}
	return local
}

// Watched marks the slots that the conditions of some rules read.
func (n *Network) Watched(rules []kinetics.Rule) []bool {
	watched := make([]bool, n.Slots())
	for _, rule := range rules {
		rule.Condition.Walk(func(leaf *expr.Node) {
			if leaf.Op == expr.Species {
				watched[leaf.Index] = true
			}
		})
	}
	return watched
}

// SizeIn returns the law that a reaction's burst has in one cell.
func (n *Network) SizeIn(state *expr.Values, reaction int, b *Burst) (kinetics.Size, error) {
	size, flaw := b.At(state)
	if flaw != "" {
		r := &n.Model.Reactions[n.Reactions[reaction].Index]
		return size, fault.At(n.Model.File, r.Line, "in some cells the burst size of reaction %q %s", r.Name, flaw)
	}
	return size, nil
}
