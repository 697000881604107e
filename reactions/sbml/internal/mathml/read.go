// Package mathml translates between the MathML of SBML and expressions.
package mathml

import (
	"math"
	"strconv"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/reactions/sbml/internal/xmltree"
)

const (
	symbols = "http://www.sbml.org/sbml/symbols/"
	// Avogadro is the value that SBML Level 3 fixes for its symbol and its unit of that name.
	Avogadro = 6.02214179e23

	// These bound what functions and rules expand to: one formula, all of them, and the chain of
	// definitions that is open at one time.
	maxNodes = 100_000
	baseWork = 2_000_000
	maxOpen  = 5000
)

// Scope gives a formula's names their meaning, and hears of its faults.
type Scope interface {
	// Value returns what an identifier stands for.
	Value(id string, line int) *expr.Node
	// Constant returns the value of an expression that never changes.
	Constant(n *expr.Node, line int) (value float64, ok bool)
	// Fail and Warn take a predicate of the formula, such as "uses a delay".
	Fail(line int, format string, args ...any)
	Warn(line int, format string, args ...any)
}

// Reader reads the formulas of one model.
type Reader struct {
	Functions map[string]*xmltree.Element // the <functionDefinition> elements, by id
	PiIsTaken bool                        // the model has a "pi" of its own

	calling            map[string]bool
	sizes              map[*expr.Node]int
	work, budget, open int
}

// NewReader returns a reader that knows no functions yet. The larger the file, the more work it may do.
func NewReader(fileSize int) *Reader {
	return &Reader{
		budget:    baseWork + fileSize/6,
		Functions: map[string]*xmltree.Element{}, calling: map[string]bool{},
		sizes: map[*expr.Node]int{},
	}
}

// Unreadable stands for a formula whose fault has been reported.
func Unreadable() *expr.Node { return expr.Constant(math.NaN()) }

// Read returns the expression in a <math> element, with its function calls expanded.
func (r *Reader) Read(formula *xmltree.Element, scope Scope) *expr.Node {
	f := frame{Reader: r, scope: scope}
	return r.Admit(value(f.only(formula)), formula.Line, scope)
}

// Condition reads a formula as 1 where it is true and 0 where it is false.
func (r *Reader) Condition(formula *xmltree.Element, scope Scope) *expr.Node {
	return truth(r.Read(formula, scope))
}

// Define admits the result of some work that may itself read formulas and define others.
func (r *Reader) Define(work func() *expr.Node, line int, scope Scope) *expr.Node {
	r.open++
	defer func() { r.open-- }()
	if !r.affords(1, 0, line, scope) {
		return Unreadable()
	}
	return r.Admit(work(), line, scope)
}

// Admit returns an expression that is within the limits of size and nesting, and refuses any other.
func (r *Reader) Admit(n *expr.Node, line int, scope Scope) *expr.Node {
	if !r.affords(r.size(n), r.size(n), line, scope) {
		return Unreadable()
	}
	if r.size(n) > expr.MaxDepth {
		if _, err := expr.Parse(value(n).String()); err != nil {
			scope.Fail(line, "is too involved: %v", err)
			return Unreadable()
		}
	}
	return n
}

func (r *Reader) affords(work, size, line int, scope Scope) bool {
	spent := r.work > r.budget
	switch r.work += work; {
	case spent: // reported already
	case size > maxNodes:
		scope.Fail(line, "expands to more than %d terms once its functions and rules are put in; simplify them", maxNodes)
	case r.work > r.budget:
		scope.Fail(line, "takes the model past %d terms once its functions and rules are put in; simplify them", r.budget)
	case r.open > maxOpen:
		scope.Fail(line, "is nested more than %d deep once its functions and rules are put in; simplify them", maxOpen)
	default:
		return true
	}
	r.work = r.budget + 1
	return false
}

// size counts the nodes of a tree whose branches may be shared, without visiting one twice.
func (r *Reader) size(n *expr.Node) int {
	switch {
	case n == nil:
		return 0
	case n.Left == nil:
		return 1
	}
	size, known := r.sizes[n]
	if !known {
		size = min(1+r.size(n.Left)+r.size(n.Right), maxNodes+1)
		r.sizes[n] = size
	}
	return size
}

// frame reads a formula, or the body of one call.
type frame struct {
	*Reader
	scope     Scope
	arguments map[string]*expr.Node
}

func (f frame) fail(e *xmltree.Element, format string, args ...any) *expr.Node {
	f.scope.Fail(e.Line, format, args...)
	return Unreadable()
}

// only reads the one child of an element.
func (f frame) only(e *xmltree.Element) *expr.Node {
	if len(e.Children) != 1 {
		return f.fail(e, "has %d expressions in <%s>; give it one", len(e.Children), e.Name)
	}
	return f.read(e.Children[0])
}

func (f frame) read(e *xmltree.Element) *expr.Node {
	f.open++
	defer func() { f.open-- }()
	if !f.affords(1, 0, e.Line, f.scope) {
		return Unreadable()
	}
	n := f.translate(e)
	if !f.affords(0, f.size(n), e.Line, f.scope) {
		return Unreadable()
	}
	return n
}

func (f frame) translate(e *xmltree.Element) *expr.Node {
	switch e.Name {
	case "ci":
		if argument, bound := f.arguments[e.Text]; bound {
			return argument
		}
		return f.scope.Value(e.Text, e.Line)
	case "cn":
		return f.number(e)
	case "csymbol":
		return f.symbol(e)
	case "apply":
		return f.apply(e)
	case "piecewise":
		return f.piecewise(e)
	case "semantics":
		if len(e.Children) > 0 {
			return f.read(e.Children[0])
		}
	case "true":
		return expr.Constant(1)
	case "false":
		return expr.Constant(0)
	case "pi":
		if f.PiIsTaken {
			return expr.Constant(math.Pi)
		}
		return &expr.Node{Op: expr.Number, Value: math.Pi, Name: "pi"}
	case "exponentiale":
		return expr.Unary(expr.Exp, expr.Constant(1))
	case "infinity":
		return expr.Constant(math.Inf(1))
	case "notanumber":
		return f.fail(e, "holds <notanumber>; give a number in its place")
	}
	return f.fail(e, "has <%s> where a number, a name or <apply> belongs; mend the MathML", e.Name)
}

// ParseNumber reads a number as XML Schema writes it, or with a typeset minus sign.
func ParseNumber(s string) (float64, bool) {
	value, err := strconv.ParseFloat(strings.ReplaceAll(strings.ReplaceAll(s, "−", "-"), "–", "-"), 64)
	return value, err == nil
}

func (f frame) number(e *xmltree.Element) *expr.Node {
	if base := e.Attr("base"); base != "" && base != "10" {
		return f.fail(e, "has a number in base %s; write it in base 10", text.Quote(base))
	}
	parts, kind := strings.Fields(e.Text), e.Attr("type")
	if kind == "e-notation" && len(parts) == 2 {
		parts = []string{parts[0] + "e" + parts[1]}
	}
	var values []*expr.Node
	for _, part := range parts {
		if value, ok := ParseNumber(part); ok && !math.IsNaN(value) {
			values = append(values, expr.Constant(value))
		}
	}
	switch {
	case len(parts) == 1 && len(values) == 1:
		return values[0]
	case len(parts) == 2 && len(values) == 2 && kind == "rational":
		return expr.Binary(expr.Div, values[0], values[1])
	}
	return f.fail(e, "has %s for a number; write one as in 0.5 or 1e-3", text.Quote(e.Text))
}

func (f frame) symbol(e *xmltree.Element) *expr.Node {
	switch url := e.Attr("definitionURL"); strings.TrimPrefix(url, symbols) {
	case "time":
		return &expr.Node{Op: expr.Time}
	case "avogadro":
		return expr.Constant(Avogadro)
	case "delay":
		return f.fail(e, "uses a delay, which maxkin cannot simulate; a chain of first-order steps can stand in for it")
	case "rateOf":
		return f.fail(e, "uses rateOf, but a count has no rate of change; use the reactions' kinetic laws in its place")
	default:
		return f.fail(e, "uses the symbol %s, which maxkin does not know; only time and avogadro can be used", text.Quote(url))
	}
}

func (f frame) apply(e *xmltree.Element) *expr.Node {
	if len(e.Children) == 0 {
		return f.fail(e, "has an empty <apply>; give it an operator and its operands")
	}
	head := e.Children[0]
	if head.Name == "csymbol" {
		if n := f.symbol(head); math.IsNaN(n.Value) {
			return n
		}
	}
	var operands []*expr.Node
	var qualifier *expr.Node
	for _, child := range e.Children[1:] {
		if child.Name == "degree" && head.Name == "root" || child.Name == "logbase" && head.Name == "log" {
			qualifier = f.only(child)
		} else {
			operands = append(operands, f.read(child))
		}
	}
	if head.Name == "ci" {
		return f.call(head, operands)
	}
	return f.operate(head, operands, qualifier)
}

func (f frame) call(head *xmltree.Element, operands []*expr.Node) *expr.Node {
	id, definition := head.Text, f.Functions[head.Text]
	lambda := definition.Child("math").Child("lambda")
	if lambda == nil {
		lambda = definition.Child("math").Child("semantics").Child("lambda")
	}
	switch annotation := definition.Child("annotation"); {
	case lambda == nil || len(lambda.Children) == 0:
		return f.fail(head, "calls %s, which has no definition; add it to <listOfFunctionDefinitions>", text.Quote(id))
	case f.calling[id]:
		return f.fail(head, "calls %s, which calls itself; SBML allows no recursion", text.Quote(id))
	case annotation.Child("distribution") != nil:
		// COPASI and libSBML give such a function a dummy body, and its meaning in an annotation.
		return f.fail(head, "calls %s, which draws random numbers; use a fixed value in its place", text.Quote(id))
	case strings.HasSuffix(annotation.Child("symbols").Attr("definition"), "Derivative"):
		return f.fail(head, "calls %s, which is rateOf, but a count has no rate of change; use the reactions' kinetic laws in its place", text.Quote(id))
	case len(operands) != len(lambda.Children)-1:
		return f.fail(head, "calls %s with %d arguments; it takes %d", text.Quote(id), len(operands), len(lambda.Children)-1)
	}
	f.arguments = make(map[string]*expr.Node, len(operands))
	for i, operand := range operands {
		variable := lambda.Children[i].Child("ci")
		if variable == nil || lambda.Children[i].Name != "bvar" {
			return f.fail(lambda.Children[i], "calls %s, whose arguments are not all <bvar> with a <ci>; mend the MathML", text.Quote(id))
		}
		f.arguments[variable.Text] = operand
	}
	f.calling[id] = true
	defer delete(f.calling, id)
	return f.read(lambda.Children[len(operands)])
}
