package closure

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/states"
)

// Widen judges a step that went from the state before to the state after, at time t. If the modes
// sufficed it returns nil. Otherwise it adds modes, drops those that have emptied, and returns
// before in the new layout: take the step again from there.
//
// The error is a *BreakdownError if the state after is not that of any distribution, a *LimitError
// if the modes would be too many, and a *reactions.Error if a mode has an invalid propensity.
func (s *System) Widen(t float64, before, after []float64) ([]float64, error) {
	ms, stride := s.modes, s.stride()
	for _, bad := range ms.invalid {
		if after[bad.mode*stride] > s.options.Negligible {
			return nil, s.invalidPropensity(bad)
		}
	}
	if err := s.checkRealisable(t, after); err != nil {
		return nil, err
	}
	if !ms.open || s.lost(after) <= s.lossAllowed(t) {
		return nil, nil
	}
	seeds := s.leakiest(t, before, after)
	if len(seeds) == 0 {
		return nil, nil
	}
	kept, state, seeds := s.withoutEmptied(before, after, seeds)
	occupied := kept.Len()
	kept.Explore(seeds, s.successors, occupied+max(4, occupied/5), s.maxModes()+1)
	if kept.Len() > s.maxModes() {
		return nil, s.tooManyModes(float64(kept.Len()))
	}
	s.link(kept)
	return s.padded(state, occupied), nil
}

func (s *System) invalidPropensity(bad invalidMode) error {
	counts := make([]int64, len(s.layout.forms))
	for species := range counts {
		counts[species] = int64(s.fixedPart(species, s.modes.At(bad.mode)))
	}
	return s.layout.model.PropensityError(s.layout.reactions[bad.reaction].index, counts, bad.propensity)
}

// lost returns the probability that the cut has misplaced. Over a finite time that is at most all
// that ever tried to leave. Over an endless one that sum has no limit, and the mass at the rim
// stands in for it.
func (s *System) lost(state []float64) float64 {
	if !s.steady() {
		return max(state[len(state)-1], 0)
	}
	rim := 0.0
	for mode := range s.modes.Len() {
		rim += state[mode*s.stride()] * s.modes.leakShare(mode)
	}
	return max(rim, 0)
}

func (ms *modeSet) leakShare(mode int) float64 {
	share := 0.0
	for _, e := range ms.edges[ms.starts[mode]:ms.starts[mode+1]] {
		share += e.leak
	}
	return share
}

// lossAllowed spreads the negligible mass over time, with a share for the start.
func (s *System) lossAllowed(t float64) float64 {
	if s.steady() {
		return s.options.Negligible
	}
	return s.options.Negligible * (0.05 + 0.95*t/s.phases[len(s.phases)-1].End)
}

// leakiest returns the modes that lose most, at either end of a step.
func (s *System) leakiest(t float64, before, after []float64) []int {
	leaks, scratch := make([]float64, s.modes.Len()), make([]float64, len(after))
	for _, state := range [][]float64{before, after} {
		s.Derivative(t, state, scratch)
		for mode, leak := range s.modes.leaks {
			if s.steady() {
				leak = state[mode*s.stride()] * s.modes.leakShare(mode)
			}
			leaks[mode] = max(leaks[mode], math.Abs(leak))
		}
	}
	var seeds []int
	threshold := slices.Max(leaks) / 100
	for mode, leak := range leaks {
		if leak >= threshold && s.modes.leakShare(mode) > 0 {
			seeds = append(seeds, mode)
		}
	}
	return seeds
}

// withoutEmptied drops the modes that the probability has moved on from, and counts what they
// still held as lost. It renumbers the seeds.
func (s *System) withoutEmptied(before, after []float64, seeds []int) (*states.Set, []float64, []int) {
	stride, modes := s.stride(), s.modes.Len()
	threshold := s.options.Negligible * 1e-4 / float64(modes)
	kept := states.NewSet(len(s.layout.discrete))
	var state []float64
	var renumbered []int
	dropped := 0.0
	for mode := range modes {
		was, is := math.Abs(before[mode*stride]), math.Abs(after[mode*stride])
		_, isSeed := slices.BinarySearch(seeds, mode)
		if is < was && was < threshold && !isSeed {
			dropped += was
			continue
		}
		if number := kept.Add(s.modes.At(mode)); isSeed {
			renumbered = append(renumbered, number)
		}
		state = append(state, before[mode*stride:(mode+1)*stride]...)
	}
	state = append(state, before[modes*stride:]...)
	state[len(state)-1] += dropped
	return kept, state, renumbered
}
