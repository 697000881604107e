package maxent_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"sort"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/maxent"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// A source draws a growing sample from a law.
type source struct {
	sample     maxent.Sample
	size       int
	cumulative []float64
	random     *rand.Rand
}

func newSource(law maxent.Distribution, seed uint64) *source {
	s := &source{cumulative: floats.CumSum(make([]float64, len(law.P)), law.P), random: rand.New(rand.NewPCG(seed, 1))}
	s.sample.Seen = make([]int64, len(law.P))
	for i := range law.P {
		s.sample.Counts = append(s.sample.Counts, countAt(law, i))
	}
	return s
}

func (s *source) growTo(size int) maxent.Sample {
	for ; s.size < size; s.size++ {
		s.sample.Seen[sort.SearchFloat64s(s.cumulative[:len(s.cumulative)-1], s.random.Float64())]++
	}
	return s.sample
}

// fitted returns a fit and its true error.
func fitted(t testing.TB, s shape, sample maxent.Sample, o maxent.SampleOptions) (*maxent.SampleFit, float64) {
	t.Helper()
	fit, err := maxent.FitSample(sample, s.lattice, o)
	if err != nil {
		t.Fatalf("%s: %v", s.name, err)
	}
	d, err := fit.Distribution()
	if err != nil {
		t.Fatalf("%s: %v", s.name, err)
	}
	return fit, maxent.TotalVariation(d, s.law)
}

// stopped draws until the estimate is under the tolerance, as a simulation would.
func stopped(t testing.TB, s shape, seed uint64, tolerance float64) (fit *maxent.SampleFit, distance float64, drawn int) {
	draws := newSource(s.law, seed)
	for size := 256.0; ; size = min(max(fit.Needed(tolerance), 1.1*size), max(2*size, 1.6/tolerance/tolerance)) {
		if fit, distance = fitted(t, s, draws.growTo(int(size)), maxent.SampleOptions{Tolerance: tolerance}); fit.Error <= tolerance {
			return fit, distance, draws.size
		}
	}
}

func TestEstimateCoversTheErrorOnStopping(t *testing.T) {
	const tolerance, seeds = 0.02, 6
	misses, trials := 0, 0
	rippled := regexp.MustCompile("ripple|comb|parity") // too few draws cannot show a faint ripple, but then it is small
	for _, s := range shapes() {
		for seed := range uint64(seeds) {
			fit, distance, _ := stopped(t, s, seed, tolerance)
			if !rippled.MatchString(s.name) {
				if trials++; distance > fit.Error {
					misses++
				}
			}
			if !(distance <= 2*tolerance) {
				t.Errorf("%s: stopped at an error of %.3g", s.name, distance)
			}
		}
	}
	if misses > trials*5/100 {
		t.Errorf("%d of %d estimates were too low", misses, trials)
	}
}

func TestEstimateCoversTheErrorOfSmallSamples(t *testing.T) {
	misses, trials := 0, 0
	for _, s := range shapes() {
		for seed := range uint64(8) {
			fit, distance := fitted(t, s, newSource(s.law, seed).growTo(256), maxent.SampleOptions{Tolerance: 0.01})
			if trials++; distance > fit.Error {
				misses++
			}
			if !(distance <= 2*fit.Error) {
				t.Errorf("%s: the error is %.3g, and its estimate %.3g", s.name, distance, fit.Error)
			}
		}
	}
	if misses > trials*3/100 {
		t.Errorf("%d of %d estimates were too low", misses, trials)
	}
}

// randomShape mixes up to three peaks of any skew, and perhaps a spike at zero.
func randomShape(random *rand.Rand) shape {
	peaks, spike := make([]distuv.Gamma, 1+random.IntN(3)), when(random.IntN(3) == 0, random.Float64())
	weights := make([]float64, len(peaks))
	for i := range peaks {
		mean, alpha := 5+150*random.Float64(), math.Exp(4*random.Float64())
		peaks[i], weights[i] = distuv.Gamma{Alpha: alpha, Beta: alpha / mean}, 0.05+random.Float64()
	}
	return shapeOf(fmt.Sprint(peaks, weights, spike), 1000, func(x float64) float64 {
		p := when(x == 0, spike)
		for i, peak := range peaks {
			p += weights[i] * peak.Prob(x+0.5)
		}
		return p
	})
}

func TestEstimateCoversRandomMixtures(t *testing.T) {
	const tolerance, trials = 0.01, 200
	random, misses := rand.New(rand.NewPCG(1, 2)), 0
	for seed := range uint64(trials) {
		s := randomShape(random)
		fit, distance, _ := stopped(t, s, seed, tolerance)
		if distance > fit.Error {
			misses++
		}
		if !(distance <= 1.5*tolerance) {
			t.Errorf("%s: stopped at an error of %.3g", s.name, distance)
		}
	}
	if misses > trials*5/100 { // 3 in 100, and the noise of so few trials
		t.Errorf("%d of %d estimates were too low", misses, trials)
	}
}

func shapeNamed(name string) shape {
	all := shapes()
	return all[slices.IndexFunc(all, func(s shape) bool { return s.name == name })]
}

func TestEachFamilyFitsWhatItSuits(t *testing.T) {
	for _, c := range []struct {
		features   maxent.Features
		shape      string
		parameters float64
	}{
		{maxent.Polynomial, "Poisson", 6}, {maxent.Polynomial, "skewed", 6},
		{maxent.Spline, "Poisson", 6}, {maxent.Spline, "binomial", 6}, {maxent.Spline, "wide bell", 6}, {maxent.Spline, "steps of three", 6},
		{maxent.Spline, "even only", 6}, {maxent.Spline, "spike inside", 8}, {maxent.Spline, "parity", 12}, {maxent.Spline, "far peaks", 18},
		{maxent.Fup, "Poisson", 7}, {maxent.Fup, "two peaks", 16},
		{maxent.Exponential, "geometric", 4}, {maxent.Exponential, "two decays", 8},
	} {
		s := shapeNamed(c.shape)
		fit, distance := fitted(t, s, newSource(s.law, 1).growTo(30000), maxent.SampleOptions{Features: c.features})
		if fit.Features != c.features || fit.Parameters > c.parameters || !(distance <= 0.012) {
			t.Errorf("%s by %v: an error of %.3g with %.1f parameters of %v", c.shape, c.features, distance, fit.Parameters, fit.Features)
		}
	}
}

func TestForecastIsNearTheSizeNeeded(t *testing.T) {
	s := shapeNamed("skewed")
	draws := newSource(s.law, 1)
	pilot, _ := fitted(t, s, draws.growTo(256), maxent.SampleOptions{Tolerance: 0.01})
	fit, _ := fitted(t, s, draws.growTo(int(pilot.Needed(0.01))), maxent.SampleOptions{Tolerance: 0.01})
	if fit.Error < 0.008 || fit.Error > 0.012 {
		t.Errorf("the forecast sample of %d has an estimate of %.3g", draws.size, fit.Error)
	}
}

func TestCountsSpreadOverBillions(t *testing.T) {
	law := distuv.Normal{Mu: 1e12, Sigma: 1e9, Src: rand.NewPCG(1, 2)}
	var s maxent.Sample
	for range 20000 {
		s.Counts, s.Seen = append(s.Counts, int64(law.Rand())), append(s.Seen, 1)
	}
	fit, err := maxent.FitSample(s, maxent.Lattice{}, maxent.SampleOptions{Tolerance: 0.01})
	if err != nil || fit.Error > 0.012 {
		t.Fatalf("%+v, %v", fit, err)
	}
	for z := -3.0; z <= 3; z += 0.25 {
		x := law.Mu + z*law.Sigma
		if got := fit.Cumulative(int64(x)); !(math.Abs(got-law.CDF(x)) <= fit.Error) {
			t.Errorf("%g deviations out, the cumulative probability is %g, want %g", z, got, law.CDF(x))
		}
	}
	if _, err := fit.Distribution(); err == nil {
		t.Error("billions of counts were listed")
	}
}

// Whatever the sample, a fit is a distribution on the lattice that covers every count seen.
func TestOddSamplesGiveDistributions(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	upTo := func(digits float64) int64 { return int64(math.Pow(10, digits*random.Float64())) }
	for trial := range 400 {
		l := maxent.Lattice{Min: upTo(6) - 100, Step: upTo(1)}
		var s maxent.Sample
		at, gaps, heights := l.Min+l.Step*(upTo(12*float64(trial%2))-1), 4*random.Float64(), 7*random.Float64()
		for range upTo(2.2) {
			s.Counts, s.Seen, l.Max = append(s.Counts, at), append(s.Seen, upTo(heights)), at
			at += l.Step * upTo(gaps)
		}
		l.Bounded = trial%5 == 0
		fit, err := maxent.FitSample(s, l, maxent.SampleOptions{Features: maxent.Features(random.IntN(int(maxent.Histogram) + 1))})
		if err != nil {
			t.Fatal(trial, err)
		}
		d, err := fit.Distribution()
		proper := err == nil && math.Abs(floats.Sum(d.P)-1) < 1e-9 && floats.Min(d.P) >= 0
		within := l.Holds(fit.Support.Min) && l.Holds(fit.Support.Max) && fit.Support.Holds(s.Counts[0]) && fit.Support.Holds(l.Max)
		if !proper || !within || !(fit.Error > 0 && fit.Error <= 1) || !(fit.Needed(0.01) >= 1) || !(fit.Parameters >= 0) {
			t.Errorf("trial %d: %+v on %+v has the mass %g: %v", trial, fit.Estimate, fit.Support, floats.Sum(d.P), err)
		}
	}
}

func TestBadSamplesAreRefused(t *testing.T) {
	for want, s := range map[string]maxent.Sample{
		"empty":                          {Counts: []int64{2}, Seen: []int64{0}},
		"1 frequencies":                  {Counts: []int64{2, 4}, Seen: []int64{1}},
		"negative":                       {Counts: []int64{2}, Seen: []int64{-1}},
		"not one of the possible counts": {Counts: []int64{3}, Seen: []int64{1}},
		"beyond the limit":               {Counts: []int64{math.MaxInt64 - 1}, Seen: []int64{1}},
	} {
		if _, err := maxent.FitSample(s, maxent.Lattice{Step: 2}, maxent.SampleOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkFitSample(b *testing.B) {
	for _, name := range []string{"small Poisson", "Poisson", "skewed", "two peaks", "spike at zero", "wide bell", "log-normal", "smeared comb"} {
		s := shapeNamed(name)
		for _, size := range []int{256, 20000} {
			var sample maxent.Sample
			for i, seen := range newSource(s.law, 1).growTo(size).Seen {
				if seen > 0 {
					sample.Counts, sample.Seen = append(sample.Counts, countAt(s.law, i)), append(sample.Seen, seen)
				}
			}
			b.Run(fmt.Sprint(name, "/", size), func(b *testing.B) {
				var fit *maxent.SampleFit
				for b.Loop() {
					fit, _ = maxent.FitSample(sample, s.lattice, maxent.SampleOptions{Tolerance: 0.01})
				}
				b.ReportMetric(float64(fit.Work), "work")
			})
		}
	}
}

// BenchmarkDrawsNeeded reports the draws at which the estimate reaches 0.01, beside those that a histogram needs,
// and how often and how far the true error then exceeds it.
func BenchmarkDrawsNeeded(b *testing.B) {
	const tolerance, seeds = 0.01, 100
	for _, s := range shapes() {
		b.Run(s.name, func(b *testing.B) {
			var draws, misses, worst float64
			for b.Loop() {
				draws, misses = 0, 0
				for seed := range uint64(seeds) {
					fit, distance, drawn := stopped(b, s, seed, tolerance)
					draws, misses, worst = draws+float64(drawn)/seeds, misses+when(distance > fit.Error, 1), max(worst, distance)
				}
			}
			histogram, _ := fitted(b, s, newSource(s.law, 1).growTo(1e6), maxent.SampleOptions{Features: maxent.Histogram})
			b.ReportMetric(draws, "draws")
			b.ReportMetric(histogram.Needed(tolerance), "histogram-draws")
			b.ReportMetric(misses, "misses")
			b.ReportMetric(worst, "worst-TV")
		})
	}
}

// countAt returns the count of which a law lists the probability in place i.
func countAt(d maxent.Distribution, i int) int64 { return d.First + int64(i)*max(d.Step, 1) }
