package kinetics

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/stoich"
	"github.com/maxkin-dev/maxkin/maxent"
)

// unlimited is the ceiling of a species that something makes.
const unlimited = math.MaxInt64

// reachable follows, from phase to phase, a set that holds every state the network can have reached.
type reachable struct {
	model     *Model
	readouts  []Readout
	users     [][]int // by species: the reactions that it takes part in or regulates
	region    region
	reference []int64
	base      []maxent.Lattice // by readout: just after the last edit of the counts
	fired     []bool           // by reaction: it may have fired since then
	pushes    []push           // by species: what bursts and triggers may have done since then
	lattices  []maxent.Lattice // by readout: now
	rules     []Rule           // of the phase before
}

func (m *Model) newReach() *reachable {
	n := len(m.Species)
	r := &reachable{
		model: m, readouts: m.Readouts(), users: make([][]int, n), region: region{origin: make([]int64, n), species: n},
		reference: make([]int64, n), fired: make([]bool, len(m.Reactions)), pushes: make([]push, n),
	}
	for i := range m.Reactions {
		m.Reactions[i].inputs(func(species int) { r.users[species] = append(r.users[species], i) })
	}
	r.base = make([]maxent.Lattice, len(r.readouts))
	for i, s := range m.Species {
		r.base[i], r.reference[i] = s.Start.lattice(), m.someCount(i)
	}
	if m.Joint != nil {
		r.region.startJointly(m.Joint, r.base[:n])
	} else {
		for i, counts := range r.base[:n] {
			r.region.start(i, counts)
		}
	}
	for i := n; i < len(r.readouts); i++ {
		if m.Joint != nil {
			r.base[i] = m.Joint.lattice(r.readouts[i])
		} else {
			r.base[i] = sumLattice(r.readouts[i], r.base)
		}
	}
	return r
}

// inputs visits the species that the reaction's propensity depends on, some more than once.
func (r *Reaction) inputs(visit func(species int)) {
	for _, term := range r.Reactants {
		visit(term.Species)
	}
	r.Rate.Walk(func(n *expr.Node) {
		if n.Op == expr.Species {
			visit(n.Index)
		}
	})
}

// enter moves on to a phase. It fills in the lattices and the reference, and zeroes the rates of
// reactions that cannot fire.
func (r *reachable) enter(phase *Phase) {
	stale := r.lattices == nil
	if stale {
		r.lattices = r.base
	}
	if len(phase.Edits) > 0 {
		r.edit(phase.Edits)
		stale = true
	}
	for i := range phase.Actions {
		r.act(&phase.Actions[i])
		stale = true
	}
	entering := r.lattices
	for i := range phase.Rules {
		stale = r.admit(&phase.Rules[i]) || stale
	}
	for i, live := range r.live(phase) {
		if !live {
			phase.Rates[i] = expr.Constant(0)
			continue
		}
		if !r.fired[i] {
			r.fired[i], stale = true, true
			r.region.add(vector(r.model.Reactions[i].Change))
		}
		for b, burst := range r.model.Reactions[i].Bursts {
			stale = r.raise(burst.Species, phase.Sizes[i][b].Step()) || stale
		}
	}
	if stale || !slices.EqualFunc(r.rules, phase.Rules, sameRule) {
		r.lattices = r.newLattices()
		r.capByResets(phase, entering)
	}
	r.rules = phase.Rules
	phase.Lattices, phase.Reference = r.lattices, r.reference
}

func (r *reachable) edit(edits []Edit) {
	r.base, r.reference = slices.Clone(r.lattices), slices.Clone(r.reference)
	added, set := make([]int64, len(r.model.Species)), make([]bool, len(r.model.Species))
	for _, edit := range edits {
		s := edit.Species
		if set[s] = edit.Set; edit.Set {
			r.region.set(s, edit.Count, r.base[s].Min)
			r.base[s], r.reference[s] = only(edit.Count), edit.Count
			continue
		}
		r.region.origin[s] += edit.Count
		r.reference[s] += edit.Count
		added[s] = edit.Count
	}
	for i, readout := range r.readouts {
		var shift int64
		for _, term := range readout.Terms {
			shift += term.Count * added[term.Species]
		}
		if slices.ContainsFunc(readout.Terms, func(term Term) bool { return set[term.Species] }) {
			r.base[i] = sumLattice(readout, r.base)
		} else {
			r.base[i] = shifted(r.base[i], shift)
		}
	}
	clear(r.fired)
	clear(r.pushes)
	r.lattices, r.region.repeats = r.base, true
}

// live returns, by reaction, whether it may fire in a phase: its rate is not 0, and its reactants
// are there or can be made.
func (r *reachable) live(phase *Phase) []bool {
	ceilings := make([]int64, len(r.model.Species))
	for s := range ceilings {
		if ceilings[s] = unlimited; r.lattices[s].Bounded && !r.pushes[s].triggered {
			ceilings[s] = r.lattices[s].Max
		}
	}
	live, queue := make([]bool, len(r.model.Reactions)), make([]int, len(r.model.Reactions))
	for i := range queue {
		queue[i] = i
	}
	makes := func(species int) {
		if ceilings[species] != unlimited {
			ceilings[species], queue = unlimited, append(queue, r.users[species]...)
		}
	}
	for next := 0; next < len(queue); next++ {
		i := queue[next]
		if live[i] || !Suffice(ceilings, r.model.Reactions[i].Reactants) || vanishes(phase.Rates[i], ceilings) {
			continue
		}
		live[i] = true
		for _, term := range r.model.Reactions[i].Change {
			if term.Count > 0 {
				makes(term.Species)
			}
		}
		for b, burst := range r.model.Reactions[i].Bursts {
			if phase.Sizes[i][b].Mean > 0 {
				makes(burst.Species)
			}
		}
	}
	return live
}

// Suffice reports whether some counts hold the reactants.
func Suffice(counts []int64, reactants []Term) bool {
	return !slices.ContainsFunc(reactants, func(term Term) bool { return counts[term.Species] < term.Count })
}

// vanishes reports whether a rate is 0 while the species whose ceiling is 0 are absent.
func vanishes(rate *expr.Node, ceilings []int64) bool {
	return expr.Fold(rate.Substitute(func(leaf *expr.Node) *expr.Node {
		if leaf.Op == expr.Species && leaf.Index < len(ceilings) && ceilings[leaf.Index] == 0 {
			return expr.Constant(0)
		}
		return leaf
	}), nil).Is(0)
}

func vector(terms []Term) stoich.Vector {
	v := make(stoich.Vector, len(terms))
	for i, term := range terms {
		v[i] = stoich.Entry{Index: term.Species, Value: term.Count}
	}
	return v
}
