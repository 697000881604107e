package figures

import (
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
)

func (s Study) svg(t *testing.T) drawing {
	t.Helper()
	return readSVG(t, func(w io.Writer) error { return s.Write(w, Style{Format: SVG}) })
}

func TestAGridIsAHeatMapThatDarkensWithTheValue(t *testing.T) {
	s := Study{XLabel: "a", YLabel: "b", ValueLabel: "mean", LogX: true}
	for _, x := range []float64{0.1, 1, 10} {
		for _, y := range []float64{0, 1, 10, 100} {
			s.Points = append(s.Points, StudyPoint{X: x, Y: y, Value: math.Sqrt(y)})
		}
	}
	s.Points[0].Value, s.Points[1].Unreliable = math.NaN(), true
	figure := s.svg(t)
	figure.mustSay(t, "failed", "unreliable", "mean", "0.1", "100")
	r := figure.heatMap(t)
	middle := slices.DeleteFunc(slices.Compact(shadesDown(r, 0.5)), func(s shade) bool { return s == blank })
	if slices.Reverse(middle); len(middle) != 4 || !slices.IsSorted(middle) {
		t.Errorf("the middle column has the shades %v, from the bottom", middle)
	}
	if first := shadesDown(r, 0.2); !slices.Contains(first, absent) || !slices.Contains(first, warning) {
		t.Error("the first column does not show its failed and its unreliable run")
	}
}

func TestACurveBreaksAtDoubtfulRunsAndSkipsAZigzag(t *testing.T) {
	place := func(p StudyPoint) vg.Point { return vg.Point{X: vg.Length(p.X), Y: vg.Length(p.Value)} }
	points := []StudyPoint{{X: 2, Value: 2}, {X: 1, Value: 1}, {X: 3, Value: math.NaN()}, {X: 4, Value: 4}, {X: 5, Value: 5}, {X: 6, Unreliable: true}}
	if got := curve(points, place); len(got) != 3 || !slices.Equal(got[0], []vg.Point{{X: 1, Y: 1}, {X: 2, Y: 2}}) || len(got[1]) != 2 {
		t.Errorf("the curve is %v", got)
	}
	if got := curve(sampled(100), place); got != nil {
		t.Errorf("scattered points are joined: %v", got)
	}
}

func sampled(n int) []StudyPoint {
	random, points := rand.New(rand.NewPCG(5, 6)), make([]StudyPoint, n)
	for i := range points {
		points[i] = StudyPoint{random.Float64(), random.Float64(), random.NormFloat64(), i%50 == 0, 0}
	}
	return points
}

func TestOddStudiesAreDrawnAndStaySmall(t *testing.T) {
	nan := math.NaN()
	for name, points := range map[string][]StudyPoint{
		"none":       nil,
		"one":        {{X: 1, Y: 1, Value: 3}},
		"zero":       {{}},
		"all failed": {{X: 1, Y: 1, Value: nan}, {X: 2, Y: 2, Value: math.Inf(1)}},
		"constant":   {{X: 1, Y: 1, Value: 0.1 + 1e-17}, {X: 2, Y: 1, Value: 0.1 + 3e-17}},
		"one X":      {{X: 1, Y: 1, Value: 1}, {X: 1, Y: 2, Value: 2}},
		"negative":   {{X: -1, Y: 0, Value: -5}, {X: 1, Y: -2, Value: 2}},
		"extreme":    {{X: 1e-300, Y: 1e300, Value: 1e-300}, {X: 1e300, Y: 1e-300, Value: 1e300}},
		"sampled":    sampled(100_000),
	} {
		for _, y := range []string{"", "b"} {
			t.Run(name+" "+y, func(t *testing.T) {
				figure := Study{Title: "title", XLabel: "rate", YLabel: y, ValueLabel: "mean", LogX: true, LogY: true, Points: points}.svg(t)
				if figure.mustSay(t, "title", "rate", "mean"); len(figure.source) > 1_000_000 {
					t.Errorf("the figure has %d bytes", len(figure.source))
				}
			})
		}
	}
}

func TestAStudyOfAnyNumbersHasSoundCoordinates(t *testing.T) {
	for i, a := range edgeNumbers {
		for _, b := range []float64{edgeNumbers[len(edgeNumbers)-1-i], math.MaxFloat64} {
			grid := []StudyPoint{{X: a, Y: a, Value: a}, {X: a, Y: b, Value: b}, {X: b, Y: a, Value: a}, {X: b, Y: b, Value: b}}
			for _, s := range []Study{{Points: grid[1:3]}, {YLabel: "b", Points: grid}, {YLabel: "b", Points: grid[1:3]}} {
				s.XLabel, s.LogX = "rate", true
				s.svg(t).mustSay(t, "rate")
			}
		}
	}
}

func TestAFigureNeedsAFormat(t *testing.T) {
	if err := (Study{}).Write(io.Discard, Style{}); err == nil {
		t.Error("no error")
	}
}

func TestANoteLiesOverAHeatMap(t *testing.T) {
	source := string(Study{XLabel: "a", YLabel: "b", Note: "averaged", Points: sampled(9)}.svg(t).source)
	if strings.Index(source, "averaged") < strings.Index(source, "<image") {
		t.Error("the raster covers the note")
	}
}
