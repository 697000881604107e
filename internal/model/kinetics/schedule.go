package kinetics

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/timing"
)

// leastPeriod, relative to the first time, keeps repeats apart in the 15 digits that times are rounded to.
const leastPeriod = 1e-12

// occurrence is an event at one of its times.
type occurrence struct {
	at float64
	*Event
}

// timeEvent works out the times of an event of a model that nobody else holds yet.
func (e *evaluator) timeEvent(event *Event) {
	time := func(n *expr.Node, role string) float64 {
		if e.bindAtStart(n).Uses(expr.Species) {
			e.faults.Add(event.Line, `%s holds a random parameter; for a time that differs between cells, write when = "t >= %s"`, role, n)
		}
		return e.nonNegative(n, place{role, "", event.Line})
	}
	event.At, event.Period, event.Last = time(event.When, "an event's time"), 0, math.Inf(1)
	if event.Every != nil {
		if event.Period = time(event.Every, `an event's "every"`); event.Period <= leastPeriod*event.At {
			e.faults.Add(event.Line, `an event's "every" is %s; give a time between its repeats that is not lost beside its first time`, brief(event.Period))
			event.Period = 0
		}
	}
	if event.Until != nil {
		if event.Last = time(event.Until, `an event's "until"`); event.Last < event.At {
			e.faults.Add(event.Line, `an event's "until" is %s, which is before its first time, %s`, brief(event.Last), brief(event.At))
		}
	}
	if math.IsNaN(event.At + event.Period + event.Last) { // which has been reported
		event.At, event.Period, event.Last = math.Inf(1), 0, 0
	}
}

// Times yields the times of an event that is not triggered, of which there may be no end.
func (e *Event) Times() iter.Seq[float64] {
	return func(yield func(float64) bool) {
		for n, at := 1.0, e.At; at <= e.Last && yield(at) && e.Period > 0; n++ {
			at = timing.Round(e.At + n*e.Period)
		}
	}
}

// schedule lists the events up to a time, in the order in which they happen.
func (e *evaluator) schedule(end float64) (all []occurrence) {
	for i := range e.model.Events {
		event := &e.model.Events[i]
		switch repeats := (min(end, event.Last) - event.At) / event.Period; {
		case event.Period > 0 && math.IsInf(repeats, 1):
			e.faults.Add(event.Line, "there is no steady state, since this event repeats for ever; ask for output times instead")
			return nil
		case event.Period > 0 && float64(len(all))+repeats > timing.MaxSwitches:
			e.faults.Add(event.Line, "this event repeats too often: the limit is %d times in all; shorten the time span", timing.MaxSwitches)
			return nil
		}
		for at := range event.Times() {
			if at > end {
				break
			}
			all = append(all, occurrence{at, event})
		}
	}
	slices.SortStableFunc(all, func(a, b occurrence) int { return cmp.Or(cmp.Compare(a.at, b.at), a.position-b.position) })
	return all
}

// stage is the time from 0, an event or a corner of an input to the next.
type stage struct {
	start, end    float64
	last          bool
	edits         []Edit
	actions       []Action
	newParameters bool
}

// stages yields those up to a time, with the evaluator's parameters as they are during each. It passes over
// the corners of inputs that are not marked.
func (e *evaluator) stages(end float64, inputs []bool) iter.Seq[stage] {
	return func(yield func(stage) bool) {
		due, corners := e.schedule(end), 0
		for s := (stage{newParameters: true}); ; s = (stage{start: s.end}) {
			if e.values.Time = s.start; e.followsTime {
				e.derive()
			}
			for ; len(due) > 0 && due[0].at == s.start; due = due[1:] {
				s.add(e.action(due[0].Event), len(e.model.Species))
				s.newParameters = s.newParameters || len(due[0].SetParameters) > 0
			}
			if s.edits, s.end = combined(s.edits), math.Inf(1); len(due) > 0 {
				s.end = due[0].at
			}
			if p, corner := e.nextCorner(inputs); corner < s.end {
				endless := math.IsInf(end, 1) && p.Input.Period > 0 && len(due) == 0
				if s.end, corners = corner, corners+1; endless || corners > timing.MaxSwitches {
					e.reportCorners(p, endless)
					return
				}
			}
			s.last, s.end = s.end > end || math.IsInf(s.end, 1), min(s.end, end)
			if !yield(s) || s.last {
				return
			}
		}
	}
}

func (s *stage) add(a Action, species int) {
	edits := a.Edits(species)
	if plain := len(edits) == len(a.Set)+len(a.Add) && len(a.Divide) == 0; plain && (s.actions == nil || edits == nil) {
		s.edits = append(s.edits, edits...)
	} else {
		s.actions = append(s.actions, a)
	}
}

// nextCorner returns which of the marked inputs next changes its formula, and when.
func (e *evaluator) nextCorner(inputs []bool) (p *Parameter, corner float64) {
	corner = math.Inf(1)
	for i, marked := range inputs {
		if marked && e.model.Parameters[i].Input != nil && !e.pinned[i] {
			if _, until := e.model.Parameters[i].Input.Segment(e.values.Time); until < corner {
				p, corner = &e.model.Parameters[i], until
			}
		}
	}
	return p, corner
}

func (e *evaluator) reportCorners(p *Parameter, endless bool) {
	if endless {
		e.faults.Add(p.Line, "there is no steady state, since input %s repeats for ever; ask for output times instead", text.Quote(p.Name))
		return
	}
	e.faults.Add(p.Line, "input %s turns too often: the limit is %d corners and jumps; shorten the time span", text.Quote(p.Name), timing.MaxSwitches)
}

// combined turns edits in the order of their events into one per species.
func combined(edits []Edit) []Edit {
	slices.SortStableFunc(edits, func(a, b Edit) int { return a.Species - b.Species })
	net := edits[:0]
	for _, edit := range edits {
		switch last := len(net) - 1; {
		case last < 0 || net[last].Species != edit.Species:
			net = append(net, edit)
		case edit.Set:
			net[last] = edit
		default:
			net[last].Count = min(net[last].Count+edit.Count, 2*maxTotal)
		}
	}
	return net
}
