package estimate

import (
	"math"

	"github.com/maxkin-dev/maxkin/internal/mixture"
	"github.com/maxkin-dev/maxkin/internal/work"
	"gonum.org/v1/gonum/stat/distuv"
)

// crowding allows for a broad law that lies against the low end of its counts. The shape there is
// decided by the cells' histories, since some may have died out or never started, and moments have
// little say in it. Only a base that is the law itself, to many digits, vouches for it.
func crowding(c *Candidate, soFar float64, _ *work.Meter) Finding {
	const mostOverOrders = 25
	return Finding{
		Size:  min(Crowded(c.Mixture), mostOverOrders*soFar),
		Cause: "it is broad and close to its least or greatest count, where moments say little of the shape",
	}
}

// Crowded returns the error that may hide at the low end of a mixture's counts.
func Crowded(m *mixture.Mixture) (total float64) {
	// The share of the overhang that is misplaced grows as its square, up to mostShare, and falls with
	// each moment beyond fewMoments. The constants cover the random networks of docs/accuracy.md.
	const steepness, mostShare, fewMoments = 20, 0.35, 4
	// A fit with a free zero has the spike, and lacks only what lies beside it.
	const besideZero = 0.25
	for i := range m.Modes {
		if mode := &m.Modes[i]; mode.Used > 0 {
			over := overhang(mode)
			size := min(mostShare, steepness*over*over) * over * min(1, fewMoments/float64(mode.Used))
			if mode.Form == mixture.FreeZero {
				size *= besideZero
			}
			total += mode.Weight * size
		}
	}
	return total
}

// overhang returns how much more of a normal law with the mode's spread lies below the lattice than
// of one with a Poisson count's spread.
func overhang(mode *mixture.Mode) float64 {
	step := float64(mode.Lattice.Step)
	mean := (mode.Mean - float64(mode.Lattice.Min)) / step
	if len(mode.Central) == 0 || !(mean > 0 && mode.Central[0] > mean*step*step) {
		return 0
	}
	return distuv.UnitNormal.CDF(-mean*step/math.Sqrt(mode.Central[0])) - distuv.UnitNormal.CDF(-math.Sqrt(mean))
}
