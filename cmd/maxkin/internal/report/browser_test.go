//go:build browser

package report

import (
	"context"
	"fmt"
	"math"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// tab is a report open in a browser.
type tab struct {
	*testing.T
	ctx context.Context
}

func findBrowser(t *testing.T) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Fatal("there is no Chromium on PATH")
	return ""
}

func open(t *testing.T, r Report) tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(findBrowser(t)), chromedp.DisableGPU,
		chromedp.WindowSize(1000, 900), chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	page, _ := pageOf(t, r)
	path := filepath.Join(t.TempDir(), File)
	if err := os.WriteFile(path, []byte(page), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, stopClock := context.WithTimeout(context.Background(), 2*time.Minute)
	t.Cleanup(stopClock)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stopBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)

	b, messages := tab{t, ctx}, chromedp.Console(ctx)
	t.Cleanup(func() { // errors of the script, and whatever the page tried to load, show on the console
		const end = "end of the test"
		b.do(chromedp.Evaluate[chromedp.Void](fmt.Sprintf("console.log(%q)", end)))
		for message, err := range messages {
			if err != nil || message.Text == end {
				break
			}
			t.Errorf("the console says: %s", message.Text)
		}
	})
	b.do(chromedp.Navigate((&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()))
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func (b tab) value(expression string) string {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		b.Fatal(err)
	}
	return value
}

func (b tab) text(selector string) string {
	b.Helper()
	return b.value(fmt.Sprintf("document.querySelector(%q).textContent", selector))
}

func (b tab) mustShow(selector, want string) {
	b.Helper()
	if got := b.text(selector); !strings.Contains(got, want) {
		b.Errorf("%s shows %q, want %q in it", selector, got, want)
	}
}

func TestInABrowser(t *testing.T) {
	r := birthDeath(t, pipeline.Options{})
	r.Result.Species[0] = markup
	r.Result.Marginals[1].Distribution = maxent.Distribution{}
	r.Result.Marginals[1].Quality = pipeline.Quality{Status: pipeline.Unreliable, Error: 1, Note: markup}
	r.Result.Marginals[2].Quality = pipeline.Quality{Status: pipeline.Approximate, Error: 0.05, Note: "a rough shape"}
	b := open(t, r)
	b.checkUsersText()
	b.checkSlider()
	b.checkReadout()
	b.checkPlayer()
	b.checkCourse()
}

func (b tab) checkCourse() {
	b.mustShow(".course", "Time (min)")
	b.mustShow(".course .event", "add 0 γ")
	b.mustShow(".course .approximate", "approximate")
	if got := b.value(`document.querySelectorAll(".course .mean").length`); got != "2" {
		b.Errorf("an unreliable time parts the mean into %s lines", got)
	}
	b.do(chromedp.Click("svg.course")) // in its middle, which is nearest to t = 1
	b.mustShow("#now", "t = 1 min")
}

// checkPlayer turns the player's clock by hand.
func (b tab) checkPlayer() {
	b.value("window.setInterval = (step) => (window.step = step, 1)")
	b.do(chromedp.Focus("#play"), chromedp.KeyEvent(kb.Enter))
	for _, time := range []string{"t = 0", "t = 0.5", "t = 1"} {
		b.mustShow("#now", time)
		b.mustShow("#play", "Pause")
		b.value("window.step()")
	}
	b.mustShow("#play", "Play")
}

func (b tab) checkUsersText() {
	for _, selector := range []string{"title", "h1", "#description", "#command", "h3", "tbody th", "tbody td:last-child"} {
		b.mustShow(selector, markup)
	}
	b.mustShow("#source", "0 -> γ @ 20")
	if got := b.value("[window.ran, document.images.length, document.scripts.length]"); got != ",0,2" {
		b.Errorf("the model's text became markup: %s", got)
	}
}

func (b tab) checkSlider() {
	b.mustShow("#verdict", "2 of 4")
	b.mustShow("#now", "t = 2")
	b.mustShow("[data-field=mean]", "17.29")
	const outline = `document.querySelector(".bars").getAttribute("d")`
	last := b.value(outline)

	b.do(chromedp.KeyEvent(strings.Repeat(kb.Tab, 6) + kb.ArrowLeft)) // past the four links and Play
	b.mustShow("#now", "t = 1")
	b.mustShow("[data-field=mean]", "12.64")
	b.mustShow("[data-field=error]", "0.05")
	b.mustShow("article .badge", "approximate")
	b.mustShow(".note", "a rough shape")
	if b.value(outline) == last {
		b.Error("the chart does not follow the slider")
	}

	b.do(chromedp.KeyEvent(kb.ArrowLeft))
	b.mustShow(".chart", "No distribution")
	b.mustShow("article .badge", "unreliable")
	b.mustShow(".note", markup)
	b.do(chromedp.KeyEvent(kb.Home + kb.End))
}

func (b tab) checkReadout() {
	b.do(chromedp.KeyEvent(kb.Tab + " " + kb.Tab + " ")) // both check boxes
	b.mustShow(".chart", "0.001")
	b.do(chromedp.KeyEvent(kb.Tab + strings.Repeat(kb.ArrowRight, 12)))
	var count int64
	var p float64
	readout := b.text(".readout")
	if _, err := fmt.Sscanf(readout, "p(%d) = %g", &count, &p); err != nil || p < 0.01 || math.Abs(p-poisson(20*(1-math.Exp(-2)), count)) > 1e-3 {
		b.Errorf("the readout is %q", readout)
	}
}
