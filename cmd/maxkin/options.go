package main

import (
	"encoding"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/spf13/pflag"
)

// choice is a flag whose value is one of a few words.
type choice struct {
	value interface {
		fmt.Stringer
		encoding.TextUnmarshaler
	}
}

func (c choice) String() string        { return c.value.String() }
func (c choice) Set(word string) error { return c.value.UnmarshalText([]byte(word)) }
func (c choice) Type() string          { return "word" }

// solverFlags are those that fill in pipeline.Options.
type solverFlags struct {
	flags     *pflag.FlagSet
	options   pipeline.Options
	condition []string
}

// addEquationFlags declares the flags that decide which moment equations are derived.
func addEquationFlags(flags *pflag.FlagSet, orderDefault, conditionDefault string) *solverFlags {
	s := &solverFlags{flags: flags}
	flags.StringSliceVar(&s.options.Species, "species", nil, "the species and observables to report, as `A,B` (default all)")
	flags.IntVar(&s.options.Order, "order", 0, "the highest moment `M` in the equations (default "+orderDefault+")")
	flags.Var(choice{&s.options.Closure}, "closure", "the closure `NAME`: normal, zero, poisson, lognormal, gamma, derivative-matching or lna")
	flags.StringSliceVar(&s.condition, "condition", nil, "the `SPECIES` kept as discrete states: auto, none or a list (default "+conditionDefault+")")
	flags.IntVar(&s.options.MaxEquations, "max-equations", 2_000_000, "refuse more than `N` moment equations")
	return s
}

func addSolverFlags(flags *pflag.FlagSet) *solverFlags {
	s := addEquationFlags(flags, "chosen", "auto")
	o := &s.options
	flags.Float64Var(&o.Tolerance, "tolerance", 0.01, "the total variation `E` aimed for in each marginal")
	flags.Var(choice{&o.Method}, "method", "the solver's `NAME`: moments, fsp, ssa, or auto for moments first and an exact solver where they miss")
	flags.BoolVar(&o.SteadyState, "steady-state", false, "the stationary marginals, at time inf")
	flags.IntVar(&o.Moments, "moments", 0, "how many moments `m` the reconstruction uses (default chosen)")
	addFitFlags(flags, &o.Base, &o.Support, &o.Optimizer, &o.Edge)
	flags.IntVar(&o.Runs, "runs", 0, "the number `N` of simulated runs (default enough for the tolerance)")
	flags.Uint64Var(&o.Seed, "seed", 1, "the simulation's seed `S`")
	flags.IntVar(&o.MaxStates, "max-states", 2_000_000, "refuse more than `N` states in the master equation")
	return s
}

// addFitFlags declares the flags that steer a reconstruction.
func addFitFlags(flags *pflag.FlagSet, base *maxent.Base, support *maxent.Support, optimizer *maxent.Optimizer, edge *float64) {
	flags.Var(choice{base}, "base", "the `NAME` of the entropy's base measure: auto, uniform or matched")
	flags.Var(choice{support}, "support", "the `RULE` by which the support grows: christoffel, stepwise or chebyshev")
	flags.Float64Var(edge, "edge", 1e-10, "the probability `D`, relative to the peak, at which the support may end")
	flags.Var(choice{optimizer}, "optimizer", "the optimizer's `NAME`: lm, bfgs or coordinate")
}

// resolve returns the options that the flags give. The library reads 0 as "choose", so a 0 that
// was typed is refused here.
func (s *solverFlags) resolve() (pipeline.Options, error) {
	o := s.options
	for _, name := range []string{"order", "moments", "tolerance", "edge", "max-equations", "max-states"} {
		if s.flags.Changed(name) && s.flags.Lookup(name).Value.String() == "0" {
			return o, usageError("--" + name + " must be above 0")
		}
	}
	if o.Method == pipeline.Conditional {
		return o, usageError("--method: to condition, use --condition; the methods are moments, fsp, ssa and auto")
	}
	if o.Order > closure.MaxOrder {
		return o, usageError(fmt.Sprintf("--order %d is above the limit of %d", o.Order, closure.MaxOrder))
	}
	o.Species, o.Joint, o.Condition = trimmed(o.Species), trimmed(o.Joint), trimmed(s.condition)
	if len(o.Condition) == 1 && slices.Contains([]string{"auto", "none"}, o.Condition[0]) {
		o.Unconditioned, o.Condition = o.Condition[0] == "none", nil
	}
	return o, nil
}

func trimmed(words []string) []string {
	var kept []string
	for _, word := range words {
		if word = strings.TrimSpace(word); word != "" {
			kept = append(kept, word)
		}
	}
	return kept
}

// commandLine returns a command that takes this one's operands, and its flags except those named.
func (in *invocation) commandLine(verb string, except ...string) string {
	words := slices.Concat([]string{"maxkin", verb}, in.args)
	in.flags.Visit(func(f *pflag.Flag) {
		list, isList := f.Value.(pflag.SliceValue)
		switch {
		case slices.Contains(except, f.Name):
		case f.Value.Type() == "bool":
			if f.Value.String() == "true" {
				words = append(words, "--"+f.Name)
			}
		case f.Value.Type() == "stringArray":
			for _, value := range list.GetSlice() {
				words = append(words, "--"+f.Name, value)
			}
		case isList:
			words = append(words, "--"+f.Name, strings.Join(list.GetSlice(), ","))
		default:
			words = append(words, "--"+f.Name, f.Value.String())
		}
	})
	plain := regexp.MustCompile(`^[\pL\pN_@%+=:,./-]+$`)
	for i, word := range words {
		if !plain.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}
