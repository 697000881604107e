package closure

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

// firstModes is how many modes are listed before any probability reaches them. It is enough to
// hold a few promoters whole.
const firstModes = 12

// modeSet is the modes in the state and the ways between them. The modes are sorted so that the
// count with the widest range runs fastest, which makes most moves a shift of a long run of them.
type modeSet struct {
	*states.Set
	blocks  []block
	leaks   []*leak
	invalid []invalidMode
}

// from returns each moment of a state as a run that starts at a mode.
func (ms *modeSet) from(state []float64, mode int) vec.Runs {
	return vec.Runs{Values: state[mode:], Pitch: ms.Len()}
}

// block is as many modes as the register file has lanes.
type block struct {
	first, count int
	statics      []float64
	shifts       []shift
	leaks        []*leak
	*code
}

// shift takes a share of what a move carries from a run of one block's modes to another run.
type shift struct {
	move, from, to, count int
	share                 float64
}

// leak is the share of a move that would leave the set. It is led back to its own mode, so that a
// stationary law exists, and is counted as lost.
type leak struct {
	move, mode int
	share      float64
	rate       float64 // of loss, at the last Derivative
}

// invalidMode is one in which a propensity is negative or undefined. That is the model's fault
// only if probability ever gets there.
type invalidMode struct {
	mode, reaction int
	propensity     float64
}

func (s *System) maxModes() int { return max(1, s.options.MaxEquations/s.stride()) }

func (s *System) tooManyModes(modes float64) error {
	return &LimitError{Equations: modes * float64(s.stride()), Limit: s.options.MaxEquations}
}

// possible reports whether a mode respects its species' bounds. A continuous reactant cannot be
// seen to run out, so the reactions alone would lead past them.
func (s *System) possible(mode []int64) bool {
	for i, species := range s.layout.discrete {
		lattice := &s.phases[s.phase].Lattices[species]
		if mode[i] < lattice.Min || lattice.Bounded && mode[i] > lattice.Max {
			return false
		}
	}
	return true
}

// landing returns the mode that a jump leads to, in a slice that is reused.
func (s *System) landing(mode []int64, jump modeJump) []int64 {
	for i, count := range mode {
		s.point.next[i] = count + jump.change[i]
	}
	return s.point.next
}

func (s *System) successors(mode []int64, visit func(next []int64)) {
	for _, m := range s.moves {
		if !slices.ContainsFunc(m.reactions, func(i int) bool { return s.gate(i, mode) > 0 }) {
			continue
		}
		for _, jump := range s.rates[m.reactions[0]].spread {
			if next := s.landing(mode, jump); s.possible(next) {
				visit(next)
			}
		}
	}
}

// adopt makes the modes of d the current ones, and returns it as a state.
func (s *System) adopt(d byMode) []float64 {
	modes, stride := d.modes.Len(), s.stride()
	ms := &modeSet{Set: states.NewSet(len(s.layout.discrete))}
	state := make([]float64, modes*stride, modes*stride+len(d.centre)+1)
	for to, from := range d.modes.Sorted(d.modes.All()) {
		ms.Add(d.modes.At(from))
		for a := 0; a < stride && from*stride < len(d.rows); a++ {
			state[a*modes+to] = d.rows[from*stride+a]
		}
	}
	if s.file.Width != lanes.WidthFor(modes) {
		s.file = lanes.NewFile(s.registers, modes)
		s.loadConstants()
	}
	for first := 0; first < modes; first += s.file.Width {
		ms.blocks = append(ms.blocks, s.newBlock(ms, first))
	}
	for m := range s.moves {
		s.linkMove(ms, m)
	}
	s.modes = ms
	state = append(append(state, d.centre...), d.lost)
	for _, slope := range d.slopes {
		state = append(append(append(state, slope.rows...), slope.centre...), 0)
	}
	return state
}

func (s *System) newBlock(ms *modeSet, first int) block {
	width := s.file.Width
	b := block{first: first, count: min(width, ms.Len()-first), statics: make([]float64, s.staticCount*width)}
	open := make([]byte, len(s.inputs))
	for l := range b.count {
		mode := ms.At(first + l)
		for i, in := range s.inputs {
			if in.gate == lanes.One {
				open[i] = 1
			} else if gate := s.gate(i, mode); gate > 0 && !math.IsInf(gate, 1) {
				b.statics[int(in.gate-s.statics)*width+l], open[i] = gate, 1
			} else if gate != 0 {
				ms.invalid = append(ms.invalid, invalidMode{first + l, i, gate})
			}
		}
		for _, o := range s.offsets {
			b.statics[int(o.register-s.statics)*width+l] = s.fixedPart(o.species, mode)
		}
	}
	b.code = s.codeFor(open)
	return b
}

// fires reports whether any of a move's reactions can fire in a mode.
func (s *System) fires(ms *modeSet, m, mode int) bool {
	width := s.file.Width
	return slices.ContainsFunc(s.moves[m].reactions, func(i int) bool {
		gate := s.inputs[i].gate
		return gate == lanes.One || ms.blocks[mode/width].statics[int(gate-s.statics)*width+mode%width] > 0
	})
}

func (s *System) linkMove(ms *modeSet, m int) {
	sources := slices.DeleteFunc(ms.All(), func(mode int) bool { return !s.fires(ms, m, mode) })
	extend := func(from, to int, share float64) {
		b := &ms.blocks[from/s.file.Width]
		if n := len(b.shifts); n > 0 {
			last := &b.shifts[n-1]
			adjoins := last.from+last.count == from && last.to+last.count == to
			if adjoins && last.move == m && last.share == share {
				last.count++
				return
			}
		}
		b.shifts = append(b.shifts, shift{m, from, to, 1, share})
	}
	back, leaking, tail := make([]float64, len(sources)), make([]float64, len(sources)), 1.0
	for _, jump := range s.rates[s.moves[m].reactions[0]].spread {
		tail -= jump.probability
		for i, from := range sources {
			next := s.landing(ms.At(from), jump)
			if to := ms.Find(next); to >= 0 {
				extend(from, to, jump.probability)
			} else if back[i] += jump.probability; s.possible(next) {
				leaking[i] += jump.probability
			}
		}
	}
	for i, from := range sources {
		if share := back[i] + tail; share > 0 { // the tail is what the list of a burst's sizes leaves out
			extend(from, from, share)
		}
		if leaking[i] > 0 {
			b, l := &ms.blocks[from/s.file.Width], &leak{move: m, mode: from, share: leaking[i]}
			ms.leaks, b.leaks = append(ms.leaks, l), append(b.leaks, l)
		}
	}
}
