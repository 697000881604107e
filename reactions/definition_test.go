package reactions_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/reactions"
)

const definedFile = `
[species]
G = { pmf = [0.25, 0.75] }
M = { poisson = 2 }
P = 7
[parameters]
k = 3
[reactions]
switch = "0 <-> G @ k, 1 + sin(t)"
make = { equation = "G -> G + geometric(k) M", propensity = "k / (1 + P^2)" }
[observables]
all = "M + 2 P"
[[events]]
at = 2
set = { P = 0, k = 1 }
add = { M = 5 }
[time]
points = [1, 3]
`

func defined() reactions.Definition {
	return reactions.Definition{
		Species:    []reactions.Species{{Name: "G", PMF: []float64{0.25, 0.75}}, {Name: "M", Poisson: 2}, {Name: "P", Count: 7}},
		Parameters: []reactions.Parameter{{Name: "k", Value: 3}},
		Reactions: []reactions.Reaction{
			{Name: "switch", Equation: "0 <-> G", Rate: "k, 1 + sin(t)"},
			{Name: "make", Equation: "G -> G + geometric(k) M", Propensity: "k / (1 + P^2)"},
		},
		Observables: []reactions.Observable{{Name: "all", Sum: "M + 2 P"}},
		Events:      []reactions.Event{{At: 2, Set: map[string]float64{"k": 1, "P": 0}, Add: map[string]float64{"M": 5}}},
		Times:       []float64{3, 1},
	}
}

func TestADefinitionGivesTheNetworkOfItsFile(t *testing.T) {
	built, err := reactions.New(defined())
	parsed, fileErr := reactions.Parse("model.toml", []byte(definedFile))
	if err != nil || fileErr != nil {
		t.Fatal(err, fileErr)
	}
	if built.TOML() != parsed.TOML() {
		t.Errorf("the definition gives\n%s\nand the file\n%s", built.TOML(), parsed.TOML())
	}
	again := defined()
	again.Reactions = built.Reactions()
	if rebuilt, err := reactions.New(again); err != nil || !slices.Equal(rebuilt.Reactions(), again.Reactions) {
		t.Errorf("the reactions %v do not read back: %v", again.Reactions, err)
	}
}

func TestADefinitionsMistakesAreNamed(t *testing.T) {
	type definition = reactions.Definition
	for want, spoil := range map[string]func(*definition){
		"has no species":                           func(d *definition) { *d = definition{} },
		"names both a species and a parameter":     func(d *definition) { d.Parameters[0].Name = "P" },
		"names both a species and a species":       func(d *definition) { d.Species[0].Name = "P" },
		`the start of "M" must be`:                 func(d *definition) { d.Species[1].Count = 1 },
		`the start of "G" must be`:                 func(d *definition) { d.Species[0].Poisson = 1 },
		`the initial count of "P" is negative`:     func(d *definition) { d.Species[2].Count = -1 },
		"sum to 0":                                 func(d *definition) { d.Species[0].PMF = []float64{} },
		`"k" is NaN`:                               func(d *definition) { d.Parameters[0].Value = math.NaN() },
		"it has no arrow":                          func(d *definition) { d.Reactions[0].Equation = "" },
		"has no rate":                              func(d *definition) { d.Reactions[0].Rate = "" },
		"needs an equation and either a rate":      func(d *definition) { d.Reactions[1].Rate = "1" },
		"two reactions are named":                  func(d *definition) { d.Reactions[1].Name = "switch" },
		`unknown species "Q" in observable "all"`:  func(d *definition) { d.Observables[0].Sum = "Q" },
		"the event does nothing":                   func(d *definition) { d.Events[0] = reactions.Event{At: 1} },
		"an output time is negative":               func(d *definition) { d.Times[0] = -1 },
		"give a whole number of molecules, not a ": func(d *definition) { d.Events[0].Add["M"] = 0.5 },
	} {
		d := defined()
		spoil(&d)
		_, err := reactions.New(d)
		if mistake, ok := errors.AsType[*reactions.Error](err); !ok || !strings.Contains(err.Error(), want) || mistake.Line != 0 {
			t.Errorf("got %v, want a mistake without a line that says %q", err, want)
		}
	}
}
