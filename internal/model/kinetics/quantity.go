package kinetics

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

// Family names a family of distributions on the real numbers.
type Family uint8

// The families, and what a Quantity's A and B are in each.
const (
	Exactly   Family = iota // the value; B is nil
	Gamma                   // the mean, and the coefficient of variation
	Lognormal               // likewise
	Uniform                 // the two ends
)

// String returns the family's name, as a model file has it.
func (f Family) String() string {
	return [...]string{Exactly: "fixed", Gamma: "gamma", Lognormal: "lognormal", Uniform: "uniform"}[f]
}

// Keys returns what a model file calls A and B.
func (f Family) Keys() (a, b string) {
	if f == Uniform {
		return "from", "to"
	}
	return "mean", "cv"
}

// Quantity is a number that may be random: a delay, or a parameter that differs from cell to cell.
type Quantity struct {
	Family Family
	A, B   *expr.Node
}

// Mean returns the quantity's mean.
func (q *Quantity) Mean() *expr.Node {
	if q.Family == Uniform {
		return expr.Binary(expr.Div, expr.Binary(expr.Add, q.A, q.B), expr.Constant(2))
	}
	return q.A
}

// Mapped returns the quantity with its expressions replaced, or nil for nil.
func (q *Quantity) Mapped(replace func(*expr.Node) *expr.Node) *Quantity {
	if q == nil {
		return nil
	}
	if q.Family == Exactly {
		return &Quantity{A: replace(q.A)}
	}
	return &Quantity{q.Family, replace(q.A), replace(q.B)}
}

// Formulas returns the expressions in the quantity, which may be nil.
func (q *Quantity) Formulas() []*expr.Node {
	switch {
	case q == nil:
		return nil
	case q.Family == Exactly:
		return []*expr.Node{q.A}
	}
	return []*expr.Node{q.A, q.B}
}

// Eval returns the quantity's distribution.
func (q *Quantity) Eval(values *expr.Values) Distribution {
	d := Distribution{Family: q.Family, A: q.A.Eval(values)}
	if q.Family != Exactly {
		d.B = q.B.Eval(values)
	}
	return d
}

// Distribution is a Quantity in numbers.
type Distribution struct {
	Family Family
	A, B   float64
}

// mostCV is where a gamma law has nine tenths of its draws under 1e-4 of the mean. A larger one is a
// percentage or a slip.
const mostCV = 10

// Flaw says why the numbers make no distribution, as the rest of a sentence about it, or returns "".
func (d Distribution) Flaw() string {
	switch sum := d.A + d.B; {
	case math.IsNaN(sum) || math.IsInf(sum, 0):
		return "is not a finite number"
	case d.Family == Exactly:
	case d.Family == Uniform && d.A > d.B:
		return "is uniform from " + brief(d.A) + " to " + brief(d.B) + "; put the smaller number first"
	case d.Family == Uniform:
	case d.A < 0:
		return "has the mean " + brief(d.A) + "; that of a " + d.Family.String() + " distribution must be 0 or more"
	case d.B < 0 || d.B > mostCV:
		return "has a cv of " + brief(d.B) + "; give the standard deviation over the mean, from 0 to 10, such as 0.3 for 30%"
	}
	return ""
}

// DelayFlaw is Flaw for a delay, which cannot be negative.
func (d Distribution) DelayFlaw() string {
	if flaw := d.Flaw(); flaw != "" || d.A >= 0 {
		return flaw
	}
	return "can be negative (" + brief(d.A) + "); make it 0 or more"
}

// Certain reports whether the only value is A.
func (d Distribution) Certain() bool {
	if d.Family == Uniform {
		return d.A == d.B
	}
	return d.Family == Exactly || d.A == 0 || d.B == 0
}

// normalShape is the shape of a gamma law from which the cube root of its value is normal, to within
// 1e-8 in probability (Wilson and Hilferty, 1931).
const normalShape = 1e6

// seriesLimit is the value, in units of a gamma law's scale, under which nearZero is right to that share.
const seriesLimit = 1e-10

// nearZero inverts the first term of a gamma law's distribution function, xᵃ/Γ(a + 1).
func nearZero(shape, score float64) float64 {
	logGamma, _ := math.Lgamma(shape + 1)
	return math.Exp((math.Log(math.Erfc(-score/math.Sqrt2)/2) + logGamma) / shape)
}

// AtScore returns the value that as large a share of draws stays under as of standard normal ones stays
// under the score.
func (d Distribution) AtScore(score float64) float64 {
	tail := math.Erfc(math.Abs(score)/math.Sqrt2) / 2
	switch shape := 1 / (d.B * d.B); {
	case d.Certain():
		return d.A
	case d.Family == Uniform:
		return d.A + (d.B-d.A)*math.Erfc(-score/math.Sqrt2)/2
	case d.Family == Lognormal:
		variance := math.Log1p(d.B * d.B)
		return d.A * math.Exp(math.Sqrt(variance)*score-variance/2)
	case shape > normalShape:
		return d.A * math.Pow(1-1/(9*shape)+score/math.Sqrt(9*shape), 3)
	case nearZero(shape, score) < seriesLimit:
		return d.A / shape * nearZero(shape, score)
	case score > 0:
		return d.A / shape * mathext.GammaIncRegCompInv(shape, tail)
	default:
		return d.A / shape * mathext.GammaIncRegInv(shape, tail)
	}
}
