package pipeline

import (
	"os"
	"strconv"
)

var DEBUG = os.Getenv("MKDEBUG") != ""

func knob(name string, def float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return v
	}
	return def
}
