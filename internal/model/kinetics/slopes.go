package kinetics

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

const (
	// A switch within sameTime of a phase's start, relative to it, is taken to be there.
	sameTime = 1e-12
	// partingStep, relative to a value, is far enough to tell two switches apart, and changes no distribution.
	partingStep = 1e-9
	// insideShare of a phase is where its switches are decided. No symmetric pulse has its peak there.
	insideShare = 0.382
)

// Unknowns are parameters, declared as numbers, by which a model is to be differentiated.
type Unknowns struct {
	Parameters []int
	// Slopes asks for the derivatives. Without it the equations only take the form that they have with them.
	Slopes bool
}

// WithUnknowns returns the model whose moment equations hold for any values of some parameters.
func (m *Model) WithUnknowns(unknowns Unknowns) *Model {
	changed := *m
	changed.Unknowns = unknowns
	return changed.remembering()
}

// FormulasIn returns the formulas of one of the model's phases, with only some parameters left in. They are
// smooth in those and in time, up to both ends of the phase.
func (m *Model) FormulasIn(phase *Phase, by []int) Formulas {
	return m.formulasIn(phase, by, func(expr.Switch) {})
}

func (m *Model) formulasIn(phase *Phase, by []int, note func(expr.Switch)) Formulas {
	f, at := m.FormulasAt(phase.Start), expr.Values{Parameters: m.ParameterValues()}
	if !phase.Resting() {
		at.Time = phase.Start + insideShare*min(phase.End-phase.Start, phase.Start+1)
	}
	smooth := func(formulas []*expr.Node) {
		for i, formula := range formulas {
			formulas[i] = formula.Substitute(func(leaf *expr.Node) *expr.Node {
				if leaf.Op == expr.Parameter && !slices.Contains(by, leaf.Index) {
					return expr.Constant(at.Parameters[leaf.Index])
				}
				return leaf
			}).Branch(&at, note)
		}
	}
	smooth(f.Rates)
	smooth(f.Keeps)
	for _, bursts := range f.BurstArguments {
		for _, arguments := range bursts {
			smooth(arguments)
		}
	}
	return f
}

// SlopesOf returns the derivatives of a formula by some parameters.
func SlopesOf(formula *expr.Node, by []int, at *expr.Values) []float64 {
	slopes := make([]float64, len(by))
	for i, parameter := range by {
		slopes[i] = formula.SlopeBy(parameter).Eval(at)
	}
	return slopes
}

// StartSlopes returns the derivatives of the time at which a phase after the first begins, for a model whose
// values are Parted. Where g(t, θ) = 0 marks a jump, they are −∂θg/∂tg, on whichever side g has a slope. A kink
// needs none, as no rate jumps.
func (m *Model) StartSlopes(phases []Phase, k int, by []int) []float64 {
	start, slopes, at := phases[k].Start, make([]float64, len(by)), &expr.Values{Parameters: m.ParameterValues()}
	if phases[k-1].Resting() {
		return slopes
	}
	if events := m.eventsUpTo(start); len(events) > 0 && events[len(events)-1].at == start {
		return SlopesOf(m.timeOf(events[len(events)-1]), by, at)
	}
	for side, away := range []float64{-sameTime / 10, sameTime / 10} {
		at.Time = start * (1 + away)
		m.formulasIn(&phases[k-1+side], by, func(s expr.Switch) {
			value, speed := s.Argument.Eval(at), s.Argument.Slope().Eval(at)
			if s.Levels {
				value -= math.Round(value)
			}
			if math.Abs(value/speed) <= sameTime*start {
				floats.ScaleTo(slopes, -1/speed, SlopesOf(s.Argument, by, at))
			}
		})
	}
	return slopes
}

// MovesCountJump reports whether a parameter moves a jump in a rate that depends on a count, as K does in X > K.
// No derivative shows that.
func (m *Model) MovesCountJump(parameter int) bool { return m.movesJumpIn(expr.Species, parameter) }

// MovesTimeJump reports whether a parameter moves a jump in a rate that depends on the time.
func (m *Model) MovesTimeJump(parameter int) bool { return m.movesJumpIn(expr.Time, parameter) }

func (m *Model) movesJumpIn(variable expr.Op, parameter int) (moves bool) {
	for _, r := range m.Reactions {
		m.Resolved(r.Rate).Walk(func(n *expr.Node) { moves = moves || n.IsJump() && n.Uses(variable) && n.Reads(parameter) })
	}
	return moves
}

// Parted returns values of all the parameters at which the phases have no accident: no two times that move
// apart fall together, and no switch is hidden because both of its sides are equal. So each unknown that
// could cause one is moved by a hair of its own. An event moves earlier, and stays before an output at its time.
func (m *Model) Parted(values []float64, by []int) []float64 {
	var times, others []*expr.Node
	for _, r := range m.Reactions {
		timed := false
		r.Rate.Walk(func(n *expr.Node) { timed = timed || n.Op == expr.Time || n.Op == expr.Parameter && m.Varies(n.Index) })
		if timed {
			others = append(others, m.Resolved(r.Rate))
		}
	}
	for _, e := range m.Events {
		times = append(times, m.Resolved(e.When), m.Resolved(e.Every))
		for _, a := range e.SetParameters {
			if len(others) > 0 {
				others = append(others, m.Resolved(a.Value))
			}
		}
	}
	moved := slices.Clone(values)
	for i, parameter := range by {
		reads := func(n *expr.Node) bool { return n.Reads(parameter) }
		step := partingStep * math.Sqrt(float64(2+i)+math.Pi) * cmp.Or(math.Abs(values[parameter]), 1)
		if at := slices.IndexFunc(times, reads); at >= 0 {
			moved[parameter] -= math.Copysign(step, times[at].SlopeBy(parameter).Eval(&expr.Values{Parameters: values}))
		} else if slices.ContainsFunc(others, reads) {
			moved[parameter] += step
		}
	}
	return moved
}

// CumulantSlopes returns the derivatives of a size's Cumulants, given those of its law's arguments.
func (s Size) CumulantSlopes(order int, arguments []float64) []float64 {
	if s.Law == Tabulated {
		return s.listedCumulantSlopes(order, arguments)
	}
	slopes := make([]float64, order+1)
	if s.Law == Fixed {
		return slopes
	}
	s.eachCumulantTerm(order, func(k, power int, factor, x float64) {
		slopes[k] += factor * float64(power) * math.Pow(x, float64(power-1)) * arguments[len(arguments)-1]
	})
	return slopes
}

// listedCumulantSlopes solves μₖ′ = Σⱼ C(k, j)·κⱼ′·μₖ₋ⱼ, with the moments taken about the present mean.
func (s Size) listedCumulantSlopes(order int, chances []float64) []float64 {
	central, slopes, total := make([]float64, order+1), make([]float64, order+1), floats.Sum(chances)
	for size, p := range s.PMF {
		for k := range central {
			power := math.Pow(float64(size)-s.Mean, float64(k))
			central[k], slopes[k] = central[k]+p*power, slopes[k]+(chances[size]-p*total)*power
		}
	}
	slopes[0] = 0
	for k := 2; k <= order; k++ {
		for j := 1; j < k; j++ {
			slopes[k] -= series.Binomial(k, j) * slopes[j] * central[k-j]
		}
	}
	return slopes
}
