package figures

import (
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// intervalFall is how far the log-likelihood has fallen at the ends of a 95% interval.
const intervalFall = 1.9207

// Profiles is how the best log-likelihood falls as each quantity leaves its estimate.
type Profiles struct {
	Title string
	// Panels are from 1 to MostPanels.
	Panels []ProfilePanel
}

// ProfilePanel is one quantity's profile.
type ProfilePanel struct {
	Name   string
	Status pipeline.Status // of the fit
	// Log holds only if every value is positive.
	Log bool
	// An open end is NaN.
	Estimate, Lower, Upper float64
	// Values rise.
	Values, LogLikelihoods []float64
}

// Write draws the panels.
func (s Profiles) Write(w io.Writer, style Style) error {
	g := gridOf(len(s.Panels))
	return render(w, style, g.size(96, legendHeight), s.Title, func(p *page) {
		area, frames := inset(p.body(), 0, 0, 0, legendHeight), make([]frame, len(s.Panels))
		for i, panel := range s.Panels {
			fall := axis{Span: digest.Span{High: 1.6 * intervalFall}, label: "Fall in log-likelihood"}
			frames[i] = frame{page: p, x: parameterAxis("", panel.Log, panel.shown()).padded(0.1), y: fall}
		}
		room := g.arrange(frames, area, headingRoom)
		for i, f := range frames {
			s.Panels[i].draw(f)
			f.drawBottomAxis()
			f.drawSideAxis(left, room)
			f.drawFitHeading(s.Panels[i].Name, endText(s.Panels[i].Lower)+" to "+endText(s.Panels[i].Upper), s.Panels[i].Status)
		}
		keys := []key{p.lineKey("profile", fitPen()), p.lineKey("95% limit", limitPen()), p.boxKey("interval", paleBlue, paleBlue)}
		p.legend(vg.Point{X: area.Min.X, Y: area.Max.Y + 5}, keys)
	})
}

func limitPen() draw.LineStyle { return pen(darkGrey, 0.6, 3, 2) }

func endText(end float64) string {
	if math.IsNaN(end) {
		return "open"
	}
	return significant(end, 3)
}

// shown returns the range of values to draw: the interval, and on an open side all that was visited.
func (p ProfilePanel) shown() []float64 {
	ends := []float64{p.Lower, p.Upper}
	for side, visited := range []float64{p.Values[0], p.Values[len(p.Values)-1]} {
		if math.IsNaN(ends[side]) {
			ends[side] = visited
		}
	}
	return ends
}

// draw joins the points by lines in the signed root of the fall, which is nearly straight.
func (p ProfilePanel) draw(f frame) {
	const pieces = 12
	ends, top := p.shown(), slices.Max(p.LogLikelihoods)
	for side, end := range []float64{p.Lower, p.Upper} {
		if math.IsNaN(end) {
			ends[side] = f.x.at(float64(side))
		}
	}
	f.fillBox(paleBlue, f.cell(digest.Span{Low: ends[0], High: ends[1]}, digest.Span{High: intervalFall}))
	f.trace(limitPen(), []vg.Point{f.point(f.x.Low, intervalFall), f.point(f.x.High, intervalFall)})
	root := func(i int) float64 { return math.Sqrt(top - p.LogLikelihoods[i]) }
	var curve []vg.Point
	for i := range len(p.Values) - 1 {
		from, to := f.x.share(p.Values[i]), f.x.share(p.Values[i+1])
		for k := range pieces + 1 {
			share := float64(k) / pieces
			r := root(i) + share*(root(i+1)-root(i))
			curve = append(curve, f.point(f.x.at(from+share*(to-from)), r*r))
		}
	}
	f.trace(fitPen(), curve)
	f.disc(f.clipped(p.Estimate, 0), 1.8, blue, draw.LineStyle{})
}

// Scatter is two quantities of many fits against each other, such as burst size against frequency.
type Scatter struct {
	Title, XLabel, YLabel string
	// LogX and LogY hold only where every value is positive.
	LogX, LogY bool
	Points     []*Estimates
}

// Estimates are two of one fit's. One that is NaN leaves the fit out.
type Estimates struct {
	X, Y float64
	// Open is set if the cells leave either undetermined.
	Open, Unreliable bool
}

// Write draws a mark for each fit, with the sound ones on top.
func (s Scatter) Write(w io.Writer, style Style) error {
	var xs, ys []float64
	var sound, open, unreliable []*Estimates
	for _, e := range s.Points {
		switch {
		case math.IsNaN(e.X + e.Y):
			continue
		case e.Unreliable:
			unreliable = append(unreliable, e)
		case e.Open:
			open = append(open, e)
		default:
			sound = append(sound, e)
		}
		xs, ys = append(xs, e.X), append(ys, e.Y)
	}
	slices.Sort(xs)
	slices.Sort(ys)
	radius := vg.Length(min(max(25/math.Sqrt(float64(len(xs))), 0.6), 2))
	return render(w, style, vg.Point{X: 4.2 * vg.Inch, Y: 3.6 * vg.Inch}, s.Title, func(p *page) {
		area := inset(p.body(), 0, 0, 0, legendHeight)
		f := p.frameIn(area, parameterAxis(s.XLabel, s.LogX, xs).padded(0.04), parameterAxis(s.YLabel, s.LogY, ys).padded(0.04))
		var keys []key
		for _, kind := range []struct {
			name   string
			points []*Estimates
			mark   func(at vg.Point, radius vg.Length)
		}{
			{"unreliable", unreliable, func(at vg.Point, r vg.Length) { p.disc(at, r, white, ringPen()) }},
			{"undetermined", open, func(at vg.Point, r vg.Length) { p.disc(at, r, paleBlue, draw.LineStyle{}) }},
			{"determined", sound, func(at vg.Point, r vg.Length) { p.disc(at, r, blue, draw.LineStyle{}) }},
		} {
			for _, e := range kind.points {
				kind.mark(f.point(e.X, e.Y), radius)
			}
			if len(kind.points) > 0 {
				name := decimal(float64(len(kind.points)), 0) + " " + kind.name
				keys = slices.Insert(keys, 0, key{name, func(r vg.Rectangle) { kind.mark(centre(r), 2) }})
			}
		}
		f.drawAxes()
		p.legend(vg.Point{X: area.Min.X, Y: area.Max.Y + 5}, keys)
	})
}
