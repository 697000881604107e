package maxent

import "math"

// A Distribution gives probabilities to evenly spaced counts.
type Distribution struct {
	First, Step int64
	// P[i] is the probability of the count First + i·Step. They sum to 1.
	P []float64
}

func (d Distribution) step() int64 { return max(d.Step, 1) }

func (d Distribution) count(i int) int64 { return d.First + int64(i)*d.step() }

// At returns the probability of a count.
func (d Distribution) At(count int64) float64 {
	if count < d.First || count > d.count(len(d.P)-1) || (count-d.First)%d.step() != 0 {
		return 0
	}
	return d.P[(count-d.First)/d.step()]
}

func (d Distribution) meanIndex() (mean float64) {
	for i, p := range d.P {
		mean += float64(i) * p
	}
	return mean
}

// Mean returns the expected count.
func (d Distribution) Mean() float64 { return float64(d.First) + float64(d.step())*d.meanIndex() }

// Moments returns the mean and the central moments up to the given order.
func (d Distribution) Moments(order int) Moments {
	central := make([]float64, max(order-1, 0))
	centre, step := d.meanIndex(), float64(d.step())
	for i, p := range d.P {
		x := (float64(i) - centre) * step
		term := p * x
		for k := range central {
			term *= x
			central[k] += term
		}
	}
	return Moments{Mean: float64(d.First) + step*centre, Central: central}
}

// Quantile returns the least count of positive probability at which the cumulative probability reaches q.
func (d Distribution) Quantile(q float64) int64 {
	sum, last := 0.0, 0
	for i, p := range d.P {
		if p > 0 {
			sum, last = sum+p, i
			if sum >= q*(1-1e-12) { // an exact tie must not be lost to rounding
				break
			}
		}
	}
	return d.count(last)
}

// Entropy returns Shannon's entropy, in nats.
func (d Distribution) Entropy() (entropy float64) {
	for _, p := range d.P {
		if p > 0 {
			entropy -= p * math.Log(p)
		}
	}
	return entropy
}

// TotalVariation returns half the sum of the absolute differences between two distributions, on any lattices.
// That is the most by which they differ on the probability of an event.
func TotalVariation(a, b Distribution) float64 {
	sum, i, j := 0.0, 0, 0
	for i < len(a.P) && j < len(b.P) {
		switch x, y := a.count(i), b.count(j); {
		case x < y:
			sum += a.P[i]
			i++
		case x > y:
			sum += b.P[j]
			j++
		default:
			sum += math.Abs(a.P[i] - b.P[j])
			i, j = i+1, j+1
		}
	}
	for _, rest := range [][]float64{a.P[i:], b.P[j:]} {
		for _, p := range rest {
			sum += p
		}
	}
	return min(sum/2, 1)
}
