package closure

import "github.com/maxkin-dev/maxkin/internal/lanes"

// Jacobian calls add for each entry of a sparse approximation of ∂Derivative/∂state, in which
// repeated entries add up. It holds the closed moments and the centre's speed fixed, so it serves
// as a preconditioner. It is exact where every species is conditioned on.
func (s *System) Jacobian(t float64, state []float64, add func(row, column int, value float64)) {
	stride, modes := s.stride(), s.modes.Len()
	centre := modes * stride
	change := make([]float64, len(state))
	s.Derivative(t, state, change)
	linear := newLinearPart(s.tables)
	for first := 0; first < modes; first += s.file.Width {
		last := s.runBlock(first, state)
		for mode := first; mode < last; mode++ {
			lane := s.file.Lane(mode - first)
			addRows := func(from lanes.Register, target int, share float64) {
				for a := range stride {
					row := target*stride + a
					if s.single && a >= 1 && a <= s.basis.Variables {
						row = centre + a - 1 // with one mode, the mean's equation is the centre's
					}
					linear.visit(from+lanes.Register(a), share, lane, func(moment int, value float64) {
						add(row, mode*stride+moment, value)
					})
				}
			}
			addRows(s.changes, mode, 1)
			for _, e := range s.modes.edges[s.modes.starts[mode]:s.modes.starts[mode+1]] {
				addRows(e.carried, int(e.target), e.share)
			}
			for _, slope := range s.slopes {
				add(centre+slope.row, centre+slope.column, slope.term.Weight*lane.Get(slope.term.A)*lane.Get(slope.term.B))
			}
			for _, d := range s.drift {
				if !s.single || int(d.lower) > s.basis.Variables {
					add(mode*stride+int(d.row), mode*stride+int(d.lower), -d.exponent*change[centre+int(d.coordinate)])
				}
			}
		}
	}
}

// linearPart reads the late program backwards. Its fluxes and outputs are linear in the moments,
// with the moment or flux as each term's A and the coefficient as its B.
type linearPart struct {
	*tables
	terms [][]lanes.Term // by register
}

func newLinearPart(t *tables) linearPart {
	p := linearPart{t, make([][]lanes.Term, t.registers)}
	terms := t.late.Terms
	for _, in := range t.late.Instructions {
		if in.Target >= t.changes || t.isFlux[in.Target] {
			p.terms[in.Target] = terms[:in.Count]
		}
		terms = terms[in.Count:]
	}
	return p
}

func (p linearPart) visit(r lanes.Register, factor float64, lane lanes.Lane, add func(moment int, value float64)) {
	if moment := int(r - p.moments); moment >= 0 && moment < len(p.basis.Monomials) {
		add(moment, factor)
	}
	for _, term := range p.terms[r] {
		p.visit(term.A, factor*term.Weight*lane.Get(term.B), lane, add)
	}
}
