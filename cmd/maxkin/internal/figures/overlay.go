package figures

import (
	"image/color"
	"io"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
	"github.com/maxkin-dev/maxkin/internal/model/stoich"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// runColours are Okabe and Ito's, less the yellow that is lost on white. Those that elsewhere mark a status come last.
var runColours = [...]color.RGBA{blue, {204, 121, 167, 255}, {0, 158, 115, 255}, black, {86, 180, 233, 255}, grey, vermilion, orange}

// MostRuns is how many runs an overlay can tell apart.
const MostRuns = len(runColours)

// Run is a result, and what a legend calls it.
type Run struct {
	Label string
	Model digest.Model
	// Result has its Joints, if any, at the overlay's Times only.
	Result *pipeline.Result
}

// Overlay is runs to be drawn over one another.
type Overlay struct {
	// Runs are from 1 to MostRuns, and have no two different units of time.
	Runs []Run
	// Species are those of every run's result.
	Species []string
	// Times are in every run, and each gets a panel. Without any, only the courses are drawn.
	Times []float64
}

// Files returns each species' marginals, its course if every run has one, and each run's joint
// distribution. A lone run is drawn as by OfRun.
func (o Overlay) Files(style Style) []folder.File {
	var files []folder.File
	for i, stem := range fileStems(o.Species) {
		s := overlaid{o, o.Species[i]}
		if len(o.Runs) == 1 {
			files = append(files, subject{o.Runs[0].Model, o.Runs[0].Result, i}.files(stem, o.Times, style)...)
			continue
		}
		if len(o.Times) > 0 {
			files = append(files, style.File("overlay-marginals-"+stem, s.writeMarginals))
		}
		if !slices.ContainsFunc(o.Runs, func(r Run) bool { return len(r.Result.Times) < 2 }) {
			files = append(files, style.File("overlay-course-"+stem, s.writeCourse))
		}
	}
	return append(files, o.jointFiles(style)...)
}

// jointFiles gives each run a figure of its own, since heat maps would hide one another.
func (o Overlay) jointFiles(style Style) (files []folder.File) {
	var labels []string
	for _, r := range o.Runs {
		labels = append(labels, r.Label)
	}
	for i, label := range fileStems(labels) {
		r, stem := o.Runs[i], "joint"
		if len(o.Runs) > 1 {
			r.Model.Name, stem = r.Model.Name+", "+r.Label, "joint-"+label
		}
		if len(r.Result.Joints) > 0 {
			files = append(files, jointFigure{r.Model, r.Result.Joints, r.Result.Options.Tolerance}.file(stem, style))
		}
	}
	return files
}

// model returns what the runs' models say together. An event that some runs lack is named after its own,
// and a label that some lack is left out.
func (o Overlay) model() digest.Model {
	all := digest.Model{Labels: maps.Clone(o.Runs[0].Model.Labels)}
	var names []string
	for _, r := range o.Runs {
		maps.DeleteFunc(all.Labels, func(species, label string) bool { return r.Model.Labels[species] != label })
		if !slices.Contains(names, r.Model.Name) {
			names = append(names, r.Model.Name)
		}
		all.TimeUnit = max(all.TimeUnit, r.Model.TimeUnit)
		for _, e := range r.Model.Events {
			if slices.ContainsFunc(o.Runs, func(other Run) bool { return !slices.Contains(other.Model.Events, e) }) {
				e.Label = r.Label + ": " + e.Label
			}
			all.Events = append(all.Events, e)
		}
	}
	all.Name, all.Events = strings.Join(names, ", "), digest.Merged(all.Events)
	return all
}

// overlaid is the species that an overlay shows.
type overlaid struct {
	Overlay
	species string
}

func faded(run int, opacity uint8) color.Color {
	c := runColours[run]
	return color.NRGBA{c.R, c.G, c.B, opacity}
}

func tint(run int) color.Color { return faded(run, 36) }

// runPen is dotted for what is unreliable, and dashed for what is approximate.
func runPen(colour color.Color, status pipeline.Status) draw.LineStyle {
	dashes := [...][]vg.Length{pipeline.Approximate: {3.5, 1.5}, pipeline.Unreliable: {0.8, 1.6}}
	return pen(colour, 1, dashes[status]...)
}

// drawLegend names the runs, and each status short of ok among some marginals, in rows from the top of
// the page. It returns the room under them.
func (s overlaid) drawLegend(p *page, shown []*pipeline.Marginal, more ...key) vg.Rectangle {
	var keys []key
	for i, r := range s.Runs {
		keys = append(keys, p.lineKey(r.Label, pen(runColours[i], 1.6)))
	}
	for _, status := range []pipeline.Status{pipeline.Approximate, pipeline.Unreliable} {
		if slices.ContainsFunc(shown, func(m *pipeline.Marginal) bool { return m.Status == status }) {
			keys = append(keys, p.lineKey(status.String(), runPen(darkGrey, status)))
		}
	}
	return p.legendRows(p.body(), append(keys, more...))
}

func (s overlaid) writeMarginals(w io.Writer, style Style) error {
	times, model := s.Times, s.model()
	panels := make([][]histogramPanel, len(times))
	views, ceilings := make([]digest.View, len(times)), make([]float64, len(times))
	var shown []*pipeline.Marginal
	step := int64(0)
	for i, time := range times {
		var each []digest.View
		for _, r := range s.Runs {
			h := panelOf(r.Result.Marginal(time, s.species))
			panels[i], each, shown = append(panels[i], h), append(each, digest.ViewOf(h.marginal, h.bars)), append(shown, h.marginal)
			step = stoich.GCD(step, digest.StepOf(h.marginal))
		}
		views[i], ceilings[i] = together(panels[i], each)
	}
	g := gridOf(len(times))
	return render(w, style, g.size(112, legendHeight), model.Name+": "+model.FullName(s.species), func(p *page) {
		area, frames := s.drawLegend(p, shown), make([]frame, len(times))
		ceilings = style.Axes.ceilings(ceilings, views)
		for i, span := range style.Axes.spans(views) {
			frames[i] = frame{page: p, x: countAxis(model.Label(s.species), span, step).padded(0.02), y: probabilityAxis(ceilings[i])}
		}
		room := g.arrange(frames, area, headingRoom)
		for i, name := range headings(model, times) {
			f := frames[i]
			s.drawPanel(f, panels[i])
			f.drawBottomAxis()
			f.drawSideAxis(left, room)
			f.drawHeading(name, "", pipeline.OK)
		}
	})
}

// together returns the range and the ceiling of a panel. A certain count sets that only among its like.
func together(histograms []histogramPanel, views []digest.View) (all digest.View, ceiling float64) {
	all = digest.View{Span: digest.CommonSpan(views), Point: true}
	for i, v := range views {
		if !v.Point && !v.Empty() {
			all.Point, ceiling = false, max(ceiling, digest.Ceiling(histograms[i].bars))
		}
	}
	if all.Point {
		ceiling = 1.06
	}
	return all, ceiling
}

func (s overlaid) drawPanel(f frame, runs []histogramPanel) {
	for i, h := range runs {
		if h.marginal.Status != pipeline.Unreliable {
			f.FillPolygon(tint(i), outline(h.bars, f.clipped))
		}
	}
	for i, h := range runs {
		f.StrokeLines(runPen(runColours[i], h.marginal.Status), outline(h.bars, f.clipped))
	}
	line := vg.Length(0)
	for i, h := range runs {
		if count, remark, cut := cutBar(h.bars, f.y.High); cut {
			f.markCutIn(runColours[i], count, h.bars.Step, remark, line)
			line++
		} else if len(h.bars.Heights) == 0 {
			style := lettering{size: smallSize, colour: runColours[i], anchor: flushRight}
			f.write("no distribution", f.area.Max.Sub(vg.Point{Y: 9.5 + 9*line}), style)
			line++
		}
	}
}

// writeCourse draws each run's mean within the band from its 5% to its 95% quantile.
func (s overlaid) writeCourse(w io.Writer, style Style) error {
	model, courses := s.model(), make([][]*pipeline.Marginal, len(s.Runs))
	var times []float64
	var views []digest.View
	for i, r := range s.Runs {
		course := digest.CourseOf(r.Result, slices.Index(r.Result.Species, s.species))
		for _, run := range digest.Thin(len(course), mostColumns) {
			m := *course[run.Shown]
			m.Status = course.Worst(run).Status
			courses[i], times = append(courses[i], &m), append(times, m.Time)
			if d := m.Distribution; len(d.P) > 0 {
				band := digest.Span{Low: float64(d.Quantile(0.05)), High: float64(d.Quantile(0.95))}
				views = append(views, digest.View{Span: band.With(d.Mean()), Status: m.Status})
			}
		}
	}
	times = slices.Compact(slices.Sorted(slices.Values(times)))
	x := timeAxisOf(model, times)
	if slices.ContainsFunc(courses, func(c []*pipeline.Marginal) bool { return len(c) < len(times) }) {
		x = timeAxisOf(model, []float64{times[0], times[len(times)-1]}) // times of several runs make no even scale
	}
	y := axis{Span: digest.CommonSpan(views), label: "Molecules of " + model.Label(s.species)}.padded(0.03)
	size := vg.Point{X: doubleColumn, Y: 3*vg.Inch + eventRoom(model.Events)}
	return render(w, style, size, model.Name+": "+model.FullName(s.species), func(p *page) {
		keys := []key{p.lineKey("mean", pen(darkGrey, 1)), p.boxKey("5% to 95%", paleGrey, paleGrey)}
		area := s.drawLegend(p, slices.Concat(courses...), keys...)
		f := p.frameIn(inset(area, 0, 0, 4, 3+eventRoom(model.Events)), x.axis, y)
		for i, course := range courses {
			f.drawBand(course, x, i)
		}
		f.drawEvents(model.Events, x, 1)
		for i, course := range courses {
			f.drawMean(course, x, runColours[i])
		}
		f.drawAxes()
	})
}

// drawBand leaves gaps at the times that cannot be trusted.
func (f frame) drawBand(course []*pipeline.Marginal, x timeAxis, run int) {
	var lower, upper []vg.Point
	for i, m := range course {
		sound := len(m.Distribution.P) > 0 && m.Status != pipeline.Unreliable
		if d, at := m.Distribution, x.place(m.Time); sound {
			lower, upper = append(lower, f.clipped(at, float64(d.Quantile(0.05)))), append(upper, f.clipped(at, float64(d.Quantile(0.95))))
		}
		if !sound || i == len(course)-1 {
			slices.Reverse(upper)
			f.FillPolygon(tint(run), append(lower, upper...))
			f.StrokeLines(pen(faded(run, 130), 0.3), lower, upper)
			lower, upper = nil, nil
		}
	}
}

// drawMean draws each stretch between two times in the pen of the worse one.
func (f frame) drawMean(course []*pipeline.Marginal, x timeAxis, colour color.Color) {
	var line []vg.Point
	status := pipeline.OK
	for i, m := range course {
		if len(m.Distribution.P) == 0 {
			f.trace(runPen(colour, status), line)
			line = nil
			continue
		}
		if len(line) > 0 && max(m.Status, course[i-1].Status) != status {
			f.trace(runPen(colour, status), line)
			line, status = line[len(line)-1:], max(m.Status, course[i-1].Status)
		}
		at := f.point(x.place(m.Time), m.Distribution.Mean())
		if line = append(line, at); len(course) <= fewColumns && at == f.within(at) {
			f.disc(at, 1.5, colour, draw.LineStyle{})
		}
	}
	f.trace(runPen(colour, status), line)
}
