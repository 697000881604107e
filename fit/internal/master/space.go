package master

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/rows"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
)

// The limits on a space, which keep it with its rates and derivatives within a few hundred megabytes.
const (
	mostStates = 300_000
	mostEdges  = 4_000_000
	mostBins   = 4_000_000
)

// space is the states that a network can reach without a count passing its cap, and the ways between
// them. It holds no number that depends on a parameter and never changes, so fits share it.
type space struct {
	states       *states.Set
	ends         []ends  // by edge
	factors      factors // by edge
	overflows    []overflow
	overFactors  factors   // by overflow
	channels     []channel // by reaction
	below, above int       // how far an edge can lead forwards and backwards in the order of the states

	firings int // that were met in exploring, which is about how many edges there are
	views   []view
	err     error // a mistake in a triggered event, which leaves the rest unfinished

}

// view is how the states add up to one law.
type view struct {
	box     law.Law     // its First and Size
	binning rows.Matrix // sums the states of each bin
}

type ends struct{ from, to int32 }

// overflow is a firing that would take a species over its cap. It is left out, and its flow is watched.
type overflow struct{ from, species int32 }

// factors give rates as ways·values[class]·chances[outcome], for a reaction's values and chances.
type factors []struct {
	ways           float64 // to pick the reactants
	class, outcome int32
}

// channel is one reaction's part of a space.
type channel struct {
	edges, overflows span
	classes          []int32   // a state for each set of counts that the rate's formula reads
	outcomes         []outcome // of its bursts; one if it has none
	raises           []int     // the species that it can raise
}

type span struct{ first, end int }

// outcome is a size for each burst of a reaction, or the event that one burst is over a size.
type outcome struct {
	sizes []int64
	burst int
	over  int64 // counts only if sizes is nil
}

// newSpace lists what can be reached from the start in each phase, or returns nil if that is too much.
func newSpace(network *exact.Network, caps []int64, views [][]int) *space {
	s := &space{states: states.NewSet(len(caps))}
	t := triggersOf(network)
	if fits := s.explore(network, caps, t); t.err != nil {
		return &space{states: s.states, err: t.err}
	} else if !fits {
		return nil
	}
	s.sort(network, caps)
	s.ends, s.factors = slices.Grow(s.ends, s.firings), slices.Grow(s.factors, s.firings)
	for r := range network.Reactions {
		if !s.link(network, r, caps, t) {
			return nil
		}
	}
	s.views = make([]view, len(views))
	for i, places := range views {
		if !s.views[i].list(s.states, network.Readouts[places[0]:][:len(places)]) {
			return nil
		}
	}
	return s
}

func (s *space) explore(network *exact.Network, caps []int64, t *triggers) bool {
	starts := make([][]states.Outcome, len(caps))
	for i := range starts {
		starts[i] = startOutcomes(network, i, caps[i])
	}
	if states.Combinations(starts) > mostStates {
		return false
	}
	current := states.NewSet(len(caps))
	states.Product(starts, func(counts []int64, _ float64) { current.Add(counts) })
	for phase := range network.Phases {
		list := jumps(network, phase)
		for _, j := range list {
			s.add(current)
			current = j.reach(current, caps)
		}
		if (phase == 0 || len(list) > 0) && !s.spread(current, network, caps, t) {
			return false
		}
	}
	s.add(current)
	return s.states.Len() <= mostStates
}

func (s *space) add(set *states.Set) {
	for i := range set.Len() {
		s.states.Add(set.At(i))
	}
}

// spread adds to a set all that reactions lead to.
func (s *space) spread(set *states.Set, network *exact.Network, caps []int64, t *triggers) bool {
	next, edges := make([]int64, len(caps)), 0
	bursts := make([][]sizeRange, len(network.Reactions))
	for r := range bursts {
		bursts[r] = sizeRanges(network, r)
	}
	for i := 0; i < set.Len(); i++ {
		for r := range network.Reactions {
			if fire(next, set.At(i), &network.Reactions[r]) && overCap(next, caps) < 0 {
				eachSize(next, caps, bursts[r], func() bool {
					if to := t.follow(set.At(i), next); overCap(to, caps) < 0 {
						set.Add(to)
					}
					edges++
					return edges <= mostEdges
				})
			}
		}
		if set.Len() > mostStates || edges > mostEdges {
			return false
		}
	}
	s.firings = max(s.firings, edges)
	return true
}

// fire writes the counts after a reaction, without its bursts, if it has its reactants.
func fire(next, counts []int64, r *exact.Reaction) bool {
	if !kinetics.Suffice(counts, r.Reactants) {
		return false
	}
	copy(next, counts)
	for _, term := range r.Change {
		next[term.Species] += term.Count
	}
	return true
}

// overCap returns a species that is over its cap, or −1.
func overCap(counts, caps []int64) int {
	for i, count := range counts {
		if count > caps[i] {
			return i
		}
	}
	return -1
}

// eachSize adds to some counts each choice of sizes that stays within the caps, while visit asks for more.
// It leaves the choice in the bursts.
func eachSize(counts, caps []int64, bursts []sizeRange, visit func() bool) (more bool) {
	if len(bursts) == 0 {
		return visit()
	}
	b := &bursts[0]
	before := counts[b.species]
	for more, b.chosen = true, b.least; more && b.chosen <= min(caps[b.species]-before, b.most); b.chosen++ {
		counts[b.species] = before + b.chosen
		more = eachSize(counts, caps, bursts[1:], visit)
	}
	counts[b.species] = before
	return more
}

// sort puts the states in the order for elimination. A burst counts as a jump of half its species' cap.
func (s *space) sort(network *exact.Network, caps []int64) {
	set, jumps := s.states, make([]int64, len(caps))
	for r, reaction := range network.Reactions {
		for _, term := range reaction.Change {
			jumps[term.Species] = max(jumps[term.Species], term.Count, -term.Count)
		}
		for _, b := range network.DeclaredBursts(r) {
			jumps[b.Species] = max(jumps[b.Species], caps[b.Species]/2)
		}
	}
	order, _ := set.BandOrder(jumps, make([]int32, set.Len()), make([]int32, set.Len()))
	s.states = states.NewSet(len(caps))
	s.states.Reserve(set.Len())
	for _, i := range order {
		s.states.Add(set.At(int(i)))
	}
}

func (v *view) list(set *states.Set, readouts []kinetics.Readout) bool {
	v.box.Size = [2]int{1, 1}
	for axis, readout := range readouts {
		low, high := int64(math.MaxInt64), int64(0)
		for i := range set.Len() {
			count := readout.At(set.At(i))
			low, high = min(low, count), max(high, count)
		}
		v.box.First[axis], v.box.Size[axis] = low, int(min(high-low, mostBins)+1)
	}
	if v.box.Bins() > mostBins {
		return false
	}
	bins, m := make([]int64, set.Len()), &v.binning
	for i := range bins {
		var counts [2]int64
		for axis, readout := range readouts {
			counts[axis] = readout.At(set.At(i))
		}
		bins[i], m.Sources = int64(v.box.Bin(counts)), append(m.Sources, int32(i))
	}
	m.Sources, _ = states.SortByLevel(m.Sources, make([]int32, len(bins)), func(i int32) int64 { return bins[i] }, int64(v.box.Bins()))
	for k, state := range m.Sources {
		if bin := int32(bins[state]); k == 0 || m.Sums[len(m.Sums)-1].Row != bin {
			m.Sums = append(m.Sums, rows.Sum{Row: bin, Source: int32(k)})
		}
		m.Sums[len(m.Sums)-1].Count++
	}
	m.Weights, m.Keep = slices.Repeat([]float64{1}, len(bins)), make([]float64, v.box.Bins())
	return true
}
