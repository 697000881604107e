package pipeline

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/maxent"
)

// jointVerdict is a joint distribution and its estimated error.
type jointVerdict struct {
	table    pairTable
	estimate float64
	cause    string
}

// joints finds the joint distribution by the means that the options allow: from moments first,
// unless the marginals already needed more.
func (r *run) joints() ([]Joint, error) {
	if len(r.options.Joint) == 0 {
		return nil, nil
	}
	pair := []*track{r.track(r.options.Joint[0]), r.track(r.options.Joint[1])}
	verdicts := slices.Repeat([]jointVerdict{{estimate: math.Inf(1)}}, len(r.times))
	missed := func() bool {
		return slices.ContainsFunc(verdicts, func(v jointVerdict) bool { return v.estimate > r.options.Tolerance })
	}
	r.takeExactJoints(verdicts)
	var err error
	if method := r.options.Method; missed() && (method == Moments || method == Auto) {
		if err = r.reconstructJoints(pair, verdicts); err == nil && missed() && !r.options.wantsClosure() {
			err = r.conditionOnAll(pair, effort{times: len(r.times), maxWork: r.budget()})
			r.takeExactJoints(verdicts)
		}
		if err == nil && missed() && method == Auto {
			err = r.cheaperExact(pair)
		}
	} else if missed() && method == FSP {
		err = r.solveExactly(FSP, pair)
	}
	if err != nil {
		return nil, err
	}
	r.takeExactJoints(verdicts)
	joints := make([]Joint, len(verdicts))
	for i, v := range verdicts {
		j := Joint{Time: r.times[i], A: pair[0].name, B: pair[1].name, Quality: r.quality(v.estimate, v.cause)}
		for _, c := range v.table {
			j.CountsA, j.CountsB, j.P = append(j.CountsA, c.A), append(j.CountsB, c.B), append(j.P, c.P)
		}
		joints[i] = j
	}
	return joints, nil
}

// takeExactJoints adopts what the exact solves so far have found of the pair.
func (r *run) takeExactJoints(verdicts []jointVerdict) {
	for _, s := range r.exactSolutions {
		for i, snapshot := range s.snapshots {
			if snapshot.Joint == nil {
				continue
			}
			if estimate := s.jointError(i); s.withdrawn != "" {
				verdicts[i] = jointVerdict{estimate: 1, cause: s.withdrawn}
			} else if estimate < verdicts[i].estimate {
				verdicts[i] = jointVerdict{make(pairTable, len(snapshot.Joint.P)), estimate, s.cause()}
				for k, p := range snapshot.Joint.P {
					verdicts[i].table[k] = maxent.Cell{A: snapshot.Joint.A[k], B: snapshot.Joint.B[k], P: p}
				}
			}
		}
	}
}

func (r *run) jointPlan(pair []*track) plan {
	p := plan{r.options.Order, r.options.Closure, r.options.Condition, namesOf(pair), len(r.times)}
	if !r.options.conditionIsFixed() {
		p.condition = r.switches(pair)
	}
	if p.order == 0 {
		_, continuous := r.coordinates(p.condition, pair)
		p.order = 2
		for _, order := range []int{3, 4, 6, 8, 10} {
			if (&family{continuous: continuous}).growth(0, order) <= 5000 {
				p.order = order
			}
		}
		p.order = max(p.order, r.options.Moments)
	}
	return p
}

func (r *run) reconstructJoints(pair []*track, verdicts []jointVerdict) error {
	p := r.jointPlan(pair)
	var s *solution
	for {
		var err error
		s, err = r.integrate(p, allowance{work: r.budget(), evaluations: 20_000})
		if limit := (*closure.LimitError)(nil); errors.As(err, &limit) {
			s = &solution{plan: p, failure: limit.Error()}
		} else if err != nil {
			return err
		}
		if s.failure == "" || r.options.Order > 0 || p.order <= max(3, r.options.Moments+1) {
			break
		}
		p.order -= 2
	}
	const mostUseful = 12
	moments := s.order
	if !s.shape.Exact && s.order >= 6 {
		moments -= 2
	}
	moments = min(max(cmp.Or(r.options.Moments, min(moments, 8)), 2), mostUseful)
	parities := r.pairParities(s, pair)
	return r.parallel("reconstructing the joint distribution", len(r.times), func(time int) error {
		if v := r.judgeJoint(s, pair, parities, time, moments); v.estimate < verdicts[time].estimate || verdicts[time].table == nil {
			verdicts[time] = v
		}
		return nil
	})
}

// judgeJoint estimates a joint's error from a lower order's, and from how far its own marginals
// lie from those reported, which have estimates of their own.
func (r *run) judgeJoint(s *solution, pair []*track, parities []parity, time, moments int) jointVerdict {
	v := jointVerdict{estimate: math.Inf(1)}
	var source *closure.Moments
	for _, t := range pair {
		if source, v.cause = s.at(t.name, time); source == nil {
			return v
		}
	}
	components, dropped := heaviestFirst(source.JointComponents(pair[0].name, pair[1].name),
		func(c closure.JointComponent) float64 { return c.Weight }, r.accuracy()*1e-3)
	allowed := r.allowedPairs(pair, time)
	table, unmet, used := r.mixJoint(components, moments, allowed)
	if v.table, v.cause = table, "no distribution of two counts has the closure's means and covariances"; table == nil {
		return v
	}
	v.cause, v.estimate = "the moments do not pin down the joint shape", dropped+unmet+source.Lost
	if used > 2 {
		lower, _, _ := r.mixJoint(components, max(used-2, 2), allowed)
		v.estimate += table.distance(lower)
	}
	for _, p := range parities {
		if missed := p.missedBy(table.sum(), interpolate(s.samples, p.mixing, r.times[time])); missed > 0 {
			if v.estimate += missed; 2*missed > v.estimate {
				v.cause = p.cause
			}
		}
	}
	for side, t := range pair {
		if reported := t.cells[time].best; reported.distribution.P == nil {
			v.estimate, v.cause = math.Inf(1), reported.cause
		} else {
			v.estimate += maxent.TotalVariation(table.marginal(side), reported.distribution) + reported.estimate
		}
	}
	return v
}

// mixJoint sums the modes' joint reconstructions. It returns also the weight of those that have
// none, and the order that the heaviest one matched.
func (r *run) mixJoint(components []closure.JointComponent, order int, allowed func(a, b int64) bool) (table pairTable, unmet float64, used int) {
	sum, total := map[[2]int64]float64{}, 0.0
	for _, c := range components {
		wanted := order
		if c.Weight < r.options.Tolerance/10 {
			wanted = 2
		}
		fit, err := maxent.ReconstructJoint(
			maxent.JointMoments{MeanA: c.Means[0], MeanB: c.Means[1], Central: c.Central[:wanted+1]},
			maxent.Lattice(c.Lattices[0]), maxent.Lattice(c.Lattices[1]),
			maxent.JointOptions{Base: r.options.Base, Optimizer: r.options.Optimizer, Edge: r.options.Edge, Allowed: allowed,
				Tolerance: min(max(r.accuracy()*1e-3, 1e-9)/c.Weight, 1e-3)})
		if err != nil {
			unmet += c.Weight
			continue
		}
		total, used = total+c.Weight, cmp.Or(used, fit.Used)
		for _, cell := range fit.Cells {
			sum[[2]int64{cell.A, cell.B}] += c.Weight * cell.P
		}
	}
	for _, counts := range slices.SortedFunc(maps.Keys(sum), func(a, b [2]int64) int { return slices.Compare(a[:], b[:]) }) {
		table = append(table, maxent.Cell{A: counts[0], B: counts[1], P: sum[counts] / total})
	}
	return table, unmet, used
}
