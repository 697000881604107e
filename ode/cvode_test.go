package ode_test

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/maxkin-dev/maxkin/ode"
)

// BenchmarkAgainstCVODE compares run times at equal achieved error. It needs a
// C compiler and Debian's libsundials-dev and libsuitesparse-dev. Debian 12
// compiles that library without optimisation, so for a fair comparison build the
// same source with gcc -O3 and load it through LD_PRELOAD, as docs/speed.md does.
func BenchmarkAgainstCVODE(b *testing.B) {
	program := filepath.Join(b.TempDir(), "cvode")
	build := exec.Command("cc", "-O2", "-I/usr/include/suitesparse", "-o", program, "testdata/cvode.c",
		"-lsundials_cvode", "-lsundials_sunlinsolklu", "-lm")
	if output, err := build.CombinedOutput(); err != nil {
		b.Skipf("cannot build against CVODE: %v\n%s", err, output)
	}
	for _, c := range []struct {
		name, mode string
		problem    reference
		floor      float64 // AbsTol/RelTol
	}{
		{"robertson", "robertson", robertson(), 1e-10},
		{"hires", "hires", hires(), 1e-4},
		{"heat-klu", "klu", heat(100), 1e-4},
		{"heat-gmres", "gmres", heat(100), 1e-4},
		{"master-klu", "klu", birthDeath(100, 40, 2, 1e4, 1), 1e-4},
	} {
		b.Run(c.name, func(b *testing.B) {
			var ours, theirs float64
			for b.Loop() {
				ours = secondsAtEqualError(c.problem, c.floor, func(s ode.Options) (float64, []float64) {
					return timeSolve(b, c.problem, s)
				})
				theirs = secondsAtEqualError(c.problem, c.floor, func(s ode.Options) (float64, []float64) {
					return timeCVODE(b, program, c.mode, c.problem, s)
				})
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(1e3*ours, "ode-ms")
			b.ReportMetric(1e3*theirs, "cvode-ms")
			b.ReportMetric(ours/theirs, "ratio")
		})
	}
}

// secondsAtEqualError fits log time against log error over a range of
// tolerances, and returns the time at a largest relative error of 1e-6.
func secondsAtEqualError(r reference, floor float64, run func(ode.Options) (float64, []float64)) float64 {
	var logErrors, logTimes []float64
	for _, tol := range []float64{1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9} {
		seconds, y := run(ode.Options{RelTol: tol, AbsTol: floor * tol})
		logErrors = append(logErrors, math.Log(errorIn(y, r.want, 1, floor)))
		logTimes = append(logTimes, math.Log(seconds))
	}
	intercept, slope := stat.LinearRegression(logErrors, logTimes, nil, false)
	return math.Exp(intercept + slope*math.Log(1e-6))
}

func timeSolve(b *testing.B, r reference, s ode.Options) (seconds float64, y []float64) {
	seconds = math.Inf(1)
	for first := time.Now(); time.Since(first) < 200*time.Millisecond; {
		before := time.Now()
		y, _ = r.solve(b, s)
		seconds = min(seconds, time.Since(before).Seconds())
	}
	return seconds, y
}

func timeCVODE(b *testing.B, program, mode string, r reference, s ode.Options) (seconds float64, y []float64) {
	command := exec.Command(program, mode, fmt.Sprint(s.RelTol), fmt.Sprint(s.AbsTol))
	command.Stdin = describe(r)
	output, err := command.Output()
	if err != nil {
		b.Fatal(err)
	}
	reader, numbers := bytes.NewReader(output), make([]float64, 1+len(r.start))
	for i := range numbers {
		if _, err := fmt.Fscan(reader, &numbers[i]); err != nil {
			b.Fatal(err)
		}
	}
	return numbers[0], numbers[1:]
}

// describe writes a problem as testdata/cvode.c reads it.
func describe(r reference) *bytes.Buffer {
	var text bytes.Buffer
	n := len(r.start)
	fmt.Fprintln(&text, n, r.end)
	for _, y := range r.start {
		fmt.Fprintln(&text, y)
	}
	if r.Jacobian != nil {
		entries := map[int]float64{}
		r.Jacobian(0, r.start, func(row, col int, value float64) { entries[row*n+col] += value })
		fmt.Fprintln(&text, len(entries))
		for _, k := range slices.Sorted(maps.Keys(entries)) {
			fmt.Fprintln(&text, k/n, k%n, entries[k])
		}
	}
	return &text
}
