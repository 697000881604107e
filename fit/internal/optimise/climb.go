package optimise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// The trust region begins at one e-fold, and never spans more than a few.
	firstRadius, mostRadius, leastRadius = 1.0, 4.0, 1e-9
	// A climb ends when a step of the first radius promises less than its tolerance, or when stallSteps
	// steps together have gained less than stallFactor times that.
	stallSteps, stallFactor = 10, 100
	// noiseFactor times the tolerance is a promise that may be lost in the objective's own errors.
	noiseFactor = 1000
	// Tolerance is that of a search for the maximum, in log-likelihood.
	Tolerance = 1e-5
	// keptSecants is how many of the latest steps correct the information.
	keptSecants = 4
	// widestSpacing is the largest complex that is looked for; see spacing.
	widestSpacing = 12
)

// Summit is where a climb ended.
type Summit struct {
	Point
	Converged bool // it is a local maximum, and not where the steps or the objective gave out

	foreseen *Point // where a spring would come to rest, if the climb stopped just short of that
	secants  []secant
}

// climber maximises the objective, less the energy of a spring if it has one.
type climber struct {
	*Problem
	spring    *spring
	tolerance float64
	held      int // a whole coordinate that must stay as it is, or −1
	sketch    bool
	arrive    func(Point) (stop bool) // if not nil, it is shown where each step has led
}

// Climb returns the local maximum that a point with derivatives leads to.
func (p *Problem) Climb(start Point) Summit {
	return climber{Problem: p, tolerance: Tolerance, held: -1}.climb(start)
}

func (c climber) try(x []float64, from Point, bar float64) Point {
	x = c.inBox(x)
	for i := range c.Walls {
		low, high := c.smoothRange(i, from.X[i])
		x[i] = min(max(x[i], low), high)
	}
	point := c.evaluate(Query{X: x, Slopes: true, Sketch: c.sketch, Bar: bar, UsualWork: from.Work})
	if c.spring != nil {
		return c.spring.load(point)
	}
	return point
}

// climb is a pattern search over the whole coordinates, with a smooth climb at each of their values.
func (c climber) climb(start Point) Summit {
	best := c.crossWalls(c.ascend(start))
	for moved := slices.Contains(c.Whole, true) && best.Finite(); moved; {
		moved = false
		for i, whole := range c.Whole {
			for _, stride := range []float64{1, -1} {
				for whole && i != c.held && math.Abs(stride) >= 1 {
					x := slices.Clone(best.X)
					x[i] += stride * c.spacing(i, best.Point)
					next := best
					if x[i] >= c.Low[i] && x[i] <= c.High[i] {
						next = c.crossWalls(c.ascend(c.try(x, best.Point, math.Inf(-1))))
					}
					if next.Value > best.Value+c.tolerance {
						best, stride, moved = next, 2*stride, true
					} else {
						stride = math.Trunc(stride / 4)
					}
				}
			}
		}
	}
	return best
}

// spacing returns how far apart the values of a whole coordinate lie that the cells allow. Molecules that
// only pair up, for one, keep the parity of their initial count.
func (p *Problem) spacing(i int, at Point) float64 {
	if p.spacings == nil {
		p.spacings = make([]float64, p.size())
	}
	for step := 1.0; p.spacings[i] == 0 && step <= widestSpacing && at.Finite(); step++ {
		for _, value := range []float64{at.X[i] + step, at.X[i] - step} {
			x := slices.Clone(at.X)
			if x[i] = value; p.holds(x) && p.evaluate(Query{X: x, Bar: math.Inf(-1)}).Finite() {
				p.spacings[i] = step
			}
		}
	}
	return max(p.spacings[i], 1)
}

// ascend is Fisher scoring in a trust region. The information is not the Hessian where a model misses its
// cells, so secants correct it, and whichever of the two foretold the last step better makes the next.
func (c climber) ascend(at Point) Summit {
	if at.Gradient == nil {
		return Summit{Point: at}
	}
	var secants []secant
	var values []float64
	refused := -stallSteps // how many steps had been taken when a point last had no value
	radius, correcting := firstRadius, false
	if c.spring != nil {
		secants, correcting, radius = c.spring.secants, true, c.spring.reach(at)
	}
	for try := range 100 + 30*c.size() {
		better := at.corrected(secants)
		model := c.model(at, at.Information)
		if correcting {
			model.curvature = better
		}
		if c.spring != nil && try == 0 {
			model.leastDamping = firstDamping
		} else if c.spring != nil {
			if rest := c.spring.foresee(at, model); rest != nil {
				return Summit{at, true, rest, secants}
			}
		}
		step, promised := model.within(radius)
		if promised < c.tolerance {
			_, further := model.within(max(radius, firstRadius))
			if further < c.tolerance || radius < leastRadius || promised < c.tolerance/noiseFactor {
				return Summit{at, further < noiseFactor*c.tolerance, nil, secants}
			}
		}
		next := c.try(floats.AddTo(make([]float64, len(step)), at.X, step), at, at.Value)
		length := floats.Norm(step, 2)
		if !next.Finite() {
			refused = len(values)
		}
		if next.Gradient != nil {
			gain := next.Value - at.Value
			correcting = math.Abs(gainOf(at.Gradient, better, step)-gain) < math.Abs(gainOf(at.Gradient, at.Information, step)-gain)
			if gain < promised/4 {
				next = c.rejoin(at, next, length, promised)
			}
		}
		switch share := (next.Value - at.Value) / promised; {
		case !(share > 0.25) || next.Gradient == nil:
			radius = length / 3
		case share > 0.6:
			radius = min(max(radius, 2.5*length), mostRadius)
		}
		if c.Context.Err() != nil {
			break
		}
		if !(next.Value > at.Value) || next.Gradient == nil {
			continue
		}
		secants = append(slices.Clip(secants[max(len(secants)+1-min(keptSecants, c.size()), 0):]), secantOf(at, next))
		at, values = next, append(values, next.Value)
		if c.arrive != nil && c.arrive(at) {
			break
		}
		if n := len(values); n > stallSteps && at.Value-values[n-1-stallSteps] < stallFactor*c.tolerance {
			return Summit{at, n-refused >= stallSteps, nil, secants}
		}
	}
	return Summit{Point: at}
}

// secantOf leaves out a spring's stiffness, which is known, so that the secant serves under another spring too.
func secantOf(from, to Point) secant {
	n := len(from.X)
	s := secant{floats.SubTo(make([]float64, n), to.X, from.X), make([]float64, n)}
	if floats.SubTo(s.fall, from.plain().Gradient, to.plain().Gradient); to.load != nil {
		floats.AddScaled(s.fall, to.load.force, from.load.line)
		floats.AddScaled(s.fall, -to.load.force, to.load.line)
	}
	return s
}

// corrected returns the information, made to agree with some secants.
func (p Point) corrected(secants []secant) []float64 {
	curvature := corrected(p.plain().Information, secants)
	if p.load != nil {
		p.load.stiffen(curvature)
	}
	return curvature
}

// rejoin mends a step that has run off a curved ridge, by a short one back up to it.
func (c climber) rejoin(from, off Point, length, promised float64) Point {
	step, gain := c.model(off, off.Information).within(length / 4)
	if off.Value+gain < from.Value+promised/2 {
		return off
	}
	if back := c.try(floats.AddTo(step, step, off.X), from, from.Value); back.Value > off.Value && back.Gradient != nil {
		return back
	}
	return off
}
