package study

import (
	"math"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/batch"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures"
)

func TestPointsHaveTheirClosedForms(t *testing.T) {
	s := studyOf(t, "[grid]\nforth = 1\nA = [4, 8]\nback = [0.1, 1, 10]")
	s.Options.Tolerance, s.Options.Events = 1e-6, []string{"A == 0"}
	dir := swept(t, s, batch.Settings{})
	p := func(back float64) float64 { return back / (1 + back) }
	for _, c := range []struct {
		plot        Plot
		name, title string
		points      int
		want        func(x, y float64) float64
	}{
		{Plot{}, "mean-A", "flip at time 50", 6, func(n, back float64) float64 { return n * p(back) }},
		{Plot{Statistic: "fano", Of: []string{"B"}, Against: []string{"back", "A"}}, "fano-B", "50", 6, func(back, _ float64) float64 { return p(back) }},
		{Plot{Statistic: "cv"}, "cv-A", "50", 6, func(n, back float64) float64 { return 1 / math.Sqrt(n*back) }},
		{Plot{Statistic: "probability"}, "probability-1", "50", 6, func(n, back float64) float64 { return math.Pow(1-p(back), n) }},
		{Plot{Time: "1.0", Against: []string{"back"}}, "mean-A", "time 1", 6, func(back, curve float64) float64 {
			return (4 + 4*curve) * (p(back) + (1-p(back))*math.Exp(-1-back))
		}},
	} {
		all, err := c.plot.Figures(t.Context(), dir)
		check(t, err)
		f := all[0]
		if f.Name != c.name || !strings.HasSuffix(f.Title, c.title) || len(f.Points) != c.points || f.LogX != (f.XLabel == "back") {
			t.Errorf("%+v gives %+v", c.plot, f)
		}
		for _, point := range f.Points {
			if want := c.want(point.X, point.Y+float64(point.Curve)); !(math.Abs(point.Value-want) < 1e-4) || point.Unreliable {
				t.Errorf("%s: got %+v, want %g", f.Name, point, want)
			}
		}
	}
	for want, plot := range map[string]Plot{
		`did you mean "mean"`: {Statistic: "maen"},
		"the nearest is 50":   {Time: "40"},
		`"late" is not one`:   {Time: "late"},
		"it has A, B":         {Of: []string{"protein"}},
		`no "status"`:         {Against: []string{"status"}},
		"two different ones":  {Against: []string{"A", "A"}},
	} {
		refused(t, plot.Check(s), want)
	}
}

func TestFailedRunsShowInAFigure(t *testing.T) {
	dir := swept(t, studyOf(t, "[grid]\nback = [-1, 1]\nforth = [1, -1]"), batch.Settings{})
	all, err := Plot{Against: []string{"back"}}.Figures(t.Context(), dir)
	check(t, err)
	// Only the third run has no negative rate.
	if p := all[0].Points; !math.IsNaN(p[0].Value) || math.Abs(p[2].Value-1.5) > 0.01 || p[2].Unreliable || !math.IsNaN(p[3].Value) {
		t.Errorf("the points are %+v", p)
	}
	mean := averaged([]figures.StudyPoint{{Value: math.NaN()}, {Value: 1}, {Value: 2}, {Value: 6}})
	if len(mean) != 1 || mean[0] != (figures.StudyPoint{Value: 3, Unreliable: true}) {
		t.Errorf("the mean is %+v", mean)
	}
}

func TestUndefinedStatisticIsNotAFailure(t *testing.T) {
	dir := swept(t, studyOf(t, "[grid]\nA = [0, 2]"), batch.Settings{})
	all, err := Plot{Statistic: "fano"}.Figures(t.Context(), dir)
	if check(t, err); len(all[0].Points) != 1 || all[0].Points[0].X != 2 {
		t.Errorf("the points are %+v", all[0].Points)
	}
}

func TestNoVariedNameIsHidden(t *testing.T) {
	for design, want := range map[string]string{
		"[grid]\nback = [1, 2]\nforth = [3, 0.5]":                                                     "forth = 0.5; forth = 3",
		"[grid]\nback = [1, 2]\nforth = { from = 1, to = 9, points = 9 }":                             "Values are averaged over forth",
		"[sample]\nruns = 3\nranges.back = { from = 1, to = 2 }\nranges.forth = { from = 1, to = 2 }": "The runs also differ in forth",
	} {
		all, err := Plot{Against: []string{"back"}}.Figures(t.Context(), swept(t, studyOf(t, design), batch.Settings{}))
		check(t, err)
		var svg strings.Builder
		check(t, all[0].Write(&svg, figures.Style{Format: figures.SVG, Detail: figures.Bare}))
		if got := all[0].Note + strings.Join(all[0].Curves, "; "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		for words := range strings.SplitSeq(want, "; ") {
			if !strings.Contains(svg.String(), words) {
				t.Errorf("the bare figure does not say %q", words)
			}
		}
	}
}
