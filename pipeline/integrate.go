package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/ode"
)

// plan is one set of moment equations.
type plan struct {
	order     int
	scheme    closure.Scheme
	condition []string
	species   []string
	times     int // how many of the run's output times to reach
}

func (p plan) method() Method {
	if len(p.condition) > 0 {
		return Conditional
	}
	return Moments
}

func (p plan) String() string {
	if len(p.condition) == 0 {
		return fmt.Sprintf("order %d", p.order)
	}
	return fmt.Sprintf("order %d, conditioned on %s", p.order, strings.Join(p.condition, ", "))
}

// solution is a plan, integrated as far as it would go.
type solution struct {
	plan
	shape closure.Shape
	// outputs holds the output times that were reached, and samples some of the steps on the way.
	outputs []*closure.Moments
	samples []*sample
	// failure says why the rest were not reached.
	failure   string
	exhausted bool // the work allowed ran out
	// drifting maps what did not reach a steady state to the reason.
	drifting map[string]string

	work        float64
	evaluations int
	doubts      doubts
}

// at returns the moments of a track at an output time, or else why there are none.
func (s *solution) at(name string, time int) (*closure.Moments, string) {
	if time >= len(s.outputs) {
		return nil, s.failure
	}
	if !s.outputs[time].Has(name) {
		return nil, ""
	}
	if why, drifts := s.drifting[name]; drifts {
		return nil, why
	}
	return s.outputs[time], ""
}

var errExhausted = errors.New("the work allowed ran out")

// allowance limits an integration: to its work, or if that is more, to what so many evaluations
// of the equations take.
type allowance struct{ work, evaluations float64 }

type integration struct {
	*run
	*solution
	system    *closure.System
	allowance allowance
	stage     string
	stiff     bool
	steps     int
	spacing   int // between samples, in steps
	watch     *steadyWatch
}

// accuracy is the total variation that integration and fitting must stay well under.
func (r *run) accuracy() float64 {
	if r.options.studiesMethod() {
		return min(r.options.Tolerance, 1e-5)
	}
	return min(r.options.Tolerance, 1e-2)
}

// integrate solves a plan. A breakdown is part of the solution; an error ends the run, unless it is
// a *closure.LimitError that the caller can do without.
func (r *run) integrate(p plan, allowed allowance) (*solution, error) {
	system, err := closure.Derive(r.network, r.times[p.times-1], closure.Options{
		Order: p.order, Scheme: p.scheme, Condition: p.condition, Species: p.species,
		Negligible: max(r.accuracy()*1e-3, 1e-11), MaxEquations: r.options.MaxEquations, Cache: r.options.Cache,
	})
	if err != nil {
		return nil, err
	}
	s := &solution{plan: p, work: 2e4 + 100*system.Shape().Cost}
	in := &integration{run: r, solution: s, system: system, allowance: allowed, stage: "integrating " + p.String(), spacing: 1}
	err = in.crossAll()
	if in.watch != nil {
		err = in.finishSteady(err)
	}
	if s.shape = system.Shape(); err != nil {
		if s.failure = in.explain(err); s.failure == "" {
			return nil, err
		}
	}
	r.record(Attempt{p.method(), p.order, p.scheme.String(), p.condition, p.species, s.shape.Equations, s.work, s.failure})
	return s, nil
}

// relTol is tight where that costs next to nothing, so that means have many digits. High moments
// need it tighter, since they reach the answer through differences of large numbers.
func (in *integration) relTol(cost float64) float64 {
	share := 1e-3
	if cost > 600 && !in.options.SteadyState && !in.options.studiesMethod() {
		share = 0.2
	}
	return max(in.accuracy()*share*math.Pow(0.5, float64(max(in.order-4, 0))), 1e-10)
}

// explain words an error that ends one integration but not the run, and otherwise returns "".
func (in *integration) explain(err error) string {
	var breakdown *closure.BreakdownError
	var blowUp *ode.BlowUpError
	var stepLimit *ode.StepLimitError
	switch {
	case errors.As(err, &breakdown):
		return breakdown.Error()
	case errors.As(err, &blowUp):
		if owner := in.system.Owner(blowUp.Component); owner != "" {
			return fmt.Sprintf("the moments of %s blew up at t = %.4g", owner, blowUp.Time)
		}
		return fmt.Sprintf("the moment equations blew up at t = %.4g", blowUp.Time)
	case errors.Is(err, errExhausted), errors.As(err, &stepLimit):
		in.exhausted = true
		return fmt.Sprintf("the moment equations took too much work to integrate past t = %.4g", in.samples[len(in.samples)-1].time)
	}
	return ""
}

func (in *integration) crossAll() error {
	var state []float64
	for {
		stretch, err := in.system.Next(state)
		if err != nil {
			return err
		}
		in.addSample(stretch.Start, stretch.State)
		for in.due(stretch, stretch.Start) {
			in.outputs = append(in.outputs, in.system.Moments(stretch.State))
		}
		if math.IsInf(stretch.End, 1) {
			in.watch = in.newSteadyWatch(stretch)
		}
		if state, err = in.cross(stretch); err != nil || stretch.Last {
			return err
		}
		in.allowance.evaluations += 100
	}
}

// due reports whether the next output falls in a stretch, at or before a time.
func (in *integration) due(stretch closure.Stretch, time float64) bool {
	if len(in.outputs) == in.plan.times {
		return false
	}
	next := in.run.times[len(in.outputs)]
	return next <= time && (next < stretch.End || stretch.Last)
}

// cross integrates a stretch and returns the state at its end.
func (in *integration) cross(stretch closure.Stretch) ([]float64, error) {
	time, state := stretch.Start, stretch.State
	stops := append(stretch.Stops, stretch.End)
	var walk *walker
	firstStep := 0.0
	for time < stretch.End && (in.watch == nil || !in.watch.done) {
		var err error
		if walk == nil {
			if walk, err = in.newWalker(time, state, firstStep); err != nil {
				return nil, err
			}
		}
		for stops[0] <= time {
			stops = stops[1:]
		}
		if err = walk.step(stops[0]); err != nil {
			return nil, err
		}
		widened, err := in.system.Widen(walk.Time(), state, walk.State())
		if err != nil {
			return nil, err
		}
		if widened != nil {
			state, firstStep, walk = widened, walk.Time()-time, nil
			continue
		}
		time = walk.Time()
		copy(state, walk.State())
		in.observe(stretch, walk, time == stretch.End)
	}
	return state, nil
}

// observe takes from an accepted step what is to be kept of it.
func (in *integration) observe(stretch closure.Stretch, walk *walker, atEnd bool) {
	for in.due(stretch, walk.Time()) {
		walk.Interpolate(in.run.times[len(in.outputs)], walk.scratch)
		in.outputs = append(in.outputs, in.system.Moments(walk.scratch))
	}
	if in.steps++; in.steps%in.spacing == 0 || atEnd {
		in.addSample(walk.Time(), walk.State())
	}
	if in.watch != nil {
		in.watch.observe(in.system, walk.Time(), walk.State())
	} else if in.steps%16 == 0 {
		in.progress(in.stage, walk.Time()/in.run.times[in.plan.times-1])
	}
}

// mostSamples is enough to follow the means and spreads of a few oscillations.
const mostSamples = 32

func (in *integration) addSample(time float64, state []float64) {
	if len(in.samples) >= mostSamples+2*len(in.phases) {
		position := 0
		in.samples = slices.DeleteFunc(in.samples, func(s *sample) bool {
			position++
			return position%2 == 0 && s.time != in.phaseAt(s.time).Start
		})
		in.spacing *= 2
	}
	in.samples = append(in.samples, &sample{time: time, moments: in.system.Moments(state)})
}

// walker is a stepper that counts its work against the allowance.
type walker struct {
	*ode.Stepper
	in      *integration
	cost    float64 // of one evaluation, with the stepper's share
	counted ode.Stats
	scratch []float64
}

func (in *integration) newWalker(time float64, state []float64, firstStep float64) (*walker, error) {
	system := in.system
	shape := system.Shape()
	if in.stiff {
		firstStep = 0 // a multistep method starts again at first order
	}
	relTol := in.relTol(shape.Cost)
	stepper, err := ode.NewStepper(ode.Problem{
		Derivative: system.Derivative, Jacobian: system.Jacobian, ApproximateJacobian: shape.Equations > shape.Modes,
		Scale: system.Scale, DerivativeFlops: 2 * shape.Cost,
	}, time, state, ode.Options{RelTol: relTol, FirstStep: firstStep, StartStiff: in.stiff, Stabilized: shape.Modes > 40 && relTol >= 1e-5})
	in.solution.work += 20 * shape.Cost
	return &walker{Stepper: stepper, in: in, cost: shape.Cost + 2*float64(len(state)), scratch: make([]float64, len(state))}, err
}

func (w *walker) step(limit float64) error {
	in, s := w.in, w.in.solution
	if err := in.ctx.Err(); err != nil {
		return err
	}
	if s.work > max(in.allowance.work, in.allowance.evaluations*w.cost) {
		return errExhausted
	}
	err := w.Step(limit)
	stats := w.Stats()
	evaluations := stats.Evaluations - w.counted.Evaluations
	s.evaluations += evaluations
	s.work += float64(evaluations)*w.cost + float64(stats.Flops-w.counted.Flops)/2
	w.counted, in.stiff = stats, w.Stiff()
	return err
}
