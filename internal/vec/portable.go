//go:build !amd64 || purego

package vec

const useAVX2 = false

var (
	dotAVX2       = dotGo
	addScaledAVX2 = addScaledGo
	mulAVX2       = mulGo
	recurAVX2     = recurGo
	expAVX2       = expGo
	dot4AVX2      func(dst *[4]float64, x, rows []float64, stride int)
)
