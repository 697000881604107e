package ensemble

import (
	"cmp"
	"slices"

	"github.com/maxkin-dev/maxkin/maxent"
)

type countPair struct{ a, b int64 }

// pairCounter counts pairs in a table where they are dense, and otherwise in a map. With a map for each
// of a hundred times, cache misses took five times as long as the simulation.
type pairCounter struct {
	corner        countPair // the least counts in the table
	rows, columns int64
	table         []int64
	outside       map[countPair]int64
	added, review int // the table is fitted again when added reaches review
}

func newPairCounter() *pairCounter {
	const firstReview = 1024
	return &pairCounter{outside: map[countPair]int64{}, review: firstReview}
}

func (c *pairCounter) add(as, bs []float64) {
	for k, a := range as {
		c.count(countPair{int64(a), int64(bs[k])}, 1)
	}
	if c.added += len(as); c.added >= c.review {
		c.review = 2 * c.added
		c.fitTable()
	}
}

func (c *pairCounter) count(p countPair, seen int64) {
	if row, column := p.a-c.corner.a, p.b-c.corner.b; row >= 0 && row < c.rows && column >= 0 && column < c.columns {
		c.table[row*c.columns+column] += seen
	} else {
		c.outside[p] += seen
	}
}

// fitTable makes the table cover all that was seen, unless that takes far more memory than a map.
func (c *pairCounter) fitTable() {
	const mostCellsPerPair = 16
	if len(c.outside) == 0 {
		return
	}
	all := c.unsorted()
	low, high := all[0].countPair, all[0].countPair
	for _, p := range all {
		low, high = countPair{min(low.a, p.a), min(low.b, p.b)}, countPair{max(high.a, p.a), max(high.b, p.b)}
	}
	rows, columns := high.a-low.a+1, high.b-low.b+1
	if float64(rows)*float64(columns) > mostCellsPerPair*float64(len(all)) {
		return
	}
	c.corner, c.rows, c.columns, c.table, c.outside = low, rows, columns, make([]int64, rows*columns), map[countPair]int64{}
	for _, p := range all {
		c.count(p.countPair, p.seen)
	}
}

type seenPair struct {
	countPair
	seen int64
}

func (c *pairCounter) unsorted() (all []seenPair) {
	for i, seen := range c.table {
		if seen > 0 {
			all = append(all, seenPair{countPair{c.corner.a + int64(i)/c.columns, c.corner.b + int64(i)%c.columns}, seen})
		}
	}
	for p, seen := range c.outside {
		all = append(all, seenPair{p, seen})
	}
	return all
}

// sample returns the pairs in rising order.
func (c *pairCounter) sample() (sample maxent.JointSample) {
	all := c.unsorted()
	slices.SortFunc(all, func(p, q seenPair) int { return cmp.Or(cmp.Compare(p.a, q.a), cmp.Compare(p.b, q.b)) })
	for _, p := range all {
		sample.A, sample.B, sample.Seen = append(sample.A, p.a), append(sample.B, p.b), append(sample.Seen, p.seen)
	}
	return sample
}
