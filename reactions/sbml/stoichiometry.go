package sbml

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
)

// side is the reactants or the products of a reaction, with each species once.
type side []kinetics.UncheckedTerm

func (s side) count(species string) int64 {
	for _, term := range s {
		if term.Species == species {
			return term.Count
		}
	}
	return 0
}

// plus returns the side with more molecules of a species, or fewer.
func (s side) plus(species string, count int64) side {
	sum := slices.Clone(s)
	if i := slices.IndexFunc(sum, func(term kinetics.UncheckedTerm) bool { return term.Species == species }); i >= 0 {
		sum[i].Count += count
	} else {
		sum = append(sum, kinetics.UncheckedTerm{Species: species, Count: count})
	}
	return slices.DeleteFunc(sum, func(term kinetics.UncheckedTerm) bool { return term.Count == 0 })
}

// beyond returns the species of which the side has more than another.
func (s side) beyond(other side) (species []string) {
	for _, term := range s {
		if term.Count > other.count(term.Species) {
			species = append(species, term.Species)
		}
	}
	return species
}

func (s side) equals(other side) bool { return s.beyond(other) == nil && other.beyond(s) == nil }

// mostReferences bounds the work on one reaction, which is quadratic in them.
const mostReferences = 1000

// reference is a reactant or a product that the reaction changes.
type reference struct {
	species       *symbol
	product       bool
	stoichiometry float64
	conversion    float64 // the species' units in one unit of extent; 0 if it has no conversion factor
}

// molecules returns how many one unit of extent makes, for a stoichiometry of 1.
func (ref reference) molecules() float64 {
	if ref.conversion == 0 {
		return ref.species.unit.molecules
	}
	return ref.conversion * ref.species.unit.molecules
}

func (r *reader) declaredStoichiometry(e *element) *expr.Node {
	if formula := e.Child("stoichiometryMath"); formula != nil {
		return scope{reader: r, owner: "the stoichiometry of " + text.Quote(e.Attr("species"))}.read(formula)
	}
	value, given := r.attribute(e, "stoichiometry")
	if given {
		return expr.Constant(value)
	}
	if r.level == 3 {
		r.warn(e.Line, "the stoichiometry of %s is not given, so it is taken as 1", text.Quote(e.Attr("species")))
	}
	return expr.Constant(1)
}

// references returns what a reaction changes, which leaves out boundary species.
func (r *reader) references(reaction *symbol) (changed []reference, ok bool) {
	reactants := items(reaction.element, "listOfReactants")
	all := append(reactants, items(reaction.element, "listOfProducts")...)
	if len(all) > mostReferences {
		r.fail(reaction.Line, "%s has %d reactants and products; the limit is %d", label(reaction.element), len(all), mostReferences)
		return nil, false
	}
	ok = true
	for i, e := range all {
		species := r.find(e, "species", aSpecies)
		if ok = ok && species != nil; species == nil || species.boundary {
			continue
		}
		ref := reference{species: species, product: i >= len(reactants)}
		where := r.in("the stoichiometry of "+text.Quote(species.id)+" in", reaction.element)
		ref.stoichiometry = where.fixed(r.stoichiometry(e), e.Line)
		ref.conversion = r.conversion(species)
		ok = ok && species.unit.basis != inOther && !math.IsNaN(ref.stoichiometry+ref.conversion)
		changed = append(changed, ref)
	}
	return changed, ok
}

func (r *reader) stoichiometry(e *element) *expr.Node {
	if s := r.byID[e.Attr("id")]; s != nil && s.element == e {
		return r.quantity(s)
	}
	return r.declaredStoichiometry(e)
}

// fixed returns the value of an expression that must be a constant, or NaN.
func (c scope) fixed(n *expr.Node, line int) float64 {
	value, constant := c.Constant(n, line)
	switch {
	case c.reader.unreadable(n), math.IsNaN(value) && !c.reader.unchecked.Faults.Empty():
	case !constant:
		c.Fail(line, "changes with time or with a species, which maxkin cannot follow; make it a constant")
	case math.IsNaN(value) || math.IsInf(value, 0):
		c.Fail(line, "is %v; make it a finite number", value)
	default:
		return value
	}
	return math.NaN()
}

func (r *reader) conversion(species *symbol) float64 {
	holder := species.element
	if holder.Attr("conversionFactor") == "" {
		holder = r.model
	}
	if holder.Attr("conversionFactor") == "" {
		return 0
	}
	factor := r.find(holder, "conversionFactor", aParameter)
	if factor == nil {
		return math.NaN()
	}
	where := r.in("the conversion factor of", holder)
	value := where.fixed(r.quantity(factor), holder.Line)
	if value <= 0 {
		where.Fail(holder.Line, "is %v; make it positive, or make the species a boundary species", value)
		return math.NaN()
	}
	return value
}

// firings returns how often a reaction fires in one unit of extent. Conversion factors only change
// units, so a firing is the smallest step that they allow, unless the extent itself counts firings.
func (r *reader) firings(changed []reference) float64 {
	extent := r.unitOf(r.modelUnit("extentUnits"))
	least, converted, fits := math.Inf(1), false, extent.basis == inItems
	for _, ref := range changed {
		least, converted = min(least, ref.molecules()), converted || ref.conversion != 0
		_, isCoefficient := ref.coefficient(extent.molecules)
		fits = fits && isCoefficient
	}
	if len(changed) == 0 || converted && fits {
		return extent.molecules
	}
	return least
}

func (ref reference) coefficient(firings float64) (int64, bool) {
	count, isWhole := whole(ref.stoichiometry * ref.molecules() / firings)
	return int64(count), isWhole && count >= 0 && count <= kinetics.MaxCoefficient
}

// sides returns a reaction in molecules, and how often it fires in one unit of extent.
func (r *reader) sides(reaction *symbol) (reactants, products side, firings float64, ok bool) {
	changed, ok := r.references(reaction)
	if !ok {
		return nil, nil, 0, false
	}
	firings = r.firings(changed)
	for _, ref := range changed {
		count, isCoefficient := ref.coefficient(firings)
		unconverted := ref.conversion == 0 && changed[0].conversion == 0
		switch {
		case unconverted && ref.species.unit.molecules != changed[0].species.unit.molecules:
			r.fail(reaction.Line, "%s changes %s and %s, whose units of substance differ; give them one unit, or conversion factors",
				label(reaction.element), text.Quote(changed[0].species.id), text.Quote(ref.species.id))
			return nil, nil, 0, false
		case !isCoefficient:
			r.fail(reaction.Line, "the stoichiometry of %s in %s comes to %.6g molecules; it must be a whole number from 0 to %d",
				text.Quote(ref.species.id), label(reaction.element), ref.stoichiometry*ref.molecules()/firings, kinetics.MaxCoefficient)
			ok = false
		case ref.product:
			products = products.plus(ref.species.name, count)
		default:
			reactants = reactants.plus(ref.species.name, count)
		}
		if ok && math.Abs(float64(count)-ref.stoichiometry) >= 0.5 {
			r.warn(reaction.Line, "by its conversion factors, each firing of %s takes or makes %d molecules of %s",
				label(reaction.element), count, text.Quote(ref.species.id))
		}
	}
	return reactants, products, firings, ok
}
