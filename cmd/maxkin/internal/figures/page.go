package figures

import (
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The widths of a figure, after journals' single and double columns, and the blank edge around it.
const (
	singleColumn vg.Length = 3.5 * vg.Inch
	doubleColumn vg.Length = 7 * vg.Inch
	margin       vg.Length = 6
)

// The hues are Okabe and Ito's, which readers with any common colour blindness can tell apart.
var (
	white      = color.RGBA{255, 255, 255, 255}
	black      = color.RGBA{0, 0, 0, 255}
	darkGrey   = color.RGBA{90, 90, 90, 255}
	grey       = color.RGBA{150, 150, 150, 255}
	paleGrey   = color.RGBA{224, 224, 224, 255}
	blue       = color.RGBA{0, 114, 178, 255}
	paleBlue   = color.RGBA{171, 211, 236, 255}
	orange     = color.RGBA{230, 159, 0, 255}
	darkOrange = color.RGBA{150, 100, 0, 255}
	paleOrange = color.RGBA{247, 222, 166, 255}
	vermilion  = color.RGBA{213, 94, 0, 255}
)

// page is a figure being drawn. Its origin is at the bottom left.
type page struct {
	draw.Canvas
	fonts *fonts
	// viewerFonts is set where the viewer's own fonts supply the letters that ours lacks.
	viewerFonts bool
	bare        bool
}

// render draws a figure under a title, and writes it. The size includes the title, which a bare figure is without.
func render(w io.Writer, style Style, size vg.Point, title string, figure func(*page)) error {
	if style.Detail == Bare {
		size.Y, title = size.Y-titleHeight+margin, ""
	}
	target, err := newCanvas(style.Format, size)
	if err != nil {
		return err
	}
	loaded, err := loadFonts()
	if err != nil {
		return err
	}
	p := &page{draw.NewCanvas(target, size.X, size.Y), loaded, style.Format == SVG, style.Detail == Bare}
	figure(p)
	p.write(title, vg.Point{X: margin, Y: size.Y - margin - 7}, lettering{size: titleSize, bold: true, room: size.X - 2*margin})
	return target.save(w)
}

// titleHeight is the room that the title takes at the top of a page.
const titleHeight vg.Length = margin + 14

// body returns the part of the page under the title.
func (p *page) body() vg.Rectangle {
	if p.bare {
		return inset(p.Rectangle, margin, margin, margin, margin)
	}
	return inset(p.Rectangle, margin, margin, margin, titleHeight)
}

func inset(r vg.Rectangle, left, bottom, right, top vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: r.Min.Add(vg.Point{X: left, Y: bottom}), Max: r.Max.Sub(vg.Point{X: right, Y: top})}
}

func box(x0, y0, x1, y1 vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: vg.Point{X: x0, Y: y0}, Max: vg.Point{X: x1, Y: y1}}
}

func centre(r vg.Rectangle) vg.Point { return r.Min.Add(r.Max).Scale(0.5) }

func pen(colour color.Color, width vg.Length, dashes ...vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: colour, Width: width, Dashes: dashes}
}

func (p *page) fillBox(colour color.Color, r vg.Rectangle) {
	p.SetColor(colour)
	p.Fill(r.Path())
}

func (p *page) strokeBox(style draw.LineStyle, r vg.Rectangle) {
	p.SetLineStyle(style)
	p.Stroke(r.Path())
}

// disc draws a round marker with an outline.
func (p *page) disc(at vg.Point, radius vg.Length, fill color.Color, outline draw.LineStyle) {
	const corners = 16
	points := make([]vg.Point, corners+1)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / corners)
		points[i] = at.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(radius))
	}
	p.FillPolygon(fill, points)
	if outline.Width > 0 {
		p.StrokeLines(outline, points)
	}
}

func (p *page) cross(at vg.Point, radius vg.Length, style draw.LineStyle) {
	p.StrokeLine2(style, at.X-radius, at.Y-radius, at.X+radius, at.Y+radius)
	p.StrokeLine2(style, at.X-radius, at.Y+radius, at.X+radius, at.Y-radius)
}

// key is an entry of a legend: a name, and what draws its sample in a small box.
type key struct {
	name   string
	sample func(vg.Rectangle)
}

const legendHeight vg.Length = 13

// legend writes keys in a row that begins at a point on their baseline.
func (p *page) legend(at vg.Point, keys []key) {
	for _, k := range keys {
		k.sample(box(at.X, at.Y-0.5, at.X+sampleWidth, at.Y+5.5))
		p.write(k.name, at.Add(vg.Point{X: sampleWidth + 3}), keyLettering)
		at.X += p.keyWidth(k) + keyGap
	}
}

const sampleWidth, keyGap vg.Length = 14, 10

var keyLettering = lettering{size: smallSize, room: 0.85 * singleColumn}

func (p *page) keyWidth(k key) vg.Length { return sampleWidth + 3 + p.width(k.name, keyLettering) }

// legendRows writes keys in as many rows as they need at the top of an area, and returns the rest of it.
func (p *page) legendRows(area vg.Rectangle, keys []key) vg.Rectangle {
	for len(keys) > 0 {
		n, width := 1, p.keyWidth(keys[0])
		for ; n < len(keys) && width+keyGap+p.keyWidth(keys[n]) <= area.Size().X; n++ {
			width += keyGap + p.keyWidth(keys[n])
		}
		area.Max.Y -= legendHeight - 2
		p.legend(vg.Point{X: area.Min.X, Y: area.Max.Y + 3}, keys[:n])
		keys = keys[n:]
	}
	return area
}

func (p *page) lineKey(name string, style draw.LineStyle) key {
	return key{name, func(r vg.Rectangle) { p.StrokeLine2(style, r.Min.X, centre(r).Y, r.Max.X, centre(r).Y) }}
}

func (p *page) boxKey(name string, fill, outline color.Color) key {
	return key{name, func(r vg.Rectangle) {
		p.fillBox(fill, r)
		p.strokeBox(pen(outline, 0.5), r)
	}}
}
