package terminal

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"golang.org/x/term"
)

// usualWidth is that of a terminal as it opens, and narrowest the least that anything is fitted to.
const usualWidth, narrowest = 80, 40

// Width returns the columns of the terminal that out is, or else those that the variable COLUMNS gives.
// It is 0 for a pipe or a file, whose lines a script may need whole.
func Width(out io.Writer) int {
	if width := ScreenWidth(out); width > 0 {
		return width
	}
	if width, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && width > 0 {
		return max(width, narrowest)
	}
	return 0
}

// ScreenWidth returns the columns of the terminal that out is. It is 0 for a pipe or a file, whatever
// COLUMNS says, so it decides on what scripts must never see.
func ScreenWidth(out io.Writer) int {
	if file, isFile := out.(*os.File); isFile {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
			return max(width, narrowest)
		}
	}
	return 0
}

func length(s string) int { return utf8.RuneCountInString(s) }

// Page aligns tab-separated cells, and breaks the lines that are too long for a terminal.
type Page struct {
	*tabwriter.Writer
	out     io.Writer
	width   int
	aligned bytes.Buffer
}

// gap is the room between two columns.
const gap = 2

// Columns returns a page. Call its Flush.
func Columns(out io.Writer) *Page {
	p := &Page{out: out, width: Width(out)}
	p.Writer = tabwriter.NewWriter(&p.aligned, 0, 0, gap, ' ', 0)
	return p
}

// forPeople returns a page that no script reads, and so fits the usual terminal wherever it goes.
func forPeople(out io.Writer) *Page {
	p := Columns(out)
	p.width = cmp.Or(p.width, usualWidth)
	return p
}

// Flush writes the page.
func (p *Page) Flush() error {
	p.Writer.Flush() // into memory
	var page strings.Builder
	for line := range strings.Lines(p.aligned.String()) {
		page.WriteString(wrap(strings.TrimRight(line, " \n"), p.width) + "\n")
	}
	p.aligned.Reset()
	_, err := io.WriteString(p.out, page.String())
	return err
}

// Say prints a warning or a note.
func Say(out io.Writer, format string, args ...any) {
	fmt.Fprintln(out, wrap(fmt.Sprintf(format, args...), Width(out)))
}

// wrap breaks a line at spaces, unless the width is 0. What is carried over stands under the line's
// last column if that leaves it room, and otherwise that column gets a line of its own.
func wrap(line string, width int) string {
	const leastRoom = 24
	if width == 0 || length(line) <= width {
		return line
	}
	indent := len(line) - len(strings.TrimLeft(line, " ")) + gap
	if last := strings.LastIndex(line, "  "); last > indent {
		if length(line[:last])+gap > width-leastRoom {
			return wrap(strings.TrimRight(line[:last], " "), width) + "\n" + wrap(strings.Repeat(" ", indent+gap)+line[last+gap:], width)
		}
		indent = length(line[:last]) + gap
	}
	return breakAtSpaces(line, width, indent)
}

// Fitted breaks each line of a message at spaces, unless the width is 0.
func Fitted(message string, width int) string {
	if width == 0 {
		return message
	}
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		lines[i] = breakAtSpaces(line, width, gap)
	}
	return strings.Join(lines, "\n")
}

func breakAtSpaces(line string, width, indent int) string {
	var lines []string
	current := ""
	for word := range strings.SplitAfterSeq(line, " ") {
		if word != " " && length(current+strings.TrimSpace(word)) > width && strings.TrimSpace(current) != "" {
			lines, current = append(lines, strings.TrimRight(current, " ")), strings.Repeat(" ", indent)
		}
		current += word
	}
	return strings.Join(append(lines, current), "\n")
}
