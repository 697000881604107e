package kinetics

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

// Formulas are a model's rates and burst sizes with the parameters left in. They name only parameters
// that are declared as numbers, so a derivative by one of those takes in all that is defined by it.
// They are evaluated with ParameterValues, of this model or of any that With makes from it by
// changing such parameters.
type Formulas struct {
	Rates          []*expr.Node     // by reaction, as its Rate
	BurstArguments [][][]*expr.Node // by reaction, then by burst, then as the burst's Arguments
	Keeps          []*expr.Node     // of the divisions at that very time, in their order
}

// KeepOf returns the formula for the Keep of one of the Actions of the phase that these formulas are of.
func (f Formulas) KeepOf(phase *Phase, action int) *expr.Node {
	earlier := slices.DeleteFunc(slices.Clone(phase.Actions[:action]), func(a Action) bool { return a.Keep == nil })
	return f.Keeps[len(earlier)]
}

// FormulasAt returns the formulas that hold from a time on, after the events up to and at it, and to
// the end of its phase. Before 0 they are those of a start at rest. The model must have no Traits.
func (m *Model) FormulasAt(t float64) Formulas {
	r := resolver{m, make([]*expr.Node, len(m.Parameters)), 0}
	assigned := slices.Clone(r.known)
	moveTo := func(time float64) {
		r.time = time
		copy(r.known, assigned) // the other parameters follow the new values
	}
	var keeps []*expr.Node
	for _, event := range m.eventsUpTo(t) {
		moveTo(event.at)
		for _, a := range event.SetParameters {
			assigned[a.Index] = frozenAt(r.resolve(a.Value), m.timeOf(event))
		}
		if event.at == t && len(event.Divide) > 0 {
			moveTo(t)
			keeps = append(keeps, frozenAt(r.resolve(cmp.Or(event.Keep, expr.Constant(evenKeep))), m.timeOf(event)))
		}
	}
	moveTo(max(t, 0))
	n := len(m.Reactions)
	f := Formulas{make([]*expr.Node, n), make([][][]*expr.Node, n), keeps}
	for i, reaction := range m.Reactions {
		if f.Rates[i] = r.resolve(reaction.Rate); t < 0 {
			f.Rates[i] = frozen(f.Rates[i], 0)
		}
		for _, burst := range reaction.Bursts {
			var arguments []*expr.Node
			for _, argument := range burst.Arguments {
				arguments = append(arguments, r.resolve(argument))
			}
			f.BurstArguments[i] = append(f.BurstArguments[i], arguments)
		}
	}
	return f
}

func (m *Model) eventsUpTo(t float64) []occurrence {
	return (&evaluator{model: m, faults: &fault.List{}}).schedule(t)
}

// EventsBefore returns how many events at set times have happened by each of some rising times.
func (m *Model) EventsBefore(times []float64) (counts []int) {
	events := m.eventsUpTo(times[len(times)-1])
	for _, t := range times {
		counts = append(counts, sort.Search(len(events), func(i int) bool { return events[i].at > t }))
	}
	return counts
}

// timeOf returns the formula for the time of an occurrence.
func (m *Model) timeOf(event occurrence) *expr.Node {
	time := event.When
	if event.at > event.At {
		repeats := expr.Constant(math.Round((event.at - event.At) / event.Period))
		time = expr.Binary(expr.Add, time, expr.Binary(expr.Mul, repeats, event.Every))
	}
	return frozen(m.Resolved(time), 0)
}

// resolver writes parameters in terms of the time and of those that are declared as numbers.
type resolver struct {
	model *Model
	known []*expr.Node // by parameter; nil until it is needed
	time  float64      // from which inputs are to hold
}

func (r resolver) resolve(n *expr.Node) *expr.Node {
	return n.Substitute(func(leaf *expr.Node) *expr.Node {
		if leaf.Op != expr.Parameter {
			return leaf
		}
		if r.known[leaf.Index] == nil {
			switch p := r.model.Parameters[leaf.Index]; {
			case p.Input != nil:
				r.known[leaf.Index], _ = p.Input.Segment(r.time)
			case p.Definition.Uses(expr.Parameter) || p.Definition.Uses(expr.Time):
				r.known[leaf.Index] = r.resolve(p.Definition)
			default:
				r.known[leaf.Index] = leaf
			}
		}
		return r.known[leaf.Index]
	})
}

// Resolved writes an expression of parameters, as they are before any event, in terms of those that are
// declared as numbers.
func (m *Model) Resolved(n *expr.Node) *expr.Node {
	return resolver{m, make([]*expr.Node, len(m.Parameters)), 0}.resolve(n)
}
