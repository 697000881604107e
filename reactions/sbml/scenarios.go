package sbml

import (
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/ratelaw"
)

// mostScenarios bounds the sets of values that each law is tried with.
const mostScenarios = 400

// scenario is the parameters after some events.
type scenario struct {
	reader       *reader
	set, derived map[*symbol]float64
}

func (c scenario) value(leaf *expr.Node) float64 {
	s := c.reader.symbols[leaf.Index]
	if value, set := c.set[s]; set {
		return value
	}
	if s.rule == nil || !s.assigned {
		return c.reader.evaluate(leaf)
	}
	if _, known := c.derived[s]; !known {
		c.derived[s] = c.valueOf(c.reader.ruled(s))
	}
	return c.derived[s]
}

// valueOf takes the counts and the time as they are at the start, for want of better.
func (c scenario) valueOf(n *expr.Node) float64 {
	return n.Substitute(func(leaf *expr.Node) *expr.Node {
		if leaf.Op == expr.Parameter {
			return expr.Constant(c.value(leaf))
		}
		return expr.Constant(c.reader.evaluate(c.reader.atStart(leaf)))
	}).At(0)
}

// after returns the scenario that an event leads to, and whether that is another.
func (c scenario) after(changes []change) (scenario, bool) {
	next, differs := scenario{c.reader, map[*symbol]float64{}, map[*symbol]float64{}}, false
	for s, value := range c.set {
		next.set[s] = value
	}
	for _, change := range changes {
		if !change.target.isCount() {
			next.set[change.target], differs = c.valueOf(change.value), true
		}
	}
	return next, differs
}

// valuesInForce returns the parameters at the start, after each event alone, and after the events in turn.
func (r *reader) valuesInForce(events []*event) ratelaw.Parameters {
	start := scenario{r, nil, map[*symbol]float64{}}
	all, latest := ratelaw.Parameters{start.value}, start
	for _, e := range events {
		if alone, differs := start.after(e.changes); differs && len(all) < mostScenarios {
			latest, _ = latest.after(e.changes)
			all = append(all, alone.value, latest.value)
		}
	}
	return all
}
