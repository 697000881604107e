package entropy

import (
	"errors"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

const (
	// A window spans so many spreads and counts on each side of the mean, and the cells. It is laid anew
	// only when a law comes within keptSpreads of an end that is not the lattice's.
	windowSpreads, windowCounts, keptSpreads = 7, 8, 5
	// certainVariance is under any that a count with two possible values of some weight has.
	certainVariance = 1e-9
	// leastWhole is a probability that still has all its digits.
	leastWhole = 1e-290
	// mostBins keeps a joint law with a dozen derivatives within about 100 MB.
	mostBins = 1_000_000
)

var errNoLaw = errors.New("no distribution has the moments that the closed equations give")

// window is what stays fixed in the reconstruction at one time, since above order 2 the law depends on it:
// the counts that it covers, and how many moments it uses.
type window struct {
	low, high [2]int64
	order     int       // 0 until it is laid
	lambda    []float64 // of the last law, to start from

	values []float64 // room for the law
}

// lay moves the window if the moments need it.
func (w *window) lay(t *table, reach *law.Reach) {
	for axis, lattice := range t.lattices {
		spread, step := math.Sqrt(max(t.variance(axis), 0)), max(lattice.Step, 1)
		span := func(spreads, counts float64) (low, high int64) {
			margin := spreads*spread + counts*float64(step)
			low, high = max(int64(t.means[axis]-margin), lattice.Min), int64(min(t.means[axis]+margin*max(1, spread/t.means[axis]), 1e15))
			if reach != nil && reach.Lowest[axis] <= reach.Highest[axis] {
				low, high = max(min(low, reach.Lowest[axis]), lattice.Min), max(high, reach.Highest[axis])
			}
			if lattice.Bounded {
				high = min(high, lattice.Max)
			}
			return low - (low-lattice.Min)%step, high
		}
		low, high := span(keptSpreads, 0)
		switch {
		case t.variance(axis) < certainVariance:
			w.low[axis] = int64(math.Round(t.means[axis]))
			w.high[axis] = w.low[axis]
		case w.order <= 2 || low < w.low[axis] || high > w.high[axis] || w.high[axis]-w.low[axis] > 8*(high-low+windowCounts):
			w.low[axis], w.high[axis] = span(windowSpreads, windowCounts)
		}
	}
}

// reconstruct returns the law with a table's moments, and its derivatives given the table's.
func (w *window) reconstruct(t *table, slopes []table, reach *law.Reach, room *room, work *float64) (law.Law, error) {
	if sum := t.means[0] + t.means[1] + t.variance(0) + t.variance(1); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return law.Law{}, errNoLaw
	}
	w.lay(t, reach)
	l := law.Law{First: w.low, Width: law.Width(len(slopes))}
	for axis := range l.Size {
		l.Size[axis] = int(min(max(w.high[axis]-w.low[axis], 0), mostBins) + 1)
	}
	if l.Bins() > mostBins {
		return l, law.ErrTooCostly
	}
	var f *family
	for order := len(t.central) - 1; ; order-- {
		if w.order > 0 {
			order = w.order
		}
		f = newFamily(&l, t, order, room)
		solved := f.solve(f.targets(t), w.lambda)
		if *work += f.work; solved {
			w.order, w.lambda = order, f.lambda
			break
		}
		if w.order > 0 || order <= 2 {
			return l, errNoLaw
		}
	}
	w.write(&l, f, t, slopes)
	*work += float64(10 * len(l.Values))
	return l, nil
}

// write fills a law with a family's member and its derivatives.
func (w *window) write(l *law.Law, f *family, t *table, slopes []table) {
	w.values = vec.Resize(w.values, l.Bins()*l.Width)
	if l.Values = w.values; f.points() < l.Bins() || l.Width > 1+len(slopes) {
		clear(l.Values)
	}
	if f.withLogs {
		l.Logs = slices.Repeat([]float64{math.Inf(-1)}, len(l.Values))
	}
	scores := make([]polynomial, len(slopes))
	for k := range slopes {
		scores[k] = f.score(t, &slopes[k])
	}
	length := f.axes[f.along].len()
	ofRow := make([]float64, (1+len(slopes))*length) // ln p, and then each score
	for row, ps := range f.rows(f.p) {
		for k := range scores {
			f.evaluate(ofRow[(1+k)*length:][:length], row, &scores[k])
		}
		f.evaluate(ofRow[:length], row, &f.log)
		for i, p := range ps {
			bin := f.bin(row, i)
			values := l.At(bin)
			if values[0] = p * law.Unit; p < leastWhole {
				values[0] = math.Exp(ofRow[i] + law.LogUnit)
			}
			for k := range scores {
				values[1+k] = ofRow[(1+k)*length+i] * values[0]
			}
			for k := 0; f.withLogs && k <= len(scores); k++ {
				l.Logs[bin*l.Width+k] = ofRow[k*length+i]
			}
		}
	}
}
