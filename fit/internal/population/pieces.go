package population

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/roughness"
)

const (
	// cutWidth is how closely a cut is found, in normal scores: near rounding, since its moves are differenced.
	// Two cuts within sameCut are one.
	cutWidth, sameCut = 1e-14, 1e-11
	// mostBisections is enough for about a hundred cuts by one mark, and bisectionWork is that of each.
	mostBisections, bisectionWork = 10_000, 300
)

// piece is the normal scores between two cuts. The rule runs over the normal scores of its own cells, so its
// nodes crowd towards both ends, and resolve a narrow peak there.
type piece struct{ from, to float64 }

func below(score float64) float64 { return distuv.UnitNormal.CDF(score) }

func (p piece) mass() float64 {
	if p.from > 0 {
		return below(-p.from) - below(-p.to)
	}
	return below(p.to) - below(p.from)
}

// score returns the score among all cells of the one that has the score z within the piece.
func (p piece) score(z float64) float64 {
	if math.IsInf(p.from, -1) && math.IsInf(p.to, 1) {
		return z
	}
	under, over := below(p.from)+p.mass()*below(z), below(-p.to)+p.mass()*below(-z)
	if under < over {
		return max(distuv.UnitNormal.Quantile(under), -farthestScore)
	}
	return min(-distuv.UnitNormal.Quantile(over), farthestScore)
}

// place is the node in hand, in one of the nearby models.
type place struct {
	model  *kinetics.Model
	phases []kinetics.Phase // nil if only single cells have them
	times  []float64        // at which a jump in time leaves a kink in the laws
	state  expr.Values
	// By random parameter:
	slots  []int
	marks  [][]roughness.Mark
	scores []float64
}

func (m *mixture) newPlace(model *kinetics.Model) place {
	p := place{model: model, state: expr.Values{Species: make([]float64, model.Slots())}, scores: make([]float64, len(m.random))}
	p.phases, _ = model.Phases(m.Times[len(m.Times)-1]) // a cell's solver reports any mistake
	p.times = slices.DeleteFunc(slices.Clone(m.Times), func(t float64) bool { return math.IsInf(t, 1) })
	for _, phase := range p.phases {
		p.times = append(p.times, phase.Start)
	}
	p.times = slices.Compact(slices.Sorted(slices.Values(p.times)))
	for i, trait := range model.Traits {
		if slot := len(model.Species) + i; slices.Contains(m.random, trait.Parameter) && trait.Start.Family != kinetics.Exactly {
			p.slots, p.marks = append(p.slots, slot), append(p.marks, roughness.Marks(model, p.phases, slot))
		}
	}
	return p
}

// distribution returns a random parameter's, given those before it.
func (p *place) distribution(i int) kinetics.Distribution {
	return p.model.Traits[p.slots[i]-len(p.model.Species)].Start.Eval(&p.state)
}

func (p *place) moveTo(i int, score float64) {
	if d := p.distribution(i); d.Flaw() == "" { // AtScores reports a flaw
		p.state.Species[p.slots[i]] = d.AtScore(score)
	}
	p.scores[i] = score
}

func (p *place) value(i int) float64 { return p.state.Species[p.slots[i]] }

// readsOnly reports whether a formula holds no slots but some.
func readsOnly(n *expr.Node, slots []int) bool {
	only := true
	n.Walk(func(leaf *expr.Node) { only = only && (leaf.Op != expr.Species || slices.Contains(slots, leaf.Index)) })
	return only
}

// pieces cuts a random parameter's range, given those before it. Each piece is listed by model.
func (m *mixture) pieces(i int) (pieces [][]piece) {
	ends := make([][]float64, len(m.places))
	for k := range ends {
		if ends[k] = m.cuts(&m.places[k], i); len(ends[k]) != len(ends[0]) {
			ends[k] = ends[0] // a cut comes or goes just here, and has no derivative
		}
	}
	for end := 1; end < len(ends[0]); end++ {
		var versions []piece
		for k := range ends {
			versions = append(versions, piece{ends[k][end-1], ends[k][end]})
		}
		if slices.ContainsFunc(versions, func(p piece) bool { return p.to-p.from > sameCut }) {
			pieces = append(pieces, versions)
		}
	}
	return pieces
}

// cuts returns the rising scores at which a mark changes, from −Inf to +Inf.
func (m *mixture) cuts(p *place, i int) []float64 {
	cuts, d := []float64{math.Inf(-1), math.Inf(1)}, p.distribution(i)
	for _, mark := range p.marks[i] {
		if !readsOnly(mark.Node, p.slots[:i+1]) || d.Flaw() != "" {
			m.axis(i).Uncut = m.axis(i).Uncut || mark.Jumps && !readsOnly(mark.Node, p.slots)
			continue
		}
		times := p.times
		if !mark.Uses(expr.Time) {
			times = []float64{0}
		}
		for _, time := range times {
			b := bisection{distribution: d, formula: p.along(mark.Node, i, time)}
			b.search(-m.radius, m.radius, d.AtScore(-m.radius), d.AtScore(m.radius))
			if m.work += bisectionWork * float64(b.steps); b.steps <= mostBisections {
				cuts = append(cuts, b.cuts...)
			} else if mark.Jumps {
				m.axis(i).Uncut = true
			}
		}
	}
	slices.Sort(cuts)
	return cuts
}

// along returns a formula at one time, with a random parameter in the place of the time, which has bounds.
func (p *place) along(n *expr.Node, i int, time float64) *expr.Node {
	return n.Substitute(func(leaf *expr.Node) *expr.Node {
		switch {
		case leaf.Op == expr.Time:
			return expr.Constant(time)
		case leaf.Op == expr.Species && leaf.Index == p.slots[i]:
			return &expr.Node{Op: expr.Time}
		case leaf.Op == expr.Species:
			return expr.Constant(p.state.Species[leaf.Index])
		}
		return leaf
	})
}

// bisection finds where a formula changes. It goes by interval bounds, so no window is too narrow for it.
type bisection struct {
	distribution kinetics.Distribution
	formula      *expr.Node
	cuts         []float64
	steps        int
}

// search looks between two scores, at which the parameter is low and high.
func (b *bisection) search(from, to, low, high float64) {
	if b.steps++; b.steps > mostBisections || !(low < high) {
		return
	}
	if bounds := b.formula.Bounds(&expr.Values{}, low, high); bounds.Lo == bounds.Hi || bounds.Undefined() {
		return
	}
	if middle := (from + to) / 2; to-from > cutWidth {
		value := b.distribution.AtScore(middle)
		b.search(from, middle, low, value)
		b.search(middle, to, value, high)
	} else if b.formula.At(low) != b.formula.At(high) {
		b.cuts = append(b.cuts, middle)
	}
}
