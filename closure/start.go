package closure

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// The tails of random starts may take the negligible probability over startDivisor.
const startDivisor = 100

// initial returns the state at time 0.
func (s *System) initial() (byMode, error) {
	if joint := s.layout.model.Joint; joint != nil {
		return s.jointStart(joint)
	}
	return s.independentStart()
}

// startSlopes differentiates the moments at time 0. Only the mean of a Poisson start can move smoothly.
func (s *System) startSlopes(modes *states.Set) (all []byMode) {
	model, n := s.layout.model, len(s.layout.continuous)
	for _, parameter := range s.tangents.by {
		d, central, slopes := byMode{modes: modes, centre: make([]float64, n)}, make([][]float64, n), make([][]float64, n)
		for i, index := range s.layout.continuous {
			species := &model.Species[index]
			if species.StartLaw() == kinetics.Poisson && species.Definition != nil {
				d.centre[i] = model.Resolved(species.Definition).SlopeBy(parameter).Eval(&s.point.Values)
			}
			cumulants := slices.Repeat(d.centre[i:i+1], s.order+1)
			cumulants[1] = 0
			_, central[i] = startMoments(species.Start, s.order)
			slopes[i] = series.MomentSlopes(central[i], cumulants)
		}
		for _, alpha := range s.basis.Monomials {
			d.rows = append(d.rows, productSlope(alpha, central, slopes))
		}
		all = append(all, d)
	}
	return all
}

// jointStart sums the moments over the states, about the mean.
func (s *System) jointStart(joint *kinetics.JointStart) (byMode, error) {
	l, stride := s.layout, s.stride()
	set, probabilities := states.Marginal(joint, slices.Concat(l.discrete, l.continuous))
	d := byMode{modes: states.NewSet(len(l.discrete)), centre: make([]float64, len(l.continuous))}
	for i, species := range l.continuous {
		d.centre[i], _ = startMoments(l.model.Species[species].Start, 1)
	}
	away := make([]float64, len(l.continuous))
	for k, probability := range probabilities {
		mode := d.modes.Add(set.At(k)[:len(l.discrete)])
		if d.modes.Len() > s.maxModes() {
			return byMode{}, s.tooManyModes(float64(d.modes.Len()))
		}
		d.rows = append(d.rows, make([]float64, d.modes.Len()*stride-len(d.rows))...)
		for i, count := range set.At(k)[len(l.discrete):] {
			away[i] = float64(count) - d.centre[i]
		}
		for a, alpha := range s.basis.Monomials {
			d.rows[mode*stride+a] += probability * alpha.At(away)
		}
	}
	return d, nil
}

// independentStart multiplies the moments of the species.
func (s *System) independentStart() (byMode, error) {
	l := s.layout
	factors := make([][]states.Outcome, len(l.discrete))
	for i, species := range l.discrete {
		factors[i] = states.StartOutcomes(l.model.Species[species].Start, s.options.Negligible/startDivisor/float64(len(factors)))
	}
	if modes := states.Combinations(factors); modes > float64(s.maxModes()) {
		return byMode{}, s.tooManyModes(modes)
	}
	d := byMode{modes: states.NewSet(len(l.discrete)), centre: make([]float64, len(l.continuous)), lost: 1}
	central := make([][]float64, len(l.continuous))
	for i, species := range l.continuous {
		d.centre[i], central[i] = startMoments(l.model.Species[species].Start, s.order)
	}
	states.Product(factors, func(counts []int64, probability float64) {
		d.modes.Add(counts)
		d.lost = max(d.lost-probability, 0)
		for _, alpha := range s.basis.Monomials {
			moment := probability
			for _, p := range alpha {
				moment *= central[p.Variable][p.Exponent]
			}
			d.rows = append(d.rows, moment)
		}
	})
	return d, nil
}

// startMoments returns the mean of an initial count, and its central moments from the 0th up.
func startMoments(start kinetics.Start, order int) (mean float64, central []float64) {
	if start.Law == kinetics.Poisson {
		cumulants := slices.Repeat([]float64{start.Mean}, order+1)
		cumulants[1] = 0
		return start.Mean, series.MomentsOfCumulants(cumulants)
	}
	outcomes := states.StartOutcomes(start, 0)
	for _, o := range outcomes {
		mean += o.Probability * float64(o.Count)
	}
	central = make([]float64, order+1)
	for _, o := range outcomes {
		term := o.Probability
		for k := range central {
			central[k] += term
			term *= float64(o.Count) - mean
		}
	}
	central[0], central[1] = 1, 0
	return mean, central
}
