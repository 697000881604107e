package sbml_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions/sbml"
)

// goesByValues has each thing that reading works out from values.
func goesByValues(v map[string]float64) string {
	priority := func(p string) string { return "<priority>" + mathML(p) + "</priority>" }
	s := &sample{model: `substanceUnits="item"`, lists: map[string][]string{}}
	s.add("Compartments", fmt.Sprintf(`<compartment id="cell" size="%v"/>`, v["cell"]))
	s.species("A", fmt.Sprintf(`initialAmount="%v"`, v["A"])).species("B", `initialConcentration="2"`).species("C", "")
	s.species("S", fmt.Sprintf(`initialAmount="%v" boundaryCondition="true"`, v["S"]))
	for _, id := range []string{"k", "n", "td", "rank", "yield", "sign"} {
		s.parameter(id, v[id])
	}
	return s.add("Parameters", `<parameter id="total"/>`).initial("total", "(plus A k)").initial("C", "(times 2 A)").
		reaction("make", "B -> B C", "(times total (power B n))").
		reaction("swap", "A <-> B", "(plus A (times (minus sign 2) B))").
		reaction("burst", "-> A", "S").initial("size", "yield").
		event("e", "(geq time td)", priority("rank"), "k = 0", "C = (times 2 S cell)").
		event("f", "(and (geq time 1) (gt n 0))", priority("1.5"), "C = 7").
		text(`<listOfReactants></listOfReactants><listOfProducts><speciesReference species="A" stoichiometry="1"`,
			`<listOfReactants></listOfReactants><listOfProducts><speciesReference species="A" id="size"`, `initialValue="false"`, `initialValue="true"`)
}

func TestANewValueGivesWhatEditingTheFileWould(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	declared := map[string]float64{"cell": 1, "A": 3, "S": 2, "k": 1, "n": 1, "td": 1, "rank": 1, "yield": 1, "sign": 1}
	network, _ := mustParse(t, goesByValues(declared), sbml.Options{})
	if hidden := kinetics.Of(network).Source.Hidden(); !slices.Contains(hidden, "cell") {
		t.Errorf("the volume is not among %v", hidden)
	}
	for name, want := range map[string]bool{"k": true, "yield": true, "sign": true, "td": false} {
		if got := kinetics.Of(network).ReadingGoesBy(name, 3); got != want {
			t.Errorf("reading goes by %s: %v", name, got)
		}
	}
	for range 60 {
		edited, changed := map[string]float64{}, network
		for _, name := range []string{"cell", "A", "S", "k", "n", "td", "rank", "yield", "sign"} {
			if edited[name] = declared[name]; random.IntN(3) > 0 {
				continue
			}
			value := float64(random.IntN(4))
			switch name {
			case "cell":
				value += 2
			case "S":
				value /= 2
			}
			var err error
			if changed, err = changed.With(map[string]float64{name: value}); err != nil {
				t.Fatal(name, value, err)
			}
			edited[name] = value
		}
		if want, _ := mustParse(t, goesByValues(edited), sbml.Options{}); changed.TOML() != want.TOML() {
			t.Fatalf("with %v, got\n%s\nwant\n%s", edited, changed.TOML(), want.TOML())
		}
	}
}

func TestGoroutinesMayShareAReadNetwork(t *testing.T) {
	network, _ := mustParse(t, decay().initial("C", "k").text(), sbml.Options{})
	var group sync.WaitGroup
	for k := range int64(4) {
		group.Go(func() {
			if changed, err := network.With(map[string]float64{"k": float64(k)}); err != nil || kinetics.Of(changed).Species[2].Start.Count != k {
				t.Errorf("k = %d does not reach C: %v", k, err)
			}
		})
	}
	group.Wait()
}

func TestNewValuesKeepTheUnitAndTheTimes(t *testing.T) {
	document := decay().text(append(level2, `"6"`, `"1e-20"`, `"4"`, `"0"`, `Amount="2"`, `Amount="0"`)...)
	network, warnings, err := sbml.ParseWith("m.xml", []byte(document), sbml.Options{}, map[string]float64{"A": 50})
	if err != nil {
		t.Fatal(err)
	}
	if all := fmt.Sprint(warnings); !strings.Contains(all, "read as moles") || !strings.Contains(all, "is in molecules") {
		t.Errorf("warnings %s", all)
	}
	network, _ = network.WithTimes([]float64{4})
	if network, _ = network.With(map[string]float64{"k": 1}); len(network.Times()) != 1 || kinetics.Of(network).Species[0].Start.Count != 50 {
		t.Errorf("got\n%s", network.TOML())
	}
	for name, want := range map[string]string{"A": "whole number", "kk": `did you mean "k"`} {
		if _, err := network.With(map[string]float64{name: 0.5}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("setting %s gives %v", name, err)
		}
	}
}
