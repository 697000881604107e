package tables_test

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

func pooled(t *testing.T, bins int, marginals ...pipeline.Marginal) string {
	t.Helper()
	var out strings.Builder
	if err := tables.Marginals.InBins(bins).Write(&out, &pipeline.Result{Marginals: marginals}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestBinsOfASmallLaw(t *testing.T) {
	odd := pipeline.Marginal{Time: 1, Species: "P", Distribution: maxent.Distribution{First: 1, Step: 2, P: []float64{1e-20, 0.1, 0.2, 0.3, 0.15, 0.25, 0}}}
	certain := pipeline.Marginal{Species: "P", Lattice: maxent.Lattice{Step: 2}, Distribution: maxent.Distribution{First: 7, Step: 1, P: []float64{1}}}
	want := "time,species,count,probability,width\n0,P,7,1,2\n1,P,3,0.6,6\n1,P,9,0.4,4\n"
	if got := pooled(t, 2, certain, pipeline.Marginal{Species: "absent"}, odd); got != want {
		t.Errorf("got\n%s", got)
	}
	if got := pooled(t, 0, certain); got != "time,species,count,probability\n0,P,7,1\n" {
		t.Errorf("without bins, got\n%s", got)
	}
}

func TestEachBinHoldsTheProbabilityOfItsCounts(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		d := maxent.Distribution{First: random.Int64N(100), Step: 1 + random.Int64N(4), P: make([]float64, 2+random.IntN(500))}
		total, decay := 0.0, random.Float64()/4
		for i := range d.P {
			d.P[i] = float64(random.IntN(4)) * math.Exp(-decay*math.Abs(float64(i-len(d.P)/2))) / 2000
			total += d.P[i]
		}
		bins := []int{1, 1 + random.IntN(600), math.MaxInt}[random.IntN(3)]
		rows, err := csv.NewReader(strings.NewReader(pooled(t, bins, pipeline.Marginal{Distribution: d}))).ReadAll()
		if err != nil || len(rows)-1 > bins {
			t.Fatalf("%d rows for %d bins: %v", len(rows)-1, bins, err)
		}
		next := d.First
		for _, row := range rows[1:] {
			count, _ := strconv.ParseInt(row[2], 10, 64)
			probability, _ := strconv.ParseFloat(row[3], 64)
			width, _ := strconv.ParseInt(row[4], 10, 64)
			want := 0.0
			for i, p := range d.P {
				if x := d.First + int64(i)*d.Step; x >= count && x < count+width {
					want += p
				}
			}
			if count < next || (count-d.First)%d.Step != 0 || width%d.Step != 0 || math.Abs(probability-want) > 1e-9*want {
				t.Fatalf("the row %v should hold %g, on the lattice %d + %d·k, from %d on", row, want, d.First, d.Step, next)
			}
			next, total = count+width, total-probability
		}
		if math.Abs(total) > 1e-9 {
			t.Fatalf("%g of the probability is lost", total)
		}
	}
}
