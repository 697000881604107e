package maxent

// steady is a move between orders too small to choose a base by.
const steady = 1e-5

// fitByBase fits the first moments relative to the base asked for, or to the one that moves least with the order.
func (f *fitter) fitByBase(order int) (*Fit, error) {
	base := f.Base
	if base == AutoBase && order <= 2 {
		base = [...]Base{Uniform, Uniform, Matched}[order]
	}
	if base != AutoBase {
		return f.fitMost(base, order, nil)
	}
	fit, move, err := f.try(Matched, order)
	if err == nil && move <= max(f.Tolerance, steady) {
		return fit, nil
	}
	if other, otherMove, otherErr := f.try(Uniform, order); otherErr == nil && (err != nil || otherMove < move) {
		fit, err = other, nil
	}
	return fit, err
}

// try returns a fit and its distance from the fit to two moments fewer.
func (f *fitter) try(base Base, order int) (*Fit, float64, error) {
	lower := f.fitLower(base, order)
	var start *exponent
	if lower != nil && order > 4 {
		start = &lower.exponent
	}
	fit, err := f.fitMost(base, order, start)
	if err != nil {
		return nil, 0, err
	}
	if fit.Used <= 2 {
		return fit, float64(3 - fit.Used), nil // nothing to compare with, so worse than any distance
	}
	if fit.Used < order {
		lower = f.fitLower(base, fit.Used)
	}
	if lower == nil {
		return fit, 1, nil
	}
	return fit, TotalVariation(fit.Distribution, lower.Distribution), nil
}

// fitLower returns a rough fit to two moments fewer than order, or nil.
func (f *fitter) fitLower(base Base, order int) *Fit {
	tolerance, edge := f.Tolerance, f.Edge
	f.Tolerance, f.Edge = max(tolerance, steady/10), max(edge, steady/1000)
	lower, _ := f.fitMost(base, max(order-2, 2), nil) // its absence only counts against the base
	f.Tolerance, f.Edge = tolerance, edge
	return lower
}
