package terminal

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// patience is how long work may take before it needs a progress bar.
const patience = 400 * time.Millisecond

// Progress shows how far long work has got. It shows nothing unless its output is a terminal.
type Progress struct {
	out      io.Writer
	began    time.Time
	stage    string
	fraction float64
	bar      *progressbar.ProgressBar
}

// NewProgress returns a display that is silent until the work has taken a while.
func NewProgress(out io.Writer) *Progress {
	if file, isFile := out.(*os.File); !isFile || !term.IsTerminal(int(file.Fd())) {
		return &Progress{}
	}
	return &Progress{out: out, began: time.Now()}
}

// Show draws a stage's bar at a fraction from 0 to 1, with the time left.
func (p *Progress) Show(stage string, fraction float64) {
	const ticks = 10_000
	if p.out == nil || time.Since(p.began) < patience {
		return
	}
	if p.bar == nil || stage != p.stage || fraction < p.fraction {
		p.Clear()
		p.stage = stage
		p.bar = progressbar.NewOptions(ticks,
			progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription(fmt.Sprintf("%.40s", stage)),
			progressbar.OptionSetWidth(15), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetPredictTime(true))
	}
	p.fraction = fraction
	p.bar.Set(int(min(max(fraction*ticks, 0), ticks-1)))
}

// Clear removes the bar.
func (p *Progress) Clear() {
	if p.bar != nil {
		p.bar.Clear()
		p.bar = nil
	}
}
