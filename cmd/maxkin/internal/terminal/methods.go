package terminal

import (
	"fmt"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/pipeline"
)

// methods says within a width how a result was found, leaving out the start, which the model gives.
// What does not fit is said more briefly.
func methods(result *pipeline.Result, width int) string {
	var u used
	for i := range result.Marginals {
		if m := &result.Marginals[i]; m.Time > 0 || len(result.Times) == 1 {
			u.add(m)
		}
	}
	for _, detail := range []int{withSpecies, withOrders} {
		if line := u.text(detail); length(line) <= width {
			return line
		}
	}
	return u.text(namesAlone)
}

const masterEquation = "master equation"

// How much is said of the methods.
const (
	namesAlone = iota
	withOrders
	withSpecies
)

// used is the methods of some marginals.
type used struct {
	orders                     []int
	conditioned                []string
	master, sampled, simulated bool
}

func (u *used) add(m *pipeline.Marginal) {
	switch {
	case m.Method == pipeline.SSA:
		u.simulated = true
	case m.Method == pipeline.Sampled:
		u.sampled = true
	case m.Method == pipeline.FSP, m.Method == pipeline.Conditional && m.Order == 0:
		u.master = true
	default:
		u.orders = append(u.orders, m.Order)
		for _, species := range m.Condition {
			if !slices.Contains(u.conditioned, species) {
				u.conditioned = append(u.conditioned, species)
			}
		}
	}
}

func (u used) text(detail int) string {
	var parts []string
	if len(u.orders) > 0 {
		part, lowest, highest := "moments", slices.Min(u.orders), slices.Max(u.orders)
		if detail >= withOrders && lowest < highest {
			part += fmt.Sprintf(" to order %d–%d", lowest, highest)
		} else if detail >= withOrders && highest > 0 {
			part += fmt.Sprintf(" to order %d", highest)
		}
		if detail >= withSpecies && len(u.conditioned) > 0 {
			part += ", conditioned on " + List(u.conditioned)
		}
		parts = append(parts, part)
	}
	if u.master {
		parts = append(parts, masterEquation)
	}
	if u.sampled && detail >= withOrders {
		parts = append(parts, "maximum entropy from simulated runs")
	}
	if u.simulated || u.sampled && detail < withOrders {
		parts = append(parts, "simulation")
	}
	return strings.Join(parts, "; ")
}
