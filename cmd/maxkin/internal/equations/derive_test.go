package equations_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/equations"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// largestBurst leaves out under 1e-13 of any moment of the tests' bursts.
const largestBurst = 22

func burstProbability(law string, mean float64, n int) float64 {
	if law == "poisson" {
		return math.Exp(-mean) * math.Pow(mean, float64(n)) / math.Gamma(float64(n+1))
	}
	return math.Pow(mean/(1+mean), float64(n)) / (1 + mean)
}

// mass is a weight, which may be negative, on one vector of counts.
type mass struct {
	counts []float64
	weight float64
}

// fire visits where a reaction leads from some counts, and at what rate.
func fire(model *kinetics.Model, r kinetics.Reaction, counts []float64, visit func(mass)) {
	v := expr.Values{Parameters: model.ParameterValues(), Species: counts, Time: now}
	outcomes := []mass{{slices.Clone(counts), r.Rate.Eval(&v)}}
	for _, t := range r.Reactants {
		if counts[t.Species] < float64(t.Count) {
			return
		} else if r.MassAction {
			outcomes[0].weight *= series.Binomial(int(counts[t.Species]), int(t.Count))
		}
	}
	for _, t := range r.Change {
		outcomes[0].counts[t.Species] += float64(t.Count)
	}
	for _, b := range r.Bursts {
		var spread []mass
		for _, o := range outcomes {
			for n := range largestBurst {
				next := slices.Clone(o.counts)
				next[b.Species] += float64(n)
				spread = append(spread, mass{next, o.weight * burstProbability(b.Law.String(), b.Mean.Eval(&v), n)})
			}
		}
		outcomes = spread
	}
	for _, o := range outcomes {
		visit(o)
	}
}

// randomLaw weights the states along a random walk, and applies the master equation to them.
func randomLaw(model *kinetics.Model) (law, change []mass) {
	random := rand.New(rand.NewPCG(3, 4))
	var counts []float64
	for _, s := range model.Species {
		counts = append(counts, float64(s.Start.Count))
	}
	const states = 8
	for i := range states {
		here := mass{counts, (1 + float64(1-i%2*2)*0.1*float64(1+i/2)) / states} // they sum to 1
		law = append(law, here)
		var likely [][]float64
		for _, r := range model.Reactions {
			fire(model, r, here.counts, func(to mass) {
				change = append(change, mass{to.counts, here.weight * to.weight}, mass{here.counts, -here.weight * to.weight})
				if to.weight > 0.02 {
					likely = append(likely, to.counts)
				}
			})
		}
		counts = likely[random.IntN(len(likely))]
	}
	return law, change
}

// judge evaluates printed formulas on weighted states.
type judge struct {
	model    *kinetics.Model
	known    values
	named    map[string]reading // the propensities
	discrete []string
}

// named is a state with the value of every name in it.
type named struct {
	mass
	names values
}

// name evaluates the propensities in each state, and adds up the weights of a state that is listed again.
func (j judge) name(law []mass) (states []named) {
	for _, m := range law {
		if i := slices.IndexFunc(states, func(s named) bool { return slices.Equal(s.counts, m.counts) }); i >= 0 {
			states[i].weight += m.weight
			continue
		}
		names := maps.Clone(j.known)
		for i, s := range j.model.Species {
			names[s.Name] = m.counts[i]
		}
		for name, propensity := range j.named {
			names[name] = propensity.at(names, nil)
		}
		states = append(states, named{m, names})
	}
	return states
}

func (j judge) over(law []named, v values) func(product, label string) float64 {
	return func(product, label string) (sum float64) {
		wanted := values{}
		for i, part := range strings.Split(label, ", ") {
			if name, count, listed := strings.Cut(part, "="); listed {
				wanted[name] = read(count).at(v, nil)
			} else if label != "" {
				wanted[j.discrete[i]] = read(part).at(v, nil)
			}
		}
		f := read(product)
	states:
		for _, m := range law {
			for i, s := range j.model.Species {
				if count, fixed := wanted[s.Name]; fixed && count != m.counts[i] {
					continue states
				}
			}
			sum += m.weight * f.at(m.names, nil)
		}
		return sum
	}
}

// rightSide evaluates a formula, with its sums over the sizes of bursts.
func (j judge) rightSide(formula string, law []named, v values) float64 {
	f, sums := read(formula), burstSum.FindAllStringSubmatch(formula, -1)
	at := func(n int, share float64) float64 {
		v["n"] = float64(n)
		for _, sum := range sums {
			v[sum[1]+"_"+sum[2]] = share * burstProbability(sum[1], v[sum[2]], n)
		}
		return f.at(v, j.over(law, v))
	}
	total := at(0, 1)
	for n := 1; n < 10 && sums != nil; n++ { // no mode is further from 0
		total += at(n, 1) - at(n, 0)
	}
	return total
}

const (
	complexes = `[species]
A = 9
B = 4
C = 1
[parameters]
k = 0.3
K = 7
[reactions]
join = "3 A + B <-> 2 C @ k / K, 0.25 * (1 + sin(t))"
curve = { equation = "C + A -> B + C + A", propensity = "k * A * C * (1 + (A - B)^2 / K) / 3" }
`
	gene = `[species]
G = 2
H = 0
M = 1
P = 3
[parameters]
k = 1.5
b = 0.1
n1 = 2
[reactions]
bind = "G + 2 P <-> H @ 0.4, k"
make = "G -> G + geometric(b) M @ k"
both = "M -> M + P + poisson(b) P + geometric(b) P @ 2 * k"
hill = { equation = "H -> H + M", propensity = "k * sqrt(1 + M) / (1 + (P / 4)^n1)" }
power = { equation = "P -> 0", propensity = "P^n1 * exp(-H - M)" }
flat = { equation = "H -> G", propensity = "k" }
`
	dosed = `[species]
P = 7
D = 2
[reactions]
bind = "2 P <-> D @ 0.5, 2"
[[events]]
at = 5
add = { P = 3 }
`
)

func TestEquationsAgreeWithTheMasterEquation(t *testing.T) {
	guarded := strings.Replace(strings.Replace(gene, `propensity = "k" }`, `propensity = "k * H" }`, 1), "k * sqrt", "H * sqrt", 1)
	for _, c := range []struct {
		source  string
		options equations.Options
		count   int
	}{
		{complexes, equations.Options{Order: 4}, 14},
		{complexes, equations.Options{Scheme: closure.LinearNoise}, 5},
		{complexes, equations.Options{Condition: []string{"C"}}, 3 * 4},
		{complexes, equations.Options{Condition: []string{"B"}}, 3},
		{guarded, equations.Options{Order: 3}, 19},
		{gene, equations.Options{Condition: []string{"G"}}, 3 * 6},
		{gene, equations.Options{Switches: true, Order: 1}, 3 * 3},
		{gene, equations.Options{Condition: []string{"G", "M"}}, 3},
		{gene, equations.Options{Condition: []string{"M", "H"}}, 3},
		{dosed, equations.Options{Order: 3}, 3},
		{dosed, equations.Options{Condition: []string{"P"}}, 1},
	} {
		network := parse(t, c.source)
		text := write(t, network, c.options).Text(0)
		j := judge{kinetics.Of(network), parameters(network), map[string]reading{}, c.options.Condition}
		for _, sides := range formulas(text, "Propensities") {
			j.named[read(sides[0]).Name] = read(sides[1])
		}
		for _, sides := range formulas(text, "Conservation") {
			if total, atStart := strings.CutSuffix(strings.Join(strings.Fields(sides[1]), " "), " from t = 0"); atStart {
				j.known[read(sides[0]).Name] = read(total).at(nil, nil)
			}
		}
		printed := formulas(text, "Equations")
		if len(printed) != c.count {
			t.Errorf("%+v: %d equations, want %d", c.options, len(printed), c.count)
		}
		walk, flows := randomLaw(j.model)
		law, change := j.name(walk), j.name(flows)
		for _, sides := range printed {
			for _, state := range []mass{walk[0], walk[len(walk)-1]} { // these name a general mode
				v := maps.Clone(j.known)
				for i, s := range j.model.Species {
					v[s.Name] = state.counts[i]
				}
				want := read(strings.TrimSuffix(sides[0][1:], "/dt")).at(v, j.over(change, v))
				if got := j.rightSide(sides[1], law, v); !near(got, want, 1e-9) {
					t.Errorf("%+v: %s = %s is %v, want %v", c.options, sides[0], sides[1], got, want)
				}
			}
		}
	}
}
