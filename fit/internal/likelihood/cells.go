package likelihood

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Missing stands for a count that was not measured.
const Missing = -1

// searchNodes is how many captures stand for all those of the cells with one count. Their Gauss rule is
// exact to degree 11 in ln c, in which ln p is very smooth.
const searchNodes = 6

// sketchError is about how far the cells with one count may move the log-likelihood in a sketch, which takes
// fewer nodes where that allows.
const sketchError = 0.02

// Cell is some cells that are alike.
type Cell struct {
	Counts  [2]int64 // the second is 0 if one readout is measured
	Number  float64
	Capture float64 // the chance that a molecule is seen
	Line    int     // of the first of them, for messages
}

// Snapshot is the cells of one condition at one time.
type Snapshot struct {
	Time  float64
	Cells []Cell // distinct, by counts and then by capture
	few   []Cell // fewer that have nearly the same log-likelihood, under any law
	fewer []Cell // for a sketch
}

// NewSnapshot merges the cells that are alike.
func NewSnapshot(time float64, cells []Cell) Snapshot {
	type kind struct {
		counts  [2]int64
		capture float64
	}
	s, places := Snapshot{Time: time}, map[kind]int{}
	for _, cell := range cells {
		if at, seen := places[kind{cell.Counts, cell.Capture}]; seen {
			s.Cells[at].Number += cell.Number
		} else {
			places[kind{cell.Counts, cell.Capture}], s.Cells = len(s.Cells), append(s.Cells, cell)
		}
	}
	slices.SortFunc(s.Cells, func(a, b Cell) int {
		return cmp.Or(cmp.Compare(a.Counts[0], b.Counts[0]), cmp.Compare(a.Counts[1], b.Counts[1]), cmp.Compare(a.Capture, b.Capture))
	})
	for rest := s.Cells; len(rest) > 0; {
		end := 1
		for end < len(rest) && rest[end].Counts == rest[0].Counts {
			end++
		}
		few := condensed(rest[:end], searchNodes, 0)
		s.few, s.fewer, rest = append(s.few, few...), append(s.fewer, condensed(few, searchNodes, sketchError)...), rest[end:]
	}
	return s
}

// condensed replaces cells, which are sorted by capture, by the nodes and weights of the Gauss rule for
// their ln c (Golub and Welsch, 1969, with the recurrence by Stieltjes' procedure). It takes under so many nodes
// if their error is then within an allowance, for a function whose derivatives are about 1.
func condensed(cells []Cell, nodes int, allowed float64) []Cell {
	if len(cells) <= nodes && allowed == 0 || len(cells) == 1 {
		return cells
	}
	low, high := math.Log(cells[0].Capture), math.Log(cells[len(cells)-1].Capture)
	x, before, now := make([]float64, len(cells)), make([]float64, len(cells)), make([]float64, len(cells))
	total := 0.0
	for _, cell := range cells {
		total += cell.Number
	}
	for i, cell := range cells {
		x[i], now[i] = math.Log(cell.Capture)-low, math.Sqrt(cell.Number/total)
	}
	jacobi, link, remainder := mat.NewSymDense(nodes, nil), 0.0, total
	for k := range nodes {
		centre, norm := 0.0, 0.0
		for i := range x {
			centre += x[i] * now[i] * now[i]
		}
		for i := range x {
			before[i] = (x[i]-centre)*now[i] - link*before[i]
			norm += before[i] * before[i]
		}
		if k+1 == len(cells) {
			return cells
		}
		jacobi.SetSym(k, k, centre)
		if remainder *= norm / float64((2*k+1)*(2*k+2)); k+1 == nodes || remainder < allowed {
			jacobi, nodes = jacobi.SliceSym(0, k+1).(*mat.SymDense), k+1
			break
		}
		if link = math.Sqrt(norm); !(link > 1e-7*(high-low)) {
			return cells
		}
		jacobi.SetSym(k, k+1, link)
		for i := range x {
			before[i], now[i] = now[i], before[i]/link
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(jacobi, true) {
		return cells
	}
	eigen.VectorsTo(&vectors)
	few := make([]Cell, nodes)
	for k, node := range eigen.Values(nil) {
		few[k] = cells[0]
		few[k].Number, few[k].Capture = total*vectors.At(0, k)*vectors.At(0, k), math.Exp(min(low+max(node, 0), high))
	}
	return few
}
