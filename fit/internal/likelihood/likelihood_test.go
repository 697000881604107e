package likelihood

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/law/lawtest"
	"github.com/maxkin-dev/maxkin/fit/internal/master"
	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
)

// Two independent Poisson counts stay Poisson when they are thinned, so every cell has a closed form.
func TestThinnedAndMissingCountsHaveTheirClosedForms(t *testing.T) {
	_, q := lawtest.Question(t, `species = { A = 0, B = 0 }
		parameters = { a = 9, b = 4, seen = 0.8 }
		reactions = { a = "0 <-> A @ a, 1", b = "0 <-> B @ b, 1" }`, nil, "A", "B")
	random := rand.New(rand.NewPCG(1, 2))
	var cells []Cell
	var want float64
	wantGradient := make([]float64, 3)
	for i := range 400 {
		cell := Cell{Number: float64(1 + i%2), Capture: 0.05 + 0.95*random.Float64()}
		for axis, mean := range []float64{9, 4} {
			if cell.Counts[axis] = Missing; i%7 != axis {
				mean *= 0.8 * cell.Capture
				count := float64(random.IntN(3))
				cell.Counts[axis], want = int64(count), want+cell.Number*distuv.Poisson{Lambda: mean}.LogProb(count)
				wantGradient[axis] += cell.Number * (count - mean)
				wantGradient[2] += cell.Number * (count - mean)
			}
		}
		cells = append(cells, cell)
	}
	data := Data{Readouts: q.Readouts, Capture: 2, Conditions: []Condition{
		{Model: q.Model, Unknowns: []int{0, 1, 2}, Snapshots: []Snapshot{NewSnapshot(math.Inf(1), cells)}},
	}}
	var x []float64
	for i, value := range q.Model.ParameterValues() {
		data.Unknowns, x = append(data.Unknowns, Unknown{Name: q.Model.Parameters[i].Name, From: 0.1, To: 10}), append(x, math.Log(value))
	}
	if few := len(data.Conditions[0].Snapshots[0].few); few > 100 {
		t.Errorf("%d cells stand for the 400", few)
	}
	newSolver := func(q law.Question) (law.Solver, error) {
		return master.New(q, new(master.Cache), new(master.Workspace))
	}
	for _, care := range []Care{Rough, {Strictness: 20, EveryCell: true}} {
		got := New(data, newSolver, 1e9).At(t.Context(), optimise.Query{X: x, Slopes: true, Bar: math.Inf(-1)}, care)
		near := func(a, b float64) bool { return math.Abs(a-b) < 2e-3 }
		if !near(got.Value, want) || !slices.EqualFunc(got.Gradient, wantGradient, near) {
			t.Errorf("got %v with gradient %v, want %v with %v", got.Value, got.Gradient, want, wantGradient)
		}
	}
	sketch, s := New(data, newSolver, 1e9).At(t.Context(), optimise.Query{X: x, Sketch: true, Bar: math.Inf(-1)}, Rough), data.Conditions[0].Snapshots[0]
	if math.Abs(sketch.Value-want) > 1 || len(s.fewer) > len(s.few)*2/3 {
		t.Errorf("a sketch from %d cells in place of %d gives %v, want %v", len(s.fewer), len(s.few), sketch.Value, want)
	}
}

func TestBinomialChancesDoNotUnderflow(t *testing.T) {
	var o observer
	c := o.binomials(0, sighting{400, 0.1, usualFloor}, 4100)
	if got, want := c.values[4000-c.first], (distuv.Binomial{N: 4000, P: 0.1}).Prob(400); math.Abs(got/want-1) > 1e-9 {
		t.Errorf("the chance is %v, want %v", got, want)
	}
}

// Only true counts that hardly ever give this sighting have any probability.
func TestThinnedStrayCellIsExact(t *testing.T) {
	l := &law.Law{Size: [2]int{400, 1}, Width: 1}
	for count := range 400 {
		l.Values = append(l.Values, math.Exp(law.LogUnit+distuv.Poisson{Lambda: 10}.LogProb(float64(count))))
	}
	var o observer
	p := make([]float64, 1)
	o.observe(p, l, [2]int64{120}, 0.2)
	if got, want := math.Log(p[0])-law.LogUnit, (distuv.Poisson{Lambda: 2}).LogProb(120); math.Abs(got-want) > 1e-9 {
		t.Errorf("ln p is %v, want %v", got, want)
	}
}
