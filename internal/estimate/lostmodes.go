package estimate

import "github.com/maxkin-dev/maxkin/internal/work"

// lostModes counts the probability that the set of modes misplaced.
func lostModes(c *Candidate, _ float64, _ *work.Meter) Finding {
	return Finding{Size: c.Misplaced, Cause: "some counts of the species that are conditioned on were cut off or had negative probability"}
}
