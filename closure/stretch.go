package closure

import (
	"io"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/kinetics"
	"github.com/maxkin-dev/maxkin/internal/series"
	"github.com/maxkin-dev/maxkin/internal/states"
)

// Stretch is a span of time over which the equations are smooth.
type Stretch struct {
	Start, End float64
	// State is the state at Start, after any event there.
	State []float64
	// Stops are times that a step must not pass over, lest it miss a narrow pulse in a rate.
	Stops []float64
	Last  bool
}

// Next moves on to the next stretch. It takes the state at the end of the current one, or nil the
// first time. After the last stretch it returns io.EOF.
func (s *System) Next(state []float64) (Stretch, error) {
	if s.phase+1 == len(s.phases) {
		return Stretch{}, io.EOF
	}
	s.phase++
	phase := &s.phases[s.phase]
	var set *states.Set
	if s.phase == 0 {
		var err error
		if set, state, err = s.initial(); err != nil {
			return Stretch{}, err
		}
	} else {
		set = s.modes.Set
	}
	set, state = s.edit(set, state, phase.Edits)
	s.enterPhase()
	occupied := set.Len()
	if phase.End > phase.Start && occupied < firstModes {
		set.Explore(set.All(), s.successors, firstModes, s.maxModes())
	}
	s.link(set)
	return Stretch{phase.Start, phase.End, s.padded(state, occupied), slices.Clone(phase.Stops), s.phase+1 == len(s.phases)}, nil
}

// padded returns a state with empty modes added after the given number.
func (s *System) padded(state []float64, modes int) []float64 {
	longer := make([]float64, s.stateLength(s.modes.Len()))
	copy(longer, state[:modes*s.stride()])
	copy(longer[s.modes.Len()*s.stride():], state[modes*s.stride():])
	return longer
}

// initial returns the modes and the state at time 0, where species are independent.
func (s *System) initial() (*states.Set, []float64, error) {
	l := s.layout
	factors := make([][]states.Outcome, len(l.discrete))
	for i, species := range l.discrete {
		factors[i] = states.StartOutcomes(l.model.Species[species].Start, s.options.Negligible/100/float64(len(factors)))
	}
	if modes := states.Combinations(factors); modes > float64(s.maxModes()) {
		return nil, nil, s.tooManyModes(modes)
	}
	centre, central := make([]float64, len(l.continuous)), make([][]float64, len(l.continuous))
	for i, species := range l.continuous {
		centre[i], central[i] = startMoments(l.model.Species[species].Start, s.order)
	}
	set := states.NewSet(len(l.discrete))
	var state []float64
	lost := 1.0
	states.Product(factors, func(counts []int64, probability float64) {
		set.Add(counts)
		lost -= probability
		for _, alpha := range s.basis.Monomials {
			moment := probability
			for _, p := range alpha {
				moment *= central[p.Variable][p.Exponent]
			}
			state = append(state, moment)
		}
	})
	return set, append(append(state, centre...), max(lost, 0)), nil
}

// startMoments returns the mean of an initial count, and its central moments from the 0th up.
func startMoments(start kinetics.Start, order int) (mean float64, central []float64) {
	if start.Law == kinetics.Poisson {
		cumulants := slices.Repeat([]float64{start.Mean}, order+1)
		cumulants[1] = 0
		return start.Mean, series.MomentsOfCumulants(cumulants)
	}
	outcomes := states.StartOutcomes(start, 0)
	for _, o := range outcomes {
		mean += o.Probability * float64(o.Count)
	}
	central = make([]float64, order+1)
	for _, o := range outcomes {
		term := o.Probability
		for k := range central {
			central[k] += term
			term *= float64(o.Count) - mean
		}
	}
	central[0], central[1] = 1, 0
	return mean, central
}

// edit applies events to a copy of the modes and the state. A species that is not a coordinate
// needs nothing here: its edit is in the phase's conserved totals.
func (s *System) edit(set *states.Set, state []float64, edits []kinetics.Edit) (*states.Set, []float64) {
	stride := s.stride()
	edited, mode := states.NewSet(len(s.layout.discrete)), make([]int64, len(s.layout.discrete))
	var moments []float64
	for from := range set.Len() {
		copy(mode, set.At(from))
		for _, e := range edits {
			if i, discrete, _ := s.layout.coordinate(e.Species); discrete && e.Set {
				mode[i] = e.Count
			} else if discrete {
				mode[i] += e.Count
			}
		}
		to := edited.Add(mode)
		moments = append(moments, make([]float64, edited.Len()*stride-len(moments))...)
		for a := range stride {
			moments[to*stride+a] += state[from*stride+a]
		}
	}
	state = append(moments, state[set.Len()*stride:]...)
	centre := s.centreOf(state)
	for _, e := range edits {
		i, discrete, ok := s.layout.coordinate(e.Species)
		if !ok || discrete {
			continue
		}
		if e.Set {
			centre[i] = 0
			for entry := range edited.Len() * stride {
				if s.basis.Monomials[entry%stride].Exponent(i) > 0 {
					state[entry] = 0
				}
			}
		}
		centre[i] += float64(e.Count)
	}
	return edited, state
}
