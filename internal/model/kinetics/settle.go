package kinetics

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

// maxTotal keeps sums of counts clear of overflow.
const maxTotal = 1e18

// settled computes the starts and event times of a model that nobody else holds yet, and checks
// every number that can be checked without a span of time.
func (m *Model) settled(faults *fault.List) (*Model, error) {
	m.Traits = nil
	e := m.newEvaluator(faults)
	m.Traits, m.individual = e.findTraits()
	if len(m.Traits) > 0 {
		e.derive()
		e.startTraits()
	}
	m.varying = make([]bool, len(m.Parameters))
	for i, p := range m.Parameters {
		m.varying[i] = p.Random != nil || p.Input != nil || p.Definition.Uses(expr.Time)
	}
	e.spread(m.varying)
	for i := range m.Species {
		if s := &m.Species[i]; s.Definition != nil {
			s.Start, s.Varies = e.start(*s)
		}
	}
	firstRepeat := math.Inf(1)
	for i := range m.Events {
		if e.timeEvent(&m.Events[i]); m.Events[i].Period > 0 {
			firstRepeat = min(firstRepeat, m.Events[i].At+m.Events[i].Period)
		}
	}
	slices.SortStableFunc(m.Events, func(a, b Event) int { return cmp.Or(cmp.Compare(a.At, b.At), a.position-b.position) })
	supply := make([]float64, len(m.Species))
	for stage := range e.stages(math.Nextafter(firstRepeat, 0), nil) {
		if stage.newParameters {
			e.checkReactions()
			e.rules()
		}
		for _, edit := range stage.edits {
			supply[edit.Species] += float64(edit.Count)
		}
	}
	m.checkTotals(supply, faults)
	if err := faults.Err(); err != nil {
		return nil, err
	}
	return m.remembering(), nil
}

func (e *evaluator) start(s Species) (start Start, varies *expr.Node) {
	if varies = e.bindAtStart(s.Definition); varies.Uses(expr.Species) {
		return Start{Law: Poisson, Mean: 1}, varies
	}
	if s.declared != Poisson {
		return Start{Count: e.molecules(s.Definition, place{"the initial count of", s.Name, s.Line})}, nil
	}
	mean := e.nonNegative(s.Definition, place{"the Poisson mean of", s.Name, s.Line})
	if mean > MaxCount {
		e.faults.Add(s.Line, "the Poisson mean of %s is %s; the limit is 1e15 molecules", text.Quote(s.Name), brief(mean))
	}
	if mean == 0 {
		return Start{}, nil
	}
	return Start{Law: Poisson, Mean: mean}, nil
}

func (m *Model) checkTotals(supply []float64, faults *fault.List) {
	for _, readout := range m.Readouts() {
		total := 0.0
		for _, term := range readout.Terms {
			start := m.Species[term.Species].Start
			total += float64(term.Count) * (supply[term.Species] + float64(start.Count) + float64(len(start.PMF)))
		}
		if total > maxTotal {
			faults.Add(readout.Line, "%s adds up to %s molecules; the limit is 1e18", text.Quote(readout.Name), brief(total))
		}
	}
}

func (r *Reaction) ratePlace() place {
	if r.MassAction {
		return place{"the rate of reaction", r.Name, r.Line}
	}
	return place{"the propensity of reaction", r.Name, r.Line}
}

func (e *evaluator) checkReactions() {
	for i := range e.model.Reactions {
		r := &e.model.Reactions[i]
		if !r.Rate.Uses(expr.Time) && !r.Rate.Uses(expr.Species) && e.bind(r.Rate).Op == expr.Number {
			e.nonNegative(r.Rate, r.ratePlace())
		}
		e.sizes(r)
	}
	e.delays()
}

// brief shows a number to six digits, for messages.
func brief(x float64) string { return strconv.FormatFloat(x, 'g', 6, 64) }
