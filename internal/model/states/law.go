package states

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"gonum.org/v1/gonum/stat/distuv"
)

// Outcome is a count and its probability.
type Outcome struct {
	Count       int64
	Probability float64
}

// StartOutcomes lists the initial counts of a species in rising order, leaving out at most the
// given mass.
func StartOutcomes(start kinetics.Start, negligible float64) []Outcome {
	switch start.Law {
	case kinetics.Poisson:
		return poissonOutcomes(start.Mean, negligible)
	case kinetics.Tabulated:
		var outcomes []Outcome
		for count, p := range start.PMF {
			if p > 0 {
				outcomes = append(outcomes, Outcome{int64(count), p})
			}
		}
		return outcomes
	}
	return []Outcome{{start.Count, 1}}
}

// SizeOutcomes lists the sizes of a burst in rising order, leaving out at most the given mass.
func SizeOutcomes(size kinetics.Size, negligible float64) (outcomes []Outcome) {
	switch mean := size.Mean; {
	case mean == 0 || size.Law == kinetics.Fixed || size.Chance == 1:
		return []Outcome{{int64(mean), 1}}
	case size.Law == kinetics.Poisson:
		return poissonOutcomes(mean, negligible)
	case size.Law == kinetics.Binomial:
		return binomialOutcomes(size, negligible)
	case size.Law == kinetics.Tabulated:
		return StartOutcomes(kinetics.Start{Law: kinetics.Tabulated, PMF: size.PMF}, 0)
	}
	for tail := 1.0; tail > negligible; tail *= size.Mean / (1 + size.Mean) {
		outcomes = append(outcomes, Outcome{int64(len(outcomes)), tail / (1 + size.Mean)})
	}
	return outcomes
}

// Weights is SizeOutcomes, scaled to sum to 1.
func Weights(size kinetics.Size, negligible float64) []Outcome {
	outcomes, sum := SizeOutcomes(size, negligible), 0.0
	for _, o := range outcomes {
		sum += o.Probability
	}
	for i := range outcomes {
		outcomes[i].Probability /= sum
	}
	return outcomes
}

// binomialOutcomes goes out from the mode. Each tail lies under a geometric series with the ratio of its
// first two terms.
func binomialOutcomes(size kinetics.Size, negligible float64) []Outcome {
	n, odds := size.Trials, size.Chance/(1-size.Chance)
	mode := min(int64(float64(n+1)*size.Chance), n)
	outcomes := []Outcome{{mode, size.Probability(mode)}}
	extend := func(step int64, ratio func(count int64) float64) {
		for o := outcomes[len(outcomes)-1]; o.Probability*ratio(o.Count) > max(negligible/2*(1-ratio(o.Count)), 0); {
			o = Outcome{o.Count + step, o.Probability * ratio(o.Count)}
			outcomes = append(outcomes, o)
		}
	}
	extend(-1, func(k int64) float64 { return float64(k) / float64(n-k+1) / odds })
	slices.Reverse(outcomes)
	extend(1, func(k int64) float64 { return float64(n-k) / float64(k+1) * odds })
	return outcomes
}

func poissonOutcomes(mean, negligible float64) []Outcome {
	law := distuv.Poisson{Lambda: mean}
	low, high := math.Floor(mean), math.Floor(mean)
	// Each tail lies under a geometric series with the ratio of its first two terms.
	for p := law.Prob(low); low > 0 && p*low > negligible/2*(mean-low); low-- {
		p *= low / mean
	}
	for p := law.Prob(high); p*mean > negligible/2*(high+1-mean); high++ {
		p *= mean / (high + 1)
	}
	outcomes := make([]Outcome, 0, int(high-low)+1)
	for count, p := low, law.Prob(low); count <= high; count++ {
		outcomes = append(outcomes, Outcome{int64(count), p})
		p *= mean / (count + 1)
	}
	return outcomes
}

// Combinations returns how many vectors Product visits.
func Combinations(factors [][]Outcome) float64 {
	n := 1.0
	for _, outcomes := range factors {
		n *= float64(len(outcomes))
	}
	return n
}

// Product visits each vector of independent counts with its probability. It reuses the vector.
func Product(factors [][]Outcome, visit func(counts []int64, probability float64)) {
	counts := make([]int64, len(factors))
	var descend func(i int, probability float64)
	descend = func(i int, probability float64) {
		if i == len(factors) {
			visit(counts, probability)
			return
		}
		for _, o := range factors[i] {
			counts[i] = o.Count
			descend(i+1, probability*o.Probability)
		}
	}
	descend(0, 1)
}
