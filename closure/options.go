package closure

import (
	"cmp"
	"fmt"
	"sync"

	"github.com/maxkin-dev/maxkin/internal/fault"
)

// MaxOrder is the highest order that Derive accepts.
const MaxOrder = 20

const (
	defaultOrder        = 2
	defaultNegligible   = 1e-7
	defaultMaxEquations = 2_000_000
)

// Options says which equations to derive. The zero value gives every species' mean and covariance
// under the normal closure.
type Options struct {
	// Order is the highest moment in the state; 2 by default.
	Order  int
	Scheme Scheme
	// Condition names the species whose counts are kept as discrete modes.
	Condition []string
	// Species names the species and observables that will be read; all by default. Species that
	// cannot affect them are left out of the equations.
	Species []string
	// Negligible is the probability that may be lost in cutting the set of modes; 1e-7 by default.
	Negligible float64
	// MaxEquations limits the size of the state; 2,000,000 by default.
	MaxEquations int
	// Cache, if not nil, saves compiling the same structure twice.
	Cache *Cache
}

func (o Options) withDefaults() (Options, error) {
	o.Order = cmp.Or(o.Order, defaultOrder)
	o.Negligible = cmp.Or(o.Negligible, defaultNegligible)
	o.MaxEquations = cmp.Or(o.MaxEquations, defaultMaxEquations)
	switch highest := o.Scheme.MaxOrder(); {
	case !o.Scheme.known():
		return o, fault.At("", 0, "no closure has the number %d", o.Scheme)
	case o.Order < 1 || o.Order > highest:
		return o, fault.At("", 0, "the order is %d, but the %v closure has orders from 1 to %d", o.Order, o.Scheme, highest)
	case !(o.Negligible > 0 && o.Negligible < 1):
		return o, fault.At("", 0, "the negligible probability is %g, but must be between 0 and 1", o.Negligible)
	case o.MaxEquations < 0:
		return o, fault.At("", 0, "the limit on equations is %d, but cannot be negative", o.MaxEquations)
	}
	return o, nil
}

// LimitError reports that the equations would be too many, or too long to compile.
type LimitError struct {
	Equations float64 // the number needed, or a lower bound on it
	Limit     int
	terms     float64
}

func (e *LimitError) Error() string {
	if e.terms > 0 {
		return fmt.Sprintf("%.0f equations of %.3g terms in all are too long: the limit of %d equations allows %.3g terms",
			e.Equations, e.terms, e.Limit, termsPerEquation*float64(e.Limit))
	}
	return fmt.Sprintf("%.0f equations are more than the limit of %d", e.Equations, e.Limit)
}

// Cache holds compiled equations for networks that differ only in their numbers. The zero value is
// ready, and goroutines may share it.
type Cache struct {
	mutex  sync.Mutex
	tables map[string]*tables
}

func (c *Cache) compiled(l *layout, order int, scheme Scheme) *tables {
	if c == nil {
		return compile(l, order, scheme)
	}
	key := fmt.Sprint(order, scheme, l.structure())
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.tables == nil {
		c.tables = map[string]*tables{}
	}
	if c.tables[key] == nil {
		c.tables[key] = compile(l, order, scheme)
	}
	return c.tables[key]
}
