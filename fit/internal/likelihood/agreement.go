package likelihood

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
)

const (
	// mixNodes is how many captures stand for those of all the cells in an expected histogram.
	mixNodes = 24
	// Counts are pooled into at most mostPools, each with leastExpected cells, for the χ² law to hold.
	mostPools, leastExpected = 20, 5
	// A histogram is listed as far as it has a cell, or expects this many at a count.
	leastListed = 0.01
)

// Histogram is the cells of a snapshot and what a law expects, along one axis.
type Histogram struct {
	First              int64
	Observed, Expected []float64 // cells by count
	Cells              float64
	// Distance is the total variation between the two over pooled counts, and Chance what it would be on
	// average if the law were right.
	Distance, Chance   float64
	ChiSquare, Freedom float64
}

// Agreement is how well a law matches a snapshot.
type Agreement struct {
	Histograms []Histogram // by readout
	// With two readouts, Correlation is that of the cells less that of the law, and Score is the same in
	// standard errors.
	Correlation, Score float64
}

// Compare sets a snapshot against a law, given the capture that a parameter adds.
func (l *Likelihood) Compare(s *Snapshot, of *law.Law, capture float64) (a Agreement) {
	for axis := range l.Readouts {
		a.Histograms = append(a.Histograms, l.histogram(s, of, axis, capture))
	}
	if len(l.Readouts) == 2 {
		a.Correlation, a.Score = correlationGap(s, of, capture)
	}
	return a
}

// Marginal returns the law along one axis, with its derivatives.
func Marginal(l *law.Law, axis int) *law.Law {
	m := &law.Law{First: [2]int64{l.First[axis]}, Size: [2]int{l.Size[axis], 1}, Width: l.Width}
	m.Values = make([]float64, m.Bins()*m.Width)
	for bin := range l.Bins() {
		floats.Add(m.At([2]int{bin / l.Size[1], bin % l.Size[1]}[axis]), l.At(bin))
	}
	return m
}

func (l *Likelihood) histogram(s *Snapshot, of *law.Law, axis int, capture float64) Histogram {
	var h Histogram
	byCapture, lowest, highest := map[float64]float64{}, int64(math.MaxInt64), int64(-1)
	for _, cell := range s.Cells {
		if count := cell.Counts[axis]; count != Missing {
			byCapture[cell.Capture] += cell.Number
			h.Cells, lowest, highest = h.Cells+cell.Number, min(lowest, count), max(highest, count)
		}
	}
	if h.Cells == 0 {
		return h
	}
	var mix []Cell
	for capture, number := range byCapture {
		mix = append(mix, Cell{Number: number, Capture: capture})
	}
	slices.SortFunc(mix, func(a, b Cell) int { return cmp.Compare(a.Capture, b.Capture) })
	mix = condensed(mix, mixNodes, 0)
	marginal, row := Marginal(of, axis), make([]float64, of.Width)
	expected := func(count int64) (cells float64) {
		for _, floor := range [...]float64{usualFloor, lowestFloor} {
			cells = 0
			for _, node := range mix {
				l.sumOver(row, marginal, [2]int64{count}, node.Capture*capture, floor)
				cells += node.Number * max(row[0], 0) / law.Unit
			}
			if cells/h.Cells >= leastUsual/law.Unit {
				break
			}
		}
		return cells
	}
	for h.First = lowest; h.First > 0 && expected(h.First-1) > leastListed; {
		h.First--
	}
	for count := h.First; ; count++ {
		cells := expected(count)
		if count > highest && !(cells > leastListed) {
			break
		}
		h.Expected = append(h.Expected, cells)
	}
	h.Observed = make([]float64, len(h.Expected))
	for _, cell := range s.Cells {
		if count := cell.Counts[axis]; count != Missing {
			h.Observed[count-h.First] += cell.Number
		}
	}
	h.pool()
	return h
}

// pool compares the two histograms over runs of counts. What is expected outside them is a pool of its
// own if it is large enough, and otherwise joins the last.
func (h *Histogram) pool() {
	type pool struct{ observed, expected float64 }
	least, pools := max(leastExpected, h.Cells/mostPools), []pool{{}}
	for i, expected := range h.Expected {
		last := &pools[len(pools)-1]
		if last.observed, last.expected = last.observed+h.Observed[i], last.expected+expected; last.expected >= least {
			pools = append(pools, pool{})
		}
	}
	outside, n := max(h.Cells-floats.Sum(h.Expected), 0), len(pools)
	if outside >= leastExpected {
		pools = append(pools, pool{0, outside})
	} else {
		pools[n-1].expected += outside
	}
	if rest := pools[n-1]; n > 1 && rest.expected < leastExpected && rest.observed < leastExpected {
		pools[n-2] = pool{pools[n-2].observed + rest.observed, pools[n-2].expected + rest.expected}
		pools = slices.Delete(pools, n-1, n)
	}
	for _, p := range pools {
		gap := p.observed - p.expected
		h.Distance += math.Abs(gap) / (2 * h.Cells)
		h.Chance += math.Sqrt(2/math.Pi*p.expected*max(1-p.expected/h.Cells, 0)) / (2 * h.Cells)
		h.ChiSquare += gap * gap / max(p.expected, leastExpected)
	}
	h.Freedom = float64(len(pools) - 1)
}

// correlationGap compares the product of each cell's two deviations with the law's covariance.
func correlationGap(s *Snapshot, l *law.Law, capture float64) (gap, score float64) {
	var means [2]float64
	covariance := 0.0
	for bin := range l.Bins() {
		p, a, b := l.At(bin)[0]/law.Unit, float64(l.First[0])+float64(bin/l.Size[1]), float64(l.First[1])+float64(bin%l.Size[1])
		means[0], means[1], covariance = means[0]+p*a, means[1]+p*b, covariance+p*a*b
	}
	covariance -= means[0] * means[1]
	var excess, squares, spreadA, spreadB float64
	for _, cell := range s.Cells {
		if c := cell.Capture * capture; cell.Counts[0] != Missing && cell.Counts[1] != Missing {
			a, b := float64(cell.Counts[0])-c*means[0], float64(cell.Counts[1])-c*means[1]
			over := a*b - c*c*covariance
			excess, squares = excess+cell.Number*over, squares+cell.Number*over*over
			spreadA, spreadB = spreadA+cell.Number*a*a, spreadB+cell.Number*b*b
		}
	}
	if !(squares*spreadA*spreadB > 0) {
		return 0, 0
	}
	return excess / math.Sqrt(spreadA*spreadB), excess / math.Sqrt(squares)
}
