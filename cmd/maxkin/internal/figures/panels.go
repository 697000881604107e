package figures

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// chooseTimes returns the output times that get a panel: all of a few, and otherwise six that are
// denser early on, when most changes.
func chooseTimes(n int) []int {
	const fewTimes = 9
	var chosen []int
	if n <= fewTimes {
		for i := range n {
			chosen = append(chosen, i)
		}
		return chosen
	}
	last := 0
	for _, share := range [...]float64{0.05, 0.1, 0.25, 0.5, 0.75, 1} {
		last = max(last+1, int(math.Round(share*float64(n-1))))
		chosen = append(chosen, last)
	}
	return chosen
}

// SomeTimes returns those of the output times that get a panel by default.
func SomeTimes(times []float64) []float64 { return pick(times, chooseTimes(len(times))) }

func pick[T any](all []T, chosen []int) []T {
	picked := make([]T, len(chosen))
	for i, index := range chosen {
		picked[i] = all[index]
	}
	return picked
}

// headings names the panels of some output times.
func headings(model digest.Model, times []float64) []string {
	names := distinctLabels(times, 6)
	for i, t := range times {
		if names[i] = "t = " + model.WithUnit(names[i]); math.IsInf(t, 1) {
			names[i] = "steady state"
		}
	}
	return names
}

// grid is an arrangement of panels, filled row by row.
type grid struct {
	columns, rows int
	places        []int // of the panels, rising; others stay empty
}

func gridOf(panels int) grid {
	columns := min(panels, 3)
	if panels == 4 {
		columns = 2
	} else if panels > 12 {
		columns = 4
	}
	return gridInColumns(columns, []int{panels})
}

// gridOfSeries starts a new row for each series of so many panels.
func gridOfSeries(lengths []int) grid {
	switch longest := slices.Max(lengths); {
	case len(lengths) == 1:
		return gridOf(longest)
	case longest == 1:
		return gridOf(len(lengths))
	case longest == 5 || longest == 6 || longest == 9:
		return gridInColumns(3, lengths)
	default:
		return gridInColumns(min(longest, 4), lengths)
	}
}

func gridInColumns(columns int, lengths []int) grid {
	g := grid{columns: columns}
	for _, length := range lengths {
		for i := range length {
			g.places = append(g.places, g.rows*columns+i)
		}
		g.rows += (length + columns - 1) / columns
	}
	return g
}

// size returns that of a page whose panels are each of a height, with some extra above them.
func (g grid) size(height, extra vg.Length) vg.Point {
	width := doubleColumn
	if g.columns == 1 {
		width, height = singleColumn, 1.3*height
	}
	return vg.Point{X: width, Y: margin + labelRoom + vg.Length(g.rows)*height + extra + titleHeight}
}

// headingRoom is the height of a line above a panel, and secondLine that of one more.
const headingRoom, secondLine vg.Length = 15, 9

// arrange gives the frames their places in an area, each under so much room for its heading. Only
// the outer ones keep their axes' labels. It returns the room for the ticks at their left.
func (g grid) arrange(frames []frame, area vg.Rectangle, heading vg.Length) (room vg.Length) {
	const gap = 10
	area = inset(area, labelRoom, labelRoom, -gap/2, 0)
	width, height := area.Size().X/vg.Length(g.columns), area.Size().Y/vg.Length(g.rows)
	for _, f := range frames {
		room = max(room, f.sideRoom(f.y, height-heading-bottomTicks))
	}
	for i, place := range g.places {
		x, top := area.Min.X+vg.Length(place%g.columns)*width, area.Max.Y-vg.Length(place/g.columns)*height
		frames[i].area = inset(box(x, top-height, x+width, top), room, bottomTicks, gap, heading)
		if place%g.columns > 0 {
			frames[i].y.label = ""
		}
		if slices.Contains(g.places, place+g.columns) {
			frames[i].x.label = ""
		}
	}
	return room
}

// look is the colours of a status.
type look struct{ fill, line, text color.Color }

func lookOf(status pipeline.Status) look {
	switch status {
	case pipeline.Approximate:
		return look{paleOrange, orange, darkOrange}
	case pipeline.Unreliable:
		return look{paleGrey, grey, vermilion}
	}
	return look{paleBlue, blue, darkGrey}
}

// errorText writes a total variation. Under 0.0001, its digits would tell a reader nothing.
func errorText(e float64) string {
	if e < 1e-4 {
		return "< 0.0001"
	}
	return significant(e, 2)
}

// verdict gives the estimated error and the status unless it is ok. A bare figure has only the latter.
func (p *page) verdict(q pipeline.Quality, tolerance float64) string {
	if p.bare && q.Status == pipeline.OK {
		return ""
	}
	if p.bare || q.Status == pipeline.Unreliable {
		return q.Status.String()
	}
	text := "est. error " + errorText(tables.ShownError(q, tolerance))
	if q.Status == pipeline.Approximate {
		return q.Status.String() + ", " + text
	}
	return text
}

// headingFits reports whether a panel's name and its verdict have room on one line.
func (f frame) headingFits(name, verdict string) bool {
	return f.width(name, lettering{size: labelSize, bold: true})+headingGap+f.width(verdict, lettering{size: smallSize}) <= f.area.Size().X
}

const headingGap = 5

// drawHeading writes a panel's name and its verdict above it.
func (f frame) drawHeading(name, verdict string, status pipeline.Status) {
	y, bold := f.area.Max.Y+4, lettering{size: labelSize, bold: true}
	style := lettering{size: smallSize, colour: lookOf(status).text, anchor: flushRight, bold: status == pipeline.Unreliable}
	spare := f.area.Size().X - f.width(name, bold) - headingGap
	if f.width(verdict, style) > spare {
		verdict = strings.Replace(verdict, "est. error ", "", 1)
	}
	if f.width(verdict, style) > spare {
		if verdict = ""; status != pipeline.OK {
			verdict = status.String()
		}
	}
	bold.room = f.area.Size().X - f.width(verdict, style)
	f.write(name, vg.Point{X: f.area.Min.X, Y: y}, bold)
	f.write(verdict, vg.Point{X: f.area.Max.X, Y: y}, style)
}
