package pipeline_test

import (
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/pipeline"
)

func jointDistance(a, b pipeline.Joint) float64 {
	difference := map[[2]int64]float64{}
	for i, p := range a.P {
		difference[[2]int64{a.CountsA[i], a.CountsB[i]}] += p
	}
	for i, p := range b.P {
		difference[[2]int64{b.CountsA[i], b.CountsB[i]}] -= p
	}
	total := 0.0
	for _, d := range difference {
		total += math.Abs(d) / 2
	}
	return total
}

func TestJointOfTwoStageExpression(t *testing.T) {
	network, pair := builtIn(t, "two-stage", 5, 20), []string{"M", "P"}
	exact := run(t, network, pipeline.Options{Method: pipeline.FSP, Joint: pair}).Joints
	for _, options := range []pipeline.Options{{Order: 8, Unconditioned: true}, {Order: 6, Condition: []string{"M"}}, {Method: pipeline.SSA, Runs: 50_000}} {
		options.Joint = pair
		for i, j := range run(t, network, options).Joints {
			distance := jointDistance(j, exact[i])
			if t.Logf("t = %g: off by %.2g, estimate %.2g", j.Time, distance, j.Error); distance > 0.06 || distance > j.Error || options.Runs == 0 && distance > 0.02 {
				t.Errorf("%+v at t = %g: off by %.2g, estimate %.2g", options, j.Time, distance, j.Error)
			}
		}
	}
}

func TestJointRespectsConservationLaws(t *testing.T) {
	j := run(t, builtIn(t, "dimerization", 2), pipeline.Options{Order: 8, Joint: []string{"P", "P2"}}).Joints[0]
	for i := range j.P {
		if j.CountsA[i]+2*j.CountsB[i] != 301 {
			t.Fatalf("P = %d and P2 = %d have probability %g", j.CountsA[i], j.CountsB[i], j.P[i])
		}
	}
	trinomial := model(t, "A = 12, B = 0, C = 0", "a = \"A -> B @ 1\"\nb = \"B -> C @ 0.2\"", 1)
	k := run(t, trinomial, pipeline.Options{Order: 6, Joint: []string{"A", "B"}}).Joints[0]
	exact := run(t, trinomial, pipeline.Options{Method: pipeline.FSP, Joint: []string{"A", "B"}}).Joints[0]
	for i := range k.P {
		if k.CountsA[i]+k.CountsB[i] > 12 {
			t.Fatalf("A = %d and B = %d have probability %g", k.CountsA[i], k.CountsB[i], k.P[i])
		}
	}
	if j.Status != pipeline.OK || jointDistance(k, exact) > 0.03 {
		t.Errorf("the line is %v, and the triangle is off by %.2g", j.Status, jointDistance(k, exact))
	}
}

// peak returns the likeliest pair on one side of the line that parts the switch's two states, and
// that side's probability.
func peak(j pipeline.Joint, firstWins bool) (a, b int64, mass float64) {
	highest := 0.0
	for i, p := range j.P {
		if (j.CountsA[i] > j.CountsB[i]/2) == firstWins {
			if mass += p; p > highest {
				a, b, highest = j.CountsA[i], j.CountsB[i], p
			}
		}
	}
	return a, b, mass
}

func TestJointHasBothModesOfTheExclusiveSwitch(t *testing.T) {
	network, pair := builtIn(t, "exclusive-switch", 60), []string{"P1", "P2"}
	exact := run(t, network, pipeline.Options{Method: pipeline.FSP, Joint: pair, Tolerance: 0.1}).Joints[0]
	j := run(t, network, pipeline.Options{Order: 6, Condition: []string{"DNA", "DNA_P1", "DNA_P2"}, Joint: pair}).Joints[0]
	for _, firstWins := range []bool{true, false} {
		a, b, mass := peak(j, firstWins)
		wantA, wantB, wantMass := peak(exact, firstWins)
		if t.Logf("mode (%d, %d) with %.3f, exact (%d, %d) with %.3f", a, b, mass, wantA, wantB, wantMass); math.Hypot(float64(a-wantA), float64(b-wantB)) > 20 || math.Abs(mass-wantMass) > 0.03 {
			t.Error("the mode is out of place")
		}
	}
	if distance := jointDistance(j, exact); j.Status != pipeline.Unreliable && distance > 1.5*j.Error {
		t.Errorf("off by %.2g, estimate %.2g", distance, j.Error)
	}
}

// A and B are Poisson and independent, so A and A + 2B have the same parity.
func TestJointSitsOnThePairsLattice(t *testing.T) {
	network := model(t, "A = 0, B = 0", "a = \"0 -> A @ 30\"\nb = \"0 -> B @ 20\"\n[observables]\nsum = \"A + 2 B\"", 1)
	joint := run(t, network, pipeline.Options{Joint: []string{"A", "sum"}, Unconditioned: true}).Joints[0]
	a, b, shared := poisson(30), poisson(20), 0.0
	for i, p := range joint.P {
		if doubled := joint.CountsB[i] - joint.CountsA[i]; doubled%2 == 0 {
			shared += min(p, a.At(joint.CountsA[i])*b.At(doubled/2))
		}
	}
	if shared < 0.99 {
		t.Errorf("the joint is %v, and off by %.2g", joint.Status, 1-shared)
	}
}
