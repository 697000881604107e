package optimise

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"
)

// startsBetweenWalls are the random ones in each smooth range, while a search is cheap.
const startsBetweenWalls = 3

// Wall is a jump or a kink in the objective, between two close values of one coordinate.
// No derivative tells of it, so a climb stops there as at a bound, and then tries the other side.
type Wall struct{ Below, Above float64 }

func (p *Problem) hasWalls() bool {
	return slices.ContainsFunc(p.Walls, func(walls []Wall) bool { return len(walls) > 0 })
}

// wallsAround returns the nearest walls below and above a coordinate's value, or nil where there is none.
func (p *Problem) wallsAround(i int, x float64) (below, above *Wall) {
	if p.Walls == nil {
		return nil, nil
	}
	walls := p.Walls[i]
	next := sort.Search(len(walls), func(k int) bool { return x < walls[k].Above })
	if next > 0 {
		below = &walls[next-1]
	}
	if next < len(walls) {
		above = &walls[next]
	}
	return below, above
}

// smoothRange returns how far a coordinate can move from a value before it meets a wall or a bound.
func (p *Problem) smoothRange(i int, x float64) (low, high float64) {
	low, high = p.Low[i], p.High[i]
	below, above := p.wallsAround(i, x)
	if below != nil {
		low = max(low, below.Above)
	}
	if above != nil {
		high = min(high, max(above.Below, x))
	}
	return low, high
}

// across returns the value on the other side if a coordinate lies against a wall on one side, which is −1 or 1.
func (p *Problem) across(i int, x, side float64) (other float64, against bool) {
	switch below, above := p.wallsAround(i, x); {
	case side < 0 && below != nil && x <= below.Above+rounding:
		return below.Below, true
	case side > 0 && above != nil && x >= above.Below-rounding:
		return above.Above, true
	}
	return x, false
}

// crossWalls climbs from the other side of each wall that a summit lies against, for as long as that gains.
func (c climber) crossWalls(best Summit) Summit {
	for moved := c.hasWalls() && best.Finite(); moved; {
		moved = false
		for i := range best.X {
			for _, side := range []float64{-1, 1} {
				other, against := c.across(i, best.X[i], side)
				if !against || other < c.Low[i] || other > c.High[i] {
					continue
				}
				from := Point{X: slices.Clone(best.X), Work: best.Work}
				from.X[i] = other
				if next := c.ascend(c.try(from.X, from, math.Inf(-1))); next.Value > best.Value+c.tolerance {
					best, moved = next, true
				}
			}
		}
	}
	return best
}

// climbBetweenWalls sets out from the best place with one coordinate moved to each of its smooth ranges, since each
// can hold a maximum of its own. It does so again from any better place, and reports whether it got to the end.
func (s *searcher) climbBetweenWalls(random *rand.Rand, enough func() bool) (finished bool) {
	for before := math.Inf(-1); len(s.Summits) > 0 && s.Summits[0].Value > before+sameHeight; {
		best := s.Summits[0]
		before = best.Value
		for i, walls := range s.Walls {
			for next := s.Low[i]; len(walls) > 0 && next <= s.High[i]; {
				if enough() {
					return false
				}
				low, high := s.smoothRange(i, next)
				x, between := slices.Clone(best.X), searcher{Problem: s.narrowed(i, low, high)}
				x[i] = (low + high) / 2
				between.climbFrom(between.sketch(x, best.Work))
				for try := 0; try < startsBetweenWalls && s.Work+between.Work < cheapWork; try++ {
					between.climbFrom(between.drawStart(&between.Found, x, try, beyondDraws, random))
				}
				if s.Work += between.Work; between.Starts > 0 {
					s.Starts++
					s.Add(between.Summits[0])
				}
				_, above := s.wallsAround(i, next)
				if next = math.Inf(1); above != nil {
					next = above.Above
				}
			}
		}
	}
	return true
}

// walled reports whether walls stop every way onwards from a station.
func (w *walk) walled(s station) bool {
	_, gradient := w.Quantity.At(s.X)
	for i, g := range gradient {
		if _, against := w.across(i, s.X[i], g*w.direction); !against && math.Abs(g) > leastGradient {
			return false
		}
	}
	return w.hasWalls()
}
