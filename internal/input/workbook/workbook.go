// Package workbook stands between the reader of tables and that of .xlsx files, so that only a program
// that imports reactions/xlsx has to compile and link the latter.
package workbook

// Largest limits a file, packed and unpacked. That is some ten million cells.
const Largest = 512 << 20

// Open lists the sheets of a file whose archive has been checked. It is nil unless reactions/xlsx is imported.
var Open func(content []byte) ([]Sheet, error)

// Sheet is one of a workbook's sheets.
type Sheet struct {
	Name   string
	Hidden bool
	Rows   func() (Rows, error)
}

// Rows reads a sheet from the top.
type Rows interface {
	// Next returns the next row that holds anything, with its number, which rises from 1. A cell that is
	// merged over several rows is in each. After the last row the error is io.EOF.
	Next() (number int, cells []string, err error)
}
