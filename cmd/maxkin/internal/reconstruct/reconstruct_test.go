package reconstruct

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/internal/fault"
	_ "github.com/maxkin-dev/maxkin/internal/testheap"
	"github.com/maxkin-dev/maxkin/maxent"
)

var uniform = maxent.Options{Base: maxent.Uniform}

func runOn(in io.Reader, out io.Writer, o Options) (string, error) {
	job, err := Open(context.Background(), Input{"t.csv", in}, o)
	if err != nil {
		return "", err
	}
	outputs := Outputs{Distributions: out}
	if o.Describe {
		outputs = Outputs{Fits: out}
	}
	outcome, err := job.Run(context.Background(), outputs)
	if err != nil {
		return "", err
	}
	return strings.Join(outcome.Warnings, "\n"), outcome.Mistakes
}

// run returns the output's rows, header first.
func run(content string, o Options) (rows [][]string, warnings string, err error) {
	var out strings.Builder
	warnings, err = runOn(strings.NewReader(content), &out, o)
	rows, broken := csv.NewReader(strings.NewReader(out.String())).ReadAll()
	return rows, warnings, errors.Join(err, broken)
}

func number(cell string) float64 {
	x, _ := strconv.ParseFloat(cell, 64)
	return x
}

// distance returns the total variation between a law and the one distribution in the rows.
func distance(rows [][]string, law func(count float64) float64) (sum float64) {
	for _, row := range rows[1:] {
		sum += max(number(row[len(row)-1])-law(number(row[len(row)-2])), 0)
	}
	return sum
}

func TestClosedForms(t *testing.T) {
	geometric := func(x float64) float64 { return 0.2 * math.Pow(0.8, x) }
	binomial := distuv.Binomial{N: 10, P: 0.3}
	two := int64(2)
	for _, c := range []struct {
		content string
		options Options
		law     func(float64) float64
	}{
		{"mean\n4\n", Options{}, geometric},
		{"mean,central2,central3\n4,,NA\n", Options{}, geometric},
		{"mean,central2\n4,1\n", Options{Moments: 1}, geometric},
		{"min,step,max,mean\n1,2,inf,9\n", Options{}, func(x float64) float64 { return geometric((x - 1) / 2) }},
		{"step,mean\n7,8\n", Options{Step: &two}, func(x float64) float64 { return geometric(x / 2) }},
		{"Mean;Variance\n500,5;100\n", Options{Fit: uniform}, distuv.Normal{Mu: 500.5, Sigma: 10}.Prob},
		{"mean,SD\n500.5,10\n", Options{Fit: uniform}, distuv.Normal{Mu: 500.5, Sigma: 10}.Prob},
		{"mean,var\n500,100\n", Options{Fit: uniform}, distuv.Normal{Mu: 500, Sigma: 10}.Prob},
		{"mean,cv\n500,0.02\n", Options{Fit: uniform}, distuv.Normal{Mu: 500, Sigma: 10}.Prob},
		{"mean,CV (%)\n500,2\n", Options{Fit: uniform}, distuv.Normal{Mu: 500, Sigma: 10}.Prob},
		{"mean,CV²\n500,0.0004\n", Options{Fit: uniform}, distuv.Normal{Mu: 500, Sigma: 10}.Prob},
		{"mean,Fano,central3\n10,1,10\n", Options{}, distuv.Poisson{Lambda: 10}.Prob},
		{"raw1,raw2,raw3\n10,110,1310\n", Options{}, distuv.Poisson{Lambda: 10}.Prob},
		{"max,mean,raw2\n10,3,11.1\n", Options{}, binomial.Prob},
		{"raw1,raw2,raw3,raw4\n0.3,0.3,0.3,0.3\n", Options{}, distuv.Bernoulli{P: 0.3}.Prob},
		{"min,mean,central2,central3\n1,301.0000000001,-2e-12,3e-13\n", Options{}, func(x float64) float64 { return max(0, 1-math.Abs(x-301)) }},
	} {
		rows, warnings, err := run(c.content, c.options)
		if err != nil || warnings != "" || len(rows) < 2 {
			t.Errorf("%q: %v %s", c.content, err, warnings)
		} else if d := distance(rows, c.law); d > 1e-6 {
			t.Errorf("%q is off by %.2g", c.content, d)
		}
	}
}

// poissonRaw returns Touchard's polynomials, which are the raw moments of a Poisson law.
func poissonRaw(mean float64, order int) (raw []float64) {
	moments := []*big.Rat{big.NewRat(1, 1)}
	for n := range order {
		sum := new(big.Rat)
		for k, moment := range moments {
			choose := new(big.Rat).SetInt(new(big.Int).Binomial(int64(n), int64(k)))
			sum.Add(sum, choose.Mul(choose, moment))
		}
		value, _ := sum.Mul(sum, new(big.Rat).SetFloat64(mean)).Float64()
		moments, raw = append(moments, sum), append(raw, value)
	}
	return raw
}

func TestRoundedRawMomentsAreRightOrRefused(t *testing.T) {
	refused, shortened := 0, 0
	for _, format := range []string{"%v", "%.15g", "%.10g", "%.6g", "%.5E", "%.3f"} {
		for mean := math.Pi; mean < 2e6; mean *= 5.3 {
			for _, order := range []int{2, 3, 4, 6, 8, 12} {
				var names, cells []string
				for k, moment := range poissonRaw(mean, order) {
					names, cells = append(names, fmt.Sprint("raw", k+1)), append(cells, fmt.Sprintf(format, moment))
				}
				rows, warnings, err := run(strings.Join(names, ",")+"\n"+strings.Join(cells, ","), Options{})
				if strings.Contains(warnings, "lost in rounding") {
					shortened++
				}
				if err != nil {
					if refused++; !strings.Contains(err.Error(), "lost in rounding") || mean < 100 || format == "%v" {
						t.Errorf("%v: %v", cells, err)
					}
				} else if d := distance(rows, distuv.Poisson{Lambda: mean}.Prob); d > 2*tolerated {
					t.Errorf("%v: off by %.2g; %s", cells, d, warnings)
				}
			}
		}
	}
	if refused == 0 || shortened == 0 {
		t.Errorf("%d were refused and %d shortened, so rounding was never at stake", refused, shortened)
	}
}

func TestRowsKeepTheirOrderOnAnyCores(t *testing.T) {
	content := "mean,central2\n"
	for i := range 300 {
		content += fmt.Sprintf("%d,%d\n", 1000+i, 1+i%7*40)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	serial, _, _ := run(content, Options{})
	runtime.GOMAXPROCS(4)
	rows, _, err := run(content, Options{})
	if err != nil || !slices.EqualFunc(rows, serial, slices.Equal) || !slices.Equal(rows[0], []string{"row", "count", "probability"}) {
		t.Fatalf("the outputs differ, or have the wrong header: %v", err)
	}
	var means []float64
	for _, row := range rows[1:] {
		if int(number(row[0])) > len(means) {
			means = append(means, 0)
		}
		means[len(means)-1] += number(row[1]) * number(row[2])
	}
	for i := range 300 {
		if math.Abs(means[i]-float64(1000+i)) > 1e-4 {
			t.Fatalf("row %d has the mean %v", i+1, means[i])
		}
	}
}

func TestLongDistributionKeepsItsPlace(t *testing.T) {
	rows, _, err := run("id,mean,central2\na,1,0\nb,1e6,4e7\nc,2,0\n", Options{})
	if err != nil || len(rows) < longestBuffered || rows[1][0] != "a" || rows[2][0] != "b" || rows[len(rows)-1][0] != "c" {
		t.Errorf("%d rows, %v", len(rows), err)
	}
}

func TestLabelsStayTextAndApart(t *testing.T) {
	rows, _, err := run(",Count,label.Count,=probability,probability,mean,central2\n0,=1+1,@x,-3,\"a,b\",7,0\n", Options{})
	want := [][]string{
		{"column1", "label.label.Count", "label.Count", "'=probability", "label.probability", "count", "probability"},
		{"0", "'=1+1", "'@x", "-3", "a,b", "7", "1"},
	}
	if err != nil || !slices.EqualFunc(rows, want, slices.Equal) {
		t.Errorf("got %q, %v", rows, err)
	}
}

func TestDescriptionOfTheDiscreteNormal(t *testing.T) {
	rows, _, err := run("mean,central2\n500,100\n", Options{Fit: uniform, Describe: true})
	if err != nil {
		t.Fatal(err)
	}
	value := func(column string) float64 { return number(rows[1][slices.Index(rows[0], column)]) }
	entropy := 0.5 * math.Log(2*math.Pi*math.E*100)
	for column, want := range map[string]float64{"moments": 2, "entropy": entropy, "centre": 500, "scale": 10, "lambda1": 0, "lambda2": 0.5} {
		if math.Abs(value(column)-want) > 1e-6 {
			t.Errorf("%s is %v, want %v", column, value(column), want)
		}
	}
	if value("first") > 440 || value("last") < 560 {
		t.Errorf("the support is too narrow: %q", rows[1])
	}
}

func TestCellsAreGrouped(t *testing.T) {
	content := "t,strain,n\n" + strings.Repeat("10,b,7\n0,a,2\n10.0,b,7\n0,a,NA\n", 30) + "Total,,480\n"
	rows, warnings, err := run(content, Options{Samples: []string{"N"}, By: []string{"Strain", "t"}})
	want := [][]string{{"strain", "t", "count", "probability"}, {"b", "10", "7", "1"}, {"a", "0", "2", "1"}}
	if err != nil || !slices.EqualFunc(rows, want, slices.Equal) {
		t.Errorf("got %q, %v", rows, err)
	}
	if !strings.Contains(warnings, "t.csv:5: left out this row and any other without a value in \"n\", 30 in all") || !strings.Contains(warnings, "t.csv:122:") {
		t.Errorf("the warnings are %s", warnings)
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range []struct {
		content, want string
		options       Options
	}{
		{"mean,central2\n1,3\n", "t.csv:2: used 1 of 2 moments", Options{Fit: uniform}},
		{"mean,central2,central3,central4\n50,25,0,100\n", "used 3 of 4 moments", Options{}},
		{"mean,central2\n4,\n", "only 1 of the 2", Options{Moments: 2}},
		{"mean,mRNA SD\n4,2\n", `t.csv:1: the column "mRNA SD" is taken for a label`, Options{}},
		{"mean,Streuung\n4,2\n", `t.csv:1: the column "Streuung" is taken for a label`, Options{}},
		{"mean,var,sd\n4,,2\n", `t.csv:2: only the mean is used`, Options{}},
		{"id,mean\na,1\nTotal,1\n", "t.csv:3: the row is marked as a total", Options{}},
		{"mean,centarl2\n4,2\n", "a column central2", Options{}},
		{"id,mean\na,1\nb,1\na,2\n", "t.csv:4: the labels are those of line 2", Options{}},
		{"id,mean\n" + strings.Repeat("a,1\n", 31), "and 20 more", Options{}},
		{"g,n\nwt,3\nWT.,9\n", `t.csv:3: "WT." is kept apart from "wt"`, Options{Samples: []string{"n"}, By: []string{"g"}}},
		{"g,n\na,3\na,9\n", `g "a": a sample of 2`, Options{Samples: []string{"n"}, By: []string{"g"}}},
		{"n\n" + strings.Repeat("0\n50\n", 500), "more than chance", Options{Samples: []string{"n"}, Moments: 2}},
	} {
		if rows, warnings, err := run(c.content, c.options); err != nil || len(rows) < 2 || !strings.Contains(warnings, c.want) {
			t.Errorf("%.50q: got %q, %v; want %s", c.content, warnings, err, c.want)
		}
	}
}

func TestMistakes(t *testing.T) {
	cells := Options{Samples: []string{"n"}}
	for _, c := range []struct {
		content, want string
		options       Options
	}{
		{"mean,central2\n0.5,0.1\n", "t.csv:2: no distribution has the variance", Options{}},
		{"max,mean\n6,7\n", "no distribution has the mean", Options{}},
		{"mean,central3\n1,1\n", "no central2", Options{}},
		{"mean,central2,central3\n1,,1\n", `t.csv:2: column "central2": a cell is empty`, Options{}},
		{"mean,central2,raw2\n1,1,2\n", "both central and raw", Options{}},
		{"mean,sd\n4,-1\n", "t.csv:2: the sd is -1", Options{}},
		{"mean\n", "no rows", Options{}},
		{"n\n1\n", "--samples", Options{}},
		{"mean\n1\n", "more than the 1", Options{Moments: 2}},
		{"step,mean\n0,1\n", "the step is 0", Options{}},
		{"min,mean\n0.5,1\n", "not a whole number", Options{}},
		{"mean\n1e12\n", "t.csv:2: the distribution spreads", Options{}},
		{"n\n1\n2.5\n", `t.csv:3: column "n": "2.5" is not a whole number`, cells},
		{"n\n1\n-1\n", "-1 is not a possible count", cells},
		{"n\n1e30\n", "beyond the limit", cells},
		{"n\nNA\n", "no counts", cells},
		{"n\n1\n", "named twice", Options{Samples: []string{"n"}, By: []string{"N"}}},
	} {
		_, _, err := run(c.content, c.options)
		if mistake := (*fault.Error)(nil); !errors.As(err, &mistake) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.content, err, c.want)
		}
	}
}

func TestBadRowsDoNotStopGoodOnes(t *testing.T) {
	rows, _, err := run("id,mean,central2\na,x,0\nb,3,0\nc,3,-1\nd,4,0\n", Options{})
	if len(rows) != 3 || rows[1][0] != "b" || rows[2][0] != "d" || !strings.Contains(fmt.Sprint(err), "t.csv:2:") || !strings.Contains(fmt.Sprint(err), "t.csv:4:") {
		t.Errorf("got %q, %v", rows, err)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestFailedWriteEndsTheRun(t *testing.T) {
	if _, err := runOn(strings.NewReader("mean\n"+strings.Repeat("4\n", 1000)), fullDisk{}, Options{}); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkMillionCells(b *testing.B) {
	var content strings.Builder
	content.WriteString("cell,time,mRNA\n")
	for i := range 1_000_000 {
		fmt.Fprintf(&content, "%d,%d,%d\n", i, i%10*15, i%41+i%43+i%47)
	}
	for b.Loop() {
		if _, err := runOn(strings.NewReader(content.String()), io.Discard, Options{Samples: []string{"mRNA"}, By: []string{"time"}}); err != nil {
			b.Fatal(err)
		}
	}
}
