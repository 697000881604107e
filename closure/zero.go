package closure

import (
	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// Zero sets the higher central moments to 0.
const Zero Scheme = 1

var zero = definition{name: "zero", neglects: true, rule: zeroCentralMoment}

// zeroCentralMoment is the low-dispersion closure: E[(Z − E Z)^α] = 0 above the order. It is exact
// for a point, and at an even order also for a symmetric law under bimolecular reactions. Even
// moments are never 0 otherwise, so it gets worse as the order rises. Lee, Kim and Kim,
// J. Chem. Phys. 130, 2009.
func zeroCentralMoment(*closer, series.Monomial) lanes.Register { return lanes.Zero }
