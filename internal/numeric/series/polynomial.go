package series

// Term is a multiple of a monomial.
type Term struct {
	Monomial    Monomial
	Coefficient float64
}

// Polynomial is a sum of terms with distinct monomials.
type Polynomial []Term

// One returns the polynomial 1.
func One() Polynomial { return Polynomial{{Coefficient: 1}} }

// Multiply returns p·q, whose degree the basis must be able to rank.
func (b *Basis) Multiply(p, q Polynomial) Polynomial {
	product := make(Polynomial, 0, max(len(p), len(q)))
	position := map[int]int{}
	for _, s := range p {
		for _, t := range q {
			rank := b.RankProduct(s.Monomial, t.Monomial)
			i, seen := position[rank]
			if !seen {
				i, position[rank] = len(product), len(product)
				product = append(product, Term{Monomial: AppendProduct(nil, s.Monomial, t.Monomial)})
			}
			product[i].Coefficient += s.Coefficient * t.Coefficient
		}
	}
	return product
}

// Shift turns the moments E[u^k] for k = 0, 1, … into E[(u + by)^k], in place.
func Shift(moments []float64, by float64) {
	for pass := 1; pass < len(moments); pass++ {
		for k := len(moments) - 1; k >= pass; k-- {
			moments[k] += by * moments[k-1]
		}
	}
}

// MomentsOfCumulants returns E[u^k] for k = 0, 1, … from the cumulants, of which entry 0 is unused:
// μ_k = Σ_j C(k−1, j−1) κ_j μ_{k−j}.
func MomentsOfCumulants(cumulants []float64) []float64 {
	moments := make([]float64, len(cumulants))
	moments[0] = 1
	for k := 1; k < len(moments); k++ {
		for j := 1; j <= k; j++ {
			moments[k] += Binomial(k-1, j-1) * cumulants[j] * moments[k-j]
		}
	}
	return moments
}

// MomentSlopes returns the derivatives of some moments, given those of their cumulants:
// μ_k′ = Σ_j C(k, j) κ_j′ μ_{k−j}.
func MomentSlopes(moments, cumulantSlopes []float64) []float64 {
	slopes := make([]float64, len(moments))
	for k := range slopes {
		for j := 1; j <= k; j++ {
			slopes[k] += Binomial(k, j) * cumulantSlopes[j] * moments[k-j]
		}
	}
	return slopes
}
