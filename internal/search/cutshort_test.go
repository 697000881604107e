package search_test

import (
	"testing"

	"github.com/maxkin-dev/maxkin/internal/strategy"
)

func TestASolveThatGrindsToAHaltIsForecastToBeCostly(t *testing.T) {
	var steady, grinding strategy.CutShort
	steady.Stopped(1, 0.1)
	steady.Stopped(4, 0.4)
	grinding.Stopped(1, 0.39)
	grinding.Stopped(4, 0.4)
	// At a steady pace the whole takes 10, and the forecast is a lower bound.
	if steady.AtLeast <= 4 || steady.AtLeast > 10 || grinding.AtLeast < 50 {
		t.Errorf("the forecasts are %g and %g", steady.AtLeast, grinding.AtLeast)
	}
}
