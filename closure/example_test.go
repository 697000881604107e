package closure_test

import (
	"context"
	"fmt"
	"log"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/models"
	"github.com/maxkin-dev/maxkin/ode"
)

// Dimerization has no event and no mode, so it is one stretch and never needs Widen.
func Example() {
	network, err := models.Load("dimerization")
	if err != nil {
		log.Fatal(err)
	}
	system, err := closure.Derive(network, 20, closure.Options{Order: 4})
	if err != nil {
		log.Fatal(err)
	}
	stretch, err := system.Next(nil)
	if err != nil {
		log.Fatal(err)
	}
	problem := ode.Problem{Derivative: system.Derivative, Scale: system.Scale}
	solution, err := ode.Solve(context.Background(), problem, 0, stretch.State, []float64{20}, ode.Options{RelTol: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	mean, central := system.Moments(solution.States[0]).Central("P")
	fmt.Printf("mean %.1f, variance %.1f\n", mean, central[0])
	// Output: mean 139.6, variance 97.5
}
