package sbml_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions"
	"github.com/maxkin-dev/maxkin/reactions/sbml"
)

// checkDocument holds for any input: it is refused with an *Error, or it gives a network that can be
// written in both formats and read back.
func checkDocument(t *testing.T, document string) {
	network, _, err := sbml.Parse("m.xml", []byte(document), sbml.Options{})
	if err != nil {
		if !errors.As(err, new(*reactions.Error)) {
			t.Fatalf("%T: %v", err, err)
		}
		return
	}
	fromTOML(t, network.TOML())
	if _, err := kinetics.Of(network).Phases(1); err == nil && sbml.Write(io.Discard, network) == nil {
		mustParse(t, written(t, network), sbml.Options{})
	}
}

func FuzzDocument(f *testing.F) {
	network, err := reactions.Load("testdata/features.toml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(written(f, network))
	for _, c := range refusals() {
		if len(c.document) < 3000 {
			f.Add(c.document)
		}
	}
	f.Fuzz(checkDocument)
}

// formulaFrom spends bytes on a well-formed formula, which mutated text would seldom be.
func formulaFrom(choices *[]byte) string {
	leaves := strings.Fields("A B C E S k r K p cell v time 0 1 2 -1 0.5 1e300 <pi/> <infinity/> <true/>")
	unary := strings.Fields("minus exp ln root abs floor not sinh")
	binary := strings.Fields("plus minus minus times times times divide power min geq lt eq and or xor F")
	if len(*choices) == 0 {
		return "1"
	}
	choice := int((*choices)[0])
	*choices = (*choices)[1:]
	switch {
	case choice < 128:
		return leaves[choice%len(leaves)]
	case choice < 152:
		return "(" + unary[choice%len(unary)] + " " + formulaFrom(choices) + ")"
	case choice < 248:
		return "(" + binary[choice%len(binary)] + " " + formulaFrom(choices) + " " + formulaFrom(choices) + ")"
	}
	return "(piecewise (piece " + formulaFrom(choices) + " " + formulaFrom(choices) + ") (otherwise " + formulaFrom(choices) + "))"
}

// FuzzFormulas puts a formula in each place that takes one, where the others are sound.
func FuzzFormulas(f *testing.F) {
	f.Add(uint8(0), []byte{161, 163, 5, 0, 163, 6, 1})
	f.Add(uint8(3), []byte{169, 11, 14})
	f.Fuzz(func(t *testing.T, place uint8, choices []byte) {
		choices = choices[:min(len(choices), 300)]
		formulas := [...]string{"(times p A S)", "(times 2 r)", "0", "(geq time 0.5)", "(plus A 1)", "1", "2", "1"}
		formulas[int(place)%len(formulas)] = formulaFrom(&choices)
		s := standard().species("S", `initialAmount="1" boundaryCondition="true"`).parameter("p", 1).function("F", "(lambda (bvar x) (bvar y) (divide x (plus x y)))")
		s.reaction("v", "A E <-> B B E", formulas[0]).rule("p", formulas[1]).initial("C", formulas[2]).initial("cell", formulas[7])
		checkDocument(t, s.event("e", formulas[3], "A = "+formulas[4], "r = "+formulas[5], "S = "+formulas[6]).text())
	})
}
