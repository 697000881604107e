package kinetics

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/timing"
)

func (m *Model) findPhases(end float64) ([]Phase, error) {
	if !(end >= 0) {
		return nil, fault.At("", 0, "the end time %s; time starts at 0", describe(end))
	}
	faults := &fault.List{File: m.File}
	p := planner{evaluator: m.newEvaluator(faults), reach: m.newReach()}
	before := p.rules()
	for i := range before {
		before[i].Condition = atTime(before[i].Condition, 0)
	}
	if p.resting = m.settling; m.settling {
		p.addStage(stage{end: end})
	} else {
		p.addStages(end)
	}
	if faults.Empty() {
		p.checkFirstPropensities()
		p.startRules(before)
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	return p.phases, nil
}

type planner struct {
	*evaluator
	reach    *reachable
	phases   []Phase
	switches int
}

func (p *planner) addStages(end float64) {
	if p.resting = p.model.AtRest; p.model.AtRest {
		p.addStage(stage{start: math.Inf(-1)})
	}
	p.resting = false
	for stage := range p.stages(end, p.model.usedParameters()) {
		if !p.faults.Empty() {
			break
		}
		p.addStage(stage)
	}
}

// usedParameters marks those that a reaction or a trigger goes by, directly or not.
func (m *Model) usedParameters() []bool {
	used := make([]bool, len(m.Parameters))
	var visit func(n *expr.Node)
	visit = func(n *expr.Node) {
		if n.Op == expr.Parameter && !used[n.Index] {
			used[n.Index] = true
			m.Parameters[n.Index].walk(visit)
		}
	}
	for i := range m.Reactions {
		for _, n := range m.Reactions[i].formulas() {
			n.Walk(visit)
		}
	}
	for i := range m.Triggers {
		for _, n := range m.Triggers[i].formulas() {
			n.Walk(visit)
		}
	}
	return used
}

// startRules says what the triggers take to have held before the start, given their conditions at time 0.
func (p *planner) startRules(before []Rule) {
	for i, rule := range before {
		first := &p.phases[0].Rules[i]
		if first.Before = rule.Condition; p.model.AtRest {
			first.Before, first = first.Condition, &p.phases[1].Rules[i]
		}
		if p.model.settling {
			first.Before = first.Condition
		} else if rule.AtStart {
			first.Before = expr.Constant(0)
		}
	}
}

// lookAhead is how far past the end, relative to it, conditions are followed, so that an output at the very
// time at which one turns true shows the event.
const lookAhead = 1e-9

// addStage cuts a stage into phases, wherever a rate or a condition switches.
func (p *planner) addStage(s stage) {
	phase, rules := Phase{Start: s.start, Edits: s.edits, Actions: s.actions, Delays: p.delays()}, p.rules()
	phase.Sizes = make([][]Size, len(p.model.Reactions))
	formulas := make([]*expr.Node, len(p.model.Reactions), len(p.model.Reactions)+len(rules)) // the rates, then the conditions
	for i := range p.model.Reactions {
		formulas[i], phase.Sizes[i] = p.bind(p.model.Reactions[i].Rate), p.sizes(&p.model.Reactions[i])
	}
	for _, rule := range rules {
		formulas = append(formulas, rule.Condition)
	}
	pieces, cuts := p.cut(formulas, s)
	for _, phase.End = range append(cuts, s.end) {
		if !p.faults.Empty() {
			return
		}
		for i := range pieces {
			for len(pieces[i]) > 1 && timing.Indistinct(phase.Start, pieces[i][1].Start) {
				pieces[i] = pieces[i][1:]
			}
			if pieces[i] != nil {
				formulas[i] = pieces[i][0].Rate
			}
		}
		phase.Rates, phase.Rules = slices.Clone(formulas[:len(p.model.Reactions)]), slices.Clone(rules)
		for i := range rules {
			phase.Rules[i].Condition = formulas[len(p.model.Reactions)+i]
		}
		p.addPhase(phase)
		phase.Start, phase.Edits, phase.Actions = phase.End, nil, nil
	}
}

// cut returns the pieces of those formulas that depend on time, and the times at which any of them switches.
func (p *planner) cut(formulas []*expr.Node, s stage) (pieces [][]timing.Piece, cuts []float64) {
	pieces = make([][]timing.Piece, len(formulas))
	switchesAtEnd := false
	for i, formula := range formulas {
		if !formula.Uses(expr.Time) {
			continue
		}
		end, isCondition := s.end, i >= len(p.model.Reactions)
		if isCondition && s.last {
			end += lookAhead * max(end, lookAhead)
		}
		var err error
		pieces[i], err = timing.Pieces(formula, s.start, end)
		for _, piece := range pieces[i][min(1, len(pieces[i])):] {
			cuts = append(cuts, piece.Start)
			atEnd := timing.Indistinct(piece.Start, s.end) && timing.Indistinct(s.end, piece.Start)
			switchesAtEnd = switchesAtEnd || end > s.end && s.end > s.start && atEnd
		}
		if cuts = timing.Distinct(cuts, s.start, s.end); err != nil || p.switches+len(cuts) > timing.MaxSwitches {
			p.reportTooManySwitches(p.placeOf(i), s.end)
			return nil, nil
		}
	}
	if p.switches += len(cuts); switchesAtEnd {
		cuts = append(cuts, s.end)
	}
	return pieces, cuts
}

// placeOf names a reaction's rate, or after those a trigger's condition.
func (p *planner) placeOf(formula int) place {
	if formula < len(p.model.Reactions) {
		return p.model.Reactions[formula].ratePlace()
	}
	event := &p.model.Triggers[formula-len(p.model.Reactions)]
	return place{event.Trigger.role(), "", event.Line}
}

func (p *planner) reportTooManySwitches(where place, end float64) {
	if math.IsInf(end, 1) {
		p.reportUnsteady(where)
		return
	}
	p.faults.Add(where.line, "%s switches too often: the limit is %d jumps, kinks or turns of a pulse; "+
		"shorten the time span, or use the rate's average", where, timing.MaxSwitches)
}

func (p *planner) reportUnsteady(where place) {
	p.faults.Add(where.line, "there is no steady state, since %s never stops depending on time; "+
		"ask for output times instead, or make it constant from some time on", where)
}

// checkSteady reports the delays and triggers that still follow the time in an endless phase.
func (p *planner) checkSteady(phase *Phase) {
	timed := func(formulas ...*expr.Node) bool {
		return slices.ContainsFunc(formulas, func(n *expr.Node) bool { return n.Uses(expr.Time) })
	}
	for i, delay := range phase.Delays {
		if timed(delay.Formulas()...) {
			p.reportUnsteady(place{"the delay of reaction", p.model.Reactions[i-1].Name, p.model.Reactions[i].Line})
		}
	}
	for _, rule := range phase.Rules {
		if timed(rule.Condition) || rule.Condition.Op != expr.Number && timed(slices.Concat(rule.Formulas(), rule.Delay.Formulas())...) {
			p.reportUnsteady(place{"this event", "", rule.Line})
		}
	}
}

func (p *planner) addPhase(phase Phase) {
	for i, rate := range phase.Rates {
		var stops []float64
		if rate.Uses(expr.Time) {
			if math.IsInf(phase.End, 1) {
				p.reportUnsteady(p.placeOf(i))
				continue
			}
			var err error
			if stops, err = timing.Stops(rate, phase.Start, phase.End); err != nil {
				p.reportTooManySwitches(p.placeOf(i), phase.End)
				continue
			}
			phase.Stops = append(phase.Stops, stops...)
		}
		if t, value, found := invalid(rate, phase, stops); found {
			r := &p.model.Reactions[i]
			p.faults.Add(r.Line, "%s %s at time %s; it must be finite and 0 or more at all times", r.ratePlace(), describe(value), brief(max(t, 0)))
		}
	}
	if math.IsInf(phase.End, 1) {
		p.checkSteady(&phase)
	}
	phase.Stops = timing.Distinct(phase.Stops, phase.Start, phase.End)
	p.reach.enter(&phase)
	p.phases = append(p.phases, phase)
}

// invalid looks for a time at which a rate is no rate, whatever the counts are.
func invalid(rate *expr.Node, phase Phase, stops []float64) (t, value float64, found bool) {
	if rate.Op == expr.Number {
		return phase.Start, rate.Value, !(rate.Value >= 0) || math.IsInf(rate.Value, 1)
	}
	if !rate.Uses(expr.Species) {
		return timing.Invalid(rate, phase.Start, phase.End, stops)
	}
	rate.Walk(func(n *expr.Node) { found = found || math.IsNaN(n.Value) })
	return phase.Start, math.NaN(), found
}

// checkFirstPropensities tries the propensities on the one state that is sure to occur.
func (p *planner) checkFirstPropensities() {
	first := p.phases[0]
	if len(p.model.Traits)+len(first.Actions)+len(first.Rules) > 0 {
		return
	}
	values := expr.Values{Species: make([]float64, len(p.model.Species))}
	for i, s := range p.model.Species {
		if s.Start.Law != Fixed {
			return
		}
		values.Species[i] = float64(first.Reference[i])
	}
	for i, rate := range first.Rates {
		r := &p.model.Reactions[i]
		if !rate.Uses(expr.Species) || !Suffice(first.Reference, r.Reactants) {
			continue
		}
		if value := rate.Eval(&values); !(value >= 0) || math.IsInf(value, 1) {
			p.faults.Add(r.Line, "%s %s at the initial counts; it must be finite and 0 or more wherever the reactants are present",
				r.ratePlace(), describe(value))
		}
	}
}
