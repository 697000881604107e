package estimate

import (
	"math"

	"github.com/maxkin-dev/maxkin/internal/mixture"
	"github.com/maxkin-dev/maxkin/internal/work"
	"github.com/maxkin-dev/maxkin/maxent"
)

// misfit counts the moments that a fit lacks. It can lack some that it claims: where there is no
// maximiser it meets them by a speck of mass far out, which is then trimmed or too light to matter, and
// each further order gives the same wrong answer.
func misfit(c *Candidate, _ float64, meter *work.Meter) Finding {
	var total sum
	for i := range c.Modes {
		if mode := &c.Modes[i]; mode.Used > 0 {
			cause := "its tails are too long for a fit to moments"
			if mode.Shortfall != maxent.NoShortfall {
				cause = "not every moment could be used: " + mode.Shortfall.String()
			}
			total.add(mode.Weight*modeMisfit(mode, meter), cause)
		}
	}
	return total.Finding
}

func modeMisfit(mode *mixture.Mode, meter *work.Meter) float64 {
	const workPerPower = 3
	size := unmatched(mode.Fit, mode.First(mode.Wanted))
	meter.Add(float64(len(mode.Fit.P) * mode.Wanted * workPerPower))
	if mode.Used < mode.Wanted-1 {
		// The order below fell back to this same fit, so look one further down.
		if distance, ok := mode.DistanceFromFit(max(mode.Used-2, 1), mode.Form, meter); ok {
			size = max(size, distance)
		}
	}
	return size
}

// unmatched estimates the total variation that goes with the moments that a distribution lacks. Beyond
// the fourth, only the first pair that is off counts, since the tails that explain it inflate all later ones.
func unmatched(d maxent.Distribution, wanted maxent.Moments) float64 {
	const (
		noticed, most = 1e-4, 0.5
		// A moment above bulkOrder is mostly a matter of the tails, which hold little mass.
		bulkOrder, tailDiscount = 4, 0.7
	)
	if order := len(wanted.Central) + 1; order < 3 || len(d.P) <= order {
		return 0
	}
	total, first := 0.0, 0
	for k, moved := range Corrections(withoutSpecks(d), wanted) {
		if first > 0 && k > max(first+1, bulkOrder) {
			break
		}
		if moved *= math.Pow(tailDiscount, float64(max(k-bulkOrder, 0))); moved > noticed && first == 0 {
			first = k
		}
		total += moved
	}
	return min(total, most)
}

// withoutSpecks cuts a distribution at any deep valley that has next to no mass beyond it.
func withoutSpecks(d maxent.Distribution) maxent.Distribution {
	const light, deep = 1e-4, 1e-3
	valley := func(end, inward int) int {
		lowest, tallest := end, 0.0
		for i, mass := end, d.P[end]; mass < light; mass += d.P[i] {
			tallest = max(tallest, d.P[i])
			if d.P[i] < deep*tallest && (lowest == end || d.P[i] < d.P[lowest]) {
				lowest = i
			}
			i += inward
		}
		return lowest
	}
	first, last := valley(0, 1), valley(len(d.P)-1, -1)
	return maxent.Distribution{First: d.First + int64(first)*d.Step, Step: d.Step, P: d.P[first : last+1]}
}
