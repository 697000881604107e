package figures

import (
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// MostPanels is how many a figure of fits has room for.
const MostPanels = 24

// Fits is fitted distributions, each drawn over its cells.
type Fits struct {
	Title string
	// CountLabel names the axis of counts.
	CountLabel string
	// Unlike is set if the panels are of different genes, whose axes Auto does not share.
	Unlike bool
	// Panels are from 1 to MostPanels.
	Panels []FitPanel
}

// FitPanel is a distribution, and the cells that it was fitted to, if any.
type FitPanel struct {
	Heading string
	// Series is the same for neighbours that belong in one row, such as a strain's times.
	Series string
	Fit    maxent.Distribution
	Status pipeline.Status // of the fit
	// Counts rise, and Cells says how many cells have each.
	Counts []int64
	Cells  []float64
}

func fitPen() draw.LineStyle { return pen(blue, 1.1) }

func gridOfFits(panels []FitPanel) grid {
	var lengths []int
	for i, panel := range panels {
		if i == 0 || panel.Series != panels[i-1].Series {
			lengths = append(lengths, 0)
		}
		lengths[len(lengths)-1]++
	}
	return gridOfSeries(lengths)
}

// Pages cuts panels into those of one figure each, between two series where it can.
func Pages(panels []FitPanel) (pages [][]FitPanel) {
	const mostRows = 8
	for len(panels) > 0 {
		n := min(len(panels), MostPanels)
		for gridOfFits(panels[:n]).rows > mostRows {
			n--
		}
		if n < len(panels) && panels[n].Series != panels[0].Series {
			for panels[n-1].Series == panels[n].Series {
				n--
			}
		}
		pages, panels = append(pages, panels[:n]), panels[n:]
	}
	return pages
}

// Write draws the panels.
func (s Fits) Write(w io.Writer, style Style) error {
	pictures := make([]fitPicture, len(s.Panels))
	views, ceilings := make([]digest.View, len(pictures)), make([]float64, len(pictures))
	for i, panel := range s.Panels {
		pictures[i] = pictureOf(panel, 0)
		views[i] = pictures[i].view()
	}
	if s.Unlike && style.Axes == Auto {
		style.Axes = Free
	}
	spans := style.Axes.spans(views)
	for i, panel := range s.Panels {
		if pictures[i].beyond > 0 { // a shared axis may have room for the outliers
			pictures[i] = pictureOf(panel, spans[i].High)
		}
		ceilings[i] = pictures[i].ceiling()
	}
	g, legend := gridOfFits(s.Panels), vg.Length(0)
	if slices.ContainsFunc(s.Panels, func(p FitPanel) bool { return len(p.Counts) > 0 }) {
		legend = legendHeight
	}
	return render(w, style, g.size(106, legend), s.Title, func(p *page) {
		area, frames := inset(p.body(), 0, 0, 0, legend), make([]frame, len(pictures))
		ceilings = style.Axes.ceilings(ceilings, views)
		for i, span := range spans {
			frames[i] = frame{page: p, x: countAxis("", span, pictures[i].fit.Step).padded(0.02), y: probabilityAxis(ceilings[i])}
			frames[i].x.label = s.CountLabel
		}
		room, twoLines := g.arrange(frames, area, headingRoom), false
		for i, f := range frames {
			twoLines = twoLines || pictures[i].cells > 0 && !f.headingFits(s.Panels[i].Heading, pictures[i].size())
		}
		if twoLines {
			room = g.arrange(frames, area, headingRoom+secondLine)
		}
		for i, f := range frames {
			pictures[i].draw(f)
			f.drawBottomAxis()
			f.drawSideAxis(left, room)
			size := pictures[i].size()
			if twoLines {
				f.write(size, vg.Point{X: f.area.Min.X, Y: f.area.Max.Y + 4}, lettering{size: smallSize, colour: darkGrey, room: f.area.Size().X + labelRoom})
				f.area.Max.Y, size = f.area.Max.Y+secondLine, ""
			}
			f.drawFitHeading(s.Panels[i].Heading, size, s.Panels[i].Status)
		}
		if legend > 0 {
			p.legend(vg.Point{X: area.Min.X, Y: area.Max.Y + 5}, []key{p.boxKey("cells", paleGrey, grey), p.lineKey("fit", fitPen())})
		}
	})
}

// drawFitHeading names a status that is not ok, before a detail if there is room for both.
func (f frame) drawFitHeading(name, detail string, status pipeline.Status) {
	if status != pipeline.OK {
		detail = strings.TrimSuffix(status.String()+"; "+detail, "; ")
	}
	f.drawHeading(name, detail, status)
}

// fitPicture is a panel as bars. The lowest count has a bar of its own where it is the commonest,
// as zero does for a gene that is often off.
type fitPicture struct {
	cells, beyond float64          // in all, and past the last bar
	spike, bars   digest.Histogram // of the cells
	fitSpike, fit digest.Histogram
}

// pictureOf leaves out a few outlying cells, unless their counts are within reach.
func pictureOf(panel FitPanel, reach float64) fitPicture {
	d := panel.Fit
	d.Step = max(d.Step, 1)
	p := fitPicture{fit: digest.Histogram{Step: d.Step}}
	if len(d.P) > 0 {
		p.fit = digest.HistogramOf(&pipeline.Marginal{Distribution: d}, mostBars)
	}
	counts, cells := panel.Counts, panel.Cells
	if len(counts) == 0 {
		return p
	}
	for _, n := range cells {
		p.cells += n
	}
	first, last := counts[0], counts[len(counts)-1]
	// A few outliers would squeeze all the other cells against the axis.
	const outlying = 0.005
	for end, tail := len(counts)-1, 0.0; tail+cells[end] <= outlying*p.cells && float64(last) > reach; end-- {
		tail, last = tail+cells[end], counts[end-1]
	}
	if all := counts[len(counts)-1]; all-last <= (last-first)/2 { // they are near enough to draw
		last = all
	}
	if len(d.P) > 0 {
		first, last = min(first, d.Quantile(outlying)), max(last, d.Quantile(1-outlying))
	}
	// Rice's rule, 2·∛n bars, is doubled, since a second peak matters more here than smooth bars.
	perBar := (last-first)/d.Step/int64(max(4*math.Cbrt(p.cells), 12)) + 1
	if len(counts) > 1 && counts[0] == first && last-first >= 12*d.Step && cells[0] > slices.Max(cells[1:]) {
		p.spike = pooled(first, first, d.Step, 1, func(int) (int64, float64) { return first, cells[0] / p.cells }, 1)
		p.fitSpike = pooled(first, first, d.Step, 1, func(int) (int64, float64) { return first, d.At(first) }, 1)
		first += d.Step
	}
	last = first + (((last-first)/d.Step/perBar+1)*perBar-1)*d.Step // a short last bar would stand out
	for i := len(counts) - 1; counts[i] > last; i-- {
		p.beyond += cells[i]
	}
	p.bars = pooled(first, last, d.Step, perBar, func(i int) (int64, float64) { return counts[i], cells[i] / p.cells }, len(counts))
	fitted := func(i int) (int64, float64) { return d.First + int64(i)*d.Step, d.P[i] }
	if p.fit = pooled(first, last, d.Step, (last-first)/d.Step/mostBars+1, fitted, len(d.P)); len(d.P) == 0 {
		p.fit.Heights, p.fitSpike.Heights = nil, nil
	}
	return p
}

// pooled gathers those of n probabilities whose counts lie in a range into bars.
func pooled(first, last, step, perBar int64, at func(i int) (count int64, probability float64), n int) digest.Histogram {
	h := digest.Histogram{First: first, Last: last, Step: step, PerBar: perBar, Heights: make([]float64, (last-first)/step/perBar+1)}
	for i := range n {
		if count, probability := at(i); count >= first && count <= last {
			bar := int((count - first) / step / perBar)
			h.Heights[bar] += probability * float64(step) / (h.Edge(bar+1) - h.Edge(bar))
		}
	}
	return h
}

func (p fitPicture) view() digest.View {
	span := p.spike.Span().Join(p.bars.Span()).Join(p.fit.Span())
	return digest.View{Span: span, Point: span.Width() == float64(p.fit.Step)}
}

func (p fitPicture) ceiling() float64 {
	if p.cells == 0 {
		return digest.Ceiling(p.fit)
	}
	highest := slices.Max(slices.Concat(p.bars.Heights, p.fit.Heights))
	const towering = 3
	spike := slices.Max(slices.Concat([]float64{0}, p.spike.Heights, p.fitSpike.Heights))
	if highest > 0 && spike > towering*highest {
		return 1.4 * highest // for the break in its bar
	}
	return 1.06 * max(highest, spike)
}

func (p fitPicture) size() string {
	switch {
	case p.cells == 0:
		return ""
	case p.cells == 1:
		return "1 cell"
	case p.beyond > 0:
		return decimal(p.cells, 0) + " cells, " + decimal(p.beyond, 0) + " off the axis"
	}
	return decimal(p.cells, 0) + " cells"
}

func (p fitPicture) draw(f frame) {
	if p.cells == 0 {
		histogramPanel{marginal: &pipeline.Marginal{}, bars: p.fit}.draw(f)
		return
	}
	for _, h := range []digest.Histogram{p.spike, p.bars} {
		if steps := outline(h, f.clipped); steps != nil {
			f.FillPolygon(paleGrey, steps)
			f.StrokeLines(pen(grey, 0.5), steps)
		}
	}
	const fewCounts = 30 // up to which each has a dot
	var points []vg.Point
	for _, h := range []digest.Histogram{p.fitSpike, p.fit} {
		for i, height := range h.Heights {
			if height > f.y.High && len(h.Heights) == 1 {
				continue // the bar's label gives it
			}
			at := f.point((h.Edge(i)+h.Edge(i+1))/2, height)
			if points = append(points, at); len(h.Heights) <= fewCounts && height <= f.y.High {
				f.disc(at, 1.3, blue, draw.LineStyle{})
			}
		}
	}
	f.trace(fitPen(), points)
	for _, pair := range [][2]digest.Histogram{{p.spike, p.fitSpike}, {p.bars, p.fit}} {
		if count, remark, cut := cutBar(pair[0], f.y.High); cut {
			if len(pair[1].Heights) == 1 {
				remark += ", fit " + significant(pair[1].Heights[0], 3)
			}
			f.markCut(count, p.bars.Step, remark, 0)
		}
	}
}
