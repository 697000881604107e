package optimise

import (
	"cmp"
	"math"
	"slices"
)

const (
	// Z is the normal quantile of a 95% interval, and Drop the fall in log-likelihood at its ends.
	Z    = 1.959963984540054
	Drop = Z * Z / 2
	// One more Newton step gives the end if a point's root is within closeEnough of Z, and that step is under
	// lastStep of the way from the maximum. Where the profile is all but flat, a root within sameRoot will do.
	closeEnough, lastStep, sameRoot = 0.04, 0.02, 1e-3
	// stiffness is that of the spring that holds a quantity, in units of its own information.
	stiffness = 100
	// profileTolerance is that of each climb along a profile.
	profileTolerance                  = 1e-4
	mostProfileSteps, mostStiffenings = 40, 6
	// A pull sets out from the latest point, and not from inside the interval, if that leaves under nearShare of the way.
	nearShare = 0.25
	// When Newton's method has aimed past the outer point mostPasses times, that point is computed again with care.
	mostPasses = 2
	// A profile that rises by this much over a long step is more than the noise of a flat ridge.
	risingSlope = 0.01
	// An end belongs to another coordinate's range, and not to the data, if it would move by more than
	// this share of any move of that bound.
	boundShare = 0.2
	// A coordinate that moves a quantity by under leastGradient is no way onwards.
	leastGradient = 1e-3
)

// Quantity is a function of the coordinates, on a scale on which 1 is a long step.
type Quantity struct {
	At         func(x []float64) (value float64, gradient []float64)
	Coordinate int // the one that it is, or −1
}

// End is one end of an interval.
type End struct {
	Value float64
	X     []float64 // the furthest place that was found inside the interval
	Open  bool
	// Bound is the coordinate whose range stopped an open end, or −1 if the profile could not be followed.
	Bound int
}

// Sample is a point of a profile: the best log-likelihood at a value of the quantity.
type Sample struct{ Value, LogLikelihood float64 }

// Profile is the interval of a quantity.
type Profile struct {
	Ends    [2]End
	Samples []Sample
	Inside  []Point // that were met within the interval
	Better  *Point  // if not nil, the profile met this point above the maximum, and ended there
}

// Profile finds where the best log-likelihood at a given value of a quantity has fallen by Drop. Each
// side sets out from the furthest of the summits that are within that.
func (p *Problem) Profile(q Quantity, summits []Summit) (profile Profile) {
	top := summits[0].Point
	centre, _ := q.At(top.X)
	profile.Samples = []Sample{{centre, top.Value}}
	for side, direction := range []float64{-1, 1} {
		w := walk{Problem: p, Quantity: q, top: top.Value, centre: direction * centre, direction: direction, profile: &profile}
		w.careful = slices.Contains(p.Whole, true) || p.hasWalls() // since neighbouring climbs are compared
		w.inner = w.station(top, 0)
		for _, s := range summits[1:] {
			if other := w.station(s.Point, 0); other.root < Z && other.at > w.inner.at && s.Gradient != nil {
				w.inner = other
			}
		}
		if q.Coordinate >= 0 && p.Whole[q.Coordinate] {
			profile.Ends[side] = w.wholeEnd()
		} else {
			profile.Ends[side] = w.furthestEnd(top)
		}
		profile.Ends[side].X = w.inner.X
		if profile.Ends[side].Value *= direction; profile.Better != nil {
			break
		}
	}
	slices.SortFunc(profile.Samples, func(a, b Sample) int { return int(math.Copysign(1, a.Value-b.Value)) })
	return profile
}

// walk follows one side of a profile. It measures the quantity so that it rises along the way.
type walk struct {
	*Problem
	Quantity
	top, centre  float64 // the objective and the quantity at the maximum
	direction    float64
	profile      *Profile
	inner, outer station // the furthest inside the interval, and the nearest outside if there is one
	secants      []secant
	careful      bool // no point of the profile may be rough
}

// station is a point of a profile. Its numbers may be foreseen from a point that was computed nearby.
type station struct {
	Point
	computed Point
	at       float64
	root     float64 // √(2·fall), which is nearly linear in the quantity
	slope    float64 // of the fall
}

func (w *walk) station(point Point, slope float64) station {
	value, _ := w.Quantity.At(point.X)
	return station{point, point, w.direction * value, math.Sqrt(2 * max(w.top-point.Value, 0)), slope}
}

// note takes in a point of the profile, and reports whether the walk may go on.
func (w *walk) note(s station) bool {
	beyond := s.computed
	if s.slope < -risingSlope { // another maximum lies ahead, which the next stride could pass over
		beyond = w.Climb(s.computed).Point
	}
	if beyond.Value > w.top+sameHeight/2 {
		w.profile.Better = &beyond
		return false
	}
	if s.Finite() {
		w.profile.Samples = append(w.profile.Samples, Sample{w.direction * s.at, s.Value})
	}
	if s.computed.Value > w.top-Drop+insideMargin {
		w.profile.Inside = append(w.profile.Inside, s.computed)
	}
	if s.root < Z {
		w.inner = s
	} else if w.outer.X == nil || s.at < w.outer.at || w.outer.at <= w.inner.at {
		w.outer = s
	}
	return true
}

// end pulls the quantity along on a stiff spring. Wherever that comes to rest is a point of the profile,
// and the spring's force is the profile's slope there, for Newton's method.
func (w *walk) end() End {
	_, gradient := w.Quantity.At(w.inner.X)
	spread := min(math.Sqrt(Form(w.Covariance(w.inner.computed, 1), gradient, gradient)), 0.5)
	if !(spread > 0) {
		return End{Value: w.inner.at}
	}
	// A maximum on a bound has a slope, which a spring that suits the curvature may be too weak for.
	for range mostStiffenings {
		if end, moved := w.follow(spread); moved || !end.Open || end.Bound >= 0 {
			return end
		}
		spread /= 10
	}
	return End{Value: w.inner.at, Open: true, Bound: -1}
}

// follow walks with a spring for a quantity of some spread, and reports whether its first pull moved that.
func (w *walk) follow(spread float64) (end End, moved bool) {
	spring, stride := stiffness/(spread*spread), Z*spread
	last, target, passed := w.inner, w.inner.at+stride, 0
	for step := range mostProfileSteps {
		from := w.inner
		start := from
		if math.Abs(target-last.at) < nearShare*math.Abs(target-from.at) {
			start = last
		}
		s := w.pull(start, target, spring)
		if !w.note(s) || w.Context.Err() != nil {
			break
		}
		bracketed := w.outer.X != nil && w.outer.at > w.inner.at
		if s.at-from.at < 1e-3*(target-from.at) && (!bracketed || w.walled(s)) {
			return End{Value: s.at, Open: !w.walled(s), Bound: w.blocked(s)}, step > 0
		}
		next := s.at + (Z-s.root)*s.root/s.slope
		gap, short := math.Abs(s.root-Z), math.Abs(next-s.at) < lastStep*(s.at-w.centre)
		if s.slope > 0 && (gap < sameRoot || gap < closeEnough && short) {
			return w.closed(s, next), true
		}
		if bracketed {
			width := w.outer.at - w.inner.at
			if width < 1e-3*spread || math.Abs(s.at-last.at) < 1e-6*spread {
				return w.closed(w.inner, w.inner.at), true
			}
			if s.root < Z && next > w.outer.at {
				passed++
			}
			if passed == mostPasses && !w.careful { // a rough point may have only seemed to be outside
				next, w.outer, w.careful = w.outer.at, station{}, true
			} else if !(next > w.inner.at+width/50 && next < w.outer.at-width/50) {
				next = w.inner.at + width*min(max((Z-w.inner.root)/(w.outer.root-w.inner.root), 0.2), 0.8)
			}
		} else if stride = min(3*stride, max(mostRadius, s.at/2)); !(next > s.at && next < s.at+stride) {
			next = s.at + stride
		}
		if s.slope*spread > 2*max(s.root, Z) { // the profile is steeper than the spring was made for
			spread = max(s.root, Z) / s.slope
			spring = stiffness / (spread * spread)
		}
		last, target = s, next+max(s.slope, 0)*min(Z/s.root, 2)/spring
	}
	return End{Value: w.inner.at, Open: true, Bound: -1}, true
}

func (w *walk) pull(from station, target, stiffness float64) station {
	pulling := &spring{w.Quantity, w.direction * target, stiffness, w.top, w.careful, w.secants}
	summit := climber{Problem: w.Problem, spring: pulling, tolerance: profileTolerance, held: -1}.climb(pulling.load(from.computed))
	s := w.station(*cmp.Or(summit.foreseen, &summit.load.plain), 0)
	s.computed, s.slope, w.secants = summit.plain(), w.slopeAt(s, stiffness*(target-s.at)), summit.secants
	return s
}

// slopeAt returns the profile's slope. A climb that stops just short leaves the spring's force less sure
// than the gradient, which for a coordinate is the slope itself.
func (w *walk) slopeAt(s station, force float64) float64 {
	if i := w.Quantity.Coordinate; i >= 0 {
		return -w.direction * s.Gradient[i]
	}
	return force
}

// blocked returns a coordinate on its bound if bounds stop every way onwards from a station, and else −1.
func (w *walk) blocked(s station) (bound int) {
	bound = -1
	_, gradient := w.Quantity.At(s.X)
	for i, g := range gradient {
		if float64(w.OnBound(s.X, i))*g*w.direction > 0 {
			bound = i
		} else if math.Abs(g) > leastGradient {
			return -1
		}
	}
	return bound
}

// closed is the end at a crossing, unless it is there only because another coordinate is on its bound.
func (w *walk) closed(s station, at float64) End {
	_, gradient := w.Quantity.At(s.X)
	for i, g := range s.Gradient {
		force := g + s.slope*w.direction*gradient[i]
		if s.slope > 0 && i != w.Quantity.Coordinate && w.Pressure(s.X, i, force) > boundShare*s.slope {
			return End{Value: at, Open: true, Bound: i}
		}
	}
	return End{Value: at}
}

// wholeEnd finds the last whole number inside the interval, by doubling and then halving.
func (w *walk) wholeEnd() End {
	i := w.Quantity.Coordinate
	limit := max(w.direction*w.Low[i], w.direction*w.High[i])
	spacing := w.spacing(i, w.inner.Point)
	for stride := 1.0; w.Context.Err() == nil; stride *= 2 {
		steps := min(stride, math.Floor((limit-w.inner.at)/spacing))
		if w.outer.X != nil {
			steps = math.Floor((w.outer.at - w.inner.at) / spacing / 2)
		}
		next := w.inner.at + steps*spacing
		if next <= w.inner.at {
			return End{Value: w.inner.at, Open: w.outer.X == nil, Bound: i}
		}
		x := slices.Clone(w.inner.X)
		x[i] = w.direction * next
		summit := climber{Problem: w.Problem, tolerance: profileTolerance, held: i}.climb(w.Problem.At(x))
		if !w.note(w.station(summit.Point, 0)) {
			break
		}
	}
	return End{Value: w.inner.at, Open: true, Bound: -1}
}
