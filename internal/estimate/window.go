package estimate

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/moments"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/work"
)

const (
	// A window is where a rate's bounds lie so many times beyond those at both ends of a step. Bounds on a
	// smooth rate may be loose, and it may rightly peak a little between them.
	jumpHeight, smoothHeight = 1.1, 10
	// Counts are taken within so many standard deviations, and a step is halved at most so many times.
	windowDeviations, mostHalvings = 2, 20
	// mostSpans bounds the work on one step.
	mostSpans = 200
)

// newWindow finds a window in a propensity that the counts pass through within one step of the solution.
// The equations see the rate only near the means, so the integrator has no sign of it before or after.
func newWindow(p *problem.Problem) check {
	return newRiskCheck(p, func(s *moments.Solution, meter *work.Meter) (found []risk) {
		for reaction, source := range p.Model.Reactions {
			inputs := source.RateSpecies()
			if source.MassAction || slices.ContainsFunc(inputs, func(species int) bool { return !s.Holds(species) }) {
				continue
			}
			r := risk{
				reactions: []int{reaction}, path: s.Path, sizes: make([]float64, len(s.Path)),
				species: slices.DeleteFunc(slices.Clone(inputs), func(species int) bool { return !s.Continuous(species) }),
				cause:   fmt.Sprintf("the rate of %s has a narrow peak or dip, which moment equations pass over", source.Name),
			}
			scan := &windowScan{meter: meter, inputs: inputs, continuous: len(r.species) > 0}
			scan.box.Least, scan.box.Most = make([]float64, len(p.Model.Species)), make([]float64, len(p.Model.Species))
			for i := 1; i < len(s.Path); i++ {
				r.sizes[i] = min(r.sizes[i-1]+scan.passedOver(s.Path[i-1], s.Path[i], reaction), 1)
			}
			// It is not known where in a step a window lies, so its risk holds from the step's start.
			copy(r.sizes, r.sizes[1:])
			found = append(found, r)
		}
		return found
	})
}

// windowScan bounds one propensity along the straight line between two points of a path.
type windowScan struct {
	meter      *work.Meter
	inputs     []int
	continuous bool // some of the inputs are

	rate     *expr.Node
	mixed    bool // time cannot be factored from the counts
	from, to *moments.Point
	usual    expr.Interval
	spans    int
	box      expr.Box
}

// passedOver bounds the firings of a reaction that a step's ends give no sign of.
func (w *windowScan) passedOver(from, to *moments.Point, reaction int) float64 {
	if rate := from.Phase.Rates[reaction]; rate != w.rate {
		w.rate, w.mixed = rate, kinetics.NewPropensity(rate, nil, false).Mixed
	}
	if !w.continuous && !w.mixed || to.Time == from.Time {
		return 0
	}
	w.from, w.to, w.spans = from, to, 0
	first, last, height := w.bounds(0, 0), w.bounds(1, 1), float64(smoothHeight)
	if w.rate.Jumps() {
		height = jumpHeight
	}
	w.usual = expr.Interval{Lo: min(first.Lo, last.Lo) / height, Hi: max(first.Hi, last.Hi) * height}
	return w.excess(0, 1, mostHalvings) * (to.Time - from.Time)
}

// excess bounds the integral of what the rate has beyond its usual range, between two shares of the step.
func (w *windowScan) excess(low, high float64, halvings int) float64 {
	bounds := w.bounds(low, high)
	beyond := max(bounds.Hi-w.usual.Hi, w.usual.Lo-max(bounds.Lo, 0))
	if !(beyond > 0) {
		return 0
	}
	if w.spans++; halvings > 0 && w.spans < mostSpans {
		middle := (low + high) / 2
		return w.excess(low, middle, halvings-1) + w.excess(middle, high, halvings-1)
	}
	if math.IsInf(beyond, 1) { // a pole of the bounds, which the rate need not have
		return 0
	}
	return beyond * (high - low)
}

func (w *windowScan) bounds(low, high float64) expr.Interval {
	between := func(a, b, share float64) float64 { return a + share*(b-a) }
	w.box.Start, w.box.End = w.from.Time, w.to.Time // pulses in time alone are stops of the integrator
	if w.mixed {
		w.box.Start, w.box.End = between(w.from.Time, w.to.Time, low), between(w.from.Time, w.to.Time, high)
	}
	for _, species := range w.inputs {
		a, b := w.from.Means()[species], w.to.Means()[species]
		reach := windowDeviations * min(w.from.Spread(species), w.to.Spread(species))
		one, other := between(a, b, low), between(a, b, high)
		w.box.Least[species], w.box.Most[species] = max(min(one, other)-reach, 0), max(one, other)+reach
	}
	w.meter.Add(boundsWork)
	return w.rate.BoundsIn(&expr.Values{}, &w.box)
}

// boundsWork is the counted work of bounding a usual propensity.
const boundsWork = 150
