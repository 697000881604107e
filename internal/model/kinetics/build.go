package kinetics

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

const (
	// MaxCount is the largest count of molecules; float64 holds every whole number up to it.
	MaxCount = 1_000_000_000_000_000
	// MaxCoefficient is the most molecules of one species in a reaction or an observable.
	MaxCoefficient = 1_000_000
	// pmfSlack lets probabilities be written to a few digits, such as 0.3333 three times.
	pmfSlack = 1e-3
	// pmfRounding is how far from 1 rounding can leave the sum of probabilities that were already scaled.
	pmfRounding = 1e-13
	// CountRounding is the relative error within which the value of an expression counts as a whole number.
	CountRounding = 1e-14
)

type builder struct {
	*scope
	model *Model
}

// Build checks what a reader found and returns its model, or every mistake in it as a *fault.Error.
func Build(unchecked *Unchecked) (*Model, error) {
	faults := &unchecked.Faults
	m := &Model{Name: unchecked.Name, Description: unchecked.Description, File: faults.File, Source: unchecked.Source, AtRest: unchecked.AtRest}
	b := builder{newScope(faults, len(unchecked.Species)+len(unchecked.Parameters)+len(unchecked.Observables)), m}
	if len(unchecked.Species) == 0 {
		faults.Add(0, "the model has no species; list them under [species] with their initial counts, as in X = 10")
		return nil, faults.Err()
	}
	b.declareNames(unchecked)
	for _, s := range unchecked.Species {
		m.Species = append(m.Species, b.start(s))
	}
	for _, p := range unchecked.Parameters {
		m.Parameters = append(m.Parameters, b.parameter(p))
	}
	for _, o := range unchecked.Observables {
		m.Observables = append(m.Observables, b.observable(o))
	}
	b.addReactions(unchecked.Reactions)
	for i, e := range unchecked.Events {
		b.addEvent(e, i)
	}
	b.checkDelays()
	m.TimeUnit, m.Labels = unchecked.TimeUnit, b.labels(unchecked.Labels)
	m.Times = sortedTimes(unchecked.Times, unchecked.TimesLine, faults)
	return m.settled(faults)
}

func (b builder) declareNames(unchecked *Unchecked) {
	for i, s := range unchecked.Species {
		b.declare(symbol{s.Name, aSpecies, i, s.Line})
	}
	for i, p := range unchecked.Parameters {
		b.declare(symbol{p.Name, aParameter, i, p.Line})
	}
	for i, o := range unchecked.Observables {
		b.declare(symbol{o.Name, anObservable, i, o.Line})
	}
}

// labels leaves out those that say no more than the name.
func (b builder) labels(given []UncheckedLabel) (labels map[string]string) {
	for _, label := range given {
		switch target, found := b.find(label.Name); {
		case !found:
			b.faults.Add(label.Line, "%s has a label, but is not a species, an observable or a parameter%s", text.Quote(label.Name),
				b.advice(label.Name, "check the name", aSpecies, anObservable, aParameter))
		case text.OneLine(label.Text) != "" && text.OneLine(label.Text) != target.name:
			if labels == nil {
				labels = map[string]string{}
			}
			labels[target.name] = text.OneLine(label.Text)
		}
	}
	return labels
}

func (b builder) constant(n *expr.Node, where place) *expr.Node {
	return b.resolve(n, ofParameters, where, nil)
}

func (b builder) ofState(n *expr.Node, where place) *expr.Node {
	return b.resolve(n, ofSpecies, where, b.sum)
}

func (b builder) parameter(p UncheckedValue) Parameter {
	parameter, where := Parameter{Name: p.Name, Definition: unreadable(), Line: p.Line}, place{"parameter", p.Name, p.Line}
	switch {
	case p.Random != nil:
		parameter.Random = p.Random.Mapped(func(n *expr.Node) *expr.Node { return b.constant(n, where) })
		parameter.Definition = parameter.Random.Mean()
	case p.Input == nil:
		parameter.Definition = b.resolve(p.Value, ofParametersAndTime, where, nil)
	case p.Input.check(p.Name, p.Line, b.faults):
		parameter.Input, parameter.Definition = p.Input, p.Input.Formula()
	}
	return parameter
}

func (b builder) start(s UncheckedSpecies) Species {
	species := Species{Name: s.Name, Start: Start{Law: s.Law}, Line: s.Line, declared: s.Law}
	if s.Law != Tabulated {
		species.Definition = b.constant(s.Value, place{"the initial count of", s.Name, s.Line})
		return species
	}
	sum, possible, last := 0.0, 0, 0
	for count, p := range s.PMF {
		if !(p >= 0) {
			b.faults.Add(s.Line, "the pmf of %s holds %v; a probability is a number from 0 to 1", text.Quote(s.Name), p)
			return species
		}
		if sum += p; p > 0 {
			possible, last = possible+1, count
		}
	}
	switch {
	case !(math.Abs(sum-1) <= pmfSlack):
		b.faults.Add(s.Line, "the probabilities in the pmf of %s sum to %.6g; make them sum to 1", text.Quote(s.Name), sum)
	case possible == 1:
		species.Start = Start{Count: int64(last)}
	default:
		species.Start.PMF = slices.Clone(s.PMF[:last+1])
		if math.Abs(sum-1) > pmfRounding { // scaling again what is only rounding would change a written model
			for i := range species.Start.PMF {
				species.Start.PMF[i] /= sum
			}
		}
	}
	return species
}

func (b builder) terms(listed []UncheckedTerm, where place) []Term {
	var terms []Term
	for _, term := range listed {
		if species, ok := b.species(term.Species, where); ok {
			terms = append(terms, Term{species, max(-1, min(term.Count, MaxCoefficient+1))})
		}
	}
	terms = merged(terms)
	for _, term := range terms {
		if term.Count < 0 || term.Count > MaxCoefficient {
			b.faults.Add(where.line, "the coefficient of %s in %s must be from 0 to %d",
				text.Quote(b.model.Species[term.Species].Name), where, MaxCoefficient)
		}
	}
	return terms
}

// merged sorts terms in place, adds up those of one species and drops the zeros.
func merged(terms []Term) []Term {
	slices.SortFunc(terms, func(a, b Term) int { return a.Species - b.Species })
	sums := terms[:0]
	for _, term := range terms {
		if last := len(sums) - 1; last >= 0 && sums[last].Species == term.Species {
			sums[last].Count += term.Count
		} else {
			sums = append(sums, term)
		}
	}
	return slices.DeleteFunc(sums, func(term Term) bool { return term.Count == 0 })
}

func change(reactants, products []Term) []Term {
	terms := slices.Concat(reactants, products)
	for i := range reactants {
		terms[i].Count = -terms[i].Count
	}
	return merged(terms)
}

func (b builder) observable(o UncheckedObservable) Readout {
	if o.Constant < 0 || o.Constant > MaxCount {
		b.faults.Add(o.Line, "the constant in observable %s must be from 0 to 1e15", text.Quote(o.Name))
	}
	return Readout{o.Name, b.terms(o.Terms, place{"observable", o.Name, o.Line}), o.Constant, o.Line}
}

// sum returns an observable as an expression of species.
func (b builder) sum(observable int) *expr.Node { return b.model.Sum(b.model.Observables[observable]) }

func (b builder) addReactions(listed []UncheckedReaction) {
	taken := make(map[string]bool, len(listed))
	for _, r := range listed {
		if taken[r.Name] {
			b.faults.Add(r.Line, "two reactions are named %s; rename one of them", text.Quote(r.Name))
		} else if r.Name == "" || strings.ContainsFunc(r.Name, unicode.IsControl) {
			b.faults.Add(r.Line, "%s cannot name a reaction; use a word such as decay", text.Quote(r.Name))
		}
		taken[r.Name] = true
	}
	b.model.Reactions = make([]Reaction, 0, len(listed))
	unused := func(name string) string {
		for taken[name] {
			name += "_"
		}
		taken[name] = true
		return name
	}
	for _, r := range listed {
		forward := b.reaction(r)
		b.model.Reactions = append(b.model.Reactions, forward)
		if r.Then != nil {
			b.model.Reactions = append(b.model.Reactions, b.completion(r, unused(r.Name+"_then")))
		}
		if !r.Reversible || r.Then != nil {
			continue
		}
		if len(r.Bursts) > 0 {
			b.faults.Add(r.Line, "reaction %s has a burst, so it cannot be reversible; write the way back as its own reaction", text.Quote(r.Name))
		}
		b.model.Reactions = append(b.model.Reactions, Reaction{
			Name: unused(r.Name + "_reverse"), Reactants: forward.Products, Products: forward.Reactants, Change: change(forward.Products, forward.Reactants),
			Rate: b.rate(r, r.ReverseRate), MassAction: r.MassAction, Reverse: true, Line: r.Line,
		})
	}
}

func (b builder) reaction(r UncheckedReaction) Reaction {
	where := place{"reaction", r.Name, r.Line}
	reaction := Reaction{Name: r.Name, MassAction: r.MassAction, Line: r.Line}
	reaction.Reactants, reaction.Products = b.terms(r.Reactants, where), b.terms(r.Products, where)
	reaction.Change, reaction.Rate = change(reaction.Reactants, reaction.Products), b.rate(r, r.Rate)
	for _, burst := range r.Bursts {
		if first, _ := b.find(burst.Arguments[0].Name); burst.Law == Fixed && first.kind == aSpecies {
			b.faults.Add(r.Line, `reaction %s has the species %s and %s side by side; join them with "+"`,
				text.Quote(r.Name), text.Quote(first.name), text.Quote(burst.Species))
			continue
		}
		var arguments []*expr.Node
		for _, argument := range burst.Arguments {
			arguments = append(arguments, b.constant(argument, place{"the burst size of reaction", r.Name, r.Line}))
		}
		if species, ok := b.species(burst.Species, where); ok {
			reaction.Bursts = append(reaction.Bursts, Burst{species, burst.Law, arguments, meanOf(burst.Law, arguments)})
		}
	}
	return reaction
}

func (b builder) rate(r UncheckedReaction, rate *expr.Node) *expr.Node {
	if r.MassAction {
		return b.resolve(rate, ofTime, place{"the rate of reaction", r.Name, r.Line}, nil)
	}
	return b.ofState(rate, place{"the propensity of reaction", r.Name, r.Line})
}
