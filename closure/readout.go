package closure

import (
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/stoich"
)

func speciesReadout(species int) kinetics.Readout {
	return kinetics.Readout{Terms: []kinetics.Term{{Species: species, Count: 1}}}
}

// echelon is the moves of the modes and a readout, as stoich.Echelon reduces them.
type echelon struct {
	pivots [][]int64
	step   int64
}

func (l *layout) echelonWith(v *view) echelon {
	l.echelonsLock.Lock()
	defer l.echelonsLock.Unlock()
	e, found := l.echelons[v.index]
	if found {
		return e
	}
	if l.echelons == nil {
		l.echelons = map[int]echelon{}
	}
	e.pivots, e.step = stoich.Echelon(l.movesWith(v.readout), len(l.discrete))
	l.echelons[v.index] = e
	return e
}

// movesWith lists every way that the counts can change, as the change of mode and then of a readout.
func (l *layout) movesWith(readout kinetics.Readout) [][]int64 {
	var readouts []kinetics.Readout
	for _, species := range l.discrete {
		readouts = append(readouts, speciesReadout(species))
	}
	reactions := make([]int, len(l.reactions))
	for i, r := range l.reactions {
		reactions[i] = r.index
	}
	return l.model.Moves(reactions, append(readouts, readout))
}
