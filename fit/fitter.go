package fit

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/fit/internal/likelihood"
	"github.com/maxkin-dev/maxkin/fit/internal/master"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/pipeline"
)

const (
	defaultOrder = 4
	// mostOrder is where the tails of a law of maximum entropy become a thing for a search to exploit.
	mostOrder = 8
	// leastDraws is the smallest posterior whose chains can be judged.
	leastDraws = 16
)

// Fitter is a checked problem. Goroutines may share it, and its fits share what they can reuse.
type Fitter struct {
	problem  Problem
	options  Options
	model    *kinetics.Model // with every unknown declared as a number
	readouts []int
	capture  int // into the model's parameters, or −1
	unknowns []unknown
	derived  []formula

	spaces    master.Cache
	equations closure.Cache
}

// unknown is one of the problem's, before it is told apart by label.
type unknown struct {
	likelihood.Unknown
	per   string
	start float64
}

// New checks a problem and its options. Its error holds a *reactions.Error for each mistake.
func New(problem Problem, options Options) (*Fitter, error) {
	if err := checkOptions(&options); err != nil {
		return nil, err
	}
	if problem.Network == nil {
		return nil, fault.At(problem.File, 0, "there is no model to fit")
	}
	f := &Fitter{problem: problem, options: options, model: kinetics.Of(problem.Network).Detached(), capture: -1}
	if err := checkSupport(f.model); err != nil {
		return nil, err
	}
	faults := &fault.List{File: problem.File}
	f.findReadouts(faults)
	f.findCapture(faults)
	f.findUnknowns(faults)
	f.parseDerived(faults)
	return f, faults.Err()
}

func checkOptions(o *Options) error {
	if o.Order = cmp.Or(o.Order, defaultOrder); o.Method != nil && *o.Method == pipeline.Auto {
		o.Method = nil
	}
	switch {
	case o.Method != nil && *o.Method != pipeline.FSP && *o.Method != pipeline.Moments:
		return fault.At("", 0, "the method %v gives no likelihood to fit by; use auto, fsp or moments", *o.Method)
	case o.Order < 2 || o.Order > mostOrder:
		return fault.At("", 0, "the order is %d; a fit takes from 2 to %d", o.Order, mostOrder)
	case o.Closure.MaxOrder() < 2:
		return fault.At("", 0, "the closure is not one of closure.Schemes")
	case o.Starts < 0:
		return fault.At("", 0, "the number of starts is %d; give 1 or more", o.Starts)
	case o.Posterior != 0 && o.Posterior < leastDraws:
		return fault.At("", 0, "the posterior has %d draws; give %d or more, and about 2000 for intervals", o.Posterior, leastDraws)
	case o.Intervals > None:
		return fault.At("", 0, "the intervals are not profile, fisher or none")
	}
	o.Order = min(o.Order, o.Closure.MaxOrder())
	return nil
}

func checkSupport(model *kinetics.Model) error {
	if feature := master.Unsupported(model); feature != "" {
		return master.Refusal(model, feature)
	}
	return nil
}

func (f *Fitter) findReadouts(faults *fault.List) {
	var names []string
	for _, readout := range f.model.Readouts() {
		names = append(names, readout.Name)
	}
	observed := f.problem.Observed
	if len(observed) < 1 || len(observed) > 2 || len(observed) == 2 && observed[0] == observed[1] {
		faults.Add(f.problem.Line, "a fit takes the counts of one species, or of two different ones")
	}
	for _, name := range observed {
		at := slices.Index(names, name)
		if f.readouts = append(f.readouts, at); at < 0 {
			faults.Add(f.problem.Line, "%s is neither a species nor an observable of the model%s", text.Quote(name),
				text.Advice(name, names, "it has "+strings.Join(names[:min(len(names), 12)], ", ")))
		}
	}
}

func parameterIndex(model *kinetics.Model, name string) int {
	return slices.IndexFunc(model.Parameters, func(p kinetics.Parameter) bool { return p.Name == name })
}

func speciesIndex(model *kinetics.Model, name string) int {
	return slices.IndexFunc(model.Species, func(s kinetics.Species) bool { return s.Name == name })
}

// settable returns the names of the parameters and the species.
func settable(model *kinetics.Model) (names []string) {
	for _, p := range model.Parameters {
		names = append(names, p.Name)
	}
	for _, s := range model.Species {
		names = append(names, s.Name)
	}
	return names
}

// findCapture adds the capture to the model's parameters if only an unknown names it.
func (f *Fitter) findCapture(faults *fault.List) {
	name := f.problem.Capture
	if name == "" {
		return
	}
	at := slices.IndexFunc(f.problem.Unknowns, func(u Unknown) bool { return u.Name == name })
	if at >= 0 && !slices.Contains(settable(f.model), name) && expr.IsName(name) {
		u, wider := f.problem.Unknowns[at], *f.model
		wider.Parameters = append(slices.Clip(wider.Parameters), kinetics.Parameter{Name: name, Definition: expr.Constant((u.From + u.To) / 2)})
		if model, err := wider.With(nil); err == nil {
			f.model = model
		}
	}
	switch f.capture = parameterIndex(f.model, name); {
	case f.capture < 0:
		faults.Add(f.problem.Line, "the capture %s is not a parameter of the model%s", text.Quote(name), text.DidYouMean(name, settable(f.model)))
	case !constant(f.model, f.capture):
		faults.Add(f.problem.Line, "the capture %s changes in time or between cells; give a plain parameter, or a column", text.Quote(name))
	case at >= 0 && (f.problem.Unknowns[at].From <= 0 || f.problem.Unknowns[at].To > 1):
		faults.Add(f.problem.Unknowns[at].Line, "%s is the chance that a molecule is seen, so its range must lie above 0 and up to 1", text.Quote(name))
	case at < 0:
		if value := f.model.ParameterValues()[f.capture]; !(value > 0 && value <= 1) {
			faults.Add(f.problem.Line, "the capture %s is %g; it is a chance, above 0 and at most 1", text.Quote(name), value)
		}
	}
}

// constant reports whether a parameter is one number, for every cell and until an event sets it.
func constant(model *kinetics.Model, parameter int) (plain bool) {
	p := &model.Parameters[parameter]
	plain = p.Random == nil && p.Input == nil && !p.Definition.Uses(expr.Time)
	if plain {
		p.Definition.Walk(func(n *expr.Node) { plain = plain && (n.Op != expr.Parameter || constant(model, n.Index)) })
	}
	return plain
}

func (f *Fitter) findUnknowns(faults *fault.List) {
	starts, declared := map[string]float64{}, f.model
	for _, u := range f.problem.Unknowns {
		start, flaw := startOf(declared, u.Name)
		if _, twice := starts[u.Name]; twice {
			flaw = "is estimated twice; keep one"
		}
		low, high := u.From+(u.To-u.From)/math.Pi, u.To-(u.To-u.From)/math.Pi
		if flaw == "" && kinetics.Of(f.problem.Network).ReadingGoesBy(u.Name, low, high, math.Ceil(low)) {
			flaw = workedOutAtReading
		}
		if flaw != "" {
			faults.Add(u.Line, "%s %s", text.Quote(u.Name), flaw)
			continue
		}
		found := unknown{likelihood.Unknown{Label: u.Name, Name: u.Name, From: u.From, To: u.To, Linear: u.Linear}, u.Per, start}
		if found.Whole = mustBeWhole(declared, u.Name, start); found.Whole {
			found.From, found.To = math.Ceil(u.From), math.Floor(u.To)
		}
		switch {
		case !(found.From < found.To) || math.IsInf(u.To-u.From, 0):
			faults.Add(u.Line, "the range of %s is from %g to %g; give two finite ends, the smaller first, with room between", text.Quote(u.Name), u.From, u.To)
		case u.From <= 0 && !u.Linear && !found.Whole:
			faults.Add(u.Line, `the range of %s starts at %g, and a log scale needs it above 0; raise it, or add scale = "linear"`, text.Quote(u.Name), u.From)
		case start < u.From || start > u.To:
			faults.Add(u.Line, "the range of %s, from %g to %g, leaves out the model's value, %g, where the search starts; change either",
				text.Quote(u.Name), u.From, u.To, start)
		}
		starts[u.Name], f.unknowns = start, append(f.unknowns, found)
	}
	model, err := declared.With(starts)
	if err != nil {
		faults.Add(0, "%v", err)
		return
	}
	f.model = model
}

const workedOutAtReading = "decides something that is worked out when the SBML file is read, such as a rounded amount, and derivatives " +
	"cannot follow that; convert the file to TOML, and write there what depends on it"

// withSet returns the model under a condition. One from SBML is read anew, and must keep its names.
func (f *Fitter) withSet(set map[string]float64) (*kinetics.Model, error) {
	declared := kinetics.Of(f.problem.Network)
	if declared.Source == nil {
		return f.model.With(set)
	}
	values := maps.Clone(set)
	for _, u := range f.unknowns {
		if slices.Contains(settable(declared), u.Name) {
			values[u.Name] = u.start
		}
	}
	model, err := declared.With(values)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(settable(model), settable(declared)) {
		return nil, fault.At("", 0, "the SBML file reads as a model with other species or parameters; convert it to TOML")
	}
	model = model.Detached()
	model.Parameters = slices.Concat(model.Parameters, f.model.Parameters[len(model.Parameters):]) // the capture
	return model.With(nil)
}

// startOf returns the model's own value of an unknown, or else why it cannot be one.
func startOf(model *kinetics.Model, name string) (start float64, flaw string) {
	if at := parameterIndex(model, name); at >= 0 && !constant(model, at) {
		return 0, "changes in time or between cells, so it has no one value; estimate the parameters that define it"
	} else if at >= 0 {
		return model.ParameterValues()[at], ""
	}
	switch at := speciesIndex(model, name); {
	case at < 0:
		return 0, "is neither a parameter nor a species of the model" + text.Advice(name, settable(model), "check the name")
	case model.Species[at].StartLaw() != kinetics.Fixed:
		return 0, "starts at a random count; give its mean as a parameter, and estimate that"
	default:
		return float64(model.Species[at].Start.Count), ""
	}
}

// mustBeWhole reports whether the model takes whole numbers near a value, but none between them.
func mustBeWhole(model *kinetics.Model, name string, value float64) bool {
	takes := func(value float64) bool {
		_, err := model.With(map[string]float64{name: value})
		return err == nil
	}
	const between = 1e-3 * math.Pi
	return value == math.Round(value) && !takes(value+between) && !takes(value-between) && (takes(value+1) || takes(value-1))
}
