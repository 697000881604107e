// Package ode solves initial value problems dy/dt = f(t, y), stiff or not, small
// or large.
//
// # Solving
//
// [Solve] returns the solution at given times. A [Stepper] takes one step at a
// time and interpolates within it, for callers that watch the solution or stop
// at events. Both take a [Problem], of which only the derivative is required,
// and [Options], whose zero value works.
//
// # Accuracy
//
// The tolerances bound the estimated error of each step in every component, so
// a few active components cannot hide among many idle ones. The error at the
// end is typically a few tolerances, and more where the problem amplifies
// errors. When components differ widely in size or start at zero, give
// Problem.Scale.
//
// # Methods
//
// [Explicit] is the Dormand–Prince 5(4) pair, and [Stiff] the numerical
// differentiation formulas of orders 1 to 5. [Auto] moves between them by
// counted work, never by the clock, so results are reproducible.
// Options.Stabilized swaps in an explicit method for problems whose steps are
// limited by stability, such as master equations.
//
// # Large systems
//
// The stiff method uses a dense Jacobian only for small systems. Large ones are
// solved by sparse LU or by GMRES, in memory about proportional to the entries
// of the Jacobian. That needs no Problem.Jacobian, but a very stiff system is
// far faster with one, even a rough one. GMRES keeps a conserved total to the
// tolerance, and not to rounding error. Very stiff grids are the limit: time
// grows faster than size, and a sparse LU is capped at 30 million entries.
//
// # Failure
//
// A solution that cannot be continued gives a [*BlowUpError], and one that takes
// too many steps a [*StepLimitError]. Both carry the time reached, and Solve
// returns the outputs before it. A solution that grows 10¹⁰-fold at an ever
// higher rate counts as a blow-up, even if it would then saturate.
package ode
