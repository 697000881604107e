package closure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/model/taylor"
	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// burstTailShare of the negligible probability is left out of the sizes of a burst. That is lost at every
// firing, so it must be far smaller than what may be lost in all.
const burstTailShare = 1e-5

// phaseRate is one reaction's numbers in the current phase.
type phaseRate struct {
	rate    *expr.Node
	varying bool  // a rate constant that depends on time
	species []int // those that the propensity names
	// spread is the law of the change of mode, beyond the reaction's fixed move.
	spread []modeJump

	taylor                     *taylor.Expansion
	distance, shifted, scratch []float64
}

type modeJump struct {
	change      []int64
	probability float64
}

// point is scratch for evaluating a propensity in one mode.
type point struct {
	expr.Values
	means []float64 // of the continuous coordinates
	next  []int64
}

func newPoint(l *layout) point {
	return point{expr.Values{Species: make([]float64, len(l.model.Species))}, make([]float64, len(l.continuous)), make([]int64, len(l.discrete))}
}

// enterPhase takes up the current phase's conserved totals and rates.
func (s *System) enterPhase() {
	l, phase := s.layout, &s.phases[s.phase]
	s.bases = make([]float64, len(l.forms))
	for species, f := range l.forms {
		s.bases[species] = float64(phase.Reference[species])
		for _, w := range f.discrete {
			s.bases[species] -= w.value * float64(phase.Reference[l.discrete[w.coordinate]])
		}
		for _, w := range f.continuous {
			s.bases[species] -= w.value * float64(phase.Reference[l.continuous[w.coordinate]])
		}
	}
	s.rates = make([]phaseRate, len(l.reactions))
	for i := range l.reactions {
		r, rate := &l.reactions[i], &s.rates[i]
		rate.rate, rate.species = phase.Rates[r.index], l.model.Reactions[r.index].RateSpecies()
		rate.spread = s.modeJumps(r)
		if !r.expanded {
			rate.varying = rate.rate.Uses(expr.Time)
			continue
		}
		local := s.inputs[i].local
		rate.taylor = taylor.New(kinetics.MassAction(rate.rate, r.factors), r.variables, local)
		rate.distance = make([]float64, len(r.variables))
		rate.shifted, rate.scratch = make([]float64, len(local.Monomials)), make([]float64, len(local.Monomials))
	}
	s.file = lanes.File{}
	if s.tangents != nil {
		s.enterPhaseTangents()
	}
}

func (s *System) burstLaw(r *reaction, b burst) kinetics.Size {
	return s.phases[s.phase].Sizes[r.index][b.n]
}

// modeJumps lists the changes of mode that one firing can make.
func (s *System) modeJumps(r *reaction) []modeJump {
	if !r.leavesMode() {
		return nil
	}
	factors := make([][]states.Outcome, len(r.modeBursts))
	for i, b := range r.modeBursts {
		factors[i] = states.SizeOutcomes(s.burstLaw(r, b), s.options.Negligible*burstTailShare)
	}
	var jumps []modeJump
	states.Product(factors, func(sizes []int64, probability float64) {
		change := slices.Clone(r.move)
		for i, b := range r.modeBursts {
			change[b.coordinate] += sizes[i]
		}
		jumps = append(jumps, modeJump{change, probability})
	})
	return jumps
}

// loadConstants fills the registers that hold for a whole phase.
func (s *System) loadConstants() {
	for i := range s.layout.reactions {
		r, in := &s.layout.reactions[i], &s.inputs[i]
		if !r.expanded {
			constant := 1.0 // the gate holds all of a propensity that is not mass action
			if s.layout.model.Reactions[r.index].MassAction {
				constant = s.rates[i].rate.Value
			}
			s.file.Fill(in.rate, constant)
		}
		perCoordinate := map[int][]float64{}
		for _, jump := range in.jumps {
			moment := 1.0
			for _, p := range jump.delta {
				if perCoordinate[p.Variable] == nil {
					perCoordinate[p.Variable] = s.jumpMoments(r, p.Variable)
				}
				moment *= perCoordinate[p.Variable][p.Exponent]
			}
			s.file.Fill(jump.register, moment)
		}
	}
}

// jumpMoments returns E[v^k] for one coordinate of a jump. The cumulants of its bursts add up.
func (s *System) jumpMoments(r *reaction, coordinate int) []float64 {
	cumulants := make([]float64, s.order+1)
	for _, w := range r.jump {
		if w.coordinate == coordinate {
			cumulants[1] = w.value
		}
	}
	for _, b := range r.bursts {
		if b.coordinate == coordinate {
			floats.Add(cumulants, s.burstLaw(r, b).Cumulants(s.order))
		}
	}
	return series.MomentsOfCumulants(cumulants)
}

// fixedPart returns what a mode fixes of a species' count, which is all of a discrete species'.
func (s *System) fixedPart(species int, mode []int64) float64 {
	f := &s.layout.forms[species]
	count := s.bases[species] + dot(f.discrete, mode)
	if len(f.continuous) == 0 {
		return math.Round(count)
	}
	return count
}

// placeFixedParts sets each species that a propensity reads to its fixed part in a mode.
func (s *System) placeFixedParts(reaction int, mode []int64) {
	for _, species := range s.rates[reaction].species {
		s.point.Species[species] = s.fixedPart(species, mode)
	}
}

// gate returns the factor of a reaction's propensity that depends on the mode alone.
func (s *System) gate(reaction int, mode []int64) float64 {
	r, rate := &s.layout.reactions[reaction], &s.rates[reaction]
	source := &s.layout.model.Reactions[r.index]
	if rate.rate.Is(0) {
		return 0
	}
	if gate := s.reactantGate(reaction, mode); gate == 0 || source.MassAction || r.expanded {
		return gate
	}
	s.placeFixedParts(reaction, mode)
	return rate.rate.Eval(&s.point.Values)
}

// reactantGate returns the factor for the reactants whose counts the mode fixes.
func (s *System) reactantGate(reaction int, mode []int64) float64 {
	source, gate := &s.layout.model.Reactions[s.layout.reactions[reaction].index], 1.0
	for _, reactant := range source.Reactants {
		if s.layout.isContinuous(reactant.Species) {
			continue
		}
		count := s.fixedPart(reactant.Species, mode)
		if count < float64(reactant.Count) {
			return 0
		}
		if source.MassAction {
			gate = reactant.TimesWays(gate, count)
		}
	}
	return gate
}

// expand writes a propensity's coefficients about the centre into one mode's lane. A polynomial is
// expanded there directly. Anything else is expanded about the mode's mean and then moved.
func (s *System) expand(reaction int, mode []int64, centre []float64, lane lanes.Lane) {
	in := &s.inputs[reaction]
	gate := lane.Get(in.gate)
	if gate == 0 {
		for _, register := range in.coefficients {
			lane.Set(register, 0)
		}
		return
	}
	moved := s.placeExpansion(reaction, mode, centre)
	coefficients := s.aboutCentre(reaction, s.rates[reaction].taylor.Expand(&s.point.Values), moved)
	for rank, register := range in.coefficients {
		if register != lanes.Zero {
			lane.Set(register, gate*coefficients[rank])
		}
	}
}

// placeExpansion sets the point about which a propensity is expanded, and reports whether that is off the centre.
func (s *System) placeExpansion(reaction int, mode []int64, centre []float64) (moved bool) {
	r, rate := &s.layout.reactions[reaction], &s.rates[reaction]
	s.placeFixedParts(reaction, mode)
	for v, species := range r.variables {
		fixed, weights := s.fixedPart(species, mode), s.layout.forms[species].continuous
		atCentre := fixed + dot(weights, centre)
		about := atCentre
		if r.truncated {
			// Powers and logarithms have no series at 0. The tangent is the one that must not move.
			if about = max(fixed+dot(weights, s.point.means), 0); r.degree > 1 {
				about = series.AwayFromZero(about)
			}
		}
		s.point.Species[species], rate.distance[v] = about, atCentre-about
		moved = moved || about != atCentre
	}
	return moved
}

// aboutCentre moves a series from that point to the centre. The next call may overwrite the result.
func (s *System) aboutCentre(reaction int, coefficients []float64, moved bool) []float64 {
	r, rate := &s.layout.reactions[reaction], &s.rates[reaction]
	if r.truncated && r.degree == 1 {
		dropInfiniteSlopes(coefficients, s.point.Species, r.variables)
	}
	if !moved {
		return coefficients
	}
	rate.taylor.Recentre(rate.shifted, coefficients, rate.distance, rate.scratch)
	return rate.shifted
}

// dropInfiniteSlopes mends a tangent at a count of 0, as of sqrt(X), where it multiplies no variance.
func dropInfiniteSlopes(tangent, counts []float64, variables []int) {
	if !slices.ContainsFunc(variables, func(species int) bool { return counts[species] == 0 }) {
		return
	}
	for i, value := range tangent {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			tangent[i] = 0
		}
	}
}
