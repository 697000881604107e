package maxent

// steady is a move between orders too small to choose a base by.
const steady = 1e-5

// A trial is the two solutions by which a base was judged.
type trial struct{ lower, full exponent }

// trials are kept with a fit, so that it can start every one of them for the next.
type trials [Matched + 1]trial

// start returns the solution that a fit offers as a start for a base, or nil.
func (f *Fit) start(base Base) *exponent {
	switch {
	case f != nil && f.Base == base:
		return &f.exponent
	case f != nil && f.trials != nil && f.trials[base].full.valid:
		return &f.trials[base].full
	}
	return nil
}

// fitByBase fits the first moments relative to the base asked for, or to the one that moves least with the order.
func (f *fitter) fitByBase(order int) (*Fit, error) {
	base := f.Base
	if base == AutoBase && order <= 2 {
		base = [...]Base{Uniform, Uniform, Matched}[order]
	}
	if base != AutoBase {
		return f.fitMost(base, order, f.Start.start(base))
	}
	var tried trials
	fit, move, err := f.try(Matched, order, &tried[Matched])
	if err == nil && move <= max(f.Tolerance, steady) {
		return fit, nil
	}
	if other, otherMove, otherErr := f.try(Uniform, order, &tried[Uniform]); otherErr == nil && (err != nil || otherMove < move) {
		fit, err = other, nil
	}
	if err == nil {
		fit.trials = new(tried)
	}
	return fit, err
}

// try returns a fit and its distance from the fit to two moments fewer.
func (f *fitter) try(base Base, order int, t *trial) (*Fit, float64, error) {
	lower, start := f.fitLower(base, order), f.Start.start(base)
	if lower != nil {
		t.lower = lower.exponent
		if start == nil && order > 4 {
			start = &t.lower
		}
	}
	fit, err := f.fitMost(base, order, start)
	if err != nil {
		return nil, 0, err
	}
	t.full = fit.exponent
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
	var start *exponent
	if f.Start != nil && f.Start.trials != nil {
		start = &f.Start.trials[base].lower
	}
	tolerance, edge := f.Tolerance, f.Edge
	f.Tolerance, f.Edge = max(tolerance, steady/10), max(edge, steady/1000)
	lower, _ := f.fitMost(base, max(order-2, 2), start) // its absence only counts against the base
	f.Tolerance, f.Edge = tolerance, edge
	return lower
}
