package report

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

const markup = `</script></title></pre><!--<script>window.ran = 1</script><img src=x onerror="window.ran = 1"> &amp; {{.Model}}`

// birthDeath has γ Poisson with the mean 20·(1 − e^−t).
func birthDeath(t *testing.T, options pipeline.Options) Report {
	t.Helper()
	network, err := reactions.Parse("m.toml", fmt.Appendf(nil, `
		name = %q
		description = %[1]q
		species = { "γ" = 0 }
		reactions = { birth = "0 -> γ @ 20", death = "γ -> 0 @ 1" }
		events = [{ at = 1.5, add = { "γ" = 0 } }]
		time = { points = [0, 0.5, 1, 2], unit = "min" }`, markup))
	if err != nil {
		t.Fatal(err)
	}
	result, err := pipeline.Run(context.Background(), network, options)
	if err != nil {
		t.Fatal(err)
	}
	return Report{network, result, "maxkin run '" + markup + "'", "1.2.3"}
}

func pageOf(t *testing.T, r Report) (string, content) {
	t.Helper()
	var page strings.Builder
	if err := r.Write(&page); err != nil {
		t.Fatal(err)
	}
	var shown content
	_, rest, _ := strings.Cut(page.String(), `type="application/json">`)
	data, rest, _ := strings.Cut(rest, "<")
	if !strings.HasPrefix(rest, "/script>") || json.Unmarshal([]byte(data), &shown) != nil {
		t.Fatal("the page has no sound data")
	}
	return page.String(), shown
}

func poisson(mean float64, count int64) float64 {
	logFactorial, _ := math.Lgamma(float64(count + 1))
	return math.Exp(float64(count)*math.Log(mean) - mean - logFactorial)
}

func TestBarsAreTheMarginals(t *testing.T) {
	r := birthDeath(t, pipeline.Options{})
	_, shown := pageOf(t, r)
	for i, time := range r.Result.Times[1:] {
		bars, distance := shown.Species[0].Frames[i+1].Bars, 0.0
		for j, height := range bars.Heights {
			distance += math.Abs(height-poisson(20*(1-math.Exp(-time)), bars.First+int64(j))) / 2
		}
		if distance > 0.01 || len(bars.Heights) < 15 {
			t.Errorf("at t = %v, %d bars are %v from Poisson's law", time, len(bars.Heights), distance)
		}
	}
}

func TestPageHasNoMarkupFromTheModelAndNoLink(t *testing.T) {
	page, _ := pageOf(t, birthDeath(t, pipeline.Options{SteadyState: true}))
	for text, want := range map[string]int{"</script>": 2, "<script": 2, "<img": 0, "<!--": 0, "http:": 0, "https:": 0, "url(": 0, `["steady state"]`: 1} {
		if got := strings.Count(page, text); got != want {
			t.Errorf("%q occurs %d times, want %d", text, got, want)
		}
	}
}

func TestLargeRunsStaySmallAndHideNoWarning(t *testing.T) {
	broad := maxent.Distribution{First: 1e6, Step: 1, P: slices.Repeat([]float64{1.0 / 700}, 700)}
	for _, size := range [][2]int{{1, 100_000}, {mostSpecies + 1, 21}} {
		r := birthDeath(t, pipeline.Options{})
		r.Result = &pipeline.Result{Species: slices.Repeat([]string{"X"}, size[0]), Times: make([]float64, size[1])}
		r.Result.Marginals = slices.Repeat([]pipeline.Marginal{{Distribution: broad}}, size[0]*size[1])
		r.Result.Marginals[7*size[0]].Quality = pipeline.Quality{Status: pipeline.Unreliable, Error: 1, Note: "it broke"}
		page, shown := pageOf(t, r)
		warned := slices.ContainsFunc(shown.Species[0].Frames, func(f frame) bool { return f.Nearby == "unreliable" })
		if len(page) > 4<<20 || !warned || !strings.Contains(page, "it broke") || !strings.Contains(page, "This page shows") {
			t.Errorf("%v: the page has %d bytes, or lacks a warning", size, len(page))
		}
	}
}

func TestSpeciesThatVaryMostComeFirst(t *testing.T) {
	r := birthDeath(t, pipeline.Options{})
	r.Result = &pipeline.Result{Species: []string{"absent", "promoter", "abundant", "broken", "bursty", "rising"}, Times: []float64{1, 2}}
	for _, time := range r.Result.Times {
		for i, m := range [][2]float64{{0, 0}, {0.5, 0.25}, {1e4, 1e4}, {1, 1e6}, {10, 50}, {100 * time, 100 * time}} {
			marginal := pipeline.Marginal{Moments: &maxent.Moments{Mean: m[0], Central: m[1:]}}
			if r.Result.Species[i] == "broken" {
				marginal.Status = pipeline.Unreliable
			}
			r.Result.Marginals = append(r.Result.Marginals, marginal)
		}
	}
	var names []string
	_, shown := pageOf(t, r)
	for _, s := range shown.Species {
		names = append(names, s.Name)
	}
	if want := []string{"rising", "bursty", "abundant", "promoter", "absent", "broken"}; !slices.Equal(names, want) {
		t.Errorf("the order is %v", names)
	}
}

func TestMomentsAreNamedOnlyWhereTheyWereUsed(t *testing.T) {
	for want, m := range map[string]pipeline.Marginal{
		"moments to order 4":                   {Order: 4},
		"moments to order 6, conditioned on G": {Method: pipeline.Conditional, Order: 6, Condition: []string{"G"}},
		"master equation of G, M":              {Method: pipeline.Conditional, Condition: []string{"G", "M"}},
	} {
		if got := methodText(&m); got != want {
			t.Errorf("the method is %q, want %q", got, want)
		}
	}
}
