package sbml

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/ratelaw"
)

// checkExpressible lists what a network has and core SBML has not.
func (w *writer) checkExpressible() error {
	faults := fault.List{File: w.model.File}
	refuse := func(line int, what, advice string) {
		faults.Add(line, "%s, which core SBML cannot express; %s", what, advice)
	}
	if w.model.AtRest {
		refuse(0, "the model starts at rest", "start it from its initial counts, and shift the events and inputs to leave it time to settle")
	}
	for _, s := range w.model.Species {
		if s.StartLaw() != kinetics.Fixed && (s.Varies == nil || s.DeclaredLaw() != kinetics.Fixed) {
			refuse(s.Line, "species "+text.Quote(s.Name)+" has a random start ("+s.StartLaw().String()+")", "give it a fixed count")
		}
	}
	for _, p := range w.model.Parameters {
		if p.Random != nil {
			refuse(p.Line, "parameter "+text.Quote(p.Name)+" is drawn for each cell", "give it one value, as --set does")
		}
	}
	for i, r := range w.model.Reactions {
		name := "reaction " + text.Quote(r.Name)
		if r.Delay != nil {
			refuse(r.Line, "reaction "+text.Quote(w.model.Reactions[i-1].Name)+" has a delay", "a chain of first-order steps can stand in for it")
		}
		for _, burst := range r.Bursts {
			if burst.Law != kinetics.Fixed {
				refuse(r.Line, name+" has a "+burst.Law.String()+" burst", "a short-lived species that makes the product can stand in for it")
			} else if w.follows(burst.Mean) {
				faults.Add(r.Line, "%s has a burst whose size changes, which simulators of SBML do not follow; give each size a reaction", name)
			}
		}
		tooMany := func(term kinetics.Term) bool { return term.Count > ratelaw.HighestOrder }
		if r.MassAction && slices.ContainsFunc(r.Reactants, tooMany) {
			faults.Add(r.Line, "%s takes more than %d molecules of one species, which is too many to write its kinetic law out; give it a propensity",
				name, ratelaw.HighestOrder)
		}
	}
	for _, event := range w.model.AllEvents() {
		if len(event.Divide) > 0 {
			refuse(event.Line, "this event divides molecules by chance", `set = { X = "floor(X / 2)" } halves a count without the noise`)
		}
		if t := event.Trigger; t != nil && t.Delay != nil && t.Delay.Family != kinetics.Exactly {
			refuse(event.Line, "this event has a random delay", "give it a fixed one")
		}
		if event.Trigger != nil && event.Trigger.Early && len(event.AddSpecies) > 0 {
			refuse(event.Line, "this event adds to a count with the values of its firing", `leave out values = "at-trigger", or use two events`)
		}
		if w.inOnePiece(event) && w.addsByRule(event) {
			faults.Add(event.Line, "this event sets a parameter and adds a count that follows it through another, which one SBML event "+
				"cannot do; write the count out")
		}
	}
	return faults.Err()
}
