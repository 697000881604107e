package sbml

import (
	"fmt"
	"math"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/mathml"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/ratelaw"
)

// scope is where a formula stands. The leaves of its expressions hold indices into reader.symbols.
type scope struct {
	reader *reader
	owner  string // as in `the law of reaction "decay"`
	locals map[string]*symbol
}

func (r *reader) in(role string, owner *element) scope {
	return scope{reader: r, owner: role + " " + label(owner)}
}

func (c scope) Fail(line int, format string, args ...any) {
	c.reader.fail(line, "%s %s", c.owner, fmt.Sprintf(format, args...))
}

func (c scope) Warn(line int, format string, args ...any) {
	c.reader.warn(line, "%s "+format, append([]any{c.owner}, args...)...)
}

// Value returns a symbol as SBML means it, which for a species is an amount or a concentration.
func (c scope) Value(id string, line int) *expr.Node {
	s := c.locals[id]
	if s == nil {
		s = c.reader.byID[id]
	}
	if s == nil {
		advice := c.reader.advice(id)
		if id == "t" || id == "time" {
			advice = "; the time is a <csymbol> in SBML"
		}
		c.Fail(line, "has the unknown name %s%s", text.Quote(id), advice)
		return mathml.Unreadable()
	}
	return expr.Simplified(expr.Div, c.reader.quantity(s), c.reader.scale(s))
}

// Constant evaluates an expression that never changes.
func (c scope) Constant(n *expr.Node, line int) (float64, bool) {
	if n = c.settle(n, line); c.reader.varies(n) {
		return 0, false
	}
	return c.reader.evaluate(n), true
}

// settle puts in the counts of the species that nothing changes.
func (c scope) settle(n *expr.Node, line int) *expr.Node {
	return c.reader.math.Admit(n.Substitute(func(leaf *expr.Node) *expr.Node {
		if leaf.Op != expr.Species || !c.reader.symbols[leaf.Index].boundary || c.reader.symbols[leaf.Index].assigned {
			return leaf
		}
		return c.reader.frozen(c.reader.symbols[leaf.Index])
	}), line, c)
}

// read returns the formula that an element holds.
func (c scope) read(e *element) *expr.Node {
	if mathOf(e) == nil {
		c.Fail(e.Line, "has no formula; give it one")
		return mathml.Unreadable()
	}
	return c.reader.math.Read(mathOf(e), c)
}

// unreadable reports whether an expression holds a part whose fault has been reported.
func (r *reader) unreadable(n *expr.Node) (found bool) {
	n.Walk(func(part *expr.Node) { found = found || math.IsNaN(part.Value) })
	return found && !r.unchecked.Faults.Empty()
}

// once works a formula out the first time, and finds the circles among definitions.
func (r *reader) once(s *symbol, f *formula, work func() *expr.Node) *expr.Node {
	if f.busy {
		r.fail(s.Line, "%s is defined by itself, through rules or initial assignments; give one of them a number", label(s.element))
		return mathml.Unreadable()
	}
	if f.node == nil {
		f.busy = true
		f.node = r.math.Define(work, s.Line, r.in("the definition of", s.element))
		f.busy = false
	}
	return f.node
}

// quantity returns a symbol at any time: a leaf if the network has the symbol, and else its formula.
func (r *reader) quantity(s *symbol) *expr.Node {
	return r.once(s, &s.quantity, func() *expr.Node {
		switch {
		case s.kind == aReaction:
			return r.law(s)
		case s.rule != nil:
			if n := r.ruled(s); n.Uses(expr.Species) || n.Uses(expr.Time) || s.kind == aSpecies && r.varies(n) {
				return n
			}
		case s.kind == aStoichiometry && s.given == nil && s.Child("stoichiometryMath") != nil:
			return r.declaredStoichiometry(s.element)
		case s.kind == aStoichiometry && !s.assigned:
			return r.frozen(s)
		case s.kind != aSpecies && s.initial == nil && s.given == nil && !s.assigned:
			// A volume of 1 would only clutter the laws, and a parameter of the network is finite.
			if n := r.start(s); s.kind == aCompartment && n.Is(1) || math.IsInf(n.Value, 0) || math.IsNaN(n.Value) {
				return n
			}
		}
		if s.isCount() {
			return &expr.Node{Op: expr.Species, Index: s.index, Name: s.name}
		}
		return &expr.Node{Op: expr.Parameter, Index: s.index, Name: s.name}
	})
}

// ruled returns the quantity that a symbol's rule gives it, and notes whether events change that.
func (r *reader) ruled(s *symbol) *expr.Node {
	return r.once(s, &s.ruled, func() *expr.Node {
		n := r.scaled(s, r.in("the rule for", s.element).read(s.rule))
		s.assigned = r.varies(n)
		return n
	})
}

// scaled turns a value, as SBML means it, into a quantity.
func (r *reader) scaled(s *symbol, value *expr.Node) *expr.Node {
	return ratelaw.Tidy(expr.Simplified(expr.Mul, value, r.scale(s)))
}

// isLeaf reports whether the network holds a symbol under its name.
func (r *reader) isLeaf(s *symbol) bool {
	n := r.quantity(s)
	return (n.Op == expr.Species || n.Op == expr.Parameter) && n.Index == s.index
}

// varies reports whether an expression can change in the course of time.
func (r *reader) varies(n *expr.Node) (found bool) {
	n.Walk(func(leaf *expr.Node) {
		found = found || leaf.Op == expr.Time || leaf.Op == expr.Species || leaf.Op == expr.Parameter && r.symbols[leaf.Index].assigned
	})
	return found
}

// start returns a symbol's quantity at time 0, as an expression of parameters.
func (r *reader) start(s *symbol) *expr.Node {
	return r.once(s, &s.start, func() *expr.Node {
		var n *expr.Node
		switch {
		case s.given != nil:
			n = s.given
		case s.rule != nil:
			n = r.ruled(s)
		case s.initial != nil:
			n = r.scaled(s, r.in("the initial assignment to", s.element).read(s.initial))
		case s.kind == aSpecies:
			n = r.declaredAmount(s)
		default:
			n = r.declaredValue(s)
		}
		return r.atStart(n)
	})
}

func (r *reader) atStart(n *expr.Node) *expr.Node {
	return n.Substitute(func(leaf *expr.Node) *expr.Node {
		switch leaf.Op {
		case expr.Time:
			return expr.Constant(0)
		case expr.Species:
			return r.start(r.symbols[leaf.Index])
		}
		return leaf
	})
}

// frozen is start without the parameters that events change. An initial assignment holds once,
// whereas a parameter of the network follows those that define it.
func (r *reader) frozen(s *symbol) *expr.Node {
	return r.once(s, &s.frozen, func() *expr.Node {
		return r.start(s).Substitute(func(leaf *expr.Node) *expr.Node {
			if leaf.Op == expr.Parameter && r.symbols[leaf.Index].assigned {
				return r.frozen(r.symbols[leaf.Index])
			}
			return leaf
		})
	})
}

// evaluate returns the value of an expression of parameters, before any event.
func (r *reader) evaluate(n *expr.Node) float64 {
	return n.Substitute(func(leaf *expr.Node) *expr.Node {
		if leaf.Op != expr.Parameter {
			return leaf
		}
		s := r.symbols[leaf.Index]
		return r.once(s, &s.number, func() *expr.Node { return expr.Constant(r.evaluate(r.start(s))) })
	}).At(0)
}

// valueAttributes names the attribute that holds a symbol's value.
var valueAttributes = [...]string{aCompartment: "size", aParameter: "value", aStoichiometry: "stoichiometry"}

func (r *reader) declaredValue(s *symbol) *expr.Node {
	if s.kind == aStoichiometry {
		return r.declaredStoichiometry(s.element)
	}
	switch value, given := r.attribute(s.element, valueAttributes[s.kind]); {
	case given:
		return expr.Constant(value)
	case s.kind == aCompartment:
		r.warn(s.Line, "%s has no size, so it is taken as 1", label(s.element))
		return expr.Constant(1)
	}
	r.fail(s.Line, "%s has no value; give it one, or an initial assignment", label(s.element))
	return mathml.Unreadable()
}

// keep notes the symbols that an expression of the model uses.
func (r *reader) keep(n *expr.Node) *expr.Node {
	n.Walk(func(leaf *expr.Node) {
		if leaf.Op == expr.Parameter {
			r.use(r.symbols[leaf.Index])
		}
	})
	return n
}

func (r *reader) use(s *symbol) {
	if !s.used {
		s.used, r.undefined = true, append(r.undefined, s)
	}
}

// readParameters adds every parameter that has a value, and whichever other symbols are in use.
func (r *reader) readParameters() {
	var unreported []*symbol
	for _, s := range r.symbols {
		if s.kind == aReaction || s.isCount() {
			continue
		}
		_, valued := r.attribute(s.element, "value")
		switch wanted := valued || s.given != nil || s.rule != nil || s.initial != nil || s.asParameter; {
		case wanted && r.isLeaf(s):
			r.use(s)
		case s.rule != nil && s.kind != aSpecies && !r.observe(s):
			unreported = append(unreported, s)
		}
	}
	if len(unreported) > 0 && r.own == nil {
		r.warn(unreported[0].rule.Line, "the rules for %s are used where needed but not reported, since only whole sums of species can be", listed(unreported))
	}
	definitions := map[*symbol]*expr.Node{}
	for i := 0; i < len(r.undefined); i++ {
		if s := r.undefined[i]; s.rule != nil {
			definitions[s] = r.keep(r.ruled(s))
		} else {
			definitions[s] = r.keep(r.frozen(s))
		}
	}
	for _, s := range r.symbols {
		if s.used {
			r.unchecked.Parameters = append(r.unchecked.Parameters, kinetics.UncheckedValue{Name: s.name, Value: definitions[s], Line: s.Line})
			if r.own != nil || s.Attr("name") != s.Attr("id") { // a local parameter's bare id would say less than its name here
				r.keepName(s)
			}
		}
	}
}
