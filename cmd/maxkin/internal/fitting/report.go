package fitting

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/batch"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/report"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

// mostReportRows keeps a genome's page to a size that a browser opens at once.
const mostReportRows = 500

// Report returns the page of a folder with some of its figures.
func (f *Folder) Report(ctx context.Context, outcome *batch.Outcome, drawn []Figure, command string) (*report.Fit, error) {
	network, err := reactions.Parse(f.Table(ManifestFile), []byte(f.Model))
	if err != nil {
		return nil, err
	}
	page := &report.Fit{Name: network.Name(), Command: command, Version: strings.Join(f.Versions, ", "), File: f.File, Model: f.Model}
	var counts []string
	for i, t := range outcome.Tallies() {
		if t.Count > 0 {
			page.Status, page.Verdict = min(pipeline.Status(i), pipeline.Unreliable), t.Note
			counts = append(counts, fmt.Sprintf("%d %s", t.Count, t.Status))
		}
	}
	if f.Runs > 1 {
		page.Verdict = fmt.Sprintf("%d fits: %s", outcome.Runs, strings.Join(counts, ", "))
		err = f.addManyFits(ctx, page)
	} else {
		err = f.addLoneFit(ctx, page)
	}
	if err != nil {
		return nil, err
	}
	for _, figure := range drawn {
		var picture bytes.Buffer
		if err := figure.Write(&picture, figures.Style{Format: figures.SVG}); err != nil {
			return nil, err
		}
		page.Figures = append(page.Figures, report.Figure{Caption: figure.Caption, SVG: picture.Bytes()})
	}
	return page, nil
}

func (f *Folder) addLoneFit(ctx context.Context, page *report.Fit) error {
	lone, err := f.readLoneFit(ctx)
	if err != nil {
		return err
	}
	page.Summary = lone.summary
	page.Tables = []report.Table{
		{Title: "Estimates", Rows: lone.estimates, Aside: "An open end is one that the cells do not set."},
		{Title: "Posterior", Rows: lone.posterior, Aside: "The prior is flat on each range's scale."},
	}
	return f.addTable(ctx, page, "Agreement with the cells", agreementTable, "condition,time,species,cells,distance,chance,p_value",
		"The distance is the share of cells that the fit puts at other counts. Chance is what the right model would show.")
}

func (f *Folder) addManyFits(ctx context.Context, page *report.Fit) error {
	if err := f.addTable(ctx, page, "Fits", fitsTable, "group,cells,loglik,status,note", ""); err != nil {
		return err
	}
	return f.addTable(ctx, page, "Estimates", estimatesTable, "group,parameter,estimate,lower,upper,note",
		"An empty end is one that the cells do not set, or was not asked for.")
}

func (f *Folder) addTable(ctx context.Context, page *report.Fit, title, table, columns, aside string) error {
	rows, err := f.read(ctx, table, columns, mostReportRows+1)
	if len(rows) > mostReportRows {
		rows, aside = rows[:mostReportRows], fmt.Sprintf("These are the first %d rows of %s.csv. %s", mostReportRows, table, aside)
	}
	if len(rows) > 0 {
		page.Tables = append(page.Tables, report.Table{Title: title, Aside: aside, Rows: append([][]string{strings.Split(columns, ",")}, rows...)})
	}
	return err
}
