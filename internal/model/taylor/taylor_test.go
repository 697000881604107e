package taylor_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/taylor"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
	"gonum.org/v1/gonum/floats"
)

// inXY parses an expression whose names x and y are species 0 and 1.
func inXY(t *testing.T, source string) *expr.Node {
	t.Helper()
	n, err := expr.Parse(source)
	if err != nil {
		t.Fatal(err)
	}
	return n.Substitute(func(leaf *expr.Node) *expr.Node {
		if i := slices.Index([]string{"x", "y"}, leaf.Name); i >= 0 {
			return &expr.Node{Op: expr.Species, Index: i}
		}
		return leaf
	})
}

// Cauchy's integral on a small torus gives the coefficients without any recurrence.
func TestTaylorCoefficientsMatchCauchysIntegral(t *testing.T) {
	const points, radius, x0, y0 = 32, 0.25, 1.3, 2.1
	for source, f := range map[string]func(x, y complex128) complex128{
		"5 / (1 + (x/2)^2.5)":                                       func(x, _ complex128) complex128 { return 5 / (1 + cmplx.Pow(x/2, 2.5)) },
		"x^3 * y / (x + y) - 2":                                     func(x, y complex128) complex128 { return x*x*x*y/(x+y) - 2 },
		"exp(-x*y) + log(x + y^2)":                                  func(x, y complex128) complex128 { return cmplx.Exp(-x*y) + cmplx.Log(x+y*y) },
		"sin(x*y) * cos(x) - sqrt(y)":                               func(x, y complex128) complex128 { return cmplx.Sin(x*y)*cmplx.Cos(x) - cmplx.Sqrt(y) },
		"tanh(x - y) + log10(x) + x^y":                              func(x, y complex128) complex128 { return cmplx.Tanh(x-y) + cmplx.Log10(x) + cmplx.Pow(x, y) },
		"hill(x, y, 2) + if(x > y, log(-x), mod(3*x, y)) * ceil(y)": func(x, y complex128) complex128 { return x*x/(x*x+y*y) + 3*(3*x-y) },
		"abs(x - y) * step(x) + min(x, y)^2 * max(x, y)":            func(x, y complex128) complex128 { return y - x + x*x*y },
	} {
		basis := series.NewBasis(2, 5, 0)
		got := taylor.New(inXY(t, source), []int{0, 1}, basis).Expand(&expr.Values{Species: []float64{x0, y0}})
		for rank, m := range basis.Monomials {
			var sum complex128
			for k := range points * points {
				u, v := cmplx.Rect(radius, 2*math.Pi*float64(k/points)/points), cmplx.Rect(radius, 2*math.Pi*float64(k%points)/points)
				sum += f(x0+u, y0+v) / cmplx.Pow(u, complex(float64(m.Exponent(0)), 0)) / cmplx.Pow(v, complex(float64(m.Exponent(1)), 0))
			}
			if want := real(sum) / points / points; math.Abs(got[rank]-want) > 1e-9 {
				t.Errorf("%s, term %v: got %g, want %g", source, m, got[rank], want)
			}
		}
	}
}

func TestRecentreGivesTheSamePolynomial(t *testing.T) {
	basis := series.NewBasis(2, 3, 0)
	expansion := taylor.New(inXY(t, "x^3 - 2*x*y^2 + y"), []int{0, 1}, basis)
	want := slices.Clone(expansion.Expand(&expr.Values{Species: []float64{3, -1}}))
	got, scratch := make([]float64, len(want)), make([]float64, len(want))
	expansion.Recentre(got, expansion.Expand(&expr.Values{Species: []float64{0, 0}}), []float64{3, -1}, scratch)
	if !floats.EqualApprox(got, want, 1e-13) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDegreeInOneSpecies(t *testing.T) {
	for source, want := range map[string]int{
		"3": 0, "exp(y)": 0, "x/y + 1": 1, "-x*(x - 1)/2": 2, "(x*y + 1)^3": 3,
		"y/x": taylor.Unbounded, "x^2.5": taylor.Unbounded, "2^x": taylor.Unbounded, "step(x)": taylor.Unbounded,
	} {
		if got := taylor.DegreeIn(inXY(t, source), func(species int) bool { return species == 0 }); got != want {
			t.Errorf("%s: degree %d, want %d", source, got, want)
		}
	}
}
