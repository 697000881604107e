package equations

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/timing"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// author writes the document section by section.
type author struct {
	*derivation
	*Document
}

// document stops short if the context ends or the work is spent.
func (d *derivation) document(ctx context.Context) *Document {
	a := author{d, &Document{title: text.OneLine(d.model.Name)}}
	a.parameters()
	a.laws()
	a.propensities()
	a.equations(ctx)
	a.closure(ctx)
	a.events()
	return a.Document
}

func (a author) parameters() {
	if len(a.model.Parameters) == 0 {
		return
	}
	a.heading("Parameters")
	var list formula
	for i, value := range a.model.ParameterValues() {
		p := a.model.Parameters[i]
		parts := []phrase{name(p.Name), expression(p.Definition)}
		if number := expression(expr.Constant(value)); p.Input != nil {
			parts[1] = phrase{"a measured input", `\text{a measured input}`}
		} else if number != parts[1] && !a.model.Varies(i) {
			parts = append(parts, number)
		}
		if i > 0 {
			list[i-1] = list[i-1].then(phrase{", ", `,\quad`})
		}
		list = append(list, join(parts, plain(" = ")))
	}
	a.show(list)
}

func (a author) laws() {
	var eliminated []formula
	for species, form := range a.reduction.Forms {
		tracked := !slices.ContainsFunc(form, func(w kinetics.Weight) bool { return slices.Contains(a.leftOut, a.reduction.Free[w.Free]) })
		if tracked && !slices.Contains(a.reduction.Free, species) {
			eliminated = append(eliminated, equation(a.speciesName(species), a.flat(a.count(species, a.generalMode()))))
		}
	}
	if len(eliminated) == 0 {
		return
	}
	a.heading("Conservation laws")
	a.say("No reaction changes these sums, given here at the start:")
	for _, law := range a.model.ConservationLaws() {
		var sum polynomial
		for _, t := range law.Terms {
			sum = append(sum, a.product(whole(t.Count), a.named(symbol{phrase: a.speciesName(t.Species), class: variable}))...)
		}
		a.show(append(a.flat(sum), plain("= "+law.Total.String())))
	}
	a.say("So these species follow from the others, and need no equations:")
	for _, f := range eliminated {
		a.show(f)
	}
	if len(a.movingOffsets) > 0 {
		a.say("Events change the totals:")
	}
	for _, species := range a.movingOffsets {
		for _, phase := range append([]*kinetics.Phase{&a.phases[0]}, a.offsetChanges(species)...) {
			from := fill(" from t = %s", `\quad\mbox{from } t = %s`, expression(expr.Constant(phase.Start)))
			a.show(append(equation(name(a.offsetName(species)), a.flat(a.offsetIn(species, phase))), from))
		}
	}
}

func (a author) propensities() {
	named := slices.DeleteFunc(slices.Clone(a.reactions), func(r reaction) bool { return !r.byName })
	if len(named) == 0 {
		return
	}
	a.heading("Propensities")
	degree := 0
	for _, r := range named {
		a.show(equation(r.symbol(), summands(a.wholePropensity(&r))))
		if r.truncated {
			degree = r.degree
		}
	}
	about := "the mean counts"
	if len(a.discrete) > 0 {
		about = "each mode's mean counts"
	}
	if degree == 1 {
		a.say("The linear noise approximation replaces each of these by its tangent at " + about + ", which is its Taylor series to degree 1.")
	} else if degree > 1 {
		a.say(fmt.Sprintf("In an expectation, the solver replaces each of these by its Taylor series to degree %d about %s. For this, a mean %%s below 2 counts as %%s.", degree, about), plain("m"), raisedMean)
	}
	for _, r := range named {
		if !r.truncated {
			a.say("At these parameters %s is a polynomial, and the solver takes it as it is.", r.symbol())
		}
	}
}

// raisedMean is series.AwayFromZero.
var raisedMean = plain("1 + m^2/4")

// wholePropensity returns a propensity in the model's own species.
func (a author) wholePropensity(r *reaction) *expr.Node {
	whole := r.Rate
	for _, reactant := range r.Reactants {
		for j := int64(0); r.MassAction && j < reactant.Count && !a.spent(); j++ {
			a.work -= float64(j)
			left := expr.Simplified(expr.Sub, expr.Named(a.model.Species[reactant.Species].Name), expr.Constant(float64(j)))
			whole = expr.Simplified(expr.Div, expr.Simplified(expr.Mul, whole, left), expr.Constant(float64(j+1)))
		}
	}
	return whole
}

func (a author) equations(ctx context.Context) {
	a.heading(fmt.Sprint("Equations to order ", a.Order))
	a.notation()
	modes, monomials := a.listed, series.NewBasis(len(a.continuous), a.Order, 0).Monomials
	if modes == nil {
		modes = []mode{a.generalMode()}
	}
	if len(a.discrete) == 0 {
		monomials = monomials[1:]
	}
	for _, y := range modes {
		if len(modes) > 1 {
			a.say("In the mode %s:", a.label(y))
		}
		for _, alpha := range monomials {
			if ctx.Err() != nil || a.spent() {
				return
			}
			left := a.flat(a.moment(alpha, a.label(y), 0))[0]
			a.show(equation(fill("d%s/dt", `\frac{d}{dt}%s`, left), a.grouped(a.derivative(alpha, y))))
		}
	}
}

func (a author) notation() {
	f := plain("f")
	switch y := plain("y"); {
	case len(a.discrete)+len(a.continuous) == 0:
		a.say("There are none, since no reaction changes these species.")
	case len(a.discrete) == 0:
		a.say("%s is the mean of %s over all cells.", mean(f), f)
	case len(a.continuous) == 0:
		a.say("Every count is part of the mode, so this is the master equation. %s is the probability of the counts %s.", fill("Pr[%s]", `\Pr[%s]`, y), y)
	default:
		a.say("A mode %s is a value of %s, and %s is its probability. The partial moment %s is that times the mean of %s within the mode. Its sum over the modes is the plain mean.",
			y, a.names(a.discrete), fill("Pr[%s]", `\Pr[%s]`, y), fill("%s[%s]", "%s_{%s}", mean(f), y), f)
	}
	if a.listed == nil {
		a.say("The equations hold for every mode, and counts that cannot occur have probability 0. A condition in square brackets is 1 if it holds and 0 if not.")
	}
	if slices.ContainsFunc(a.reactions, func(r reaction) bool { return len(r.modeBursts) > 0 }) {
		a.say("A sum runs over the sizes 0, 1, 2 and so on of a burst, each weighted by its probability under the distribution shown.")
	}
	if len(a.leftOut) > 0 {
		a.say("Left out, since they cannot affect the species asked for: %s.", a.names(a.leftOut))
	}
	for _, r := range a.reactions {
		if species := a.unguarded(&r); species >= 0 {
			a.say("The reaction %s cannot fire without %s, but its propensity is not 0 there. The equations miss that, so they are wrong at low counts.", name(text.OneLine(r.Name)), a.speciesName(species))
		}
	}
}

// unguarded returns a continuous reactant whose lack does not stop the propensity, or −1.
func (a author) unguarded(r *reaction) int {
	for _, reactant := range r.Reactants {
		if r.MassAction || !a.isContinuous(reactant.Species) {
			continue
		}
		values := expr.Values{Parameters: a.model.ParameterValues(), Species: slices.Repeat([]float64{3}, len(a.model.Species)), Time: 1}
		if values.Species[reactant.Species] = float64(reactant.Count - 1); r.Rate.Eval(&values) > 0 {
			return reactant.Species
		}
	}
	return -1
}

func (a author) names(species []int) phrase {
	var names []phrase
	for _, s := range species {
		names = append(names, a.speciesName(s))
	}
	return join(names, phrase{", ", `,\allowbreak\ `})
}

func (a author) closure(ctx context.Context) {
	a.heading("Closure")
	if len(a.above) == 0 {
		a.say(fmt.Sprintf("None is needed: no moment above order %d occurs.", a.Order))
		return
	}
	a.say(fmt.Sprintf("The equations need moments above order %d. %s", a.Order, assumptions[a.Scheme].sentence))
	if len(a.discrete) > 0 {
		a.say("It applies within each mode: here a moment stands for the partial moment divided by the mode's probability.")
	}
	if assumptions[a.Scheme].dividesByMeans {
		a.say("So as not to divide by 0, the solver builds that distribution around %s in place of a mean %s below 2.", raisedMean, plain("m"))
	}
	c := closer{a.derivation, map[string]polynomial{}}
	for _, alpha := range slices.SortedFunc(maps.Values(a.above), byDegree) {
		if ctx.Err() != nil || a.spent() {
			return
		}
		value, known := c.closed(alpha)
		if !known {
			a.say("Its formulas are not written out.")
			return
		}
		slices.SortStableFunc(value, a.byMoment)
		a.show(equation(a.flat(c.raw(alpha))[0], a.flat(value)))
	}
}

func byDegree(a, b series.Monomial) int {
	return cmp.Or(a.Degree()-b.Degree(), slices.CompareFunc(a, b, func(p, q series.Power) int {
		return cmp.Or(p.Variable-q.Variable, q.Exponent-p.Exponent)
	}))
}

func (a author) events() {
	if len(a.model.Events) == 0 {
		return
	}
	a.heading("Events")
	a.say("The equations hold between these times. At each, the parameters and counts change as shown, and the moments with them.")
	for _, event := range a.model.Events {
		f := formula{fill("t = %s:", `t = %s:`, expression(expr.Constant(event.At)))}
		if event.Period > 0 {
			f[0] = fill("t = %s, %s, …:", `t = %s, %s, \dots:`, expression(expr.Constant(event.At)), expression(expr.Constant(timing.Round(event.At+event.Period))))
		}
		if event.Until != nil {
			f = append(f, fill(" (t ≤ %s)", `\ (t \le %s)`, expression(expr.Constant(event.Last))))
		}
		assign := func(target string, value *expr.Node) {
			f = append(f, fill(" %s ← %s", `\quad %s \leftarrow %s`, name(target), expression(value)))
		}
		for _, set := range event.SetParameters {
			assign(a.model.Parameters[set.Index].Name, set.Value)
		}
		for _, set := range event.SetSpecies {
			assign(a.model.Species[set.Index].Name, set.Value)
		}
		for _, add := range event.AddSpecies {
			target := a.model.Species[add.Index].Name
			assign(target, expr.Binary(expr.Add, expr.Named(target), add.Value))
		}
		for _, species := range event.Divide {
			target, keep := name(a.model.Species[species].Name), expression(cmp.Or(event.Keep, expr.Constant(0.5)))
			f = append(f, fill(" %s ← binomial(%s, %s)", `\quad %s \leftarrow \mathrm{binomial}(%s, %s)`, target, target, keep))
		}
		a.show(f)
	}
}
