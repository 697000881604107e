// This program asks how often a slowly switching gene's cells hold 30 transcripts or more.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

const gene = `
[species]
Off = 1
On = 0
M = 0

[parameters]
k_on = 0.1

[reactions]
switch     = "Off <-> On @ k_on, 0.15"
transcribe = "On -> On + M @ 40"
decay      = "M -> 0 @ 1"
`

func main() {
	network, err := reactions.Parse("gene.toml", []byte(gene))
	if err != nil {
		log.Fatal(err)
	}
	for _, rate := range []float64{0.01, 0.1, 1} {
		variant, err := network.With(map[string]float64{"k_on": rate})
		if err != nil {
			log.Fatal(err)
		}
		result, err := pipeline.Run(context.Background(), variant, pipeline.Options{
			SteadyState: true,
			Tolerance:   0.001,
			Species:     []string{"M"},
			Events:      []string{"M >= 30"},
		})
		if err != nil {
			log.Fatal(err)
		}
		m := result.Marginals[0]
		if m.Status != pipeline.OK {
			log.Fatalf("the result is %v: %s", m.Status, m.Note)
		}
		fmt.Printf("k_on = %g: mean %.1f, and %.0f%% of cells have 30 or more\n", rate, m.Moments.Mean, 100*result.Probabilities[0].Value)
	}
}
