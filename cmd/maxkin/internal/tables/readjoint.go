package tables

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/sheet"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// Joints reads the joint distribution at some of the Times, with its quality. It returns none if the run
// did not ask for one.
func (s *Stored) Joints(ctx context.Context, times []float64) ([]pipeline.Joint, error) {
	pair := s.Record.Options.Joint
	if len(pair) != 2 || len(times) == 0 {
		return nil, nil
	}
	joints := make([]pipeline.Joint, len(times))
	for i, time := range times {
		quality, found := s.jointQuality(time)
		if !found {
			return nil, fault.At(filepath.Join(s.Dir, RecordFile), 0, "this is damaged: the joint distribution has no status at time %s", TimeText(time))
		}
		joints[i] = pipeline.Joint{Time: time, A: pair[0], B: pair[1], Quality: quality}
	}
	err := s.scan(ctx, Joint, []string{"count_a", "count_b", "probability"}, func(rows *sheet.Reader, key marginalKey, cells []string) error {
		if i := slices.Index(times, key.time); i >= 0 {
			return addPair(&joints[i], rows, cells)
		}
		return nil
	})
	for _, j := range joints {
		err = cmp.Or(err, s.checkTotal(Joint, text.Quote(j.A)+" and "+text.Quote(j.B), j.Time, j.Status, j.P))
	}
	return joints, err
}

func (s *Stored) jointQuality(time float64) (q pipeline.Quality, found bool) {
	i := slices.IndexFunc(s.Record.Joints, func(j jointQuality) bool { return j.Time == TimeText(time) })
	if i < 0 {
		return q, false
	}
	recorded := s.Record.Joints[i]
	if q, found = qualityOf(recorded.Status); recorded.Error != nil {
		q.Error = *recorded.Error
	}
	return q, found
}

func addPair(j *pipeline.Joint, rows *sheet.Reader, cells []string) error {
	a, aErr := rows.Whole(cells[0])
	b, bErr := rows.Whole(cells[1])
	p, pErr := rows.Number(cells[2])
	if err := cmp.Or(aErr, bErr, pErr); err != nil {
		return err
	}
	if min(a, b) < 0 || p < 0 {
		return rows.Errorf("the row is out of range, so the table was edited; run the model again")
	}
	j.CountsA, j.CountsB, j.P = append(j.CountsA, a), append(j.CountsB, b), append(j.P, p)
	return nil
}
