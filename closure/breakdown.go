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
	l, stride, end := s.layout, s.stride(), s.modes.Len()*s.stride()
	negative := 0.0
	for at := 0; at < end; at += stride {
		negative += min(state[at], 0)
	}
	if negative < lowestProbability {
		return &BreakdownError{t, l.model.Species[l.discrete[len(l.discrete)-1]].Name, "probability"}
	}
	for i, species := range l.continuous {
		if s.order > 1 && s.variance(i, state) < lowestVariance {
			return &BreakdownError{t, l.model.Species[species].Name, "variance"}
		}
	}
	return nil
}

func (s *System) variance(coordinate int, state []float64) float64 {
	variance, end := 0.0, s.modes.Len()*s.stride()
	for at := s.squares[coordinate]; at < end; at += s.stride() {
		variance += state[at]
	}
	return variance
}
