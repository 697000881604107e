package fit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/fit/internal/likelihood"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

// Problem says what is to be estimated, and from which counts.
type Problem struct {
	// Network gives the first start, and every value that is not estimated. Its output times play no part.
	Network *reactions.Network
	// Observed names the one or two species or observables that are counted. Two are fitted jointly.
	Observed []string
	Unknowns []Unknown
	Derived  []Derived
	// Capture, if not empty, names a parameter that is the chance that a molecule is seen. It multiplies
	// each cell's own Capture. An unknown may have this name without being in the network.
	Capture string

	// File and CellsFile are named in errors, with the lines of the problem's parts and of cells.
	File, CellsFile string
	// Line is where Observed and Capture are given.
	Line int
}

// Unknown is a parameter or an initial count to be estimated within a range.
type Unknown struct {
	Name     string
	From, To float64
	// Linear searches the value itself, and not its logarithm. A whole number always is.
	Linear bool
	// Per, if not empty, is a key of the samples' Labels. There is one value for each label, as in g[wt].
	Per  string
	Line int
}

// Derived is a formula of parameters that is reported with an interval. It may name one value of an
// unknown that has Per, as in "g[mutant] / g[wt]".
type Derived struct {
	Name, Formula string
	Line          int
}

// Sample is cells that were measured at one time under one condition. Samples that are alike are pooled.
type Sample struct {
	Time   float64            // +Inf for the steady state
	Set    map[string]float64 // the parameters and initial counts that differ from the network's
	Labels map[string]string  // see Unknown.Per
	Cells  []Cell
}

// Missing stands for one of two counts that was not measured in a cell.
const Missing = likelihood.Missing

// Cell is a measured cell, or several that are alike.
type Cell struct {
	Counts  [2]int64 // as in Problem.Observed
	Number  int64    // of such cells; 0 means 1
	Capture float64  // the chance that each molecule was seen; 0 means 1
	Line    int
}

// Intervals is a way to find 95% intervals.
type Intervals uint8

const (
	// Profile takes the values at which the best log-likelihood is within 1.92 of the maximum.
	Profile Intervals = iota
	// Fisher takes the curvature at the maximum. It is quick, and misleading along a ridge.
	Fisher
	// None leaves the intervals out.
	None
)

var intervalNames = []string{"profile", "fisher", "none"}

func (i Intervals) String() string {
	if int(i) >= len(intervalNames) {
		return fmt.Sprintf("Intervals(%d)", i)
	}
	return intervalNames[i]
}

// MarshalText returns the word that String does.
func (i Intervals) MarshalText() ([]byte, error) { return []byte(i.String()), nil }

// UnmarshalText reads "profile", "fisher" or "none".
func (i *Intervals) UnmarshalText(word []byte) error {
	at := slices.Index(intervalNames, strings.ToLower(string(word)))
	if at < 0 {
		return fmt.Errorf("%q is not a kind of interval; give profile, fisher or none", word)
	}
	*i = Intervals(at)
	return nil
}

// Options steer a fit. The zero value gives the defaults.
type Options struct {
	// Method is pipeline.FSP or pipeline.Moments, or nil to choose by cost. Any other is an error.
	Method *pipeline.Method
	// Order is the highest moment where moments are used; 4 by default.
	Order   int
	Closure closure.Scheme

	// Starts is the number of climbs. By default there are at least 2n + 2 for n unknowns, while that takes
	// only seconds, and they go on until the best has been found twice.
	Starts    int
	Seed      uint64
	Intervals Intervals
	// Posterior is a number of draws to make by MCMC, under a prior that is flat on each range's scale.
	Posterior int

	// Workers is how many goroutines one fit may use; 0 means 1. The result does not depend on it.
	Workers int
	// Progress, if not nil, is told what is being done and how far that has got, from 0 to 1.
	Progress func(stage string, fraction float64)
}
