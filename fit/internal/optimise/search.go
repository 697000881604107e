package optimise

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// sameHeight is how close two climbs must end to have found the same maximum.
	sameHeight = 0.01
	// While a search has done less than cheapWork, some seconds, it makes leastStarts. Two climbs can
	// agree on a lesser maximum: see the measurement in docs/method/fitting.md.
	cheapWork = 5e9
	// After patientWork, about a minute, it no longer waits for the best to be found twice.
	patientWork = 6e10
	// Beyond fewCoordinates, a random place in the box is seldom near any maximum, so every other start
	// is drawn around the best so far.
	fewCoordinates = 4
)

func leastStarts(size int) int { return 2 + 2*size }
func mostStarts(size int) int  { return 15 + 5*size }

// Found is the outcome of a search.
type Found struct {
	Summits []Summit // the best first; empty if no start had a value
	Starts  int
	Repeats int  // how many climbs ended at the height of the best
	Untried bool // there was no time for a climb between each two walls
}

// Add takes in a climb.
func (f *Found) Add(s Summit) {
	f.Summits = append(f.Summits, s)
	slices.SortStableFunc(f.Summits, func(a, b Summit) int { return cmp.Compare(b.Value, a.Value) })
	f.Repeats = 0
	for _, other := range f.Summits {
		if other.Value > f.Summits[0].Value-sameHeight {
			f.Repeats++
			f.Summits[0].Converged = f.Summits[0].Converged || other.Converged && other.Value > f.Summits[0].Value-sameHeight/10
		}
	}
}

// Search climbs from a first point of the sketch, which need not have a value, and then from random ones. With starts
// of 0 it makes leastStarts while that is cheap, and goes on until the best has been found twice.
func (p *Problem) Search(first Point, starts int, random *rand.Rand, progress func(fraction float64)) Found {
	s := searcher{Problem: p}
	for start, tries := first, 1; p.Context.Err() == nil; tries++ {
		if s.climbFrom(start); p.enough(&s.Found, starts, tries) {
			break
		}
		progress(float64(tries) / float64(max(tries+1, cmp.Or(starts, leastStarts(p.size())))))
		start = p.drawStart(&s.Found, first.X, tries, 4+min(p.size(), 8), random)
	}
	if starts != 1 {
		s.Untried = !s.climbBetweenWalls(random, func() bool { return p.Work > patientWork || p.Context.Err() != nil })
	}
	return s.Found
}

// searcher gathers the climbs of one search.
type searcher struct {
	*Problem
	Found
	known routes
}

func (s *searcher) climbFrom(start Point) {
	if start.Gradient == nil {
		return
	}
	if summit := s.known.climb(s.Problem, start); summit.Gradient != nil {
		s.Starts++
		s.Add(summit)
	}
}

func (p *Problem) enough(found *Found, starts, tries int) bool {
	switch {
	case p.GivesUp != nil && len(found.Summits) > 0 && !found.Summits[0].Converged && p.GivesUp():
		return true
	case starts > 0:
		return found.Starts >= starts || tries >= starts+mostStarts(p.size())
	case found.Repeats >= 2:
		return found.Starts >= leastStarts(p.size()) || p.Work > cheapWork || tries >= mostStarts(p.size())
	}
	return tries >= mostStarts(p.size()) || p.Work > patientWork
}

// drawStart returns the best of some random places, judged roughly. Most of a wide box is far from the
// cells, where a model is both slow to solve and flat.
func (p *Problem) drawStart(found *Found, centre []float64, try, draws int, random *rand.Rand) Point {
	usualWork := 0.0
	if len(found.Summits) > 0 {
		centre, usualWork = found.Summits[0].X, found.Summits[0].Work
	}
	best := Point{Value: math.Inf(-1)}
	for range draws {
		x := make([]float64, p.size())
		for i := range x {
			width := p.High[i] - p.Low[i]
			if x[i] = p.Low[i] + width*random.Float64(); p.size() > fewCoordinates && try%2 == 1 {
				x[i] = centre[i] + width/10*random.NormFloat64()
			}
		}
		if point := p.evaluate(Query{X: p.inBox(x), Sketch: true, Bar: math.Inf(1), UsualWork: usualWork}); point.Value > best.Value || best.X == nil {
			best = point
		}
	}
	return p.sketch(best.X, usualWork)
}
