package kinetics_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/internal/numeric/series"
)

func TestAnInputsSegmentsAreItsFormula(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		in, at := &kinetics.Input{Hold: r.IntN(2) == 0}, 4*r.Float64()-2
		for range 1 + r.IntN(5) {
			at += r.Float64()
			in.Times, in.Values = append(in.Times, at), append(in.Values, float64(r.IntN(4)))
		}
		in.Period = float64(r.IntN(2)) * (at - in.Times[0] + r.Float64())
		whole := in.Formula()
		for i, time := range in.Times {
			if formula, _ := in.Segment(time); math.Abs(formula.At(time)-in.Values[i]) > 1e-9 {
				t.Fatalf("%+v is %v at %v", in, formula.At(time), time)
			}
		}
		for start := 0.0; start < 10; {
			formula, until := in.Segment(start)
			inside := start + r.Float64()*(min(until, 20)-start)
			if !(until > start) || math.Abs(formula.At(inside)-whole.At(inside)) > 1e-9 || formula.At(min(until, 20)) < 0 {
				t.Fatalf("%+v from %v to %v is %v, but %v at %v", in, start, until, formula, whole.At(inside), inside)
			}
			start = until
		}
	}
}

func TestTheCumulantsOfBurstsAreThoseOfTheirProbabilities(t *testing.T) {
	for law, arguments := range map[kinetics.Law][]float64{
		kinetics.Fixed: {3}, kinetics.Poisson: {2.5}, kinetics.Geometric: {0.7}, kinetics.Binomial: {6, 0.3}, kinetics.Tabulated: {0.1, 0.6, 0, 0.3},
	} {
		size, _ := kinetics.NewSize(law, arguments)
		for k, got := range series.MomentsOfCumulants(size.Cumulants(6)) {
			want := 0.0
			for count := range int64(200) {
				want += size.Probability(count) * math.Pow(float64(count), float64(k))
			}
			if math.Abs(got-want) > 1e-9*want {
				t.Errorf("moment %d of %v is %v, want %v", k, law, got, want)
			}
		}
	}
}

func TestScoresGiveQuantiles(t *testing.T) {
	for d, cdf := range map[kinetics.Distribution]func(float64) float64{
		{kinetics.Gamma, 24, 0.5}:    distuv.Gamma{Alpha: 4, Beta: 4.0 / 24}.CDF,
		{kinetics.Gamma, 1, 2}:       distuv.Gamma{Alpha: 0.25, Beta: 0.25}.CDF,
		{kinetics.Gamma, 1, 0.0005}:  distuv.Gamma{Alpha: 4e6, Beta: 4e6}.CDF,
		{kinetics.Lognormal, 2, 0.4}: distuv.LogNormal{Mu: math.Log(2 / math.Sqrt(1.16)), Sigma: math.Sqrt(math.Log(1.16))}.CDF,
		{kinetics.Uniform, 1, 3}:     distuv.Uniform{Min: 1, Max: 3}.CDF,
	} {
		for score := -6.0; score <= 6; score += 0.75 {
			if got, want := cdf(d.AtScore(score)), distuv.UnitNormal.CDF(score); math.Abs(got-want) > 1e-4*min(want, 1-want)+1e-9 {
				t.Errorf("%v at the score %v is above %v of its draws, want %v", d, score, got, want)
			}
		}
	}
	if mean := (&kinetics.Quantity{kinetics.Uniform, expr.Constant(1), expr.Constant(4)}).Mean().At(0); mean != 2.5 {
		t.Errorf("the mean is %v", mean)
	}
}
