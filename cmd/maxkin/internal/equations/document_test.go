package equations_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/equations"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
)

const oddNames = `name = "50% of \\input{x} & $y_1 #~^ \u001b[31m"
[species]
G_on = 1
G_off = 0
"NFκB" = 3
"蛋白" = 0
"Ca₂" = 5
[parameters]
"γ" = 1e-9
"größe" = "2 * γ"
[reactions]
flip = "G_on + NFκB <-> G_off @ γ, größe"
"a}b%\\c" = { equation = "Ca₂ -> geometric(größe) 蛋白", propensity = "γ * exp(-t) / (1 + (蛋白 / 4)^2) - γ * (1 - Ca₂)" }
[[events]]
at = 2
set = { "γ" = 3 }
add = { G_on = 1 }
`

func TestNamesStayText(t *testing.T) {
	document := write(t, parse(t, oddNames), equations.Options{})
	if strings.Contains(document.Text(0), "\x1b") {
		t.Error("a control character reached the text")
	}
	for _, want := range []string{`\mathrm{G\_on}`, `\mathrm{NF\kappa{}B}`, `50\%\ of\ \backslash{}input\{x\}`, `a\}b\%`, `\DeclareUnicodeCharacter{86CB}`} {
		if !strings.Contains(document.LaTeX(), want) {
			t.Errorf("the LaTeX lacks %s", want)
		}
	}
}

func TestLaTeXCompilesWithinTheMargins(t *testing.T) {
	if _, err := exec.LookPath("pdflatex"); err != nil {
		t.Skip("pdflatex is not installed")
	}
	dir := t.TempDir()
	source := write(t, parse(t, oddNames), equations.Options{Condition: []string{"G_on", "蛋白"}, Order: 3, Scheme: closure.DerivativeMatching}).LaTeX()
	if err := os.WriteFile(filepath.Join(dir, "m.tex"), []byte(source), 0o644); err != nil {
		t.Fatal(err)
	}
	latex := exec.Command("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "m.tex")
	latex.Dir = dir
	if log, err := latex.CombinedOutput(); err != nil || strings.Contains(string(log), "Overfull") {
		t.Errorf("%v\n%s", err, log)
	}
}

func TestLongLinesAreBroken(t *testing.T) {
	document := write(t, parse(t, gene), equations.Options{Order: 5, Scheme: closure.DerivativeMatching})
	for columns, want := range map[int]int{0: 100, 80: 80, 140: 140} {
		text, longest := document.Text(columns), 0
		for line := range strings.SplitSeq(text, "\n") {
			longest = max(longest, utf8.RuneCountInString(line))
		}
		if longest > want || longest < want-20 {
			t.Errorf("the longest line for %d columns has %d", columns, longest)
		}
		if !slices.Equal(strings.Fields(text), strings.Fields(document.Text(0))) {
			t.Errorf("the words differ at %d columns", columns)
		}
	}
}

func TestExplanations(t *testing.T) {
	for _, c := range []struct {
		source, want string
		options      equations.Options
	}{
		{gene, "Taylor series to degree 4", equations.Options{Order: 4}},
		{gene, "tangent", equations.Options{Scheme: closure.LinearNoise}},
		{gene, "a[power] is a polynomial", equations.Options{Condition: []string{"G", "M"}}},
		{gene, "The reaction flat cannot fire without H", equations.Options{}},
		{dosed, "total[D] = 5.5 from t = 0 total[D] = 7 from t = 5", equations.Options{}},
		{dosed, "t = 5: P ← P + 3", equations.Options{}},
		{dosed, "this is the master equation", equations.Options{Condition: []string{"P"}}},
		{chain(3), "asked for: X2.", equations.Options{Species: []string{"X1"}}},
		{chain(3), "None is needed", equations.Options{}},
	} {
		if text := write(t, parse(t, c.source), c.options).Text(0); !strings.Contains(strings.Join(strings.Fields(text), " "), c.want) {
			t.Errorf("%q is missing from\n%s", c.want, text)
		}
	}
}

func chain(length int) string {
	species, reactions := "[species]\n", "[reactions]\nin = \"0 -> X0 @ 1\"\n"
	for i := range length {
		if species += fmt.Sprintf("X%d = 0\n", i); i > 0 {
			reactions += fmt.Sprintf("r%d = \"X%d -> X%d @ 1\"\n", i, i-1, i)
		}
	}
	return species + reactions
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		source, want string
		options      equations.Options
	}{
		{chain(200), "20300 equations", equations.Options{}},
		{"[species]\nX = 9000\n[reactions]\nr = \"5000 X -> 0 @ 1\"\n", "more than 500000 terms", equations.Options{}},
		{gene, `did you mean "G"`, equations.Options{Condition: []string{"g"}}},
		{gene, "neither a species", equations.Options{Species: []string{"Q"}}},
		{gene, "has order 2", equations.Options{Order: 3, Scheme: closure.LinearNoise}},
		{gene, "from 1 to 20", equations.Options{Order: -1}},
	} {
		_, err := equations.Write(context.Background(), kinetics.Of(parse(t, c.source)), c.options)
		if mistake := (*fault.Error)(nil); !errors.As(err, &mistake) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
