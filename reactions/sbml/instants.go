package sbml

import (
	"cmp"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/ratelaw"
)

// mostThresholds bounds the work on one condition, which is quadratic in them.
const mostThresholds = 500

// instant is a time at which a condition may turn true.
type instant struct {
	when  *expr.Node
	at    float64
	after bool // it turns true just after the time, as time > 5 does
}

// threshold is where the two sides of a comparison cross.
type threshold struct {
	at, slope float64
}

// timeline solves a condition on the time alone.
type timeline struct {
	reader     *reader
	condition  *expr.Node
	thresholds map[*expr.Node]threshold // by comparison
	candidates []instant
}

// instants returns the times at which a condition turns from false to true. It can if the condition is
// made of comparisons that are linear in the time, and holds nothing else that changes.
func (r *reader) instants(condition *expr.Node, atStart bool) (turns []instant, known bool) {
	t := timeline{reader: r, condition: condition, thresholds: map[*expr.Node]threshold{}}
	changes := func(s *symbol) bool { return s.assigned || s.isCount() }
	if r.reads(condition, changes) != nil || !t.findThresholds(condition) {
		return nil, false
	}
	return t.turns(!atStart), true
}

func (t *timeline) findThresholds(n *expr.Node) bool {
	if n == nil || !n.Uses(expr.Time) {
		return true
	}
	if n.Op.Compares() {
		line, linear := ratelaw.Linear(expr.Binary(expr.Sub, n.Left, n.Right), expr.Time)
		if linear && len(t.thresholds) < mostThresholds {
			t.addThreshold(n, line)
			return true
		}
	}
	return n.Op != expr.Time && t.findThresholds(n.Left) && t.findThresholds(n.Right)
}

func (t *timeline) addThreshold(comparison *expr.Node, line ratelaw.Line) {
	slope := expr.Constant(0)
	for _, coefficient := range line.Coefficients {
		slope = expr.Simplified(expr.Add, slope, coefficient)
	}
	rate := t.reader.evaluate(slope)
	when := ratelaw.Quotient(expr.Simplified(expr.Neg, line.Constant, nil), slope)
	if when.Is(0) {
		when = expr.Constant(0) // not −0
	}
	if at := t.reader.evaluate(when); rate != 0 && !math.IsNaN(at) {
		t.thresholds[comparison] = threshold{at, rate}
		t.candidates = append(t.candidates, instant{when: when, at: at})
	}
}

// holds reports whether the condition is true at a time, or just after it.
func (t *timeline) holds(at float64, after bool) bool {
	var resolve func(n *expr.Node) *expr.Node
	resolve = func(n *expr.Node) *expr.Node {
		if n == nil || n.Left == nil {
			return n
		}
		limit, found := t.thresholds[n]
		if !found {
			return expr.Binary(n.Op, resolve(n.Left), resolve(n.Right))
		}
		side := float64(cmp.Compare(at, limit.at))
		if side == 0 && after {
			side = 1
		}
		return expr.Constant(n.Op.Apply(side*limit.slope, 0))
	}
	return t.reader.evaluate(resolve(t.condition)) == 1
}

func (t *timeline) turns(held bool) (turns []instant) {
	outside := func(c instant) bool { return c.at < 0 || math.IsInf(c.at, 1) }
	candidates := append(slices.DeleteFunc(t.candidates, outside), instant{when: expr.Constant(0)})
	slices.SortStableFunc(candidates, func(a, b instant) int { return cmp.Compare(a.at, b.at) })
	for _, c := range slices.CompactFunc(candidates, func(a, b instant) bool { return a.at == b.at }) {
		for _, c.after = range [...]bool{false, true} {
			holds := t.holds(c.at, c.after)
			if holds && !held {
				turns = append(turns, c)
			}
			held = holds
		}
	}
	return turns
}
