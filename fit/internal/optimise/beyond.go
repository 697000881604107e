package optimise

import (
	"math/rand/v2"
	"slices"
)

const (
	// beyondWork, about half a second, is for the climbs beyond one end. There are none unless it pays for
	// usualPoints, which is about what one takes.
	beyondWork, usualPoints = 5e8, 40
	// A point shows an end to be too near if its fall is under Drop by insideMargin, which the end's own error is not.
	insideMargin = 0.05
	// Each of those climbs starts at the best of only beyondDraws places, since more would favour the known branch.
	beyondDraws = 3
	// mostBranches bounds how often one side of a profile sets out again.
	mostBranches = 4
)

// furthestEnd is end, made again from any point beyond it that a search from other starts finds inside the
// interval. A walk follows one branch of a profile, and another may fall more slowly.
func (w *walk) furthestEnd(top Point) End {
	end := w.end()
	if w.StaysNear || w.Quantity.Coordinate < 0 || top.Work*usualPoints > beyondWork {
		return end
	}
	for branch := range uint64(mostBranches) {
		if end.Open || w.profile.Better != nil {
			break
		}
		other, found := w.searchBeyond(end.Value, rand.New(rand.NewPCG(branch, uint64(w.Quantity.Coordinate))))
		if !found {
			break
		}
		s := w.station(other, 0)
		w.profile.Samples = slices.DeleteFunc(w.profile.Samples, func(old Sample) bool { // those of the lower branch
			return w.direction*old.Value > w.centre && old.LogLikelihood < s.Value
		})
		if w.outer, w.secants = (station{}), nil; !w.note(s) {
			break
		}
		end = w.end()
	}
	return end
}

// searchBeyond looks for a point inside the interval whose coordinate is past an end.
func (w *walk) searchBeyond(end float64, random *rand.Rand) (Point, bool) {
	i := w.Quantity.Coordinate
	from, _ := w.across(i, w.direction*end, w.direction) // the end itself, unless that is at a wall
	beyond := w.narrowed(i, from, w.High[i])
	if w.direction < 0 {
		beyond = w.narrowed(i, w.Low[i], from)
	}
	if !(beyond.Low[i] < beyond.High[i]) {
		return Point{}, false
	}
	s := searcher{Problem: beyond}
	found := func() bool { return len(s.Summits) > 0 && s.Summits[0].Value > w.top-Drop+insideMargin }
	enough := func() bool { return found() || beyond.Work > beyondWork || w.Context.Err() != nil }
	s.climbFrom(beyond.Sketch(beyond.inBox(w.inner.X)))
	for try := 0; try < 1+w.size() && !enough(); try++ {
		s.climbFrom(beyond.drawStart(&s.Found, w.inner.X, try, beyondDraws, random))
	}
	s.climbBetweenWalls(random, enough)
	if w.Work += beyond.Work; !found() {
		return Point{}, false
	}
	return s.Summits[0].Point, true
}

// Misses reports whether a point inside the interval of another quantity lies well beyond a closed end of this one.
func (p *Profile) Misses(q Quantity, top, point Point) bool {
	const slack = 0.02 // of the way to the end
	centre, _ := q.At(top.X)
	value, _ := q.At(point.X)
	return slices.ContainsFunc(p.Ends[:], func(end End) bool {
		return !end.Open && (value-centre)/(end.Value-centre) > 1+slack
	})
}
