package estimate_test

import (
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/estimate/shot"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestShotNoiseMeetsClosedForms(t *testing.T) {
	// Geometric bursts of mean 6 at rate 1.5, with decay at rate 1, give a negative binomial.
	var bursts []shot.Batch
	for age := 0.005; age < 20; age += 0.01 {
		bursts = append(bursts, shot.Batch{Geometric: 6, Survival: math.Exp(-age), Expected: 0.015})
	}
	negativeBinomial := func(x float64) float64 {
		a, _ := math.Lgamma(x + 1.5)
		b, _ := math.Lgamma(x + 1)
		return math.Exp(a-b) / math.Gamma(1.5) * math.Pow(1.0/7, 1.5) * math.Pow(6.0/7, x)
	}
	for name, c := range map[string]struct {
		batches []shot.Batch
		want    func(count float64) float64
	}{
		"decay":     {[]shot.Batch{{Count: 5000, Survival: 0.3}}, distuv.Binomial{N: 5000, P: 0.3}.Prob},
		"Poisson":   {[]shot.Batch{{Poisson: 8, Survival: 0.5}, {Count: 1, Survival: 0.25, Expected: 12}}, distuv.Poisson{Lambda: 7}.Prob},
		"a table":   {[]shot.Batch{{Table: []float64{0.25, 0.5, 0.25}, Survival: 0.6}}, distuv.Binomial{N: 2, P: 0.3}.Prob},
		"triples":   {[]shot.Batch{{Count: 3, Survival: 1, Expected: 2}}, func(x float64) float64 { return distuv.Poisson{Lambda: 2}.Prob(x / 3) }},
		"offspring": {[]shot.Batch{{Count: 1, Survival: 4}}, func(x float64) float64 { return min(x, 1) * math.Pow(0.75, x-1) / 4 }},
		"bursts":    {bursts, negativeBinomial},
	} {
		first, p := shot.Law(c.batches, 1<<12)
		shared := 0.0
		for i := range p {
			shared += min(p[i], c.want(float64(first)+float64(i)))
		}
		if !(shared > 1-1e-5) {
			t.Errorf("%s is off by %.2g", name, 1-shared)
		}
	}
}

func TestAWideLawOfShotNoiseIsRefused(t *testing.T) {
	for _, mean := range []float64{1e6, math.Inf(1), math.NaN()} {
		if _, p := shot.Law([]shot.Batch{{Geometric: mean, Survival: 1, Expected: 1}}, 1<<12); p != nil {
			t.Errorf("bursts of %g gave %d counts", mean, len(p))
		}
	}
}
