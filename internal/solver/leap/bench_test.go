package leap

import (
	"testing"

	"github.com/maxkin-dev/maxkin/internal/solver/ssa"
)

// benchmarks include the networks of docs/method/sampling.md.
var benchmarks = []struct {
	name string
	network
}{
	{"birth-death", network{"X=0", "0 -> X @ 1e6;X -> 0 @ 1", "", []float64{0.1, 10}}},
	{"epidemic", network{"S=1e6;I=10;R=0", "S + I -> 2 I @ 3e-7;I -> R @ 0.1", "", []float64{20, 50, 80, 150}}},
	{"predator-prey", network{"X=1e5;Y=5e4", "X -> 2 X @ 1;X + Y -> 2 Y @ 1e-5;Y -> 0 @ 1", "", []float64{2, 10, 30}}},
	{"toggle", network{
		"U=3000;V=3000", "0 -> U @@ 12000/(1+(V/2000)^2);0 -> V @@ 12000/(1+(U/2000)^2);U -> 0 @ 1;V -> 0 @ 1", "", []float64{3, 10, 20},
	}},
	{"feedback", network{"G=1;H=0;P=0", "G + P <-> H @ 1e-5, 0.5;G -> G + P @ 1e5;P -> 0 @ 1", "", []float64{1, 5, 20}}},
	{"three-stage", network{
		"G=1;H=0;M=0;P=0", "G <-> H @ 0.1, 0.1;H -> H + M @ 10;M -> 0 @ 1;M -> M + P @ 1000;P -> 0 @ 0.1", "", []float64{10, 30, 100},
	}},
	{"stiff-dimer", network{"A=1e5;B=0;C=0", "2 A <-> B @ 0.02, 1000;A -> 0 @ 0.1;B -> C @ 0.04", "", []float64{1, 10}}},
}

func BenchmarkRun(b *testing.B) {
	for _, c := range benchmarks {
		b.Run(c.name, func(b *testing.B) {
			s, work := c.simulation(b)
			simulator, out := New(s, 0), make([]float64, len(s.Times)*len(s.Network.Readouts))
			for run := 0; b.Loop(); run++ {
				if err := simulator.Simulate(run, 1, out, 1); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(*work/float64(b.N), "work/op")
		})
	}
}

// BenchmarkExactRun leaves out the last network, whose block of runs takes too long.
func BenchmarkExactRun(b *testing.B) {
	for _, c := range benchmarks[:len(benchmarks)-1] {
		b.Run(c.name, func(b *testing.B) {
			s, _ := c.simulation(b)
			out := make([]float64, len(s.Times)*len(s.Network.Readouts)*ssa.Block)
			for b.Loop() {
				if err := ssa.New(s).Simulate(0, ssa.Block, out, ssa.Block); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*ssa.Block), "ns/op")
		})
	}
}

// BenchmarkChoose takes the goal that suits a tolerance of 0.01.
func BenchmarkChoose(b *testing.B) {
	for _, c := range benchmarks {
		b.Run(c.name, func(b *testing.B) {
			s, work := c.simulation(b)
			for b.Loop() {
				choice, err := Choose(s, Goal{Bias: 0.004, Runs: 20_000, RunWork: 1e7, Work: 5e9})
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(float64(choice.Level), "level")
				b.ReportMetric(choice.Largest, "bias")
			}
			b.ReportMetric(*work/float64(b.N), "work/op")
		})
	}
}
