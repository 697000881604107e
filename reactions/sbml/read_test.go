package sbml_test

import (
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/reactions/sbml"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func decay() *sample { return standard().reaction("v", "A ->", "(times k A)") }

// level2 edits a sample into Level 2, where it declares no unit of substance.
var level2 = []string{`level3/version1/core" level="3" version="1"`, `level2/version4" level="2" version="4"`, `substanceUnits="item"`, "",
	"LocalParameters", "Parameters", ` initialValue="false"`, ""}

func unitOf(id, parts string) string {
	return `<unitDefinition id="` + id + `"><listOfUnits>` + parts + `</listOfUnits></unitDefinition>`
}

func TestSymbols(t *testing.T) {
	local := func(id, value string) string { return `<localParameter id="` + id + `" value="` + value + `"/>` }
	unset := func(id string) *sample { return standard().add("Parameters", `<parameter id="`+id+`"/>`) }
	checkReadings(t, map[string]reading{
		"locals shadow": {standard().reaction("u", "-> A", "(times k B g)", local("k", "7"), local("B", "8"), local("g", "9")).reaction("v", "A ->", "(times k A)").text(),
			"u_k = 7\nu_B = 8\ng = 9\n…\nu = \"0 -> A @ u_k * u_B * g\"\nv = \"A -> 0 @ k\"", ""},
		"functions do not see locals": {standard().function("F", "(lambda (bvar x) (times x x))").reaction("v", "-> A", "(F r)", local("x", "7")).text(), `v = "0 -> A @ r^2"`, ""},
		"t is not the time":           {standard().parameter("t", 2).parameter("t_", 5).reaction("v", "-> A", "(times t time t_)").text(), `v = "0 -> A @ t__ * t * t_"`, `called "t__"`},
		"names of functions":          {standard().parameter("exp", 2).parameter("pi", 5).reaction("v", "-> A", "(plus (exp exp) pi <pi/>)").text(), `v = "0 -> A @ exp(exp) + pi + 3.141592653589793"`, ""},
		"initial assignments":         {unset("p").initial("C", "(plus p time)").initial("p", "(times k A)").text(), "C = \"p + 0\"\n…\np = \"k * 6\"", ""},
		"an assignment holds once":    {unset("p").initial("p", "(times 2 k)").event("e", "(geq time 1)", "k = 0").text(), `p = "2 * 3"`, ""},
		"a rule holds for ever":       {unset("p").rule("p", "(times 2 k)").event("e", "(geq time 1)", "k = 0").text(), `p = "2 * k"`, ""},
		"rule of time":                {unset("p").rule("p", "(exp (minus time))").reaction("v", "A ->", "(times p A)").text(), `v = "A -> 0 @ exp(-t)"`, `rules for "p"`},
		"sums are observables":        {unset("p").rule("p", "(times 2 (plus A C 1))").rule("C", "(plus B E B)").text(), "[observables]\nC = \"2 B + E\"\np = \"2 A + 4 B + 2 E + 2\"", ""},
		"a flux is no observable":     {unset("p").rule("p", "(times k A)").text(), "K = 10\n$", `rules for "p"`},
		"a share is not reported":     {standard().rule("C", "(divide A 2)").reaction("v", "-> B", "C").text(), `v = "A -> A + B @ 0.5"`, `species "C" is not reported`},
		"a constant rule":             {standard().rule("C", "(times 2 k)").text(), `C = "2 * k"`, ""},
		"a reaction's rate":           {decay().reaction("w", "-> B", "(times 2 v)").text(), `w = "A -> A + B @ 2 * k"`, ""},
		"unused and unset":            {unset("p").add("Parameters", `<parameter id="top" value="INF"/>`).text(), "K = 10\n$", ""},
		"boundary": {standard().species("S", `initialAmount="0" boundaryCondition="true"`).species("W", `initialAmount="5" constant="true"`).reaction("v", "S -> A W", "k").text(),
			"S = 0\nW = 5\n…\nv = \"0 -> A @ k\"", ""},
		"fractional boundary": {standard().species("S", `initialAmount="0.5" boundaryCondition="true"`).reaction("v", "S -> A", "(times k S)").text(),
			"[parameters]\nS = 0.5\n…\nv = \"0 -> A @ k * S\"", "it is a parameter"},
		"stoichiometry as a formula": {standard().reaction("v", "-> A", "r").text(append(level2, `stoichiometry="1"/>`, "><stoichiometryMath>"+mathML("(plus k 1)")+"</stoichiometryMath></speciesReference>")...),
			`v = "0 -> 4 A @ r"`, "read as counts"},
		"stoichiometry by id": {standard().reaction("v", "-> A", "(times n r)").initial("n", "(plus 2 3)").text(`stoichiometry="1"`, `id="n"`), `v = "0 -> 5 A @ (2 + 3) * r"`, ""},
		"constraint":          {decay().add("Constraints", `<constraint id="low">`+mathML("(lt A 9)")+`<message><p>High</p></message></constraint>`).text(), "A = 6", `constraint "low" is not checked`},
		"misspelt attribute":  {decay().text("stoichiometry=", "stochiometry="), "A = 6", `did you mean "stoichiometry"`},
	})
}

func TestUnits(t *testing.T) {
	binding := func() *sample { return standard().reaction("v", "A B -> C", "(times cell k A B)") }
	nanomolar := binding().add("UnitDefinitions", unitOf("nmol", `<unit kind="mole" scale="-9" multiplier="1" exponent="1"/>`)).
		text(`"item"`, `"nmol"`, `size="1"`, `size="1e-13"`, "initialAmount", "initialConcentration")
	checkReadings(t, map[string]reading{
		"concentrations":  {binding().text(`size="1"`, `size="2"`, `initialAmount="6"`, `initialConcentration="2.5"`), "A = \"2.5 * cell\"\nB = 4\n…\nv = \"A + B -> C @ k / cell\"", ""},
		"amounts only":    {binding().text(`size="1"`, `size="2"`, "initialAmount", `hasOnlySubstanceUnits="true" initialAmount`), `v = "A + B -> C @ cell * k"`, ""},
		"nanomolar":       {nanomolar, "A = 361\nB = 241\n…\nv = \"A + B -> C @ k / cell / 6.02214076e14\"", "rounded"},
		"undeclared":      {binding().text(level2...), "A = 6", "read as counts"},
		"default moles":   {binding().text(append(level2, `"6"`, `"1e-20"`, `"4"`, `"0"`, `Amount="2"`, `Amount="0"`)...), "A = 6022", "read as moles"},
		"dimensionless":   {binding().text(`"item"`, `"dimensionless"`), "A = 6", "read as counts"},
		"level 2 items":   {binding().add("UnitDefinitions", unitOf("substance", `<unit kind="item"/>`)).text(level2...), "A = 6", ""},
		"hundreds":        {binding().add("UnitDefinitions", unitOf("u", `<unit kind="item" scale="2"/>`)).text(`substanceUnits="item"`, `substanceUnits="u"`), "A = 600\n…\nv = \"A + B -> C @ k / 100\"", ""},
		"no size":         {binding().text(` size="1"`, ""), `v = "A + B -> C @ k"`, "taken as 1"},
		"conversion":      {binding().text(`id="C"`, `id="C" conversionFactor="K"`), `v = "A + B -> 10 C @ k"`, `10 molecules of "C"`},
		"faster":          {binding().text(`id="m"`, `id="m" conversionFactor="K"`), `v = "A + B -> C @ 10 * k"`, ""},
		"extent in items": {binding().text(`id="m"`, `id="m" extentUnits="item" conversionFactor="k"`), `v = { equation = "3 A + 3 B -> 3 C", propensity = "k * A * B" }`, "3 molecules"},
		"slower":          {binding().text(`id="m"`, `id="m" conversionFactor="r"`), `v = "A + B -> C @ 0.5 * k"`, ""},
		"growing cell":    {binding().rule("cell", "(exp time)").text(), `v = "A + B -> C @ k / exp(t)"`, `rules for "cell"`},
	})
}

func TestEvents(t *testing.T) {
	on := func(trigger string, parts ...string) *sample { return decay().event("e", trigger, parts...) }
	priority := func(p string) string { return "<priority>" + mathML(p) + "</priority>" }
	const first, next, none = "v = \"A -> 0 @ k\"\n[[events]]\n", "\n[[events]]\n", "v = \"A -> 0 @ k\"\n$"
	checkReadings(t, map[string]reading{
		"set and add":     {on("(geq time 5)", "k = (divide k 2)", "B = 0", "A = (plus 20 A)").text(), first + "at = 5\nset = { k = \"k / 2\", B = 0 }\nadd = { A = 20 }\n$", ""},
		"at a parameter":  {on("(lt K time)", "B = time").text(), first + "at = \"K\"\nset = { B = \"K\" }\n$", ""},
		"solved for time": {on("(gt (minus (divide time 60) K) 0)", "B = 0").text(), first + "at = \"60 * K\"\nset = { B = 0 }\n$", ""},
		"equality":        {on("(eq time 5)", "B = 0").text(), first + "at = 5\nset = { B = 0 }\n$", ""},
		"two windows":     {on("(or (and (geq time 1) (lt time 2)) (leq 5 time 6))", "B = 0").text(), first + "at = 1\nset = { B = 0 }" + next + "at = 5\nset = { B = 0 }\n$", ""},
		"true at first":   {on("(lt time 5)", "B = 0").text(), first + "at = 0\nset = { B = 0 }\n$", ""},
		"true before":     {on("(geq time 0)", "B = 0").text(`initialValue="false"`, `initialValue="true"`), none, "never turns"},
		"level 2 at 0":    {on("(geq time 0)", "B = 0").text(level2...), none, "never turns"},
		"just after 0":    {on("(gt time 0)", "B = 0").text(`initialValue="false"`, `initialValue="true"`), first + "at = 0\nset = { B = 0 }\n$", ""},
		"gated":           {on("(and (geq time 5) (gt r 0))", "B = 0").text(), first + "at = 5\nset = { B = 0 }\n$", ""},
		"no delay":        {on("(geq time 5)", "<delay>"+mathML("0")+"</delay>", "B = 0").text(), first + "at = 5\nset = { B = 0 }\n$", ""},
		"values are old":  {on("(geq time 5)", "k = 0", "A = (plus A k)").text(), first + "at = 5\nadd = { A = \"k\" }" + next + "at = 5\nset = { k = 0 }\n$", ""},
		"concentration":   {on("(geq time 5)", "A = (plus A 1.5)", "B = 2").text(`size="1"`, `size="4"`), "at = 5\nset = { B = \"2 * cell\" }\nadd = { A = \"1.5 * cell\" }\n$", ""},
		"priorities": {on("(geq time 5)", priority("1"), "B = 1").event("f", "(geq time 5)", priority("2"), "B = 2").text(),
			first + "at = 5\nset = { B = 2 }" + next + "at = 5\nset = { B = 1 }\n$", ""},
		"after comes last": {on("(gt time 5)", "B = 1").event("f", "(geq time 5)", "B = 2").text(), first + "at = 5\nset = { B = 2 }" + next + "at = 5\nset = { B = 1 }\n$", ""},
		"no order":         {on("(geq time 5)", "B = 1").event("f", "(geq time 5)", "B = 2").text(), "set = { B = 2 }\n$", "no priorities"},
		"a dimmed signal": {on("(geq time 5)", "S = (divide S 3)").species("S", `initialAmount="1" boundaryCondition="true"`).text(),
			first + "at = 5\nset = { S = \"S / 3\" }\n$", "it is a parameter"},
	})
}

func TestUntidyFilesMeanTheSame(t *testing.T) {
	s := decay()
	s.model += ` name="Zerfall bei 37 °C"`
	want, _ := mustParse(t, s.text(), sbml.Options{})
	encode := func(encoded string, err error) string {
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	const layout = `xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1" layout:required="false" level=`
	for name, document := range map[string]string{
		"byte-order mark":   "\uFEFF" + s.text(),
		"blank lines first": "\n\n  " + s.text(),
		"CRLF":              s.text("\n", "\r\n"),
		"one line":          s.text("\n", ""),
		"XML 1.1":           s.text(`version="1.0"`, `version="1.1"`),
		"UTF-16":            encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(s.text("UTF-8", "UTF-16"))),
		"Latin-1":           encode(charmap.ISO8859_1.NewEncoder().String(s.text("UTF-8", "ISO-8859-1"))),
		"KOI8-R":            encode(charmap.KOI8R.NewEncoder().String(s.text("UTF-8", "koi8-r", "<listOfSpecies>", "<notes>распад</notes><listOfSpecies>"))),
		"wrongly UTF-8":     encode(charmap.Windows1252.NewEncoder().String(s.text())),
		"wrongly Latin-1":   s.text("UTF-8", "ISO-8859-1"),
		"unknown code page": s.text("UTF-8", "x-local", "°", "&#176;", "<listOfSpecies>", "<notes>\xf0\xf1\xf2\xf3\xf4</notes><listOfSpecies>"),
		"Shift JIS":         s.text("UTF-8", "Shift_JIS", "°", "\x81\x8b"),
		"prefixed MathML":   s.text("<math xmlns=", "<m:math xmlns:m=", "</math", "</m:math", "<ci", "<m:ci", "</ci", "</m:ci"),
		"spelt otherwise":   s.text(`"false"`, `"0"`, `"6"`, `' 6.0E0 '`, "<ci> k", "<ci><!-- rate --><![CDATA[k]]>"),
		"remarks": s.text("<listOfSpecies>", `<listOfSpecies><notes><p xmlns="http://www.w3.org/1999/xhtml">5&nbsp;µM</p></notes>`+
			`<annotation><x:species xmlns:x="urn:x" id="A"><listOfEvents/></x:species></annotation>`),
		"layout": s.text("level=", layout, "</model>", `<layout:listOfLayouts><layout:layout layout:id="A"/></layout:listOfLayouts></model>`),
	} {
		if got, warnings := mustParse(t, document, sbml.Options{}); got.TOML() != want.TOML() || warnings != "[]" {
			t.Errorf("%s: %s\n%s", name, warnings, got.TOML())
		}
	}
	if !strings.Contains(want.Description(), "37 °C") {
		t.Errorf("the description is %q", want.Description())
	}
}
