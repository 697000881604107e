package main

import (
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/pipeline"
)

func verifyCommand() *cobra.Command {
	var v verifyFlags
	command := &cobra.Command{
		Use: "verify MODEL", Args: operands(1, 1), ValidArgsFunction: completeOperands(completeModel),
		Short: "Show the true error beside the estimate",
		Long:  lines(modelDetail, "It solves the master equation, or simulates where that is cheaper, and compares."),
		Example: lines(
			"maxkin verify telegraph",
			"maxkin verify dimerization --order 4 --base uniform --out results --plot png"),
		RunE: action(v.verify),
	}
	set := command.Flags()
	set.StringVarP(&v.out, "out", "o", "", "write the run's tables, verify.csv and exact.csv to `DIR`")
	v.model, v.solver = addModelFlags(set).addTimeFlags(), addSolverFlags(set)
	v.plot = addPlotFlags(set)
	return command
}

type verifyFlags struct {
	model  *modelFlags
	solver *solverFlags
	plot   *plotFlags
	out    string
}

func (v *verifyFlags) verify(in *invocation) error {
	network, options, err := prepare(in, v.model, v.solver)
	if err != nil {
		return err
	}
	if err := v.plot.check(v.out); err != nil {
		return err
	}
	out, err := openOutFolder(in, v.out)
	if err != nil {
		return err
	}
	defer out.close()
	progress := terminal.NewProgress(in.stderr)
	options.Progress = progress.Show
	verification, err := pipeline.Verify(in.ctx, network, options)
	if progress.Clear(); err != nil {
		return err
	}
	if v.out != "" {
		extra := []folder.File{
			{Name: "verify.csv", Write: func(w io.Writer) error { return tables.WriteVerification(w, verification) }},
			{Name: "exact.csv", Write: func(w io.Writer) error { return tables.Marginals.Write(w, verification.Exact) }},
		}
		if v.plot.asked() {
			model := digest.ModelOf(network, verification.Result.Times)
			extra = slices.Concat(extra, v.plot.files(in, network, verification.Result), figures.OfVerification(model, verification, v.plot.style))
		}
		if err := writeResult(out, network, verification.Result, 0, extra); err != nil {
			return err
		}
	}
	misjudged, err := terminal.Verification(in.stdout, title(network), digest.ModelOf(network, nil), verification)
	if err != nil {
		return err
	}
	if verification.Exact.Status() == pipeline.Unreliable {
		terminal.Say(in.stderr, "warning: the exact solvers could not find every distribution, so some are unchecked.")
	}
	if misjudged > 0 || max(verification.Result.Status(), verification.Exact.Status()) == pipeline.Unreliable {
		return errDoubtful
	}
	return nil
}
