package sbml_test

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions"
	"github.com/maxkin-dev/maxkin/reactions/sbml"
)

// mathML spells out a formula in prefix form, such as "(times k (minus X 1))". An operator that
// starts with a capital is a function of the model.
func mathML(formula string) string {
	var out strings.Builder
	var open []string
	for _, word := range regexp.MustCompile(`\(\w+|\)|[^\s()]+`).FindAllString(formula, -1) {
		operator, opens := strings.CutPrefix(word, "(")
		_, notNumber := strconv.ParseFloat(word, 64)
		switch {
		case word == ")":
			out.WriteString("</" + open[len(open)-1] + ">")
			open = open[:len(open)-1]
		case opens && strings.Contains(" piecewise piece otherwise degree logbase lambda bvar semantics ", " "+operator+" "):
			open = append(open, operator)
			out.WriteString("<" + operator + ">")
		case opens:
			open = append(open, "apply")
			out.WriteString("<apply>" + head(operator))
		case word == "time" || word == "avogadro":
			out.WriteString(head(word))
		case notNumber == nil:
			out.WriteString("<cn> " + word + " </cn>")
		case word[0] == '<':
			out.WriteString(strings.ReplaceAll(word, "~", " "))
		default:
			out.WriteString("<ci> " + word + " </ci>")
		}
	}
	return `<math xmlns="http://www.w3.org/1998/Math/MathML">` + out.String() + "</math>"
}

func head(operator string) string {
	switch {
	case strings.Contains(" time avogadro delay rateOf ", " "+operator+" "):
		return `<csymbol definitionURL="http://www.sbml.org/sbml/symbols/` + operator + `">t</csymbol>`
	case operator[0] < 'a':
		return "<ci>" + operator + "</ci>"
	}
	return "<" + operator + "/>"
}

// sample is a Level 3 document with each entry on a line of its own.
type sample struct {
	root, model string // attributes
	lists       map[string][]string
}

// standard has A = 6, B = 4, C = 0 and E = 2 in items, and k = 3, r = 0.5 and K = 10.
func standard() *sample {
	s := &sample{model: `substanceUnits="item"`, lists: map[string][]string{}}
	s.add("Compartments", `<compartment id="cell" size="1"/>`)
	for i, id := range []string{"A", "B", "C", "E"} {
		s.species(id, fmt.Sprintf(`initialAmount="%d"`, []int{6, 4, 0, 2}[i]))
	}
	return s.parameter("k", 3).parameter("r", 0.5).parameter("K", 10)
}

func (s *sample) add(list, entry string) *sample {
	s.lists[list] = append(s.lists[list], entry)
	return s
}

func (s *sample) species(id, attributes string) *sample {
	return s.add("Species", `<species id="`+id+`" compartment="cell" `+attributes+`/>`)
}

func (s *sample) parameter(id string, value float64) *sample {
	return s.add("Parameters", fmt.Sprintf(`<parameter id="%s" value="%v"/>`, id, value))
}

func (s *sample) function(id, lambda string) *sample {
	return s.add("FunctionDefinitions", `<functionDefinition id="`+id+`">`+mathML(lambda)+`</functionDefinition>`)
}

func (s *sample) rule(id, formula string) *sample {
	return s.add("Rules", `<assignmentRule variable="`+id+`">`+mathML(formula)+`</assignmentRule>`)
}

func (s *sample) initial(id, formula string) *sample {
	return s.add("InitialAssignments", `<initialAssignment symbol="`+id+`">`+mathML(formula)+`</initialAssignment>`)
}

// reaction takes an equation such as "A A <-> B", which repeats a reference for each molecule.
func (s *sample) reaction(id, equation, law string, locals ...string) *sample {
	left, right, _ := strings.Cut(equation, "->")
	left, reversible := strings.CutSuffix(left, "<")
	references := func(side string) (list string) {
		for species := range strings.FieldsSeq(side) {
			list += `<speciesReference species="` + species + `" stoichiometry="1"/>`
		}
		return list
	}
	return s.add("Reactions", fmt.Sprintf(`<reaction id="%s" reversible="%v"><listOfReactants>%s</listOfReactants><listOfProducts>%s</listOfProducts>`+
		`<kineticLaw>%s<listOfLocalParameters>%s</listOfLocalParameters></kineticLaw></reaction>`,
		id, reversible, references(left), references(right), mathML(law), strings.Join(locals, "")))
}

// event takes assignments such as "A = (plus A 5)", and any other child as XML.
func (s *sample) event(id, trigger string, parts ...string) *sample {
	var children, assignments string
	for _, part := range parts {
		if target, value, found := strings.Cut(part, " = "); found {
			assignments += `<eventAssignment variable="` + target + `">` + mathML(value) + `</eventAssignment>`
		} else {
			children += part
		}
	}
	return s.add("Events", `<event id="`+id+`" useValuesFromTriggerTime="true"><trigger initialValue="false">`+mathML(trigger)+`</trigger>`+
		children+`<listOfEventAssignments>`+assignments+`</listOfEventAssignments></event>`)
}

// text returns the document, with edits given as old, new, old, new, ….
func (s *sample) text(edits ...string) string {
	document := `<?xml version="1.0" encoding="UTF-8"?>` + "\n" +
		`<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1" ` + s.root + ">\n<model id=\"m\" " + s.model + ">\n"
	for list := range strings.FieldsSeq("FunctionDefinitions UnitDefinitions Compartments Species Parameters InitialAssignments Rules Constraints Reactions Events") {
		document += "<listOf" + list + ">\n" + strings.Join(s.lists[list], "\n") + "\n</listOf" + list + ">\n"
	}
	return strings.NewReplacer(edits...).Replace(document + "</model>\n</sbml>\n")
}

func mustParse(t *testing.T, document string, options sbml.Options) (*reactions.Network, string) {
	t.Helper()
	network, warnings, err := sbml.Parse("m.xml", []byte(document), options)
	if err != nil {
		t.Fatalf("%v in\n%s", err, document)
	}
	return network, fmt.Sprint(warnings)
}

// reading is what a document must give: these lines in its TOML, and a warning with these words, or none.
type reading struct{ document, lines, warning string }

func checkReadings(t *testing.T, cases map[string]reading) {
	squeeze := func(s string) string {
		return regexp.MustCompile(`\n+`).ReplaceAllString(regexp.MustCompile(` +`).ReplaceAllString(s, " "), "\n")
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			network, warnings := mustParse(t, c.document, sbml.Options{})
			for lines := range strings.SplitSeq(c.lines, "\n…\n") {
				if got := squeeze(network.TOML()) + "$\n"; !strings.Contains(got, "\n"+lines+"\n") {
					t.Errorf("want\n%s\nin\n%s", lines, got)
				}
			}
			if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "[]" {
				t.Errorf("warnings %s, want %q", warnings, c.warning)
			}
		})
	}
}

// propensities returns each reaction's at some counts and a time, with the parameters as declared.
func propensities(network *reactions.Network, counts []float64, time float64) (rates []float64) {
	model := kinetics.Of(network)
	values := expr.Values{Parameters: model.ParameterValues(), Species: counts, Time: time}
	for i := range model.Reactions {
		rates = append(rates, model.Propensity(&model.Reactions[i], 100).Eval(&values))
	}
	return rates
}

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-11*math.Abs(want) }
