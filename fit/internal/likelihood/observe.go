package likelihood

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/rows"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

const (
	// keptChances bounds the binomial chances that an observer remembers, to 32 MB.
	keptChances = 4_000_000
	// A sum first leaves out the true counts that give a sighting with under usualFloor. If it then comes
	// to under leastUsual, they might matter, and it is done again with all of them.
	usualFloor, leastUsual, lowestFloor = 1e-13, 1e-7 * law.Unit, 1e-300
)

// observer turns a law of true counts into the probability of what was seen in a cell.
type observer struct {
	known map[[3]uint64]chances
	kept  int
	sum   rows.Matrix
	ones  []float64
	row   []float64
	terms int // summed so far
	// forgetful is set where each sighting comes once. Its chances then last only until the next on their axis.
	forgetful bool
	latest    [2][]float64
}

type sighting struct {
	seen           int64
	capture, floor float64
}

// chances are those of a sighting given each true count from the first, as far as they are over its floor.
type chances struct {
	first   int64
	values  []float64
	highest int64 // the true count up to which they were worked out
}

// key is a sighting in whole numbers, which a map hashes several times faster.
func (s sighting) key() [3]uint64 {
	return [3]uint64{uint64(s.seen), math.Float64bits(s.capture), math.Float64bits(s.floor)}
}

// binomials returns a sighting's chances for the true counts up to some highest at least.
func (o *observer) binomials(axis int, s sighting, highest int64) chances {
	if c, found := o.known[s.key()]; found && c.highest >= highest {
		return c
	}
	if o.forgetful {
		return s.chances(highest, &o.latest[axis])
	}
	if o.kept > keptChances || o.known == nil {
		o.known, o.kept = map[[3]uint64]chances{}, 0
	}
	c := s.chances(2*highest, &o.latest[axis])
	c.values = slices.Clone(c.values)
	o.known[s.key()], o.kept = c, o.kept+len(c.values)
	return c
}

// chances works them out in some room. The recurrence runs both ways from the likeliest true count, where
// nothing underflows.
func (s sighting) chances(highest int64, room *[]float64) chances {
	*room = vec.Resize(*room, int(highest-s.seen+1))
	values, k, missed := *room, float64(s.seen), 1-s.capture // by the number of molecules that were missed
	top := math.Floor(min(k/s.capture, float64(highest)))
	all, _ := math.Lgamma(top + 1)
	seen, _ := math.Lgamma(k + 1)
	unseen, _ := math.Lgamma(top - k + 1)
	peak := math.Exp(all - seen - unseen + k*math.Log(s.capture) + (top-k)*math.Log(missed))
	first := int(top-k) + 1
	end := first
	for lost, chance := top-k, peak; first > 0 && chance > s.floor; lost-- {
		first--
		values[first], chance = chance, chance*(lost/((lost+k)*missed))
	}
	for lost, chance := top-k+1, peak; end < len(values); lost, end = lost+1, end+1 {
		if chance *= (lost + k) * missed / lost; chance <= s.floor {
			highest = math.MaxInt64
			break
		}
		values[end] = chance
	}
	return chances{s.seen + int64(first), values[first:end], highest}
}

// weights returns the first place along an axis that can give a sighting, and the chances from there on.
func (o *observer) weights(l *law.Law, axis int, s sighting) (first int, weights []float64) {
	size := int64(l.Size[axis])
	for int64(len(o.ones)) < size {
		o.ones = append(o.ones, 1)
	}
	c := chances{first: s.seen, values: o.ones[:1]}
	switch highest := l.First[axis] + size - 1; {
	case s.seen == Missing:
		return 0, o.ones[:size]
	case s.seen > highest:
		return 0, nil
	case s.capture < 1 && highest > 0:
		c = o.binomials(axis, s, highest)
	}
	offset := c.first - l.First[axis]
	if from, end := max(-offset, 0), min(int64(len(c.values)), size-offset); from < end {
		return int(offset + from), c.values[from:end]
	}
	return 0, nil
}

// observe writes the probability of some seen counts in Units, and its derivatives.
func (o *observer) observe(dst []float64, l *law.Law, counts [2]int64, capture float64) {
	if o.sumOver(dst, l, counts, capture, usualFloor); dst[0] < leastUsual && capture < 1 {
		o.sumOver(dst, l, counts, capture, lowestFloor)
	}
}

func (o *observer) sumOver(dst []float64, l *law.Law, counts [2]int64, capture, floor float64) {
	clear(dst)
	firstA, weightsA := o.weights(l, 0, sighting{counts[0], capture, floor})
	firstB, weightsB := o.weights(l, 1, sighting{counts[1], capture, floor})
	o.terms += len(weightsA) * len(weightsB)
	if len(weightsA) == 0 || len(weightsB) == 0 {
		return
	}
	if l.Size[1] == 1 {
		o.weigh(dst, l, firstA, weightsA)
		for lane := range dst {
			dst[lane] *= weightsB[0]
		}
		return
	}
	o.row = vec.Resize(o.row, l.Width)
	for a, weight := range weightsA {
		if weight > 0 {
			clear(o.row)
			o.weigh(o.row, l, (firstA+a)*l.Size[1]+firstB, weightsB)
			vec.AddScaled(dst, weight, o.row)
		}
	}
}

// weigh adds a weighted run of bins to dst.
func (o *observer) weigh(dst []float64, l *law.Law, first int, weights []float64) {
	if l.Width == 1 {
		dst[0] += vec.Dot(weights, l.Values[first:])
		return
	}
	m := &o.sum
	for len(m.Sources) < len(weights) {
		m.Sources = append(m.Sources, int32(len(m.Sources)))
	}
	m.Sums, m.Keep, m.Weights = append(m.Sums[:0], rows.Sum{Count: int32(len(weights))}), o.ones, weights
	m.Apply(dst, l.Values[first*l.Width:][:len(weights)*l.Width], l.Width)
}

// captureSlope returns ∂p/∂ln c for a cell of probability p. On each axis it is k·p(k) − (k + 1)·p(k + 1).
func (o *observer) captureSlope(scratch []float64, l *law.Law, counts [2]int64, capture, p float64) (slope float64) {
	for axis, count := range counts {
		if count != Missing {
			next := counts
			next[axis]++
			o.observe(scratch, l, next, capture)
			slope += float64(count)*p - float64(count+1)*scratch[0]
		}
	}
	return slope
}
