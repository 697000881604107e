package equations

import (
	"math/big"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// closer writes each moment above the order in terms of lower ones, as a scheme of package closure does.
type closer struct {
	derivation *derivation
	cumulants  map[string]polynomial
}

// closed returns the formula for ⟨Z^α⟩. Each scheme sets some quantity that is ⟨Z^α⟩ plus lower
// moments, so that ⟨Z^α⟩ = its value − the lower moments. A scheme need not have a formula here.
func (c closer) closed(alpha series.Monomial) (formula polynomial, known bool) {
	var quantity, value polynomial
	switch c.derivation.Scheme {
	case closure.Normal, closure.LinearNoise:
		quantity = c.cumulant(alpha)
	case closure.Zero:
		quantity = c.central(alpha, c.raw)
	case closure.Poisson:
		quantity = c.factorialCumulant(alpha)
	case closure.LogNormal:
		if quantity = c.central(alpha, c.raw); c.derivation.Order > 1 {
			value = c.central(alpha, c.logNormal)
		}
	case closure.Gamma:
		quantity, value = c.cumulant(alpha), c.gammaCumulant(alpha)
	case closure.DerivativeMatching:
		return c.matched(alpha), true
	default:
		return nil, false
	}
	return c.derivation.difference(c.derivation.sum(c.raw(alpha), value), quantity), true
}

func (c closer) raw(alpha series.Monomial) polynomial { return c.derivation.moment(alpha, phrase{}, 0) }

// rawPower returns ⟨Z^α⟩^exponent.
func (c closer) rawPower(alpha series.Monomial, exponent int) polynomial {
	return raised(c.raw(alpha)[0].powers[0].Variable, exponent)
}

// overDivisors returns Σ C(α, β)·f(β, α − β) over the β that divide α.
func (c closer) overDivisors(alpha series.Monomial, f func(beta, rest series.Monomial) polynomial) polynomial {
	var parts []polynomial
	alpha.Splits(func(beta, rest series.Monomial, binomial float64) {
		if !c.derivation.spent() {
			parts = append(parts, c.derivation.product(decimal(binomial), f(beta, rest)))
		}
	})
	return c.derivation.sum(parts...)
}

// cumulant solves μ_α = Σ_{β ≤ α−e} C(α−e, β) κ_{β+e} μ_{α−e−β} for κ_α.
func (c closer) cumulant(alpha series.Monomial) polynomial {
	if known, seen := c.cumulants[key(alpha)]; seen {
		return known
	}
	lower := c.overDivisors(alpha.Lowered(0), func(beta, rest series.Monomial) polynomial {
		if len(rest) == 0 {
			return nil
		}
		return c.derivation.product(c.cumulant(series.AppendProduct(nil, beta, series.Variable(alpha[0].Variable))), c.raw(rest))
	})
	c.cumulants[key(alpha)] = c.derivation.difference(c.raw(alpha), lower)
	return c.cumulants[key(alpha)]
}

// central returns ⟨(Z − ⟨Z⟩)^α⟩ for a law with the given raw moments.
func (c closer) central(alpha series.Monomial, raw func(series.Monomial) polynomial) polynomial {
	return c.overDivisors(alpha, func(beta, rest series.Monomial) polynomial {
		product := c.derivation.product(raw(beta), whole(int64(1-2*(rest.Degree()%2))))
		for _, p := range rest {
			product = c.derivation.product(product, c.rawPower(series.Variable(p.Variable), p.Exponent))
		}
		return product
	})
}

// factorialCumulant expands Π Z_i(Z_i − 1)…(Z_i − α_i + 1), and reads each Z^β in it as κ_β.
func (c closer) factorialCumulant(alpha series.Monomial) polynomial {
	product := whole(1)
	for _, p := range alpha {
		product = c.derivation.product(product, c.derivation.fallingFactorial(raised(p.Variable, 1), int64(p.Exponent), unchanged))
	}
	var parts []polynomial
	for _, t := range product {
		parts = append(parts, c.derivation.product(constant(t.coefficient), c.cumulant(t.powers)))
	}
	return c.derivation.sum(parts...)
}

func pair(i, j int) series.Monomial {
	return series.AppendProduct(nil, series.Variable(i), series.Variable(j))
}

// logNormal returns a log-normal law's raw moment from its first two:
// Π ⟨Z_i⟩^(β_i(2 − |β|)) · Π ⟨Z_i²⟩^C(β_i, 2) · Π_{i<j} ⟨Z_i Z_j⟩^(β_i β_j).
func (c closer) logNormal(beta series.Monomial) polynomial {
	product := whole(1)
	for i, p := range beta {
		product = c.derivation.product(product,
			c.rawPower(series.Variable(p.Variable), p.Exponent*(2-beta.Degree())),
			c.rawPower(pair(p.Variable, p.Variable), p.Exponent*(p.Exponent-1)/2))
		for _, q := range beta[:i] {
			product = c.derivation.product(product, c.rawPower(pair(p.Variable, q.Variable), p.Exponent*q.Exponent))
		}
	}
	return product
}

// gammaCumulant returns (k − 1)!·Cov(Z_i, Z_j)·θ^α/(θ_i θ_j) with θ = Var/mean, for one species or two.
func (c closer) gammaCumulant(alpha series.Monomial) polynomial {
	if len(alpha) > 2 || c.derivation.Order < 2 {
		return nil
	}
	factorial := new(big.Int).MulRange(1, int64(alpha.Degree()-1))
	product := c.derivation.product(constant(new(big.Rat).SetInt(factorial)), raised(c.covariance(alpha[0].Variable, alpha[len(alpha)-1].Variable), 1))
	for _, p := range alpha.Lowered(len(alpha) - 1).Lowered(0) {
		product = c.derivation.product(product, raised(c.covariance(p.Variable, p.Variable), p.Exponent), c.rawPower(series.Variable(p.Variable), -p.Exponent))
	}
	return product
}

func (c closer) covariance(i, j int) int {
	written := fill("Cov(%s, %s)", `\mathrm{Cov}(%s,%s)`, c.derivation.symbols[i].phrase, c.derivation.symbols[j].phrase)
	if i == j {
		written = fill("Var(%s)", `\mathrm{Var}(%s)`, c.derivation.symbols[i].phrase)
	}
	return c.derivation.index(symbol{phrase: written, class: moment, degree: 2})
}

// matched solves Π_{β ≤ α} ⟨Z^β⟩^((−1)^|α−β|·C(α, β)) = 1 for ⟨Z^α⟩.
func (c closer) matched(alpha series.Monomial) polynomial {
	product := whole(1)
	alpha.Splits(func(beta, rest series.Monomial, binomial float64) {
		if len(beta) > 0 && len(rest) > 0 && !c.derivation.spent() {
			c.derivation.work -= float64(len(product[0].powers)) / 8
			product = c.derivation.product(product, c.rawPower(beta, int(binomial)*(2*(rest.Degree()%2)-1)))
		}
	})
	return product
}
