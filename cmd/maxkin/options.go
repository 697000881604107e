package main

import (
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// conditionWords are what --condition takes in place of species.
var conditionWords = []string{"auto", "none"}

// momentFlags steer the moment equations or the reconstruction from them. Another method would pass
// over them, so without --method each of them implies moments.
var momentFlags = []string{"order", "moments", "closure", "condition", "base", "support", "edge", "optimizer"}

func methodNames() (names []string) {
	for _, method := range pipeline.Methods() {
		names = append(names, method.String())
	}
	return names
}

// solverFlags are those that fill in pipeline.Options.
type solverFlags struct {
	flags     *pflag.FlagSet
	options   pipeline.Options
	condition []string
	bins      int // the most rows of a marginal in its table, or 0 for a row to each count
}

// addEquationFlags declares the flags that decide which moment equations are derived.
func addEquationFlags(set *pflag.FlagSet, orderDefault, conditionDefault string) *solverFlags {
	s := &solverFlags{flags: set}
	set.Var(listOf(&s.options.Species), "species", "the species and observables to report, as `A,B` (default all)")
	set.IntVar(&s.options.Order, "order", 0, "the highest moment `M` in the equations (default "+orderDefault+")")
	addChoice(set, &s.options.Closure, "closure", "the `NAME` of the rule that guesses the higher moments", namesOf[closure.Scheme]())
	set.Var(listOf(&s.condition), "condition", "the `SPECIES` whose every count is a case of its own: auto, none or a list (default "+conditionDefault+")")
	set.IntVar(&s.options.MaxEquations, "max-equations", 2_000_000, "refuse more than `N` moment equations")
	return s
}

func addSolverFlags(set *pflag.FlagSet) *solverFlags {
	s := addEquationFlags(set, "chosen", "auto")
	o := &s.options
	set.Float64Var(&o.Tolerance, "tolerance", 0.01, "the error `E` aimed for: the most by which any probability may be wrong")
	o.Method = pipeline.Auto
	addChoice(set, &o.Method, "method", "the solver's `NAME`", methodNames())
	set.Lookup("method").DefValue += ", or moments with a flag that steers them, such as --order"
	set.BoolVar(&o.SteadyState, "steady-state", false, "the distributions that the cells settle to, as time inf")
	set.Float64Var(&o.Budget, "budget", 0, "the most work to do, counted in rough `SECONDS` of one core (default 60 for auto and sampled, else no limit)")
	set.IntVar(&o.Moments, "moments", 0, "how many moments `m` the reconstruction uses (default chosen)")
	addFitFlags(set, &o.Base, &o.Support, &o.Optimizer, &o.Edge)
	set.IntVar(&o.Runs, "runs", 0, "the number `N` of simulated runs (default enough for the tolerance)")
	set.Uint64Var(&o.Seed, "seed", 1, "the simulation's seed `S`")
	set.IntVar(&o.MaxStates, "max-states", 2_000_000, "refuse more than `N` states in the master equation")
	return s
}

// addTableFlags declares the flags that decide what the tables of a run or a study hold.
func (s *solverFlags) addTableFlags() {
	s.flags.Var(listOf(&s.options.Joint), "joint", "also the joint distribution of `A,B`")
	s.flags.Var(repeated(&s.options.Events), "probability", "also the probability of a `RANGE` of counts, such as \"P >= 100\", with bounds; repeatable")
	s.flags.Var(repeated(&s.options.FirstPassage), "first-passage", "also the probability that a `CONDITION` such as \"X >= 15\" has been true by each time; repeatable")
	s.flags.IntVar(&s.bins, "bins", 0, "pool each distribution in marginals.csv into at most `N` rows, with a last column width")
}

// addFitFlags declares the flags that steer a reconstruction.
func addFitFlags(set *pflag.FlagSet, base *maxent.Base, support *maxent.Support, optimizer *maxent.Optimizer, edge *float64) {
	addChoice(set, base, "base", "the `NAME` of the simple distribution that is bent to match the moments", namesOf[maxent.Base]())
	addChoice(set, support, "support", "the `RULE` that finds the range of counts", namesOf[maxent.Support]())
	set.Float64Var(edge, "edge", 1e-10, "the probability `D`, relative to the peak, at which a tail may end")
	addChoice(set, optimizer, "optimizer", "the optimizer's `NAME`", namesOf[maxent.Optimizer]())
}

// resolve returns the options that the flags give. The library reads 0 as "choose", so a 0 that
// was typed is refused here.
func (s *solverFlags) resolve() (pipeline.Options, error) {
	o := s.options
	for _, name := range []string{"order", "moments", "tolerance", "budget", "edge", "max-equations", "max-states"} {
		if s.flags.Changed(name) && s.flags.Lookup(name).Value.String() == "0" {
			return o, usageError("--" + name + " must be above 0")
		}
	}
	if s.flags.Changed("bins") && s.bins < 1 {
		return o, usageError("--bins must be above 0")
	}
	if o.Method == pipeline.Conditional {
		return o, usageError("--method: to condition, use --condition; the methods are " + joinWith("and", methodNames()))
	}
	if o.Order > closure.MaxOrder {
		return o, usageError(fmt.Sprintf("--order %d is above the limit of %d", o.Order, closure.MaxOrder))
	}
	if !s.flags.Changed("method") && slices.ContainsFunc(momentFlags, s.flags.Changed) {
		o.Method = pipeline.Moments
	}
	o.Condition = s.condition
	if len(o.Condition) == 1 && slices.Contains(conditionWords, o.Condition[0]) {
		o.Unconditioned, o.Condition = o.Condition[0] == "none", nil
	}
	return o, nil
}
