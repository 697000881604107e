package sbml

import (
	"cmp"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

type kind int

const (
	aCompartment kind = iota
	aSpecies
	aParameter
	aReaction
	aStoichiometry // a species reference
)

// symbol is something that a formula can name. The network holds a species as its count of
// molecules, and any other symbol as its value; either is called the symbol's quantity.
type symbol struct {
	*element
	id, name string // in the file, and in the network
	kind     kind
	index    int

	rule, initial *element   // its assignment rule and its initial assignment
	given         *expr.Node // the quantity that replaces those and its declared value, or nil
	ruledInFile   bool
	assigned      bool // by an event
	used          bool // by an expression in the model

	locals      map[string]*symbol // of a reaction
	boundary    bool               // a species that reactions do not change
	asParameter bool               // a boundary species that the network holds as a parameter
	unit        unit               // of a species
	rounded     bool               // one of its amounts was not a whole number of molecules

	quantity, ruled, start, frozen, number formula
}

// isCount reports whether the network holds the symbol in molecules that it reports.
func (s *symbol) isCount() bool { return s.kind == aSpecies && !s.asParameter }

// formula is an expression that is worked out when it is first needed.
type formula struct {
	node *expr.Node
	busy bool
}

func (r *reader) declare() {
	for _, definition := range items(r.model, "listOfFunctionDefinitions") {
		if id := definition.Attr("id"); r.math.Functions[id] != nil {
			r.fail(definition.Line, "two functions have the id %s; rename one of them", text.Quote(id))
		}
		r.math.Functions[definition.Attr("id")] = definition
	}
	for k, list := range [...]string{aCompartment: "listOfCompartments", aSpecies: "listOfSpecies", aParameter: "listOfParameters", aReaction: "listOfReactions"} {
		for _, e := range items(r.model, list) {
			r.add(e, kind(k), r.byID)
		}
	}
	for _, s := range r.of(aReaction) {
		for _, reference := range append(items(s.element, "listOfReactants"), items(s.element, "listOfProducts")...) {
			if reference.Attr("id") != "" {
				r.add(reference, aStoichiometry, r.byID)
			}
		}
	}
	r.nameGlobals()
	r.declareLocals()
	r.math.PiIsTaken = r.names["pi"]
	r.attachAssignments()
}

func (r *reader) add(e *element, k kind, scope map[string]*symbol) *symbol {
	s := &symbol{element: e, id: e.Attr("id"), kind: k, index: len(r.symbols)}
	switch earlier := scope[s.id]; {
	case !expr.IsName(s.id):
		r.fail(e.Line, `a %s has the id %s; give it one that starts with a letter, and has only letters, digits and "_"`, e.Name, text.Quote(s.id))
	case earlier != nil:
		r.fail(e.Line, "the id %s is taken by the %s on line %d; rename one of them", text.Quote(s.id), earlier.Name, earlier.Line)
	default:
		scope[s.id], r.symbols = s, append(r.symbols, s)
	}
	return s
}

func (r *reader) of(k kind) (symbols []*symbol) {
	for _, s := range r.symbols {
		if s.kind == k {
			symbols = append(symbols, s)
		}
	}
	return symbols
}

// claim returns a name that is not in use yet, and marks it as used.
func claim(taken map[string]bool, name string) string {
	for taken[name] {
		name += "_"
	}
	taken[name] = true
	return name
}

// nameGlobals names each symbol by its id, or by the name that Write could not use as one.
func (r *reader) nameGlobals() {
	var clashing []*symbol
	for _, s := range r.symbols {
		written := cmp.Or(ownAnnotation(s.element), s.element).Attr("name")
		if s.name = s.id; r.own != nil && expr.IsName(written) {
			s.name = written
		}
		if s.kind == aReaction { // reactions have names of their own
			continue
		}
		if r.names[s.name] {
			clashing = append(clashing, s)
		}
		r.names[s.name] = true
	}
	for _, s := range clashing {
		wanted := s.name
		s.name = claim(r.names, wanted)
		r.warn(s.Line, "%s is called %s here, since %s is the time or is in use", label(s.element), text.Quote(s.name), text.Quote(wanted))
	}
}

// declareLocals makes each local parameter a global one. If its id is not unique in the model,
// its reaction's goes before it.
func (r *reader) declareLocals() {
	reactions, uses := r.of(aReaction), map[string]int{}
	first := len(r.symbols)
	owners := map[*symbol]*symbol{}
	for _, reaction := range reactions {
		law := reaction.Child("kineticLaw")
		reaction.locals = map[string]*symbol{}
		for _, e := range append(items(law, "listOfParameters"), items(law, "listOfLocalParameters")...) {
			local := r.add(e, aParameter, reaction.locals)
			owners[local] = reaction
			uses[local.id]++
		}
	}
	for _, local := range r.symbols[first:] {
		if uses[local.id] == 1 && !r.names[local.id] {
			local.name = claim(r.names, local.id)
		}
	}
	for _, local := range r.symbols[first:] {
		if local.name == "" {
			local.name = claim(r.names, owners[local].id+"_"+local.id)
		}
	}
}

// attachAssignments tells each symbol what sets it. Level 3 lets an assignment have no formula, and no effect.
func (r *reader) attachAssignments() {
	for _, rule := range items(r.model, "listOfRules") {
		switch {
		case mathOf(rule) == nil:
			r.warn(rule.Line, "%s has no formula, so it has no effect", label(rule))
		case rule.Name == "rateRule":
			r.fail(rule.Line, "the rate rule for %s is a differential equation, which maxkin cannot simulate; write it as reactions",
				text.Quote(rule.Attr("variable")))
		case rule.Name == "algebraicRule":
			r.fail(rule.Line, "%s is an algebraic rule, which maxkin cannot solve; write it as an assignment rule",
				strings.Replace(label(rule), rule.Name, "rule", 1))
		default:
			if s := r.target(rule, "variable"); s != nil {
				s.rule = rule
			}
		}
	}
	for _, assignment := range items(r.model, "listOfInitialAssignments") {
		if s := r.target(assignment, "symbol"); s != nil && mathOf(assignment) != nil {
			if s.initial != nil {
				r.fail(assignment.Line, "%s has two initial assignments; keep one", text.Quote(s.id))
			}
			s.initial = assignment
		}
	}
	for _, event := range items(r.model, "listOfEvents") {
		for _, assignment := range items(event, "listOfEventAssignments") {
			if s := r.target(assignment, "variable"); s != nil && mathOf(assignment) != nil {
				s.assigned = true
			}
		}
	}
}

// mathOf returns an element's formula, or nil if it has none.
func mathOf(e *element) *element {
	if formula := e.Child("math"); formula != nil && (len(formula.Children) > 0 || formula.Text != "") {
		return formula
	}
	return nil
}

// target returns the symbol that an assignment sets, or nil if it cannot.
func (r *reader) target(assignment *element, attribute string) *symbol {
	id := assignment.Attr(attribute)
	switch s := r.byID[id]; {
	case s == nil || s.kind == aReaction:
		r.fail(assignment.Line, "<%s> sets %s, which is no species, parameter or compartment%s", assignment.Name, text.Quote(id), r.advice(id))
	case s.rule != nil:
		r.fail(assignment.Line, "<%s> sets %s, which the rule on line %d sets at all times; keep one", assignment.Name, text.Quote(id), s.rule.Line)
	default:
		return s
	}
	return nil
}

// find returns the symbol of some kind that an attribute names, or nil.
func (r *reader) find(e *element, attribute string, k kind) *symbol {
	id := e.Attr(attribute)
	if s := r.byID[id]; s != nil && s.kind == k {
		return s
	}
	r.fail(e.Line, "%s has the unknown %s %s%s", label(e), attribute, text.Quote(id), r.advice(id))
	return nil
}

func (r *reader) advice(id string) string {
	var known []string
	for i := 0; i < len(r.symbols) && !r.unchecked.Faults.Full(); i++ {
		if s := r.symbols[i]; s.id != id {
			known = append(known, s.id)
		}
	}
	return text.Advice(id, known, "declare it, or correct the id")
}
