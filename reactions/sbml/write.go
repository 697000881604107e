package sbml

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/mathml"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/ratelaw"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/xmltree"
)

// ownSpace is the namespace of the annotations that keep a network's description and output times, and the name of what has a label.
const ownSpace = "https://github.com/maxkin-dev/maxkin/sbml/1"

// Write writes a network as SBML Level 3 Version 2, which Parse reads as the same process. If the
// network has what core SBML cannot express, it writes nothing, and the error holds a
// *reactions.Error for each such thing.
func Write(out io.Writer, network *reactions.Network) error {
	model := kinetics.Of(network)
	w := newWriter(model)
	if err := w.checkExpressible(); err != nil {
		return err
	}
	root := xmltree.New("sbml", "xmlns", "http://www.sbml.org/sbml/level3/version2/core", "level", "3", "version", "2")
	_, err := out.Write(root.Add(w.document()).Document())
	return err
}

type writer struct {
	model       *kinetics.Model
	math        mathml.Writer
	taken       map[string]bool // the ids
	compartment string
	lists       map[string]*element
	set         []bool // by parameter: an event sets it
	varying     []bool // by parameter: it changes, by events or with the time
	overrides   map[int]override
}

func newWriter(model *kinetics.Model) *writer {
	w := &writer{model: model, math: mathml.Writer{IDs: map[string]string{}}, taken: map[string]bool{}, lists: map[string]*element{}, overrides: map[int]override{}}
	var names []string
	for _, readout := range model.Readouts() {
		names = append(names, readout.Name)
	}
	for _, p := range model.Parameters {
		names = append(names, p.Name)
	}
	for _, name := range names { // a name that is an id as it stands has the first claim to it
		if identifier(name) == name {
			w.math.IDs[name] = claim(w.taken, name)
		}
	}
	for _, name := range names {
		if identifier(name) != name {
			w.math.IDs[name] = w.newID(name)
		}
	}
	w.compartment = w.newID("cell")
	w.findVarying()
	return w
}

func (w *writer) newID(name string) string { return claim(w.taken, identifier(name)) }

// put adds an entry to one of the model's lists.
func (w *writer) put(list string, entry *element) {
	if w.lists[list] == nil {
		w.lists[list] = xmltree.New(list)
	}
	w.lists[list].Add(entry)
}

// entry returns an element with an id, and with the name if that differs.
func entry(tag, id, name string) *element {
	if id == name {
		return xmltree.New(tag, "id", id)
	}
	return xmltree.New(tag, "id", id, "name", name)
}

// labelled returns the entry of a species or a parameter. Other tools show the label, so maxkin's own name goes aside.
func (w *writer) labelled(tag, name string) *element {
	e := entry(tag, w.math.IDs[name], cmp.Or(w.model.Labels[name], name))
	if w.model.Labels[name] != "" {
		e.Add(xmltree.New("annotation").Add(xmltree.New("maxkin:"+tag, "xmlns:maxkin", ownSpace, "name", name)))
	}
	return e
}

func (w *writer) holding(e *element, n *expr.Node) *element {
	return e.Add(mathml.Math(w.math.Write(n)))
}

func (w *writer) document() *element {
	w.put("listOfCompartments", xmltree.New("compartment", "id", w.compartment, "spatialDimensions", "3", "size", "1", "constant", "true"))
	w.writeSpecies()
	w.writeParameters()
	for i := range w.model.Reactions {
		w.writeReaction(&w.model.Reactions[i])
	}
	w.writeEvents()
	model := xmltree.New("model", "id", w.newID(w.model.Name), "name", w.model.Name, "substanceUnits", "item", "extentUnits", "item", "volumeUnits", "litre")
	model.Add(w.remarks()...)
	for _, list := range [...]string{"Compartments", "Species", "Parameters", "InitialAssignments", "Rules", "Reactions", "Events"} {
		model.Add(w.lists["listOf"+list])
	}
	return model
}

func (w *writer) remarks() []*element {
	var notes *element
	own := xmltree.New("maxkin:model", "xmlns:maxkin", ownSpace)
	if w.model.Description != "" {
		notes = xmltree.New("notes").Add(xmltree.New("p", "xmlns", "http://www.w3.org/1999/xhtml").WithText(w.model.Description))
		own.Set("description", w.model.Description)
	}
	if w.model.TimeUnit != "" {
		own.Set("timeUnit", w.model.TimeUnit)
	}
	var times []string
	for _, t := range w.model.Times {
		times = append(times, expr.FormatNumber(t))
	}
	if len(times) > 0 {
		own.Set("times", strings.Join(times, " "))
	}
	return []*element{notes, xmltree.New("annotation").Add(own)}
}

func (w *writer) writeSpecies() {
	for i, readout := range w.model.Readouts() {
		id := w.math.IDs[readout.Name]
		e := w.labelled("species", readout.Name).Set("compartment", w.compartment)
		if i >= len(w.model.Species) {
			w.put("listOfRules", w.holding(xmltree.New("assignmentRule", "variable", id), w.model.Sum(readout)))
		} else {
			e.Set("initialAmount", expr.FormatNumber(float64(w.model.Species[i].Start.Count)))
			if definition := w.model.Species[i].Definition; definition.Uses(expr.Parameter) {
				w.put("listOfInitialAssignments", w.holding(xmltree.New("initialAssignment", "symbol", id), definition))
			}
		}
		w.put("listOfSpecies", e.Set("hasOnlySubstanceUnits", "true", "boundaryCondition", "false", "constant", "false"))
	}
}

// writeReaction writes one direction, since stochastic simulators take no reversible reactions.
func (w *writer) writeReaction(r *kinetics.Reaction) {
	references := func(list string, terms []kinetics.Term) *element {
		e := xmltree.New(list)
		for _, term := range terms {
			e.Add(xmltree.New("speciesReference", "species", w.math.IDs[w.model.Species[term.Species].Name],
				"stoichiometry", expr.FormatNumber(float64(term.Count)), "constant", "true"))
		}
		return e
	}
	products := references("listOfProducts", r.Products)
	for _, burst := range r.Bursts { // of a fixed size
		id := w.newID(r.Name + "_size")
		products.Add(xmltree.New("speciesReference", "id", id, "species", w.math.IDs[w.model.Species[burst.Species].Name], "constant", "true"))
		w.put("listOfInitialAssignments", w.holding(xmltree.New("initialAssignment", "symbol", id), burst.Mean))
	}
	modifiers := xmltree.New("listOfModifiers")
	for _, species := range r.RateSpecies() {
		if !slices.ContainsFunc(slices.Concat(r.Reactants, r.Products), func(term kinetics.Term) bool { return term.Species == species }) {
			modifiers.Add(xmltree.New("modifierSpeciesReference", "species", w.math.IDs[w.model.Species[species].Name]))
		}
	}
	e := entry("reaction", w.newID(r.Name), r.Name).Set("reversible", "false")
	for _, list := range []*element{references("listOfReactants", r.Reactants), products, modifiers} {
		if len(list.Children) > 0 {
			e.Add(list)
		}
	}
	w.put("listOfReactions", e.Add(xmltree.New("kineticLaw").Add(mathml.Math(w.law(r)))))
}

// law returns a propensity that is 0 without the reactants, since SBML has no such rule of its own.
func (w *writer) law(r *kinetics.Reaction) *element {
	propensity := w.model.Propensity(r, ratelaw.HighestOrder)
	var conditions []*element
	for _, term := range r.Reactants {
		count := w.model.Count(term.Species)
		reactant := kinetics.UncheckedTerm{Species: count.Name, Count: term.Count}
		if !r.MassAction && ratelaw.Parameters(nil).Needs(propensity, reactant) < term.Count {
			conditions = append(conditions, w.math.AtLeast(count, expr.Constant(float64(term.Count))))
		}
	}
	return mathml.OnlyIf(w.math.Write(propensity), conditions...)
}
