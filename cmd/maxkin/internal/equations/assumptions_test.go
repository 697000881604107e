package equations_test

import (
	"regexp"
	"testing"

	"github.com/maxkin-dev/maxkin/closure"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/equations"
)

func TestEveryClosureIsDescribed(t *testing.T) {
	described := regexp.MustCompile(`need moments above order 2\. \w|linear noise approximation replaces`)
	for _, scheme := range closure.Schemes() {
		text := write(t, parse(t, cubic), equations.Options{Order: 2, Scheme: scheme}).Text(0)
		if !described.MatchString(text) {
			t.Errorf("nothing says what the %v closure assumes", scheme)
		}
	}
}
