package master

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/rows"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

// recordLogs gives a stationary law its Logs, for a cell whose probability underflows even in Units. The
// factors of the elimination hold only rates, so the same sweeps serve, on each state's own scale.
func (p *pass) recordLogs(l *law.Law, binning *rows.Matrix) {
	logs := p.band.stationaryLogs()
	scores := make([]float64, len(p.y))
	if p.width > 1 {
		p.band.rescale(logs)
		p.addRelativeSources(scores, logs)
		p.band.solve(scores, p.width)
	}
	total, mean := floats.LogSumExp(logs), make([]float64, p.width)
	for state, log := range logs {
		vec.AddScaled(mean, math.Exp(log-total), scores[state*p.width:][:p.width])
	}
	l.Logs = make([]float64, len(l.Values))
	for bin := range l.Bins() {
		l.Logs[bin*p.width] = math.Inf(-1)
	}
	for _, sum := range binning.Sums {
		row, members, log := l.Logs[int(sum.Row)*p.width:][:p.width], binning.Sources[sum.Source:][:sum.Count], math.Inf(-1)
		for _, state := range members {
			log = logAdd(log, logs[state])
		}
		for _, state := range members {
			vec.AddScaled(row, ratio(logs[state], log), scores[int(state)*p.width:][:p.width])
		}
		vec.AddScaled(row, -1, mean)
		row[0] = log - total
	}
}

func logAdd(a, b float64) float64 {
	if math.IsInf(min(a, b), -1) {
		return max(a, b)
	}
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}

// ratio returns that of two probabilities from their logarithms, or 0 if either is 0.
func ratio(above, below float64) float64 {
	if math.IsInf(min(above, below), -1) {
		return 0
	}
	return math.Exp(min(above-below, law.LogUnit))
}

// stationaryLogs is stationary in logarithms, with 0 at the pin.
func (b *band) stationaryLogs() []float64 {
	logs := make([]float64, b.size)
	for _, sum := range b.backward.Sums[1:] {
		log := math.Inf(-1)
		for k, weight := range b.entries[sum.Weight:][:sum.Count] {
			log = logAdd(log, math.Log(weight)+logs[int(sum.Source)+k])
		}
		logs[sum.Row] = log
	}
	return logs
}

// rescale makes the factors those for unknowns that are each divided by their state's probability.
func (b *band) rescale(logs []float64) {
	for _, sums := range [][]rows.Sum{b.forward.Sums, b.backward.Sums} {
		for _, sum := range sums {
			for k := range int(sum.Count) {
				b.entries[int(sum.Weight)+k] *= ratio(logs[int(sum.Source)+k], logs[sum.Row])
			}
		}
	}
}

// addRelativeSources is addSources, with each state's term divided by its probability.
func (g *generator) addRelativeSources(y, logs []float64) {
	for r := range g.reactions {
		for i, s := range g.slopesOf(r) {
			for e, edge := range g.ends[g.channels[r].edges.first:g.channels[r].edges.end] {
				slope := g.reactions[r].slopes[i][e]
				y[int(edge.to)*g.width+s.lane] += slope * ratio(logs[edge.from], logs[edge.to])
				y[int(edge.from)*g.width+s.lane] -= slope
			}
		}
	}
}
