package ode

import "math"

// The linear solver is chosen by the expected work of one solve, with its share
// of the factorizations and Jacobians.
const (
	solvesPerFactorization = 20
	solvesPerJacobian      = 50
	// maxDense keeps a dense Jacobian and its factors within 16 MB.
	maxDense = 1000
)

// denseSetupCost is the work of a dense Jacobian and of its factorization.
func (s *system) denseSetupCost() (jacobian, factorization float64) {
	n := float64(len(s.y))
	jacobian = 4 * n * n
	if !s.hasExactJacobian() {
		jacobian += n * s.evaluationCost
	}
	return jacobian, n * n * (n/2 + 6)
}

func (s *system) denseSolveCost() float64 {
	if len(s.y) > maxDense {
		return math.Inf(1)
	}
	n := float64(len(s.y))
	jacobian, factorization := s.denseSetupCost()
	return 2*n*n + jacobian/solvesPerJacobian + factorization/solvesPerFactorization
}

// startsDense compares the dense solver with a hopeful guess at the sparse one,
// which gives way later if it does worse.
func (s *system) startsDense() bool {
	if s.hasExactJacobian() {
		return len(s.y) <= 12
	}
	iterations := 8.0
	if s.Jacobian != nil {
		iterations = 3
	}
	return s.denseSolveCost() < iterations*(s.evaluationCost+float64(100*len(s.y)))
}

func (s *system) firstSolver() linearSolver {
	if s.startsDense() {
		return newDenseSolver(s)
	}
	return newSparseSolver(s)
}

// stiffSetupCost is the work expected before the stiff method gets into its stride.
func (s *system) stiffSetupCost() float64 {
	if !s.startsDense() {
		return 40 * (s.evaluationCost + float64(100*len(s.y)))
	}
	jacobian, factorization := s.denseSetupCost()
	return jacobian + 3*factorization
}
