// Package entropy gives a likelihood the law of maximum entropy with a model's closed moments, for models
// whose master equation is too large.
//
// Its derivatives are exact: those of the moments are integrated with them, and those of the law follow from
// the conditions that it meets.
package entropy

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions"
)

// mostEquations is where one solution with derivatives takes some seconds.
const mostEquations = 30_000

// Solver answers a question from the moments up to an order.
type Solver struct {
	law.Question
	options closure.Options
	windows []window // by law
	room    room
}

// New returns a solver. The options give the order, the scheme and the cache.
func New(q law.Question, options closure.Options) *Solver {
	options.Species, options.MaxEquations = nil, mostEquations
	for _, readout := range q.Readouts {
		options.Species = append(options.Species, q.Model.Readouts()[readout].Name)
	}
	return &Solver{Question: q, options: options, windows: make([]window, len(q.Times)*len(q.Views()))}
}

// Solve implements law.Solver.
func (s *Solver) Solve(ctx context.Context, r law.Request) (work float64, err error) {
	for _, s.room.withLogs = range []bool{false, true} { // only a cell that has no probability needs them
		laws, spent, err := s.laws(ctx, r)
		if work += spent; err != nil || r.Judge(laws).Rarest > 0 {
			return work, err
		}
	}
	return work, nil
}

func (s *Solver) laws(ctx context.Context, r law.Request) (laws []law.Law, work float64, err error) {
	model, err := s.For(&r)
	if err != nil {
		return nil, 0, err
	}
	model = model.WithUnknowns(kinetics.Unknowns{Parameters: s.By, Slopes: r.Slopes})
	c := course{ctx: ctx, strictness: r.Strictness, mostWork: r.MostWork}
	c.System, err = closure.Derive((*reactions.Network)(kinetics.Wrap(model)), s.Times[len(s.Times)-1], s.options)
	if errors.As(err, new(*closure.LimitError)) {
		return nil, 0, law.ErrTooCostly
	} else if err != nil {
		return nil, 0, err
	}
	err = c.follow(s.Times, func(state []float64) error {
		moments, units := s.read(c.System, state, r)
		for _, view := range s.Views() {
			var reach *law.Reach
			if s.Reaches != nil {
				reach = &s.Reaches[len(laws)]
			}
			t, slopes := s.tables(moments, units, s.options.Species[view[0]:][:len(view)])
			l, err := s.windows[len(laws)].reconstruct(&t, slopes, reach, &s.room, &c.work)
			if laws = append(laws, l); err == nil && c.work > r.MostWork {
				err = law.ErrTooCostly
			}
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
		}
		return nil
	})
	return laws, c.work, err
}

// read returns the moments of the state, and then of the state plus a unit of each of its blocks of derivatives.
// A readout's moments are linear in the state, so they change by just that unit of their own derivatives.
func (s *Solver) read(system *closure.System, state []float64, r law.Request) (moments []*closure.Moments, units []float64) {
	if r.Slopes {
		for _, parameter := range s.By {
			units = append(units, cmp.Or(math.Abs(r.Parameters[parameter]), 1))
		}
	}
	size := len(state) / (1 + len(units))
	moments = append(moments, system.Moments(state[:size]))
	for k, unit := range units {
		moments = append(moments, system.Moments(floats.AddScaledTo(make([]float64, size), state[:size], unit, state[(1+k)*size:][:size])))
	}
	return moments, units
}

// tables returns the moments of some readouts, and their derivatives.
func (s *Solver) tables(moments []*closure.Moments, units []float64, names []string) (t table, slopes []table) {
	t, slopes = tableOf(moments[0], names, s.options.Order), make([]table, len(units))
	for k, unit := range units {
		slopes[k] = tableOf(moments[1+k], names, s.options.Order)
		slopes[k].subtract(&t, unit)
	}
	if len(names) == 1 && s.options.Order == 2 {
		t.admit(slopes)
	}
	return t, slopes
}
