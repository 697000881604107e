package pipeline

import (
	"cmp"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/kinetics"
	"github.com/maxkin-dev/maxkin/maxent"
)

// track is one species or observable through time.
type track struct {
	name    string
	readout int
	// upstream marks the run's coordinates that can affect it, and reactions lists what moves them.
	upstream  []bool
	reactions []int

	cells []cell
	rungs []triedRung
	// hardest is the time that a new rung is judged at first. A rung that misses there is not judged
	// at the other times unless nothing better turns up.
	hardest int
	// settled is set once more effort would be in vain.
	settled bool
}

// cell is a track at one time.
type cell struct {
	best     verdict
	mixtures map[mixtureKey]*mixture
	work     float64 // not yet added to the run's
}

// verdict is an answer and its estimated error.
type verdict struct {
	distribution maxent.Distribution
	moments      *maxent.Moments
	estimate     float64 // +Inf where there is none
	cause        string  // of the estimate's greatest part
	// One of these says where it came from.
	solution *solution
	exact    *exactSolution
	used     int
	base     maxent.Base
}

type triedRung struct {
	*rung
	estimate  float64 // at the time that was then the hardest
	completed bool
}

func (r *run) newTrack(readout int) *track {
	t := &track{name: r.readouts[readout].Name, readout: readout, cells: make([]cell, len(r.times)), hardest: len(r.times) - 1}
	t.upstream, t.reactions = r.model.Upstream(r.reduction, r.phases, []kinetics.Readout{r.readouts[readout]})
	for i := range t.cells {
		t.cells[i].best.estimate = math.Inf(1)
	}
	return t
}

func namesOf(tracks []*track) []string {
	names := make([]string, len(tracks))
	for i, t := range tracks {
		names[i] = t.name
	}
	return names
}

func (r *run) pending(tracks []*track) []*track {
	return slices.DeleteFunc(slices.Clone(tracks), func(t *track) bool { return t.settled || len(r.missed(t)) == 0 })
}

// missed returns the times at which a track is not yet within the tolerance.
func (r *run) missed(t *track) []int {
	var times []int
	for i := range t.cells {
		if !(t.cells[i].best.estimate <= r.options.Tolerance) {
			times = append(times, i)
		}
	}
	return times
}

// offer keeps the better of a cell's verdict and a new one. Between two that both meet the
// tolerance it takes the new one, so that a time course comes from one solve where it can.
func (r *run) offer(c *cell, v verdict) {
	old := c.best
	switch {
	case v.estimate <= r.options.Tolerance, v.estimate < old.estimate:
	case !math.IsInf(old.estimate, 1):
		return
	case old.distribution.P != nil, old.moments != nil && v.distribution.P == nil, old.cause != "" && v.moments == nil:
		return
	}
	c.best = v
}

// job is a cell to be judged by a rung.
type job struct {
	track *track
	time  int
	rung  *rung
}

// judgeAll judges cells in parallel and returns the worst new estimate of each job.
func (r *run) judgeAll(jobs []job, keep bool) ([]float64, error) {
	estimates := make([]float64, len(jobs))
	for _, j := range jobs {
		r.raiseDoubts(j.rung.answer, j.track)
	}
	err := r.parallel("reconstructing", len(jobs), func(k int) error {
		j := jobs[k]
		c := &j.track.cells[j.time]
		v := r.judge(j.track, j.time, j.rung)
		r.offer(c, v)
		if estimates[k] = v.estimate; !keep && v.estimate <= r.options.Tolerance {
			c.mixtures = nil
		}
		return nil
	})
	for _, j := range jobs {
		c := &j.track.cells[j.time]
		r.work, c.work = r.work+c.work, 0
	}
	return estimates, err
}

// try judges a rung on tracks in waves: at the hardest time, at a few more, and then at all. A
// track leaves as soon as it misses. It returns the worst estimate met.
func (r *run) try(step *rung, tracks []*track) (float64, error) {
	worst := 0.0
	probes := map[*track]int{}
	for _, t := range tracks {
		t.rungs, probes[t] = append(t.rungs, triedRung{rung: step}), t.hardest
	}
	spacing := max(1, len(r.times)/6)
	for wave := 0; wave < 3 && len(tracks) > 0; wave++ {
		var jobs []job
		for _, t := range tracks {
			for i := range t.cells {
				if waveOf(i, probes[t], spacing) == wave {
					jobs = append(jobs, job{t, i, step})
				}
			}
		}
		estimates, err := r.judgeAll(jobs, wave == 0)
		if err != nil {
			return 0, err
		}
		for k, j := range jobs {
			if tried := &j.track.rungs[len(j.track.rungs)-1]; estimates[k] > tried.estimate {
				tried.estimate, j.track.hardest, worst = estimates[k], j.time, max(worst, estimates[k])
			}
		}
		tracks = slices.DeleteFunc(slices.Clone(tracks), func(t *track) bool {
			tried := &t.rungs[len(t.rungs)-1]
			tried.completed = wave == 2 || wave == 1 && spacing == 1
			return tried.estimate > r.options.Tolerance
		})
	}
	return worst, nil
}

func waveOf(time, probe, spacing int) int {
	switch {
	case time == probe:
		return 0
	case time%spacing == spacing/2:
		return 1
	}
	return 2
}

// mostRungsRevisited bounds the reconstructions spent on a marginal that no rung got right.
const mostRungsRevisited = 3

// revisit judges the cells that still miss by the rungs that were put aside, best first.
func (r *run) revisit(tracks []*track) error {
	for _, t := range tracks {
		slices.SortStableFunc(t.rungs, func(a, b triedRung) int { return cmp.Compare(a.estimate, b.estimate) })
	}
	for round := 0; ; round++ {
		var jobs []job
		more := false
		for _, t := range tracks {
			if round >= len(t.rungs) {
				continue
			}
			more = true
			for _, i := range r.missed(t) {
				if tried := t.rungs[round]; !tried.completed && (round < mostRungsRevisited || t.cells[i].best.estimate > greatestEstimate) {
					jobs = append(jobs, job{t, i, tried.rung})
				}
			}
		}
		if _, err := r.judgeAll(jobs, false); err != nil {
			return err
		}
		if !more {
			break
		}
	}
	for _, t := range tracks {
		t.rungs = nil
		for i := range t.cells {
			t.cells[i].mixtures = nil
		}
	}
	return nil
}

func (r *run) marginal(t *track, time int) Marginal {
	v := t.cells[time].best
	m := Marginal{
		Time: r.times[time], Species: t.name, Quality: r.quality(v.estimate, v.cause),
		Distribution: v.distribution, Lattice: r.lattice(t, time), Moments: v.moments,
		MomentsUsed: v.used, Base: v.base, Order: r.options.Order,
	}
	switch {
	case v.exact != nil:
		m.Method, m.Condition = v.exact.method, slices.Clone(v.exact.condition)
		if m.Method != Conditional {
			m.Order = 0
		}
	case v.solution != nil:
		m.Method, m.Order, m.Condition = v.solution.method(), v.solution.order, slices.Clone(v.solution.condition)
	}
	return m
}

func (r *run) lattice(t *track, time int) maxent.Lattice {
	return maxent.Lattice(r.phaseAt(r.times[time]).Lattices[t.readout])
}
