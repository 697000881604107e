//go:build !amd64 || purego

package rows

const useAVX2 = false

var applyAVX2 = applyGo

func applyToVectorAVX2(_, _ []float64, _ []Sum, _ []float64, _ []int32, _ []float64) {}
