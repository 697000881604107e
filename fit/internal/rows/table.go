package rows

import "github.com/maxkin-dev/maxkin/internal/numeric/vec"

// Table is a few long rows, whose sums take one pass over them. The zero value is ready for Reset.
type Table struct {
	values        []float64
	length, pitch int
	sum           Matrix
}

// Reset makes so many rows of zeros.
func (t *Table) Reset(rows, length int) {
	t.length, t.pitch = length, (length+3)/4*4
	t.values = vec.Resize(t.values, rows*t.pitch)
	clear(t.values)
	for m := &t.sum; len(m.Sources) < rows; {
		m.Sources, m.Keep = append(m.Sources, int32(len(m.Sources))), append(m.Keep, 0)
	}
}

// Row returns a row, which may be changed.
func (t *Table) Row(i int) []float64 { return t.values[i*t.pitch:][:t.length] }

// Combine sets a row to a weighted sum of the first rows, which lie before it, and returns it.
func (t *Table) Combine(row int, weights []float64) []float64 {
	clear(t.Row(row))
	t.sum.Sums, t.sum.Weights = append(t.sum.Sums[:0], Sum{Row: int32(row), Count: int32(len(weights))}), weights
	t.sum.Apply(t.values, t.values, t.pitch)
	return t.Row(row)
}
