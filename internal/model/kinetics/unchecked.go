package kinetics

import (
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
)

// Unchecked is a model as a reader found it, for Build to check. Its expressions hold unresolved names
// (expr.Named), of which "pi" needs no declaration. A nil expression stands for one that the reader
// could not read, and has listed in Faults.
type Unchecked struct {
	Faults      fault.List // the file's name, and the mistakes that the reader found
	Name        string
	Description string
	Species     []UncheckedSpecies
	Parameters  []UncheckedValue
	Reactions   []UncheckedReaction
	Observables []UncheckedObservable
	Events      []UncheckedEvent
	Times       []float64 // in any order
	TimesLine   int
	TimeUnit    string
	Labels      []UncheckedLabel
	AtRest      bool
	Source      Source
}

// UncheckedSpecies declares a species.
type UncheckedSpecies struct {
	Name  string
	Law   Law        // Fixed, Poisson or Tabulated
	Value *expr.Node // the count or the mean, of parameters
	PMF   []float64  // for Tabulated
	Line  int
}

// UncheckedLabel gives a species, an observable or a parameter a readable name.
type UncheckedLabel struct {
	Name, Text string
	Line       int
}

// UncheckedValue declares a parameter, or is an assignment in an event.
type UncheckedValue struct {
	Name  string
	Value *expr.Node
	// A parameter may have one of these in place of a Value.
	Random *Quantity
	Input  *Input
	Line   int
}

// UncheckedTerm is a number of molecules. A list of terms may hold a species more than once.
type UncheckedTerm struct {
	Species string
	Count   int64
}

// UncheckedBurst is a random number of product molecules.
type UncheckedBurst struct {
	Species   string
	Law       Law
	Arguments []*expr.Node
}

// UncheckedReaction declares a reaction. If it is Reversible, Build adds the way back as a second one.
type UncheckedReaction struct {
	Name                string
	Reactants, Products []UncheckedTerm
	Bursts              []UncheckedBurst
	Rate, ReverseRate   *expr.Node
	MassAction          bool
	Reversible          bool
	// Then, if not nil, gives the two sides of what happens a Delay after each firing.
	Then  *UncheckedReaction
	Delay *Quantity
	Line  int
}

// UncheckedObservable declares a sum of species and a constant.
type UncheckedObservable struct {
	Name     string
	Terms    []UncheckedTerm
	Constant int64
	Line     int
}

// UncheckedEvent declares an event. The values in Set see the parameters as they were before it, and
// those in Add see them after it.
type UncheckedEvent struct {
	At, Every, Until *expr.Node // of parameters, as declared; the last two may be nil
	Trigger          *Trigger   // in place of those
	Set, Add         []UncheckedValue
	Divide           []UncheckedValue // without values
	Keep             *expr.Node       // may be nil
	Line             int
}
