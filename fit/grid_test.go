package fit_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/fit"
	"github.com/maxkin-dev/maxkin/pipeline"
)

func withUniform(rate string) string {
	return `species = { X = 0 }
		parameters = { k = 20, f = 0.3, u = { law = "uniform", from = 0, to = 1 } }
		reactions = { make = "0 -> X @ ` + rate + `", decay = "X -> 0 @ 1" }`
}

// mixedPoisson returns the log-likelihood of counts that are Poisson with a mean that depends on a uniform u.
func mixedPoisson(s fit.Sample, mean func(u float64) float64) (sum float64) {
	const nodes = 10_000
	known := map[int64]float64{}
	for _, cell := range s.Cells {
		count := cell.Counts[0]
		if known[count] == 0 {
			for i := range nodes {
				known[count] += distuv.Poisson{Lambda: mean((float64(i) + 0.5) / nodes)}.Prob(float64(count)) / nodes
			}
		}
		sum += math.Log(known[count])
	}
	return sum
}

func within(u, from, to float64) float64 {
	if u > from && u < to {
		return 1
	}
	return 0
}

func evaluated(t *testing.T, model string, s fit.Sample) (*fit.Result, error) {
	t.Helper()
	fitter, err := fit.New(problemOf(t, model), fit.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return fitter.Evaluate(t.Context(), []fit.Sample{s})
}

func TestRoughRandomParametersScoreAsTheirIntegrals(t *testing.T) {
	for _, c := range []struct {
		rate string
		time float64
		mean func(u float64) float64
	}{
		{"2 + k * (u > 0.52 and u < 0.55)", steady, func(u float64) float64 { return 2 + 20*within(u, 0.52, 0.55) }},
		{"2 + k * (abs(u - 0.611) < 0.001)", steady, func(u float64) float64 { return 2 + 20*within(u, 0.61, 0.612) }},
		{"2 + k * exp(-((u - 0.58) / 0.002)^2)", steady, func(u float64) float64 { return 2 + 20*math.Exp(-math.Pow((u-0.58)/0.002, 2)) }},
		{"2 + k * u^40 / (0.6^40 + u^40)", steady, func(u float64) float64 { return 2 + 20/(1+math.Pow(0.6/u, 40)) }},
		{"2 + 5 * floor(4 * u)", steady, func(u float64) float64 { return 2 + 5*math.Floor(4*u) }},
		{"2 + k * (t > 3 * u)", 1, func(u float64) float64 { return -2*math.Expm1(-1) - 20*math.Expm1(min(3*u-1, 0)) }},
	} {
		s, _ := drawn(1, 2000, c.time, func(r *rand.Rand) float64 { return c.mean(r.Float64()) })
		r, err := evaluated(t, withUniform(c.rate), s)
		if err != nil {
			t.Fatal(err)
		}
		if want := mixedPoisson(s, c.mean); r.Status != pipeline.OK || math.Abs(r.LogLikelihood-want) > 0.03 {
			t.Errorf("%s scores %v, want %v; it is %v: %s", c.rate, r.LogLikelihood, want, r.Status, notes(r))
		}
	}
}

// The two kinds of cell hardly overlap, so the threshold is the share of those with many molecules.
func TestThresholdOfARandomParameterIsEstimated(t *testing.T) {
	s, _ := drawn(2, 500, steady, func(r *rand.Rand) float64 { return 1 + 30*within(r.Float64(), 0, 0.6) })
	share := 0.0
	for _, cell := range s.Cells {
		share += within(float64(cell.Counts[0]), 10, 1000) / 500
	}
	r := fitted(t, problemOf(t, withUniform("1 + 30 * (u < f)"), fit.Unknown{Name: "f", From: 0.01, To: 0.99}), fit.Options{Starts: 1}, s)
	if got := r.Estimates[0].Value; r.Status != pipeline.OK || math.Abs(got-share) > 1e-3 {
		t.Errorf("the threshold is %v, want %v; it is %v: %s", got, share, r.Status, notes(r))
	}
}

func TestSearchIsRepeatedOnAFinerGrid(t *testing.T) {
	mean := func(k float64) func(float64) float64 {
		return func(u float64) float64 { return 2 + k/(1+math.Pow(0.6/u, 40)) }
	}
	s, _ := drawn(3, 1000, steady, func(r *rand.Rand) float64 { return mean(15)(r.Float64()) })
	problem := problemOf(t, withUniform("2 + k * u^40 / (0.6^40 + u^40)"), fit.Unknown{Name: "k", From: 1, To: 100})
	r := fitted(t, problem, fit.Options{Starts: 1, Intervals: fit.None}, s)
	k := r.Estimates[0].Value
	top := mixedPoisson(s, mean(k))
	if r.Status != pipeline.OK || math.Abs(r.LogLikelihood-top) > 0.03 || max(mixedPoisson(s, mean(k-0.05)), mixedPoisson(s, mean(k+0.05))) > top {
		t.Errorf("k = %v scores %v, want %v at a maximum; it is %v: %s", k, r.LogLikelihood, top, r.Status, notes(r))
	}
}

func TestJumpThatMovesWithACountIsNotOK(t *testing.T) {
	s, _ := drawn(4, 20, 1, always(2))
	r, err := evaluated(t, strings.Replace(withUniform("1"), `"0 -> X @ 1"`, `{ equation = "0 -> X", propensity = "1 + 3 * (X < 5 * u)" }`, 1), s)
	if err != nil || r.Status == pipeline.OK || !strings.Contains(r.Notes[0], `"u" decides jumps`) {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestBoundAtZeroAsksForNoWiderRange(t *testing.T) {
	s, _ := drawn(5, 100, steady, always(0))
	r := fitted(t, problemOf(t, poisson, fit.Unknown{Name: "k", To: 100, Linear: true}), fit.Options{}, s)
	if r.Status != pipeline.OK || !strings.Contains(notes(r), "allows no value beyond it") {
		t.Errorf("it is %v: %s", r.Status, notes(r))
	}
}

func TestDecisiveCauseComesFirst(t *testing.T) {
	s, _ := drawn(6, 200, steady, always(30))
	r := fitted(t, problemOf(t, poisson, fit.Unknown{Name: "k", From: 1, To: 10}), fit.Options{}, s)
	if len(r.Notes) < 2 || !strings.Contains(r.Notes[0], "far from the cells") {
		t.Errorf("the notes are %q", r.Notes)
	}
}

func TestCountTooLargeToSolveForIsNamed(t *testing.T) {
	s, _ := drawn(7, 20, 5, always(5))
	s.Cells = append(s.Cells, fit.Cell{Counts: [2]int64{1e9}, Line: 22})
	if _, err := evaluated(t, poisson, s); err == nil || !strings.Contains(err.Error(), "cells.csv:22: this cell has 1000000000 of X") {
		t.Errorf("the error is %v", err)
	}
}

// The mean of X is 2 + k·E[bell(u)], so its slope by ln k is k times the bell's area.
func TestSensitivitiesRefineTheirGrid(t *testing.T) {
	network := problemOf(t, withUniform("2 + k / (1 + ((u - 0.4) / 0.01)^2)")).Network
	all, err := fit.Sensitivities(t.Context(), network, fit.Design{Times: []float64{steady}, Parameters: []string{"k"}}, fit.Options{})
	if err != nil || all[0].Doubt != "" {
		t.Fatal(all, err)
	}
	near(t, "the mean's slope", all[0].Mean, 20*0.01*(math.Atan(60)+math.Atan(40)), 2e-3)
}
