package pipeline

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/maxent"
	"gonum.org/v1/gonum/floats"
)

// rung is a way to answer, and the neighbouring way that it is checked against.
type rung struct {
	answer  *solution
	moments int
	// neighbours are tried in turn for one that reached the time. They may include answer.
	neighbours       []*solution
	neighbourMoments int
	// sideways is set where no other order can be afforded, so that the two base measures'
	// disagreement has to stand in for that of higher moments.
	sideways bool
	// witness stands in for the neighbours where the answer is read straight off the modes: a
	// solution with other modes, whose first four moments the answer must have.
	witness *solution
}

// greatestEstimate is where an estimate stops meaning anything: answers so far apart are not
// converging on the truth.
const greatestEstimate = 0.2

func (r *run) quality(estimate float64, cause string) Quality {
	switch {
	case estimate <= r.options.Tolerance:
		return Quality{OK, estimate, ""}
	case estimate <= greatestEstimate:
		return Quality{Approximate, estimate, cause}
	}
	return Quality{Unreliable, 1, cause}
}

// judge finds a track's marginal at one time by one rung, and estimates its error.
func (r *run) judge(t *track, time int, step *rung) verdict {
	v := verdict{solution: step.answer, estimate: math.Inf(1)}
	source, why := step.answer.at(t.name, time)
	if source == nil {
		v.cause = why
		return v
	}
	mean, central := source.Central(t.name)
	if v.cause = r.breakdown(t, time, mean, central); v.cause != "" {
		return v
	}
	v.moments = &maxent.Moments{Mean: max(mean, float64(r.lattice(t, time).Min)), Central: central}
	if r.times[time] == 0 {
		v.distribution, v.estimate = r.startOf(t), 0
		return v
	}
	best := r.compareBases(t, time, step, source)
	if v.cause = best.cause; best.answer.P == nil {
		return v
	}
	v.distribution, v.estimate, v.used, v.base = best.answer.Distribution, best.estimate, best.answer.used, best.base
	v.crowded = best.answer.crowding > 0.003
	if l := r.lattice(t, time); l.Bounded && l.Max-l.Min == l.Step {
		// The mean of a count with two values fixes the rest, which a closure can only get wrong.
		*v.moments = v.distribution.Moments(len(central) + 1)
	}
	if v.estimate <= greatestEstimate {
		if missed := 1.5 * r.rehearse(step.answer.doubts.histories[t], &t.cells[time], r.times[time], v.used, v.base); missed > v.estimate {
			v.estimate, v.cause = missed, "a few large jumps, or its start, leave peaks that are sharper than moments can show"
		}
	}
	if doubt, cause := r.doubt(step.answer, t, r.times[time], v.distribution); doubt > 0 {
		if v.estimate += doubt; 2*doubt > v.estimate {
			v.cause = cause
		}
	}
	// Integration and fitting have errors of their own.
	if len(v.distribution.P) > 1 {
		v.estimate += r.accuracy()*2e-2 + r.options.Edge*float64(len(v.distribution.P))/10
	}
	t.cells[time].sampled.refute(&v)
	return v
}

// breakdown says what is wrong with moments that no marginal can be drawn from, if anything is.
func (r *run) breakdown(t *track, time int, mean float64, central []float64) string {
	const noise = 1e-3
	broke := fmt.Sprintf("the closure broke down by t = %.4g, where it gave %s ", r.times[time], t.name)
	lattice := r.lattice(t, time)
	switch {
	case slices.ContainsFunc(append(central[:len(central):len(central)], mean), func(x float64) bool { return !(math.Abs(x) < 1e290) }):
		return broke + "moments that are not finite"
	case len(central) > 0 && central[0] < -noise:
		return broke + "a negative variance"
	case mean < float64(lattice.Min)-10*noise, lattice.Bounded && mean > float64(lattice.Max)+10*noise:
		return broke + fmt.Sprintf("the mean %.4g, outside the counts that it can have", mean)
	}
	return ""
}

// comparison is one base measure's answer and what its neighbour says of it.
type comparison struct {
	answer   *mixture
	base     maxent.Base
	estimate float64
	cause    string
}

// compareBases takes the base whose answer moves least with the order. Where the other lands
// further away than its own error explains, one of the two is wrong, and the estimate says so.
func (r *run) compareBases(t *track, time int, step *rung, source *closure.Moments) comparison {
	first, second := maxent.Matched, maxent.Uniform
	if r.options.Base == maxent.Uniform {
		first, second = second, first
	}
	best := r.compare(t, time, step, first)
	if source.Discrete(t.name) || best.answer.P == nil {
		return best
	}
	if step.sideways {
		if other := r.mixtureOf(t, time, step.answer, step.moments, second); other.P != nil {
			best.estimate += 2 * maxent.TotalVariation(best.answer.Distribution, other.Distribution)
		}
		return best
	}
	if r.options.Base != maxent.AutoBase || best.estimate <= r.options.Tolerance/2 {
		return best
	}
	other := r.compare(t, time, step, second)
	if other.answer.P == nil {
		return best
	}
	if other.estimate < best.estimate {
		best, other = other, best
	}
	apart := maxent.TotalVariation(best.answer.Distribution, other.answer.Distribution)
	best.estimate = max(best.estimate, apart-other.estimate/2)
	return best
}

// compare estimates an answer's error from its distance to its neighbour.
func (r *run) compare(t *track, time int, step *rung, base maxent.Base) comparison {
	c := comparison{base: base, estimate: math.Inf(1), cause: "no second order could be integrated to check this one against"}
	if c.answer = r.mixtureOf(t, time, step.answer, step.moments, base); c.answer.P == nil {
		c.cause = c.answer.cause
		return c
	}
	if step.witness != nil {
		if source, _ := step.witness.at(t.name, time); source != nil {
			mean, central := source.Central(t.name)
			moved := corrections(c.answer.Distribution, maxent.Moments{Mean: mean, Central: central[:3]})
			if apart := math.Abs(mean - c.answer.Mean()); len(moved) > 2 || apart < r.accuracy()/100 {
				c.estimate, c.cause = 10*floats.Sum(moved)+c.answer.unmet, "two ways to close the equations disagree"
			}
		}
	}
	for _, neighbour := range step.neighbours {
		if source, _ := neighbour.at(t.name, time); source == nil {
			continue
		}
		other := r.mixtureOf(t, time, neighbour, step.neighbourMoments, base)
		if other.P == nil {
			continue
		}
		// Near the matched base the orders converge geometrically, and twice the last step is ample. Far
		// from it they creep, and two can agree by chance, which the step before gives away.
		far := r.remoteness(t, time, step, c.answer)
		moved := (2 + 2*far) * maxent.TotalVariation(c.answer.Distribution, other.Distribution)
		if far > 0.2 && other.used >= 4 {
			if earlier := r.mixtureOf(t, time, neighbour, other.used-2, base); earlier.P != nil {
				moved = max(moved, 0.6*far*maxent.TotalVariation(other.Distribution, earlier.Distribution))
			}
		}
		c.cause = "the answer still changes with the order: the moments do not pin down this shape"
		// Only a base that is the law itself, to many digits, vouches for the counts near zero.
		if crowded := min(c.answer.crowding, 25*moved); crowded > moved {
			moved, c.cause = crowded, "it is broad and near the end of its counts, where moments say little of the shape"
		}
		c.estimate = moved + c.answer.unmet
		if c.answer.unmet > moved {
			c.cause = c.answer.cause
		}
		break
	}
	return c
}

// remoteness says how far an answer lies from the matched fit to two moments, from 0 to 1.
func (r *run) remoteness(t *track, time int, step *rung, answer *mixture) float64 {
	if answer.used <= 2 {
		return 0
	}
	plain := r.mixtureOf(t, time, step.answer, 2, maxent.Matched)
	if plain.P == nil {
		return 1
	}
	return min(maxent.TotalVariation(answer.Distribution, plain.Distribution)/0.05, 1)
}

func (r *run) mixtureOf(t *track, time int, s *solution, moments int, base maxent.Base) *mixture {
	c, key := &t.cells[time], mixtureKey{s, min(moments, s.order), base}
	if c.mixtures[key] == nil {
		if c.mixtures == nil {
			c.mixtures = map[mixtureKey]*mixture{}
		}
		c.mixtures[key] = r.mix(s.outputs[time], t.name, key.moments, base)
		c.work += c.mixtures[key].work
	}
	return c.mixtures[key]
}
