package closure

import (
	"math"
	"slices"
	"sync"

	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

const (
	// termsPerEquation scales the limit on equations to one on a program's length, and so its memory.
	termsPerEquation = 25
	// lowestTermLimit is the least limit on equations that is so scaled, so that a low one refuses only many equations.
	lowestTermLimit = 100_000
)

// tables is the compiled right-hand side of one mode. It holds no rate and no count, and is never
// changed once built.
type tables struct {
	basis  *series.Basis
	order  int
	single bool // no species is conditioned on, so p = 1 and the first moments are 0
	closed bool // some moment above the order is needed

	registers   int
	early, late lanes.Program
	matching    []matchingStep
	tangentCode func() code // the programs' derivatives, made when first needed

	// Inputs. Those named in the plural are the first of a run of registers.
	moments      lanes.Register
	inverseMass  lanes.Register
	centre       lanes.Register
	safeMeans    []lanes.Register // each followed by its reciprocal
	statics      lanes.Register   // the gates and offsets, which depend on the mode alone
	staticCount  int
	offsets      []offset
	inputs       []reactionInputs
	expanded     []int // the reactions whose coefficients are inputs
	conditioning bool  // some input depends on a mode's conditional moments

	// Outputs.
	changes lanes.Register // what reactions add to the mode's own moments
	moves   []move

	drift   []driftTerm
	squares []int // the rank of each coordinate's square

	// For the Jacobian.
	isFlux []bool // by register
	slopes []slope
}

// offset is the register for the part of a continuous species' count that the mode fixes.
type offset struct {
	species  int
	register lanes.Register
}

// reactionInputs are the registers that one reaction reads.
type reactionInputs struct {
	rate, gate lanes.Register
	// For an expanded propensity: its coefficients, by rank in the basis of its own variables.
	local        *series.Basis
	coefficients []lanes.Register
	jumps        []jumpMoment
}

// jumpMoment is the register for E[v^δ], where bursts make the jump v random.
type jumpMoment struct {
	delta    series.Monomial
	register lanes.Register
}

// move is one way to change mode, and the moments that its reactions carry into the new one.
type move struct {
	reactions []int
	carried   lanes.Register
}

// driftTerm is one term of Σ_i α_i ċ_i m(α − e_i), which moving the centre takes from m(α).
type driftTerm struct {
	row, lower, coordinate int32
	exponent, rootExponent float64
}

// slope is a share of ∂ċ_row/∂c_column.
type slope struct {
	row, column int
	term        lanes.Term
}

type compiler struct {
	*tables
	layout   *layout
	products map[[2]lanes.Register]lanes.Register
	counts   map[int]lanes.Register // each species' count at the centre
}

func compile(l *layout, order int, scheme Scheme) *tables {
	degree := 1
	for i := range l.reactions {
		degree = max(degree, l.reactions[i].degree)
	}
	t := &tables{
		basis:     series.NewBasis(len(l.continuous), order, order+degree),
		order:     order,
		single:    len(l.discrete) == 0,
		registers: int(lanes.FirstFree),
	}
	c := &compiler{t, l, map[[2]lanes.Register]lanes.Register{}, map[int]lanes.Register{}}
	c.allocateInputs()
	c.emitReactions(newCloser(c, scheme))
	t.tangentCode = sync.OnceValue(func() code { return code{t.early.Differentiated(t.registers), t.late.Differentiated(t.registers)} })
	t.conditioning = t.closed && !t.single || t.safeMeans != nil || len(t.expanded) > 0
	for i := range l.continuous {
		t.squares = append(t.squares, t.basis.RankProduct(series.Variable(i), series.Variable(i)))
	}
	for row, alpha := range t.basis.Monomials {
		for i, p := range alpha {
			t.drift = append(t.drift, driftTerm{int32(row), int32(t.basis.Rank(alpha.Lowered(i))), int32(p.Variable), float64(p.Exponent), math.Sqrt(float64(p.Exponent))})
		}
	}
	return t
}

func (c *compiler) allocate(n int) lanes.Register {
	c.registers += n
	return lanes.Register(c.registers - n)
}

func (c *compiler) allocateInputs() {
	c.moments = c.allocate(len(c.basis.Monomials))
	c.centre = c.allocate(c.basis.Variables)
	c.inverseMass = lanes.One
	if !c.single {
		c.inverseMass = c.allocate(1)
	}
	c.statics = c.allocate(0)
	c.inputs = make([]reactionInputs, len(c.layout.reactions))
	seen := map[int]bool{}
	for i, r := range c.layout.reactions {
		c.inputs[i].gate = lanes.One
		if r.gated {
			c.inputs[i].gate = c.allocate(1)
		}
		for _, f := range r.factors {
			if !seen[f.Species] {
				seen[f.Species] = true
				c.offsets = append(c.offsets, offset{f.Species, c.allocate(1)})
			}
		}
	}
	c.staticCount = c.registers - int(c.statics)
}

func (c *compiler) stateMoment(rank int) lanes.Register {
	switch {
	case c.single && rank == 0:
		return lanes.One
	case c.single && rank <= c.basis.Variables:
		return lanes.Zero
	}
	return c.moments + lanes.Register(rank)
}

// sum returns a register that holds the sum of the terms, emitting code only if it must.
func (c *compiler) sum(program *lanes.Program, terms ...lanes.Term) lanes.Register {
	terms = slices.DeleteFunc(terms, lanes.Term.Vanishes)
	switch {
	case len(terms) == 0:
		return lanes.Zero
	case len(terms) == 1 && terms[0].Weight == 1 && terms[0].B == lanes.One:
		return terms[0].A
	case len(terms) == 1 && terms[0].Weight == 1 && terms[0].A == lanes.One:
		return terms[0].B
	}
	target := c.allocate(1)
	program.Assign(target, terms)
	return target
}

// product returns a·b, for registers that the early program can read.
func (c *compiler) product(a, b lanes.Register) lanes.Register {
	if b == lanes.One {
		return a
	}
	key := [2]lanes.Register{a, b}
	r, seen := c.products[key]
	if !seen {
		r = c.sum(&c.early, lanes.Term{Weight: 1, A: a, B: b})
		c.products[key] = r
	}
	return r
}

// rows gathers the terms of a run of output registers, which arrive in any order.
type rows struct {
	row   []int32
	terms []lanes.Term
}

func (r *rows) add(row int, term lanes.Term) {
	if n := len(r.terms); n == cap(r.terms) {
		r.row, r.terms = slices.Grow(r.row, n), slices.Grow(r.terms, n)
	}
	if !term.Vanishes() {
		r.row, r.terms = append(r.row, int32(row)), append(r.terms, term)
	}
}

// emitRows sorts the terms by row, and returns the first of the registers that hold the rows' sums.
func (c *compiler) emitRows(r *rows) lanes.Register {
	size := len(c.basis.Monomials)
	ends := make([]int32, size+1)
	for _, row := range r.row {
		ends[row+1]++
	}
	for row := range size {
		ends[row+1] += ends[row]
	}
	sorted := make([]lanes.Term, len(r.terms))
	for i, row := range r.row {
		sorted[ends[row]] = r.terms[i]
		ends[row]++
	}
	first, start := c.allocate(size), int32(0)
	c.late.Terms = slices.Grow(c.late.Terms, len(sorted)+size)
	for row, end := range ends[:size] {
		c.late.Assign(first+lanes.Register(row), sorted[start:end])
		start = end
	}
	return first
}
