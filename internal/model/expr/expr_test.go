package expr_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

func mustParse(t *testing.T, source string) *expr.Node {
	t.Helper()
	n, err := expr.Parse(source)
	if err != nil {
		t.Fatalf("%.40s: %v", source, err)
	}
	return n
}

func identical(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func TestValuesAtTimeThree(t *testing.T) {
	for source, want := range map[string]float64{
		"-2^2": -4, "2^3^2": 512, "2**-1": 0.5, "1/2": 0.5, "8 - 3 - 2": 3, "8/4/2": 1, "2 + 3*t": 11, "--t": 3, "+t": 3,
		".5e1": 5, "5.": 5, "1E−2": 0.01, "2 × t − 1": 5, "6 ÷ t": 2, "t²": 9, "\u00a0t\n": 3,
		"step(t - 3)": 1, "step(2.9 - t)": 0, "min(5, t, 4)": 3, "max(t, 7)": 7, "abs(1 - t)": 2, "sqrt(t + 1)": 2,
		"floor(t / 2) + ceil(t / 2)": 3, "floor(-0.5)": -1, "floor(0.3 / 0.1)": 3, "ceil(log(125) / log(5))": 3,
		"mod(7, t)": 1, "mod(-1, t)": 2, "mod(0.3, 0.1)": 0, "hill(t, 1, 2)": 0.9, "hill(0, 2, t)": 0, "hill(900, 500, 2000)": 1,
		"if(t > 3, log(-1), 2)": 2, "if(t >= 3, 4, 1 / 0)": 4, "if(t - 3, 1, 2)": 2, "2 * (t == 3)": 2, "(t ≠ 3)": 0,
		"if(1 < t < 2 or not t <= 2 and t != 4, 1, 0)": 1, "if(t < 0 && sqrt(-t) > 1 || !(t > 0), 1, 5)": 5,
		"ln(1) + log(exp(2))": 2, "log10(100)": 2, "sin(0) + cos(0) + tanh(0)": 1,
		strings.Repeat("(", expr.MaxDepth) + "t" + strings.Repeat(")", expr.MaxDepth): 3,
		"0" + strings.Repeat(" + t - 1", 100_000):                                     200_000,
		"t" + strings.Repeat(" * 2 / 2", 5000):                                        3,
	} {
		if got := mustParse(t, source).At(3); math.Abs(got-want) > 1e-15 {
			t.Errorf("%.40s = %v, want %v", source, got, want)
		}
	}
}

func TestMistakesAreExplained(t *testing.T) {
	for source, want := range map[string]string{
		"": "missing", "1 +": "missing", "(1": "never closed", "1)": "brackets", "2 k": `"*"`, "2(k)": `"*"`, "0,5": "point",
		"(0,5)": "point", "sqr(2)": `"sqrt"`, "exp(1, 2)": "one argument", "min(1)": "two arguments", "t > 5": "step(",
		"if(t = 1, 1, 0)": "==", "if(t > 1, 2)": "two values", "hill(t, 2)": "three", "mod(1, 2, 3)": "two arguments",
		strings.Repeat("if(", 99) + "t" + strings.Repeat(", 1, 2)", 99): "shorten",
		"1e999": "too large", "a $ b": `"$"`, "* 2": "expected a number", "\xff": "expected a number",
		strings.Repeat("(", expr.MaxDepth+1) + "1" + strings.Repeat(")", expr.MaxDepth+1): "200",
		strings.Repeat("-", 1e6) + "1":  "200",
		strings.Repeat("2^", 1e6) + "1": "200",
		strings.Repeat("exp(", 1e6):     "200",
	} {
		if _, err := expr.Parse(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want a message with %s", source, err, want)
		}
	}
}

func TestConditions(t *testing.T) {
	for source, want := range map[string]string{
		"X>=15": "X >= 15", "1 < X ≤ 5": "1 < X and X <= 5", "not X > 1 OR (Y + 1) * 2 < t": "not (X > 1) or (Y + 1) * 2 < t",
		"not > or": "not > or", "X": "", "X > 1 and Y": "", "X = 1": "", "X >": "", "X > 1, 2": "",
	} {
		if n, err := expr.ParseCondition(source); (err != nil) != (want == "") || err == nil && n.String() != want {
			t.Errorf("%s gives %v, %v; want %q", source, n, err, want)
		}
	}
}

func TestPrinting(t *testing.T) {
	for _, c := range [][3]string{
		{"((a)+(b*c))", "a + b * c", `a + b \cdot c`},
		{"a-(b-c)", "a - (b - c)", `a - \left(b - c\right)`},
		{"(-a)^(b^2)", "(-a)^b^2", `{\left(-a\right)}^{{b}^{2}}`},
		{"k_on/(1+(P/K)**n)", "k_on / (1 + (P / K)^n)", `\frac{\mathrm{k\_on}}{1 + {\left(\frac{P}{K}\right)}^{n}}`},
		{"0.00001*-γ", "1e-5 * -γ", `1 \times 10^{-5} \cdot \left(-\mathrm{\gamma{}}\right)`},
		{"2*if(a>1&&(b<2||c==0),hill(a,K,2),1)", "2 * if(a > 1 and (b < 2 or c == 0), hill(a, K, 2), 1)",
			`2 \cdot \mathrm{if}\left(a > 1 \land \left(b < 2 \lor c = 0\right), \mathrm{hill}\left(a, K, 2\right), 1\right)`},
		{"max(ln(t),1000000)", "max(log(t), 1000000)", `\max\left(\ln\left(t\right), 1000000\right)`},
	} {
		if n := mustParse(t, c[0]); n.String() != c[1] || n.LaTeX() != c[2] {
			t.Errorf("%s prints as %s and %s", c[0], n, n.LaTeX())
		}
	}
	if got := expr.LaTeXName(`\input{x}%$Ωω`); got != `\mathrm{\backslash{}input\{x\}\%\$\Omega{}\omega{}}` {
		t.Errorf("name prints as %s", got)
	}
}

func TestFold(t *testing.T) {
	for source, want := range map[string]string{
		"k * 3 + t": "6 + t", "(k - 2) * exp(t)": "0", "0 / t": "0", "t^(k - 1) * 1 + 0": "t", "t^0": "1", "--t": "t", "0 * (1/0)": "(0 / 0)",
	} {
		n := mustParse(t, source).Substitute(func(leaf *expr.Node) *expr.Node {
			if leaf.Op == expr.Parameter {
				return &expr.Node{Op: expr.Parameter}
			}
			return leaf
		})
		if got := expr.Fold(n, []float64{2}).String(); got != want {
			t.Errorf("%s folds to %s, want %s", source, got, want)
		}
	}
}

func randomTree(r *rand.Rand, depth int) *expr.Node {
	if depth == 0 || r.IntN(6) == 0 {
		if r.IntN(2) == 0 {
			return &expr.Node{Op: expr.Time}
		}
		return expr.Constant(float64(r.IntN(13)-6) / 2)
	}
	op := expr.Neg + expr.Op(r.IntN(int(expr.When-expr.Neg)+1))
	if op < expr.Add {
		return expr.Unary(op, randomTree(r, depth-1))
	}
	return expr.Binary(op, randomTree(r, depth-1), randomTree(r, depth-1))
}

func TestTextParsesBackToTheSameValue(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 10_000 {
		n := randomTree(r, 5)
		if got := mustParse(t, "("+n.String()+")").At(0.7); !identical(got, n.At(0.7)) {
			t.Fatalf("%s is %v but parses back to %v", n, n.At(0.7), got)
		}
	}
}

func TestBoundsEncloseEveryValue(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 30_000 {
		n, start, width := randomTree(r, 4), float64(r.IntN(8))/2, math.Pow(2, float64(r.IntN(8)-4))
		bounds := n.Bounds(&expr.Values{}, start, start+width)
		for i := range 17 {
			at := start + width*float64(i)/16
			value, singular := n.At(at), false
			n.Walk(func(part *expr.Node) { singular = singular || !(math.Abs(part.At(at)) < math.Inf(1)) })
			slack := 1e-12 * math.Abs(value)
			if math.IsNaN(value) && bounds.Finite() || !singular && !(value >= bounds.Lo-slack && value <= bounds.Hi+slack) {
				t.Fatalf("%s is %v at %v, outside %v on [%v, %v]", n, value, at, bounds, start, start+width)
			}
		}
	}
}

func TestSlopeMatchesDifferences(t *testing.T) {
	for _, source := range []string{
		"exp(-t^2) * sin(3*t)", "log(t) / sqrt(t) - log10(t)", "t^t + 2^t", "tanh(cos(t))", "abs(1 - t) + step(t)", "min(t^2, t) + max(t^2, 3*t)",
		"hill(t, 2, t) + floor(t)", "mod(t^2, t + 0.11)", "if(t > 1, sqrt(t - 1), t^2)",
	} {
		n, h := mustParse(t, source), 1e-6
		for _, at := range []float64{0.3, 1.7, 3.4} {
			if got, want := n.Slope().At(at), (n.At(at+h)-n.At(at-h))/(2*h); math.Abs(got-want) > 1e-6*(1+math.Abs(want)) {
				t.Errorf("slope of %s at %v is %v, want %v", source, at, got, want)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"k / (1 + (D/40)^2)", "-2^-t**2", "min(1e−3, t, .5) × step(t – 5)", "((γ²"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		n, err := expr.Parse(source)
		if err != nil || len(source) > 2*expr.MaxDepth {
			return
		}
		if again := mustParse(t, n.String()); again.String() != n.String() {
			t.Errorf("%q prints as %s, then as %s", source, n, again)
		}
		if latex := n.LaTeX(); strings.Count(latex, "{") != strings.Count(latex, "}") {
			t.Errorf("%q has unbalanced LaTeX %s", source, latex)
		}
	})
}
