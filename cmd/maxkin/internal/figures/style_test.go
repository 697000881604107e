package figures

import (
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

func TestAxesAreSharedWhileEveryPanelCanBeRead(t *testing.T) {
	broad, point := digest.View{Span: digest.Span{High: 100}}, digest.View{Span: digest.Span{High: 1}, Point: true}
	views := []digest.View{point, broad, broad}
	for _, c := range []struct {
		axes      Axes
		own, want []float64
	}{
		{Auto, []float64{1, 0.1, 0.05}, []float64{0.1, 0.1, 0.1}},
		{Auto, []float64{1, 0.1, 0.001}, []float64{1, 0.1, 0.001}},
		{Shared, []float64{1, 0.1, 0.001}, []float64{0.1, 0.1, 0.1}},
		{Free, []float64{1, 0.1, 0.05}, []float64{1, 0.1, 0.05}},
	} {
		if got := c.axes.ceilings(c.own, views); !slices.Equal(got, c.want) {
			t.Errorf("%v axes end %v at %v", c.axes, c.own, got)
		}
	}
	sliver := []digest.View{broad, {Span: digest.Span{High: 3}}}
	if auto, shared := Auto.spans(sliver)[1], Shared.spans(sliver)[1]; auto.High != 3 || shared.High != 100 {
		t.Errorf("a narrow panel spans %v, and %v if shared", auto, shared)
	}
}

func TestABareFigureStillMarksWhatIsNotOK(t *testing.T) {
	r := resultOf("X", bell(50, 5, 1), bell(60, 5, 1))
	r.Marginals[1].Quality = pipeline.Quality{Status: pipeline.Approximate, Error: 0.03}
	figure := svgOf(t, OfRun(plain, r, Style{Format: SVG, Detail: Bare}), "marginals")
	if figure.mustSay(t, "approximate", "t = 1"); figure.says("error") || figure.says("m: X") {
		t.Errorf("the figure says %q", figure.texts)
	}
}

func TestEventsLieBetweenTheirOutputTimes(t *testing.T) {
	uneven := timeAxisOf(plain, []float64{0, 0.01, 0.1, 1, 10, 1000, 1001})
	for time, want := range map[float64]float64{0: 0, 5.5: 3.5, 1000: 5, 1001: 6} {
		if got := uneven.place(time); math.Abs(got-want) > 1e-12 {
			t.Errorf("time %v lies at %v, want %v", time, got, want)
		}
	}
}

func TestAnOverlayNamesItsRunsAndTheirDoubts(t *testing.T) {
	d := bell(50, 5, 1)
	sound, broken := resultOf("X", d, d, d), resultOf("X", d, maxent.Distribution{}, d)
	broken.Marginals[1].Status, broken.Marginals[2].Status = pipeline.Unreliable, pipeline.Approximate
	treated := digest.Model{Name: "m", TimeUnit: "h", Events: []digest.Event{{At: 1, Label: "k = 0"}}}
	files := Overlay{[]Run{{"<wt>", plain, sound}, {"drug", treated, broken}}, []string{"X"}, sound.Times}.Files(Style{Format: SVG})
	svgOf(t, files, "overlay-marginals").mustSay(t, "<wt>", "drug", "approximate", "unreliable", "no distribution", "t = 2 h")
	svgOf(t, files, "overlay-course").mustSay(t, "drug: k = 0", "Time (h)", "unreliable")
}

func TestBarsOfCellsHoldThemAll(t *testing.T) {
	panel := FitPanel{Heading: "Fos", Fit: bell(300, 40, 3), Counts: []int64{0}, Cells: []float64{400}}
	for count := int64(201); count < 800; count += 3 {
		panel.Counts, panel.Cells = append(panel.Counts, count), append(panel.Cells, 3)
	}
	panel.Counts[len(panel.Counts)-1] = 3e6
	p := pictureOf(panel, 0)
	total := floats.Sum(p.spike.Heights) + p.beyond/p.cells
	for i, height := range p.bars.Heights {
		total += height * (p.bars.Edge(i+1) - p.bars.Edge(i)) / 3
	}
	if math.Abs(total-1) > 1e-12 || p.bars.Last > 850 {
		t.Errorf("the bars hold %v of the cells, and end at %d", total, p.bars.Last)
	}
	lone := FitPanel{Fit: certain(0), Counts: []int64{0}, Cells: []float64{1}}
	fits := Fits{CountLabel: "UMI", Panels: []FitPanel{panel, lone, {Fit: certain(7)}, {Counts: []int64{1, 90}, Cells: []float64{2, 1}}}}
	figure := readSVG(t, func(w io.Writer) error { return fits.Write(w, Style{Format: SVG}) })
	if figure.mustSay(t, "Fos", "1000 cells", "1 cell", "3 off the axis", "p(0) = 0.4, fit 0"); strings.Count(figure.source, ">UMI<") != 2 {
		t.Error("not just the lowest panels name their axis")
	}
}

func TestEachSeriesOfFitsBeginsARow(t *testing.T) {
	for _, c := range []struct{ lengths, places []int }{
		{[]int{4, 4}, []int{0, 1, 2, 3, 4, 5, 6, 7}},
		{[]int{2, 3}, []int{0, 1, 3, 4, 5}},
		{[]int{5, 2}, []int{0, 1, 2, 3, 4, 6, 7}},
	} {
		if g := gridOfSeries(c.lengths); !slices.Equal(g.places, c.places) || c.places[c.lengths[0]]%g.columns != 0 {
			t.Errorf("series of %v get %+v", c.lengths, g)
		}
	}
	var panels []FitPanel
	for _, series := range "abcdefg" {
		panels = append(panels, slices.Repeat([]FitPanel{{Series: string(series)}}, 5)...)
	}
	if pages := Pages(panels); len(pages) != 2 || len(pages[0]) != 20 || len(pages[1]) != 15 {
		t.Errorf("there are %d pages, the first with %d panels", len(pages), len(pages[0]))
	}
}

func TestASpreadJointIsNotPaleBesideASharpOne(t *testing.T) {
	sharp, spread := pipeline.Joint{P: slices.Repeat([]float64{0.1}, 10)}, pipeline.Joint{P: slices.Repeat([]float64{1e-3}, 1000)}
	if shade := jointScale([]pipeline.Joint{sharp, sharp, spread}).shadeOf(1e-3); shade < darkest/3 {
		t.Errorf("its shade is %d of %d", shade, darkest)
	}
	if scale := jointScale([]pipeline.Joint{spread}); scale.spacing != squareRoot {
		t.Error("alone, it has a logarithmic scale")
	}
}
