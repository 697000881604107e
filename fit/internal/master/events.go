package master

import (
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
)

// jump is one thing that events do to a network's counts: a certain change, or the division of one species.
type jump struct {
	name    string                     // all that decides where it leads
	apply   func(counts []int64) error // nil for a division
	species int
	action  int // into the phase's Actions, for a division
}

// jumps lists what happens at the start of a phase, in its order.
func jumps(network *exact.Network, phase int) (list []jump) {
	if edits := network.Edits(phase); len(edits) > 0 {
		list = append(list, jump{name: fmt.Sprint(edits), apply: func(counts []int64) error { exact.Apply(edits, counts); return nil }})
	}
	for a, action := range network.Phases[phase].Actions {
		if action = network.LocalAction(action); len(action.Set)+len(action.Add) > 0 {
			list = append(list, assignments(network, &action))
		}
		for _, species := range action.Divide {
			list = append(list, jump{name: fmt.Sprint("divide", species), species: species, action: a})
		}
	}
	return list
}

// assignments is the jump that sets and adds what an action does.
func assignments(network *exact.Network, action *kinetics.Action) jump {
	cell := network.NewCascade(make([]float64, len(network.Species)))
	return jump{name: fmt.Sprint(action.Set, action.Add), apply: func(counts []int64) error {
		loadCounts(cell, counts)
		err := cell.Change(action)
		storeCounts(counts, cell)
		return err
	}}
}

func loadCounts(cell *exact.Cascade, counts []int64) {
	for i, count := range counts {
		cell.Species[i] = float64(count)
	}
}

func storeCounts(counts []int64, cell *exact.Cascade) []int64 {
	for i, count := range cell.Species {
		counts[i] = int64(count)
	}
	return counts
}

// reach returns the states within the caps that a jump leads to from a set.
func (j *jump) reach(from *states.Set, caps []int64) *states.Set {
	to, next := states.NewSet(len(caps)), make([]int64, len(caps))
	for i := range from.Len() {
		if copy(next, from.At(i)); j.apply == nil {
			for ; next[j.species] >= 0 && to.Find(next) < 0; next[j.species]-- {
				to.Add(next)
			}
		} else if j.apply(next) == nil && overCap(next, caps) < 0 {
			to.Add(next)
		}
	}
	return to
}

// carry moves each state's row to where a certain jump sends it, or leaks it.
func (p *pass) carry(j *jump, y []float64, width int, leaks []float64) error {
	before, next := slices.Clone(y), make([]int64, len(leaks))
	clear(y)
	for state := range len(y) / width {
		row := before[state*width:][:width]
		copy(next, p.states.At(state))
		if err := j.apply(next); err != nil {
			if row[0] > 0 {
				return err
			}
		} else if to := p.states.Find(next); to >= 0 {
			vec.AddScaled(y[to*width:][:width], 1, row)
		} else if species := overCap(next, p.solver.caps); species >= 0 {
			leaks[species] += math.Abs(row[0])
		}
	}
	return nil
}

// divide keeps each molecule of a species with a chance, which has the given derivatives.
func (p *pass) divide(species int, keep float64, slopes, y []float64, width int) {
	before, next := slices.Clone(y), make([]int64, len(p.leaks))
	clear(y)
	chances := [][]float64{{1}} // by count, then by how many are kept
	for state := range len(y) / width {
		row, count := before[state*width:][:width], p.states.At(state)[species]
		for n := len(chances); n <= int(count); n++ {
			chances = append(chances, make([]float64, n+1))
			vec.AddScaled(chances[n][:n], 1-keep, chances[n-1])
			vec.AddScaled(chances[n][1:], keep, chances[n-1])
		}
		copy(next, p.states.At(state))
		for kept, chance := range chances[count] {
			next[species] = int64(kept)
			to := p.states.Find(next)
			if to < 0 {
				continue
			}
			vec.AddScaled(y[to*width:][:width], chance, row)
			if slopes != nil {
				vec.AddScaled(y[to*width+1:][:len(slopes)], row[0]*binomialSlope(count, int64(kept), keep), slopes)
			}
		}
	}
}

// jumpInto carries y, and its rate of change if there is one, through the events at the start of a phase.
func (p *pass) jumpInto(phase int, all kinetics.Formulas, change []float64) error {
	for _, j := range jumps(p.network, phase) {
		if j.apply != nil {
			if err := p.carry(&j, p.y, p.width, p.leaks); err != nil {
				return err
			}
			_ = p.carry(&j, change, 1, make([]float64, len(p.leaks))) // y has shown that it leads nowhere wrong
			continue
		}
		keep := p.phase.Actions[j.action].Keep.Value
		var slopes []float64
		if p.width > 1 {
			slopes = kinetics.SlopesOf(all.KeepOf(p.phase, j.action), p.solver.By, &p.values)
		}
		if err := p.spend(divisionWork * float64(p.states.Len()) * float64(p.solver.caps[j.species])); err != nil {
			return err
		}
		p.divide(j.species, keep, slopes, p.y, p.width)
		p.divide(j.species, keep, nil, change, 1)
	}
	return nil
}

// divisionWork is that of each state, for each count up to the divided species' cap.
const divisionWork = 20
