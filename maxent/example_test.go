package maxent_test

import (
	"fmt"
	"log"

	"github.com/maxkin-dev/maxkin/maxent"
)

// A die that averages 4.5 is loaded. This is the least that can be assumed about how.
func ExampleReconstruct() {
	die := maxent.Lattice{Min: 1, Max: 6, Bounded: true}
	fit, err := maxent.Reconstruct(maxent.Moments{Mean: 4.5}, die, maxent.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", fit.P)
	// Output: [0.054 0.079 0.114 0.165 0.240 0.347]
}

// No distribution has a negative fourth central moment, so the fit does without it and says so.
func ExampleReconstruct_shortfall() {
	m := maxent.Moments{Mean: 20, Central: []float64{20, 20, -1}}
	fit, err := maxent.Reconstruct(m, maxent.Lattice{}, maxent.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fit.Used, "moments:", fit.Shortfall)
	fmt.Println("90% lies from", fit.Quantile(0.05), "to", fit.Quantile(0.95))
	// Output:
	// 3 moments: no distribution of the possible counts has the higher moments
	// 90% lies from 13 to 28
}

// With a mean of 10 and a variance of 9, Cantelli's inequality allows P(X ≥ 19) up to 9/(9 + 81).
func ExampleBounds() {
	lower, upper, err := maxent.Bounds(maxent.Moments{Mean: 10, Central: []float64{9}}, maxent.Lattice{}, 19)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f to %.3f\n", lower, upper)
	// Output: 0.000 to 0.100
}

// Two genes are each on half of the time, and tend to be on together.
func ExampleReconstructJoint() {
	gene := maxent.Lattice{Max: 1, Bounded: true}
	m := maxent.JointMoments{MeanA: 0.5, MeanB: 0.5, Central: [][]float64{{1, 0, 0.25}, {0, 0.15}, {0.25}}}
	fit, err := maxent.ReconstructJoint(m, gene, gene, maxent.JointOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range fit.Cells {
		fmt.Printf("%d %d %.2f\n", c.A, c.B, c.P)
	}
	// Output:
	// 0 0 0.40
	// 0 1 0.10
	// 1 0 0.10
	// 1 1 0.40
}
