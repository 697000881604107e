package kinetics

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/input/tomlfile"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

// TOML returns a model file that reads back as the same model, but for a Joint start, of which
// a file holds only the marginals.
func (m *Model) TOML() string {
	var w tomlfile.Writer
	w.Set("name", tomlfile.Quote(m.Name))
	if m.Description != "" {
		w.Set("description", tomlfile.Quote(m.Description))
	}
	w.Open("[species]")
	for _, s := range m.Species {
		w.Set(s.Name, s.startTOML())
	}
	w.Open("[parameters]")
	for _, p := range m.Parameters {
		if p.Random != nil {
			w.Set(p.Name, p.Random.toml())
		} else if p.Input == nil {
			w.Set(p.Name, valueTOML(p.Definition))
		}
	}
	w.Open("[inputs]")
	for _, p := range m.Parameters {
		if p.Input != nil {
			w.Set(p.Name, p.Input.toml())
		}
	}
	w.Open("[reactions]")
	for i, r := range m.Reactions {
		if !r.Reverse && r.Delay == nil {
			w.Set(r.Name, m.reactionTOML(i))
		}
	}
	w.Open("[observables]")
	for _, o := range m.Observables {
		w.Set(o.Name, tomlfile.Quote(m.ReadoutText(o)))
	}
	w.Open("[labels]")
	writeLabel := func(name string) {
		if label := m.Labels[name]; label != "" {
			w.Set(name, tomlfile.Quote(label))
		}
	}
	for _, readout := range m.Readouts() {
		writeLabel(readout.Name)
	}
	for _, p := range m.Parameters {
		writeLabel(p.Name)
	}
	for _, event := range m.AllEvents() {
		m.writeEvent(&w, event)
	}
	m.writeTimes(&w)
	return w.String()
}

// valueTOML writes a plain number bare, and any other expression in quotes.
func valueTOML(n *expr.Node) string {
	if n.Op == expr.Number && n.Name == "" {
		return n.String()
	}
	return tomlfile.Quote(n.String())
}

func numbersTOML(numbers []float64) string {
	items := make([]string, len(numbers))
	for i, x := range numbers {
		items[i] = expr.FormatNumber(x)
	}
	return tomlfile.List(items)
}

func (s Species) startTOML() string {
	switch {
	case s.Start.Law == Tabulated:
		return "{ pmf = " + numbersTOML(s.Start.PMF) + " }"
	case s.declared == Poisson:
		return "{ poisson = " + valueTOML(s.Definition) + " }"
	case s.Definition.Uses(expr.Parameter):
		return valueTOML(s.Definition)
	}
	return strconv.FormatInt(s.Start.Count, 10)
}

func (m *Model) reactionTOML(i int) string {
	r := &m.Reactions[i]
	arrow, rates := "->", r.Rate.String()
	if i+1 < len(m.Reactions) && m.Reactions[i+1].Reverse {
		arrow, rates = "<->", rates+", "+m.Reactions[i+1].Rate.String()
	}
	law, later := "propensity", ""
	if i+1 < len(m.Reactions) && m.Reactions[i+1].Delay != nil {
		later = ", delay = " + m.Reactions[i+1].Delay.toml() + ", then = " + tomlfile.Quote(m.EquationText(i+1))
	}
	if r.MassAction && later == "" {
		return tomlfile.Quote(m.equation(r, arrow) + " @ " + rates)
	} else if r.MassAction {
		law = "rate"
	}
	return fmt.Sprintf("{ equation = %s, %s = %s%s }", tomlfile.Quote(m.equation(r, arrow)), law, tomlfile.Quote(rates), later)
}

// Assignments returns what an event sets and what it adds, each as "name = value".
func (m *Model) Assignments(event Event) (set, add []string) {
	pair := func(name string, a Assignment) string { return tomlfile.Key(name) + " = " + valueTOML(a.Value) }
	for _, a := range event.SetParameters {
		set = append(set, pair(m.Parameters[a.Index].Name, a))
	}
	for _, a := range event.SetSpecies {
		set = append(set, pair(m.Species[a.Index].Name, a))
	}
	for _, a := range event.AddSpecies {
		add = append(add, pair(m.Species[a.Index].Name, a))
	}
	return set, add
}

func (m *Model) writeEvent(w *tomlfile.Writer, event Event) {
	w.Open("[[events]]")
	for _, pair := range slices.Concat(event.Timing(), m.Changes(event)) {
		w.Set(pair[0], pair[1])
	}
}

// Timing returns the keys that say when an event happens, each with its value as a file has it.
func (e Event) Timing() (pairs [][2]string) {
	add := func(given bool, key string, value func() string) {
		if given {
			pairs = append(pairs, [2]string{key, value()})
		}
	}
	for i, n := range []*expr.Node{e.When, e.Every, e.Until} {
		add(n != nil, []string{"at", "every", "until"}[i], func() string { return valueTOML(n) })
	}
	if t := e.Trigger; t != nil {
		add(true, "when", func() string { return tomlfile.Quote(t.Condition.String()) })
		add(t.Delay != nil, "delay", t.Delay.toml)
		add(t.AtStart, "at_start", func() string { return "true" })
		add(t.Cancellable, "persistent", func() string { return "false" })
		add(t.Early, "values", func() string { return `"at-trigger"` })
	}
	return pairs
}

// Changes is Timing for what an event does.
func (m *Model) Changes(event Event) (pairs [][2]string) {
	set, add := m.Assignments(event)
	if len(set) > 0 || len(add)+len(event.Divide) == 0 {
		pairs = append(pairs, [2]string{"set", "{ " + strings.Join(set, ", ") + " }"})
	}
	if len(add) > 0 {
		pairs = append(pairs, [2]string{"add", "{ " + strings.Join(add, ", ") + " }"})
	}
	var divided []string
	for _, species := range event.Divide {
		divided = append(divided, tomlfile.Quote(m.Species[species].Name))
	}
	if divided != nil {
		pairs = append(pairs, [2]string{"divide", "[" + strings.Join(divided, ", ") + "]"})
	}
	if event.Keep != nil {
		pairs = append(pairs, [2]string{"keep", valueTOML(event.Keep)})
	}
	return pairs
}

func (q *Quantity) toml() string {
	if q.Family == Exactly {
		return valueTOML(q.A)
	}
	a, b := q.Family.Keys()
	return fmt.Sprintf("{ law = %q, %s = %s, %s = %s }", q.Family, a, valueTOML(q.A), b, valueTOML(q.B))
}

func (in *Input) toml() string {
	fields := "times = " + numbersTOML(in.Times) + ", values = " + numbersTOML(in.Values)
	if in.Hold {
		fields += `, between = "hold"`
	}
	if in.Period > 0 {
		fields += ", period = " + expr.FormatNumber(in.Period)
	}
	return "{ " + fields + " }"
}

func (m *Model) writeTimes(w *tomlfile.Writer) {
	if w.Open("[time]"); m.AtRest {
		w.Set("start", `"steady-state"`)
	}
	if m.TimeUnit != "" {
		w.Set("unit", tomlfile.Quote(m.TimeUnit))
	}
	if len(m.Times) == 0 {
		return
	}
	steps := len(m.Times) - 1
	if even, _ := EvenTimes(m.Times[steps], steps); steps > 2 && slices.Equal(even, m.Times) {
		w.Set("end", expr.FormatNumber(m.Times[steps]))
		w.Set("steps", strconv.Itoa(steps))
		return
	}
	w.Set("points", numbersTOML(m.Times))
}
