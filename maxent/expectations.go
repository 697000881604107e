package maxent

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/maxkin-dev/maxkin/maxent/internal/dual"
	"github.com/maxkin-dev/maxkin/maxent/internal/features"
)

const (
	fewestFeatures, mostFeatures = 4, 128
	// mostEntries limits the counts times the features of a fit to expectations: 128 MiB.
	mostEntries = 1 << 24
)

// traces are the shares of an even law that are mixed in, until one lets the fit converge.
// A feature with the expectation 0 would need an infinite multiplier.
var traces = [...]float64{1e-9, 1e-6, 1e-4}

// FitExpectations returns the distribution of maximum entropy on a bounded lattice among those that give each of
// about so many features, from 4 to 128, its expectation. It calls expect with each feature in turn, which must
// return that function's mean under the true law. The lattice should end near where the mass does.
// AutoFeatures means Spline here.
func FitExpectations(expect func(feature func(count int64) float64) float64, l Lattice, f Features, size int) (Distribution, error) {
	l, err := l.withDefaults()
	if f == AutoFeatures {
		f = Spline
	}
	switch {
	case err != nil:
		return Distribution{}, err
	case int(f) >= len(designs):
		return Distribution{}, fmt.Errorf("the features %v cannot be fitted to expectations", f)
	case size < fewestFeatures || size > mostFeatures:
		return Distribution{}, fmt.Errorf("%d features are outside the limits of %d and %d", size, fewestFeatures, mostFeatures)
	case !l.Bounded || l.points() < int64(size) || l.points() > int64(mostEntries/size):
		return Distribution{}, fmt.Errorf("%d features need a bounded lattice of %d to %d counts", size, size, mostEntries/size)
	}
	points := features.Points{Ceiling: math.Inf(1)}
	for i := range l.points() {
		points.X, points.Width = append(points.X, float64(i)), append(points.Width, 1)
		points.Mass = append(points.Mass, 1/float64(i+1)) // so knots are even in the square root of the count
	}
	var design dual.Design
	designs[f](&design, &points, size)

	kept := distinctFeatures(&design)
	// The solver wants the constant first. In every family it can stand in for the first feature.
	value := func(i, k int) float64 {
		if k == 0 {
			return 1
		}
		return design.Values.At(i, kept[k])
	}
	targets := make([]float64, len(kept))
	for k := range targets {
		targets[k] = expect(func(count int64) float64 {
			if !l.Holds(count) {
				return 0
			}
			return value(int((count-l.Min)/l.Step), k)
		})
		if !finite(targets[k]) || math.Abs(targets[0]-1) > noise {
			return Distribution{}, fmt.Errorf("feature %d has the expectation %g: the distribution must lie on the lattice and sum to 1", k, targets[k])
		}
	}
	for _, trace := range traces {
		if p := matchTargets(len(points.X), value, targets, trace); p != nil {
			return Distribution{First: l.Min, Step: l.Step, P: p}, nil
		}
	}
	return Distribution{}, errors.New("no distribution was found with these expectations: use fewer features, or a narrower lattice")
}

// distinctFeatures lists the features, less the local ones that are left without a point of their own where
// they outnumber the points (the condition of Schoenberg and Whitney). Those only repeat their neighbours.
func distinctFeatures(d *dual.Design) (kept []int) {
	const felt = 0.01 // local features sum to 1
	free := 0
	for k := range d.Size {
		point := free
		for d.Values.Width < d.Size && point < len(d.Values.First) && d.Values.At(point, k) < felt {
			point++
		}
		if point < len(d.Values.First) {
			kept, free = append(kept, k), point+1
		}
	}
	return kept
}

// matchTargets returns the law of maximum entropy on so many points, or nil if the solver fails.
func matchTargets(points int, value func(point, feature int) float64, targets []float64, trace float64) []float64 {
	const tolerance, mostSteps = 1e-5, 500
	var solver dual.Solver
	solver.Reset(points, len(targets))
	solver.NormaliseGuess()
	for k, target := range targets {
		values := solver.Feature(k)
		for i := range values {
			values[i] = value(i, k)
		}
		solver.SetTarget(k, (1-trace)*target+trace*stat.Mean(values, nil))
	}
	if solver.Prune(); !solver.LevenbergMarquardt(tolerance, mostSteps) {
		return nil
	}
	return slices.Clone(solver.P)
}
