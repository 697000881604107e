package closure

import "fmt"

// BreakdownError reports that the closed equations have left the moments of any distribution.
type BreakdownError struct {
	Time    float64
	Species string
	// Negative is what fell below zero: "variance" or "probability".
	Negative string
}

func (e *BreakdownError) Error() string {
	return fmt.Sprintf("the closure broke down at t = %.4g, where it gave %s a negative %s", e.Time, e.Species, e.Negative)
}

// A closure may dip a little under zero and recover. Past these it does not, and going on is waste.
const (
	lowestVariance    = -1e-2
	lowestProbability = -2e-2
)

func (s *System) checkRealisable(t float64, state []float64) error {
	l, negative := s.layout, 0.0
	for _, p := range state[:s.modes.Len()] {
		if p < 0 {
			negative += p
		}
	}
	if negative < lowestProbability {
		return &BreakdownError{t, l.model.Species[l.discrete[len(l.discrete)-1]].Name, "probability"}
	}
	for i, species := range l.continuous {
		if s.order > 1 && s.total(s.squares[i], state) < lowestVariance {
			return &BreakdownError{t, l.model.Species[species].Name, "variance"}
		}
	}
	return nil
}
