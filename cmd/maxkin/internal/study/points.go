package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/batch"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/terminal"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

// Figure is one figure of a study.
type Figure struct {
	// Name is a file name without its extension. No two differ only in letter case.
	Name string
	figures.Study
}

// Figures gathers the points of a plot from a folder that Sweep or Merge has finished.
func (p Plot) Figures(ctx context.Context, dir string) ([]Figure, error) {
	m, err := readManifest(dir)
	if m == nil {
		return nil, cmp.Or(err, fault.At(dir, 0, "this folder has no %s", ManifestFile))
	}
	network, err := reactions.Parse(filepath.Join(dir, ManifestFile), []byte(m.Model))
	if err != nil {
		return nil, err
	}
	d, err := p.resolve(m, network)
	if err != nil {
		return nil, err
	}
	values, doubtful, err := d.readRuns(ctx, batch.Folder(dir))
	if err != nil {
		return nil, err
	}
	points, err := d.readPoints(ctx, batch.Folder(dir), doubtful)
	if err != nil {
		return nil, err
	}
	hidden := d.chooseAxes(values)
	var all []Figure
	for i := range d.subjects {
		name := d.fileName(i)
		for slices.ContainsFunc(all, func(f Figure) bool { return strings.EqualFold(f.Name, name) }) {
			name += "_"
		}
		all = append(all, Figure{name, d.figure(i, points[i], values, hidden)})
	}
	return all, nil
}

// number reads a cell of the folder's tables, in which an undefined value is empty.
func number(cell string) float64 {
	if x, err := strconv.ParseFloat(cell, 64); err == nil {
		return x
	}
	return math.NaN()
}

// readRuns returns each varied name's values, and whether each run is unreliable or failed.
func (d *drawing) readRuns(ctx context.Context, p batch.Folder) (values [][]float64, doubtful []bool, err error) {
	columns := []string{"status"}
	for _, v := range d.Varied {
		columns = append(columns, v.column())
	}
	values = make([][]float64, len(d.Varied))
	err = p.Scan(ctx, runsTable, columns, func(cells []string) {
		doubtful = append(doubtful, cells[0] == pipeline.Unreliable.String() || cells[0] == batch.Failed)
		for i, cell := range cells[1:] {
			values[i] = append(values[i], number(cell))
		}
	})
	return values, doubtful, err
}

// readPoints returns, for each subject, a point for each run that lacks only its coordinates.
func (d *drawing) readPoints(ctx context.Context, p batch.Folder, doubtful []bool) ([][]figures.StudyPoint, error) {
	points, subjects := make([][]figures.StudyPoint, len(d.subjects)), map[string]int{}
	for i, subject := range d.subjects {
		subjects[strings.TrimSpace(subject)] = i
		for _, doubt := range doubtful {
			points[i] = append(points[i], figures.StudyPoint{Value: math.NaN(), Unreliable: doubt})
		}
	}
	// An event's rows have no status, so there the run's stands.
	table, columns := tables.Probabilities.Name, slices.Concat(d.statistic.columns, []string{"run", "time", "event"})
	if d.statistic.name != eventStatistic {
		table, columns = tables.Summary.Name, slices.Concat(d.statistic.columns, []string{"run", "time", "species", "status"})
	}
	numbers := make([]float64, len(d.statistic.columns))
	return points, p.Scan(ctx, table, columns, func(cells []string) {
		keys := cells[len(numbers):]
		subject, wanted := subjects[strings.TrimPrefix(keys[2], "'")]
		position := (int(number(keys[0])) - 1) / d.Shard.Of
		if !wanted || keys[1] != d.time || position < 0 || position >= len(doubtful) {
			return
		}
		for i := range numbers {
			numbers[i] = number(cells[i])
		}
		point := &points[subject][position]
		if value := d.statistic.value(numbers); !math.IsInf(value, 0) {
			point.Value = value
		}
		if len(keys) > 3 {
			point.Unreliable = keys[3] == pipeline.Unreliable.String()
		}
	})
}

// chooseAxes settles the names on the axes, and returns the others that take more than one value.
func (d *drawing) chooseAxes(values [][]float64) (hidden []int) {
	choose := len(d.against) == 0
	for i, column := range values {
		switch {
		case slices.Contains(d.against, i) || !slices.ContainsFunc(column, func(x float64) bool { return x != column[0] }):
		case choose && len(d.against) < 2:
			d.against = append(d.against, i)
		default:
			hidden = append(hidden, i)
		}
	}
	if len(d.against) == 0 {
		d.against = []int{0}
	}
	return hidden
}

func (d *drawing) fileName(subject int) string {
	if d.statistic.name == eventStatistic {
		return fmt.Sprintf("%s-%d", eventStatistic, slices.Index(d.Options.Probability, d.subjects[subject])+1)
	}
	return d.statistic.name + "-" + d.subjects[subject]
}

func (d *drawing) figure(subject int, points []figures.StudyPoint, values [][]float64, hidden []int) figures.Study {
	f := figures.Study{Title: d.title(), ValueLabel: d.statistic.label + " of " + d.model.Labelled(d.subjects[subject])}
	x := d.against[0]
	f.XLabel, f.LogX = d.label(x), d.Varied[x].Log || spansDecades(values[x])
	for run := range points {
		points[run].X = values[x][run]
	}
	if len(d.against) > 1 {
		y := d.against[1]
		f.YLabel, f.LogY = d.label(y), d.Varied[y].Log || spansDecades(values[y])
		for run := range points {
			points[run].Y = values[y][run]
		}
	} else if f.Curves = d.sortIntoCurves(points, values, hidden); f.Curves != nil {
		hidden = nil
	}
	// A sound run has not failed where its statistic is undefined, as is the Fano factor at a mean of 0.
	points = slices.DeleteFunc(points, func(p figures.StudyPoint) bool { return math.IsNaN(p.Value) && !p.Unreliable })
	f.Points = averaged(points)
	var others []string
	for _, i := range hidden {
		others = append(others, d.label(i))
	}
	if len(others) > 0 && len(f.Points) < len(points) {
		f.Note = "Values are averaged over " + terminal.List(others)
	} else if len(others) > 0 {
		f.Note = "The runs also differ in " + terminal.List(others)
	}
	return f
}

func (d *drawing) label(varied int) string { return d.model.Label(d.Varied[varied].Name) }

// sortIntoCurves gives each combination of the hidden values a curve, and returns their names. It returns
// nil if there are too many, or if every run has an X and a combination of its own, as in a sample.
func (d *drawing) sortIntoCurves(points []figures.StudyPoint, values [][]float64, hidden []int) (names []string) {
	byHidden := func(a, b int) (order int) {
		for _, i := range hidden {
			order = cmp.Or(order, cmp.Compare(values[i][a], values[i][b]))
		}
		return order
	}
	var firsts []int // the first run of each curve, in order of the values
	for run := range points {
		if at, found := slices.BinarySearchFunc(firsts, run, byHidden); !found {
			if firsts = slices.Insert(firsts, at, run); len(firsts) > figures.MostCurves {
				return nil
			}
		}
	}
	if len(firsts) < 2 || len(firsts) == len(points) && len(averaged(points)) == len(points) {
		return nil
	}
	for run := range points {
		points[run].Curve, _ = slices.BinarySearchFunc(firsts, run, byHidden)
	}
	for _, run := range firsts {
		var parts []string
		for _, i := range hidden {
			parts = append(parts, d.label(i)+" = "+figures.AmongOthers(values[i][run], values[i]))
		}
		names = append(names, strings.Join(parts, ", "))
	}
	return names
}

// spansDecades reports whether listed values, such as 0.1, 1, 10 and 100, call for a log scale:
// most of the distinct ones would crowd into a tenth of a linear axis.
func spansDecades(values []float64) bool {
	distinct := slices.Compact(slices.Sorted(slices.Values(values)))
	return len(distinct) > 2 && distinct[0] > 0 && distinct[(len(distinct)-1)/2] <= distinct[len(distinct)-1]/10
}

// averaged replaces the points of a curve that coincide by their mean, which is unreliable if one of them is,
// or has no value.
func averaged(points []figures.StudyPoint) []figures.StudyPoint {
	var means []figures.StudyPoint
	var counts []float64
	index := map[figures.StudyPoint]int{}
	for _, p := range points {
		place := figures.StudyPoint{X: p.X, Y: p.Y, Curve: p.Curve}
		i, seen := index[place]
		switch {
		case !seen:
			index[place] = len(means)
			means, counts = append(means, p), append(counts, 1)
		case math.IsNaN(p.Value):
			means[i].Unreliable = true
		case math.IsNaN(means[i].Value):
			means[i].Value, means[i].Unreliable = p.Value, true
		default:
			counts[i]++
			means[i].Value += (p.Value - means[i].Value) / counts[i]
			means[i].Unreliable = means[i].Unreliable || p.Unreliable
		}
	}
	return means
}
