package xlsx

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"path"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/maxkin-dev/maxkin/internal/input/workbook"
)

func init() { workbook.Open = open }

func open(content []byte) (sheets []workbook.Sheet, err error) {
	b, err := openBook(content)
	if err != nil {
		return nil, err
	}
	for _, t := range b.tabs {
		sheets = append(sheets, workbook.Sheet{Name: t.name, Hidden: t.hidden, Rows: func() (workbook.Rows, error) { return b.rows(t) }})
	}
	return sheets, nil
}

// stringsPart is the only name under which excelize looks for the texts that cells share.
const stringsPart = "xl/sharedStrings.xml"

// book is a workbook that excelize has unpacked. It is all in memory, so nothing needs closing.
type book struct {
	file     *excelize.File
	tabs     []tab
	strings  int        // how many shared texts there are
	styles   []cellKind // of a number, by the index of its style
	from1904 bool
}

// tab is one of a workbook's sheets.
type tab struct {
	name   string
	hidden bool
	xml    []byte
}

// recoverDamage turns a panic of excelize, which trusts the indexes in a file, into an error.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}

func openBook(content []byte) (_ *book, err error) {
	defer recoverDamage(&err)
	// With equal limits, no part is unpacked to a temporary file.
	file, err := excelize.OpenReader(bytes.NewReader(content),
		excelize.Options{RawCellValue: true, UnzipSizeLimit: workbook.Largest, UnzipXMLSizeLimit: workbook.Largest})
	if err != nil {
		return nil, err
	}
	b := &book{file: file}
	if err := b.findParts(); err != nil {
		return nil, err
	}
	properties, err := file.GetWorkbookProps()
	b.from1904 = properties.Date1904 != nil && *properties.Date1904
	return b, err
}

func partKey(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

// part returns the content of a part, or nil.
func (b *book) part(name string) (content []byte) {
	for key, value := range b.file.Pkg.Range {
		if partKey(key.(string)) == partKey(name) {
			return value.([]byte)
		}
	}
	return nil
}

// link leads from one part to another.
type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:",attr"`
	Target string `xml:",attr"`
}

// linksOf returns a part's links, with targets from the archive's root.
func (b *book) linksOf(part string) ([]link, error) {
	var list struct{ Relationship []link }
	dir, name := path.Split(part)
	if err := xml.Unmarshal(b.part(dir+"_rels/"+name+".rels"), &list); err != nil {
		return nil, fmt.Errorf("its list of parts is unreadable: %v", err)
	}
	for i, l := range list.Relationship {
		if !path.IsAbs(l.Target) {
			list.Relationship[i].Target = path.Join("/", dir, l.Target)
		}
	}
	return list.Relationship, nil
}

// findParts finds the XML of each sheet, which excelize does not tell, and what its cells refer to.
func (b *book) findParts() error {
	links, err := b.linksOf("")
	for _, l := range links {
		if path.Base(l.Type) == "officeDocument" {
			links, err = b.linksOf(l.Target)
		}
	}
	if err != nil {
		return err
	}
	byID := map[string]link{}
	for _, l := range links {
		byID[l.ID] = l
		switch path.Base(l.Type) {
		case "sharedStrings":
			b.strings, err = countStrings(b.part(l.Target))
			b.file.Pkg.Store(stringsPart, b.part(l.Target))
		case "styles":
			b.styles, err = kindsOfStyles(b.part(l.Target))
		}
		if err != nil {
			return fmt.Errorf("%s: %v", l.Target, err)
		}
	}
	for _, s := range b.file.WorkBook.Sheets.Sheet {
		l, linked := byID[s.ID]
		if !linked {
			return fmt.Errorf("the sheet %q is lost", s.Name)
		}
		if path.Base(l.Type) == "worksheet" { // and not a chart
			b.tabs = append(b.tabs, tab{s.Name, strings.HasSuffix(strings.ToLower(s.State), "hidden"), b.part(l.Target)})
		}
		delete(byID, s.ID)
	}
	return nil
}

// stream starts excelize's stream of rows. It refuses some names that other programs give a sheet, such as
// those over 31 letters, so such a sheet is read under another name.
func (b *book) stream(t tab) (*excelize.Rows, error) {
	if rows, err := b.file.Rows(t.name); err == nil {
		return rows, nil
	}
	blank := excelize.NewFile()
	blank.Sheet.Clear()
	blank.Pkg.Store("xl/worksheets/sheet1.xml", t.xml)
	blank.Pkg.Store(stringsPart, b.part(stringsPart))
	return blank.Rows(blank.GetSheetName(0))
}

func countStrings(content []byte) (int, error) {
	var list struct {
		Items []struct{} `xml:"si"`
	}
	err := xml.Unmarshal(content, &list)
	return len(list.Items), err
}
