package kinetics

import (
	"math"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

// ParameterValues returns the parameters' values as declared, at time 0 and before any event. A random
// one has its mean.
func (m *Model) ParameterValues() []float64 {
	return m.newEvaluator(&fault.List{}).values.Parameters
}

// evaluator computes and checks a model's numbers, as its parameters change from event to event.
type evaluator struct {
	model  *Model
	faults *fault.List
	order  []int  // the parameters, each after those that define it
	pinned []bool // by parameter: an event has set it, so it no longer follows its definition
	values expr.Values
	moment string // when the values hold, for messages; empty at the start

	// formulas holds what a parameter now stands for, in the time and the traits, or nil if that is its value.
	formulas    []*expr.Node
	lengths     []float64 // of the formulas, in numbers and names
	followsTime bool      // some parameter does
	resting     bool      // the time stands still
}

// longestFormula keeps parameters that follow time, each defined twice by the last, from filling the memory.
const longestFormula = 1e6

func (m *Model) newEvaluator(faults *fault.List) *evaluator {
	e := &evaluator{model: m, faults: faults, pinned: make([]bool, len(m.Parameters))}
	e.values.Parameters = make([]float64, len(m.Parameters))
	e.formulas, e.lengths = make([]*expr.Node, len(m.Parameters)), make([]float64, len(m.Parameters))
	e.sortParameters()
	e.derive()
	return e
}

// sortParameters orders the parameters by Kahn's algorithm. Those that a circle blocks become NaN.
func (e *evaluator) sortParameters() {
	users, waiting := make([][]int, len(e.model.Parameters)), make([]int, len(e.model.Parameters))
	e.order = make([]int, 0, len(e.model.Parameters))
	for i, p := range e.model.Parameters {
		p.walk(func(n *expr.Node) {
			if n.Op == expr.Parameter {
				users[n.Index] = append(users[n.Index], i)
				waiting[i]++
			}
		})
		if e.values.Parameters[i] = math.NaN(); waiting[i] == 0 {
			e.order = append(e.order, i)
		}
	}
	for next := 0; next < len(e.order); next++ {
		for _, user := range users[e.order[next]] {
			if waiting[user]--; waiting[user] == 0 {
				e.order = append(e.order, user)
			}
		}
	}
	if len(e.order) < len(e.model.Parameters) {
		e.reportCircles(waiting)
	}
}

// reportCircles follows each blocked parameter through blocked ones until it meets its own trail.
func (e *evaluator) reportCircles(waiting []int) {
	visited := make([]bool, len(waiting))
	for at := range waiting {
		var trail []int
		for waiting[at] > 0 && !visited[at] {
			visited[at], trail = true, append(trail, at)
			e.model.Parameters[at].walk(func(n *expr.Node) {
				if n.Op == expr.Parameter && waiting[n.Index] > 0 {
					at = n.Index
				}
			})
		}
		if first := slices.Index(trail, at); first >= 0 {
			var names []string
			for _, p := range append(trail[first:], at) {
				names = append(names, e.model.Parameters[p].Name)
			}
			e.faults.Add(e.model.Parameters[at].Line, "parameter %s is defined by itself, in the circle %s; give one of these a number",
				text.Quote(names[0]), text.Quote(strings.Join(names, " → ")))
		}
	}
}

// walk visits what defines a parameter, unless it is an input.
func (p *Parameter) walk(visit func(*expr.Node)) {
	if p.Input == nil {
		p.Definition.Walk(visit)
	}
	if p.Random != nil {
		p.Random.B.Walk(visit)
	}
}

// derive brings the values and formulas of the parameters that no event has set up to date.
func (e *evaluator) derive() {
	for _, i := range e.order {
		if e.pinned[i] {
			continue
		}
		p, definition := &e.model.Parameters[i], e.model.Parameters[i].Definition
		if p.Input != nil {
			definition, _ = p.Input.Segment(e.values.Time)
		}
		timed := definition.Uses(expr.Time)
		e.followsTime = e.followsTime || timed || p.Input != nil
		varies, length := timed, 0.0
		definition.Walk(func(n *expr.Node) {
			if length++; n.Op == expr.Parameter && e.formulas[n.Index] != nil {
				varies, length = true, length+e.lengths[n.Index]
			}
		})
		switch e.formulas[i], e.lengths[i] = nil, length; {
		case !varies:
			e.values.Parameters[i] = e.finite(definition, place{"parameter", p.Name, p.Line})
		case length > longestFormula:
			e.faults.Add(p.Line, "parameter %s is too long when all that defines it is written out; simplify it", text.Quote(p.Name))
		default:
			e.values.Parameters[i], e.formulas[i] = definition.Eval(&e.values), e.substituted(definition)
		}
		if slot := e.model.slotOf(i); slot >= 0 {
			own := &expr.Node{Op: expr.Species, Index: slot, Name: p.Name}
			if e.model.Traits[slot-len(e.model.Species)].Overrides {
				own = expr.If(&expr.Node{Op: expr.Species, Index: slot + 1, Name: p.Name}, own, e.substituted(definition))
			}
			e.formulas[i] = own
		}
	}
}

// substituted returns an expression without parameters.
func (e *evaluator) substituted(n *expr.Node) *expr.Node {
	return expr.Fold(n.Substitute(func(leaf *expr.Node) *expr.Node {
		if leaf.Op == expr.Parameter && e.formulas[leaf.Index] != nil {
			return e.formulas[leaf.Index]
		}
		return leaf
	}), e.values.Parameters)
}

// bind returns an expression as it holds from now on, in the time and the slots of a cell's state.
func (e *evaluator) bind(n *expr.Node) *expr.Node {
	if e.resting {
		return e.bindNow(n)
	}
	return e.substituted(n)
}

// bindNow is bind for this instant.
func (e *evaluator) bindNow(n *expr.Node) *expr.Node { return atTime(e.substituted(n), e.values.Time) }

// atTime returns an expression without parameters as it is at one time.
func atTime(n *expr.Node, t float64) *expr.Node {
	return expr.Fold(frozen(n, t), nil)
}

func frozen(n *expr.Node, t float64) *expr.Node { return frozenAt(n, expr.Constant(t)) }

func frozenAt(n, time *expr.Node) *expr.Node {
	return n.Substitute(func(leaf *expr.Node) *expr.Node {
		if leaf.Op == expr.Time {
			return time
		}
		return leaf
	})
}

// finite evaluates an expression of parameters, and gives NaN if it is not a finite number. A NaN
// that only follows from a reported mistake is not reported again.
func (e *evaluator) finite(n *expr.Node, where place) float64 {
	value := n.Eval(&e.values)
	if math.IsInf(value, 0) || math.IsNaN(value) && (e.faults.Empty() || !e.holdsNaN(n)) {
		e.faults.Add(where.line, "%s %s%s; it must be a finite number", where, describe(value), e.moment)
		return math.NaN()
	}
	return value
}

func (e *evaluator) holdsNaN(n *expr.Node) (found bool) {
	n.Walk(func(part *expr.Node) { found = found || part.Left == nil && math.IsNaN(part.Eval(&e.values)) })
	return found
}

// describe says what is wrong with a value that should be finite and not negative.
func describe(value float64) string {
	switch {
	case math.IsNaN(value):
		return "is not a number"
	case math.IsInf(value, 0):
		return "is infinite"
	}
	return "is negative (" + brief(value) + ")"
}

func (e *evaluator) nonNegative(n *expr.Node, where place) float64 {
	value := e.finite(n, where)
	if value < 0 {
		e.faults.Add(where.line, "%s %s%s; make %s 0 or more", where, describe(value), e.moment, subject(n))
	}
	return max(value, 0)
}

// subject names an expression in advice.
func subject(n *expr.Node) string {
	if n.Uses(expr.Parameter) {
		return text.Quote(n.String())
	}
	return "it"
}

// molecules evaluates a count, forgiving the rounding of a product such as 0.07 * 100.
func (e *evaluator) molecules(n *expr.Node, where place) int64 {
	value := e.nonNegative(n, where)
	count := math.Round(value)
	switch {
	case value > MaxCount:
		e.faults.Add(where.line, "%s is %s; the limit is 1e15 molecules", where, expr.FormatNumber(value))
	case math.Abs(value-count) > CountRounding*count:
		e.faults.Add(where.line, "%s is %s; give a whole number of molecules, not a concentration", where, expr.FormatNumber(value))
	case count >= 0:
		return int64(count)
	}
	return 0
}

// Varies reports whether a parameter follows the time or differs between cells, even before any event.
func (m *Model) Varies(parameter int) bool { return m.varying[parameter] }
