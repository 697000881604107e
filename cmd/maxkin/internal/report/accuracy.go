package report

import (
	"fmt"
	"strconv"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// tally counts marginals by status.
type tally [pipeline.Unreliable + 1]int

// verdict sums up the statuses in a sentence or two.
func verdict(result *pipeline.Result) string {
	var counts tally
	for i := range result.Marginals {
		counts[result.Marginals[i].Status]++
	}
	tolerance := strconv.FormatFloat(result.Options.Tolerance, 'g', -1, 64)
	text := "Every distribution's estimated error is within the tolerance of " + tolerance + "."
	if counts[pipeline.OK] < len(result.Marginals) {
		text = fmt.Sprintf("Distributions within the tolerance of %s: %d of %d. Approximate: %d. Unreliable: %d.",
			tolerance, counts[pipeline.OK], len(result.Marginals), counts[pipeline.Approximate], counts[pipeline.Unreliable])
	}
	worst := pipeline.OK
	for _, joint := range result.Joints {
		worst = max(worst, joint.Status)
	}
	if worst != pipeline.OK {
		text += " The joint distribution is " + worst.String() + " at its worst; run.json has its errors."
	}
	return text
}

// accuracy is a species' statuses over all the output times, and its worst marginal.
type accuracy struct {
	Species           string
	Counts            tally
	Status            pipeline.Status
	Time, Error, Note string
}

// accuracyOf returns a row for each species that is shown.
func accuracyOf(result *pipeline.Result, shown []species) (rows []accuracy) {
	for _, s := range shown {
		course := digest.CourseOf(result, s.index)
		worst := course.Worst(digest.Run{To: len(course)})
		row := accuracy{
			Species: s.Name, Status: worst.Status, Time: timeText(worst.Time),
			Error: errorText(worst.Quality, result.Options.Tolerance), Note: shortened(worst.Note, longestLine),
		}
		for _, m := range course {
			row.Counts[m.Status]++
		}
		rows = append(rows, row)
	}
	return rows
}

func errorText(q pipeline.Quality, tolerance float64) string {
	if q.Status == pipeline.Unreliable {
		return "unknown"
	}
	return strconv.FormatFloat(tables.ShownError(q, tolerance), 'g', 3, 64)
}
