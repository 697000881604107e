package maxent_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/maxent"
	"gonum.org/v1/gonum/stat/distuv"
)

// A pairShape is a known law of two counts, laid out row by row.
type pairShape struct {
	shape
	columns int
	allowed func(a, b int64) bool
	smooth  bool // features should beat the histogram
}

func pairShapes() []pairShape {
	poisson := func(mean, x float64) float64 { return distuv.Poisson{Lambda: mean}.Prob(x) }
	bell := func(a, b, rho float64) float64 { return math.Exp(-(a*a - 2*rho*a*b + b*b) / (2 - 2*rho*rho)) }
	of := func(name string, rows, columns int, smooth bool, weight func(a, b float64) float64) pairShape {
		at := func(i float64) float64 { return weight(math.Floor(i/float64(columns)), math.Mod(i, float64(columns))) }
		return pairShape{shape: shapeOf(name, rows*columns, at), columns: columns, smooth: smooth}
	}
	triangle := of("a shared pool", 41, 41, true, func(a, b float64) float64 {
		return poisson(18, a) * poisson(19, b) * poisson(3, 40-a-b)
	})
	triangle.allowed = func(a, b int64) bool { return a+b <= 40 }
	return []pairShape{
		triangle,
		of("independent", 60, 60, true, func(a, b float64) float64 { return poisson(20, a) * poisson(25, b) }),
		of("message and protein", 20, 260, true, func(a, b float64) float64 { return poisson(4, a) * poisson(40+8*a, b) }),
		of("gene and protein", 2, 100, true, func(a, b float64) float64 { return poisson(10+30*a, b) }),
		of("wide ridge", 500, 500, true, func(a, b float64) float64 { return bell(a/50-5, b/50-5, 0.8) }),
		of("switch", 80, 80, true, func(a, b float64) float64 { return poisson(5, a)*poisson(40, b) + poisson(40, a)*poisson(5, b) }),
		of("silent cells", 70, 70, false, func(a, b float64) float64 { return when(a+b == 0, 0.3) + poisson(25, a)*poisson(30, b) }),
		of("conserved", 61, 61, false, func(a, b float64) float64 { return when(a+b == 60, poisson(25, a)) }),
		of("even sum", 60, 60, false, func(a, b float64) float64 { return when(math.Mod(a+b, 2) == 0, poisson(20, a)*poisson(25, b)) }),
		of("wide even sum", 700, 700, false, func(a, b float64) float64 { return when(math.Mod(a+b, 2) == 0, bell(a/90-4, b/90-4, 0)) }),
		of("constant", 1, 60, false, func(_, b float64) float64 { return poisson(25, b) }),
	}
}

func (s pairShape) draw(size int, seed uint64) (pairs maxent.JointSample) {
	for i, seen := range newSource(s.law, seed).growTo(size).Seen {
		if seen > 0 {
			pairs.A, pairs.B = append(pairs.A, int64(i/s.columns)), append(pairs.B, int64(i%s.columns))
			pairs.Seen = append(pairs.Seen, seen)
		}
	}
	return pairs
}

func TestJointEstimatesCoverTheError(t *testing.T) {
	misses, trials := 0, 0
	for _, s := range pairShapes() {
		for _, size := range []int{256, 40000} {
			options := maxent.JointSampleOptions{SampleOptions: maxent.SampleOptions{Tolerance: 0.01}, Allowed: s.allowed}
			fit, err := maxent.FitJointSample(s.draw(size, 1), maxent.Lattice{}, maxent.Lattice{}, options)
			if err != nil {
				t.Fatal(s.name, err)
			}
			cells, err := fit.Cells()
			if err != nil || !slices.IsSortedFunc(cells, inOrder) {
				t.Fatal(s.name, "has no sorted cells", err)
			}
			distance, total := 0.0, 0.0
			for _, c := range cells {
				truth := when(c.B < int64(s.columns), s.law.At(c.A*int64(s.columns)+c.B))
				distance, total = distance+max(c.P-truth, 0), total+c.P
				if s.allowed != nil && !s.allowed(c.A, c.B) {
					t.Fatalf("%s: %v is not allowed", s.name, c)
				}
			}
			if trials++; distance > fit.Error {
				misses++
			}
			if !(distance <= 1.5*fit.Error) || math.Abs(total-1) > 1e-9 {
				t.Errorf("%s, %d draws: the error is %.3g, its estimate %.3g, and the mass %g", s.name, size, distance, fit.Error, total)
			}
			if s.smooth && size > 256 && fit.Features == maxent.Histogram {
				t.Errorf("%s: features did not beat the histogram", s.name)
			}
		}
	}
	if misses > 2 {
		t.Errorf("%d of %d estimates were too low", misses, trials)
	}
}

func BenchmarkFitJointSample(b *testing.B) {
	for _, s := range pairShapes()[:5] {
		pairs := s.draw(40000, 1)
		b.Run(s.name, func(b *testing.B) {
			var fit *maxent.JointSampleFit
			for b.Loop() {
				fit, _ = maxent.FitJointSample(pairs, maxent.Lattice{}, maxent.Lattice{}, maxent.JointSampleOptions{maxent.SampleOptions{Tolerance: 0.01}, s.allowed})
			}
			b.ReportMetric(float64(fit.Work), "work")
		})
	}
}

func inOrder(x, y maxent.Cell) int { return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B)) }
