package ode

// growthWatch recognises a singularity before the step size underflows. Near
// one, the solution's relative rate of growth itself keeps rising; under
// polynomial or exponential growth it does not.
type growthWatch struct {
	size, rate float64 // at the last step

	// The current run of steps with a rising rate.
	steps     int
	duration  float64
	firstSize float64
}

// explodes takes the solution's size after a step of h. It reports true once
// the size has risen 1e10-fold at a rising rate, and now grows so fast that it
// would overflow within another 1% of the time that this took.
func (g *growthWatch) explodes(size, h float64) bool {
	if h > 0 {
		rate := 2 * (size - g.size) / ((size + g.size) * h)
		if rate > 0 && rate > 0.9*g.rate && g.firstSize > 0 {
			g.steps++
			g.duration += h
		} else {
			g.steps, g.duration, g.firstSize = 0, 0, size
		}
		g.rate = rate
	}
	g.size = size
	return g.steps >= 20 && size > 1e10*g.firstSize && g.rate*g.duration > 1e5
}
