package fsp

import (
	"fmt"
	"math"

	"github.com/maxkin-dev/maxkin/internal/solver/exact"
	"github.com/maxkin-dev/maxkin/ode"
)

const (
	// firstRunSteps is the length of the integrator's first run. Later runs grow with the steps so far.
	firstRunSteps = 200
	// finestStepError is the least error that a step is asked for, just above the integrator's own floor.
	finestStepError = 2e-13
)

// varyingRun is the master equation on a fixed graph, under rates that depend on time.
type varyingRun struct {
	solver     *solver
	start      float64   // of the phase
	steadyExit []float64 // the exit rates without the varying edges
	factors    []float64 // by reaction
	negligible float64   // the mass under which an invalid rate is not an error
	clearSpan  float64   // the last span without a pulse; 0 unless a rate mixes time with counts
	failure    error
}

// integrate advances under rates that depend on time, until the graph or the tolerance of a step
// has to change. Each step is charged the whole error that the integrator allows it.
func (s *solver) integrate() error {
	d := &varyingRun{solver: s, start: s.network.Phases[s.phase].Start, factors: make([]float64, len(s.channels))}
	d.steadyExit = append(d.steadyExit, s.exit...)

	share := s.allowance(s.end - s.time)
	steps := firstRunSteps + 2*s.integrated
	perStep := max(integratorShare*share/float64(steps), finestStepError)
	d.negligible = perStep
	problem := ode.Problem{Derivative: d.derivative, Jacobian: d.jacobian, ApproximateJacobian: len(s.relays) > 0, DerivativeFlops: 3 * s.applyWork()}
	stepper, err := ode.NewStepper(problem, s.time, s.mass, ode.Options{
		RelTol: perStep / 2, AbsTol: perStep / 2 / float64(len(s.mass)), StartStiff: s.wasStiff, MaxSteps: steps + 1,
	})
	if err != nil {
		return err
	}
	origin, lost := s.time, 0.0
	for taken := 0; taken < steps && s.time < s.end; taken++ {
		if err := d.stepOnce(stepper); err != nil {
			return err
		}
		allowed, sunk := varyingLossShare*s.allowance(stepper.Time()-origin), s.sunk(stepper.State())
		if sunk > allowed {
			return d.regrow(stepper.State(), grownLossShare*allowed, origin, lost)
		}
		s.spent, lost = s.spent+perStep, sunk
		for len(s.due) > 0 && s.due[0] <= stepper.Time() {
			s.spare = s.fit(s.spare)
			stepper.Interpolate(s.due[0], s.spare)
			if err := s.emit(s.spare, s.spent+lost); err != nil {
				return err
			}
		}
		s.time = stepper.Time()
		copy(s.mass, stepper.State())
	}
	d.settle(lost)
	copy(d.solver.exit, d.steadyExit)
	return nil
}

func (d *varyingRun) stepOnce(stepper *ode.Stepper) error {
	for len(d.solver.stops) > 0 && d.solver.stops[0]-d.start <= d.solver.time {
		d.solver.stops = d.solver.stops[1:]
	}
	limit, flops := d.solver.end, stepper.Stats().Flops
	if len(d.solver.stops) > 0 {
		limit = min(limit, d.solver.stops[0]-d.start)
	}
	err := stepper.Step(d.beforePulses(limit))
	d.solver.work += 500 + float64(stepper.Stats().Flops-flops) + 30*float64(d.solver.size())
	d.solver.integrated, d.solver.wasStiff = d.solver.integrated+1, stepper.Stiff()
	switch {
	case d.failure != nil:
		return d.failure
	case err != nil:
		return fmt.Errorf("the master equation cannot be followed past time %.6g, where a rate becomes too large: %w", d.start+d.solver.time, err)
	}
	return d.solver.check()
}

// beforePulses brings the limit of a step forward until no pulse can hide inside it. The stops hold the pulses
// of a rate in time alone, but where a rate mixes time with counts each state has its own.
func (d *varyingRun) beforePulses(limit float64) float64 {
	// A pulse is so many times the rate at both ends of the span. Steps grow by less than mostGrowth.
	const pulseHeight, mostGrowth, shortest = 10, 10, 1e-12
	from, span := d.start+d.solver.time, limit-d.solver.time
	if d.clearSpan > 0 {
		span = min(span, mostGrowth*d.clearSpan)
	}
	for _, e := range d.solver.varying {
		c, flow := &d.solver.channels[e.reaction], d.solver.mass[e.from]*math.Abs(e.steady)
		if !c.Mixed || flow <= 0 {
			continue
		}
		d.solver.load(int(e.from))
		for ; span > shortest*limit; span /= 2 {
			bounds := c.VaryingBounds(d.solver.counts, from, from+span)
			highest := max(bounds.Hi, -bounds.Lo)
			d.solver.work += 4 * c.VaryingWork
			if bounds.Gaps || !(highest*flow*span > d.negligible) {
				break
			}
			if highest <= pulseHeight*max(math.Abs(c.VaryingAt(d.solver.counts, from)), math.Abs(c.VaryingAt(d.solver.counts, from+span))) {
				break
			}
		}
		d.clearSpan = span
	}
	if span == limit-d.solver.time {
		return limit
	}
	return d.solver.time + span
}

// settle ends a run of the integrator at the last step that was accepted.
func (d *varyingRun) settle(lost float64) {
	for node, mass := range d.solver.mass {
		d.solver.mass[node] = max(mass, 0)
	}
	d.solver.finishStep(d.solver.time, lost)
}

// regrow drops the states that the mass has left, or else adds states where it is arriving.
func (d *varyingRun) regrow(arriving []float64, loss, origin, lost float64) error {
	d.settle(lost)
	span := d.solver.time - origin
	if before := d.solver.version; span > 0 {
		if err := d.solver.prune(stepDropShare*d.solver.allowance(span), span, varyingPruning); err != nil || d.solver.version != before {
			return err
		}
	}
	copy(d.solver.exit, d.steadyExit)
	return d.solver.widenGraph(arriving, loss)
}

// setRates gives the varying edges their rates at a time.
func (d *varyingRun) setRates(t float64, mass []float64) {
	t += d.start
	for i, c := range d.solver.channels {
		if c.Varying != nil && !c.Mixed {
			d.factors[i] = c.VaryingAt(nil, t)
			d.solver.work += c.VaryingWork
		}
	}
	copy(d.solver.exit, d.steadyExit)
	for i := range d.solver.varying {
		e := &d.solver.varying[i]
		// The edges of one reaction from one state stand together, and share the factor.
		if c := &d.solver.channels[e.reaction]; c.Mixed && (i == 0 || d.solver.varying[i-1].from != e.from || d.solver.varying[i-1].reaction != e.reaction) {
			d.solver.load(int(e.from))
			d.factors[e.reaction] = c.VaryingAt(d.solver.counts, t)
			d.solver.work += c.VaryingWork
		}
		factor := d.factors[e.reaction]
		rate := e.steady * factor
		if !exact.Valid(rate) {
			if d.failure == nil && math.Abs(mass[e.from]) > d.negligible && d.solver.mass[e.from] > d.negligible {
				d.solver.load(int(e.from))
				d.failure = d.solver.network.Invalid(int(e.reaction), d.solver.counts, d.solver.channels[e.reaction].Steady(d.solver.counts)*factor)
			}
			rate = 0
		}
		if e.slot < 0 {
			d.solver.far[^e.slot].rate = rate
		} else {
			d.solver.rate[d.solver.position(int(e.to), int(e.slot))] = rate
		}
		d.solver.exit[e.from] += rate
	}
	d.solver.work += 4 * float64(len(d.solver.varying))
}

func (d *varyingRun) derivative(t float64, mass, change []float64) {
	d.setRates(t, mass)
	d.solver.apply(change, mass, 0, 1)
}

// jacobian leaves out what passes through relays.
func (d *varyingRun) jacobian(t float64, mass []float64, add func(row, col int, value float64)) {
	d.setRates(t, mass)
	d.solver.eachEdge(func(from, to int32, rate float64) {
		if d.solver.roles[from] != relay && d.solver.roles[to] != relay {
			add(int(to), int(from), rate)
		}
	})
	for node, exit := range d.solver.exit {
		add(node, node, -exit)
	}
	d.solver.work += 20 * float64(len(d.solver.rate))
}
