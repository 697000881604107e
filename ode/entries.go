package ode

import "fmt"

func (s *system) hasExactJacobian() bool { return s.Jacobian != nil && !s.ApproximateJacobian }

// entrySink checks the entries that Problem.Jacobian reports and passes them on.
type entrySink struct {
	system *system
	add    func(row, col int, value float64)
	count  int
	err    error
}

// connect directs the entries to store. One that is not finite becomes zero:
// the Newton iteration notices if it mattered.
func (e *entrySink) connect(s *system, store func(row, col int, value float64)) {
	n := len(s.y)
	e.system = s
	e.add = func(row, col int, value float64) {
		if uint(row) >= uint(n) || uint(col) >= uint(n) {
			e.err = fmt.Errorf("ode: the Jacobian has an entry at (%d, %d) in a system of %d equations", row, col, n)
			return
		}
		if !finite(value) {
			value = 0
		}
		e.count++
		store(row, col, value)
	}
}

// collect calls Problem.Jacobian.
func (e *entrySink) collect(at *point) error {
	s := e.system
	e.count, e.err = 0, nil
	s.Jacobian(s.timeAt(at.dt), at.y, e.add)
	if s.DerivativeFlops == 0 {
		s.evaluationCost = guessEvaluationCost(s.Problem, len(s.y), e.count)
	}
	s.work += s.evaluationCost + float64(30*e.count)
	return e.err
}
