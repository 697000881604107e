package fsp

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/model/timing"
)

// turnWork is the counted work of finding when a condition turns in one state.
const turnWork = 2e4

// turns collects the times in a phase at which a condition such as "X >= 20 - t" turns in some state that
// the solver has met. A nil one collects nothing.
type turns struct {
	graph   *graph
	phase   *kinetics.Phase
	watched []bool
	seen    *states.Set // of the watched slots
	key     []int64
	times   []float64 // rising
}

// newTurns returns nil unless a condition still depends on the time.
func (s *solver) newTurns() *turns {
	moving := slices.DeleteFunc(slices.Clone(s.cascade.Rules), func(r kinetics.Rule) bool { return !r.Condition.Uses(expr.Time) })
	if len(moving) == 0 {
		return nil
	}
	slots := len(s.counts)
	return &turns{graph: s.graph, phase: &s.network.Phases[s.phase], watched: s.network.Watched(moving), seen: states.NewSet(slots), key: make([]int64, slots)}
}

func (t *turns) note(state []float64) error {
	if t == nil {
		return nil
	}
	for i, value := range state {
		if t.watched[i] {
			t.key[i] = int64(math.Float64bits(value))
		}
	}
	if known := t.seen.Len(); t.seen.Add(t.key) < known {
		return nil
	}
	inState := func(leaf *expr.Node) *expr.Node {
		if leaf.Op == expr.Species {
			return expr.Constant(state[leaf.Index])
		}
		return leaf
	}
	for _, rule := range t.graph.cascade.Rules {
		pieces, err := timing.Pieces(expr.Fold(rule.Condition.Substitute(inState), nil), t.phase.Start, t.phase.End)
		if err != nil || len(t.times) > timing.MaxSwitches {
			return fault.At(t.graph.network.Model.File, rule.Line, "this event's condition turns too often for the master equation; use --method sampled")
		}
		for _, piece := range pieces[1:] {
			if i, found := slices.BinarySearch(t.times, piece.Start); !found {
				t.times = slices.Insert(t.times, i, piece.Start)
			}
		}
		t.graph.work += turnWork * float64(len(pieces))
	}
	return nil
}

// first returns the earliest turn that can be told from two times and lies between them, or else the later.
func (t *turns) first(from, to float64) float64 {
	i, _ := slices.BinarySearch(t.times, from)
	for ; i < len(t.times) && !timing.Indistinct(t.times[i], to); i++ {
		if !timing.Indistinct(from, t.times[i]) {
			return t.times[i]
		}
	}
	return to
}

// advanceByTurns goes to the end of the phase in spans within which no condition turns in any state.
// Outputs end a span too, so that they show what is triggered at their very time.
func (s *solver) advanceByTurns() error {
	phase, conditions := s.turns.phase, conditionsOf(s.cascade.Rules)
	due := s.request.Times[len(s.result.Snapshots):][:len(s.due)]
	for now := phase.Start; now < phase.End; {
		until := phase.End
		if len(due) > 0 {
			until = due[0]
		}
		var err error
		if now, err = s.crossSpan(s.list(conditions, now), now, until); err != nil {
			return err
		}
		l := s.list(conditions, s.cascade.Time)
		s.cascade.Time = now
		if l, err = s.fired(l); err != nil {
			return err
		}
		if s.adopt(l); len(due) > 0 && now == due[0] {
			s.due, due = []float64{s.time}, due[1:]
			if err := s.emitDue(); err != nil {
				return err
			}
		}
	}
	return nil
}

// crossSpan takes a law from a time to the next turn or a limit, and returns where it got. It goes back
// if the states that it meets on the way show an earlier turn.
func (s *solver) crossSpan(start *listing, from, limit float64) (to float64, err error) {
	origin, spent, stops := s.turns.phase.Start, s.spent, s.stops
	for to = s.turns.first(from, limit); ; to = s.turns.first(from, to) {
		s.time, s.end, s.due, s.spent, s.stops = from-origin, to-origin, nil, spent, stops
		s.cascade.Time = (from + to) / 2
		s.restartSteps()
		var l *listing
		if l, err = s.fired(start); err != nil {
			return 0, err
		}
		s.adopt(l)
		if s.mass, err = s.openAll(s.mass); err == nil && s.turns.first(from, to) == to {
			err = s.advance()
		}
		if err != nil || s.turns.first(from, to) == to {
			return to, err
		}
	}
}
