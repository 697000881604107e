package main

import (
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/batch"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/study"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
)

func sweepCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "sweep STUDY", Args: operands(1, 1), ValidArgsFunction: completeOperands(completeFile("toml")),
		Short: "Run a model over a grid, a table or a sample of parameters",
		Long: `STUDY is a TOML file such as this. Its [options] are the flags of maxkin run.

  model = "telegraph"
  [grid]
  k_on = [0.1, 0.2]
  k_m = { from = 10, to = 100, points = 5, scale = "log" }
  [options]
  species = "M"

If a study is stopped, the same command goes on from its finished runs.`,
		Example: lines(
			"maxkin sweep study.toml --out results",
			"maxkin sweep study.toml --out results --plot png --statistic fano --at 10",
			"maxkin sweep study.toml --out shard-2 --shard 2/8"),
	}
	set := command.Flags()
	s := addStudyFlags(set)
	s.addShareFlags(set, "run", "the study or its model")
	command.RunE = action(s.addPlotFlags(set).sweep)
	return command
}

// studyFlags are those of sweep and merge.
type studyFlags struct {
	*batchFlags
	plot study.Plot
}

func addStudyFlags(set *pflag.FlagSet) *studyFlags {
	return &studyFlags{batchFlags: addBatchFlags(set, "run", "write the tables and their record to `DIR` (required)")}
}

func (s *studyFlags) addPlotFlags(set *pflag.FlagSet) *studyFlags {
	addChoice(set, &s.style.Format, "plot", "draw a statistic against the varied names, in a `FORMAT`", figures.FormatNames())
	addStyleFlag(set, &s.style)
	set.StringVar(&s.plot.Statistic, "statistic", "mean", "the `NAME` of what to draw")
	offer(set, "statistic", study.StatisticNames())
	set.StringVar(&s.plot.Time, "at", "", "the output `TIME` to draw (default the last)")
	set.Var(listOf(&s.plot.Of), "of", "the species to draw, as `A,B` (default all that are reported)")
	set.Var(listOf(&s.plot.Against), "against", "the varied names on the axes, as `X` or X,Y (default the first two)")
	return s
}

func (s *studyFlags) sweep(in *invocation) error {
	if err := s.check(in); err != nil {
		return err
	}
	loaded, err := loadStudy(in, in.args[0], &s.strict)
	if err != nil {
		return err
	}
	defer loaded.Design.Close()
	if s.fingerprint {
		word, err := loaded.Fingerprint(in.ctx)
		if err == nil {
			_, err = fmt.Fprintln(in.stdout, word)
		}
		return err
	}
	if s.style.Format != figures.None {
		s.plot.Present = loaded.Network
		if err := s.plot.Check(loaded); err != nil {
			return err
		}
	}
	for _, warning := range loaded.ReadingWarnings() {
		terminal.Say(in.stderr, "%s", warning)
	}
	keptMethod := loaded.KeepMethodOf(s.settings.Dir)
	progress := terminal.NewProgress(in.stderr)
	s.settings.Progress = func(done, of int) { progress.Show(study.Plural(of, "run"), float64(done)/float64(max(of, 1))) }
	outcome, err := loaded.Sweep(in.ctx, s.settings)
	if progress.Clear(); err != nil {
		return explainStop(err)
	}
	if keptMethod {
		terminal.Say(in.stderr, `note: this folder keeps the method that it was begun with; for new folders or shards to match it, add method = "moments" to [options].`)
	}
	return s.conclude(in, outcome, outcome.Runs-outcome.Computed)
}

func (s *studyFlags) conclude(in *invocation, outcome *batch.Outcome, kept int) error {
	if err := s.announce(in, outcome, kept); err != nil {
		return err
	}
	if err := s.draw(in); err != nil {
		return err
	}
	return s.verdict(outcome)
}

func (s *studyFlags) draw(in *invocation) error {
	if s.style.Format == figures.None {
		return nil
	}
	all, err := s.plot.Figures(in.ctx, s.settings.Dir)
	if err != nil {
		return err
	}
	var files []folder.File
	for _, figure := range all {
		files = append(files, s.style.File(figure.Name, figure.Write))
	}
	return writeFigures(in, s.settings.Dir, files)
}
