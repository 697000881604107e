package digest

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions"
)

// mostRepeats is how many marks of one event a picture can tell apart. One that comes more often gets none.
const mostRepeats = 100

// longestLabel is the most letters that fit under one of three panels, after "Molecules of".
const longestLabel = 30

// Model is what a picture says of the model behind a result.
type Model struct {
	Name, TimeUnit string
	// Events are those at set times, in order of time.
	Events []Event
	// Labels are what people call some species, observables and parameters, by name.
	Labels map[string]string
}

// Event is what happens at one time.
type Event struct {
	At    float64 `json:"at"`
	Label string  `json:"label"`
}

// ModelOf describes a network from the first of some output times to the last.
func ModelOf(network *reactions.Network, times []float64) Model {
	m, model := Model{Name: network.Name(), TimeUnit: network.TimeUnit()}, kinetics.Of(network)
	m.Labels = model.Labels
	if len(times) < 2 {
		return m
	}
	for _, e := range model.Events {
		label := m.eventLabel(model, e)
		for _, at := range timesOf(e, times[0], times[len(times)-1]) {
			m.Events = append(m.Events, Event{at, label})
		}
	}
	m.Events = Merged(m.Events)
	return m
}

func timesOf(e kinetics.Event, from, to float64) (times []float64) {
	if e.Period == 0 {
		if e.At >= from && e.At <= to {
			times = append(times, e.At)
		}
		return times
	}
	first, last := math.Ceil(max(from-e.At, 0)/e.Period), math.Floor((min(to, e.Last)-e.At)/e.Period+1e-9)
	if last-first >= mostRepeats {
		return nil
	}
	for i := range int(last - first + 1) {
		times = append(times, min(e.At+(first+float64(i))*e.Period, to))
	}
	return times
}

// Merged sorts events, and makes one of those at the same time.
func Merged(events []Event) (merged []Event) {
	slices.SortStableFunc(events, func(a, b Event) int { return cmp.Compare(a.At, b.At) })
	for _, e := range slices.Compact(events) {
		if last := len(merged) - 1; last >= 0 && merged[last].At == e.At {
			merged[last].Label += "; " + e.Label
		} else {
			merged = append(merged, e)
		}
	}
	return merged
}

func (m Model) eventLabel(model *kinetics.Model, e kinetics.Event) string {
	var parts []string
	for _, a := range e.SetParameters {
		parts = append(parts, m.Labelled(model.Parameters[a.Index].Name+" = "+a.Value.String()))
	}
	for _, a := range e.SetSpecies {
		parts = append(parts, m.Labelled(model.Species[a.Index].Name+" = "+a.Value.String()))
	}
	for _, a := range e.AddSpecies {
		parts = append(parts, "add "+m.Labelled(a.Value.String()+" "+model.Species[a.Index].Name))
	}
	if len(e.Divide) > 0 {
		parts = append(parts, "division")
	}
	return strings.Join(parts, ", ")
}

// FullName returns a species' label with the name that the tables use, or the name alone if it has no label.
func (m Model) FullName(species string) string {
	if label := m.Labels[species]; label != "" {
		return label + " (" + species + ")"
	}
	return species
}

// Label returns what an axis calls a species or a parameter. SBML files often give one label to the same molecule in
// several compartments, and those keep their names too.
func (m Model) Label(species string) string {
	label := m.Labels[species]
	if label == "" || utf8.RuneCountInString(label) > longestLabel {
		return species
	}
	for other, its := range m.Labels {
		if other != species && its == label {
			return m.FullName(species)
		}
	}
	return label
}

// words matches the names in a formula, and its numbers whole, so that the e of 1e5 is not taken for a name.
var words = regexp.MustCompile(`[\pL\pM\pN_.]+`)

// Labelled puts labels in place of the names in a formula, such as "M >= 10".
func (m Model) Labelled(formula string) string { return words.ReplaceAllStringFunc(formula, m.Label) }

// WithUnit puts the unit of time, if the model has one, after a time.
func (m Model) WithUnit(time string) string { return strings.TrimSpace(time + " " + m.TimeUnit) }

// TimeLabel names an axis of time.
func (m Model) TimeLabel() string {
	if m.TimeUnit == "" {
		return "Time"
	}
	return "Time (" + m.TimeUnit + ")"
}
