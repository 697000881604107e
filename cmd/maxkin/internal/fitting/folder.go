package fitting

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/batch"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/study"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
)

// Folder is a finished folder of fits.
type Folder struct {
	batch.Folder
	*manifest
}

// Open checks that a folder holds finished fits, as they were written.
func Open(ctx context.Context, dir string) (*Folder, error) {
	f := &Folder{Folder: batch.Folder(dir)}
	held, err := Kind.Read(dir)
	if held == nil {
		return nil, cmp.Or(err, f.Refusal("there is no %s here; name a folder that maxkin fit wrote", ManifestFile))
	}
	if f.manifest = held.(*manifest); f.Finished == nil {
		return nil, f.Refusal("this fit is unfinished; wait for it, or run it again")
	}
	missing, err := f.Inspect(ctx, held)
	if missing != "" {
		return nil, f.Refusal("%s is missing; restore it, or run the fit again", filepath.Base(missing))
	}
	return f, err
}

// Holds reports whether a folder is one of fits.
func Holds(dir string) bool {
	held, err := Kind.Read(dir)
	return held != nil || err != nil && strings.Contains(err.Error(), "format")
}

// number reads a cell, and gives NaN for an empty one.
func number(cell string) float64 {
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

func (f *Folder) has(table string) bool { return slices.Contains(f.Tables(), table) }

// read returns some columns of the first rows of a table, which the folder need not have.
func (f *Folder) read(ctx context.Context, table, columns string, most int) (rows [][]string, err error) {
	if !f.has(table) {
		return nil, nil
	}
	err = f.Scan(ctx, table, strings.Split(columns, ","), func(cells []string) {
		if len(rows) < most {
			rows = append(rows, slices.Clone(cells))
		}
	})
	return rows, err
}

// shortened rounds a cell for a reader, and puts a word in place of an empty one.
func shortened(cell, empty string) string {
	if cell == "" {
		return empty
	}
	return terminal.Number(number(cell))
}

// estimateRows returns a lone fit's estimates for a reader, under their header.
func (f *Folder) estimateRows(ctx context.Context) ([][]string, error) {
	rows, err := f.read(ctx, estimatesTable, "parameter,estimate,lower,upper,note", math.MaxInt)
	if len(rows) == 0 {
		return nil, err
	}
	shown := [][]string{{"parameter", "estimate", "95% interval", ""}}
	for _, row := range rows {
		interval := terminal.Interval(shortened(row[2], ""), shortened(row[3], ""))
		shown = append(shown, []string{row[0], shortened(row[1], "none"), interval, row[4]})
	}
	if f.Options.Intervals == "none" {
		for i := range shown {
			shown[i] = slices.Delete(shown[i], 2, 3)
		}
	}
	return shown, nil
}

// posteriorRows returns a lone fit's posterior for a reader, under its header.
func (f *Folder) posteriorRows(ctx context.Context) ([][]string, error) {
	rows, err := f.read(ctx, posteriorTable, "parameter,median,lower,upper,r_hat,effective_draws", math.MaxInt)
	if len(rows) == 0 {
		return nil, err
	}
	shown := [][]string{{"posterior", "median", "95% interval", "R-hat", "effective draws"}}
	for _, row := range rows {
		shown = append(shown, []string{row[0], shortened(row[1], ""), shortened(row[2], "") + " to " + shortened(row[3], ""), row[4], row[5]})
	}
	return shown, nil
}

// summary words a lone fit's score. It is empty if the fit failed.
func (f *Folder) summary(ctx context.Context) (string, error) {
	rows, err := f.read(ctx, fitsTable, "cells,loglik,aic,bic,method", 1)
	if len(rows) == 0 || rows[0][1] == "" {
		return "", err
	}
	row := rows[0]
	return fmt.Sprintf("log-likelihood %.3f of %s, by %s; AIC %.1f, BIC %.1f",
		number(row[1]), study.Plural(int(number(row[0])), "cell"), row[4], number(row[2]), number(row[3])), nil
}

// loneFit is what the terminal and the report both show of a single fit.
type loneFit struct {
	estimates, posterior [][]string
	summary              string
}

func (f *Folder) readLoneFit(ctx context.Context) (lone loneFit, err error) {
	if lone.estimates, err = f.estimateRows(ctx); err != nil {
		return lone, err
	}
	if lone.posterior, err = f.posteriorRows(ctx); err != nil {
		return lone, err
	}
	lone.summary, err = f.summary(ctx)
	return lone, err
}

// Print shows a lone fit at a terminal, and nothing of many.
func (f *Folder) Print(ctx context.Context, out io.Writer) error {
	if f.Runs > 1 {
		return nil
	}
	lone, err := f.readLoneFit(ctx)
	if err != nil {
		return err
	}
	width := terminal.ScreenWidth(out)
	for _, table := range []string{terminal.WithNotes(lone.estimates, width), terminal.Aligned(lone.posterior)} {
		if table != "" {
			fmt.Fprintln(out, table)
		}
	}
	if lone.summary != "" {
		_, err = fmt.Fprintln(out, terminal.Fitted(lone.summary, width))
	}
	return err
}
