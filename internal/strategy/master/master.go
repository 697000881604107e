// Package master finds marginals by solving the master equation.
package master

import (
	"errors"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/estimate"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/mixture"
	"github.com/maxkin-dev/maxkin/internal/moments"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
	"github.com/maxkin-dev/maxkin/internal/solver/fsp"
	"github.com/maxkin-dev/maxkin/internal/strategy"
	"github.com/maxkin-dev/maxkin/internal/work"
)

// Method is the name under which its answers are reported.
const Method = "fsp"

// The states are cut far more finely than the tolerance asks, which keeps the mean and the tails. A
// coarse goal gives that up, unless the probability of an event needs the tails.
const fineShare, coarseShare, finest = 0.02, 0.7, 1e-9

// Options adapt the strategy to its part in a run.
type Options struct {
	// Alone makes too many states an error, since the caller has asked for nothing else.
	Alone bool
	// AsConditional reports the answers as those of moment equations conditioned on every species.
	AsConditional bool
	// Tolerance, if not 0, is the probability that may be cut, whatever the goal.
	Tolerance float64
}

// Strategy solves each group of targets by itself, since independent parts multiply the states.
type Strategy struct {
	*strategy.Run
	options   Options
	preview   *moments.Solution
	forecasts map[extent]*forecast
}

// New returns the strategy for a run.
func New(run *strategy.Run, options Options) *Strategy {
	return &Strategy{Run: run, options: options, forecasts: map[extent]*forecast{}}
}

// Unsupported implements strategy.Strategy.
func (s *Strategy) Unsupported() string {
	if len(s.Model.Triggers) == 0 && !s.Model.HasDelays() {
		return ""
	}
	if feature := fsp.Unsupported(exact.NewNetwork(s.Model, s.Phases, problem.Indices(s.Targets))); feature != "" {
		return "the master equation cannot take " + feature + "; use --method auto, sampled or ssa"
	}
	return ""
}

// parts returns the sets of targets that are solved together. Each has those that come free with it.
func (s *Strategy) parts(goal strategy.Goal) [][]*problem.Target {
	if goal.Joint {
		return [][]*problem.Target{goal.Targets}
	}
	groups := problem.Groups(s.Pending(goal.Targets))
	if !s.options.Alone {
		for i, group := range groups {
			groups[i] = problem.Within(goal.Targets, group)
		}
	}
	return groups
}

// Advance implements strategy.Strategy.
func (s *Strategy) Advance(goal strategy.Goal, meter *work.Meter) error {
	for _, targets := range s.parts(goal) {
		if meter.Left() == 0 && !goal.Final {
			break
		}
		times := s.TimesFor(goal, targets)
		err := s.solve(targets, times, s.tolerance(goal), meter)
		var limit *fsp.LimitError
		var escape *fsp.EscapeError
		var growth *fsp.GrowthError
		switch tooMany := errors.As(err, &limit); {
		case tooMany && s.options.Alone:
			return fault.At(s.Model.File, 0, "%v; use --method auto or ssa, report fewer --species, or raise --max-states", err)
		case err == nil, tooMany, errors.As(err, &escape), errors.As(err, &growth):
			s.forecastFor(targets, times).AtLeast = math.Inf(1)
		case !errors.Is(err, exact.ErrBudget):
			return err
		}
	}
	return nil
}

func (s *Strategy) tolerance(goal strategy.Goal) float64 {
	switch {
	case s.options.Tolerance > 0:
		return max(s.options.Tolerance, finest)
	case goal.Coarse && len(s.Conditions) == 0:
		return max(coarseShare*s.Tolerance, finest)
	}
	return max(fineShare*s.Tolerance, finest)
}

// solve offers what the solver found, and returns its error as it is.
func (s *Strategy) solve(targets []*problem.Target, times int, tolerance float64, meter *work.Meter) error {
	targets, err := s.resting(targets, times, meter)
	if err != nil || len(targets) == 0 {
		return err
	}
	request := s.Request(targets, times, "solving the master equation", meter)
	done, report := 0.0, request.Progress
	request.Tolerance, request.Progress = tolerance, func(fraction float64) {
		done = fraction
		report(fraction)
	}
	if !s.options.Alone { // or else less room would turn an answer into an error
		request.HeldBytes = s.Bytes()
	}
	result, err := fsp.Solve(s.Context, s.Model, request, s.MaxStates)
	meter.Add(result.Work)
	s.forecastFor(targets, times).Stopped(max(request.MaxWork, result.Work), done)

	origin := strategy.Origin{Method: Method}
	if s.options.AsConditional {
		all, _ := s.UpstreamSpecies(targets...)
		origin = strategy.Origin{Method: moments.ConditionalMethod, Order: s.Closure.Order, Condition: s.SpeciesNames(all)}
	}
	attempt := work.Attempt{Method: origin.Method, Condition: origin.Condition, Species: problem.Names(targets), Size: result.States, Work: result.Work}
	if err != nil {
		attempt.Failure = err.Error()
	}
	if _, escapes := errors.AsType[*fsp.EscapeError](err); escapes && s.Model.AtRest && !s.SteadyState {
		attempt.Failure = cannotRest + attempt.Failure
	}
	if err == nil || result.Work > 0 || s.options.Alone {
		s.Record(attempt)
	}
	source := strategy.NewSolve(origin, targets)
	for time, snapshot := range result.Snapshots {
		source.Tables = append(source.Tables, snapshot.Covariances)
		for i, t := range targets {
			s.Offer(t, time, s.WholeAnswer(t, time, snapshot.Marginals[i], cut(snapshot.Errors[i]), source))
		}
		if snapshot.Joint != nil {
			s.OfferJoint(time, strategy.JointAnswer{Pairs: strategy.PairsOf(snapshot.Joint), Error: cut(slices.Max(snapshot.Errors))})
		}
	}
	if err != nil {
		s.Explain(targets, len(result.Snapshots), times, attempt.Failure, source)
	} else if s.SteadyState {
		return s.checkSteadyState(targets, source, result.Snapshots[0], meter)
	}
	return err
}

func cut(bound float64) estimate.Error {
	return estimate.Of(estimate.Finding{Check: "truncation", Size: bound, Cause: "unlikely combinations of counts were left out of the master equation"})
}

// checkSteadyState withdraws the stationary answers that the checks find fault with. The budget never cuts
// that short, but pays for it, since a population has it done for each of its cells.
func (s *Strategy) checkSteadyState(targets []*problem.Target, source strategy.Source, snapshot exact.Snapshot, budget *work.Meter) error {
	if s.Model.BeyondMoments() != "" {
		return nil
	}
	var search work.Meter
	defer func() { budget.Add(search.Spent()) }()
	allowed := moments.Allowance{Work: 1e8, Evaluations: 5000} // ample, unless it oscillates and so has no basin to find
	basin, err := moments.Integrate(s.Problem, s.Runner, moments.LinearNoise(problem.Names(targets), 1), allowed, &search)
	if moments.TooLarge(err) {
		return nil
	} else if err != nil {
		return err
	}
	for _, t := range targets {
		a := &s.Of(t)[0]
		if a.Source != source {
			continue
		}
		candidate := &estimate.Candidate{Problem: s.Problem, Target: t, Mixture: &mixture.Mixture{Distribution: a.Distribution}, Wait: snapshot.Wait}
		checks := s.Checks.Prepare(basin, t, estimate.OfSteadyState)
		if a.Error = checks.Assess(estimate.OfSteadyState, candidate, a.Error, &s.Checks.Meter); !a.Error.Meaningful() {
			if s.Settle(t); snapshot.Joint != nil {
				s.Joints[0] = strategy.JointAnswer{Error: a.Error}
			}
		}
	}
	return nil
}
