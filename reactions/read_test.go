package reactions_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions"
)

const pairing = `[species]
Mono = 41
Pair = 0
[parameters]
on = 0.004
off = 0.5
[reactions]
join = "2 Mono -> Pair @ on"
part = "Pair -> 2 Mono @ off"
[time]
points = [0, 1]
`

// meaning shows what a file amounts to, without the names of its parameters.
func meaning(t *testing.T, file string) string {
	t.Helper()
	network, err := reactions.Parse("m.toml", []byte(file))
	if err != nil {
		t.Fatalf("%v in\n%s", err, file)
	}
	model := kinetics.Of(network)
	phases, err := model.Phases(1)
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(network.Name(), network.Species(), network.Times(), model.EquationText(0), model.EquationText(1), phases)
}

func TestUntidyFilesMeanTheSame(t *testing.T) {
	want := meaning(t, pairing)
	for _, edits := range [][]string{
		{"[species]", "\uFEFF[ Species ]"}, {"\n", "\r\n"}, {"\n", "\r"}, {"\n", " # 37 \xb0C\n"}, {" ", "\u00a0"}, {" ", "\t"}, {" ", ""},
		{"points", "POINTS"}, {`"`, "'"}, {"41", "41.0"}, {"41", "4.1e1"}, {"41", `"41"`}, {"41", `"0.41 * 100"`}, {"41", "{ PMF = [" + strings.Repeat("0, ", 41) + "1] }"},
		{"0.004", "4e−3"}, {"0.004", `"off * 0.008"`}, {"@ off", "@ (off**2)**0.5"}, {"[0, 1]", `["1", 0.0, 1, -0.0]`}, {"points = [0, 1]", "end = 1\nsteps = 1.0"},
		{"->", "→"}, {"->", "-->"}, {"->", "=>"}, {"->", "–>"}, {"->", "⟶"},
		{"2 Mono", "Mono + Mono"}, {"2 Mono", "2*Mono"}, {"2 Mono", "2.0 × Mono"}, {"2 Mono", "2 Mono + ∅ + 0 Pair"},
		{"off =", `"γ" =`, "@ off", "@ γ"}, {"off =", `"µ" =`, "@ off", "@ μ"}, {"off", "pi"}, {"off", "exp"}, {"off", "inf"},
		{`"Pair -> 2 Mono @ off"`, `{ Equation = "Pair -> 2 Mono", Rate = 0.5 }`},
		{`part = "Pair -> 2 Mono @ off"`, "[reactions.part]\nequation = 'Pair -> 2 Mono @ off'"},
		{"-> Pair @ on", "⇌ Pair @ on, off", "part =", "#"}, {"-> Pair @ on", "<--> Pair @ on, max(off, 0)", "part =", "#"},
		{"-> Pair @ on", "<=> Pair @ on,off", "part =", "#"}, {"-> Pair @ on", "↔ Pair @ on, off", "part =", "#"},
	} {
		if got := meaning(t, strings.NewReplacer(edits...).Replace(pairing)); got != want {
			t.Errorf("%q: got %s, want %s", edits, got, want)
		}
	}
}

func TestEachMistakeGivesOneClearError(t *testing.T) {
	event := func(body string) string { return "[[events]]\n" + body + "\n[time]" }
	for _, c := range []struct {
		old, new string
		line     int
		want     string
	}{
		{"-> Pair", "-> Pairr", 8, `did you mean "Pair"`}, {"-> Pair", "-> on", 8, "is a parameter"}, {"@ off", "@ k9", 9, `"k9"`},
		{"@ off", "@ off * time", 9, `the time is "t"`}, {" @ off", "", 9, "no rate"}, {" @ off", " @ ", 9, "no rate"}, {" @ off", "; off", 9, `after "@"`},
		{"@ off", "@ off * Pair", 9, "propensity"}, {"@ off", "@ (off", 9, "bracket"}, {"@ off", "@ 0,5", 9, "one rate"},
		{"@ off", "@ " + strings.Repeat("(", 1e5) + "off" + strings.Repeat(")", 1e5), 9, "200 deep"},
		{"Mono ->", "Mono <->", 8, "two rates"}, {"Mono ->", "Mono", 8, "no arrow"}, {"Mono ->", "Mono -> Pair ->", 8, "two arrows"},
		{"2 Mono ->", "1.5 Mono ->", 8, "whole number"}, {"2 Mono ->", "2 ->", 8, "without a species"}, {"2 Mono ->", "Mono + ->", 8, "missing"},
		{"2 Mono ->", "Mono Mono ->", 8, `"+"`}, {"2 Mono ->", "-2 Mono ->", 8, "expected a species"}, {"2 Mono ->", "2000000 Mono ->", 8, "1000000"},
		{"2 Mono ->", "poisson(2) Mono ->", 8, "only be products"}, {"-> Pair", "-> geometrc(2) Pair", 8, `"geometric"`},
		{"-> Pair", "-> geometric(-2) Pair", 8, "negative"}, {"-> Pair", "-> geometric(t) Pair", 8, "time"}, {"-> Pair", "-> poisson(2)", 8, "no species"},
		{"-> Pair @ on", "<-> poisson(2) Pair @ 1, 1", 8, "reversible"}, {`"Pair -> 2 Mono @ off"`, "3", 9, "must be text"},
		{`"Pair -> 2 Mono @ off"`, `{ equation = "Pair -> 0", propensty = "1" }`, 9, `"propensity"`},
		{`"Pair -> 2 Mono @ off"`, `{ equation = "Pair -> 0 @ 1", propensity = "1" }`, 9, "keep one"},
		{`"Pair -> 2 Mono @ off"`, `{ propensity = "1" }`, 9, "needs an equation"}, {`"Pair -> 2 Mono @ off"`, "“Pair -> 2 Mono @ off”", 9, "quotes"},
		{"0.5", "-0.5", 9, "negative"}, {"0.5", "nan", 6, `"off"`}, {"0.5", "inf", 6, "finite"}, {"0.5", `"1/0"`, 6, "infinite"},
		{"0.5", `"sqrt(-1)"`, 6, "not a number"}, {"0.5", "0,5", 6, "point"}, {"0.5", "true", 6, "must be a number"},
		{"0.5", `"Mono"`, 6, "a species"}, {"0.004\noff = 0.5", "'2 * off'\noff = 'on'", 5, "on → off → on"},
		{"0.5", "0.5\nPair = 1", 7, "rename"}, {"0.5", "0.5\nt = 1", 7, "the time"}, {"0.5", "0.5\nk-1 = 1", 7, "letters"}, {"0.5", "0.5\noff = 1", 7, "twice"},
		{"41", "-3", 2, `"Mono"`}, {"41", "0.3", 2, "whole number"}, {"41", "1e20", 2, "1e15"}, {"41", "{ pmf = [1, 1] }", 2, "sum to 2"},
		{"41", "{ pmf = [2, -1] }", 2, "probability"}, {"41", "{ poisson = -1 }", 2, "negative"}, {"41", "{ poison = 1 }", 2, `"poisson"`}, {"41", "{}", 2, "must be a count"},
		{"[parameters]", "[paramters]", 4, `did you mean "parameters"`}, {"[time]", "[Species]\nZ = 1\n[time]", 10, "twice"},
		{"[0, 1]", "[-1, 1]", 11, "time"}, {"[0, 1]", "[]", 11, "empty"}, {"[0, 1]", "[1]\nend = 2", 11, "one or the other"},
		{"points = [0, 1]", "end = 1\nsteps = 1000000000", 12, "100000"}, {"points = [0, 1]", "steps = 5", 10, "no end"}, {"points = [0, 1]", "end = -1", 11, "negative"},
		{"[time]", "[observables]\nall = 'Mono - Pair'\n[time]", 11, `"+"`}, {"[time]", "[observables]\nall = 'Mono + Pear'\n[time]", 11, `"Pear"`},
		{"[time]", event("set = { on = 1 }"), 10, "no time"}, {"[time]", event("at = 1"), 10, "does nothing"}, {"[time]", event("at = -1\nset.on = 1"), 11, "negative"},
		{"[time]", event("at = 1\nset = { of = 1 }"), 12, "did you mean"}, {"[time]", event("at = 1\nadd = { on = 1 }"), 12, "only a species"},
		{"[time]", event("at = 1\nadd = { Mono = -1 }"), 12, "negative"}, {"[time]", event("at = 1\nset = { Mono = 0.5 }"), 12, "whole number"},
		{"[time]", event("at = 1\nset = { on = -1 }"), 8, "after the event at time 1"}, {pairing, "", 0, "no species"}, {pairing, "\x00\x01\x02", 0, "UTF"},
	} {
		_, err := reactions.Parse("m.toml", []byte(strings.Replace(pairing, c.old, c.new, 1)))
		mistake, ok := errors.AsType[*reactions.Error](err)
		if !ok || mistake.File != "m.toml" || mistake.Line != c.line || !strings.Contains(mistake.Message, c.want) || err.Error() != mistake.Error() {
			t.Errorf("%.50q: got %v; want line %d and %s", c.new, err, c.line, c.want)
		}
	}
}

func TestAllMistakesComeAtOnceInOrder(t *testing.T) {
	file := strings.NewReplacer("41", "-1", "0.004", "'log(-1)'", "-> Pair", "-> Pear", "@ off", "@ off +", "[0, 1]", "[-1]").Replace(pairing)
	_, err := reactions.Parse("m.toml", []byte(file))
	if got := regexp.MustCompile(`(?m)^m.toml:\d+`).FindAllString(fmt.Sprint(err), -1); fmt.Sprint(got) != "[m.toml:2 m.toml:5 m.toml:8 m.toml:9 m.toml:11]" {
		t.Errorf("got %v", err)
	}
}

func TestAHopelessFileGivesAShortReport(t *testing.T) {
	file := "[species]\nX = 1\n[reactions]\n"
	for i := range 1000 {
		file += fmt.Sprintf("r%d = 'Y -> 0 @ 1'\n", i)
	}
	if _, err := reactions.Parse("m.toml", []byte(file)); strings.Count(fmt.Sprint(err), "\n") != 30 || !strings.Contains(err.Error(), "more mistakes") {
		t.Errorf("got %v", err)
	}
}

func TestLoad(t *testing.T) {
	path := filepath.Join(t.TempDir(), "my.model.toml")
	if _, err := reactions.Load(path); !errors.As(err, new(*reactions.Error)) {
		t.Errorf("a missing file gives %v", err)
	}
	if err := os.WriteFile(path, []byte(pairing), 0o600); err != nil {
		t.Fatal(err)
	}
	if network, err := reactions.Load(path); err != nil || network.Name() != "my.model" {
		t.Errorf("got %v, %v", network, err)
	}
}

func manualModels(t testing.TB) []string {
	var page []byte
	for _, name := range []string{"model-file.md", "cells.md"} {
		content, err := os.ReadFile("../docs/reference/" + name)
		if err != nil {
			t.Fatal(err)
		}
		page = append(page, content...)
	}
	var files []string
	for _, block := range regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllStringSubmatch(strings.ReplaceAll(string(page), "\r\n", "\n"), -1) {
		files = append(files, completed(block[1]))
	}
	return files
}

// completed gives a part of a model the tables that it lacks.
func completed(part string) string {
	if strings.Contains(part, "[species]") {
		return part
	}
	for _, table := range [][2]string{
		{"[species]", "X = 0\nP = 0\nM = 0\nGene = 1\nNascent = 0\nFired = 0"},
		{"[parameters]", "k = 1\nk_on = 1"},
		{"[reactions]", `make = "0 <-> X @ k, 1"`},
	} {
		if !strings.Contains(part, table[0]) {
			part += table[0] + "\n" + table[1] + "\n"
		}
	}
	return part
}

func TestTheManualsModelsAreValid(t *testing.T) {
	files := manualModels(t)
	t.Chdir(t.TempDir())
	if err := os.WriteFile("hog1.csv", []byte("min,nuclear\n0,0.1\n5,0.9\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if len(files) < 5 {
		t.Errorf("the manual has %d models", len(files))
	}
	for _, file := range files {
		network, err := reactions.Parse("manual.toml", []byte(file))
		if err == nil {
			_, err = kinetics.Of(network).Phases(100)
		}
		if err != nil {
			t.Errorf("%v in\n%s", err, file)
		}
	}
}
