package sbml

import (
	"math"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/mathml"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/ratelaw"
)

// reverseSuffix ends the name of a reaction's way back, as kinetics.Build has it.
const reverseSuffix = "_reverse"

// law returns a reaction's rate in units of extent.
func (r *reader) law(reaction *symbol) *expr.Node {
	where := r.in("the kinetic law of", reaction.element)
	where.locals = reaction.locals
	if reaction.Child("kineticLaw") == nil {
		r.fail(reaction.Line, "%s has no kinetic law, so it cannot be simulated; give it one", label(reaction.element))
		return mathml.Unreadable()
	}
	return where.read(reaction.Child("kineticLaw"))
}

func (r *reader) readReactions() {
	reactions, taken := r.of(aReaction), map[string]bool{}
	for _, s := range reactions {
		if name := s.Attr("name"); r.own != nil && name != "" {
			s.name = name
		}
		s.name = claim(taken, s.name)
	}
	for _, s := range reactions {
		if r.flag(s.element, "fast", false) {
			r.fail(s.Line, `%s is marked fast, which asks for an instant equilibrium that maxkin cannot simulate; set fast="false" to use its kinetic law`, label(s.element))
		}
		for _, modifier := range items(s.element, "listOfModifiers") {
			r.find(modifier, "species", aSpecies)
		}
		reactants, products, firings, ok := r.sides(s)
		law := r.quantity(s)
		if !ok || r.unreadable(law) {
			continue
		}
		forward, backward := r.directions(s, reactants, products, expr.Simplified(expr.Mul, expr.Constant(firings), law))
		r.addReaction(r.direction(s, s.name, reactants, products, forward))
		if backward != nil {
			r.addReaction(r.direction(s, claim(taken, s.name+reverseSuffix), products, reactants, backward))
		}
	}
}

// directions returns a reaction's two propensities, of which the second is nil if it goes one way.
func (r *reader) directions(s *symbol, reactants, products side, law *expr.Node) (forward, backward *expr.Node) {
	reaction := ratelaw.Reaction{Consumed: reactants.beyond(products), Produced: products.beyond(reactants), Parameters: r.inForce}
	forward, backward, split := reaction.Split(law)
	reversible := r.flag(s.element, "reversible", true)
	const netRate = `%s is marked irreversible, but its kinetic law has the form forward − backward%s; ` +
		`if it goes both ways, set reversible="true" or add --split-net-rates`
	switch {
	case split && (reversible || r.options.SplitNetRates):
		if reaction.KeepsADifference(forward, backward) {
			r.warn(s.Line, "one direction of %s still holds a difference, which is read as counting free places, as in k·(N − X); "+
				"if it is an exchange that goes both ways, that has too little noise, so multiply out the kinetic law", label(s.element))
		}
		return forward, backward
	case reactants.equals(products) && reaction.MayBeNegative(law): // it changes nothing, whichever way it goes
		return expr.Constant(0), nil
	case reversible && reaction.MayBeNegative(law):
		r.fail(s.Line, `%s is reversible, but its kinetic law cannot be split into a forward and a backward propensity; `+
			`write it as two reactions, or set reversible="false" if it goes one way`, label(s.element))
		return expr.Constant(0), nil
	case !split || r.own != nil:
	case r.startsNegative(reactants, law):
		r.fail(s.Line, netRate, label(s.element), " and is negative at the start")
		return expr.Constant(0), nil
	default:
		r.warn(s.Line, netRate, label(s.element), ", which as one propensity has too little noise")
	}
	return law, nil
}

// startsNegative reports whether a reaction has its reactants at the start, and a negative law.
func (r *reader) startsNegative(reactants side, law *expr.Node) bool {
	lacking := func(term kinetics.UncheckedTerm) bool {
		s := r.byID[term.Species]
		return s == nil || math.Round(r.evaluate(r.start(s))) < float64(term.Count)
	}
	rounded := law.Substitute(func(leaf *expr.Node) *expr.Node {
		if leaf.Op == expr.Species {
			return expr.Constant(math.Round(r.evaluate(r.atStart(leaf))))
		}
		return leaf
	})
	return !slices.ContainsFunc(reactants, lacking) && r.evaluate(rounded) < 0
}

// direction gives one way of a reaction, as mass action if its propensity is that.
func (r *reader) direction(s *symbol, name string, reactants, products side, law *expr.Node) kinetics.UncheckedReaction {
	law = r.inMolecules(s, reactants, products, ratelaw.Tidy(law))
	r.checkInflow(s, products, law)
	// SBML goes by the net change, so what a reaction gives back blocks it only if the law says so.
	for _, term := range reactants {
		if spare := min(term.Count-r.inForce.Needs(law, term), products.count(term.Species)); spare > 0 {
			reactants, products = reactants.plus(term.Species, -spare), products.plus(term.Species, -spare)
		}
	}
	law = ratelaw.Unguarded(law, reactants)
	constant, orders, massAction := ratelaw.MassAction(law)
	if massAction = massAction && reactants.beyond(orders) == nil; massAction {
		for _, order := range orders { // a modifier is a reactant that comes back
			extra := order.Count - reactants.count(order.Species)
			reactants, products = reactants.plus(order.Species, extra), products.plus(order.Species, extra)
		}
		law = constant
	}
	return kinetics.UncheckedReaction{Name: name, Reactants: reactants, Products: products, Rate: r.keep(law), MassAction: massAction, Line: s.Line}
}

// inMolecules mends a law that was written for rate equations if that is asked for, and else warns of it.
func (r *reader) inMolecules(s *symbol, reactants, products side, law *expr.Node) *expr.Node {
	reacts := func(species *expr.Node) bool { return !r.symbols[species.Index].boundary }
	switch paired, species := r.inForce.Combinatorial(law, reacts); {
	case r.options.CombinatorialLaws:
		law = paired
	case species != nil && r.own == nil:
		r.warn(s.Line, "the kinetic law of %s is written for rate equations: it has a power of %s, and molecules pair up as %s·(%[3]s − 1), "+
			"which matters at low counts; it is used as written unless you add --combinatorial-laws", label(s.element), text.Quote(species[0]), species[0])
		return law
	}
	for _, term := range reactants {
		if r.inForce.Needs(law, term) < term.Count-products.count(term.Species) && !law.Is(0) {
			r.warn(s.Line, "the kinetic law of %s is not 0 where there is too little %s for it to fire; it is taken as 0 there",
				label(s.element), text.Quote(term.Species))
		}
	}
	return law
}

// checkInflow refuses moles in a model that starts empty, where only the rates can show its size.
func (r *reader) checkInflow(s *symbol, products side, rate *expr.Node) {
	inMoles := slices.ContainsFunc(products, func(term kinetics.UncheckedTerm) bool {
		return r.byID[term.Species] != nil && r.byID[term.Species].unit.basis == inMoles
	})
	if !inMoles || r.populated {
		return
	}
	if inflow := r.evaluate(r.atStart(rate)); inflow > mostConverted {
		r.askForScale(s.Line, "%s makes %.3g molecules in a unit of time, and moles are converted up to 1e9; %s", label(s.element), inflow, scaleAdvice)
	}
}

// addReaction adds a reaction, as the way back of the last one if it is that.
func (r *reader) addReaction(next kinetics.UncheckedReaction) {
	if earlier := r.unchecked.Reactions; len(earlier) > 0 {
		last := &earlier[len(earlier)-1]
		namedAsReverse := strings.TrimRight(next.Name, "_") == last.Name+reverseSuffix
		undoes := side(last.Reactants).equals(next.Products) && side(last.Products).equals(next.Reactants)
		if namedAsReverse && undoes && !last.Reversible && last.MassAction == next.MassAction {
			last.Reversible, last.ReverseRate = true, next.Rate
			return
		}
	}
	r.unchecked.Reactions = append(r.unchecked.Reactions, next)
}
