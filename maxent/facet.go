package maxent

import "math"

// The moments that distributions on a lattice can have form a cyclic polytope. Each of its facets is a polynomial
// that is nowhere negative on the lattice, and whose roots are pairs of neighbouring positions and possibly the
// lattice's ends (Gale's evenness condition). Moments are possible exactly if every facet's expectation is at least 0.

// ends says which ends of the lattice are roots of a facet.
type ends struct{ lo, hi bool }

func (e ends) count() (n int) {
	if e.lo {
		n++
	}
	if e.hi {
		n++
	}
	return n
}

// families returns the two kinds of facet of a degree. They bound the moment of that order from below and from above.
func families(degree int) [2]ends {
	odd := degree%2 == 1
	return [2]ends{{lo: odd}, {lo: !odd, hi: true}}
}

type facet struct {
	ends
	roots  vector // positions, rising
	degree int
	poly   vector // in powers of z
	margin float64
}

// weighted returns the moments of the measure multiplied by the distances to the given ends.
func (p *problem) weighted(e ends, limits span) vector {
	m := p.moments
	for k := 0; e.lo && k < p.order; k++ {
		m[k] = m[k+1] - p.z(limits.lo)*m[k]
	}
	for k := 0; e.hi && k < p.order; k++ {
		m[k] = p.z(limits.hi)*m[k] - m[k+1]
	}
	return m
}

// nearestFacet returns the facet of a degree and family whose expectation, its margin, is least.
// It starts from the Gauss nodes, which solve the continuous problem, and pivots as the dual simplex method would.
// The lower moments must be possible, and limits must hold at least degree positions.
func (p *problem) nearestFacet(degree int, e ends, limits span) facet {
	f := facet{ends: e, degree: degree}
	pairs := (degree - e.count()) / 2
	moments := p.weighted(e, limits)
	r := newRecurrence(&moments, 2*pairs-1)
	nodes := r.nodes(pairs)
	inner, room := f.inner(limits)
	for i := range pairs {
		nodes[i] = p.position(nodes[i])
	}
	placePairs(inner, nodes[:pairs], room)
	for range maxPivots {
		f.expand(p)
		if !f.pivot(p, inner, room) {
			break
		}
	}
	return f
}

const maxPivots = 200

// inner sets the roots at the ends, and returns the other roots and the positions open to them.
func (f *facet) inner(limits span) ([]float64, span) {
	inner := f.roots[:f.degree]
	if f.lo {
		inner[0], inner = limits.lo, inner[1:]
		limits.lo++
	}
	if f.hi {
		inner[len(inner)-1], inner = limits.hi, inner[:len(inner)-1]
		limits.hi--
	}
	return inner, limits
}

// placePairs puts a pair of neighbouring roots around each node, pushing them apart to fit into room.
func placePairs(roots, nodes []float64, room span) {
	for i, node := range nodes {
		roots[2*i] = max(math.Floor(min(node, maxCount)), room.lo)
		room.lo = roots[2*i] + 2
	}
	for i := len(nodes) - 1; i >= 0; i-- {
		roots[2*i] = min(roots[2*i], room.hi-1)
		roots[2*i+1] = roots[2*i] + 1
		room.hi = roots[2*i] - 1
	}
}

// product returns, in powers of z, the polynomial with all the roots but one, which may be NaN for none.
func (f *facet) product(p *problem, except float64) vector {
	poly, n := vector{1}, 0
	if f.hi {
		poly[0] = -1
	}
	for _, root := range f.roots[:f.degree] {
		if root == except {
			continue
		}
		z := p.z(root)
		n++
		for j := n; j > 0; j-- {
			poly[j] = poly[j-1] - z*poly[j]
		}
		poly[0] *= -z
	}
	return poly
}

// expand computes the polynomial and its margin from the roots.
func (f *facet) expand(p *problem) {
	f.poly, f.margin = f.product(p, math.NaN()), 0
	for j, c := range f.poly[:min(f.degree, p.order)+1] {
		f.margin += c * p.moments[j]
	}
}

// without returns the expectation of the polynomial divided by (z − root), and the sum of its terms' sizes.
func (f *facet) without(p *problem, root float64) (expectation, size float64) {
	var quotient vector
	if z := p.z(root); math.Abs(z) > 2 { // synthetic division would amplify rounding by z per term
		quotient = f.product(p, root)
	} else {
		for j := f.degree - 1; j >= 0; j-- {
			quotient[j] = f.poly[j+1] + z*quotient[j+1]
		}
	}
	for j, c := range quotient[:f.degree] {
		expectation += c * p.moments[j]
		size += math.Abs(c * p.moments[j])
	}
	return expectation, size
}

// mass returns the weight of a root in the one signed measure on the roots that has the moments below the degree.
func (f *facet) mass(p *problem, root float64) (mass, rounding float64) {
	slope := f.poly[f.degree]
	for _, other := range f.roots[:f.degree] {
		if other != root {
			slope *= (root - other) / p.scale
		}
	}
	expectation, size := f.without(p, root)
	return expectation / slope, 1e-14 * size / math.Abs(slope)
}

// pivot moves pairs one step away from the root with the most negative mass, and reports whether it could.
// paired is a run of the roots that consists of pairs, which must stay within room.
func (f *facet) pivot(p *problem, paired []float64, room span) bool {
	var move []float64
	worst, direction := 0.0, 0.0
	for i, root := range paired {
		mass, rounding := f.mass(p, root)
		if !(mass < min(worst, -rounding)) {
			continue
		}
		// The pair pushes along any pairs that it touches.
		from, to, by := i&^1, i|1, float64(1-2*(i&1))
		for by > 0 && to+1 < len(paired) && paired[to+1] == paired[to]+1 {
			to += 2
		}
		for by < 0 && from > 0 && paired[from-1] == paired[from]-1 {
			from -= 2
		}
		if paired[from]+by >= room.lo && paired[to]+by <= room.hi {
			move, worst, direction = paired[from:to+1], mass, by
		}
	}
	for i := range move {
		move[i] += direction
	}
	return move != nil
}

// sensitivity returns how far the margin can move when every moment moves by its magnitude.
func (f *facet) sensitivity(p *problem) (sum float64) {
	for j := 1; j <= f.degree; j++ {
		sum += math.Abs(f.poly[j]) * p.magnitude(j)
	}
	return sum
}

// floor returns the polynomial's least value on the lattice away from its roots.
// By Markov's inequality, at most margin/floor of the mass lies there.
func (f *facet) floor(p *problem) float64 {
	least := math.Inf(1)
	roots := f.roots[:f.degree]
	for _, root := range roots {
		for _, next := range [2]float64{root - 1, root + 1} {
			value := 1.0
			for _, other := range roots {
				value *= (next - other) / p.scale
			}
			if value != 0 && p.limits.contains(next) {
				least = min(least, math.Abs(value))
			}
		}
	}
	return least
}
