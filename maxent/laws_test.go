package maxent_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/maxent"
)

var (
	counts   maxent.Lattice
	allBases = []maxent.Base{maxent.AutoBase, maxent.Uniform, maxent.Matched}
)

func upTo(n int64) maxent.Lattice { return maxent.Lattice{Max: n, Bounded: true} }

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// law returns the distribution on first to last whose log is the given function, up to a constant.
func law(first, last int64, log func(x float64) float64) maxent.Distribution {
	p := make([]float64, last-first+1)
	for i := range p {
		p[i] = log(float64(first + int64(i)))
	}
	total := floats.LogSumExp(p)
	for i := range p {
		p[i] = math.Exp(p[i] - total)
	}
	return maxent.Distribution{First: first, Step: 1, P: p}
}

func poisson(mean float64) maxent.Distribution {
	reach := 14*math.Sqrt(mean) + 30
	return law(int64(max(0, mean-reach)), int64(mean+reach), distuv.Poisson{Lambda: mean}.LogProb)
}

func binomial(n int64, p float64) maxent.Distribution {
	return law(0, n, distuv.Binomial{N: float64(n), P: p}.LogProb)
}

func negativeBinomial(shape, burst float64) maxent.Distribution {
	return law(0, int64((2*shape+60)*(1+burst)), func(x float64) float64 {
		above, _ := math.Lgamma(x + shape)
		below, _ := math.Lgamma(x + 1)
		return above - below - x*math.Log1p(1/burst)
	})
}

// mix returns a with a share of its mass moved to b.
func mix(a, b maxent.Distribution, share float64) maxent.Distribution {
	last := max(a.First+int64(len(a.P)), b.First+int64(len(b.P)))
	return law(0, last, func(x float64) float64 { return math.Log((1-share)*a.At(int64(x)) + share*b.At(int64(x))) })
}

// noisy disturbs each moment as an ODE solver might.
func noisy(m maxent.Moments, size float64, r *rand.Rand) maxent.Moments {
	scale := math.Sqrt(max(m.Central[0], 1))
	m.Mean += size * scale * (2*r.Float64() - 1)
	for k := range m.Central {
		m.Central[k] += size * math.Pow(scale, float64(k+2)) * (2*r.Float64() - 1)
	}
	return m
}

// reconstruct returns a fit that has been checked to be a distribution on the lattice.
func reconstruct(t testing.TB, m maxent.Moments, l maxent.Lattice, o maxent.Options) *maxent.Fit {
	t.Helper()
	fit, err := maxent.Reconstruct(m, l, o)
	if err != nil {
		t.Fatalf("%v on %v with %v: %v", m, l, o.Base, err)
	}
	checkDistribution(t, fit.Distribution, l)
	return fit
}

func checkDistribution(t testing.TB, d maxent.Distribution, l maxent.Lattice) {
	t.Helper()
	step, last := max(l.Step, 1), d.First+int64(len(d.P)-1)*d.Step
	if d.Step != step || d.First < l.Min || (d.First-l.Min)%step != 0 || l.Bounded && last > l.Max {
		t.Fatalf("counts %d to %d by %d are off the lattice %v", d.First, last, d.Step, l)
	}
	if sum := floats.Sum(d.P); !(math.Abs(sum-1) < 1e-11) || floats.Min(d.P) < 0 {
		t.Fatalf("probabilities sum to %v, and the least is %v", sum, floats.Min(d.P))
	}
}

// recovers checks that a fit has used every moment and is within a total variation of the truth.
func recovers(t testing.TB, fit *maxent.Fit, truth maxent.Distribution, within float64) {
	t.Helper()
	if tv := maxent.TotalVariation(fit.Distribution, truth); tv > within || fit.Shortfall != maxent.NoShortfall {
		t.Errorf("mean %g, base %v: total variation %.3g (want %g) from %d moments, shortfall %v",
			truth.Mean(), fit.Base, tv, within, fit.Used, fit.Shortfall)
	}
}
