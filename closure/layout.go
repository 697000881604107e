package closure

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/taylor"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// layout is a network in the coordinates that its equations use.
type layout struct {
	model *kinetics.Model
	// The species that serve as coordinates.
	discrete, continuous []int
	// forms gives each species in the coordinates.
	forms     []form
	reactions []reaction
	// echelons holds an echelon for each readout's index that has needed one. A sync.Map here would
	// be compiled again in every package that imports this one.
	echelons     map[int]echelon
	echelonsLock sync.Mutex
}

// weightRounding is the difference under which two weights are equal. They are small fractions, so what
// is left of a cancellation is rounding.
const weightRounding = 1e-12

// weight is one coordinate's share in a linear form or a jump.
type weight struct {
	coordinate int
	value      float64
}

// form is a count as a linear function of the coordinates, up to a constant.
type form struct {
	discrete, continuous []weight
	untracked            bool // it needs a coordinate that was left out
}

func dot[T int64 | float64](weights []weight, values []T) float64 {
	sum := 0.0
	for _, w := range weights {
		sum += w.value * float64(values[w.coordinate])
	}
	return sum
}

// burst is a reaction's n-th burst, and the coordinate that it raises.
type burst struct{ coordinate, n int }

// reaction is what one reaction does to the coordinates, and the shape of its propensity.
type reaction struct {
	index              int
	move               []int64  // the change of mode
	jump               []weight // the change of the continuous coordinates
	modeBursts, bursts []burst

	gated   bool            // its propensity has a factor that depends on the mode alone
	factors []kinetics.Term // the continuous reactants, under mass action
	// An expanded propensity is differentiated in its continuous species at every evaluation.
	expanded, truncated bool
	variables           []int
	exponents           []int // the highest of each variable
	degree              int
}

func (r *reaction) leavesMode() bool {
	return len(r.modeBursts) > 0 || slices.ContainsFunc(r.move, func(n int64) bool { return n != 0 })
}

func newLayout(model *kinetics.Model, phases []kinetics.Phase, conditioned []int, wanted []kinetics.Readout, o Options) *layout {
	reduction := model.Reduce(conditioned)
	kept, active := model.Upstream(reduction, phases, wanted)
	l := &layout{model: model}
	position := make([]int, len(reduction.Free))
	isDiscrete := make([]bool, len(reduction.Free))
	for i, species := range reduction.Free {
		switch isDiscrete[i] = slices.Contains(conditioned, species); {
		case !kept[i]:
		case isDiscrete[i]:
			position[i], l.discrete = len(l.discrete), append(l.discrete, species)
		default:
			position[i], l.continuous = len(l.continuous), append(l.continuous, species)
		}
	}
	l.forms = make([]form, len(model.Species))
	for species, weights := range reduction.Forms {
		f := &l.forms[species]
		for _, w := range weights {
			switch {
			case !kept[w.Free]:
				f.untracked = true
			case isDiscrete[w.Free]:
				f.discrete = append(f.discrete, weight{position[w.Free], w.Value})
			default:
				f.continuous = append(f.continuous, weight{position[w.Free], w.Value})
			}
		}
	}
	for _, index := range active {
		r := l.place(index)
		l.shape(&r, phases, o.Order)
		if o.Scheme.Linearised() {
			r = r.linearised()
		}
		l.reactions = append(l.reactions, r)
	}
	return l
}

// coordinate returns which coordinate a species is, if any.
func (l *layout) coordinate(species int) (index int, discrete, ok bool) {
	f := l.forms[species]
	if len(f.discrete) == 1 && l.discrete[f.discrete[0].coordinate] == species {
		return f.discrete[0].coordinate, true, true
	}
	if len(f.continuous) == 1 && l.continuous[f.continuous[0].coordinate] == species {
		return f.continuous[0].coordinate, false, true
	}
	return 0, false, false
}

func (l *layout) isContinuous(species int) bool { return len(l.forms[species].continuous) > 0 }

// place finds what a reaction does to the coordinates.
func (l *layout) place(index int) reaction {
	source := &l.model.Reactions[index]
	r := reaction{index: index, move: make([]int64, len(l.discrete))}
	for _, change := range source.Change {
		if i, discrete, ok := l.coordinate(change.Species); discrete {
			r.move[i] = change.Count
		} else if ok {
			r.jump = append(r.jump, weight{i, float64(change.Count)})
		}
	}
	for n, b := range source.Bursts {
		if i, discrete, ok := l.coordinate(b.Species); discrete {
			r.modeBursts = append(r.modeBursts, burst{i, n})
		} else if ok {
			r.bursts = append(r.bursts, burst{i, n})
		}
	}
	return r
}

// shape finds how a reaction's propensity depends on the coordinates, in any phase.
func (l *layout) shape(r *reaction, phases []kinetics.Phase, order int) {
	source := &l.model.Reactions[r.index]
	for _, reactant := range source.Reactants {
		switch {
		case !l.isContinuous(reactant.Species):
			r.gated = true
		case source.MassAction:
			r.factors = append(r.factors, reactant)
			r.variables = append(r.variables, reactant.Species)
			r.exponents = append(r.exponents, int(reactant.Count))
			r.degree += int(reactant.Count)
		}
	}
	if source.MassAction {
		return
	}
	species := source.RateSpecies()
	r.gated = true
	r.variables = slices.DeleteFunc(species, func(s int) bool { return !l.isContinuous(s) })
	r.exponents = make([]int, len(r.variables))
	r.expanded = len(r.variables) > 0
	for i := range phases {
		rate := phases[i].Rates[r.index]
		r.expanded = r.expanded || rate.Uses(expr.Time)
		r.degree = max(r.degree, taylor.DegreeIn(rate, l.isContinuous))
		for v, variable := range r.variables {
			r.exponents[v] = max(r.exponents[v], taylor.DegreeIn(rate, func(s int) bool { return s == variable }))
		}
	}
	if r.degree >= taylor.Unbounded {
		r.truncated, r.degree = true, series.ExpansionDegree(order)
	}
}

// formOf returns the form of a sum of species.
func (l *layout) formOf(terms []kinetics.Term) form {
	var sum form
	add := func(into []weight, weights []weight, times int64) []weight {
		for _, w := range weights {
			i := slices.IndexFunc(into, func(v weight) bool { return v.coordinate == w.coordinate })
			if i < 0 {
				i, into = len(into), append(into, weight{coordinate: w.coordinate})
			}
			into[i].value += float64(times) * w.value
		}
		return slices.DeleteFunc(into, func(w weight) bool { return math.Abs(w.value) < weightRounding })
	}
	for _, term := range terms {
		f := l.forms[term.Species]
		sum.discrete = add(sum.discrete, f.discrete, term.Count)
		sum.continuous = add(sum.continuous, f.continuous, term.Count)
		sum.untracked = sum.untracked || f.untracked
	}
	return sum
}

// structure describes all that compile reads.
func (l *layout) structure() string {
	return fmt.Sprint(len(l.discrete), len(l.continuous), l.forms, l.reactions)
}

// mostTerms gives a generous length for one mode's program under any scheme, to refuse what would not fit in memory.
func (l *layout) mostTerms(order int) float64 {
	n, total, degree := len(l.continuous), 0.0, 0
	for i := range l.reactions {
		r := &l.reactions[i]
		touched := 0
		for _, species := range r.variables {
			touched += len(l.forms[species].continuous)
		}
		rows, support := series.Count(n, order-1), series.Count(min(touched, n), r.degree)
		if !r.expanded {
			support = 1
			for _, f := range r.factors {
				support *= series.Count(len(l.forms[f.Species].continuous), int(f.Count))
			}
		}
		if r.leavesMode() {
			rows = series.Count(n, order)
		}
		jumps := series.Count(n+len(r.jump)+len(r.bursts), order) - series.Count(n, order)
		total += rows*support + jumps
		if r.degree > 1 || r.degree == 1 && r.leavesMode() {
			degree = max(degree, r.degree)
		}
	}
	if degree > 0 {
		top := order + degree - 1
		total += min(series.Count(2*n, top)/2, total*math.Pow(2, float64(top-1)))
	}
	return total
}
