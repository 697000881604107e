package closure

import (
	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// LogNormal takes the higher central moments from the log-normal law with the same means and
// covariances.
const LogNormal Scheme = 3

var logNormal = definition{name: "lognormal", rule: logNormalCentralMoment}

// logNormalCentralMoment gives the central moments w of the log-normal law with the state's means μ
// and covariances C (Keeling, J. Theor. Biol. 205, 2000). The means are kept away from zero.
//
// That law's raw moments would cancel at large counts, so this uses its size-biasing rule instead.
// With η_j = C_ij/(μ_i μ_j), E[Z_i g(Z)] = μ_i E[g(Z·(1 + η))], and so
//
//	w(β + e_i) = μ_i Σ_{γ ≤ β} C(β, γ) (C_i/μ_i)^(β−γ) (1 + η)^γ w(γ) − μ_i w(β).
func logNormalCentralMoment(c *closer, alpha series.Monomial) lanes.Register {
	switch degree := alpha.Degree(); {
	case degree == 0:
		return lanes.One
	case degree == 1 || c.order < 2:
		return lanes.Zero
	}
	return c.memo(c.ownLaw, alpha, func() lanes.Register {
		i, beta := alpha[0].Variable, alpha.Lowered(0)
		var terms []lanes.Term
		beta.Splits(func(gamma, rest series.Monomial, binomial float64) {
			factor := c.biasLessOne(i, gamma)
			if len(rest) > 0 {
				factor = c.sum(&c.early, lanes.Term{Weight: 1, A: factor, B: lanes.One}, lanes.Term{Weight: 1, A: lanes.One, B: lanes.One})
			}
			for _, p := range rest {
				for range p.Exponent {
					factor = c.product(factor, c.product(c.covariance(i, p.Variable), c.reciprocalMean(i)))
				}
			}
			terms = append(terms, lanes.Term{Weight: binomial, A: logNormalCentralMoment(c, gamma), B: factor})
		})
		return c.product(c.sum(&c.early, terms...), c.safeMean(i))
	})
}

// biasLessOne returns (1 + η)^γ − 1, built up so that the 1 is never subtracted.
func (c *closer) biasLessOne(i int, gamma series.Monomial) lanes.Register {
	value := lanes.Zero
	for _, p := range gamma {
		eta := c.product(c.product(c.covariance(i, p.Variable), c.reciprocalMean(i)), c.reciprocalMean(p.Variable))
		for range p.Exponent {
			value = c.sum(&c.early,
				lanes.Term{Weight: 1, A: value, B: lanes.One},
				lanes.Term{Weight: 1, A: eta, B: lanes.One},
				lanes.Term{Weight: 1, A: c.product(value, eta), B: lanes.One})
		}
	}
	return value
}
