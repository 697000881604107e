package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/batch"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/fitting"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/report"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/study"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/fit"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/input/tomlfile"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

func fitCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "fit FIT", Args: operands(1, 1), ValidArgsFunction: completeOperands(completeFile("toml")),
		Short: "Estimate a model's parameters from measured cells",
		Long: `FIT is a TOML file such as this. Its [options] may hold the flags below.

  model = "gene.toml"
  [data]
  file = "cells.csv"
  counts = { M = "spots" }
  time = "hours"
  [estimate]
  k_on = { from = 0.001, to = 1000 }

If many fits are stopped, the same command goes on from the finished ones.`,
		Example: lines(
			"maxkin fit fit.toml --out results",
			"maxkin fit fit.toml --out results --plot png --report --posterior 2000",
			"maxkin fit genes.toml --out shard-2 --shard 2/8 --intervals none"),
	}
	set := command.Flags()
	f := &fitFlags{batchFlags: addBatchFlags(set, "fit", "write the tables and fit.json to `DIR` (required)")}
	set.BoolVar(&f.evaluate, "evaluate", false, "only score the model's own values")
	f.likelihood = addLikelihoodFlags(set)
	o := &f.likelihood.options
	set.IntVar(&o.Starts, "starts", 0, "the number `N` of starts of the search (default as many as seem needed)")
	set.Uint64Var(&o.Seed, "seed", 1, "the seed `S` of the starts and the draws")
	addChoice(set, &o.Intervals, "intervals", "the `KIND` of 95% intervals", namesOf[fit.Intervals]())
	set.IntVar(&o.Posterior, "posterior", 0, "also make `N` draws from the posterior, by MCMC")
	f.model = addModelFlags(set).addStartFlag()
	f.addShareFlags(set, "fit", "the fit file, its model or a cell")
	set.Lookup("jobs").Usage = "the number `N` of fits at a time, or of a lone fit's profiles (default one for each core)"
	addChoice(set, &f.style.Format, "plot", "also draw figures in a `FORMAT`", figures.FormatNames())
	addStyleFlag(set, &f.style)
	addAxesFlag(set, &f.style)
	set.Var(listOf(&f.against), "against", "the two quantities of many fits to draw, as `X,Y` (default frequency and size, or the first and the last)")
	set.BoolVar(&f.report, "report", false, "also write report.html, one page that needs no other file")
	command.RunE = action(f.fit)
	return command
}

type fitFlags struct {
	*batchFlags
	likelihood       *likelihoodFlags
	model            *modelFlags
	evaluate, report bool
	against          []string
	network          *reactions.Network // nil in a merge
}

// likelihoodFlags say how laws are computed for a fit or a sensitivity.
type likelihoodFlags struct {
	flags   *pflag.FlagSet
	method  pipeline.Method
	options fit.Options
}

func addLikelihoodFlags(set *pflag.FlagSet) *likelihoodFlags {
	l := &likelihoodFlags{flags: set, method: pipeline.Auto}
	addChoice(set, &l.method, "method", "the solver's `NAME`", []string{pipeline.Auto.String(), pipeline.FSP.String(), pipeline.Moments.String()})
	set.Lookup("method").DefValue += ", or moments with --order or --closure"
	set.IntVar(&l.options.Order, "order", 4, "the highest moment `M`, where moments are used")
	addChoice(set, &l.options.Closure, "closure", "the `NAME` of the rule that guesses the higher moments", namesOf[closure.Scheme]())
	return l
}

func (l *likelihoodFlags) resolve() (fit.Options, error) {
	for _, name := range []string{"order", "starts", "posterior"} {
		if l.flags.Changed(name) && l.flags.Lookup(name).Value.String() == "0" {
			return l.options, usageError("--" + name + " must be above 0")
		}
	}
	if !l.flags.Changed("method") && slices.ContainsFunc(momentFlags, l.flags.Changed) {
		l.method = pipeline.Moments
	}
	o := l.options
	o.Method = &l.method
	return o, nil
}

// applyFileOptions sets the flags that the file's [options] name, unless the command line has. Values
// to set add up, with the command line's last.
func (f *fitFlags) applyFileOptions(in *invocation, file *fitting.File) error {
	settings := len(f.model.set)
	var typed []string
	in.flags.Visit(func(flag *pflag.Flag) { typed = append(typed, flag.Name) })
	applyOptions(in.flags, file.Options, func(entry *tomlfile.Value, name string) bool {
		switch {
		case slices.Contains([]string{"out", "jobs", "shard", "fingerprint", "mix-versions", "help"}, name):
			entry.Fail("%s is not part of a fit; give it on the command line, as in maxkin fit --%s", text.Quote(entry.Key), name)
		case slices.Contains([]string{"times", "end", "steps", "steady-state"}, name):
			entry.Fail("%s has no part in a fit; the time of the cells goes in [data]", text.Quote(entry.Key))
		case in.flags.Lookup(name) != nil:
			return !slices.Contains(typed, name) || name == "set"
		case readStudyOptions(nil).flags.Lookup(name) != nil:
			terminal.Say(in.stderr, "note: the option %s steers maxkin run, and has no part in a fit.", text.Quote(entry.Key))
		default:
			entry.Fail("unknown option %s%s", text.Quote(entry.Key),
				text.Advice(name, flagNames(in.flags, ""), "the options are the flags that maxkin fit --help lists"))
		}
		return false
	})
	f.model.set = slices.Concat(f.model.set[settings:], f.model.set[:settings])
	return file.Err()
}

func (f *fitFlags) load(in *invocation) (job *fitting.Job, err error) {
	job = &fitting.Job{Version: version()}
	if job.File, err = fitting.Read(in.args[0]); err != nil {
		return nil, err
	}
	if err := f.applyFileOptions(in, job.File); err != nil {
		return nil, err
	}
	if err := errors.Join(f.check(in), job.File.CheckAxes(f.against)); err != nil {
		return nil, err
	}
	if job.Options, err = f.likelihood.resolve(); err != nil {
		return nil, err
	}
	if job.Network, err = f.model.load(in, job.File.Model); err != nil {
		return nil, err
	}
	if job.Cells, err = job.File.Load(in.ctx, job.Network); err != nil {
		return nil, err
	}
	for _, warning := range job.Cells.Warnings {
		terminal.Say(in.stderr, "%v", warning)
	}
	job.Evaluate = f.evaluate
	return job, nil
}

func (f *fitFlags) fit(in *invocation) error {
	command := in.commandLine("fit")
	job, err := f.load(in)
	if err != nil {
		return err
	}
	progress := terminal.NewProgress(in.stderr)
	if job.Cells.Groups() == 1 {
		job.Options.Progress, job.Options.Workers = progress.Show, cmp.Or(f.settings.Jobs, runtime.GOMAXPROCS(0))
	} else {
		f.settings.Progress = func(done, of int) { progress.Show(study.Plural(of, "fit"), float64(done)/float64(max(of, 1))) }
	}
	if err := job.Check(); err != nil {
		return err
	}
	if f.fingerprint {
		word, err := job.Fingerprint()
		if err == nil {
			_, err = fmt.Fprintln(in.stdout, word)
		}
		return err
	}
	f.network = job.Network
	refit := fitting.Holds(f.settings.Dir)
	outcome, err := job.Run(in.ctx, f.settings)
	if progress.Clear(); err != nil {
		return explainStop(err)
	}
	if refit && outcome.Computed > 0 {
		if err := removeFitFigures(f.settings.Dir); err != nil {
			return err
		}
	}
	return f.conclude(in, outcome, outcome.Runs-outcome.Computed, command)
}

// removeFitFigures removes those that showed the fit which a folder held before.
func removeFitFigures(dir string) error {
	names := []string{report.File}
	for _, stem := range fitting.FigureNames() {
		for _, format := range figures.FormatNames() {
			names = append(names, stem+"."+format)
		}
	}
	for _, name := range names {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// conclude shows what a finished folder holds, and draws it.
func (f *fitFlags) conclude(in *invocation, outcome *batch.Outcome, kept int, command string) error {
	fits, err := fitting.Open(in.ctx, f.settings.Dir)
	if err != nil {
		return err
	}
	if err := fits.Print(in.ctx, in.stdout); err != nil {
		return err
	}
	if err := f.announce(in, outcome, kept); err != nil {
		return err
	}
	if f.style.Format == figures.None && !f.report {
		return f.verdict(outcome)
	}
	drawn, err := fits.Figures(in.ctx, f.against, f.network)
	if err != nil {
		return err
	}
	var files []folder.File
	for _, figure := range drawn {
		if f.style.Format != figures.None {
			files = append(files, f.style.File(figure.Name, figure.Write))
		}
	}
	if f.report {
		page, err := fits.Report(in.ctx, outcome, drawn, command)
		if err != nil {
			return err
		}
		files = append(files, folder.File{Name: report.File, Write: page.Write})
	}
	if err := writeFigures(in, f.settings.Dir, files); err != nil {
		return err
	}
	return f.verdict(outcome)
}
