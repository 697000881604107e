package closure

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/lanes"
	"github.com/maxkin-dev/maxkin/internal/states"
)

// firstModes is how many modes are listed before any probability reaches them. It is enough to
// hold a few promoters whole.
const firstModes = 12

// modeSet is the modes in the state and the ways between them.
type modeSet struct {
	*states.Set
	statics []float64 // a block of the register file for each block of modes
	starts  []int32   // of each mode's edges
	edges   []edge
	open    bool      // some edge leaks
	leaks   []float64 // each mode's rate of loss at the last Derivative
	invalid []invalidMode
}

// edge takes a share of what a move carries to another mode. An edge that leaks would leave the
// set: it leads back to its own mode, so that a stationary law exists, and counts as lost.
type edge struct {
	carried lanes.Register
	target  int32
	share   float64
	leak    float64 // the part of share that leaks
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

func validPropensity(a float64) bool { return a >= 0 && !math.IsInf(a, 1) }

// eachJump visits the modes that a move leads to. The slice is reused.
func (s *System) eachJump(m move, mode []int64, visit func(next []int64, probability float64)) {
	if !slices.ContainsFunc(m.reactions, func(i int) bool { return s.gate(i, mode) > 0 }) {
		return
	}
	for _, jump := range s.rates[m.reactions[0]].spread {
		for i, count := range mode {
			s.point.next[i] = count + jump.change[i]
		}
		visit(s.point.next, jump.probability)
	}
}

// possible reports whether a mode respects its species' bounds. A continuous reactant cannot be
// seen to run out, so the reactions alone would lead past them.
func (s *System) possible(mode []int64) bool {
	for i, species := range s.layout.discrete {
		if lattice := s.phases[s.phase].Lattices[species]; mode[i] < lattice.Min || lattice.Bounded && mode[i] > lattice.Max {
			return false
		}
	}
	return true
}

func (s *System) successors(mode []int64, visit func(next []int64)) {
	for _, m := range s.moves {
		s.eachJump(m, mode, func(next []int64, _ float64) {
			if s.possible(next) {
				visit(next)
			}
		})
	}
}

// link makes a set of modes the current one.
func (s *System) link(set *states.Set) {
	if s.file.Width != lanes.WidthFor(set.Len()) {
		s.file = lanes.NewFile(s.registers, set.Len())
		s.loadConstants()
	}
	width := s.file.Width
	blockSize := s.staticCount * width
	ms := &modeSet{Set: set, starts: make([]int32, 1, set.Len()+1), leaks: make([]float64, set.Len())}
	ms.statics = make([]float64, (set.Len()+width-1)/width*blockSize)
	for from := range set.Len() {
		mode := set.At(from)
		static := func(r lanes.Register) *float64 {
			return &ms.statics[from/width*blockSize+int(r-s.statics)*width+from%width]
		}
		for i, in := range s.inputs {
			if in.gate == lanes.One {
				continue
			}
			if gate := s.gate(i, mode); validPropensity(gate) {
				*static(in.gate) = gate
			} else {
				ms.invalid = append(ms.invalid, invalidMode{from, i, gate})
			}
		}
		for _, o := range s.offsets {
			*static(o.register) = s.fixedPart(o.species, mode)
		}
		for _, m := range s.moves {
			s.linkMove(ms, from, m)
		}
		ms.starts = append(ms.starts, int32(len(ms.edges)))
	}
	s.modes = ms
}

func (s *System) linkMove(ms *modeSet, from int, m move) {
	back := edge{carried: m.carried, target: int32(from)}
	total := 0.0
	s.eachJump(m, ms.At(from), func(next []int64, probability float64) {
		total += probability
		if to := ms.Find(next); to >= 0 {
			ms.edges = append(ms.edges, edge{carried: m.carried, target: int32(to), share: probability})
			return
		}
		back.share += probability
		if s.possible(next) {
			back.leak += probability
		}
	})
	if total > 0 {
		back.share += 1 - total // the far tail of a burst
	}
	if back.share > 0 {
		ms.edges, ms.open = append(ms.edges, back), ms.open || back.leak > 0
	}
}
