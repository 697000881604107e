package main

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestNoImportSlowsEveryStart(t *testing.T) {
	listed, err := exec.Command("go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, slow := range []string{"net", "runtime/cgo", "gonum.org/v1/plot", "gonum.org/v1/plot/font/liberation", "html/template", "text/template"} {
		if slices.Contains(strings.Fields(string(listed)), slow) {
			t.Errorf("%s is imported; see BenchmarkStartUp", slow)
		}
	}
}

// BenchmarkStartUp runs programs that do nothing but import, in turn so that they meet the
// same load, and reports the median processor time of each.
func BenchmarkStartUp(b *testing.B) {
	dir, programs := b.TempDir(), []string{"bare", "net", "figures", "plot"}
	for _, name := range programs {
		if output, err := exec.Command("go", "build", "-o", dir, "./testdata/startup/"+name).CombinedOutput(); err != nil {
			b.Fatalf("%v\n%s", err, output)
		}
	}
	times := make([][]time.Duration, len(programs))
	for b.Loop() {
		for i, name := range programs {
			program := exec.Command(filepath.Join(dir, name))
			if err := program.Run(); err != nil {
				b.Fatal(err)
			}
			times[i] = append(times[i], program.ProcessState.UserTime()+program.ProcessState.SystemTime())
		}
	}
	for i, name := range programs {
		slices.Sort(times[i])
		b.ReportMetric(times[i][len(times[i])/2].Seconds()*1e3, name+"-ms")
	}
}
