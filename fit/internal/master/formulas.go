package master

import (
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
)

// formula is one reaction's numbers in a phase, with the parameters left in.
type formula struct {
	rate    *expr.Node
	varying bool // it reads the time
	counts  bool // it reads counts
	bursts  []burst
	slopes  []slope // by the parameters that it depends on
}

type burst struct {
	law       kinetics.Law
	arguments []*expr.Node
}

type slope struct {
	lane   int // the column of the derivative, which is 1 + the parameter's place in By
	rate   *expr.Node
	bursts [][]*expr.Node // of each burst's arguments
}

// compile differentiates the formulas of the network's reactions.
func compile(network *exact.Network, all kinetics.Formulas, by []int) []formula {
	formulas := make([]formula, len(network.Reactions))
	for r, reaction := range network.Reactions {
		f := &formulas[r]
		f.rate = all.Rates[reaction.Index]
		f.varying, f.counts = f.rate.Uses(expr.Time), f.rate.Uses(expr.Species)
		for _, b := range network.DeclaredBursts(r) {
			f.bursts = append(f.bursts, burst{b.Law, all.BurstArguments[reaction.Index][b.Number]})
		}
		for i, parameter := range by {
			s := slope{lane: 1 + i, rate: f.rate.SlopeBy(parameter)}
			depends := !s.rate.Is(0)
			for _, b := range f.bursts {
				var slopes []*expr.Node
				for _, argument := range b.arguments {
					slopes, depends = append(slopes, argument.SlopeBy(parameter)), depends || argument.Reads(parameter)
				}
				s.bursts = append(s.bursts, slopes)
			}
			if depends {
				f.slopes = append(f.slopes, s)
			}
		}
	}
	return formulas
}
