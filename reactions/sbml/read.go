package sbml

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/input/tomlfile"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/mathml"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/ratelaw"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/xmltree"
)

// Options steer the reading. The zero value goes by the file.
type Options struct {
	// MoleculesPerUnit is the number of molecules in one unit of substance, whatever units the file
	// declares. It scales the amounts and the kinetic laws alike, so the rate equations stay the same.
	MoleculesPerUnit float64
	// CombinatorialLaws reads a power such as k·X² as k·X·(X − 1), the number of ways to pick the
	// molecules. Rate equations and the exports of rule-based tools mean that.
	CombinatorialLaws bool
	// SplitNetRates splits a law of the form forward − backward even if its reaction is marked irreversible.
	SplitNetRates bool
}

// Load reads an SBML file. See Parse.
func Load(path string, options Options) (*reactions.Network, []Warning, error) {
	content, err := tomlfile.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	return Parse(path, content, options)
}

// Parse reads the content of an SBML file. The file name appears in errors and warnings, and names a
// model that has no id. The error holds a *reactions.Error for each mistake or unsupported feature.
// The network's With reads the file anew, so it gives what editing the file would.
func Parse(fileName string, content []byte, options Options) (*reactions.Network, []Warning, error) {
	return ParseWith(fileName, content, options, nil)
}

// ParseWith is Parse and then the network's With, except that the warnings and errors are those for the
// new values.
func ParseWith(fileName string, content []byte, options Options, values map[string]float64) (*reactions.Network, []Warning, error) {
	if scale := options.MoleculesPerUnit; !(scale >= 0) || math.IsInf(scale, 1) {
		return nil, nil, fault.At("", 0, "the molecules per unit are %v; give a positive number", scale)
	}
	if len(content) > tomlfile.MaxSize {
		return nil, nil, fault.At(fileName, 0, "the file has %d bytes; the limit is 64 MiB (%d bytes)", len(content), tomlfile.MaxSize)
	}
	root, err := xmltree.Parse(content, isRemark)
	if mistake, ok := errors.AsType[*fault.Error](err); ok {
		mistake.File = fileName
		return nil, nil, mistake
	}
	d := document{fileName: fileName, size: len(content), root: root, options: options}
	r := d.read()
	if d.defaultMoles = r.known.defaultMoles; len(values) > 0 {
		d = d.with(values)
		r = d.read()
	}
	model, warnings, err := d.modelOf(r)
	if err != nil {
		return nil, nil, err
	}
	return (*reactions.Network)(kinetics.Wrap(model)), warnings, nil
}

// findings are what shows only after the formulas that it bears on have been read.
type findings struct {
	defaultMoles bool            // the amounts make sense only in Level 2's default unit
	uncountable  map[string]bool // the boundary species that are no counts, by id
}

// reader turns one document into a model for kinetics.Build to check.
type reader struct {
	document
	level int
	model *element
	own   *element // the annotation of a file that Write made
	math  *mathml.Reader

	symbols       []*symbol
	byID          map[string]*symbol
	names         map[string]bool // in use in the network
	units         map[string]*element
	known, found  findings  // by an earlier reading, and by this one
	undefined     []*symbol // the parameters in use, in the order of their first use
	populated     bool      // some species that reactions change starts above 0
	askedForScale bool
	inForce       ratelaw.Parameters

	unchecked kinetics.Unchecked
	remarks   []remark
}

type element = xmltree.Element

func newReader(d document, known findings) *reader {
	return &reader{
		document: d, math: mathml.NewReader(d.size), known: known,
		byID: map[string]*symbol{}, names: map[string]bool{"t": true}, units: map[string]*element{},
		found:     findings{uncountable: map[string]bool{}},
		unchecked: kinetics.Unchecked{Faults: fault.List{File: d.fileName}},
	}
}

func (r *reader) fail(line int, format string, args ...any) {
	r.unchecked.Faults.Add(line, format, args...)
}

func (r *reader) read(root *element) {
	if !r.open(root) {
		return
	}
	r.readHeading()
	r.declare()
	r.applyValues()
	r.readUnits()
	r.readSpecies()
	events := r.readEvents()
	r.inForce = r.valuesInForce(events)
	r.readReactions()
	r.addEvents(events)
	r.readParameters()
	r.warnOfRounding()
	r.warnOfGivenUnits()
	for _, constraint := range items(r.model, "listOfConstraints") {
		r.warn(constraint.Line, "%s is not checked", label(constraint))
	}
	if len(r.unchecked.Species) == 0 && r.unchecked.Faults.Empty() {
		r.fail(r.model.Line, "the model has no species that can be counted; maxkin needs species that reactions change")
	}
}

// readHeading reads the model's name and description, and the output times that Write kept.
func (r *reader) readHeading() {
	_, base := filepath.Split(r.unchecked.Faults.File)
	r.unchecked.Name, r.unchecked.Description = r.model.Attr("id"), r.model.Attr("name")
	if r.unchecked.Name == "" {
		r.unchecked.Name = strings.TrimSuffix(base, filepath.Ext(base))
	}
	if r.unchecked.Description == r.unchecked.Name {
		r.unchecked.Description = ""
	}
	if r.own = ownAnnotation(r.model); r.own != nil {
		r.unchecked.Name, r.unchecked.Description = r.model.Attr("name"), r.own.Attr("description")
	}
	r.unchecked.TimeUnit = cmp.Or(text.OneLine(r.own.Attr("timeUnit")), r.timeUnit())
	for word := range strings.FieldsSeq(r.own.Attr("times")) {
		t, ok := mathml.ParseNumber(word)
		if !ok {
			r.fail(r.own.Line, "%s is not an output time; give numbers with spaces between them", text.Quote(word))
		}
		r.unchecked.Times, r.unchecked.TimesLine = append(r.unchecked.Times, t), r.own.Line
	}
}

// ownAnnotation returns what Write noted in an element, or nil.
func ownAnnotation(e *element) *element {
	if annotation := e.Child("annotation"); annotation != nil {
		if i := slices.IndexFunc(annotation.Children, func(e *element) bool { return e.Space == ownSpace }); i >= 0 {
			return annotation.Children[i]
		}
	}
	return nil
}

// label names an element for a message, as in `event "dose"`.
func label(e *element) string {
	if id := e.Attr("id"); id != "" {
		return e.Name + " " + text.Quote(id)
	}
	if name := e.Attr("name"); name != "" {
		return e.Name + " " + text.Quote(name)
	}
	return fmt.Sprintf("the %s on line %d", e.Name, e.Line)
}

// listed quotes the ids of some symbols, or the first few of many.
func listed(symbols []*symbol) string {
	var ids []string
	for _, s := range symbols {
		ids = append(ids, text.Quote(s.id))
	}
	return firstFew(ids)
}

// flag reads an attribute that is true or false.
func (r *reader) flag(e *element, name string, fallback bool) bool {
	switch value := e.Attr(name); strings.ToLower(value) {
	case "":
		return fallback
	case "true", "1":
		return true
	case "false", "0":
	default:
		r.fail(e.Line, `%s of %s is %s; write "true" or "false"`, name, label(e), text.Quote(value))
	}
	return false
}

// attribute reads a number, and reports whether there is one. After a mistake, it is NaN.
func (r *reader) attribute(e *element, name string) (float64, bool) {
	written := e.Attr(name)
	value, ok := mathml.ParseNumber(written)
	if !ok && written != "" {
		r.fail(e.Line, "%s of %s is %s; write a number as in 0.5 or 1e-3", name, label(e), text.Quote(written))
		return math.NaN(), true
	}
	return value, ok && !math.IsNaN(value)
}
