package figures

import (
	"io"

	"gonum.org/v1/plot/vg"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
)

// MostTrajectories is how many runs are drawn. More would hide one another.
const MostTrajectories = 20

// Trajectories gathers what is drawn of some simulated runs.
type Trajectories struct {
	Model   digest.Model
	Species []string
	Times   digest.Span
	// Steps is set if every change is given, so that a count holds until the next.
	Steps bool

	paths [][]path // by species, then run
}

// path is a run's counts of one species. Of those that fall in one column of pixels it keeps the first, the
// least, the greatest and the last.
type path struct {
	times, counts []float64
	column, start int // the last column, and where its points begin
}

func (p *path) add(column int, time, count float64) {
	if column != p.column || p.times == nil {
		p.column, p.start = column, len(p.times)
	}
	if len(p.times)-p.start < 4 {
		p.times, p.counts = append(p.times, time), append(p.counts, count)
		return
	}
	c := p.counts[p.start:]
	c[1], c[2], c[3] = min(c[1], c[2], c[3]), max(c[1], c[2], c[3]), count
	p.times[p.start+3] = time
}

// Add takes a run's counts at a time. Runs count from 0, and each one's times rise.
func (t *Trajectories) Add(run int, time float64, counts []float64) {
	if run >= MostTrajectories {
		return
	}
	if t.paths == nil {
		t.paths = make([][]path, min(len(t.Species), MostSpecies))
	}
	column := 0
	if t.Times.Width() > 0 {
		column = int(mostColumns * (time - t.Times.Low) / t.Times.Width())
	}
	for i := range t.paths {
		if run == len(t.paths[i]) {
			t.paths[i] = append(t.paths[i], path{})
		}
		t.paths[i][run].add(column, time, counts[i])
	}
}

// Files returns a figure for each species. It is drawn when it is written, from what has been added by then.
func (t *Trajectories) Files(style Style) (files []folder.File) {
	for i, stem := range fileStems(t.Species[:min(len(t.Species), MostSpecies)]) {
		files = append(files, style.File("trajectories-"+stem, func(w io.Writer, style Style) error { return t.write(w, style, i) }))
	}
	return files
}

// write draws the first run over the others, so that one can be followed by eye.
func (t *Trajectories) write(w io.Writer, style Style, species int) error {
	paths, counts := t.paths[species], digest.Nothing()
	for _, p := range paths {
		for _, count := range p.counts {
			counts = counts.With(count - 0.5).With(count + 0.5)
		}
	}
	x, y := axis{Span: t.Times, label: t.Model.TimeLabel()}.padded(0), countAxis(t.Model.Label(t.Species[species]), counts, 1).padded(0.02)
	above := eventRoom(t.Model.Events)
	return render(w, style, vg.Point{X: doubleColumn, Y: 3*vg.Inch + above}, t.Model.Name+": "+t.Model.FullName(t.Species[species]), func(p *page) {
		f := p.frameIn(inset(p.body(), 0, 0, 4, legendHeight+above), x, y)
		first, others := pen(blue, 1), pen(paleBlue, 0.5)
		keys := []key{f.lineKey("run 1", first)}
		for _, other := range paths[1:] {
			f.trace(others, t.line(f, other))
			keys = append(keys[:1], f.lineKey("other runs", others))
		}
		if f.trace(first, t.line(f, paths[0])); len(paths[0].times) == 1 && !t.Steps {
			for _, one := range paths {
				f.disc(f.clipped(one.times[0], one.counts[0]), 1.5, blue, first)
			}
		}
		f.drawAxes()
		f.drawEvents(t.Model.Events, timeAxis{axis: x}, 1)
		p.legend(vg.Point{X: f.area.Min.X, Y: f.area.Max.Y + above + 6}, keys)
	})
}

func (t *Trajectories) line(f frame, p path) (points []vg.Point) {
	for k, count := range p.counts {
		if points = append(points, f.point(p.times[k], count)); t.Steps && k+1 < len(p.times) {
			points = append(points, f.point(p.times[k+1], count))
		} else if t.Steps {
			points = append(points, f.point(t.Times.High, count))
		}
	}
	return points
}
