package timing_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/timing"
)

func rate(t *testing.T, source string) *expr.Node {
	t.Helper()
	n, err := expr.Parse(source)
	if err != nil {
		t.Fatal(err)
	}
	return expr.Fold(n, nil)
}

func TestPiecesStartAtTheSwitches(t *testing.T) {
	const pi = math.Pi
	forever := math.Inf(1)
	for _, c := range []struct {
		rate      string
		end       float64
		cuts      []float64
		tolerance float64
	}{
		{"step(t - 5) * step(5.1 - t)", 10, []float64{5, 5.1}, 0},
		{"step(t - 5) * step(5.000000000001 - t)", 1e6, []float64{5, 5.000000000001}, 0},
		{"step(t - 5) + step(5 - t)", 10, nil, 0},
		{"step(t) + step(-t) + step(t - 10)", 10, nil, 0},
		{"step(t / 10 - 0.3)", 10, []float64{3}, 0},
		{"step(t - 1e-20)", 1, []float64{1e-20}, 0},
		{"step(1e-18 - (t - 7)^2)", 100, []float64{7 - 1e-9, 7 + 1e-9}, 1e-14},
		{"step(t*t - 14*t + 48.9999)", 100, []float64{6.99, 7.01}, 1e-10},
		{"step(sin(t))", 10, []float64{pi, 2 * pi, 3 * pi}, 1e-14},
		{"step(1 + sin(t))", 100, nil, 0},
		{"abs(t - 2) + min(t, 3) + max(t, 4) + min(t, t)", 10, []float64{2, 3, 4}, 0},
		{"step(1 - abs(t - 5))", 10, []float64{4, 6}, 0},
		{"step(1 / (t - 5))", 10, []float64{5}, 1e-14},
		{"step(t - 6) * step(log(t - 5) - 1)", 10, []float64{5 + math.E}, 1e-14},
		{"step(log(t - 5) - 1) * step(t - 6)", 10, []float64{5 + math.E}, 1e-14},
		{"step(exp(-t) - 0.5)", forever, []float64{math.Ln2}, 1e-15},
		{"step(sin(t)) * step(7 - t)", forever, []float64{pi, 2 * pi, 7}, 1e-14},
		{"floor(t / 0.1)", 0.4, []float64{0.1, 0.2, 0.3}, 1e-16},
		{"ceil(t) + floor(t / (1 + t))", 3, []float64{1, 2}, 0},
		{"if(mod(t, 24) < 8, 1, 0)", 50, []float64{8, 24, 32, 48}, 0},
		{"if(t == 5 or t > 7, sqrt(t - 7), 0)", 10, []float64{7}, 0},
		{"if(t <= 2, floor(t), 5)", forever, []float64{1, 2}, 0},
		{"step(t - 5)", 0, nil, 0},
	} {
		n := rate(t, c.rate)
		pieces, err := timing.Pieces(n, 0, c.end)
		if err != nil || !slices.EqualFunc(pieces[1:], c.cuts, func(p timing.Piece, cut float64) bool { return math.Abs(p.Start-cut) <= c.tolerance }) {
			t.Errorf("%s: got %v, %v; want cuts %v", c.rate, pieces, err, c.cuts)
		}
	}
}

func TestPiecesAgreeWithTheRateAndAreSmooth(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var grow func(depth int) *expr.Node
	grow = func(depth int) *expr.Node {
		if depth == 0 {
			return expr.Binary(expr.Mul, expr.Constant(r.NormFloat64()), expr.Binary(expr.Sub, &expr.Node{Op: expr.Time}, expr.Constant(10*r.Float64())))
		}
		ops := []expr.Op{expr.Step, expr.Abs, expr.Sin, expr.Min, expr.Max, expr.Add, expr.Sub, expr.Mul, expr.Floor, expr.Ceil, expr.Less, expr.When}
		op := ops[r.IntN(len(ops))]
		if op < expr.Add {
			return expr.Unary(op, grow(depth-1))
		}
		return expr.Binary(op, grow(depth-1), grow(depth-1))
	}
	for range 500 {
		n := grow(3)
		pieces, err := timing.Pieces(n, 0, 10)
		if err != nil {
			t.Fatalf("%s: %v", n, err)
		}
		for i, p := range pieces {
			if slices.ContainsFunc([]expr.Op{expr.Step, expr.Abs, expr.Min, expr.Max}, p.Rate.Uses) {
				t.Fatalf("%s has the piece %s", n, p.Rate)
			}
			for range 20 {
				if at := p.Start + r.Float64()*(timing.EndOf(pieces, i, 10)-p.Start); math.Abs(p.Rate.At(at)-n.At(at)) > 1e-9 {
					t.Fatalf("%s differs from its piece %s at %v", n, p.Rate, at)
				}
			}
		}
	}
}

func TestEndlessSwitchingIsRefused(t *testing.T) {
	for _, source := range []string{"step(sin(1e9 * t))", "step(sin(1 / (t - 5)))"} {
		if _, err := timing.Pieces(rate(t, source), 0, 10); !errors.Is(err, timing.ErrRestless) {
			t.Errorf("%s: got %v", source, err)
		}
	}
}

func stopsOf(t *testing.T, source string) []float64 {
	t.Helper()
	stops, err := timing.Stops(rate(t, source), 0, 100)
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	return stops
}

func TestStopsSurroundNarrowPulses(t *testing.T) {
	const peak, width = 37.3, 1e-3
	for _, source := range []string{
		"exp(-((t - 37.3) / 1e-3)^2)",
		"1000 * t + sin(t) + 1e-3 * exp(-(t - 37.3)^2 / 2e-6)",
		"exp(-1e6 * (t - 37.3) * (t - 37.3))",
		"exp(-1e6 * (t^2 - 74.6*t + 37.3^2))",
		"1 / (1 + ((t - 37.3) / 1e-3)^2)",
		"tanh((t - 37.299) * 1e4) - tanh((t - 37.301) * 1e4)",
		"1 - tanh((t - 37.3) * 1e3)^2",
		"cos(t - 37.3)^2000000",
		"exp(1e6 * (cos(t - 37.3) - 1))",
		"2^(-((t - 37.3) / 1e-3)^4)",
	} {
		stops := stopsOf(t, source)
		for _, window := range [][2]float64{{-5, -0.3}, {-0.99, 0.99}, {0.3, 5}} {
			if !slices.ContainsFunc(stops, func(s float64) bool { return s > peak+window[0]*width && s < peak+window[1]*width }) {
				t.Errorf("%s: no stop within %v widths of the peak: %v", source, window, stops)
			}
		}
	}
}

func TestGentleRatesHaveNoStops(t *testing.T) {
	for _, source := range []string{"3 + t", "exp(-t / 50)", "t^2 / (2500 + t^2)", "sqrt(t)"} {
		if stops := stopsOf(t, source); len(stops) > 0 {
			t.Errorf("%s has stops %v", source, stops)
		}
	}
}

func TestInvalid(t *testing.T) {
	for source, want := range map[string]bool{
		"1 + sin(t)": false, "t*t - 2*t + 1": false, "0.3 + 0.1 * 3 * sin(t)": false, "t * exp(-t)": false, "exp(-1 / t)": false,
		"1 / (1 + (5 / t)^2)": false, "exp(-t) - exp(-2*t)": false, "sin(t) * sin(t)": false, "t^2 / (4 + t^2)": false,
		"sin(t)": true, "0.999999 + sin(t)": true, "1 - 2 * exp(-((t - 37.3) / 1e-6)^2)": true, "sqrt(50 - t)": true, "1 / t": true,
		"1 / (t - 37.3)^2": true, "1 / cos(t)^2": true, "exp(t^2)": true, "99.9 - t": true, "t*t - 74.6*t + 37.3^2 - 1e-3": true,
	} {
		n := rate(t, source)
		if at, value, found := timing.Invalid(n, 0, 100, stopsOf(t, source)); found != want {
			t.Errorf("%s: found %v (%v at %v)", source, found, value, at)
		}
	}
}
