package sbml_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions/sbml"
)

func lawOf(equation, formula string) string {
	return standard().reaction("v", equation, formula).text()
}

func TestMassActionIsRecognised(t *testing.T) {
	checkReadings(t, map[string]reading{
		"inflow":         {lawOf("-> A", "(times cell k)"), `v = "0 -> A @ k"`, ""},
		"any order":      {lawOf("A B -> C", "(times B k A)"), `v = "A + B -> C @ k"`, ""},
		"pairs":          {lawOf("A A -> C", "(divide (times k A (minus A 1)) 2)"), `v = "2 A -> C @ k"`, ""},
		"half first":     {lawOf("A A -> C", "(times 0.5 k (plus -1 A) A)"), `v = "2 A -> C @ k"`, ""},
		"no half":        {lawOf("A A -> C", "(times k A (minus A 1))"), `v = "2 A -> C @ 2 * k"`, ""},
		"multiplied out": {lawOf("A A -> C", "(times 0.5 k (minus (power A 2) A))"), `v = "2 A -> C @ k"`, ""},
		"triples":        {lawOf("A A A -> C", "(times (divide k 6) A (minus A 1) (minus A 2))"), `v = "3 A -> C @ k"`, ""},
		"modifier":       {lawOf("A -> C", "(times k A E)"), `v = "A + E -> E + C @ k"`, ""},
		"two routes":     {lawOf("A ->", "(plus (times k A) (times r A))"), `v = "A -> 0 @ k + r"`, ""},
		"switched":       {lawOf("A ->", "(piecewise (piece (times k A) (geq time 5)) (otherwise 0))"), `v = "A -> 0 @ if(t >= 5, k, 0)"`, ""},
		"saturating":     {lawOf("A ->", "(divide (times k A) (plus K A))"), `v = { equation = "A -> 0", propensity = "k * A / (K + A)" }`, ""},
		"capped":         {lawOf("A ->", "(min K A)"), `v = { equation = "A -> 0", propensity = "min(K, A)" }`, ""},
		"wrong root":     {lawOf("A ->", "(times A (minus A 2) (minus A 2))"), `v = { equation = "A -> 0", propensity = "A * (A - 2)^2" }`, ""},
		"square":         {lawOf("A A -> C", "(times k (power A 2))"), `v = { equation = "2 A -> C", propensity = "k * A^2" }`, "written for rate equations"},
		"square by hand": {lawOf("A A -> C", "(times k A A)"), `v = { equation = "2 A -> C", propensity = "k * A * A" }`, "written for rate equations"},
		"constant loss":  {lawOf("A ->", "k"), `v = { equation = "A -> 0", propensity = "k" }`, `too little "A"`},
		"idle catalyst":  {lawOf("E -> E C", "k"), `v = "0 -> C @ k"`, ""},
		"autocatalysis":  {lawOf("A A -> A A A", "(times k A A)"), `v = { equation = "A -> 2 A", propensity = "k * A * A" }`, "written for rate equations"},
	})
}

func TestReversibleLawsAreSplitByTheirTerms(t *testing.T) {
	both := func(equation, rates string) string {
		return fmt.Sprintf(`v = { equation = "%s", propensity = "%s" }`, equation, rates)
	}
	checkReadings(t, map[string]reading{
		"difference":      {lawOf("A <-> B", "(minus (times k A) (times r B))"), `v = "A <-> B @ k, r"`, ""},
		"negative term":   {lawOf("A <-> B", "(plus (times -1 r B) (times k A))"), `v = "A <-> B @ k, r"`, ""},
		"negated":         {lawOf("A <-> B", "(minus (minus (times r B) (times k A)))"), `v = "A <-> B @ k, r"`, ""},
		"common factor":   {lawOf("A <-> B", "(times K E (minus (times k A) (times r B)))"), `v = "A + E <-> E + B @ K * k, K * r"`, ""},
		"equilibrium":     {lawOf("A <-> B", "(times k A (minus 1 (divide (divide B A) K)))"), `v = "A <-> B @ k, k / K"`, ""},
		"pairs":           {lawOf("A A <-> B", "(minus (divide (times k A (minus A 1)) 2) (times r B))"), `v = "2 A <-> B @ k, r"`, ""},
		"pairs back":      {lawOf("B <-> A A", "(minus (times r B) (divide (times k A (minus A 1)) 2))"), `v = "B <-> 2 A @ r, k"`, ""},
		"reactant shared": {lawOf("A E <-> C", "(times E (minus (times k A) (times r C)))"), `v = "A + E -> C @ k"` + "\n" + `v_reverse = "C + E -> 2 E + A @ r"`, ""},
		"exchange":        {lawOf("<-> A", "(times r (minus K A))"), `v = "0 <-> A @ r * K, r"`, ""},
		"two paths":       {lawOf("A <-> B", "(plus (times k (minus A B)) (times r (minus A B)))"), `v = "A <-> B @ k + r, k + r"`, ""},
		"window":          {lawOf("A <-> B", "(piecewise (piece (minus A B) (leq 6 time 7)) (otherwise 0))"), `v = "A <-> B @ if(6 <= t and t <= 7, 1, 0), if(6 <= t and t <= 7, 1, 0)"`, ""},
		"supply stops": {lawOf("<-> A", "(piecewise (piece (minus k (times r A)) (lt time 2)) (otherwise (minus (times r A))))"),
			`v = "0 <-> A @ if(t < 2, k, 0), if(not (t < 2), r, 0) + if(t < 2, r, 0)"`, ""},
		"later losses": {lawOf("<-> A", "(piecewise (piece k (lt time 2)) (piece (minus A) (lt time 4)) (otherwise (minus (times r A))))"),
			`v = "0 <-> A @ if(t < 2, k, 0), if(not (t < 2) and t < 4, 1, 0) + if(not (t < 2) and not (t < 4), r, 0)"`, ""},
		"negated, with a factor": {lawOf("A <-> B", "(times -1 (plus 1 E) (minus (times r B) (times k A)))"),
			both("A <-> B", "(1 + E) * k * A, (1 + E) * r * B"), ""},
		"above a count": {lawOf("A <-> B", "(piecewise (piece (minus (times k A) (times r B)) (gt A 3)) (otherwise 0))"),
			both("A <-> B", "if(A > 3, k * A, 0), if(A > 3, r * B, 0)"), ""},
		"denominator":    {lawOf("A <-> B", "(divide (minus (times k A) (times r B)) (plus K A B))"), both("A <-> B", "k * A / (K + A + B), r * B / (K + A + B)"), ""},
		"free sites":     {lawOf("A <-> C", "(minus (times k A (minus K C)) (times r C))"), both("A -> C", "k * A * (K - C)") + "\n" + `v_reverse = "C -> A @ r"`, ""},
		"two states":     {lawOf("<-> C", "(minus (times k (minus K C)) (times r C))"), both("0 -> C", "k * (K - C)") + "\n" + `v_reverse = "C -> 0 @ r"`, "free places"},
		"nothing back":   {lawOf("A <-> B", "(times k A)"), `v = "A -> B @ k"` + "\n$", ""},
		"only pairs":     {lawOf("A A <-> B", "(times k A (minus A 1))"), `v = "2 A -> B @ 2 * k"` + "\n$", ""},
		"repression":     {lawOf("<-> A", "(times k (minus 1 (divide A (plus K A))))"), both("0 -> A", "k * (1 - A / (K + A))") + "\n$", ""},
		"off for now":    {standard().parameter("off", 0).reaction("v", "A <-> B", "(minus (times k A) (times off B))").text(), `v = "A <-> B @ k, off"`, ""},
		"signed":         {standard().parameter("n", -2).reaction("v", "A <-> B", "(plus (times k A) (times n B))").text(), `v = "A <-> B @ k, -1 * n"`, ""},
		"marked one way": {lawOf("A -> B", "(minus (times k A) (times r B))"), both("A -> B", "k * A - r * B"), "marked irreversible"},
	})
}

// Whatever the volumes and the units, the network's drift must be the document's rate equations.
func TestRateEquationsAreKept(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 1))
	laws := []struct {
		formula string
		rate    func(a, b, c, v float64) float64
	}{
		{"(times cell (minus (times k A B) (times r C)))", func(a, b, c, v float64) float64 { return v * (3*a*b - 0.5*c) }},
		{"(divide (times k A B (minus 1 (divide C (times K A B)))) (plus K A C))", func(a, b, c, _ float64) float64 { return (3*a*b - 0.3*c) / (10 + a + c) }},
		{"(times A (power B r) (exp (minus C)))", func(a, b, c, _ float64) float64 { return a * math.Sqrt(b) * math.Exp(-c) }},
	}
	for range 150 {
		volume, scale, law := 0.2+3*random.Float64(), math.Exp(2+4*random.Float64()), laws[random.IntN(len(laws))]
		isAmount := random.IntN(2) == 0
		document := standard().reaction("v", "A B <-> C", law.formula).text(`size="1"`, fmt.Sprintf(`size="%v"`, volume),
			`id="A" compartment="cell" initialAmount`, fmt.Sprintf(`id="A" compartment="cell" hasOnlySubstanceUnits="%v" initialConcentration`, isAmount))
		network, _ := mustParse(t, document, sbml.Options{MoleculesPerUnit: scale})
		model := kinetics.Of(network)
		if got, want := model.Species[0].Start.Count, math.Round(6*volume*scale); float64(got) != want {
			t.Fatalf("A starts at %d, want %v", got, want)
		}
		counts := []float64{float64(1 + random.IntN(50)), float64(1 + random.IntN(50)), float64(random.IntN(50)), 2}
		a := counts[0] / scale / volume
		if isAmount {
			a *= volume
		}
		drift, traffic := 0.0, 0.0
		for i, rate := range propensities(network, counts, 0) {
			drift, traffic = drift-float64(model.Reactions[i].Change[0].Count)*rate, traffic+rate
			if rate < 0 {
				t.Fatalf("propensity %v in\n%s", rate, network.TOML())
			}
		}
		if want := scale * law.rate(a, counts[1]/scale/volume, counts[2]/scale/volume, volume); !(math.Abs(drift-want) <= 1e-11*traffic) {
			t.Fatalf("drift %v, want %v, in\n%s", drift, want, network.TOML())
		}
	}
}

func TestLawsGoByTheValuesInForce(t *testing.T) {
	with := func(n float64) *sample { return standard().parameter("n", n) }
	const catalysed = "(times k (power C n))"
	checkReadings(t, map[string]reading{
		"a zero hides nothing": {with(0).reaction("v", "<-> A", "(minus K (times (minus r n) A))").text(), `v = "0 <-> A @ K, r - n"`, ""},
		"nor makes a minus":    {with(0).reaction("v", "A <-> B", "(times (minus 1 (times 3 n)) A)").text(), `v = "A -> B @ 1 - 3 * n"` + "\n$", ""},
		"a switch in time": {lawOf("<-> A", "(minus K (times (minus r (times 2 r (gt time 1e20))) A))"),
			`v = "0 <-> A @ K, r - 2 * r * (t > 1e20)"`, ""},
		"a brief switch": {lawOf("<-> A", "(minus K (times (piecewise (piece r (lt 6.1 time 6.2)) (otherwise 0)) A))"),
			`v = "0 <-> A @ K, if(6.1 < t and t < 6.2, r, 0)"`, ""},
		"an event turns it on": {with(0).reaction("v", "<-> A", "(plus K (times n A))").event("e", "(geq time 1)", "n = -1").text(),
			`v = "0 <-> A @ K, -1 * n"`, ""},
		"zero exponent":     {with(0).reaction("v", "C -> C A", catalysed).text(), `v = { equation = "0 -> A", propensity = "k * C^n" }`, ""},
		"positive exponent": {with(0.5).reaction("v", "C -> C A", catalysed).text(), `v = { equation = "C -> C + A", propensity = "k * C^n" }`, ""},
		"exponent set to 0": {with(0.5).reaction("v", "C -> C A", catalysed).event("e", "(geq time 1)", "n = 0").text(),
			`v = { equation = "0 -> A", propensity = "k * C^n" }`, ""},
		"net inflow": {lawOf("-> A", "(minus K (times r A))"), `v = { equation = "0 -> A", propensity = "K - r * A" }`, "--split-net-rates"},
		"warned once": {standard().reaction("u", "A ->", "k").reaction("v", "B ->", "k").reaction("w", "C ->", "k").text(), "A = 6",
			`is taken as 0 there (likewise "v", "w")]`},
	})
}

func TestOptionsForLaws(t *testing.T) {
	const a, b = 6, 4
	for _, c := range []struct {
		equation, law string
		want          []float64
	}{
		{"A A -> C", "(times 0.5 k A A)", []float64{1.5 * a * (a - 1)}},
		{"A A A -> C", "(power A k)", []float64{a * (a - 1) * (a - 2)}},
		{"A A <-> B B", "(minus (times A A) (times r B B))", []float64{a * (a - 1), 0.5 * b * (b - 1)}},
		{"A A -> C", "(divide (power A 2) (plus K B))", []float64{a * (a - 1) / 14.0}},
		{"A ->", "(plus A (times r A A))", []float64{a + 0.5*a*(a-1)}},
		{"-> C", "(divide (power A 2) (plus K (power A 2)))", []float64{36.0 / 46}},
		{"A A -> C", "(times (exp (minus B)) (minus (power A 2) A))", []float64{math.Exp(-b) * a * (a - 1)}},
		{"-> A", "(minus k (times K A))", []float64{3, 10 * a}},
		{"-> A", "(times k A (minus 1 (divide A K)))", []float64{3 * a, 0.3 * a * (a - 1)}},
	} {
		network, warnings := mustParse(t, lawOf(c.equation, c.law), sbml.Options{CombinatorialLaws: true, SplitNetRates: true})
		if got := propensities(network, []float64{a, b, 0, 2}, 0); !slices.EqualFunc(got, c.want, near) || warnings != "[]" {
			t.Errorf("%s gives %v %s, want %v", c.law, got, warnings, c.want)
		}
	}
}
