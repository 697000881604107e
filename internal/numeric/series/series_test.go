package series_test

import (
	"math"
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

func TestRankIsThePositionInTheBasis(t *testing.T) {
	for variables := range 6 {
		basis, longer := series.NewBasis(variables, 3, 6), series.NewBasis(variables, 6, 0)
		if got, want := len(longer.Monomials), int(series.Count(variables, 6)); got != want {
			t.Fatalf("%d variables: %d monomials, want %d", variables, got, want)
		}
		for i, m := range longer.Monomials {
			if basis.Rank(m) != i {
				t.Fatalf("%d variables: %v has rank %d, want %d", variables, m, basis.Rank(m), i)
			}
		}
	}
}

func TestSplitsObeyTheBinomialTheorem(t *testing.T) {
	m, x, y := series.Monomial{{0, 3}, {2, 1}, {3, 2}}, []float64{0.5, 9, 2, -1}, []float64{1.5, 9, 1, 4}
	sum := 0.0
	m.Splits(func(part, rest series.Monomial, binomial float64) { sum += binomial * part.At(x) * rest.At(y) })
	if want := 8.0 * 3 * 9; math.Abs(sum-want) > 1e-10 {
		t.Errorf("got %g, want %g", sum, want)
	}
}

func TestMomentsOfAPoissonLawAreBellNumbers(t *testing.T) {
	moments := series.MomentsOfCumulants([]float64{0, 1, 1, 1, 1, 1})
	if want := []float64{1, 1, 2, 5, 15, 52}; !slices.Equal(moments, want) {
		t.Errorf("raw moments %v, want %v", moments, want)
	}
	series.Shift(moments, -1)
	if want := []float64{1, 0, 1, 1, 4, 11}; !slices.Equal(moments, want) {
		t.Errorf("central moments %v, want %v", moments, want)
	}
}
