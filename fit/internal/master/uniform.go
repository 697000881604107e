package master

import (
	"slices"

	"github.com/maxkin-dev/maxkin/fit/internal/law"
	"github.com/maxkin-dev/maxkin/internal/model/states"
	"github.com/maxkin-dev/maxkin/internal/numeric/vec"
)

// leastWeight is where a Poisson series ends at the latest, short of underflow.
const leastWeight = 1e-300

// uniformise advances y under constant rates as Σ Poisson(k; Λt)·(I + A/Λ)^k·y (Jensen, 1953). Every
// term is positive, so small probabilities are as accurate as large ones. Λ is held fixed in derivatives.
func (p *pass) uniformise(duration, fastest float64) error {
	fastest = max(fastest, 1e-3/duration)
	// The derivative of term k is as large as the weight of the term before, which matters for a small mean.
	mean := fastest * duration
	weights := states.Weights(poisson(mean), max(p.negligible/law.Unit*min(mean, 1), leastWeight))
	first, terms := int(weights[0].Count), int(weights[len(weights)-1].Count)+1
	if err := p.spend(float64(terms) * p.productWork()); err != nil {
		return err
	}
	p.setProduct(1, 1/fastest)
	p.stages.Reset(2, len(p.y))
	term, next := p.stages.Row(0), p.stages.Row(1)
	copy(term, p.y)
	clear(p.y)
	// The time spent at term k is P(N > k)/Λ. The sum from the top keeps the digits of its tail.
	p.stays = vec.Resize(p.stays, len(weights)+1)
	p.stays[len(weights)] = 0
	for i, weight := range slices.Backward(weights) {
		p.stays[i] = p.stays[i+1] + weight.Probability/fastest
	}
	for k := range terms {
		if k >= first {
			vec.AddScaled(p.y, weights[k-first].Probability, term)
		}
		p.addOverflow(p.leaks, p.stays[max(k-first+1, 0)], term)
		p.product.Apply(next, term, p.width)
		p.addSources(next, 1/fastest, term, p.width)
		term, next = next, term
		if k%64 == 0 && p.ctx.Err() != nil {
			return p.ctx.Err()
		}
	}
	return nil
}
