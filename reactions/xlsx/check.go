package xlsx

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// deepestNesting is far beyond any real sheet, and bounds the decoder's memory.
const deepestNesting = 64

type place struct{ row, column int32 } // from 1

// note marks a cell whose raw value is not yet its text.
type note struct {
	place
	kind cellKind
}

// tabCheck is a pass over a sheet before excelize streams it. That stream ends or skips a cell without an
// error where the XML is damaged, and gives bare values; the calls that tell more hold every cell in memory.
type tabCheck struct {
	last     place            // of the cell that was met last
	notes    []note           // in the order of the cells
	formulas map[place]string // those saved without their result
	merged   map[place]int32  // by a cell that spans several rows, the last of them
}

// The depths of the elements in worksheet > sheetData > row > c.
const dataDepth, rowDepth, cellDepth = 2, 3, 4

func (b *book) check(t tab) (*tabCheck, error) {
	if len(t.xml) == 0 {
		return nil, fmt.Errorf("the sheet %q is lost", t.name)
	}
	c := &tabCheck{formulas: map[place]string{}, merged: map[place]int32{}}
	decoder := xml.NewDecoder(bytes.NewReader(t.xml))
	var cell storedCell
	var inside string // the element that opened last, until one closes
	for depth, pastData := 0, false; ; {
		token, err := decoder.Token()
		switch token := token.(type) {
		case xml.StartElement:
			depth, inside = depth+1, token.Name.Local
			switch {
			case depth > deepestNesting:
				err = errors.New("elements are nested too deeply")
			case inside == "mergeCell":
				c.addMerged(attribute(token, "ref"))
			case pastData && depth > rowDepth: // such as the row that a button is fixed to
			case inside == "row" && depth == rowDepth && !pastData:
				err = c.startRow(attribute(token, "r"))
			case inside == "c" && depth == cellDepth:
				cell = storedCell{kind: attribute(token, "t"), style: attribute(token, "s")}
				err = c.startCell(attribute(token, "r"))
			case inside == "row", inside == "c", inside == "sheetData" && depth != dataDepth:
				err = fmt.Errorf("what follows row %d is out of place", c.last.row)
			case inside == "f":
				cell.formula = "="
			}
		case xml.CharData:
			if inside == "v" {
				cell.value += string(token)
			} else if inside == "f" {
				cell.formula += string(token)
			}
		case xml.EndElement:
			if token.Name.Local == "c" && !pastData {
				err = c.endCell(cell, b)
			}
			depth, inside, pastData = depth-1, "", pastData || token.Name.Local == "sheetData"
		}
		if err == io.EOF {
			return c, nil
		} else if err != nil {
			return nil, err
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (c *tabCheck) startRow(stated string) error {
	row := int(c.last.row) + 1
	if stated != "" {
		row, _ = strconv.Atoi(stated)
	}
	if row <= int(c.last.row) || row > excelize.TotalRows {
		return fmt.Errorf("the row after row %d is out of place", c.last.row)
	}
	c.last = place{row: int32(row)}
	return nil
}

func (c *tabCheck) startCell(stated string) error {
	column := c.last.column + 1
	if stated != "" {
		column = placeOf(stated).column
	}
	if c.last.row == 0 || column <= c.last.column || column > excelize.MaxColumns {
		return fmt.Errorf("a cell of row %d is out of place", c.last.row)
	}
	c.last.column = column
	return nil
}

// placeOf reads a name such as "AB12". What is no such name has column 0.
func placeOf(name string) place {
	column, row, err := excelize.CellNameToCoordinates(name)
	if err != nil {
		return place{}
	}
	return place{int32(row), int32(column)}
}

func (c *tabCheck) addMerged(area string) {
	from, to, _ := strings.Cut(area, ":")
	if first, last := placeOf(from), placeOf(to); last.row > first.row {
		c.merged[first] = last.row
	}
}

// storedCell is what the XML says of a cell.
type storedCell struct{ kind, style, value, formula string }

func (c *tabCheck) endCell(cell storedCell, b *book) error {
	style, err := strconv.ParseUint(cmp.Or(cell.style, "0"), 10, 31)
	if err != nil {
		return fmt.Errorf("the style of a cell of row %d is lost", c.last.row)
	}
	kind := asStored
	switch value := strings.TrimSpace(cell.value); {
	case cell.kind == "inlineStr" || cell.kind == "str":
	case value == "" && cell.formula != "":
		kind, c.formulas[c.last] = asFormula, cell.formula
	case cell.value == "":
	case cell.kind == "s":
		if index, err := strconv.Atoi(value); err != nil || index < 0 || index >= b.strings {
			return fmt.Errorf("the text of a cell of row %d is lost", c.last.row)
		}
	case cell.kind == "b":
		kind = asTruth
	case cell.kind != "" && cell.kind != "n":
	case int(style) < len(b.styles) && b.styles[style] != asStored:
		kind = b.styles[style]
	case strings.ContainsAny(value, ".eE"):
		kind = asDecimal
	}
	if kind != asStored {
		c.notes = append(c.notes, note{c.last, kind})
	}
	return nil
}
