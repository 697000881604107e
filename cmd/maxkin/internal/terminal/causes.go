package terminal

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// trouble gathers one species' distributions that have the same bad status.
type trouble struct {
	what   string
	status pipeline.Status
	times  []float64
	worst  pipeline.Quality
}

// troubles returns the worst first.
func troubles(result *pipeline.Result) []*trouble {
	var found []*trouble
	type key struct {
		what   string
		status pipeline.Status
	}
	known := map[key]*trouble{}
	add := func(what string, time float64, q pipeline.Quality) {
		if q.Status == pipeline.OK {
			return
		}
		t := known[key{what, q.Status}]
		if t == nil {
			t = &trouble{what: what, status: q.Status, worst: q}
			known[key{what, q.Status}], found = t, append(found, t)
		}
		if t.times = append(t.times, time); q.Error > t.worst.Error {
			t.worst = q
		}
	}
	for i := range result.Marginals {
		add(result.Marginals[i].Species, result.Marginals[i].Time, result.Marginals[i].Quality)
	}
	for _, j := range result.Joints {
		add(fmt.Sprintf("the joint distribution of %s and %s", j.A, j.B), j.Time, j.Quality)
	}
	for _, p := range result.Passages {
		add("the first passage to "+text.OneLine(p.Event), p.Time, p.Quality)
	}
	slices.SortStableFunc(found, func(a, b *trouble) int { return int(b.status) - int(a.status) })
	return found
}

// cause is the troubles whose notes differ only in numbers and in the names of species.
type cause []*trouble

func causes(result *pipeline.Result) []cause {
	var found []cause
	index, words := map[string]int{}, regexp.MustCompile(`-?\d[\d.]*(e[-+]?\d+)?|[\pL_][\pL\pN_]*`)
	for _, t := range troubles(result) {
		gist := words.ReplaceAllStringFunc(t.worst.Note, func(word string) string {
			if strings.ContainsAny(word[:1], "-0123456789") || slices.Contains(result.Species, word) {
				return "#"
			}
			return word
		})
		if _, known := index[gist]; !known {
			index[gist], found = len(found), append(found, nil)
		}
		found[index[gist]] = append(found[index[gist]], t)
	}
	return found
}

// String says what is amiss and when, and why in the words of the worst case.
func (c cause) String() string {
	var clauses []string
	for _, status := range []pipeline.Status{pipeline.Unreliable, pipeline.Approximate} {
		if alike := slices.DeleteFunc(slices.Clone(c), func(t *trouble) bool { return t.status != status }); len(alike) > 0 {
			clauses = append(clauses, alike.clause())
		}
	}
	worst := slices.MaxFunc(c, func(a, b *trouble) int { return cmp.Compare(a.worst.Error, b.worst.Error) })
	why := worst.worst.Note
	if slices.ContainsFunc(c, func(t *trouble) bool { return t.what != worst.what && t.worst.Note != why }) {
		why = "for " + worst.what + ", " + why
	}
	return strings.Join(clauses, ", and ") + ": " + why
}

// clause describes troubles of one status.
func (c cause) clause() string {
	var names []string
	var times []float64
	greatest := 0.0
	for _, t := range c {
		names, times, greatest = append(names, t.what), append(times, t.times...), max(greatest, t.worst.Error)
	}
	times = slices.Compact(slices.Sorted(slices.Values(times)))
	verb, when := "are", "at t = "+Time(times[0])
	if len(names) == 1 {
		verb = "is"
	}
	if len(times) > 1 {
		when = fmt.Sprintf("at %d times from t = %s to %s", len(times), Time(times[0]), Time(times[len(times)-1]))
		if slices.ContainsFunc(c, func(t *trouble) bool { return len(t.times) < len(times) }) {
			when = "at up to " + strings.TrimPrefix(when, "at ")
		}
	}
	clause := fmt.Sprintf("%s %s %v %s", List(names), verb, c[0].status, when)
	if c[0].status == pipeline.Approximate {
		clause += ", with probabilities off by up to " + Error(greatest)
	}
	return clause
}
