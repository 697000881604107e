package study

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/batch"
	"github.com/maxkin-dev/maxkin/internal/fault"
	_ "github.com/maxkin-dev/maxkin/internal/testheap"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

// flip is a model whose A is binomial in the long run, with probability back/(forth + back).
const flip = `name = "flip"
[species]
A = 3
B = 0
[parameters]
forth = 1
back = 3
status = 1
[reactions]
r = "A <-> B @ forth * status, back"
[time]
points = [1, 50]
`

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func save(t testing.TB, path, content string) {
	t.Helper()
	check(t, os.WriteFile(path, []byte(content), 0o666))
}

// read reads a study of flip that has these lines, and perhaps a sets.csv.
func read(t testing.TB, lines, sets string) (*Study, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{"m.toml": flip, "study.toml": "model = \"m.toml\"\n" + lines, "sets.csv": sets} {
		save(t, filepath.Join(dir, name), content)
	}
	file, err := Read(filepath.Join(dir, "study.toml"))
	if err != nil {
		return nil, err
	}
	network, err := reactions.Load(file.Model)
	check(t, err)
	design, err := file.Design(network)
	if err != nil {
		return nil, err
	}
	t.Cleanup(func() { design.Close() })
	return &Study{Network: network, Design: design, Options: pipeline.Options{Method: pipeline.FSP}, Version: "v1"}, nil
}

func studyOf(t testing.TB, lines string) *Study {
	t.Helper()
	s, err := read(t, lines, "")
	check(t, err)
	return s
}

func valuesOf(t testing.TB, d *Design) [][]float64 {
	t.Helper()
	all := make([][]float64, d.Runs)
	for i := range all {
		all[i] = make([]float64, len(d.Varied))
		check(t, d.source.fill(i, all[i]))
	}
	return all
}

// swept returns a folder that a study has finished.
func swept(t testing.TB, s *Study, settings batch.Settings) string {
	t.Helper()
	if settings.Dir == "" {
		settings.Dir = filepath.Join(t.TempDir(), "out")
	}
	if settings.Disk == nil {
		settings.Disk = &failingDisk{left: -1}
	}
	_, err := s.Sweep(t.Context(), settings)
	check(t, err)
	return settings.Dir
}

// contents returns every file under a folder.
func contents(t testing.TB, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(content)
		return err
	}))
	return files
}

func sameFiles(t testing.TB, got, want map[string]string) {
	t.Helper()
	for name := range want {
		if got[name] != want[name] {
			t.Fatalf("%s differs:\n%.600s\nwant:\n%.600s", name, got[name], want[name])
		}
	}
	if !maps.Equal(got, want) {
		t.Fatalf("the files are %v", slices.Sorted(maps.Keys(got)))
	}
}

func refused(t testing.TB, err error, words string) {
	t.Helper()
	var mistake *fault.Error
	if !errors.As(err, &mistake) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want a mistake with %q", err, words)
	}
}

var errDiskFull = errors.New("no space left")

// failingDisk fails from its left-th change on, which leaves a folder as a kill or a full disk does.
// The write that fails is half done. It skips the slow waits for the disk.
type failingDisk struct {
	left int
	// recovers makes only that one change fail.
	recovers bool
	failed   bool
}

func (d *failingDisk) step() error {
	if d.left--; d.left == -1 || d.failed && !d.recovers {
		d.failed = true
		return errDiskFull
	}
	return nil
}

func (d *failingDisk) Open(path string, length int64) (batch.File, error) {
	if err := d.step(); err != nil {
		return nil, err
	}
	f, err := batch.SystemDisk{}.Open(path, length)
	return failingFile{f, d}, err
}

func (d *failingDisk) Rename(from, to string) error {
	if err := d.step(); err != nil {
		return err
	}
	return os.Rename(from, to)
}

func (d *failingDisk) Remove(path string) error {
	if err := d.step(); err != nil {
		return err
	}
	return batch.SystemDisk{}.Remove(path)
}

type failingFile struct {
	batch.File
	disk *failingDisk
}

func (f failingFile) Sync() error { return f.disk.step() }

func (f failingFile) Write(p []byte) (int, error) {
	first := !f.disk.failed
	err := f.disk.step()
	switch {
	case err == nil:
		return f.File.Write(p)
	case first:
		n, _ := f.File.Write(p[:len(p)/2])
		return n, err
	}
	return 0, err
}

func solvedBy(s *Study, solve solver) *Study {
	other := *s
	other.solve = solve
	return &other
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
