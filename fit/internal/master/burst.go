package master

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/solver/exact"
)

// sizeRange is the sizes that a burst can have in any phase, at any values of the smooth parameters.
type sizeRange struct {
	species     int
	least, most int64
	sharers     int64 // how many of the reaction's bursts make that species
	chosen      int64 // see eachSize
}

func sizeRanges(network *exact.Network, r int) (ranges []sizeRange) {
	for _, b := range network.DeclaredBursts(r) {
		sizes := sizeRange{species: b.Species}
		for _, other := range network.DeclaredBursts(r) {
			if other.Species == b.Species {
				sizes.sharers++
			}
		}
		for k := range network.Phases {
			size := network.Phases[k].Sizes[network.Reactions[r].Index][b.Number]
			largest, _ := size.Largest()
			if sizes.most = max(sizes.most, largest); b.Law == kinetics.Poisson || b.Law == kinetics.Geometric {
				sizes.most = math.MaxInt32
			}
			if b.Law == kinetics.Fixed && (k == 0 || largest < sizes.least) {
				sizes.least = largest
			}
		}
		ranges = append(ranges, sizes)
	}
	return ranges
}

// chanceSlope returns the derivative of a size's probability, given the law's arguments and theirs.
func chanceSlope(law kinetics.Size, size int64, arguments, slopes []float64) float64 {
	switch law.Law {
	case kinetics.Poisson:
		return (law.Probability(size-1) - law.Probability(size)) * slopes[0]
	case kinetics.Geometric:
		return (float64(size)*law.Probability(size-1) - float64(size+1)*law.Probability(size)) / (1 + law.Mean) * slopes[0]
	case kinetics.Binomial:
		return binomialSlope(law.Trials, size, law.Chance) * slopes[1]
	case kinetics.Tabulated:
		return (slopes[size] - law.PMF[size]*floats.Sum(slopes)) / floats.Sum(arguments)
	}
	return 0
}

// binomialSlope returns the derivative of a binomial probability by the chance.
func binomialSlope(trials, size int64, chance float64) float64 {
	if trials == 0 {
		return 0
	}
	fewer := kinetics.Kept(trials-1, chance)
	return float64(trials) * (fewer.Probability(size-1) - fewer.Probability(size))
}

// beyond returns the chance of a size over the given one.
func beyond(law kinetics.Size, size int64) (chance float64) {
	switch law.Law {
	case kinetics.Poisson:
		return mathext.GammaIncReg(float64(size+1), law.Mean)
	case kinetics.Geometric:
		return math.Pow(law.Mean/(1+law.Mean), float64(size+1))
	case kinetics.Fixed:
		if law.Mean > float64(size) {
			return 1
		}
		return 0
	}
	for largest, _ := law.Largest(); largest > size; largest-- {
		chance += law.Probability(largest)
	}
	return chance
}

func poisson(mean float64) kinetics.Size { return kinetics.Size{Law: kinetics.Poisson, Mean: mean} }
