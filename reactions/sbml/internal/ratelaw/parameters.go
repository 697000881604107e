package ratelaw

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/timing"
)

// Parameters are the values in force: a function that gives them at the start, then one for each
// state in which events may leave them. Without any, nothing is known of the parameters.
type Parameters []func(leaf *expr.Node) float64

// forms returns the different things that an expression comes to with its parameters put in.
func (p Parameters) forms(n *expr.Node) (forms []*expr.Node) {
	for _, value := range p {
		form := expr.Fold(n.Substitute(func(leaf *expr.Node) *expr.Node {
			if leaf.Op == expr.Parameter {
				return expr.Constant(value(leaf))
			}
			return leaf
		}), nil)
		if !slices.ContainsFunc(forms, func(known *expr.Node) bool { return expr.Same(known, form) }) {
			forms = append(forms, form)
		}
	}
	return forms
}

// always reports whether every form of an expression is known to pass a test.
func (p Parameters) always(n *expr.Node, test func(form *expr.Node) bool) bool {
	if len(p) == 0 {
		return !n.Uses(expr.Parameter) && test(expr.Fold(n, nil))
	}
	return !slices.ContainsFunc(p.forms(n), func(form *expr.Node) bool { return !test(form) })
}

func isZero(n *expr.Node) bool     { return n.Is(0) }
func isPositive(n *expr.Node) bool { return n.Op == expr.Number && n.Value > 0 }

// unsigned reports whether an expression without parameters has nothing that could make it negative.
func unsigned(n *expr.Node) bool {
	switch {
	case n == nil, n.Op == expr.Exp, n.Op == expr.Abs, n.Op == expr.Step, n.IsCondition():
		return true
	case n.Op == expr.When:
		return unsigned(n.Right)
	case n.Op == expr.Pow:
		return unsigned(n.Left)
	}
	signs := []expr.Op{expr.Sub, expr.Neg, expr.Log, expr.Log10, expr.Sin, expr.Cos}
	return !(n.Value < 0) && !slices.Contains(signs, n.Op) && unsigned(n.Left) && unsigned(n.Right)
}

// negative reports whether an expression without species is below 0 when it is first other than 0.
func (p Parameters) negative(n *expr.Node) bool {
	for _, form := range p.forms(n) {
		for _, t := range timesToTry(form) {
			if value := form.At(t); value < 0 || value > 0 {
				return value < 0
			}
		}
	}
	return false
}

// sizes are the counts and times at which a law is tried.
var sizes = [...]float64{0, 1, 2, 3, 5, 11, 40, 300, 1e4, 1e6, 1e9, 1e15}

// enoughSwitches is how many of a law's switches in time it is tried between.
const enoughSwitches = 200

// timesToTry returns a time between each two of an expression's first switches, and times of every size.
func timesToTry(n *expr.Node) (times []float64) {
	const latest = 1e12
	if !n.Uses(expr.Time) {
		return sizes[:1]
	}
	var switches []float64
	for end := 0.01; end <= latest && len(switches) < enoughSwitches; end *= 4 {
		switches = timing.Distinct(switchesOf(n, end), 0, end)
	}
	switches = append(switches, latest)
	last := 0.0
	for _, next := range switches[:min(len(switches), enoughSwitches)] {
		times, last = append(times, last+math.Min((next-last)/2, 1+last)), next
	}
	return append(times, sizes[:]...)
}

// switchesOf looks at each part that jumps, since a fast switch may hide under a slow one.
func switchesOf(n *expr.Node, end float64) (times []float64) {
	if !n.Uses(expr.Time) {
		return nil
	}
	times = append(switchesOf(n.Left, end), switchesOf(n.Right, end)...)
	if n.Op.Compares() || n.Op == expr.Step || n.Op == expr.Floor || n.Op == expr.Ceil || n.Op == expr.Mod {
		pieces, err := timing.Pieces(n, 0, end)
		if err != nil { // as good as endless, which ends the search
			return append(times, floats.Span(make([]float64, enoughSwitches+2), 0, end)...)
		}
		for i, piece := range pieces {
			if i > 0 {
				times = append(times, piece.Start)
			}
		}
	}
	return times
}

// MayBeNegative tries a law at counts and times of every size, and reports whether it was negative.
func (r Reaction) MayBeNegative(law *expr.Node) bool {
	return slices.ContainsFunc(r.forms(law), r.goesNegative)
}

func (r Reaction) goesNegative(law *expr.Node) bool {
	const leastTrials, trialsPerTime = 300, 30
	if unsigned(law) {
		return false
	}
	var consumed []bool
	positions := map[string]int{}
	law = law.Substitute(func(leaf *expr.Node) *expr.Node {
		if leaf.Op != expr.Species {
			return leaf
		}
		if _, seen := positions[leaf.Name]; !seen {
			positions[leaf.Name], consumed = len(consumed), append(consumed, slices.Contains(r.Consumed, leaf.Name))
		}
		return &expr.Node{Op: expr.Species, Index: positions[leaf.Name]}
	})
	times := timesToTry(law)
	random, values := rand.New(rand.NewPCG(1, 1)), expr.Values{Species: make([]float64, len(consumed))}
	for trial := range max(leastTrials, trialsPerTime*len(times)) {
		for i := range values.Species {
			if values.Species[i] = sizes[random.IntN(len(sizes))]; consumed[i] && trial%3 == 0 {
				values.Species[i] = 0
			}
		}
		if values.Time = times[trial/3%len(times)]; law.Eval(&values) < 0 {
			return true
		}
	}
	return false
}
