package figures

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/figures/digest"
	"gonum.org/v1/plot/vg"
)

func (s Study) drawTwoParameters(p *page) {
	xs, ys := s.values(func(p StudyPoint) float64 { return p.X }), s.values(func(p StudyPoint) float64 { return p.Y })
	x, y := parameterAxis(s.XLabel, s.LogX, xs), parameterAxis(s.YLabel, s.LogY, ys)
	const palest = 25 // a marker must show on white
	scale, area := colourScale{s.valueAxis().padded(0), palest}, s.area(p)
	bar, area := p.colourBarIn(area, area.Min.Y+bottomRoom, area.Max.Y, scale)
	r := p.newRaster()
	if len(xs) > 1 && len(ys) > 1 && len(xs)*len(ys) < 2*len(s.Points) {
		columns, rows := x.divided(xs), y.divided(ys)
		f := p.frameIn(area, columns.axis, rows.axis)
		if s.paintGrid(r, f, columns, rows, scale) {
			bar.y.label += " (average over runs)"
		}
		bar.finish(r)
		f.strokeBox(axisPen(), f.area)
		f.drawAxes()
		s.drawLegend(f, p.hatchKey(), p.boxKey("failed", paleGrey, grey))
		return
	}
	f := p.frameIn(area, x.padded(0.03), y.padded(0.03))
	dots := scatter{f, func(p StudyPoint) vg.Point { return f.point(p.X, p.Y) }, func(p StudyPoint) shade { return scale.shadeOf(p.Value) }}
	if len(s.Points) > mostMarkers {
		dots.paint(r, s.Points)
	}
	bar.finish(r)
	dots.draw(s.Points)
	f.strokeBox(axisPen(), f.area)
	f.drawAxes()
	s.drawLegend(f, dots.unreliableKey(), dots.failedKey())
}

// dividedAxis is an axis with a cell around each of some values.
type dividedAxis struct {
	axis
	values []float64
	cells  []digest.Span
}

// divided gives each of two or more rising values a cell. A few uneven values, such as 0, 1, 10 and
// 100, get equal cells, each with its own tick.
func (a axis) divided(values []float64) dividedAxis {
	cells := cellsAround(values, a.log)
	if len(values) <= 8 {
		places := make([]float64, len(values))
		for i, label := range distinctLabels(values, 3) {
			places[i] = float64(i)
			a.marks = append(a.marks, tick{value: places[i], label: label})
		}
		cells, a.log = cellsAround(places, false), false
	}
	a.Span = cells[0].Join(cells[len(cells)-1])
	return dividedAxis{a, values, cells}
}

// cellsAround returns touching cells that meet half way between two or more rising values.
func cellsAround(values []float64, log bool) []digest.Span {
	between := func(i int, share float64) float64 {
		return axis{Span: digest.Span{Low: values[i], High: values[i+1]}, log: log}.at(share)
	}
	n := len(values)
	cells := make([]digest.Span, n)
	cells[0].Low, cells[n-1].High = between(0, -0.5), between(n-2, 1.5)
	for i := range n - 1 {
		cells[i].High = between(i, 0.5)
		cells[i+1].Low = cells[i].High
	}
	return cells
}

// paintGrid paints each cell by the mean of its runs, and reports whether any has several.
func (s Study) paintGrid(r raster, f frame, columns, rows dividedAxis, scale colourScale) (averaged bool) {
	type tally struct {
		sum                float64
		runs               int32
		failed, unreliable bool
	}
	tallies := make([]tally, len(columns.values)*len(rows.values))
	for _, p := range s.Points {
		column, _ := slices.BinarySearch(columns.values, p.X)
		row, _ := slices.BinarySearch(rows.values, p.Y)
		if t := &tallies[column*len(rows.values)+row]; p.failed() {
			t.failed = true
		} else {
			t.sum, t.runs, t.unreliable = t.sum+p.Value, t.runs+1, t.unreliable || p.Unreliable
		}
	}
	for i, t := range tallies {
		cell := f.cell(columns.cells[i/len(rows.values)], rows.cells[i%len(rows.values)])
		if mean := t.sum / float64(t.runs); !math.IsNaN(mean) {
			r.fill(cell, scale.shadeOf(mean))
		} else if t.failed {
			r.fill(cell, absent)
		}
		if t.unreliable || t.failed && t.runs > 0 {
			r.hatch(cell)
		}
		averaged = averaged || t.runs > 1
	}
	return averaged
}
