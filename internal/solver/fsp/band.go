package fsp

import (
	"math"

	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

// shortRow is the length under which a plain loop beats a call of a vector kernel.
const shortRow = 8

// band solves (1/γ − A)x = b by eliminating the nodes in the order of their counts, which keeps
// the fill near the diagonal.
//
// Eliminating a node reroutes the edges through it, and each pivot is found as a sum of rates, as
// in the algorithm of Grassmann, Taksar and Heyman (1985). Nothing is subtracted, so the result is
// accurate however stiff the network and however large γ is. A general LU is not.
type band struct {
	planned     int // the graph's version
	order, rank []int32
	// Row k, from start[k] to start[k+1], holds the edges between node k and the nodes k+1, k+2, ….
	start                 []int
	out, in               []float64
	leak, inversePivot    []float64
	factorWork, solveWork float64
}

// plan orders the nodes and finds the costs, which are +Inf if the factors would not fit.
func (b *band) plan(g *graph) {
	if b.planned == g.version {
		return
	}
	b.planned = g.version
	b.sortNodes(g)
	reach := make([]int32, g.size())
	g.eachEdge(func(from, to int32, _ float64) {
		low, high := min(b.rank[from], b.rank[to]), max(b.rank[from], b.rank[to])
		reach[low] = max(reach[low], high)
	})
	b.start, b.factorWork, b.solveWork = append(b.start[:0], 0), 0, 0
	farthest := 0
	for k := range reach {
		farthest = max(farthest, int(reach[k]), k)
		width := float64(farthest - k)
		b.start = append(b.start, b.start[k]+farthest-k)
		b.factorWork += 20 + 5*float64(g.slots) + 16*width + 0.25*width*width
		b.solveWork += 6 + 1.5*min(width, shortRow) + 0.6*width
	}
	if b.bytes() > g.spareBytes() {
		b.factorWork, b.out, b.in = math.Inf(1), nil, nil
	}
	g.work += float64(g.size()) * float64(10+8*len(g.key)+4*g.slots)
}

// bytes returns the memory that a planned step takes.
func (b *band) bytes() float64 {
	return bandBytes*float64(b.start[len(b.order)]) + seriesBytes*float64(len(b.order))
}

func (b *band) sortNodes(g *graph) {
	jumps := make([]int64, len(g.key))
	for _, c := range g.channels {
		for _, term := range c.moves[len(c.moves)-1].change {
			jumps[term.Species] = max(jumps[term.Species], term.Count, -term.Count)
		}
	}
	b.order, b.rank = g.nodes.BandOrder(jumps, extended(b.order[:0], g.size()), extended(b.rank[:0], g.size()))
	for k, node := range b.order {
		b.rank[node] = int32(k)
	}
}

// factor eliminates the nodes of a planned graph.
func (b *band) factor(g *graph, gamma float64) error {
	b.fill(g, gamma)
	for k, polled := 0, 0; k < len(b.order); k++ {
		out, in := b.out[b.start[k]:b.start[k+1]], b.in[b.start[k]:b.start[k+1]]
		if b.start[k] > polled+1<<16 {
			if err := g.stop(); err != nil {
				return err
			}
			polled = b.start[k]
		}
		pivot := b.leak[k]
		for _, rate := range out {
			pivot += rate
		}
		inverse := 1 / pivot
		b.inversePivot[k] = inverse
		for j := range out {
			out[j] = out[j]*inverse + tiny - tiny
		}
		leaked := b.leak[k] * inverse
		for j := range out {
			row := b.start[k+1+j]
			b.leak[k+1+j] += in[j] * leaked
			addScaled(b.out[row:], in[j], out[j+1:])
			addScaled(b.in[row:], out[j], in[j+1:])
		}
		for j := range in {
			in[j] *= inverse
		}
	}
	g.work += b.factorWork
	return nil
}

// tiny flushes the factors as flushBelow does, but leaves room for the rarest transitions.
const tiny = 1e-270

func (b *band) fill(g *graph, gamma float64) {
	size := len(b.order)
	if b.start[size] > cap(b.out) {
		b.out, b.in = nil, nil
		g.collectGarbage(b.bytes())
	}
	b.out, b.in = vec.Resize(b.out, b.start[size]), vec.Resize(b.in, b.start[size])
	b.leak, b.inversePivot = vec.Resize(b.leak, size), vec.Resize(b.inversePivot, size)
	clear(b.out)
	clear(b.in)
	for k, node := range b.order {
		if b.leak[k] = 1 / gamma; g.roles[node] == relay {
			b.leak[k] = 0
		}
	}
	g.eachEdge(func(from, to int32, rate float64) {
		if i, j := int(b.rank[from]), int(b.rank[to]); i < j {
			b.out[b.start[i]+j-i-1] += rate
		} else {
			b.in[b.start[j]+i-j-1] += rate
		}
	})
}

func addScaled(dst []float64, scale float64, x []float64) {
	if scale == 0 {
		return
	}
	if dst = dst[:len(x)]; len(x) >= shortRow {
		vec.AddScaled(dst, scale, x)
		return
	}
	for i, value := range x {
		dst[i] += scale * value
	}
}

// resolve overwrites x, which is in the band's order, with (I − γA)⁻¹x.
func (b *band) resolve(g *graph, x []float64, gamma float64) {
	x = x[:len(b.order)]
	if b.start[len(x)] == len(x)-1 && b.isChain() {
		b.resolveChain(x)
	} else {
		b.resolveBand(x)
	}
	for k, scale := 0, 1/gamma; k < len(x); k++ {
		x[k] *= scale
	}
	for _, r := range g.relays {
		x[b.rank[r.node]] = 0
	}
	g.work += b.solveWork
}

func (b *band) isChain() bool {
	for k, start := range b.start[:len(b.order)] {
		if start != k {
			return false
		}
	}
	return true
}

// resolveChain is resolveBand for rows of one entry, with the running value in a register.
func (b *band) resolveChain(x []float64) {
	carried := x[0]
	for k, share := range b.out {
		if carried = x[k+1] + share*carried; math.Abs(carried) < tiny {
			carried = 0
		}
		x[k+1] = carried
	}
	carried *= b.inversePivot[len(b.in)]
	x[len(b.in)] = carried
	for k := len(b.in) - 1; k >= 0; k-- {
		if carried = x[k]*b.inversePivot[k] + b.in[k]*carried; math.Abs(carried) < tiny {
			carried = 0
		}
		x[k] = carried
	}
}

func (b *band) resolveBand(x []float64) {
	for k := range x {
		out, later, mass := b.out[b.start[k]:b.start[k+1]], x[k+1:], x[k]
		if math.Abs(mass) < tiny {
			continue
		}
		if len(out) >= shortRow {
			vec.AddScaled(later[:len(out)], mass, out)
			continue
		}
		for j, share := range out {
			later[j] += mass * share
		}
	}
	for k := len(x) - 1; k >= 0; k-- {
		in, later, sum := b.in[b.start[k]:b.start[k+1]], x[k+1:], x[k]*b.inversePivot[k]
		if len(in) >= shortRow {
			sum += vec.Dot(in, later)
		} else {
			for j := len(in) - 1; j >= 0; j-- {
				sum += in[j] * later[j]
			}
		}
		if x[k] = sum; math.Abs(sum) < tiny {
			x[k] = 0
		}
	}
}

// gather writes v to dst in the band's order.
func (b *band) gather(dst, v []float64) {
	for k, node := range b.order {
		dst[k] = v[node]
	}
}

// scatter undoes gather. A negative mass becomes 0, which is nearer the truth.
func (b *band) scatter(v, x []float64) {
	for k, node := range b.order {
		if v[node] = x[k]; x[k] < flushBelow {
			v[node] = 0
		}
	}
}
