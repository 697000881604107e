package maxent_test

import (
	"encoding"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/maxent"
)

func TestDistributionSummaries(t *testing.T) {
	d := maxent.Distribution{First: 3, Step: 2, P: []float64{0.25, 0, 0.5, 0.25}}
	m := d.Moments(3)
	got := []float64{
		d.At(1), d.At(4), d.At(7), d.At(11), d.Mean(), m.Mean, m.Central[0], m.Central[1], d.Entropy(),
		float64(d.Quantile(0)), float64(d.Quantile(0.25)), float64(d.Quantile(0.26)), float64(d.Quantile(1)),
		maxent.TotalVariation(d, atoms(6, 0.1, 0.4, 0.2, 0.3)), maxent.TotalVariation(d, atoms(50, 1)),
	}
	want := []float64{0, 0, 0.5, 0, 6.5, 6.5, 4.75, -6.75, 1.5 * math.Ln2, 3, 3, 7, 9, 0.35, 1}
	if !floats.EqualApprox(got, want, 1e-14) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFromRawGivesPoissonCentralMoments(t *testing.T) {
	if m := maxent.FromRaw([]float64{2, 6, 22, 94}); m.Mean != 2 || !floats.Equal(m.Central, []float64{2, 2, 14}) {
		t.Errorf("got %v", m)
	}
}

func TestOptionWordsRoundTrip(t *testing.T) {
	type word interface {
		encoding.TextMarshaler
		encoding.TextUnmarshaler
	}
	for choices, value := range map[string]word{
		"auto, uniform or matched":           new(maxent.Base),
		"christoffel, stepwise or chebyshev": new(maxent.Support),
		"lm, bfgs or coordinate":             new(maxent.Optimizer),
	} {
		for _, name := range strings.Fields(strings.NewReplacer(",", "", " or", "").Replace(choices)) {
			err := value.UnmarshalText([]byte(name))
			if text, _ := value.MarshalText(); err != nil || string(text) != name {
				t.Errorf("%s came back as %s, %v", name, text, err)
			}
		}
		if err := value.UnmarshalText([]byte("other")); err == nil || !strings.Contains(err.Error(), choices) {
			t.Errorf("got %v, want the choices %s", err, choices)
		}
	}
}
