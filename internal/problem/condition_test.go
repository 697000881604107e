package problem_test

import (
	"math"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/maxent"
)

func TestAConditionHoldsForTheCountsThatItNames(t *testing.T) {
	evens := maxent.Distribution{First: 0, Step: 2, P: []float64{0.01, 0.02, 0.04, 0.08, 0.16, 0.69}}
	for source, holds := range map[string]func(count int64) bool{
		"P >= 4":       func(p int64) bool { return p >= 4 },
		"P>4":          func(p int64) bool { return p > 4 },
		"P ≤ 5.5":      func(p int64) bool { return p <= 5 },
		"4 > P":        func(p int64) bool { return p < 4 },
		"P == 0":       func(p int64) bool { return p == 0 },
		"P = 2.5":      func(int64) bool { return false },
		"2 <= P < 8":   func(p int64) bool { return 2 <= p && p < 8 },
		"8 >= P > 1.5": func(p int64) bool { return 2 <= p && p <= 8 },
		"P > -7":       func(int64) bool { return true },
		"P < 1e300":    func(int64) bool { return true },
	} {
		conditions, err := problem.ParseConditions([]string{source}, []string{"P"})
		if err != nil {
			t.Fatal(err)
		}
		want := 0.0
		for count := range int64(11) {
			if holds(count) {
				want += evens.At(count)
			}
		}
		if got := conditions[0].Probability(evens); math.Abs(got-want) > 1e-12 {
			t.Errorf("%s has the probability %g, want %g", source, got, want)
		}
	}
}

func TestABadConditionIsNamed(t *testing.T) {
	for _, source := range []string{"P", "P >", "> 3", "1 < 2", "P < P", "P < 1 < 2", "P > nan", "Q > 1"} {
		if _, err := problem.ParseConditions([]string{source}, []string{"P"}); err == nil || !strings.Contains(err.Error(), source) {
			t.Errorf("%q gave %v", source, err)
		}
	}
}
