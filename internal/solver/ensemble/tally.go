package ensemble

import (
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
	"github.com/maxkin-dev/maxkin/maxent"
)

// tally is what the runs saw at one time.
type tally struct {
	runs     int
	counters []counter // by readout
	products *exact.Products
	pair     []int
	pairs    *pairCounter
}

func newTally(readouts int, pair []int) *tally {
	t := &tally{counters: make([]counter, readouts), products: exact.NewProducts(readouts), pair: pair}
	if len(pair) > 0 {
		t.pairs = newPairCounter()
	}
	return t
}

// tallyWork returns the counted work of adding one run.
func tallyWork(readouts int, pair []int) float64 {
	const perValue, perProduct, perPaired = 4, 0.05, 15
	return float64(readouts)*(perValue+perProduct*float64(readouts)) + perPaired*float64(len(pair))
}

// add takes as many runs as there are ones. Readout i of run k is values[i·len(ones) + k]. It overwrites
// the values and scratch.
func (t *tally) add(values, ones, scratch []float64) {
	size := len(ones)
	if t.runs += size; t.pairs != nil {
		t.pairs.add(values[t.pair[0]*size:][:size], values[t.pair[1]*size:][:size])
	}
	for i := range t.counters {
		t.counters[i].add(values[i*size:][:size], t.runs)
	}
	t.products.Add(values, ones, scratch)
}

// Moments returns the mean of a sample and its central moments up to an order.
func Moments(sample maxent.Sample, order int) maxent.Moments {
	runs, origin, sum := 0.0, sample.Counts[0], 0.0
	for i, count := range sample.Counts {
		runs, sum = runs+float64(sample.Seen[i]), sum+float64(sample.Seen[i])*float64(count-origin)
	}
	m := maxent.Moments{Mean: float64(origin) + sum/runs, Central: make([]float64, order-1)}
	for i, count := range sample.Counts {
		deviation := float64(count-origin) - sum/runs
		term := float64(sample.Seen[i]) / runs * deviation
		for k := range m.Central {
			term *= deviation
			m.Central[k] += term
		}
	}
	return m
}
