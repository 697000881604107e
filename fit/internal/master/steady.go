package master

import (
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

const (
	// farFromMode is how much likelier than the pin a state may be. Derivatives lose as many digits.
	// Without them, it need only be short of an overflow.
	farFromMode, farthestFromMode = 1e4, 1e50
	// mostPins ends the search for the mode, in which each try gains a factor of 1e58 or more.
	mostPins = 1000
	// Where the start decides the steady state, it is reached by a few implicit steps of this many of the
	// slowest reaction's waiting times. Each leaves about the inverse of that unsettled. Derivatives lose
	// as many digits; without them the steps are endless for all purposes, so a fit's last check would tell.
	settlingWaits, endlessWaits = 1e7, 1e20
	settlingSteps               = 4
)

// rest replaces y by the stationary law of the loaded generator.
func (p *pass) rest() error {
	if err := p.spend(p.factorWork() + p.sweepWork()); err != nil {
		return err
	}
	if p.solver.LeastCaps != nil { // see addFactorSlopes
		if err := p.spend(float64(len(p.solver.By)) * p.factorWork()); err != nil {
			return err
		}
	}
	if p.factorised = p.findStationary(); p.factorised {
		p.addStationarySlopes()
	} else {
		p.settle()
	}
	p.addStationaryLeaks()
	return p.checkRates(p.y)
}

// findStationary leaves the law in p.column. It fails if the states hold more than one closed class.
func (p *pass) findStationary() bool {
	pin, recurrent := max(p.states.Find(p.solver.mode), 0), false
	p.column = vec.Resize(p.column, p.states.Len())
	for range mostPins {
		if stranded := p.band.factorise(&p.generator, 0, pin); stranded >= 0 {
			if recurrent {
				return false
			}
			pin, recurrent = stranded, true
			continue
		}
		p.band.stationary(p.column, law.Unit)
		mode, total := pin, 0.0
		for i, x := range p.column {
			if total += x; x > p.column[mode] {
				mode = i
			}
		}
		if p.column[mode] < farFromMode*law.Unit || p.width == 1 && p.column[mode] < farthestFromMode*law.Unit {
			copy(p.solver.mode, p.states.At(mode))
			scale(p.column, law.Unit/total)
			return true
		}
		pin = mode
		p.work += p.factorWork()
	}
	return false
}

func scale(x []float64, by float64) {
	for i := range x {
		x[i] *= by
	}
}

// addStationarySlopes solves −A·s = (∂A/∂θ)·p with Σ s = 0, from the one factorisation.
func (p *pass) addStationarySlopes() {
	y, width := p.y, p.width
	if width == 1 {
		copy(y, p.column)
		return
	}
	clear(y)
	if p.solver.LeastCaps != nil {
		p.addFactorSlopes()
	} else {
		p.addSources(y, 1, p.column, 1)
		p.band.forward.Apply(y, y, width)
	}
	p.band.backward.Apply(y, y, width)
	for first := 0; first < width; first += 4 { // four lanes at a time, in one pass
		var a, b, c, d float64
		for at := first; at < len(y); at += width {
			row := (*[4]float64)(y[at:])
			a, b, c, d = a+row[0], b+row[1], c+row[2], d+row[3]
		}
		a, b, c, d = a/law.Unit, b/law.Unit, c/law.Unit, d/law.Unit
		for i, x := range p.column {
			row := (*[4]float64)(y[i*width+first:])
			row[0], row[1], row[2], row[3] = row[0]-a*x, row[1]-b*x, row[2]-c*x, row[3]-d*x
		}
	}
	for i, x := range p.column {
		y[i*width] = x
	}
}

// settle finds the steady state that y leads to, where there are several.
func (p *pass) settle() {
	slowest := 1.0
	for _, n := range p.reactions {
		if len(n.values) > 0 && slices.Max(n.values) > 0 {
			slowest = min(slowest, slices.Max(n.values))
		}
	}
	shift := slowest / settlingWaits
	if p.width == 1 {
		shift = slowest / endlessWaits
	}
	p.band.factorise(&p.generator, shift, 0)
	for range settlingSteps {
		scale(p.y, shift)
		p.solveImplicit(p.y)
	}
	p.work += settlingSteps * p.sweepWork()
}

// solveImplicit solves (σ − A)·x = b in place, and that equation's derivatives.
func (p *pass) solveImplicit(b []float64) {
	if p.width > 1 {
		p.column = vec.Resize(p.column, p.states.Len())
		for i := range p.column {
			p.column[i] = b[i*p.width]
		}
		p.band.solve(p.column, 1)
		p.addSources(b, 1, p.column, 1)
	}
	p.band.solve(b, p.width)
}

// addStationaryLeaks estimates the probability beyond each cap: the share of the species' rises that pass it.
// That is the flow over the cap, times a stay there as long as the time between two rises.
func (p *pass) addStationaryLeaks() {
	if len(p.overflows) == 0 {
		return
	}
	p.lost, p.made = vec.Resize(p.lost, len(p.leaks)), vec.Resize(p.made, len(p.leaks))
	clear(p.lost)
	p.addOverflow(p.lost, 1, p.y)
	copy(p.made, p.lost)
	for _, c := range p.channels {
		if c.overflows.first == c.overflows.end {
			continue
		}
		flow := 0.0
		for e := c.edges.first; e < c.edges.end; e++ {
			flow += p.rates[e] * p.y[int(p.ends[e].from)*p.width]
		}
		for _, species := range c.raises {
			p.made[species] += flow
		}
	}
	for species, lost := range p.lost {
		if lost > 0 {
			p.leaks[species] += law.Unit / p.made[species] * lost
		}
	}
}
