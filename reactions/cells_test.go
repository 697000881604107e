package reactions_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions"
)

const cell = `[species]
X = 0
N = 0
[parameters]
k = 2
[inputs]
u = { times = [0, 1], values = [3, 5] }
[reactions]
make = "0 -> X @ k * u"
decay = "X -> 0 @ 1"
[[events]]
at = 1
add = { X = 1 }
[time]
end = 2
`

func TestMistakesAboutCellsGetTheirLineAndTheRightSpelling(t *testing.T) {
	delayed := func(rest string) string { return `{ equation = "0 -> N", rate = 1, ` + rest + ` }` }
	const k, made, at, add, course = "k = 2", `"0 -> X @ k * u"`, "at = 1", "add = { X = 1 }", "times = [0, 1], values = [3, 5]"
	for _, c := range []struct {
		old, new string
		line     int
		want     string
	}{
		{k, "k = { gamma = [4, 5] }", 5, `law = "gamma", mean`}, {k, `k = "lognormal(1, 2)"`, 5, `law = "lognormal"`},
		{k, `k = { law = "gamma", mean = 1, sd = 2 }`, 5, "cv"}, {k, `k = { law = "normal", mean = 1, cv = 2 }`, 5, "negative"},
		{k, `k = { law = "gama", mean = 1, cv = 2 }`, 5, `"gamma"`}, {k, `k = { law = "uniform", mean = 1, cv = 2 }`, 5, "from and to"},
		{k, `k = { mean = 1, cv = 2 }`, 5, "without the key law"}, {k, `k = { law = "gamma", mean = 1, cv = 30 }`, 5, "30%"},
		{k, `k = { law = "gamma", mean = -1, cv = 1 }`, 5, "0 or more"}, {k, `k = { law = "uniform", from = 2, to = 1 }`, 5, "smaller"},
		{k, `k = { law = "gamma", mean = 1, cv = "k" }`, 5, "circle"}, {k, "k = { times = [1] }", 5, "[inputs]"},

		{course, "times = [0, 1], values = [3]", 7, "2 times and 1 values"}, {course, "times = [1, 0], values = [3, 5]", 7, "rising"},
		{course, course + ", period = 0.5", 7, "one period"}, {course, course + ", period = -1", 7, "above 0"},
		{course, course + `, between = "step"`, 7, `"hold"`}, {course, course + `, interpolation = "hold"`, 7, "between ="},
		{course, `file = "none.csv", time = "t", value = "u"`, 7, "none.csv"}, {course, `file = "none.csv"`, 7, "two of its columns"},
		{"{ " + course + " }", `"sin(t)"`, 7, "[parameters]"}, {"[3, 5]", "[3, -5]", 9, "negative"},

		{made, delayed("delay = 3"), 9, `no "then"`}, {made, delayed(`then = "N -> X"`), 9, "no delay"},
		{made, delayed(`delay = -3, then = "N -> X"`), 9, "negative"}, {made, delayed(`delay = 3, then = "2 N -> X"`), 9, "does not make enough"},
		{made, delayed(`delay = 3, then = "N -> X @ 2"`), 9, "has a rate"}, {made, delayed(`delay = 3, then = "N <-> X"`), 9, "reversible"},
		{made, `{ equation = "0 -> X", rate = 1, delay = 3, then = "X -> N" }`, 10, `reaction "decay" could take away`},
		{made, `"0 -> X @ k, delay = 3"`, 9, "then ="}, {made, `"0 -> X @ k after 3"`, 9, "then ="},
		{made, `"0 -> (k / 4) X @ 1"`, 9, "whole number"}, {made, `"0 -> N X @ 1"`, 9, `"+"`}, {made, `"0 -> binomial(3) X @ 1"`, 9, "trials, probability"},
		{made, `"0 -> binomial(3, 2) X @ 1"`, 9, "from 0 to 1"}, {made, `"0 -> pmf(0.5, 0.2) X @ 1"`, 9, "sum to 0.7"}, {made, `"0 -> poisson(u) X @ 1"`, 9, "follows the time"},

		{at, `at = "X > 5"`, 12, `when = "X > 5"`}, {at, `trigger = "X > 5"`, 12, "when ="}, {at, "when = 5", 12, "at = "},
		{at, `when = "X = 5"`, 12, "=="}, {at, `when = "X"`, 12, "condition"}, {at, `when = "Y > 5"`, 12, `"Y"`}, {at, `when = "t == 1"`, 12, "instant"},
		{at, at + "\nwhen = 'X > 5'", 13, "both"}, {at, at + "\nperiod = 1", 13, "every ="}, {at, at + "\nevery = 0", 12, `"every" is 0`},
		{at, "at = '1 / X'\nevery = 1", 12, "a species"}, {at, "at = 1e300\nevery = 1", 12, "not lost"},
		{at, at + "\nevery = 1e-9", 12, "too often"}, {at, at + "\ndelay = 1", 13, `goes with "when"`}, {at, at + "\nuntil = 3", 13, `goes with "every"`},
		{add, "divide = true", 13, `["M", "P"]`}, {add, "divide = { X = 0.5 }", 13, "keep ="}, {add, `divide = ["X", "X"]`, 13, "twice"},
		{add, "divide = ['X']\nkeep = 50", 12, "from 0 to 1"}, {add, `divide = ["k"]`, 13, "only a species"}, {add, add + "\nkeep = 0.3", 14, `goes with "divide"`},
		{"end = 2", `start = "steady"`, 15, `"steady-state"`}, {"end = 2", "start = 0", 15, "time 0"}, {"end = 2", "burn_in = 100", 15, `start = "steady-state"`},
	} {
		network, err := reactions.Parse("m.toml", []byte(strings.Replace(cell, c.old, c.new, 1)))
		if err == nil {
			_, err = kinetics.Of(network).Phases(2)
		}
		if mistake, ok := errors.AsType[*reactions.Error](err); !ok || mistake.Line != c.line || !strings.Contains(mistake.Message, c.want) || err.Error() != mistake.Error() {
			t.Errorf("%s: got %v; want line %d and %s", c.new, err, c.line, c.want)
		}
	}
}

func TestAnInputsFileMeansWhatItsListsDo(t *testing.T) {
	want, err := reactions.Parse("m.toml", []byte(strings.Replace(cell, "[0, 1], values = [3, 5]", "[0, 1.5], values = [3, 5.25]", 1)))
	if err != nil {
		t.Fatal(err)
	}
	for table, mistake := range map[string]string{
		"min,level\n0,3\n1.5,5.25\n": "",
		"\uFEFFHog1, 0.4 M\r\n\r\nMin;note;Level\r\n0;a;3\r\n1;b;\r\n1,5;c;5,25\r\n": "",
		"min,level\n1,3\n0,5\n":    "u.csv:3: the time 0 comes after 1",
		"min,level\n1,3\n1,5\n":    "u.csv:3: the time 1 comes twice",
		"min,level\n0,3\n1,high\n": "u.csv:3",
		"min,other\n0,3\n":         `"level"`,
	} {
		folder := t.TempDir()
		if err := os.WriteFile(filepath.Join(folder, "u.csv"), []byte(table), 0o666); err != nil {
			t.Fatal(err)
		}
		got, err := reactions.Parse(filepath.Join(folder, "m.toml"), []byte(strings.Replace(cell, "times = [0, 1], values = [3, 5]", `file = "u.csv", time = "min", value = "level"`, 1)))
		if mistake == "" && (err != nil || got.TOML() != want.TOML()) || mistake != "" && (err == nil || !strings.Contains(err.Error(), mistake)) {
			t.Errorf("%q: got %v", table, err)
		}
	}
}

func TestAWorkbookIsRefusedWithAdviceWhereItsReaderIsNotImported(t *testing.T) {
	var book bytes.Buffer
	archive := zip.NewWriter(&book)
	archive.Create("xl/workbook.xml")
	archive.Close()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("u.xlsx", book.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
	const model = "species.X = 0\nreactions.make = '0 -> X @ u'\ninputs.u = { file = 'u.xlsx', time = 't', value = 'u' }"
	if _, err := reactions.Parse("m.toml", []byte(model)); err == nil || !strings.Contains(err.Error(), "reactions/xlsx") {
		t.Errorf("got %v", err)
	}
}
