package equations

import (
	"math"
	"math/big"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/taylor"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// reaction is what a reaction does to the coordinates.
type reaction struct {
	*kinetics.Reaction
	index      int
	move       []int64 // the change of mode
	modeBursts []kinetics.Burst
	touched    []int // the continuous coordinates that it changes

	// A propensity that is not multiplied out stands in the equations by name. The solver then takes
	// it as a polynomial of some degree in some continuous coordinates, which is a cut series if truncated.
	byName, truncated bool
	degree            int
	variables         []int
}

func (r *reaction) leavesMode() bool {
	return len(r.modeBursts) > 0 || slices.ContainsFunc(r.move, func(n int64) bool { return n != 0 })
}

func (r *reaction) symbol() phrase {
	return fill("a[%s]", "a_{%s}", name(text.OneLine(r.Name)))
}

func (d *derivation) place(index int) reaction {
	r := reaction{Reaction: &d.model.Reactions[index], index: index, move: make([]int64, len(d.discrete))}
	for _, change := range r.Change {
		if i := slices.Index(d.discrete, change.Species); i >= 0 {
			r.move[i] = change.Count
		} else if i, found := slices.BinarySearch(d.continuous, change.Species); found {
			r.touched = append(r.touched, i)
		}
	}
	for _, b := range r.Bursts {
		if slices.Contains(d.discrete, b.Species) {
			r.modeBursts = append(r.modeBursts, b)
		} else if i, found := slices.BinarySearch(d.continuous, b.Species); found {
			r.touched = append(r.touched, i)
		}
	}
	d.shape(&r)
	return r
}

// shape decides whether a propensity is multiplied out, and notes what the solver does with it if not.
func (d *derivation) shape(r *reaction) {
	species := r.RateSpecies()
	for _, reactant := range r.Reactants {
		if r.MassAction && d.isContinuous(reactant.Species) {
			r.degree, species = r.degree+int(reactant.Count), append(species, reactant.Species)
		}
	}
	if !r.MassAction {
		r.byName = taylor.DegreeIn(r.Rate, d.isContinuous) >= taylor.Unbounded
		for _, phase := range d.phases {
			r.degree = max(r.degree, taylor.DegreeIn(phase.Rates[r.index], d.isContinuous))
		}
	}
	if d.Scheme.Linearised() && r.degree > 1 {
		r.byName, r.truncated, r.degree = true, true, 1
	} else if r.byName && r.degree >= taylor.Unbounded {
		r.truncated, r.degree = true, series.ExpansionDegree(d.Order)
	}
	for _, s := range species {
		for _, w := range d.reduction.Forms[s] {
			i, found := slices.BinarySearch(d.continuous, d.reduction.Free[w.Free])
			if found && !slices.Contains(r.variables, i) {
				r.variables = append(r.variables, i)
			}
		}
	}
	slices.Sort(r.variables)
}

// propensity returns a reaction's propensity in a mode.
func (d *derivation) propensity(r *reaction, y mode) polynomial {
	if !r.byName {
		return d.multipliedOut(r, y)
	}
	return d.product(d.gate(r, y), d.named(symbol{phrase: r.symbol(), class: function}))
}

func (d *derivation) multipliedOut(r *reaction, y mode) polynomial {
	if !r.MassAction {
		return d.product(d.gate(r, y), d.expand(r.Rate, y))
	}
	product := d.expand(r.Rate, y)
	for _, reactant := range r.Reactants {
		shape := unchanged
		if !d.isContinuous(reactant.Species) {
			shape = func(p polynomial) polynomial { return d.factor(d.node(p), occupancy) }
		}
		product = d.product(product, d.fallingFactorial(d.count(reactant.Species, y), reactant.Count, shape))
		for j := int64(2); j <= reactant.Count && len(product) > 0; j++ {
			product = d.product(product, constant(big.NewRat(1, j)))
		}
	}
	return product
}

// gate is 1 where the mode has the reactants, and 0 elsewhere.
func (d *derivation) gate(r *reaction, y mode) polynomial {
	gate := whole(1)
	for _, reactant := range r.Reactants {
		if d.isContinuous(reactant.Species) {
			continue
		}
		count := d.count(reactant.Species, y)
		if value, known := count.number(); !known {
			holds := fill("[%s ≥ %s]", `[%s \ge %s]`, expression(d.node(count)), numeral(big.NewRat(reactant.Count, 1)))
			gate = d.product(gate, d.named(symbol{phrase: holds, class: occupancy}))
		} else if value < float64(reactant.Count) {
			return nil
		}
	}
	return gate
}

// expand multiplies out an expression that is a polynomial in the continuous species.
func (d *derivation) expand(n *expr.Node, y mode) polynomial {
	if taylor.DegreeIn(n, d.isContinuous) == 0 {
		return d.factor(d.inMode(n, y), rate)
	}
	switch n.Op {
	case expr.Species:
		return d.count(n.Index, y)
	case expr.Neg:
		return d.difference(nil, d.expand(n.Left, y))
	case expr.Add:
		return d.sum(d.expand(n.Left, y), d.expand(n.Right, y))
	case expr.Sub:
		return d.difference(d.expand(n.Left, y), d.expand(n.Right, y))
	case expr.Mul:
		return d.product(d.expand(n.Left, y), d.expand(n.Right, y))
	case expr.Div:
		divisor := d.factor(d.inMode(n.Right, y), rate)
		if x, known := divisor.number(); known && x != 0 {
			return d.product(d.expand(n.Left, y), constant(new(big.Rat).Inv(divisor[0].coefficient)))
		}
		return d.product(d.expand(n.Left, y), d.factor(expr.Binary(expr.Div, expr.Constant(1), d.inMode(n.Right, y)), rate))
	}
	return d.power(d.expand(n.Left, y), int(n.Right.Value))
}

// inMode puts a mode's counts into an expression that holds no continuous species.
func (d *derivation) inMode(n *expr.Node, y mode) *expr.Node {
	switch {
	case n == nil || !n.Uses(expr.Species):
		return n
	case n.Op == expr.Species:
		return d.node(d.count(n.Index, y))
	}
	return expr.Simplified(n.Op, d.inMode(n.Left, y), d.inMode(n.Right, y))
}

// factor returns an expression as a number times symbols of one class.
func (d *derivation) factor(n *expr.Node, c class) polynomial {
	switch {
	case n.Op == expr.Number && n.Name == "" && !math.IsNaN(n.Value-n.Value):
		return decimal(n.Value)
	case n.Op == expr.Neg:
		return d.difference(nil, d.factor(n.Left, c))
	case n.Op == expr.Mul:
		return d.product(d.factor(n.Left, c), d.factor(n.Right, c))
	}
	s := symbol{phrase: expression(n), class: c, compound: n.Op == expr.Div || n.Op == expr.Pow}
	if n.Op == expr.Add || n.Op == expr.Sub || n.IsCondition() {
		s.phrase = bracketed(s.phrase)
	} else if n.Op == expr.Div {
		s.text = bracketed(s.phrase).text
	}
	return d.named(s)
}
