// Package master solves the master equation for a likelihood: many times over, with exact derivatives,
// and with small probabilities right to several digits, since their logarithms are what counts.
//
// The states are those that can be reached while each count stays under a cap. Caps begin at the counts
// that were measured, and grow until what they misplace cannot move the log-likelihood.
package master

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
)

const (
	// tolerance is the most that a cap may move the log-likelihood, were all that it misplaces taken from
	// the rarest cell. It lies beyond all the cells, so the true effect is hundreds of times less.
	tolerance = 3e-3
	// A sketch may leak sketchLeak times as much.
	sketchLeak = 100
	// A cap is lowered if its leak is this far under what is allowed.
	spareLeak = 1e-3
	// mostPatience bounds the wait, so that caps still come down after a dear start.
	mostPatience = 7
	// harmlessLeak is accepted where larger caps cost too much. A cell in a lower tail can ask for far less.
	harmlessLeak = 1e-10 * law.Unit
	// A strict solution that is cheap begins with caps so many steps higher, which doubles them. A leak
	// cannot tell of a second peak beyond a deep valley.
	checkSteps, cheapWork = 3, 2e7
	// stateWork is that of listing a state and its edges.
	stateWork = 100
)

// Solver answers a question about cells that are all alike. It remembers the caps that it last needed.
type Solver struct {
	law.Question
	cache *Cache
	room  *Workspace

	network       *exact.Network // at the latest values
	shape         string
	implicitSteps []float64 // by span: about how many it needs; see advance
	fixed         []formula // set if no parameter moves an event, a switch or a start

	caps         []int64 // by species of the network
	steps, least []int   // their places on the ladder, and the lowest that holds the cells
	space        *space  // for the caps; nil after they change
	patience     int     // solutions to wait before lowering a cap, which doubles if that was in vain
	waited       int
	mode         []int64 // the likeliest state of the last steady state
	rarest       float64
	usualWork    float64
}

// New returns a solver for a model without random parameters. Its error is a mistake in the model.
func New(q law.Question, cache *Cache, room *Workspace) (*Solver, error) {
	s := &Solver{Question: q, cache: cache, room: room, rarest: law.FirstRarest}
	if err := s.setModel(q.Model); err != nil {
		return nil, err
	}
	if formulas := q.Model.FormulasAt(0); s.unchanging(formulas) {
		s.fixed = compile(s.network, formulas, q.By)
	}
	return s, nil
}

// unchanging reports whether the parameters reach nothing but rates and bursts that are the same at all
// times. The model then need not be made anew for each set of values, which takes longer than a small solution.
func (s *Solver) unchanging(formulas kinetics.Formulas) bool {
	model := s.Model
	moves := func(n *expr.Node) bool {
		return slices.ContainsFunc(s.By, n.Reads)
	}
	for i, r := range model.Reactions {
		for b, burst := range r.Bursts {
			if counted := burst.Law == kinetics.Fixed || burst.Law == kinetics.Binomial; counted && moves(formulas.BurstArguments[i][b][0]) {
				return false
			}
		}
	}
	return len(model.Events)+len(model.Triggers) == 0 &&
		!slices.ContainsFunc(formulas.Rates, func(n *expr.Node) bool { return n.Uses(expr.Time) }) &&
		!slices.ContainsFunc(model.Parameters, func(p kinetics.Parameter) bool { return p.Input != nil || p.Definition.Uses(expr.Time) }) &&
		!slices.ContainsFunc(model.Species, func(s kinetics.Species) bool { return moves(model.Resolved(s.Definition)) })
}

func (s *Solver) end() float64 { return s.Times[len(s.Times)-1] }

func (s *Solver) setModel(model *kinetics.Model) error {
	phases, err := model.Phases(s.end())
	if err != nil {
		return err
	}
	s.network = exact.NewNetworkForAnyRates(model, phases, s.Readouts)
	if err := checkTriggers(s.network); err != nil {
		return err
	}
	if shape := shapeOf(s.network); shape != s.shape || s.least == nil {
		s.shape, s.space, s.least = shape, nil, s.leastSteps()
		s.steps, s.caps, s.mode = slices.Clone(s.least), make([]int64, len(s.least)), make([]int64, len(s.least))
	}
	return nil
}

// leastSteps returns caps that hold the start, what events bring, the measured counts and the LeastCaps.
func (s *Solver) leastSteps() []int {
	needed := make([]float64, len(s.network.Species))
	for i := range needed {
		start := s.network.Start(i)
		needed[i] = float64(start.Count) + float64(len(start.PMF))
		if s.LeastCaps != nil {
			needed[i] = max(needed[i], float64(s.LeastCaps[s.network.Species[i]]))
		}
	}
	for phase := range s.network.Phases {
		for _, edit := range s.network.Edits(phase) {
			needed[edit.Species] = max(needed[edit.Species], float64(edit.Count+s.network.Start(edit.Species).Count))
		}
	}
	for axis, readout := range s.network.Readouts {
		for _, term := range readout.Terms {
			for _, reach := range s.Reaches {
				needed[term.Species] = max(needed[term.Species], float64(reach.Highest[axis]-readout.Constant)/float64(term.Count)+1)
			}
		}
	}
	steps := make([]int, len(needed))
	for i, count := range needed {
		steps[i] = stepFor(count)
	}
	return steps
}

// Solve implements law.Solver.
func (s *Solver) Solve(ctx context.Context, r law.Request) (work float64, err error) {
	if s.fixed == nil {
		model, err := s.For(&r)
		if err == nil {
			err = s.setModel(model)
		}
		if err != nil {
			return 0, err
		}
	}
	p := &s.room.pass
	p.ctx, p.solver, p.network, p.strictness, p.work, p.mostWork = ctx, s, s.network, r.Strictness, 0, r.MostWork
	p.values = expr.Values{Parameters: r.Parameters, Species: vec.Resize(p.values.Species, len(s.Model.Species))}
	if p.width = 1; r.Slopes {
		p.width = law.Width(len(s.By))
	}
	lowered := s.waited < 0
	steps, rarest := slices.Clone(s.steps), s.rarest
	if r.Strictness > 1 && s.usualWork < cheapWork {
		for i := range s.steps {
			s.steps[i], s.space = s.steps[i]+checkSteps, nil
		}
	}
	hopeless, err := s.refine(p, r)
	if hopeless || err != nil {
		s.setSteps(steps)
		s.rarest = rarest
	} else if lowered && !slices.Equal(steps, s.steps) {
		s.patience = min(2*s.patience+1, mostPatience)
	}
	if !hopeless && err == nil {
		s.usualWork = p.work
		s.lowerCaps(p.leaks, s.allowedLeak(r))
	}
	return p.work, err
}

// refine solves until the caps and the accuracy suit the cells.
func (s *Solver) refine(p *pass, r law.Request) (hopeless bool, err error) {
	for leak, judged, forecast := math.Inf(1), false, 0.0; ; {
		before := p.work
		if err := s.attempt(p, forecast); err != nil {
			if errors.Is(err, law.ErrTooCostly) && judged && leak < harmlessLeak {
				return true, nil
			}
			return false, err
		}
		verdict := r.Judge(p.laws)
		if verdict.Rarest == 0 && p.factorised && !verdict.NoLogs {
			p.recordLogs(&p.laws[len(p.laws)-1], &p.views[len(p.views)-1].binning)
			verdict = r.Judge(p.laws)
		}
		if verdict.Hopeless {
			return true, nil
		}
		again := verdict.Rarest < s.rarest/law.RarestSlack && s.rarest > law.LeastRarest
		timeless := math.IsInf(s.Times[0], 1) && len(s.network.Phases) == 1
		if s.rarest *= law.RarerBy; verdict.Rarest > 0 {
			s.rarest, again = verdict.Rarest, again && !timeless
		}
		s.rarest = max(s.rarest, law.LeastRarest)
		if grown := s.raiseCaps(p.leaks, s.allowedLeak(r)/r.Strictness); !grown && !again {
			return false, nil
		}
		leak, judged, forecast = slices.Max(p.leaks), !again, (p.work-before)*s.growth()
	}
}

func (s *Solver) allowedLeak(r law.Request) float64 {
	if r.Sketch {
		return sketchLeak * tolerance * s.rarest
	}
	return tolerance * s.rarest
}

// growth returns about how many times dearer the caps that are now wanted are than those last solved for. The
// edges of a burst grow with the square of its cap.
func (s *Solver) growth() float64 {
	growth := 1.0
	for i, step := range s.steps {
		ratio := float64(rung(step)) / float64(s.caps[i])
		if growth *= ratio; s.hasEndlessBursts(i) {
			growth *= ratio
		}
	}
	return growth
}

func (s *Solver) hasEndlessBursts(species int) bool {
	for r := range s.network.Reactions {
		if slices.ContainsFunc(sizeRanges(s.network, r), func(b sizeRange) bool { return b.species == species && b.most > s.caps[species] }) {
			return true
		}
	}
	return false
}

// attempt does not even list the states if its work is forecast to be too much, since that costs more than solving.
func (s *Solver) attempt(p *pass, forecast float64) error {
	if p.work+forecast > p.mostWork {
		return law.ErrTooCostly
	}
	if s.space == nil {
		for i, step := range s.steps {
			s.caps[i] = rung(step)
		}
		if s.space = s.cache.space(s.shape, s.network, s.caps, s.Views()); s.space == nil {
			return law.ErrTooCostly
		}
	}
	if s.space.err != nil {
		return s.space.err
	}
	p.space, p.negligible = s.space, tolerance*s.rarest/law.RarestSlack/p.strictness
	if err := p.spend(stateWork * float64(p.states.Len())); err != nil {
		return err
	}
	return p.run()
}

func (s *Solver) setSteps(steps []int) {
	if !slices.Equal(steps, s.steps) {
		s.steps, s.space = steps, nil
	}
}

// raiseCaps climbs the ladder faster the worse a leak is.
func (s *Solver) raiseCaps(leaks []float64, allowed float64) (raised bool) {
	for i, leak := range leaks {
		if leak <= allowed {
			continue
		}
		s.steps[i]++
		if leak > 1e3*allowed && leak > 1e-6*law.Unit {
			s.steps[i]++
		}
		if leak > 0.1*law.Unit {
			s.steps[i]++
		}
		s.space, raised = nil, true
	}
	return raised
}

// lowerCaps takes ln(leak) to go with the square of the cap, as in a normal tail, and with a higher
// power once that has proved too bold.
func (s *Solver) lowerCaps(leaks []float64, allowed float64) {
	s.waited = max(s.waited, 0) + 1
	patient := s.waited <= s.patience
	for i, leak := range leaks {
		if leak >= spareLeak*allowed || s.steps[i] == s.least[i] || !s.reachesCap(i) {
			continue
		}
		excess := (math.Log(max(leak, law.LeastRarest)) - law.LogUnit) / (math.Log(allowed) - law.LogUnit)
		if steps := int(math.Log(excess) / float64(2+s.patience) / math.Log(rungRatio)); steps > 0 || !patient {
			s.steps[i], s.space, s.waited = max(s.steps[i]-max(steps, 1), s.least[i]), nil, -1
		}
	}
}

func (s *Solver) reachesCap(species int) bool {
	return slices.ContainsFunc(s.room.pass.overflows, func(o overflow) bool { return int(o.species) == species })
}
