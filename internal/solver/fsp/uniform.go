package fsp

import (
	"math"

	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

const (
	// longestSweep is the mean number of jumps after which a sweep starts afresh.
	longestSweep = 1 << 13
	// targetEntries limits the memory of the targets that a sweep works on.
	targetEntries = 1 << 24
	// Whatever that allows, a sweep serves from fewestOutputs to mostOutputs outputs.
	fewestOutputs, mostOutputs = 4, 256

	// The headroom is the share by which Λ exceeds the exit rates, so that faster states can be added.
	firstHeadroom, leastHeadroom = 0.5, 0.03
	closedHeadroom               = 1e-9 // where no state can be added

	// judgedJumps is the number of jumps between two looks for a cheaper way to go on.
	judgedJumps = 24
	// A new sweep on fewer states must save leastSaving of the work, and restartJumps besides those it repeats.
	leastSaving, restartJumps = 0.25, 80
)

// sweep is one run of uniformization. With a rate Λ no less than any exit rate,
//
//	p(t) = Σ Poisson(k; Λt)·(I + A/Λ)^k·p(0).
//
// The graph grows between two powers wherever mass arrives, so no work is repeated for that. The
// powers serve many times at once: the outputs, and checkpoints to fall back on when a new state is
// faster than Λ or another way has become cheaper.
type sweep struct {
	solver        *solver
	rate          float64
	origin, limit float64 // in time
	spentBefore   float64
	massBefore    float64
	tails         float64 // the weight left out of each Poisson law
	targets       []target
	planned       float64 // the time of the last target
	plannedDue    int     // the outputs among the targets
}

type target struct {
	time    float64
	weights []states.Outcome
	sum     []float64
}

// uniformize advances by one sweep, or not at all if its rate proves too low at once.
func (s *solver) uniformize() error {
	w := sweep{solver: s, rate: s.maxExit * (1 + s.headroom), origin: s.time, planned: s.time}
	if len(s.frontier) == 0 {
		w.rate = s.maxExit * (1 + closedHeadroom)
	}
	w.limit = min(s.end, s.time+longestSweep/w.rate)
	if outputs := min(max(targetEntries/s.size(), fewestOutputs), mostOutputs); len(s.due) > outputs && s.due[outputs] > s.time {
		w.limit = min(w.limit, s.due[outputs])
	}
	w.spentBefore, w.massBefore, w.tails = s.spent, total(s.mass), sweepTailShare*s.allowance(0)
	exitBefore := s.maxExit
	jumps, err := w.run()
	if err != nil {
		return err
	}
	// Headroom wastes jumps, and so does each new sweep; this balances the two.
	growth := (s.maxExit/exitBefore - 1) / float64(jumps+1)
	s.headroom = min(max(2.2*math.Cbrt(growth), 0.5*s.headroom, leastHeadroom), 1)
	s.sweeps++
	if s.mass = s.fit(s.mass); s.time == w.origin {
		return nil
	}
	return s.prune(sweepDropShare*s.allowance(s.time-w.origin), s.time-w.origin, sweepPruning)
}

func (w *sweep) run() (jumps int, err error) {
	// A jump may be all that a short sweep needs, so the loss is spread over at least one.
	lossPerJump := sweepLossShare * w.solver.allowance(w.limit-w.origin) / max(w.rate*(w.limit-w.origin), 1)
	power, next := append(w.solver.spare[:0], w.solver.mass...), w.solver.buffer()
	defer func() { w.solver.spare, w.solver.buffers = power, append(w.solver.buffers, next) }()
	for polled := w.solver.work; ; jumps++ {
		if done, err := w.collect(int64(jumps), power); done || err != nil || w.solver.maxExit > w.rate {
			return jumps, err
		}
		next = w.solver.fit(next)
		w.solver.apply(next, power, 1, 1/w.rate)
		if next, err = w.solver.openFullSinks(next, lossPerJump); err != nil {
			return jumps, err
		}
		power, next = next, power
		if w.solver.work > polled+pollWork {
			if polled, err = w.solver.work, w.solver.checkAhead(); err != nil {
				return jumps, err
			}
		}
	}
}

// collect adds a power to the targets that need it, and reports whether the sweep should end.
func (w *sweep) collect(jumps int64, power []float64) (done bool, err error) {
	// A later target never starts more than a jump before an earlier one.
	for w.planned < w.limit && (len(w.targets) == 0 || w.targets[len(w.targets)-1].weights[0].Count <= jumps+2) {
		w.addTarget()
	}
	for i := range w.targets {
		t := &w.targets[i]
		if k := jumps - t.weights[0].Count; k >= 0 && k < int64(len(t.weights)) {
			t.sum = w.solver.fit(t.sum)
			vec.AddScaled(t.sum, t.weights[k].Probability, power)
			w.solver.work += 8 + 0.25*float64(len(power))
		}
	}
	for len(w.targets) > 0 && jumps >= w.targets[0].weights[len(w.targets[0].weights)-1].Count {
		if err := w.arrive(jumps); err != nil {
			return true, err
		}
		if w.solver.time >= w.limit {
			return true, nil
		}
		if w.rate*(w.solver.time-w.solver.judged) >= judgedJumps {
			w.solver.judged = w.solver.time
			if skipped, err := w.solver.skipIfSettled(); skipped || w.isStale(float64(jumps)) {
				return true, err
			}
		}
	}
	return false, nil
}

func (w *sweep) addTarget() {
	jumps := w.rate * (w.planned - w.origin)
	time := min(w.planned+(6+6*math.Sqrt(jumps)+jumps/8)/w.rate, w.limit)
	if time == w.planned {
		time = w.limit
	}
	for ; w.plannedDue < len(w.solver.due) && w.solver.due[w.plannedDue] <= time; w.plannedDue++ {
		time = w.solver.due[w.plannedDue] // which only its repeats can follow
	}
	weights := poissonWeights(w.rate*(time-w.origin), w.tails)
	w.planned, w.targets = time, append(w.targets, target{time, weights, w.solver.buffer()})
	w.solver.work += 300 + 12*float64(len(weights))
}

// arrive moves the solver to the first target.
func (w *sweep) arrive(jumps int64) error {
	t := w.targets[0]
	w.targets, w.solver.buffers = w.targets[1:], append(w.solver.buffers, w.solver.mass)
	w.solver.step += w.solver.stepGrowth * (t.time - w.solver.time)
	w.solver.mass, w.solver.time = w.solver.fit(t.sum), t.time
	w.solver.spent = w.spentBefore + max(w.massBefore-total(w.solver.mass), 0) + 3*w.tails + roundingPerJump*float64(jumps)
	w.solver.work += float64(w.solver.size())
	due := len(w.solver.due)
	err := w.solver.emitDue()
	w.plannedDue -= due - len(w.solver.due)
	return err
}

// isStale reports whether another method, or a sweep on fewer states, would pay for the jumps that
// were made beyond the last target.
func (w *sweep) isStale(jumps float64) bool {
	ahead, remaining := jumps-w.rate*(w.solver.time-w.origin), w.rate*(w.solver.end-w.solver.time)
	if remaining < 3*ahead+60 {
		return false
	}
	if w.solver.prefersImplicit() {
		return true
	}
	share, maxExit := w.solver.survivors(w.solver.mass, w.solver.cutoff(sweepDropShare*w.solver.allowance(w.solver.time-w.origin), w.solver.time-w.origin))
	saving := 1 - share*maxExit*(1+0.5*w.solver.headroom)/w.rate
	return saving > leastSaving && saving*min(remaining, 2*jumps) > ahead+restartJumps
}

// buffer returns an empty vector, with used storage if there is some.
func (s *solver) buffer() []float64 {
	last := len(s.buffers) - 1
	if last < 0 {
		return nil
	}
	v := s.buffers[last]
	s.buffers = s.buffers[:last]
	return v[:0]
}

// total sums in blocks, so that the rounding does not grow with the length.
func total(v []float64) (sum float64) {
	if len(v) > 128 {
		return total(v[:len(v)/2]) + total(v[len(v)/2:])
	}
	for _, mass := range v {
		sum += mass
	}
	return sum
}
