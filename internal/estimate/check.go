// Package estimate finds the error of a distribution that was reconstructed from moments.
//
// Each check looks for one way to be wrong, and has a file of its name. It is prepared once from a
// solution, and then assesses candidates as a pure function. rule.go combines what they find. Checks
// count their work on a meter of their own, which no choice of the search reads.
package estimate

import (
	"github.com/maxkin-dev/maxkin/internal/mixture"
	"github.com/maxkin-dev/maxkin/internal/moments"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/work"
)

// Listed holds every check, in the order in which their findings are combined. Only tests change it, to
// show that each check is needed.
var Listed = []Listing{
	{"orders", OfFit, adds, Unprepared(orders)},
	{"keptback", OfFit, atLeast, Unprepared(keptBack)},
	{"closures", OfFit, adds, Unprepared(closures)},
	{"crowding", OfFit, atLeast, Unprepared(crowding)},
	{"lostmodes", OfFit, adds, Unprepared(lostModes)},
	{"impossible", OfFit, adds, Unprepared(impossible)},
	{"misfit", OfFit, adds, Unprepared(misfit)},
	{"cusp", OfFit, adds, Unprepared(cusp)},
	{"bases", OfMarginal, atLeast, Unprepared(bases)},
	{"loneorder", OfMarginal, adds, Unprepared(loneOrder)},
	{"shotnoise", OfMarginal, atLeast, newShotNoise},
	{"taylorerror", OfMarginal, adds, newTaylorError},
	{"window", OfMarginal, adds, newWindow},
	{"bistability", OfMarginal, adds, newBistability},
	{"parity", OfMarginal, adds, newParity},
	{"copypeaks", OfMarginal, adds, newCopyPeaks},
	{"numerics", OfMarginal, adds, Unprepared(numerics)},
	{runsCheck, AgainstRuns, atLeast, Unprepared(simulation)},
	{"lostmodes", OfJoint, adds, Unprepared(lostModes)},
	{"orders", OfJoint, adds, Unprepared(jointOrders)},
	{"marginals", OfJoint, adds, Unprepared(marginals)},
	{"chessboard", OfJoint, adds, newParity},
	{"metastable", OfSteadyState, atLeast, newMetastable},
}

// Listing is a check with its name, and with when and how it counts.
type Listing struct {
	Name    string
	Stage   Stage
	combine combination
	// Build returns the check for one run, which may remember what the targets of a solution share.
	Build func(*problem.Problem) check
}

// Stage says which candidates a check is for.
type Stage uint8

const (
	// OfFit is for each base measure's fit. The fit with the least error goes on to OfMarginal.
	OfFit Stage = iota
	OfMarginal
	// AgainstRuns is for a marginal of which simulated runs are at hand.
	AgainstRuns
	// OfJoint is for a joint distribution. The candidate's target and mixture are the sum of its two counts.
	OfJoint
	// OfSteadyState is for a stationary law of the master equation, beside the linear noise approximation.
	OfSteadyState
)

// A check looks for one way in which a distribution can be wrong.
type check interface {
	// prepare does the work that all of a target's candidates from one solution share. It returns nil
	// if there is nothing to find.
	prepare(s *moments.Solution, t *problem.Target, meter *work.Meter) assessor
}

// An assessor changes nothing but the meter, so goroutines may share it.
type assessor interface {
	// assess returns a finding without its name. It is given the error that earlier checks found.
	assess(c *Candidate, soFar float64, meter *work.Meter) Finding
}

// Finding is what one check found.
type Finding struct {
	Check string
	Size  float64 // in total variation; 0 for nothing, and +Inf where no estimate holds
	Cause string
	Kind  Kind

	entered combination // how it went into an estimate
}

// Kind says what simulated runs can tell of a finding.
type Kind uint8

const (
	// Broad is an error that shows in pools of counts, where runs measure it.
	Broad Kind = iota
	// Fine is a comb or a narrow peak, which may hide within a pool.
	Fine
	// Escape is a doubt that some cells have left for another state. Runs would find them there.
	Escape
)

// Candidate is a distribution to assess, and what the strategy has to compare it with.
type Candidate struct {
	Problem *problem.Problem
	Target  *problem.Target
	Time    int // into the problem's times
	Form    mixture.Form
	*mixture.Mixture

	// Neighbour is the fit at a neighbouring order, and NeighbourSource the solution that it is from.
	Neighbour       *mixture.Mixture
	NeighbourSource *moments.Solution
	// Fuller is the fit to more of the same solution's moments, if that was tried first.
	Fuller *mixture.Mixture
	// Remoteness is the distance from the fit of its base measure alone; 1 if that does not exist.
	Remoteness float64
	// Reference stands in for the neighbour where the answer is read straight off the modes. It is a
	// solution with other modes, whose first four moments the answer must have.
	Reference *moments.Solution
	// Rival is the fit on the other base measure, if one was made.
	Rival *Rival
	// Fitted returns a reconstruction that the strategy has already made, or nil.
	Fitted func(s *moments.Solution, moments int) *mixture.Mixture

	// Runs is what simulated runs say of it. Exposed is set if they have refuted another answer for its target.
	Runs    *Comparison
	Exposed bool
	Joint   *JointFit
	// Wait is how long the master equation was followed towards a steady state.
	Wait float64
}

// when returns the candidate's time.
func (c *Candidate) when() float64 { return c.Problem.Times[c.Time] }

// direct is a check that needs no preparation.
type direct func(c *Candidate, soFar float64, meter *work.Meter) Finding

// Unprepared makes a Listing's Build from a function of the candidate alone.
func Unprepared(d direct) func(*problem.Problem) check {
	return func(*problem.Problem) check { return d }
}

func (d direct) prepare(*moments.Solution, *problem.Target, *work.Meter) assessor { return d }

func (d direct) assess(c *Candidate, soFar float64, meter *work.Meter) Finding {
	return d(c, soFar, meter)
}

// sum adds up parts of a finding, and keeps the cause of the greatest.
type sum struct {
	Finding
	greatest float64
}

func (s *sum) add(size float64, cause string) {
	if s.Size += size; size > s.greatest {
		s.greatest, s.Cause = size, cause
	}
}
