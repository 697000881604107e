package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/report"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/study"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

func runCommand() *cobra.Command {
	var r runFlags
	command := &cobra.Command{
		Use: "run MODEL", Args: operands(1, 1), ValidArgsFunction: completeOperands(completeModel),
		Short: "Find every species' distribution at every output time",
		Long:  lines(modelDetail, "What no flag fixes is chosen to meet --tolerance, and recorded in run.json."),
		Example: lines(
			"maxkin run dimerization",
			"maxkin run telegraph --set k_on=0.5 --times 1,5,30 --out results",
			"maxkin run telegraph --out results --plot pdf --report",
			`maxkin run two-stage --probability "P >= 150" --print probabilities`),
		RunE: action(r.run),
	}
	set := command.Flags()
	set.StringVarP(&r.out, "out", "o", "", "write the tables and run.json to `DIR`")
	set.StringVar(&r.print, "print", "", "print one `TABLE` as CSV")
	offer(set, "print", tableNames())
	r.model, r.solver = addModelFlags(set).addTimeFlags(), addSolverFlags(set)
	r.solver.addTableFlags()
	r.plot = addPlotFlags(set)
	set.BoolVar(&r.report, "report", false, "also write "+report.File+", a page with a time slider; needs --out")
	set.BoolVar(&r.strict, "strict", false, "exit with 3 also if a result is only approximate")
	return command
}

type runFlags struct {
	model          *modelFlags
	solver         *solverFlags
	out, print     string
	plot           *plotFlags
	strict, report bool
}

func tableNames() []string {
	var names []string
	for _, table := range tables.All {
		names = append(names, table.Name)
	}
	return names
}

// prepare loads the model and the options that run and verify share.
func prepare(in *invocation, model *modelFlags, solver *solverFlags) (*reactions.Network, pipeline.Options, error) {
	options, err := solver.resolve()
	if err != nil {
		return nil, options, err
	}
	if options.SteadyState && model.timesGiven() {
		return nil, options, usageError("give either --steady-state or output times")
	}
	network, err := model.load(in, in.args[0])
	return network, options, err
}

func (r *runFlags) run(in *invocation) error {
	network, options, err := prepare(in, r.model, r.solver)
	if err != nil {
		return err
	}
	printed, err := r.printedTable(options)
	if err != nil {
		return err
	}
	if err := r.checkOut(); err != nil {
		return err
	}
	out, err := openOutFolder(in, r.out)
	if err != nil {
		return err
	}
	defer out.close()
	if options.Runs > 0 && (options.Method == pipeline.Moments || options.Method == pipeline.FSP) {
		terminal.Say(in.stderr, "warning: --runs has no effect, since nothing is simulated; add --method ssa.")
	}
	if r.solver.bins > 0 && r.out == "" && (printed == nil || printed.Name != tables.Marginals.Name) {
		terminal.Say(in.stderr, "warning: --bins has no effect, since marginals.csv is not written; add --out or --print marginals.")
	}
	progress := terminal.NewProgress(in.stderr)
	options.Progress = progress.Show
	result, err := pipeline.Run(in.ctx, network, options)
	if progress.Clear(); err != nil {
		return err
	}
	if r.out != "" {
		if err := writeResult(out, network, result, r.solver.bins, r.extraFiles(in, network, result)); err != nil {
			return err
		}
	}
	switch stdout := folder.Cancellable(in.ctx, in.stdout); {
	case printed != nil:
		err = printed.InBins(r.solver.bins).Write(stdout, result)
	case r.out == "":
		err = terminal.Result(in.stdout, title(network), digest.ModelOf(network, nil), result)
	default:
		_, err = fmt.Fprintf(stdout, "%s: %s in %s\n", text.OneLine(network.Name()), tally(result), r.out)
	}
	if err != nil {
		return err
	}
	noteLargeJoint(in, result)
	warn(in, result)
	if status := result.Status(); status == pipeline.Unreliable || r.strict && status != pipeline.OK {
		return errDoubtful
	}
	return nil
}

func (r *runFlags) checkOut() error {
	if r.report && r.out == "" {
		return needsOut("--report")
	}
	return r.plot.check(r.out)
}

// extraFiles returns the figures and the report, if they are asked for.
func (r *runFlags) extraFiles(in *invocation, network *reactions.Network, result *pipeline.Result) []folder.File {
	files := r.plot.files(in, network, result)
	if r.report {
		page := report.Report{Network: network, Result: result, Command: in.commandLine("run"), Version: version()}
		files = append(files, folder.File{Name: report.File, Write: page.Write})
	}
	return files
}

func (r *runFlags) printedTable(options pipeline.Options) (*tables.Table, error) {
	if r.print == "" {
		return nil, nil
	}
	names := tableNames()
	i := slices.Index(names, strings.TrimSuffix(strings.ToLower(r.print), ".csv"))
	if i < 0 {
		return nil, usageError("--print: unknown table " + text.Quote(r.print) + text.Advice(r.print, names, "the tables are "+strings.Join(names, ", ")))
	}
	if table := tables.All[i]; !table.AskedFor(options) {
		return nil, usageError("--print " + table.Name + " needs " + table.Needs)
	}
	return &tables.All[i], nil
}

// noteLargeJoint tells how to save the time and the disk that joint distributions at many times take.
func noteLargeJoint(in *invocation, result *pipeline.Result) {
	const manyPairs, fewTimes = 500_000, 9 // some 20 MB of joint.csv; as many panels as a figure has
	pairs := 0
	for _, j := range result.Joints {
		pairs += len(j.P)
	}
	if pairs >= manyPairs && len(result.Joints) > fewTimes {
		terminal.Say(in.stderr, "note: --joint found %.1f million probabilities, at %d times. For a faster run and a smaller joint.csv, "+
			"name the few times that you need with --times.", float64(pairs)/1e6, len(result.Joints))
	}
}

func warn(in *invocation, result *pipeline.Result) {
	if result.Status() == pipeline.OK {
		return
	}
	rerun := func(flag, value string) string { return in.commandLine("run", flag) + " --" + flag + " " + value }
	onlyOfRun := slices.Concat([]string{"out", "print", "joint", "probability", "first-passage", "bins", "strict", "report"}, plotFlagNames)
	terminal.Warnings(in.stderr, result, rerun, in.commandLine("verify", onlyOfRun...))
}

func title(network *reactions.Network) string {
	if network.Description() == "" {
		return text.OneLine(network.Name())
	}
	return text.OneLine(network.Name() + ": " + network.Description())
}

// tally counts the marginals by status.
func tally(result *pipeline.Result) string {
	var counts [pipeline.Unreliable + 1]int
	for i := range result.Marginals {
		counts[result.Marginals[i].Status]++
	}
	var parts []string
	for status, count := range counts {
		if count > 0 {
			parts = append(parts, fmt.Sprintf("%d %v", count, pipeline.Status(status)))
		}
	}
	return fmt.Sprintf("%s (%s)", study.Plural(len(result.Marginals), "distribution"), strings.Join(parts, ", "))
}

// writeResult replaces an earlier run's files in a folder with this run's tables, the extra files
// and the record.
func writeResult(out *outFolder, network *reactions.Network, result *pipeline.Result, bins int, extra []folder.File) error {
	var stale []string
	var files []folder.File
	for _, table := range tables.All {
		if stale = append(stale, table.File()); table.AskedFor(result.Options) {
			files = append(files, folder.File{Name: table.File(), Write: func(w io.Writer) error { return table.InBins(bins).Write(w, result) }})
		}
	}
	files = append(files, extra...)
	record := tables.NewRecord(version(), network, result, namesOfFiles(files))
	record.Options.Bins = bins
	return out.replace(files, folder.File{Name: tables.RecordFile, Write: record.Write}, stale...)
}
