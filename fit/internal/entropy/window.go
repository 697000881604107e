package entropy

import (
	"errors"
	"math"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

const (
	// A window spans so many spreads and counts on each side of the mean, and the cells. It is laid anew
	// only when a law comes within keptSpreads of an end that is not the lattice's.
	windowSpreads, windowCounts, keptSpreads = 7, 8, 5
	// certainVariance is under any that a count with two possible values of some weight has.
	certainVariance = 1e-9
	// mostBins keeps the features of a joint law within about 200 MB.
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

// reconstruct returns the law with the first table's moments. Each further table is that of one step.
func (w *window) reconstruct(tables []table, steps []float64, reach *law.Reach, work *float64) (law.Law, error) {
	t := &tables[0]
	if sum := t.means[0] + t.means[1] + t.variance(0) + t.variance(1); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return law.Law{}, errNoLaw
	}
	w.lay(t, reach)
	l := law.Law{First: w.low, Width: law.Width(len(steps))}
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
	w.values, w.logs = vec.Resize(w.values, l.Bins()*l.Width), vec.Resize(w.logs, l.Bins()*l.Width)
	l.Values, l.Logs = w.values, w.logs
	clear(l.Values)
	clear(l.Logs)
	for bin := range l.Bins() {
		l.Logs[bin*l.Width] = math.Inf(-1)
	}
	scores := make([][]float64, len(steps))
	for k, step := range steps {
		scores[k] = f.scores(t, &tables[1+k], step)
	}
	for i, bin := range f.bins {
		logs, values := l.Logs[bin*l.Width:][:l.Width], l.At(bin)
		if logs[0], values[0] = f.logs[i], f.p[i]*law.Unit; values[0] == 0 {
			values[0] = math.Exp(f.logs[i] + law.LogUnit)
		}
		for k := range scores {
			logs[1+k], values[1+k] = scores[k][i], scores[k][i]*values[0]
		}
	}
	*work += float64(10 * len(l.Values))
	return l, nil
}

// targets returns the expectations of the features under some moments, which may have another mean.
func (f *family) targets(t *table) []float64 {
	targets := make([]float64, len(f.powers))
	a, b := t.means[0]-f.centres[0], t.means[1]-f.centres[1]
	for k, power := range f.powers {
		for i := range power[0] + 1 {
			for j := range power[1] + 1 {
				ways := series.Binomial(power[0], i) * series.Binomial(power[1], j)
				targets[k] += ways * t.central[i][j] * math.Pow(a, float64(power[0]-i)) * math.Pow(b, float64(power[1]-j))
			}
		}
		targets[k] /= math.Pow(f.spreads[0], float64(power[0])) * math.Pow(f.spreads[1], float64(power[1]))
	}
	return targets
}

// base is the weight w(y) of the lattice's y-th count, with w(y + 1)/w(y) = (a + b·y)/(y + 1): a negative
// binomial law with the mean and the variance, or a Poisson law if the variance is under the mean.
type base struct{ a, b float64 }

func baseOf(t *table, axis int) base {
	step := float64(max(t.lattices[axis].Step, 1))
	mean, variance := max((t.means[axis]-float64(t.lattices[axis].Min))/step, 1e-12), t.variance(axis)/(step*step)
	if variance <= mean {
		return base{a: mean}
	}
	return base{mean * mean / variance, 1 - mean/variance}
}
