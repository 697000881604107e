package ratelaw_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	_ "github.com/maxkin-dev/maxkin/internal/testheap"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/ratelaw"
)

func randomLaw(random *rand.Rand, depth int) *expr.Node {
	if depth == 0 || random.IntN(5) == 0 {
		switch i := random.IntN(2); random.IntN(4) {
		case 0:
			return expr.Constant([]float64{1, 2, 3, 0.5, -1}[random.IntN(5)])
		case 1:
			return &expr.Node{Op: expr.Parameter, Index: i, Name: "kr"[i : i+1]}
		default:
			return &expr.Node{Op: expr.Species, Index: i, Name: "AB"[i : i+1]}
		}
	}
	left := randomLaw(random, depth-1)
	switch op := []expr.Op{expr.Add, expr.Sub, expr.Sub, expr.Mul, expr.Mul, expr.Mul, expr.Div, expr.Pow, expr.Neg, expr.When}[random.IntN(10)]; op {
	case expr.When:
		return expr.If(expr.Binary(expr.Less, randomLaw(random, 0), randomLaw(random, 0)), left, randomLaw(random, depth-1))
	case expr.Neg:
		return expr.Unary(op, left)
	case expr.Pow:
		return expr.Binary(op, left, expr.Constant([]float64{2, 3, -1}[random.IntN(3)]))
	default:
		return expr.Binary(op, left, randomLaw(random, depth-1))
	}
}

func inForce(v *expr.Values) ratelaw.Parameters {
	return ratelaw.Parameters{func(leaf *expr.Node) float64 { return leaf.Eval(v) }}
}

// forms returns what each analysis makes a law come to, by the name of the analysis.
func forms(law *expr.Node, v *expr.Values) map[string]float64 {
	values := map[string]float64{"tidy": ratelaw.Tidy(law).Eval(v)}
	reaction := ratelaw.Reaction{Consumed: []string{"A"}, Produced: []string{"B"}, Parameters: inForce(v)}
	if forward, backward, ok := reaction.Split(law); ok {
		values["split"] = forward.Eval(v) - backward.Eval(v)
	}
	if constant, orders, ok := ratelaw.MassAction(law); ok {
		values["mass action"] = constant.Eval(v)
		for _, order := range orders {
			values["mass action"] *= float64(combin.Binomial(int(v.Species[order.Species[0]-'A']), int(order.Count)))
		}
	}
	if line, ok := ratelaw.Linear(law, expr.Species); ok {
		values["linear"] = line.Constant.Eval(v)
		for i, species := range line.Variables {
			values["linear"] += line.Coefficients[i].Eval(v) * species.Eval(v)
		}
	}
	return values
}

func wellDefined(law *expr.Node, v *expr.Values) bool {
	ok := true
	law.Walk(func(n *expr.Node) { ok = ok && math.Abs(n.Eval(v)) < 1e6 })
	return ok
}

func TestAnalysesKeepTheValue(t *testing.T) {
	random, found := rand.New(rand.NewPCG(11, 1)), map[string]int{}
	for range 20000 {
		law := randomLaw(random, 4)
		v := &expr.Values{Parameters: []float64{0.37, 1.91}, Species: []float64{float64(11 + random.IntN(9)), float64(23 + random.IntN(9))}}
		if !wellDefined(law, v) {
			continue
		}
		want := law.Eval(v)
		for analysis, got := range forms(law, v) {
			if found[analysis]++; !(math.Abs(got-want) <= 1e-8*(1+math.Abs(want))) {
				t.Fatalf("%s of %v gives %v, want %v", analysis, law, got, want)
			}
		}
		if inForce(v).Needs(law, kinetics.UncheckedTerm{Species: "A", Count: 1}) == 1 {
			if v.Species[0] = 0; wellDefined(law, v) && law.Eval(v) != 0 {
				t.Fatalf("%v does not need A", law)
			}
		}
	}
	for _, analysis := range []string{"split", "mass action", "linear"} {
		if found[analysis] < 100 {
			t.Errorf("only %d laws were %s", found[analysis], analysis)
		}
	}
}
