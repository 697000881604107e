package pipeline_test

import (
	"context"
	"fmt"
	"log"

	"github.com/maxkin-dev/maxkin/models"
	"github.com/maxkin-dev/maxkin/pipeline"
)

func ExampleRun() {
	network, err := models.Load("dimerization")
	if err != nil {
		log.Fatal(err)
	}
	result, err := pipeline.Run(context.Background(), network, pipeline.Options{Tolerance: 1e-3})
	if err != nil {
		log.Fatal(err)
	}
	m := result.Marginal(20, "P")
	fmt.Println(m.Status)
	fmt.Printf("P(139) = %.3f, P(140) = %g\n", m.Distribution.At(139), m.Distribution.At(140))
	// Output:
	// ok
	// P(139) = 0.081, P(140) = 0
}

func ExampleVerify() {
	network, err := models.Load("telegraph")
	if err != nil {
		log.Fatal(err)
	}
	v, err := pipeline.Verify(context.Background(), network, pipeline.Options{Order: 10, Species: []string{"M"}})
	if err != nil {
		log.Fatal(err)
	}
	last := len(v.Errors) - 1
	fmt.Println("the estimate covers the true error:", v.Result.Marginals[last].Error >= v.Errors[last])
	// Output: the estimate covers the true error: true
}
