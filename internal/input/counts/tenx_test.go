package counts_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/counts"
)

const (
	banner   = "%%MatrixMarket matrix coordinate integer general\n%metadata\n"
	features = "E1\tActb\tGene Expression\nE2\tFos\tGene Expression\nA1\tCD3\tAntibody Capture\n"
)

// folderOf saves files, and packs those that end in .gz.
func folderOf(t testing.TB, namesAndContents ...string) string {
	dir := t.TempDir()
	for i := 0; i < len(namesAndContents); i += 2 {
		content := bytes.NewBufferString(namesAndContents[i+1])
		if strings.HasSuffix(namesAndContents[i], ".gz") {
			content.Reset()
			w := gzip.NewWriter(content)
			io.WriteString(w, namesAndContents[i+1])
			w.Close()
		}
		if err := os.WriteFile(filepath.Join(dir, namesAndContents[i]), content.Bytes(), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func tenXOf(t testing.TB, matrix string) string {
	return folderOf(t, "matrix.mtx", matrix, "features.tsv", features, "barcodes.tsv", "AA-1\nAC-1\n")
}

func TestTenXFolders(t *testing.T) {
	const matrix = banner + "3 2 3\n3 1 70\n1 1 4\n1 2 5\n"
	geo := folderOf(t, "GSM1_matrix.mtx.gz", matrix, "GSM1_features.tsv.gz", features, "GSM1_barcodes.tsv.gz", "A\r\nC\r\n", "GSM2_matrix.mtx", "")
	for _, c := range []struct{ path, genes, want string }{
		{tenXOf(t, matrix), "", "Actb 4:1 5:1; Fos 0:2"},
		{tenXOf(t, matrix), "cd3,E1", "CD3 0:1 70:1; Actb 4:1 5:1"},
		{tenXOf(t, strings.Replace(banner, "integer", "real", 1)+"2 3 1\n2 1 5.0e0\n"), "Actb", "Actb 0:1 5:1"},
		{filepath.Join(geo, "GSM1_matrix.mtx.gz"), "", "Actb 4:1 5:1; Fos 0:2"},
		{folderOf(t, "matrix.mtx", matrix, "genes.tsv", "E1\ta\nE2\ta\nE3\tb\n", "barcodes.tsv", "A\nC"), "", "a (E1) 4:1 5:1; a (E2) 0:2; b 0:1 70:1"},
	} {
		if table, err := counts.Read(t.Context(), c.path, counts.Query{Counts: names(c.genes)}); err != nil {
			t.Errorf("%s: %v", c.want, err)
		} else if got := show(table); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
	for path, want := range map[string]string{
		tenXOf(t, banner+"3 2 2\n1 1 4\n"):               "has 1 entries and declares 2",
		tenXOf(t, banner+"3 5 0\n"):                      "matrix.mtx:3: the matrix is 3 by 5",
		tenXOf(t, banner+"3 2 1\n4 1 1\n"):               "matrix.mtx:4: the entry lies outside",
		tenXOf(t, banner+"3 2 1\n1 1 0.5\n"):             "give the raw counts",
		tenXOf(t, banner+"3 2 1\n1 1 -1\n"):              "negative",
		tenXOf(t, banner+"3 2 2\n1 1 1\n1 1 2\n"):        `"Actb" has two entries`,
		tenXOf(t, "%%MatrixMarket matrix array real\n1"): "matrix.mtx:1:",
		folderOf(t, "matrix.mtx", matrix):                "needs both features.tsv",
		geo:                                              "2 matrices",
		t.TempDir():                                      "no matrix.mtx",
	} {
		_, err := counts.Read(t.Context(), path, counts.Query{})
		if mistake := (*fault.Error)(nil); !errors.As(err, &mistake) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestEntriesInAnyOrderAgreeWithTheTable(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	const cells = 150
	dense, entries := "gene"+strings.Repeat(",c", cells), []string{}
	for g, row := range randomCounts(random, 2, cells) {
		dense += "\n" + []string{"Actb", "Fos"}[g]
		for c, count := range row {
			if dense += fmt.Sprint(",", count); count > 0 {
				entries = append(entries, fmt.Sprintln(g+1, c+1, count))
			}
		}
	}
	random.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
	matrix := banner + fmt.Sprintln(3, cells, len(entries)) + strings.Join(entries, "")
	q := counts.Query{Layout: counts.GenesByCells, Counts: names("Actb Fos"), Joint: true}
	got, err := counts.Read(t.Context(), folderOf(t, "matrix.mtx", matrix, "features.tsv", features, "barcodes.tsv", strings.Repeat("A\n", cells)), q)
	want, denseErr := readText(t, dense, q)
	if err != nil || denseErr != nil || show(got) != show(want) {
		t.Errorf("the two differ: %v, %v", err, denseErr)
	}
}

// checkSound fails unless a reading gave a placed error, or series that all have cells.
func checkSound(t *testing.T, table *counts.Table, err error) {
	if err != nil {
		if !errors.As(err, new(*fault.Error)) {
			t.Fatalf("the error has no place: %v", err)
		}
		return
	}
	seen := map[string]bool{}
	for i, name := range table.Names {
		histograms := table.Histograms(i)
		if len(histograms) == 0 || seen[name] {
			t.Fatalf("%q has no cells, or comes twice", name)
		}
		seen[name] = true
		for _, h := range histograms {
			for _, bin := range h.Bins {
				if bin.Cells < 1 || bin.Counts[0] < 0 {
					t.Fatalf("%q has the bin %+v", name, bin)
				}
			}
		}
	}
}

func FuzzMatrixMarket(f *testing.F) {
	f.Add(banner + "3 2 3\n3 1 70\n1 2 4\n1 1 5e0\n")
	dir := tenXOf(f, "")
	f.Fuzz(func(t *testing.T, matrix string) {
		if err := os.WriteFile(filepath.Join(dir, "matrix.mtx"), []byte(matrix), 0o666); err != nil {
			t.Fatal(err)
		}
		table, err := counts.Read(t.Context(), dir, counts.Query{})
		checkSound(t, table, err)
	})
}

func FuzzLayouts(f *testing.F) {
	f.Add("g,a,b,n,t\nx,1,2,3,0.5\ny,,0,1,2\nTotal,1,2,4,\n", uint8(0))
	f.Add(",\n,0", uint8(2))
	f.Add("gene,c1,c2\ng,x,y\nn,1,2\nt,0,1\na,0,7\nb,NA,1\n", uint8(0xfd))
	f.Fuzz(func(t *testing.T, content string, choices uint8) {
		q := counts.Query{Layout: counts.Layout(choices & 3 % 3), Joint: choices&4 != 0}
		if choices&8 != 0 {
			q.Counts = names("a b")
		}
		if choices&16 != 0 {
			q.Labels, q.Numbers = names("g"), names("t")
		}
		if choices&32 != 0 {
			q.Cells = "n"
		}
		if choices&64 != 0 {
			q.Where = []counts.Match{{"g", names("x 1")}}
		}
		table, err := readText(t, content, q)
		checkSound(t, table, err)
	})
}

func BenchmarkMatrix(b *testing.B) {
	const genes, cells = 500, 10_000
	random := rand.New(rand.NewPCG(7, 8))
	content := []byte("gene" + strings.Repeat(",c", cells))
	for g := range genes {
		content = fmt.Append(content, "\ng", g)
		for range cells {
			content = fmt.Append(content, ",", max(random.IntN(50)-44, 0))
		}
	}
	b.SetBytes(int64(len(content)))
	for b.Loop() {
		if _, err := readText(b, string(content), byRows); err != nil {
			b.Fatal(err)
		}
	}
}
