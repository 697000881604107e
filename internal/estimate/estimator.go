package estimate

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/moments"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/work"
)

// Estimator prepares the checks of one run. It serves one goroutine.
type Estimator struct {
	// Meter holds the checks' work.
	Meter work.Meter

	problem  *problem.Problem
	built    []check // like Listed, on first use
	prepared map[subject]Checks
}

type subject struct {
	solution *moments.Solution
	target   *problem.Target
}

// New returns the estimator of a problem.
func New(p *problem.Problem) *Estimator { return &Estimator{problem: p} }

// Checks is the checks, prepared for one target of one solution. Goroutines may share it.
type Checks []preparedCheck

type preparedCheck struct {
	*Listing
	assessor
}

// Prepare returns the checks of some stages.
func (e *Estimator) Prepare(s *moments.Solution, t *problem.Target, stages ...Stage) Checks {
	if e.built == nil {
		e.built = make([]check, len(Listed))
	}
	var prepared Checks
	for i := range Listed {
		if !slices.Contains(stages, Listed[i].Stage) {
			continue
		}
		if e.built[i] == nil {
			e.built[i] = Listed[i].Build(e.problem)
		}
		if a := e.built[i].prepare(s, t, &e.Meter); a != nil {
			prepared = append(prepared, preparedCheck{&Listed[i], a})
		}
	}
	return prepared
}

// OfMarginals returns the checks of a target's marginals from a solution, which it prepares once.
func (e *Estimator) OfMarginals(s *moments.Solution, t *problem.Target) Checks {
	prepared, known := e.prepared[subject{s, t}]
	if !known {
		if e.prepared == nil {
			e.prepared = map[subject]Checks{}
		}
		prepared = e.Prepare(s, t, OfFit, OfMarginal, AgainstRuns)
		e.prepared[subject{s, t}] = prepared
	}
	return prepared
}

// Forget frees what has been prepared.
func (e *Estimator) Forget() { e.built, e.prepared = nil, nil }

// Assess returns an estimate with the findings of one stage combined into it.
func (prepared Checks) Assess(stage Stage, c *Candidate, soFar Error, meter *work.Meter) Error {
	for _, p := range prepared {
		if p.Stage == stage {
			finding := p.assess(c, soFar.Size, meter)
			finding.Check = p.Name
			soFar = soFar.combined(finding, p.combine)
		}
	}
	return soFar
}

// A suspecter is an assessor that can tell which species lie behind what it finds.
type suspecter interface {
	// suspects returns those behind anything that at some time exceeds a size.
	suspects(size float64) []int
}

// Suspects returns the species that lie behind sizeable findings so far on a target of a solution.
// Conditioning on them lifts those findings.
func (e *Estimator) Suspects(s *moments.Solution, t *problem.Target) []int {
	const sizeable = 0.25 // of the tolerance
	var species []int
	for _, p := range e.prepared[subject{s, t}] {
		if a, ok := p.assessor.(suspecter); ok {
			species = append(species, a.suspects(sizeable*e.problem.Tolerance)...)
		}
	}
	return species
}

// DoubtsMoments reports whether a solution's moments of a target may themselves be far off.
func (e *Estimator) DoubtsMoments(s *moments.Solution, t *problem.Target) bool {
	return slices.ContainsFunc(e.OfMarginals(s, t), func(p preparedCheck) bool {
		found, ok := p.assessor.(risks)
		return ok && slices.ContainsFunc(found, func(r risk) bool { return r.exceeds(Greatest) })
	})
}
