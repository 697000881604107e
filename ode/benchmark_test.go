package ode_test

import (
	"testing"

	"github.com/maxkin-dev/maxkin/ode"
)

func BenchmarkSolve(b *testing.B) {
	all, implicit := []ode.Method{ode.Auto, ode.Explicit, ode.Stiff}, []ode.Method{ode.Auto, ode.Stiff}
	for _, c := range []struct {
		name    string
		problem reference
		methods []ode.Method
	}{
		{"hires", hires(), all},
		{"chain-100", birthDeath(100, 40, 3, 1), all},
		{"chain-300", birthDeath(300, 150, 10, 1), all},
		{"plane-3600", birthDeath(60, 20, 10, 1, 1), all},
		{"cube-10648", birthDeath(22, 4, 2, 100, 10, 1), all},
		{"heat-10000", heat(100), all},
		{"heat-99856", heat(316), implicit[:1]},
		{"cascade-10000", cascade(10_000, 1e6), implicit},
		{"cascade-100000", cascade(100_000, 1e6), implicit},
	} {
		for _, method := range c.methods {
			b.Run(c.name+"/"+methodNames[method], func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					c.problem.solve(b, ode.Options{Method: method, RelTol: 1e-6, AbsTol: 1e-10})
				}
			})
		}
	}
}
