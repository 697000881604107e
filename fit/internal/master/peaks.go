package master

import "github.com/maxkin-dev/maxkin/internal/numeric/vec"

// addFactorSlopes stands in for the sources and the forward sweep where a steady state may have peaks far apart.
// That sweep sums flows that cancel, and its rounding errors are then divided by the probability of the valley.
// Differentiating the elimination itself leaves each derivative with an error in proportion to its own probability.
func (p *pass) addFactorSlopes() {
	b := &p.band
	p.factorSlopes = vec.Resize(p.factorSlopes, len(b.entries))
	for lane := 1; lane <= len(p.solver.By); lane++ {
		p.fillSlopes(p.factorSlopes, lane)
		for _, k := range b.order {
			p.y[k*p.width+lane] = b.differentiate(k, p.factorSlopes, p.column)
		}
	}
}

// fillSlopes writes the derivatives of the rates in the layout of the band's entries.
func (p *pass) fillSlopes(slopes []float64, lane int) {
	clear(slopes)
	for r, c := range p.channels {
		for i, s := range p.slopesOf(r) {
			if s.lane != lane {
				continue
			}
			for e, edge := range p.ends[c.edges.first:c.edges.end] {
				slopes[p.band.place(int(edge.to), int(edge.from))] += p.reactions[r].slopes[i][e]
			}
		}
	}
}

// differentiate takes the slopes of the entries through the elimination of state k, which has left
// x[k] = Σ u·x for some factors u. It returns Σ u′·x, times the pivot.
func (b *band) differentiate(k int, slopes, x []float64) float64 {
	to, toEnd, from, fromEnd := b.neighbours(k)
	row := func(all []float64, i int) []float64 { return all[b.place(i, from):][:fromEnd-from] }
	pivotSlope, inflows, changes := 0.0, row(b.entries, k), row(slopes, k)
	for i := to; i < toEnd; i++ {
		pivotSlope += slopes[b.place(i, k)]
	}
	vec.AddScaled(changes, -pivotSlope, inflows)
	for i := to; i < toEnd; i++ {
		vec.AddScaled(row(slopes, i), slopes[b.place(i, k)], inflows)
		vec.AddScaled(row(slopes, i), b.entries[b.place(i, k)], changes)
	}
	return vec.Dot(changes, x[from:])
}
