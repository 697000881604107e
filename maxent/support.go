package maxent

import "math"

// A tail describes one end of a solution on the grid.
type tail struct {
	last     int     // the outermost node that is kept: the end, or the valley before an upturn
	level    float64 // the log of the density there, relative to the peak
	upturn   float64 // the mass beyond it
	variance float64 // the share of the variance that this mass carries
	closed   bool    // the lattice ends here
}

// tails examines the lower and the upper end of the latest solution.
func (a *attempt) tails() (tails [2]tail) {
	density := func(i int) float64 { return a.solver.Log[i] - a.grid.logWeight[i] }
	n, peak := len(a.z), math.Inf(-1)
	for i := range n {
		if d := density(i); d > peak {
			peak = d
		}
	}
	tails[0].closed = a.grid.window.lo == a.limits.lo
	tails[1].closed, tails[1].last = a.grid.window.hi == a.limits.hi, n-1
	for side, inward := range [2]int{1, -1} {
		t := &tails[side]
		for next := t.last + inward; !t.closed && next >= 0 && next < n && density(next) < density(t.last); next += inward {
			p, z := a.solver.P[t.last], a.z[t.last]
			t.upturn, t.variance, t.last = t.upturn+p, t.variance+p*z*z, next
		}
		t.level = density(t.last) - peak
	}
	return tails
}

// A support is the window of positions being fitted on, and the rule that grows it.
type support struct {
	rule   Support
	window span
	likely span    // by the Christoffel function, little mass lies outside
	least  span    // nearer than this, a tail can be low only because the window squeezes the moments
	widest span    // an upturn that is still heavy at this distance is mass escaping to infinity
	limits span    // the lattice
	mean   float64 // in positions
	stride float64 // of Chebyshev's rule, per side
}

// negligible is the mass of an upturn that may be trimmed.
const negligible = 1e-5

// newSupport returns the starting window. It reports false where the top moment plainly needs mass at infinity.
func (a *attempt) newSupport() (support, bool) {
	s := support{rule: a.Support, limits: a.limits, mean: a.mean}
	r := newRecurrence(&a.moments, a.degree)
	count := min((a.degree+1)/2, r.degree+1)
	nodes := r.nodes(count)
	if a.degree%2 == 1 && r.hasStray(nodes[:count]) {
		return s, false
	}
	gauss := span{a.position(nodes[0]), a.position(nodes[count-1])}
	sd := a.scale
	if a.degree == 1 {
		sd = max(1, math.Sqrt(a.base.variance))
		if a.base.uniform() {
			sd = 1 + 3*min(a.mean, a.limits.hi-a.mean)
		}
	}
	around := func(reach, level, spare float64) span {
		lo, hi := r.fallsTo(level, nodes[0], -reach/a.scale), r.fallsTo(level, nodes[count-1], reach/a.scale)
		return span{math.Floor(a.position(lo) - spare), math.Ceil(a.position(hi) + spare)}.within(a.limits)
	}
	width := max(sd, (gauss.hi-gauss.lo)/8)
	s.likely = around(8*width, max(negligible/10, a.Tolerance/100), 2)
	s.widest = around(40*width, 1e-9, float64(a.degree)+8)
	s.least = around(2*width, 1, 0).within(s.likely)
	s.window = s.likely
	if s.rule != Christoffel {
		s.window = span{math.Floor(gauss.lo), math.Ceil(gauss.hi)}.within(a.limits)
		// By Chebyshev's inequality, nine tenths of the mass lie within sd/√0.1 of the mean.
		s.stride = math.Ceil(max(2, math.Abs(a.mean+sd/math.Sqrt(0.1)-s.window.hi)) / 2)
	}
	return s, true
}

// increment returns how many positions the rule adds to a side that is a distance from the mean.
func (s *support) increment(distance float64) float64 {
	switch s.rule {
	case Stepwise:
		return max(1, math.Floor(s.window.size()/128)) // one node of the grid
	case Chebyshev:
		return max(s.stride, math.Floor(s.window.size()/128))
	}
	return math.Ceil(max(2, distance/2))
}

// widen grows a window that cannot hold the moments, and reports whether it could.
func (s *support) widen() bool {
	old := s.window
	s.window = span{old.lo - s.increment(s.mean-old.lo), old.hi + s.increment(old.hi-s.mean)}.within(s.limits)
	return s.window != old && (old.lo > s.widest.lo || old.hi < s.widest.hi)
}

// widenToChristoffel rescues the rules that start narrow, where the moments are barely possible and hard to fit.
func (s *support) widenToChristoffel() bool {
	old := s.window
	s.window = span{min(old.lo, s.likely.lo), max(old.hi, s.likely.hi)}
	return s.window != old
}

type growth uint8

const (
	settled growth = iota
	grown
	escapes
)

// follow moves each end of the window at which the solution has not died out.
func (s *support) follow(a *attempt, tails [2]tail) growth {
	light := max(negligible, a.Tolerance/10)
	old, escaping := s.window, false
	for side, outward := range [2]float64{-1, 1} {
		t, end, least, widest := tails[side], &s.window.lo, s.least.lo, s.widest.lo
		if side == 1 {
			end, least, widest = &s.window.hi, s.least.hi, s.widest.hi
		}
		rising := t.upturn > 0
		switch {
		case (*end-least)*outward < 0:
			*end += outward * s.increment(math.Abs(*end-s.mean))
		case t.closed, !rising && t.level < math.Log(a.Edge):
		case rising && t.upturn <= light && t.variance <= 100*light*a.moments[2]+noise && t.level < math.Log(max(a.Edge, 10*light)):
		case rising && (*end-widest)*outward >= 0:
			escaping = true
		case s.rule != Christoffel:
			*end += outward * s.increment(math.Abs(*end-s.mean))
		case rising:
			// An upturn carries a fixed excess of the top moment, so its mass falls as distance^−degree.
			distance := math.Abs(*end - s.mean)
			further := distance * (1.1*math.Pow(t.upturn/light, 1/float64(a.degree)) - 1)
			*end += outward * math.Ceil(min(max(further, s.increment(distance)), math.Abs(widest-*end)))
		default:
			*end = a.extrapolate(*end, outward, t.level)
		}
	}
	s.window = s.window.within(s.limits)
	switch {
	case s.window != old:
		return grown
	case escaping:
		return escapes
	}
	return settled
}

// extrapolate follows a falling tail outwards from the end of the window, where its log is at level, until it is
// well below the edge or has turned up. It goes at most three times as far from the mean.
func (a *attempt) extrapolate(end, outward, level float64) float64 {
	log := func(y float64) float64 { return a.base.log(y) + a.exponent.at(a.frame.z(y)) }
	stride := outward * math.Ceil((math.Abs(end-a.mean)+1)/12)
	last := log(end)
	goal := last - level + math.Log(a.Edge) - 2
	for i := range 24 {
		if end += stride; end <= a.limits.lo || end >= a.limits.hi {
			break
		}
		next := log(end)
		if next < goal || next > last && i > 0 {
			break
		}
		last = next
	}
	return end
}
