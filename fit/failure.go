package fit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/fit/internal/likelihood"
	"github.com/maxkin-dev/maxkin/internal/fault"
)

// failure explains why the plan gave no value.
func (j *job) failure(where string) error {
	var impossible *likelihood.ImpossibleError
	switch err := j.plan.Failure; {
	case errors.As(err, &impossible):
		counts := fmt.Sprint(impossible.Cell.Counts[0], " of ", j.problem.Observed[0])
		if len(j.readouts) == 2 {
			counts += fmt.Sprint(" and ", impossible.Cell.Counts[1], " of ", j.problem.Observed[1])
		}
		return fault.At(j.problem.CellsFile, impossible.Cell.Line,
			"this cell has %s, which the model does not reach %s: its probability is 0, or too small to compute", counts, where)
	case errors.As(err, new(*fault.Error)):
		return err
	case j.plan.order > 0:
		return fmt.Errorf("moments give no likelihood %s: %w", where, err)
	default:
		return fmt.Errorf("the master equation gives no likelihood %s: %w", where, err)
	}
}

// blameCount names the cell with the highest count, if a fit was too costly and that count is far above the rest.
func (j *job) blameCount(err error) error {
	const farAbove = 1000 // times the median
	if !errors.Is(err, law.ErrTooCostly) {
		return err
	}
	for axis, name := range j.problem.Observed {
		var cells []likelihood.Cell
		total := 0.0
		for _, c := range j.Conditions {
			for _, s := range c.Snapshots {
				for _, cell := range s.Cells {
					if cell.Counts[axis] != Missing {
						cells, total = append(cells, cell), total+cell.Number
					}
				}
			}
		}
		slices.SortStableFunc(cells, func(a, b likelihood.Cell) int { return cmp.Compare(a.Counts[axis], b.Counts[axis]) })
		below := 0.0
		middle := slices.IndexFunc(cells, func(cell likelihood.Cell) bool { below += cell.Number; return below >= total/2 })
		if middle < 0 {
			continue
		}
		if top, median := cells[len(cells)-1], cells[middle].Counts[axis]; top.Counts[axis]/farAbove > median {
			return fault.At(j.problem.CellsFile, top.Line, "this cell has %d of %s, where the median is %d, and it takes too much work "+
				"to solve the model up to such a count; correct it, or leave the cell out", top.Counts[axis], name, median)
		}
	}
	return err
}
