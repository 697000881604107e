package figures

import (
	"image"
	"image/color"
	"math"
	"sync"

	"github.com/maxkin-dev/maxkin/internal/figures/digest"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
)

// shade is an index into the raster's palette. Up to darkest, a greater one is darker.
type shade = uint8

const (
	blank   shade = 0
	darkest shade = 250
	absent  shade = 251 // the ground of a result that is missing
	warning shade = 252 // the mark of one that is unreliable
	missing shade = 253 // the speck of a run that failed
)

// palette runs from white through yellow, green and blue to navy. Its lightness falls evenly, so it
// reads the same in grey and to colour-blind eyes.
var palette = sync.OnceValue(func() color.Palette {
	ramp, err := moreland.NewLuminance([]color.Color{
		color.RGBA{16, 28, 84, 255}, color.RGBA{30, 86, 160, 255}, color.RGBA{44, 160, 184, 255},
		color.RGBA{140, 208, 176, 255}, color.RGBA{226, 240, 176, 255}, color.RGBA{254, 254, 246, 255},
	})
	if err != nil {
		panic(err) // the colours above are out of order
	}
	ramp.SetMax(float64(darkest))
	colours := color.Palette{white}
	for level := int(darkest) - 1; level >= 0; level-- {
		colour, _ := ramp.At(float64(level)) // an error only says that it was brought into gamut
		colours = append(colours, color.RGBAModel.Convert(colour))
	}
	return append(colours, paleGrey, vermilion, darkGrey)
})

// colourScale maps numbers to the shades from lightest to darkest.
type colourScale struct {
	axis
	lightest shade
}

func (s colourScale) shadeAt(share float64) shade {
	return s.lightest + shade(math.Round(min(max(share, 0), 1)*float64(darkest-s.lightest)))
}

func (s colourScale) shadeOf(value float64) shade { return s.shadeAt(s.share(value)) }

// probabilityScale is logarithmic, and shows distributions whose highest probabilities lie in a span.
func probabilityScale(peaks digest.Span) colourScale {
	if peaks.Empty() {
		peaks = peaks.With(1)
	}
	const belowLowestPeak = 50
	return colourScale{axis: axis{Span: peaks.With(peaks.Low / belowLowestPeak), label: "Probability", log: true}}
}

// raster is the one image that lies under a page's lines and text. Heat maps go on it, since cells
// drawn as shapes would show seams and make the file grow with the data.
type raster struct {
	*image.Paletted
	page *page
}

func (p *page) newRaster() raster {
	return raster{image.NewPaletted(image.Rect(0, 0, pixels(p.Max.X), pixels(p.Max.Y)), palette()), p}
}

// show puts the raster on its page. It hides what was drawn before.
func (r raster) show() { r.page.DrawImage(r.page.Rectangle, r.Paletted) }

// paint changes each pixel of an area. An area that is not empty has at least one.
func (r raster) paint(area vg.Rectangle, change func(x, y int, old shade) shade) {
	if size := area.Size(); !(size.X > 0 && size.Y > 0) {
		return
	}
	x0, y0 := pixels(area.Min.X), r.Rect.Max.Y-pixels(area.Max.Y)
	x1, y1 := max(pixels(area.Max.X), x0+1), max(r.Rect.Max.Y-pixels(area.Min.Y), y0+1)
	cut := image.Rect(x0, y0, x1, y1).Intersect(r.Rect)
	for y := cut.Min.Y; y < cut.Max.Y; y++ {
		row := r.Pix[y*r.Stride:]
		for x := cut.Min.X; x < cut.Max.X; x++ {
			row[x] = change(x, y, row[x])
		}
	}
}

func (r raster) fill(area vg.Rectangle, s shade) {
	r.paint(area, func(_, _ int, _ shade) shade { return s })
}

// darken keeps the darker shade, so that where cells share a pixel no narrow peak is lost.
func (r raster) darken(area vg.Rectangle, s shade) {
	if s != blank {
		r.paint(area, func(_, _ int, old shade) shade { return max(old, s) })
	}
}

// hatch marks an area as unreliable.
func (r raster) hatch(area vg.Rectangle) {
	const period, stripe = 24, 3
	r.paint(area, func(x, y int, old shade) shade {
		if (x+y)%period < stripe {
			return warning
		}
		return old
	})
}

// hatchKey is the legend's entry for hatch.
func (p *page) hatchKey() key {
	return key{"unreliable", func(r vg.Rectangle) {
		for x, rise := r.Min.X, r.Size().Y; x+rise <= r.Max.X; x += 4 {
			p.StrokeLine2(pen(vermilion, 0.6), x, r.Min.Y, x+rise, r.Max.Y)
		}
		p.strokeBox(pen(grey, 0.5), r)
	}}
}

// colourBar is the key to a colour scale.
type colourBar struct {
	frame
	scale colourScale
}

// colourBarIn sets a bar at the right of an area, between two heights, and returns the rest.
func (p *page) colourBarIn(area vg.Rectangle, bottom, top vg.Length, scale colourScale) (colourBar, vg.Rectangle) {
	const width, gap = 7, 12
	end := area.Max.X - labelRoom - p.sideRoom(scale.axis, top-bottom)
	area.Max.X = end - width - gap
	return colourBar{frame{p, box(end-width, bottom, end, top), axis{Span: digest.Span{High: 1}}, scale.axis}, scale}, area
}

// finish paints the bar, shows the raster, and draws the bar's axis.
func (b colourBar) finish(r raster) {
	top, height := r.Rect.Max.Y-pixels(b.area.Max.Y), float64(pixels(b.area.Size().Y))
	r.paint(b.area, func(_, y int, _ shade) shade { return b.scale.shadeAt(1 - float64(y-top)/height) })
	r.show()
	b.strokeBox(axisPen(), b.area)
	b.drawSideAxis(right, b.sideRoom(b.y, b.area.Size().Y))
}
