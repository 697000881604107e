package estimate_test

import (
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/estimate"
	"github.com/maxkin-dev/maxkin/maxent"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestTheRuleAddsOrRaisesAndKeepsTheGreatestCause(t *testing.T) {
	first := estimate.Of(estimate.Finding{Size: 1.0 / 64, Cause: "small"}, estimate.Finding{Cause: "nothing"}, estimate.Finding{Size: 1.0 / 16, Cause: "large"})
	for _, c := range []struct {
		got        estimate.Error
		size       float64
		cause      string
		findings   int
		meaningful bool
	}{
		{first, 5.0 / 64, "large", 2, true},
		{first.With(estimate.Finding{Size: 1.0 / 32, Cause: "middling"}), 7.0 / 64, "large", 3, true},
		{first.AtLeast(estimate.Finding{Size: 1.0 / 32, Cause: "middling"}), 5.0 / 64, "large", 3, true},
		{first.AtLeast(estimate.Finding{Size: 0.5, Cause: "gross"}), 0.5, "gross", 3, false},
		{first.With(estimate.Finding{Size: math.NaN(), Cause: "unknown"}), math.Inf(1), "unknown", 3, false},
		{estimate.Error{Holds: true}.With(estimate.Finding{Size: 0.5, Cause: "few runs"}), 0.5, "few runs", 1, true},
		{estimate.None("no solution").With(estimate.Finding{Size: 0.01, Cause: "small"}), math.Inf(1), "no solution", 1, false},
	} {
		if e := c.got; e.Size != c.size || e.Cause != c.cause || len(e.Findings) != c.findings || e.Meaningful() != c.meaningful {
			t.Errorf("got %+v, want %g for %q", e, c.size, c.cause)
		}
	}
}

func TestEstimatesDoNotShareTheirFindings(t *testing.T) {
	common := estimate.Of(estimate.Finding{Size: 1}, estimate.Finding{Size: 2}, estimate.Finding{Size: 3})
	a, b := common.With(estimate.Finding{Size: 4}), common.With(estimate.Finding{Size: 5})
	if a.Findings[3].Size != 4 || b.Findings[3].Size != 5 {
		t.Errorf("got %v and %v", a.Findings, b.Findings)
	}
}

// A Poisson law times 1 + ε·π(x), where π is its orthonormal Charlier polynomial of some degree, needs
// a correction at that degree alone, of about their total variation.
func TestCorrectionsFindTheDegreeThatDiffers(t *testing.T) {
	const mean, epsilon = 100, 0.01
	charlier := func(degree int, x float64) float64 {
		before, now := 0.0, 1.0
		for k := 0.0; k < float64(degree); k++ {
			before, now = now, ((x-k-mean)*now-math.Sqrt(k*mean)*before)/math.Sqrt((k+1)*mean)
		}
		return now
	}
	for degree := 2; degree <= 6; degree++ {
		poisson, bent := maxent.Distribution{Step: 1}, maxent.Distribution{Step: 1}
		for x := 0.0; x < 3*mean; x++ {
			p := distuv.Poisson{Lambda: mean}.Prob(x)
			poisson.P, bent.P = append(poisson.P, p), append(bent.P, p*(1+epsilon*charlier(degree, x)))
		}
		moved, apart := estimate.Corrections(poisson, bent.Moments(6)), floats.Distance(poisson.P, bent.P, 1)/2
		if ratio := moved[degree] / apart; ratio < 1 || ratio > 1.6 || floats.Sum(moved)-moved[degree] > 1e-7 {
			t.Errorf("degree %d: the laws are %.2g apart, and the corrections are %.2g", degree, apart, moved)
		}
	}
}
