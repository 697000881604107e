package maxent

import (
	"errors"
	"math"
)

const (
	// noise is the error, relative to a moment's magnitude, that is put down to the way the moment was computed.
	noise = 2e-6
	// rounding is the relative margin that floating point cannot tell from zero.
	rounding = 1e-14
	// pinned is the most mass that noise may leave undecided for moments to count as fixing the distribution.
	pinned = 2e-3
)

// A verdict says what the lattice allows of a problem's moments. A facet of degree 0 is none.
type verdict struct {
	interior int   // this many moments lie strictly inside the possible set
	near     facet // the first facet whose roots hold all the mass, to within noise
	exact    facet // a facet whose roots hold all the mass, so that no fit could do better
}

// examine climbs through the orders until the moments leave the possible set or fix the distribution.
func (p *problem) examine(tolerance float64) (v verdict, err error) {
	var margins, relative vector
	for k := 1; ; k++ {
		if float64(k) == p.limits.size() {
			v.exact = p.wholeLattice()
			return v, p.checkLimits(k)
		}
		if k > p.order {
			return v, nil
		}
		f, sensitivity := p.tightestFacet(k, p.limits)
		margins[k], relative[k] = f.margin, f.margin/sensitivity
		if !(f.margin >= -noise*sensitivity) {
			return v, p.impossible(&f)
		}
		outside := f.margin <= rounding*sensitivity
		// A small margin may only mean that high moments are ill conditioned. It fixes the distribution
		// if little mass could hide in it, or if it is a sudden fall from the margin two orders below.
		if f.margin <= noise*sensitivity {
			floor := f.floor(p)
			fixed := k <= 2 || noise*sensitivity <= pinned*max(floor, margins[k-2])
			if fixed && v.near.degree == 0 {
				v.near = f
			}
			swamped := k == 2 && f.margin > margins[1] // the variance of a near-certain count is all noise
			if fixed && outside || swamped || k > 2 && !outside && f.margin <= tolerance*floor {
				v.exact = f
				return v, nil
			}
		}
		if outside {
			// The overshoot shows how large the noise is. Orders that are inside by little more are shaped by it.
			for v.interior > 2 && relative[v.interior] < -30*relative[k] {
				v.interior--
			}
			return v, nil
		}
		v.interior = k
	}
}

// checkLimits refuses a mean off a lattice of one point. Other faults show in the facets or in the answer's variance.
func (p *problem) checkLimits(order int) error {
	if order == 1 && math.Abs(p.mean) > noise {
		return &ImpossibleError{Order: 1, Value: p.countAt(p.mean), Bound: p.countAt(0)}
	}
	return nil
}

func (p *problem) countAt(position float64) float64 {
	return float64(p.lattice.Min) + position*float64(p.lattice.Step)
}

// wholeLattice returns the polynomial that has every position for a root.
func (p *problem) wholeLattice() facet {
	f := facet{degree: int(p.limits.size())}
	for i := range f.degree {
		f.roots[i] = float64(i)
	}
	f.expand(p)
	return f
}

// tightestFacet returns the facet of a degree that the moments are nearest to, in units of its sensitivity.
func (p *problem) tightestFacet(degree int, limits span) (facet, float64) {
	kinds := families(degree)
	f := p.nearestFacet(degree, kinds[0], limits)
	sensitivity := f.sensitivity(p)
	if finite(limits.hi) {
		g := p.nearestFacet(degree, kinds[1], limits)
		if other := g.sensitivity(p); g.margin*sensitivity < f.margin*other {
			return g, other
		}
	}
	return f, sensitivity
}

// holds reports whether a window has room for a distribution with the first moments.
func (p *problem) holds(order int, window span) bool {
	if window.size() <= float64(order) {
		return false
	}
	for k := max(order-1, 1); k <= order; k++ {
		if f, sensitivity := p.tightestFacet(k, window); !(f.margin > rounding*sensitivity) {
			return false
		}
	}
	return true
}

// impossible returns the error for a facet that the mean or variance has passed. Higher moments are only left out.
func (p *problem) impossible(f *facet) error {
	switch f.degree {
	case 1:
		return &ImpossibleError{Order: 1, Value: p.countAt(p.mean), Bound: p.countAt(f.roots[0])}
	case 2:
		return p.impossibleVariance((p.mean - f.roots[0]) * (f.roots[1] - p.mean))
	}
	return nil
}

func (p *problem) impossibleVariance(bound float64) error {
	unit := float64(p.lattice.Step * p.lattice.Step)
	return &ImpossibleError{Order: 2, Value: p.variance * unit, Bound: max(bound, 0) * unit}
}

// explained returns how many moments a fit that matches the first few has, to within noise.
func (p *problem) explained(fit *Fit, matched int) int {
	if matched == p.order {
		return matched
	}
	first := float64((fit.First - p.lattice.Min) / p.lattice.Step)
	var moments vector
	reach := 0.0
	for i, term := range fit.P {
		z := p.z(first + float64(i))
		if term > noise {
			reach = max(reach, math.Abs(z))
		}
		for k := 1; k <= p.order; k++ {
			term *= z
			moments[k] += term
		}
	}
	for k := matched + 1; k <= p.order; k++ {
		slack := 4 * p.magnitude(k)
		if p.scale < 2 || !fit.exponent.valid {
			// Noise in the lower moments can hide that much mass just beyond the last count.
			slack += float64(k) * math.Pow(reach+2/p.scale, float64(k))
		}
		if !(math.Abs(moments[k]-p.moments[k]) <= noise*slack) {
			return k - 1
		}
	}
	return p.order
}

var errIllConditioned = errors.New("the moments differ too much in size for double precision")

// onBoundary returns the only distribution on a facet's roots that has the moments below its degree.
func (p *problem) onBoundary(f *facet) (*Fit, error) {
	var masses vector
	total, kept := 0.0, span{math.Inf(1), math.Inf(-1)}
	for i, root := range f.roots[:f.degree] {
		if mass, rounding := f.mass(p, root); mass > rounding {
			masses[i], total = mass, total+mass
			kept = span{min(kept.lo, root), root}
		}
	}
	if !(total > 0) {
		return nil, errIllConditioned
	}
	if kept.size() > maxPoints {
		return nil, tooWide(kept.size())
	}
	fit := p.newFit(kept)
	for i, mass := range masses[:f.degree] {
		if mass > 0 {
			fit.P[int(f.roots[i]-kept.lo)] = mass / total
		}
	}
	if fit.Used = p.explained(fit, 0); fit.Used < max(f.degree-1, 1) {
		return nil, errIllConditioned
	}
	if fit.Used == p.order {
		return fit, nil
	}
	fit.Shortfall = ImpossibleMoments
	if fit.Used == 1 {
		if p.mean > 0 && p.variance > 0 && !p.lattice.Bounded {
			fit.Shortfall = NoMaximizer // the variance would have to come from a vanishing mass far out
			return fit, nil
		}
		return nil, p.impossibleVariance((p.mean - kept.lo) * (kept.hi - p.mean))
	}
	return fit, nil
}
