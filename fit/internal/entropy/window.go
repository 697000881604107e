package entropy

import (
	"errors"
	"math"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

const (
	// A window spans so many spreads and counts on each side of the mean, and the cells. It is laid anew
	// only when a law comes within keptSpreads of an end that is not the lattice's.
	windowSpreads, windowCounts, keptSpreads = 7, 8, 5
	// certainVariance is under any that a count with two possible values of some weight has.
	certainVariance = 1e-9
	// mostBins keeps a joint law with a few derivatives within about 200 MB.
	mostBins = 1_000_000
)

var errNoLaw = errors.New("no distribution has the moments that the closed equations give")

// window is what stays fixed in the reconstruction at one time, since above order 2 the law depends on it:
// the counts that it covers, and how many moments it uses.
type window struct {
	low, high [2]int64
	order     int       // 0 until it is laid
	lambda    []float64 // of the last law, to start from

	values, logs []float64 // room for the law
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
func (w *window) reconstruct(t *table, slopes []table, reach *law.Reach, work *float64) (law.Law, error) {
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
		f = newFamily(&l, t, order)
		solved := f.solve(f.targets(t), w.lambda)
		if *work += f.work; solved {
			w.order, w.lambda = order, f.lambda
			break
		}
		if w.order > 0 || order <= 2 {
			return l, errNoLaw
		}
	}
	scores := make([][]float64, len(slopes))
	for k := range slopes {
		scores[k] = f.scores(t, &slopes[k])
	}
	w.write(&l, f, scores)
	*work += float64(10 * len(l.Values))
	return l, nil
}

// write fills a law with a family's member and its scores.
func (w *window) write(l *law.Law, f *family, scores [][]float64) {
	w.values, w.logs = vec.Resize(w.values, l.Bins()*l.Width), vec.Resize(w.logs, l.Bins()*l.Width)
	l.Values, l.Logs = w.values, w.logs
	clear(l.Values)
	clear(l.Logs)
	for bin := range l.Bins() {
		l.Logs[bin*l.Width] = math.Inf(-1)
	}
	for row, ps := range f.rows(f.p) {
		for i, p := range ps {
			bin, point := f.bin(row, i), row*len(ps)+i
			logs, values := l.Logs[bin*l.Width:][:l.Width], l.At(bin)
			if logs[0], values[0] = f.logs[point], p*law.Unit; p == 0 {
				values[0] = math.Exp(logs[0] + law.LogUnit)
			}
			for k := range scores {
				logs[1+k], values[1+k] = scores[k][point], scores[k][point]*values[0]
			}
		}
	}
}
