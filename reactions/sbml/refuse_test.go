package sbml_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/reactions"
	"github.com/maxkin-dev/maxkin/reactions/sbml"
)

// refusal is a document, some text on the line at fault, and the words that its message must hold.
type refusal struct{ document, culprit, words string }

// doubling has functions of which each calls the last one twice.
func doubling(call string) string {
	s := standard().function("F0", "(lambda (bvar x) (plus x x))")
	for i := range 60 {
		s.function(fmt.Sprint("F", i+1), "(lambda (bvar x) "+strings.ReplaceAll(call, "F", fmt.Sprint("F", i))+")")
	}
	return s.reaction("v", "-> A", "(F60 k)").text()
}

// chain has symbols of which each is the last one twice over.
func chain(define func(s *sample, id, formula string) *sample) string {
	s := standard().species("X0", `initialAmount="1"`)
	for i := range 60 {
		define(s.species(fmt.Sprint("X", i+1), ""), fmt.Sprint("X", i+1), fmt.Sprintf("(max X%d X%[1]d k)", i))
	}
	return s.text()
}

func refusals() map[string]refusal {
	nested := func(depth int) string {
		return lawOf("-> A", strings.Repeat("(plus 1 ", depth)+"k"+strings.Repeat(")", depth))
	}
	random := `<functionDefinition id="Noise"><annotation><distribution xmlns="http://sbml.org/annotations/distribution"/></annotation>` + mathML("(lambda 1)") + `</functionDefinition>`
	on := func(trigger string, parts ...string) string { return decay().event("dose", trigger, parts...).text() }
	return map[string]refusal{
		"delay":               {lawOf("-> A", "(delay B 2)"), `id="v"`, `reaction "v"|delay`},
		"rateOf":              {lawOf("-> A", "(rateOf B)"), `id="v"`, `reaction "v"|rateOf`},
		"rate rule":           {decay().add("Rules", `<rateRule variable="k">`+mathML("1")+`</rateRule>`).text(), "<rateRule", `rate rule|"k"`},
		"algebraic rule":      {decay().add("Rules", `<algebraicRule id="total">`+mathML("(minus A B)")+`</algebraicRule>`).text(), "<algebraicRule", `algebraic rule|"total"`},
		"required package":    {decay().text("level=", `xmlns:c="http://www.sbml.org/sbml/level3/version1/comp/version1" c:required="true" level=`), "<sbml", `"comp"|flatten`},
		"fast":                {decay().text(`id="v"`, `id="v" fast="true"`), `id="v"`, `reaction "v"|fast`},
		"random function":     {standard().add("FunctionDefinitions", random).reaction("v", "-> A", "(Noise)").text(), `id="v"`, `"Noise"|random`},
		"factorial of time":   {lawOf("-> A", "(factorial time)"), `id="v"`, "<factorial>"},
		"negative delay":      {on("(geq time 1)", "<delay>"+mathML("-2")+"</delay>", "A = 0"), `id="dose"`, `event "dose"|delay`},
		"volume with content": {on("(geq time 1)", "cell = 2", "A = 4"), `id="dose"`, "volume"},
		"logarithmic law":     {lawOf("A <-> B", "(ln (divide A B))"), `id="v"`, `reaction "v"|cannot be split`},
		"cubed difference":    {lawOf("A <-> B", "(power (minus A B) 3)"), `id="v"`, "cannot be split"},
		"free sites only":     {lawOf("A <-> B", "(times k A (minus K B))"), `id="v"`, `reversible="false"`},
		"half a molecule":     {decay().text(`stoichiometry="1"`, `stoichiometry="0.5"`), `id="v"`, `"A"|reaction "v"|0.5`},
		"varying yield":       {decay().rule("n", "time").text(`stoichiometry="1"`, `id="n"`), `id="v"`, "stoichiometry|changes with time"},
		"moles":               {decay().text(`"item"`, `"mole"`), `id="A"`, "3.61e+24|--molecules-per-unit"},
		"moles from nothing":  {standard().reaction("v", "-> A", "k").text(`"item"`, `"mole"`, `"6"`, `"0"`, `"4"`, `"0"`, `"2"`, `"0"`), `id="v"`, "--molecules-per-unit"},
		"grams":               {decay().text(`id="B"`, `id="B" substanceUnits="gram"`), `id="B"`, `"gram"|--molecules-per-unit`},
		"grams beside moles":  {standard().species("M", `initialAmount="0" substanceUnits="mole"`).reaction("v", "B -> M", "B").text(`id="B"`, `id="B" substanceUnits="gram"`), `id="B"`, `"gram"`},
		"concentrations":      {decay().text(append(level2, `"4"`, `"0.4"`)...), `id="B"`, "0.4|--molecules-per-unit"},
		"mixed units":         {standard().species("M", `initialAmount="0" substanceUnits="mole"`).reaction("v", "A -> M", "A").text(), `id="v"`, "units of substance differ"},
		"no amount":           {decay().species("X", "").text(), `id="X"`, "initialAmount"},
		"negative amount":     {decay().text(`"4"`, `"-4"`), `id="B"`, "negative"},
		"negative rate":       {decay().text(`value="3"`, `value="-3"`), `id="v"`, "negative"},
		"decimal comma":       {decay().text(`"0.5"`, `"0,5"`), `id="r"`, `"0,5"`},
		"no value":            {decay().text(` value="3"`, ""), `id="k"`, "no value"},
		"no law":              {standard().add("Reactions", `<reaction id="v"/>`).text(), `id="v"`, "no kinetic law"},
		"unknown name":        {standard().parameter("k_off", 1).reaction("v", "-> A", "koff").text(), `id="v"`, `"koff"|did you mean "k_off"`},
		"unknown species":     {lawOf("-> X", "k"), `id="v"`, `unknown species "X"`},
		"unknown element":     {decay().text("listOfReactants", "listOfReactant"), `id="v"`, `did you mean "listOfReactants"`},
		"one id twice":        {decay().parameter("A", 1).text(), `<parameter id="A"`, "taken"},
		"circle":              {decay().rule("k", "(plus r A)").rule("r", "k").text(), `id="k"`, "defined by itself"},
		"recursion":           {standard().function("F", "(lambda (bvar x) (F x))").reaction("v", "-> A", "(F 1)").text(), `id="F"`, "calls itself"},
		"wrong arguments":     {standard().function("F", "(lambda (bvar x) x)").reaction("v", "-> A", "(F 1 2)").text(), `id="v"`, "2 arguments"},
		"wrong operands":      {lawOf("-> A", "(divide 1 2 3)"), `id="v"`, "<divide>"},
		"calls explode":       {doubling("(plus (F x) (F x))"), "", "terms"},
		"arguments explode":   {doubling("(F (times x x))"), "", "terms"},
		"rules explode":       {chain((*sample).rule), "", "terms"},
		"starts explode":      {chain((*sample).initial), "", "terms"},
		"nested":              {nested(250), `id="v"`, "200 deep"},
		"nested without end":  {nested(3000), `id="v"`, "200 deep"},
		"entity":              {decay().text("<sbml", `<!DOCTYPE sbml [<!ENTITY x "1">]><sbml`, `value="3"`, `value="&x;"`), "&x;", "not well-formed"},
		"cut short":           {strings.TrimSuffix(decay().text(), "</model>\n</sbml>\n"), "", "cut short"},
		"level 1":             {decay().text(`level="3"`, `level="1"`), "<sbml", "Levels 2 and 3"},
		"other XML":           {"<COPASI/>", "<COPASI", "export"},
		"web page":            {"\n<!doctype html>\n<p>1 < 2", "", "web page"},
		"negative net rate":   {lawOf("-> A", "(minus k (times K A))"), `id="v"`, "--split-net-rates"},
		"empty":               {"", "", "no XML"},
		"compressed":          {"\x1f\x8b\x08\x00", "", "unpack"},
		"no species":          {(&sample{}).text(), "<model", "no species"},
	}
}

func TestRefusals(t *testing.T) {
	for name, c := range refusals() {
		_, _, err := sbml.Parse("m.xml", []byte(c.document), sbml.Options{})
		mistake, ok := errors.AsType[*reactions.Error](err)
		if !ok {
			t.Errorf("%s: got %v", name, err)
			continue
		}
		before, _, _ := strings.Cut(c.document, c.culprit)
		if line := strings.Count(before, "\n") + 1; mistake.File != "m.xml" || c.culprit != "" && mistake.Line != line || err != error(mistake) {
			t.Errorf("%s: want one mistake, on line %d, and got %v", name, line, err)
		}
		for word := range strings.SplitSeq(c.words, "|") {
			if !strings.Contains(mistake.Message, word) {
				t.Errorf("%s: %q lacks %q", name, mistake.Message, word)
			}
		}
	}
}

func TestMistakesComeTogether(t *testing.T) {
	document := standard().reaction("u", "-> A", "(delay B 1)").reaction("v", "A ->", "(times -1 A)").event("e", "(gt A 1)", "B = x").text(`"4"`, `"4.5"`)
	if _, _, err := sbml.Parse("m.xml", []byte(document), sbml.Options{}); err == nil || strings.Count(err.Error(), "m.xml:") != 4 {
		t.Errorf("want four mistakes, got %v", err)
	}
}
