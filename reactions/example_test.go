package reactions_test

import (
	"fmt"
	"log"

	"github.com/maxkin-dev/maxkin/reactions"
)

func Example() {
	network, err := reactions.Parse("pairs.toml", []byte(`
[species]
P = 301
D = 0

[parameters]
k_on = 0.002
k_off = "100 * k_on"

[reactions]
dimerize = "2 P <-> D @ k_on, k_off"

[observables]
particles = "P + D"

[time]
end = 0.4
steps = 4
`))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(network.Name(), network.Species(), network.Observables(), network.Times())

	variant, err := network.With(map[string]float64{"k_on": 0.01, "D": 10})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(variant.Parameters(), variant.ConservationLaws())
	// Output:
	// pairs [P D] [particles] [0 0.1 0.2 0.3 0.4]
	// [{k_on 0.01} {k_off 1}] [P + 2 D = 321]
}

func ExampleError() {
	_, err := reactions.Parse("gene.toml", []byte(`[species]
mRNA = 2.5
[reactions]
decay = "mRAN -> 0 @ 0.1"
`))
	fmt.Println(err)
	// Output:
	// gene.toml:2: the initial count of "mRNA" is 2.5; give a whole number of molecules, not a concentration
	// gene.toml:4: unknown species "mRAN" in reaction "decay"; did you mean "mRNA"?
}
