package closure

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// acted applies one of the phase's actions, whose values are numbers.
func (s *System) acted(d byMode, action int) (byMode, error) {
	a := &s.phases[s.phase].Actions[action]
	for _, edit := range a.Edits(len(s.layout.model.Species)) {
		d = s.edited(d, []kinetics.Edit{edit})
	}
	for _, species := range a.Divide {
		switch i, discrete, ok := s.layout.coordinate(species); {
		case discrete:
			if d = s.dividedModes(d, i, a.Keep.Value); d.modes.Len() > s.maxModes() {
				return byMode{}, s.tooManyModes(float64(d.modes.Len()))
			}
		case ok:
			s.divideMoments(&d, i, action)
		}
	}
	return d, nil
}

// dividedModes shares each mode out among the counts that a discrete coordinate can be left with.
func (s *System) dividedModes(d byMode, coordinate int, keep float64) byMode {
	stride, mode := s.stride(), make([]int64, len(s.layout.discrete))
	after := byMode{modes: states.NewSet(len(mode)), centre: d.centre, lost: d.lost}
	for from := 0; from < d.modes.Len() && after.modes.Len() <= s.maxModes(); from++ {
		copy(mode, d.modes.At(from))
		for _, o := range states.SizeOutcomes(kinetics.Kept(mode[coordinate], keep), s.options.Negligible*burstTailShare) {
			mode[coordinate] = o.Count
			to := after.modes.Add(mode)
			after.rows = append(after.rows, make([]float64, after.modes.Len()*stride-len(after.rows))...)
			for a := range stride {
				after.rows[to*stride+a] += o.Probability * d.rows[from*stride+a]
			}
		}
	}
	return after
}

// divideMoments divides a continuous coordinate, which needs no closure.
func (s *System) divideMoments(d *byMode, coordinate, action int) {
	phase := &s.phases[s.phase]
	centre, keep := d.centre[coordinate], phase.Actions[action].Keep.Value
	powers := keptPowers(centre, keep, s.order)
	for k := range d.slopes {
		slope := &d.slopes[k]
		keepSlope := s.formulas[s.phase].KeepOf(phase, action).SlopeBy(s.tangents.by[k]).Eval(&s.point.Values)
		slope.rows = s.withPowers(slope.rows, coordinate, powers)
		floats.Add(slope.rows, s.withPowers(d.rows, coordinate, keptPowerSlopes(powers, centre, slope.centre[coordinate], keep, keepSlope)))
		slope.centre[coordinate] = slope.centre[coordinate]*keep + centre*keepSlope
	}
	d.rows, d.centre[coordinate] = s.withPowers(d.rows, coordinate, powers), centre*keep
}

// withPowers returns the moments after each power of one coordinate is replaced by a polynomial in it.
func (s *System) withPowers(rows []float64, coordinate int, powers [][]float64) []float64 {
	after := make([]float64, len(rows))
	for a, alpha := range s.basis.Monomials {
		others := slices.DeleteFunc(slices.Clone(alpha), func(p series.Power) bool { return p.Variable == coordinate })
		for j, coefficient := range powers[alpha.Exponent(coordinate)] {
			from := s.basis.Rank(others)
			if j > 0 {
				from = s.basis.RankProduct(others, series.Monomial{{Variable: coordinate, Exponent: j}})
			}
			for row := 0; row < len(rows); row += s.stride() {
				after[row+a] += coefficient * rows[row+from]
			}
		}
	}
	return after
}

// keptPowers returns E[vᵏ | u] for each k up to an order, as the coefficients of a polynomial in u. Here
// centre + u is the count, and keep·centre + v what stays of it. Given u, the first cumulant of v is keep·u,
// and each higher one is centre + u times that of one molecule.
func keptPowers(centre, keep float64, order int) [][]float64 {
	cumulants := kinetics.Kept(1, keep).Cumulants(order)
	powers := [][]float64{{1}}
	for k := 1; k <= order; k++ {
		next := make([]float64, k+1)
		for j := 1; j <= k; j++ {
			slope := series.Binomial(k-1, j-1) * cumulants[j]
			for degree, coefficient := range powers[k-j] {
				if next[degree+1] += slope * coefficient; j > 1 {
					next[degree] += slope * centre * coefficient
				}
			}
		}
		powers = append(powers, next)
	}
	return powers
}

// keptPowerSlopes differentiates keptPowers, by the rule of series.MomentSlopes on polynomials in u.
func keptPowerSlopes(powers [][]float64, centre, centreSlope, keep, keepSlope float64) [][]float64 {
	one, order := kinetics.Kept(1, keep), len(powers)-1
	cumulants, cumulantSlopes := one.Cumulants(order), one.CumulantSlopes(order, []float64{0, keepSlope})
	slopes := make([][]float64, len(powers))
	for k := range slopes {
		slopes[k] = make([]float64, k+1)
		for j := 1; j <= k; j++ {
			for degree, coefficient := range powers[k-j] {
				coefficient *= series.Binomial(k, j)
				if slopes[k][degree+1] += coefficient * cumulantSlopes[j]; j > 1 {
					slopes[k][degree] += coefficient * (centreSlope*cumulants[j] + centre*cumulantSlopes[j])
				}
			}
		}
	}
	return slopes
}
