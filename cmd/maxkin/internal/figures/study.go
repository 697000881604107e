package figures

import (
	"cmp"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
)

// StudyPoint is one run of a study. A Value of NaN is a run that failed.
type StudyPoint struct {
	X, Y, Value float64
	Unreliable  bool
	// Curve is an index into the study's Curves, if it has any.
	Curve int
}

func (p StudyPoint) failed() bool   { return math.IsNaN(p.Value) || math.IsInf(p.Value, 0) }
func (p StudyPoint) doubtful() bool { return p.Unreliable && !p.failed() }

// Study is a statistic against one or two swept parameters.
type Study struct {
	// YLabel is empty for one parameter.
	Title, XLabel, YLabel, ValueLabel string
	// LogX and LogY hold only where every value of the parameter is positive.
	LogX, LogY bool
	// Curves name the curves against one parameter, if there are from 2 to MostCurves.
	Curves []string
	// Note says what else varies. Even a bare figure has it, since a reader would be misled without it.
	Note string
	// Points of two parameters hide each other if they coincide.
	Points []StudyPoint
}

// MostCurves is how many a figure can tell apart.
const MostCurves = len(runColours)

// Write draws a curve for one parameter, or a scatter if the points do not lie on one; and for two
// parameters a heat map of a grid, or a coloured scatter of sampled points.
func (s Study) Write(w io.Writer, style Style) error {
	size, figure := vg.Point{X: singleColumn, Y: 2.6 * vg.Inch}, s.drawOneParameter
	if s.YLabel != "" {
		size, figure = vg.Point{X: 4.2 * vg.Inch, Y: 3.2 * vg.Inch}, s.drawTwoParameters
	}
	if s.Note != "" {
		size.Y += legendHeight
	}
	size.Y += vg.Length((len(s.Curves)+1)/2) * (legendHeight - 2)
	return render(w, style, size, s.Title, func(p *page) {
		figure(p) // first, since its raster would cover the note
		body := p.body()
		p.write(s.Note, vg.Point{X: body.Min.X, Y: body.Max.Y - smallSize}, lettering{size: smallSize, room: body.Size().X})
	})
}

// values returns the distinct values of a coordinate, in rising order.
func (s Study) values(of func(StudyPoint) float64) []float64 {
	values := make([]float64, len(s.Points))
	for i, p := range s.Points {
		values[i] = of(p)
	}
	slices.Sort(values)
	return slices.Compact(values)
}

func parameterAxis(label string, log bool, values []float64) axis {
	if len(values) == 0 {
		return axis{Span: digest.Nothing(), label: label}
	}
	a := axis{Span: digest.Span{Low: values[0], High: values[len(values)-1]}, label: label}
	if log && values[0] > 0 {
		a.spacing = logarithmic
	}
	if len(values) > 1 && !slices.ContainsFunc(values, func(x float64) bool { return x != math.Round(x) }) {
		a.finest = 1
	}
	return a
}

// valueAxis covers the statistic. Unreliable runs get only some room beyond the others.
func (s Study) valueAxis() axis {
	trusted, all := digest.Nothing(), digest.Nothing()
	for _, p := range s.Points {
		if p.failed() {
			continue
		}
		if all = all.With(p.Value); !p.Unreliable {
			trusted = trusted.With(p.Value)
		}
	}
	return axis{Span: digest.NearTo(trusted, all), label: s.ValueLabel}
}

// drawHead names the curves. It returns the room for the frame, which leaves a line each for the note
// and the legend, if there are any.
func (s Study) drawHead(p *page) vg.Rectangle {
	area := p.body()
	if s.Note != "" {
		area.Max.Y -= legendHeight
	}
	var keys []key
	for i, name := range s.Curves {
		keys = append(keys, p.lineKey(name, pen(runColours[i], 1.6)))
	}
	area = p.legendRows(area, keys)
	if slices.ContainsFunc(s.Points, func(p StudyPoint) bool { return p.Unreliable || p.failed() }) {
		return inset(area, 0, 0, 0, legendHeight)
	}
	return inset(area, 0, 0, 0, 2)
}

func (s Study) drawLegend(f frame, unreliable, failed key) {
	var keys []key
	if slices.ContainsFunc(s.Points, StudyPoint.doubtful) {
		keys = append(keys, unreliable)
	}
	if slices.ContainsFunc(s.Points, StudyPoint.failed) {
		keys = append(keys, failed)
	}
	f.legend(vg.Point{X: f.area.Min.X, Y: f.area.Max.Y + 6}, keys)
}

func (s Study) drawOneParameter(p *page) {
	xs := s.values(func(p StudyPoint) float64 { return p.X })
	f := p.frameIn(inset(s.drawHead(p), 0, 0, 4, 0), parameterAxis(s.XLabel, s.LogX, xs).padded(0.04), s.valueAxis().padded(0.06))
	place := func(point StudyPoint) vg.Point {
		if point.failed() {
			return f.within(f.point(point.X, f.y.Low))
		}
		return f.within(f.point(point.X, point.Value))
	}
	const lineShade = 175
	dots := scatter{frame: f, place: place, shadeOf: func(StudyPoint) shade { return lineShade }}
	switch {
	case len(s.Curves) > 0:
		s.drawCurves(dots)
		dots.colour = darkGrey // for the legend
	case len(s.Points) > mostMarkers:
		r := p.newRaster()
		dots.paint(r, s.Points)
		r.show()
	default:
		if len(xs) == len(s.Points) {
			f.trace(pen(palette()[lineShade], 1), curve(s.Points, place)...)
		}
		dots.draw(s.Points)
	}
	f.drawAxes()
	s.drawLegend(f, dots.unreliableKey(), dots.failedKey())
}

// drawCurves gives each curve a colour. One of many points has marks only where it breaks.
func (s Study) drawCurves(dots scatter) {
	const mostDots = 50
	for i := range s.Curves {
		points := slices.DeleteFunc(slices.Clone(s.Points), func(p StudyPoint) bool { return p.Curve != i })
		slices.SortFunc(points, byX)
		dots.colour = runColours[i]
		dots.frame.trace(pen(dots.colour, 1), curve(points, dots.place)...)
		if len(points) > mostDots {
			points = slices.DeleteFunc(points, func(p StudyPoint) bool { return !p.Unreliable && !p.failed() })
		}
		dots.draw(points[:min(len(points), mostMarkers)])
	}
}

func byX(a, b StudyPoint) int { return cmp.Compare(a.X, b.X) }

// curve joins the sound runs in order of X, with a gap at each other one. It is empty if the points
// came in no order and zigzag, as they do when other parameters were sampled too.
func curve(points []StudyPoint, place func(StudyPoint) vg.Point) [][]vg.Point {
	pieces, climbed, heights := [][]vg.Point{nil}, 0.0, digest.Nothing()
	for _, point := range slices.SortedFunc(slices.Values(points), byX) {
		last := &pieces[len(pieces)-1]
		if point.failed() || point.Unreliable {
			pieces = append(pieces, nil)
			continue
		}
		at := place(point)
		if len(*last) > 0 {
			climbed += math.Abs((at.Y - (*last)[len(*last)-1].Y).Points())
		}
		*last, heights = append(*last, at), heights.With(at.Y.Points())
	}
	const zigzag = 3 // the height climbed and descended, over the range of heights
	if !slices.IsSortedFunc(points, byX) && climbed > zigzag*heights.Width() {
		return nil
	}
	return pieces
}

// mostMarkers is the number of points beyond which they are painted on the raster.
const mostMarkers = 2000

// scatter draws each run as a marker.
type scatter struct {
	frame   frame
	place   func(StudyPoint) vg.Point
	shadeOf func(StudyPoint) shade
	// colour, if it is set, is that of every mark.
	colour color.Color
}

// inColour returns a mark's pen in the scatter's colour, if it has one.
func (s scatter) inColour(style draw.LineStyle) draw.LineStyle {
	if s.colour != nil {
		style.Color = s.colour
	}
	return style
}

func ringPen() draw.LineStyle  { return pen(vermilion, 0.9) }
func crossPen() draw.LineStyle { return pen(darkGrey, 0.7) }

// draw draws a few points as shapes.
func (s scatter) draw(points []StudyPoint) {
	if len(points) > mostMarkers {
		return
	}
	radius := vg.Length(min(max(16/math.Sqrt(float64(len(points))), 1.4), 2.4))
	for _, point := range points {
		switch at := s.place(point); {
		case point.failed():
			s.frame.cross(at, 0.8*radius, s.inColour(crossPen()))
		case point.Unreliable:
			s.frame.disc(at, radius, white, s.inColour(ringPen()))
		case s.colour != nil:
			s.frame.disc(at, radius, s.colour, draw.LineStyle{})
		default:
			s.frame.disc(at, radius, palette()[s.shadeOf(point)], pen(palette()[darkest], 0.25))
		}
	}
}

// paint paints many points as specks.
func (s scatter) paint(r raster, points []StudyPoint) {
	const half = 0.6
	for _, point := range points {
		speck, at := warning, s.place(point)
		if point.failed() {
			speck = missing
		} else if !point.Unreliable {
			speck = s.shadeOf(point)
		}
		r.fill(box(at.X-half, at.Y-half, at.X+half, at.Y+half), speck)
	}
}

func (s scatter) unreliableKey() key {
	return key{"unreliable", func(r vg.Rectangle) { s.frame.disc(centre(r).Add(vg.Point{X: 3}), 2.2, white, s.inColour(ringPen())) }}
}

func (s scatter) failedKey() key {
	return key{"failed", func(r vg.Rectangle) { s.frame.cross(centre(r).Add(vg.Point{X: 3}), 2, crossPen()) }}
}
