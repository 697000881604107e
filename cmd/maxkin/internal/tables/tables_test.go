package tables_test

import (
	"encoding/csv"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

func TestCellsReadBackAndFormulasStayText(t *testing.T) {
	var out strings.Builder
	w := tables.NewWriter(&out)
	w.Text("plain", `a "b", c`, "two\nlines", "=1+1", " @cmd", "-x", "-1.5", "")
	w.Number(math.NaN(), 3)
	w.Number(math.Copysign(0, -1), 3)
	w.Number(0.1+1e-16, -1)
	w.Time(math.Inf(1))
	w.EndRow()
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	got, err := csv.NewReader(strings.NewReader(out.String())).Read()
	want := []string{"plain", `a "b", c`, "two\nlines", "'=1+1", "' @cmd", "'-x", "-1.5", "", "", "0", "0.1000000000000001", "inf"}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAShownErrorIsNeverLessAndKeepsItsSideOfTheTolerance(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		tolerance := math.Pow(10, -1-7*random.Float64())
		q := pipeline.Quality{Error: tolerance * (1 + random.NormFloat64()/500)}
		if q.Error > tolerance {
			q.Status = pipeline.Approximate
		}
		if shown := tables.ShownError(q, tolerance); shown < q.Error*(1-1e-12) || shown > 1.011*q.Error || (shown <= tolerance) != (q.Status == pipeline.OK) {
			t.Fatalf("%g is shown as %g at tolerance %g", q.Error, shown, tolerance)
		}
	}
}

func BenchmarkMarginals(b *testing.B) {
	d := maxent.Distribution{Step: 1}
	for i := range 10_000 {
		d.P = append(d.P, 1e-4*math.Exp(-float64(i)/1000))
	}
	result := &pipeline.Result{Marginals: []pipeline.Marginal{{Time: 0.25, Species: "P", Distribution: d}}}
	b.Run("Writer", func(b *testing.B) {
		for b.Loop() {
			tables.Marginals.Write(io.Discard, result)
		}
	})
	b.Run("encoding-csv", func(b *testing.B) {
		for b.Loop() {
			w := csv.NewWriter(io.Discard)
			for i, p := range d.P {
				w.Write([]string{"0.25", "P", strconv.Itoa(i), strconv.FormatFloat(p, 'g', tables.Digits, 64)})
			}
			w.Flush()
		}
	})
}
