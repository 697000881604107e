package expr

// Unresolved is the Index of a name that has not been looked up yet.
const Unresolved = -1

// Constant returns a Number node.
func Constant(value float64) *Node { return &Node{Op: Number, Value: value} }

// Named returns a name as Parse gives it: a Parameter node whose Index is Unresolved.
func Named(name string) *Node { return &Node{Op: Parameter, Index: Unresolved, Name: name} }

// Unary returns op(operand).
func Unary(op Op, operand *Node) *Node { return &Node{Op: op, Left: operand} }

// Binary returns left op right.
func Binary(op Op, left, right *Node) *Node { return &Node{Op: op, Left: left, Right: right} }

// Is reports whether the node is the given number.
func (n *Node) Is(value float64) bool { return n.Op == Number && n.Value == value }

// Uses reports whether op occurs anywhere in the expression.
func (n *Node) Uses(op Op) bool {
	return n != nil && (n.Op == op || n.Right.Uses(op) || n.Left.Uses(op))
}

// Reads reports whether the expression holds a parameter.
func (n *Node) Reads(parameter int) bool {
	return n != nil && (n.Op == Parameter && n.Index == parameter || n.Left.Reads(parameter) || n.Right.Reads(parameter))
}

// Same reports whether two expressions are written alike.
func Same(a, b *Node) bool {
	if a == b || a == nil || b == nil {
		return a == b
	}
	sameNode := a.Op == b.Op && a.Value == b.Value && a.Index == b.Index && (a.Index != Unresolved || a.Name == b.Name)
	return sameNode && Same(a.Right, b.Right) && Same(a.Left, b.Left)
}

// WrittenOut returns a Hill node as 1 − 1/(1 + rⁿ), which holds r once and is 1 where rⁿ overflows.
func (n *Node) WrittenOut() *Node {
	one := Constant(1)
	return Binary(Sub, one, Binary(Div, one, Binary(Add, one, Binary(Pow, n.Left, n.Right))))
}

// HillOperands returns x, K and n of a Hill node.
func (n *Node) HillOperands() (x, half, power *Node) {
	if n.Left.Op == Div {
		return n.Left.Left, n.Left.Right, n.Right
	}
	return n.Left, Constant(1), n.Right
}

// Walk calls visit on every node, operands first and from left to right.
func (n *Node) Walk(visit func(*Node)) {
	if n == nil {
		return
	}
	n.Left.Walk(visit)
	n.Right.Walk(visit)
	visit(n)
}

// Substitute returns the expression with each leaf replaced by replace(leaf).
func (n *Node) Substitute(replace func(leaf *Node) *Node) *Node {
	switch {
	case n == nil:
		return nil
	case n.Left == nil:
		return replace(n)
	}
	return n.with(n.Left.Substitute(replace), n.Right.Substitute(replace))
}

// with returns the node on other operands, sharing it if they are its own.
func (n *Node) with(left, right *Node) *Node {
	if left == n.Left && right == n.Right {
		return n
	}
	return Binary(n.Op, left, right)
}

// Fold puts in the parameters' values and simplifies every operation as Simplified does.
func Fold(n *Node, parameters []float64) *Node {
	switch {
	case n == nil:
		return nil
	case n.Op == Parameter:
		return Constant(parameters[n.Index])
	case n.Left == nil:
		return n
	}
	left, right := Fold(n.Left, parameters), Fold(n.Right, parameters)
	if simple := shortcut(n.Op, left, right); simple != nil {
		return simple
	}
	return n.with(left, right)
}

// Simplified returns left op right, or op(left) if right is nil. It computes operations on numbers,
// and drops those that 0 or 1 makes trivial: 0*x and 0/x are 0 for any x that is not a number.
func Simplified(op Op, left, right *Node) *Node {
	if simple := shortcut(op, left, right); simple != nil {
		return simple
	}
	return Binary(op, left, right)
}

func shortcut(op Op, left, right *Node) *Node {
	switch {
	case right == nil && left.Op == Number:
		return Constant(applyUnary(op, left.Value))
	case op == Neg && left.Op == Neg:
		return left.Left
	case right == nil:
		return nil
	case left.Op == Number && right.Op == Number:
		return Constant(applyBinary(op, left.Value, right.Value))
	case op == And || op == Or || op == When:
		return logicalShortcut(op, left, right)
	case (op == Mul || op == Div) && left.Is(0), op == Mul && right.Is(0):
		return Constant(0)
	case op == Pow && (right.Is(0) || left.Is(1)):
		return Constant(1)
	case (op == Add || op == Sub) && right.Is(0):
		return left
	case (op == Mul || op == Div || op == Pow) && right.Is(1):
		return left
	case op == Add && left.Is(0), op == Mul && left.Is(1):
		return right
	}
	return nil
}

func logicalShortcut(op Op, left, right *Node) *Node {
	holds := func(n *Node) bool { return n.Op == Number && truth(n.Value) == 1 }
	neutral := holds
	if op == Or {
		neutral = func(n *Node) bool { return n.Is(0) }
	}
	switch {
	case op == Or && (holds(left) || holds(right)):
		return Constant(1)
	case op != Or && (left.Is(0) || right.Is(0)):
		return Constant(0)
	case neutral(left) && (op == When || right.IsCondition()):
		return right
	case op != When && neutral(right) && left.IsCondition():
		return left
	}
	return nil
}
