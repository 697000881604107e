package entropy

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/closure"
)

// table is the moments of the readouts, or their derivatives. With one readout the second axis is a count
// that is always 0.
type table struct {
	means    [2]float64
	central  [][]float64 // [i][j] for i + j up to the order; with one readout, j is 0
	lattices [2]closure.Lattice
}

func tableOf(moments *closure.Moments, names []string, order int) table {
	if len(names) == 2 {
		joint := moments.JointComponents(names[0], names[1])[0]
		t := table{joint.Means, joint.Central, joint.Lattices}
		t.central[0][0], t.central[0][1], t.central[1][0] = 1, 0, 0
		return t
	}
	one := moments.Components(names[0])[0]
	t := table{[2]float64{one.Mean}, [][]float64{{1}, {0}}, [2]closure.Lattice{one.Lattice, {Bounded: true}}}
	for k := range order - 1 {
		t.central = append(t.central, []float64{0})
		if one.Central != nil { // a count that nothing changes has none
			t.central[2+k][0] = one.Central[k]
		}
	}
	return t
}

// subtract makes the table (t − other)/unit.
func (t *table) subtract(other *table, unit float64) {
	for axis, mean := range other.means {
		t.means[axis] = (t.means[axis] - mean) / unit
	}
	for i, row := range t.central {
		floats.Sub(row, other.central[i])
		floats.Scale(1/unit, row)
	}
}

// admit moves a mean and a variance, with their derivatives, to the nearest that whole counts can have. Equations
// that take counts for real numbers miss those by a little where a count is nearly certain, and no lower order
// is left to try.
func (t *table) admit(slopes []table) {
	const margin = 1e-3
	lattice, mean, variance := t.lattices[0], &t.means[0], &t.central[2][0]
	low, high, step := float64(lattice.Min), math.Inf(1), float64(max(lattice.Step, 1))
	if lattice.Bounded {
		high = float64(lattice.Max)
	}
	hold := func(value, byMean float64) {
		*variance = value
		for _, slope := range slopes {
			slope.central[2][0] = byMean * slope.means[0]
		}
	}
	if *mean < low || *mean > high {
		*mean = min(max(*mean, low), high)
		for k := range slopes {
			slopes[k].means[0] = 0
		}
	}
	if *mean == low {
		hold(0, 0)
	} else if most := (1 - margin) * (*mean - low) * (high - *mean); *variance > most {
		hold(most, (1-margin)*(low+high-2**mean))
	}
	_, past := math.Modf((*mean - low) / step)
	if least := (1 + margin) * past * (1 - past) * step * step; *variance < least {
		hold(least, (1+margin)*(1-2*past)*step)
	}
}

func (t *table) variance(axis int) float64 {
	switch {
	case axis == 0:
		return t.central[2][0]
	case len(t.central[0]) > 2:
		return t.central[0][2]
	}
	return 0
}

// base is the weight w(y) of the lattice's y-th count, with w(y + 1)/w(y) = (a + b·y)/(y + 1): a negative
// binomial law with the mean and the variance, or a Poisson law if the variance is under the mean.
type base struct{ a, b float64 }

// baseOf returns the base of an axis, and its derivative given that of the table.
func baseOf(t, slope *table, axis int) (value, change base) {
	const leastMean = 1e-12
	step := float64(max(t.lattices[axis].Step, 1))
	mean, variance := max((t.means[axis]-float64(t.lattices[axis].Min))/step, leastMean), t.variance(axis)/(step*step)
	meanSlope, varianceSlope := slope.means[axis]/step, slope.variance(axis)/(step*step)
	if variance <= mean {
		return base{a: mean}, base{a: meanSlope}
	}
	ratio := mean / variance
	ratioSlope := (meanSlope - ratio*varianceSlope) / variance
	return base{mean * ratio, 1 - ratio}, base{meanSlope*ratio + mean*ratioSlope, -ratioSlope}
}
