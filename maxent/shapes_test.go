package maxent_test

import (
	"math"
	"sync"

	"github.com/maxkin-dev/maxkin/maxent"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// A shape is a known law to draw samples from.
type shape struct {
	name    string
	law     maxent.Distribution
	lattice maxent.Lattice
}

func shapeOf(name string, counts int, weight func(x float64) float64) shape {
	p := make([]float64, counts)
	for x := range p {
		p[x] = weight(float64(x))
	}
	floats.Scale(1/floats.Sum(p), p)
	return shape{name: name, law: maxent.Distribution{Step: 1, P: p}}
}

func when(holds bool, weight float64) float64 {
	if holds {
		return weight
	}
	return 0
}

// shapes returns smooth laws, and laws with everything that smoothing could hide.
var shapes = sync.OnceValue(func() []shape {
	poisson := func(mean, x float64) float64 { return distuv.Poisson{Lambda: mean}.Prob(x) }
	bell := func(mean, sd, x float64) float64 { return distuv.Normal{Mu: mean, Sigma: sd}.Prob(x) }
	decay := func(mean, x float64) float64 { return math.Exp(-x/mean) / mean }
	bursts := func(size, mean, blur, x float64) (p float64) {
		for k := 0.0; k < 4*mean+10; k++ {
			p += poisson(mean, k) * bell(size*k, 0.3+blur*math.Sqrt(k), x)
		}
		return p
	}
	bounded := shapeOf("binomial", 101, distuv.Binomial{N: 100, P: 0.9}.Prob)
	bounded.lattice = maxent.Lattice{Max: 100, Bounded: true}
	stepped := shapeOf("steps of three", 100, func(x float64) float64 { return poisson(30, x) })
	stepped.law.First, stepped.law.Step, stepped.lattice = 1, 3, maxent.Lattice{Min: 1, Step: 3}
	return []shape{
		bounded, stepped,
		shapeOf("coin", 2, func(float64) float64 { return 1 }),
		shapeOf("small Poisson", 30, func(x float64) float64 { return poisson(4, x) }),
		shapeOf("Poisson", 200, func(x float64) float64 { return poisson(80, x) }),
		shapeOf("wide bell", 40000, func(x float64) float64 { return bell(20000, 3000, x) }),
		shapeOf("geometric", 1000, func(x float64) float64 { return decay(50, x) }),
		shapeOf("skewed", 2000, func(x float64) float64 { return (x + 1) * (x + 2) * decay(60, x) }),
		shapeOf("bursty", 4000, func(x float64) float64 { return math.Pow(x+0.3, -0.6) * decay(300, x) }),
		shapeOf("power tail", 30000, func(x float64) float64 { return math.Pow(x+5, -2.2) }),
		shapeOf("log-normal", 30000, func(x float64) float64 { return bell(5, 1.1, math.Log(x+1)) / (x + 1) }),
		shapeOf("two decays", 1200, func(x float64) float64 { return 0.4*decay(3, x) + 0.6*decay(60, x) }),
		shapeOf("two peaks", 100, func(x float64) float64 { return poisson(10, x) + poisson(40, x) }),
		shapeOf("far peaks", 6000, func(x float64) float64 { return poisson(5, x) + poisson(300, x) + poisson(5000, x) }),
		shapeOf("spike at zero", 400, func(x float64) float64 { return when(x == 0, 0.3) + 0.4*poisson(200, x) + 0.3*poisson(260, x) }),
		shapeOf("spike inside", 2000, func(x float64) float64 { return when(x == 900, 0.02) + bell(1000, 150, x) }),
		shapeOf("needle", 2000, func(x float64) float64 { return 0.03*bell(900, 3, x) + bell(1000, 150, x) }),
		shapeOf("rare far peak", 3000, func(x float64) float64 { return poisson(50, x) + 0.015*bell(2500, 60, x) }),
		shapeOf("flat", 700, func(x float64) float64 { return when(x >= 200, 1) }),
		shapeOf("cliff", 1000, func(x float64) float64 { return bell(500, 100, x) * (1 - when(x > 530, 0.7)) }),
		shapeOf("piled at both ends", 301, func(x float64) float64 { return math.Pow((x+0.5)*(300.5-x), -0.7) }),
		shapeOf("even only", 400, func(x float64) float64 { return when(math.Mod(x, 2) == 0, poisson(200, x)) }),
		shapeOf("parity", 400, func(x float64) float64 { return poisson(200, x) * (1 + 0.4*math.Cos(math.Pi*x)) }),
		shapeOf("faint parity", 400, func(x float64) float64 { return poisson(200, x) * (1 + 0.035*math.Cos(math.Pi*x)) }),
		shapeOf("wide parity", 20000, func(x float64) float64 { return bell(10000, 2000, x) * (1 + 0.06*math.Cos(math.Pi*x)) }),
		shapeOf("ripple", 1000, func(x float64) float64 { return bell(500, 80, x) * (1 + 0.1*math.Sin(x/2.8)) }),
		shapeOf("faint ripple", 1000, func(x float64) float64 { return bell(500, 80, x) * (1 + 0.05*math.Sin(x/2.8)) }),
		shapeOf("comb on a floor", 2000, func(x float64) float64 { return bell(900, 200, x) * (1 + when(math.Mod(x, 20) == 0, 20)) }),
		shapeOf("smeared comb", 600, func(x float64) float64 { return bursts(20, 8, 1, x) }),
		shapeOf("fading comb", 600, func(x float64) float64 { return bursts(20, 6, 4, x) }),
	}
})
