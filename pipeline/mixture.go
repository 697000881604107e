package pipeline

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/vec"
	"github.com/maxkin-dev/maxkin/maxent"
)

type mixtureKey struct {
	solution *solution
	moments  int
	base     maxent.Base
}

// mixture is the sum of the modes' reconstructions.
type mixture struct {
	maxent.Distribution
	// unmet is the error that comes with moments that could not be matched, which two orders may
	// share and so hide from each other.
	unmet float64
	cause string
	used  int // the most moments that any mode matched
	work  float64
}

// heaviestFirst returns the modes that can matter, and the mass of the rest. Noise can leave a mode
// with a negative weight, which counts as misplaced.
func heaviestFirst[C closure.Component | closure.JointComponent](components []C, weight func(C) float64, negligible float64) ([]C, float64) {
	slices.SortStableFunc(components, func(a, b C) int { return cmp.Compare(weight(b), weight(a)) })
	dropped, light := 0.0, 0.0
	for len(components) > 1 {
		w := weight(components[len(components)-1])
		if light += max(w, 0); light > negligible {
			break
		}
		components, dropped = components[:len(components)-1], dropped+math.Abs(w)
	}
	return components, dropped
}

func weightOf(c closure.Component) float64 { return c.Weight }

// mix reconstructs each mode from up to so many moments. It returns nil if a mode that matters has
// no reconstruction at all.
func (r *run) mix(source *closure.Moments, name string, moments int, base maxent.Base) *mixture {
	components, dropped := heaviestFirst(source.Components(name), weightOf, r.accuracy()*1e-4)
	m := &mixture{unmet: dropped + source.Lost, cause: "some states of the conditioned species were cut off or had negative probability"}
	parts, weights := make([]maxent.Distribution, 0, len(components)), make([]float64, 0, len(components))
	left, worst := 1.0, m.unmet
	for _, c := range components {
		// The lightest modes together cannot move the answer by much, whatever their shape.
		wanted := moments
		if left < r.accuracy()/10 {
			wanted = min(wanted, 2)
		}
		left -= c.Weight
		part, unmet, cause := r.fitComponent(m, c, wanted, base)
		if m.unmet += c.Weight * unmet; c.Weight*unmet > worst {
			worst, m.cause = c.Weight*unmet, cause
		}
		if part.P != nil {
			parts, weights = append(parts, part), append(weights, c.Weight)
		}
	}
	if m.Distribution = blend(parts, weights); m.P == nil {
		m.unmet = math.Inf(1)
	}
	m.work += float64(len(components))*200 + float64(len(m.P))*4
	return m
}

// fitComponent returns one mode's distribution, and what the moments that it leaves unmet may cost.
func (r *run) fitComponent(m *mixture, c closure.Component, wanted int, base maxent.Base) (d maxent.Distribution, unmet float64, cause string) {
	lattice := maxent.Lattice(c.Lattice)
	if c.Central == nil {
		return maxent.Distribution{First: lattice.Min, Step: lattice.Step, P: []float64{1}}, 0, ""
	}
	options := maxent.Options{
		Base: base, Support: r.options.Support, Optimizer: r.options.Optimizer,
		Edge:      max(r.options.Edge, min(r.options.Edge/c.Weight, 1e-3)),
		Tolerance: min(max(r.accuracy()*1e-3, 1e-10)/c.Weight, 1e-3),
	}
	fitTo := func(moments maxent.Moments) (*maxent.Fit, error) {
		fit, err := maxent.Reconstruct(moments, lattice, options)
		if err == nil {
			m.work, options.Start = m.work+float64(fit.Work)*workPerFlop, fit
		}
		return fit, err
	}
	fit, err := fitTo(maxent.Moments{Mean: c.Mean, Central: c.Central[:wanted-1]})
	var impossible *maxent.ImpossibleError
	switch {
	case errors.As(err, &impossible):
		const cause = "the closure gave a mean and variance that no distribution of counts has"
		excess := math.Abs(impossible.Value-impossible.Bound) / float64(lattice.Step)
		if wanted > 1 && impossible.Order == 1 {
			excess += math.Abs(c.Central[0])
		}
		if fit, err = fitTo(nearestPossible(c, impossible)); err != nil {
			return d, 1, cause
		}
		return fit.Distribution, min(1, 4*excess), cause
	case err != nil:
		return d, 1, "the reconstruction failed: " + err.Error()
	}
	if m.used = max(m.used, fit.Used); fit.Shortfall == maxent.NoShortfall {
		return fit.Distribution, 0, ""
	}
	cause = "not every moment could be used: " + fit.Shortfall.String()
	lower, err := fitTo(maxent.Moments{Mean: c.Mean, Central: c.Central[:max(fit.Used-3, 0)]})
	if err != nil || fit.Used == 1 {
		return fit.Distribution, 0.5, cause
	}
	unmet = maxent.TotalVariation(fit.Distribution, lower.Distribution)
	if fit.Used == wanted-1 && fit.Used > 2 {
		unmet /= 2
	}
	return fit.Distribution, min(1, unmet+momentMisfit(fit, c)), cause
}

// workPerFlop turns maxent's count into the run's unit.
const workPerFlop = 0.4

// momentMisfit judges a fit by how far it misses the first moment that it left out, in units of
// that moment's size under the fit.
func momentMisfit(fit *maxent.Fit, c closure.Component) float64 {
	k := fit.Used + 1
	own := fit.Moments(2 * k).Central
	size := math.Sqrt(own[2*k-2]) + math.Pow(0.5, float64(k))
	return min(0.5, math.Abs(own[k-2]-c.Central[k-2])/size/4)
}

func nearestPossible(c closure.Component, impossible *maxent.ImpossibleError) maxent.Moments {
	if impossible.Order == 1 {
		return maxent.Moments{Mean: impossible.Bound}
	}
	return maxent.Moments{Mean: c.Mean, Central: []float64{impossible.Bound}}
}

// widestMixture keeps modes that lie absurdly far apart from taking all memory.
const widestMixture = 1 << 26

// blend returns the weighted mean of distributions, on the coarsest lattice that holds them all.
func blend(parts []maxent.Distribution, weights []float64) maxent.Distribution {
	if len(parts) == 0 {
		return maxent.Distribution{}
	}
	if len(parts) == 1 {
		return parts[0]
	}
	first, last, step, total := parts[0].First, parts[0].First, int64(0), 0.0
	for i, d := range parts {
		first, last = min(first, d.First), max(last, d.First+int64(len(d.P)-1)*d.Step)
		step, total = gcd(gcd(step, d.Step), d.First-parts[0].First), total+weights[i]
	}
	if (last-first)/step > widestMixture {
		return maxent.Distribution{}
	}
	sum := make([]float64, (last-first)/step+1)
	for i, d := range parts {
		at, stride := (d.First-first)/step, d.Step/step
		if stride == 1 {
			vec.AddScaled(sum[at:at+int64(len(d.P))], weights[i]/total, d.P)
			continue
		}
		for j, p := range d.P {
			sum[at+int64(j)*stride] += weights[i] / total * p
		}
	}
	return maxent.Distribution{First: first, Step: step, P: sum}
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}
