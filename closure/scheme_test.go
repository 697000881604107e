package closure

import (
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// jointLaw gives E[X^i Y^j] about the means, for a law on which a scheme is exact.
type jointLaw struct {
	scheme  Scheme
	means   [2]float64
	central func(i, j int) float64
}

// sharedLaw is that of X = a(U + W) and Y = b(V + W), for independent parts with given cumulants.
func sharedLaw(scheme Scheme, a, b float64, cumulant func(part, k int) float64) jointLaw {
	var parts [3][]float64
	for part := range parts {
		cumulants := make([]float64, 9)
		for k := 2; k < len(cumulants); k++ {
			cumulants[k] = cumulant(part, k)
		}
		parts[part] = series.MomentsOfCumulants(cumulants)
	}
	means := [2]float64{a * (cumulant(0, 1) + cumulant(2, 1)), b * (cumulant(1, 1) + cumulant(2, 1))}
	return jointLaw{scheme, means, func(i, j int) float64 {
		sum := 0.0
		for k := range i + 1 {
			for l := range j + 1 {
				sum += series.Binomial(i, k) * series.Binomial(j, l) * parts[0][i-k] * parts[1][j-l] * parts[2][k+l]
			}
		}
		return sum * math.Pow(a, float64(i)) * math.Pow(b, float64(j))
	}}
}

func logNormalLaw(scheme Scheme) jointLaw {
	const meanX, meanY, varX, varY, cov = 12, 30, 0.2, 0.1, -0.05 // the last three of the logarithms
	return jointLaw{scheme, [2]float64{meanX, meanY}, func(i, j int) float64 {
		sum := 0.0
		for k := range i + 1 {
			for l := range j + 1 {
				raw := math.Exp(float64(k*(k-1))*varX/2 + float64(l*(l-1))*varY/2 + float64(k*l)*cov)
				sum += series.Binomial(i, k) * series.Binomial(j, l) * math.Pow(-1, float64(i+j-k-l)) * raw
			}
		}
		return sum * math.Pow(meanX, float64(i)) * math.Pow(meanY, float64(j))
	}}
}

func exactLaws() []jointLaw {
	sizes := [3]float64{5, 9, 3}
	normal := func(part, k int) float64 {
		if k > 2 {
			return 0
		}
		return sizes[part]
	}
	return []jointLaw{
		sharedLaw(Normal, 1, 2, normal),
		sharedLaw(Zero, 1, 2, func(part, k int) float64 { return normal(part, 3*k-2) }), // a point
		sharedLaw(Poisson, 1, 1, func(part, _ int) float64 { return sizes[part] }),
		sharedLaw(Gamma, 1.5, 4, func(part, k int) float64 { return sizes[part] * math.Gamma(float64(k)) }),
		logNormalLaw(LogNormal),
		logNormalLaw(DerivativeMatching),
	}
}

const twoSpecies = `
[species]
G = { pmf = [0.25, 0.75] }
X = 5
Y = 5
[reactions]
a = "2 X + Y -> X @ 0.01"
b = "X + Y -> 2 Y @ 0.3"
c = "G -> G + X @ 2"
`

// changeUnder returns the right-hand side at a law's moments, taken about a centre off its means.
func changeUnder(t *testing.T, law jointLaw, order int, condition []string) []float64 {
	s, stretch := begin(t, twoSpecies+`d = "G -> 0 @ 0"`, 1, Options{Order: order, Scheme: law.scheme, Condition: condition, Species: []string{"X"}})
	d := s.splitByMode(stretch.State)
	x, _, _ := s.layout.coordinate(1)
	y, _, _ := s.layout.coordinate(2)
	d.centre[x], d.centre[y] = law.means[0]-1, law.means[1]
	for entry := range d.rows {
		alpha, weight := s.basis.Monomials[entry%s.stride()], d.rows[entry/s.stride()*s.stride()]
		moment := 0.0
		for k := range alpha.Exponent(x) + 1 {
			moment += series.Binomial(alpha.Exponent(x), k) * law.central(k, alpha.Exponent(y))
		}
		d.rows[entry] = weight * moment
	}
	state := s.adopt(d)
	change := make([]float64, len(state))
	s.Derivative(0, state, change)
	return change[:len(change)-3]
}

// At a higher order the same equations use the law's true moments where the lower order closes.
func TestEachSchemeIsExactOnItsOwnLaw(t *testing.T) {
	for _, law := range exactLaws() {
		for order := 2; order <= 4; order++ {
			closed, exact := changeUnder(t, law, order, []string{"G"}), changeUnder(t, law, order+2, []string{"G"})
			for entry := range closed {
				near(t, law.scheme.String()+" closure's right-hand side", closed[entry], exact[entry], 1e-8)
			}
			wrong := law
			if wrong.scheme = Normal; law.scheme == Normal || law.scheme == Zero {
				wrong.scheme = Poisson
			}
			other := changeUnder(t, wrong, order, []string{"G"})
			if last := len(other) - 1; math.Abs(other[last]-closed[last])+math.Abs(other[last-2*order]-closed[last-2*order]) < 1e-3 {
				t.Errorf("order %d: the law of %v does not tell it from %v", order, law.scheme, wrong.scheme)
			}
		}
	}
}

func TestEverySchemeStartsFromZeroCounts(t *testing.T) {
	const source = `
[species]
X = 0
Y = 0
[reactions]
make = { equation = "0 -> X", propensity = "200 / (1 + sqrt(Y)/100)" }
feed = "0 -> Y @ 150"
pair = "X + Y -> 0 @ 0.002"
lose = "X -> 0 @ 1"
fade = "Y -> 0 @ 1"
`
	wantMean, wantCentral := solve(t, source, 5, Options{Order: 4}).Central("X")
	for _, scheme := range Schemes() {
		mean, central := solve(t, source, 5, Options{Scheme: scheme}).Central("X")
		near(t, scheme.String()+" mean", mean, wantMean, 1e-3)
		near(t, scheme.String()+" variance", central[0], wantCentral[0], 2e-2)
	}
}

func TestLogarithmicSchemesKeepTheirDigitsAtAMillion(t *testing.T) {
	const source = "[species]\nX = { poisson = 1e6 }\n[reactions]\nmake = \"0 -> X @ 1e6\"\npair = \"2 X -> 0 @ 1e-6\""
	for _, scheme := range []Scheme{LogNormal, DerivativeMatching} {
		_, central := solve(t, source, 10, Options{Order: 6, Scheme: scheme}).Central("X")
		near(t, scheme.String()+" variance", central[0], 0.75e6, 1e-4)
		near(t, scheme.String()+" kurtosis", central[2]/central[0]/central[0], 3, 1e-3)
	}
}

// With a(x) = c·x(x − 1)/2 at the fixed point, the variance is (k + 4a)/(4a′).
func TestLinearNoiseFollowsTheRateEquations(t *testing.T) {
	const source = "[species]\nX = 0\n[reactions]\nmake = \"0 -> X @ 9\"\npair = \"2 X -> 0 @ 0.1\""
	mean, central := solve(t, source, 40, Options{Scheme: LinearNoise}).Central("X")
	near(t, "the mean", mean, 10, 1e-7)
	near(t, "the variance", central[0], (9+4*4.5)/(4*0.95), 1e-7)
}

func TestSchemeNames(t *testing.T) {
	for _, scheme := range Schemes() {
		var read Scheme
		if text, _ := scheme.MarshalText(); read.UnmarshalText(text) != nil || read != scheme {
			t.Errorf("%v reads back as %v", scheme, read)
		}
	}
	if new(Scheme).UnmarshalText([]byte("gauss")) == nil {
		t.Error("an unknown name was accepted")
	}
}

func TestEverySchemeEndsAtItsHighestOrder(t *testing.T) {
	network := parse(t, builtIn(t, "dimerization"))
	for _, scheme := range Schemes() {
		if _, err := Derive(network, 1, Options{Scheme: scheme}); err != nil {
			t.Fatalf("%v: %v", scheme, err)
		}
		if _, err := Derive(network, 1, Options{Scheme: scheme, Order: scheme.MaxOrder() + 1}); err == nil {
			t.Errorf("%v goes beyond order %d", scheme, scheme.MaxOrder())
		}
	}
}
