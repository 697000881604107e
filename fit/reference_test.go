package fit_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/fit"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// feedback is made at k + top·X⁴/(half⁴ + X⁴), and decays at the rate 1.
type feedback struct{ top, half float64 }

func (f feedback) problem(t *testing.T, k float64, more string) fit.Problem {
	return problemOf(t, fmt.Sprintf(`species = { X = 0 }
		parameters = { k = %g }
		reactions = { make = { equation = "0 -> X", propensity = "k + %g * X^4 / (%g^4 + X^4)" }, decay = "X -> 0 @ 1" }
		%s`, k, f.top, f.half, more), fit.Unknown{Name: "k", From: 1e-3, To: 100})
}

// logs returns ln p by detailed balance: p(n + 1)/p(n) = birth(n)/(n + 1).
func (f feedback) logs(k float64) []float64 {
	logs := make([]float64, 2000)
	for n := range len(logs) - 1 {
		logs[n+1] = logs[n] + math.Log((k+f.top/(1+math.Pow(f.half/float64(n), 4)))/float64(n+1))
	}
	floats.AddConst(-floats.LogSumExp(logs), logs)
	return logs
}

func (f feedback) logLikelihood(k float64, cells fit.Sample) (sum float64) {
	logs := f.logs(k)
	for _, cell := range cells.Cells {
		sum += logs[cell.Counts[0]]
	}
	return sum
}

func scored(t *testing.T, problem fit.Problem, options fit.Options, cells fit.Sample) *fit.Result {
	t.Helper()
	fitter, err := fit.New(problem, options)
	if err != nil {
		t.Fatal(err)
	}
	result, err := fitter.Evaluate(t.Context(), []fit.Sample{cells})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestAFitCountsAPeakFarAboveTheCells(t *testing.T) {
	for f, mean := range map[feedback]float64{{200, 50}: 2, {250, 60}: 2, {400, 100}: 0.15} {
		cells, _ := drawn(1, 100, steady, always(mean))
		r := fitted(t, f.problem(t, mean, ""), fit.Options{}, cells)
		k := r.Estimates[0].Value
		near(t, "the log-likelihood", r.LogLikelihood, f.logLikelihood(k, cells), 1e-6)
		if best := max(f.logLikelihood(k*1.02, cells), f.logLikelihood(max(k/1.02, 1e-3), cells)); best > r.LogLikelihood+1e-3 {
			t.Errorf("%v: k = %g gives %g, and its neighbour %g", f, k, r.LogLikelihood, best)
		}
		if mean == 2 && !strings.Contains(notes(r), "far from the cells") {
			t.Errorf("%v is %v: %s", f, r.Status, notes(r))
		}
	}
}

func TestAFarPeakCanEndAnInterval(t *testing.T) {
	f := feedback{400, 100}
	cells, _ := drawn(2, 100, steady, always(0.02))
	r := fitted(t, f.problem(t, 0.02, ""), fit.Options{}, cells)
	near(t, "the fall at the upper end", r.LogLikelihood-f.logLikelihood(r.Estimates[0].Upper, cells), 1.9207, 0.02)
}

func TestAStartAtRestCountsAFarPeak(t *testing.T) {
	f := feedback{200, 50}
	cells, _ := drawn(1, 100, 0.01, always(2))
	r := scored(t, f.problem(t, 2, "time = { start = \"steady-state\", end = 1 }"), fit.Options{}, cells)
	near(t, "the log-likelihood", r.LogLikelihood, f.logLikelihood(2, cells), 1e-4)
}

func TestMomentsThatMissAPeakAreUnreliable(t *testing.T) {
	cells, _ := drawn(1, 100, steady, always(2))
	r := scored(t, feedback{200, 50}.problem(t, 2, ""), fit.Options{Method: new(pipeline.Moments)}, cells)
	if r.Status != pipeline.Unreliable || !strings.Contains(notes(r), "independent solution") {
		t.Errorf("it is %v: %s", r.Status, notes(r))
	}
}

func TestAModelWithoutASteadyStateIsUnreliable(t *testing.T) {
	for _, mean := range []float64{0.1, 2} {
		cells, _ := drawn(1, 100, steady, always(mean))
		r := scored(t, problemOf(t, fmt.Sprintf(`species = { X = 0 }
			reactions = { make = "0 -> X @ %g", more = "2 X -> 3 X @ 0.01", decay = "X -> 0 @ 1" }`, mean)), fit.Options{}, cells)
		if r.Status != pipeline.Unreliable {
			t.Errorf("with a mean of %g it is %v: %s", mean, r.Status, notes(r))
		}
	}
}

func TestOnlyNetworksThatMayHaveASecondStateAreChecked(t *testing.T) {
	cells, _ := drawn(1, 20, steady, always(2))
	const source = "species = { X = 0 }\nreactions = { make = \"0 -> X @ 2\", decay = \"X -> 0 @ 1\", other = %q }"
	for model, want := range map[string]bool{
		poisson: false, telegraph: false, fmt.Sprintf(source, "X -> 2 X @ 0.1"): true, fmt.Sprintf(source, "2 X -> 0 @ 0.1"): true,
	} {
		checked := false
		r := scored(t, problemOf(t, model), fit.Options{Progress: func(stage string, _ float64) { checked = checked || stage == "checking" }}, cells)
		if checked != want || r.Status != pipeline.OK {
			t.Errorf("checked: %v, and %v (%s), for %s", checked, r.Status, notes(r), model)
		}
	}
}

func TestMomentsNearZeroThatMissAPeakAreUnreliable(t *testing.T) {
	cells, _ := drawn(1, 100, steady, always(0.15))
	if r := scored(t, feedback{400, 100}.problem(t, 0.15, ""), fit.Options{Method: new(pipeline.Moments)}, cells); r.Status != pipeline.Unreliable {
		t.Errorf("it is %v: %s", r.Status, notes(r))
	}
}

func TestSensitivitiesCountAFarPeak(t *testing.T) {
	mean := func(f feedback, k float64) (sum float64) {
		for count, log := range f.logs(k) {
			sum += float64(count) * math.Exp(log)
		}
		return sum
	}
	for _, f := range []feedback{{200, 66}, {200, 68}} { // with 10% and 0.1% of the cells there
		const step = 1e-4
		all, err := fit.Sensitivities(t.Context(), f.problem(t, 2, "").Network, fit.Design{Times: []float64{steady}}, fit.Options{})
		if err != nil || all[0].Doubt != "" {
			t.Fatal(all, err)
		}
		near(t, "the mean's slope", all[0].Mean, (mean(f, 2*math.Exp(step/2))-mean(f, 2*math.Exp(-step/2)))/step, 1e-4)
	}
}

func TestSensitivitiesByMomentsDoubtAFarPeak(t *testing.T) {
	moments := pipeline.Moments
	all, err := fit.Sensitivities(t.Context(), feedback{250, 60}.problem(t, 2, "").Network, fit.Design{Times: []float64{steady}}, fit.Options{Method: &moments})
	if err != nil || !strings.Contains(all[0].Doubt, "second stable state") {
		t.Error(all, err)
	}
}

func TestAFarPeakCanEndAnIntervalThatSeemsOpen(t *testing.T) {
	cells, _ := drawn(3, 100, steady, always(2))
	problem := problemOf(t, `species = { X = 0 }
		parameters = { top = 20 }
		reactions = { make = { equation = "0 -> X", propensity = "2 + top * hill(X, 70, 4)" }, decay = "X -> 0 @ 1" }`,
		fit.Unknown{Name: "top", From: 1, To: 1e7})
	r := fitted(t, problem, fit.Options{}, cells)
	near(t, "the fall at the upper end", r.LogLikelihood-feedback{r.Estimates[0].Upper, 70}.logLikelihood(2, cells), 1.9207, 0.05)
}
