package states_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
)

func TestSetAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	set, numbers := states.NewSet(3), map[[3]int64]int{}
	for i := range 20_000 {
		state := [3]int64{random.Int64N(20), random.Int64N(20) << 40, random.Int64N(20) - 10}
		want, known := numbers[state]
		if found := set.Find(state[:]); known && found != want || !known && found != -1 {
			t.Fatalf("Find(%v) = %d", state, found)
		}
		if !known {
			want = len(numbers)
			numbers[state] = want
		}
		if got := set.Add(state[:]); got != want || !slices.Equal(set.At(got), state[:]) || set.Len() != len(numbers) {
			t.Fatalf("Add(%v) = %d, want %d", state, got, want)
		}
		if i == 500 {
			set.Reserve(3000)
		}
	}
}

func TestSetOfEmptyVectorsHasOneState(t *testing.T) {
	set := states.NewSet(0)
	if set.Add(nil) != 0 || set.Add([]int64{}) != 0 || set.Len() != 1 {
		t.Errorf("there are %d states", set.Len())
	}
}

func TestExploreAddsWholeLayers(t *testing.T) {
	quadrant := func(state []int64, visit func([]int64)) {
		visit([]int64{state[0] + 1, state[1]})
		visit([]int64{state[0], state[1] + 1})
	}
	for _, c := range []struct{ wanted, limit, size int }{{0, 100, 3}, {7, 100, 10}, {10, 100, 10}, {50, 8, 8}} {
		set := states.NewSet(2)
		set.Explore([]int{set.Add([]int64{0, 0})}, quadrant, c.wanted, c.limit)
		if set.Len() != c.size {
			t.Errorf("%+v: there are %d states", c, set.Len())
		}
	}
}

func TestBurstsHaveTheirMassAndMean(t *testing.T) {
	const negligible = 1e-8
	for _, law := range []kinetics.Law{kinetics.Poisson, kinetics.Geometric} {
		for _, mean := range []float64{0, 1e-6, 0.5, 1, 30, 2000} {
			mass, first := 0.0, 0.0
			for _, o := range states.SizeOutcomes(kinetics.Size{Law: law, Mean: mean}, negligible) {
				mass, first = mass+o.Probability, first+o.Probability*float64(o.Count)
			}
			if mass < 1-1.01*negligible || mass > 1+1e-10 || math.Abs(first-mean) > 30*negligible*(1+mean) {
				t.Errorf("%v(%v) has mass %v and mean %v", law, mean, mass, first)
			}
		}
	}
}

func TestProductMultipliesIndependentStarts(t *testing.T) {
	factors := [][]states.Outcome{
		states.StartOutcomes(kinetics.Start{Law: kinetics.Tabulated, PMF: []float64{0.25, 0, 0.75}}, 0),
		states.StartOutcomes(kinetics.Start{Count: 7}, 0),
		states.StartOutcomes(kinetics.Start{Law: kinetics.Poisson, Mean: 2}, 1e-12),
	}
	visits := 0.0
	states.Product(factors, func(counts []int64, probability float64) {
		visits++
		poisson := math.Exp(-2) * math.Pow(2, float64(counts[2])) / math.Gamma(float64(counts[2]+1))
		if want := (0.25 + 0.25*float64(counts[0])) * poisson; counts[0] == 1 || counts[1] != 7 || math.Abs(probability/want-1) > 1e-12 {
			t.Errorf("%v has probability %v, want %v", counts, probability, want)
		}
	})
	if visits != states.Combinations(factors) {
		t.Errorf("%v visits of %v combinations", visits, states.Combinations(factors))
	}
}

func TestSortedRunsTheWidestCountFastest(t *testing.T) {
	set := states.NewSet(3)
	for _, state := range [][]int64{{1000, 1, 7}, {0, 1, 7}, {5, 0, 7}, {1000, 0, 7}, {5, 1, 7}} {
		set.Add(state)
	}
	if got := set.Sorted(set.All()); !slices.Equal(got, []int{2, 3, 1, 4, 0}) {
		t.Errorf("the order is %v", got)
	}
}
