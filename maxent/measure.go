package maxent

import "math"

// A measure is a base measure on the positions. The Poisson, binomial and negative binomial laws are those
// with w(y+1)/w(y) = (a + b·y)/(y + 1), and a = b = 1 is the uniform measure.
type measure struct {
	a, b     float64
	trials   float64 // of a binomial
	origin   float64 // the position where the log is taken as 0
	variance float64
}

func (m *measure) uniform() bool { return m.a == 1 && m.b == 1 }

// measure returns the base for a fit of the given order. The mean must lie strictly inside the lattice.
func (p *problem) measure(base Base, order int) measure {
	m := measure{a: p.mean, origin: math.Floor(p.mean), variance: p.mean}
	switch {
	case base == Uniform:
		m.a, m.b, m.variance = 1, 1, math.Inf(1)
	case order > 1 && p.variance > p.mean:
		m.a, m.b, m.variance = p.mean*p.mean/p.variance, (p.variance-p.mean)/p.variance, p.variance
	case p.lattice.Bounded:
		m.trials = p.limits.hi
		odds := p.mean / (m.trials - p.mean)
		m.a, m.b, m.variance = m.trials*odds, -odds, p.mean/(1+odds)
	}
	return m
}

// matches reports whether the measure, as a law on all the positions that it has, has the first moments of a problem.
// With d = y − mean, they obey (1 − b)·E[d^(k+1)] = Σ_{j<k} C(k, j)·(mean·E[d^j] + b·E[d^(j+1)]).
func (m *measure) matches(p *problem, order int, tolerance float64) bool {
	moments := vector{1}
	for k := 1; k < order; k++ {
		sum, factor := 0.0, 1.0
		for j := k - 1; j >= 0; j-- {
			factor *= float64(j+1) / float64(k-j) / p.scale
			sum += factor * (p.mean/p.scale*moments[j] + m.b*moments[j+1])
		}
		moments[k+1] = sum * m.variance / p.mean
		if !(math.Abs(moments[k+1]-p.moments[k+1]) <= tolerance*p.magnitude(k+1)*min(1, p.variance)) {
			return false
		}
	}
	return true
}

// rise returns (y + 1)·w(y+1)/w(y).
func (m *measure) rise(y float64) float64 {
	if m.b < 0 {
		return -m.b * (m.trials - y)
	}
	return m.a + m.b*y
}

// log returns the log of the weight at a position, which need not be whole.
func (m *measure) log(y float64) float64 {
	if m.uniform() {
		return 0
	}
	c, d := m.origin, y-m.origin
	log := -logGammaExcess(c+1, y+1, d)
	switch {
	case m.b < 0:
		return log - logGammaExcess(m.trials-c+1, m.trials-y+1, -d) + d*math.Log(m.rise(c-1)/(c+1))
	case m.b > 0:
		log += logGammaExcess(c+m.a/m.b, y+m.a/m.b, d)
	}
	return log + d*math.Log(m.rise(c)/(c+1))
}

// logGammaExcess returns lnΓ(y) − lnΓ(x) − d·ln x for y = x + d, without the cancellation that large arguments bring.
func logGammaExcess(x, y, d float64) float64 {
	if min(x, y) < 50 {
		to, _ := math.Lgamma(y)
		from, _ := math.Lgamma(x)
		return to - from - d*math.Log(x)
	}
	stirling := func(x float64) float64 {
		r := 1 / (x * x)
		return (1.0/12 - r*(1.0/360-r/1260)) / x
	}
	return (y-0.5)*math.Log1p(d/x) - d + stirling(y) - stirling(x)
}

// fillLog sets dst[i] to the log of the weight at first + i.
func (m *measure) fillLog(dst []float64, first float64) {
	if m.uniform() {
		clear(dst)
		return
	}
	log := m.log(first)
	for i := range dst {
		dst[i] = log
		y := first + float64(i)
		up, down := m.rise(y), y+1
		if t := (up - down) / (up + down); math.Abs(t) < 0.1 {
			s := t * t // ln(up/down) = 2·atanh t
			log += 2 * t * (1 + s*(1.0/3+s*(1.0/5+s*(1.0/7+s*(1.0/9+s*(1.0/11+s/13))))))
		} else {
			log += math.Log(up / down)
		}
	}
}

// fill sets dst[i] to the weight at first + i, relative to that at the origin, which must be among them.
func (m *measure) fill(dst []float64, first float64) {
	origin := int(m.origin - first)
	dst[origin] = 1
	for i, w := origin+1, 1.0; i < len(dst); i++ {
		y := first + float64(i)
		w *= m.rise(y-1) / y
		dst[i] = w
	}
	for i, w := origin-1, 1.0; i >= 0; i-- {
		y := first + float64(i)
		w *= (y + 1) / m.rise(y)
		dst[i] = w
	}
}
