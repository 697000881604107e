package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestAnInputComesFromAWorkbook(t *testing.T) {
	dir, book := t.TempDir(), excelize.NewFile()
	book.SetSheetRow("Sheet1", "A1", &[]string{"min", "dose"})
	book.SetSheetRow("Sheet1", "A2", &[]float64{0, 7.25})
	if err := book.SaveAs(filepath.Join(dir, "dose.xlsx")); err != nil {
		t.Fatal(err)
	}
	const model = "species.X = 0\nreactions.make = '0 -> X @ u'\ninputs.u = { file = 'dose.xlsx', time = 'min', value = 'dose' }\ntime.points = [2]\n"
	if err := os.WriteFile(filepath.Join(dir, "m.toml"), []byte(model), 0o666); err != nil {
		t.Fatal(err)
	}
	if said := mustRun(t, dir, "run", "m.toml"); !strings.Contains(said, " 14.5 ") {
		t.Errorf("the mean is not 2 times 7.25:\n%s", said)
	}
}
