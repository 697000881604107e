package figures

import (
	"fmt"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/reactions"
)

func TestEventsAreThoseWithinTheOutputTimes(t *testing.T) {
	network, err := reactions.Parse("m.toml", []byte(`
		species = { X = 0 }
		parameters = { k = 1 }
		reactions = { make = "0 -> X @ k" }
		events = [
			{ at = 1, set = { k = 0 } }, { at = 4, add = { X = 2 } }, { at = 99, set = { k = 3 } },
			{ at = 0, every = 2, until = 7, divide = ["X"] }, { at = 0, every = 0.01, set = { k = 1 } },
		]`))
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(digest.ModelOf(network, []float64{1.5, 10}).Events); got != "[{2 division} {4 division; add 2 X} {6 division}]" {
		t.Errorf("the events are %s", got)
	}
}

func TestLabelsTellSpeciesApart(t *testing.T) {
	m := digest.Model{Labels: map[string]string{
		"s1": "LacI", "s2": "ERK", "s3": "ERK", "s4": "the complex of the receptor with all of its adaptors",
	}}
	for species, want := range map[string]string{"s0": "s0", "s1": "LacI", "s2": "ERK (s2)", "s4": "s4"} {
		if got := m.Label(species); got != want {
			t.Errorf("%s is labelled %q, want %q", species, got, want)
		}
	}
}

func TestLabelsStandInFormulas(t *testing.T) {
	m := digest.Model{Labels: map[string]string{"M": "mRNA", "e5": "no", "γ": "decay"}}
	if got := m.Labelled("1e5 <= M < M2*γ"); got != "1e5 <= mRNA < M2*decay" {
		t.Errorf("got %q", got)
	}
}
