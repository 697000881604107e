package pipeline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// mostRelaxed is the largest network whose rate equations are searched for wells.
const mostRelaxed = 30

// landscape is the rate equations about one of a solution's samples. Letting them relax from far-off
// counts finds the wells that only show in several species at once, as when a protein drives its own mRNA.
type landscape struct {
	*run
	at        *sample
	species   []int // those that change and that some propensity reads
	reactions []int
	// home is where the means relax to. Like all points here, it has a count for each species of the model.
	home []float64
}

// newLandscape returns nil if the network is too large.
func (r *run) newLandscape(at *sample) *landscape {
	l := &landscape{run: r, at: at}
	read := make([]bool, len(r.model.Species))
	for species := range r.model.Species {
		if at.position[species] >= 0 {
			l.reactions = append(l.reactions, r.changers(species)...)
		}
	}
	l.reactions = distinct(l.reactions)
	for _, reaction := range l.reactions {
		for _, input := range r.model.Reactions[reaction].Inputs() {
			read[input] = true
		}
	}
	for species := range r.model.Species {
		if read[species] && at.position[species] >= 0 && len(r.changers(species)) > 0 {
			l.species = append(l.species, species)
		}
	}
	if len(l.species) == 0 || len(l.species) > mostRelaxed {
		return nil
	}
	l.home = l.relax(at.means)
	return l
}

// drift writes the rate equations' right-hand side, by position in l.species.
func (l *landscape) drift(dst, counts []float64) {
	for i, species := range l.species {
		dst[i], _ = l.flow(l.at, species, counts)
	}
	l.work += 50 * float64(len(l.reactions))
}

// relax follows the rate equations by ever longer linearly implicit Euler steps.
func (l *landscape) relax(from []float64) []float64 {
	const mostSteps = 60
	n, counts := len(l.species), slices.Clone(from)
	drift, nudged, move := make([]float64, n), make([]float64, n), mat.NewVecDense(n, nil)
	slopes, system := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	var factors mat.LU
	for steps, h, calm := 0, 0.0, 0; steps < mostSteps && calm < 6; {
		l.drift(drift, counts)
		for j, species := range l.species {
			count, nudge := counts[species], 1e-6*(counts[species]+1e-3)
			counts[species] += nudge
			l.drift(nudged, counts)
			for i := range n {
				slopes.Set(i, j, (nudged[i]-drift[i])/nudge)
			}
			counts[species] = count
		}
		if h == 0 {
			h = 1 / (mat.Norm(slopes, 1) + 1e-30)
		}
		for ; steps < mostSteps; h /= 4 {
			steps++
			system.Scale(-1, slopes)
			for i := range n {
				system.Set(i, i, system.At(i, i)+1/h)
			}
			l.work += 2000 + float64(n*n*n)
			// A determinant that is not positive would step against a growing mode, and settle on a ridge.
			if factors.Factorize(system); !(factors.Det() > 0) || factors.SolveVecTo(move, false, mat.NewVecDense(n, drift)) != nil {
				continue
			}
			if size := l.take(counts, move.RawVector().Data); size <= 1 {
				h, calm = h*min(4, 1+0.5/size), streak(calm, size < 1e-3)
				break
			}
		}
	}
	return counts
}

// take makes a move if its size is at most 1, which it is if no count goes negative or changes manyfold.
func (l *landscape) take(counts, move []float64) (size float64) {
	for i, species := range l.species {
		if size = max(size, move[i]/(2*counts[species]+2), -move[i]/(counts[species]+1e-6)); math.IsNaN(size) {
			return math.Inf(1)
		}
	}
	if size <= 1 {
		for i, species := range l.species {
			counts[species] = max(counts[species]+move[i], 0)
		}
	}
	return size
}

// distance returns how many standard deviations two points are apart, in the species where that is
// most. It goes by square roots, since noise grows with the counts.
func (l *landscape) distance(a, b []float64) (most float64) {
	for _, s := range l.species {
		apart := 2 * math.Sqrt(l.at.means[s]+1) * math.Abs(math.Sqrt(a[s]+0.25)-math.Sqrt(b[s]+0.25))
		most = max(most, apart/math.Sqrt(max(l.at.cov(s, s), 0)+0.25))
	}
	return most
}

// farthest pushes the counts the way that they vary with one species, up or down, as far as they go.
// A count that meets a bound is conditioned on, so that the rest keep their conserved totals.
func (l *landscape) farthest(lead int, direction float64) []float64 {
	n, counts := len(l.species), slices.Clone(l.at.means)
	covariance, force, velocity := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	for i, a := range l.species {
		force.SetVec(i, direction*l.at.cov(a, lead)/(l.at.cov(a, a)+1e-9))
		for j, b := range l.species {
			covariance.Set(i, j, l.at.cov(a, b))
		}
	}
	for range n {
		velocity.MulVec(covariance, force)
		blocked, length := -1, math.Inf(1)
		for i, s := range l.species {
			room, speed := counts[s], velocity.AtVec(i)
			if speed > 0 {
				room = 30*l.at.means[s] + 1000 - counts[s]
			}
			if covariance.At(i, i) > 1e-8*l.at.cov(s, s) && room < length*math.Abs(speed) {
				blocked, length = i, room/math.Abs(speed)
			}
		}
		if blocked < 0 {
			break
		}
		for i, s := range l.species {
			if counts[s] += length * velocity.AtVec(i); counts[s] < 1e-6*l.at.means[s] {
				counts[s] = 0
			}
		}
		if velocity.AtVec(blocked) > 0 {
			break
		}
		column := mat.VecDenseCopyOf(covariance.ColView(blocked))
		covariance.RankOne(covariance, -1/column.AtVec(blocked), column, column)
	}
	return counts
}

// elsewhere returns the far-off points that do not relax to home.
func (l *landscape) elsewhere() (starts [][]float64) {
	var tried [][]float64
	for _, lead := range l.species {
		for _, direction := range []float64{-1, 1} {
			start := l.farthest(lead, direction)
			if slices.ContainsFunc(tried, func(other []float64) bool { return l.distance(start, other) < 1 }) {
				continue
			}
			if tried = append(tried, start); l.distance(l.relax(start), l.home) > 1 {
				starts = append(starts, start)
			}
		}
	}
	return starts
}

// barrier returns the height of the rim between home and a point that relaxes elsewhere, in units of the
// noise. It is +Inf if the end moves smoothly with the start, as it does along a conserved direction.
//
// A cubic potential with the well's curvature is z²/6 high at a rim z standard deviations away.
func (l *landscape) barrier(outside []float64) float64 {
	inside, end := l.home, l.relax(outside)
	apart := l.distance(end, l.home)
	for range 7 {
		middle := floats.AddTo(make([]float64, len(inside)), inside, outside)
		floats.Scale(0.5, middle)
		if relaxed := l.relax(middle); l.distance(relaxed, l.home) < apart/20 {
			inside = middle
		} else {
			outside, end = middle, relaxed
		}
	}
	if l.distance(end, l.home) < apart/4 {
		return math.Inf(1)
	}
	return math.Pow(l.distance(inside, l.home), 2) / 6
}

// relaxation returns the rate at which the slowest of some species forgets its count.
func (r *run) relaxation(at *sample, species []int) float64 {
	slowest := math.Inf(1)
	for _, s := range species {
		if _, noise := r.flow(at, s, at.means); at.cov(s, s) > 0.01 && noise > 0 {
			slowest = min(slowest, noise/(2*at.cov(s, s)))
		}
	}
	return slowest
}

// escapeRate returns Kramers' rate of leaving the well that a sample has settled in.
func (r *run) escapeRate(at *sample) (rate float64, species []int) {
	l := r.newLandscape(at)
	if l == nil || len(l.species) < 2 || l.distance(l.home, at.means) > 3 {
		return 0, nil
	}
	lowest := math.Inf(1)
	for _, start := range l.elsewhere() {
		lowest = min(lowest, l.barrier(start))
	}
	if relaxation := r.relaxation(at, l.species); !math.IsInf(lowest+relaxation, 1) {
		return max(relaxation*math.Exp(-lowest), math.SmallestNonzeroFloat64), l.species
	}
	return 0, nil
}
