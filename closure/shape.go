package closure

import "math"

// The counted work of one Derivative, in nanoseconds as measured.
const (
	callCost     = 40
	termCost     = 0.8 // a term or an instruction of a program that runs on one mode
	driftCost    = 0.4 // a term of the centre's motion, in each mode
	matchingCost = 200 // a step of derivative matching, in each mode
	taylorCost   = 2   // a multiplication in a propensity's expansion, in each mode
	leakCost     = 2

	// A block of modes runs its programs in all lanes at once, and copies runs of moments in and out.
	blockCost                     = 20
	blockTermCost, laneTermCost   = 0.7, 0.04
	runCost                       = 5
	runMomentCost, laneMomentCost = 0.8, 0.08
)

// Shape describes the equations as they stand.
type Shape struct {
	Modes     int
	Equations int
	// Exact is set if the equations need no closure and no truncated expansion.
	Exact bool
	// Cost is roughly the nanoseconds that one Derivative takes, counted from the program's length.
	Cost float64
}

// Shape returns the size of the equations, which grows with the set of modes.
func (s *System) Shape() Shape {
	shape := Shape{Modes: 1, Exact: !s.closed}
	for i := range s.layout.reactions {
		shape.Exact = shape.Exact && !s.layout.reactions[i].truncated
	}
	if s.modes == nil {
		shape.Equations, shape.Cost = s.stride(), termCost*float64((&code{early: s.early, late: s.late}).length())
		return shape
	}
	shape.Modes, shape.Equations = s.modes.Len(), s.modes.Len()*s.stride()
	stride, width := float64(s.stride()), float64(s.file.Width)
	perMode := 1 + driftCost*float64(len(s.drift)) + matchingCost*float64(len(s.matching))
	for _, rate := range s.rates {
		if rate.taylor != nil {
			perMode += taylorCost * rate.taylor.Cost()
		}
	}
	shape.Cost = callCost + float64(shape.Modes)*perMode + float64(len(s.drift)+leakCost*len(s.modes.leaks))
	perTerm, perRun := blockTermCost+laneTermCost*width, runCost+stride*(runMomentCost+laneMomentCost*width)
	for _, b := range s.modes.blocks {
		shape.Cost += blockCost + float64(b.length())*perTerm + float64(2+len(b.shifts))*perRun
	}
	if t := s.tangents; t != nil {
		code, width, unknowns := s.tangentCode(), float64(t.file.Width), float64(len(t.by))
		runs := math.Ceil(unknowns/width) * float64(code.length()) * (blockTermCost + laneTermCost*width)
		shape.Cost += runs + float64(s.registers)*(1+laneMomentCost*width) + unknowns*(perMode+2*stride+float64(len(s.drift)))
	}
	return shape
}
