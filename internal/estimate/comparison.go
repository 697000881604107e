package estimate

import (
	"math"

	"github.com/maxkin-dev/maxkin/internal/work"
	"github.com/maxkin-dev/maxkin/maxent"
)

// Comparison is what simulated runs say of an answer. They may be far too few to be the answer, but they
// share no assumption with it, and so measure an error of any kind down to their noise.
type Comparison struct {
	runs float64
	// signs holds the result of each test.
	signs []sign
	// Ceiling is the most that the error can be, as far as pools of counts show it.
	Ceiling float64
	// pooled is the probability of the pools with several counts, within which a comb could hide.
	pooled float64
	// strayed is the most probability that can lie beyond the answer's tails.
	strayed float64
}

// sign is how many standard deviations a test lies from agreement, and the error that it then shows.
type sign struct{ deviations, size float64 }

// pool is some neighbouring counts, with the runs that the answer expects there and those that were seen.
type pool struct {
	expected, seen float64
	counts         int
}

const (
	// The counts are pooled in several ways. Few pools have the least noise, and many show a spike or a comb.
	// Those beyond ceilingPools can only raise an estimate.
	fewPools, somePools, ceilingPools, manyPools = 5, 14, 40, 200
	// leastExpected is the fewest runs in a pool whose noise is taken for normal.
	leastExpected = 5
	// The outermost pools expect under one run. Tails that expect tailGrowth times as many are tested in turn.
	tailGrowth = 3
	// An upper limit lies this many standard deviations, and so many runs, above what was seen. It then holds
	// about 19 times in 20, also where nothing was seen.
	limitDeviations, limitRuns = 2, 3
	workPerCount, workPerTest  = 20, 2000
)

// Compare sets an answer beside runs, whose counts are distinct and rising.
func Compare(d maxent.Distribution, runs *maxent.Sample, meter *work.Meter) *Comparison {
	c := &Comparison{}
	for _, seen := range runs.Seen {
		c.runs += float64(seen)
	}
	counts := align(d, runs, c.runs)
	low, bulk, high := splitTails(counts, 1)
	for _, pools := range []float64{fewPools, somePools, ceilingPools, manyPools} {
		all := append(merge(bulk, max(c.runs/pools, leastExpected)), low, high)
		distance, noise, scatter := c.distance(all)
		c.signs = append(c.signs, sign{pearson(all), beyond(distance, noise)})
		if pools <= ceilingPools {
			c.Ceiling = max(c.Ceiling, beyond(distance+limitDeviations*scatter, noise)+limitRuns/c.runs)
			c.pooled = shareOfSeveral(all) / c.runs
		}
	}
	strays := low.seen + high.seen
	c.strayed = (strays + limitDeviations*math.Sqrt(strays) + limitRuns) / c.runs
	// Extinction and escape show in a tail, long before they do in any wide pool.
	for expected := 1.0; expected < c.runs/somePools; expected *= tailGrowth {
		low, _, high := splitTails(counts, expected)
		for _, tail := range []pool{low, high} {
			c.signs = append(c.signs, sign{tail.deviations(), math.Abs(tail.seen-tail.expected) / c.runs})
		}
	}
	meter.Add(workPerTest + workPerCount*float64(len(counts)))
	return c
}

// align returns a pool for each count that the answer lists or the runs saw, in rising order.
func align(d maxent.Distribution, runs *maxent.Sample, total float64) []pool {
	counts, next := make([]pool, 0, len(d.P)), 0
	for i, p := range d.P {
		here, count := pool{expected: p * total, counts: 1}, d.First+int64(i)*d.Step
		for ; next < len(runs.Counts) && runs.Counts[next] <= count; next++ {
			if seen := float64(runs.Seen[next]); runs.Counts[next] == count {
				here.seen = seen
			} else {
				counts = append(counts, pool{seen: seen, counts: 1})
			}
		}
		counts = append(counts, here)
	}
	for _, seen := range runs.Seen[next:] {
		counts = append(counts, pool{seen: float64(seen), counts: 1})
	}
	return counts
}

func (p *pool) add(other pool) {
	*p = pool{p.expected + other.expected, p.seen + other.seen, p.counts + other.counts}
}

// splitTails pools as many counts at each end as expect no more than so many runs.
func splitTails(counts []pool, expected float64) (low pool, bulk []pool, high pool) {
	for bulk = counts; len(bulk) > 1 && low.expected+bulk[0].expected <= expected; bulk = bulk[1:] {
		low.add(bulk[0])
	}
	for ; len(bulk) > 1 && high.expected+bulk[len(bulk)-1].expected <= expected; bulk = bulk[:len(bulk)-1] {
		high.add(bulk[len(bulk)-1])
	}
	return low, bulk, high
}

// merge pools counts until they expect so many runs. A count that expects as many by itself stays apart.
func merge(counts []pool, expected float64) (pools []pool) {
	var open pool
	for i, count := range counts {
		open.add(count)
		if i == len(counts)-1 || open.expected >= expected || counts[i+1].expected >= expected {
			pools, open = append(pools, open), pool{}
		}
	}
	return pools
}

func shareOfSeveral(pools []pool) (expected float64) {
	for _, p := range pools {
		if p.counts > 1 {
			expected += p.expected
		}
	}
	return expected
}

// distance returns the total variation over pools; its mean if the answer is right, Σ √(p(1 − p)/2πn); and
// its standard deviation, which is less where one pool holds nearly all.
func (c *Comparison) distance(pools []pool) (distance, noise, scatter float64) {
	const mostScatter = 0.45 // over √runs; it is 0.3 for a right answer, and 0.5 for one far off
	diversity := 0.0
	for _, p := range pools {
		expected, seen := p.expected/c.runs, p.seen/c.runs
		distance += math.Abs(expected-seen) / 2
		noise += min(math.Sqrt(max(expected*(1-expected), 0)/(2*math.Pi*c.runs)), expected)
		diversity += max(seen*(1-seen), expected*(1-expected))
	}
	return distance, noise, mostScatter * math.Sqrt(min(2*diversity, 1)/c.runs)
}

// beyond takes the noise off a distance. An error and independent noise add about as their squares do.
func beyond(distance, noise float64) float64 {
	return math.Sqrt(max(distance*distance-noise*noise, 0))
}

// pearson returns how many standard deviations Pearson's χ² lies above its mean, by the cube root of Wilson
// and Hilferty. A pool that expects few runs counts as a part of one.
func pearson(pools []pool) float64 {
	statistic, freedom := 0.0, -1.0
	for _, p := range pools {
		variance := max(p.expected, leastExpected)
		statistic += (p.seen - p.expected) * (p.seen - p.expected) / variance
		freedom += p.expected / variance
	}
	freedom = max(freedom, 1)
	variance := 2 / (9 * freedom)
	return (math.Cbrt(statistic/freedom) - 1 + variance) / math.Sqrt(variance)
}

// deviations returns the root of the deviance of a Poisson count, which is about normal even for a few runs.
func (p pool) deviations() float64 {
	expected := max(p.expected, 1)
	if p.seen == 0 {
		return math.Sqrt(2 * expected)
	}
	return math.Sqrt(2 * max(p.seen*math.Log(p.seen/expected)-p.seen+expected, 0))
}

// shown returns the greatest error that a test shows by so many standard deviations, or 0.
func (c *Comparison) shown(deviations float64) (size float64) {
	for _, s := range c.signs {
		if s.deviations > deviations {
			size = max(size, s.size)
		}
	}
	return size
}

// hidden returns the error to expect in the bulk of an answer that passes every test.
func (c *Comparison) hidden() float64 {
	const overRootRuns = 0.25
	return min(overRootRuns/math.Sqrt(c.runs), c.Ceiling)
}
