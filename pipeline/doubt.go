package pipeline

import (
	"cmp"
	"slices"

	"github.com/maxkin-dev/maxkin/maxent"
)

// doubts are the errors that comparing orders cannot see, because all orders share them. Each is
// judged from a solution's means and covariances, and added to the estimate.
type doubts struct {
	raised    bool
	all       []doubt
	byTrack   map[*track][]doubt
	parities  map[*track][]parity
	histories map[*track]*history
	grains    map[*track][]grain
}

// doubt is an error that starts in one species and reaches whatever lies downstream.
type doubt struct {
	affected []int     // reactions: a track that one of them can affect is in doubt
	suspects []int     // species: conditioning on them lifts the doubt
	sizes    []float64 // at the solution's samples
	cause    string
}

// raiseDoubts prepares what doubt reads, which must not run beside it.
func (r *run) raiseDoubts(s *solution, t *track) {
	d := &s.doubts
	if !d.raised {
		*d = doubts{raised: true, byTrack: map[*track][]doubt{}, parities: map[*track][]parity{}, histories: map[*track]*history{}, grains: map[*track][]grain{}}
		d.all = slices.DeleteFunc(slices.Concat(r.mismatches(s), r.escapes(s)), func(found doubt) bool {
			return slices.Max(found.sizes) < r.accuracy()*1e-3
		})
	}
	if _, done := d.byTrack[t]; done {
		return
	}
	d.byTrack[t] = slices.DeleteFunc(slices.Clone(d.all), func(found doubt) bool { return !t.feels(found.affected) })
	d.parities[t], d.histories[t], d.grains[t] = r.parities(s, t), r.historyOf(s, t), r.grains(s, t)
}

// inDoubt reports whether a solution's moments of a track may be far off.
func (r *run) inDoubt(s *solution, t *track) bool {
	r.raiseDoubts(s, t)
	return slices.ContainsFunc(s.doubts.byTrack[t], func(found doubt) bool { return slices.Max(found.sizes) > greatestEstimate })
}

// doubt returns the sum of the doubts on an answer, and the cause of the greatest.
func (r *run) doubt(s *solution, t *track, time float64, answer maxent.Distribution) (total float64, cause string) {
	greatest := 0.0
	add := func(size float64, why string) {
		if total += size; size > greatest {
			greatest, cause = size, why
		}
	}
	for _, found := range s.doubts.byTrack[t] {
		add(interpolate(s.samples, found.sizes, time), found.cause)
	}
	for _, p := range s.doubts.parities[t] {
		add(p.missedBy(answer, interpolate(s.samples, p.mixing, time)), p.cause)
	}
	add(r.grainMissed(s, t, time, answer))
	return total, cause
}

// suspects returns the species that a family's doubts on a track point to.
func (r *run) suspects(f *family, t *track) []int {
	var species []int
	for _, s := range f.solutions {
		if grains := s.doubts.grains[t]; grains != nil {
			if g := slices.MaxFunc(grains, func(a, b grain) int { return cmp.Compare(a.depth, b.depth) }); g.depth > r.options.Tolerance/4 {
				species = append(species, g.drivers...)
			}
		}
		for _, found := range s.doubts.byTrack[t] {
			if slices.Max(found.sizes) > r.options.Tolerance/4 {
				species = append(species, found.suspects...)
			}
		}
	}
	return species
}

// continuous reports whether a solution describes a species by moments.
func (r *run) continuous(s *solution, species int) bool {
	first, name := s.samples[0].moments, r.model.Species[species].Name
	return first.Has(name) && !first.Discrete(name)
}

// discrete reports whether a solution's modes fix a species, and differ in it.
func (r *run) discrete(s *solution, species int) bool {
	return slices.Contains(s.condition, r.model.Species[species].Name)
}
