package sbml

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/mathml"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/ratelaw"
)

// coarseRounding is the share by which rounding must change an amount to be worth its own warning.
const coarseRounding = 0.01

func (r *reader) readSpecies() {
	for _, s := range r.of(aSpecies) {
		switch {
		case s.asParameter:
			r.warn(s.Line, "boundary %s is not a usable count of molecules, so it is a parameter, still in molecules, and is not reported", label(s.element))
		case r.isLeaf(s):
			count := r.count(s, r.start(s), "the initial amount of", s.Line)
			r.populated = r.populated || !s.boundary && r.evaluate(count) > 0
			r.unchecked.Species = append(r.unchecked.Species, kinetics.UncheckedSpecies{Name: s.name, Value: count, Line: s.Line})
			r.keepName(s)
		case s.rule != nil && !r.observe(s):
			r.warn(s.rule.Line, "%s is not reported, since its rule is not a whole sum of species; the rule is used where needed", label(s.element))
		}
	}
}

// keepName makes a label of what the file calls a species or a parameter besides its id.
func (r *reader) keepName(s *symbol) {
	r.unchecked.Labels = append(r.unchecked.Labels, kinetics.UncheckedLabel{Name: s.name, Text: s.Attr("name"), Line: s.Line})
}

// declaredAmount returns the molecules that a species' own attributes give it.
func (r *reader) declaredAmount(s *symbol) *expr.Node {
	amount, isAmount := r.attribute(s.element, "initialAmount")
	concentration, isConcentration := r.attribute(s.element, "initialConcentration")
	switch {
	case isAmount == isConcentration:
		r.fail(s.Line, "%s needs either an initialAmount or an initialConcentration; give it one", label(s.element))
		return mathml.Unreadable()
	case isAmount:
		return expr.Constant(amount * s.unit.molecules)
	}
	return expr.Simplified(expr.Mul, expr.Constant(concentration*s.unit.molecules), r.volume(s))
}

// conversionRounding is the relative error that converting units, and numbers written to 13 digits, can leave.
const conversionRounding = 1e-12

// whole returns the whole number that a value is, but for the rounding of arithmetic.
func whole(value float64) (float64, bool) {
	nearest := math.Round(value)
	return nearest, math.Abs(value-nearest) <= conversionRounding*math.Abs(nearest)
}

// count makes a whole number of a species' molecules, as far as its unit allows.
func (r *reader) count(s *symbol, molecules *expr.Node, role string, line int) *expr.Node {
	value := r.evaluate(molecules)
	nearest, isWhole := whole(value)
	converted := s.unit.basis == inMoles || s.unit.basis == asAsked
	tooMany := s.unit.basis == inMoles && value > mostConverted || value > kinetics.MaxCount
	coarse := math.Abs(nearest-value) > coarseRounding*value
	exact := s.unit.basis == inItems || molecules == s.given
	notACount := tooMany || converted && coarse || exact && !isWhole
	what := fmt.Sprintf("%s %s", role, label(s.element))
	switch {
	case converted && value < 0 && nearest == 0: // what a solver left of 0 in a saved state
		s.rounded, nearest = true, 0
	case s.boundary && (value < 0 || notACount && value < math.Inf(1)):
		r.found.uncountable[s.id] = true
	case !(value >= 0) || math.IsInf(value, 1): // kinetics.Build explains these
		return r.keep(molecules)
	case molecules == s.given: // in molecules already, so kinetics.Build checks it
		return molecules
	case tooMany && s.unit.basis == inMoles:
		r.askForScale(line, "%s is %.3g molecules, and moles are converted up to 1e9; %s (1 reads the amounts as counts, and %s makes this one 1000)",
			what, value, scaleAdvice, threeDigits(1000*s.unit.molecules/value))
	case !isWhole && !converted:
		if r.level == 2 && s.unit.basis == undeclared && value*mole <= mostConverted {
			r.found.defaultMoles = true
		}
		r.askForScale(line, "%s is %.6g, which is not a count of molecules; %s", what, value, scaleAdvice)
	case !isWhole:
		if s.rounded = true; coarse {
			r.warn(line, "%s is rounded from %.3g molecules to %.0f", what, value, nearest)
		}
	}
	if molecules.Uses(expr.Parameter) && math.Abs(value-nearest) <= kinetics.CountRounding*nearest && !tooMany {
		return r.keep(molecules)
	}
	if !r.unchecked.Faults.Empty() && tooMany {
		return mathml.Unreadable()
	}
	return expr.Constant(nearest)
}

func threeDigits(x float64) string {
	rounded, _ := mathml.ParseNumber(fmt.Sprintf("%.3g", x))
	return expr.FormatNumber(rounded)
}

// askForScale refuses an amount. One such message stands for all.
func (r *reader) askForScale(line int, format string, args ...any) {
	if !r.askedForScale {
		r.fail(line, format, args...)
	}
	r.askedForScale = true
}

func (r *reader) warnOfRounding() {
	if rounded := slices.DeleteFunc(r.of(aSpecies), func(s *symbol) bool { return !s.rounded }); len(rounded) > 0 {
		r.warn(rounded[0].Line, "amounts of %s are rounded to whole molecules", listed(rounded))
	}
}

// observe adds an observable if a symbol's rule is a whole sum of species, and reports whether it is.
func (r *reader) observe(s *symbol) bool {
	line, ok := ratelaw.Linear(r.ruled(s), expr.Species)
	number := func(n *expr.Node, most float64) int64 {
		value, isWhole := whole(r.evaluate(r.atStart(n)))
		isCount := isWhole && value >= 0 && value <= most
		if ok = ok && isCount && !n.Uses(expr.Parameter) && !n.Uses(expr.Time); !ok {
			return 0
		}
		return int64(value)
	}
	observable := kinetics.UncheckedObservable{Name: s.name, Constant: number(line.Constant, kinetics.MaxCount), Line: s.rule.Line}
	for i, species := range line.Variables {
		observable.Terms = append(observable.Terms, kinetics.UncheckedTerm{Species: species.Name, Count: number(line.Coefficients[i], kinetics.MaxCoefficient)})
	}
	if ok {
		r.unchecked.Observables = append(r.unchecked.Observables, observable)
		r.keepName(s)
	}
	return ok
}
