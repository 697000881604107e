package pipeline

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/maxkin-dev/maxkin/maxent"
)

// grain is the doubt that a marginal has a peak for each value of some other count D, as a product has
// for each copy of its gene. If X ≈ q·D, the peaks are q apart, and their depth |E e^{2πiX/q}| is about
// exp(−2π²·Var(D | X)). No moment shows them.
type grain struct {
	depth, spacing float64
	drivers        []int // the species that D is a whole-number sum of
}

// grains returns a track's deepest grain at those of a solution's samples that lie beside an output time,
// or nil if it has none.
func (r *run) grains(s *solution, t *track) []grain {
	if s.order < 2 || s.samples[0].moments.Discrete(t.name) {
		return nil
	}
	others, _ := r.upstreamSpecies([]*track{t})
	others = slices.DeleteFunc(others, func(species int) bool { return species == t.readout || !r.continuous(s, species) })
	if len(others) == 0 {
		return nil
	}
	found, matters := make([]grain, len(s.samples)), false
	for i := range s.samples {
		next, _ := slices.BinarySearch(r.times, math.Nextafter(s.samples[max(i-1, 0)].time, math.Inf(1)))
		if i+1 < len(s.samples) && (next == len(r.times) || r.times[next] >= s.samples[i+1].time && r.times[next] > s.samples[i].time) {
			continue
		}
		found[i] = r.deepestGrain(r.readable(s, s.samples[i:i+1])[0], t, others)
		matters = matters || found[i].depth > r.accuracy()*1e-2
	}
	if !matters {
		return nil
	}
	return found
}

// deepestGrain tries each species as D, and adds others to it for as long as that brings it closer to X.
func (r *run) deepestGrain(at *sample, t *track, others []int) (deepest grain) {
	const mostSummed, roomForSums = 4, 24
	withX, variance := make([]float64, len(others)), 0.0
	for _, term := range r.readouts[t.readout].Terms {
		for i, other := range others {
			withX[i] += float64(term.Count) * at.cov(other, term.Species)
		}
		for _, second := range r.readouts[t.readout].Terms {
			variance += float64(term.Count*second.Count) * at.cov(term.Species, second.Species)
		}
	}
	step := float64(at.phase.Lattices[t.readout].Step)
	if r.work += 10 * float64(len(others)); variance < 2*step*step {
		return deepest
	}
	given := func(i, j int) float64 { return at.cov(others[i], others[j]) - withX[i]*withX[j]/variance }
	withD := make([]float64, len(others))
	for first := range others {
		left, slope, drivers := 0.0, 0.0, make([]int, 0, mostSummed)
		clear(withD)
		for next, times := first, 1.0; times != 0; {
			left += times * (2*withD[next] + times*given(next, next))
			slope, drivers = slope+times*withX[next]/variance, append(drivers, others[next])
			// D less a multiple of X must have several values, or this is only the lattice's own grain.
			alias := slope - math.Round(slope*step)/step
			// Half the exponent allows for peaks of unequal width.
			if left < 2 && left+alias*alias*variance > 0.5 && alias != 0 {
				if depth := math.Exp(-math.Pi * math.Pi * max(left, 0)); depth > deepest.depth {
					deepest = grain{depth, 1 / math.Abs(alias), slices.Clone(drivers)}
				}
			}
			if len(drivers) == mostSummed || len(others) > roomForSums {
				break
			}
			added, amount, gain := next, times, 0.2*left
			times = 0
			for j := range others {
				withD[j] += amount * given(added, j)
				if own := given(j, j); own > 1e-6 && !slices.Contains(drivers, others[j]) {
					if k := math.Round(-withD[j] / own); -k*(2*withD[j]+k*own) > gain {
						next, times, gain = j, k, -k*(2*withD[j]+k*own)
					}
				}
			}
			r.work += 10 * float64(len(others))
		}
	}
	return deepest
}

// grainMissed returns the total variation by which an answer's own peaks fall short, and the cause.
func (r *run) grainMissed(s *solution, t *track, time float64, answer maxent.Distribution) (float64, string) {
	grains := s.doubts.grains[t]
	if grains == nil {
		return 0, ""
	}
	after := slices.IndexFunc(s.samples, func(at *sample) bool { return at.time >= time })
	g := grains[len(grains)-1]
	if after >= 0 {
		if g = grains[after]; after > 0 && s.samples[after].time > time && grains[after-1].depth > g.depth {
			g = grains[after-1]
		}
	}
	if g.depth < r.accuracy()*1e-2 {
		return 0, ""
	}
	cause := fmt.Sprintf("%s follows the count of %s so closely that it has a peak for each, which moments cannot see", t.name, r.model.Species[g.drivers[0]].Name)
	return combMissed(answer, g.spacing, g.depth), cause
}

// combMissed returns the total variation that goes with lacking a comb of some spacing and depth.
func combMissed(answer maxent.Distribution, spacing, depth float64) float64 {
	var own complex128
	phase, turn := complex(1, 0), cmplx.Rect(1, 2*math.Pi*float64(answer.Step)/spacing)
	for _, probability := range answer.P {
		own, phase = own+phase*complex(probability, 0), phase*turn
	}
	return max(depth-cmplx.Abs(own), 0) * 0.7
}
