package states

import (
	"cmp"
	"slices"
)

// Sorted sorts some states' numbers so that the count with the widest range runs fastest. A reaction
// then takes long runs of neighbours to other such runs, which vector code can follow.
func (s *Set) Sorted(numbers []int) []int {
	if len(numbers) == 0 {
		return numbers
	}
	low, high := slices.Clone(s.At(numbers[0])), slices.Clone(s.At(numbers[0]))
	for _, i := range numbers {
		for c, count := range s.At(i) {
			low[c], high[c] = min(low[c], count), max(high[c], count)
		}
	}
	fastest := make([]int, s.width)
	for c := range fastest {
		fastest[c] = s.width - 1 - c
	}
	slices.SortStableFunc(fastest, func(a, b int) int { return cmp.Compare(high[b]-low[b], high[a]-low[a]) })
	spare := make([]int, len(numbers))
	for _, c := range fastest {
		if high[c] > low[c] {
			numbers, spare = SortByLevel(numbers, spare, func(i int) int64 { return s.counts[i*s.width+c] - low[c] }, high[c]-low[c])
		}
	}
	return numbers
}

// SortByLevel sorts numbers stably by a level from 0 to top, with a spare slice of the same length.
// It returns the two slices, the sorted one first.
func SortByLevel[N int | int32](numbers, spare []N, level func(N) int64, top int64) (sorted, left []N) {
	if top > 8*int64(len(numbers)) {
		slices.SortStableFunc(numbers, func(x, y N) int { return cmp.Compare(level(x), level(y)) })
		return numbers, spare
	}
	next := make([]int32, top+2)
	for _, n := range numbers {
		next[level(n)+1]++
	}
	for i := range top {
		next[i+1] += next[i]
	}
	for _, n := range numbers {
		place := &next[level(n)]
		spare[*place] = n
		*place++
	}
	return spare, numbers
}

// BandOrder lists the states in the lexical order that gives elimination a narrow band, given the longest jump in
// each count: the count that takes the most jumps to cross runs slowest. The two slices are as for SortByLevel,
// with room for every state.
func (s *Set) BandOrder(jumps []int64, order, spare []int32) (sorted, left []int32) {
	low, high, axes := slices.Clone(s.At(0)), slices.Clone(s.At(0)), make([]int, s.width)
	for state := range order {
		order[state] = int32(state)
		for i, count := range s.At(state) {
			low[i], high[i] = min(low[i], count), max(high[i], count)
		}
	}
	for i := range axes {
		axes[i] = i
	}
	levels := func(i int) int64 { return (high[i] - low[i]) / max(jumps[i], 1) }
	slices.SortStableFunc(axes, func(a, b int) int { return cmp.Compare(levels(a), levels(b)) })
	for _, i := range axes {
		if high[i] > low[i] {
			order, spare = SortByLevel(order, spare, func(state int32) int64 { return s.At(int(state))[i] - low[i] }, high[i]-low[i])
		}
	}
	return order, spare
}
