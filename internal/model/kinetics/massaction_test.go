package kinetics_test

import (
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"gonum.org/v1/gonum/stat/combin"
)

func TestEveryFormOfMassActionCountsTheWaysToPickReactants(t *testing.T) {
	const rate = 0.7
	ways := func(count, needed int) float64 {
		if count < needed {
			return 0
		}
		return float64(combin.Binomial(count, needed))
	}
	for needed := 1; needed <= 5; needed++ {
		r := kinetics.Reaction{Reactants: []kinetics.Term{{0, int64(needed)}, {1, 2}}, MassAction: true}
		compiled := kinetics.NewPropensity(expr.Constant(rate), r.Reactants, true)
		for state := range 12 * 4 {
			a, b := state/4, state%4
			counts, want := []float64{float64(a), float64(b)}, rate*ways(a, needed)*ways(b, 2)
			product := rate
			for f := range kinetics.Factors(r.Reactants...) {
				product *= f.At(counts[f.Species])
			}
			for form, got := range map[string]float64{
				"factors":      product,
				"compiled":     compiled.Steady(counts),
				"expression":   kinetics.MassAction(expr.Constant(rate), r.Reactants).Eval(&expr.Values{Species: counts}),
				"interpolated": r.Interpolated(expr.Constant(rate), counts, 0),
			} {
				if !(math.Abs(got-want) <= 1e-14*want) {
					t.Errorf("%d A + 2 B at %v: the %s form gives %v, want %v", needed, counts, form, got, want)
				}
			}
		}
	}
}

func TestInterpolatedPropensitiesFadeAsAReactantRunsOut(t *testing.T) {
	for _, c := range []struct {
		massAction        bool
		rate, count, want float64
	}{{true, 4, 1.5, 1.5}, {true, 4, 0.5, 0}, {false, 4, 1.25, 1}, {false, 4, 9, 4}, {false, -4, 9, 0}, {false, math.NaN(), 9, 0}} {
		r := kinetics.Reaction{Reactants: []kinetics.Term{{0, 2}}, MassAction: c.massAction}
		if got := r.Interpolated(expr.Constant(c.rate), []float64{c.count}, 0); got != c.want {
			t.Errorf("%+v gives %v", c, got)
		}
	}
}
