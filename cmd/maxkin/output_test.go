package main

import (
	"io"
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/report"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/models"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// bells returns one species' result, with a normal law over so many counts at each time.
func bells(times, counts int) *pipeline.Result {
	sd, p := float64(counts)/12, make([]float64, counts)
	for i := range p {
		z := float64(i-counts/2) / sd
		p[i] = math.Exp(-z*z/2) / (sd * math.Sqrt(2*math.Pi))
	}
	result := &pipeline.Result{Species: []string{"X"}, Options: pipeline.Options{Tolerance: 0.01}}
	for t := range times {
		time, first := float64(t)/10, int64(t*counts/times)
		result.Times = append(result.Times, time)
		result.Covariances = append(result.Covariances, pipeline.Covariance{Time: time, A: "X", B: "X", Value: sd * sd})
		result.Marginals = append(result.Marginals, pipeline.Marginal{
			Time: time, Species: "X", Quality: pipeline.Quality{Error: 0.00123456}, Order: 2,
			Distribution: maxent.Distribution{First: first, Step: 1, P: p}, Lattice: maxent.Lattice{Step: 1},
			Moments: &maxent.Moments{Mean: float64(first) + 6*sd, Central: []float64{sd * sd}},
		})
	}
	return result
}

// BenchmarkOutputs writes each output of a run with many times, and of one with wide laws.
func BenchmarkOutputs(b *testing.B) {
	network, err := models.Load("birth-death")
	if err != nil {
		b.Fatal(err)
	}
	for name, result := range map[string]*pipeline.Result{"long": bells(10_000, 200), "wide": bells(11, 2_000_000)} {
		outputs := append(figures.OfRun(digest.Model{Name: "bells"}, result, figures.Style{Format: figures.PNG}),
			folder.File{Name: "terminal", Write: func(w io.Writer) error { return terminal.Result(w, "bells", digest.Model{}, result) }},
			folder.File{Name: "report", Write: report.Report{Network: network, Result: result}.Write},
			folder.File{Name: "record", Write: func(w io.Writer) error { return tables.NewRecord("", network, result, nil).Write(w) }},
			folder.File{Name: "bins", Write: func(w io.Writer) error { return tables.Marginals.InBins(50).Write(w, result) }})
		for _, table := range []tables.Table{tables.Marginals, tables.Summary, tables.Moments, tables.Covariances} {
			outputs = append(outputs, folder.File{Name: table.Name, Write: func(w io.Writer) error { return table.Write(w, result) }})
		}
		for _, output := range outputs {
			b.Run(name+"/"+output.Name, func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if err := output.Write(io.Discard); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
