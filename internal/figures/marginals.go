package figures

import (
	"io"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/pipeline"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// mostBars is about as many as a panel has room for in print.
const mostBars = 400

// histogramPanel is a marginal at one time, with or without the exact one over it.
type histogramPanel struct {
	marginal    *pipeline.Marginal
	bars, exact digest.Histogram
	// remark is a second line of the heading.
	remark string
}

func panelOf(m *pipeline.Marginal) histogramPanel {
	return histogramPanel{marginal: m, bars: digest.HistogramOf(m, mostBars)}
}

// writeMarginals draws a species' marginals at chosen times.
func (s subject) writeMarginals(w io.Writer, format Format) error {
	var panels []histogramPanel
	for _, m := range pick(s.course(), chooseTimes(len(s.result.Times))) {
		panels = append(panels, panelOf(m))
	}
	g := gridOf(len(panels))
	return render(w, format, g.size(112, 0), s.title(), func(p *page) {
		s.drawPanels(p, p.body(), panels, headingRoom)
	})
}

// writeVerification draws them under the exact marginals.
func (s subject) writeVerification(w io.Writer, format Format, v *pipeline.Verification) error {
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
	if slices.ContainsFunc(exact, func(m *pipeline.Marginal) bool { return m.Method == pipeline.SSA }) {
		reference = "simulated"
	}
	return render(w, format, gridOf(len(panels)).size(120, legendHeight), s.title(), func(p *page) {
		ok, area := lookOf(pipeline.OK), inset(p.body(), 0, 0, 0, legendHeight)
		s.drawPanels(p, area, panels, headingRoom+9)
		p.legend(vg.Point{X: area.Min.X, Y: area.Max.Y + 5}, []key{p.boxKey("maxkin", ok.fill, ok.line), p.lineKey(reference, exactPen())})
	})
}

func exactPen() draw.LineStyle { return pen(black, 0.7) }

func trueErrorText(e float64, exact *pipeline.Marginal) string {
	switch {
	case math.IsNaN(e):
		return "not compared"
	case exact.Error >= max(e/10, 1e-4):
		return "true error " + errorText(e, 3) + " ± " + significant(exact.Error, 2)
	}
	return "true error " + errorText(e, 3)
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

func (s subject) drawPanels(p *page, area vg.Rectangle, panels []histogramPanel, heading vg.Length) {
	views, times := make([]digest.View, len(panels)), make([]float64, len(panels))
	for i, panel := range panels {
		views[i], times[i] = digest.ViewOf(panel.marginal, panel.bars, panel.exact), panel.marginal.Time
	}
	frames := make([]frame, len(panels))
	for i, span := range digest.PanelSpans(views) {
		x := countAxis(s.name(), span, digest.StepOf(panels[i].marginal)).padded(0.02)
		frames[i] = frame{page: p, x: x, y: panels[i].probabilityAxis()}
	}
	room := gridOf(len(panels)).arrange(frames, area, heading)
	for i, name := range headings(times) {
		f, panel := frames[i], panels[i]
		panel.draw(f)
		f.drawBottomAxis()
		f.drawSideAxis(left, room)
		errorName, above := "error", f
		if panel.remark != "" {
			errorName, above.area.Max.Y = "estimate", f.area.Max.Y+9
			f.write(panel.remark, f.area.Max.Add(vg.Point{Y: 4}), lettering{size: smallSize, anchor: flushRight})
		}
		above.drawHeading(name, verdict(errorName, panel.marginal.Quality, s.result.Options.Tolerance), panel.marginal.Status)
	}
}

func (h histogramPanel) probabilityAxis() axis {
	return axis{Span: digest.Span{High: digest.Ceiling(h.bars, h.exact)}, label: "Probability"}
}

// outline returns the steps around a histogram's bars, as placed by a frame.
func outline(h digest.Histogram, place func(count, probability float64) vg.Point) []vg.Point {
	if len(h.Heights) == 0 {
		return nil
	}
	points := []vg.Point{place(h.Edge(0), 0)}
	for i, height := range h.Heights {
		points = append(points, place(h.Edge(i), height), place(h.Edge(i+1), height))
	}
	return append(points, place(h.Span().High, 0))
}

func (f frame) drawBars(steps []vg.Point, status pipeline.Status) {
	if len(steps) == 0 {
		f.say("no distribution")
		return
	}
	f.FillPolygon(lookOf(status).fill, steps)
	f.StrokeLines(pen(lookOf(status).line, 0.6), steps)
}

func (h histogramPanel) draw(f frame) {
	place := func(count, probability float64) vg.Point { return f.within(f.point(count, probability)) }
	f.drawBars(outline(h.bars, place), h.marginal.Status)
	f.StrokeLines(exactPen(), outline(h.exact, place))
	count, remark, cut := cutBar(h.bars, f.y.High)
	if exactCount, exactRemark, exactCut := cutBar(h.exact, f.y.High); exactCut && cut && count == exactCount {
		remark += " (exact " + significant(slices.Max(h.exact.Heights), 3) + ")"
	} else if exactCut && !cut {
		count, remark, cut = exactCount, "exact "+exactRemark, true
	}
	if !cut {
		return
	}
	at, half := place(count, f.y.High).Sub(vg.Point{Y: 7}), place(count+float64(max(h.bars.Step, 1))/2, 0).X-place(count, 0).X+1.5
	f.drawBreak(at, vg.Point{X: half, Y: 1}, vg.Point{Y: 1})
	style := lettering{size: smallSize, colour: darkGrey}
	if at.X > centre(f.area).X {
		style.anchor, half = flushRight, -half-6
	}
	f.write(remark, at.Add(vg.Point{X: half + 3, Y: -2.5}), style)
}

// cutBar describes the bar that passes the end of its axis, if one does.
func cutBar(h digest.Histogram, end float64) (count float64, remark string, cut bool) {
	i := slices.IndexFunc(h.Heights, func(height float64) bool { return height > end })
	if i < 0 {
		return 0, "", false
	}
	count = (h.Edge(i) + h.Edge(i+1)) / 2
	return count, "p(" + decimal(count, 0) + ") = " + significant(h.Heights[i], 3), true
}

// drawBreak draws the two slanted strokes that say that a bar is cut short. Each reaches so far to
// either side of the point, and they lie so far apart from it.
func (p *page) drawBreak(at, reach, apart vg.Point) {
	a, b := at.Sub(reach), at.Add(reach)
	p.FillPolygon(white, []vg.Point{a.Sub(apart), b.Sub(apart), b.Add(apart), a.Add(apart)})
	p.StrokeLines(axisPen(), []vg.Point{a.Sub(apart), b.Sub(apart)}, []vg.Point{a.Add(apart), b.Add(apart)})
}
