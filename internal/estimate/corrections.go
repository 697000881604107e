package estimate

import (
	"math"

	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
	"github.com/maxkin-dev/maxkin/maxent"
)

// Corrections returns, for each order k, the probability that must be moved to give a distribution
// the wanted moment. Let π_k be the polynomials that are orthonormal under the distribution, and
// c_k their means under the wanted moments. The Gram–Charlier term c_k π_k moves about 0.4·|c_k|.
func Corrections(d maxent.Distribution, wanted maxent.Moments) []float64 {
	order := len(wanted.Central) + 1
	scale := max(math.Sqrt(math.Abs(wanted.Central[0])), float64(d.Step))
	target := make([]float64, order+1)
	target[0] = 1
	for k := 2; k <= order; k++ {
		target[k] = wanted.Central[k-2] / math.Pow(scale, float64(k))
	}
	const movedPerUnit = 0.4 // half the mean size of a standard normal variable
	moved := orthonormalMeans(powerSums(d, wanted.Mean, scale, 2*order), target)
	for k, c := range moved {
		moved[k] = movedPerUnit * math.Abs(c)
	}
	return moved
}

// powerSums returns E[((X − centre)/scale)^k] for k up to an order.
func powerSums(d maxent.Distribution, centre, scale float64, order int) []float64 {
	const block = 256
	var zs, terms [block]float64
	sums := make([]float64, order+1)
	sums[0] = 1
	for at := 0; at < len(d.P); at += block {
		term := terms[:copy(terms[:], d.P[at:])]
		z := zs[:len(term)]
		for i := range z {
			z[i] = (float64(d.First+int64(at+i)*d.Step) - centre) / scale
		}
		for k := 1; k <= order; k++ {
			sums[k] += vec.Dot(term, z)
			vec.Mul(term, term, z)
		}
	}
	return sums
}

// orthonormalMeans solves L c = target − own, where L Lᵀ is the Hankel matrix of own. It stops where
// that matrix runs out of digits, or the law out of likely counts.
func orthonormalMeans(own, target []float64) []float64 {
	const rounding, unlikely = 1e-11, 1e-6
	n := len(target)
	lower, c := make([]float64, n*n), make([]float64, 0, n)
	for i := range n {
		row := lower[i*n : i*n+i+1]
		for j := range row {
			if row[j] = own[i+j] - vec.Dot(row[:j], lower[j*n:]); j < i {
				row[j] /= lower[j*n+j]
			}
		}
		if !(row[i] > rounding*own[2*i]+unlikely) {
			break
		}
		row[i] = math.Sqrt(row[i])
		c = append(c, (target[i]-own[i]-vec.Dot(c, row))/row[i])
	}
	return c
}
