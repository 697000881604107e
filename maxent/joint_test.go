package maxent_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/maxent"
)

type cells []maxent.Cell

// pairs returns the distribution of two counts that are a function of two independent ones.
func pairs(x, y maxent.Distribution, to func(x, y int64) (a, b int64)) (c cells) {
	index := map[[2]int64]int{}
	for i, p := range x.P {
		for j, q := range y.P {
			a, b := to(x.First+int64(i), y.First+int64(j))
			if _, seen := index[[2]int64{a, b}]; !seen {
				index[[2]int64{a, b}], c = len(c), append(c, maxent.Cell{A: a, B: b})
			}
			c[index[[2]int64{a, b}]].P += p * q
		}
	}
	return c
}

func same(x, y int64) (a, b int64) { return x, y }

func (c cells) moments(order int) (m maxent.JointMoments) {
	for _, cell := range c {
		m.MeanA, m.MeanB = m.MeanA+cell.P*float64(cell.A), m.MeanB+cell.P*float64(cell.B)
	}
	for i := range order + 1 {
		m.Central = append(m.Central, make([]float64, order+1-i))
	}
	for _, cell := range c {
		term := cell.P
		for _, row := range m.Central {
			for j, t := 0, term; j < len(row); j, t = j+1, t*(float64(cell.B)-m.MeanB) {
				row[j] += t
			}
			term *= float64(cell.A) - m.MeanA
		}
	}
	return m
}

func (c cells) distance(fit *maxent.JointFit) float64 {
	const speck = 1e-18 // leaving these out can only add to the distance
	overlap := 0.0
	for _, cell := range c {
		if cell.P > speck {
			overlap += min(cell.P, fit.At(cell.A, cell.B))
		}
	}
	return 1 - overlap
}

// twoStage solves the master equation of transcription (2), mRNA decay (1), translation (5) and protein decay (0.1)
// for its steady state, by Gauss–Seidel sweeps.
func twoStage() (c cells) {
	const mRNAs, proteins = 18, 380
	var p [mRNAs + 2][proteins + 2]float64 // with a margin of zeros
	for m, share := range poisson(2).P[:mRNAs] {
		p[m+1][100] = share
	}
	for sweep := range 1500 {
		for i := 1; i <= mRNAs; i++ {
			for k := 1; k <= proteins; k++ {
				j := k
				if sweep%2 == 1 {
					j = proteins + 1 - k
				}
				m, n := float64(i-1), float64(j-1)
				p[i][j] = (2*p[i-1][j] + (m+1)*p[i+1][j] + 5*m*p[i][j-1] + 0.1*(n+1)*p[i][j+1]) / (2 + 6*m + 0.1*n)
			}
		}
	}
	total := 0.0
	for i := range mRNAs {
		for j := range proteins {
			c, total = append(c, maxent.Cell{A: int64(i), B: int64(j), P: p[i+1][j+1]}), total+p[i+1][j+1]
		}
	}
	for i := range c {
		c[i].P /= total
	}
	return c
}

func checkJoint(t *testing.T, name string, truth cells, m maxent.JointMoments, a, b maxent.Lattice, o maxent.JointOptions, within float64) {
	t.Helper()
	if shortfall := checkJointShape(t, name, truth, m, a, b, o, within); shortfall != maxent.NoShortfall {
		t.Errorf("%s, order %d, base %v: %v", name, len(m.Central)-1, o.Base, shortfall)
	}
}

// checkJointShape allows a shortfall, which noise in the moments can rightly cause.
func checkJointShape(t *testing.T, name string, truth cells, m maxent.JointMoments, a, b maxent.Lattice, o maxent.JointOptions, within float64) maxent.Shortfall {
	t.Helper()
	fit, err := maxent.ReconstructJoint(m, a, b, o)
	if err != nil {
		t.Errorf("%s, order %d, base %v: %v", name, len(m.Central)-1, o.Base, err)
		return maxent.NoShortfall
	}
	total := 0.0
	for _, cell := range fit.Cells {
		if total += cell.P; o.Allowed != nil && !o.Allowed(cell.A, cell.B) {
			t.Fatalf("%s: mass on %v", name, cell)
		}
	}
	if tv := truth.distance(fit); !(tv <= within) || math.Abs(total-1) > 1e-10 {
		t.Errorf("%s, order %d, base %v: total variation %.3g (want %g), sum %v, used %d, shortfall %v",
			name, len(m.Central)-1, o.Base, tv, within, total, fit.Used, fit.Shortfall)
	}
	return fit.Shortfall
}

func TestJointOfTwoStageGeneExpression(t *testing.T) {
	truth := twoStage()
	m := truth.moments(8)
	if math.Abs(m.MeanB-100) > 0.01 || math.Abs(m.Central[1][1]-10/1.1) > 0.01 {
		t.Fatalf("the reference has mean %v and covariance %v", m.MeanB, m.Central[1][1])
	}
	for _, base := range allBases {
		checkJoint(t, "two-stage", truth, m, counts, counts, maxent.JointOptions{Base: base}, 0.02)
	}
}

func TestJointKeepsTwoModes(t *testing.T) {
	var truth cells
	lowA, highA, lowB, highB := poisson(8), poisson(130), poisson(5), poisson(60)
	for a := range int64(230) {
		for b := range int64(130) {
			truth = append(truth, maxent.Cell{A: a, B: b, P: 0.4*lowA.At(a)*highB.At(b) + 0.6*highA.At(a)*lowB.At(b)})
		}
	}
	checkJoint(t, "two modes", truth, truth.moments(6), counts, counts, maxent.JointOptions{}, 0.05)
}

func TestJointDegenerateCases(t *testing.T) {
	odd := maxent.Lattice{Min: 1, Step: 2}
	point, coin := atoms(0, 1), atoms(0, 0.3, 0.7)
	for name, c := range map[string]struct {
		truth   cells
		a, b    maxent.Lattice
		allowed func(a, b int64) bool
		within  float64
	}{
		"independent":   {truth: pairs(poisson(4), binomial(30, 0.4), same), b: upTo(30), within: 1e-5},
		"one constant":  {truth: pairs(atoms(5, 1), poisson(9), same), within: 1e-5},
		"both constant": {truth: pairs(atoms(5, 1), point, same), within: 1e-7},
		"a gene":        {truth: pairs(coin, poisson(9), same), a: upTo(1), within: 1e-5},
		"four points":   {truth: pairs(coin, atoms(3, 0.5, 0.5), same), within: 1e-5},
		"exclusive": {truth: pairs(atoms(0, 0.2, 0.3, 0.5), point, func(x, _ int64) (a, b int64) { return x / 2, x % 2 }),
			a: upTo(1), b: upTo(1), within: 1e-4},
		"a line": {truth: pairs(binomial(150, 0.4), point, func(x, _ int64) (a, b int64) { return 301 - 2*x, x }),
			a: odd, b: upTo(150), within: 0.01},
		"a line that skips counts": {truth: pairs(poisson(40), point, func(x, _ int64) (a, b int64) { return 2 * x, 3 * x }), within: 0.05},
		"a ridge":                  {truth: pairs(poisson(300), poisson(2), func(x, y int64) (a, b int64) { return x, x + y }), within: 0.15},
		"parity": {truth: pairs(poisson(30), poisson(30), func(x, y int64) (a, b int64) { return x + y, 100 + x - y }),
			allowed: func(a, b int64) bool { return (a+b)%2 == 0 }, within: 0.05},
		"large counts": {truth: pairs(poisson(400), poisson(300), same), within: 1e-5},
	} {
		for _, order := range []int{2, 4, 6} {
			m, o, r := c.truth.moments(order), maxent.JointOptions{Allowed: c.allowed}, seeded(6)
			checkJoint(t, name, c.truth, m, c.a, c.b, o, c.within)
			for i, row := range m.Central {
				for j := range row {
					row[j] += 1e-8 * r.NormFloat64() * math.Abs(row[j]+float64(i+j))
				}
			}
			checkJointShape(t, name+" with noise", c.truth, m, c.a, c.b, o, c.within)
		}
	}
}

func TestJointByEveryOptimizer(t *testing.T) {
	truth := pairs(poisson(6), poisson(3), func(x, y int64) (a, b int64) { return x, x + y })
	for _, optimizer := range []maxent.Optimizer{maxent.LevenbergMarquardt, maxent.BFGS, maxent.Coordinate} {
		o := maxent.JointOptions{Optimizer: optimizer, Allowed: func(a, b int64) bool { return a <= b }}
		checkJoint(t, optimizer.String(), truth, truth.moments(4), counts, counts, o, 0.03)
	}
}

func TestJointRefusesOrDropsWhatIsImpossible(t *testing.T) {
	truth := pairs(poisson(4), poisson(9), same)
	m := truth.moments(6)
	m.Central[2][2] = -50
	if fit, err := maxent.ReconstructJoint(m, counts, counts, maxent.JointOptions{}); err != nil || fit.Used != 3 || fit.Shortfall != maxent.ImpossibleMoments {
		t.Errorf("a negative E[A²B²] gave %+v", err)
	}
	m.Central[1][1] = -7
	_, err := maxent.ReconstructJoint(m, counts, counts, maxent.JointOptions{})
	if e, ok := errors.AsType[*maxent.ImpossibleError](err); !ok || math.Abs(e.Bound+6) > 1e-9 || !strings.Contains(e.Error(), "covariance") {
		t.Errorf("got %v", err)
	}
	for want, central := range map[string][][]float64{
		"order -1":      nil,
		"row 1":         {{1, 0, 1}, {0}, {1}},
		"(1, 1) is NaN": {{1, 0, 1}, {0, math.NaN()}, {1}},
		"count B":       {{1, 0, -1}, {0, 0}, {1}},
	} {
		m.Central = central
		if _, err := maxent.ReconstructJoint(m, counts, counts, maxent.JointOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	never := maxent.JointOptions{Allowed: func(a, b int64) bool { return false }}
	if _, err := maxent.ReconstructJoint(truth.moments(2), counts, counts, never); err == nil {
		t.Error("no error where no pair is allowed")
	}
}

func TestJointGarbageGivesADistributionOrAnError(t *testing.T) {
	r, fits := seeded(7), 0
	for range 60 {
		m := pairs(binomial(1+r.Int64N(12), r.Float64()), poisson(3*r.Float64()), func(x, y int64) (a, b int64) { return x, x + y }).moments(2 + r.IntN(4))
		for _, row := range m.Central {
			row[r.IntN(len(row))] *= 1 + r.NormFloat64()*math.Pow(10, float64(r.IntN(8)-6))
		}
		fit, err := maxent.ReconstructJoint(m, counts, counts, maxent.JointOptions{})
		if err != nil {
			continue
		}
		fits++
		if got := cells(fit.Cells).moments(0); !(math.Abs(got.Central[0][0]-1)+math.Abs(got.MeanA-m.MeanA)+math.Abs(got.MeanB-m.MeanB) < 0.02) {
			t.Errorf("%v gave %v", m, got)
		}
	}
	if fits < 30 {
		t.Errorf("only %d inputs gave a fit", fits)
	}
}
