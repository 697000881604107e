// Package roughness reads from a model's formulas how a cell's law can depend on a random parameter. Two grids
// over that parameter agree, and are both wrong, where all that matters lies between their nodes: a short pulse
// at a random time shows in only a few of the cells.
package roughness

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
)

// Class is how rough that dependence can be.
type Class uint8

const (
	// Smooth is for a parameter that is neither of the others.
	Smooth Class = iota
	// Peaked is for one that is bent together with the time, as the centre of a pulse is, or after
	// something is taken from it, as in a bell curve.
	Peaked
	// Abrupt is for one that decides a condition or a jump.
	Abrupt
)

const (
	// PeakedStep is the widest spacing in normal scores for a peaked parameter. It leaves 2% of the cells
	// between two nodes.
	PeakedStep = 0.05
	// peakDensity is that of a standard normal score.
	peakDensity = 0.4
)

// Hidden returns the error that may lie between nodes with a spacing.
func (c Class) Hidden(step float64) float64 {
	if c == Abrupt || c == Peaked && step > PeakedStep {
		return peakDensity * step
	}
	return 0
}

// Of returns the class of the trait in a slot of the model.
func Of(m *kinetics.Model, phases []kinetics.Phase, slot int) (found Class) {
	walk(m, phases, slot, func(n *expr.Node, holds func(*expr.Node) bool) {
		switch n.Op {
		case expr.Add, expr.Sub, expr.Mul, expr.Neg, expr.When:
		case expr.Div:
			if n.Right.Uses(expr.Time) && holds(n.Right) {
				found = max(found, Peaked)
			}
		default:
			if n.IsJump() && holds(n) {
				found = Abrupt
			} else if n.Left != nil && (n.Uses(expr.Time) || n.Uses(expr.Sub)) && holds(n) {
				found = max(found, Peaked)
			}
		}
	})
	return found
}

// Mark is a formula that is constant between the places where a law may jump, kink or peak.
type Mark struct {
	*expr.Node
	Jumps bool
}

// Marks returns those that hold the trait in a slot. A bell curve peaks where a difference or a logarithm is 0.
func Marks(m *kinetics.Model, phases []kinetics.Phase, slot int) (marks []Mark) {
	smooth, zero := Of(m, phases, slot) == Smooth, expr.Constant(0)
	walk(m, phases, slot, func(n *expr.Node, holds func(*expr.Node) bool) {
		mark := Mark{n, n.IsJump()}
		switch {
		case n.Op == expr.Mod:
			mark.Node = expr.Unary(expr.Floor, expr.Binary(expr.Div, n.Left, n.Right))
		case n.Op == expr.Min || n.Op == expr.Max:
			mark.Node = expr.Binary(expr.Less, n.Left, n.Right)
		case n.Op == expr.Abs:
			mark.Node = expr.Binary(expr.Less, n.Left, zero)
		case n.Op == expr.Log || n.Op == expr.Add || n.Op == expr.Sub && !smooth:
			mark.Node = expr.Binary(expr.Less, n, zero)
		case !mark.Jumps:
			return
		}
		listed := func(other Mark) bool { return other.Jumps == mark.Jumps && expr.Same(other.Node, mark.Node) }
		if holds(n) && !slices.ContainsFunc(marks, listed) {
			marks = append(marks, mark)
		}
	})
	return marks
}

// walk visits each node of the model's formulas, with a test of whether a node can take its value from a slot.
func walk(m *kinetics.Model, phases []kinetics.Phase, slot int, visit func(n *expr.Node, holds func(*expr.Node) bool)) {
	formulas, changes := formulasOf(m, phases)
	carries := make([]bool, m.Slots()) // the traits that can take their value from it
	holds := func(n *expr.Node) (held bool) {
		n.Walk(func(leaf *expr.Node) { held = held || leaf.Op == expr.Species && carries[leaf.Index] })
		return held
	}
	carries[slot] = true
	for again := true; again; {
		again = false
		for _, change := range changes {
			if change.Index >= len(m.Species) && !carries[change.Index] && holds(change.Value) {
				carries[change.Index], again = true, true
			}
		}
	}
	seen := map[*expr.Node]bool{nil: true} // phases share most of their formulas
	for _, formula := range formulas {
		if seen[formula] {
			continue
		}
		seen[formula] = true
		formula.Walk(func(n *expr.Node) { visit(n, holds) })
	}
}

// formulasOf returns every expression that may hold a trait, and all that gives a slot a value.
func formulasOf(m *kinetics.Model, phases []kinetics.Phase) (formulas []*expr.Node, changes []kinetics.Assignment) {
	for i, trait := range m.Traits {
		for _, formula := range trait.Start.Formulas() {
			formulas, changes = append(formulas, formula), append(changes, kinetics.Assignment{Index: len(m.Species) + i, Value: formula})
		}
	}
	for _, species := range m.Species {
		formulas = append(formulas, species.Varies)
	}
	for _, phase := range phases {
		formulas = append(formulas, phase.Rates...)
		for _, size := range slices.Concat(phase.Sizes...) {
			formulas = append(formulas, size.Varies...)
		}
		actions := slices.Clip(phase.Actions)
		for _, rule := range phase.Rules {
			formulas, actions = append(formulas, rule.Condition), append(actions, rule.Action)
		}
		for _, a := range actions {
			formulas, changes = append(formulas, a.Formulas()...), append(changes, a.Set...)
		}
	}
	return formulas, changes
}
