package fit

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/fit/internal/likelihood"
	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

// formula is a derived quantity with its names unresolved. One such as g[wt] has its brackets.
type formula struct {
	Derived
	root *expr.Node
}

var labelledName = regexp.MustCompile(`([\pL_][\pL\pN_]*)\s*\[([^\]]*)\]`)

func (f *Fitter) parseDerived(faults *fault.List) {
	known := settable(f.model)
	for _, derived := range f.problem.Derived {
		labelled := map[string]string{}
		source := labelledName.ReplaceAllStringFunc(derived.Formula, func(match string) string {
			parts, standIn := labelledName.FindStringSubmatch(match), fmt.Sprint("__", len(labelled))
			labelled[standIn] = parts[1] + "[" + strings.TrimSpace(parts[2]) + "]"
			return standIn
		})
		root, err := expr.Parse(source)
		switch {
		case err != nil:
			faults.Add(derived.Line, "the formula of %s: %v", text.Quote(derived.Name), err)
			continue
		case root.Uses(expr.Time):
			faults.Add(derived.Line, "the formula of %s holds the time; give one of parameters", text.Quote(derived.Name))
		case slices.ContainsFunc(f.unknowns, func(u unknown) bool { return u.Name == derived.Name }):
			faults.Add(derived.Line, "%s is both estimated and derived; keep one", text.Quote(derived.Name))
		}
		root = root.Substitute(func(leaf *expr.Node) *expr.Node {
			if label, found := labelled[leaf.Name]; found {
				return f.resolveLabelled(label)
			}
			return f.resolveDerived(leaf, derived, known, faults)
		})
		f.derived, known = append(f.derived, formula{derived, root}), append(known, derived.Name)
	}
}

// resolveLabelled writes out an earlier formula that is named with a label, as mean[wt], for that label.
func (f *Fitter) resolveLabelled(name string) *expr.Node {
	stem, label, _ := strings.Cut(name, "[")
	at := slices.IndexFunc(f.derived, func(other formula) bool { return other.Name == stem })
	if at < 0 {
		return expr.Named(name)
	}
	return f.derived[at].root.Substitute(func(leaf *expr.Node) *expr.Node {
		if slices.ContainsFunc(f.unknowns, func(u unknown) bool { return u.Name == leaf.Name && u.per != "" }) {
			return expr.Named(leaf.Name + "[" + label)
		}
		return leaf
	})
}

// resolveDerived checks a name in a formula, and writes out that of an earlier formula.
func (f *Fitter) resolveDerived(leaf *expr.Node, in Derived, known []string, faults *fault.List) *expr.Node {
	if leaf.Op != expr.Parameter {
		return leaf
	}
	if at := slices.IndexFunc(f.derived, func(other formula) bool { return other.Name == leaf.Name }); at >= 0 {
		return f.derived[at].root
	}
	switch parameter := parameterIndex(f.model, leaf.Name); {
	case slices.ContainsFunc(f.unknowns, func(u unknown) bool { return u.Name == leaf.Name }):
	case parameter >= 0 && !constant(f.model, parameter):
		faults.Add(in.Line, "the formula of %s holds %s, which changes in time or between cells", text.Quote(in.Name), text.Quote(leaf.Name))
	case parameter < 0 && leaf.Name == "pi":
		return expr.Constant(math.Pi)
	case parameter < 0:
		faults.Add(in.Line, "the formula of %s holds %s, which is not a parameter%s", text.Quote(in.Name), text.Quote(leaf.Name),
			text.DidYouMean(leaf.Name, slices.DeleteFunc(slices.Clone(known), func(name string) bool { return name == leaf.Name })))
	}
	return leaf
}

// quantity is something that is reported: an unknown, or a formula whose parameters index the unknowns.
type quantity struct {
	name       string
	coordinate int // −1 for a formula
	formula    *expr.Node
	slopes     []*expr.Node
	unknowns   []likelihood.Unknown
	// A formula is followed in its logarithm if it is sure to be positive, and otherwise in units of this.
	unit float64
}

// quantities lists the unknowns, and then each formula once for each way in which conditions differ in it.
func (f *Fitter) quantities(d *data) (all []quantity, err error) {
	for i, u := range d.Unknowns {
		all = append(all, quantity{name: u.Label, coordinate: i, unknowns: d.Unknowns})
	}
	for _, derived := range f.derived {
		for i := range d.Conditions {
			b := binder{Fitter: f, data: d, condition: &d.Conditions[i], sample: d.samples[i]}
			q := quantity{name: derived.Name, coordinate: -1, formula: derived.root.Substitute(b.bind), unknowns: d.Unknowns}
			if b.missing != "" {
				return nil, fault.At(f.problem.File, derived.Line, "the formula of %s holds %s, which is not estimated from these cells",
					text.Quote(derived.Name), text.Quote(b.missing))
			}
			if len(b.labels) > 0 {
				q.name += "[" + strings.Join(b.labels, ", ") + "]"
			}
			if slices.ContainsFunc(all, func(other quantity) bool { return other.name == q.name }) {
				continue
			}
			for u := range d.Unknowns {
				q.slopes = append(q.slopes, q.formula.SlopeBy(u))
			}
			if !positive(q.formula, d.Unknowns) {
				q.unit = 1
			}
			all = append(all, q)
		}
	}
	return all, nil
}

// binder writes a formula in terms of the unknowns, under one condition.
type binder struct {
	*Fitter
	data      *data
	condition *likelihood.Condition
	sample    *Sample
	labels    []string // of the condition, as far as the formula depends on them
	missing   string
}

func (b *binder) note(label string) {
	if !slices.Contains(b.labels, label) {
		b.labels = append(b.labels, label)
	}
}

func (b *binder) bind(leaf *expr.Node) *expr.Node {
	if leaf.Op != expr.Parameter {
		return leaf
	}
	if at := slices.IndexFunc(b.data.Unknowns, func(u likelihood.Unknown) bool { return u.Label == leaf.Name }); at >= 0 {
		return &expr.Node{Op: expr.Parameter, Index: at}
	}
	if at := slices.IndexFunc(b.unknowns, func(u unknown) bool { return u.Name == leaf.Name }); at >= 0 {
		b.note(b.sample.Labels[b.unknowns[at].per])
		return &expr.Node{Op: expr.Parameter, Index: b.condition.Unknowns[at]}
	}
	if value, set := b.sample.Set[leaf.Name]; set {
		b.note(leaf.Name + "=" + expr.FormatNumber(value))
		return expr.Constant(value)
	}
	if at := parameterIndex(b.model, leaf.Name); at >= 0 {
		return b.model.Parameters[at].Definition.Substitute(b.bind)
	}
	b.missing = leaf.Name
	return expr.Constant(0)
}

// positive reports whether a formula is above 0 by its form, within the unknowns' ranges.
func positive(n *expr.Node, unknowns []likelihood.Unknown) bool {
	switch n.Op {
	case expr.Number:
		return n.Value > 0
	case expr.Parameter:
		return unknowns[n.Index].From > 0
	case expr.Exp:
		return true
	case expr.Sqrt, expr.Pow, expr.Hill:
		return positive(n.Left, unknowns)
	case expr.Add, expr.Mul, expr.Div, expr.Min, expr.Max:
		return positive(n.Left, unknowns) && positive(n.Right, unknowns)
	}
	return false
}

// at returns the quantity on its own scale, with its gradient.
func (q *quantity) at(x []float64) (scaled float64, gradient []float64) {
	values, gradient := expr.Values{Parameters: make([]float64, len(x))}, make([]float64, len(x))
	if q.formula == nil {
		gradient[q.coordinate] = 1
		return x[q.coordinate], gradient
	}
	for i := range x {
		values.Parameters[i], gradient[i] = q.unknowns[i].Value(x[i])
	}
	value := q.formula.Eval(&values)
	scaled, unit := value/q.unit, q.unit
	if q.unit == 0 {
		scaled, unit = math.Log(value), value
	}
	for i, slope := range q.slopes {
		gradient[i] *= slope.Eval(&values) / unit
	}
	return scaled, gradient
}

// natural returns the value that a number on the quantity's scale stands for.
func (q *quantity) natural(scaled float64) float64 {
	switch {
	case q.formula == nil:
		value, _ := q.unknowns[q.coordinate].Value(scaled)
		return value
	case q.unit == 0:
		return math.Exp(scaled)
	}
	return scaled * q.unit
}

func (q *quantity) value(x []float64) float64 {
	scaled, _ := q.at(x)
	return q.natural(scaled)
}

// rescale gives a formula that may have any sign the unit in which it moves as fast as a coordinate.
func (q *quantity) rescale(x []float64) {
	if q.unit == 0 {
		return
	}
	_, gradient := q.at(x)
	if size := math.Max(slices.Max(gradient), -slices.Min(gradient)); size > 0 && size < math.Inf(1) {
		q.unit *= size
	}
}

func (q *quantity) profiled() optimise.Quantity {
	return optimise.Quantity{At: q.at, Coordinate: q.coordinate}
}
