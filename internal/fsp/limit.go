package fsp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/exact"
	"github.com/maxkin-dev/maxkin/internal/text"
	"github.com/maxkin-dev/maxkin/internal/vec"
)

const (
	// The first and the last waiting time, in units of the slowest reaction's.
	shortestWait = 1e6
	longestWait  = 1e192
	// curiosity is the work up to which a law that has settled is tried at longer times still.
	curiosity = 4e7
	// maxLimitWork is the cost of one factorization from which it is better to step through time.
	maxLimitWork = 4e9
	// Mass is judged to escape only on a graph of escapeSize nodes, or with escapeWork per solve.
	escapeSize = 50_000
	escapeWork = 5e7
)

// EscapeError reports that there is no stationary law, because a count grows without bound.
type EscapeError struct {
	Species string
	Count   int64   // how far it was followed
	Mass    float64 // the probability of getting that far
}

func (e *EscapeError) Error() string {
	return fmt.Sprintf("there is no steady state: with probability %.3g the count of %s passes %d, and nothing brings it back; ask for output times instead",
		e.Mass, text.Quote(e.Species), e.Count)
}

var errTooWide = errors.New("the graph is too wide to factor")

// findLimit emits the limit of the distribution in the last phase.
//
// (I − γA)⁻¹p is the law after a random wait of mean γ, and tends to the limit from p whatever the
// absorbing states and closed classes are. The wait is squared until the law stops changing, and then
// for as long as that is cheap, which finds wells behind barriers as high as the wait is long.
func (s *solver) findLimit() error {
	var settled []float64 // the law after the longest wait so far
	distance, tolerance := math.Inf(1), s.request.Tolerance
	for wait := shortestWait; ; wait *= wait {
		if len(s.sinks()) == 0 && settled != nil {
			wait = max(wait, longestWait)
		}
		before, known := s.work, distance < tolerance/2
		law, err := s.lawAfter(wait*s.slowestTime(), known)
		var limit *LimitError
		if known && (err == errTooWide || err == exact.ErrBudget || errors.As(err, &limit)) {
			break
		} else if err == errTooWide {
			return s.relax()
		} else if err != nil {
			return err
		}
		lost := s.sunk(law)
		for _, node := range s.frontier {
			law[node] = 0
		}
		if settled != nil {
			distance = lost + s.separation(law, settled)/2
		}
		if settled = law; wait > longestWait/2 || distance < tolerance/2 && s.work-before > curiosity/4 {
			distance = min(distance, tolerance/2) // past the longest wait there is nothing to compare with
			break
		}
	}
	return s.emit(s.fit(settled), s.spent+distance)
}

// separation returns the distance in the 1-norm between two vectors on the present graph.
func (s *solver) separation(a, b []float64) (distance float64) {
	b = s.fit(b)
	for node, mass := range s.fit(a) {
		distance += math.Abs(mass - b[node])
	}
	return distance
}

// slowestTime returns the longest mean wait for a reaction, each in the state where it is fastest.
func (s *solver) slowestTime() float64 {
	slowest := 0.0
	for _, c := range s.channels {
		fastest := 0.0
		for node := range min(s.size(), 64) {
			s.load(node)
			if rate := c.Steady(s.counts); rate > fastest {
				fastest = rate
			}
		}
		if c.MassAction {
			fastest = c.Constant
		}
		if fastest > 0 {
			slowest = max(slowest, 1/fastest)
		}
	}
	return min(max(slowest, 1e-30), 1e30)
}

// lawAfter grows the graph until it holds the law after a random wait of mean gamma. If that is
// optional, it is given up with errTooWide when it gets costly.
func (s *solver) lawAfter(gamma float64, optional bool) ([]float64, error) {
	allowed, most, lostBefore := s.request.Tolerance/16, s.work+2*curiosity, math.Inf(1)
	var law, centresBefore []float64
	for {
		s.plan(s.graph)
		if s.factorWork > maxLimitWork || optional && s.work+s.factorWork > most {
			return nil, errTooWide
		}
		if !s.request.Allows(s.work + s.factorWork) {
			return nil, exact.ErrBudget
		}
		if err := s.factor(s.graph, gamma, s.ctx.Err); err != nil {
			return nil, err
		}
		s.terms, law = vec.Resize(s.terms, s.size()), s.fit(law)
		s.gather(s.terms, s.mass)
		s.resolve(s.graph, s.terms, gamma)
		s.scatter(law, s.terms)
		lost := s.sunk(law)
		if lost <= allowed {
			return law, s.ctx.Err()
		}
		centres := s.sinkCentres(law, lost)
		if lost > 0.999*lostBefore && centresBefore != nil && (s.size() > escapeSize || s.factorWork > escapeWork) {
			if err := s.findEscape(law, centresBefore, centres); err != nil {
				return nil, err
			}
		}
		lostBefore, centresBefore = lost, centres
		threshold := allowed / float64(len(s.frontier)) / 30
		if lost > 0.5 { // the loss is saturated, and says nothing of how far there is to go
			threshold /= 1e3
		}
		if err := s.grow(law, threshold, 2*s.size()+64); err != nil {
			return nil, err
		}
		if s.mass = s.fit(s.mass); s.ctx.Err() != nil {
			return nil, s.ctx.Err()
		}
	}
}

// sinkCentres returns the mean counts at which mass leaves the graph.
func (s *solver) sinkCentres(law []float64, lost float64) []float64 {
	centres := make([]float64, len(s.counts))
	for _, node := range s.sinks() {
		s.load(int(node))
		vec.AddScaled(centres, law[node]/lost, s.counts)
	}
	return centres
}

// findEscape looks for a species without a bound that leaves the graph at ever higher counts, and
// that would not drift back from counts higher still.
func (s *solver) findEscape(law, before, centres []float64) error {
	for species, count := range centres {
		bounded := s.network.Phases[s.phase].Lattices[s.network.Species[species]].Bounded
		returns := func(far float64) bool { return s.driftsDown(law, species, far) }
		if !bounded && count > 100 && count > 1.1*before[species] && !slices.ContainsFunc([]float64{4 * count, 1e9, 1e15}, returns) {
			return &EscapeError{s.network.Name(species), int64(count), s.sunk(law)}
		}
	}
	return nil
}

// driftsDown reports whether a species would fall on average if the sinks had the given count of it.
func (s *solver) driftsDown(law []float64, species int, count float64) bool {
	drift := 0.0
	for _, node := range s.frontier {
		s.load(int(node))
		s.counts[species] = count
		for _, c := range s.channels {
			for _, change := range c.drift {
				if change.species == species {
					drift += law[node] * change.by * c.Steady(s.counts)
				}
			}
		}
	}
	return !(drift >= 0)
}

// relax finds the limit by doubling the time until the law stops changing. It serves graphs that
// are too wide to factor, and cannot see a change that is far slower than the slowest reaction.
func (s *solver) relax() (err error) {
	slowest, due := s.slowestTime(), s.due
	s.mass, _ = s.rebuild(s.mass, cutoff{0, math.Inf(1)}, nil)
	if s.mass, err = s.openAll(s.mass); err != nil {
		return err
	}
	s.due, s.plannedSize = nil, 0
	for s.end = slowest; ; s.end *= 1.5 {
		before, nodes := slices.Clone(s.mass), s.nodes
		s.horizon, s.budget = s.end, s.spent+(s.request.Tolerance/2-s.spent)/8
		if err := s.advance(); err != nil {
			return err
		}
		shared := 0.0
		for node, mass := range before {
			if mass > 0 {
				if now := s.nodes.Find(nodes.At(node)); now >= 0 {
					shared += min(mass, s.mass[now])
				}
			}
		}
		if change := total(s.mass) - shared; change < s.request.Tolerance/4 && s.end > 3*slowest {
			s.due = due
			return s.emit(s.mass, s.spent+2*change)
		}
	}
}
