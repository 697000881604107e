package fit

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/maxkin-dev/maxkin/fit/internal/likelihood"
	"github.com/maxkin-dev/maxkin/fit/internal/master"
	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
	"github.com/maxkin-dev/maxkin/fit/internal/population"
	"github.com/maxkin-dev/maxkin/internal/work"
)

const (
	// Profiles are shared among workers if a point takes over dearPoint, some milliseconds. Each of up to
	// mostWorkers holds the memory of a solution.
	dearPoint, mostWorkers = 3e6, 8
	// mostRounds bounds how often profiles are done again for what others have found.
	mostRounds = 4
)

// profiles returns that of each quantity. A point that one of them meets inside its interval is inside all the
// others too, so a profile that has ended short of such a point sets out again from there.
func (j *job) profiles(mayRestart bool) []optimise.Profile {
	profiles, due := make([]optimise.Profile, len(j.quantities)), make([]bool, len(j.quantities))
	for i := range due {
		due[i] = j.result.Estimates[i].finite()
	}
	summits := slices.Clone(j.found.Summits)
	for round := 0; round < mostRounds && slices.Contains(due, true) && j.ctx.Err() == nil; round++ {
		j.fillProfiles(profiles, due, summits, mayRestart)
		if slices.ContainsFunc(profiles, func(p optimise.Profile) bool { return p.Better != nil }) {
			break
		}
		clear(due)
		for _, other := range profiles {
			for _, point := range other.Inside {
				for i := range profiles {
					if j.result.Estimates[i].finite() && profiles[i].Misses(j.quantities[i].profiled(), j.top(), point) {
						due[i], summits = true, append(summits, optimise.Summit{Point: point})
					}
				}
			}
		}
	}
	return profiles
}

// fillProfiles finds those that are due, or with mayRestart those up to the first that finds a better point.
// Dear ones are done apart, whatever the number of workers, since a solver's caps depend on what it has solved.
// Those by moments are not: their windows must stay as the search left them.
func (j *job) fillProfiles(profiles []optimise.Profile, due []bool, summits []optimise.Summit, mayRestart bool) {
	restarts := make([]atomic.Bool, len(profiles))
	runner := work.Runner{Context: j.ctx, Workers: 1, Progress: j.progress}
	apart := j.plan.order == 0 && j.top().Work > dearPoint && len(profiles) > 1
	if apart {
		runner.Workers = min(j.options.Workers, mostWorkers)
	}
	j.progress("profiles", 0)
	_ = runner.Each("profiles", len(profiles), new(work.Meter), func(i int, _ *work.Meter) error { // the caller sees a cancellation
		for earlier := range i {
			if restarts[earlier].Load() {
				return nil
			}
		}
		if !due[i] {
			return nil
		}
		plan := j.plan
		if apart {
			room := workspaces.Get().(*master.Workspace)
			defer workspaces.Put(room)
			plan = j.planApart(room)
		}
		profiles[i] = plan.Profile(j.quantities[i].profiled(), summits)
		restarts[i].Store(mayRestart && profiles[i].Better != nil)
		return nil
	})
}

// planApart returns a plan by the master equation that shares nothing with the job's, and is ready for the maximum.
func (j *job) planApart(room *master.Workspace) plan {
	grid := &population.Grid{Axes: slices.Clone(j.grid.Axes)}
	l := likelihood.New(j.Data, byMasterEquation(grid, &j.spaces, room), j.plan.MostWork)
	apart := plan{l, l.Problem(j.ctx), 0}
	apart.Objective(optimise.Query{X: j.top().X, Bar: math.Inf(-1)}) // the states are found more cheaply without derivatives
	return apart
}
