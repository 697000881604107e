package closure

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/kinetics"
)

func speciesReadout(species int) kinetics.Readout {
	return kinetics.Readout{Terms: []kinetics.Term{{Species: species, Count: 1}}}
}

// movesWith lists every way that the counts can change, as the change of mode and then of a readout.
func (l *layout) movesWith(readout kinetics.Readout) [][]int64 {
	var rows [][]int64
	add := func(change []kinetics.Term) {
		row := make([]int64, len(l.discrete)+1)
		for _, c := range change {
			if i := slices.Index(l.discrete, c.Species); i >= 0 {
				row[i] = c.Count
			}
			for _, term := range readout.Terms {
				if term.Species == c.Species {
					row[len(l.discrete)] += term.Count * c.Count
				}
			}
		}
		rows = append(rows, row)
	}
	for _, r := range l.reactions {
		add(l.model.Reactions[r.index].Change)
		for _, b := range l.model.Reactions[r.index].Bursts {
			add(speciesReadout(b.Species).Terms)
		}
	}
	for species, s := range l.model.Species {
		if s.Start.Law != kinetics.Fixed {
			add(speciesReadout(species).Terms)
		}
	}
	for _, event := range l.model.Events {
		for _, set := range event.SetSpecies {
			add(speciesReadout(set.Index).Terms)
		}
	}
	return rows
}

// echelon reduces whole-number rows by Euclid's algorithm. It returns a pivot row, or nil, for each
// of the first width columns, and the greatest common divisor of what is left in the last one.
func echelon(rows [][]int64, width int) (pivots [][]int64, step int64) {
	pivots = make([][]int64, width+1)
	for _, row := range rows {
		for column := 0; column <= width && row != nil; column++ {
			for row != nil && row[column] != 0 {
				if pivots[column] != nil {
					subtractRow(pivots[column], row, pivots[column][column]/row[column])
				}
				pivots[column], row = row, pivots[column]
			}
		}
	}
	if last := pivots[width]; last != nil {
		step = max(last[width], -last[width])
	}
	return pivots[:width], step
}

func subtractRow(row, other []int64, times int64) {
	for i := range row {
		row[i] -= times * other[i]
	}
}
