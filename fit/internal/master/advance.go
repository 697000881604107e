package master

import (
	"math"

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
		p.move(p.inside(t + share*(end-t)))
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
