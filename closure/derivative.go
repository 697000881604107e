package closure

import (
	"math"

	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// largestFade is the highest ε of loadConditional, so that a loose cut does not bias the modes that matter.
	largestFade = 1e-5
	// leastVariance gives a count that is all but certain a spread of half a molecule.
	leastVariance = 0.25
	// The centre's error is judged against its size, but no more than centreSpreads times its spread.
	centreSpreads = 30
	// A mode's errors are judged as if it held unlikelyFactor times the negligible probability more than
	// it does, up to largestFloor. Otherwise the emptiest modes would set the step.
	unlikelyFactor, largestFloor = 1e4, 1e-2
)

// Derivative writes the right-hand side at time t into change. It allocates nothing.
func (s *System) Derivative(t float64, state, change []float64) {
	if s.tangents == nil {
		s.ownDerivative(t, state, change)
		return
	}
	s.ownDerivative(t, s.block(state, 0), s.block(change, 0))
	s.tangentDerivative(state, change)
}

func (s *System) ownDerivative(t float64, state, change []float64) {
	ms, stride := s.modes, s.stride()
	s.loadShared(t, state)
	clear(change)
	lost := &change[len(change)-1]
	for i := range ms.blocks {
		b := &ms.blocks[i]
		s.runBlock(b, b.code, state)
		vec.AddRuns(ms.from(change, b.first), 1, s.file.From(s.changes, 0), stride, b.count)
		for _, run := range b.shifts {
			vec.AddRuns(ms.from(change, run.to), run.share, s.file.From(s.moves[run.move].carried, run.from-b.first), stride, run.count)
		}
		for _, l := range b.leaks {
			l.rate = l.share * s.file.Lane(l.mode-b.first).Get(s.moves[l.move].carried)
			*lost += l.rate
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

func (s *System) runBlock(b *block, code *code, state []float64) {
	copy(s.file.Lanes(s.statics, s.staticCount), b.statics)
	vec.CopyRuns(s.file.From(s.moments, 0), s.modes.from(state, b.first), s.stride(), b.count)
	if s.conditioning {
		s.loadConditional(b, s.centreOf(state))
	}
	code.early.Run(s.file)
	if len(s.matching) > 0 {
		for l := range b.count {
			s.matchDerivatives(s.file.Lane(l))
		}
	}
	code.late.Run(s.file)
}

// loadConditional fills the registers that need a division by a mode's probability p.
//
// In a mode that is nearly empty the quotients are noise. Dividing by √(p² + ε²) instead shrinks
// them towards those of a point at the centre, which fades the closure smoothly to nothing.
func (s *System) loadConditional(b *block, centre []float64) {
	if !s.single {
		vec.InverseHypot(s.file.Lanes(s.inverseMass, 1), s.file.Lanes(s.moments, 1), min(s.options.Negligible, largestFade))
	}
	if s.safeMeans == nil && len(s.expanded) == 0 {
		return
	}
	for l := range b.count {
		lane := s.file.Lane(l)
		for i, c := range centre {
			s.point.means[i] = c + lane.Get(s.moments+lanes.Register(1+i))*lane.Get(s.inverseMass)
		}
		for i, register := range s.safeMeans {
			if register != lanes.Zero {
				mean := series.AwayFromZero(s.point.means[i])
				lane.Set(register, mean)
				lane.Set(register+1, 1/mean)
			}
		}
		for _, reaction := range s.expanded {
			s.expand(reaction, s.modes.At(b.first+l), centre, lane)
		}
	}
}

// total returns the sum of one moment over the modes.
func (s *System) total(moment int, state []float64) float64 {
	return floats.Sum(state[moment*s.modes.Len():][:s.modes.Len()])
}

// moveCentre gives the centre the speed of the mean, and takes that motion out of the moments.
func (s *System) moveCentre(state, change []float64) {
	speed, modes := s.centreOf(change), s.modes.Len()
	if modes == 1 {
		for i := range speed {
			speed[i] = change[1+i] / state[0]
		}
		for _, d := range s.drift {
			change[d.row] -= d.exponent * speed[d.coordinate] * state[d.lower]
		}
		return
	}
	mass := s.total(0, state)
	for i := range speed {
		speed[i] = s.total(1+i, change) / mass
	}
	for _, d := range s.drift {
		row, factor, lower := change[int(d.row)*modes:][:modes], -d.exponent*speed[d.coordinate], state[int(d.lower)*modes:][:modes]
		if modes >= 8 {
			vec.AddScaled(row, factor, lower)
			continue
		}
		for mode, moment := range lower {
			row[mode] += factor * moment
		}
	}
}

// Scale writes the size against which each entry's error should be judged: the mode's probability
// times the spread to the moment's power. So tolerances mean the same at any count.
func (s *System) Scale(state, size []float64) {
	s.ownScale(s.block(state, 0), s.block(size, 0))
	if s.tangents != nil {
		s.scaleTangents(state, size)
	}
}

func (s *System) ownScale(state, size []float64) {
	modes := s.modes.Len()
	for i, c := range s.centreOf(state) {
		variance := math.Abs(c)
		if s.order > 1 {
			variance = s.total(s.squares[i], state)
		}
		s.spread[i] = math.Sqrt(max(variance, 0) + leastVariance)
		s.centreOf(size)[i] = s.spread[i] + min(math.Abs(c), centreSpreads*s.spread[i])
	}
	// Each moment's last drift term names a lower one. √k! follows the growth of normal moments.
	s.typical[0] = 1
	for _, d := range s.drift {
		s.typical[d.row] = s.typical[d.lower] * s.spread[d.coordinate] * d.rootExponent
	}
	floor := min(unlikelyFactor*s.options.Negligible, largestFloor)
	for a, typical := range s.typical {
		sizes, moments := size[a*modes:][:modes], state[a*modes:][:modes]
		for mode, p := range state[:modes] {
			sizes[mode] = (math.Abs(p)+floor)*typical + math.Abs(moments[mode])
		}
	}
	size[len(size)-1] = 1
}
