package master

import (
	"math"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

// leastWeight is where a Poisson series ends at the latest, short of underflow.
const leastWeight = 1e-300

// uniformise advances y under constant rates as Σ Poisson(k; Λt)·(I + A/Λ)^k·y (Jensen, 1953). Every
// term is positive, so small probabilities are as accurate as large ones. Λ is held fixed in derivatives.
func (p *pass) uniformise(duration, fastest float64) error {
	fastest = max(fastest, 1e-3/duration)
	weights := p.poissonWeights(fastest*duration, max(p.negligible/law.Unit, leastWeight))
	if err := p.spend(float64(len(weights)) * p.productWork()); err != nil {
		return err
	}
	p.setProduct(1, 1/fastest)
	p.stages.Reset(2, len(p.y))
	term, next := p.stages.Row(0), p.stages.Row(1)
	copy(term, p.y)
	clear(p.y)
	// The time spent at term k is P(N > k)/Λ. The sum from the top keeps the digits of its tail.
	p.stays = vec.Resize(p.stays, len(weights))
	for k, later := len(weights)-1, 0.0; k >= 0; k-- {
		p.stays[k], later = later/fastest, later+weights[k]
	}
	for k, weight := range weights {
		if weight > 0 {
			vec.AddScaled(p.y, weight, term)
		}
		p.addOverflow(p.leaks, p.stays[k], term)
		p.product.Apply(next, term, p.width)
		p.addSources(next, 1/fastest, term, p.width)
		term, next = next, term
		if k%64 == 0 && p.ctx.Err() != nil {
			return p.ctx.Err()
		}
	}
	return nil
}

// poissonWeights lists a Poisson law from 0 up to where its terms fall under a cut.
func (p *pass) poissonWeights(mean, cut float64) []float64 {
	mode := int(mean)
	weights := vec.Resize(p.weights, mode+1)
	clear(weights)
	weights[mode] = poisson(mean).Probability(int64(mode))
	for k := mode; k > 0 && weights[k] > leastWeight; k-- {
		weights[k-1] = weights[k] * float64(k) / mean
	}
	for k := mode; weights[k] > cut/math.Sqrt(1+mean) || k < 2; k++ {
		weights = append(weights, weights[k]*mean/float64(k+1))
	}
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	scale(weights, 1/total)
	p.weights = weights
	return weights
}
