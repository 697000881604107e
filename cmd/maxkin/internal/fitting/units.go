package fitting

import (
	"slices"
	"strings"
	"unicode"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
)

// timeUnits lists the spellings of each unit, its plain name first.
var timeUnits = [][]string{
	{"seconds", "second", "secs", "sec", "s"}, {"minutes", "minute", "mins", "min"},
	{"hours", "hour", "hrs", "hr", "h"}, {"days", "day", "d"},
}

// unitIn returns the unit of time that a title ends with, as "Time (h)" and "t_min" do, or "".
func unitIn(title string) string {
	words := strings.FieldsFunc(strings.ToLower(title), func(r rune) bool { return !unicode.IsLetter(r) })
	for _, spellings := range timeUnits {
		if len(words) > 0 && slices.Contains(spellings, words[len(words)-1]) {
			return spellings[0]
		}
	}
	return ""
}

// doubtTimeUnit warns if the column of times names another unit than the model does.
func (c *Cells) doubtTimeUnit(modelUnit string) {
	if ours, theirs := unitIn(modelUnit), unitIn(c.time.name); ours != "" && theirs != "" && ours != theirs {
		c.Warnings = append(c.Warnings, fault.At(c.table.File, 0, "the column %s seems to be in %s, but the model's time is in %s, "+
			"and nothing is converted; change one of them", text.Quote(c.time.name), theirs, ours).Error())
	}
}
