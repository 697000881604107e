package terminal

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
)

// Aligned returns rows of cells as lines, in columns.
func Aligned(rows [][]string) string {
	var padded, table strings.Builder
	w := tabwriter.NewWriter(&padded, 0, 0, gap, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	w.Flush() // into memory
	for line := range strings.Lines(padded.String()) {
		table.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return table.String()
}

// WithNotes aligns rows whose last cells are notes. If a line would pass the width, unless that is 0,
// the notes get numbers and stand under the table, each once.
func WithNotes(rows [][]string, width int) string {
	table := Aligned(rows)
	if width == 0 || !slices.ContainsFunc(strings.Split(table, "\n"), func(line string) bool { return length(line) > width }) {
		return table
	}
	var notes []string
	var under strings.Builder
	marked := make([][]string, len(rows))
	for i, row := range rows {
		marked[i] = slices.Clone(row)
		note := &marked[i][len(row)-1]
		if *note == "" {
			continue
		}
		if !slices.Contains(notes, *note) {
			notes = append(notes, *note)
			under.WriteString(Fitted(fmt.Sprintf("[%d] %s", len(notes), *note), width) + "\n")
		}
		*note = fmt.Sprintf("[%d]", slices.Index(notes, *note)+1)
	}
	if len(notes) == 0 {
		return table
	}
	return Aligned(marked) + "\n" + under.String()
}
