package closure

import (
	"fmt"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/numeric/lanes"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

// Scheme is a rule that gives the moments above the order from those up to it. With modes, it
// applies to each mode's conditional moments. The zero value is Normal.
type Scheme uint8

// definitions lists every scheme. Each has a file with its number, its definition and its rule.
var definitions = [...]definition{
	Normal:             normal,
	Zero:               zero,
	Poisson:            poisson,
	LogNormal:          logNormal,
	Gamma:              gamma,
	DerivativeMatching: derivativeMatching,
	LinearNoise:        linearNoise,
}

// definition is all that is particular to a scheme. Its rule emits the code for one cumulant above
// the order, or else for one central moment.
type definition struct {
	name       string
	cumulants  bool
	neglects   bool // the rule gives 0, which Forecast takes into account
	rule       func(c *closer, alpha series.Monomial) lanes.Register
	linearised bool
}

// Schemes returns every scheme.
func Schemes() []Scheme {
	all := make([]Scheme, len(definitions))
	for i := range all {
		all[i] = Scheme(i)
	}
	return all
}

func (s Scheme) known() bool { return int(s) < len(definitions) }

// Linearised reports whether the scheme replaces each propensity by its tangent at the mean.
func (s Scheme) Linearised() bool { return s.known() && definitions[s].linearised }

// MaxOrder returns the highest order at which the scheme can be used, or 0 if it is not one of Schemes.
func (s Scheme) MaxOrder() int {
	switch {
	case !s.known():
		return 0
	case s.Linearised():
		return 2 // tangents decide the means and covariances, and nothing more
	}
	return MaxOrder
}

func (s Scheme) String() string {
	if !s.known() {
		return fmt.Sprintf("Scheme(%d)", s)
	}
	return definitions[s].name
}

// MarshalText returns the scheme's name on the command line.
func (s Scheme) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a scheme's name, in any letter case.
func (s *Scheme) UnmarshalText(text []byte) error {
	var names []string
	for scheme, d := range definitions {
		if strings.EqualFold(d.name, string(text)) {
			*s = Scheme(scheme)
			return nil
		}
		names = append(names, d.name)
	}
	return fmt.Errorf("unknown closure %q; the closures are %s", text, strings.Join(names, ", "))
}
