package tomlfile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/tomlfile"
)

func parse(source string) (*tomlfile.Value, error) {
	return tomlfile.Parse([]byte(source), &fault.List{File: "f"})
}

func outline(v *tomlfile.Value) string {
	var parts []string
	for _, item := range v.Items {
		parts = append(parts, outline(item))
	}
	if v.Kind == tomlfile.Table || v.Kind == tomlfile.Array {
		return fmt.Sprintf("%s:%d(%s)", v.Key, v.Line, strings.Join(parts, " "))
	}
	return fmt.Sprintf("%s:%d", v.Key, v.Line)
}

func TestKeysKeepTheirOrderAndLines(t *testing.T) {
	top, err := parse(`z = """
[not] = a \""" key""""  # x = [
'a=b' = '\'
[t]
y.p = { q = 1, c = [
  [2],
  { d = 3 },
] }
b = −1
[[e]]
at = 1
[[e]]

k = 2
at = 2
[e.set]
k = 1`)
	const want = ":1(z:1 a=b:3 t:4(y:5(p:5(q:5 c:5(c:5(c:5) c:7(d:7)))) b:9) e:10(e:10(at:11) e:12(k:14 at:15 set:16(k:17))))"
	if err != nil {
		t.Fatal(err)
	}
	if got := outline(top); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestSyntaxErrorsAreExplained(t *testing.T) {
	for line, want := range map[string]string{
		"k = 0,2": "point", "k = “a”": "straight quotes", "γ = 1": `"γ" =`, "my k = 1": "letters", "k = 2 * a": "in quotes", "k =": "no value",
		"k = .5": "like 0.5", "k = 1;": `remove the ";"`, `k = "a`: "never closed", "first = 2": "twice", "A -> B @ k": "needs a name",
		"k: 1": "name = value", "k": "name = value", "[a b]": "header", "[a": "header", "// note": `"#"`, "k = 1e999": "too large", `k = "C:\data"`: "backslash",
		"k = 5 uM": "units", "k = { γ = 1 }": "quotes", "<sbml>": "XML", "k = [" + strings.Repeat("1,", 1e6) + "]": "500000",
		"k = " + strings.Repeat("[", 1e6): "nested", "k = " + strings.Repeat("{a=", 1e6): "nested", strings.Repeat("a.", 1e6) + "a = 1": "nested",
	} {
		_, err := parse("first = 1\n" + line + "\nlast = 1\n")
		if err == nil || !strings.HasPrefix(err.Error(), "f:2: ") || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%.30s: got %v, want one error on line 2 with %s", line, err, want)
		}
	}
}

func TestAllSyntaxErrorsAtOnce(t *testing.T) {
	_, err := parse("a = 0,1\nb = 2\nc = x + y\nd = “z”\n")
	if err == nil || strings.Count(err.Error(), "f:") != 3 || !strings.Contains(err.Error(), "f:4: ") {
		t.Errorf("got %v", err)
	}
}

func TestWrittenTextReadsBack(t *testing.T) {
	const awkward = "a \"b\" \\ \t\r\n\x7f\x00 γ = [#"
	var w tomlfile.Writer
	w.Set(awkward, tomlfile.Quote(awkward))
	w.Open("[empty]")
	w.Open("[list]")
	w.Set("x", tomlfile.List(strings.Fields(strings.Repeat("1.5 ", 100))))
	top, err := parse(w.String())
	if err != nil {
		t.Fatal(err)
	}
	if len(top.Items) != 2 || top.Items[0].Key != awkward || top.Items[0].Text != awkward || len(top.Items[1].Items[0].Items) != 100 {
		t.Errorf("got %s", outline(top))
	}
}

func TestReadFileRefusals(t *testing.T) {
	folder := t.TempDir()
	large := filepath.Join(folder, "large")
	if err := os.WriteFile(large, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(large, tomlfile.MaxSize+1); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{folder: "folder", large: "67108865 bytes", large + "r": "no such file"} {
		if _, err := tomlfile.ReadFile(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
