package closure

import (
	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// Normal sets the higher cumulants to 0. It is the one that keeps improving with the order.
const Normal Scheme = 0

var normal = definition{name: "normal", cumulants: true, neglects: true, rule: normalCumulant}

// normalCumulant is the cumulant-neglect closure: κ_α = 0 above the order. It is exact for a normal
// law. Whittle, J. R. Stat. Soc. B 19, 1957.
func normalCumulant(*closer, series.Monomial) lanes.Register { return lanes.Zero }
