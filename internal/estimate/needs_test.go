package estimate_test

import (
	"math"

	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

var (
	steady  = math.Inf(1)
	plain   = pipeline.Options{Unconditioned: true}
	extinct = maxent.Distribution{Step: 1, P: []float64{1}}
)

func plainAt(order int) pipeline.Options { return pipeline.Options{Unconditioned: true, Order: order} }

// brief is for cases in which simulated runs would use all the work that they are allowed, and show nothing.
var brief = pipeline.Options{Unconditioned: true, Order: 4, Budget: 0.2}

// needs holds the cases of each check. Simulated runs cannot stand in for it where the error is too small
// for them, where nothing calls for them, or where they cost too much.
var needs = map[string][]need{
	"orders": {{
		name: "a skewed law on a flat base", species: "X = 0", lines: `a = "0 <-> X @ 5, 1"`, time: steady,
		options: pipeline.Options{Order: 4, Base: maxent.Uniform},
	}},
	"keptback": {{
		name: "a slow, scarce driver", species: "X = 0, C = 12, O = 0", time: 30, options: plainAt(6), withoutRuns: true,
		lines: `a = "C <-> O @ 0.003, 0.04"
			b = "O -> O + X @ 8"
			c = "0 <-> X @ 2, 0.5"`,
	}},
	"closures": {{
		// The comb makes the search condition on P, so that only Y is closed.
		name: "a count that is read off the modes", species: "P = 40, Y = 40", time: 5,
		options: pipeline.Options{MaxStates: 1, Tolerance: 0.1},
		lines: `a = "0 <-> Y @ 8, 0.2"
			b = "Y -> Y + 2 P @ 0.5"
			c = "2 P -> 0 @ 0.025"
			d = "P -> 0 @ 1e-4"`,
	}},
	"crowding": {cascade(18, 60)},
	"lostmodes": {{
		// The one mode that is kept fixes the count, so the answer would pass for certain.
		name: "a very rare switch", species: "X = 0, G = 0", time: 1, truth: rarelyStarted(5e-10, 100),
		options: pipeline.Options{Order: 2, Condition: []string{"G"}},
		lines: `a = "0 -> G @ 5e-10"
			b = "G -> G + X @ 100"`,
	}},
	"impossible": {{
		name: "a gene whose moments no law has", species: "Off = 1, On = 0, P = 1", time: 9.13, options: plain,
		lines: `a = "Off <-> On @ 0.833, 4.14"
			b = "Off + P -> On + P @ 0.904"
			c = "On -> On + geometric(0.521) P @ 11.7"
			d = "P -> 0 @ 1"`,
	}},
	"misfit": {{
		name: "a few slow steps", species: "X = 39", time: 0.027, options: plain,
		lines: `a = "0 -> X @ 25.4"
			b = { equation = "X -> 0", propensity = "28.3 * X / (X + 2.09)" }`,
	}},
	"cusp": {{
		name: "a few steps up or down", species: "X = 107", time: 0.04, options: plainAt(2),
		lines: `a = "0 -> X @ 36"
			b = { equation = "X -> 0", propensity = "32" }`,
	}, {
		name: "as many steps up as down, which the third moment does not show", species: "A = 21", time: 0.305, options: plainAt(3),
		lines: `a = "0 <-> A @ 3.48, 0.186"`,
	}},
	"bases": {{
		name: "two orders that agree by chance", species: "B = 8, A = 0", time: 0.53,
		options: pipeline.Options{Unconditioned: true, Order: 3, Tolerance: 1e-4},
		lines: `a = "0 <-> A @ 1.67, 0.298"
			b = "0 <-> B @ 2.14, 0.524"
			c = "A -> A + B @ 0.284"
			d = "B -> A @ 2.46"`,
	}},
	"loneorder": {{
		name: "no room for a second order", species: "X = 0, M = 0", time: steady,
		options: pipeline.Options{Unconditioned: true, Order: 2, MaxEquations: 6},
		lines: `a = "0 <-> M @ 6, 1"
			b = "M -> M + X @ 2.5"
			c = "X -> 0 @ 0.5"`,
	}, {
		name: "a large count less a few", species: "X = 3000", time: 1, withoutRuns: true,
		options: pipeline.Options{Unconditioned: true, Order: 2, MaxEquations: 3},
		lines: `a = "0 -> X @ 0.1"
			b = "2 X -> X @ 5e-6"`,
	}},
	"taylorerror": {{
		name: "a threshold", species: "X = 0", time: 10, options: plain,
		lines: `a = { equation = "0 -> X", propensity = "100 * step(110 - X)" }
			b = "X -> 0 @ 1"`,
	}, {
		// Along either species alone, with the other at its mean, the propensity is flat.
		name: "two thresholds at once", species: "X = 0, A = 8, B = 8", time: 1, options: plain,
		lines: `a = { equation = "0 -> X", propensity = "if(A > 9 and B > 9, 30, 5)" }
			b = "0 <-> A @ 8, 1"
			c = "0 <-> B @ 8, 1"`,
	}},
	"bistability": {{
		name: "late extinction", species: "X = 40", time: steady, options: brief, truth: extinct,
		lines: `a = "X -> 2 X @ 1"
			b = "X -> 0 @ 0.5"
			c = "2 X -> X @ 0.01"`,
	}, {
		// Neither the mRNA nor the protein alone can take this gene over its rim.
		name: "an escape of two species at once", species: "M = 60, P = 60", time: steady, options: plainAt(4), truth: extinct,
		lines: `a = { equation = "0 -> M", propensity = "60 * P^4 / (P^4 + 22^4)" }
			b = "M -> M + P @ 1"
			c = "M -> 0 @ 1"
			d = "P -> 0 @ 1"`,
	}},
	"shotnoise": {{
		name: "a few bursts", species: "X = { poisson = 8.55 }", time: 0.66, options: plainAt(4),
		lines: `a = "0 -> geometric(6) X @ 7.17"
			b = "X -> 0 @ 0.128"`,
	}},
	"parity": {{
		name: "few single steps", species: "P = 0", time: 5, options: brief,
		lines: `a = "0 <-> 2 P @ 5000, 4"
			b = "P -> 0 @ 0.002"`,
	}, {
		// P + C stays even, and C is mostly 0.
		name: "a rare partner", species: "P = 0, C = 0", time: steady, options: plainAt(4),
		lines: `a = "0 <-> 2 P @ 50, 0.04"
			b = "P <-> C @ 0.02, 5"`,
	}, {
		// Each A that does not decay gives two X, one at a time.
		name: "an intermediate that has drained", species: "X = 0, A = 300, B = 0", time: steady, options: plainAt(4), truth: twiceBinomial(300),
		lines: `a = "A -> B + X @ 1"
			b = "B -> X @ 1"
			c = "A -> 0 @ 1"`,
	}, {
		name: "cells without the enzyme of the single steps", species: "X = 600, D = { pmf = [0.3, 0.7] }", time: 1,
		options: pipeline.Options{Order: 4, Condition: []string{"D"}},
		lines: `a = "2 X -> 0 @ 1e-3"
			b = "X + D -> D @ 0.1"`,
	}, {
		name: "pairs after the count was emptied", species: "X = 300", time: 3, options: plainAt(4),
		lines: `a = "X -> 0 @ 20 * (t < 2)"
			b = "0 -> 2 X @ 3000 * (t > 2)"`,
	}, {
		name: "single steps that have just begun", species: "X = 2000", time: 5.0003, options: plainAt(4),
		lines: `a = "2 X -> 0 @ 1e-3"
			b = "X -> 0 @ 5 * step(t - 5)"`,
	}},
	"window": {{
		name: "a band of one count", species: "Y = 0, X = 0", time: 10, options: plainAt(3),
		lines: `a = "0 -> X @ 100"
			b = { equation = "0 -> Y", propensity = "20 * step(X - 400) * step(450 - X)" }`,
	}, {
		name: "a pulse whose time a count sets", species: "Y = 0, X = 1000", time: 5, options: plainAt(3),
		lines: `b = { equation = "0 -> Y", propensity = "2000 * exp(-((t - X / 1370) / 0.001)^2)" }`,
	}},
	"copypeaks": {{
		name: "peaks that outlast the copies", species: "X = 0, D = { poisson = 20 }", time: 2, options: plainAt(4), truth: poissonOfPoisson(20, 300),
		lines: `a = "D -> D + X @ 300 * (t < 1)"
			b = "D -> 0 @ 20 * (t > 1)"`,
	}, {
		name: "peaks whose modes have merged", species: "X = 0, D = { poisson = 20 }", time: 2, truth: poissonOfPoisson(20, 300),
		options: pipeline.Options{Order: 4, Condition: []string{"D"}},
		lines: `a = "D -> D + X @ 300"
			[[events]]
			at = 1
			set = { D = 0 }`,
	}, {
		name: "a peak for each gene copy", species: "X = 0, D = { poisson = 20 }", time: steady, options: brief, truth: poissonOfPoisson(20, 300),
		lines: `a = "D -> D + X @ 300"
			b = "X -> 0 @ 1"`,
	}},
	"numerics": {{
		name: "a law that is its own base", species: "X = 0", lines: `a = "0 <-> X @ 103, 0.31"`, time: 5.68,
	}},
	"simulation": {{
		name: "a gene that has not yet fired", species: "P = { poisson = 4.31 }, Off = 2, On = 0", time: 0.137, options: plainAt(3),
		lines: `a = "Off <-> On @ 0.71, 1.99"
			b = "On -> On + geometric(1.32) P @ 119"
			c = "P -> 0 @ 1"`,
	}},
	"marginals": {{
		name: "a pair with no lower order", species: "A = 0, B = 0", time: 2,
		options: pipeline.Options{Unconditioned: true, Order: 2, Joint: []string{"A", "B"}},
		lines: `a = "0 -> geometric(1) A @ 10"
			b = "0 <-> B @ 8, 1"
			c = "A -> 0 @ 1"`,
	}},
	"chessboard": {{
		name: "pairs that change their form", species: "A = 0, B = 0", time: 2,
		options: pipeline.Options{Unconditioned: true, Order: 4, Joint: []string{"A", "B"}},
		lines: `a = "0 -> 2 A @ 20"
			b = "A <-> B @ 5, 5"
			c = "A -> 0 @ 0.0005"`,
	}},
	"metastable": {{
		name: "an epidemic that ends at last", species: "I = 50, S = 2950", time: steady, truth: extinct,
		options: pipeline.Options{Method: pipeline.FSP},
		lines: `a = "S + I -> 2 I @ 0.2/3000"
			b = "I -> S @ 0.1"`,
	}},
}
