// Package kinetics is a reaction network as the solvers see it: names resolved to indices, and time
// cut into phases within which the rates are smooth.
package kinetics

import "github.com/maxkin-dev/maxkin/internal/model/expr"

// Model is a checked network. It is never changed once built, so goroutines may share it.
type Model struct {
	Name        string
	Description string
	Species     []Species
	// Joint is the law of the initial counts, of which each species' Start is then only a marginal.
	// It is nil if they are independent, as in any model file. See StartingFrom.
	Joint       *JointStart
	Parameters  []Parameter
	Reactions   []Reaction
	Observables []Readout
	Events      []Event // at set times: by the first, then in the file's order
	Triggers    []Event // in the file's order
	Traits      []Trait
	TimeUnit    string // what a time of 1 is called, for labels; may be empty
	// Labels are what people call some species, observables and parameters, by name. They change no result.
	Labels map[string]string
	// AtRest is set if the cells have been left, from their initial counts, to reach the stationary law
	// that the rates and inputs of time 0 give. The events at 0 come after that.
	AtRest   bool
	Times    []float64 // output times, ascending; empty if the file gives none
	Source   Source    // nil unless the model is one reading of a file that other values would make another
	File     string    // where the model came from, for errors; the Line fields count in it
	Unknowns Unknowns  // see WithUnknowns

	memory     *phaseMemory
	settling   bool   // see Settling
	individual []bool // by parameter: it is a trait, or is defined by one
	varying    []bool // by parameter: see Varies
}

// Species is a kind of molecule and its count at time 0.
type Species struct {
	Name  string
	Start Start
	// Definition is the expression of parameters that gives the start's Count or Mean, if one does.
	Definition *expr.Node
	// Varies is the start's count or Poisson mean in terms of traits, if it differs between cells. Start
	// is then a Poisson law that only stands for any count.
	Varies   *expr.Node
	Line     int
	declared Law // Poisson even while a mean of 0 makes the start Fixed
}

// StartLaw returns the law of the initial count, which is Poisson even while its mean is 0.
func (s Species) StartLaw() Law {
	if s.declared == Poisson {
		return Poisson
	}
	return s.Start.Law
}

// DeclaredLaw returns the law that the Definition is for: Fixed or Poisson.
func (s Species) DeclaredLaw() Law { return s.declared }

// Law names a family of distributions on the counts.
type Law uint8

// The laws of initial counts and of bursts.
const (
	Fixed Law = iota
	Poisson
	Geometric
	Tabulated
	Binomial
)

// Start is the distribution of an initial count.
type Start struct {
	Law   Law       // Fixed, Poisson or Tabulated
	Count int64     // for Fixed
	Mean  float64   // for Poisson; positive
	PMF   []float64 // for Tabulated, from count 0; sums to 1 and has two positive entries or more
}

// Parameter is a named number, which may be defined by other parameters and the time.
type Parameter struct {
	Name       string
	Definition *expr.Node // the mean of a Random one, and the whole course of an Input
	Random     *Quantity  // nil unless it is drawn once for each cell
	Input      *Input     // nil unless it is one
	Line       int
}

// Term is a number of molecules of one species. A list of terms is sorted by species, and holds
// neither a species twice nor a zero.
type Term struct {
	Species int
	Count   int64
}

// Burst is a random number of molecules that a reaction makes besides its products.
type Burst struct {
	Species int
	Law     Law
	// Arguments are of parameters only: the size, the mean, the trials and their chance, or the probabilities.
	Arguments []*expr.Node
	Mean      *expr.Node
}

// Reaction is one direction of a reaction. It cannot fire without its reactants.
type Reaction struct {
	Name      string
	Reactants []Term
	Products  []Term
	Change    []Term // products less reactants, without the bursts
	Bursts    []Burst
	// With MassAction, the propensity is Rate times Π C(x, n) over the reactants, and Rate holds
	// no species. Otherwise Rate is the whole propensity.
	Rate       *expr.Node
	MassAction bool
	Reverse    bool // it is the way back of the reaction before it, and was declared with it
	// Delay is set if this completes the reaction before it, so long after each firing of that one. Its
	// Rate is then 1, which only says that it can happen.
	Delay *Quantity
	Line  int
}

// Readout is something whose marginal is reported: a species, or a whole-number sum of species.
type Readout struct {
	Name     string
	Terms    []Term // positive counts
	Constant int64  // added to the sum; never negative
	Line     int
}

// Handle lets the public network type hold a Model without showing it to users.
type Handle struct{ model *Model }

// Wrap returns the handle of a model.
func Wrap(model *Model) *Handle { return &Handle{model} }

// Of returns the model behind a handle, or behind a type defined as one.
func Of[H ~struct{ model *Model }](handle *H) *Model { return Handle(*handle).model }
