package sheet

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/fault"
	_ "github.com/maxkin-dev/maxkin/internal/testheap"
)

func gzipped(content string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	io.WriteString(w, content)
	w.Close()
	return packed.String()
}

func zipped(namesAndContents ...string) string {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for i := 0; i < len(namesAndContents); i += 2 {
		part, _ := w.Create(namesAndContents[i])
		io.WriteString(part, namesAndContents[i+1])
	}
	w.Close()
	return packed.String()
}

// bookOf has the sheets S1, S2, …, the shared strings "name" and "mean", and the styles 1 for a date,
// 2 for whole numbers and 3 for a duration.
func bookOf(sheets ...string) string {
	const (
		office  = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
		spaces  = ` xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="` + office + `">`
		linking = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`
	)
	link := func(id, kind, target string) string {
		return fmt.Sprintf(`<Relationship Id="%s" Type="%s/%s" Target="%s"/>`, id, office, kind, target)
	}
	links, list := link("t", "sharedStrings", "/xl/text.xml")+link("s", "styles", "styles.xml"), ""
	parts := []string{
		"_rels/.rels", linking + link("w", "officeDocument", "xl/workbook.xml") + "</Relationships>",
		"xl/text.xml", "<sst" + spaces + `<si><t>name</t></si><si><r><t>me</t></r><r><t>an</t></r><rPh><t>ミーン</t></rPh></si></sst>`,
		"xl/styles.xml", "<styleSheet" + spaces + `<numFmts><numFmt numFmtId="164" formatCode="[Red]0&quot; days&quot;"/>` +
			`<numFmt numFmtId="165" formatCode="[h]:mm"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>` +
			`<cellXfs><xf numFmtId="0"/><xf numFmtId="16"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>`,
	}
	for i, content := range sheets {
		name := fmt.Sprint("S", i+1)
		links, list = links+link(name, "worksheet", name+".xml"), list+fmt.Sprintf(`<sheet name="%s" r:id="%[1]s"/>`, name)
		parts = append(parts, "xl/"+name+".xml", "<worksheet"+spaces+content+"</worksheet>")
	}
	return zipped(append(parts,
		"xl/_rels/workbook.xml.rels", linking+links+"</Relationships>", "xl/workbook.xml", "<workbook"+spaces+"<sheets>"+list+"</sheets></workbook>")...)
}

const headerRow = `<row r="2"><c r="B2" t="s"><v>0</v></c><c t="s"><v>1</v></c></row>`

// underHeader returns a sheet with the columns name and mean in B and C, from row 3.
func underHeader(rows ...string) string {
	content := headerRow
	for _, row := range rows {
		content += "<row><c/>" + row + "</row>"
	}
	return "<sheetData>" + content + "</sheetData>"
}

func words(s string) string  { return `<c t="inlineStr"><is><t>` + s + `</t></is></c>` }
func number(s string) string { return "<c><v>" + s + "</v></c>" }

func TestFormatsReadAlike(t *testing.T) {
	const clean = "name,mean\na b,1.234\nc,3\n"
	cells := underHeader(words("a\nb")+`<c s="2"><v>1.234</v></c>`, words("c")+`<c><f>0.1*30</f><v>3.0000000000000004</v></c>`)
	for form, content := range map[string]string{
		"gzip":                gzipped(clean),
		"joined gzip":         gzipped(clean[:12]) + gzipped(clean[12:]),
		"workbook":            bookOf(cells),
		"second sheet":        bookOf("", "<sheetData><row>"+words("Notes")+"</row></sheetData>", cells),
		"gzipped workbook":    gzipped(bookOf(cells)),
		"write.table":         `"name" "mean"` + "\n" + `"1" "a b" 1.234` + "\n" + `"2" "c" 3` + "\n",
		"without row names":   `"name" "mean"` + "\n" + `"a b" 1.234` + "\n" + `"c" 3` + "\n",
		"with commas":         `"name","mean"` + "\n" + `"1","a b",1.234` + "\n" + `"2","c",3` + "\n",
		"with tabs, unquoted": "name\tmean\nr1\ta b\t1.234\nr2\tc\t3\n",
		"aligned":             "The mean of each\n\n  name    mean\n  \"a b\"   1.234 \n  c       3\n",
		"trailing separators": "name\tmean\na b\t1.234\t\nc\t3\t\n",
	} {
		if got, err := describe(content); err != nil || got != "a b=1.234 c=3" {
			t.Errorf("%s: got %q, %v", form, got, err)
		}
	}
}

func TestAHeaderMayHoldANumberUnderAWideTitle(t *testing.T) {
	if got, err := describe("Plate 3, day 2, all wells\nname,mean,2024\na,1,2\n"); err != nil || got != "a=1" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestSpacesPartCellsOnlyWhereEveryRowAgrees(t *testing.T) {
	for content, want := range map[string]string{
		"\"mean\"\n\"1\" 234\n\"2\" 5\n": "234 5",
		"mean\n1 234\n2 5\n":             "234 5",
		"mean\n1 234\n5\n":               "1234 5",
		"mean\n7 234\n12 345\n":          "7234 12345",
		"# x mean\n1.0e+00 2.0e+00\n":    "2",
		"\"mean\"\n\"1\";2,5\n":          "2.5",
	} {
		if got, err := describe(content); err != nil || got != want {
			t.Errorf("%q: got %q, %v; want %s", content, got, err, want)
		}
	}
}

func TestWorkbookCellsKeepTheirKind(t *testing.T) {
	merged := underHeader(words("WT")+number("1"), "<c/>"+number("2"), "<c/>"+number("3")) + `<mergeCells><mergeCell ref="B3:B4"/></mergeCells>`
	kinds := underHeader(`<c s="1"><v>45537</v></c>`+number("1"), `<c s="3"><v>1.0625</v></c>`+number("2"), `<c t="b"><v>1</v></c>`+number("3"))
	for content, want := range map[string]string{merged: "WT=1 WT=2 =3", kinds: "2024-09-02=1 25:30:00=2 TRUE=3"} {
		if got, err := describe(bookOf(content)); err != nil || got != want {
			t.Errorf("got %q, %v; want %s", got, err, want)
		}
	}
}

func TestSheetsAreChosen(t *testing.T) {
	book := bookOf(underHeader(words("a")+number("1")), underHeader(words("b")+number("2")))
	for name, want := range map[string]string{"": `a [t.xlsx: read the sheet "S1" alone, and not "S2"`, "s2": "b []"} {
		r, err := NewReader("t.xlsx", strings.NewReader(book), Options{Sheet: name})
		if err != nil {
			t.Fatal(err)
		}
		if cells, _ := r.Next(); !strings.HasPrefix(fmt.Sprint(cells[1], " ", r.Warnings()), want) || r.Line() != 3 {
			t.Errorf("sheet %q has %q on line %d, and warns %q", name, cells, r.Line(), r.Warnings())
		}
	}
	if _, err := NewReader("t.xlsx", strings.NewReader(book), Options{Sheet: "S3"}); !strings.Contains(fmt.Sprint(err), `no sheet "S3"`) {
		t.Errorf("a missing sheet gave %v", err)
	}
}

func TestDamagedAndForeignFilesAreNamed(t *testing.T) {
	packed, sound := gzipped("name,mean\na,1\n"), words("a")+number("1")
	for _, c := range [][2]string{
		{packed[:len(packed)-5], "damaged or cut short"},
		{gzipped(packed), "unpack it first"},
		{bookOf(underHeader(sound))[:300], "damaged or cut short"},
		{bookOf(underHeader(sound, sound+"<c>", sound)), "damaged or cut short"},
		{bookOf(underHeader(sound, `<c t="s"><v>9</v></c>`)), "is lost"},
		{bookOf(underHeader(sound) + `<row r="1"/>`), "out of place"},
		{bookOf(underHeader(words("a") + `<c r="ZZZZ3"><v>1</v></c>`)), "out of place"},
		{bookOf(underHeader(words("a") + `<c s="1"><v>45537</v></c>`)), `t.csv:3: "2024-09-02" is not a number`},
		{bookOf(underHeader(words("a") + `<c><f>B1*2</f></c>`)), `t.csv:3: "=B1*2" is not a number`},
		{bookOf(""), "no table"},
		{zipped("cells.csv", "name,mean\n"), "not an .xlsx workbook"},
		{"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Save As"},
		{"\x89HDF\r\n\x1a\n", "filtered_feature_bc_matrix"},
		{gzipped("X\n\x00\x00\x00\x03"), "write.csv"},
		{"name,mean\n1,12,5\n2,13,5\n", "the row has 3 cells"},
	} {
		_, err := describe(c[0])
		if mistake := (*fault.Error)(nil); !errors.As(err, &mistake) || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.40q: got %v, want %s", c[0], err, c[1])
		}
	}
	for name, want := range map[string]string{"a.h5ad": "read_h5ad", "a.LOOM": "read_loom"} {
		if _, err := NewReader(name, strings.NewReader("\x89HDF"), Options{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestArchivesStayWithinTheLimit(t *testing.T) {
	megabyte := strings.Repeat("\n", 1<<20)
	in, err := unpack("t.gz", strings.NewReader(strings.Repeat(gzipped(megabyte), 1000)))
	if err != nil {
		t.Fatal(err)
	}
	if n, err := io.Copy(io.Discard, in); n > harmlessSize || !strings.Contains(fmt.Sprint(err), "past the limit") {
		t.Errorf("gzip gave %d bytes, and %v", n, err)
	}
	if _, err := describe(bookOf(strings.Repeat(megabyte, 17))); !strings.Contains(fmt.Sprint(err), "past the limit") {
		t.Errorf("a workbook gave %v", err)
	}
}

func TestARowOfValuesIsNotTheHeader(t *testing.T) {
	for _, content := range []string{"gene,c1,c2\n1012,0,1\n1139,3,4\n", "gene,1,2\n1139,NA,NA\nActb,x,4\n", "c1\tc2\n1139\t3\t4\n"} {
		r, err := NewReader("", strings.NewReader("Plate 3\n"+content), Options{Want: []string{"1139"}})
		if err != nil || r.HeaderLine() != 2 {
			t.Errorf("%q: the header is %q, %v", content, r.Header(), err)
		}
	}
}

// readAll checks that any content gives rows as wide as the header on rising lines, or a placed error.
func readAll(t *testing.T, content string) {
	r, err := NewReader("t", strings.NewReader(content), Options{Want: []string{"mean"}})
	for err == nil {
		var cells []string
		line := r.Line()
		if cells, err = r.Next(); err == nil && (len(cells) != len(r.Header()) || r.Line() <= line) {
			t.Fatalf("line %d follows line %d, with %q under %q", r.Line(), line, cells, r.Header())
		}
		for _, cell := range cells {
			r.Whole(cell)
		}
	}
	if mistake := (*fault.Error)(nil); err != io.EOF && (!errors.As(err, &mistake) || mistake.File != "t") {
		t.Fatalf("the error has no place: %v", err)
	}
}

func FuzzFile(f *testing.F) {
	for _, seed := range []string{"name,mean\na,1\n", "sep=;\nmean;x\n1,5;2\n", "\"mean\" \"x\"\n\"1\" 2 3\n", gzipped("mean\n1\n"), bookOf(underHeader(number("1")))} {
		f.Add(seed)
	}
	f.Fuzz(readAll)
}

// FuzzSheet gets past the archive's checksums.
func FuzzSheet(f *testing.F) {
	f.Add(underHeader(words("a")+`<c r="C3" s="1"><f>x</f><v>1</v></c>`, `<c t="s"><v>1</v></c>`) + `<mergeCell ref="B3:B4"/>`)
	f.Fuzz(func(t *testing.T, sheet string) { readAll(t, bookOf(sheet)) })
}
