//go:build !purego

package rows

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func applyAVX2(dst, src []float64, width int, sums []Sum, weights []float64, sources []int32, keep []float64)

//go:noescape
func applyToVectorAVX2(dst, src []float64, sums []Sum, weights []float64, sources []int32, keep []float64)
