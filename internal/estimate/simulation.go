package estimate

import (
	"github.com/maxkin-dev/maxkin/internal/work"
)

const (
	// Some test of a right answer lies surely standard deviations out about once in 1,000 times, and
	// plausibly ones out about once in 15.
	surely, plausibly = 3.8, 2.5
	// An estimate is meant to be about twice the error.
	margin = 2
	// runsCheck names what the runs find.
	runsCheck = "simulation"
)

// simulation finds the error that simulated runs show. Once they have exposed one answer for a marginal,
// less evidence is asked against the next, which may otherwise pass by luck.
func simulation(c *Candidate, soFar float64, _ *work.Meter) Finding {
	if size := margin * c.shown(); size > soFar {
		return Finding{Size: size, Cause: "simulated runs disagree with its shape"}
	}
	return Finding{}
}

func (c *Candidate) shown() float64 {
	if c.Exposed {
		return c.Runs.shown(plausibly)
	}
	return c.Runs.shown(surely)
}

// Exposes reports whether the runs show an error that an estimate does not cover.
func (c *Comparison) Exposes(e Error) bool { return c.shown(surely) > e.Size }

// Suspects reports whether more runs might show an error of some size.
func (c *Comparison) Suspects(size float64) bool { return c.shown(plausibly) > size }

// Weigh returns an estimate in the light of a candidate's runs, which are exact ones. They settle doubts of
// an escape, raise the estimate to an error that they show, and lower it to the most that they leave room for.
func (prepared Checks) Weigh(c *Candidate, e Error, meter *work.Meter) Error {
	if c.Problem.Settles() { // runs are finite, so they cannot rule out an escape in an endless time
		return prepared.Assess(AgainstRuns, c, e, meter)
	}
	e = prepared.Assess(AgainstRuns, c, e.Settled(c.Runs.Escaped()), meter)
	ceiling := max(c.Runs.Ceiling, c.shown()+c.Runs.hidden())
	for _, f := range e.Findings {
		if f.Kind == Fine {
			ceiling += f.Size * c.Runs.pooled
		}
	}
	return e.AtMost(Finding{Check: runsCheck, Size: ceiling, Cause: "simulated runs leave room for no greater error"})
}

// Escaped returns the most probability that can have left for another state: beyond the answer's tails, or
// into its bulk.
func (c *Comparison) Escaped() float64 { return c.strayed + c.hidden() + margin*c.shown(plausibly) }

// Doubt returns the size of an error that could hide from the other checks on a candidate, and that
// enough runs would show. It is 0 where that is nothing to speak of.
func Doubt(c *Candidate) float64 {
	const leastCrowding = 0.003
	if crowded := Crowded(c.Mixture); crowded > leastCrowding {
		return max(crowded, c.Remoteness)
	}
	if c.Remoteness > c.Problem.Tolerance {
		return c.Remoteness
	}
	return 0
}

// RunsToTest returns how many runs a doubt is tested with. They show an error of twice the tolerance about
// half the time, and one of three times nearly always. At finer tolerances they are only for gross errors.
func RunsToTest(tolerance float64) float64 {
	const fewest, most = 400, 10_000
	return min(max(1/(tolerance*tolerance), fewest), most)
}
