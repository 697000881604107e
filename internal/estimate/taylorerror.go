package estimate

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/taylor"
	"github.com/maxkin-dev/maxkin/internal/moments"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/work"
	"gonum.org/v1/gonum/stat/distuv"
)

// newTaylorError finds where the polynomial that stands for a propensity is not that propensity, at
// counts that occur: past a threshold, on a steep Hill curve, or where a reactant has run out.
func newTaylorError(p *problem.Problem) check {
	return newRiskCheck(p, func(s *moments.Solution, meter *work.Meter) (found []risk) {
		for reaction := range p.Model.Reactions {
			source := &p.Model.Reactions[reaction]
			if source.MassAction {
				continue
			}
			for _, species := range source.Inputs() {
				if s.Continuous(species) {
					scan := rateScan{Problem: p, meter: meter, reaction: reaction, species: species, degree: series.ExpansionDegree(s.Order)}
					found = append(found, scan.risk(s.Path))
				}
			}
		}
		return found
	})
}

// rateScan compares a propensity with its polynomial along one species.
type rateScan struct {
	*problem.Problem
	meter                     *work.Meter
	reaction, species, degree int

	phase     *kinetics.Phase
	expansion *taylor.Expansion // nil where the propensity is a polynomial
}

// risk sizes the error. A rate that is wrong by Δ misplaces at most ∫Δ dt of the probability. It also
// shifts a species by about Δ times its relaxation time 2σ²/noise, which is Δσ/noise in total variation.
func (s *rateScan) risk(path moments.Path) risk {
	gaps, lacking := make([]float64, len(path)), make([]float64, len(path))
	for i, at := range path {
		gaps[i], lacking[i] = s.gap(at)
	}
	r := risk{reactions: []int{s.reaction}, species: []int{s.species}, path: path}
	r.sizes = path.Integral(func(i int) float64 { return gaps[i] })
	shift := 0.0
	for i, at := range path {
		for changed := range s.Model.Species {
			if _, square := at.Jump(s.reaction, changed); square > 0 && gaps[i] > 0 && at.Holds(changed) {
				_, noise := at.Flow(changed, at.Means())
				shift = max(shift, 2*gaps[i]*math.Sqrt(square)*(at.Spread(changed)+1)/(noise+gaps[i]*square))
			}
		}
		r.sizes[i] = min(r.sizes[i], shift, 1)
	}
	reaction, species := s.Model.Reactions[s.reaction].Name, s.Model.Species[s.species].Name
	r.cause = fmt.Sprintf("the rate of %s changes too sharply over the likely counts of %s for moments to follow", reaction, species)
	if slices.Max(lacking) > slices.Max(gaps)/2 {
		r.cause = fmt.Sprintf("%s runs out, but the rate of %s does not fall to 0 with it, which moment equations ignore", species, reaction)
	}
	return r
}

// gap returns the mean absolute difference, and the part of it where a reactant is lacking.
func (s *rateScan) gap(at *moments.Point) (gap, lacking float64) {
	for _, others := range s.backgrounds(at) {
		g, l := s.gapAmong(at, others)
		gap, lacking = max(gap, g), max(lacking, l)
	}
	return gap, lacking
}

// backgrounds lists the counts at which the other species are held. Their means serve a smooth rate.
// A jump such as that of if(G == 1 and X > 9, a, b) may show only at whole counts on either side.
func (s *rateScan) backgrounds(at *moments.Point) [][]float64 {
	const mostBackgrounds = 64
	all := [][]float64{slices.Clone(at.Means())}
	if !at.Phase.Rates[s.reaction].Jumps() {
		return all
	}
	for _, other := range s.Model.Reactions[s.reaction].RateSpecies() {
		if other == s.species || !at.Holds(other) {
			continue
		}
		mean, reach := at.Means()[other], 2*at.Spread(other)
		counts := slices.Compact([]float64{max(math.Floor(mean-reach), 0), math.Floor(mean), math.Ceil(mean), math.Ceil(mean + reach)})
		var next [][]float64
		for i, before := range all {
			for j, count := range counts {
				if len(all)*len(counts) <= mostBackgrounds || j == i%len(counts) {
					next = append(next, slices.Clone(before))
					next[len(next)-1][other] = count
				}
			}
		}
		all = next
	}
	return all
}

func (s *rateScan) gapAmong(at *moments.Point, others []float64) (gap, lacking float64) {
	// A mode under lightMode of the accuracy is skipped. Cutting differences at huge keeps their sum finite.
	const lightMode, huge, workPerMode, workPerCount = 0.01, 1e100, 1e3, 50
	rate := at.Phase.Rates[s.reaction]
	if s.phase != at.Phase {
		s.phase, s.expansion = at.Phase, nil
		if taylor.DegreeIn(rate, func(species int) bool { return species == s.species }) >= taylor.Unbounded {
			s.expansion = taylor.New(rate, []int{s.species}, series.NewBasis(1, s.degree, 0))
		}
	}
	needed := 0.0
	for _, reactant := range s.Model.Reactions[s.reaction].Reactants {
		if reactant.Species == s.species {
			needed = float64(reactant.Count)
		}
	}
	if s.expansion == nil && needed == 0 {
		return 0, 0
	}
	jumps := rate.Jumps()
	values := expr.Values{Species: others, Time: at.Time}
	for _, c := range at.Moments.Components(s.Model.Species[s.species].Name) {
		if c.Weight < lightMode*s.Accuracy() {
			continue
		}
		about := series.AwayFromZero(c.Mean)
		var polynomial []float64
		if values.Species[s.species] = about; s.expansion != nil {
			polynomial = s.expansion.Expand(&values)
		}
		s.meter.Add(workPerMode)
		likelyCounts(c, jumps, func(count, probability float64) {
			if jumps {
				s.meter.Add(workPerCount)
			}
			values.Species[s.species] = count
			truth := rate.Eval(&values)
			used := truth
			if polynomial != nil {
				used = horner(polynomial, count-about)
			}
			// A rate that falls to 0 by itself is only badly expanded there.
			runsOn := count < needed && truth != 0
			if runsOn {
				truth = 0
			}
			if difference := c.Weight * probability * math.Abs(truth-used); difference > 0 {
				if gap += min(difference, huge); runsOn {
					lacking += min(difference, huge)
				}
			}
		})
	}
	return gap, lacking
}

// likelyCounts visits counts half a standard deviation apart, with the probabilities that a normal law
// gives to their neighbourhoods. What lies beyond the lattice goes to its ends. For a rate that may
// single out some counts, as mod(X, 2) does, it visits every one up to a limit.
func likelyCounts(c closure.Component, every bool, visit func(count, probability float64)) {
	const deviations, mostCounts, leastVariance = 5, 1024, 1e-6
	variance := c.Mean
	if len(c.Central) > 0 {
		variance = c.Central[0]
	}
	law := distuv.Normal{Mu: c.Mean, Sigma: math.Sqrt(max(variance, leastVariance))}
	step, floor := float64(c.Lattice.Step), float64(c.Lattice.Min)
	stride := step * math.Ceil(law.Sigma/2/step)
	if every {
		stride = step * math.Ceil(2*deviations*law.Sigma/step/mostCounts)
	}
	first, last := floor+step*max(math.Floor((c.Mean-deviations*law.Sigma-floor)/step), 0), c.Mean+deviations*law.Sigma
	if c.Lattice.Bounded {
		first, last = min(first, float64(c.Lattice.Max)), min(last, float64(c.Lattice.Max))
	}
	count, below := first, 0.0
	for n := 0; n < mostCounts && count+stride <= last; n, count = n+1, count+stride {
		upTo := law.CDF(count + stride/2)
		shift := 0.0
		if every { // by the golden ratio, so that no period hides between the visits
			shift = step * math.Floor(math.Mod(float64(n)*math.Phi, 1)*stride/step)
		}
		visit(count+shift, upTo-below)
		below = upTo
	}
	visit(count, 1-below)
}

func horner(coefficients []float64, x float64) float64 {
	value := 0.0
	for _, c := range slices.Backward(coefficients) {
		value = value*x + c
	}
	return value
}
