// Package leap makes approximate trajectories whose cost does not grow with the number of events
// among abundant species, and measures their bias.
//
// # The method
//
// The counts are X = X₀ + Σ ν·Y(u), where each reaction has a change ν, a Poisson process Y of
// rate 1, and an internal time u that grows at its propensity (Kurtz). Every output has this form,
// so it is whole, on its lattice and true to every conservation law. Only u is approximate.
//
// A reaction that changes a scarce species fires singly, when its u reaches the next event of its
// Y. The others are leaped: between those events they move the counts smoothly, by Runge–Kutta of
// order 4, and once in each step their noise Y(u) − u is brought up to date, half a step ahead. That
// is Strang's splitting of drift and noise, of weak order 2, and the means of a linear network have
// the integrator's order. As the steps shrink the runs tend to exact ones. Where fast reactions
// nearly balance, the steps between outputs are long, and only the integrator's spans are short.
//
// # The bias
//
// Runs at different levels that share every Y stay close, so their difference shows the bias far
// better than independent runs do (Anderson and Higham, 2012). See Gauge and Choose.
package leap

import "github.com/maxkin-dev/maxkin/internal/solver/exact"

// New returns a simulator at a level of 0 or more. Each level halves the steps of the one before.
func New(s exact.Simulation, level int) exact.Simulator { return simulator{newWalker(s), level} }

type simulator struct {
	walker *walker
	level  int
}

func (s simulator) Simulate(first, count int, out []float64, stride int) error {
	for j := range count {
		s.walker.begin(first+j, false)
		if err := s.walker.run(s.level, out[j:], stride); err != nil {
			return err
		}
	}
	return nil
}
