// Package lanes runs straight-line programs of sums of products, on several inputs side by side.
//
// A register file holds width values per register, one for each lane. The vector code multiplies
// and adds in the portable code's order and fuses nothing, so both give the same bits.
package lanes

import (
	"slices"

	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

// Register numbers a value in a register file.
type Register int32

// Every file starts with these constants.
const (
	Zero Register = iota
	One
	// FirstFree is the first register that a program may use.
	FirstFree
)

// Term is Weight·A·B.
type Term struct {
	Weight float64
	A, B   Register
}

// Instruction sets Target to the sum of the program's next Count terms.
type Instruction struct {
	Target Register
	Count  int32
}

// Program is a list of instructions and of the terms that they use up in order.
type Program struct {
	Instructions []Instruction
	Terms        []Term
	highest      Register
}

// Vanishes reports whether a term is 0 whatever the registers hold.
func (t Term) Vanishes() bool { return t.Weight == 0 || t.A == Zero || t.B == Zero }

// Assign appends an instruction that sets target to the sum of the terms.
func (p *Program) Assign(target Register, terms []Term) {
	start := len(p.Terms)
	if cap(p.Terms) <= start+len(terms) {
		p.Terms = slices.Grow(p.Terms, start+len(terms)+1) // append would copy a long program far more often
	}
	p.highest = max(p.highest, target)
	for _, t := range terms {
		if !t.Vanishes() {
			p.Terms = append(p.Terms, t)
			p.highest = max(p.highest, t.A, t.B)
		}
	}
	if len(p.Terms) == start {
		p.Terms = append(p.Terms, Term{}) // the vector loops run at least once
	}
	p.Instructions = append(p.Instructions, Instruction{target, int32(len(p.Terms) - start)})
}

// Without returns the program for inputs at which the marked registers are 0, and marks the
// registers that are then 0 too. Those are no longer set, unless they are outputs.
func (p *Program) Without(zero []bool, isOutput func(Register) bool) Program {
	var lean Program
	var live []Term
	terms := p.Terms
	for _, in := range p.Instructions {
		live = live[:0]
		for _, t := range terms[:in.Count] {
			if !t.Vanishes() && !zero[t.A] && !zero[t.B] {
				live = append(live, t)
			}
		}
		if zero[in.Target], terms = len(live) == 0, terms[in.Count:]; len(live) > 0 || isOutput(in.Target) {
			lean.Assign(in.Target, live)
		}
	}
	return lean
}

// Slope returns where a Differentiated program keeps the derivative of one of so many registers.
func Slope(r Register, registers int) Register {
	if r < FirstFree {
		return Zero
	}
	return r + Register(registers)
}

// Differentiated returns the program that finds the derivative of each register that this one sets, given
// the values of all so many registers and the derivatives of the inputs.
func (p *Program) Differentiated(registers int) Program {
	var slopes Program
	var products []Term
	terms := p.Terms
	for _, in := range p.Instructions {
		products = products[:0]
		for _, t := range terms[:in.Count] {
			products = append(products, Term{t.Weight, Slope(t.A, registers), t.B}, Term{t.Weight, t.A, Slope(t.B, registers)})
		}
		slopes.Assign(Slope(in.Target, registers), products)
		terms = terms[in.Count:]
	}
	return slopes
}

// File is the registers of a program.
type File struct {
	Width  int
	Values []float64
}

// WidthFor returns the width that suits a number of inputs.
func WidthFor(inputs int) int {
	switch {
	case inputs <= 1:
		return 1
	case inputs <= 8:
		return 4
	}
	return 16
}

// NewFile returns a file for running the given number of inputs.
func NewFile(registers, inputs int) File {
	f := File{Width: WidthFor(inputs)}
	f.Values = make([]float64, registers*f.Width)
	f.Fill(One, 1)
	return f
}

// Lanes returns the values of n registers in a row.
func (f File) Lanes(first Register, n int) []float64 {
	return f.Values[int(first)*f.Width : (int(first)+n)*f.Width]
}

// Fill sets a register in every lane.
func (f File) Fill(r Register, value float64) {
	lanes := f.Lanes(r, 1)
	for l := range lanes {
		lanes[l] = value
	}
}

// From returns the registers from first on as runs, each starting at a lane.
func (f File) From(first Register, lane int) vec.Runs {
	return vec.Runs{Values: f.Values[int(first)*f.Width+lane:], Pitch: f.Width}
}

// Lane is one lane of a file.
type Lane struct {
	values []float64
	width  int
}

// Lane returns a view of one lane.
func (f File) Lane(l int) Lane { return Lane{f.Values[l:], f.Width} }

// Get reads a register.
func (l Lane) Get(r Register) float64 { return l.values[int(r)*l.width] }

// Set writes a register.
func (l Lane) Set(r Register, value float64) { l.values[int(r)*l.width] = value }

// Run executes the program in every lane.
func (p *Program) Run(f File) {
	if len(p.Instructions) == 0 {
		return
	}
	_ = f.Lanes(p.highest, 1)[f.Width-1] // the one bounds check that the vector code gets
	if !runVector(p, f) {
		p.runPortable(f)
	}
}

func (p *Program) runPortable(f File) {
	for l := range f.Width {
		lane, terms := f.Lane(l), p.Terms
		for _, in := range p.Instructions {
			sum := 0.0
			for _, t := range terms[:in.Count] {
				sum += float64(t.Weight * lane.Get(t.A) * lane.Get(t.B))
			}
			lane.Set(in.Target, sum)
			terms = terms[in.Count:]
		}
	}
}
