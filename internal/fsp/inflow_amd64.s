//go:build !purego

#include "textflag.h"

// func multiplyAVX2(dst, x, exit, rate []float64, from []int32, slots int, keep, scale, flush float64)
TEXT ·multiplyAVX2(SB), NOSPLIT, $0-152
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), R8
	MOVQ x_base+24(FP), SI
	MOVQ exit_base+48(FP), R9
	MOVQ rate_base+72(FP), R10
	MOVQ from_base+96(FP), R11
	MOVQ slots+120(FP), DX
	VBROADCASTSD keep+128(FP), Y12
	VBROADCASTSD scale+136(FP), Y13
	VBROADCASTSD flush+144(FP), Y14
	XORQ AX, AX
	JMP  test

block:
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	MOVQ   DX, CX

slot:
	VMOVDQU     (R11), X2
	VMOVDQU     16(R11), X3
	VPCMPEQD    Y4, Y4, Y4
	VPCMPEQD    Y5, Y5, Y5
	VXORPD      Y6, Y6, Y6
	VXORPD      Y7, Y7, Y7
	VGATHERDPD  Y4, (SI)(X2*8), Y6
	VGATHERDPD  Y5, (SI)(X3*8), Y7
	VFMADD231PD (R10), Y6, Y0
	VFMADD231PD 32(R10), Y7, Y1
	ADDQ        $32, R11
	ADDQ        $64, R10
	DECQ        CX
	JNZ         slot

	// (keep − scale·exit)·x + scale·sum + flush − flush
	VMOVAPD      Y12, Y2
	VMOVAPD      Y12, Y3
	VFNMADD231PD (R9)(AX*8), Y13, Y2
	VFNMADD231PD 32(R9)(AX*8), Y13, Y3
	VFMADD213PD  Y14, Y13, Y0
	VFMADD213PD  Y14, Y13, Y1
	VFMADD231PD  (SI)(AX*8), Y2, Y0
	VFMADD231PD  32(SI)(AX*8), Y3, Y1
	VSUBPD       Y14, Y0, Y0
	VSUBPD       Y14, Y1, Y1
	VMOVUPD      Y0, (DI)(AX*8)
	VMOVUPD      Y1, 32(DI)(AX*8)
	ADDQ         $8, AX

test:
	CMPQ AX, R8
	JLT  block
	VZEROUPPER
	RET
