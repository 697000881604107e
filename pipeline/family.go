package pipeline

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/series"
)

// family is a choice of species to condition on, taken through rising orders.
type family struct {
	condition  []string
	targets    []*track
	continuous int   // coordinates left
	orders     []int // still to try
	firstWork  float64

	solutions []*solution
	moments   int       // the most that any of its rungs used
	estimates []float64 // the worst of each order that was judged
	judging   float64   // the work of judging the last order
}

func (l *ladder) newFamily(condition []string, targets []*track) *family {
	f := &family{condition: condition, targets: targets}
	f.condition, f.continuous = l.coordinates(condition, targets)
	switch {
	case l.options.Order > 0:
		f.orders = []int{l.options.Order}
	case f.continuous <= 3:
		f.orders = []int{2, 4, 6, 8, 10, 12, 14, 16, 18, 20}
	default:
		f.orders = []int{2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20}
	}
	if l.options.Order == 0 {
		lowest, highest := l.options.Moments-2, min(max(14, l.options.Moments+4), closure.MaxOrder)
		f.orders = slices.DeleteFunc(f.orders, func(order int) bool { return order < lowest || order > highest })
	}
	return f
}

func (f *family) served(pending []*track) []*track {
	return slices.DeleteFunc(slices.Clone(f.targets), func(t *track) bool { return !slices.Contains(pending, t) })
}

// growth predicts how the work changes from one order to another.
func (f *family) growth(from, to int) float64 {
	return math.Pow(series.Count(f.continuous+1, to)/series.Count(f.continuous+1, from), 1.1)
}

// nextWork predicts the work of integrating the next order.
func (f *family) nextWork() float64 {
	if len(f.solutions) == 0 {
		return f.firstWork * f.growth(2, f.orders[0])
	}
	last := f.solutions[len(f.solutions)-1]
	return last.work * f.growth(last.order, f.orders[0])
}

// outlook predicts the work to bring all that is pending within the tolerance, were the family to
// go on as it has. It is +Inf if the family has nothing more to offer within the budget.
func (f *family) outlook(l *ladder, pending []*track) float64 {
	served := f.served(pending)
	if len(f.orders) == 0 || len(served) == 0 {
		return math.Inf(1)
	}
	next := f.nextWork()
	ahead := 1.0 // further orders
	if len(f.solutions) == 0 {
		ahead = 2
	}
	if n := len(f.estimates); n > 0 {
		gain := 0.15
		if n > 1 {
			gain = min(max(f.estimates[n-1]/f.estimates[n-2], 0.02), 0.9)
		}
		ahead = min(max(math.Log(l.options.Tolerance/min(f.estimates[n-1], 1))/math.Log(gain)-1, 0), 5)
	}
	step := max(f.growth(f.orders[0], f.orders[min(1, len(f.orders)-1)]), 1.8)
	// A first order is of no use without a second to check it.
	if needed := next; len(f.solutions) == 0 && needed*(1+step) > l.budget-l.spent() || needed+f.judging > l.budget-l.spent() {
		return math.Inf(1)
	}
	return (next + f.judging) * math.Pow(step, ahead) * float64(len(pending)) / float64(len(served))
}

// advance integrates a family's next order and judges it.
func (l *ladder) advance(f *family, allowed allowance) error {
	served := f.served(l.pending(l.tracks))
	s, err := l.integrate(plan{f.orders[0], l.options.Closure, f.condition, namesOf(served)}, allowed)
	if err != nil {
		return err
	}
	neighbours := slices.Clone(f.solutions)
	slices.Reverse(neighbours)
	f.solutions, f.orders = append(f.solutions, s), f.orders[1:]
	if l.options.Order > 0 {
		if neighbours, err = l.neighbourOf(f, s); err != nil {
			return err
		}
	}
	before, worst := l.work, math.Inf(1)
	for _, step := range l.rungs(f, s, neighbours) {
		if len(step.neighbours) == 0 && s.failure == "" {
			for _, t := range served {
				t.rungs = append(t.rungs, triedRung{rung: step, estimate: math.Inf(1)})
			}
			continue
		}
		estimate, err := l.try(step, served)
		if err != nil {
			return err
		}
		worst = min(worst, estimate)
		if served = l.pending(served); len(served) == 0 {
			break
		}
	}
	f.judging = l.work - before
	l.reconsider(f, s, worst)
	return nil
}

// reconsider drops the orders that a family's record shows to be in vain.
func (l *ladder) reconsider(f *family, s *solution, estimate float64) {
	if !math.IsInf(estimate, 1) || len(f.estimates) > 0 {
		f.estimates = append(f.estimates, min(estimate, 2))
	}
	n := len(f.estimates)
	stalled := n >= 3 && min(f.estimates[n-1], f.estimates[n-2]) > 0.8*slices.Min(f.estimates[:n-2])
	diverged := n >= 2 && f.estimates[n-1] > greatestEstimate && f.estimates[n-1] > 2*f.estimates[n-2]
	if stalled || diverged || s.exhausted || s.failure != "" && s.order > 2 || f.continuous == 0 {
		f.orders = nil
	}
	if !s.shape.Exact {
		return
	}
	for _, t := range f.targets {
		t.settled = t.settled || strings.HasPrefix(s.drifting[t.name], noSteadyState) && !l.inDoubt(s, t)
	}
	// Exact moments are cheap, and one integration serves every lower number of them.
	if f.continuous <= 2 && len(f.orders) > 1 && s.work < 1e6 {
		f.orders = f.orders[1:]
	}
}

// neighbourOf integrates what an order that the caller fixed is checked against: a lower order, or
// for the lowest a higher one.
func (l *ladder) neighbourOf(f *family, s *solution) ([]*solution, error) {
	p := s.plan
	switch {
	case s.shape.Exact && p.scheme != closure.LinearNoise && (p.order > 2 || l.monomolecular(f.targets) && p.order == 2):
		return nil, nil
	case p.order > 2:
		p.order = max(p.order-2, 2)
	default:
		affordable := func(order int) bool { return s.work*f.growth(s.order, order) < max(1e8, 4*s.work) }
		if p.order += 2; !affordable(p.order) {
			p.order--
		}
		if !affordable(p.order) {
			return nil, nil
		}
		if p.scheme == closure.LinearNoise {
			p.scheme = closure.Normal
		}
	}
	neighbour, err := l.integrate(p, allowance{work: max(1e9, 10*s.work)})
	var limit *closure.LimitError
	if errors.As(err, &limit) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	f.solutions = append(f.solutions, neighbour)
	return []*solution{neighbour}, nil
}

// rungs lists the ways to answer from a solution, in the order in which to try them.
func (l *ladder) rungs(f *family, s *solution, neighbours []*solution) []*rung {
	if s.order < l.options.Moments {
		return nil
	}
	exact := s.shape.Exact && s.scheme != closure.LinearNoise
	gap := 2
	if len(neighbours) > 0 && s.order-neighbours[0].order == 1 {
		gap = 1
	}
	var rungs []*rung
	for _, moments := range l.momentCounts(f, s, exact, gap) {
		step := &rung{answer: s, moments: moments, neighbours: neighbours, neighbourMoments: max(moments-gap, 2)}
		if exact && (s.order > 2 || f.continuous == 0) {
			step.neighbours = []*solution{s}
		}
		switch {
		case moments > 2:
		case exact && moments == 2 && len(step.neighbours) == 0 && l.monomolecular(f.targets):
			// These marginals are sums of Bernoulli and Poisson counts. One whose variance is that
			// of the binomial or Poisson law with its mean is close to that law.
			step.neighbours, step.neighbourMoments = []*solution{s}, 1
		case len(step.neighbours) > 0:
			step.neighbourMoments = min(moments+2, step.neighbours[0].order)
			step.sideways = step.neighbourMoments == moments
		}
		rungs, f.moments = append(rungs, step), max(f.moments, moments)
	}
	return rungs
}

// momentCounts says how many of a solution's moments to reconstruct from. The top moments carry
// the closure's error, so a closed system keeps some back.
func (l *ladder) momentCounts(f *family, s *solution, exact bool, gap int) []int {
	const mostUseful = 16
	switch {
	case l.options.Moments > 0:
		return []int{l.options.Moments}
	case exact && l.options.Order == 0:
		var counts []int
		for moments := min(f.moments+gap, s.order); moments <= s.order; moments += gap {
			counts = append(counts, moments)
		}
		return counts
	case s.order <= 4:
		return []int{s.order}
	case exact:
		return []int{min(s.order, mostUseful), min(s.order, mostUseful) - 2}
	case s.order < 10:
		return []int{max(s.order-gap, 4)}
	}
	return []int{min(s.order-2, mostUseful), min(s.order-4, mostUseful-2)}
}
