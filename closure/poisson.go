package closure

import (
	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// Poisson sets the higher factorial cumulants to 0.
const Poisson Scheme = 2

var poisson = definition{name: "poisson", cumulants: true, rule: poissonCumulant}

// poissonCumulant sets the factorial cumulants above the order to 0:
//
//	Σ_{β ≤ α} Π s(α_i, β_i) κ_β = 0,
//
// with s the Stirling numbers of the first kind. It is exact for independent Poisson counts, and
// extends the closure of Nåsell, Theor. Popul. Biol. 64, 2003, to any order.
func poissonCumulant(c *closer, alpha series.Monomial) lanes.Register {
	var terms []lanes.Term
	alpha.Splits(func(beta, rest series.Monomial, _ float64) {
		if len(rest) == 0 || len(beta) < len(alpha) {
			return
		}
		weight := -1.0
		for i, p := range alpha {
			weight *= stirlingFirst(p.Exponent)[beta[i].Exponent]
		}
		cumulant := c.mean(beta[0].Variable)
		if beta.Degree() > 1 {
			cumulant = c.cumulant(beta)
		}
		terms = append(terms, lanes.Term{Weight: weight, A: cumulant, B: lanes.One})
	})
	return c.sumFor(alpha, terms)
}

// stirlingFirst returns the coefficients of x(x − 1)…(x − n + 1).
func stirlingFirst(n int) []float64 {
	s := make([]float64, n+1)
	s[0] = 1
	for j := range n {
		for k := j + 1; k > 0; k-- {
			s[k] = s[k-1] - float64(j)*s[k]
		}
		s[0] *= -float64(j)
	}
	return s
}
