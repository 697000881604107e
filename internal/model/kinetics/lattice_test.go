package kinetics_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	_ "github.com/maxkin-dev/maxkin/internal/testheap"
	"github.com/maxkin-dev/maxkin/reactions"
)

// source makes a model file of species and reactions, each separated by ";", and further TOML.
func source(species, equations, rest string) string {
	file := "[species]\n" + strings.ReplaceAll(species, ";", "\n") + "\n[reactions]\n"
	for i, equation := range strings.FieldsFunc(equations, func(r rune) bool { return r == ';' }) {
		if !strings.Contains(equation, "{") {
			equation = `"` + equation + `"`
		}
		file += fmt.Sprintf("r%d = %s\n", i, equation)
	}
	return file + rest
}

func parse(t testing.TB, file string) *kinetics.Model {
	t.Helper()
	network, err := reactions.Parse("m.toml", []byte(file))
	if err != nil {
		t.Fatalf("%v in\n%s", err, file)
	}
	return kinetics.Of(network)
}

func phases(t testing.TB, m *kinetics.Model, end float64) []kinetics.Phase {
	t.Helper()
	all, err := m.Phases(end)
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func event(at float64, change string) string {
	return fmt.Sprintf("[[events]]\nat = %v\n%s\n", at, change)
}

func showLattices(all []kinetics.Phase) string {
	var shown []string
	for _, phase := range all {
		for _, l := range phase.Lattices {
			text := fmt.Sprint(l.Min, "..")
			if l.Bounded {
				text += fmt.Sprint(l.Max)
			}
			if l.Step != 1 {
				text += fmt.Sprint("/", l.Step)
			}
			shown = append(shown, text)
		}
		shown = append(shown, "|")
	}
	return strings.Join(shown[:len(shown)-1], " ")
}

func TestLatticesAreTight(t *testing.T) {
	for _, c := range [][4]string{
		{"P=301;D=0", "2 P <-> D @ 1, 1", "[observables]\nall='P + 2 D'\nparts='P + D + 3'", "1..301/2 0..150 301..301 154..304"},
		{"X=7", "X -> 0 @ 1", "", "0..7"},
		{"X=7", "0 -> 3 X @ 1", "", "7../3"},
		{"A=10;B=4", "A + B -> 0 @ 1", "[observables]\nboth='A + B'", "6..10 0..4 6..14/2"},
		{"X=9;Y=0", "2 X -> X + Y @ 1", "", "1..9 0..8"},
		{"X=250", "2 X <-> 3 X @ 1, 1", "", "2.."},
		{"X=1;Y=0", "2 X -> 3 X + Y @ 1", "", "1..1 0..0"},
		{"E=0;S=5;P=0", "E + S -> E + P @ 1", "", "0..0 5..5 0..0"},
		{"E=0;P=0", `{equation="0 -> P", propensity="E / (1 + E)"}`, "", "0..0 0..0"},
		{"X=4", "X -> 0 @ 0; 0 -> 2 X @ step(t - 1)", "", "4..4 | 4../2"},
		{"X={pmf=[0,0.5,0,0.5]};Y=0", "2 X -> Y @ 1", "", "1..3/2 0..1"},
		{"X={poisson=3};Y=2", "X + Y -> 0 @ 1", "", "0.. 0..2"},
		{"G=1;P=3;Q=3", "G -> G + geometric(2) P + poisson(0) Q @ 1", "", "1..1 3.. 3..3"},
		{"P=5;D=0", "2 P <-> D @ 1, 1", event(1, "add={P=1}"), "1..5/2 0..2 | 0..6/2 0..3"},
		{"P=5;D=0", "2 P <-> D @ 1, 1", event(1, "set={P=10}"), "1..5/2 0..2 | 0..14/2 0..7"},
		{"X=100", "X -> 0 @ 1", event(1, "set={X=10}") + event(2, "add={X=5}"), "0..100 | 0..10 | 0..15"},
		{"A=1;B=0;M=0", "A <-> B @ 1, 1; B -> B + M @ 1", event(1, "set={M=3}"), "0..1 0..1 0.. | 0..1 0..1 3.."},
		{"X=0;Y=0", "X -> Y @ 1", event(1, "add={X=5}"), "0..0 0..0 | 0..5 0..5"},
		{"X=3", "", "[observables]\nfixed='100'", "3..3 100..100"},
	} {
		if got := showLattices(phases(t, parse(t, source(c[0], c[1], c[2])), 5)); got != c[3] {
			t.Errorf("%q: got %s, want %s", c[:3], got, c[3])
		}
	}
}

const width = 3

type state [width]int64

func randomModel(r *rand.Rand) string {
	pick := func(options ...string) string { return options[r.IntN(len(options))] }
	name := func() string { return pick("A", "B", "C") }
	side := func() string {
		return pick("0", name(), name(), "2 "+name(), "3 "+name(), name()+" + "+name(), name()+" + 2 "+name())
	}
	var species, equations []string
	for _, s := range "ABC" {
		species = append(species, string(s)+"="+pick("0", "0", "1", "2", "5", "6", "7", "{pmf=[0,0.5,0,0,0.5]}", "4", "3", "{poisson=1}"))
	}
	for range 1 + r.IntN(3) {
		equation := side() + " -> " + side() + pick("", "", "", "", "", "", "", " + poisson(k) "+name())
		equations = append(equations, pick(equation+" @ 1", equation+" @ k", equation+" @ step(1.5 - t)", side()+" <-> "+side()+" @ 1, k",
			`{equation="`+equation+`", propensity="`+name()+`"}`))
	}
	rest := fmt.Sprintf("[parameters]\nk=%d\n[observables]\nsum='%s + %s + 1'\n", r.IntN(2), side(), side())
	for range r.IntN(4) {
		rest += event(float64(r.IntN(4)), pick("set={k=0}", "set={k=1}", "set={"+name()+"="+pick("0", "3")+"}", "add={"+name()+"="+pick("1", "4")+"}"))
	}
	return source(strings.Join(species, ";"), strings.Join(equations, ";"), rest)
}

func startStates(m *kinetics.Model) []state {
	states := []state{{}}
	for s, species := range m.Species {
		var next []state
		for count := range int64(8) {
			start := species.Start
			if start.Law == kinetics.Fixed && count == start.Count || start.Law == kinetics.Poisson && count < 4 ||
				int(count) < len(start.PMF) && start.PMF[count] > 0 {
				for _, x := range states {
					x[s] = count
					next = append(next, x)
				}
			}
		}
		states = next
	}
	return states
}

// explore returns the states of modest size that a phase can reach. It reads the model's own rates,
// with k as the events so far have set it.
func explore(m *kinetics.Model, phase kinetics.Phase, from []state) []state {
	values := expr.Values{Parameters: m.ParameterValues(), Time: (phase.Start + phase.End) / 2}
	for _, e := range m.Events {
		if e.At <= phase.Start && len(e.SetParameters) > 0 {
			values.Parameters[0] = e.SetParameters[0].Value.Value
		}
	}
	seen, queue := map[state]bool{}, []state{}
	visit := func(x state) {
		if !seen[x] {
			seen[x], queue = true, append(queue, x)
		}
	}
	for _, x := range from {
		for _, edit := range phase.Edits {
			if x[edit.Species] += edit.Count; edit.Set {
				x[edit.Species] = edit.Count
			}
		}
		visit(x)
	}
	for next := 0; next < len(queue); next++ {
		for _, reaction := range m.Reactions {
			x := queue[next]
			values.Species = append(values.Species[:0], float64(x[0]), float64(x[1]), float64(x[2]))
			if x[0]+x[1]+x[2] > 18 || reaction.Rate.Eval(&values) == 0 ||
				slices.ContainsFunc(reaction.Reactants, func(term kinetics.Term) bool { return x[term.Species] < term.Count }) {
				continue
			}
			for _, term := range reaction.Change {
				x[term.Species] += term.Count
			}
			visit(x)
			for i := 0; i < 3 && len(reaction.Bursts) > 0 && values.Parameters[0] > 0; i++ {
				x[reaction.Bursts[0].Species]++
				visit(x)
			}
		}
	}
	return slices.Collect(maps.Keys(seen))
}

func TestReachableStatesLieOnTheLatticesAndObeyTheReduction(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		file := randomModel(r)
		m := parse(t, file)
		states, readouts, reduction := startStates(m), m.Readouts(), m.Reduce(r.Perm(width)[:r.IntN(width)])
		for _, phase := range phases(t, m, 3) {
			states = explore(m, phase, states)
			for _, x := range states {
				for i, readout := range readouts {
					count := readout.Constant
					for _, term := range readout.Terms {
						count += term.Count * x[term.Species]
					}
					if !phase.Lattices[i].Holds(count) {
						t.Fatalf("from time %v, %s = %d is outside %v in\n%s", phase.Start, readout.Name, count, phase.Lattices[i], file)
					}
				}
				if !obeys(x, reduction, phase.Reference) {
					t.Fatalf("from time %v, %v breaks %v about %v in\n%s", phase.Start, x, reduction, phase.Reference, file)
				}
			}
		}
	}
}

func obeys(x state, reduction kinetics.Reduction, reference []int64) bool {
	for s, form := range reduction.Forms {
		count := float64(reference[s])
		for _, w := range form {
			free := reduction.Free[w.Free]
			count += w.Value * float64(x[free]-reference[free])
		}
		if math.Abs(count-float64(x[s])) > 1e-9 {
			return false
		}
	}
	return true
}

func chain(length int, arrow string) string {
	species, equations := []string{"X0=100"}, []string{}
	for i := 1; i < length; i++ {
		species, equations = append(species, fmt.Sprintf("X%d=0", i)), append(equations, fmt.Sprintf("X%d "+arrow, i-1, i))
	}
	return source(strings.Join(species, ";"), strings.Join(equations, ";"), "")
}

const (
	oneWay   = "-> X%d @ 1"
	bothWays = "<-> X%d @ 1, 2"
)

func TestLongChainsAreBounded(t *testing.T) {
	for _, arrow := range []string{oneWay, bothWays} {
		m := parse(t, chain(450, arrow))
		if got := showLattices(phases(t, m, 1)); got != strings.TrimSpace(strings.Repeat("0..100 ", 450)) {
			t.Errorf("%s: got %s", arrow, got)
		}
		if free, laws := m.Reduce(nil).Free, m.ConservationLaws(); len(free) != 449 || len(laws) != 1 || len(laws[0].Terms) != 450 {
			t.Errorf("%s: %d free species and the laws %v", arrow, len(free), laws)
		}
	}
}

func BenchmarkModel(b *testing.B) {
	enzyme := source("S=301;E=120;C=0;P=0", "S + E <-> C @ k, 1; C -> P + E @ 1", "[parameters]\nk=1")
	for _, c := range [][3]string{{"enzyme", enzyme, "S"}, {"chain", chain(450, oneWay), "X0"}, {"reversible chain", chain(450, bothWays), "X0"}} {
		m := parse(b, c[1])
		run := func(name string, work func()) {
			b.Run(c[0]+"/"+name, func(b *testing.B) {
				for b.Loop() {
					work()
				}
			})
		}
		run("Parse", func() { parse(b, c[1]) })
		run("Phases", func() { m.Phases(1) })
		run("Reduce", func() { m.Reduce(nil) })
		run("With", func() { m.With(map[string]float64{c[2]: 7}) })
	}
}
