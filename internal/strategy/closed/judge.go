package closed

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/maxkin-dev/maxkin/internal/estimate"
	"github.com/maxkin-dev/maxkin/internal/mixture"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/strategy"
	"github.com/maxkin-dev/maxkin/internal/work"
	"github.com/maxkin-dev/maxkin/maxent"
)

// mostCached is how many probabilities a group keeps for the next recipe to compare with: 128 MiB.
const mostCached = 1 << 24

// job is a marginal to be found by a recipe.
type job struct {
	target *problem.Target
	time   int
	*recipe
}

const (
	// A job fits its own moments, its neighbour's and two moments.
	fitsPerJob = 3
	// A job of under narrowWork is made whatever the budget, so that a run ends with the best that it has.
	// Those of over wideWork, some million counts, are made one at a time, so that more cores take no more memory.
	narrowWork, wideWork = 1e7, 1e8
)

// listingWork forecasts the work of listing a job's counts.
func (j job) listingWork() float64 {
	if known, _ := j.solution.At(j.target.Name, j.time); known != nil {
		return fitsPerJob * mixture.Work(known, j.target.Name)
	}
	return 0
}

// judgeAll offers the answer of each job, and returns the sizes of their errors. It keeps the
// reconstructions of those that miss, or of all if they are the hardest.
func (g *group) judgeAll(jobs []job, hardest bool) ([]float64, error) {
	judges, sizes := make([]judge, len(jobs)), make([]float64, len(jobs))
	left := g.Budget.Left()
	for k, j := range jobs {
		judges[k] = judge{run: g.Run, job: j, state: g.state(j.target), checks: g.Checks.OfMarginals(j.solution, j.target)}
		work := j.listingWork()
		judges[k].wide, judges[k].tooWide = work > wideWork, work > max(narrowWork, left/2)
		if !judges[k].tooWide {
			left -= work
		}
	}
	g.jobs += len(jobs)
	room := mostCached / len(g.targets)
	if !hardest {
		room /= len(g.Times)
	}
	var oneWide sync.Mutex
	err := g.Each("reconstructing", len(jobs), g.meter, func(k int, meter *work.Meter) error {
		j := &judges[k]
		if j.meter = meter; j.wide {
			oneWide.Lock()
			defer oneWide.Unlock()
		}
		answer := j.answer()
		g.Offer(j.target, j.time, answer)
		g.share(j.target, j.time)
		sizes[k] = answer.Error.Size
		if done := !hardest && sizes[k] <= g.Tolerance; done || j.state.fits[j.time].size() > room {
			j.state.fits[j.time] = nil
		}
		return nil
	})
	for k := range judges {
		g.Checks.Meter.Add(judges[k].checking.Spent())
		judges[k].state.exposed = judges[k].state.exposed || judges[k].exposed
	}
	return sizes, err
}

// judge does one job, on one goroutine.
type judge struct {
	run *strategy.Run
	job
	state    *targetState
	checks   estimate.Checks
	meter    *work.Meter
	checking work.Meter
	wide     bool
	tooWide  bool // for the budget
	exposed  bool // by the runs
}

func (j *judge) answer() strategy.Answer {
	a := strategy.Answer{Source: source{j.run.Problem, j.solution}}
	known, why := j.solution.At(j.target.Name, j.time)
	if a.Error = estimate.None(why); known == nil {
		return a
	}
	mean, central := known.Central(j.target.Name)
	lattice := j.run.Lattice(j.target, j.time)
	if fault := impossibility(mean, central, lattice); fault != "" {
		a.Error.Cause = fmt.Sprintf("the closure broke down by t = %.4g, where it gave %s %s", j.run.Times[j.time], j.target.Name, fault)
		return a
	}
	a.Moments = &maxent.Moments{Mean: max(mean, float64(lattice.Min)), Central: central}
	if j.run.Times[j.time] == 0 {
		if a.Distribution = j.run.AtStart(j.target); a.Distribution.P != nil {
			a.Error = estimate.Error{}
			return a
		}
	}
	if j.tooWide {
		a.Error.Cause = "the distribution spreads over more counts than the budget allows to list"
		return a
	}
	fits := j.fits(known.Discrete(j.target.Name))
	if fits[0].P == nil {
		a.Error = estimate.None(fits[0].error.Cause)
		return a
	}
	best := j.assessed(a, fits[0])
	// The checks may rank the fits wrongly, which runs can tell.
	for _, other := range fits[1:] {
		if j.state.runs[j.time] != nil && best.Error.Size > j.run.Tolerance {
			if answer := j.assessed(a, other); answer.Error.Size < best.Error.Size {
				best = answer
			}
		}
	}
	return best
}

// assessed completes an answer with a fit and its error.
func (j *judge) assessed(a strategy.Answer, f fitted) strategy.Answer {
	c := f.Candidate
	a.Distribution, a.MomentsUsed, a.Base = c.Distribution, c.Used, c.Form.Base()
	a.Closed, a.Doubt = true, estimate.Doubt(c)
	if lattice := j.run.Lattice(j.target, j.time); lattice.Bounded && lattice.Max-lattice.Min == lattice.Step {
		// The mean of a count with two values fixes the rest, which a closure can only get wrong.
		a.Moments = new(c.Moments(len(a.Moments.Central) + 1))
	}
	a.Unweighed = j.checks.Assess(estimate.OfMarginal, c, f.error, &j.checking)
	if a.Error = a.Unweighed.Settled(j.state.escaped[j.time]); j.state.runs[j.time] != nil {
		c.Runs, c.Exposed = estimate.Compare(c.Distribution, j.state.runs[j.time], &j.checking), j.state.exposed
		j.exposed = j.exposed || c.Runs.Exposes(a.Unweighed)
		a.Error = j.checks.Weigh(c, a.Unweighed, &j.checking)
	}
	return a
}

// impossibility says what is wrong with moments that no marginal can be drawn from, if anything is.
func impossibility(mean float64, central []float64, lattice maxent.Lattice) string {
	// The integrator's noise can take a variance or a mean so far out. Moments above huge overflow in a fit.
	const varianceNoise, meanNoise, huge = 1e-3, 1e-2, 1e290
	notFinite := func(x float64) bool { return !(math.Abs(x) < huge) }
	switch {
	case notFinite(mean) || slices.ContainsFunc(central, notFinite):
		return "moments that are not finite"
	case len(central) > 0 && central[0] < -varianceNoise:
		return "a negative variance"
	case mean < float64(lattice.Min)-meanNoise, lattice.Bounded && mean > float64(lattice.Max)+meanNoise:
		return fmt.Sprintf("the mean %.4g, outside the counts that it can have", mean)
	}
	return ""
}
