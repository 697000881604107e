package main

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/fitting"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
)

func compareCommand() *cobra.Command {
	return &cobra.Command{
		Use: "compare DIR…", Args: operands(2, math.MaxInt), ValidArgsFunction: completeFolder,
		Short: "Rank fits of the same cells by AIC and BIC",
		Long: lines(
			"Each DIR is a folder that maxkin fit wrote. The ranking has the best first, and",
			"is for each gene if there are many. A file or a pipe gets it as CSV. A",
			"difference over 10 is decisive. Fits of different cells are refused."),
		Example: "maxkin compare two-states three-states",
		RunE: action(func(in *invocation) error {
			warnings, err := fitting.Compare(in.ctx, in.stdout, terminal.ScreenWidth(in.stdout), in.args)
			for _, warning := range warnings {
				terminal.Say(in.stderr, "warning: %v", warning)
			}
			return err
		}),
	}
}
