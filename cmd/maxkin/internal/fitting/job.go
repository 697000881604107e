package fitting

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/batch"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/study"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/fit"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/reactions"
)

// Job is everything that decides the fits of a folder.
type Job struct {
	File     *File
	Network  *reactions.Network
	Cells    *Cells
	Options  fit.Options
	Evaluate bool
	// Version is the program's.
	Version string

	fitter *fit.Fitter
}

// Check returns the mistakes that would fail every fit.
func (j *Job) Check() (err error) {
	c, path := j.Cells, j.File.faults.File
	if len(j.File.Unknowns) == 0 && !j.Evaluate {
		return fault.At(path, 0, "there is nothing to estimate; add [estimate] with a line such as k = { from = 0.01, to = 100 }, or use --evaluate")
	}
	problem := fit.Problem{
		Network: j.Network, Observed: c.observed, Unknowns: j.File.Unknowns, Derived: j.File.Derived, Capture: c.captureParameter,
		File: path, CellsFile: c.table.File, Line: c.line,
	}
	if j.fitter, err = fit.New(problem, j.Options); err != nil {
		return err
	}
	var mistake *fault.Error
	if err = j.fitter.Check(c.samples(c.groups[0])); c.Groups() > 1 && errors.As(err, &mistake) && mistake.File == c.table.File {
		return nil // a group's own cells fail only that group
	}
	return err
}

// Run does those fits of a shard that its folder does not yet hold. Check must have passed. A lone fit is
// done anew in place of an earlier one, as a run is, unless it is a mere score and that has estimates.
func (j *Job) Run(ctx context.Context, settings batch.Settings) (*batch.Outcome, error) {
	m := j.manifest(settings.Shard)
	work := batch.Work{
		Manifest: m,
		Compute:  func(ctx context.Context, run int) (batch.Rows, error) { return j.rows(ctx, m, j.Cells.groups[run-1]) },
		Replaces: func(held batch.Manifest) bool {
			losesEstimates := m.Options.Evaluate && !held.(*manifest).Options.Evaluate
			return held.Heading().Runs == 1 && !losesEstimates && (m.Runs > 1 || held.Difference(m) != "" || m.Shard == batch.Whole)
		},
	}
	for _, t := range m.tables() {
		work.Headers = append(work.Headers, []byte(Kind.Key+","+t.columns+"\n"))
	}
	if m.hasModel() {
		work.Headers = append(work.Headers, nil)
	}
	outcome, err := batch.Run(ctx, work, settings)
	if stopped, ok := errors.AsType[*batch.Stopped](err); ok && m.Runs == 1 {
		err = stopped.Cause
	}
	return outcome, err
}

// rows fails only if the folder cannot go on, or for a mistake in a lone fit. Any other failure is a row.
func (j *Job) rows(ctx context.Context, m *manifest, g group) (batch.Rows, error) {
	result, failure := j.attempt(ctx, g)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var mistake *fault.Error
	if errors.As(failure, &mistake) && m.Runs == 1 {
		return nil, failure
	}
	prefix, texts := string(batch.Text("", func(w *tables.Writer) { w.Text(g.name, "") })), make(batch.Rows, len(m.Tables()))
	if failure != nil {
		note := strings.Join(study.Causes(failure), ". ")
		if mistake != nil && mistake.File == j.Cells.table.File && mistake.Line > 0 {
			note = fmt.Sprintf("line %d: %s", mistake.Line, note)
		}
		texts[0] = batch.Text(prefix, func(w *tables.Writer) {
			w.Text("", "", "", "", "", "", batch.Failed, oneLine(note))
			w.EndRow()
		})
		return texts, nil
	}
	for i, t := range m.tables() {
		texts[i] = batch.Text(prefix, func(w *tables.Writer) { t.rows(w, result) })
	}
	if m.hasModel() {
		texts[len(texts)-1] = j.modelText(result)
	}
	return texts, nil
}

func (j *Job) attempt(ctx context.Context, g group) (result *fit.Result, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			result, err = nil, fmt.Errorf("a bug in maxkin stopped this fit: %v", cause)
		}
	}()
	if j.Evaluate {
		return j.fitter.Evaluate(ctx, j.Cells.samples(g))
	}
	return j.fitter.Fit(ctx, j.Cells.samples(g))
}

func (j *Job) modelText(result *fit.Result) []byte {
	var text []byte
	for _, u := range j.File.Unknowns {
		first := slices.IndexFunc(result.Estimates, func(e fit.Estimate) bool { return strings.HasPrefix(e.Name, u.Name+"[") })
		if u.Per != "" && first >= 0 {
			text = fmt.Appendf(text, "# %s has the value of %s here; estimates.csv has the others.\n", u.Name, oneLine(result.Estimates[first].Name))
		}
	}
	return append(text, result.Network.TOML()...)
}
