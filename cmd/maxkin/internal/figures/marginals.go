package figures

import (
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// writeMarginals draws a species' marginals at chosen times.
func (s subject) writeMarginals(w io.Writer, style Style, times []float64) error {
	var panels []histogramPanel
	for _, time := range times {
		panels = append(panels, panelOf(s.result.Marginal(time, s.name())))
	}
	g := gridOf(len(panels))
	return render(w, style, g.size(112, 0), s.title(), func(p *page) {
		s.drawPanels(p, p.body(), panels, style.Axes, headingRoom)
	})
}

// writeVerification draws them under the exact marginals.
func (s subject) writeVerification(w io.Writer, style Style, v *pipeline.Verification) error {
	course, exact := s.course(), digest.CourseOf(v.Exact, s.index)
	errors := make([]float64, len(course))
	for t := range errors {
		errors[t] = tables.TrueError(v, t*len(s.result.Species)+s.index)
	}
	var panels []histogramPanel
	for _, t := range withWorst(chooseTimes(len(course)), errors) {
		panel := panelOf(course[t])
		panel.exact, panel.remark = digest.HistogramOf(exact[t], mostBars), trueErrorText(errors[t], exact[t])
		panels = append(panels, panel)
	}
	reference := "exact"
	if slices.ContainsFunc(exact, func(m *pipeline.Marginal) bool { return m.Method == pipeline.SSA || m.Method == pipeline.Sampled }) {
		reference = "simulated"
	}
	return render(w, style, gridOf(len(panels)).size(120, legendHeight), s.title(), func(p *page) {
		area := inset(p.body(), 0, 0, 0, legendHeight)
		s.drawPanels(p, area, panels, style.Axes, headingRoom+secondLine)
		p.legend(vg.Point{X: area.Min.X, Y: area.Max.Y + 5}, append(p.barKeys(panels), p.lineKey(reference, exactPen())))
	})
}

// barKeys returns a key to each colour of bars that the panels have.
func (p *page) barKeys(panels []histogramPanel) (keys []key) {
	for status := range pipeline.Unreliable + 1 {
		if slices.ContainsFunc(panels, func(h histogramPanel) bool { return h.marginal.Status == status }) {
			keys = append(keys, p.boxKey("maxkin, "+status.String(), lookOf(status).fill, lookOf(status).line))
		}
	}
	return keys
}

func exactPen() draw.LineStyle { return pen(black, 0.7) }

func trueErrorText(e float64, exact *pipeline.Marginal) string {
	switch {
	case math.IsNaN(e):
		return "not compared"
	case exact.Error >= max(e/10, 1e-4):
		return "true error " + errorText(e) + " ± " + significant(exact.Error, 2)
	}
	return "true error " + errorText(e)
}

// withWorst puts the time of the greatest error in place of the nearest chosen one but the last.
func withWorst(chosen []int, errors []float64) []int {
	worst := chosen[0]
	for t, e := range errors {
		if e > errors[worst] || math.IsNaN(errors[worst]) && e > 0 {
			worst = t
		}
	}
	at, found := slices.BinarySearch(chosen, worst)
	if found {
		return chosen
	}
	if at == len(chosen)-1 || at > 0 && worst-chosen[at-1] < chosen[at]-worst {
		at--
	}
	chosen[at] = worst
	return chosen
}

func (s subject) drawPanels(p *page, area vg.Rectangle, panels []histogramPanel, axes Axes, heading vg.Length) {
	views, times := make([]digest.View, len(panels)), make([]float64, len(panels))
	ceilings := make([]float64, len(panels))
	for i, panel := range panels {
		views[i], times[i] = digest.ViewOf(panel.marginal, panel.bars, panel.exact), panel.marginal.Time
		ceilings[i] = digest.Ceiling(panel.bars, panel.exact)
	}
	ceilings = axes.ceilings(ceilings, views)
	frames := make([]frame, len(panels))
	for i, span := range axes.spans(views) {
		x := countAxis(s.label(), span, digest.StepOf(panels[i].marginal)).padded(0.02)
		frames[i] = frame{page: p, x: x, y: probabilityAxis(ceilings[i])}
	}
	room := gridOf(len(panels)).arrange(frames, area, heading)
	for i, name := range headings(s.model, times) {
		f, panel := frames[i], panels[i]
		panel.draw(f)
		f.drawBottomAxis()
		f.drawSideAxis(left, room)
		above := f
		if panel.remark != "" {
			above.area.Max.Y += secondLine
			f.write(panel.remark, f.area.Max.Add(vg.Point{Y: 4}), lettering{size: smallSize, anchor: flushRight})
		}
		above.drawHeading(name, p.verdict(panel.marginal.Quality, s.result.Options.Tolerance), panel.marginal.Status)
	}
}
