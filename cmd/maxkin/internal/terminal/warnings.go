package terminal

import (
	"fmt"
	"io"

	"github.com/maxkin-dev/maxkin/pipeline"
)

const mostWarnings = 8

// Warnings says what fell short of the tolerance, why, and what to try next. rerun returns the
// command line that repeats the run with one flag set, and verify is the one that checks it.
func Warnings(out io.Writer, result *pipeline.Result, rerun func(flag, value string) string, verify string) {
	found := causes(result)
	if len(found) == 0 {
		return
	}
	for _, c := range found[:min(len(found), mostWarnings)] {
		Say(out, "warning: %v.", c)
	}
	if len(found) > mostWarnings {
		Say(out, "warning: and %d more; summary.csv has each distribution's status.", len(found)-mostWarnings)
	}
	// A command is never broken, so that it can be copied.
	advise := func(aim, command string) {
		between := "  "
		if width := Width(out); width > 0 && length(aim+":"+between+command) > width {
			between = "\n  "
		}
		fmt.Fprintf(out, "%s:%s%s\n", aim, between, command)
	}
	switch o := result.Options; {
	case o.SteadyState && found[0][0].status == pipeline.Unreliable:
		Say(out, "To see where the counts go, run without --steady-state and with a late --end.")
	case o.Method == pipeline.Moments:
		advise("To use an exact solver where moments miss", rerun("method", "auto"))
		advise("To measure the true error", verify)
	case o.Runs > 0:
		advise("To simulate as many runs as the tolerance needs", rerun("runs", "0"))
	}
}
