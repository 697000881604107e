package closure

import (
	"errors"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
	"github.com/maxkin-dev/maxkin/reactions"
)

// System is a network's closed moment equations from time 0 to an end. It changes as it is
// integrated, so it serves one run on one goroutine.
//
// A state is each moment in every mode, then the centre, then the probability lost by cutting the
// modes.
type System struct {
	*tables
	layout   *layout
	options  Options
	phases   []kinetics.Phase
	readouts []kinetics.Readout
	views    map[string]*view

	phase           int // −1 before the first
	bases           []float64
	rates           []phaseRate
	modes           *modeSet
	file            lanes.File
	point           point
	codes           map[string]*code
	spread, typical []float64 // scratch, by coordinate and by moment

	formulas []kinetics.Formulas // by phase, if the model has unknowns
	tangents *tangents           // nil unless their derivatives are followed
}

// Derive compiles the equations of a network for times up to end, which may be +Inf. The error is
// a *reactions.Error for bad input, and a *LimitError if the equations would be too many.
func Derive(network *reactions.Network, end float64, options Options) (*System, error) {
	s, err := layOut(network, end, options)
	if err != nil {
		return nil, err
	}
	if err := s.checkSize(); err != nil {
		return nil, err
	}
	s.tables = s.options.Cache.compiled(s.layout, s.options.Order, s.options.Scheme)
	s.spread, s.typical = make([]float64, len(s.layout.continuous)), make([]float64, s.stride())
	s.point = newPoint(s.layout)
	if unknowns := s.layout.model.Unknowns; unknowns.Slopes && len(unknowns.Parameters) > 0 {
		if !s.single {
			return nil, errors.New("conditional moments have no derivatives by parameters")
		}
		s.point.Parameters = s.layout.model.ParameterValues()
		s.tangents = &tangents{by: unknowns.Parameters, file: lanes.NewFile(2*s.registers, len(unknowns.Parameters))}
	}
	return s, nil
}

// layOut checks the input, and returns a system that has its coordinates but no equations.
func layOut(network *reactions.Network, end float64, options Options) (*System, error) {
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	model := kinetics.Of(network)
	if feature := model.BeyondMoments(); feature != "" {
		return nil, fault.At(model.File, 0, "the model has %s, for which there are no moment equations", feature)
	}
	s := &System{options: options, readouts: model.Readouts(), views: map[string]*view{}, codes: map[string]*code{}, phase: -1}
	if s.phases, err = model.Phases(end); err != nil {
		return nil, err
	}
	conditioned, wanted, err := s.resolve(model)
	if err != nil {
		return nil, err
	}
	s.layout = newLayout(model, s.shapingPhases(model), conditioned, wanted, options)
	return s, nil
}

func (s *System) checkSize() error {
	equations, limit := series.Count(len(s.layout.continuous), s.options.Order)-1, s.options.MaxEquations
	if equations > float64(limit) {
		return &LimitError{Equations: equations, Limit: limit}
	}
	if terms := s.layout.mostTerms(s.options.Order); terms > termsPerEquation*float64(max(limit, lowestTermLimit)) {
		return &LimitError{Equations: equations, Limit: limit, terms: terms}
	}
	return nil
}

// resolve looks up the names in the options.
func (s *System) resolve(model *kinetics.Model) (conditioned []int, wanted []kinetics.Readout, err error) {
	names := make([]string, len(s.readouts))
	for i, readout := range s.readouts {
		names[i] = readout.Name
	}
	species, faults := names[:len(model.Species)], fault.List{File: model.File}
	for _, name := range s.options.Condition {
		if i := slices.Index(species, name); i >= 0 {
			conditioned = append(conditioned, i)
		} else {
			faults.Add(0, "cannot condition on %s, which is not a species%s", text.Quote(name), text.DidYouMean(name, species))
		}
	}
	for _, name := range s.options.Species {
		if i := slices.Index(names, name); i >= 0 {
			wanted = append(wanted, s.readouts[i])
		} else {
			faults.Add(0, "%s is neither a species nor an observable%s", text.Quote(name), text.DidYouMean(name, names))
		}
	}
	if len(s.options.Species) == 0 {
		wanted = s.readouts
	}
	return conditioned, wanted, faults.Err()
}

// stride is the number of moments in one mode.
func (s *System) stride() int { return len(s.basis.Monomials) }

func (t *tables) centreOf(state []float64) []float64 {
	return state[len(state)-1-t.basis.Variables : len(state)-1]
}

// steady reports whether the system is being run to its stationary law.
func (s *System) steady() bool { return math.IsInf(s.phases[len(s.phases)-1].End, 1) }

// Owner names the species that an entry of the state says most about, or is empty if there is none.
func (s *System) Owner(entry int) string {
	l, moments := s.layout, s.modes.Len()*s.stride()
	switch {
	case entry < 0 || entry >= moments+len(l.continuous):
		return ""
	case entry >= moments:
		return l.model.Species[l.continuous[entry-moments]].Name
	case entry >= s.modes.Len():
		top := slices.MaxFunc(s.basis.Monomials[entry/s.modes.Len()], func(a, b series.Power) int { return a.Exponent - b.Exponent })
		return l.model.Species[l.continuous[top.Variable]].Name
	case len(l.discrete) > 0:
		return l.model.Species[l.discrete[0]].Name
	}
	return ""
}
