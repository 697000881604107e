package ode

import (
	"context"
	"fmt"
)

// Solution holds the outputs that were reached.
type Solution struct {
	Times  []float64
	States [][]float64 // States[k] is the solution at Times[k]
	Stats  Stats
}

// Solve integrates from y0 at t0 and returns the solution at the given times,
// which must be finite, in rising order and not before t0. Outputs are
// interpolated, so their number does not affect the steps. With an error, the
// Solution holds the outputs that came before it.
func Solve(ctx context.Context, p Problem, t0 float64, y0, times []float64, s Options) (Solution, error) {
	stepper, err := NewStepper(p, t0, y0, s)
	if err != nil {
		return Solution{}, err
	}
	previous := t0
	for k, t := range times {
		if !finite(t) || t < previous {
			return Solution{}, fmt.Errorf("ode: output time %d is %g; it must be finite and at least %g", k, t, previous)
		}
		previous = t
	}
	var solution Solution
	for _, t := range times {
		if err = stepper.pass(ctx, t, times[len(times)-1]); err != nil {
			break
		}
		y := make([]float64, len(y0))
		stepper.Interpolate(t, y)
		solution.Times = append(solution.Times, t)
		solution.States = append(solution.States, y)
	}
	solution.Stats = stepper.Stats()
	return solution, err
}

// pass steps towards limit until the time is t or later.
func (s *Stepper) pass(ctx context.Context, t, limit float64) error {
	for s.t < t {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.Step(limit); err != nil {
			return err
		}
	}
	return nil
}
