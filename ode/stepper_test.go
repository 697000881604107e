package ode_test

import (
	"math"
	"runtime"
	"testing"

	"github.com/maxkin-dev/maxkin/ode"
)

func TestLimitsAreMetExactlyAndNeverPassed(t *testing.T) {
	eachMethod(t, func(t *testing.T, method ode.Method) {
		var limit float64
		p := scalar(func(time, y float64) float64 {
			if time > limit {
				t.Fatalf("evaluated at %v, beyond %v", time, limit)
			}
			return 1000*(math.Sin(time)-y) + math.Cos(time)
		})
		s := newStepper(t, p, 0.1, []float64{math.Sin(0.1)}, ode.Options{Method: method, AbsTol: 1e-6})
		for k := 2; k < 60; k++ {
			mark := 0.1 * float64(k)
			for _, limit = range []float64{mark, math.Nextafter(mark, 9), mark + 1e-9} {
				for s.Time() < limit {
					step(t, s, limit)
				}
				if s.Time() != limit || math.Abs(s.State()[0]-math.Sin(limit)) > 1e-5 {
					t.Fatalf("y(%v) = %v at the limit %v", s.Time(), s.State(), limit)
				}
			}
		}
		if method != ode.Explicit && s.Stats().Steps > 400 {
			t.Errorf("close limits cost too much: %+v", s.Stats())
		}
	})
}

func TestSteadyStateWithoutLimit(t *testing.T) {
	for _, r := range []reference{birthDeath(40, 8, 1e3, 1), birthDeath(24, 3, 1e3, 1, 50).approximate()} {
		s := newStepper(t, r.Problem, 0, r.start, ode.Options{MaxSteps: 800})
		for s.Time() < 1e8 {
			step(t, s, math.Inf(1))
		}
		if got := errorIn(s.State(), r.want, 1e-6, 1e-12); got > 10 {
			t.Errorf("the steady state is off by %.1f tolerances", got)
		}
	}
}

func TestEndlessSteppingEndsInAnError(t *testing.T) {
	eachMethod(t, func(t *testing.T, method ode.Method) {
		s := newStepper(t, scalar(func(_, _ float64) float64 { return 0 }), 0, []float64{1}, ode.Options{Method: method})
		for s.Step(math.Inf(1)) == nil {
		}
		if s.Time() < 1e200 || math.IsInf(s.Time(), 0) || s.State()[0] != 1 || s.Stats().Steps > 1000 {
			t.Errorf("y(%g) = %v after %+v", s.Time(), s.State(), s.Stats())
		}
	})
}

func TestFastTransientAfterLateRestart(t *testing.T) {
	eachMethod(t, func(t *testing.T, method ode.Method) {
		const t0 = 1e12 // where the spacing of float64 is 1e-4
		p := scalar(func(_, y float64) float64 { return 1e5 * (1 - y) })
		solution, err := ode.Solve(t.Context(), p, t0, []float64{0}, []float64{t0 + 0.01}, ode.Options{Method: method})
		if err != nil || math.Abs(solution.States[0][0]-1) > 1e-5 {
			t.Errorf("got %v, %v", solution.States, err)
		}
	})
}

func TestSwitchesInBothDirections(t *testing.T) {
	p := ode.Problem{Derivative: func(t float64, y, f []float64) {
		f[0] = 1e5*math.Exp(-(t-20)*(t-20)/8)*(math.Sin(t)-y[0]) + math.Cos(t)
		f[1], f[2] = y[2], -y[1]
	}}
	s := newStepper(t, p, 0, []float64{0, 0, 1}, ode.Options{RelTol: 1e-8, AbsTol: 1e-8})
	for _, c := range []struct {
		time  float64
		stiff bool
	}{{5, false}, {20, true}, {100, false}} {
		for s.Time() < c.time {
			step(t, s, 100)
		}
		if s.Stiff() != c.stiff || math.Abs(s.State()[0]-math.Sin(s.Time())) > 1e-6 {
			t.Errorf("at t = %g: stiff = %v, y = %v", s.Time(), s.Stiff(), s.State())
		}
	}
}

func TestStartStiffIsOnlyAHint(t *testing.T) {
	p := ode.Problem{Derivative: func(_ float64, y, f []float64) { f[0], f[1] = y[1], -y[0] }}
	s := newStepper(t, p, 0, []float64{0, 1}, ode.Options{StartStiff: true, RelTol: 1e-8})
	if step(t, s, 100); !s.Stiff() {
		t.Error("the hint was ignored")
	}
	for s.Time() < 100 {
		step(t, s, 100)
	}
	if s.Stiff() {
		t.Errorf("an oscillator is still treated as stiff after %+v", s.Stats())
	}
}

func TestStepsAllocateNothing(t *testing.T) {
	for name, c := range map[string]struct {
		problem reference
		method  ode.Method
	}{
		"explicit":    {hires(), ode.Explicit},
		"automatic":   {vanDerPol(), ode.Auto},
		"differences": {hires(), ode.Stiff},
		"sparse":      {birthDeath(100, 40, 3, 1), ode.Stiff},
		"krylov":      {cascade(200, 1e6), ode.Stiff},
	} {
		s := newStepper(t, c.problem.Problem, 0, c.problem.start, ode.Options{Method: c.method, RelTol: 1e-9})
		y := make([]float64, len(c.problem.start))
		// AllocsPerRun calls this once to warm up, and once to count.
		allocations := testing.AllocsPerRun(1, func() {
			for range 400 {
				step(t, s, math.Inf(1))
				s.Interpolate(s.Time()-1e-9, y)
			}
		})
		if allocations > 0 {
			t.Errorf("%s: %g allocations in 400 steps", name, allocations)
		}
	}
}

func TestMemoryIsAboutLinear(t *testing.T) {
	r := cascade(20_000, 1e6)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r.solve(t, ode.Options{RelTol: 1e-4})
	runtime.ReadMemStats(&after)
	if each := (after.TotalAlloc - before.TotalAlloc) / 20_000; each > 1000 {
		t.Errorf("%d bytes for each equation", each)
	}
}
