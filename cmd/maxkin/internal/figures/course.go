package figures

import (
	"io"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// mostColumns is about one for each pixel of a heat map's width.
const mostColumns = 1001

// fewColumns is the number of times up to which the mean has a dot at each, as a reminder that the
// lines between them are not results.
const fewColumns = 30

// column is a strip of a count-by-time heat map.
type column struct {
	*pipeline.Marginal
	at    float64     // its place on the time axis
	width digest.Span // the part of that axis which is nearest to it
	worst pipeline.Status
}

// writeCourse draws a species' probabilities by count and time, with its mean and quantiles, and
// the last marginal at the side if the count axis resolves it.
func (s subject) writeCourse(w io.Writer, style Style) error {
	course := s.course()
	columns, x := columnsOf(s.model, course)
	y, scale := s.scalesOf(columns)
	above := stripRoom + eventRoom(s.model.Events)
	return render(w, style, vg.Point{X: doubleColumn, Y: 3*vg.Inch + eventRoom(s.model.Events)}, s.title(), func(p *page) {
		area := inset(p.body(), 0, 0, 0, legendHeight+above)
		bar, rest := p.colourBarIn(area, area.Min.Y+bottomRoom, area.Max.Y, scale)
		f, last := p.frameIn(rest, x.axis, y), panelOf(course[len(course)-1])
		const sideWidth, sideGap = 66, 13
		side := frame{page: p, area: inset(f.area, f.area.Size().X-sideWidth, 0, 0, 0), y: y}
		view := digest.ViewOf(last.marginal, last.bars)
		hasSide := !view.Point && view.Width() > y.Width()/20 && y.Join(view.Span) == y.Span
		if hasSide {
			f.area.Max.X -= sideWidth + sideGap
		}
		r := p.newRaster()
		for _, c := range columns {
			c.paint(r, f, scale)
		}
		bar.finish(r)
		f.drawEvents(s.model.Events, x, stripRoom-1)
		keys := append(drawStatistics(f, columns), drawStatuses(f, columns)...)
		f.strokeBox(axisPen(), f.area)
		f.drawAxes()
		p.legend(vg.Point{X: f.area.Min.X, Y: area.Max.Y + above + 4}, keys)
		if hasSide {
			last.drawSideways(side, s.model)
		}
	})
}

// columnsOf lays the output times along an axis.
func columnsOf(model digest.Model, course digest.Course) ([]column, timeAxis) {
	var columns []column
	var times, places []float64
	for _, run := range digest.Thin(len(course), mostColumns) {
		m := course[run.Shown]
		columns, times = append(columns, column{Marginal: m, worst: course.Worst(run).Status}), append(times, m.Time)
	}
	x := timeAxisOf(model, times)
	for _, time := range times {
		places = append(places, x.place(time))
	}
	for i, width := range cellsAround(places, linear) {
		columns[i].at, columns[i].width = places[i], width
	}
	return columns, x
}

// scalesOf returns the count axis and the colours. A certain count, such as the initial one, does
// not set the colours, or it would leave everything else pale.
func (s subject) scalesOf(columns []column) (axis, colourScale) {
	var peaks []float64
	views, step := make([]digest.View, len(columns)), digest.StepOf(columns[0].Marginal)
	for i, c := range columns {
		bars := digest.HistogramOf(c.Marginal, mostBars)
		if views[i] = digest.ViewOf(c.Marginal, bars); !views[i].Empty() && !views[i].Point {
			peaks, step = append(peaks, digest.Peak(bars)), min(step, bars.Step)
		}
	}
	return countAxis(s.label(), digest.CommonSpan(views), step).padded(0.015), probabilityScale(peaks)
}

// paint takes the counts in strips much thinner than a pixel, each as dark as its likeliest count.
func (c column) paint(r raster, f frame, scale colourScale) {
	const stripsPerPixel = 8
	d, step := c.Distribution, float64(digest.StepOf(c.Marginal))
	perStrip := max(int(f.y.Width()/step)/(stripsPerPixel*pixels(f.area.Size().Y)), 1)
	low := float64(d.First) - step/2
	for strip := range slices.Chunk(d.P, perStrip) {
		high := low + float64(len(strip))*step
		r.darken(f.cell(c.width, digest.Span{Low: low, High: high}), scale.shadeOf(slices.Max(strip)))
		low = high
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
		f.trace(line.style, pieces...)
		if line.style.Dashes == nil && len(columns) <= fewColumns {
			for _, at := range slices.Concat(pieces...) {
				f.disc(f.within(at), 1.5, black, draw.LineStyle{})
			}
		}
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
