// Package moments integrates a problem's moment equations, and keeps what the search and the checks
// read of them: the moments at the output times, and the means and covariances on the way.
package moments

import (
	"fmt"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/work"
)

// Plan is one set of moment equations.
type Plan struct {
	Order     int
	Scheme    closure.Scheme
	Condition []string
	Species   []string
	Times     int // how many of the problem's output times to reach
}

// LinearNoise returns the plan of the linear noise approximation, which seldom breaks down.
func LinearNoise(species []string, times int) Plan {
	return Plan{Order: 2, Scheme: closure.LinearNoise, Species: species, Times: times}
}

// The names under which answers from moments are reported.
const (
	PlainMethod       = "moments"
	ConditionalMethod = "conditional"
)

// Method returns the name under which the plan's answers are reported.
func (p Plan) Method() string {
	if len(p.Condition) > 0 {
		return ConditionalMethod
	}
	return PlainMethod
}

func (p Plan) String() string {
	if len(p.Condition) == 0 {
		return fmt.Sprintf("order %d", p.Order)
	}
	return fmt.Sprintf("order %d, conditioned on %s", p.Order, strings.Join(p.Condition, ", "))
}

// Solution is a plan, integrated as far as it would go.
type Solution struct {
	Plan
	Shape closure.Shape
	// Outputs holds the output times that were reached, and Path some of the steps on the way.
	Outputs []*closure.Moments
	Path    Path
	// Failure says why the rest were not reached.
	Failure   string
	Exhausted bool // the work allowed ran out

	Work        float64
	Evaluations int

	problem *problem.Problem
	// unsettled maps what did not reach a steady state to the reason.
	unsettled map[string]unsettled
}

type unsettled struct {
	why   string
	grows bool
}

// At returns the moments of a species or observable at an output time, or else why there are none.
func (s *Solution) At(name string, time int) (*closure.Moments, string) {
	if time >= len(s.Outputs) {
		return nil, s.Failure
	}
	if !s.Outputs[time].Has(name) {
		return nil, ""
	}
	if u, found := s.unsettled[name]; found {
		return nil, u.why
	}
	return s.Outputs[time], ""
}

// Grows reports whether a count was found to grow without bound, where a steady state was sought.
func (s *Solution) Grows(name string) bool { return s.unsettled[name].grows }

// NeedsNoClosure reports whether the moments are exact.
func (s *Solution) NeedsNoClosure() bool { return s.Shape.Exact && !s.Scheme.Linearised() }

// Holds reports whether the equations cover a species.
func (s *Solution) Holds(species int) bool {
	return s.Path[0].Moments.Has(s.problem.Model.Species[species].Name)
}

// Discrete reports whether the modes alone fix a target.
func (s *Solution) Discrete(t *problem.Target) bool { return s.Path[0].Moments.Discrete(t.Name) }

// Continuous reports whether the solution describes a species by moments.
func (s *Solution) Continuous(species int) bool {
	return s.Holds(species) && !s.Path[0].Moments.Discrete(s.problem.Model.Species[species].Name)
}

// Conditions reports whether a species is among those conditioned on.
func (s *Solution) Conditions(species int) bool {
	return slices.Contains(s.Condition, s.problem.Model.Species[species].Name)
}

// Attempt returns the record of the solve.
func (s *Solution) Attempt() work.Attempt {
	return work.Attempt{
		Method: s.Method(), Order: s.Order, Closure: s.Scheme.String(), Condition: s.Condition,
		Species: s.Species, Size: s.Shape.Equations, Work: s.Work, Failure: s.Failure,
	}
}
