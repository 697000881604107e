package rows

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// Each column of a wide product must equal the product with that column alone, also in place.
func TestWideRowsMatchSingleColumns(t *testing.T) {
	const size = 9
	random := rand.New(rand.NewPCG(1, 2))
	var m Matrix
	for row := range int32(size) {
		count := random.Int32N(10)
		m.Sums = append(m.Sums, Sum{row, int32(len(m.Weights)), int32(len(m.Sources)), count})
		m.Keep = append(m.Keep, random.Float64())
		for range count {
			m.Weights, m.Sources = append(m.Weights, random.NormFloat64()), append(m.Sources, random.Int32N(size))
		}
	}
	for _, width := range []int{4, 8, 16, 20, 36} {
		start := make([]float64, size*width)
		for i := range start {
			start[i] = random.NormFloat64()
		}
		fast, portable, want := slices.Clone(start), slices.Clone(start), slices.Clone(start)
		m.Apply(fast, fast, width)
		applyGo(portable, portable, width, m.Sums, m.Weights, m.Sources, m.Keep)
		for c := range width {
			column := make([]float64, size)
			for row := range column {
				column[row] = start[row*width+c]
			}
			plain := slices.Clone(column)
			m.applyToVector(plain, plain)
			if m.Apply(column, column, 1); !floats.EqualApprox(column, plain, 1e-13) {
				t.Fatalf("a column is %v, want %v", column, plain)
			}
			for row, value := range column {
				want[row*width+c] = value
			}
		}
		if !floats.EqualApprox(fast, want, 1e-13) || !floats.EqualApprox(portable, want, 1e-13) {
			t.Errorf("width %d: got %v and %v, want %v", width, fast, portable, want)
		}
	}
}

func TestTableCombinesRowsOfAnyLength(t *testing.T) {
	var table Table
	for _, length := range []int{21, 1, 8} {
		table.Reset(3, length)
		want := make([]float64, length)
		for i := range want {
			table.Row(0)[i], table.Row(1)[i], table.Row(2)[i], want[i] = float64(i), 1, math.NaN(), float64(2*i-3)
		}
		if got := table.Combine(2, []float64{2, -3}); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
