package maxent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/internal/dual"
	"github.com/maxkin-dev/maxkin/internal/vec"
)

// An attempt fits one number of moments relative to one base.
type attempt struct {
	*fitter
	degree   int
	base     measure
	exponent exponent // the latest solution, and the start of the next
}

// run grows the support until the fit's tails end inside it. It returns the fit, or why there is none.
func (a *attempt) run() (*Fit, Shortfall, error) {
	if fit := a.baseItself(); fit != nil {
		return fit, NoShortfall, nil
	}
	s := a.newSupport()
	for panels := defaultPanels; ; {
		if s.window.size() > maxPoints {
			if a.degree > 2 {
				return nil, NoMaximiser, nil
			}
			return nil, NoShortfall, tooWide(s.window.size())
		}
		if !a.holds(a.degree, s.window) {
			if !s.widen() {
				return nil, NoMaximiser, nil
			}
			continue
		}
		if !a.solve(s.window, panels) {
			if a.Support == Christoffel || !s.widenToChristoffel() {
				return nil, NoConvergence, nil
			}
			continue
		}
		tails := a.tails()
		switch s.follow(a, tails) {
		case escapes:
			return nil, NoMaximiser, nil
		case settled:
			if fit := a.finish(tails); fit != nil {
				return fit, NoShortfall, nil
			}
			if panels *= 4; panels > 100*defaultPanels {
				return nil, NoConvergence, nil
			}
		}
	}
}

// solve fits the moments on a window, starting from the latest solution if there is one.
func (a *attempt) solve(window span, panels int) bool {
	a.grid.cover(window, panels)
	a.z = vec.Resize(a.z, len(a.grid.positions))
	for i, y := range a.grid.positions {
		a.z[i] = a.frame.z(y)
	}
	if a.Optimizer == LevenbergMarquardt {
		if a.exponent.valid && a.minimise(true, newton) {
			return true
		}
		if a.minimise(false, newton) {
			return true
		}
	}
	for _, m := range methods(a.Optimizer) {
		if a.minimise(false, m) {
			return true
		}
	}
	return false
}

// A method is a way to minimise the dual, and the iterations that it may spend.
type method struct {
	run   func(s *dual.Solver, tolerance float64, limit int) bool
	limit int
}

var newton = method{(*dual.Solver).Newton, 40}

var methodsByOptimizer = [...][]method{
	LevenbergMarquardt: {{(*dual.Solver).LevenbergMarquardt, 200}, {(*dual.Solver).BFGS, 20}, {(*dual.Solver).Coordinate, 10}},
	BFGS:               {{(*dual.Solver).BFGS, 5000}},
	Coordinate:         {{(*dual.Solver).Coordinate, 5000}},
}

func methods(o Optimizer) []method { return methodsByOptimizer[o] }

func (a *attempt) minimise(warm bool, m method) bool {
	s := &a.solver
	s.Reset(len(a.z), a.degree+1)
	a.grid.logMeasure(s.Base, &a.base)
	copy(s.Guess, s.Base)
	if warm {
		a.warmGuess(s.Guess)
	} else {
		a.coldGuess(s.Guess)
	}
	floats.AddConst(-floats.Max(s.Guess), s.Guess)
	total := vec.Exp(s.P, s.Guess)
	floats.AddConst(-math.Log(total), s.Guess)
	for i, p := range s.P {
		s.P[i] = p/total + 1e-30
	}
	basis := orthonormalFeatures(s, a.z, s.P, s.Log, a.degree)
	targets := basis.expectations(&a.moments)
	for k, t := range targets[:a.degree+1] {
		s.SetTarget(k, t)
	}
	converged := m.run(s, a.Tolerance, m.limit)
	a.iterations += s.Iterations
	a.work += s.Work + int64(len(a.z)*(60+12*a.degree))
	if converged {
		a.exponent = exponent{series: series{recurrence: basis}, trusted: span{a.z[0], a.z[len(a.z)-1]}, valid: true}
		copy(a.exponent.coefficients[:], s.Multipliers())
	}
	return converged
}

// coldGuess tilts the log of the base towards the mean and variance, within the exponential family.
func (a *attempt) coldGuess(log []float64) {
	linear, quadratic := 0.0, 0.0
	switch {
	case a.degree > 1:
		quadratic = min(0, 1/a.base.variance-1/max(a.variance, 0.25)) / 2
	case a.base.uniform():
		linear = math.Log1p(1/(a.limits.hi-a.mean)) - math.Log1p(1/a.mean)
	}
	for i, y := range a.grid.positions {
		d := y - a.mean
		log[i] += d * (linear + d*quadratic)
	}
}

// warmGuess adds the latest exponent to the log of the base. Where that is an extrapolation, it may not rise.
func (a *attempt) warmGuess(log []float64) {
	a.exponent.addTo(log, a.z)
	weight := a.grid.logWeight
	for i := 1; i < len(log); i++ {
		if a.z[i] > a.exponent.trusted.hi {
			log[i] = min(log[i], log[i-1]-weight[i-1]+weight[i])
		}
	}
	for i := len(log) - 2; i >= 0; i-- {
		if a.z[i] < a.exponent.trusted.lo {
			log[i] = min(log[i], log[i+1]-weight[i+1]+weight[i])
		}
	}
}
