package closure

import (
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/ode"
	"github.com/maxkin-dev/maxkin/reactions"
)

func parse(tb testing.TB, source string) *reactions.Network {
	tb.Helper()
	network, err := reactions.Parse("test.toml", []byte(source))
	if err != nil {
		tb.Fatal(err)
	}
	return network
}

// begin derives a network's equations and returns them with the state at time 0.
func begin(tb testing.TB, source string, end float64, options Options) (*System, Stretch) {
	tb.Helper()
	s, err := Derive(parse(tb, source), end, options)
	if err != nil {
		tb.Fatal(err)
	}
	stretch, err := s.Next(nil)
	if err != nil {
		tb.Fatal(err)
	}
	return s, stretch
}

// integrate returns the moments at the end, and the evaluations that it took.
func integrate(s *System, stretch Stretch) (*Moments, int, error) {
	evaluations := 0
	problem := ode.Problem{Jacobian: s.Jacobian, ApproximateJacobian: true, Scale: s.Scale}
	problem.Derivative = func(t float64, y, dy []float64) { evaluations++; s.Derivative(t, y, dy) }
	for time, state := stretch.Start, stretch.State; ; {
		stepper, err := ode.NewStepper(problem, time, state, ode.Options{RelTol: 1e-9})
		var widened []float64
		for err == nil && widened == nil && time < stretch.End {
			if err = stepper.Step(stretch.End); err == nil {
				if widened, err = s.Widen(stepper.Time(), state, stepper.State()); widened == nil {
					time = stepper.Time()
					copy(state, stepper.State())
				}
			}
		}
		switch {
		case err != nil:
			return nil, evaluations, err
		case widened != nil:
			state = widened
		case stretch.Last:
			return s.Moments(state), evaluations, nil
		default:
			if stretch, err = s.Next(state); err != nil {
				return nil, evaluations, err
			}
			state = stretch.State
		}
	}
}

func solve(t *testing.T, source string, end float64, options Options) *Moments {
	t.Helper()
	moments, _, err := integrate(begin(t, source, end, options))
	if err != nil {
		t.Fatal(err)
	}
	return moments
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}
