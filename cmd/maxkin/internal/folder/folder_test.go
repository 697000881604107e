package folder_test

import (
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
)

func text(name, content string) folder.File {
	return folder.File{name, func(w io.Writer) error { _, err := io.WriteString(w, content); return err }}
}

func expect(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]string{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			t.Fatal(err)
		}
		got[entry.Name()] = string(content)
	}
	if !maps.Equal(got, want) {
		t.Errorf("the folder holds %v, want %v", got, want)
	}
}

func TestReplaceIsWholeOrNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "out")
	if err := folder.Replace(t.Context(), dir, nil, []folder.File{text("a", "1"), text("b", "1"), text("own", "1")}); err != nil {
		t.Fatal(err)
	}
	before, full := map[string]string{"a": "1", "b": "1", "own": "1"}, errors.New("no space left")
	failing := folder.File{"c", func(w io.Writer) error { io.WriteString(w, "half"); return full }}
	if err := folder.Replace(t.Context(), dir, []string{"a", "b"}, []folder.File{text("a", "2"), failing}); !errors.Is(err, full) {
		t.Errorf("a failed write gave %v", err)
	}
	expect(t, dir, before)

	ctx, cancel := context.WithCancel(t.Context())
	interrupting := folder.File{"c", func(io.Writer) error { cancel(); return nil }}
	if err := folder.Replace(ctx, dir, []string{"a", "b"}, []folder.File{text("a", "2"), interrupting}); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupt gave %v", err)
	}
	expect(t, dir, before)

	if err := folder.Replace(t.Context(), dir, []string{"a", "b", "absent"}, []folder.File{text("a", "3")}); err != nil {
		t.Fatal(err)
	}
	expect(t, dir, map[string]string{"a": "3", "own": "1"})
}
