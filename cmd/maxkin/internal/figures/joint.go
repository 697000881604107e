package figures

import (
	"io"
	"maps"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
	"github.com/maxkin-dev/maxkin/internal/model/stoich"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// jointFigure is a joint distribution at the times that get a panel.
type jointFigure struct {
	model     digest.Model
	joints    []pipeline.Joint
	tolerance float64
}

func (figure jointFigure) file(stem string, style Style) folder.File {
	return style.File(stem, figure.write)
}

// write draws heat maps on one colour scale.
func (figure jointFigure) write(w io.Writer, style Style) error {
	model, joints := figure.model, figure.joints
	a, b := joints[0].A, joints[0].B
	xs := jointAxes(model.Label(a), style.Axes, joints, func(j pipeline.Joint) []int64 { return j.CountsA })
	ys := jointAxes(model.Label(b), style.Axes, joints, func(j pipeline.Joint) []int64 { return j.CountsB })
	times := make([]float64, len(joints))
	for i, j := range joints {
		times[i] = j.Time
	}
	g, scale := gridOf(len(joints)), jointScale(joints)
	return render(w, style, g.size(146, 0), model.Name+": "+model.FullName(a)+" and "+model.FullName(b), func(p *page) {
		body := p.body()
		bar, area := p.colourBarIn(body, body.Min.Y+bottomRoom, body.Max.Y-headingRoom, scale)
		frames := make([]frame, len(joints))
		for i := range frames {
			frames[i] = frame{page: p, x: xs[i].axis, y: ys[i].axis}
		}
		room, r := g.arrange(frames, area, headingRoom), p.newRaster()
		for i, j := range joints {
			paintJoint(r, frames[i], j, xs[i], ys[i], scale)
		}
		bar.finish(r)
		for i, name := range headings(model, times) {
			f, j := frames[i], joints[i]
			if len(j.P) == 0 {
				f.say("no distribution")
			}
			f.strokeBox(axisPen(), f.area)
			f.drawBottomAxis()
			f.drawSideAxis(left, room)
			f.drawHeading(name, f.verdict(j.Quality, figure.tolerance), j.Status)
		}
	})
}

// jointScale goes by the square root, or by the logarithm if that would leave the bulk of some panel
// pale. A distribution that spreads in two directions soon lies a hundred times lower than it began.
func jointScale(joints []pipeline.Joint) colourScale {
	const pale = 0.1         // of the top of the scale
	const unseen = 0.01      // the share of a panel's cells that a logarithmic scale may leave white
	const leastContrast = 30 // between a panel's bulk and white
	var peaks []float64
	bulk, floor := 1.0, 1.0
	for _, j := range joints {
		if len(j.P) > 0 && slices.Max(j.P) < 1-digest.Tail {
			rising := slices.Sorted(slices.Values(j.P))
			peaks = append(peaks, digest.Peak(digest.Histogram{PerBar: 1, Heights: rising}))
			bulk, floor = min(bulk, levelAbove(rising, 0.5)), min(floor, levelAbove(rising, unseen))
		}
	}
	scale := probabilityScale(peaks)
	if bulk < pale*scale.High && floor > 0 {
		scale.Low, scale.spacing = min(floor, bulk/leastContrast), logarithmic
	}
	return scale
}

// levelAbove returns the first of some rising probabilities at which their sum reaches a share.
func levelAbove(rising []float64, share float64) float64 {
	for _, p := range rising {
		if share -= p; share <= 0 {
			return p
		}
	}
	return rising[len(rising)-1]
}

func paintJoint(r raster, f frame, j pipeline.Joint, x, y latticeAxis, scale colourScale) {
	for i, probability := range j.P {
		r.darken(visible(f.cell(x.around(j.CountsA[i]), y.around(j.CountsB[i]))), scale.shadeOf(probability))
	}
	if j.Status == pipeline.Unreliable && len(j.P) > 0 {
		r.hatch(f.area)
	}
}

// visible grows a cell that is too small to see in print.
func visible(cell vg.Rectangle) vg.Rectangle {
	const least = 0.7
	size := cell.Size()
	if size.X == 0 || size.Y == 0 {
		return cell
	}
	dx, dy := min(size.X-least, 0)/2, min(size.Y-least, 0)/2
	return inset(cell, dx, dy, dx, dy)
}

// latticeAxis is an axis of counts that lie a step apart.
type latticeAxis struct {
	axis
	step int64
}

func (a latticeAxis) around(count int64) digest.Span {
	return digest.Span{Low: float64(count) - float64(a.step)/2, High: float64(count) + float64(a.step)/2}
}

// jointAxes returns each panel's axis for one of the two species.
func jointAxes(species string, sharing Axes, joints []pipeline.Joint, countsOf func(pipeline.Joint) []int64) []latticeAxis {
	axes, views := make([]latticeAxis, len(joints)), make([]digest.View, len(joints))
	var common int64
	for i, j := range joints {
		axes[i].step = commonStep(countsOf(j))
		common = stoich.GCD(common, axes[i].step)
	}
	for i, j := range joints {
		if axes[i].step == 0 {
			axes[i].step = max(common, 1)
		}
		views[i] = digest.View{Span: digest.Nothing(), Status: j.Status}
		if len(j.P) > 0 {
			first, last := bulk(countsOf(j), j.P)
			views[i].Span, views[i].Point = axes[i].around(first).Join(axes[i].around(last)), first == last
		}
	}
	for i, span := range sharing.spans(views) {
		axes[i].axis = countAxis(species, span, axes[i].step)
	}
	return axes
}

// commonStep returns the greatest number that divides the distances between counts, or 0 if they
// are all the same.
func commonStep(counts []int64) (step int64) {
	for _, count := range counts {
		step = stoich.GCD(step, count-counts[0])
	}
	return step
}

// bulk returns the least and the greatest count that lie within the tails.
func bulk(counts []int64, probabilities []float64) (first, last int64) {
	mass := map[int64]float64{}
	for i, count := range counts {
		mass[count] += probabilities[i]
	}
	sorted := slices.Sorted(maps.Keys(mass))
	for tail := mass[sorted[0]]; tail < digest.Tail && len(sorted) > 1; tail += mass[sorted[0]] {
		sorted = sorted[1:]
	}
	for tail := mass[sorted[len(sorted)-1]]; tail < digest.Tail && len(sorted) > 1; tail += mass[sorted[len(sorted)-1]] {
		sorted = sorted[:len(sorted)-1]
	}
	return sorted[0], sorted[len(sorted)-1]
}
