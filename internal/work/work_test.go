package work_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/work"
)

func TestAShareIsBoundByItselfAndByItsParents(t *testing.T) {
	var unlimited work.Meter
	if unlimited.Add(5); !math.IsInf(unlimited.Left(), 1) || unlimited.Spent() != 5 {
		t.Errorf("the zero meter has spent %g, with %g left", unlimited.Spent(), unlimited.Left())
	}
	whole := work.Limited(100)
	whole.Add(30)
	small, large := whole.Share(20), whole.Share(1000)
	inner := large.Share(math.Inf(1))
	expect := func(spent, left []float64) {
		t.Helper()
		for i, m := range []*work.Meter{whole, small, large, inner} {
			if m.Spent() != spent[i] || m.Left() != left[i] {
				t.Errorf("meter %d has spent %g with %g left, want %g and %g", i, m.Spent(), m.Left(), spent[i], left[i])
			}
		}
	}
	expect([]float64{30, 0, 0, 0}, []float64{70, 20, 70, 70})
	inner.Add(60)
	expect([]float64{90, 0, 60, 60}, []float64{10, 10, 10, 10})
	small.Add(25)
	expect([]float64{115, 25, 60, 60}, []float64{0, 0, 0, 0})
}

func TestEachAddsUpTheSameWorkOnAnyNumberOfCores(t *testing.T) {
	const n = 500
	// Their sum is rounded differently in any other order.
	cost := func(i int) float64 { return math.Exp(float64(i*i%37)) / 3 }
	want := 0.0
	for i := range n {
		want += cost(i)
	}
	for _, workers := range []int{1, 2, 7} {
		var meter work.Meter
		var fractions []float64
		calls := make([]int, n)
		runner := work.Runner{Context: t.Context(), Workers: workers, Progress: func(_ string, f float64) { fractions = append(fractions, f) }}
		err := runner.Each("adding", n, &meter, func(i int, own *work.Meter) error {
			calls[i]++
			own.Add(cost(i))
			return nil
		})
		if err != nil || meter.Spent() != want || slices.Min(calls) != 1 || slices.Max(calls) != 1 {
			t.Errorf("%d workers: work %v, want %v; %d to %d calls each; %v", workers, meter.Spent(), want, slices.Min(calls), slices.Max(calls), err)
		}
		if !slices.IsSorted(fractions) || workers == 1 && len(fractions) != n {
			t.Errorf("%d workers reported %v", workers, fractions)
		}
	}
}

func TestEachReturnsAFailureOrACancellation(t *testing.T) {
	failure := errors.New("no")
	for _, workers := range []int{1, 4} {
		ctx, cancel := context.WithCancel(t.Context())
		runner := work.Runner{Context: ctx, Workers: workers}
		failOnce := func(i int, _ *work.Meter) error {
			if i == 3 {
				return failure
			}
			return nil
		}
		if err := runner.Each("", 9, new(work.Meter), failOnce); err != failure {
			t.Errorf("%d workers returned %v for a failure", workers, err)
		}
		cancel()
		if err := runner.Each("", 9, new(work.Meter), failOnce); err != context.Canceled {
			t.Errorf("%d workers returned %v when cancelled", workers, err)
		}
	}
}
