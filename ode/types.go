package ode

// Problem is the system dy/dt = f(t, y). Its functions must neither change y
// nor keep their arguments.
type Problem struct {
	// Derivative writes f(t, y) to every element of dydt. A NaN or an infinity
	// makes the solver try a shorter step.
	Derivative func(t float64, y, dydt []float64)

	// Jacobian, which is optional, calls add for each entry ∂f[row]/∂y[col]
	// that may be nonzero. Repeats are summed. The pattern may change between
	// calls, but each new entry costs a new analysis.
	Jacobian func(t float64, y []float64, add func(row, col int, value float64))

	// ApproximateJacobian says that Jacobian is only roughly right. It then
	// serves as a preconditioner alone, and affects the cost, not the accuracy.
	ApproximateJacobian bool

	// Scale, which is optional, writes each component's typical size at y. It
	// is called once a step, and the error allowed in that step is
	// RelTol·size[i]. Where a size is not positive and finite, the usual
	// AbsTol + RelTol·|y[i]| applies.
	Scale func(y, size []float64)

	// DerivativeFlops, which is optional, is the rough cost of one call of
	// Derivative. It guides the choice of method and of linear solver. Zero
	// means a guess from the size of the system and of its Jacobian.
	DerivativeFlops float64
}

// Method is a way to take steps.
type Method int

const (
	// Auto moves between Explicit and Stiff, in both directions, to
	// whichever advances with less counted work.
	Auto Method = iota
	// Explicit is the Dormand–Prince 5(4) pair, unless Options.Stabilized is set.
	Explicit
	// Stiff is the family of numerical differentiation formulas of orders 1 to 5.
	Stiff
)

// Options control a solver. The zero value works.
type Options struct {
	Method Method

	// RelTol and AbsTol bound the estimated error of every component in every
	// step by AbsTol + RelTol·|y[i]|. Zero means 1e-6 and 1e-12. A RelTol below
	// 1e-13 is raised to that.
	RelTol, AbsTol float64

	// FirstStep is the first step to try. Zero leaves the choice to the solver.
	FirstStep float64

	// StartStiff makes Auto begin with the stiff method, as is wise when
	// restarting a problem that was stiff.
	StartStiff bool

	// Stabilized makes the explicit method one of order 4 that is stable at over
	// twice the step for its cost. It suits transport and master equations at a
	// RelTol of 1e-5 or more, where stability and not accuracy limits the step.
	Stabilized bool

	// MaxSteps limits the accepted steps in the life of a Stepper. Zero means a million.
	MaxSteps int
}

// Stats counts the work done.
type Stats struct {
	Steps          int   // accepted steps
	Rejected       int   // steps tried and thrown away
	Evaluations    int   // calls of Derivative, for any purpose
	Jacobians      int   // Jacobians formed, by the Problem or by differences
	Factorizations int   // complete or incomplete LU factorizations
	Flops          int64 // rough cost of the linear algebra, Krylov iterations included
}
