package estimate

import "github.com/maxkin-dev/maxkin/internal/work"

// numerics allows for the tolerances of the integrator and of the fit, and for the tails that the fit cut off.
func numerics(c *Candidate, _ float64, _ *work.Meter) Finding {
	// The tails beyond the edge hold about as much as a tenth of the counts would at its height.
	const accuracyShare, tailShare = 0.02, 0.1
	if len(c.P) <= 1 {
		return Finding{}
	}
	return Finding{
		Size:  accuracyShare*c.Problem.Accuracy() + tailShare*c.Problem.Fit.Edge*float64(len(c.P)),
		Cause: "the arithmetic is only so exact, and the far tails are cut off",
	}
}
