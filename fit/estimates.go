package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/fit/internal/optimise"
	"github.com/maxkin-dev/maxkin/pipeline"
)

const (
	// mostRestarts bounds how often profiles may move the maximum.
	mostRestarts = 8
	// A rate is loose if its logarithm has over looseSpread as its standard error, and two loose ones are
	// on a ridge if their ratio or product has under tightSpread.
	looseSpread, tightSpread = 0.7, 0.35
	// An interval by curvature that is not tight is open if ranges widerBy times as wide would widen it by
	// openWidening.
	widerBy, openWidening = 100, 1.05
	// Chains have mixed if R-hat is under this, with so many effective draws (Vehtari and others, 2021).
	mostRHat, leastEffective = 1.05, 100
)

func (j *job) top() optimise.Point { return j.found.Summits[0].Point }

// estimate fills in the estimates. A profile that finds a better point starts them again from there.
func (j *job) estimate() {
	for restarts := 0; ; restarts++ {
		better := j.estimateAtTop(restarts < mostRestarts)
		if better == nil || j.ctx.Err() != nil {
			break
		}
		j.found.Add(j.plan.Climb(*better))
		j.found.Repeats = max(j.found.Repeats, 2) // the profiles now stand in for a second climb
	}
	j.nameBounds()
	j.nameRidges()
}

func (j *job) estimateAtTop(mayRestart bool) (better *optimise.Point) {
	j.result.Estimates, j.ends = nil, nil
	for i := range j.quantities {
		q := &j.quantities[i]
		q.rescale(j.top().X)
		j.result.Estimates = append(j.result.Estimates, Estimate{Name: q.name, Value: q.value(j.top().X), Lower: math.NaN(), Upper: math.NaN()})
	}
	var profiles []optimise.Profile
	if j.options.Intervals == Profile {
		profiles = j.profiles(mayRestart)
	}
	for i := range j.quantities {
		switch q, e := &j.quantities[i], &j.result.Estimates[i]; {
		case !e.finite():
			e.Note = "its formula has no value at the estimates"
		case j.options.Intervals == Fisher:
			j.byCurvature(q, e)
		case j.options.Intervals == Profile:
			if j.byProfile(q, e, profiles[i]); profiles[i].Better != nil && mayRestart {
				return profiles[i].Better
			}
		}
	}
	return nil
}

func (e *Estimate) finite() bool { return !math.IsNaN(e.Value) && !math.IsInf(e.Value, 0) }

func (e *Estimate) remark(note string) {
	if e.Note != "" {
		e.Note += "; "
	}
	e.Note += note
}

var sides = [2]string{"lower", "upper"}

func (j *job) byProfile(q *quantity, e *Estimate, profile optimise.Profile) {
	for _, sample := range profile.Samples {
		e.Profile = append(e.Profile, ProfilePoint{q.natural(sample.Value), sample.LogLikelihood})
	}
	ends := [2]float64{math.Inf(-1), math.Inf(1)}
	for side, end := range profile.Ends {
		if end.X != nil {
			j.ends = append(j.ends, intervalEnd{end.X, end.Open})
		}
		switch {
		case profile.Better != nil:
			j.found.Summits[0].Converged = false
		case !end.Open || end.Bound >= 0 && end.Bound != q.coordinate && j.endsAtBound(end.X, end.Bound):
			ends[side] = q.natural(end.Value)
		case end.Bound < 0:
			e.remark(fmt.Sprintf("no %s end was found: the cells allow values as %s as %.3g", sides[side], [2]string{"low", "high"}[side], q.natural(end.Value)))
		case end.Bound == q.coordinate:
			e.remark(fmt.Sprintf("the cells set no %s end within its range", sides[side]))
		default:
			e.remark(fmt.Sprintf("only the range of %s sets its %s end", j.Unknowns[end.Bound].Label, sides[side]))
		}
	}
	e.Lower, e.Upper = ends[0], ends[1]
}

func (j *job) byCurvature(q *quantity, e *Estimate) {
	top := j.top()
	centre, gradient := q.at(top.X)
	spread := math.Sqrt(optimise.Form(j.plan.Covariance(top, 1), gradient, gradient))
	wider := math.Sqrt(optimise.Form(j.plan.Covariance(top, widerBy), gradient, gradient))
	e.Lower, e.Upper = math.Inf(-1), math.Inf(1)
	for i, u := range j.Unknowns {
		if u.Whole && gradient[i] != 0 {
			e.remark("a whole number has no curvature; use profile intervals")
			return
		}
	}
	if !(wider <= openWidening*spread || spread < tightSpread) {
		e.remark("the cells do not determine it")
		return
	}
	low, high := centre-optimise.Z*spread, centre+optimise.Z*spread
	if i := q.coordinate; i < 0 || low > j.plan.Low[i] {
		e.Lower = q.natural(low)
	} else {
		e.remark("the cells set no lower end within its range")
	}
	if i := q.coordinate; i < 0 || high < j.plan.High[i] {
		e.Upper = q.natural(high)
	} else {
		e.remark("the cells set no upper end within its range")
	}
}

func (j *job) nameBounds() {
	for i, u := range j.Unknowns {
		if side := j.plan.OnBound(j.top().X, i); side != 0 {
			e, note := &j.result.Estimates[i], fmt.Sprintf("on its %s bound", sides[(side+1)/2])
			e.Note = strings.TrimSuffix(note+"; "+e.Note, "; ")
			// With the others free to follow, a wider range would gain g²·variance/2, but on a ridge no more than its pressure.
			g, variance := j.top().Gradient[i], j.plan.Covariance(j.top(), 1)[i*len(j.Unknowns)+i]
			switch pressed := j.plan.Pressure(j.top().X, i, g) > 1 && g*g*variance/2 > optimise.Drop; {
			case !pressed:
				j.result.remark(pipeline.OK, u.Label+" is "+note)
			case j.endsAtBound(j.top().X, i):
				j.result.remark(pipeline.OK, u.Label+" is "+note+", and the model allows no value beyond it")
			default:
				j.result.remark(pipeline.Approximate, u.Label+" is "+note+", and the cells ask for a wider range")
			}
		}
	}
}

// endsAtBound reports whether the model has no law just past an unknown's bound, as for a rate under 0 or
// a capture over 1.
func (j *job) endsAtBound(at []float64, i int) bool {
	past := 1e-3 // in coordinates
	if j.Unknowns[i].Whole {
		past = 1
	}
	x, failure := slices.Clone(at), j.plan.Failure
	defer func() { j.plan.Failure = failure }()
	x[i] += past * float64(j.plan.OnBound(at, i))
	return !j.plan.Objective(optimise.Query{X: x, Bar: math.Inf(-1)}).Finite() && !j.tooCostly()
}

// nameRidges says which ratios and products the cells determine, of rates that they do not.
func (j *job) nameRidges() {
	covariance, n := j.plan.Covariance(j.top(), 1), len(j.Unknowns)
	var loose []int
	for i, u := range j.Unknowns {
		if !u.Linear && !u.Whole && covariance[i*n+i] > looseSpread*looseSpread {
			loose = append(loose, i)
		}
	}
	var determined, alone []string
	paired := make([]bool, n)
	for k, b := range loose {
		for _, a := range loose[:k] {
			sum, link := covariance[a*n+a]+covariance[b*n+b], covariance[a*n+b]
			if paired[b] || sum-2*math.Abs(link) > tightSpread*tightSpread {
				continue
			}
			name := j.Unknowns[b].Label + " / " + j.Unknowns[a].Label
			if link < 0 {
				name = j.Unknowns[a].Label + " * " + j.Unknowns[b].Label
			}
			determined, paired[a], paired[b] = append(determined, name), true, true
			j.result.Estimates[a].remark("on a ridge where " + name + " is determined")
			j.result.Estimates[b].remark("on a ridge where " + name + " is determined")
		}
	}
	for _, name := range determined {
		j.result.remark(pipeline.OK, "a ridge: the cells determine "+name+" far better than either")
	}
	for _, i := range loose {
		if e := j.result.Estimates[i]; !paired[i] && !(e.Upper/e.Lower > 0 && e.Upper/e.Lower < math.Exp(2*optimise.Z*looseSpread)) {
			alone = append(alone, e.Name)
		}
	}
	if len(alone) > 0 {
		j.result.remark(pipeline.OK, "poorly determined: "+strings.Join(alone, ", "))
	}
}

func (j *job) drawPosterior() {
	chains := j.plan.Sample(j.top(), j.options.Posterior, j.random, func(fraction float64) { j.progress("posterior", fraction) })
	var unmixed []string
	for i := range j.quantities {
		q, posterior := &j.quantities[i], &Posterior{}
		var scaled [][]float64
		for _, chain := range chains {
			values, onScale := make([]float64, len(chain)), make([]float64, len(chain))
			for k, x := range chain {
				onScale[k], _ = q.at(x)
				values[k] = q.natural(onScale[k])
			}
			posterior.Chains, scaled = append(posterior.Chains, values), append(scaled, onScale)
		}
		posterior.RHat, posterior.Effective = optimise.Mixing(scaled)
		if j.result.Estimates[i].Posterior = posterior; !(posterior.RHat < mostRHat && posterior.Effective >= leastEffective) {
			unmixed = append(unmixed, q.name)
		}
	}
	if len(unmixed) > 0 {
		j.result.remark(pipeline.Approximate, "the chains have not mixed in "+strings.Join(slices.Compact(unmixed), ", ")+"; ask for more draws")
	}
}
