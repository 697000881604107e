package estimate

import (
	"math"

	"github.com/maxkin-dev/maxkin/internal/mixture"
	"github.com/maxkin-dev/maxkin/internal/work"
	"github.com/maxkin-dev/maxkin/maxent"
)

// These were set by the coverage on random networks; see docs/accuracy.md.
const (
	// remote is the distance from the matched fit to two moments at which orders converge slowest.
	remote = 0.05
	// The last step counts nearFactor times at that fit, and farFactor times where it is remote.
	nearFactor, farFactor = 2, 4
	// From this share of remote on, the step before the last counts too, with this weight.
	earlierFrom, earlierWeight = 0.2, 0.6
)

const (
	unchecked    = "the equations could not be solved at another order, to check this one against"
	stillChanges = "the answer still changes with the order: the moments do not pin down this shape"
)

// orders measures how far the answer moved from the neighbouring order. Near the matched base the
// orders converge geometrically, and twice the last step is ample. Far from it they creep, and two can
// agree by chance, which the step before gives away.
func orders(c *Candidate, _ float64, meter *work.Meter) Finding {
	if c.Neighbour == nil {
		if c.Reference != nil {
			return Finding{}
		}
		return Finding{Size: math.Inf(1), Cause: unchecked}
	}
	far := min(c.Remoteness/remote, 1)
	moved := (nearFactor + (farFactor-nearFactor)*far) * maxent.TotalVariation(c.Distribution, c.Neighbour.Distribution)
	if fewer := c.Neighbour.Used - 2; far > earlierFrom && fewer >= c.Form.FewestMoments() {
		earlier := c.Fitted(c.NeighbourSource, fewer)
		if earlier == nil {
			earlier = mixture.Reconstruct(c.Problem, c.NeighbourSource.Outputs[c.Time], c.Target.Name, fewer, c.Form, meter)
		}
		if earlier.P != nil {
			moved = max(moved, earlierWeight*far*maxent.TotalVariation(c.Neighbour.Distribution, earlier.Distribution))
		}
	}
	return Finding{Size: moved, Cause: stillChanges}
}
