package maxent

import (
	"errors"
	"math"
)

// Bounds returns the least and the greatest value that P(X ≥ count) takes over all distributions on the lattice
// with the given moments: the Chebyshev–Markov–Stieltjes bounds, sharpened by the lattice's step and limits.
//
// They assume nothing about entropy, and are as good as the moments are. Higher moments that no distribution has
// are left out. An impossible mean or variance gives an [*ImpossibleError].
func Bounds(m Moments, l Lattice, count int64) (lower, upper float64, err error) {
	p, err := newProblem(m, l)
	if err != nil {
		return 0, 1, err
	}
	v, err := p.examine(0)
	if err != nil {
		return 0, 1, err
	}
	at := math.Ceil((float64(count) - float64(p.lattice.Min)) / float64(p.lattice.Step))
	if v.exact.degree > 0 {
		if _, err := p.onBoundary(&v.exact); errors.Is(err, errIllConditioned) {
			v.exact = facet{}
		} else if err != nil {
			return 0, 1, err
		}
	}
	switch {
	case at <= 0:
		return 1, 1, nil
	case at > p.limits.hi:
		return 0, 0, nil
	case v.exact.degree > 0:
		mass, rounding := v.exact.massFrom(&p, at)
		return min(max(mass-rounding, 0), 1), min(max(mass+rounding, 0), 1), nil
	}
	// The distribution with the most mass at a position also has the most mass from there on, and up to there.
	lower, upper = 0, 1
	p.pinnedAt(min(at, 2*maxCount), v.interior, func(f *facet) {
		if mass, rounding := f.massFrom(&p, min(at, 2*maxCount)); mass+rounding < upper {
			upper = max(mass+rounding, 0)
		}
	})
	if at <= 2*maxCount {
		p.pinnedAt(at-1, v.interior, func(f *facet) {
			if mass, rounding := f.massFrom(&p, at); mass-rounding > lower {
				lower = mass - rounding
			}
		})
	}
	return min(lower, upper), upper, nil
}

// massFrom sums the masses of the roots from a position on.
func (f *facet) massFrom(p *problem, position float64) (sum, rounding float64) {
	for _, root := range f.roots[:f.degree] {
		if root >= position {
			mass, err := f.mass(p, root)
			sum, rounding = sum+mass, rounding+err
		}
	}
	return sum, rounding
}

// pinnedAt visits sets of roots made of the pin, pairs on either side of it, and possibly the lattice's ends.
//
// The polynomial that interpolates a step at the pin on such a set stays on one side of the step over the whole
// lattice, by Rolle's theorem, so each set gives a valid bound. The sets visited are the best of their kinds.
func (p *problem) pinnedAt(pin float64, order int, visit func(*facet)) {
	// The lattice can put a pair on the other side of the pin from where the continuous problem has it.
	for _, shift := range [...]int{0, -1, 1} {
		// Mass escaping to infinity can make up any excess in the top moments, which then tell nothing.
		for degree := order; degree >= max(order-2, 1); degree-- {
			for _, e := range families(degree) {
				f := facet{ends: e, degree: degree + 1}
				if !f.pin(p, pin, shift) {
					continue
				}
				visit(&f)
				if escapes := degree == order-1 && !p.lattice.Bounded && f.margin >= 0; (degree == order || escapes) && f.attained(p) {
					return
				}
			}
		}
	}
}

// attained reports whether the roots carry a distribution, so that their bound cannot be improved.
func (f *facet) attained(p *problem) bool {
	for _, root := range f.roots[:f.degree] {
		if mass, rounding := f.mass(p, root); !(mass >= -rounding) {
			return false
		}
	}
	return true
}

// pin places the roots around one at a position, starting from the continuous problem's nodes with shift more pairs
// below it. It reports false if there is no such set.
func (f *facet) pin(p *problem, pin float64, shift int) bool {
	if f.hi && !p.lattice.Bounded || f.lo && pin == p.limits.lo || f.hi && pin == p.limits.hi {
		return false
	}
	pairs := (f.degree - 1 - f.count()) / 2
	moments := p.weighted(f.ends, p.limits)
	r := newRecurrence(&moments, 2*pairs)
	nodes, below := r.radauNodes(p.z(pin)), shift
	for i := range pairs {
		if nodes[i] = p.position(nodes[i]); nodes[i] < pin {
			below++
		}
	}
	return r.degree == pairs && below >= 0 && below <= pairs && f.settle(p, pin, nodes[:below], nodes[below:pairs])
}

// settle puts pairs of roots at the nodes on each side of the pin, and pivots them to their best places.
// It reports false if they do not fit.
func (f *facet) settle(p *problem, pin float64, below, above []float64) bool {
	inner, room := f.inner(p.limits)
	left, right := inner[:2*len(below)], inner[2*len(below)+1:]
	leftRoom, rightRoom := span{room.lo, pin - 1}, span{pin + 1, room.hi}
	if leftRoom.size() < float64(len(left)) || rightRoom.size() < float64(len(right)) {
		return false
	}
	inner[len(left)] = pin
	placePairs(left, below, leftRoom)
	placePairs(right, above, rightRoom)
	for range maxPivots {
		if f.expand(p); !f.pivot(p, left, leftRoom) && !f.pivot(p, right, rightRoom) {
			return true
		}
	}
	f.expand(p)
	return true
}
