package maxent

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/lapack/gonum"
)

// A recurrence defines orthonormal polynomials by π₀ = 1 and b[k+1]·π_{k+1} = (z − a[k])·π_k − b[k]·π_{k−1}.
// Its coefficients are the entries of a Jacobi matrix.
type recurrence struct {
	a, b   vector
	degree int
}

// newRecurrence returns the polynomials orthonormal under a measure with the given moments, by Chebyshev's
// algorithm. It stops at half the order, or where the moments cease to be those of a measure.
// For an odd order a[degree] is set too.
func newRecurrence(moments *vector, order int) (r recurrence) {
	if !(moments[0] > 0) {
		return r
	}
	var prev, cur vector // cur[j] = E[π_k·z^j]
	for j := 0; j <= order; j++ {
		cur[j] = moments[j] / moments[0]
	}
	for k := 0; 2*k < order; k++ {
		r.a[k] = cur[k+1] / cur[k]
		if k > 0 {
			r.a[k] -= prev[k] / prev[k-1]
		}
		if 2*k+2 > order {
			break
		}
		var next vector
		for j := k + 1; j < order-k; j++ {
			next[j] = cur[j+1] - r.a[k]*cur[j] - r.b[k]*prev[j]
		}
		b := math.Sqrt(next[k+1] / cur[k])
		if !(b > 0 && finite(b)) {
			break
		}
		for j := k + 1; j < order-k; j++ {
			next[j] /= b
		}
		r.b[k+1], r.degree = b, k+1
		prev, cur = cur, next
	}
	return r
}

// jacobiMatrices are copies for Dsterf to overwrite, which would otherwise escape to the heap.
var jacobiMatrices = sync.Pool{New: func() any { return new(recurrence) }}

// nodes returns the n Gauss nodes in rising order: the eigenvalues of the leading n×n Jacobi matrix.
func (r *recurrence) nodes(n int) vector {
	if n <= 1 {
		return r.a
	}
	matrix := jacobiMatrices.Get().(*recurrence)
	defer jacobiMatrices.Put(matrix)
	*matrix = *r
	diagonal, off := &matrix.a, &matrix.b
	for i := range n { // Dsterf cannot rescale extreme entries
		if !(math.Abs(diagonal[i]) < 1e100 && off[i] < 1e100) {
			return vector{}
		}
		off[i] = max(off[i], 1e-100)
	}
	gonum.Implementation{}.Dsterf(n, diagonal[:n], off[1:])
	return *diagonal
}

// christoffel returns 1/Σ π_k(z)². No distribution with these moments has more mass at z,
// nor from z outwards if z lies beyond the Gauss nodes.
func (r *recurrence) christoffel(z float64) float64 {
	prev, cur, sum := 0.0, 1.0, 1.0
	for k := range r.degree {
		prev, cur = cur, ((z-r.a[k])*cur-r.b[k]*prev)/r.b[k+1]
		sum += cur * cur
	}
	return 1 / sum
}

// fallsTo returns roughly where the Christoffel function falls to level, between an outer Gauss node and
// reach beyond it. The top moments of a heavy tail come from past the node, however light that already is,
// so the function must also fall well below the node's weight.
func (r *recurrence) fallsTo(level, from, reach float64) float64 {
	level = min(level, 2e-3*r.christoffel(from))
	near, far := from, from+reach
	for range 8 {
		if middle := (near + far) / 2; r.christoffel(middle) > level {
			near = middle
		} else {
			far = middle
		}
	}
	return far
}

// hasStray reports whether an outer Gauss node has next to no weight and lies far from the others.
func (r *recurrence) hasStray(nodes []float64) bool {
	last := len(nodes) - 1
	if last < 1 {
		return false
	}
	stray := func(outer, next, other float64) bool {
		return math.Abs(outer-next) > max(10, math.Abs(next-other)) && r.christoffel(outer) < 1e-6
	}
	return stray(nodes[0], nodes[1], nodes[last]) || stray(nodes[last], nodes[last-1], nodes[0])
}

// radauNodes returns the other nodes of the quadrature with degree + 1 nodes that has one at z.
func (r recurrence) radauNodes(z float64) vector {
	ratio := 0.0 // π_{k−1}(z)/π_k(z)
	for k := range r.degree {
		ratio = r.b[k+1] / (z - r.a[k] - r.b[k]*ratio)
		ratio = min(max(ratio, -1e9), 1e9)
	}
	r.a[r.degree] = z - r.b[r.degree]*ratio
	nodes, own := r.nodes(r.degree+1), 0
	for i, node := range nodes[:r.degree+1] {
		if math.Abs(node-z) < math.Abs(nodes[own]-z) {
			own = i
		}
	}
	copy(nodes[own:], nodes[own+1:])
	return nodes
}

// expectations returns E[π_k] for each k, under a measure with the given moments.
func (r *recurrence) expectations(moments *vector) (e vector) {
	var prev vector
	cur := *moments
	e[0] = cur[0]
	for k := range r.degree {
		for j := range r.degree - k {
			prev[j], cur[j] = cur[j], (cur[j+1]-r.a[k]*cur[j]-r.b[k]*prev[j])/r.b[k+1]
		}
		e[k+1] = cur[0]
	}
	return e
}
