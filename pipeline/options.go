package pipeline

import (
	"runtime"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/maxent"
)

// Options steer a run. The zero value chooses everything.
type Options struct {
	// Tolerance is the total variation aimed for in each marginal; 0.01 by default.
	Tolerance float64
	Method    Method
	// SteadyState asks for the stationary marginals, at time +Inf, in place of the network's times.
	SteadyState bool

	// Species names the species and observables to report; all by default.
	Species []string
	// Joint names two of them whose joint distribution is wanted too.
	Joint []string
	// Events are conditions on one count, such as "P >= 100" or "10 <= P < 20", whose probabilities
	// are wanted too.
	Events []string

	// Order is the highest moment integrated, and Moments how many of them are reconstructed from.
	// Zero leaves either to be chosen.
	Order, Moments int
	Closure        closure.Scheme
	// Condition names the species to keep as discrete states. If it is empty they are chosen,
	// unless Unconditioned is set.
	Condition     []string
	Unconditioned bool

	Base      maxent.Base
	Support   maxent.Support
	Optimizer maxent.Optimizer
	// Edge is the probability, relative to the largest, at which a support may end; 1e-10 by default.
	Edge float64

	// Runs is the number of simulated runs, whatever the Budget; by default, enough to meet the tolerance.
	Runs int
	Seed uint64

	// MaxEquations and MaxStates limit the moment equations and the master equation; 2,000,000 each
	// by default.
	MaxEquations, MaxStates int
	// Workers is the number of goroutines that compute; GOMAXPROCS by default.
	Workers int
	// Cache, if not nil, lets runs of one network with different numbers share compiled equations.
	Cache *closure.Cache `json:"-"`
	// Progress, if not nil, is told often what is being done and how far that stage has got, from 0
	// to 1. It is never called from two goroutines at once.
	Progress func(stage string, fraction float64) `json:"-"`

	// Budget limits the work, which is counted and not timed, in nominal seconds of one core. What it does
	// not cover is Approximate. It is 60 by default for Auto and Sampled; the other methods have no default.
	Budget float64

	// FirstPassage holds conditions such as "X >= 15" or "A > B and t > 5". For each, the probability that it
	// has been true by each output time is wanted too. Moments cannot give it.
	FirstPassage []string
}

const defaultTolerance, defaultEdge, defaultLimit = 0.01, 1e-10, 2_000_000

func (o Options) withDefaults() Options {
	setDefault(&o.Tolerance, defaultTolerance)
	setDefault(&o.Edge, defaultEdge)
	setDefault(&o.MaxEquations, defaultLimit)
	setDefault(&o.MaxStates, defaultLimit)
	setDefault(&o.Workers, runtime.GOMAXPROCS(0))
	if o.Closure.Linearised() {
		setDefault(&o.Order, o.Closure.MaxOrder())
	}
	if o.Method.askable() {
		setDefault(&o.Budget, methods[o.Method].budget)
	}
	return o
}

func setDefault[T int | float64](value *T, fallback T) {
	if *value == 0 {
		*value = fallback
	}
}

func (o Options) request() problem.Request {
	return problem.Request{
		Tolerance: o.Tolerance, SteadyState: o.SteadyState, Species: o.Species, Joint: o.Joint, Events: o.Events,
		Closure: problem.ClosureChoices{
			Order: o.Order, Moments: o.Moments, Scheme: o.Closure, Condition: o.Condition, Unconditioned: o.Unconditioned,
			MaxEquations: o.MaxEquations, Cache: o.Cache,
		},
		Fit:  maxent.Options{Base: o.Base, Support: o.Support, Optimizer: o.Optimizer, Edge: o.Edge},
		Runs: o.Runs, Seed: o.Seed, MaxStates: o.MaxStates,
	}
}
