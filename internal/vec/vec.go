// Package vec holds the few vector kernels that maximum-entropy fits spend their time in.
//
// Each has an AVX2 form and a portable one. The first slice sets the length, and the others must be at least as long.
package vec

import "math"

// Exp flushes results to zero below expFloor, so that products of them never become slow subnormals,
// and saturates above expCeiling, so that sums of them stay finite.
const (
	expFloor   = -300
	expCeiling = 300
)

func dotGo(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

func addScaledGo(dst []float64, a float64, x []float64) {
	x = x[:len(dst)]
	for i, v := range x {
		dst[i] += a * v
	}
}

func mulGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func recurGo(dst, x, cur, prev []float64, a, b, c float64) {
	for i := range dst {
		dst[i] = ((x[i]-a)*cur[i] - b*prev[i]) * c
	}
}

func expGo(dst, x []float64) (sum float64) {
	for i := range dst {
		dst[i] = 0
		if !(x[i] < expFloor) {
			dst[i] = math.Exp(min(x[i], expCeiling))
		}
		sum += dst[i]
	}
	return sum
}

// Resize returns a slice of length n with unspecified contents, reusing the storage of s where it can.
func Resize(s []float64, n int) []float64 {
	if cap(s) < n {
		return make([]float64, n, n+n/2)
	}
	return s[:n]
}
