package pipeline

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/series"
)

// The predictions here only rank the ladder's steps, and each step runs under a limit on its work.
// So a factor of three either way costs some time and never accuracy.

// reach is how many standard deviations a set of states must span on each side.
const reach = 4.5

// peak returns a species' greatest mean in the survey.
func (l *ladder) peak(species int) float64 {
	most := 0.0
	for _, at := range l.samplesOf(l.survey) {
		most = max(most, at.means[species])
	}
	return most
}

// volume predicts how many joint states of some species hold the probability at a sample. Each
// species adds its spread given those before it, which is the diagonal of a Cholesky factor.
func (l *ladder) volume(at *sample, species []int) float64 {
	product, molecules, dimensions := 1.0, 0.0, 0
	var factor [][]float64
	for i, s := range species {
		row := make([]float64, i+1)
		left := at.cov(s, s)
		for j, above := range factor {
			if above[j] > 0 {
				row[j] = at.cov(s, species[j])
				for k := range j {
					row[j] -= row[k] * above[k]
				}
				row[j] /= above[j]
			}
			left -= row[j] * row[j]
		}
		if left > 1e-9*at.cov(s, s)+1e-12 {
			row[i], dimensions = math.Sqrt(left), dimensions+1
			lattice, width := at.phase.Lattices[s], 2*reach*row[i]
			if lattice.Bounded {
				width = min(width, float64(lattice.Max-lattice.Min))
			}
			product *= 1 + width/float64(lattice.Step)
		}
		factor, molecules = append(factor, row), molecules+at.means[s]
	}
	return min(product, series.Count(dimensions, int(min(molecules+reach*math.Sqrt(molecules), 1e9))))
}

// traffic returns the rate at which the fastest of those states is left, and by how many reactions.
func (l *ladder) traffic(at *sample, species []int) (rate float64, reactions int) {
	counts := slices.Clone(at.means)
	var moving []int
	for _, s := range species {
		counts[s] += reach * at.spread(s)
		if lattice := at.phase.Lattices[s]; lattice.Bounded {
			counts[s] = min(counts[s], float64(lattice.Max))
		}
		moving = append(moving, l.changers(s)...)
	}
	moving = slices.Compact(slices.Sorted(slices.Values(moving)))
	for _, reaction := range moving {
		rate += max(l.propensity(at, reaction, counts), l.propensity(at, reaction, at.means))
	}
	return rate, len(moving)
}

// stateSpace sums up the survey for a set of species.
type stateSpace struct {
	states    float64 // at the most
	events    float64 // along the fastest path
	visits    float64 // events times states
	reactions float64
}

func (l *ladder) stateSpace(species []int) stateSpace {
	if len(species) > 60 {
		return stateSpace{states: math.Inf(1), visits: math.Inf(1)}
	}
	samples := l.samplesOf(l.survey)
	var space stateSpace
	rates, volumes := make([]float64, len(samples)), make([]float64, len(samples))
	for i, at := range samples {
		var reactions int
		rates[i], reactions = l.traffic(at, species)
		volumes[i] = l.volume(at, species)
		space.states, space.reactions = max(space.states, volumes[i]), float64(reactions)
	}
	space.events = accumulate(samples, func(i int) float64 { return rates[i] })[len(samples)-1]
	space.visits = accumulate(samples, func(i int) float64 { return rates[i] * volumes[i] })[len(samples)-1]
	l.work += float64(len(samples)*len(species)) * (300 + float64(len(species)*len(species)))
	return space
}

// wholeWork predicts the work of conditioning on every species that the tracks need.
func (l *ladder) wholeWork(pending []*track) float64 {
	if l.options.wantsClosure() {
		return math.Inf(1)
	}
	_, free := l.upstreamSpecies(pending)
	if len(free) != l.wholeSpecies {
		space := l.stateSpace(free)
		stepping := 2 * space.visits * (space.reactions + 2)
		implicit := 3e4 * math.Pow(space.states, 1+0.4*float64(min(len(free), 3)-1)/2)
		l.wholeSpecies, l.wholeFloor = len(free), 0
		l.wholeGuess = 1e5 + 300*space.states*space.reactions + min(stepping, implicit)
		if space.states > float64(l.options.MaxStates) {
			l.wholeGuess = math.Inf(1)
		}
	}
	return max(l.wholeGuess, 2*l.wholeFloor)
}

// conditionedWork predicts the work of order 2, conditioned on some species.
func (l *ladder) conditionedWork(species []int, continuous int, targets []*track) float64 {
	first := l.families[0].solutions[0]
	if len(species) == 0 {
		return first.work
	}
	space := l.stateSpace(species)
	evaluations := 1.5*float64(first.evaluations) + min(3*space.events, 4e4)
	perMode := series.Count(continuous, 2) * (10 + 2*space.reactions)
	fits := 0.0
	if len(targets) > 1 {
		fits = 5e3 * float64(min(len(l.times), 8)*len(targets))
	}
	return space.states * (evaluations*perMode + fits)
}
