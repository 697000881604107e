package maxent

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A table holds one number for each monomial u^i·v^j.
type table [maxJointOrder + 1][maxJointOrder + 1]float64

// A monomial is a pair of powers of u and v.
type monomial struct{ i, j int }

// A plane is a joint problem in uncorrelated variables: u is the first count standardised,
// and v is the second one's residual from its regression on u, scaled.
type plane struct {
	first, second frame   // second.scale is that of the residual
	slope         float64 // in positions of the second count per unit of u
	vDegree       int     // the highest power of v that the moments resolve; 0 if the counts lie on a line
	moments       table
}

func (p *plane) v(u, position float64) float64 { return p.second.z(position - p.slope*u) }

// newPlane takes the two marginal problems and their mixed central moments in positions.
func newPlane(first, second *problem, central *table, degree int) plane {
	p := plane{first: first.frame, second: second.frame, vDegree: degree}
	if degree >= 2 {
		residual := second.variance
		if first.variance > noise {
			p.slope = central[1][1] / first.variance * first.scale
			residual -= central[1][1] * central[1][1] / first.variance
		}
		p.second.scale = math.Sqrt(max(residual, 1))
		// Across a thin ridge, each power of v is a smaller difference of the moments given. Keep three digits
		// of ten, and an even degree, which can fall away on both sides.
		if thinness := second.scale / p.second.scale; thinness > 2 {
			p.vDegree = max(2, int(7/math.Log10(2*thinness))&^1)
		}
		if residual <= min(4*noise*second.scale*second.scale, 0.01) {
			p.vDegree = 0
		}
	}
	for i := 0; i <= degree; i++ {
		for j := 0; i+j <= degree; j++ {
			sum, factor := 0.0, 1.0 // factor is C(j, k)·(−slope)^k
			for k := 0; k <= j; k++ {
				sum += factor * central[i+k][j-k] / math.Pow(p.first.scale, float64(i+k))
				factor *= -p.slope * float64(j-k) / float64(k+1)
			}
			p.moments[i][j] = sum / math.Pow(p.second.scale, float64(j))
		}
	}
	return p
}

// monomials lists those up to a total degree and a degree in v, lowest first.
func monomials(degree, vDegree int) (list []monomial) {
	for total := 0; total <= degree; total++ {
		for j := 0; j <= min(total, vDegree); j++ {
			list = append(list, monomial{total - j, j})
		}
	}
	return list
}

func (p *plane) line() bool { return p.vDegree == 0 }

// kernel returns the polynomial 1/λ(u, v), where λ is the Christoffel function, which bounds the mass at a point.
// It reports false if the moment matrix is not that of a distribution, to within noise.
func (p *plane) kernel(degree int) (kernel table, ok bool) {
	list := monomials(degree/2, p.vDegree/2)
	matrix := mat.NewSymDense(len(list), nil)
	var factor mat.Cholesky
	for _, jitter := range [...]float64{1e-10, 10 * noise} {
		for r, x := range list {
			for c, y := range list[:r+1] {
				matrix.SetSym(r, c, p.moments[x.i+y.i][x.j+y.j])
			}
			matrix.SetSym(r, r, matrix.At(r, r)+jitter*max(1, matrix.At(r, r)))
		}
		if ok = factor.Factorize(matrix); ok {
			break
		}
	}
	if !ok || factor.InverseTo(matrix) != nil {
		return kernel, false
	}
	for r, x := range list {
		for c, y := range list {
			kernel[x.i+y.i][x.j+y.j] += matrix.At(r, c)
		}
	}
	return kernel, true
}

// A slice is a polynomial in v: a table at a fixed u.
type slice struct {
	coefficients [maxJointOrder + 1]float64
	degree       int
}

func (t *table) at(u float64, degree int) slice {
	s := slice{degree: degree}
	for j := 0; j <= degree; j++ {
		for i := degree - j; i >= 0; i-- {
			s.coefficients[j] = s.coefficients[j]*u + t[i][j]
		}
	}
	return s
}

func (s *slice) at(v float64) (sum float64) {
	for j := s.degree; j >= 0; j-- {
		sum = sum*v + s.coefficients[j]
	}
	return sum
}
