package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// These keep a page to a few megabytes.
const (
	mostSpecies = 500
	mostTimes   = 201
	mostFrames  = 5_500
	mostBars    = 300
	mostAllBars = 250_000
)

// content is what the page's script reads.
type content struct {
	Times    []string       `json:"times"`
	TimeUnit string         `json:"timeUnit"`
	Events   []digest.Event `json:"events"`
	// Species are in the order of byVariation.
	Species []species `json:"species"`
}

type species struct {
	index int    // in the result
	Name  string `json:"name"`
	// Low and High bound the counts at all times.
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	Frames []frame `json:"frames"`
}

// frame is a marginal at one of the slider's times.
type frame struct {
	Status string `json:"status"`
	// Nearby is the worst status among the output times that the slider skips around this one.
	Nearby    string `json:"nearby"`
	Error     string `json:"error"`
	Note      string `json:"note,omitempty"`
	Method    string `json:"method"`
	Mean      string `json:"mean"`
	SD        string `json:"sd"`
	Quantiles string `json:"quantiles"`
	Bars      *bars  `json:"bars,omitempty"`
	// Course has the 5% quantile, the mean and the 95% quantile, where they can be trusted.
	Course []float64 `json:"course,omitempty"`
}

// bars is a digest.Histogram, and where its probability axis ends.
type bars struct {
	First   int64     `json:"first"`
	Last    int64     `json:"last"`
	Step    int64     `json:"step"`
	PerBar  int64     `json:"perBar"`
	Ceiling float64   `json:"ceiling"`
	Heights []float64 `json:"heights"`
}

func contentOf(model digest.Model, result *pipeline.Result) content {
	c := content{TimeUnit: shortened(model.TimeUnit, longestLine), Events: []digest.Event{}}
	for _, e := range model.Events[:min(len(model.Events), mostTimes)] {
		c.Events = append(c.Events, digest.Event{At: e.At, Label: shortened(e.Label, longestLine)})
	}
	chosen := byVariation(result)[:min(len(result.Species), mostSpecies)]
	runs := digest.Thin(len(result.Times), min(mostTimes, mostFrames/max(len(chosen), 1)))
	for _, run := range runs {
		c.Times = append(c.Times, timeText(result.Times[run.Shown]))
	}
	for _, i := range chosen {
		course, s := digest.CourseOf(result, i), species{index: i, Name: shortened(model.FullName(result.Species[i]), longestLine)}
		var views []digest.View
		for _, run := range runs {
			m := course[run.Shown]
			h := digest.HistogramOf(m, min(mostBars, mostAllBars/(len(chosen)*len(runs))))
			f := frameOf(m, h, result.Options.Tolerance)
			f.Nearby = course.Worst(run).Status.String()
			s.Frames, views = append(s.Frames, f), append(views, digest.ViewOf(m, h))
		}
		if span := digest.CommonSpan(views); !span.Empty() {
			s.Low, s.High = span.Low, span.High
		}
		c.Species = append(c.Species, s)
	}
	return c
}

func frameOf(m *pipeline.Marginal, h digest.Histogram, tolerance float64) frame {
	statistics, d := tables.StatisticsOf(m), m.Distribution
	f := frame{
		Status: m.Status.String(), Error: errorText(m.Quality, tolerance), Note: shortened(m.Note, longestLine),
		Method: methodText(m), Mean: statisticText(statistics.Mean), SD: statisticText(statistics.SD), Quantiles: undefined,
	}
	if len(d.P) == 0 {
		return f
	}
	f.Quantiles = fmt.Sprintf("%d, %d, %d", d.Quantile(0.05), d.Quantile(0.5), d.Quantile(0.95))
	if m.Status != pipeline.Unreliable {
		f.Course = []float64{float64(d.Quantile(0.05)), math.Round(1e4*d.Mean()) / 1e4, float64(d.Quantile(0.95))}
	}
	f.Bars = &bars{h.First, h.Last, h.Step, h.PerBar, rounded(digest.Ceiling(h)), nil}
	for _, height := range h.Heights {
		f.Bars.Heights = append(f.Bars.Heights, rounded(height))
	}
	return f
}

// rounded keeps three digits.
func rounded(x float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return short
}

const undefined = "–"

func statisticText(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return undefined
	case size >= 1e3 && size < 1e15:
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

func timeText(t float64) string {
	if math.IsInf(t, 1) {
		return "steady state"
	}
	return tables.TimeText(t)
}

func methodText(m *pipeline.Marginal) string {
	switch m.Method {
	case pipeline.FSP:
		return "master equation"
	case pipeline.SSA:
		return "simulation"
	case pipeline.Sampled:
		return "maximum entropy from simulated runs"
	}
	const longestList = 100
	discrete := shortened(strings.Join(m.Condition, ", "), longestList)
	switch {
	case m.Order == 0 && discrete != "":
		return "master equation of " + discrete
	case m.Order == 0:
		return "moments"
	case discrete == "":
		return fmt.Sprintf("moments to order %d", m.Order)
	}
	return fmt.Sprintf("moments to order %d, conditioned on %s", m.Order, discrete)
}
