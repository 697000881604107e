package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/reactions"
)

func checkCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "check MODEL", Args: operands(1, 1), ValidArgsFunction: completeOperands(completeModel),
		Short: "Show what was understood of a model",
		Long: lines(modelDetail,
			"It prints the rate of each reaction, the sums that are conserved, the possible",
			"counts and the number of moment equations."),
		Example: lines("maxkin check dimerization", "maxkin check telegraph --set k_on=0"),
	}
	model := addModelFlags(command.Flags()).addTimeFlags()
	command.RunE = action(func(in *invocation) error {
		network, err := model.load(in, in.args[0])
		if err != nil {
			return err
		}
		return check(in.stdout, network)
	})
	return command
}

func check(out io.Writer, network *reactions.Network) error {
	model, end := kinetics.Of(network), 0.0
	if len(model.Times) > 0 {
		end = model.Times[len(model.Times)-1]
	}
	phases, err := model.Phases(end)
	if err != nil {
		return err
	}
	w := terminal.Columns(out)
	fmt.Fprintln(w, title(network))
	printSpecies(w, model, phases)
	if parameters := network.Parameters(); len(parameters) > 0 {
		fmt.Fprintln(w, "\nParameters")
		for i, p := range parameters {
			fmt.Fprintf(w, "  %s\t%s\n", terminal.Named(p.Name, model.Labels), parameterText(model, i, p.Value))
		}
	}
	fmt.Fprintln(w, "\nReactions, and the rate at which each fires")
	for i, r := range model.Reactions {
		fmt.Fprintf(w, "  %s\t%s\t%s\n", text.OneLine(r.Name), model.EquationText(i), model.PropensityText(i))
	}
	fmt.Fprintln(w, "\nConservation laws")
	laws := network.ConservationLaws()
	for _, law := range laws {
		fmt.Fprintf(w, "  %v\n", law)
	}
	if len(laws) == 0 {
		fmt.Fprintln(w, "  none")
	}
	printTimes(w, model, phases)
	printEquations(w, model, phases)
	return w.Flush()
}

func printSpecies(w io.Writer, model *kinetics.Model, phases []kinetics.Phase) {
	fmt.Fprintln(w, "\nSpecies, their start, and the counts that they can take")
	for i, readout := range model.Readouts() {
		name, start := terminal.Named(readout.Name, model.Labels), "= "+model.ReadoutText(readout)
		if i < len(model.Species) {
			start = startText(model.Species[i])
		}
		counts := latticeText(phases[0].Lattices[i])
		if first, last := phases[0].Lattices[i], phases[len(phases)-1].Lattices[i]; first != last {
			counts += " at first; " + latticeText(last) + " at the end"
		}
		fmt.Fprintf(w, "  %s\t%s\t%s\n", name, start, counts)
	}
}

func parameterText(model *kinetics.Model, parameter int, value float64) string {
	switch p := model.Parameters[parameter]; {
	case p.Random != nil:
		return p.Random.String() + ", drawn once for each cell"
	case p.Input != nil:
		return inputText(p.Input)
	case model.Varies(parameter):
		return p.Definition.String()
	}
	return expr.FormatNumber(value)
}

func inputText(in *kinetics.Input) string {
	number, between := expr.FormatNumber, "linear between them"
	if in.Hold {
		between = "each held until the next"
	}
	words := fmt.Sprintf("%d values from %s to %s, at times %s to %s, %s", len(in.Values), number(slices.Min(in.Values)),
		number(slices.Max(in.Values)), number(in.Times[0]), number(slices.Max(in.Times)), between)
	if in.Period > 0 {
		words += ", with period " + number(in.Period)
	}
	return words
}

func startText(species kinetics.Species) string {
	start := species.Start
	switch {
	case species.Varies != nil && species.DeclaredLaw() == kinetics.Poisson:
		return "Poisson with mean " + species.Varies.String()
	case species.Varies != nil:
		return species.Varies.String()
	}
	switch start.Law {
	case kinetics.Poisson:
		return "Poisson with mean " + expr.FormatNumber(start.Mean)
	case kinetics.Tabulated:
		return fmt.Sprintf("random, up to %d", len(start.PMF)-1)
	}
	return fmt.Sprint(start.Count)
}

func latticeText(l maxent.Lattice) string {
	var counts []string
	for count := l.Min; len(counts) < 3 && (!l.Bounded || count <= l.Max); count += l.Step {
		counts = append(counts, fmt.Sprint(count))
	}
	if !l.Bounded || l.Max > l.Min+3*l.Step {
		counts = append(counts, "…")
	}
	if l.Bounded && l.Max > l.Min+2*l.Step {
		counts = append(counts, fmt.Sprint(l.Max))
	}
	return strings.Join(counts, ", ")
}

func printTimes(w io.Writer, model *kinetics.Model, phases []kinetics.Phase) {
	fmt.Fprintln(w, "\nTime")
	if n := len(model.Times); n > 0 {
		fmt.Fprintf(w, "  output times: %d, from %s to %s\n", n, expr.FormatNumber(model.Times[0]), expr.FormatNumber(model.Times[n-1]))
	} else {
		fmt.Fprintln(w, "  no output times: run with --end, or add a [time] table to a TOML model")
	}
	if model.AtRest {
		fmt.Fprintln(w, "  start at rest: the cells settle from their initial counts before time 0")
	}
	eventTimes := map[float64]bool{}
	for _, event := range slices.Concat(model.Events, model.Triggers) {
		fmt.Fprintf(w, "  event %s:", timingText(event))
		for _, change := range model.Changes(event) {
			fmt.Fprintf(w, " %s %s", change[0], change[1])
		}
		if len(model.Times) > 0 && event.At > slices.Max(model.Times) {
			fmt.Fprint(w, ", which is after the last output time and so has no effect")
		}
		fmt.Fprintln(w)
		for at := range event.Times() {
			if eventTimes[at] = true; at > phases[len(phases)-1].End {
				break
			}
		}
	}
	var breaks []string
	for i, phase := range phases {
		if i > 0 && phase.Start > 0 && !eventTimes[phase.Start] {
			breaks = append(breaks, fmt.Sprintf("%.9g", phase.Start))
		}
	}
	if len(breaks) > 0 {
		what := "a rate"
		if len(model.Triggers) > 0 {
			what += " or a condition"
		}
		fmt.Fprintf(w, "  jumps in %s at: %s\n", what, terminal.List(breaks))
	}
}

func timingText(event kinetics.Event) string {
	if t := event.Trigger; t != nil {
		words := "when " + t.Condition.String() + " turns true"
		if t.AtStart {
			words += " or is true at the start"
		}
		if t.Delay != nil {
			words += ", after a delay of " + t.Delay.String()
		}
		if t.Cancellable {
			words += ", if it stays true"
		}
		if t.Early {
			words += ", with the values of the firing"
		}
		return words
	}
	words := "at " + expr.FormatNumber(event.At)
	if event.Period > 0 {
		words += " and then every " + expr.FormatNumber(event.Period)
	}
	if event.Until != nil {
		words += " until " + expr.FormatNumber(event.Last)
	}
	return words
}

func printEquations(w io.Writer, model *kinetics.Model, phases []kinetics.Phase) {
	if model.HasDelays() || len(model.Triggers) > 0 {
		fmt.Fprintf(w, "\nMoment equations\n  none, since the model has %s\n", model.BeyondMoments())
		return
	}
	all := make([]int, len(model.Species))
	for i := range all {
		all[i] = i
	}
	switches, modes := states.Switches(model, phases, all)
	free := model.Reduce(switches).Free
	continuous := slices.DeleteFunc(slices.Clone(free), func(s int) bool { return slices.Contains(switches, s) })
	var names []string
	for _, s := range switches {
		names = append(names, model.Species[s].Name)
	}
	if modes == 0 {
		fmt.Fprint(w, "\nModes, such as a promoter's states\n  none: no species switches between just a few counts\n")
	} else {
		fmt.Fprintf(w, "\nModes, such as a promoter's states\n  %d, from %s\n", modes, strings.Join(names, ", "))
	}
	fmt.Fprintf(w, "\nHow many moment equations there are, with %d independent species\n  highest moment (--order)\tequations", len(free))
	if modes > 0 {
		fmt.Fprint(w, "\tequations with each mode followed apart")
	}
	for _, order := range []int{2, 3, 4, 6, 8, 10, 12} {
		fmt.Fprintf(w, "\n  %d\t%.0f", order, series.Count(len(free), order)-1)
		if modes > 0 {
			fmt.Fprintf(w, "\t%.0f", float64(modes)*series.Count(len(continuous), order))
		}
	}
	fmt.Fprintln(w, "\n  More equations take longer. maxkin chooses among these and its other methods.")
}
