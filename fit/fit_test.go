package fit_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/fit"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

var steady = math.Inf(1)

const (
	poisson = `species = { X = 0 }
		parameters = { k = 5, g = 1, dose = 1 }
		reactions = { make = "0 -> X @ k * dose", decay = "X -> 0 @ g" }`
	telegraph = `species = { Off = 1, On = 0, X = 0 }
		parameters = { on = 1, off = 10, k = 50 }
		reactions = { switch = "Off <-> On @ on, off", make = "On -> On + X @ k", decay = "X -> 0 @ 1" }`
)

var telegraphUnknowns = []fit.Unknown{{Name: "on", From: 1e-3, To: 1e3}, {Name: "off", From: 1e-3, To: 1e3}, {Name: "k", From: 1, To: 1e4}}

func problemOf(t testing.TB, model string, unknowns ...fit.Unknown) fit.Problem {
	t.Helper()
	network, err := reactions.Parse("model.toml", []byte(model))
	if err != nil {
		t.Fatal(err)
	}
	return fit.Problem{Network: network, Observed: []string{"X"}, Unknowns: unknowns, File: "fit.toml", CellsFile: "cells.csv"}
}

func fitted(t testing.TB, problem fit.Problem, options fit.Options, samples ...fit.Sample) *fit.Result {
	t.Helper()
	fitter, err := fit.New(problem, options)
	if err != nil {
		t.Fatal(err)
	}
	result, err := fitter.Fit(t.Context(), samples)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// drawn returns cells whose counts are Poisson with the means that a function gives, and their total.
func drawn(seed uint64, cells int, time float64, mean func(*rand.Rand) float64) (s fit.Sample, total float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	for range cells {
		count := distuv.Poisson{Lambda: mean(random) + 1e-12, Src: random}.Rand()
		s.Cells, total = append(s.Cells, fit.Cell{Counts: [2]int64{int64(count)}}), total+count
	}
	s.Time = time
	return s, total
}

func always(mean float64) func(*rand.Rand) float64 { return func(*rand.Rand) float64 { return mean } }

// A telegraph gene's steady state is Poisson with a beta mean.
func bursty(on, off, k float64) func(*rand.Rand) float64 {
	return func(random *rand.Rand) float64 { return k * distuv.Beta{Alpha: on, Beta: off, Src: random}.Rand() }
}

func near(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func notes(r *fit.Result) string { return strings.Join(r.Notes, "; ") }

func TestPoissonRateHasItsClosedForms(t *testing.T) {
	cells, total := drawn(1, 40, steady, always(0.7))
	problem := problemOf(t, poisson, fit.Unknown{Name: "k", From: 0.01, To: 100})
	problem.Derived = []fit.Derived{{Name: "wait", Formula: "1 / k"}, {Name: "excess", Formula: "k - g"}}
	r := fitted(t, problem, fit.Options{Posterior: 2000}, cells)
	k, wait, excess := r.Estimates[0], r.Estimates[1], r.Estimates[2]
	near(t, "k", k.Value, total/40, 1e-3)
	for _, end := range []float64{k.Lower, k.Upper, 1 / wait.Lower, 1 / wait.Upper, excess.Lower + 1, excess.Upper + 1} {
		near(t, "the fall at an end", total*math.Log(total/40/end)-total+40*end, 1.9207, 3e-3)
	}
	// Under a prior that is flat in ln k, the posterior is a gamma law.
	draws := slices.Sorted(slices.Values(slices.Concat(k.Posterior.Chains...)))
	near(t, "the posterior's 90th centile", draws[1800], distuv.Gamma{Alpha: total, Beta: 40}.Quantile(0.9), 0.03)
	near(t, "the fitted model's k", r.Network.Parameters()[0].Value, k.Value, 0)
	if r.Status != pipeline.OK || r.Cells != 40 || r.Method != pipeline.FSP || r.AIC() != 2-2*r.LogLikelihood {
		t.Errorf("the result is %+v", r)
	}
	k = fitted(t, problem, fit.Options{Intervals: fit.Fisher}, cells).Estimates[0]
	near(t, "the upper end by curvature", k.Upper, total/40*math.Exp(1.96/math.Sqrt(total)), 2e-3)
}

func TestConditionsShareSomeParametersAndNotOthers(t *testing.T) {
	var samples []fit.Sample
	totals := map[string]float64{}
	for i, strain := range []string{"wt", "wt", "ko", "ko"} {
		dose := float64(1 + i%2)
		s, total := drawn(uint64(i), 100, steady, always(dose*float64(3+i/2)))
		s.Set, s.Labels = map[string]float64{"dose": dose}, map[string]string{"strain": strain}
		samples, totals[strain] = append(samples, s), totals[strain]+total
	}
	problem := problemOf(t, poisson, fit.Unknown{Name: "k", From: 0, To: 20, Linear: true, Per: "strain"})
	problem.Derived = []fit.Derived{{Name: "fold", Formula: "k[ko] / k[wt]"}, {Name: "mean", Formula: "k / g"}, {Name: "rise", Formula: "mean[ko] - mean[wt]"}}
	wt, ko := totals["wt"]/300, totals["ko"]/300
	want := map[string]float64{"k[wt]": wt, "k[ko]": ko, "fold": ko / wt, "mean[wt]": wt, "mean[ko]": ko, "rise": ko - wt}
	r := fitted(t, problem, fit.Options{}, samples...)
	for _, e := range r.Estimates {
		near(t, e.Name, e.Value, want[e.Name], 1e-3)
	}
	if len(r.Estimates) != len(want) || r.Histograms[3].Condition != "dose=2, strain=ko" {
		t.Errorf("the result is %+v", r)
	}
}

func TestRidgeIsNamedAndLeftOpen(t *testing.T) {
	cells, total := drawn(2, 300, steady, always(8))
	problem := problemOf(t, poisson, fit.Unknown{Name: "g", From: 0.01, To: 100}, fit.Unknown{Name: "k", From: 0.01, To: 100})
	problem.Derived = []fit.Derived{{Name: "mean", Formula: "k / g"}}
	for _, intervals := range []fit.Intervals{fit.Profile, fit.Fisher} {
		r := fitted(t, problem, fit.Options{Intervals: intervals}, cells)
		for _, e := range r.Estimates[:2] {
			if !math.IsInf(e.Lower, -1) || !math.IsInf(e.Upper, 1) || !strings.Contains(notes(r), "determine k / g") {
				t.Errorf("by %v, %+v with the notes %q", intervals, e, notes(r))
			}
		}
		near(t, "the mean's upper end", r.Estimates[2].Upper, total/300*(1+1.96/math.Sqrt(total)), 2e-3)
	}
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	covered := 0
	for seed := range uint64(40) {
		cells, _ := drawn(seed, 1000, steady, bursty(0.6, 1.5, 15))
		if e := fitted(t, problemOf(t, telegraph, telegraphUnknowns...), fit.Options{Starts: 1}, cells).Estimates[0]; e.Lower < 0.6 && 0.6 < e.Upper {
			covered++
		}
	}
	if covered < 35 {
		t.Errorf("%d of 40 intervals cover the truth", covered)
	}
}

func TestResultDoesNotDependOnOtherFits(t *testing.T) {
	problem := problemOf(t, telegraph, telegraphUnknowns...)
	fitter, _ := fit.New(problem, fit.Options{})
	cells, results := make([]fit.Sample, 3), make([]*fit.Result, 3)
	var workers sync.WaitGroup
	for i := range cells {
		cells[i], _ = drawn(uint64(i), 200, steady, bursty(1, 3, float64(20+10*i)))
		workers.Go(func() { results[i], _ = fitter.Fit(t.Context(), cells[i:i+1]) })
	}
	workers.Wait()
	if want := fitted(t, problem, fit.Options{}, cells[1]); results[1] == nil || !reflect.DeepEqual(results[1].Estimates, want.Estimates) {
		t.Errorf("got %+v, want %+v", results[1], want)
	}
}

// A point takes long enough for the profiles to be done apart.
func TestResultDoesNotDependOnWorkers(t *testing.T) {
	cells, total := drawn(1, 100, 1, always(300*(1-math.Exp(-1))))
	problem := problemOf(t, strings.Replace(poisson, "k = 5", "k = 300", 1), fit.Unknown{Name: "k", From: 1, To: 1e3})
	problem.Derived = []fit.Derived{{Name: "wait", Formula: "1 / k"}, {Name: "twice", Formula: "2 * k"}}
	one, three := fitted(t, problem, fit.Options{Starts: 1}, cells), fitted(t, problem, fit.Options{Starts: 1, Workers: 3}, cells)
	if !reflect.DeepEqual(one.Estimates, three.Estimates) || one.LogLikelihood != three.LogLikelihood {
		t.Errorf("one worker gives %+v, and three give %+v", one, three)
	}
	k := three.Estimates[0]
	for _, end := range []float64{k.Lower / k.Value, 1 / three.Estimates[1].Lower / k.Value} {
		near(t, "the fall at an end", total*(end-1-math.Log(end)), 1.9207, 5e-3)
	}
}

func TestWrongModelAndStrayCellAreNotOK(t *testing.T) {
	problem := problemOf(t, poisson, fit.Unknown{Name: "k", From: 0.01, To: 100})
	cells, _ := drawn(3, 500, steady, bursty(0.5, 2, 30))
	if r := fitted(t, problem, fit.Options{}, cells); r.Status != pipeline.Unreliable || !strings.Contains(notes(r), "far from the cells") {
		t.Errorf("the status is %v: %s", r.Status, notes(r))
	}
	cells, total := drawn(4, 20000, steady, always(5))
	cells.Cells = append(cells.Cells, fit.Cell{Counts: [2]int64{900}})
	r := fitted(t, problem, fit.Options{}, cells)
	if near(t, "k", r.Estimates[0].Value, (total+900)/20001, 1e-4); r.Status == pipeline.OK || !strings.Contains(notes(r), "the count 900") {
		t.Errorf("the status is %v: %s", r.Status, notes(r))
	}
}

func TestRangeThatCutsOffTheMaximumIsNotOK(t *testing.T) {
	cells, _ := drawn(8, 3000, steady, always(6))
	r := fitted(t, problemOf(t, poisson, fit.Unknown{Name: "k", From: 1, To: 5.8}), fit.Options{}, cells)
	if k := r.Estimates[0]; k.Value != 5.8 || !(k.Lower > 5.7) || !math.IsInf(k.Upper, 1) || !strings.Contains(notes(r), "a wider range") {
		t.Errorf("the estimate is %+v: %s", k, notes(r))
	}
}

// With pure decay the count is binomial, and its number of trials can be estimated.
func TestInitialCountIsEstimatedAsAWholeNumber(t *testing.T) {
	var samples []fit.Sample
	random := rand.New(rand.NewPCG(5, 1))
	for _, time := range []float64{0.2, 1} {
		s := fit.Sample{Time: time}
		for range 200 {
			s.Cells = append(s.Cells, fit.Cell{Counts: [2]int64{int64(distuv.Binomial{N: 14, P: math.Exp(-time), Src: random}.Rand())}})
		}
		samples = append(samples, s)
	}
	problem := problemOf(t, `species = { X = 5 }
		parameters = { g = 0.3 }
		reactions = { decay = "X -> 0 @ g" }`, fit.Unknown{Name: "X", From: 1, To: 60}, fit.Unknown{Name: "g", From: 0.1, To: 10})
	r := fitted(t, problem, fit.Options{}, samples...)
	if x, g := r.Estimates[0], r.Estimates[1]; x.Value != 14 || x.Lower != 14 || x.Upper != 14 || !(g.Lower < 1 && 1 < g.Upper) {
		t.Errorf("the estimates are %+v", r.Estimates)
	}
}

func TestCaptureIsEstimated(t *testing.T) {
	cells, total := drawn(6, 200, steady, always(1.5))
	problem := problemOf(t, poisson, fit.Unknown{Name: "seen", From: 0.01, To: 1})
	problem.Capture = "seen"
	near(t, "the capture", fitted(t, problem, fit.Options{}, cells).Estimates[0].Value, total/200/5, 1e-3)
}

// The start is so far off that every cell underflows, and the counts are beyond the master equation's reach.
func TestMomentsTakeOverAndSaySo(t *testing.T) {
	cells, total := drawn(7, 50, 1, always(1e6))
	r := fitted(t, problemOf(t, poisson, fit.Unknown{Name: "k", From: 1, To: 1e7}), fit.Options{Starts: 1, Intervals: fit.None}, cells)
	near(t, "k", r.Estimates[0].Value, total/50/(1-math.Exp(-1)), 1e-5)
	if r.Method != pipeline.Moments || r.Status != pipeline.Approximate || !strings.Contains(notes(r), "at order 5") {
		t.Errorf("by %v the status is %v: %s", r.Method, r.Status, notes(r))
	}
}

// A mixture of two peaks is not within reach of a few moments, and the master equation scores it exactly.
func TestScoreByMomentsIsCheckedAtTheNextOrder(t *testing.T) {
	cells, _ := drawn(9, 300, steady, bursty(0.2, 0.4, 50))
	problem := problemOf(t, strings.Replace(telegraph, "on = 1, off = 10", "on = 0.2, off = 0.4", 1))
	for method, want := range map[pipeline.Method]pipeline.Status{pipeline.Auto: pipeline.OK, pipeline.Moments: pipeline.Unreliable} {
		fitter, _ := fit.New(problem, fit.Options{Method: &method})
		if r, err := fitter.Evaluate(t.Context(), []fit.Sample{cells}); err != nil || r.Status != want || r.Estimates != nil {
			t.Errorf("by %v it gives %+v and %v", method, r, err)
		}
	}
}

func TestMistakesHaveTheirPlaces(t *testing.T) {
	k := fit.Unknown{Name: "k", From: 1, To: 10, Line: 7}
	with := func(change func(*fit.Problem)) fit.Problem {
		p := problemOf(t, poisson, k)
		change(&p)
		return p
	}
	for want, problem := range map[string]fit.Problem{
		`fit.toml:7: "kk" is neither`:            with(func(p *fit.Problem) { p.Unknowns[0].Name = "kk" }),
		"leaves out the model's value, 5":        with(func(p *fit.Problem) { p.Unknowns[0].To = 2 }),
		"a log scale needs it above 0":           with(func(p *fit.Problem) { p.Unknowns[0].From = 0 }),
		`"x" is neither a species`:               with(func(p *fit.Problem) { p.Observed[0] = "x" }),
		`holds "h", which is not a parameter`:    with(func(p *fit.Problem) { p.Derived = []fit.Derived{{Name: "d", Formula: "k / h"}} }),
		`holds "k[wt]", which is not estimated`:  with(func(p *fit.Problem) { p.Derived = []fit.Derived{{Name: "d", Formula: "k[wt]"}} }),
		`cells.csv:4: this cell has no "strain"`: with(func(p *fit.Problem) { p.Unknowns[0].Per = "strain" }),
		`cells.csv:4: this cell has 3 of "X", which the model can never reach: its counts are 0, 2, 4`: problemOf(t,
			strings.NewReplacer("-> X", "-> 2 X", `"X ->`, `"2 X ->`).Replace(poisson), k),
		"cells.csv:4: this cell has 3 of X, which the model does not reach": problemOf(t,
			strings.Replace(poisson, `"0 -> X @ k * dose"`, `{ equation = "0 -> X", propensity = "k * max(2 - X, 0)" }`, 1), k),
		"a delayed reaction": problemOf(t, `species = { N = 0, X = 0 }
			parameters = { k = 5 }
			reactions = { make = { equation = "0 -> N", rate = "k", delay = 1, then = "N -> X" } }`, k),
	} {
		fitter, err := fit.New(problem, fit.Options{})
		if err == nil {
			_, err = fitter.Fit(t.Context(), []fit.Sample{{Time: 1, Cells: []fit.Cell{{Counts: [2]int64{3}, Line: 4}}}})
		}
		if !errors.As(err, new(*reactions.Error)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCancelledFitHasNoResult(t *testing.T) {
	cells, _ := drawn(1, 50, steady, always(3))
	for _, stage := range []string{"searching", "profiles", "posterior"} {
		ctx, cancel := context.WithCancel(t.Context())
		fitter, _ := fit.New(problemOf(t, telegraph, telegraphUnknowns...), fit.Options{Posterior: 100, Progress: func(now string, _ float64) {
			if now == stage {
				cancel()
			}
		}})
		if r, err := fitter.Fit(ctx, []fit.Sample{cells}); r != nil || !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled while %s, it gives %v", stage, err)
		}
		cancel()
	}
}

func TestSensitivitiesOfSeveralSpeciesKeepTheirOrder(t *testing.T) {
	design := fit.Design{Times: []float64{steady, 1}, Species: []string{"X", "On", "Off"}, Parameters: []string{"on"}}
	all, err := fit.Sensitivities(t.Context(), problemOf(t, telegraph).Network, design, fit.Options{})
	if err != nil || len(all) != 6 {
		t.Fatal(all, err)
	}
	for i, want := range []float64{50 * 10.0 / 121, 10.0 / 121, -10.0 / 121} {
		near(t, "the slope of "+all[3+i].Species, all[3+i].Mean, want, 1e-4)
	}
}

func TestSensitivitiesOfAPoissonLaw(t *testing.T) {
	mean, moments := 5*(1-math.Exp(-2)), pipeline.Moments
	slopes := map[string]float64{"k": mean, "g": 10*math.Exp(-2) - mean, "dose": mean}
	for _, method := range []*pipeline.Method{nil, &moments} {
		all, err := fit.Sensitivities(t.Context(), problemOf(t, poisson).Network, fit.Design{Times: []float64{2}}, fit.Options{Method: method})
		if err != nil || len(all) != 3 {
			t.Fatal(all, err)
		}
		for _, s := range all {
			slope := slopes[s.Parameter]
			near(t, "the mean's slope", s.Mean, slope, 1e-4)
			near(t, "the spread's slope", s.SD, slope/2/math.Sqrt(mean), 1e-4)
			near(t, "the information", s.Information, slope*slope/mean, 1e-4)
		}
	}
}

// BenchmarkGene fits a telegraph gene to 1,000 cells, for one of 100 sets of rates.
func BenchmarkGene(b *testing.B) {
	var genes [][]fit.Sample
	for i := range 100 {
		cells, _ := drawn(uint64(i), 1000, steady, bursty(0.2+0.3*float64(i%5), 1+4*float64(i/5%4), 10+15*float64(i/20)))
		genes = append(genes, []fit.Sample{cells})
	}
	for _, intervals := range []fit.Intervals{fit.None, fit.Profile} {
		b.Run(intervals.String(), func(b *testing.B) {
			fitter, _ := fit.New(problemOf(b, telegraph, telegraphUnknowns...), fit.Options{Intervals: intervals})
			for i := 0; b.Loop(); i++ {
				if _, err := fitter.Fit(b.Context(), genes[i%len(genes)]); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// Alone, the rate of switching off gains little beyond its bound. With the other two free to follow, it gains much.
func TestBoundThatHoldsBackARidgeIsNotOK(t *testing.T) {
	cells, _ := drawn(5, 2000, steady, bursty(1.5, 200, 1200))
	for _, off := range []fit.Unknown{{Name: "off", From: 0, To: 10, Linear: true}, {Name: "off", From: 0.1, To: 10}} {
		r := fitted(t, problemOf(t, telegraph, telegraphUnknowns[0], off, telegraphUnknowns[2]), fit.Options{}, cells)
		if !strings.Contains(notes(r), "the cells ask for a wider range") || !math.IsInf(r.Estimates[2].Upper, 1) {
			t.Errorf("on %+v the fit is %v, with k up to %v: %s", off, r.Status, r.Estimates[2].Upper, notes(r))
		}
	}
}
