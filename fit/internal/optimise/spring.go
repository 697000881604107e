package optimise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// The first step of a pull may be ridgeReach times as long as the quantity's own move, since others move
	// with it along a ridge. Its firstDamping keeps it from drifting along ridges that the pull leaves alone.
	ridgeReach, firstDamping = 2, 0.1
	// A climb may leave its last step to the quadratic model if that is under shortStep and gains little: under
	// roughShare of what lies between the point and the interval's end, or under leastRough.
	shortStep, roughShare, leastRough = 0.1, 0.03, 2e-3
	// Where a point takes under cheapPoint, a climb keeps to its own tolerance: a ridge may rise again beyond a shoulder.
	cheapPoint = 1e6
)

// spring draws a quantity towards a target.
type spring struct {
	Quantity
	target, stiffness float64
	top               float64  // the objective's maximum
	careful           bool     // climb as if the interval's end were here
	secants           []secant // from the pull before
}

// load is what a spring does at a point.
type load struct {
	plain            Point     // the point without it
	line             []float64 // the quantity's gradient
	force, stiffness float64
}

func (p Point) plain() Point {
	if p.load == nil {
		return p
	}
	return p.load.plain
}

// load returns a point with the spring's energy taken off.
func (s *spring) load(plain Point) Point {
	value, line := s.At(plain.X)
	point, stretch := plain, s.target-value
	point.load = &load{plain, line, s.stiffness * stretch, s.stiffness}
	if point.Value -= s.stiffness * stretch * stretch / 2; math.IsNaN(point.Value) {
		point.Value = math.Inf(-1)
	}
	if plain.Gradient != nil {
		point.Gradient, point.Information = slices.Clone(plain.Gradient), slices.Clone(plain.Information)
		floats.AddScaled(point.Gradient, point.load.force, line)
		point.load.stiffen(point.Information)
	}
	return point
}

func (l *load) stiffen(curvature []float64) {
	for i, slope := range l.line {
		floats.AddScaled(curvature[i*len(l.line):][:len(l.line)], l.stiffness*slope, l.line)
	}
}

// reach returns the first radius of a pull.
func (s *spring) reach(from Point) float64 {
	move := math.Abs(from.load.force) / s.stiffness / floats.Norm(from.load.line, 2)
	if !(ridgeReach*move > firstRadius) {
		return firstRadius
	}
	return ridgeReach * min(move, mostRadius)
}

// foresee returns the plain point at which a model has the spring come to rest, if that is near enough
// to be taken on trust, and otherwise nil.
func (s *spring) foresee(at Point, model *quadratic) *Point {
	plain := at.plain()
	fall, allowed := s.top-plain.Value, leastRough
	if plain.Work < cheapPoint {
		allowed = profileTolerance
	} else if !s.careful {
		allowed = max(allowed, roughShare*min(math.Abs(fall-Drop), Drop))
	}
	allowed = min(allowed, (fall+sameHeight/2)/2) // or it might rise above the maximum
	uncorrected := *model
	uncorrected.curvature = at.Information // since secants can make a flat ridge look peaked
	step, gain, short := model.lastStep(allowed)
	if !short {
		return nil
	}
	if _, _, short := uncorrected.lastStep(allowed); !short {
		return nil
	}
	rest := Point{X: floats.AddTo(make([]float64, len(step)), at.X, step), Gradient: make([]float64, len(step))}
	move := floats.Dot(at.load.line, step)
	force := at.load.force - s.stiffness*move
	rest.Value = plain.Value + gain - move*(at.load.force+force)/2
	for i, slope := range at.load.line {
		rest.Gradient[i] = model.slope(i, step, 0) - force*slope
	}
	return &rest
}

// lastStep returns the best short step and its gain, and whether that is under an allowance. A longer step
// must add next to nothing, since a flat ridge can give far more than it promises.
func (q *quadratic) lastStep(allowed float64) (step []float64, gain float64, short bool) {
	_, further := q.within(firstRadius)
	if !(further < allowed) {
		return nil, 0, false
	}
	step, gain = q.within(shortStep)
	return step, gain, further-gain < profileTolerance
}
