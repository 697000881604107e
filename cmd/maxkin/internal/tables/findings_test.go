package tables_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/internal/problem/problemtest"
	"github.com/maxkin-dev/maxkin/pipeline"
)

func TestFindingsAreGatheredOverConsecutiveTimes(t *testing.T) {
	found := func(check string, size float64, cause string) pipeline.Marginal {
		return pipeline.Marginal{Findings: []pipeline.Finding{{Check: check, Size: size, Cause: cause}}}
	}
	result := &pipeline.Result{Times: []float64{1, 2, 3, 4, 5}, Species: []string{"A", "B"}, Marginals: []pipeline.Marginal{
		found("orders", 0.1, "early"), {},
		found("orders", 0.30004, "worst"), found("orders", math.Inf(1), "broken"),
		found("orders", 0.2, "late"), {},
		found("sampling", 0.01, "few"), {},
		found("orders", math.NaN(), "again"), {},
	}}
	want := []string{"{A 1 3 2 {orders 0.3 worst}}", "{A 4 4 4 {sampling 0.01 few}}", "{A 5 5 5 {orders 1 again}}", "{B 2 2 2 {orders 1 broken}}"}
	network := problemtest.Network(t, "A = 0, B = 0", `a = "A -> B @ 1"`, result.Times...)
	if got := tables.NewRecord("", network, result, nil).Findings; fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got %v", got)
	}
}
