package expr

import "math"

// Switch is a place where an expression jumps: where Argument passes 0, or with Levels any whole number.
type Switch struct {
	Argument *Node
	Levels   bool
}

// IsJump reports whether the node's own operation can turn a smooth change into a jump.
func (n *Node) IsJump() bool {
	return n.Op == Step || n.Op == Floor || n.Op == Ceil || n.Op == Mod || n.Op.Compares()
}

// Branch returns the smooth expression that holds around some values, having decided there each jump and
// kink that reads no count. It tells note of each jump. A factor of 0 hides even a NaN.
func (n *Node) Branch(at *Values, note func(Switch)) *Node {
	if n == nil || n.Left == nil {
		return n
	}
	left, right := n.Left.Branch(at, note), n.Right.Branch(at, note)
	if n.Op == Mul && (left.Is(0) || right.Is(0)) {
		return Constant(0)
	}
	decides := n.Op == Abs || n.Op == Min || n.Op == Max || n.Op >= Step && n.Op <= Not || n.Op >= Mod
	if !decides || left.Uses(Species) || n.Op != When && right.Uses(Species) {
		return Simplified(n.Op, left, right)
	}
	whole := Binary(n.Op, left, right)
	switch {
	case n.Op == When:
		return Simplified(When, Constant(left.Eval(at)), right)
	case n.Op == Abs:
		return Simplified(Mul, Constant(math.Copysign(1, left.Eval(at))), left)
	case n.Op == Min || n.Op == Max:
		if whole.Eval(at) == left.Eval(at) {
			return left
		}
		return right
	case n.Op == Mod:
		quotient := Binary(Div, left, right)
		note(Switch{quotient, true})
		return Simplified(Sub, left, Simplified(Mul, Constant(Unary(Floor, quotient).Eval(at)), right))
	case n.Op.Compares():
		note(Switch{Argument: Binary(Sub, left, right)})
	case n.Op == Step || n.Op == Floor || n.Op == Ceil:
		note(Switch{left, n.Op != Step})
	}
	return Constant(whole.Eval(at))
}
