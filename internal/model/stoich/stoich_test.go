package stoich_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/stoich"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// randomMoves returns vectors, and the matrix that has them as columns.
func randomMoves(r *rand.Rand, size, count int) ([]stoich.Vector, *mat.Dense) {
	moves, matrix := make([]stoich.Vector, count), mat.NewDense(size, count, nil)
	for j := range moves {
		for _, i := range r.Perm(size)[:1+r.IntN(3)] {
			value := []int64{-3, -2, -1, -1, -1, 1, 1, 2}[r.IntN(8)]
			moves[j] = append(moves[j], stoich.Entry{i, value})
			matrix.Set(i, j, float64(value))
		}
	}
	return moves, matrix
}

func TestOptimaMatchAFloatingPointSolver(t *testing.T) {
	const size, count = 5, 5
	r, compared := rand.New(rand.NewPCG(1, 1)), 0
	for range 300 {
		moves, matrix := randomMoves(r, size, count)
		if r.IntN(2) == 0 { // make the last move the opposite of the first
			moves[count-1] = nil
			for _, e := range moves[0] {
				moves[count-1] = append(moves[count-1], stoich.Entry{e.Index, -e.Value})
			}
			for i := range size {
				matrix.Set(i, count-1, -matrix.At(i, 0))
			}
		}
		origin, b, a := make([]int64, size), make([]float64, size), mat.NewDense(size, size+count, nil)
		a.Slice(0, size, size, size+count).(*mat.Dense).Scale(-1, matrix)
		for i := range origin {
			origin[i] = r.Int64N(30)
			b[i] = float64(origin[i])
			a.Set(i, i, 1)
		}
		p := stoich.NewPolyhedron(origin, moves)
		for i := range size {
			weights, c := stoich.Vector{{i, 1}, {(i + 1) % size, 2}}, make([]float64, size+count)
			c[i], c[(i+1)%size] = 1, 2
			if least, _, err := lp.Simplex(c, a, b, 1e-10, nil); err == nil && p.Minimum(weights) != int64(math.Ceil(least-1e-7)) {
				t.Fatalf("%v from %v: minimum of %v is %d, want %v", moves, origin, weights, p.Minimum(weights), least)
			}
			c[i], c[(i+1)%size] = -1, -2
			negated, _, err := lp.Simplex(c, a, b, 1e-10, nil)
			most, bounded := p.Maximum(weights)
			if err == nil {
				compared++
			}
			if err == nil && (!bounded || most != int64(1e-7-negated)) || errors.Is(err, lp.ErrUnbounded) && bounded {
				t.Fatalf("%v from %v: maximum of %v is %d, %v; want %v, %v", moves, origin, weights, most, bounded, -negated, err)
			}
		}
	}
	if compared < 500 {
		t.Errorf("only %d maxima were compared", compared)
	}
}

func TestInvariantsAreABasisOfTheComplement(t *testing.T) {
	const size = 7
	r := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		moves, matrix := randomMoves(r, size, 1+r.IntN(6))
		invariants := stoich.NewSpan(size, moves).Invariants()
		laws := mat.NewDense(size, size, nil)
		for i, invariant := range invariants {
			for _, e := range invariant {
				laws.Set(i, e.Index, float64(e.Value))
			}
		}
		var product mat.Dense
		product.Mul(laws, matrix)
		if mat.Norm(&product, 1) != 0 || rank(laws) != len(invariants) || rank(matrix)+len(invariants) != size {
			t.Fatalf("%v has invariants %v", moves, invariants)
		}
		if !slices.ContainsFunc(invariants, func(v stoich.Vector) bool {
			return slices.ContainsFunc(v, func(e stoich.Entry) bool { return e.Value < 0 })
		}) {
			continue
		}
		if conservative(matrix) {
			t.Fatalf("%v has a positive invariant, yet its basis %v is signed", moves, invariants)
		}
	}
}

// conservative searches for a small positive invariant, which implies a non-negative basis.
func conservative(matrix *mat.Dense) bool {
	size, _ := matrix.Dims()
	weights := mat.NewVecDense(size, nil)
	var changes mat.VecDense
	for code := range 1 << size {
		for i := range size {
			weights.SetVec(i, float64(1+code>>i&1))
		}
		if changes.MulVec(matrix.T(), weights); changes.Norm(1) == 0 {
			return true
		}
	}
	return false
}

func rank(m mat.Matrix) int {
	var svd mat.SVD
	svd.Factorize(m, mat.SVDNone)
	return svd.Rank(1e-10)
}

func TestNumbersBeyondAMachineWord(t *testing.T) {
	const steps = 100
	origin := make([]int64, steps+1)
	origin[0] = 1
	var doublings []stoich.Vector
	for i := range steps {
		doublings = append(doublings, stoich.Vector{{i, -1}, {i + 1, 2}})
	}
	followers := map[int]float64{}
	stoich.NewSpan(steps+1, doublings).Followers(0, func(index int, weight float64) { followers[index] = weight })
	if len(followers) != 2 || followers[steps] != -math.Pow(2, steps) {
		t.Errorf("followers %v", followers)
	}
	p := stoich.NewPolyhedron(origin, doublings)
	if most, bounded := p.Maximum(stoich.Vector{{steps, 1}}); bounded {
		t.Errorf("2^100 came out as %d", most)
	}
	if most, _ := p.Maximum(stoich.Vector{{50, 1}}); most != 1<<50 {
		t.Errorf("2^50 came out as %d", most)
	}
}
