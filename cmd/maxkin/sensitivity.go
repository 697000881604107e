package main

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/fit"
)

func sensitivityCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "sensitivity MODEL", Args: operands(1, 1), ValidArgsFunction: completeOperands(completeModel),
		Short: "Show which times and species say most about each parameter",
		Long: lines(
			"It prints how each mean and standard deviation changes with each",
			"parameter's logarithm, and the Fisher information in one cell's count. N cells",
			"give that parameter a relative error of 1/sqrt(N * information) at best.",
			"A file or a pipe gets the table as CSV.",
			modelDetail),
		Example: lines(
			"maxkin sensitivity telegraph --times 1,5,20 --species M",
			"maxkin sensitivity my.toml --steady-state --parameters k_on,k_off"),
	}
	set := command.Flags()
	s := &sensitivityFlags{model: addModelFlags(set).addTimeFlags()}
	set.BoolVar(&s.steady, "steady-state", false, "look at the steady state, as time inf")
	set.Var(listOf(&s.design.Species), "species", "the species and observables to look at, as `A,B` (default all)")
	set.Var(listOf(&s.design.Parameters), "parameters", "the parameters, as `A,B` (default all that are given as numbers)")
	s.likelihood = addLikelihoodFlags(set)
	command.RunE = action(s.print)
	return command
}

type sensitivityFlags struct {
	model      *modelFlags
	likelihood *likelihoodFlags
	design     fit.Design
	steady     bool
}

func (s *sensitivityFlags) print(in *invocation) error {
	if s.steady && s.model.timesGiven() {
		return usageError("give either --steady-state or times")
	}
	options, err := s.likelihood.resolve()
	if err != nil {
		return err
	}
	network, err := s.model.load(in, in.args[0])
	if err != nil {
		return err
	}
	if s.steady {
		s.design.Times = []float64{math.Inf(1)}
	}
	progress := terminal.NewProgress(in.stderr)
	options.Progress = progress.Show
	all, err := fit.Sensitivities(in.ctx, network, s.design, options)
	if progress.Clear(); err != nil {
		return err
	}
	if width := terminal.ScreenWidth(in.stdout); width > 0 {
		err = printSensitivities(in.stdout, width, all)
	} else {
		err = writeSensitivities(in.stdout, all)
	}
	warnOfSensitivities(in, all)
	return err
}

func writeSensitivities(out io.Writer, all []fit.Sensitivity) error {
	const digits = 6
	w := tables.NewWriter(out)
	w.Text(sensitivityColumns...)
	w.EndRow()
	for _, row := range all {
		w.Time(row.Time)
		w.Text(row.Species, row.Parameter)
		for _, x := range []float64{row.Mean, row.SD, row.Information} {
			w.Number(x, digits)
		}
		w.EndRow()
	}
	return w.Flush()
}

var sensitivityColumns = []string{"time", "species", "parameter", "d_mean", "d_sd", "information"}

func printSensitivities(out io.Writer, width int, all []fit.Sensitivity) error {
	rows, number := [][]string{sensitivityColumns}, terminal.Number
	for _, row := range all {
		rows = append(rows, []string{terminal.Time(row.Time), row.Species, row.Parameter, number(row.Mean), number(row.SD), number(row.Information)})
	}
	const legend = "d_mean and d_sd are the changes with the parameter's logarithm. Measure where information is greatest. " +
		"Send this to a file or a pipe to get CSV."
	_, err := fmt.Fprintf(out, "%s\n%s\n", terminal.Aligned(rows), terminal.Fitted(legend, width))
	return err
}

func warnOfSensitivities(in *invocation, all []fit.Sensitivity) {
	var approximated, doubts []string
	order, doubted := 0, map[string][]string{}
	for _, row := range all {
		if row.Order > 0 && !slices.Contains(approximated, row.Species) {
			approximated, order = append(approximated, row.Species), row.Order
		}
		if row.Doubt != "" && !slices.Contains(doubted[row.Doubt], row.Species) {
			if doubted[row.Doubt] = append(doubted[row.Doubt], row.Species); !slices.Contains(doubts, row.Doubt) {
				doubts = append(doubts, row.Doubt)
			}
		}
	}
	for _, doubt := range doubts {
		terminal.Say(in.stderr, "warning: the rows of %s may be wrong: %s.", terminal.List(doubted[doubt]), doubt)
	}
	if len(approximated) > 0 {
		terminal.Say(in.stderr, "warning: the rows of %s are approximate, from moments up to order %d.", terminal.List(approximated), order)
	}
}
