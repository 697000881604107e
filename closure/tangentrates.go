package closure

import (
	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/taylor"
	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

// rateTangents differentiates one reaction's propensity in the current phase.
type rateTangents struct {
	gate float64 // the factor from reactants whose counts never change
	// A propensity that is not expanded has its derivative by each unknown, and the place for their values.
	formulas []*expr.Node
	values   []float64
	// An expanded one has the series of each derivative that is not 0, and its own to one degree more.
	series       []*taylor.Expansion
	higher       *taylor.Expansion
	raised       [][]int     // by variable v, then by rank of m: the rank of m·v
	coefficients [][]float64 // by rank: the place for their derivatives
	terms        []float64   // scratch
}

// enterPhaseTangents differentiates the current phase's rates and bursts.
func (s *System) enterPhaseTangents() {
	t, formulas := s.tangents, &s.formulas[s.phase]
	t.given, t.rates = nil, make([]rateTangents, len(s.layout.reactions))
	for i := range s.layout.reactions {
		r, rate, in := &s.layout.reactions[i], &t.rates[i], &s.inputs[i]
		formula := formulas.Rates[r.index]
		rate.gate = s.reactantGate(i, nil)
		s.loadJumpSlopes(i, formulas.BurstArguments[r.index])
		if r.expanded {
			rate.prepareSeries(t, kinetics.MassAction(formula, r.factors), r.variables, in)
			continue
		}
		for _, parameter := range t.by {
			rate.formulas = append(rate.formulas, formula.SlopeBy(parameter))
		}
		if s.layout.model.Reactions[r.index].MassAction {
			rate.values = t.slopesOf(in.rate)
		} else {
			rate.values = t.slopesOf(in.gate)
		}
	}
}

func (rate *rateTangents) prepareSeries(t *tangents, propensity *expr.Node, variables []int, in *reactionInputs) {
	higher := series.NewBasis(len(variables), in.local.Degree+1, 0)
	rate.higher, rate.series = taylor.New(propensity, variables, higher), make([]*taylor.Expansion, len(t.by))
	for k, parameter := range t.by {
		if propensity.Reads(parameter) {
			rate.series[k] = taylor.New(propensity.SlopeBy(parameter), variables, in.local)
		}
	}
	rate.raised, rate.coefficients = make([][]int, len(variables)), make([][]float64, len(in.coefficients))
	for rank, m := range in.local.Monomials {
		for v := range variables {
			rate.raised[v] = append(rate.raised[v], higher.RankProduct(m, series.Variable(v)))
		}
		if in.coefficients[rank] != lanes.Zero {
			rate.coefficients[rank] = t.slopesOf(in.coefficients[rank])
		}
	}
}

// loadJumpSlopes differentiates the moments of a reaction's jump, which hold for the whole phase.
func (s *System) loadJumpSlopes(reaction int, arguments [][]*expr.Node) {
	t, r, jumps := s.tangents, &s.layout.reactions[reaction], s.inputs[reaction].jumps
	if len(jumps) == 0 {
		return
	}
	places, moments := make([][]float64, len(jumps)), make([][]float64, s.basis.Variables)
	for j, jump := range jumps {
		places[j] = t.slopesOf(jump.register)
	}
	for i := range moments {
		moments[i] = s.jumpMoments(r, i)
	}
	for k, parameter := range t.by {
		slopes := make([][]float64, len(moments))
		for i := range slopes {
			slopes[i] = make([]float64, s.order+1)
		}
		for _, b := range r.bursts {
			var moves []float64
			for _, argument := range arguments[b.n] {
				moves = append(moves, argument.SlopeBy(parameter).Eval(&s.point.Values))
			}
			floats.Add(slopes[b.coordinate], series.MomentSlopes(moments[b.coordinate], s.burstLaw(r, b).CumulantSlopes(s.order, moves)))
		}
		for j, jump := range jumps {
			places[j][k] = productSlope(jump.delta, moments, slopes)
		}
	}
}

// loadRateSlopes writes the derivatives of the inputs that stand for a reaction's propensity.
func (s *System) loadRateSlopes(reaction int, state []float64) {
	r, rate := &s.layout.reactions[reaction], &s.tangents.rates[reaction]
	factor := rate.gate
	switch {
	case factor == 0:
		return
	case r.expanded:
		s.loadSeriesSlopes(reaction, state)
		return
	case s.layout.model.Reactions[r.index].MassAction:
		s.tangents.file.Fill(s.inputs[reaction].gate, rate.gate) // the system's own is 0 if the rate is
		factor = 1
	}
	s.placeFixedParts(reaction, nil)
	for k, formula := range rate.formulas {
		rate.values[k] = factor * formula.Eval(&s.point.Values)
	}
}

// loadSeriesSlopes differentiates what expand writes. Moving the centre by dc along v adds (mᵥ + 1)·a(m·v)·dc to the
// coefficient a(m). At the top degree that comes only from moving the point about which the series was taken.
func (s *System) loadSeriesSlopes(reaction int, state []float64) {
	r, rate, own := &s.layout.reactions[reaction], &s.tangents.rates[reaction], &s.rates[reaction]
	moved := s.placeExpansion(reaction, nil, s.centreOf(s.block(state, 0)))
	add := func(k int, factor float64, terms []float64) {
		for rank, place := range rate.coefficients {
			if place != nil {
				place[k] += rate.gate * factor * terms[rank]
			}
		}
	}
	for _, place := range rate.coefficients {
		clear(place)
	}
	for k, expansion := range rate.series {
		if expansion != nil {
			add(k, 1, s.aboutCentre(reaction, expansion.Expand(&s.point.Values), moved))
		}
	}
	higher, monomials := rate.higher.Expand(&s.point.Values), s.inputs[reaction].local.Monomials
	rate.terms = vec.Resize(rate.terms, len(monomials))
	for v, species := range r.variables {
		follows := r.pointSlope(s.point.Species[species] + own.distance[v])
		for rank, m := range monomials {
			rate.terms[rank] = float64(m.Exponent(v)+1) * higher[rate.raised[v][rank]]
			if rate.raised[v][rank] >= len(monomials) {
				rate.terms[rank] *= follows
			}
		}
		terms := s.aboutCentre(reaction, rate.terms, moved)
		for k := range rate.series {
			add(k, dot(s.layout.forms[species].continuous, s.centreOf(s.block(state, 1+k))), terms)
		}
	}
}

// pointSlope returns how the point that placeExpansion chooses moves with a count's mean.
func (r *reaction) pointSlope(mean float64) float64 {
	switch {
	case !r.truncated || r.degree == 1 && mean > 0:
		return 1
	case r.degree == 1:
		return 0
	}
	return series.AwayFromZeroSlope(mean)
}
