package entropy

import (
	"iter"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

// box is the counts that a law covers, as rows. A polynomial of two counts is one of a single count along each
// row, so its values and its moments take a few passes over the box, and not one for each term.
type box struct {
	axes          [2]axis
	across, along int // which axis numbers the rows, and which runs within one
}

// axis is the counts of one readout.
type axis struct {
	positions []float64 // the places y on its lattice
	bins      []int     // what each adds to a bin's number in the law
	logBase   []float64
	spread    float64
	powers    []float64 // of the standardised counts: a run for each exponent, from 0 to twice the order
}

func newBox(l *law.Law, t *table, order int) box {
	b := box{across: 0, along: 1}
	if l.Size[1] == 1 {
		b.across, b.along = 1, 0
	}
	for i, lattice := range t.lattices {
		a, step, stride := &b.axes[i], int(max(lattice.Step, 1)), [2]int{l.Size[1], 1}[i]
		base, _ := baseOf(t, t, i)
		a.spread = max(math.Sqrt(max(t.variance(i), 0)), float64(step))
		var standardised []float64
		for offset, log := 0, 0.0; offset < l.Size[i]; offset += step {
			count := float64(l.First[i]) + float64(offset)
			y := (count - float64(lattice.Min)) / float64(step)
			a.positions, a.bins, a.logBase = append(a.positions, y), append(a.bins, offset*stride), append(a.logBase, log)
			standardised = append(standardised, (count-t.means[i])/a.spread)
			log += math.Log((base.a + base.b*y) / (y + 1))
		}
		a.powers = slices.Repeat([]float64{1}, (2*order+1)*a.len())
		for exponent := range 2 * order {
			vec.Mul(a.power(exponent+1), a.power(exponent), standardised)
		}
	}
	return b
}

func (a *axis) len() int { return len(a.bins) }

func (a *axis) power(exponent int) []float64 { return a.powers[exponent*a.len():][:a.len()] }

func (b *box) points() int { return b.axes[0].len() * b.axes[1].len() }

// bin returns the number in the law of a row's i-th point.
func (b *box) bin(row, i int) int { return b.axes[b.across].bins[row] + b.axes[b.along].bins[i] }

// rows yields each row of some values by point.
func (b *box) rows(values []float64) iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		length := b.axes[b.along].len()
		for row := 0; row*length < len(values) && yield(row, values[row*length:][:length]); row++ {
		}
	}
}

// polynomial is constant + Σ coefficients[k]·z^powers[k], plus a term for each of a point's two counts.
type polynomial struct {
	byAxis       [2][]float64
	powers       [][2]int
	coefficients []float64
	constant     float64
}

// evaluate writes a polynomial's values along a row.
func (b *box) evaluate(values []float64, row int, p *polynomial) {
	var alongRow [closure.MaxOrder + 1]float64
	alongRow[0] = p.constant + p.byAxis[b.across][row]
	for k, coefficient := range p.coefficients {
		alongRow[p.powers[k][b.along]] += coefficient * b.axes[b.across].power(p.powers[k][b.across])[row]
	}
	copy(values, p.byAxis[b.along])
	for exponent, coefficient := range alongRow {
		if coefficient != 0 {
			vec.AddScaled(values, coefficient, b.axes[b.along].power(exponent))
		}
	}
}

// moments returns Σ weights·z₀ⁱ·z₁ʲ, by i and then by j, for i + j up to a degree.
func (b *box) moments(weights []float64, degree int) [][]float64 {
	sums, ofRow := make([][]float64, degree+1), make([]float64, degree+1)
	for i := range sums {
		sums[i] = make([]float64, degree+1-i)
	}
	for row, weights := range b.rows(weights) {
		vec.Dots(ofRow, weights, b.axes[b.along].powers, len(weights))
		for i, sums := range sums {
			for j := range sums {
				power := [2]int{i, j}
				sums[j] += ofRow[power[b.along]] * b.axes[b.across].power(power[b.across])[row]
			}
		}
	}
	return sums
}
