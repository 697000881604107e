package estimate_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/estimate"
	"github.com/maxkin-dev/maxkin/internal/work"
	"github.com/maxkin-dev/maxkin/maxent"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

func poissonLaw(mean float64) maxent.Distribution {
	d := maxent.Distribution{Step: 1, P: make([]float64, int(mean+8*math.Sqrt(mean)+8))}
	for count := range d.P {
		d.P[count] = distuv.Poisson{Lambda: mean}.Prob(float64(count))
	}
	return d
}

// moved returns a law with some of its probability moved to one count.
func moved(d maxent.Distribution, share float64, count int) maxent.Distribution {
	p := make([]float64, max(len(d.P), count+1))
	floats.ScaleTo(p[:len(d.P)], 1-share, d.P)
	p[count] += share
	return maxent.Distribution{Step: 1, P: p}
}

// drawn returns a sample of a law that starts at 0, by one binomial draw for each count.
func drawn(d maxent.Distribution, runs float64, random *rand.Rand) *maxent.Sample {
	sample, left := &maxent.Sample{}, 1.0
	for count, p := range d.P {
		seen := runs
		if p < left && runs > 0 {
			seen = distuv.Binomial{N: runs, P: p / left, Src: random}.Rand()
		}
		if runs, left = runs-seen, left-p; seen > 0 {
			sample.Counts, sample.Seen = append(sample.Counts, int64(count)), append(sample.Seen, int64(seen))
		}
	}
	return sample
}

func TestRunsShowAnErrorAndLimitIt(t *testing.T) {
	const runs, trials = 10_000, 200
	certain := maxent.Distribution{Step: 1, P: []float64{1}}
	for _, c := range []struct {
		name          string
		answer, truth maxent.Distribution
		shown         bool
		ceiling       float64 // the most that its mean may be
	}{
		{"a right, scarce count", poissonLaw(0.02), poissonLaw(0.02), false, 0.005},
		{"a right, narrow law", poissonLaw(3), poissonLaw(3), false, 0.02},
		{"a right, wide law", poissonLaw(400), poissonLaw(400), false, 0.025},
		{"a shift", poissonLaw(400), poissonLaw(402), true, 0.06},
		{"a spike in the bulk", poissonLaw(30), moved(poissonLaw(30), 0.03, 28), true, 0.06},
		{"a rare extinction", poissonLaw(30), moved(poissonLaw(30), 0.002, 0), true, 0.025},
		{"a rare start", certain, moved(certain, 0.002, 50), true, 0.005},
	} {
		random, truth := rand.New(rand.NewPCG(1, 2)), maxent.TotalVariation(c.answer, c.truth)
		shown, covered, ceilings := 0, 0, 0.0
		for range trials {
			comparison := estimate.Compare(c.answer, drawn(c.truth, runs, random), new(work.Meter))
			// An estimate takes twice the error that the runs show.
			if comparison.Exposes(estimate.Error{Size: truth / 2}) {
				shown++
			}
			if ceilings += comparison.Ceiling; comparison.Ceiling >= truth {
				covered++
			}
		}
		if c.shown && shown < 0.9*trials || !c.shown && shown > 0.01*trials {
			t.Errorf("%s, off by %.2g, was shown in %d of %d trials", c.name, truth, shown, trials)
		}
		if covered < 0.93*trials || ceilings/trials > c.ceiling {
			t.Errorf("%s, off by %.2g, had a mean limit of %.2g, which held in %d of %d trials", c.name, truth, ceilings/trials, covered, trials)
		}
	}
}

func TestRunsSettleADoubtOnlyIfNothingEscaped(t *testing.T) {
	doubted := estimate.Of(estimate.Finding{Size: 0.001, Cause: "orders"}, estimate.Finding{Size: 0.8, Cause: "escape", Kind: estimate.Escape})
	answer, random := poissonLaw(30), rand.New(rand.NewPCG(3, 4))
	for _, escaped := range []float64{0, 0.005, 0.05} {
		const trials = 40
		covered, met := 0, 0
		for range trials {
			settled := doubted.Settled(estimate.Compare(answer, drawn(moved(answer, escaped, 0), 5000, random), new(work.Meter)).Escaped())
			if settled.Size >= escaped {
				covered++
			}
			if settled.Size <= 0.01 {
				met++
			}
		}
		if covered < trials || escaped == 0 && met < 0.8*trials {
			t.Errorf("where %g escaped, %d of %d estimates covered that, and %d were under 0.01", escaped, covered, trials, met)
		}
	}
}
