package main

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/reconstruct"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/study"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/internal/input/counts"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/maxent"
)

func reconstructCommand() *cobra.Command {
	var r reconstructFlags
	command := &cobra.Command{
		Use: "reconstruct FILE", Args: operands(1, 1),
		Short: "Find distributions from moments or from single-cell counts",
		Long: lines(
			"FILE is a table (CSV, .gz or .xlsx), a 10x folder, or - for standard input. It",
			"has one distribution per row, in the columns mean,central2,… or mean,sd or",
			"raw1,raw2,… and, if wanted, min,max,step. Other columns are labels. With",
			"--samples or --layout it has the counts of single cells."),
		Example: lines(
			"maxkin reconstruct moments.csv --moments 6",
			"maxkin reconstruct cells.xlsx --samples mRNA --by time --out fits --plot png",
			"maxkin reconstruct histogram.csv --samples mRNA --cells n",
			"maxkin reconstruct umi.tsv.gz --layout genes-by-cells --samples Actb,Fos",
			"maxkin run dimerization --print moments | maxkin reconstruct - --print fits"),
		RunE: action(r.run),
	}
	set, o := command.Flags(), &r.options
	set.StringVarP(&r.out, "out", "o", "", "write distributions.csv and fits.csv to `DIR`")
	set.Var(repeated(&o.Samples), "samples", "the `COLUMNS` with each cell's count, or the genes of a matrix (default all)")
	set.StringVar(&o.Cells, "cells", "", "the table is a histogram, with each row's number of cells in this `COLUMN`")
	addChoice(set, &o.Layout, "layout", "the `LAYOUT` of the cells", counts.LayoutNames)
	set.Var(listOf(&o.By), "by", "group the cells by these `COLUMNS`")
	set.StringVar(&o.Sheet, "sheet", "", "the `NAME` of a workbook's sheet (default the first that has the columns)")
	addChoice(set, &o.Features, "features", "the `KIND` of curve that is fitted to cells", namesOf[maxent.Features]())
	set.IntVar(&o.Moments, "moments", 0, "how many moments `m` to use (default all in the file, or as many as the sample supports)")
	set.Func("min", "the least possible count `N` (default the column min, or 0)", setCount(&o.Min))
	set.Func("max", "the greatest possible count `N` (default the column max, or none)", setCount(&o.Max))
	set.Func("step", "the gap `N` between possible counts (default the column step, or 1)", setCount(&o.Step))
	addFitFlags(set, &o.Fit.Base, &o.Fit.Support, &o.Fit.Optimizer, &o.Fit.Edge)
	set.StringVar(&r.print, "print", "distributions", "the `TABLE` to print, of probabilities or with a row on each fit")
	offer(set, "print", []string{"distributions", "fits"})
	r.plot = addPlotFlags(set)
	return command
}

// setCount reads a flag whose absence must be told from 0.
func setCount(count **int64) func(string) error {
	return func(word string) error {
		x, ok := parseNumber(word)
		if !ok || x != math.Trunc(x) || math.Abs(x) > kinetics.MaxCount {
			return errors.New(text.Quote(word) + " is not a whole number in range")
		}
		*count = new(int64(x))
		return nil
	}
}

type reconstructFlags struct {
	options    reconstruct.Options
	out, print string
	plot       *plotFlags
}

// polynomialFlags steer a fit to moments, so each of them asks for polynomial features.
var polynomialFlags = []string{"moments", "base", "support", "edge", "optimizer"}

func (r *reconstructFlags) resolve(set *pflag.FlagSet, path string) (reconstruct.Options, error) {
	o := r.options
	o.Samples = slices.DeleteFunc(o.Samples, func(name string) bool { return strings.TrimSpace(name) == "" })
	o.Describe = r.printsFits() || r.out != ""
	if counts.IsTenX(path) {
		o.Layout = counts.GenesByCells
	}
	pin := slices.IndexFunc(polynomialFlags, set.Changed)
	if pin >= 0 && o.Features == maxent.AutoFeatures {
		o.Features = maxent.Polynomial
	}
	switch {
	case pin >= 0 && o.Features != maxent.Polynomial:
		return o, usageError(fmt.Sprintf("--%s is for polynomial features, not --features %v", polynomialFlags[pin], o.Features))
	case !o.OfCells() && o.Features != maxent.AutoFeatures && o.Features != maxent.Polynomial:
		return o, usageError(fmt.Sprintf("--features %v needs cells, named by --samples COLUMN; moments fix only polynomial features", o.Features))
	case set.Changed("moments") && (o.Moments < 1 || o.Moments > reconstruct.MaxMoments):
		return o, usageError(fmt.Sprintf("--moments %d is outside the limits of 1 and %d", o.Moments, reconstruct.MaxMoments))
	case !(o.Fit.Edge > 0 && o.Fit.Edge < 1):
		return o, usageError("--edge must be above 0 and below 1")
	case o.Step != nil && *o.Step < 1:
		return o, usageError("--step must be 1 or more")
	case o.Min != nil && o.Max != nil && *o.Max < *o.Min:
		return o, usageError("--max is below --min")
	case !o.OfCells() && (len(o.By) > 0 || o.Cells != "" || set.Changed("samples")):
		return o, usageError("name the column of counts with --samples COLUMN; --by groups its cells, and --cells weighs them")
	case !r.printsFits() && !strings.EqualFold(r.print, "distributions"):
		return o, usageError("--print: unknown table " + text.Quote(r.print) + "; the tables are distributions and fits")
	}
	return o, r.plot.check(r.out)
}

func (r *reconstructFlags) printsFits() bool { return strings.EqualFold(r.print, "fits") }

func (r *reconstructFlags) run(in *invocation) error {
	options, err := r.resolve(in.flags, in.args[0])
	if err != nil {
		return err
	}
	if r.wouldReplace(in.args[0]) {
		return usageError("--out: the results would replace " + in.args[0] + ", which is being read; name another folder")
	}
	out, err := openOutFolder(in, r.out)
	if err != nil {
		return err
	}
	defer out.close()
	input := reconstruct.Input{Name: in.args[0]}
	if input.Name == "-" {
		input = reconstruct.Input{Name: "standard input", Stream: os.Stdin}
	}
	job, err := reconstruct.Open(in.ctx, input, options)
	if err != nil {
		return err
	}
	defer job.Close()
	stdout, printed := bufio.NewWriterSize(in.stdout, 1<<16), reconstruct.Outputs{}
	if r.printsFits() {
		printed.Fits = stdout
	} else if r.out == "" || in.flags.Changed("print") {
		printed.Distributions = stdout
	}
	var outcome *reconstruct.Outcome
	if r.out == "" {
		outcome, err = job.Run(in.ctx, printed)
	} else if outcome, err = r.writeFolder(out, job, printed); err == nil && outcome.Count > 0 && !in.flags.Changed("print") {
		fmt.Fprintf(stdout, "%s in %s\n", study.Plural(outcome.Count, "distribution"), r.out)
	}
	if err := cmp.Or(stdout.Flush(), err); err != nil {
		return err
	}
	for _, warning := range outcome.Warnings {
		terminal.Say(in.stderr, "warning: %s.", warning)
	}
	if drawn := len(outcome.Figure.Panels); r.plot.asked() && drawn < outcome.Count {
		terminal.Say(in.stderr, "note: only the first %d of the %d distributions are drawn.", drawn, outcome.Count)
	}
	return outcome.Mistakes
}

func (r *reconstructFlags) wouldReplace(path string) bool {
	input, err := os.Stat(path)
	return err == nil && r.out != "" && slices.ContainsFunc([]string{distributionsFile, fitsFile}, func(name string) bool {
		output, err := os.Stat(filepath.Join(r.out, name))
		return err == nil && os.SameFile(input, output)
	})
}

const distributionsFile, fitsFile = "distributions.csv", "fits.csv"

// reconstructRecord is reconstruct.json, which says how a folder was made.
type reconstructRecord struct {
	Format  int      `json:"format"`
	Program string   `json:"program"`
	Version string   `json:"version"`
	Command string   `json:"command"`
	Files   []string `json:"files"`
}

func (r reconstructRecord) write(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

// writeFolder does the job as it writes the first file, since the distributions may not fit in memory.
// If none is found, the folder stays as it was.
func (r *reconstructFlags) writeFolder(out *outFolder, job *reconstruct.Job, printed reconstruct.Outputs) (outcome *reconstruct.Outcome, err error) {
	both := func(file, stdout io.Writer) io.Writer { return io.MultiWriter(file, cmp.Or(stdout, io.Discard)) }
	var fits bytes.Buffer
	files := []folder.File{
		{Name: distributionsFile, Write: func(file io.Writer) (err error) {
			w := bufio.NewWriterSize(file, 1<<16)
			outcome, err = job.Run(out.in.ctx, reconstruct.Outputs{Distributions: both(w, printed.Distributions), Fits: both(&fits, printed.Fits)})
			if err == nil && outcome.Count == 0 {
				err = outcome.Mistakes
			}
			return cmp.Or(err, w.Flush())
		}},
		{Name: fitsFile, Write: func(w io.Writer) error { _, err := fits.WriteTo(w); return err }},
	}
	if r.plot.asked() {
		files = append(files, r.plot.style.File("distributions", func(w io.Writer, s figures.Style) error { return outcome.Figure.Write(w, s) }))
	}
	record := reconstructRecord{1, "maxkin", version(), out.in.commandLine("reconstruct"), namesOfFiles(files)}
	if err = out.replace(files, folder.File{Name: "reconstruct.json", Write: record.write}); outcome != nil && outcome.Count == 0 {
		return outcome, nil
	}
	return outcome, err
}
