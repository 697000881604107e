package closure

import (
	"math"

	"github.com/maxkin-dev/maxkin/internal/lanes"
	"github.com/maxkin-dev/maxkin/internal/series"
)

// Derivative writes the right-hand side at time t into change. It allocates nothing.
func (s *System) Derivative(t float64, state, change []float64) {
	clear(change)
	s.loadShared(t, state)
	for first := 0; first < s.modes.Len(); first += s.file.Width {
		last := s.runBlock(first, state)
		for mode := first; mode < last; mode++ {
			s.distribute(mode, s.file.Values[mode-first:], change)
		}
	}
	s.moveCentre(state, change)
}

// loadShared fills the registers that are the same in every mode.
func (s *System) loadShared(t float64, state []float64) {
	s.point.Time = t
	for i := range s.rates {
		if s.rates[i].varying {
			s.file.Fill(s.inputs[i].rate, s.rates[i].rate.Eval(&s.point.Values))
		}
	}
	for i, c := range s.centreOf(state) {
		s.file.Fill(s.centre+lanes.Register(i), c)
	}
}

// runBlock runs the programs for as many modes as the file has lanes, and returns the next mode.
func (s *System) runBlock(first int, state []float64) int {
	width, stride := s.file.Width, s.stride()
	last := min(first+width, s.modes.Len())
	copy(s.file.Lanes(s.statics, s.staticCount), s.modes.statics[first*s.staticCount:])
	registers := s.file.Lanes(s.moments, stride)
	for mode := first; mode < last; mode++ {
		moments := state[mode*stride : (mode+1)*stride]
		for a, i := 0, mode-first; a < len(moments); a, i = a+1, i+width {
			registers[i] = moments[a]
		}
		if s.conditioning {
			s.loadConditional(mode, moments, s.centreOf(state), s.file.Lane(mode-first))
		}
	}
	s.early.Run(s.file)
	if len(s.matching) > 0 {
		for l := range last - first {
			s.matchDerivatives(s.file.Lane(l))
		}
	}
	s.late.Run(s.file)
	return last
}

// loadConditional fills the registers that need a division by the mode's probability p.
//
// In a mode that is nearly empty the quotients are noise. Dividing by √(p² + ε²) instead shrinks
// them towards those of a point at the centre, which fades the closure smoothly to nothing.
func (s *System) loadConditional(mode int, moments, centre []float64, lane lanes.Lane) {
	inverse := 1.0
	if !s.single {
		epsilon := s.options.Negligible
		inverse = 1 / math.Sqrt(moments[0]*moments[0]+epsilon*epsilon)
		lane.Set(s.inverseMass, inverse)
	}
	if s.safeMeans == nil && len(s.expanded) == 0 {
		return
	}
	for i, c := range centre {
		s.point.means[i] = c + moments[1+i]*inverse
	}
	for i, register := range s.safeMeans {
		if register != lanes.Zero {
			mean := series.AwayFromZero(s.point.means[i])
			lane.Set(register, mean)
			lane.Set(register+1, 1/mean)
		}
	}
	for _, reaction := range s.expanded {
		s.expand(reaction, s.modes.At(mode), centre, lane)
	}
}

// distribute adds one lane's results to its own mode and to those that it feeds.
func (s *System) distribute(mode int, lane, change []float64) {
	width, stride, ms := s.file.Width, s.stride(), s.modes
	addStrided(change[mode*stride:(mode+1)*stride], 1, lane, int(s.changes)*width, width)
	leak := 0.0
	for _, e := range ms.edges[ms.starts[mode]:ms.starts[mode+1]] {
		to, from := int(e.target)*stride, int(e.carried)*width
		addStrided(change[to:to+stride], e.share, lane, from, width)
		leak += e.leak * lane[from]
	}
	ms.leaks[mode] = leak
	change[len(change)-1] += leak
}

func addStrided(dst []float64, factor float64, src []float64, start, step int) {
	for i := range dst {
		dst[i] += factor * src[start]
		start += step
	}
}

// moveCentre gives the centre the speed of the mean, and takes that motion out of the moments.
func (s *System) moveCentre(state, change []float64) {
	if len(s.speed) == 0 {
		return
	}
	stride, end := s.stride(), s.modes.Len()*s.stride()
	speed, mass := s.centreOf(change), 0.0
	for at := 0; at < end; at += stride {
		mass += state[at]
		for i := range speed {
			speed[i] += change[at+1+i]
		}
	}
	for i := range speed {
		speed[i] /= mass
	}
	for _, d := range s.drift {
		factor := d.exponent * speed[d.coordinate]
		for row, lower := int(d.row), int(d.lower); row < end; row, lower = row+stride, lower+stride {
			change[row] -= factor * state[lower]
		}
	}
}

// Scale writes the size against which each entry's error should be judged: the mode's probability
// times the spread to the moment's power. So tolerances mean the same at any count.
func (s *System) Scale(state, size []float64) {
	stride, end := s.stride(), s.modes.Len()*s.stride()
	spread := s.speed
	for i, c := range s.centreOf(state) {
		variance := math.Abs(c)
		if s.order > 1 {
			variance = s.variance(i, state)
		}
		spread[i] = math.Sqrt(max(variance, 0) + 0.25)
		size[end+i] = spread[i] + min(math.Abs(c), 30*spread[i])
	}
	// Each moment's last drift term names a lower one. √k! follows the growth of normal moments.
	s.size[0] = 1
	for _, d := range s.drift {
		s.size[d.row] = s.size[d.lower] * spread[d.coordinate] * math.Sqrt(d.exponent)
	}
	floor := min(1e4*s.options.Negligible, 1e-2)
	for at := 0; at < end; at += stride {
		weight := math.Abs(state[at]) + floor
		for a, typical := range s.size {
			size[at+a] = weight*typical + math.Abs(state[at+a])
		}
	}
	size[len(size)-1] = 1
}
