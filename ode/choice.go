package ode

// betterSolver returns a linear solver to replace the current one, or nil.
func (s *system) betterSolver(current linearSolver) linearSolver {
	if current == nil {
		return newDenseSolver(s)
	}
	return nil
}

// stiffSetupCost is the work expected before the stiff method takes a step.
func (s *system) stiffSetupCost() float64 {
	n := float64(len(s.y))
	return n*s.evaluationCost + n*n*n
}
