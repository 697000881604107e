package figures

import (
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
)

func (s Study) drawTwoParameters(p *page) {
	xs, ys := s.values(func(p StudyPoint) float64 { return p.X }), s.values(func(p StudyPoint) float64 { return p.Y })
	x, y := parameterAxis(s.XLabel, s.LogX, xs), parameterAxis(s.YLabel, s.LogY, ys)
	const palest = 25 // a marker must show on white
	scale, area := colourScale{axis: s.valueAxis().padded(0), lightest: palest}, s.drawHead(p)
	bar, area := p.colourBarIn(area, area.Min.Y+bottomRoom, area.Max.Y, scale)
	r := p.newRaster()
	if len(xs) > 1 && len(ys) > 1 && len(xs)*len(ys) < 2*len(s.Points) {
		columns, rows := x.divided(xs), y.divided(ys)
		f := p.frameIn(area, columns.axis, rows.axis)
		s.paintGrid(r, f, columns, rows, scale)
		bar.finish(r)
		f.strokeBox(axisPen(), f.area)
		f.drawAxes()
		s.drawLegend(f, p.hatchKey(), p.boxKey("failed", paleGrey, grey))
		return
	}
	f := p.frameIn(area, x.padded(0.03), y.padded(0.03))
	dots := scatter{
		frame:   f,
		place:   func(p StudyPoint) vg.Point { return f.clipped(p.X, p.Y) },
		shadeOf: func(p StudyPoint) shade { return scale.shadeOf(p.Value) },
	}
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

// divided gives each of two or more rising values a cell. A few values get equal cells, each with
// its own tick, so that 0, 1, 10 and 100 all show.
func (a axis) divided(values []float64) dividedAxis {
	cells := cellsAround(values, a.spacing)
	if len(values) <= 8 {
		places := make([]float64, len(values))
		for i, label := range distinctLabels(values, 3) {
			places[i] = float64(i)
			a.marks = append(a.marks, tick{value: places[i], label: label})
		}
		cells, a.spacing = cellsAround(places, linear), linear
	}
	a.Span = cells[0].Join(cells[len(cells)-1])
	return dividedAxis{a.finite(), values, cells}
}

// cellsAround returns touching cells that meet half way between two or more rising values.
func cellsAround(values []float64, spacing spacing) []digest.Span {
	between := func(i int, share float64) float64 {
		return axis{Span: digest.Span{Low: values[i], High: values[i+1]}, spacing: spacing}.at(share)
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

// cellAt returns the cell of one of the values.
func (a dividedAxis) cellAt(value float64) digest.Span {
	i, _ := slices.BinarySearch(a.values, value)
	return a.cells[i]
}

func (s Study) paintGrid(r raster, f frame, columns, rows dividedAxis, scale colourScale) {
	for _, p := range s.Points {
		cell := f.cell(columns.cellAt(p.X), rows.cellAt(p.Y))
		if p.failed() {
			r.fill(cell, absent)
			continue
		}
		if r.fill(cell, scale.shadeOf(p.Value)); p.Unreliable {
			r.hatch(cell)
		}
	}
}
