package ode_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/maxkin-dev/maxkin/ode"
)

// Robertson's reactions, whose rates span nine orders of magnitude.
func ExampleSolve() {
	problem := ode.Problem{Derivative: func(_ float64, y, dydt []float64) {
		slow, back, fast := 0.04*y[0], 1e4*y[1]*y[2], 3e7*y[1]*y[1]
		dydt[0], dydt[1], dydt[2] = back-slow, slow-back-fast, fast
	}}
	solution, err := ode.Solve(context.Background(), problem, 0, []float64{1, 0, 0}, []float64{0.4, 40, 4000}, ode.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for k, t := range solution.Times {
		fmt.Printf("t = %-4g %.3g\n", t, solution.States[k])
	}
	// Output:
	// t = 0.4  [0.985 3.39e-05 0.0148]
	// t = 40   [0.716 9.19e-06 0.284]
	// t = 4000 [0.183 8.94e-07 0.817]
}

// The solution of y' = 1 + y² is tan t, which ends at π/2.
func ExampleStepper() {
	problem := ode.Problem{Derivative: func(_ float64, y, dydt []float64) { dydt[0] = 1 + y[0]*y[0] }}
	stepper, err := ode.NewStepper(problem, 0, []float64{0}, ode.Options{})
	for err == nil {
		err = stepper.Step(math.Inf(1))
	}
	if blowUp, ok := errors.AsType[*ode.BlowUpError](err); ok {
		fmt.Printf("blows up at t = %.4f\n", blowUp.Time)
	}
	// Output: blows up at t = 1.5708
}
