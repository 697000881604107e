package closure

import (
	"math"

	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// Gamma takes the higher cumulants from the gamma law with the same means and covariances.
const Gamma Scheme = 4

var gamma = definition{name: "gamma", cumulants: true, rule: gammaCumulant}

// gammaCumulant gives the cumulants of the multivariate gamma law of Lakatos, Ale, Kirk and Stumpf,
// J. Chem. Phys. 143, 2015, in which each pair of species shares one gamma component. With the
// scales θ_i = C_ii/μ_i, a cumulant of degree k in one species or two is
//
//	κ = (k − 1)! C_ij θ^α / (θ_i θ_j),
//
// and one in three species or more is 0. The means μ are kept away from zero.
func gammaCumulant(c *closer, alpha series.Monomial) lanes.Register {
	if len(alpha) > 2 || c.order < 2 {
		return lanes.Zero
	}
	rest := alpha.Lowered(len(alpha) - 1).Lowered(0)
	value := c.covariance(alpha[0].Variable, alpha[len(alpha)-1].Variable)
	for _, p := range rest {
		scale := c.product(c.covariance(p.Variable, p.Variable), c.reciprocalMean(p.Variable))
		for range p.Exponent {
			value = c.product(value, scale)
		}
	}
	return c.sumFor(alpha, []lanes.Term{{Weight: math.Gamma(float64(alpha.Degree())), A: value, B: lanes.One}})
}
