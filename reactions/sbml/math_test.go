package sbml_test

import (
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/reactions/sbml"
)

func TestMathMLAgainstTheStandardLibrary(t *testing.T) {
	const a, b, k, r, now = 6.0, 4.0, 3.0, 0.5, 2.0
	for formula, want := range map[string]float64{
		"(plus)": 0, "(times)": 1, "(plus A)": a, "(plus A B k 1)": a + b + k + 1, "(times A B r)": a * b * r, "(minus (minus B A))": a - b,
		"(divide 1 (divide A B))": b / a, "(power A r)": math.Sqrt(a), "(power (minus 2) 2)": 4, "(power <exponentiale/> r)": math.Exp(r),
		`<cn~type="rational">1<sep/>3</cn>`: 1.0 / 3, `<cn~type="e-notation">~2.5~<sep/>~-3~</cn>`: 2.5e-3, `<cn~type="integer">+7</cn>`: 7,
		"<cn>1E−2</cn>": 0.01, "<pi/>": math.Pi, "(divide avogadro 1e23)": 6.02214179, "(times time A)": now * a, "(divide A <infinity/>)": 0,
		"(root A)": math.Sqrt(a), "(root (degree 3) A)": math.Cbrt(a), "(log A)": math.Log10(a), "(log (logbase 2) A)": math.Log2(a), "(ln A)": math.Log(a),
		"(exp r)": math.Exp(r), "(abs (minus B A))": 2, "(min A B K)": b, "(max A B K)": 10, "(semantics A <annotation>six</annotation>)": a,
		"(sin r)": math.Sin(r), "(cos r)": math.Cos(r), "(tan r)": math.Tan(r), "(sec r)": 1 / math.Cos(r), "(csc r)": 1 / math.Sin(r), "(cot r)": 1 / math.Tan(r),
		"(sinh B)": math.Sinh(b), "(cosh B)": math.Cosh(b), "(tanh B)": math.Tanh(b), "(sech B)": 1 / math.Cosh(b), "(csch B)": 1 / math.Sinh(b), "(coth B)": 1 / math.Tanh(b),
		"(arcsinh B)": math.Asinh(b), "(arccosh B)": math.Acosh(b), "(arctanh r)": math.Atanh(r),
		"(arcsech r)": math.Acosh(1 / r), "(arccsch B)": math.Asinh(1 / b), "(arccoth B)": math.Atanh(1 / b),
		"(arcsin r)": math.Pi / 6, "(arccos r)": math.Pi / 3, "(arctan 1)": math.Pi / 4, "(arcsec 2)": math.Pi / 3, "(arccsc 2)": math.Pi / 6, "(arccot 1)": math.Pi / 4,
		"(floor 2.7)": 2, "(ceiling r)": 1, "(factorial k)": 6, "(rem K k)": 1, "(quotient K k)": 3,
		"(floor (divide A B))": 1, "(ceiling (log (logbase 5) 125))": 3, "(plus 9 (rem (minus A) B))": 7, "(rem A (minus B))": 2,
		"(plus 9 (quotient (minus A) B))": 8, "(piecewise (piece (ln C) (gt C 0)) (otherwise 5))": 5,
		"(geq A 6)": 1, "(gt A 6)": 0, "(leq A 6)": 1, "(lt A 6)": 0, "(eq A 6)": 1, "(neq A 6)": 0, "(eq A B)": 0, "(lt B A K)": 1, "(lt B K A)": 0,
		"(and)": 1, "(or)": 0, "(and (gt A 1) (gt B 5))": 0, "(or (gt A 1) (gt B 5))": 1, "(not (gt B 5))": 1, "(and A r)": 1, "(not C)": 1,
		"(xor <true/> (gt A 1) (gt B 1))": 1, "(xor (gt A 1) (gt B 1))": 0, "(implies (gt B 5) <false/>)": 1, "(implies (gt A 5) <false/>)": 0,
		"(piecewise (piece 1 (gt A 9)) (piece 2 (gt A 5)) (piece 3 (gt A 1)) (otherwise 4))": 2,
		"(piecewise (piece 1 (lt time 1)) (otherwise k))":                                    k,
		"(piecewise (piece (divide A C) (gt C 0)) (otherwise 7))":                            7,
		"(piecewise (piece (divide A B) (gt B 0)) (otherwise 7))":                            a / b,
		// The arguments of Ratio have the names of species, and are given the other way round.
		"(Ratio B A)": b / a, "(Twice (Ratio B A))": 2 * b / a, "(Twice (Twice k))": 4 * k,
	} {
		document := standard().function("Ratio", "(lambda (bvar A) (bvar B) (divide A B))").
			function("Twice", "(semantics (lambda (bvar x) (Ratio x 0.5)))").reaction("make", "-> C", formula).text()
		network, _ := mustParse(t, document, sbml.Options{})
		if got := propensities(network, []float64{a, b, 0, 2}, now)[0]; !near(got, want) {
			t.Errorf("%s is %v, want %v", formula, got, want)
		}
	}
}
