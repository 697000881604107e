package equations_test

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/equations"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	_ "github.com/maxkin-dev/maxkin/internal/testheap"
	"github.com/maxkin-dev/maxkin/reactions"
)

// The tests read the printed text back, so that they check what a user sees.

func parse(t *testing.T, source string) *reactions.Network {
	t.Helper()
	network, err := reactions.Parse("m.toml", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return network
}

func write(t *testing.T, network *reactions.Network, o equations.Options) *equations.Document {
	t.Helper()
	document, err := equations.Write(context.Background(), kinetics.Of(network), o)
	if err != nil {
		t.Fatal(err)
	}
	return document
}

// formulas returns the two sides of each formula under a heading.
func formulas(text, heading string) (sides [][2]string) {
	under := false
	for line := range strings.Lines(strings.ReplaceAll(text, "\n        ", " ")) {
		if line[0] > ' ' {
			under = strings.HasPrefix(line, heading)
		}
		if left, right, found := strings.Cut(line, " = "); under && found && strings.HasPrefix(line, "    ") {
			sides = append(sides, [2]string{strings.TrimSpace(left), strings.TrimSpace(right)})
		}
	}
	return sides
}

var (
	expectation = regexp.MustCompile(`⟨([^⟩]*)⟩(?:\[([^]]*)\])?|Pr\[([^]]*)\]`)
	condition   = regexp.MustCompile(`\[([^]≥]*) ≥ (\d+)\]`)
	variance    = regexp.MustCompile(`Var\((\w+)\)`)
	covariance  = regexp.MustCompile(`Cov\((\w+), (\w+)\)`)
	subscripted = regexp.MustCompile(`\b(a|total)\[(\w+)\]`)
	juxtaposed  = regexp.MustCompile(`([\w)]) (?:· )?([\w(])`)
	burstSum    = regexp.MustCompile(`Σ_n (\w+)\(n; (\w+)\)`)
)

// reading is a printed formula as an expression, in which each expectation is a name.
type reading struct {
	*expr.Node
	expectations map[string][2]string // the product, and the mode's label
}

func read(formula string) reading {
	r := reading{expectations: map[string][2]string{}}
	formula = variance.ReplaceAllString(formula, "Cov($1, $1)")
	formula = covariance.ReplaceAllString(formula, "(⟨$1 $2⟩ - ⟨$1⟩ ⟨$2⟩)")
	formula = subscripted.ReplaceAllString(formula, "${1}_$2")
	formula = burstSum.ReplaceAllString(formula, "${1}_$2")
	formula = expectation.ReplaceAllStringFunc(formula, func(match string) string {
		parts, name := expectation.FindStringSubmatch(match), fmt.Sprint("moment", len(r.expectations))
		r.expectations[name] = [2]string{"1 " + parts[1], parts[2] + parts[3]}
		return name
	})
	formula = condition.ReplaceAllString(formula, "step($1 - $2)")
	for range 2 { // matches overlap
		formula = juxtaposed.ReplaceAllString(formula, "$1*$2")
	}
	var err error
	if r.Node, err = expr.Parse(formula); err != nil {
		panic(fmt.Sprint(formula, ": ", err))
	}
	return r
}

// values gives the names in a formula their values. A name that it lacks is NaN.
type values map[string]float64

const now = 0.7

func (r reading) at(v values, expect func(product, label string) float64) float64 {
	return r.Substitute(func(leaf *expr.Node) *expr.Node {
		if e, found := r.expectations[leaf.Name]; found {
			return expr.Constant(expect(e[0], e[1]))
		} else if leaf.Op != expr.Parameter {
			return leaf
		} else if x, found := v[leaf.Name]; found {
			return expr.Constant(x)
		}
		return expr.Constant(math.NaN())
	}).At(now)
}

func parameters(network *reactions.Network) values {
	v := values{}
	for _, p := range network.Parameters() {
		v[p.Name] = p.Value
	}
	return v
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}
