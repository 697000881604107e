package sampled

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
	"github.com/maxkin-dev/maxkin/internal/solver/ssa"
	"github.com/maxkin-dev/maxkin/internal/strategy"
	"github.com/maxkin-dev/maxkin/internal/work"
)

// A network has forgotten its start after a time T if runs from far-apart starts then agree. If any two
// starts are within d of each other after T, they are within dᵏ after kT (Levin and Peres, Markov Chains
// and Mixing Times, lemma 4.11). So a coarse test of a few runs is enough.
const (
	settlingRuns = 4 * ssa.Block
	// Two sets of runs agree if their distribution functions are within agreeing, which noise passes once in
	// 10⁴ tests. Their laws are then taken to be within agreed.
	agreeing, agreed = 0.2, 0.3
	// The runs last until dᵏ is this share of the tolerance.
	settledShare = 0.1
	// Finding T may take this share of the work, and goes up to longestWait times the slowest rate's time.
	settlingShare, longestWait = 0.25, 1e11
	// mostSettlingWork stands in for that share where there is no budget.
	mostSettlingWork = 1.5e10
	// A count that nothing lowers has no steady state once it has grown by growthFactor in so many
	// doublings of the time, while its inputs agreed.
	growthFactor, growingDoublings = 1.5, 3
)

// settling is how long runs must be to reach the steady state.
type settling struct {
	time, error float64 // the time is 0 if no target has one
	unsettled   map[*problem.Target]string
}

// find doubles the time until the species upstream of each target have forgotten their start.
func (test *settlingTest) find(targets []*problem.Target, meter *work.Meter) (*settling, error) {
	allowed := settlingShare * test.run.Budget.Left()
	if math.IsInf(allowed, 1) {
		allowed = mostSettlingWork
	}
	test.meter, test.species = meter.Share(allowed), test.run.Influences(targets...)
	test.growing, test.influences = make([]int, len(test.species)), map[*problem.Target][]int{}
	for _, t := range targets {
		test.influences[t] = test.run.Influences(t)
	}
	found, waiting, wait := &settling{unsettled: map[*problem.Target]string{}}, slices.Clone(targets), 0.0
	slowest, fastest := test.run.RateRange()
	why := "runs from far-apart starts still disagree after a time of %.3g"
	span := max(1/fastest, 2*test.longestDelay())
	for ; len(waiting) > 0 && span < longestWait/slowest; span *= 2 {
		disagree, err := test.disagreeing(span, waiting)
		if errors.Is(err, exact.ErrBudget) && meter.Left() == 0 || err != nil && !strategy.CannotSimulate(err) {
			return nil, err
		} else if err != nil {
			if isRunaway(err) {
				why = "some runs grow without bound within a time of %.3g"
			} else {
				why += ", and a larger budget would try longer"
			}
			break
		}
		waiting = slices.DeleteFunc(waiting, func(t *problem.Target) bool {
			if grows := test.growingPart(t); grows != "" {
				found.unsettled[t] = "there is no steady state: " + grows + " grows without bound"
				return true
			}
			if test.reaches(disagree, t) {
				return false
			}
			wait = span
			return true
		})
	}
	for _, t := range waiting {
		found.unsettled[t] = "no steady state was found: " + fmt.Sprintf(why, span/2)
	}
	if wait > 0 {
		repeats := math.Ceil(math.Log(settledShare*test.run.Tolerance) / math.Log(agreed))
		found.time, found.error = test.run.LastPhase().Start+repeats*wait, math.Pow(agreed, repeats)
	}
	return found, nil
}

// settlingTest compares runs of every species upstream of the targets.
type settlingTest struct {
	run        *strategy.Run
	wait       float64 // before a start at rest
	influences map[*problem.Target][]int
	meter      *work.Meter
	species    []int // of the model
	calls      uint64
	growing    []int // doublings in a row in which a species that nothing lowers has grown
}

// reaches reports whether any of the marked species can affect a target.
func (test *settlingTest) reaches(marked []bool, t *problem.Target) bool {
	for i, species := range test.species {
		if marked[i] && slices.Contains(test.influences[t], species) {
			return true
		}
	}
	return false
}

// longestDelay returns a time by which nearly every delay of the last phase is over, with one molecule of
// each species. Runs that are shorter agree only because nothing has happened yet.
func (test *settlingTest) longestDelay() (longest float64) {
	const farScore = 3
	values, delays := expr.Values{Species: slices.Repeat([]float64{1}, test.run.Model.Slots())}, slices.Clone(test.run.LastPhase().Delays)
	for _, rule := range test.run.LastPhase().Rules {
		delays = append(delays, rule.Delay)
	}
	for _, delay := range delays {
		if delay != nil && delay.Eval(&values).DelayFlaw() == "" {
			longest = max(longest, delay.Eval(&values).AtScore(farScore))
		}
	}
	return longest
}

func inSum(t *problem.Target, species int) bool {
	return slices.ContainsFunc(t.Terms, func(term kinetics.Term) bool { return term.Species == species })
}

// growingPart returns the name of a species in a target's sum that grows without bound, or "".
func (test *settlingTest) growingPart(t *problem.Target) string {
	for i, species := range test.species {
		if test.growing[i] >= growingDoublings && inSum(t, species) {
			return test.run.Model.Species[species].Name
		}
	}
	return ""
}

// simulate returns the readouts at some times, by time, then readout, then run.
func (test *settlingTest) simulate(network *exact.Network, starts [][]int64, times ...float64) ([][][]float64, error) {
	test.calls++
	simulator := ssa.New(exact.Simulation{
		Network: network, Times: times, Seed: ^test.run.Seed - test.calls, Starts: starts, Spend: test.run.Spender(test.meter),
	})
	values := make([]float64, len(times)*len(network.Readouts)*settlingRuns)
	rows := slices.Collect(slices.Chunk(values, settlingRuns))
	return slices.Collect(slices.Chunk(rows, len(network.Readouts))), simulator.Simulate(0, settlingRuns, values, settlingRuns)
}

// readTraits adds a readout for each trait that a trigger sets. A rare trigger changes one for good, long
// before the counts show it.
func readTraits(n *exact.Network) {
	for _, rule := range n.Rules(len(n.Phases) - 1) {
		for _, slot := range rule.Changed() {
			if slot >= len(n.Species) {
				n.Readouts = append(n.Readouts, kinetics.Readout{Terms: []kinetics.Term{{Species: slot, Count: 1}}})
			}
		}
	}
}

// disagreeing marks the species whose law still depends on the time or on the start, a span after the
// last event. It stops as soon as that reaches all the waiting targets.
func (test *settlingTest) disagreeing(span float64, waiting []*problem.Target) ([]bool, error) {
	last := test.run.LastPhase().Start
	phases, err := test.run.Model.Phases(last + 2*span)
	if err != nil {
		return nil, err
	}
	whole := exact.NewNetwork(test.run.Model, phases, test.species).AfterWait(test.wait)
	readTraits(whole)
	own, err := test.simulate(whole, whole.DrawStarts(test.run.Seed, settlingRuns), last, last+span, last+2*span)
	if err != nil {
		return nil, err
	}
	species := len(test.species)
	first, own := own[0][:species], own[1:]
	marked := make([]bool, len(test.species))
	compare := func(counts [][]float64) (allReached bool) {
		unmixed := false
		for i := species; i < len(counts); i++ {
			unmixed = unmixed || apart(counts[i], own[1][i]) > agreeing
		}
		for i := range marked {
			marked[i] = marked[i] || unmixed || max(apart(counts[i], own[1][i]), remaindersApart(counts[i], own[1][i])) > agreeing
		}
		return !slices.ContainsFunc(waiting, func(t *problem.Target) bool { return !test.reaches(marked, t) })
	}
	final := phases[len(phases)-1]
	final.Start, final.End, final.Actions, final.Rules = 0, span, nil, slices.Clone(final.Rules)
	for i := range final.Rules {
		final.Rules[i].Before = expr.Constant(0) // so a far start that has crossed a threshold fires its event
	}
	far := newFarStarts(whole, own[1][:species])
	if test.run.Model.HasDelays() {
		far.from = first // later counts owe something to what is under way, which a start cannot hold
	}
	if !whole.HasMemory() && far.allStopped(own[0]) {
		return marked, nil
	}
	allReached := compare(own[0])
	test.watchGrowth(whole, own, marked)
	for starts := range far.all(span) {
		if allReached {
			break
		}
		network := *whole
		network.Phases = []kinetics.Phase{final}
		ends, err := test.simulate(&network, starts, span)
		if err != nil {
			return nil, err
		}
		allReached = compare(ends[0])
	}
	return marked, nil
}

// watchGrowth counts the doublings in which a species that nothing lowers has grown while its inputs kept their law.
func (test *settlingTest) watchGrowth(n *exact.Network, own [][][]float64, marked []bool) {
	for i, species := range test.species {
		lowered := slices.ContainsFunc(n.Reactions, func(r exact.Reaction) bool {
			return slices.ContainsFunc(r.Change, func(term kinetics.Term) bool { return term.Species == i && term.Count < 0 })
		})
		for _, rule := range n.Rules(len(n.Phases) - 1) {
			rule.Add = nil
			lowered = lowered || slices.Contains(rule.Changed(), i) || n.Watched([]kinetics.Rule{rule})[i]
		}
		inputsMove := slices.ContainsFunc(test.run.Inputs(species), func(input int) bool { return marked[slices.Index(test.species, input)] })
		bounded := test.run.LastPhase().Lattices[species].Bounded
		grew := marked[i] && floats.Sum(own[1][i]) > growthFactor*floats.Sum(own[0][i])
		if test.growing[i]++; lowered || inputsMove || bounded || !grew {
			test.growing[i] = 0
		}
	}
}

// apart returns the greatest difference between the distribution functions of two samples of one size.
func apart(a, b []float64) float64 {
	a, b = slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b))
	most := 0
	for i, j := 0, 0; i < len(a) && j < len(b); {
		x := min(a[i], b[j])
		for i < len(a) && a[i] == x {
			i++
		}
		for j < len(b) && b[j] == x {
			j++
		}
		most = max(most, i-j, j-i)
	}
	return float64(most) / float64(len(a))
}

// remaindersApart returns the greatest total variation between the remainders of two samples of one size.
// Distribution functions hardly differ where one sample is even and the other odd.
func remaindersApart(a, b []float64) (most float64) {
	for _, divisor := range [...]int{3, 4, 5} {
		excess := make([]float64, divisor)
		for run := range a {
			excess[int(a[run])%divisor]++
			excess[int(b[run])%divisor]--
		}
		most = max(most, floats.Norm(excess, 1)/2/float64(len(a)))
	}
	return most
}
