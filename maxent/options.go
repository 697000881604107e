package maxent

import (
	"fmt"
	"slices"
	"strings"
)

// Options steer a reconstruction. The zero value gives the defaults.
type Options struct {
	Base      Base
	Support   Support
	Optimizer Optimizer

	// Edge is the probability, relative to the largest, at which the support may end.
	// The default is 1e-10, or a hundredth of Tolerance if that is more.
	Edge float64

	// Tolerance is the accuracy wanted of the fit, roughly in total variation from the exact maximiser.
	// The default is 1e-9. A looser one is cheaper.
	Tolerance float64
}

// withDefaults checks the options and fills in those left at zero.
func (o Options) withDefaults() (Options, error) {
	switch {
	case int(o.Base) >= len(baseNames):
		return o, fmt.Errorf("unknown base %v", o.Base)
	case int(o.Support) >= len(supportNames):
		return o, fmt.Errorf("unknown support %v", o.Support)
	case int(o.Optimizer) >= len(optimizerNames):
		return o, fmt.Errorf("unknown optimizer %v", o.Optimizer)
	case !(o.Edge >= 0 && o.Edge < 1):
		return o, fmt.Errorf("the edge is %g, but must lie between 0 and 1", o.Edge)
	case !(o.Tolerance >= 0 && o.Tolerance < 1):
		return o, fmt.Errorf("the tolerance is %g, but must lie between 0 and 1", o.Tolerance)
	}
	if o.Tolerance == 0 {
		o.Tolerance = 1e-9
	}
	o.Tolerance = min(max(o.Tolerance, 1e-12), 1e-2)
	if o.Edge == 0 {
		o.Edge = max(1e-10, o.Tolerance/100)
	}
	o.Edge = max(o.Edge, 1e-100)
	return o, nil
}

// Base is the measure that entropy is taken relative to.
type Base uint8

const (
	// AutoBase tries both bases and takes the one whose answer moves least when two moments are left out.
	// It takes Uniform for a mean alone, and Matched for two moments.
	AutoBase Base = iota
	// Uniform weighs every count alike, which gives Shannon's entropy.
	Uniform
	// Matched is a law of (count − Min)/Step with the given mean: negative binomial if the variance exceeds
	// the mean, otherwise binomial on a bounded lattice, otherwise Poisson.
	Matched
)

// Support is the rule that finds the stretch of the lattice which holds the mass.
type Support uint8

const (
	// Christoffel starts where the moments' Christoffel function leaves little mass outside, and follows the fitted tails.
	Christoffel Support = iota
	// Stepwise starts from the moments' Gauss nodes and adds one count at a time.
	Stepwise
	// Chebyshev starts from the Gauss nodes and grows in strides set by Chebyshev's inequality.
	Chebyshev
)

// Optimizer is the method that minimises the dual.
type Optimizer uint8

const (
	// LevenbergMarquardt is Newton's method, damped where needed. It is the fastest, and falls back on the others.
	LevenbergMarquardt Optimizer = iota
	// BFGS is gonum's quasi-Newton method.
	BFGS
	// Coordinate improves one multiplier at a time.
	Coordinate
)

// Shortfall says why a fit matches fewer moments than it was given.
type Shortfall uint8

const (
	// NoShortfall means that every moment was used.
	NoShortfall Shortfall = iota
	// ImpossibleMoments means that no distribution of the possible counts has the higher moments.
	ImpossibleMoments
	// NoMaximizer means that distributions have the higher moments, but none of them has the greatest entropy.
	NoMaximizer
	// NoConvergence means that the optimizer did not reach the higher moments.
	NoConvergence
)

var (
	baseNames      = []string{"auto", "uniform", "matched"}
	supportNames   = []string{"christoffel", "stepwise", "chebyshev"}
	optimizerNames = []string{"lm", "bfgs", "coordinate"}
	shortfallNames = []string{
		"none",
		"no distribution of the possible counts has the higher moments",
		"no distribution with the higher moments has maximum entropy",
		"the fit to the higher moments did not converge",
	}
)

func nameOf[E ~uint8](value E, names []string) string {
	if int(value) < len(names) {
		return names[value]
	}
	return fmt.Sprint(uint8(value))
}

func parseName[E ~uint8](value *E, text []byte, kind string, names []string) error {
	i := slices.Index(names, strings.ToLower(strings.TrimSpace(string(text))))
	if i < 0 {
		last := len(names) - 1
		return fmt.Errorf("unknown %s %q: choose %s or %s", kind, text, strings.Join(names[:last], ", "), names[last])
	}
	*value = E(i)
	return nil
}

// String returns "auto", "uniform" or "matched".
func (b Base) String() string { return nameOf(b, baseNames) }

// MarshalText returns the word that String does.
func (b Base) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText reads a word that String returns.
func (b *Base) UnmarshalText(text []byte) error { return parseName(b, text, "base", baseNames) }

// String returns "christoffel", "stepwise" or "chebyshev".
func (s Support) String() string { return nameOf(s, supportNames) }

// MarshalText returns the word that String does.
func (s Support) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a word that String returns.
func (s *Support) UnmarshalText(text []byte) error {
	return parseName(s, text, "support", supportNames)
}

// String returns "lm", "bfgs" or "coordinate".
func (o Optimizer) String() string { return nameOf(o, optimizerNames) }

// MarshalText returns the word that String does.
func (o Optimizer) MarshalText() ([]byte, error) { return []byte(o.String()), nil }

// UnmarshalText reads a word that String returns.
func (o *Optimizer) UnmarshalText(text []byte) error {
	return parseName(o, text, "optimizer", optimizerNames)
}

// String returns "none", or the cause as a clause for a warning.
func (s Shortfall) String() string { return nameOf(s, shortfallNames) }
