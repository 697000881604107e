package pipeline

import (
	"math"
	"slices"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/internal/kinetics"
	"github.com/maxkin-dev/maxkin/internal/shot"
	"github.com/maxkin-dev/maxkin/maxent"
)

// A few large jumps, or a ragged start, leave narrow peaks that hardly show in any moment, so that all
// orders can agree on a smooth, wrong answer. To catch that, the reconstruction is rehearsed on a
// likeness of the species whose law is known: shot noise with the solution's mean rates.

// history is a species' mean rates at a solution's samples.
type history struct {
	species int
	samples []*sample
	decayed []float64 // the integral of the rate at which a molecule is lost
	births  []birth
}

type birth struct {
	reaction int
	fired    []float64 // the integral of its rate
}

// historyOf returns nil for a track that needs no rehearsal.
func (r *run) historyOf(s *solution, t *track) *history {
	species := t.readout
	if species >= len(r.model.Species) || !r.continuous(s, species) || r.phases[len(r.phases)-1].Lattices[species].Step > 1 {
		return nil
	}
	leaps := slices.ContainsFunc(r.changers(species), func(reaction int) bool {
		source := &r.model.Reactions[reaction]
		return changeOf(r.readouts[species], source.Change) > 1 || slices.ContainsFunc(source.Bursts, func(b kinetics.Burst) bool { return b.Species == species })
	})
	if !leaps && r.model.Species[species].Start.Law != kinetics.Tabulated {
		return nil
	}
	h := &history{species: species, samples: r.samplesOf(s)}
	h.decayed = accumulate(h.samples, func(i int) (rate float64) {
		at, counts := h.samples[i], slices.Clone(h.samples[i].means)
		counts[species] = max(counts[species], 1)
		for _, reaction := range r.changers(species) {
			mean, _ := r.jump(at, reaction, species)
			rate += max(-mean, 0) * r.propensity(at, reaction, counts)
		}
		return rate / counts[species]
	})
	for _, reaction := range r.changers(species) {
		h.births = append(h.births, birth{reaction, accumulate(h.samples, func(i int) float64 {
			if mean, _ := r.jump(h.samples[i], reaction, species); mean <= 0 {
				return 0
			}
			return r.propensity(h.samples[i], reaction, h.samples[i].means)
		})})
	}
	return h
}

// forgotten is the decay after which a batch has left no trace.
const forgotten = 14

// batches lists what has been added to the species by a time.
func (r *run) batches(h *history, time float64) []shot.Batch {
	now, since := interpolate(h.samples, h.decayed, time), 0.0
	survival := func(from float64) float64 { return math.Exp(interpolate(h.samples, h.decayed, from) - now) }
	start := r.model.Species[h.species].Start
	batches := []shot.Batch{{Count: start.Count, Poisson: start.Mean, Table: start.PMF, Survival: survival(0)}}
	for _, phase := range r.phases {
		for _, edit := range phase.Edits {
			if edit.Species != h.species || phase.Start > time {
				continue
			}
			if edit.Set {
				batches, since = nil, phase.Start
			}
			batches = append(batches, shot.Batch{Count: edit.Count, Survival: survival(phase.Start)})
		}
	}
	for _, b := range h.births {
		for i := 1; i < len(h.samples) && h.samples[i-1].time < time; i++ {
			from, to := h.samples[i-1].time, min(h.samples[i].time, time)
			fired := interpolate(h.samples, b.fired, to) - b.fired[i-1]
			oldest, youngest := now-h.decayed[i-1], now-interpolate(h.samples, h.decayed, to)
			if from < since || !(fired > 0) || youngest > forgotten {
				continue
			}
			if oldest > forgotten {
				fired, oldest = fired*(forgotten-youngest)/(oldest-youngest), forgotten
			}
			batch, pieces := r.batchOf(h.samples[i-1].phase, b.reaction, h.species), 1+math.Floor((oldest-youngest)/0.25)
			for piece := 0.5; piece < pieces; piece++ {
				batch.Survival, batch.Expected = math.Exp((oldest-youngest)*piece/pieces-oldest), fired/pieces
				batches = appendBatch(batches, batch)
			}
		}
	}
	return batches
}

func (r *run) batchOf(phase *kinetics.Phase, reaction, species int) shot.Batch {
	source := &r.model.Reactions[reaction]
	batch := shot.Batch{Count: max(changeOf(r.readouts[species], source.Change), 0)}
	for n, burst := range source.Bursts {
		if mean := phase.BurstMeans[reaction][n]; burst.Species == species && burst.Law == kinetics.Geometric {
			batch.Geometric += mean
		} else if burst.Species == species {
			batch.Poisson += mean
		}
	}
	return batch
}

// appendBatch joins a batch to the last if they are alike, or so faded that they come as single molecules.
func appendBatch(batches []shot.Batch, b shot.Batch) []shot.Batch {
	if b.Size() < 0.02 || b.Count == 1 && b.Geometric+b.Poisson == 0 {
		b = shot.Batch{Count: 1, Survival: 1, Expected: b.Expected * b.Size()}
	}
	if n := len(batches); n > 0 {
		if last := &batches[n-1]; last.Expected > 0 && last.Count == b.Count && last.Geometric == b.Geometric && last.Poisson == b.Poisson && b.Survival < 1.15*last.Survival {
			last.Expected += b.Expected
			last.Survival += (b.Survival - last.Survival) * b.Expected / last.Expected
			return batches
		}
	}
	if b.Expected > 0 {
		batches = append(batches, b)
	}
	return batches
}

// rehearse returns the error that a way of reconstructing makes on a track's likeness.
func (r *run) rehearse(h *history, c *cell, time float64, moments int, base maxent.Base) float64 {
	if h == nil || moments == 0 {
		return 0
	}
	const many, widest = 12, 1 << 16
	batches, leaps := r.batches(h, time), 0.0
	for _, b := range batches {
		if b.Count > 1 || b.Geometric+b.Poisson > 0 {
			leaps += b.Expected * min(b.Size(), 1)
		}
	}
	if leaps > many || leaps == 0 && (batches[0].Table == nil || batches[0].Survival < 0.01) {
		return 0
	}
	first, p := shot.Law(batches, widest)
	if p == nil {
		return math.Exp(-leaps) // the peak of the cells in which nothing has happened
	}
	likeness := maxent.Distribution{First: first, Step: 1, P: p}
	m := likeness.Moments(max(moments, 2))
	fit := r.fitComponent(closure.Component{Weight: 1, Mean: m.Mean, Central: m.Central, Lattice: closure.Lattice{Step: 1}}, moments, base)
	if c.work += fit.work + float64(len(p)*(80+8*len(batches))); fit.distribution.P == nil {
		return 1
	}
	return maxent.TotalVariation(likeness, fit.distribution)
}
