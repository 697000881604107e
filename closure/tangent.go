package closure

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// tangentSlack is how much less exactly a derivative is followed than the moment itself. It only steers a search.
const tangentSlack = 30

// tangents are the derivatives of the moments by a model's Unknowns, for a system with one mode. The state is
// then followed by a block of its own length for each unknown, and they obey ṡ = ∂f/∂state·s + ∂f/∂θ. The
// programs are differentiated term by term, and run with one unknown in each lane.
type tangents struct {
	by    []int
	file  lanes.File     // the system's registers, and then their derivatives
	given []inputSlopes  // of the inputs other than the state
	rates []rateTangents // by reaction
}

// inputSlopes are one register's derivatives, by unknown.
type inputSlopes struct {
	register lanes.Register
	slopes   []float64
}

// slopesOf returns where an input's derivatives are to be written.
func (t *tangents) slopesOf(register lanes.Register) []float64 {
	t.given = append(t.given, inputSlopes{register, make([]float64, len(t.by))})
	return t.given[len(t.given)-1].slopes
}

// shapingPhases returns phases that give the equations their form. With unknowns, that form must not hang on
// their values, as it would on a rate of 0 or on a Hill coefficient that happens to be whole.
func (s *System) shapingPhases(model *kinetics.Model) []kinetics.Phase {
	by := model.Unknowns.Parameters
	if len(by) == 0 {
		return s.phases
	}
	shaping := make([]kinetics.Phase, len(s.phases))
	for k := range s.phases {
		s.formulas = append(s.formulas, model.FormulasIn(&s.phases[k], by))
		shaping[k].Rates = s.formulas[k].Rates
	}
	return shaping
}

// blocks returns how many times longer the state is for its derivatives.
func (s *System) blocks() int {
	if s.tangents == nil {
		return 1
	}
	return 1 + len(s.tangents.by)
}

// block returns the k-th block of a vector, of which the 0th is the state proper.
func (s *System) block(vector []float64, k int) []float64 {
	size := len(vector) / s.blocks()
	return vector[k*size:][:size]
}

// slope returns the register for another's derivative.
func (t *tables) slope(r lanes.Register) lanes.Register { return lanes.Slope(r, t.registers) }

// tangentDerivative writes the change of each block of derivatives, just after that of the state proper.
func (s *System) tangentDerivative(state, change []float64) {
	t, own := s.tangents, s.block(state, 0)
	for r, value := range s.file.Values {
		t.file.Fill(lanes.Register(r), value)
	}
	s.point.Time = s.phases[s.phase].Inside(s.point.Time)
	for reaction := range t.rates {
		s.loadRateSlopes(reaction, state)
	}
	code, speed := s.tangentCode(), s.centreOf(s.block(change, 0))
	for first := 0; first < len(t.by); first += t.file.Width {
		count := min(t.file.Width, len(t.by)-first)
		for _, in := range t.given {
			copy(t.file.Lanes(s.slope(in.register), 1), in.slopes[first:first+count])
		}
		for l := range count {
			s.loadStateSlopes(t.file.Lane(l), s.block(state, 1+first+l))
		}
		code.early.Run(t.file)
		for l := range count {
			s.matchSlopes(t.file.Lane(l))
		}
		code.late.Run(t.file)
		for l := range count {
			lane, slopes, changes := t.file.Lane(l), s.block(state, 1+first+l), s.block(change, 1+first+l)
			for a := range s.stride() {
				changes[a] = lane.Get(s.slope(s.changes + lanes.Register(a)))
			}
			speedSlope := s.centreOf(changes)
			copy(speedSlope, changes[1:])
			for _, d := range s.drift {
				changes[d.row] -= d.exponent * (speedSlope[d.coordinate]*own[d.lower] + speed[d.coordinate]*slopes[d.lower])
			}
			changes[len(changes)-1] = 0
		}
	}
}

func (s *System) loadStateSlopes(lane lanes.Lane, slopes []float64) {
	for a, slope := range slopes[:s.stride()] {
		lane.Set(s.slope(s.moments+lanes.Register(a)), slope)
	}
	for i, slope := range s.centreOf(slopes) {
		centre := s.centre + lanes.Register(i)
		lane.Set(s.slope(centre), slope)
		if s.safeMeans == nil || s.safeMeans[i] == lanes.Zero {
			continue
		}
		slope *= series.AwayFromZeroSlope(lane.Get(centre))
		reciprocal := lane.Get(s.safeMeans[i] + 1)
		lane.Set(s.slope(s.safeMeans[i]), slope)
		lane.Set(s.slope(s.safeMeans[i]+1), -slope*reciprocal*reciprocal)
	}
}

// scaleTangents judges a derivative by its unknown's logarithm as the moment itself is judged.
func (s *System) scaleTangents(state, size []float64) {
	for k, parameter := range s.tangents.by {
		slopes, sizes := s.block(state, 1+k), s.block(size, 1+k)
		unit := cmp.Or(math.Abs(s.point.Parameters[parameter]), 1)
		for i, own := range s.block(size, 0) {
			sizes[i] = tangentSlack * (own/unit + math.Abs(slopes[i]))
		}
	}
}

// addTimeShift adds speed·f(t, state) to each derivative. Where a stretch ends at τ(θ), they gain that with the
// speed τ′ before its events, and lose it under the new rates after them.
func (s *System) addTimeShift(t float64, state, speeds []float64) {
	if floats.Norm(speeds, 1) == 0 {
		return
	}
	change := make([]float64, len(state)/s.blocks())
	s.ownDerivative(t, s.block(state, 0), change)
	for k, speed := range speeds {
		floats.AddScaled(s.block(state, 1+k), speed, change)
	}
}

// productSlope returns the derivative of Π values[i][αᵢ], given those of the factors.
func productSlope(alpha series.Monomial, values, slopes [][]float64) float64 {
	product, slope := 1.0, 0.0
	for _, p := range alpha {
		slope = slope*values[p.Variable][p.Exponent] + product*slopes[p.Variable][p.Exponent]
		product *= values[p.Variable][p.Exponent]
	}
	return slope
}
