package equations

import (
	"testing"

	"github.com/maxkin-dev/maxkin/closure"
)

func TestEveryClosureIsDescribed(t *testing.T) {
	for _, scheme := range closure.Schemes() {
		if assumptions[scheme].sentence == "" {
			t.Errorf("nothing says what the %v closure assumes", scheme)
		}
	}
}
