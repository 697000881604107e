package optimise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// sketchTolerance is that of a climb on the sketch.
	sketchTolerance = 2e-3
	// A climb has joined a route if it comes to just under one of its points: within samePlace in the coordinates,
	// and within sameErrors standard errors, which tells narrow maxima apart.
	samePlace, sameErrors = 0.5, 2
)

// route is the points of a climb on the sketch, and the summit of the objective that they led to.
type route struct {
	points []Point
	summit Summit
}

// routes are those of a search so far.
type routes []route

// climb follows the sketch, and then the objective itself, unless it joins an earlier route to a maximum.
func (known *routes) climb(p *Problem, start Point) Summit {
	var r route
	c := climber{Problem: p, tolerance: sketchTolerance, held: -1, sketch: true}
	if !slices.Contains(p.Whole, true) { // those are tried by climbs that lead nowhere
		c.arrive = func(at Point) (stop bool) {
			r.points = append(r.points, at)
			return known.joined(at) != nil
		}
	}
	end := c.climb(start).Point
	if earlier := known.joined(end); earlier != nil {
		r.summit = earlier.summit
	} else if exact := p.At(end.X); exact.Gradient != nil {
		r.summit = p.Climb(exact)
	} else {
		return p.Climb(p.At(start.X))
	}
	if r.points = append(r.points, end); r.summit.Converged && !p.hasWalls() { // no curvature tells of a wall between two climbs
		*known = append(*known, r)
	}
	return r.summit
}

func (known routes) joined(at Point) *route {
	way := make([]float64, len(at.X))
	for i, r := range known {
		for _, point := range r.points {
			if point.Value < at.Value-sketchTolerance || point.Value > at.Value+sameErrors*sameErrors {
				continue
			}
			floats.SubTo(way, point.X, at.X)
			if floats.Norm(way, 2) < samePlace && math.Sqrt(Form(at.Information, way, way)) < sameErrors {
				return &known[i]
			}
		}
	}
	return nil
}
