package accuracy_test

import (
	"math"
	"strings"
	"testing"

	_ "github.com/maxkin-dev/maxkin/internal/testheap"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
	"github.com/maxkin-dev/maxkin/tools/internal/accuracy"
	"gonum.org/v1/gonum/floats"
)

func checkShape(t *testing.T, m *pipeline.Marginal) {
	t.Helper()
	d, l := m.Distribution, m.Lattice
	if d.P == nil {
		return
	}
	if total := floats.Sum(d.P); math.Abs(total-1) > 1e-9 || floats.Min(d.P) < 0 {
		t.Errorf("%s at t = %g sums to %g", m.Species, m.Time, total)
	}
	for i, p := range d.P {
		if count := d.First + int64(i)*d.Step; p > 0 && (count < l.Min || l.Bounded && count > l.Max || (count-l.Min)%l.Step != 0) {
			t.Errorf("%s at t = %g has %g at %d, off its lattice %+v", m.Species, m.Time, p, count, l)
		}
	}
}

func checkTotals(t *testing.T, network *reactions.Network, result *pipeline.Result) {
	t.Helper()
	for _, law := range network.ConservationLaws() {
		total, slack := 0.0, 1e-9
		for i, species := range law.Species {
			m := result.Marginal(result.Times[0], species)
			if m.Status != pipeline.OK {
				return
			}
			total += float64(law.Coefficients[i]) * m.Moments.Mean
			slack += 4 * m.Error * math.Abs(float64(law.Coefficients[i])) * (1 + math.Sqrt(math.Abs(m.Moments.Central[0])))
		}
		if math.Abs(total-law.Total) > slack {
			t.Errorf("%v, but the means give %g", law, total)
		}
	}
}

func TestRandomNetworksAgainstTheMasterEquation(t *testing.T) {
	var tally accuracy.Tally
	for seed := range uint64(60) {
		source := accuracy.RandomModel(seed + 1)
		network, err := reactions.Parse("random.toml", []byte(source))
		if err != nil {
			t.Fatal(err)
		}
		truth, err := accuracy.Solve(t.Context(), network, 5e7)
		if err != nil {
			t.Fatal(err)
		} else if truth == nil {
			continue
		}
		for _, setting := range accuracy.Settings(0.01) {
			result, err := pipeline.Run(t.Context(), network, setting.Options)
			if err != nil {
				t.Fatal(err)
			}
			for _, f := range truth.Findings(result) {
				checkShape(t, f.Marginal)
				if tally.Add(f); f.SilentMiss() || f.Misleading() {
					t.Errorf("seed %d, %s: %s at t = %g is %v with estimate %.2g, but off by %.2g", seed+1, setting.Name, f.Species, f.Time, f.Status, f.Error, f.True)
				}
			}
			if !strings.Contains(source, "events") {
				checkTotals(t, network, result)
			}
		}
	}
	if tally.Coverage() < 0.97 || tally.ByStatus[pipeline.OK] < 675 {
		t.Errorf("the estimate covers %.1f%%, with the statuses %v", 100*tally.Coverage(), tally.ByStatus)
	}
}
