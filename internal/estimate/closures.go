package estimate

import (
	"math"

	"github.com/maxkin-dev/maxkin/internal/work"
	"github.com/maxkin-dev/maxkin/maxent"
	"gonum.org/v1/gonum/floats"
)

// closures compares an answer that was read off the modes with the first four moments of a closure
// that has other modes.
func closures(c *Candidate, _ float64, _ *work.Meter) Finding {
	const (
		// The higher moments, which are not compared, may be off by far more than these four.
		allowance = 10
		// A law on one or two counts has only its mean to compare, which must be this share of the accuracy.
		sameMean = 0.01
	)
	if c.Reference == nil {
		return Finding{}
	}
	if source, _ := c.Reference.At(c.Target.Name, c.Time); source != nil {
		mean, central := source.Central(c.Target.Name)
		moved := Corrections(c.Distribution, maxent.Moments{Mean: mean, Central: central[:3]})
		if len(moved) > 2 || math.Abs(mean-c.Mean()) < sameMean*c.Problem.Accuracy() {
			return Finding{Size: allowance * floats.Sum(moved), Cause: "two ways to close the equations disagree"}
		}
	}
	return Finding{Size: math.Inf(1), Cause: unchecked}
}
