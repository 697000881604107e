package counts

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mathext"

	"github.com/maxkin-dev/maxkin/internal/input/text"
)

const (
	// A column can name a condition if it has up to mostLevels values. Only so many columns are watched,
	// and only while the cells fall into so many groups.
	mostLevels, mostWatched, mostGroups = 12, 50, 1000
	// Its cells differ if it explains this share of the variance, and chance would do so this seldom.
	telltaleShare, telltaleChance = 0.03, 1e-6
)

// unusedColumn follows whether a column that a query leaves out tells apart cells that it takes as alike.
type unusedColumn struct {
	field
	levels map[string]int
	sums   map[[2]int]*rootSums // by group and level
}

// rootSums are of the square roots of counts, whose variance changes little with their mean.
type rootSums struct{ cells, roots, counts float64 }

func (s *rootSums) add(other rootSums) {
	s.cells, s.roots, s.counts = s.cells+other.cells, s.roots+other.roots, s.counts+other.counts
}

func (s *rootSums) squares() float64 { return s.counts - s.roots*s.roots/s.cells }

// pooling watches the unused columns of a table, by its first series.
type pooling []*unusedColumn

func (r *reading) newPooling(used []field) (p pooling) {
	for index, name := range r.rows.Header() {
		unused := !slices.ContainsFunc(used, func(f field) bool { return f.index == index })
		if r.Alike && unused && name != "" && len(p) < mostWatched {
			p = append(p, &unusedColumn{field{name: name, index: index}, map[string]int{}, map[[2]int]*rootSums{}})
		}
	}
	return p
}

func (p *pooling) add(c cell, cells []string, count int64) {
	*p = slices.DeleteFunc(*p, func(column *unusedColumn) bool {
		level, known := column.levels[cells[column.index]]
		if !known {
			level = len(column.levels)
			column.levels[strings.Clone(cells[column.index])] = level
		}
		key, weight := [2]int{c.group, level}, float64(c.weight)
		if column.sums[key] == nil {
			column.sums[key] = new(rootSums)
		}
		column.sums[key].add(rootSums{weight, weight * math.Sqrt(float64(count)), weight * float64(count)})
		return level >= mostLevels || c.group >= mostGroups
	})
}

// doubtPooling names the unused column that explains most of the counts, if that is much.
func (r *reading) doubtPooling(p pooling) {
	name, most := "", telltaleShare
	for _, column := range p {
		if share := column.explains(); share > most && !column.holdsCounts() {
			name, most = column.name, share
		}
	}
	if name != "" {
		r.warn(r.rows.HeaderLine(), "the counts differ with the column %s, which is not used, so unlike cells are pooled; "+
			"tell them apart with per, set or by, or pick some with where", text.Quote(name))
	}
}

// explains returns the column's share of the variance within the groups, or 0 if an F test puts that down to chance.
func (u *unusedColumn) explains() float64 {
	groups := map[int]*rootSums{}
	var within, total, cells float64
	for _, key := range slices.SortedFunc(maps.Keys(u.sums), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		if groups[key[0]] == nil {
			groups[key[0]] = new(rootSums)
		}
		groups[key[0]].add(*u.sums[key])
		within, cells = within+u.sums[key].squares(), cells+u.sums[key].cells
	}
	for _, group := range slices.Sorted(maps.Keys(groups)) {
		total += groups[group].squares()
	}
	between, left := float64(len(u.sums)-len(groups)), cells-float64(len(u.sums)) // degrees of freedom
	if between == 0 || left <= 0 || !(within < total) || mathext.RegIncBeta(left/2, between/2, max(within/total, 0)) > telltaleChance {
		return 0
	}
	return 1 - within/total
}

// holdsCounts reports whether the values are small whole numbers, as those of another scarce molecule are.
func (u *unusedColumn) holdsCounts() bool {
	whole := 0
	for value := range u.levels {
		if n, err := strconv.Atoi(value); err == nil && n >= 0 && n < 2*len(u.levels) {
			whole++
		}
	}
	return whole > 2 && whole >= len(u.levels)-1 // one may be a mark for a missing count
}
