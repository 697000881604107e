package figures

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

func TestThinCoversEveryTimeOnce(t *testing.T) {
	for _, most := range []int{2, 11, 27, 201} {
		for _, n := range []int{1, 2, 3, 11, 12, 200, 201, 202, 1001, 99_999, 100_000} {
			runs, next := digest.Thin(n, most), 0
			for _, run := range runs {
				if run.From != next || run.Shown < run.From || run.Shown >= run.To {
					t.Fatalf("Thin(%d, %d) has %+v after %d", n, most, run, next)
				}
				next = run.To
			}
			if next != n || len(runs) > most || n <= most && len(runs) != n || runs[0].Shown != 0 || runs[len(runs)-1].Shown != n-1 {
				t.Errorf("Thin(%d, %d) = %v", n, most, runs)
			}
		}
	}
}

func TestBarsKeepTheMassAndTouch(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		d := maxent.Distribution{First: random.Int64N(2e6) - 100, Step: 1 + random.Int64N(5), P: make([]float64, 2+random.IntN(3000))}
		total := 0.0
		for i := range d.P {
			d.P[i] = math.Pow(random.Float64(), 8)
			total += d.P[i]
		}
		for i := range d.P {
			d.P[i] /= total
		}
		most := 1 + random.IntN(400)
		h, mass := digest.HistogramOf(&pipeline.Marginal{Distribution: d}, most), 0.0
		for i, height := range h.Heights {
			mass += height * (h.Edge(i+1) - h.Edge(i)) / float64(h.Step)
		}
		if len(h.Heights) > most || mass < 1-2*digest.Tail-1e-9 || mass > 1+1e-9 || (h.First-d.First)%d.Step != 0 {
			t.Fatalf("%d bars of at most %d hold %v, from %d", len(h.Heights), most, mass, h.First)
		}
	}
}

func TestCeilingCutsOnlyAToweringCount(t *testing.T) {
	flat := func(first float64, n int) digest.Histogram {
		h := digest.Histogram{PerBar: 1, Heights: []float64{first}}
		for range n {
			h.Heights = append(h.Heights, (1-first)/float64(n))
		}
		return h
	}
	if got := digest.Ceiling(flat(0.5, 50)); got < 0.01 || got > 0.02 {
		t.Errorf("a spike over a plain of 0.01 gives the ceiling %v", got)
	}
	if got := digest.Ceiling(flat(0.9, 1)); got < 0.9 {
		t.Errorf("a promoter's two states are cut at %v", got)
	}
}

func TestAnUnreliableViewDoesNotSqueezeTheOthers(t *testing.T) {
	sound, wild := digest.View{Span: digest.Span{High: 50}}, digest.View{Span: digest.Span{High: 1e6}, Status: pipeline.Unreliable}
	if spans := digest.PanelSpans([]digest.View{sound, wild}); spans[0].High > 150 || spans[1] != wild.Span {
		t.Errorf("the spans are %v", spans)
	}
}
