package study

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
)

// The first release recorded no digest of an SBML file, and wrote some of its formulas otherwise: piecewise
// as a sum of steps, and ceiling as its value. So its record of a model is compared by meaning.

const (
	// trialPoints is how many sets of random values two formulas must agree on.
	trialPoints = 4
	// mostOutcomes is what ten comparisons can have. Formulas with more are taken to differ.
	mostOutcomes = 59_049
)

// reading is a recorded model as formulas, and an outline of all else that decides its results.
type reading struct {
	model    *kinetics.Model
	outline  string
	formulas []*expr.Node
	free     map[string]bool // the parameters that the study or an event gives other values
}

// readingOf returns nil for a model with more than the first release could read.
func readingOf(m *kinetics.Model, varied []string) *reading {
	if len(m.Triggers) > 0 || len(m.Traits) > 0 || slices.ContainsFunc(m.Parameters, func(p kinetics.Parameter) bool { return p.Input != nil }) {
		return nil
	}
	r := &reading{model: m, free: map[string]bool{}}
	var outline strings.Builder
	add := func(label string, formula *expr.Node) {
		if fmt.Fprintln(&outline, label, formula != nil); formula != nil {
			r.formulas = append(r.formulas, formula)
		}
	}
	for _, name := range varied {
		r.free[name] = true
	}
	for _, s := range m.Species {
		add(fmt.Sprint(s.Name, s.StartLaw(), s.Start.PMF), s.Definition)
	}
	for _, reaction := range m.Reactions {
		if len(reaction.Bursts) > 0 || reaction.Delay != nil {
			return nil
		}
		add(fmt.Sprint(reaction.Reactants, reaction.Products), propensity(m, reaction))
	}
	for _, o := range m.Observables {
		add(fmt.Sprint(o.Name, o.Terms, o.Constant), nil)
	}
	for _, e := range m.Events {
		add(fmt.Sprint("at", e.Divide), e.When)
		add("every", e.Every)
		add("until", e.Until)
		for _, a := range e.SetParameters {
			p := m.Parameters[a.Index]
			r.free[p.Name] = true
			add("from", p.Definition)
			add(p.Name, a.Value)
		}
		for _, a := range e.SetSpecies {
			add(fmt.Sprint("set", a.Index), a.Value)
		}
		for _, a := range e.AddSpecies {
			add(fmt.Sprint("add", a.Index), a.Value)
		}
	}
	r.outline = outline.String()
	return r
}

// propensity writes out mass action.
func propensity(m *kinetics.Model, r kinetics.Reaction) *expr.Node {
	law := r.Rate
	for _, term := range r.Reactants {
		count := &expr.Node{Op: expr.Species, Index: term.Species, Name: m.Species[term.Species].Name}
		for i := 0.0; r.MassAction && i < float64(term.Count); i++ {
			law = expr.Binary(expr.Mul, law, expr.Binary(expr.Div, expr.Binary(expr.Sub, count, expr.Constant(i)), expr.Constant(i+1)))
		}
	}
	return law
}

// meanTheSame reports whether two models are one at any values of the varied names.
func meanTheSame(first, second *kinetics.Model, varied []string) bool {
	a, b := readingOf(first, varied), readingOf(second, varied)
	if a == nil || b == nil || a.outline != b.outline {
		return false
	}
	random := rand.New(rand.NewPCG(1, 1))
	for i := range a.formulas {
		for range trialPoints {
			t := &trial{random: random, values: map[string]float64{}}
			if !t.agree(a, b, i) {
				return false
			}
		}
	}
	return true
}

// trial evaluates formulas at random values. Those alone would miss a threshold that has moved a little, so
// every outcome of each comparison is tried too. A comparison is known by the gap between its two sides.
type trial struct {
	random   *rand.Rand
	values   map[string]float64 // by name; the time's is ""
	gaps     []float64          // of the comparisons, in the order that they were met
	outcomes []float64          // −1, 0 or 1, for a positive gap
	known    map[*expr.Node]term
}

// term is a value, and whether it hangs on a random one other than through a comparison.
type term struct {
	value  float64
	varies bool
}

func (t *trial) agree(a, b *reading, formula int) bool {
	for range mostOutcomes {
		t.gaps, t.known = t.gaps[:0], map[*expr.Node]term{}
		if !near(t.evaluate(a, a.formulas[formula]).value, t.evaluate(b, b.formulas[formula]).value) {
			return false
		}
		for len(t.outcomes) > 0 && t.outcomes[len(t.outcomes)-1] == 1 {
			t.outcomes = t.outcomes[:len(t.outcomes)-1]
		}
		if len(t.outcomes) == 0 {
			return true
		}
		t.outcomes[len(t.outcomes)-1]++
	}
	return false
}

func near(x, y float64) bool {
	return x == y || math.IsNaN(x) && math.IsNaN(y) || math.Abs(x-y) <= 1e-13*min(math.Abs(x), math.Abs(y))
}

func (t *trial) evaluate(r *reading, n *expr.Node) term {
	switch {
	case n == nil:
		return term{}
	case n.Op == expr.Number:
		return term{value: n.Value}
	case n.Op == expr.Parameter && !r.free[n.Name]:
		definition := r.model.Parameters[n.Index].Definition
		if _, done := t.known[definition]; !done {
			t.known[definition] = t.evaluate(r, definition)
		}
		return t.known[definition]
	case n.Left == nil:
		if t.values[n.Name] == 0 {
			t.values[n.Name] = math.Exp(5 * t.random.Float64())
		}
		return term{t.values[n.Name], true}
	}
	x, y := t.evaluate(r, n.Left), t.evaluate(r, n.Right)
	switch varies := x.varies || y.varies; {
	case varies && (n.Op == expr.Step || n.Op.Compares()):
		return term{value: n.Op.Apply(t.sign(x.value-y.value), 0)}
	case varies && (n.Op == expr.Min || n.Op == expr.Max):
		if (t.sign(x.value-y.value) < 0) == (n.Op == expr.Min) {
			return term{x.value, true}
		}
		return term{y.value, true}
	default:
		return term{n.Op.Apply(x.value, y.value), varies}
	}
}

// sign returns the outcome that is being tried for a comparison.
func (t *trial) sign(gap float64) float64 {
	if gap == 0 || math.IsNaN(gap) {
		return gap
	}
	i := slices.IndexFunc(t.gaps, func(met float64) bool { return near(met, math.Abs(gap)) })
	if i < 0 {
		if i, t.gaps = len(t.gaps), append(t.gaps, math.Abs(gap)); i == len(t.outcomes) {
			t.outcomes = append(t.outcomes, -1)
		}
	}
	return t.outcomes[i] * math.Copysign(1, gap)
}
