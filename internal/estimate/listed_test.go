package estimate_test

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/estimate"
	"github.com/maxkin-dev/maxkin/internal/work"
)

func checkNames() (names []string) {
	for _, c := range estimate.Listed {
		names = append(names, c.Name)
	}
	return names
}

// without calls do with one check switched off.
func without(name string, do func()) {
	using(slices.DeleteFunc(slices.Clone(estimate.Listed), func(c estimate.Listing) bool { return c.Name == name }), do)
}

// withIdleCheck calls do with one more check, which finds nothing for so much work on each marginal.
func withIdleCheck(cost float64, do func()) {
	idle := estimate.Unprepared(func(_ *estimate.Candidate, _ float64, meter *work.Meter) estimate.Finding {
		meter.Add(cost)
		return estimate.Finding{}
	})
	using(append(slices.Clone(estimate.Listed), estimate.Listing{Name: "idle", Stage: estimate.OfMarginal, Build: idle}), do)
}

func using(list []estimate.Listing, do func()) {
	defer func(all []estimate.Listing) { estimate.Listed = all }(estimate.Listed)
	estimate.Listed = list
	do()
}
