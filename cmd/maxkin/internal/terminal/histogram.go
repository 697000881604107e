package terminal

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// Axis cuts a range of counts into bins. Each bin holds as many lattice points as the next, so that
// a stepped lattice shows no false gaps.
type Axis struct {
	first, width int64
	bins         int
	high         int64 // the last count that matters, within the last bin
}

func newAxis(low, high, step int64, mostBins int64) Axis {
	width := ((high-low)/step/mostBins + 1) * step
	return Axis{low, width, int((high-low)/width) + 1, high}
}

// AxisFor returns an axis of at most so many bins that holds the bulk of every marginal.
func AxisFor(marginals []*pipeline.Marginal, bins int) Axis {
	low, high, step := int64(math.MaxInt64), int64(0), int64(1)
	for _, m := range marginals {
		if d := m.Distribution; d.P != nil {
			low, high, step = min(low, d.Quantile(0.001)), max(high, d.Quantile(0.999)), m.Lattice.Step
		}
	}
	return newAxis(min(low, high), high, step, int64(bins))
}

func (a Axis) last() int64 { return a.first + int64(a.bins)*a.width - 1 }

func (a Axis) bin(count int64) (int, bool) {
	return int((count - a.first) / a.width), count >= a.first && count <= a.last()
}

func (a Axis) label() string {
	left, right := fmt.Sprint(a.first), fmt.Sprint(a.high)
	if a.bins == 1 {
		return left
	}
	return left + " " + strings.Repeat("·", max(a.bins-len(left)-len(right)-2, 1)) + " " + right
}

// Histogram draws a distribution as one line of bars.
func (a Axis) Histogram(d maxent.Distribution) string {
	heights := make([]float64, a.bins)
	for i, p := range d.P {
		if bin, inside := a.bin(d.First + int64(i)*d.Step); inside {
			heights[bin] += p
		}
	}
	top, least := scaleOf(heights)
	bars := shade(heights, top, least, []rune(" ▁▂▃▄▅▆▇█"))
	for i, height := range heights {
		if height > top {
			bars[i] = cutBar
		}
	}
	return strings.TrimRight(string(bars), " ")
}

// cutBar stands for a bar that is higher than a line.
const cutBar = '↑'

// faintest is the share of a full bar under which none is drawn.
const faintest = 0.01

// scaleOf returns the height that fills a line, and the least that shows. A narrow spike is cut short if
// it would flatten a second peak, or a broad shoulder.
func scaleOf(heights []float64) (top, least float64) {
	const (
		towering = 3     // times the height of the rest, from which a spike is cut
		filled   = 0.8   // the share of a line that the rest then takes
		mostCut  = 3     // bars
		shoulder = 5     // bars within a quarter of the highest one after the spike
		slight   = 0.002 // the probability of a rest that is not worth showing
	)
	sorted := slices.Sorted(slices.Values(heights))
	slices.Reverse(sorted)
	rest, mass := secondPeak(heights)
	if mass < slight {
		rest = 0
	}
	if rest == 0 && len(sorted) > shoulder && sorted[shoulder] > sorted[1]/4 && floats.Sum(sorted[1:]) >= slight {
		rest = sorted[1]
	}
	switch top = sorted[0]; {
	case rest == 0:
		return top, faintest * top
	case top > towering*rest && sorted[min(mostCut, len(sorted)-1)] <= rest/filled:
		top = rest / filled
	}
	return top, min(faintest*top, rest/4)
}

// secondPeak returns the height of the highest peak that a clear dip parts from the highest of all, and
// the probability beyond that dip. Both are 0 if there is none.
func secondPeak(heights []float64) (peak, mass float64) {
	const clearDip = 0.8 // as a share of the peak; noise makes shallower ones
	highest := floats.MaxIdx(heights)
	before := slices.Clone(heights[:highest])
	slices.Reverse(before)
	for _, side := range [][]float64{before, heights[highest+1:]} {
		dip := 0
		for i, height := range side {
			if height < side[dip] {
				dip = i
			} else if height > peak && side[dip] < clearDip*height {
				peak, mass = height, floats.Sum(side[dip:])
			}
		}
	}
	return peak, mass
}

func shade(heights []float64, highest, least float64, levels []rune) (line []rune) {
	for _, height := range heights {
		level := 0
		if height > least {
			level = int(math.Ceil(height / highest * float64(len(levels)-1)))
		}
		line = append(line, levels[min(level, len(levels)-1)])
	}
	return line
}

// printJoint shades the joint distribution at the last time.
func printJoint(w *Page, result *pipeline.Result) {
	if len(result.Joints) == 0 {
		return
	}
	j := result.Joints[len(result.Joints)-1]
	fmt.Fprintf(w, "\n%s (across) and %s (up) at time %s: error %s, %s\n", j.A, j.B, Time(j.Time),
		Error(tables.ShownError(j.Quality, result.Options.Tolerance)), j.Status)
	if j.P == nil {
		return
	}
	const mostRows = 14
	up := jointAxis(j.CountsB, j.P, mostRows)
	across := jointAxis(j.CountsA, j.P, int64(min(mostBars, w.width-length(fmt.Sprintf("  %d  │", up.last())))))
	rows := make([][]float64, up.bins)
	for i := range rows {
		rows[i] = make([]float64, across.bins)
	}
	for i, p := range j.P {
		column, inColumns := across.bin(j.CountsA[i])
		if row, inRows := up.bin(j.CountsB[i]); inRows && inColumns {
			rows[row][column] += p
		}
	}
	filled := slices.DeleteFunc(slices.Concat(rows...), func(p float64) bool { return p == 0 })
	highest := digest.Peak(digest.Histogram{PerBar: 1, Heights: filled})
	for i, row := range slices.Backward(rows) {
		fmt.Fprintf(w, "  %d\t│%s\n", up.first+int64(i)*up.width, string(shade(row, highest, faintest*highest, []rune(" ·░▒▓█"))))
	}
	fmt.Fprintf(w, "  \t %s\n", across.label())
}

func jointAxis(counts []int64, probabilities []float64, mostBins int64) Axis {
	var likely []int64
	threshold := slices.Max(probabilities) / 1000
	for i, p := range probabilities {
		if p >= threshold {
			likely = append(likely, counts[i])
		}
	}
	likely = slices.Compact(slices.Sorted(slices.Values(likely)))
	step := max(likely[len(likely)-1]-likely[0], 1)
	for i := 1; i < len(likely); i++ {
		step = min(step, likely[i]-likely[i-1])
	}
	return newAxis(likely[0], likely[len(likely)-1], step, mostBins)
}
