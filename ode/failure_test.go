package ode_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/ode"
)

func TestBlowUpKeepsEarlierOutputs(t *testing.T) {
	// Each equation starts from 1, reaches atHalf at t = 1/2 and ends at t = 1.
	cases := map[string]struct {
		slope  func(t, y float64) float64
		atHalf float64
	}{
		"pole":        {func(_, y float64) float64 { return y * y }, 2},
		"steep pole":  {func(_, y float64) float64 { return 8 * math.Pow(y, 9.0/8) }, 256},
		"logarithm":   {func(_, y float64) float64 { return math.Exp(y - 1) }, 1 + math.Ln2},
		"domain ends": {func(t, _ float64) float64 { return 0 * math.Sqrt(1-t) }, 1},
	}
	eachMethod(t, func(t *testing.T, method ode.Method) {
		for name, c := range cases {
			p := ode.Problem{Derivative: func(t float64, y, f []float64) { f[0], f[1] = -y[0], c.slope(t, y[1]) }}
			solution, err := ode.Solve(t.Context(), p, 0, []float64{1, 1}, []float64{0.5, 2}, ode.Options{Method: method})
			var blowUp *ode.BlowUpError
			if !errors.As(err, &blowUp) || math.Abs(blowUp.Time-1) > 1e-3 || blowUp.Component != 1 {
				t.Errorf("%s: got %v", name, err)
			}
			if len(solution.States) != 1 || math.Abs(solution.States[0][1]/c.atHalf-1) > 1e-4 {
				t.Errorf("%s: kept %v", name, solution.States)
			}
			if solution.Stats.Evaluations > 2500 {
				t.Errorf("%s: took %+v", name, solution.Stats)
			}
		}
	})
}

func TestFastGrowthIsNotBlowUp(t *testing.T) {
	cases := map[string]reference{
		"exponential": {scalar(func(_, y float64) float64 { return y }), []float64{1}, 400, []float64{math.Exp(400)}},
		"gaussian":    {scalar(func(t, y float64) float64 { return 2 * t * y }), []float64{1}, 20, []float64{math.Exp(400)}},
		"ignition":    {scalar(func(_, y float64) float64 { return y * y * (1 - y) }), []float64{1e-7}, 1e7 + 1e4, []float64{1}},
	}
	for name, r := range cases {
		t.Run(name, func(t *testing.T) { r.check(t, ode.Options{RelTol: 1e-8, AbsTol: 1e-20}, 1000, 50_000) })
	}
}

func TestUndefinedTrialStepsAreRetried(t *testing.T) {
	eachMethod(t, func(t *testing.T, method ode.Method) {
		r := reference{scalar(func(_, y float64) float64 { return -math.Pow(y, 1.5) }), []float64{1}, 198, []float64{1e-4}}
		if stats := r.check(t, ode.Options{Method: method, RelTol: 1e-6, FirstStep: 100}, 30, 1000); stats.Rejected == 0 {
			t.Error("the first step, which leaves the domain, was accepted")
		}
	})
}

func TestStepLimit(t *testing.T) {
	r := robertson()
	solution, err := ode.Solve(t.Context(), r.Problem, 0, r.start, []float64{1e-3, r.end}, ode.Options{Method: ode.Explicit, MaxSteps: 100})
	var limit *ode.StepLimitError
	if !errors.As(err, &limit) || limit.Steps != 100 || limit.Time < 1e-3 || len(solution.States) != 1 {
		t.Errorf("got %v with %d outputs", err, len(solution.States))
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p := scalar(func(t, _ float64) float64 {
		if t > 2 {
			cancel()
		}
		return math.Cos(t)
	})
	solution, err := ode.Solve(ctx, p, 0, []float64{0}, []float64{1, 100}, ode.Options{})
	if !errors.Is(err, context.Canceled) || len(solution.States) != 1 {
		t.Errorf("got %v with %d outputs", err, len(solution.States))
	}
}

func TestBadInput(t *testing.T) {
	decay := scalar(func(_, y float64) float64 { return -y })
	outside := decay
	outside.Jacobian = func(_ float64, _ []float64, add adder) { add(0, 1, 1) }
	one := []float64{1}
	for _, c := range []struct {
		want      string
		problem   ode.Problem
		y0, times []float64
		options   ode.Options
	}{
		{"no Derivative", ode.Problem{}, one, one, ode.Options{}},
		{"initial state", decay, []float64{math.NaN()}, one, ode.Options{}},
		{"output time 1", decay, one, []float64{2, 1}, ode.Options{}},
		{"output time 0", decay, one, []float64{math.Inf(1)}, ode.Options{}},
		{"RelTol", decay, one, one, ode.Options{RelTol: -1}},
		{"unknown method", decay, one, one, ode.Options{Method: 7}},
		{"entry at (0, 1)", outside, one, one, ode.Options{Method: ode.Stiff}},
		{"at t = 0", scalar(func(t, _ float64) float64 { return 1 / t }), one, one, ode.Options{}},
	} {
		_, err := ode.Solve(t.Context(), c.problem, 0, c.y0, c.times, c.options)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want a mention of %q", err, c.want)
		}
	}
	for _, limit := range []float64{-1, math.NaN()} {
		if newStepper(t, decay, 0, one, ode.Options{}).Step(limit) == nil {
			t.Errorf("stepped to %g", limit)
		}
	}
}

func TestEmptySystem(t *testing.T) {
	eachMethod(t, func(t *testing.T, method ode.Method) {
		r := reference{Problem: ode.Problem{Derivative: func(float64, []float64, []float64) {}}, end: 10}
		r.check(t, ode.Options{Method: method}, 0, 100)
	})
}

// The Jacobian of a square root is infinite where it starts.
func TestInfiniteJacobianEntry(t *testing.T) {
	r := reference{start: []float64{0, 1}, end: 1, want: []float64{0, math.Exp(-1)}}
	r.Derivative = func(_ float64, y, f []float64) { f[0], f[1] = 0, math.Sqrt(y[0])-y[1] }
	r.Jacobian = func(_ float64, y []float64, add adder) {
		add(1, 0, 0.5/math.Sqrt(y[0]))
		add(1, 1, -1)
	}
	r.check(t, ode.Options{Method: ode.Stiff, RelTol: 1e-6, AbsTol: 1e-9}, 5, 200)
}
