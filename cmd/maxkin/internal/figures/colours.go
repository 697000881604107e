package figures

import (
	"image/color"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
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

// palette runs from white through yellow and green to a blue on which black lines still show. Its
// lightness falls evenly, so it reads the same in grey and to colour-blind eyes.
var palette = sync.OnceValue(func() color.Palette {
	ramp, err := moreland.NewLuminance([]color.Color{
		color.RGBA{36, 84, 170, 255}, color.RGBA{36, 124, 186, 255}, color.RGBA{60, 172, 192, 255},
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
	// saturates is set if the darkest shade also stands for greater numbers.
	saturates bool
}

func (s colourScale) shadeAt(share float64) shade {
	return s.lightest + shade(math.Round(min(max(share, 0), 1)*float64(darkest-s.lightest)))
}

func (s colourScale) shadeOf(value float64) shade { return s.shadeAt(s.share(value)) }

// probabilityScale suits distributions with the given peaks. It goes by the square root, which shows
// both modes and tails. The sharpest distributions saturate it, since those just after a certain
// start would leave the rest pale.
func probabilityScale(peaks []float64) colourScale {
	top := 1.0
	if n := len(peaks); n > 0 {
		slices.Sort(peaks)
		top = min(top, peaks[n-1], 1.5*peaks[n/2], 30*peaks[0])
	}
	return colourScale{axis: axis{Span: digest.Span{High: top}, label: "Probability", spacing: squareRoot}, saturates: top < 1}
}

// colourBar is the key to a colour scale.
type colourBar struct {
	frame frame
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
	top, height := r.Rect.Max.Y-pixels(b.frame.area.Max.Y), float64(pixels(b.frame.area.Size().Y))
	r.paint(b.frame.area, func(_, y int, _ shade) shade { return b.scale.shadeAt(1 - float64(y-top)/height) })
	r.show()
	if corner := b.frame.area.Max; b.scale.saturates {
		b.frame.FillPolygon(palette()[darkest], []vg.Point{corner, {X: centre(b.frame.area).X, Y: corner.Y + 6}, {X: b.frame.area.Min.X, Y: corner.Y}})
	}
	b.frame.strokeBox(axisPen(), b.frame.area)
	b.frame.drawSideAxis(right, b.frame.sideRoom(b.frame.y, b.frame.area.Size().Y))
}
