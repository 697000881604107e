package pipeline

import (
	"errors"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/maxent"
	"gonum.org/v1/gonum/stat/distuv"
)

// workPerFlop turns maxent's count into the run's unit.
const workPerFlop = 0.4

// componentFit is the reconstruction of one mode.
type componentFit struct {
	closure.Component
	options maxent.Options

	distribution maxent.Distribution // empty if there is none
	used         int
	// unmet is the error that the fit may share with those of other orders, and so hide from them.
	unmet float64
	cause string
	// crowding is the error that may hide at the lattice's end, where moments have little say.
	crowding float64
	work     float64
}

func (r *run) fitComponent(c closure.Component, wanted int, base maxent.Base) componentFit {
	f := componentFit{Component: c}
	f.options = maxent.Options{
		Base: base, Support: r.options.Support, Optimizer: r.options.Optimizer,
		Edge:      max(r.options.Edge, min(r.options.Edge/c.Weight, 1e-3)),
		Tolerance: min(max(r.accuracy()*1e-3, 1e-10)/c.Weight, 1e-3),
	}
	mirrored := r.options.Base == maxent.AutoBase && base == maxent.Matched && depleting(c)
	if mirrored {
		f.Component = mirror(c)
	}
	fit, err := f.solve(f.first(wanted))
	var impossible *maxent.ImpossibleError
	switch {
	case errors.As(err, &impossible):
		f.settleFor(impossible)
	case err != nil:
		f.raise(1, "the reconstruction failed: "+err.Error())
	default:
		f.distribution, f.used = fit.Distribution, fit.Used
		f.inspect(fit, wanted)
	}
	if d := &f.distribution; mirrored && d.P != nil {
		d.First = c.Lattice.Min + c.Lattice.Max - lastCount(*d)
		slices.Reverse(d.P)
	}
	return f
}

// depleting reports whether what a count lacks of its upper bound is overdispersed, as when a
// substrate is used up by a noisy enzyme. That deficit is then the count to match a base to.
func depleting(c closure.Component) bool {
	deficit := float64(c.Lattice.Max) - c.Mean
	return c.Lattice.Bounded && len(c.Central) > 0 && deficit < c.Mean-float64(c.Lattice.Min) && c.Central[0] > deficit*float64(c.Lattice.Step)
}

// mirror turns a bounded component end for end.
func mirror(c closure.Component) closure.Component {
	c.Mean, c.Central = float64(c.Lattice.Min+c.Lattice.Max)-c.Mean, slices.Clone(c.Central)
	for odd := 1; odd < len(c.Central); odd += 2 {
		c.Central[odd] = -c.Central[odd]
	}
	return c
}

func (f *componentFit) first(moments int) maxent.Moments {
	return maxent.Moments{Mean: f.Mean, Central: f.Central[:moments-1]}
}

func (f *componentFit) solve(moments maxent.Moments) (*maxent.Fit, error) {
	fit, err := maxent.Reconstruct(moments, maxent.Lattice(f.Lattice), f.options)
	if err == nil {
		f.work += float64(fit.Work) * workPerFlop
	}
	return fit, err
}

func (f *componentFit) raise(unmet float64, cause string) {
	if unmet > f.unmet {
		f.unmet, f.cause = min(unmet, 1), cause
	}
}

// settleFor takes the nearest mean and variance that a distribution can have, and owns up to the gap.
func (f *componentFit) settleFor(impossible *maxent.ImpossibleError) {
	nearest := maxent.Moments{Mean: f.Mean, Central: []float64{impossible.Bound}}
	gap := math.Abs(impossible.Value-impossible.Bound) / float64(f.Lattice.Step)
	if impossible.Order == 1 {
		if nearest = (maxent.Moments{Mean: impossible.Bound}); len(f.Central) > 0 {
			gap += math.Abs(f.Central[0])
		}
	}
	if fit, err := f.solve(nearest); err == nil {
		f.distribution = fit.Distribution
	} else {
		gap = 1
	}
	f.raise(4*gap, "the closure gave a mean and variance that no distribution of counts has")
}

// inspect looks for the ways in which a fit can be wrong at every order alike.
func (f *componentFit) inspect(fit *maxent.Fit, wanted int) {
	cause := "its tails are heavier than maximum entropy can follow"
	if fit.Shortfall != maxent.NoShortfall {
		cause = "not every moment could be used: " + fit.Shortfall.String()
	}
	f.raise(misfit(fit.Distribution, f.first(wanted)), cause)
	f.work += float64(len(fit.P) * wanted * 3)
	overhang := f.overhang()
	f.crowding = min(0.35, 20*overhang*overhang) * overhang * min(1, 4/float64(fit.Used))
	if fit.Used < wanted-1 {
		// The order below fell back to this same fit, so look one further down.
		if lower, err := f.solve(f.first(max(fit.Used-2, 1))); err == nil {
			f.raise(maxent.TotalVariation(fit.Distribution, lower.Distribution), cause)
		}
	}
	if bound := f.cusp(); bound > f.unmet {
		f.options.Base = maxent.Matched
		if plain, err := f.solve(f.first(2)); err == nil && wanted > 2 {
			bound = min(bound, 3*maxent.TotalVariation(fit.Distribution, plain.Distribution))
		}
		f.raise(bound, "only a few reactions have changed the count, so its peak is sharper than moments can show")
	}
}

// overhang returns how much more of a normal law with the component's spread lies below the lattice
// than one with a Poisson count's spread. That mass has to crowd at the end, in a way that the cells'
// histories decide: some may have died out, or never started.
func (f *componentFit) overhang() float64 {
	step := float64(f.Lattice.Step)
	mean := (f.Mean - float64(f.Lattice.Min)) / step
	if len(f.Central) == 0 || !(mean > 0 && f.Central[0] > mean*step*step) {
		return 0
	}
	return distuv.UnitNormal.CDF(-mean*step/math.Sqrt(f.Central[0])) - distuv.UnitNormal.CDF(-math.Sqrt(mean))
}

// cusp bounds the error on a narrow law that is clear of its lattice's ends. After n steps up or
// down from a known count, the variance is n and a share e⁻ⁿ has not moved: a kink that no smooth
// exponent has. The constants cover the differences of two Poisson counts. A law that has left an
// end is binomial or Poisson, as the matched base is.
func (f *componentFit) cusp() float64 {
	if len(f.Central) == 0 {
		return 0
	}
	step := float64(f.Lattice.Step)
	steps, clearance := max(f.Central[0], 0)/(step*step), (f.Mean-float64(f.Lattice.Min))/step
	if f.Lattice.Bounded {
		clearance = min(clearance, (float64(f.Lattice.Max)-f.Mean)/step)
	}
	if clearance < 1.3*steps+0.3 || steps > 20 {
		return 0
	}
	return min(steps, 0.25*math.Exp(-0.8*steps))
}
