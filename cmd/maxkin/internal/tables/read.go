package tables

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/sheet"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// mostProbabilities bounds the memory of a run that is read back, at 800 MB.
const mostProbabilities = 100_000_000

// Stored is a run's folder, read as far as its summary.
type Stored struct {
	Dir    string
	Record Record
	// Times and Species are all that the run has.
	Times   []float64
	Species []string

	qualities map[marginalKey]pipeline.Quality
}

type marginalKey struct {
	time    float64
	species string
}

// OpenRun reads what a folder of maxkin run says of itself.
func OpenRun(ctx context.Context, dir string) (*Stored, error) {
	s, path := &Stored{Dir: dir, qualities: map[marginalKey]pipeline.Quality{}}, filepath.Join(dir, RecordFile)
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fault.At(dir, 0, "there is no such folder; give one that maxkin run --out has written")
	}
	content, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fault.At(dir, 0, "this folder has no %s; give one that maxkin run --out has written", RecordFile)
	case err != nil:
		return nil, err
	}
	if err := json.Unmarshal(content, &s.Record); s.Record.Format > RecordFormat {
		return nil, fault.At(path, 0, "the folder has format %d, and this maxkin knows formats up to %d; use a newer maxkin", s.Record.Format, RecordFormat)
	} else if err != nil || s.Record.Program != "maxkin" {
		return nil, fault.At(path, 0, "this is damaged, or is not the record of a run")
	}
	if err := s.scan(ctx, Summary, []string{"status", "error"}, s.addQuality); err != nil {
		return nil, err
	}
	if s.Times = slices.Compact(slices.Sorted(slices.Values(s.Times))); len(s.Times) == 0 || len(s.qualities) != len(s.Times)*len(s.Species) {
		return nil, fault.At(filepath.Join(dir, Summary.File()), 0, "some species lack a row at some times, so the table was edited or cut short")
	}
	return s, nil
}

func (s *Stored) addQuality(rows *sheet.Reader, key marginalKey, cells []string) (err error) {
	q, known := qualityOf(cells[0])
	if !known {
		return rows.Errorf("%s is not a status", text.Quote(cells[0]))
	}
	if q.Status != pipeline.Unreliable {
		q.Error, err = rows.Number(cells[1])
	}
	if !slices.Contains(s.Species, key.species) {
		s.Species = append(s.Species, key.species)
	}
	s.Times, s.qualities[key] = append(s.Times, key.time), q
	return err
}

// qualityOf reads a status. Its Error is 1 until the caller finds the estimate.
func qualityOf(word string) (q pipeline.Quality, known bool) {
	for status := range pipeline.Unreliable + 1 {
		if word == status.String() {
			return pipeline.Quality{Status: status, Error: 1}, true
		}
	}
	return q, false
}

// scan shows visit each row's time and species, and its cells in some more columns. A column that the
// table need not have, and lacks, is empty.
func (s *Stored) scan(ctx context.Context, table Table, names []string, visit func(*sheet.Reader, marginalKey, []string) error) error {
	species := "species"
	if table.Name == Joint.Name {
		species = "species_a"
	}
	names = append([]string{"time", species}, names...)
	rows, err := sheet.Open(filepath.Join(s.Dir, table.File()), sheet.Options{Want: names})
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, picked := make([]int, len(names)), make([]string, len(names))
	for i, name := range names {
		if columns[i], err = rows.Require(name); err != nil && name != widthColumn {
			return err
		}
	}
	for ctx.Err() == nil {
		cells, err := rows.Next()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		for i, column := range columns {
			if column >= 0 {
				picked[i] = cells[column]
			}
		}
		key := marginalKey{math.Inf(1), picked[1]}
		if picked[0] != TimeText(key.time) {
			key.time, err = rows.Number(picked[0])
		}
		if err == nil {
			err = visit(rows, key, picked[2:])
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Result reads the marginals of some of the Species, with their quality and nothing else. Counts that
// were pooled share their row's probability evenly.
func (s *Stored) Result(ctx context.Context, species []string) (*pipeline.Result, error) {
	result := &pipeline.Result{Times: s.Times, Species: species, Options: pipeline.Options{Tolerance: s.Record.Options.Tolerance, Species: species}}
	result.Marginals = make([]pipeline.Marginal, 0, len(s.Times)*len(species))
	r := marginalReader{marginals: map[marginalKey]*pipeline.Marginal{}}
	for _, time := range s.Times {
		for _, name := range species {
			key := marginalKey{time, name}
			result.Marginals = append(result.Marginals, pipeline.Marginal{Time: time, Species: name, Quality: s.qualities[key]})
			r.marginals[key] = &result.Marginals[len(result.Marginals)-1]
		}
	}
	if err := s.scan(ctx, Moments, []string{"step"}, r.addStep); err != nil {
		return nil, err
	}
	if err := s.scan(ctx, Marginals, []string{"count", "probability", widthColumn}, r.addRow); err != nil {
		return nil, err
	}
	for _, m := range result.Marginals {
		if err := s.checkTotal(Marginals, text.Quote(m.Species), m.Time, m.Status, m.Distribution.P); err != nil {
			return nil, err
		}
	}
	return result, nil
}

// checkTotal refuses a distribution that has lost rows. An unreliable one may have none.
func (s *Stored) checkTotal(table Table, of string, time float64, status pipeline.Status, probabilities []float64) error {
	const lost = 1e-3 // far more than the tails and the rounding of a table
	if total := floats.Sum(probabilities); math.Abs(total-1) > lost && (total > 0 || status != pipeline.Unreliable) {
		return fault.At(filepath.Join(s.Dir, table.File()), 0,
			"the probabilities of %s at time %s add up to %.4g, so the table was edited or cut short", of, TimeText(time), total)
	}
	return nil
}

// marginalReader fills some marginals from the tables.
type marginalReader struct {
	marginals map[marginalKey]*pipeline.Marginal
	held      int64 // probabilities
}

func (r *marginalReader) addStep(rows *sheet.Reader, key marginalKey, cells []string) (err error) {
	if m := r.marginals[key]; m != nil {
		m.Lattice.Step, err = rows.Whole(cells[0])
	}
	return err
}

func (r *marginalReader) addRow(rows *sheet.Reader, key marginalKey, cells []string) error {
	m := r.marginals[key]
	if m == nil {
		return nil
	}
	d, step := &m.Distribution, max(m.Lattice.Step, 1)
	count, countErr := rows.Whole(cells[0])
	p, pErr := rows.Number(cells[1])
	width, widthErr := step, error(nil)
	if cells[2] != "" {
		width, widthErr = rows.Whole(cells[2])
	}
	if err := cmp.Or(countErr, pErr, widthErr); err != nil {
		return err
	}
	if d.P == nil {
		d.First, d.Step = count, step
	}
	gap, points := (count-d.First)/step-int64(len(d.P)), width/step
	if gap < 0 || points < 1 || (count-d.First)%step != 0 || p < 0 {
		return rows.Errorf("the row is out of order or out of range, so the table was edited; run the model again")
	}
	if r.held += gap + points; r.held > mostProbabilities {
		return rows.Errorf("the distributions have more than %d counts in all; name fewer species with --species", mostProbabilities)
	}
	d.P = append(append(d.P, make([]float64, gap)...), slices.Repeat([]float64{p / float64(points)}, int(points))...)
	return nil
}
