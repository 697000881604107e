package ode

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	maxKrylov = 24
	// residualTolerance bounds every component of a solve's residual, in units of the tolerance.
	residualTolerance = 0.03
)

// operator is a matrix M together with an approximation P.
type operator interface {
	multiply(dst, v []float64) // dst = M·v
	precondition(v []float64)  // v = P⁻¹·v
}

// gmres is the generalised minimal residual method of Saad and Schultz (1986),
// in variables scaled by their tolerances.
//
// It preconditions from the right, so the residual that it tests is the true
// one: a poor preconditioner can slow it but cannot fool it. The test is
// absolute, since a merely reduced residual may still hide a slow component
// under the fast ones.
type gmres struct {
	basis                     [maxKrylov + 1][]float64 // each allocated on first use
	weight, residual, scratch []float64

	triangle     [maxKrylov][maxKrylov + 1]float64 // the rotated Hessenberg matrix, by columns
	cosine, sine [maxKrylov]float64
	target       [maxKrylov + 1]float64 // the rotated right-hand side
}

// solve overwrites b with an approximation to M⁻¹b, and reports whether its
// residual is within residualTolerance. Unless refining, it iterates at least
// once, because the step control needs the size of even a small correction.
func (g *gmres) solve(s *system, op operator, b []float64, refining bool) bool {
	largest := s.norm(b).value
	if largest < 1e-100 || refining && largest <= 2*residualTolerance {
		clear(b)
		return true
	}
	g.begin(s.tol, b)
	steps, solved := 0, false
	for !solved && steps < maxKrylov {
		if !g.extend(s.tol, op, steps) {
			break
		}
		solved = g.updateResidual(steps) <= residualTolerance
		steps++
		s.countAlgebra(float64(len(b) * (10 + 2*steps)))
	}
	g.combine(b, steps)
	floats.Mul(b, s.tol)
	op.precondition(b)
	s.countAlgebra(float64(len(b) * (10 + steps)))
	return solved
}

func (g *gmres) begin(tol, b []float64) {
	if g.weight == nil {
		allocate(len(b), &g.weight, &g.residual, &g.scratch, &g.basis[0])
	}
	weight, residual := g.weight[:len(b)], g.residual[:len(b)]
	for i, t := range tol[:len(b)] {
		weight[i] = 1 / t
		residual[i] = b[i] * weight[i]
	}
	g.target[0] = math.Sqrt(floats.Dot(residual, residual))
	floats.ScaleTo(g.basis[0], 1/g.target[0], residual)
}

// extend adds basis vector k + 1 and column k of the triangle. It reports false on a breakdown.
func (g *gmres) extend(tol []float64, op operator, k int) bool {
	if g.basis[k+1] == nil {
		g.basis[k+1] = make([]float64, len(tol))
	}
	next, column := g.basis[k+1], &g.triangle[k]
	floats.MulTo(g.scratch, g.basis[k], tol)
	op.precondition(g.scratch)
	op.multiply(next, g.scratch)
	floats.Mul(next, g.weight)
	for j, v := range g.basis[:k+1] {
		column[j] = floats.Dot(next, v)
		floats.AddScaled(next, -column[j], v)
	}
	length := math.Sqrt(floats.Dot(next, next))
	if length > 0 {
		floats.Scale(1/length, next)
	}
	for j := range k {
		c, s := g.cosine[j], g.sine[j]
		column[j], column[j+1] = c*column[j]+s*column[j+1], c*column[j+1]-s*column[j]
	}
	diagonal := math.Hypot(column[k], length)
	if diagonal == 0 || !finite(diagonal) {
		return false
	}
	g.cosine[k], g.sine[k], column[k] = column[k]/diagonal, length/diagonal, diagonal
	g.target[k], g.target[k+1] = g.cosine[k]*g.target[k], -g.sine[k]*g.target[k]
	return true
}

// updateResidual returns the residual's largest component after iteration k.
// The residual follows r ← sin²·r + cos·target[k+1]·basis[k+1].
func (g *gmres) updateResidual(k int) (largest float64) {
	keep, add := g.sine[k]*g.sine[k], g.cosine[k]*g.target[k+1]
	next := g.basis[k+1][:len(g.residual)]
	for i, r := range g.residual {
		r = keep*r + add*next[i]
		g.residual[i] = r
		if math.Abs(r) > largest {
			largest = math.Abs(r)
		}
	}
	return largest
}

// combine writes the combination of the first basis vectors with the least residual.
func (g *gmres) combine(x []float64, steps int) {
	clear(x)
	for k := steps - 1; k >= 0; k-- {
		coefficient := g.target[k] / g.triangle[k][k]
		for j := range k {
			g.target[j] -= coefficient * g.triangle[k][j]
		}
		floats.AddScaled(x, coefficient, g.basis[k])
	}
}
