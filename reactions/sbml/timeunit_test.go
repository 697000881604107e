package sbml_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/reactions"
	"github.com/maxkin-dev/maxkin/reactions/sbml"
)

func TestTimeUnit(t *testing.T) {
	network, err := reactions.Parse("m.toml", []byte("[species]\nX = 1\n[reactions]\nr = 'X -> 0 @ 1'\n[time]\nunit = 'cell cycles'\n"))
	if err != nil {
		t.Fatal(err)
	}
	if again, err := reactions.Parse("m.toml", []byte(network.TOML())); err != nil || again.TimeUnit() != "cell cycles" {
		t.Errorf("the model file lost its unit: %v\n%s", err, network.TOML())
	}
	var written strings.Builder
	if err := sbml.Write(&written, network); err != nil {
		t.Fatal(err)
	}
	foreign := func(multiplier int) string {
		return strings.NewReplacer(`timeUnit="cell cycles"`, "", "<model ", `<model timeUnits="u" `, "<listOfCompartments>", fmt.Sprintf(
			`<listOfUnitDefinitions><unitDefinition id="u"><listOfUnits><unit kind="second" exponent="1" scale="0" multiplier="%d"/>`+
				`</listOfUnits></unitDefinition></listOfUnitDefinitions><listOfCompartments>`, multiplier)).Replace(written.String())
	}
	for want, document := range map[string]string{"cell cycles": written.String(), "min": foreign(60), "": foreign(7)} {
		if read, _, err := sbml.Parse("m.xml", []byte(document), sbml.Options{}); err != nil {
			t.Error(err)
		} else if read.TimeUnit() != want {
			t.Errorf("got the unit %q, want %q", read.TimeUnit(), want)
		}
	}
}
