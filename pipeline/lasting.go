package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
)

// questionSteadyState withdraws a stationary answer of the master equation that may only be long-lived.
// That solver waits a finite time, so it stays in the well that it starts in if the rim is high enough.
// The linear noise approximation finds that well, and explore the rim.
func (r *run) questionSteadyState(s *exactSolution) error {
	if !r.options.SteadyState || len(s.snapshots) == 0 {
		return nil
	}
	well, err := r.integrate(plan{2, closure.LinearNoise, nil, namesOf(s.tracks), 1}, allowance{work: 1e8, evaluations: 5000})
	if limit := (*closure.LimitError)(nil); errors.As(err, &limit) {
		return nil
	} else if err != nil || len(well.outputs) == 0 {
		return err
	}
	floor := r.readable(well, []*sample{{time: well.samples[len(well.samples)-1].time, moments: well.outputs[0]}})[0]
	jointRate, together := r.escapeRate(floor)
	for species, declared := range r.model.Species {
		if !r.continuous(well, species) {
			continue
		}
		// Kramers' exponent is only roughly right, so the wait must be far longer than it asks.
		rate := r.explore(floor, species, -1).escapeRate + r.explore(floor, species, 1).escapeRate
		if rate > 0 && r.oneWell(floor, species) {
			continue
		} else if rate == 0 && slices.Contains(together, species) {
			rate = jointRate
		}
		if rate == 0 || rate*math.Pow(s.snapshots[0].Wait, 0.6) > 1 {
			continue
		}
		for _, t := range s.tracks {
			v := &t.cells[0].best
			source, _ := well.at(t.name, 0)
			if v.exact != s || source == nil || !t.feels(r.changers(species)) {
				continue
			}
			if mean, central := source.Central(t.name); math.Abs(mean-v.moments.Mean) <= 5*math.Sqrt(math.Abs(central[0])) {
				s.withdrawn = fmt.Sprintf("this is where the counts stay for a very long time, but %s can die out or settle elsewhere in the end, too rarely to resolve", declared.Name)
				t.settled, v.estimate, v.cause = true, 1, s.withdrawn
			}
		}
	}
	return nil
}
