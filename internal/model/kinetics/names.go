package kinetics

import (
	"fmt"
	"math"

	"golang.org/x/text/unicode/norm"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

type kind string

const (
	aSpecies     kind = "a species"
	aParameter   kind = "a parameter"
	anObservable kind = "an observable"
)

type symbol struct {
	name        string
	kind        kind
	index, line int
}

func (s symbol) whatAndWhere() string {
	if s.line == 0 {
		return string(s.kind)
	}
	return fmt.Sprintf("%s (line %d)", s.kind, s.line)
}

// scope holds a model's names, and reports those that are misused.
type scope struct {
	faults   *fault.List
	declared []symbol
	byName   map[string]int
}

func newScope(faults *fault.List, size int) *scope {
	return &scope{faults: faults, declared: make([]symbol, 0, size), byName: make(map[string]int, size)}
}

// lookalike gives one spelling to names that only the keyboard tells apart, such as µ and μ.
func lookalike(name string) string { return norm.NFKC.String(name) }

func (s *scope) declare(entry symbol) {
	switch earlier, taken := s.byName[entry.name]; {
	case entry.name == "t":
		s.faults.Add(entry.line, `"t" is the time and cannot name %s; choose another name`, entry.kind)
	case !expr.IsName(entry.name):
		s.faults.Add(entry.line, `%s cannot name %s; start with a letter, and use only letters, digits and "_"`,
			text.Quote(entry.name), entry.kind)
	case taken && s.declared[earlier].name == entry.name:
		first := s.declared[earlier]
		s.faults.Add(max(entry.line, first.line), "%s names both %s and %s; rename one of them",
			text.Quote(entry.name), first.whatAndWhere(), entry.whatAndWhere())
		return
	}
	s.byName[entry.name] = len(s.declared)
	if plain := lookalike(entry.name); plain != entry.name {
		if _, taken := s.byName[plain]; !taken {
			s.byName[plain] = len(s.declared)
		}
	}
	s.declared = append(s.declared, entry)
}

func (s *scope) find(name string) (symbol, bool) {
	i, found := s.byName[name]
	if !found {
		if i, found = s.byName[lookalike(name)]; !found {
			return symbol{}, false
		}
	}
	return s.declared[i], true
}

// advice names the nearest name of the given kinds, or else gives the fallback.
func (s *scope) advice(name, fallback string, kinds ...kind) string {
	var known []string
	for _, wanted := range kinds {
		for i := 0; i < len(s.declared) && !s.faults.Full(); i++ {
			if s.declared[i].kind == wanted {
				known = append(known, s.declared[i].name)
			}
		}
	}
	return text.Advice(name, known, fallback)
}

// place is where something stands in a model, as in `the rate of reaction "decay"`.
type place struct {
	role, owner string
	line        int
}

func (p place) String() string {
	if p.owner == "" {
		return p.role
	}
	return p.role + " " + text.Quote(p.owner)
}

func (s *scope) species(name string, where place) (int, bool) {
	entry, found := s.find(name)
	switch {
	case !found:
		s.faults.Add(where.line, "unknown species %s in %s%s", text.Quote(name), where,
			s.advice(name, "declare it under [species]", aSpecies))
	case entry.kind != aSpecies:
		s.faults.Add(where.line, "%s in %s is %s; only a species can stand there", text.Quote(name), where, entry.kind)
	}
	return entry.index, entry.kind == aSpecies
}

// reach is what an expression may depend on.
type reach int

const (
	ofParameters reach = iota
	ofParametersAndTime
	ofTime // in a mass-action constant
	ofSpecies
)

// unreadable stands for an expression whose mistake has been reported.
func unreadable() *expr.Node { return expr.Constant(math.NaN()) }

// resolve looks up an expression's names. An observable is replaced by what expand gives.
func (s *scope) resolve(n *expr.Node, allowed reach, where place, expand func(observable int) *expr.Node) *expr.Node {
	if n == nil {
		return unreadable()
	}
	return n.Substitute(func(leaf *expr.Node) *expr.Node {
		if leaf.Op == expr.Time && allowed == ofParameters {
			s.faults.Add(where.line, "%s cannot depend on the time t; use t in a reaction's rate, or use an event", where)
			return unreadable()
		}
		if leaf.Op == expr.Number || leaf.Op == expr.Time {
			return leaf
		}
		switch entry, found := s.find(leaf.Name); {
		case !found:
			return s.undeclared(leaf.Name, allowed, where)
		case entry.kind == aParameter:
			return &expr.Node{Op: expr.Parameter, Index: entry.index, Name: entry.name}
		case allowed == ofTime:
			s.faults.Add(where.line, `%s holds %s, which is %s; a mass-action constant is multiplied by the reactants' `+
				`counts for you, and any other rate law is written { equation = "…", propensity = "…" }`, where, text.Quote(leaf.Name), entry.kind)
		case allowed != ofSpecies:
			s.faults.Add(where.line, "%s holds %s, which is %s; use only numbers and parameters there", where, text.Quote(leaf.Name), entry.kind)
		case entry.kind == anObservable:
			return expand(entry.index)
		default:
			return &expr.Node{Op: expr.Species, Index: entry.index, Name: entry.name}
		}
		return unreadable()
	})
}

func (s *scope) undeclared(name string, allowed reach, where place) *expr.Node {
	if name == "pi" || name == "π" {
		return &expr.Node{Op: expr.Number, Value: math.Pi, Name: name}
	}
	kinds := []kind{aParameter}
	if allowed == ofSpecies {
		kinds = append(kinds, aSpecies)
	}
	advice := s.advice(name, "declare it under [parameters]", kinds...)
	if _, isFunction := expr.Function(name); isFunction {
		advice = "; a function needs brackets, as in " + name + "(x)"
	} else if allowed != ofParameters && (name == "time" || name == "Time" || name == "T") {
		advice = `; the time is "t"`
	}
	s.faults.Add(where.line, "unknown name %s in %s%s", text.Quote(name), where, advice)
	return unreadable()
}
