package closure

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// DerivativeMatching writes each higher raw moment as a product of powers of the lower ones.
const DerivativeMatching Scheme = 5

var derivativeMatching = definition{name: "derivative-matching", rule: matchedCentralMoment}

// matchedCentralMoment is the separable derivative-matching closure of Singh and Hespanha, IEEE
// Trans. Automat. Contr. 56, 2011. Their linear system says that log E[Z^β] goes on as a polynomial
// in β, so its differences above the order vanish:
//
//	Π_{β ≤ α} E[Z^β]^((−1)^|α−β| C(α, β)) = 1.
//
// It is exact for a log-normal law. The means are kept away from zero. Raw moments cancel, so they
// are taken of Z/μ, and in twice the usual precision.
func matchedCentralMoment(c *closer, alpha series.Monomial) lanes.Register {
	central := c.allocate(1)
	c.matchedRaw(alpha, central)
	return central
}

// matchingStep finds one raw moment: from central moments up to the order, and above it from the
// lower raw moments, in which case it also gives the central moment.
type matchingStep struct {
	alpha   series.Monomial
	above   bool
	central lanes.Register
	// Each of these is the first of two registers: E[(Z/μ)^α] and E[(Z/μ − 1)^α].
	raw, relative lanes.Register
	lower         []matchingPart
}

type matchingPart struct {
	raw      lanes.Register
	binomial float64
	odd      bool // whether |α − β| is
}

// matchedRaw schedules the step for α after those of its divisors, and returns its raw register.
func (c *closer) matchedRaw(alpha series.Monomial, central lanes.Register) lanes.Register {
	return c.memo(c.ownLaw, alpha, func() lanes.Register {
		step := matchingStep{alpha: slices.Clone(alpha), above: alpha.Degree() > c.order, central: central, raw: c.allocate(4)}
		step.relative = step.raw + 2
		alpha.Splits(func(beta, rest series.Monomial, binomial float64) {
			if len(rest) > 0 {
				step.lower = append(step.lower, matchingPart{c.matchedRaw(beta, c.central(beta)), binomial, rest.Degree()%2 == 1})
			}
		})
		for _, p := range alpha {
			c.safeMean(p.Variable)
		}
		c.matching = append(c.matching, step)
		return step.raw
	})
}

func (t *tables) matchDerivatives(lane lanes.Lane) {
	for i := range t.matching {
		step := &t.matching[i]
		scale := 1.0
		for _, p := range step.alpha {
			scale *= math.Pow(lane.Get(t.safeMeans[p.Variable]), float64(p.Exponent))
		}
		var lower extended // Σ_{β < α} C(α, β) E[(Z/μ − 1)^β]
		over, under := extended{high: 1}, extended{high: 1}
		for _, part := range step.lower {
			lower = lower.plus(loadExtended(lane, part.raw+2).times(extended{high: part.binomial}))
			if !step.above {
				continue
			}
			if power := loadExtended(lane, part.raw).power(uint64(part.binomial)); part.odd {
				over = over.times(power)
			} else {
				under = under.times(power)
			}
		}
		relative := extended{high: lane.Get(step.central) / scale}
		if step.above {
			relative = over.over(under).plus(lower.negated())
			lane.Set(step.central, relative.high*scale)
		}
		relative.store(lane, step.relative)
		lower.plus(relative).store(lane, step.raw)
	}
}

// matchSlopes differentiates matchDerivatives in a lane that holds its results.
func (t *tables) matchSlopes(lane lanes.Lane) {
	for i := range t.matching {
		step := &t.matching[i]
		scale, logScale := 1.0, 0.0
		for _, p := range step.alpha {
			mean := t.safeMeans[p.Variable]
			scale *= math.Pow(lane.Get(mean), float64(p.Exponent))
			logScale += float64(p.Exponent) * lane.Get(t.slope(mean)) / lane.Get(mean)
		}
		var lower, logRaw extended // the derivatives of the sum of the lower terms, and of ln E[(Z/μ)^α]
		for _, part := range step.lower {
			weight := extended{high: part.binomial}
			lower = lower.plus(loadExtended(lane, t.slope(part.raw+2)).times(weight))
			if !part.odd {
				weight = weight.negated()
			}
			if step.above {
				logRaw = logRaw.plus(loadExtended(lane, t.slope(part.raw)).over(loadExtended(lane, part.raw)).times(weight))
			}
		}
		relative := extended{high: lane.Get(t.slope(step.central))/scale - lane.Get(step.relative)*logScale}
		if step.above {
			relative = loadExtended(lane, step.raw).times(logRaw).plus(lower.negated())
			lane.Set(t.slope(step.central), (relative.high+lane.Get(step.relative)*logScale)*scale)
		}
		relative.store(lane, t.slope(step.relative))
		lower.plus(relative).store(lane, t.slope(step.raw))
	}
}
