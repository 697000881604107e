package reactions_test

import (
	"errors"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/input/tomlfile"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions"
)

// checkFile holds for any input: it is refused with an *Error, or it gives a model that can be
// written, read back and analysed.
func checkFile(t *testing.T, file string) {
	network, err := reactions.Parse("m.toml", []byte(file))
	if err == nil {
		again, err := reactions.Parse("m.toml", []byte(network.TOML()))
		if err != nil || again.TOML() != network.TOML() {
			t.Fatalf("%v on reading back\n%s", err, network.TOML())
		}
		network.ConservationLaws()
		kinetics.Of(network).Reduce(nil)
	}
	var phases []kinetics.Phase
	if err == nil {
		phases, err = kinetics.Of(network).Phases(10)
	}
	if err != nil && !errors.As(err, new(*reactions.Error)) {
		t.Fatalf("%T: %v", err, err)
	}
	for _, phase := range phases {
		for _, l := range phase.Lattices {
			if l.Step < 1 || l.Min < 0 || l.Bounded && !l.Holds(l.Max) || phase.End < phase.Start {
				t.Fatalf("lattice %v from %v to %v", l, phase.Start, phase.End)
			}
		}
	}
}

func FuzzFile(f *testing.F) {
	for _, file := range append(manualModels(f), pairing) {
		f.Add(file)
	}
	f.Fuzz(checkFile)
}

func FuzzReaction(f *testing.F) {
	for _, seed := range []string{"2 A <-> B @ k, 1", "∅ → geometric(k) A + 2*B @ step(sin(t))", "A+A=>@exp(-(t-5)^2/1e-6)", "B --> 0 @ max(0, 1 - t/k)"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, reaction string) {
		checkFile(t, "[species]\nA = 5\nB = 2\n[parameters]\nk = 3\n[reactions]\nr = "+tomlfile.Quote(reaction))
	})
}
