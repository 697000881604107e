package maxent

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/maxent/internal/sampled"
)

// A Sample is independent draws of a count: Counts[i] was seen Seen[i] times.
// Counts may repeat and come in any order, but distinct ones in increasing order are quickest.
type Sample struct {
	Counts, Seen []int64
}

// tally checks the sample, and returns it in steps above the lattice's minimum.
func (s Sample) tally(l Lattice) (sampled.Tally, error) {
	t := sampled.Tally{X: make([]int64, 0, len(s.Counts)), Seen: make([]float64, 0, len(s.Counts)), Ceiling: math.Inf(1)}
	if len(s.Counts) != len(s.Seen) {
		return t, fmt.Errorf("the sample has %d counts but %d frequencies", len(s.Counts), len(s.Seen))
	}
	if l.Bounded {
		t.Ceiling = float64((l.Max - l.Min) / l.Step)
	}
	if !slices.IsSorted(s.Counts) {
		s = s.sorted()
	}
	for i, count := range s.Counts {
		x, seen := (count-l.Min)/l.Step, s.Seen[i]
		switch last := len(t.X) - 1; {
		case seen < 0:
			return t, fmt.Errorf("the count %d was seen %d times, which is negative", count, seen)
		case seen == 0:
		case count > maxCount:
			return t, fmt.Errorf("the count %d is beyond the limit of %.2g", count, float64(maxCount))
		case !l.Holds(count):
			return t, fmt.Errorf("the count %d is not one of the possible counts", count)
		case last >= 0 && t.X[last] == x:
			t.Seen[last] += float64(seen)
		default:
			t.X, t.Seen = append(t.X, x), append(t.Seen, float64(seen))
		}
	}
	if len(t.X) == 0 {
		return t, errEmptySample
	}
	return t, nil
}

var errEmptySample = errors.New("the sample is empty")

func (s Sample) sorted() Sample {
	order := make([]int, len(s.Counts))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(s.Counts[i], s.Counts[j]) })
	var sorted Sample
	for _, i := range order {
		sorted.Counts, sorted.Seen = append(sorted.Counts, s.Counts[i]), append(sorted.Seen, s.Seen[i])
	}
	return sorted
}

// SampleOptions steer a fit to a sample. The zero value gives the defaults.
type SampleOptions struct {
	Features Features
	// Tolerance, if positive, is an error that is good enough, and asks for speed. AutoFeatures then takes the
	// histogram if that reaches it, and otherwise the better of that and splines. With 0 it tries every family.
	Tolerance float64
}

func (o SampleOptions) check() error {
	switch {
	case int(o.Features) >= len(featureNames):
		return fmt.Errorf("unknown features %v", o.Features)
	case !(o.Tolerance >= 0):
		return fmt.Errorf("the tolerance is %g, but must not be negative", o.Tolerance)
	}
	return nil
}

// An Estimate says how a law was fitted to a sample, and how good it is.
type Estimate struct {
	// Error estimates the total variation from the law that was sampled. It is exceeded about 2 times in 100,
	// and more often by a law with ripples too faint for the sample to show.
	Error float64
	// Features is the family that was used. It is Histogram, whatever was asked for, where the counts are too few to smooth.
	Features   Features
	Parameters float64 // the effective number that were fitted
	Work       int64   // about nanoseconds of one core, the same on every run

	candidates []sampled.Error
}

// Needed forecasts the size of sample at which Error would fall to a positive tolerance.
// From a few hundred draws it is near for a plain peak, and low for a law whose finer features they hide.
func (e *Estimate) Needed(tolerance float64) float64 {
	needed := math.Inf(1)
	for _, c := range e.candidates {
		needed = min(needed, c.Needed(tolerance))
	}
	return needed
}

// offer records a candidate, and reports whether it is the best so far.
func (e *Estimate) offer(f Features, err sampled.Error, parameters float64) bool {
	e.candidates = append(e.candidates, err)
	if len(e.candidates) > 1 && err.Bound() >= e.Error {
		return false
	}
	e.Error, e.Features, e.Parameters = err.Bound(), f, parameters
	return true
}

// A SampleFit is a law fitted to a sample. It stays small however widely the counts are spread.
type SampleFit struct {
	Estimate
	// Support runs from the least to the greatest count that has probability.
	Support Lattice

	chosen sampled.Fit
}

// FitSample returns a distribution of maximum entropy on the lattice whose features have the sample's
// expectations, to within their noise, with an estimate of its error. It is safe for concurrent use.
func FitSample(s Sample, l Lattice, o SampleOptions) (*SampleFit, error) {
	l, err := l.withDefaults()
	if err = errors.Join(err, o.check()); err != nil {
		return nil, err
	}
	t, err := s.tally(l)
	if err != nil {
		return nil, err
	}
	fit := fitTally(t, o)
	fit.place(t, l)
	return fit, nil
}

// place moves a fit from steps above the lattice's minimum to counts.
func (f *SampleFit) place(t sampled.Tally, l Lattice) {
	f.chosen.Law.Place(l.Min, l.Step, 1)
	f.Support = Lattice{Step: l.Step, Bounded: true}
	if f.Support.Min, f.Support.Max = f.chosen.Law.Range(); f.Support.points() > maxPoints {
		f.Support.Step *= t.Step()
	}
}

// fitTally chooses among the features that the options allow.
func fitTally(t sampled.Tally, o SampleOptions) *SampleFit {
	fit := new(SampleFit)
	offer := func(f Features, c sampled.Fit) {
		if fit.offer(f, c.Error, c.Parameters) {
			fit.chosen = c
		}
	}
	smooth := func(f Features) (sampled.Fit, bool) {
		c, ok := sampled.Smooth(t, designs[f], o.Tolerance)
		fit.Work += c.Work
		return c, ok
	}
	if o.Features != AutoFeatures && o.Features != Histogram {
		if c, ok := smooth(o.Features); ok {
			offer(o.Features, c)
			return fit
		}
	}
	histogram := sampled.Histogram(t)
	fit.Work += histogram.Work
	if offer(Histogram, histogram); o.Features != AutoFeatures || fit.Error <= o.Tolerance {
		return fit
	}
	spline, ok := smooth(Spline)
	if !ok {
		return fit
	}
	if offer(Spline, spline); o.Tolerance > 0 {
		return fit
	}
	// The least of several estimates is too low. So another family must also predict better, by Akaike's criterion.
	score := func(c sampled.Fit) float64 { return c.Law.LogLikelihood(t) - c.Parameters }
	least := score(spline)
	for f, design := range designs {
		if design == nil || Features(f) == Spline {
			continue
		}
		if c, ok := smooth(Features(f)); ok && score(c) > least {
			offer(Features(f), c)
		}
	}
	return fit
}

func (l Lattice) points() int64 { return (l.Max-l.Min)/l.Step + 1 }

// Distribution returns the probability of every count of the support. It fails if they are over 2²⁴.
func (f *SampleFit) Distribution() (Distribution, error) {
	s := f.Support
	points := s.points()
	if points > maxPoints {
		return Distribution{}, tooWide(float64(points))
	}
	d := Distribution{First: s.Min, Step: s.Step, P: make([]float64, points)}
	f.chosen.Law.AddTo(d.P, s.Min, s.Step)
	return d, nil
}

// Cumulative returns the probability of the count or less, without listing the counts.
func (f *SampleFit) Cumulative(count int64) float64 { return f.chosen.Law.Cumulative(count) }
