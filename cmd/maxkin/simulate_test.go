package main

import (
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/trajectories"
	"github.com/maxkin-dev/maxkin/models"
)

// lastCounts returns each run's counts in its last row.
func lastCounts(t *testing.T, model string, options trajectories.Options) [][]float64 {
	network, err := models.Load(model)
	if err != nil {
		t.Fatal(err)
	}
	simulation, err := trajectories.New(t.Context(), network, options)
	if err != nil {
		t.Fatal(err)
	}
	last := make([][]float64, options.Runs)
	if err := simulation.Each(func(row trajectories.Row) error { last[row.Run] = slices.Clone(row.Counts); return nil }); err != nil {
		t.Fatal(err)
	}
	return last
}

func TestTheFirstRunsDependOnlyOnTheSeed(t *testing.T) {
	for _, model := range []string{"telegraph", "delayed-oscillator", "dividing-cell", "extrinsic-noise"} {
		few, many := lastCounts(t, model, trajectories.Options{Runs: 5, Seed: 3, AllEvents: true}), lastCounts(t, model, trajectories.Options{Runs: 100, Seed: 3})
		if !slices.EqualFunc(few, many[:5], slices.Equal) || slices.ContainsFunc(many, func(counts []float64) bool { return counts == nil }) {
			t.Errorf("%s: %v, but among many %v", model, few, many[:5])
		}
		if other := lastCounts(t, model, trajectories.Options{Runs: 5, Seed: 4}); slices.EqualFunc(few, other, slices.Equal) {
			t.Errorf("%s: two seeds give %v", model, few)
		}
	}
}
