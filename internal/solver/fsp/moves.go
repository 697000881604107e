package fsp

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
)

// burstTail is the mass that a list of sizes leaves out: less than rounding does.
const burstTail = 1e-17

// move is one way in which a reaction can end.
type move struct {
	change      []kinetics.Term
	probability float64
}

// channel is a reaction in one phase.
type channel struct {
	*exact.Propensity
	moves     []move
	stage     int64           // the first of its geometric bursts, or 0
	drift     []speciesChange // the mean change
	ownBursts []exact.Burst   // those whose laws differ between states, and so are not in moves
	watched   bool            // it changes what a condition reads
}

type speciesChange struct {
	species int
	by      float64
}

// stage is a geometric burst under way: it adds a molecule with probability more, and otherwise
// passes on to the next stage, or ends if that is 0. A stage's number is below that of the next.
type stage struct {
	species int
	more    float64
	next    int64
}

// compile prepares the reactions of a phase.
func (g *graph) compile(phase int) (err error) {
	g.propensities = g.network.Propensities(phase, g.propensities)
	g.channels, g.stages, g.varies, g.openWork = g.channels[:0], []stage{{}}, false, 30
	watched := g.network.Watched(g.cascade.Rules)
	for i, r := range g.network.Reactions {
		c, bursts := channel{Propensity: g.propensities[i], moves: []move{{r.Change, 1}}}, g.network.Bursts(phase, i)
		for _, term := range r.Change {
			c.drift = append(c.drift, speciesChange{term.Species, float64(term.Count)})
		}
		for _, b := range bursts {
			c.drift = append(c.drift, speciesChange{b.Species, b.Mean})
		}
		c.watched = slices.ContainsFunc(c.drift, func(change speciesChange) bool { return watched[change.species] })
		var geometric []stage
		for _, b := range bursts {
			switch {
			case b.Varies != nil:
				c.ownBursts = append(c.ownBursts, b)
			case b.Law == kinetics.Geometric && !c.watched: // a relay forgets whether a condition held before
				geometric = append(geometric, stage{species: b.Species, more: b.Mean / (1 + b.Mean)})
			default:
				if c.moves, err = g.withBurst(c.moves, b); err != nil {
					return err
				}
			}
		}
		c.stage = g.addStages(geometric)
		g.channels, g.varies = append(g.channels, c), g.varies || c.Varying != nil
		g.openWork += c.SteadyWork
	}
	return nil
}

// movesOf returns those of a reaction at the loaded state.
func (g *graph) movesOf(reaction int) (moves []move, err error) {
	moves = g.channels[reaction].moves
	for _, b := range g.channels[reaction].ownBursts {
		if b.Size, err = g.network.SizeIn(&expr.Values{Species: g.counts}, reaction, &b); err != nil {
			return nil, err
		}
		if moves, err = g.withBurst(moves, b); err != nil {
			return nil, err
		}
	}
	return moves, nil
}

// poissonWidth is about the number of counts that hold nearly all of a Poisson law.
func poissonWidth(mean float64) float64 { return 1 + 6*math.Sqrt(mean) }

// poissonWeights lists a Poisson law without its tails, scaled to sum to 1.
func poissonWeights(mean, tails float64) []states.Outcome {
	return states.Weights(kinetics.Size{Law: kinetics.Poisson, Mean: mean}, tails)
}

func (g *graph) withBurst(moves []move, b exact.Burst) (longer []move, err error) {
	width := poissonWidth(b.Variance())
	if b.Law == kinetics.Geometric {
		width = -math.Log(burstTail) * (1 + b.Mean)
	}
	if float64(len(moves))*width > float64(g.maxNodes) {
		return nil, &LimitError{g.maxNodes}
	}
	for _, size := range states.Weights(b.Size, burstTail) {
		for _, m := range moves {
			change := append(slices.Clip(m.change), kinetics.Term{Species: b.Species, Count: size.Count})
			longer = append(longer, move{change, m.probability * size.Probability})
		}
	}
	return longer, nil
}

// addStages chains a reaction's geometric bursts, and returns the first. Reactions with the same
// single burst share its stage, and so its nodes.
func (g *graph) addStages(chain []stage) int64 {
	if len(chain) == 0 {
		return 0
	}
	if known := slices.Index(g.stages, chain[0]); known > 0 && len(chain) == 1 {
		return int64(known)
	}
	first := int64(len(g.stages))
	for i := range len(chain) - 1 {
		chain[i].next = first + int64(i) + 1
	}
	g.stages = append(g.stages, chain...)
	return first
}
