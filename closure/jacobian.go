package closure

import "github.com/maxkin-dev/maxkin/internal/numeric/lanes"

// Jacobian calls add for each entry of a sparse approximation of ∂Derivative/∂state, in which
// repeated entries add up. It holds the closed moments and the centre's speed fixed, so it serves
// as a preconditioner. It is exact where every species is conditioned on.
func (s *System) Jacobian(t float64, state []float64, add func(row, column int, value float64)) {
	if s.tangents == nil {
		s.ownJacobian(t, state, add)
		return
	}
	own := s.block(state, 0)
	s.ownJacobian(t, own, func(row, column int, value float64) {
		for first := 0; first < len(state); first += len(own) {
			add(first+row, first+column, value)
		}
	})
}

func (s *System) ownJacobian(t float64, state []float64, add func(row, column int, value float64)) {
	ms, stride := s.modes, s.stride()
	modes := ms.Len()
	centre := modes * stride
	change := make([]float64, len(state))
	s.ownDerivative(t, state, change)
	linear, whole := newLinearPart(s.tables), &code{early: s.early, late: s.late}
	for i := range ms.blocks {
		s.runBlock(&ms.blocks[i], whole, state)
		for l := range ms.blocks[i].count {
			mode, lane := ms.blocks[i].first+l, s.file.Lane(l)
			addRows := func(from lanes.Register, target int, share float64) {
				for a := range stride {
					row := a*modes + target
					if s.single && a >= 1 && a <= s.basis.Variables {
						row = centre + a - 1 // with one mode, the mean's equation is the centre's
					}
					linear.visit(from+lanes.Register(a), share, lane, func(moment int, value float64) {
						add(row, moment*modes+mode, value)
					})
				}
			}
			addRows(s.changes, mode, 1)
			for _, run := range ms.blocks[i].shifts {
				if at := mode - run.from; at >= 0 && at < run.count {
					addRows(s.moves[run.move].carried, run.to+at, run.share)
				}
			}
			for _, slope := range s.slopes {
				add(centre+slope.row, centre+slope.column, slope.term.Weight*lane.Get(slope.term.A)*lane.Get(slope.term.B))
			}
			for _, d := range s.drift {
				if !s.single || int(d.lower) > s.basis.Variables {
					add(int(d.row)*modes+mode, int(d.lower)*modes+mode, -d.exponent*change[centre+int(d.coordinate)])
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
		if coefficient := lane.Get(term.B); coefficient != 0 {
			p.visit(term.A, factor*term.Weight*coefficient, lane, add)
		}
	}
}
