package estimate_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/problem/problemtest"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

// need is a network on which the estimate covers the true error only with some check.
type need struct {
	name           string
	species, lines string
	// time is +Inf for the steady state.
	time float64
	// options report the first species, unless they name another or a pair.
	options pipeline.Options
	// truth is the master equation's answer if it is empty.
	truth maxent.Distribution
	// withoutRuns keeps simulated runs from finding the error, as faster reactions would by their cost.
	withoutRuns bool
}

// verdict is an answer's quality beside its true error.
type verdict struct {
	pipeline.Quality
	findings  []pipeline.Finding
	trueError float64
}

func (v verdict) String() string {
	return fmt.Sprintf("%v, off by %.2g, estimate %.2g", v.Status, v.trueError, v.Error)
}

func TestEachCheckIsNeeded(t *testing.T) {
	for check := range needs {
		if !slices.Contains(checkNames(), check) {
			t.Errorf("there is no check named %s", check)
		}
	}
	for _, check := range checkNames() {
		if len(needs[check]) == 0 {
			t.Errorf("no case needs the check %s", check)
		}
	}
	for check, cases := range needs {
		for _, n := range cases {
			t.Run(check+"/"+n.name, func(t *testing.T) {
				if n.withoutRuns {
					without("simulation", func() { n.test(t, check) })
				} else {
					n.test(t, check)
				}
			})
		}
	}
}

func (n need) test(t *testing.T, check string) {
	judge := n.judge(t)
	on := judge()
	var off verdict
	without(check, func() { off = judge() })
	t.Logf("with it: %v; without: %v", on, off)
	if !slices.ContainsFunc(on.findings, func(f pipeline.Finding) bool { return f.Check == check }) {
		t.Errorf("it found nothing; the findings are %v", on.findings)
	}
	if on.trueError > on.Error || on.Status != pipeline.OK && on.Note == "" {
		t.Errorf("with the check, the answer is %v, with the note %q", on, on.Note)
	}
	if off.trueError <= off.Error {
		t.Errorf("the case does not need the check, since other findings cover the error: %v", off.findings)
	}
}

// judge returns a function that solves the case, and compares the answer with the truth.
func (n need) judge(t *testing.T) func() verdict {
	network, options := problemtest.Network(t, n.species, n.lines, n.time), n.options
	options.SteadyState = math.IsInf(n.time, 1)
	if options.Species == nil {
		options.Species = network.Species()[:1]
	}
	exact := func() *pipeline.Result {
		result := run(t, network, pipeline.Options{
			Method: pipeline.FSP, Tolerance: 1e-6, SteadyState: options.SteadyState, Species: options.Species, Joint: options.Joint,
		})
		if result.Status() != pipeline.OK {
			t.Fatalf("no exact answer: %s", result.Marginals[0].Note)
		}
		return result
	}
	if options.Joint != nil {
		truth := exact().Joints[0]
		return func() verdict {
			j := run(t, network, options).Joints[0]
			return verdict{j.Quality, j.Findings, jointDistance(j, truth)}
		}
	}
	if n.truth.P == nil {
		n.truth = exact().Marginals[0].Distribution
	}
	return func() verdict {
		m := run(t, network, options).Marginals[0]
		return verdict{m.Quality, m.Findings, min(maxent.TotalVariation(m.Distribution, n.truth), 1)}
	}
}

func jointDistance(a, b pipeline.Joint) float64 {
	inA, shared := map[[2]int64]float64{}, 0.0
	for i, p := range a.P {
		inA[[2]int64{a.CountsA[i], a.CountsB[i]}] = p
	}
	for i, p := range b.P {
		shared += min(p, inA[[2]int64{b.CountsA[i], b.CountsB[i]}])
	}
	return 1 - shared
}

func run(t *testing.T, network *reactions.Network, options pipeline.Options) *pipeline.Result {
	t.Helper()
	result, err := pipeline.Run(t.Context(), network, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestTheWorkOfChecksDoesNotSteerTheSearch(t *testing.T) {
	const cost = 1e12 // far beyond any budget
	network := problemtest.Network(t, "Off = 1, On = 0, P = 0", `a = "Off <-> On @ 0.8, 2"
		b = "Off + P -> On + P @ 0.05"
		c = "On -> On + geometric(4) P @ 20"
		d = "P -> 0 @ 1"`, 5)
	for _, options := range []pipeline.Options{plain, {MaxStates: 1, Tolerance: 1e-3}, {Method: pipeline.Auto, MaxStates: 1}} {
		usual := run(t, network, options)
		var costly *pipeline.Result
		withIdleCheck(cost, func() { costly = run(t, network, options) })
		if !reflect.DeepEqual(usual.Attempts, costly.Attempts) || !reflect.DeepEqual(usual.Marginals, costly.Marginals) {
			t.Errorf("%+v: the attempts were\n%v\nand became\n%v", options, usual.Attempts, costly.Attempts)
		}
		if costly.Work < usual.Work+cost/2 {
			t.Errorf("%+v: the work went only from %.3g to %.3g", options, usual.Work, costly.Work)
		}
	}
}
