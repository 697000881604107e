package kinetics

import (
	"math"
	"sort"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/timing"
)

// Input is a course in time, given by its values at some times. Without a period it is flat outside them.
type Input struct {
	Times  []float64 // rising; a time is listed twice where the input jumps
	Values []float64
	Hold   bool    // each value holds until the next time; otherwise the input is linear between them
	Period float64 // 0 if it does not repeat; otherwise the last value leads on to the first of the next period
}

// check reports whether the input is sound.
func (in *Input) check(name string, line int, faults *fault.List) bool {
	fail := func(format string, args ...any) bool {
		faults.Add(line, "input %s "+format, append([]any{text.Quote(name)}, args...)...)
		return false
	}
	switch {
	case len(in.Times) != len(in.Values) || len(in.Times) == 0:
		return fail("has %d times and %d values; give one value for each time", len(in.Times), len(in.Values))
	case len(in.Times) > timing.MaxSwitches:
		return fail("has %d times; the limit is %d, so thin them out", len(in.Times), timing.MaxSwitches)
	}
	for i := 1; i < len(in.Times); i++ {
		if in.Times[i] < in.Times[i-1] {
			return fail("has the time %s after %s; list the times in rising order", brief(in.Times[i]), brief(in.Times[i-1]))
		}
		if i > 1 && in.Times[i] == in.Times[i-2] {
			return fail("has the time %s three times; give one value for each time, or two for a jump", brief(in.Times[i]))
		}
	}
	if span := in.Times[len(in.Times)-1] - in.Times[0]; in.Period != 0 && !(timing.Round(span) <= in.Period) {
		return fail("has the period %s, but its times span %s; list one period at most", brief(in.Period), brief(span))
	}
	if in.Period != 0 && in.Period <= leastPeriod*math.Abs(in.Times[0]) {
		return fail("has the period %s, which is lost beside its times; count them from 0", brief(in.Period))
	}
	return true
}

// knot returns the time and value of the k-th point, counting on through the periods either way.
func (in *Input) knot(k int) (time, value float64) {
	n := len(in.Times)
	i := (k%n + n) % n
	if i == k {
		return in.Times[i], in.Values[i]
	}
	return timing.Round(in.Times[i] + float64((k-i)/n)*in.Period), in.Values[i]
}

// Segment returns the input's formula from a time on, and until when that holds.
func (in *Input) Segment(t float64) (formula *expr.Node, until float64) {
	n := len(in.Times)
	next := sort.Search(n, func(k int) bool { return in.Times[k] > t })
	switch {
	case n == 1:
		return expr.Constant(in.Values[0]), math.Inf(1)
	case in.Period > 0:
		first := n * (int(math.Floor((t-in.Times[0])/in.Period)) - 1)
		next = first + sort.Search(3*n, func(k int) bool { time, _ := in.knot(first + k); return time > t })
	case next == 0:
		return expr.Constant(in.Values[0]), in.Times[0]
	case next == n:
		return expr.Constant(in.Values[n-1]), math.Inf(1)
	}
	until, _ = in.knot(next)
	return in.line(next-1, &expr.Node{Op: expr.Time}), until
}

// line returns the formula from the k-th point to the next. It rises from the lower end, so that
// rounding cannot take it below that.
func (in *Input) line(k int, t *expr.Node) *expr.Node {
	start, from := in.knot(k)
	end, to := in.knot(k + 1)
	if in.Hold || from == to || end <= start {
		return expr.Constant(from)
	}
	distance := expr.Simplified(expr.Sub, t, expr.Constant(start))
	if to < from {
		distance = expr.Binary(expr.Sub, expr.Constant(end), t)
	}
	rise := expr.Simplified(expr.Mul, expr.Constant(math.Abs(to-from)/(end-start)), distance)
	return expr.Simplified(expr.Add, expr.Constant(min(from, to)), rise)
}

// Formula returns the input at all times, as one expression.
func (in *Input) Formula() *expr.Node {
	t, n, first := &expr.Node{Op: expr.Time}, len(in.Times), expr.Constant(in.Times[0])
	if in.Period > 0 {
		t = expr.Simplified(expr.Add, first, expr.Binary(expr.Mod, expr.Simplified(expr.Sub, t, first), expr.Constant(in.Period)))
	}
	// between chooses among the lines from low to high, by halves. Line −1 is the one before the first time.
	var between func(low, high int) *expr.Node
	between = func(low, high int) *expr.Node {
		switch middle := (low + high + 1) / 2; {
		case low < high:
			return expr.If(expr.Binary(expr.Less, t, expr.Constant(in.Times[middle])), between(low, middle-1), between(middle, high))
		case in.Period == 0 && (low < 0 || low == n-1):
			return expr.Constant(in.Values[max(low, 0)])
		}
		return in.line(low, t)
	}
	if in.Period > 0 {
		return between(0, n-1)
	}
	return between(-1, n-1)
}
