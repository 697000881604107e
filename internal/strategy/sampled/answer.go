package sampled

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/estimate"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
	"github.com/maxkin-dev/maxkin/internal/strategy"
	"github.com/maxkin-dev/maxkin/internal/work"
)

const (
	// The first fits are made at this share of the likely runs, and at least at fewestRuns.
	firstShare, fewestRuns = 0.125, 256
	// From one round of fits to the next the runs grow by a factor within these bounds, and by a little more
	// than the forecast, which saves a round.
	leastGrowth, mostGrowth, spare = 1.04, 2, 1.02
	// Up to this share of the likely runs a forecast is followed at once. Beyond it, one may be a false alarm.
	trustedShare = 0.85
	// A round fits again only the marginals that needed this share of the runs that there are now.
	watchedShare = 0.6
	// The first round looks at so many output times.
	firstTimes = 32
)

// answer adds runs until every marginal is within the tolerance or the meter runs out, and offers the fits.
func (sm *sampling) answer(meter *work.Meter) error {
	source := strategy.NewSolve(strategy.Origin{Method: Method}, sm.targets)
	for {
		err := sm.begin(true, meter.Share(sm.firstAllowance(meter)))
		if err == nil && sm.runs == nil {
			sm.explainUnsettled(source)
			return nil
		}
		var fits []*fit
		if err == nil {
			fits, err = sm.fill(meter)
		}
		if err == nil {
			return sm.offer(fits, source, meter)
		}
		if !strategy.CannotSimulate(err) {
			return err
		}
		if !sm.giveUpLateTimes(err, source, meter) {
			return nil
		}
	}
}

// firstAllowance keeps some work back for the earlier times, in case the runs cannot be finished.
func (sm *sampling) firstAllowance(meter *work.Meter) float64 {
	if sm.times > 1 && sm.Times[sm.times-2] > 0 {
		return meter.Left() / 2
	}
	return meter.Left()
}

// giveUpLateTimes explains the times that cannot be simulated, and reports whether any are left to try.
func (sm *sampling) giveUpLateTimes(err error, source strategy.Source, meter *work.Meter) bool {
	kept := sm.times / 2
	sm.failure = "not even a few simulated runs could be finished within the budget; raise it, or ask for earlier times"
	if runaway := (*exact.RunawayError)(nil); errors.As(err, &runaway) {
		kept, sm.failure = min(sort.SearchFloat64s(sm.Times, runaway.Time), sm.times-1), err.Error()
	}
	if meter.Left() == 0 {
		kept = 0
	}
	sm.addToCauses(kept)
	sm.Explain(sm.targets, kept, sm.times, sm.failure, source)
	if kept == 0 && sm.Times[0] == 0 {
		for _, t := range sm.targets {
			if start := sm.AtStart(t); start.P != nil {
				sm.Offer(t, 0, sm.WholeAnswer(t, 0, start, estimate.Error{}, source))
			}
		}
	}
	*sm = sampling{Strategy: sm.Strategy, targets: sm.targets, asked: sm.asked, times: kept, priced: sm.priced, failure: sm.failure}
	return kept > 0
}

// addToCauses tells, of the poor answers that other strategies gave from some time on, why runs did not mend them.
func (sm *sampling) addToCauses(from int) {
	for _, t := range sm.targets {
		for _, time := range sm.Missed(t) {
			if e := &sm.Of(t)[time].Error; time >= from && time < sm.times && e.Cause != "" && !strings.HasSuffix(e.Cause, sm.failure) {
				e.Cause += "; " + sm.failure
			}
		}
	}
}

// fill adds runs in rounds, and returns the fits to all of them.
func (sm *sampling) fill(meter *work.Meter) ([]*fit, error) {
	fits := sm.listFits()
	if sm.Runs > 0 {
		if err := sm.runs.Add(max(sm.Runs-sm.runs.Runs(), 0), meter); err != nil {
			return nil, err
		}
		return fits, sm.refit(fits, meter)
	}
	running := meter.Share(max(meter.Left()-sm.lastFitsWork(), meter.Left()/2))
	watched := sm.firstFits(fits)
	for next := sm.firstRuns(); ; {
		if err := sm.grow(next, running); err != nil && !errors.Is(err, exact.ErrBudget) {
			return nil, err
		}
		runs := float64(sm.runs.Runs())
		spent := runs < next
		if err := sm.refit(watched, running); err != nil {
			return nil, err
		}
		if spent || mostNeeded(watched) == 0 || sm.mostTimesAreDone(watched) {
			if err := sm.refit(fits, running); err != nil {
				return nil, err
			}
			watched = fits
			sm.dropFinishedTimes(fits)
		}
		if sm.wanted = mostNeeded(watched); sm.wanted == 0 || spent {
			return fits, nil
		}
		next = min(max(spare*sm.wanted, leastGrowth*runs), max(mostGrowth*runs, trustedShare*sm.likelyRuns()))
		if sm.runs.Recorded() > firstTimes {
			watched = sm.firstFits(fits)
			next = max(min(next, spare*usualNeed(watched)), leastGrowth*runs)
		} else {
			watched = slices.DeleteFunc(slices.Clone(fits), func(f *fit) bool { return f.enough && f.needed < watchedShare*next })
		}
	}
}

// lastFitsWork is kept back from the runs, since the last fits must be paid for too.
func (sm *sampling) lastFitsWork() float64 { return fitWork * float64(len(sm.fits)) }

func (sm *sampling) firstRuns() float64 { return max(firstShare*sm.likelyRuns(), fewestRuns) }

// firstFits returns the fits at a few of the times that runs are still tallied at.
func (sm *sampling) firstFits(fits []*fit) (some []*fit) {
	var times []int
	for _, f := range fits {
		if sm.runs.RunsAt(f.time) == sm.runs.Runs() && (times == nil || times[len(times)-1] != f.time) {
			times = append(times, f.time)
		}
	}
	if times == nil {
		return nil
	}
	chosen := make([]bool, sm.times)
	for _, k := range problem.Spread(len(times), firstTimes) {
		chosen[times[k]] = true
	}
	return slices.DeleteFunc(slices.Clone(fits), func(f *fit) bool { return !chosen[f.time] })
}

// needsByTime returns the runs that the hardest fit at each time is forecast to need, in rising order.
func needsByTime(fits []*fit) (needs []float64) {
	for k, f := range fits {
		if k == 0 || f.time != fits[k-1].time {
			needs = append(needs, 0)
		}
		needs[len(needs)-1] = max(needs[len(needs)-1], mostNeeded(fits[k:k+1]))
	}
	slices.Sort(needs)
	return needs
}

// usualNeed returns the runs that three in four of some fits' times are forecast to need at most.
func usualNeed(fits []*fit) float64 {
	needs := needsByTime(fits)
	return needs[len(needs)*3/4]
}

// mostTimesAreDone reports whether many times are recorded, of which some fits show that half need no more runs.
func (sm *sampling) mostTimesAreDone(fits []*fit) bool {
	needs := needsByTime(fits)
	return sm.runs.Recorded() > firstTimes && needs[len(needs)/2] == 0
}

// dropFinishedTimes stops tallying the times that need no more runs, where tallying many is much of the work.
func (sm *sampling) dropFinishedTimes(fits []*fit) {
	var open []int
	for _, f := range fits {
		if !f.enough && (open == nil || open[len(open)-1] != f.time) {
			open = append(open, f.time)
		}
	}
	if open != nil && sm.runs.Recorded() > firstTimes {
		sm.runs.Record(open)
	}
}

// mostNeeded returns the runs that the hardest of some fits is forecast to need, or 0 if none needs more.
func mostNeeded(fits []*fit) (most float64) {
	for _, f := range fits {
		if !f.enough {
			most = max(most, f.needed, float64(f.runs))
		}
	}
	return most
}

// secondMostNeeded is mostNeeded without the hardest fit, whose need may be a false alarm, unless that is the only one.
func secondMostNeeded(fits []*fit) float64 {
	var first, second float64
	for k := range fits {
		need := mostNeeded(fits[k : k+1])
		first, second = max(first, need), max(second, min(first, need))
	}
	return cmp.Or(second, first)
}

// noiseCause words the sampling error, with the budget that would have brought it under the tolerance.
func (sm *sampling) noiseCause(runs int) string {
	cause := noiseOf(runs)
	if more := sm.wanted - float64(runs); runs == sm.runs.Runs() && more > 0 && !math.IsInf(more, 1) {
		cause += budgetAdvice(sm.Budget.Spent() + more*sm.runs.RunWork() + sm.lastFitsWork())
	}
	return cause
}

func (sm *sampling) leapCause() string {
	return fmt.Sprintf("the runs take many events at once (level %d), and finer steps would not fit the budget", sm.leap.Level)
}
