package figures

import (
	"io"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// mostColumns is about one for each pixel of a heat map's width.
const mostColumns = 1001

// column is a strip of a count-by-time heat map.
type column struct {
	*pipeline.Marginal
	at    float64     // its place on the time axis
	width digest.Span // the part of that axis which is nearest to it
	worst pipeline.Status
}

// writeCourse draws a species' probabilities by count and time, with its mean and quantiles, and
// the last marginal at the side.
func (s subject) writeCourse(w io.Writer, format Format) error {
	course := s.course()
	columns, x := columnsOf(course)
	y, scale := s.scalesOf(columns)
	return render(w, format, vg.Point{X: doubleColumn, Y: 3 * vg.Inch}, s.title(), func(p *page) {
		const sideWidth, sideGap = 66, 8
		area := inset(p.body(), 0, 0, 0, legendHeight+stripRoom)
		bar, rest := p.colourBarIn(area, area.Min.Y+bottomRoom, area.Max.Y, scale)
		f := p.frameIn(inset(rest, 0, 0, sideWidth+sideGap, 0), x, y)
		r := p.newRaster()
		for _, c := range columns {
			c.paint(r, f, scale)
		}
		bar.finish(r)
		keys := append(drawStatistics(f, columns), drawStatuses(f, columns)...)
		f.strokeBox(axisPen(), f.area)
		f.drawAxes()
		p.legend(vg.Point{X: f.area.Min.X, Y: area.Max.Y + stripRoom + 4}, keys)
		drawSideways(frame{page: p, area: box(rest.Max.X-sideWidth, f.area.Min.Y, rest.Max.X, f.area.Max.Y), y: y}, course[len(course)-1])
	})
}

// columnsOf lays the output times along an axis. That is linear, unless the times are so uneven
// that most would be slivers: then they are set evenly, and each tick names one.
func columnsOf(course digest.Course) ([]column, axis) {
	var columns []column
	var times, gaps []float64
	for i, run := range digest.Thin(len(course), mostColumns) {
		m := course[run.Shown]
		columns, times = append(columns, column{Marginal: m, at: m.Time, worst: course.Worst(run).Status}), append(times, m.Time)
		if i > 0 {
			gaps = append(gaps, m.Time-times[i-1])
		}
	}
	x, places := axis{label: "Time"}, slices.Clone(times)
	slices.Sort(gaps)
	const uneven = 5 // the mean gap over the median one
	if times[len(times)-1]-times[0] > uneven*gaps[(len(gaps)-1)/2]*float64(len(gaps)) {
		x.label = "Time (output times, evenly spaced)"
		for i, label := range distinctLabels(times, 3) {
			places[i] = float64(i)
			x.marks = append(x.marks, tick{value: places[i], label: label})
		}
	}
	for i, width := range cellsAround(places, false) {
		columns[i].at, columns[i].width = places[i], width
	}
	x.Span = digest.Span{Low: columns[0].width.Low, High: columns[len(columns)-1].width.High}
	if x.marks == nil {
		x.Span = digest.Span{Low: times[0], High: times[len(times)-1]}
	}
	return columns, x
}

// scalesOf returns the count axis and the colours. A certain count, such as the initial one, does
// not set the colours, or it would leave everything else pale.
func (s subject) scalesOf(columns []column) (axis, colourScale) {
	views, peaks, step := make([]digest.View, len(columns)), digest.Nothing(), digest.StepOf(columns[0].Marginal)
	for i, c := range columns {
		views[i] = digest.ViewOf(c.Marginal, digest.HistogramOf(c.Marginal, 1))
		if !views[i].Empty() && !views[i].Point {
			peaks, step = peaks.With(slices.Max(c.Distribution.P)), min(step, digest.StepOf(c.Marginal))
		}
	}
	return countAxis(s.name(), digest.CommonSpan(views), step), probabilityScale(peaks)
}

func (c column) paint(r raster, f frame, scale colourScale) {
	d, half := c.Distribution, float64(digest.StepOf(c.Marginal))/2
	for i, probability := range d.P {
		if count := float64(d.First + int64(i)*d.Step); probability > scale.Low {
			r.darken(f.cell(c.width, digest.Span{Low: count - half, High: count + half}), scale.shadeOf(probability))
		}
	}
	if len(d.P) == 0 {
		r.fill(f.cell(c.width, f.y.Span), absent)
	}
	if c.worst == pipeline.Unreliable {
		r.hatch(f.cell(c.width, f.y.Span))
	}
}

// drawStatistics draws the mean and the quantiles through the times that can be trusted.
func drawStatistics(f frame, columns []column) []key {
	quantile := func(q float64) func(maxent.Distribution) float64 {
		return func(d maxent.Distribution) float64 { return float64(d.Quantile(q)) }
	}
	mean, median, outer := pen(black, 1.1), pen(black, 0.7, 3.5, 2), pen(black, 0.7, 1, 1.5)
	for _, line := range []struct {
		of    func(maxent.Distribution) float64
		style draw.LineStyle
	}{{quantile(0.05), outer}, {quantile(0.95), outer}, {quantile(0.5), median}, {maxent.Distribution.Mean, mean}} {
		pieces := [][]vg.Point{nil}
		for _, c := range columns {
			if last := len(pieces) - 1; len(c.Distribution.P) > 0 && c.Status != pipeline.Unreliable {
				pieces[last] = append(pieces[last], f.point(c.at, line.of(c.Distribution)))
			} else if len(pieces[last]) > 0 {
				pieces = append(pieces, nil)
			}
		}
		f.trace(pen(white, line.style.Width+0.8), pieces...) // so that it shows on dark cells
		f.trace(line.style, pieces...)
	}
	return []key{f.lineKey("mean", mean), f.lineKey("median", median), f.lineKey("5% and 95%", outer)}
}

const stripRoom vg.Length = 6

// drawStatuses draws a strip over the times that are approximate, and returns a key to each warning
// that the heat map has.
func drawStatuses(f frame, columns []column) (keys []key) {
	approximate := func(c column) bool { return c.worst == pipeline.Approximate }
	for i := 0; i < len(columns); i++ {
		if span := columns[i].width; approximate(columns[i]) {
			for ; i < len(columns) && approximate(columns[i]); i++ {
				span.High = columns[i].width.High
			}
			cell := f.cell(span, f.y.Span)
			f.fillBox(orange, box(cell.Min.X, cell.Max.Y+1, max(cell.Max.X, cell.Min.X+1), cell.Max.Y+4.5))
		}
	}
	if slices.ContainsFunc(columns, approximate) {
		keys = append(keys, f.boxKey("approximate", orange, orange))
	}
	if slices.ContainsFunc(columns, func(c column) bool { return c.worst == pipeline.Unreliable }) {
		keys = append(keys, f.hatchKey())
	}
	if slices.ContainsFunc(columns, func(c column) bool { return len(c.Distribution.P) == 0 }) {
		keys = append(keys, f.boxKey("no distribution", paleGrey, grey))
	}
	return keys
}

// drawSideways draws a marginal on its side, against the count axis that the frame already has.
func drawSideways(f frame, m *pipeline.Marginal) {
	panel := panelOf(m)
	f.x = panel.probabilityAxis()
	place := func(count, probability float64) vg.Point { return f.within(f.point(probability, count)) }
	f.drawBars(outline(panel.bars, place), m.Status)
	f.drawBottomAxis()
	f.StrokeLine2(axisPen(), f.area.Min.X, f.area.Min.Y, f.area.Min.X, f.area.Max.Y)
	if count, remark, cut := cutBar(panel.bars, f.x.High); cut {
		at, rise := place(count, f.x.High).Sub(vg.Point{X: 7}), vg.Length(7)
		f.drawBreak(at, vg.Point{X: 1, Y: 3}, vg.Point{X: 1})
		if at.Y > centre(f.area).Y {
			rise = -12
		}
		f.write(remark, vg.Point{X: f.area.Max.X, Y: at.Y + rise}, lettering{size: smallSize, colour: darkGrey, anchor: flushRight})
	}
	f.write(headings([]float64{m.Time})[0], vg.Point{X: f.area.Min.X, Y: f.area.Max.Y + 4}, lettering{size: labelSize, bold: true})
}
