package population

import (
	"fmt"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/estimate"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/strategy"
	"github.com/maxkin-dev/maxkin/internal/work"
)

// sums is what the cells so far add up to.
type sums struct {
	weight      float64
	marginals   [][]marginalBlend // by target, then time
	joints      []jointBlend      // by time
	covariances []covarianceBlend // by time
	// centre is the run of the median cell, which says how the answers are reported.
	centre *strategy.Run
}

func (s *Strategy) begin(centre *strategy.Run) {
	s.centre, s.marginals = centre, make([][]marginalBlend, len(s.Targets))
	for time := range s.Times {
		for i, t := range s.Targets {
			s.marginals[i] = append(s.marginals[i], newMarginalBlend(s.Lattice(t, time).Step, len(s.varied)))
		}
		if s.covariances = append(s.covariances, newCovarianceBlend(len(s.Targets))); s.Pair != nil {
			s.joints = append(s.joints, newJointBlend(len(s.varied)))
		}
	}
}

// add takes in a cell's answers, and returns the number of probabilities that it has added.
func (s *Strategy) add(n node, cell *strategy.Run) (added float64) {
	if s.centre == nil {
		s.begin(cell)
	}
	s.weight += n.weight()
	means, position := make([][]float64, len(s.Times)), map[*problem.Target]int{}
	for i, t := range s.Targets {
		own := cell.Target(t.Name)
		position[own] = i
		for time, a := range cell.Of(own) {
			s.marginals[i][time].add(n, a.Distribution, a.Error)
			s.marginals[i][time].doubt += n.weight() * a.Doubt
			if means[time] = append(means[time], 0); a.Moments != nil {
				means[time][i] = a.Moments.Mean
			}
			added += float64(len(a.Distribution.P) * (1 + len(s.varied)))
		}
	}
	for time, a := range cell.Joints {
		const hashing = 10 // times the work of a probability in a table
		s.joints[time].add(n, a.Pairs, a.Error)
		added += hashing * float64(len(a.Pairs)*(1+len(s.varied)))
	}
	noMore := func() (strategy.Source, error) { return nil, nil }
	_ = cell.EachCovariance(noMore, func(time int, a, b *problem.Target, value float64) { // only noMore could fail
		s.covariances[time].add(min(position[a], position[b]), max(position[a], position[b]), means[time], value, n.weight())
	})
	return added
}

func (s *Strategy) refine(parameter int) {
	for _, course := range s.marginals {
		for time := range course {
			course[time].refine(parameter)
		}
	}
	for time := range s.joints {
		s.joints[time].refine(parameter)
	}
}

// gaps returns the greatest of each parameter, and the greatest sum over the parameters. It passes over
// the distributions in which the cells' own errors are greater.
func (s *Strategy) gaps() (byParameter []float64, worst float64) {
	byParameter = make([]float64, len(s.varied))
	look := func(own errorSum, gap func(parameter int) float64) {
		gaps, sum := make([]float64, len(s.varied)), 0.0
		for parameter := range gaps {
			gaps[parameter] = max(gap(parameter), s.hidden(parameter))
			sum += gaps[parameter]
		}
		if size := own.size / s.weight; sum > size && size <= estimate.Greatest {
			for parameter, gap := range gaps {
				byParameter[parameter] = max(byParameter[parameter], gap)
			}
			worst = max(worst, sum)
		}
	}
	for _, course := range s.marginals {
		for time := range course {
			look(course[time].errorSum, course[time].gap)
		}
	}
	for time := range s.joints {
		look(s.joints[time].errorSum, s.joints[time].gap)
	}
	return byParameter, worst
}

func (s *Strategy) hidden(parameter int) float64 {
	return s.roughness[parameter].Hidden(s.grid.steps[parameter])
}

func (s *Strategy) errorOf(own errorSum, gap func(parameter int) float64) estimate.Error {
	quadrature := s.tails()
	for parameter := range s.varied {
		quadrature += max(gap(parameter), s.hidden(parameter))
	}
	cause := fmt.Sprintf("the sum over %d values of the random parameters has not settled; use --method sampled", s.solved)
	return estimate.Of(
		estimate.Finding{Check: "cells", Size: own.size / s.weight, Cause: own.cause},
		estimate.Finding{Check: "quadrature", Size: quadrature, Cause: cause},
	)
}

// offer gives the sums to the run.
func (s *Strategy) offer() {
	var tables [][][]float64
	for time := range s.covariances {
		tables = append(tables, s.covariances[time].table((1-s.Tolerance)*s.weight))
	}
	sources := map[string]*strategy.Solve{}
	for i, t := range s.Targets {
		for time := range s.Times {
			var origin strategy.Origin
			b, model := &s.marginals[i][time], &s.centre.Of(s.centre.Target(t.Name))[time]
			if model.Source != nil {
				origin = model.Source.Origin()
			}
			key := fmt.Sprint(origin)
			if sources[key] == nil {
				sources[key] = strategy.NewSolve(origin, s.Targets)
				sources[key].Tables = tables
			}
			a := strategy.Answer{Error: estimate.None(b.cause), Source: sources[key]}
			if law := b.all.law(); law.P != nil {
				a = s.WholeAnswer(t, time, law, s.errorOf(b.errorSum, b.gap), a.Source)
				a.MomentsUsed, a.Base, a.Closed, a.Doubt, a.Unweighed = model.MomentsUsed, model.Base, model.Closed, b.doubt/s.weight, a.Error
			}
			s.Offer(t, time, a)
		}
	}
	for time := range s.joints {
		b := &s.joints[time]
		s.OfferJoint(time, strategy.JointAnswer{Pairs: b.all.law(b.keys()), Error: s.errorOf(b.errorSum, b.gap)})
	}
	s.record()
}

// record keeps the median cell's attempts, and lets the last stand for the work on all the others.
func (s *Strategy) record() {
	attempts, others := slices.Clone(s.centre.Attempts), s.cellWork
	for _, a := range attempts {
		others -= a.Work
	}
	if len(attempts) == 0 {
		attempts = []work.Attempt{{}}
	}
	attempts[len(attempts)-1].Work += max(others, 0)
	for _, a := range attempts {
		s.Record(a)
	}
}
