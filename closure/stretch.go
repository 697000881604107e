package closure

import (
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Stretch is a span of time over which the equations are smooth.
type Stretch struct {
	Start, End float64
	// State is the state at Start, after any event there.
	State []float64
	// Stops are times that a step must not pass over, lest it miss a narrow pulse in a rate.
	Stops []float64
	Last  bool
	// Resting is set for the time before a start at rest. It goes from 0 to +Inf on a clock of its own,
	// and the next stretch takes the state in which it settles.
	Resting bool
}

// Next moves on to the next stretch. It takes the state at the end of the current one, or nil the
// first time. After the last stretch it returns io.EOF.
func (s *System) Next(state []float64) (Stretch, error) {
	if s.phase+1 == len(s.phases) {
		return Stretch{}, io.EOF
	}
	d, speeds, err := s.leave(state)
	if err != nil {
		return Stretch{}, err
	}
	s.phase++
	phase := &s.phases[s.phase]
	d = s.edited(d, phase.Edits)
	for i := range phase.Actions {
		if d, err = s.acted(d, i); err != nil {
			return Stretch{}, err
		}
	}
	s.enterPhase()
	if phase.End > phase.Start && d.modes.Len() < firstModes {
		d.modes.Explore(d.modes.All(), s.successors, firstModes, s.maxModes())
	}
	if state = s.adopt(d); phase.Resting() {
		return Stretch{End: math.Inf(1), State: state, Resting: true}, nil
	}
	floats.Scale(-1, speeds)
	s.addTimeShift(phase.Start, state, speeds)
	return Stretch{Start: phase.Start, End: phase.End, State: state, Stops: slices.Clone(phase.Stops), Last: s.phase+1 == len(s.phases)}, nil
}

// leave takes apart the state at the end of the current stretch, and returns how that end moves with each unknown.
func (s *System) leave(state []float64) (d byMode, speeds []float64, err error) {
	if s.phase < 0 {
		if d, err = s.initial(); err == nil && s.tangents != nil {
			d.slopes = s.startSlopes(d.modes)
		}
		return d, nil, err
	}
	if phase := &s.phases[s.phase]; s.tangents != nil {
		state, speeds = slices.Clone(state), s.layout.model.StartSlopes(s.phases, s.phase+1, s.tangents.by)
		s.addTimeShift(phase.End, state, speeds)
	}
	d = s.splitByMode(s.block(state, 0))
	for k := 1; k < s.blocks(); k++ {
		d.slopes = append(d.slopes, s.splitByMode(s.block(state, k)))
	}
	return d, speeds, nil
}
