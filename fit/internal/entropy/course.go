package entropy

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/ode"
)

const (
	// tolerance is the integrator's, relative to the spread of each count.
	tolerance = 1e-7
	// An endless stretch is followed over spans that each last lookSpacing times as long as the one before,
	// until calmLooks in a row change no moment by more than calmChange of its size.
	firstLook, lastLook, lookSpacing = 1e-2, 1e12, 8
	calmLooks, calmChange            = 3, 1e-6
	// entryWork is that of a step's sums for each entry of the state.
	entryWork = 10
)

var errUnsettled = errors.New("the moments reach no steady state")

// course is the moment equations on their way through time.
type course struct {
	*closure.System
	ctx                        context.Context
	strictness, work, mostWork float64

	stretch closure.Stretch
	state   []float64
	stepper *ode.Stepper // nil until the stretch needs one
	stiff   bool
}

// follow shows the state at each of the times.
func (c *course) follow(times []float64, show func(state []float64) error) (err error) {
	for len(times) > 0 {
		if c.stretch, err = c.Next(c.state); err != nil {
			return err
		}
		c.state, c.stepper = c.stretch.State, nil
		for ; len(times) > 0 && !c.stretch.Resting && (times[0] < c.stretch.End || c.stretch.Last); times = times[1:] {
			if err := c.advance(times[0]); err != nil {
				return err
			}
			if err := show(c.state); err != nil {
				return err
			}
		}
		if len(times) > 0 {
			if err := c.advance(c.stretch.End); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *course) advance(to float64) (err error) {
	if to == c.stretch.Start {
		return nil
	}
	if c.stepper == nil {
		options := ode.Options{RelTol: tolerance / c.strictness, StartStiff: c.stiff}
		if c.stepper, err = ode.NewStepper(c.problem(), c.stretch.Start, c.state, options); err != nil {
			return err
		}
	}
	if math.IsInf(to, 1) {
		return c.settle()
	}
	for _, stop := range append(slices.Clip(c.stretch.Stops), to) {
		for c.stepper.Time() < min(stop, to) {
			if err := c.step(min(stop, to)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *course) step(limit float64) error {
	if err := c.ctx.Err(); err != nil {
		return err
	}
	if c.work > c.mostWork {
		return law.ErrTooCostly
	}
	flops := c.stepper.Stats().Flops
	err := c.stepper.Step(limit)
	if c.work += float64(c.stepper.Stats().Flops - flops); err != nil {
		return err
	}
	_, err = c.Widen(c.stepper.Time(), c.state, c.stepper.State())
	copy(c.state, c.stepper.State())
	c.stiff = c.stepper.Stiff()
	return err
}

// settle waits for the derivatives too, which can still be on their way when the cells start at their steady state.
func (c *course) settle() error {
	before, size := slices.Clone(c.state), make([]float64, len(c.state))
	for span, calm := firstLook, 0; calm < calmLooks; span *= lookSpacing {
		if span > lastLook {
			return errUnsettled
		}
		if err := c.advance(c.stepper.Time() + span); err != nil {
			return err
		}
		c.Scale(c.state, size)
		calm++
		for i, value := range c.state {
			if !(math.Abs(value-before[i]) <= calmChange*min(span, 1)*size[i]) {
				calm = 0
			}
		}
		copy(before, c.state)
	}
	return nil
}

func (c *course) problem() ode.Problem {
	cost := c.Shape().Cost
	return ode.Problem{
		Derivative: func(t float64, y, change []float64) {
			c.work += cost + entryWork*float64(len(y))
			c.Derivative(t, y, change)
		},
		Jacobian: c.Jacobian, Scale: c.Scale, ApproximateJacobian: true, DerivativeFlops: 2 * cost,
	}
}
