package sbml_test

import (
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions/sbml"
)

func TestTriggersAndDelays(t *testing.T) {
	on := func(trigger string, parts ...string) *sample { return decay().event("e", trigger, parts...) }
	delay := func(formula string) string { return "<delay>" + mathML(formula) + "</delay>" }
	const atStart, early, next = "\nat_start = true\n", "values = \"at-trigger\"\n", "[[events]]\n"
	checkReadings(t, map[string]reading{
		"species":         {on("(gt A 30)", "A = 0", "B = (plus B 1)").text(), `when = "A > 30"` + atStart + "set = { A = 0 }\nadd = { B = 1 }\n$", ""},
		"level 2":         {on("(gt A 30)", "k = 0").text(level2...), "when = \"A > 30\"\nset = { k = 0 }\n$", "read as counts"},
		"periodic":        {on("(gt (sin time) 0)", "A = 0").text(), `when = "sin(t) > 0"`, ""},
		"fixed boundary":  {on("(geq time S)", "A = 0").species("S", `initialAmount="4" constant="true"`).text(), "at = 4", ""},
		"delay shifts":    {on("(geq time 0.1)", delay("0.2"), "k = time").text(), "at = 0.3\nset = { k = 0.1 }\n$", ""},
		"delay remembers": {on("(geq time 1)", delay("2"), "A = (plus A 1)").text(), "when = \"t >= 1\"\ndelay = 2" + atStart + early + "set = { A = \"A + 1\" }\n$", ""},
		"may be dropped":  {on("(gt A 1)", delay("K"), "B = 0").text("<trigger", `<trigger persistent="false"`), "delay = \"K\"" + atStart + "persistent = false", ""},
		"halving":         {on("(geq time 1)", "A = (divide A 2)").text(), "at = 1\nset = { A = \"floor(A / 2 + 0.5)\" }\n$", "rounded"},
		"taking away":     {on("(geq time 1)", "A = (minus A 2)").text(), "set = { A = \"A - 2\" }\n$", ""},
		"values of before": {on("(geq time 1)", "k = 1").event("f", "(geq time 1)", "r = k").text(),
			"set = { k = 1 }\n" + next + "when = \"t >= 1\"" + atStart + early + "set = { r = \"k\" }\n$", ""},
		"fired twice at once": {on("(gt A 9)", "B = (plus B 1)").event("f", "(gt C 1)", "A = 10").text(), early + `set = { B = "B + 1" }`, ""},
		"an instant":          {on("(eq time 5)", "B = 0").event("f", "(gt A 9)", "A = 0").text(), "when = \"t >= 5\"\nset = { B = 0 }", ""},
		"a tie":               {on("(gt A 9)", "B = 1").event("f", "(gt A 9)", "B = 2").text(), `when = "A > 9"`, "no priorities"},
		"repeats":             {on("(geq time K)", "K = (plus K r)", "A = (plus A 5)").text(), "at = 10\nevery = \"r\"", ""},
		"counted":             {on("(gt (minus time 1) (times 24 r))", "r = (plus r 1)").text(), "at = 13\nevery = 24", ""},
		"doubles":             {on("(geq time K)", "K = (times 2 K)").text(), `when = "t >= K"`, ""},
	})
}

func TestLongPiecewiseTakesTheFirstPiece(t *testing.T) {
	var pieces strings.Builder
	for i := range 400 {
		pieces.WriteString("(piece " + strconv.Itoa(i) + " (lt time " + strconv.Itoa(i+1) + "))")
	}
	network, _ := mustParse(t, lawOf("-> A", "(piecewise "+pieces.String()+" (otherwise 400))"), sbml.Options{})
	network = fromTOML(t, network.TOML())
	for now := 0.5; now < 402; now++ {
		if got := propensities(network, make([]float64, 4), now)[0]; got != min(math.Floor(now), 400) {
			t.Fatalf("at %v the law is %v", now, got)
		}
	}
}

func TestWrittenEventsComeBack(t *testing.T) {
	const head = "[species]\nX = 0\nY = 0\n[parameters]\nk = 2\nb = 3\n[reactions]\nmake = \"0 -> X @ k\"\n[[events]]\n"
	for _, event := range []string{
		"when = \"X >= 3 and t > 1\"\nset = { k = 0, X = 0 }\nadd = { Y = 1 }",
		"when = \"X == 2\"\ndelay = \"b\"\nat_start = true\npersistent = false\nvalues = \"at-trigger\"\nset = { Y = \"X\" }",
		"at = 1\nset = { Y = \"floor(X / 2)\" }",
	} {
		network := fromTOML(t, head+event)
		if back := roundTrip(t, network); back.TOML() != network.TOML() {
			t.Errorf("got\n%s\nwant\n%s", back.TOML(), network.TOML())
		}
	}
	back := kinetics.Of(roundTrip(t, fromTOML(t, head+"at = 0.1\nevery = 0.1\nuntil = 0.3\nadd = { Y = 1 }")))
	if e := back.Events[0]; len(slices.Collect(e.Times())) != 3 || e.At != 0.1 || e.Period != 0.1 {
		t.Errorf("got\n%s", back.TOML())
	}
}

func TestInputsAndBurstSizesComeBack(t *testing.T) {
	network := fromTOML(t, "[species]\nX = 0\n[parameters]\nb = 3\ndrive = \"signal + 12 * light\"\n[inputs]\n"+
		"signal = { times = [0, 2, 5], values = [0, 32, 4] }\nlight = { times = [0, 2], values = [1, 0], between = \"hold\", period = 6 }\n"+
		"[reactions]\nmake = \"0 -> b X @ drive\"")
	back := roundTrip(t, network)
	for now, want := range map[float64]float64{1: 28, 3.5: 18, 7: 16, 9: 4} {
		if got := propensities(back, []float64{0}, now)[0]; !near(got, want) {
			t.Errorf("at %v the rate is %v, want %v", now, got, want)
		}
	}
	if got := back.Reactions()[0].Equation; got != "0 -> 3 X" {
		t.Errorf("the equation is %s", got)
	}
}

func TestFeaturesWithoutACounterpartAreRefused(t *testing.T) {
	err := sbml.Write(io.Discard, fromTOML(t, `[species]
M = 0
[parameters]
k = { law = "gamma", mean = 2, cv = 0.5 }
[reactions]
make = { equation = "0 -> M", rate = "k", delay = 3, then = "M -> 0" }
[[events]]
when = "M > 5"
delay = { law = "uniform", from = 1, to = 2 }
values = "at-trigger"
add = { M = 1 }
[time]
start = "steady-state"
end = 1`))
	for _, want := range []string{`:4: parameter "k"`, `:6: reaction "make" has a delay`, ":8: this event has a random delay", ":8: this event adds", "at rest"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v lacks %s", err, want)
		}
	}
}
