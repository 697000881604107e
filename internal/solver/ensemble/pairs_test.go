package ensemble

import (
	"math/rand/v2"
	"testing"
)

func TestPairsAreCountedAlikeInTheTableAndOutsideIt(t *testing.T) {
	random, c, want := rand.New(rand.NewPCG(1, 2)), newPairCounter(), map[countPair]int64{}
	for i := range 10_000 {
		p := countPair{50 + int64(5*random.NormFloat64()), int64(i/100) + random.Int64N(9)}
		if i == 5000 {
			p = countPair{1e15, 1e15}
		}
		c.add([]float64{float64(p.a)}, []float64{float64(p.b)})
		want[p]++
	}
	got := c.sample()
	if len(c.table) == 0 || len(c.outside) == 0 || len(got.Seen) != len(want) {
		t.Fatalf("%d pairs of %d, with a table of %d and %d outside", len(got.Seen), len(want), len(c.table), len(c.outside))
	}
	for i, seen := range got.Seen {
		rises := i == 0 || got.A[i] > got.A[i-1] || got.A[i] == got.A[i-1] && got.B[i] > got.B[i-1]
		if p := (countPair{got.A[i], got.B[i]}); seen != want[p] || !rises {
			t.Fatalf("%v is seen %d times, not %d, or is out of order", p, seen, want[p])
		}
	}
}
