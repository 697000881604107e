// Package rows multiplies a sparse matrix into a dense one whose rows are short, as are those of a
// probability and its derivatives. Products and both sweeps of a triangular solve are this one loop.
package rows

// Sum is one row of the sparse matrix, or a part of one.
type Sum struct {
	Row    int32
	Weight int32 // where its weights begin
	Source int32 // where the numbers of the rows that they multiply begin
	Count  int32
}

// Matrix is sums that are carried out in order.
type Matrix struct {
	Sums    []Sum
	Weights []float64
	Sources []int32
	Keep    []float64 // by row
}

// Apply sets dst[Row] = Keep[Row]·dst[Row] + Σ weight·src[source] for each sum in turn. The two may be
// the same. The width of a row is 1 or a multiple of 4. The caller vouches for the indices.
func (m *Matrix) Apply(dst, src []float64, width int) {
	switch {
	case useAVX2 && width == 1:
		applyToVectorAVX2(dst, src, m.Sums, m.Weights, m.Sources, m.Keep)
	case useAVX2:
		applyAVX2(dst, src, width, m.Sums, m.Weights, m.Sources, m.Keep)
	case width == 1:
		m.applyToVector(dst, src)
	default:
		applyGo(dst, src, width, m.Sums, m.Weights, m.Sources, m.Keep)
	}
}

func (m *Matrix) applyToVector(dst, src []float64) {
	for _, s := range m.Sums {
		total, sources := m.Keep[s.Row]*dst[s.Row], m.Sources[s.Source:][:s.Count]
		for k, weight := range m.Weights[s.Weight:][:s.Count] {
			total += weight * src[sources[k]]
		}
		dst[s.Row] = total
	}
}

func applyGo(dst, src []float64, width int, sums []Sum, weights []float64, sources []int32, keep []float64) {
	for _, s := range sums {
		for column := 0; column < width; column += 4 {
			to, kept := (*[4]float64)(dst[int(s.Row)*width+column:]), keep[s.Row]
			a, b, c, d := kept*to[0], kept*to[1], kept*to[2], kept*to[3]
			for k, weight := range weights[s.Weight:][:s.Count] {
				from := (*[4]float64)(src[int(sources[int(s.Source)+k])*width+column:])
				a, b, c, d = a+weight*from[0], b+weight*from[1], c+weight*from[2], d+weight*from[3]
			}
			*to = [4]float64{a, b, c, d}
		}
	}
}
