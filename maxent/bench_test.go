package maxent_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/maxent"
)

func BenchmarkReconstruct(b *testing.B) {
	skewed, modes := mix(negativeBinomial(12, 3), poisson(45), 0.3), mix(poisson(20), poisson(110), 0.4)
	impossible := skewed.Moments(12)
	impossible.Central[4] = -1
	for _, c := range []struct {
		name    string
		moments maxent.Moments
		options maxent.Options
	}{
		{"poisson/2/matched", poisson(20).Moments(2), matched},
		{"skewed/8/uniform", skewed.Moments(8), uniform},
		{"skewed/8/matched", skewed.Moments(8), matched},
		{"skewed/8/auto", skewed.Moments(8), maxent.Options{}},
		{"skewed/8/loose", skewed.Moments(8), maxent.Options{Base: maxent.Uniform, Tolerance: 1e-3}},
		{"skewed/8/bfgs", skewed.Moments(8), maxent.Options{Base: maxent.Uniform, Optimizer: maxent.BFGS}},
		{"skewed/8/coordinate", skewed.Moments(8), maxent.Options{Base: maxent.Uniform, Optimizer: maxent.Coordinate}},
		{"skewed/8/stepwise", skewed.Moments(8), maxent.Options{Base: maxent.Uniform, Support: maxent.Stepwise}},
		{"skewed/8/chebyshev", skewed.Moments(8), maxent.Options{Base: maxent.Uniform, Support: maxent.Chebyshev}},
		{"skewed/16/uniform", skewed.Moments(16), uniform},
		{"skewed/12/impossible", impossible, uniform},
		{"modes/8/uniform", modes.Moments(8), uniform},
		{"million/6/uniform", poisson(1e6).Moments(6), uniform},
		{"broad/4/uniform", maxent.Moments{Mean: 2e6, Central: []float64{1e10, 1e14, 3 * math.Pow(1e5, 4)}}, uniform},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			fit := reconstruct(b, c.moments, counts, c.options)
			for b.Loop() {
				fit, _ = maxent.Reconstruct(c.moments, counts, c.options)
			}
			b.ReportMetric(float64(len(fit.P)), "counts")
			b.ReportMetric(float64(fit.Iterations), "iterations")
			b.ReportMetric(float64(fit.Used), "used")
		})
	}
}

func BenchmarkBounds(b *testing.B) {
	m := poisson(20).Moments(8)
	for b.Loop() {
		if _, _, err := maxent.Bounds(m, counts, 30); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkJoint(b *testing.B) {
	truth := twoStage()
	for _, base := range allBases {
		b.Run(base.String(), func(b *testing.B) {
			m, fit := truth.moments(8), new(maxent.JointFit)
			for b.Loop() {
				fit, _ = maxent.ReconstructJoint(m, counts, counts, maxent.JointOptions{Base: base})
			}
			b.ReportMetric(truth.distance(fit), "TV")
			b.ReportMetric(float64(fit.Iterations), "iterations")
		})
	}
}

// BenchmarkAccuracy reports the total variation from the truth that exact moments leave.
func BenchmarkAccuracy(b *testing.B) {
	for _, c := range []struct {
		name  string
		truth maxent.Distribution
	}{
		{"skewed", mix(negativeBinomial(12, 3), poisson(45), 0.3)},
		{"modes", mix(poisson(20), poisson(110), 0.4)},
		{"spike", mix(atoms(0, 1), negativeBinomial(3, 10), 0.7)},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				for _, order := range []int{2, 4, 8, 12, 16} {
					fit := reconstruct(b, c.truth.Moments(order), counts, maxent.Options{})
					b.ReportMetric(maxent.TotalVariation(fit.Distribution, c.truth), fmt.Sprintf("TV@%02d", order))
				}
			}
		})
	}
}
