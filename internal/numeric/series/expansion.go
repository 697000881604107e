package series

// ExpansionDegree returns where a propensity's series is cut in moment equations of a given order.
// It rises with the order, or else all orders would agree on the same truncation error.
func ExpansionDegree(order int) int { return max(2, order) }

// AwayFromZero returns a mean that is safe to divide by and to expand about: the mean itself from
// 2 up, and below that a parabola that meets it smoothly and never falls under 1.
func AwayFromZero(mean float64) float64 {
	if mean >= 2 {
		return mean
	}
	mean = max(mean, 0)
	return 1 + mean*mean/4
}

// AwayFromZeroSlope returns the derivative of AwayFromZero.
func AwayFromZeroSlope(mean float64) float64 { return min(max(mean/2, 0), 1) }
