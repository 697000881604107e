package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/batch"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/reactions"
)

// Plot asks for figures of a statistic against one or two varied names: one for each species, or
// for each event. What is left empty is chosen.
type Plot struct {
	Statistic string
	// Time is an output time; the last by default.
	Time string
	// Of are the species or observables; all that are reported by default.
	Of []string
	// Against are the names on the axes; by default the first two that take more than one value.
	Against []string
	// Present, if not nil, is the model as it is now. Its name, labels and unit stand in for the recorded ones.
	Present *reactions.Network
}

// statistic is a number that is found from a row of a table.
type statistic struct {
	name, label string
	columns     []string
	value       func(cells []float64) float64
}

const eventStatistic = "probability"

func statistics() []statistic {
	column := func(name, label string) statistic {
		return statistic{name, label, []string{name}, func(x []float64) float64 { return x[0] }}
	}
	return []statistic{
		column("mean", "Mean"), column("sd", "Standard deviation"),
		{"cv", "Coefficient of variation", []string{"sd", "mean"}, func(x []float64) float64 { return x[0] / x[1] }},
		{"fano", "Fano factor", []string{"sd", "mean"}, func(x []float64) float64 { return x[0] * x[0] / x[1] }},
		column("skewness", "Skewness"), column("q05", "5% quantile"), column("q50", "Median"), column("q95", "95% quantile"),
		column("error", "Estimated error"), column(eventStatistic, "Probability"),
	}
}

// StatisticNames lists what a Plot's Statistic may be.
func StatisticNames() []string {
	var names []string
	for _, s := range statistics() {
		names = append(names, s.name)
	}
	return names
}

// drawing is a Plot that has been checked against a study.
type drawing struct {
	*manifest
	model     digest.Model
	time      string
	statistic statistic
	subjects  []string
	against   []int // indices of Varied
}

// Check refuses a plot that the study's results could not give, before they are computed.
func (p Plot) Check(s *Study) error {
	_, err := p.resolve(s.manifest(batch.Whole), s.Network)
	return err
}

func (p Plot) resolve(m *manifest, network *reactions.Network) (*drawing, error) {
	var faults fault.List
	pick := func(flag, word string, known []string) int {
		i := slices.Index(known, word)
		if i < 0 {
			faults.Add(0, "%s: the study has no %s%s", flag, text.Quote(word), text.Advice(word, known, "it has "+strings.Join(known[:min(len(known), 12)], ", ")))
		}
		return max(i, 0)
	}
	d := &drawing{manifest: m, model: digest.ModelOf(cmp.Or(p.Present, network), nil), subjects: m.Options.Species}
	d.statistic = statistics()[pick("--statistic", strings.ToLower(cmp.Or(p.Statistic, "mean")), StatisticNames())]
	if len(d.subjects) == 0 {
		d.subjects = slices.Concat(network.Species(), network.Observables())
	}
	if d.statistic.name == eventStatistic {
		if d.subjects = m.Options.Probability; len(d.subjects) == 0 {
			faults.Add(0, `--statistic probability needs a range of counts in the study's [options], such as probability = "P >= 100"`)
		}
	}
	if len(p.Of) > 0 && len(d.subjects) > 0 {
		for _, name := range p.Of {
			pick("--of", name, d.subjects)
		}
		d.subjects = slices.DeleteFunc(slices.Clone(d.subjects), func(name string) bool { return !slices.Contains(p.Of, name) })
	}
	for _, name := range p.Against {
		d.against = append(d.against, pick("--against", name, m.variedNames()))
	}
	if len(p.Against) > 2 || len(p.Against) == 2 && p.Against[0] == p.Against[1] {
		faults.Add(0, "--against takes one varied name, or two different ones")
	}
	times := network.Times()
	if m.Options.SteadyState || len(times) == 0 {
		times = []float64{math.Inf(1)}
	}
	d.time = p.outputTime(times, &faults)
	return d, faults.Err()
}

// outputTime returns the time as the tables have it.
func (p Plot) outputTime(times []float64, faults *fault.List) string {
	if p.Time == "" {
		return tables.TimeText(times[len(times)-1])
	}
	time, err := strconv.ParseFloat(strings.TrimSpace(p.Time), 64)
	if err != nil || !slices.Contains(times, time) {
		nearest := slices.MinFunc(times, func(a, b float64) int { return cmp.Compare(math.Abs(a-time), math.Abs(b-time)) })
		faults.Add(0, "--at: %s is not one of the study's output times; the nearest is %s", text.Quote(p.Time), tables.TimeText(nearest))
	}
	return tables.TimeText(time)
}

// title names the model and the time.
func (d *drawing) title() string {
	title := fmt.Sprintf("%s at time %s", d.model.Name, d.model.WithUnit(d.time))
	if d.Options.SteadyState {
		title = d.model.Name + " in the steady state"
	}
	if d.Shard != batch.Whole {
		title += ", " + d.Shard.Describe(Kind)
	}
	return title
}
