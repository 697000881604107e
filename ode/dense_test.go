package ode

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

func randomValues(n int) []float64 {
	random := rand.New(rand.NewPCG(5, uint64(n)))
	values := make([]float64, n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

func TestDenseLURecoversAKnownSolution(t *testing.T) {
	for n := 2; n < 40; n++ {
		a, want := randomValues(n*n), randomValues(n)
		a[0] = 0
		b := mat.NewVecDense(n, nil)
		b.MulVec(mat.NewDense(n, n, a), mat.NewVecDense(n, want))
		lu := denseLU{n, a, make([]int, n)}
		_, ok := lu.factor()
		got := b.RawVector().Data
		if lu.solve(got); !ok || !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("n = %d: got %v, want %v", n, got, want)
		}
	}
}

func BenchmarkDenseLU(b *testing.B) {
	for _, n := range []int{3, 8, 30, 100, 300} {
		a, rhs := randomValues(n*n), randomValues(n)
		x := slices.Clone(rhs)
		b.Run(fmt.Sprint("own/", n), func(b *testing.B) {
			lu := denseLU{n, slices.Clone(a), make([]int, n)}
			for b.Loop() {
				copy(lu.a, a)
				lu.factor()
				for range solvesPerFactorization {
					copy(x, rhs)
					lu.solve(x)
				}
			}
		})
		b.Run(fmt.Sprint("gonum/", n), func(b *testing.B) {
			factors, pivots := mat.NewDense(n, n, nil).RawMatrix(), make([]int, n)
			column := mat.NewDense(n, 1, x).RawMatrix()
			for b.Loop() {
				copy(factors.Data, a)
				lapack64.Getrf(factors, pivots)
				for range solvesPerFactorization {
					copy(x, rhs)
					lapack64.Getrs(blas.NoTrans, factors, column, pivots)
				}
			}
		})
	}
}
