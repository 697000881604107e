package fit_test

import (
	"math"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/fit"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// A division at the time at leaves the Poisson mean 20·(1 − (1 − keep)·exp(at − t)). Cells at 3 and 4 then allow
// any time after 2 and up to 3, and tell only (1 − keep)·exp(at).
func TestIntervalsFollowAnEventUpToTheMeasuredTimes(t *testing.T) {
	problem := problemOf(t, `species = { X = { poisson = 20 } }
		parameters = { keep = 0.5, at = 1.5 }
		reactions = { make = "0 -> X @ 20", decay = "X -> 0 @ 1" }
		events = [{ at = "at", divide = ["X"], keep = "keep" }]`, fit.Unknown{Name: "keep", From: 0.001, To: 1}, fit.Unknown{Name: "at", From: 0.1, To: 6})
	before, _ := drawn(1, 200, 2, always(20))
	after, total := drawn(2, 200, 3, always(16))
	r := fitted(t, problem, fit.Options{}, before, after)
	keep, at := r.Estimates[0], r.Estimates[1]
	near(t, "the earliest time, which must not print as 2", at.Lower, 2.00001, 1e-9)
	near(t, "the latest time", at.Upper, 3, 1e-6)
	for _, mean := range []float64{20 * (1 - (1-keep.Lower)/math.E), 20 * keep.Upper} {
		near(t, "the fall at an end of keep", total*math.Log(total/200/mean)-total+200*mean, 1.9207, 0.02)
	}
	if r.Status != pipeline.OK {
		t.Errorf("the fit is %v: %s", r.Status, notes(r))
	}
}

func TestJumpsThatASearchCannotFollowAreNamed(t *testing.T) {
	cells, _ := drawn(1, 50, 2, always(4))
	for reactions, want := range map[string]string{
		`reactions = { m = { equation = "0 -> X", propensity = "2 + (X < a + b)" } }`:        "a moves a jump in a rate",
		"reactions = { m = \"0 -> X @ 1\" }\nevents = [{ at = \"a + b\", add = { X = 1 } }]": "a may move an event past a measured time",
	} {
		model := "species = { X = 0 }\nparameters = { a = 0.6, b = 0.7 }\n" + reactions
		problem := problemOf(t, model, fit.Unknown{Name: "a", From: 0.1, To: 5}, fit.Unknown{Name: "b", From: 0.1, To: 5})
		r := fitted(t, problem, fit.Options{Starts: 1, Intervals: fit.None}, cells)
		if r.Status == pipeline.OK || !strings.Contains(notes(r), want) {
			t.Errorf("the fit is %v: %s", r.Status, notes(r))
		}
	}
}

// With births at k·f(t − T) and no decay, the mean's slope by T is −k·f(t − T).
func TestSensitivitiesToAwkwardOnsets(t *testing.T) {
	moments := pipeline.Moments
	for rate, height := range map[string]float64{"sqrt(max(t - T, 0))": 0.5, "(max(t - T, 0) > 0)": 1, "step((t - T)^3)": 1} {
		network := problemOf(t, `species = { X = 0 }
			parameters = { T = 2 }
			reactions = { make = "0 -> X @ 10 * `+rate+`" }`).Network
		for _, method := range []*pipeline.Method{nil, &moments} {
			all, err := fit.Sensitivities(t.Context(), network, fit.Design{Times: []float64{2.25}}, fit.Options{Method: method})
			if err != nil {
				t.Fatal(err)
			}
			near(t, "the slope under "+rate, all[0].Mean, -2*10*height, 1e-3)
		}
	}
}

// Only the cells at 7 have been halved, and no slope at the other times leads there.
func TestEventIsSoughtBetweenEveryTwoMeasuredTimes(t *testing.T) {
	problem := problemOf(t, `species = { X = { poisson = 6 } }
		parameters = { at = 1.5 }
		reactions = { make = "0 -> X @ 60", decay = "X -> 0 @ 10" }
		events = [{ at = "at", divide = ["X"] }]`, fit.Unknown{Name: "at", From: 1, To: 9})
	var samples []fit.Sample
	for time := 1.0; time <= 9; time += 0.25 {
		mean := 6.0
		if time >= 7 {
			mean -= 3 * math.Exp(-10*(time-6.98))
		}
		cells, _ := drawn(uint64(4*time), 50, time, always(mean))
		samples = append(samples, cells)
	}
	r := fitted(t, problem, fit.Options{Starts: 2, Intervals: fit.None}, samples...)
	near(t, "the time", r.Estimates[0].Value, 6.98, 0.01)
}

// At both ends of the range the switch is outside the measured times, and between them it is far from the start.
func TestSwitchIsSoughtInARangeThatHoldsAllTheMeasuredTimes(t *testing.T) {
	problem := problemOf(t, `species = { X = 0 }
		parameters = { at = 900 }
		reactions = { make = "0 -> X @ 1 + 5 * (t > at)" }`, fit.Unknown{Name: "at", From: 0, To: 1000, Linear: true})
	before, _ := drawn(1, 100, 1, always(1))
	after, total := drawn(2, 100, 3, always(8))
	r := fitted(t, problem, fit.Options{Starts: 2, Intervals: fit.None}, before, after)
	near(t, "the time", r.Estimates[0].Value, 3-(total/100-3)/5, 1e-3)
}
