package closed

import (
	"cmp"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/moments"
	"github.com/maxkin-dev/maxkin/internal/strategy"
)

// checkLoneOrders serves the marginals that no two orders reached. It compares the solutions of order 2
// with each other and with the linear noise approximation, and each fit with that on the other base measure.
func (g *group) checkLoneOrders() error {
	unchecked := func(a strategy.Answer) bool { return a.Error.IsNone() || a.Closed && a.Unweighed.IsNone() }
	var open []job
	for _, t := range g.Pending(g.targets) {
		for _, time := range g.Missed(t) {
			if unchecked(g.Of(t)[time]) {
				open = append(open, job{target: t, time: time})
			}
		}
	}
	first := g.conditionings[0].solutions[0]
	if len(open) == 0 || first.Order != 2 {
		return nil
	}
	solutions, err := g.secondOrders(first)
	if err != nil {
		return err
	}
	for i, s := range solutions {
		r := &recipe{solution: s, moments: cmp.Or(g.Closure.Moments, 2), neighbourMoments: 2, sameMoments: true}
		if r.neighbours = slices.Delete(slices.Clone(solutions), i, i+1); s.NeedsNoClosure() {
			r.neighbours = []*moments.Solution{s}
		}
		var jobs []job
		for _, j := range open {
			worthIt := g.Misses(j.target, j.time) && (g.revisitLeft() > 0 || g.Of(j.target)[j.time].Error.IsNone())
			if known, _ := s.At(j.target.Name, j.time); known != nil && worthIt {
				jobs = append(jobs, job{j.target, j.time, r})
			}
		}
		if _, err := g.judgeAll(jobs, false); err != nil || g.WantsClosure() {
			return err
		}
	}
	return nil
}

// secondOrders returns the first solution and its like under other closures, the linear noise approximation last.
func (g *group) secondOrders(first *moments.Solution) ([]*moments.Solution, error) {
	const workOverFirst = 4
	solutions := []*moments.Solution{first}
	if first.NeedsNoClosure() {
		return solutions, nil
	}
	for _, c := range g.conditionings[1:] {
		if len(c.solutions) > 0 && c.scheme != first.Scheme && slices.Equal(c.species, first.Condition) {
			solutions = append(solutions, c.solutions[0])
		}
	}
	if g.preview != nil && g.preview.Scheme.Linearised() && g.preview != first {
		return append(solutions, g.preview), nil
	}
	plan := first.Plan
	if plan.Scheme = closure.LinearNoise; first.Scheme.Linearised() {
		plan.Scheme = closure.Normal
	}
	last, err := integrate(g.Run, plan, moments.Allowance{Work: workOverFirst * first.Work}, g.meter)
	return append(solutions, last), err
}
