package closed

import (
	"cmp"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/estimate"
	"github.com/maxkin-dev/maxkin/internal/mixture"
	"github.com/maxkin-dev/maxkin/internal/moments"
	"github.com/maxkin-dev/maxkin/maxent"
)

// fitCache holds one marginal's reconstructions, since each order's answer is the next one's neighbour.
type fitCache map[fitKey]*mixture.Mixture

type fitKey struct {
	solution *moments.Solution
	moments  int
	form     mixture.Form
}

func (cache fitCache) size() (size int) {
	for _, m := range cache {
		size += m.Size()
	}
	return size
}

// fitted is a reconstruction and the error that the checks of a fit find in it.
type fitted struct {
	*estimate.Candidate
	error estimate.Error
}

// fits reconstructs in the first form, and in the others unless that is well within the tolerance. It returns
// the best first. Each has the best of the others as its rival.
func (j *judge) fits(discrete bool) []fitted {
	first, second := mixture.Matched, mixture.Uniform
	if j.run.Fit.Base == maxent.Uniform {
		first, second = second, first
	}
	all := []fitted{j.candidate(first)}
	switch one := all[0]; {
	case discrete || one.P == nil:
	case j.sameMoments:
		if other := j.fit(j.solution, j.moments, second); other.P != nil {
			one.Rival = &estimate.Rival{Distribution: other.Distribution, OnlyComparison: true}
		}
	case j.run.Fit.Base == maxent.AutoBase && one.error.Size > j.run.Tolerance/2:
		if all = append(all, j.candidate(second)); one.MaySpike() > j.run.Tolerance {
			// Where no mode has room for a spike, that form is only the first again.
			if free := j.fit(j.solution, j.moments, mixture.FreeZero); !slices.Equal(free.P, one.P) {
				all = append(all, j.candidate(mixture.FreeZero))
			}
		}
		all = slices.DeleteFunc(all, func(f fitted) bool { return f.P == nil })
		slices.SortStableFunc(all, func(a, b fitted) int { return cmp.Compare(a.error.Size, b.error.Size) })
		for i, f := range all {
			rival := all[0]
			if i == 0 {
				rival = all[min(1, len(all)-1)]
			}
			if rival.Candidate != f.Candidate && !rival.error.IsNone() {
				f.Rival = &estimate.Rival{Distribution: rival.Distribution, Error: rival.error.Size}
			}
		}
	}
	return all
}

// candidate reconstructs in one form, and assesses that fit.
func (j *judge) candidate(form mixture.Form) fitted {
	c := &estimate.Candidate{
		Problem: j.run.Problem, Target: j.target, Time: j.time, Form: form, Reference: j.reference,
		Mixture: j.fit(j.solution, j.moments, form),
		Fitted: func(s *moments.Solution, count int) *mixture.Mixture {
			return j.state.fits[j.time][fitKey{s, count, form}]
		},
	}
	if c.P == nil {
		return fitted{c, estimate.WhyNoFit(c)}
	}
	if j.fuller > 0 {
		c.Fuller = j.fit(j.solution, j.fuller, form)
	}
	for _, neighbour := range j.neighbours {
		if known, _ := neighbour.At(j.target.Name, j.time); known == nil {
			continue
		}
		if fit := j.fit(neighbour, j.neighbourMoments, form); fit.P != nil {
			c.Neighbour, c.NeighbourSource, c.Remoteness = fit, neighbour, j.remoteness(c)
			break
		}
	}
	return fitted{c, j.checks.Assess(estimate.OfFit, c, estimate.Error{}, &j.checking)}
}

func (j *judge) remoteness(c *estimate.Candidate) float64 {
	if c.Used <= 2 {
		return 0
	}
	plain := j.fit(j.solution, 2, mixture.Matched)
	if c.Form == mixture.FreeZero && c.Used > c.Form.FewestMoments() {
		plain = j.fit(j.solution, c.Form.FewestMoments(), c.Form)
	}
	if plain.P == nil {
		return 1
	}
	return maxent.TotalVariation(c.Distribution, plain.Distribution)
}

func (j *judge) fit(s *moments.Solution, count int, form mixture.Form) *mixture.Mixture {
	cache, key := &j.state.fits[j.time], fitKey{s, min(count, s.Order), form}
	if *cache == nil {
		*cache = fitCache{}
	}
	if (*cache)[key] == nil {
		(*cache)[key] = mixture.Reconstruct(j.run.Problem, s.Outputs[j.time], j.target.Name, key.moments, form, j.meter)
	}
	return (*cache)[key]
}
