package pipeline_test

import (
	"fmt"
	"math"
	"testing"

	_ "github.com/maxkin-dev/maxkin/internal/testheap"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/models"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
	"gonum.org/v1/gonum/stat/distuv"
)

// model builds a network from its species, its reactions (one to a line) and its output times.
func model(tb testing.TB, species, lines string, times ...float64) *reactions.Network {
	tb.Helper()
	network, err := reactions.Parse("test.toml", fmt.Appendf(nil, "species = { %s }\n[reactions]\n%s", species, lines))
	if err != nil {
		tb.Fatal(err)
	}
	return at(tb, network, times)
}

func builtIn(tb testing.TB, name string, times ...float64) *reactions.Network {
	tb.Helper()
	network, err := models.Load(name)
	if err != nil {
		tb.Fatal(err)
	}
	return at(tb, network, times)
}

func at(tb testing.TB, network *reactions.Network, times []float64) *reactions.Network {
	tb.Helper()
	if times == nil {
		return network
	}
	network, err := network.WithTimes(times)
	if err != nil {
		tb.Fatal(err)
	}
	return network
}

func run(tb testing.TB, network *reactions.Network, options pipeline.Options) *pipeline.Result {
	tb.Helper()
	result, err := pipeline.Run(tb.Context(), network, options)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

func tabulate(from, to int64, probability func(count float64) float64) maxent.Distribution {
	d := maxent.Distribution{First: from, Step: 1}
	for count := from; count <= to; count++ {
		d.P = append(d.P, probability(float64(count)))
	}
	return d
}

func poisson(mean float64) maxent.Distribution {
	reach := 10*math.Sqrt(mean) + 20
	return tabulate(int64(max(mean-reach, 0)), int64(mean+reach), distuv.Poisson{Lambda: mean}.Prob)
}

func binomial(n int64, p float64) maxent.Distribution {
	return tabulate(0, n, distuv.Binomial{N: float64(n), P: p}.Prob)
}

func convolve(a, b maxent.Distribution) maxent.Distribution {
	sum := maxent.Distribution{First: a.First + b.First, Step: 1, P: make([]float64, len(a.P)+len(b.P)-1)}
	for i, p := range a.P {
		for j, q := range b.P {
			sum.P[i+j] += p * q
		}
	}
	return sum
}

// within asserts that a marginal is ok and as close to the truth as asked.
func within(t *testing.T, m *pipeline.Marginal, truth maxent.Distribution, bound float64) {
	t.Helper()
	if distance := maxent.TotalVariation(m.Distribution, truth); m.Status != pipeline.OK || distance > bound {
		t.Errorf("%s at t = %g is %v (%s) and off by %.2g, want ok and within %g", m.Species, m.Time, m.Status, m.Note, distance, bound)
	}
}
