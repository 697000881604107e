package timing

import (
	"errors"
	"math"

	"github.com/maxkin-dev/maxkin/internal/expr"
)

// MaxSwitches is how many jumps and kinks a model may have.
const MaxSwitches = 100_000

// switchPatience is far more boxes than the way to any isolated root takes.
const switchPatience = 200_000

// ErrRestless means that a rate has more than MaxSwitches switches, or one whose argument stays
// within rounding of zero.
var ErrRestless = errors.New("it switches too often")

// Piece is a rate that holds from Start until the next piece.
type Piece struct {
	Start float64
	Rate  *expr.Node
}

// Pieces cuts a span wherever a step, abs, min or max of time alone switches, and resolves those
// switches in each piece. The rate must hold no parameters. The end may be +Inf.
func Pieces(rate *expr.Node, start, end float64) ([]Piece, error) {
	if rate.Left == nil {
		return []Piece{{start, rate}}, nil
	}
	first, second := rate.Left, rate.Right
	// A window that shuts for good spares the search through an endless wave, if it is seen first.
	swapped := rate.Op == expr.Mul && math.IsInf(end, 1) && !periodic(second) && periodic(first)
	if swapped {
		first, second = second, first
	}
	return refine(first, start, end, func(a *expr.Node, start, end float64) ([]Piece, error) {
		switch {
		case second == nil:
			return resolve(expr.Simplified(rate.Op, a, nil), rate.Op, start, end)
		case rate.Op == expr.Mul && a.Is(0):
			return []Piece{{start, a}}, nil
		}
		return refine(second, start, end, func(b *expr.Node, start, end float64) ([]Piece, error) {
			if rate.Op == expr.Mul && b.Is(0) {
				return []Piece{{start, b}}, nil
			}
			if swapped {
				return []Piece{{start, expr.Simplified(expr.Mul, b, a)}}, nil
			}
			return resolve(expr.Simplified(rate.Op, a, b), rate.Op, start, end)
		})
	})
}

func periodic(n *expr.Node) bool { return n.Uses(expr.Sin) || n.Uses(expr.Cos) }

// refine cuts each of an operand's pieces further, and joins neighbours that come out the same.
func refine(operand *expr.Node, start, end float64, cut func(*expr.Node, float64, float64) ([]Piece, error)) ([]Piece, error) {
	coarse, err := Pieces(operand, start, end)
	if err != nil {
		return nil, err
	}
	var fine []Piece
	for i, piece := range coarse {
		parts, err := cut(piece.Rate, piece.Start, EndOf(coarse, i, end))
		if err != nil {
			return nil, err
		}
		for _, part := range parts {
			if len(fine) == 0 || !same(fine[len(fine)-1].Rate, part.Rate) {
				fine = append(fine, part)
			}
		}
		if len(fine) > MaxSwitches {
			return nil, ErrRestless
		}
	}
	return fine, nil
}

// EndOf returns when piece i ends, given when the last one does.
func EndOf(pieces []Piece, i int, end float64) float64 {
	if i+1 < len(pieces) {
		return pieces[i+1].Start
	}
	return end
}

func same(a, b *expr.Node) bool {
	return a == b || a != nil && b != nil && a.Op == b.Op && a.Value == b.Value && a.Index == b.Index &&
		same(a.Right, b.Right) && same(a.Left, b.Left)
}

// resolve removes the switch at the top of n, the simplified result of op, if it has one of time alone.
func resolve(n *expr.Node, op expr.Op, start, end float64) ([]Piece, error) {
	switches := op == expr.Step || op == expr.Abs || op == expr.Min || op == expr.Max
	if !switches || n.Op != op || n.Uses(expr.Species) {
		return []Piece{{start, n}}, nil
	}
	argument, branches := n.Left, [...]*expr.Node{undefined: expr.Constant(math.NaN())}
	switch op {
	case expr.Step:
		branches[negative], branches[nonNegative] = expr.Constant(0), expr.Constant(1)
	case expr.Abs:
		branches[negative], branches[nonNegative] = expr.Simplified(expr.Neg, n.Left, nil), n.Left
	case expr.Min:
		argument, branches[negative], branches[nonNegative] = expr.Binary(expr.Sub, n.Right, n.Left), n.Right, n.Left
	case expr.Max:
		argument, branches[negative], branches[nonNegative] = expr.Binary(expr.Sub, n.Left, n.Right), n.Right, n.Left
	}
	if argument.Op == expr.Sub && same(argument.Left, argument.Right) {
		return []Piece{{start, branches[nonNegative]}}, nil
	}
	stretches, ok := signs(argument, start, end, switchPatience)
	if !ok {
		return nil, ErrRestless
	}
	pieces := make([]Piece, len(stretches))
	for i, s := range stretches {
		pieces[i] = Piece{s.start, branches[s.sign]}
	}
	return pieces, nil
}
