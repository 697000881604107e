package estimate

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/model/stoich"
	"github.com/maxkin-dev/maxkin/internal/moments"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/work"
	"github.com/maxkin-dev/maxkin/maxent"
	"gonum.org/v1/gonum/floats"
)

// parity finds a distribution that is a comb. A count that mostly moves by twos keeps its parity until
// enough single steps have happened, and no moment shows that. In the sum of a pair, such a comb makes
// their joint distribution a chessboard.
type parity struct {
	*problem.Problem
	residues *residues
}

func newParity(p *problem.Problem) check { return parity{p, &residues{Problem: p}} }

// comb is one period that a count may keep. Its depth is |E e^{iωX}| at ω = 2π/period, which is about
// exp(−mixing).
type comb struct {
	period int64
	path   moments.Path
	mixing []float64 // along the path
	cause  string
}

// The mixing is itself an estimate, so only a share of it counts. From mixed on, a comb is lost in rounding.
const trustedShare, mixed = 0.8, 35

// smallPrimes are periods that are looked for whatever the jumps.
var smallPrimes = []int64{2, 3}

type combs []comb

func (found combs) assess(c *Candidate, _ float64, _ *work.Meter) Finding {
	total := sum{Finding: Finding{Kind: Fine}}
	for _, one := range found {
		if mixing := one.path.Interpolate(one.mixing, c.when()); mixing < mixed {
			total.add(combMissed(c.Distribution, float64(one.period), math.Exp(-trustedShare*mixing)), one.cause)
		}
	}
	return total.Finding
}

// combMissed returns the total variation that goes with lacking a comb of some spacing and depth.
func combMissed(answer maxent.Distribution, spacing, depth float64) float64 {
	const perDepth = 0.7 // a cosine of that depth moves 2/π of it
	var own complex128
	phase, turn := complex(1, 0), cmplx.Rect(1, 2*math.Pi*float64(answer.Step)/spacing)
	for _, probability := range answer.P {
		own, phase = own+phase*complex(probability, 0), phase*turn
	}
	return max(depth-cmplx.Abs(own), 0) * perDepth
}

// prepare finds a comb for each size of jump that the target makes, other than its lattice's step, and for
// each period that species which hardly vary hold it to.
func (p parity) prepare(s *moments.Solution, t *problem.Target, _ *work.Meter) assessor {
	step := int64(1)
	if t.Index >= 0 {
		if step = p.LastPhase().Lattices[t.Index].Step; s.Discrete(t) {
			return nil
		}
	}
	var found combs
	jumps := p.periods(t)
	for _, period := range problem.Distinct(slices.Concat(jumps, smallPrimes)) {
		if period <= step {
			continue
		}
		mixing := p.residues.mixing(s.Path, t, period)
		cause := fmt.Sprintf("once other species stop varying, the counts of %s lie %d apart, with gaps that moments cannot see", t.Name, period)
		if slices.Contains(jumps, period) {
			mixing = least(mixing, p.mixing(s.Path, t, period))
			cause = fmt.Sprintf("%s moves mostly in steps of %d, which leaves gaps in its distribution that moments cannot see", t.Name, period)
		}
		if slices.Min(mixing) < mixed {
			found = append(found, comb{period, s.Path, mixing, cause})
		}
	}
	if found == nil {
		return nil
	}
	return found
}

// perMolecule returns what one molecule of a species adds to a target.
func perMolecule(t *problem.Target, species int) int64 {
	return t.Change([]kinetics.Term{{Species: species, Count: 1}})
}

// A size with likelySize of a burst's probability may set the period of a comb. Tails of unlikelySize blur nothing.
const likelySize, unlikelySize = 0.1, 1e-6

// likelySizes returns those of a burst that has a greatest size.
func likelySizes(size kinetics.Size) []states.Outcome {
	if _, bounded := size.Largest(); !bounded {
		return nil
	}
	outcomes, some := states.SizeOutcomes(size, unlikelySize), 1-size.Probability(0)
	return slices.DeleteFunc(outcomes, func(o states.Outcome) bool { return o.Probability < likelySize*some })
}

// periods returns the sizes of a target's jumps, and their common divisors.
func (p parity) periods(t *problem.Target) (periods []int64) {
	for _, reaction := range t.Reactions {
		source := &p.Model.Reactions[reaction]
		change := t.Change(source.Change)
		periods = append(periods, max(change, -change))
		for n, burst := range source.Bursts {
			per := perMolecule(t, burst.Species)
			periods = append(periods, per)
			for _, phase := range p.Phases {
				for _, o := range likelySizes(phase.Sizes[reaction][n]) {
					periods = append(periods, max(change+per*o.Count, -change-per*o.Count))
				}
			}
			periods = problem.Distinct(periods)
		}
	}
	periods = problem.Distinct(periods)
	for i, a := range periods {
		for _, b := range periods[:i] {
			periods = append(periods, stoich.GCD(a, b))
		}
	}
	return problem.Distinct(periods)
}

func least(a, b []float64) []float64 {
	for i := range a {
		a[i] = min(a[i], b[i])
	}
	return a
}

// blur is what one jump adds to the mixing: 1 − cos ωv.
func blur(change, period int64) float64 {
	return 1 - math.Cos(2*math.Pi*float64(change%period)/float64(period))
}

// mixing sums the blur over the expected firings, as for a compound Poisson count. Cells that never have
// some species miss the firings that need it, and their comb stands however well the others are mixed.
func (p parity) mixing(path moments.Path, t *problem.Target, period int64) []float64 {
	atStart, needed := 0.0, []int(nil)
	for _, term := range t.Terms {
		if start := p.Model.Species[term.Species].Start; start.Law == kinetics.Poisson {
			atStart += start.Mean * blur(term.Count, period)
		}
	}
	for _, reaction := range t.Reactions {
		if source := &p.Model.Reactions[reaction]; blur(t.Change(source.Change), period) > 0 {
			needed = append(needed, source.Inputs()...)
		}
	}
	mixing := lowIntegral(path, func(at *moments.Point) float64 { return p.blurring(at, at.Means(), t, period) })
	for _, species := range problem.Distinct(needed) {
		absent := states.StartOutcomes(p.Model.Species[species].Start, unlikelySize)[0]
		if absent.Count != 0 || perMolecule(t, species) != 0 {
			continue
		}
		without := lowIntegral(path, func(at *moments.Point) float64 {
			counts := slices.Clone(at.Means())
			counts[species] = 0
			_, arrivals := at.Flow(species, counts)
			return p.blurring(at, counts, t, period) + arrivals
		})
		floats.AddConst(-math.Log(absent.Probability)/trustedShare, without)
		mixing = least(mixing, without)
	}
	// Whatever went before, a count that has come to vary little starts a new comb.
	forgotten := -atStart
	for i, at := range path {
		forgotten = max(forgotten, mixing[i]-blur(1, period)*at.Variance(t)/trustedShare)
		mixing[i] -= forgotten
	}
	return mixing
}

// lowIntegral is the trapezoid rule, but takes the lower end of a step across which the rates jump.
func lowIntegral(path moments.Path, rate func(*moments.Point) float64) []float64 {
	totals, before := make([]float64, len(path)), rate(path[0])
	for i := 1; i < len(path); i++ {
		now := rate(path[i])
		mean := (before + now) / 2
		if path[i].Phase != path[i-1].Phase {
			mean = min(before, now)
		}
		totals[i], before = totals[i-1]+mean*(path[i].Time-path[i-1].Time), now
	}
	return totals
}

// blurring returns the rate at which the mixing grows, at some counts.
func (p parity) blurring(at *moments.Point, counts []float64, t *problem.Target, period int64) (rate float64) {
	for _, reaction := range t.Reactions {
		source := &p.Model.Reactions[reaction]
		each := blur(t.Change(source.Change), period)
		for n, burst := range source.Bursts {
			size, per := at.Phase.Sizes[reaction][n], perMolecule(t, burst.Species)
			if size.Law == kinetics.Poisson || size.Law == kinetics.Geometric {
				each = max(each, blur(per, period)*size.Mean/(1+2*size.Mean))
			} else if per != 0 {
				each = 0
				for _, o := range states.SizeOutcomes(size, unlikelySize) {
					each += o.Probability * blur(t.Change(source.Change)+per*o.Count, period)
				}
			}
		}
		if each > 0 {
			rate += each * at.Propensity(reaction, counts)
		}
	}
	return rate
}
