package pipeline

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
)

// covarianceTable is one solve's covariances at one time.
type covarianceTable struct {
	position map[*track]int
	values   [][]float64
}

func (c covarianceTable) lookUp(a, b *track) (float64, bool) {
	i, hasA := c.position[a]
	j, hasB := c.position[b]
	if !hasA || !hasB || c.values == nil {
		return 0, false
	}
	return c.values[i][j], !math.IsNaN(c.values[i][j]) && !math.IsInf(c.values[i][j], 0)
}

func (r *run) tableOf(v verdict, time int) covarianceTable {
	table := covarianceTable{position: map[*track]int{}}
	if v.exact != nil {
		for i, t := range v.exact.tracks {
			table.position[t] = i
		}
		table.values = v.exact.snapshots[time].Covariances
		return table
	}
	var names []string
	for _, t := range r.tracks[:r.reported] {
		if source, _ := v.solution.at(t.name, time); source != nil {
			table.position[t], names = len(names), append(names, t.name)
		}
	}
	if len(names) > 0 {
		table.values = v.solution.outputs[time].Covariances(names)
	}
	return table
}

// covariances takes each pair from the better of its two marginals' solves that holds both. Pairs
// that no solve holds are 0 if nothing affects both, and otherwise come from one more solve.
func (r *run) covariances() ([]Covariance, error) {
	tracks := r.tracks[:r.reported]
	list := make([]Covariance, 0, len(r.times)*len(tracks)*(len(tracks)+1)/2)
	var shared *solution
	for time := range r.times {
		type source struct {
			*solution
			exact *exactSolution
		}
		tables := map[source]covarianceTable{}
		lookUp := func(v verdict, a, b *track) (float64, bool) {
			key := source{v.solution, v.exact}
			if _, known := tables[key]; !known {
				tables[key] = r.tableOf(v, time)
			}
			return tables[key].lookUp(a, b)
		}
		for i, a := range tracks {
			for _, b := range tracks[i:] {
				first, second := a.cells[time].best, b.cells[time].best
				if first.moments == nil || second.moments == nil {
					continue
				}
				if cmp.Less(second.estimate, first.estimate) {
					first, second = second, first
				}
				value, ok := lookUp(first, a, b)
				if !ok {
					value, ok = lookUp(second, a, b)
				}
				if !ok && r.options.Order != 1 {
					if ok = countTrue(upstreamOf([]*track{a, b})) == countTrue(a.upstream)+countTrue(b.upstream); !ok {
						var err error
						if shared, err = r.sharedSolution(shared); err != nil {
							return nil, err
						}
						value, ok = lookUp(verdict{solution: shared}, a, b)
					}
				}
				if ok {
					list = append(list, Covariance{r.times[time], a.name, b.name, value})
				}
			}
		}
	}
	return list, nil
}

// sharedSolution integrates all the reported tracks together, unless that has been done.
func (r *run) sharedSolution(known *solution) (*solution, error) {
	if known != nil {
		return known, nil
	}
	tracks := r.tracks[:r.reported]
	p := plan{2, r.options.Closure, r.options.Condition, namesOf(tracks), len(r.times)}
	if !r.options.conditionIsFixed() {
		p.condition = r.switches(tracks)
	}
	if _, continuous := r.coordinates(p.condition, tracks); continuous <= 4 {
		p.order = 4
	}
	if r.options.Order > 0 {
		p.order = min(p.order, r.options.Order)
	}
	s, err := r.integrate(p, allowance{work: r.budget() / 4, evaluations: 5000})
	if limit := (*closure.LimitError)(nil); errors.As(err, &limit) {
		return &solution{}, nil
	}
	if err == nil && slices.ContainsFunc(tracks, func(t *track) bool { return r.inDoubt(s, t) }) {
		return &solution{}, nil
	}
	return s, err
}
