package closed

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/estimate"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/moments"
	"github.com/maxkin-dev/maxkin/internal/problem"
	"github.com/maxkin-dev/maxkin/internal/strategy"
)

// conditioning is a choice of species to keep as discrete states, taken through rising orders.
type conditioning struct {
	species    []string
	fixes      []int  // those species, and all whose counts follow from theirs
	key        string // under which it was proposed
	targets    []*problem.Target
	continuous int  // coordinates left
	direct     bool // the targets are among the conditioned species, so nothing is reconstructed
	scheme     closure.Scheme
	// orders are still to try. Those that were dropped may still mend single marginals.
	orders, dropped []int
	closedOtherwise bool // other closures have been proposed in its place

	solutions []*moments.Solution
	moments   int               // the most that any of its recipes used
	errors    []float64         // the worst estimate of each order that was judged
	judging   float64           // the work of judging the last order
	jobWork   float64           // that of judging it at one time
	next      strategy.CutShort // what the next order is known to take
	modes     modesForecast
}

const (
	// With up to fewCoordinates, an order costs so little that odd ones are not worth a step.
	fewCoordinates = 3
	// highestOrder is where closures stop gaining in double precision, unless the caller asks for more moments.
	highestOrder = 14
	// An estimate that falls to more than this share of what it was has stalled.
	leastGain = 0.8
)

func (g *group) newConditioning(species []string, targets []*problem.Target) *conditioning {
	c := &conditioning{targets: targets, scheme: g.Closure.Scheme}
	c.species, c.continuous = g.Conditioned(species, targets)
	if len(c.species) > 0 {
		c.fixes = g.Fixed(g.SpeciesIndices(c.species))
	}
	isContinuous := func(term kinetics.Term) bool {
		return !slices.Contains(species, g.Model.Species[term.Species].Name) && !slices.Contains(c.fixes, term.Species)
	}
	c.direct = !slices.ContainsFunc(targets, func(t *problem.Target) bool { return slices.ContainsFunc(t.Terms, isContinuous) })
	switch {
	case g.Closure.Order > 0:
		c.orders = []int{g.Closure.Order}
		return c
	case c.direct && c.continuous > fewCoordinates:
		c.orders = []int{1, 2, 3, 4, 6, 8}
	case c.direct:
		c.orders = []int{2, 3, 4, 6, 8}
	case c.continuous <= fewCoordinates:
		c.orders = []int{2, 4, 6, 8, 10, 12, highestOrder}
	default:
		c.orders = []int{2, 3, 4, 5, 6, 8, 10, 12, highestOrder}
	}
	if wanted := g.Closure.Moments; wanted > 0 {
		lowest, highest := max(wanted-2, 2), max(highestOrder, wanted+4)
		c.orders = slices.DeleteFunc(append(c.orders, 16, 18, 20), func(order int) bool { return order < lowest || order > highest })
	}
	return c
}

// served returns those of its targets that are pending.
func (c *conditioning) served(pending []*problem.Target) []*problem.Target {
	return slices.DeleteFunc(slices.Clone(c.targets), func(t *problem.Target) bool { return !slices.Contains(pending, t) })
}

func (c *conditioning) last() *moments.Solution { return c.solutions[len(c.solutions)-1] }

// reach returns how many of some output times the next order is likely to get to.
func (c *conditioning) reach(times int) int {
	if len(c.solutions) > 0 && c.last().Order > 2 {
		return min(times, len(c.last().Outputs))
	}
	return times
}

func (c *conditioning) nextOrder() int {
	if len(c.orders) > 0 {
		return c.orders[0]
	}
	return c.dropped[0]
}

func (g *group) nextPlan(c *conditioning, served []*problem.Target) moments.Plan {
	return moments.Plan{Order: c.orders[0], Scheme: c.scheme, Condition: c.species, Species: problem.Names(served), Times: c.reach(g.Horizon(served))}
}

// raiseOrder integrates a conditioning's next order and judges it.
func (g *group) raiseOrder(c *conditioning, allowed moments.Allowance) error {
	served := c.served(g.Pending(g.targets))
	s, err := integrate(g.Run, g.nextPlan(c, served), allowed, g.meter)
	if err != nil {
		return err
	}
	if s.Exhausted && !g.final && g.meter.Left() == 0 {
		c.next.Stopped(s.Work, s.Path.Last().Time/g.Times[s.Times-1])
		return nil
	}
	c.next = strategy.CutShort{}
	neighbours := slices.Clone(c.solutions)
	slices.Reverse(neighbours)
	c.solutions, c.orders = append(c.solutions, s), c.orders[1:]
	if g.Closure.Order > 0 {
		if neighbours, err = g.neighbourOfFixedOrder(c, s); err != nil {
			return err
		}
	}
	before, jobs, worst := g.spent(), g.jobs, math.Inf(1)
	for _, r := range g.recipes(c, s, neighbours) {
		if len(r.neighbours) == 0 && r.reference == nil && s.Failure == "" {
			g.putAside(r, served)
			continue
		}
		size, err := g.try(r, served)
		if err != nil {
			return err
		}
		if worst, served = min(worst, size), g.Pending(served); len(served) == 0 {
			break
		}
	}
	c.judging = g.spent() - before
	g.judging += c.judging
	if g.jobs > jobs {
		c.jobWork = c.judging / float64(g.jobs-jobs)
	}
	g.dropVainOrders(c, s, worst)
	return nil
}

// dropVainOrders records an order's worst estimate, and drops the orders that the record shows to be in vain.
func (g *group) dropVainOrders(c *conditioning, s *moments.Solution, worst float64) {
	const (
		hopeless = 2
		// Exact moments of up to two coordinates, at under this work, are cheaper than judging them.
		cheapCoordinates, cheapExact = 2, 1e6
	)
	if !math.IsInf(worst, 1) || len(c.errors) > 0 {
		c.errors = append(c.errors, min(worst, hopeless))
	}
	n := len(c.errors)
	stalled := n >= 3 && min(c.errors[n-1], c.errors[n-2]) > leastGain*slices.Min(c.errors[:n-2])
	diverged := n >= 2 && c.errors[n-1] > max(estimate.Greatest, 2*c.errors[n-2])
	brokeDown := s.Failure != "" && (s.Order > 2 || c.direct)
	switch {
	case s.Exhausted || c.continuous == 0 || brokeDown && c.direct:
		c.orders = nil
	case stalled || diverged || brokeDown:
		c.orders, c.dropped = nil, c.orders
	}
	if !s.Shape.Exact {
		return
	}
	for _, t := range c.targets {
		if s.Grows(t.Name) && !g.Checks.DoubtsMoments(s, t) {
			for _, tied := range g.withFollowers(t) {
				g.Settle(tied)
			}
		}
	}
	// One integration of exact moments serves every lower number of them.
	if c.continuous <= cheapCoordinates && len(c.orders) > 1 && s.Work < cheapExact {
		c.orders = c.orders[1:]
	}
}

// neighbourOfFixedOrder integrates what an order that the caller fixed is checked against: a lower
// order, or for the lowest a higher one.
func (g *group) neighbourOfFixedOrder(c *conditioning, s *moments.Solution) ([]*moments.Solution, error) {
	// A higher order may cost this much, or so many times the answer. It is cut off at ten times either.
	const cheapWork, cheapTimes, cutOff = 1e8, 4, 10
	plan := s.Plan
	checksItself := s.NeedsNoClosure() && (plan.Order > 2 || plan.Order == 2 && g.nearItsBase(c))
	switch {
	case checksItself, s.Exhausted && c != g.conditionings[0]:
		return nil, nil
	case plan.Order > 2:
		plan.Order = max(plan.Order-2, 2)
	default:
		affordable := func(order int) bool {
			return s.Work*growth(c.continuous, s.Order, order) < max(cheapWork, cheapTimes*s.Work)
		}
		if plan.Order += 2; !affordable(plan.Order) {
			plan.Order--
		}
		if !affordable(plan.Order) {
			return nil, nil
		}
		if plan.Scheme.Linearised() {
			plan.Scheme = closure.Normal
		}
	}
	neighbour, err := integrate(g.Run, plan, moments.Allowance{Work: cutOff * max(cheapWork, s.Work)}, g.meter)
	if moments.TooLarge(err) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	c.solutions = append(c.solutions, neighbour)
	return []*moments.Solution{neighbour}, nil
}
