package master

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
)

const (
	// fewestSteps is about how many Runge–Kutta steps cross a span at best, and what is hoped for at first.
	fewestSteps = 4
	// forgetting shrinks what is remembered of a span each time that it rules out implicit steps, since other
	// values may suit them. They are so tried again after some twenty solutions.
	forgetting = 0.93
	// explicitReach is the Λ·h that one explicit stage covers at the limit of stability.
	explicitReach = 0.25
	// seriesBonus is how much dearer uniformisation may be and still be chosen, since it is exact.
	seriesBonus = 3
)

// advance takes the cheapest way from one time to another. The work of a series or of explicit steps follows
// from the fastest rate. That of implicit steps does not, so the solver remembers how many each span last took,
// and gives them up once they have cost as much as the other way would.
func (p *pass) advance(t, end float64) (err error) {
	switch {
	case t >= end:
		return nil
	case math.IsInf(end-t, 1):
		return p.rest()
	}
	s := p.solver
	if p.span++; p.span > len(s.implicitSteps) {
		s.implicitSteps = append(s.implicitSteps, fewestSteps)
	}
	// A step shortens with the fourth root of the error that is allowed.
	remembered, stricter, stepWork := &s.implicitSteps[p.span-1], math.Pow(p.strictness, 1/sdirk.order), p.stepWork(&sdirk)
	if other := p.otherWork(t, end, *remembered*stricter); *remembered*stricter*stepWork < other {
		before, start := p.work, t
		if t, err = p.integrate(&sdirk, t, end, p.work+2*other); err != nil {
			return err
		}
		*remembered = (p.work - before) / stepWork / stricter / max((t-start)/(end-start), 0.25)
	} else if *remembered > fewestSteps {
		*remembered *= forgetting
	}
	switch {
	case t < end && p.varying():
		_, err = p.integrate(&dormandPrince, t, end, math.Inf(1))
	case t < end && p.seriesWork(end-t) > p.mostWork:
		err = law.ErrTooCostly
	case t < end:
		err = p.uniformise(end-t, p.fastestExit())
	}
	if err != nil {
		return err
	}
	return p.checkRates(p.y)
}

// otherWork is what implicit steps must beat, given how many steps the accuracy alone asks for.
func (p *pass) otherWork(t, end, steps float64) float64 {
	if !p.varying() {
		return p.seriesWork(end-t) / seriesBonus
	}
	fastest := p.fastestExit()
	for _, share := range []float64{0.25, 0.5, 1} {
		p.move(p.phase.Inside(t + share*(end-t)))
		fastest = max(fastest, p.fastestExit())
	}
	return max(steps*p.stepWork(&dormandPrince), fastest*(end-t)/explicitReach*p.productWork())
}

func (p *pass) seriesWork(duration float64) float64 {
	events := p.fastestExit() * duration
	return (events + 10*math.Sqrt(events) + 20) * p.productWork()
}

// stepWork is that of one step. Constant rates need one factorisation for all of its stages.
func (p *pass) stepWork(method *tableau) float64 {
	stages := float64(len(method.nodes))
	switch {
	case method.diagonal == 0:
		return stages * p.productWork()
	case p.varying():
		return stages * (p.sweepWork() + p.factorWork())
	}
	return stages*p.sweepWork() + p.factorWork()
}

// findStops lists the phase's own stops. Steps follow the probabilities alone, so it adds more that close in on
// an end at which a derivative of a rate has no bound, as that of √(t − T) by T.
func (p *pass) findStops() {
	const nearShare, steeper, shrinking = 1e-6, 1.2, 3
	if p.stops = p.phase.Stops; p.width == 1 || !p.varying() {
		return
	}
	size := func(t float64) (sum float64) {
		p.move(t)
		for r, n := range p.reactions {
			for _, slopes := range n.slopes {
				if p.formulas[r].varying {
					sum += floats.Norm(slopes, 1)
				}
			}
		}
		return sum
	}
	length := p.phase.End - p.phase.Start
	for _, edge := range [][2]float64{{p.phase.End, -length}, {p.phase.Start, length}} {
		end, nearest := edge[0], p.phase.Inside(edge[0])
		if near := size(end + nearShare*edge[1]); size(nearest) <= steeper*near {
			continue
		}
		for away := edge[1] / shrinking; math.Abs(away) > math.Abs(nearest-end)/shrinking; away /= shrinking {
			p.stops = append(slices.Clip(p.stops), end+away)
		}
		slices.Sort(p.stops)
	}
}
