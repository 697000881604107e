package reactions

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/input/tomlfile"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
)

// Load reads a model file. See Parse.
func Load(path string) (*Network, error) {
	content, err := tomlfile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, content)
}

// Parse reads the content of a model file, in UTF-8, UTF-16, UTF-32 or Windows-1252. The file name
// appears in errors, and names a model that has no name of its own. The files of inputs are read from
// its folder; a workbook among them needs an import of package xlsx. The error holds an *Error for
// each mistake in the file.
func Parse(fileName string, content []byte) (*Network, error) {
	unchecked := new(kinetics.Unchecked)
	unchecked.Faults.File = fileName
	top, err := tomlfile.Parse(content, &unchecked.Faults)
	if err != nil {
		return nil, err
	}
	has := func(key string) bool {
		return slices.ContainsFunc(top.Items, func(v *tomlfile.Value) bool { return strings.EqualFold(v.Key, key) })
	}
	if has("model") && !has("species") && (has("grid") || has("table") || has("sample")) {
		return nil, fault.At(fileName, 0, "this is a study, not a model; run it with maxkin sweep")
	}
	if has("model") && !has("species") && has("data") {
		return nil, fault.At(fileName, 0, "this is a fit file, not a model; run it with maxkin fit")
	}
	_, base := filepath.Split(fileName)
	unchecked.Name = strings.TrimSuffix(base, filepath.Ext(base))
	return readModel(top, unchecked)
}

// readModel fills in an unchecked model from a file's top table, and builds it.
func readModel(top *tomlfile.Value, unchecked *kinetics.Unchecked) (*Network, error) {
	fields := top.Fields("name", "description", "species", "parameters", "inputs", "reactions", "observables", "labels", "events", "time")
	unchecked.Name = readText(fields["name"], unchecked.Name)
	unchecked.Description = readText(fields["description"], "")
	for _, entry := range fields["species"].Entries() {
		unchecked.Species = append(unchecked.Species, readSpecies(entry))
	}
	for _, entry := range fields["parameters"].Entries() {
		unchecked.Parameters = append(unchecked.Parameters, readParameter(entry))
	}
	for _, entry := range fields["inputs"].Entries() {
		unchecked.Parameters = append(unchecked.Parameters, readInput(entry, filepath.Dir(unchecked.Faults.File)))
	}
	for _, entry := range fields["reactions"].Entries() {
		unchecked.Reactions = append(unchecked.Reactions, readReaction(entry))
	}
	for _, entry := range fields["observables"].Entries() {
		unchecked.Observables = append(unchecked.Observables, readObservable(entry))
	}
	for _, entry := range fields["labels"].Entries() {
		if entry.Is(tomlfile.String, `"LacI protein"`) {
			unchecked.Labels = append(unchecked.Labels, kinetics.UncheckedLabel{Name: entry.Key, Text: entry.Text, Line: entry.Line})
		}
	}
	for _, element := range fields["events"].Elements() {
		if element.Is(tomlfile.Table, "[[events]]") {
			unchecked.Events = append(unchecked.Events, readEvent(element))
		}
	}
	if table := fields["time"]; table != nil && table.Is(tomlfile.Table, "[time] with end = 100 below it") {
		fields, _ := fieldsOf(table, timeGuesses, "end", "steps", "points", "start", "unit")
		unchecked.AtRest = readStart(fields["start"])
		if unit := fields["unit"]; unit != nil && unit.Is(tomlfile.String, `"min"`) {
			unchecked.TimeUnit = text.OneLine(unit.Text)
		}
		delete(fields, "start")
		delete(fields, "unit")
		unchecked.Times, unchecked.TimesLine = readTimes(table, fields)
	}
	return wrap(kinetics.Build(unchecked))
}

func readText(v *tomlfile.Value, fallback string) string {
	if v == nil || !v.Is(tomlfile.String, `"gene expression"`) {
		return fallback
	}
	return v.Text
}

func readValues(table *tomlfile.Value) []kinetics.UncheckedValue {
	var values []kinetics.UncheckedValue
	for _, entry := range table.Entries() {
		values = append(values, kinetics.UncheckedValue{Name: entry.Key, Value: entry.Expression(), Line: entry.Line})
	}
	return values
}

func readSpecies(v *tomlfile.Value) kinetics.UncheckedSpecies {
	species := kinetics.UncheckedSpecies{Name: v.Key, Line: v.Line}
	if v.Kind != tomlfile.Table {
		species.Value = v.Expression()
		return species
	}
	fields := v.Fields("poisson", "pmf")
	switch mean, pmf := fields["poisson"], fields["pmf"]; {
	case len(fields) != 1:
		v.Fail("the start of %s must be a count, { poisson = mean } or { pmf = [p0, p1, …] }", text.Quote(v.Key))
	case mean != nil:
		species.Law, species.Value = kinetics.Poisson, mean.Expression()
	default:
		if probabilities, ok := pmf.Numbers(); ok {
			species.Law, species.PMF = kinetics.Tabulated, probabilities
		}
	}
	return species
}

func readObservable(v *tomlfile.Value) kinetics.UncheckedObservable {
	observable := kinetics.UncheckedObservable{Name: v.Key, Line: v.Line}
	if !v.Is(tomlfile.String, `"P + 2 D"`) {
		return observable
	}
	s, err := readSum(v.Text)
	switch {
	case err != nil:
		v.Fail("cannot read observable %s: %v", text.Quote(v.Key), err)
	case len(s.bursts) > 0 || expr.SkipSpace(v.Text) == "":
		v.Fail(`observable %s must be a sum of species, as in "P + 2 D"`, text.Quote(v.Key))
	}
	observable.Terms, observable.Constant = s.terms, s.constant
	return observable
}

const restAdvice = `to let the cells settle before time 0, write start = "steady-state"`

var timeGuesses = []guess{{[]string{"steady_state", "steady-state", "equilibrate", "burn_in", "burnin", "initial", "rest"}, restAdvice}}

// readStart reports whether the model starts at rest.
func readStart(v *tomlfile.Value) bool {
	if v != nil && v.Kind == tomlfile.Number {
		v.Fail("a model always starts at time 0, so leave start out; %s", restAdvice)
		return false
	}
	return v != nil && readWord(v, "steady-state", "initial-counts") == 0
}

func readTimes(table *tomlfile.Value, fields map[string]*tomlfile.Value) (times []float64, line int) {
	end, points := fields["end"], fields["points"]
	switch {
	case points != nil && len(fields) > 1:
		points.Fail("[time] has points as well as end or steps; keep one or the other")
	case points != nil:
		times, ok := points.Numbers()
		if ok && len(times) == 0 {
			points.Fail("points is empty; list the output times, as in [0, 1, 10]")
		}
		return times, points.Line
	case end != nil:
		return readEvenTimes(end, fields["steps"]), end.Line
	case len(fields) > 0:
		table.Fail("[time] has steps but no end; add one, as in end = 100")
	}
	return nil, 0
}

func readEvenTimes(end, steps *tomlfile.Value) []float64 {
	count, countOK := int64(kinetics.DefaultSteps), true
	if steps != nil {
		count, countOK = steps.Whole(1, kinetics.MaxTimes)
	}
	last, ok := end.Number()
	if !ok || !countOK {
		return nil
	}
	times, err := kinetics.EvenTimes(last, int(count))
	if err != nil {
		end.Fail("%v", err)
	}
	return times
}
