package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/study"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/reactions"
)

func plotCommand() *cobra.Command {
	p := overlayFlags{style: figures.Style{Format: figures.PNG}}
	command := &cobra.Command{
		Use: "plot DIR…", Args: operands(1, math.MaxInt), ValidArgsFunction: completeFolder,
		Short: "Draw finished runs over one another",
		Long: lines(
			"Each DIR is a folder that maxkin run --out wrote. Nothing is computed again. One",
			"folder gets the figures of maxkin run --plot."),
		Example: lines(
			"maxkin plot wild-type mutant",
			`maxkin plot a b --labels "WT,ΔlacI" --species M --times 5,30 --plot pdf`,
			"maxkin plot results --style bare --out paper"),
		RunE: action(p.plot),
	}
	set := command.Flags()
	set.StringVarP(&p.out, "out", "o", "figures", "write the figures to `DIR`")
	addChoice(set, &p.style.Format, "plot", "the figures' `FORMAT`", figures.FormatNames())
	set.Var(listOf(&p.labels), "labels", "the legend's `NAMES` for the runs (default those of their folders)")
	set.Var(listOf(&p.species), "species", "the species to draw, as `A,B` (default all that the runs share)")
	set.Var(listOf(&p.times), "times", "the output `TIMES` that get a panel (default some that the runs share)")
	addStyleFlag(set, &p.style)
	addAxesFlag(set, &p.style)
	return command
}

type overlayFlags struct {
	out                    string
	style                  figures.Style
	labels, species, times []string
}

func (p *overlayFlags) plot(in *invocation) error {
	switch dirs := len(in.args); {
	case dirs > figures.MostRuns:
		return usageError(fmt.Sprintf("%d runs cannot be told apart in one figure; give at most %d", dirs, figures.MostRuns))
	case len(p.labels) > 0 && len(p.labels) != dirs:
		return usageError(fmt.Sprintf("--labels has %s for %s", study.Plural(len(p.labels), "name"), study.Plural(dirs, "folder")))
	case p.out == "":
		return usageError("--out needs a folder")
	}
	overlay, err := p.load(in)
	if err != nil {
		return err
	}
	files := overlay.Files(p.style)
	if len(files) == 0 {
		return usageError("the runs have no output time in common; run them with the same --times")
	}
	if len(overlay.Times) == 0 {
		terminal.Say(in.stderr, "note: the runs have no output time in common, so only their courses are drawn.")
	}
	return writeFigures(in, p.out, files)
}

// writeFigures adds figures to a folder, and names them.
func writeFigures(in *invocation, dir string, files []folder.File) error {
	unlock, err := lockIfPossible(in, dir)
	if err != nil {
		return err
	}
	defer unlock()
	if err := folder.Replace(in.ctx, dir, nil, files); err != nil {
		return err
	}
	for _, file := range files {
		if _, err := fmt.Fprintln(in.stdout, "drew", filepath.Join(dir, file.Name)); err != nil {
			return err
		}
	}
	return nil
}

func (p *overlayFlags) load(in *invocation) (o figures.Overlay, err error) {
	var runs []*tables.Stored
	for _, dir := range in.args {
		if _, err := os.Stat(filepath.Join(dir, study.ManifestFile)); err == nil && isOwnRecord(dir, study.ManifestFile) {
			return o, fault.At(dir, 0, "this folder holds a study; draw it with maxkin merge DIR --out DIR --plot png")
		}
		run, err := tables.OpenRun(in.ctx, dir)
		if err != nil {
			return o, err
		}
		runs = append(runs, run)
	}
	if o.Species, err = p.chooseSpecies(in, runs); err != nil {
		return o, err
	}
	if o.Times, err = p.chooseTimes(runs); err != nil {
		return o, err
	}
	labels := p.labelsOf(in.args)
	for i, run := range runs {
		next := figures.Run{Label: labels[i], Model: digest.Model{Name: run.Record.ModelName}}
		if network, err := reactions.Parse(tables.RecordFile, []byte(run.Record.Model)); err == nil {
			next.Model = digest.ModelOf(network, run.Times)
		}
		for _, earlier := range o.Runs {
			if a, b := earlier.Model.TimeUnit, next.Model.TimeUnit; a != b && a != "" && b != "" {
				return o, fault.At(run.Dir, 0, "its unit of time is %s, but that of %s is %s", text.Quote(b), text.Quote(earlier.Label), text.Quote(a))
			}
		}
		if next.Result, err = run.Result(in.ctx, o.Species); err != nil {
			return o, err
		}
		if p.wantsAll(run.Record.Options.Joint) {
			if next.Result.Joints, err = run.Joints(in.ctx, o.Times); err != nil {
				return o, err
			}
		}
		if run.Record.Options.Bins > 0 {
			terminal.Say(in.stderr, "note: %s was written with --bins, so its bars, means and quantiles are only as fine as those.", run.Dir)
		}
		o.Runs = append(o.Runs, next)
	}
	return o, nil
}

// wantsAll reports whether --species leaves out none of some species.
func (p *overlayFlags) wantsAll(species []string) bool {
	return len(p.species) == 0 || !slices.ContainsFunc(species, func(name string) bool { return !slices.Contains(p.species, name) })
}

// labelsOf names the runs by their folders, with as much of the path as tells them apart.
func (p *overlayFlags) labelsOf(dirs []string) []string {
	if len(p.labels) > 0 {
		return p.labels
	}
	var short []string
	for _, dir := range dirs {
		whole, _ := filepath.Abs(dir)
		if slices.Contains(short, filepath.Base(whole)) {
			return dirs
		}
		short = append(short, filepath.Base(whole))
	}
	return short
}

// shared returns the items of the first run that every run has.
func shared[T comparable](runs []*tables.Stored, itemsOf func(*tables.Stored) []T) []T {
	common := slices.Clone(itemsOf(runs[0]))
	for _, run := range runs[1:] {
		has := map[T]bool{}
		for _, item := range itemsOf(run) {
			has[item] = true
		}
		common = slices.DeleteFunc(common, func(item T) bool { return !has[item] })
	}
	return common
}

func (p *overlayFlags) chooseSpecies(in *invocation, runs []*tables.Stored) ([]string, error) {
	var chosen []string
	for _, name := range p.species {
		for _, run := range runs {
			if !slices.Contains(run.Species, name) {
				advice := text.Advice(name, run.Species, "it has "+terminal.List(run.Species))
				return nil, fault.At(run.Dir, 0, "this run has no species %s%s", text.Quote(name), advice)
			}
		}
		if !slices.Contains(chosen, name) {
			chosen = append(chosen, name)
		}
	}
	if chosen != nil {
		return chosen, nil
	}
	common := shared(runs, func(run *tables.Stored) []string { return run.Species })
	if len(common) == 0 {
		return nil, usageError("the runs have no species in common")
	}
	noteUndrawn(in, figures.MostSpecies, len(common))
	return common[:min(len(common), figures.MostSpecies)], nil
}

func (p *overlayFlags) chooseTimes(runs []*tables.Stored) ([]float64, error) {
	if len(p.times) == 0 {
		return figures.SomeTimes(shared(runs, func(run *tables.Stored) []float64 { return run.Times })), nil
	}
	if len(p.times) > figures.MostPanels {
		return nil, usageError(fmt.Sprintf("--times: a figure has room for %d panels", figures.MostPanels))
	}
	var times []float64
	for _, word := range p.times {
		time, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil {
			return nil, usageError("--times: " + text.Quote(word) + " is not a number")
		}
		for _, run := range runs {
			if i, found := slices.BinarySearch(run.Times, time); !found {
				near := run.Times[max(i-1, 0):min(i+1, len(run.Times))]
				return nil, fault.At(run.Dir, 0, "%s is not an output time of this run; the nearest are %s", word, strings.Trim(fmt.Sprint(near), "[]"))
			}
		}
		times = append(times, time)
	}
	return slices.Compact(slices.Sorted(slices.Values(times))), nil
}
