package master

import (
	"github.com/maxkin-dev/maxkin/fit/internal/rows"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

// shortRow is the length under which a loop beats a call of vector code.
const shortRow = 12

// band solves (σ − A)·x = b for a generator A, by the elimination of Grassmann, Taksar and Heyman. Each
// pivot is a sum of rates, so nothing is subtracted, and tiny probabilities keep all their digits.
//
// States are eliminated from both ends towards the pin. With the pin at the mode, derivatives in either
// tail are built up from that tail's own small numbers.
type band struct {
	size, below, above int
	pin                int
	entries            []float64 // the rate from j to i is at place(i, j)
	inverses, shifts   []float64 // by state: 1/pivot, and the rate of leaving all the remaining states
	forward, backward  rows.Matrix
	order              []int  // of all the states but the pin
	laidOut            [4]int // the shape and the pin that the order and the sweeps were listed for
}

func (b *band) place(i, j int) int { return i*(b.below+b.above) + j + b.below }

// factorise returns −1, or with σ = 0 a state that cannot reach the pin, which ends the elimination.
func (b *band) factorise(g *generator, shift float64, pin int) (stranded int) {
	b.size, b.below, b.above, b.pin = g.states.Len(), g.below, g.above, pin
	b.entries = vec.Resize(b.entries, b.size*(b.below+b.above+1))
	b.inverses, b.shifts = vec.Resize(b.inverses, b.size), vec.Resize(b.shifts, b.size)
	clear(b.entries)
	entries, pitch, ends := b.entries[b.below:], b.below+b.above, g.ends[:len(g.rates)]
	for e, rate := range g.rates {
		entries[int(ends[e].to)*pitch+int(ends[e].from)] += rate
	}
	for i := range b.shifts {
		b.shifts[i] = shift
	}
	b.layOut()
	for _, k := range b.order {
		if !b.eliminate(k) {
			return k
		}
	}
	if b.inverses[pin] = 0; shift > 0 {
		b.inverses[pin] = 1 / b.shifts[pin]
	}
	return -1
}

// neighbours returns the states that remain when k is eliminated, and that it has flows to and from.
func (b *band) neighbours(k int) (to, toEnd, from, fromEnd int) {
	if k > b.pin {
		return max(k-b.above, 0), k, max(k-b.below, 0), k
	}
	return k + 1, min(k+b.below, b.pin) + 1, k + 1, min(k+b.above, b.pin) + 1
}

// eliminate reroutes the flows through state k.
func (b *band) eliminate(k int) bool {
	to, toEnd, from, fromEnd := b.neighbours(k)
	pitch, entries := b.below+b.above, b.entries
	first, pivot := b.place(to, k), b.shifts[k]
	for i, at := to, first; i < toEnd; i, at = i+1, at+pitch {
		pivot += entries[at]
	}
	if !(pivot > 1e-290) {
		return false
	}
	inverse := 1 / pivot
	b.inverses[k] = inverse
	inflows := entries[b.place(k, from):][:fromEnd-from]
	shift, shifts, end := b.shifts[k], b.shifts[from:fromEnd], first+(toEnd-to)*pitch
	if len(inflows) >= shortRow {
		scale(inflows, inverse)
		vec.AddScaled(shifts, shift, inflows)
		for at := first; at < end; at += pitch {
			if rate := entries[at]; rate != 0 {
				vec.AddScaled(entries[at+from-k:][:len(inflows)], rate, inflows)
			}
		}
		inflows = nil
	}
	// A short row stays in registers, some columns at a time.
	offset := from - k
	for ; len(inflows) >= 4; inflows, shifts, offset = inflows[4:], shifts[4:], offset+4 {
		f, s := (*[4]float64)(inflows), (*[4]float64)(shifts)
		f0, f1, f2, f3 := f[0]*inverse, f[1]*inverse, f[2]*inverse, f[3]*inverse
		f[0], f[1], f[2], f[3] = f0, f1, f2, f3
		s[0], s[1], s[2], s[3] = s[0]+shift*f0, s[1]+shift*f1, s[2]+shift*f2, s[3]+shift*f3
		for at := first; at < end; at += pitch {
			rate, r := entries[at], (*[4]float64)(entries[at+offset:])
			r[0], r[1], r[2], r[3] = r[0]+rate*f0, r[1]+rate*f1, r[2]+rate*f2, r[3]+rate*f3
		}
	}
	if len(inflows) >= 2 {
		f0, f1 := inflows[0]*inverse, inflows[1]*inverse
		inflows[0], inflows[1], shifts[0], shifts[1] = f0, f1, shifts[0]+shift*f0, shifts[1]+shift*f1
		for at := first; at < end; at += pitch {
			rate, r := entries[at], (*[2]float64)(entries[at+offset:])
			r[0], r[1] = r[0]+rate*f0, r[1]+rate*f1
		}
		inflows, shifts, offset = inflows[2:], shifts[2:], offset+2
	}
	if len(inflows) == 1 {
		inflows[0] *= inverse
		shifts[0] += shift * inflows[0]
		for at := first; at < end; at += pitch {
			entries[at+offset] += entries[at] * inflows[0]
		}
	}
	for at := first; at < end; at += pitch {
		entries[at] *= inverse
	}
	return true
}

// layOut lists the order of elimination, and the rows of the two triangular solves, in that order and against it.
// Each state waits for its neighbour, so the two ends take turns while they are apart, and the waits overlap.
func (b *band) layOut() {
	f, back := &b.forward, &b.backward
	for len(f.Sources) < b.size {
		f.Sources, f.Keep = append(f.Sources, int32(len(f.Sources))), append(f.Keep, 1)
	}
	f.Weights, back.Weights, back.Sources, back.Keep = b.entries, b.entries, f.Sources, b.inverses
	layout := [4]int{b.size, b.below, b.above, b.pin}
	if layout == b.laidOut {
		return
	}
	b.laidOut, b.order = layout, resized(b.order, b.size-1)
	f.Sums, back.Sums = f.Sums[:0], resized(back.Sums, b.size)
	low, high, apart := 0, b.size-1, b.pin-max(b.below, b.above)
	for place := range b.size {
		i := low
		if high > b.pin && (place%2 == 0 || low > apart || low == b.pin) {
			i, high = high, high-1
			back.Sums[b.size-1-place] = b.sum(i, 0, i)
		} else {
			low++
			back.Sums[b.size-1-place] = b.sum(i, i+1, b.pin+1)
		}
		if above := b.sum(i, max(i, b.pin)+1, b.size); above.Count > 0 {
			f.Sums = append(f.Sums, above)
		}
		if i <= b.pin {
			f.Sums = append(f.Sums, b.sum(i, 0, i))
		}
		if i != b.pin {
			b.order[place] = i
		}
	}
}

// sum returns the part of a row that lies in the band and in the columns [from, end).
func (b *band) sum(i, from, end int) rows.Sum {
	from, end = max(from, i-b.below), min(end, i+b.above+1)
	if from >= end {
		return rows.Sum{Row: int32(i)}
	}
	return rows.Sum{Row: int32(i), Weight: int32(b.place(i, from)), Source: int32(from), Count: int32(end - from)}
}

// solve turns right-hand sides into solutions. With σ = 0 those are 0 at the pin.
func (b *band) solve(x []float64, width int) {
	b.forward.Apply(x, x, width)
	b.backward.Apply(x, x, width)
}

// stationary writes the x with A·x = 0 that has the given value at the pin. It needs σ = 0.
func (b *band) stationary(x []float64, atPin float64) {
	clear(x)
	x[b.pin], b.inverses[b.pin] = atPin, 1
	b.backward.Apply(x, x, 1)
	b.inverses[b.pin] = 0
}
