package master

import (
	"context"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/rows"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

const (
	// mostBandEntries keeps a factorisation within 320 MB.
	mostBandEntries = 40_000_000
)

// Workspace is the memory in which solvers of one goroutine take turns. The zero value is ready.
type Workspace struct{ pass pass }

// pass is one solution on one space.
type pass struct {
	generator
	ctx            context.Context
	solver         *Solver
	strictness     float64
	negligible     float64 // the probability that a series may leave out, in Units
	work, mostWork float64

	y     []float64 // by state: the probability and its derivatives
	leaks []float64 // by species: about how much probability its cap has misplaced
	laws  []law.Law
	phase *kinetics.Phase
	stops []float64 // that no step of the phase may pass
	step  float64
	span  int // how many spans between outputs and events have been crossed
	// factorised is set if the last law is stationary, and the band holds the factors that gave it.
	factorised bool

	band                               band
	stages                             rows.Table
	column, weights, stays, lost, made []float64
	factorSlopes                       []float64
}

// spend counts work that is about to be done.
func (p *pass) spend(work float64) error {
	if !(p.work+work <= p.mostWork) {
		return law.ErrTooCostly
	}
	p.work += work
	return p.ctx.Err()
}

// The counted work of the kernels, in about nanoseconds. It is that with derivatives even without them,
// so that the choice of a method does not depend on whether they are asked for.
func (p *pass) lanes() float64 { return float64(law.Width(len(p.solver.By))) }

func (p *pass) productWork() float64 {
	return float64(len(p.ends)+2*p.states.Len()) * (2.5 + p.lanes()/4)
}

func (p *pass) sweepWork() float64 {
	return float64(p.states.Len()*(p.below+p.above+10))*(1+p.lanes()/8) + 2*float64(len(p.ends))
}

func (p *pass) factorWork() float64 {
	size, below, above := float64(p.states.Len()), float64(p.below), float64(p.above)
	if size*(below+above+1) > mostBandEntries {
		return math.Inf(1)
	}
	return size*(below*above/5+3*(below+above)+10) + 3*float64(len(p.ends))
}

// run fills the laws at the question's times.
func (p *pass) run() error {
	s := p.solver
	p.y, p.leaks = vec.Resize(p.y, p.states.Len()*p.width), vec.Resize(p.leaks, len(s.caps))
	p.laws, p.step, p.span, p.factorised = p.laws[:0], 0, 0, false
	clear(p.leaks)
	p.begin()
	for k := range p.network.Phases {
		if err := p.enter(k); err != nil {
			return err
		}
		if err := p.cross(k == len(p.network.Phases)-1); err != nil {
			return err
		}
	}
	return nil
}

// enter carries out the events at the start of a phase, and loads its rates. If the start moves with a
// parameter, as τ(θ), the derivative gains τ′ times the jump in dp/dt.
func (p *pass) enter(k int) error {
	var speeds, before []float64
	model, formulas, all := p.network.Model, p.solver.fixed, kinetics.Formulas{}
	if k > 0 && p.width > 1 {
		speeds = model.StartSlopes(p.network.Phases, k, p.solver.By)
	}
	if slices.ContainsFunc(speeds, func(speed float64) bool { return speed != 0 }) {
		p.move(p.phase.Inside(p.phase.End))
		before = p.change(p.y)
	}
	if p.phase = &p.network.Phases[k]; formulas == nil {
		all = model.FormulasIn(p.phase, p.solver.By)
		formulas = compile(p.network, all, p.solver.By)
	}
	if err := p.jumpInto(k, all, before); err != nil {
		return err
	}
	if err := p.load(formulas, p.phase.Inside(p.phase.Start)); err != nil {
		return err
	}
	if p.findStops(); before == nil {
		return nil
	}
	for state, after := range p.change(p.y) {
		vec.AddScaled(p.y[state*p.width+1:][:len(speeds)], before[state]-after, speeds)
	}
	return nil
}

// cross advances y to the end of the phase, and records the laws on the way.
func (p *pass) cross(last bool) error {
	t := p.phase.Start
	for _, output := range p.solver.Times[len(p.laws)/len(p.views):] {
		if output >= p.phase.End && !last {
			break
		}
		if err := p.advance(t, output); err != nil {
			return err
		}
		t, p.factorised = output, p.factorised && math.IsInf(output, 1)
		for i := range p.views {
			p.record(&p.views[i])
		}
	}
	return p.advance(t, p.phase.End)
}

// record adds a law under y.
func (p *pass) record(v *view) {
	p.laws = slices.Grow(p.laws, 1)[:len(p.laws)+1]
	l := &p.laws[len(p.laws)-1]
	l.First, l.Size, l.Width, l.Logs = v.box.First, v.box.Size, p.width, nil
	l.Values = vec.Resize(l.Values, l.Bins()*p.width)
	clear(l.Values)
	v.binning.Apply(l.Values, p.y, p.width)
}
