package sbml_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/maxkin-dev/maxkin/reactions"
	"github.com/maxkin-dev/maxkin/reactions/sbml"
)

const binding = `<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
<model id="binding">
  <listOfCompartments><compartment id="cell" size="1"/></listOfCompartments>
  <listOfSpecies>
    <species id="L" compartment="cell" initialConcentration="0.6"/>
    <species id="R" compartment="cell" initialConcentration="0.1"/>
    <species id="LR" compartment="cell" initialConcentration="0"/>
  </listOfSpecies>
  <listOfParameters><parameter id="on" value="4"/><parameter id="off" value="0.3"/></listOfParameters>
  <listOfReactions>
    <reaction id="bind">
      <listOfReactants><speciesReference species="L"/><speciesReference species="R"/></listOfReactants>
      <listOfProducts><speciesReference species="LR"/></listOfProducts>
      <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
        <apply><minus/>
          <apply><times/><ci>on</ci><ci>L</ci><ci>R</ci></apply>
          <apply><times/><ci>off</ci><ci>LR</ci></apply>
        </apply>
      </math></kineticLaw>
    </reaction>
  </listOfReactions>
</model>
</sbml>`

// A model in concentrations becomes one in molecules, with its law split into the two directions.
func ExampleParse() {
	network, warnings, err := sbml.Parse("binding.xml", []byte(binding), sbml.Options{MoleculesPerUnit: 200})
	if err != nil {
		log.Fatal(err)
	}
	for _, warning := range warnings {
		fmt.Println(warning)
	}
	fmt.Print(network.TOML())
	// Output:
	// name = "binding"
	//
	// [species]
	// L  = 120
	// R  = 20
	// LR = 0
	//
	// [parameters]
	// on  = 4
	// off = 0.3
	//
	// [reactions]
	// bind = "L + R <-> LR @ on / 200, off"
}

func ExampleWrite() {
	network, err := reactions.Parse("gene.toml", []byte("[species]\nP = 0\n[reactions]\nexpress = '0 -> geometric(8) P @ 1'"))
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	fmt.Println(sbml.Write(&file, network))
	// Output:
	// gene.toml:4: reaction "express" has a geometric burst, which core SBML cannot express; a short-lived species that makes the product can stand in for it
}
