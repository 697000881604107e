package closure

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
)

// byMode is a state taken apart by mode, so that its modes can be changed.
type byMode struct {
	modes  *states.Set
	rows   []float64 // each mode's moments; modes past its end are empty
	centre []float64
	lost   float64
	slopes []byMode // the derivatives, by unknown
}

// splitByMode copies a state of the current modes, whose set it shares.
func (s *System) splitByMode(state []float64) byMode {
	modes, stride := s.modes.Len(), s.stride()
	d := byMode{modes: s.modes.Set, rows: make([]float64, modes*stride), centre: slices.Clone(s.centreOf(state)), lost: state[len(state)-1]}
	for a := range stride {
		for mode, moment := range state[a*modes : (a+1)*modes] {
			d.rows[mode*stride+a] = moment
		}
	}
	return d
}

// edited applies events to a state. A species that is not a coordinate needs nothing here: its edit
// is in the phase's conserved totals.
func (s *System) edited(d byMode, edits []kinetics.Edit) byMode {
	stride, mode := s.stride(), make([]int64, len(s.layout.discrete))
	after := byMode{modes: states.NewSet(len(mode)), centre: d.centre, lost: d.lost}
	for from := range d.modes.Len() {
		copy(mode, d.modes.At(from))
		for _, e := range edits {
			if i, discrete, _ := s.layout.coordinate(e.Species); discrete && e.Set {
				mode[i] = e.Count
			} else if discrete {
				mode[i] += e.Count
			}
		}
		to := after.modes.Add(mode)
		after.rows = append(after.rows, make([]float64, after.modes.Len()*stride-len(after.rows))...)
		for a := range stride {
			after.rows[to*stride+a] += d.rows[from*stride+a]
		}
	}
	for _, e := range edits {
		i, discrete, ok := s.layout.coordinate(e.Species)
		if !ok || discrete {
			continue
		}
		if e.Set {
			after.centre[i] = 0
			for entry := range after.rows {
				if s.basis.Monomials[entry%stride].Exponent(i) > 0 {
					after.rows[entry] = 0
				}
			}
		}
		after.centre[i] += float64(e.Count)
	}
	for _, slope := range d.slopes {
		uncounted := slices.Clone(edits)
		for i := range uncounted {
			uncounted[i].Count = 0
		}
		after.slopes = append(after.slopes, s.edited(slope, uncounted))
	}
	return after
}
