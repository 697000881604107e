package sbml_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
	"github.com/maxkin-dev/maxkin/internal/solver/fsp"
	_ "github.com/maxkin-dev/maxkin/internal/testheap"
	"github.com/maxkin-dev/maxkin/models"
	"github.com/maxkin-dev/maxkin/reactions"
	"github.com/maxkin-dev/maxkin/reactions/sbml"
)

func written(t testing.TB, network *reactions.Network) string {
	t.Helper()
	var out bytes.Buffer
	if err := sbml.Write(&out, network); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func fromTOML(t *testing.T, file string) *reactions.Network {
	t.Helper()
	network, err := reactions.Parse("m.toml", []byte(file))
	if err != nil {
		t.Fatalf("%v in\n%s", err, file)
	}
	return network
}

// roundTrip takes a network to SBML, and that to TOML.
func roundTrip(t *testing.T, network *reactions.Network) *reactions.Network {
	t.Helper()
	back, warnings := mustParse(t, written(t, network), sbml.Options{})
	if warnings != "[]" {
		t.Errorf("%s on reading back\n%s", warnings, network.TOML())
	}
	return fromTOML(t, back.TOML())
}

// marginals solves the master equation, and returns the probabilities by time, name and count.
func marginals(t *testing.T, network *reactions.Network) map[string]float64 {
	t.Helper()
	model := kinetics.Of(network)
	request, readouts := exact.Request{Times: model.Times, Tolerance: 1e-4}, model.Readouts()
	for i := range readouts {
		request.Readouts = append(request.Readouts, i)
	}
	result, err := fsp.Solve(t.Context(), model, request, 200_000)
	if err != nil {
		t.Fatalf("%v in\n%s", err, network.TOML())
	}
	all := map[string]float64{}
	for _, snapshot := range result.Snapshots {
		for i, marginal := range snapshot.Marginals {
			for j, p := range marginal.P {
				all[fmt.Sprint("t=", snapshot.Time, " ", readouts[i].Name, "=", marginal.First+int64(j)*marginal.Step)] = p
			}
		}
	}
	return all
}

func checkRoundTrip(t *testing.T, network *reactions.Network, settings map[string]float64) {
	t.Helper()
	back := roundTrip(t, network)
	if back.Name() != network.Name() || back.Description() != network.Description() || !slices.Equal(back.Times(), network.Times()) {
		t.Errorf("the heading or the times changed in\n%s", back.TOML())
	}
	var solved []map[string]float64
	for _, n := range []*reactions.Network{network, back} {
		changed, err := n.With(settings)
		if err != nil {
			t.Fatal(err)
		}
		solved = append(solved, marginals(t, changed))
	}
	for key, want := range solved[0] {
		if got := solved[1][key]; math.Abs(got-want) > 2e-4 {
			t.Fatalf("P(%s) is %v, want %v; from\n%s\nto\n%s", key, got, want, network.TOML(), back.TOML())
		}
	}
}

func TestEveryFeatureComesBack(t *testing.T) {
	network, err := reactions.Load("testdata/features.toml")
	if err != nil {
		t.Fatal(err)
	}
	checkRoundTrip(t, network, map[string]float64{"copies": 1, "half_life": 3})
}

func randomModel(random *rand.Rand) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	species := func() string { return pick("A", "β", "min") }
	file := fmt.Sprintf("[species]\nA = %d\n\"β\" = \"n\"\nmin = 1\n[parameters]\nn = 2\nk = 1\ng = \"k / 2\"\nh = \"g + k\"\n[reactions]\n", random.IntN(5))
	for i := range 1 + random.IntN(4) {
		// No reaction makes more molecules than it takes, which keeps the master equation small.
		equation := pick(species()+" -> 0", species()+" -> "+species(), "2 "+species()+" -> "+species(),
			species()+" + "+species()+" -> "+species()+" + "+species())
		constant := pick("k", "g", "h / 3", "0.7", "k * step(t - 0.4)", "g * exp(-t)", "(1 - step(0.3 - t))")
		x := species()
		switch law := pick("1", x, x+"^2", x+" / (1 + "+species()+")", "step("+x+" - 2)", x+" * ("+x+" - 1)", "abs(A - β)", "sum"); random.IntN(3) {
		case 0:
			file += fmt.Sprintf("r%d = { equation = %q, propensity = \"%s * (%s)\" }\n", i, equation, constant, law)
		case 1:
			file += fmt.Sprintf("r%d = \"%s @ %s\"\n", i, equation, constant)
		default:
			file += fmt.Sprintf("r%d = \"2 %s <-> %s + %s @ %s, h\"\n", i, x, species(), species(), constant)
		}
	}
	file += "[observables]\nsum = \"A + 2 min\"\n"
	for range random.IntN(4) {
		file += fmt.Sprintf("[[events]]\nat = %s\nset = { %s }\nadd = { %s }\n", pick("0", "0.5", `"g"`, `"n / 4"`),
			pick("", "k = 2", `k = "g", g = "k"`, `h = "2 * h"`, "A = 3", `n = 1, min = "n"`), pick("", "A = 1", `min = "n"`))
	}
	return file + "[time]\npoints = [0, 0.5, 1.2]\n"
}

func TestRandomModelsKeepTheirMarginals(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	for range 150 {
		checkRoundTrip(t, fromTOML(t, randomModel(random)), nil)
	}
}

func TestBuiltInModelsComeBackOrAreRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 1))
	for _, name := range models.Names() {
		network, err := models.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		if sbml.Write(io.Discard, network) != nil {
			continue
		}
		counts := make([]float64, len(network.Species()))
		for i := range counts {
			counts[i] = float64(3 + random.IntN(90))
		}
		if got, want := propensities(roundTrip(t, network), counts, 1), propensities(network, counts, 1); !slices.EqualFunc(got, want, near) {
			t.Errorf("%s: the propensities are %v, want %v", name, got, want)
		}
	}
}

// Other programs know nothing of the rule that a reaction needs its reactants.
func TestWrittenLawsVanishWithoutReactants(t *testing.T) {
	document := written(t, fromTOML(t, "[species]\nX = 5\n[reactions]\nloss = { equation = \"2 X -> 0\", propensity = \"3\" }"))
	network, _ := mustParse(t, strings.ReplaceAll(document, "listOfReactants", "listOfProducts"), sbml.Options{})
	for count, want := range []float64{0, 0, 3, 3} {
		if got := propensities(network, []float64{float64(count)}, 0)[0]; got != want {
			t.Errorf("at X = %d the law is %v, want %v", count, got, want)
		}
	}
}

func TestWhatSBMLCannotHoldIsRefused(t *testing.T) {
	var out bytes.Buffer
	err := sbml.Write(&out, fromTOML(t, "[species]\nM = { poisson = 2 }\nP = { pmf = [0.5, 0.5] }\n[reactions]\nfire = \"0 -> geometric(3) P @ 1\"\nbig = \"500 P -> 0 @ 1\""))
	if !errors.As(err, new(*reactions.Error)) || out.Len() > 0 {
		t.Fatalf("%v, and %d bytes written", err, out.Len())
	}
	for _, want := range []string{`m.toml:2: species "M"`, `m.toml:3: species "P"`, `m.toml:5: reaction "fire" has a geometric burst`, `m.toml:6: reaction "big"`} {
		if !strings.Contains(err.Error(), want) {
			t.Errorf("%v lacks %s", err, want)
		}
	}
}
