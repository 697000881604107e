//go:build !purego

#include "textflag.h"
#include "go_asm.h"

// TERM points DX at the columns of the row that term CX reads, and puts its weight in Y4.
#define TERM \
	MOVLQSX      (R11)(CX*4), DX; \
	IMULQ        R8, DX;          \
	ADDQ         SI, DX;          \
	VBROADCASTSD (R10)(CX*8), Y4

// ADD_TERM adds four columns of term CX to a register, and goes on to the next term.
#define ADD_TERM(total) \
	TERM;                        \
	VFMADD231PD (DX), Y4, total; \
	INCQ        CX

// func applyAVX2(dst, src []float64, width int, sums []Sum, weights []float64, sources []int32, keep []float64)
TEXT ·applyAVX2(SB), NOSPLIT, $0-152
	MOVQ width+48(FP), R8
	SHLQ $3, R8                // bytes in a row
	MOVQ sums_base+56(FP), AX
	MOVQ sums_len+64(FP), BX

sum:
	DECQ         BX
	JLT          done
	MOVLQSX      Sum_Row(AX), DI
	MOVQ         keep_base+128(FP), DX
	VBROADCASTSD (DX)(DI*8), Y5
	IMULQ        R8, DI
	ADDQ         dst_base+0(FP), DI
	MOVLQSX      Sum_Weight(AX), R10
	SHLQ         $3, R10
	ADDQ         weights_base+80(FP), R10
	MOVLQSX      Sum_Source(AX), R11
	SHLQ         $2, R11
	ADDQ         sources_base+104(FP), R11
	MOVLQSX      Sum_Count(AX), R12
	ADDQ         $Sum__size, AX
	MOVQ         src_base+24(FP), SI
	MOVQ         R8, R9        // bytes of the row still to do

sixteen:
	CMPQ   R9, $128
	JLT    four
	VMULPD (DI), Y5, Y0
	VMULPD 32(DI), Y5, Y1
	VMULPD 64(DI), Y5, Y2
	VMULPD 96(DI), Y5, Y3
	XORQ   CX, CX
	JMP    testSixteen

termSixteen:
	TERM
	VFMADD231PD (DX), Y4, Y0
	VFMADD231PD 32(DX), Y4, Y1
	VFMADD231PD 64(DX), Y4, Y2
	VFMADD231PD 96(DX), Y4, Y3
	INCQ        CX

testSixteen:
	CMPQ    CX, R12
	JLT     termSixteen
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	ADDQ    $128, DI
	ADDQ    $128, SI
	SUBQ    $128, R9
	JMP     sixteen

four:
	TESTQ  R9, R9
	JLE    sum
	VMULPD (DI), Y5, Y0
	XORQ   CX, CX
	LEAQ   -4(R12), R13
	TESTQ  R13, R13
	JLE    testFour

	// A long sum is split in four, so that its terms need not wait for one another.
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

splitFour:
	ADD_TERM(Y0)
	ADD_TERM(Y1)
	ADD_TERM(Y2)
	ADD_TERM(Y3)
	CMPQ   CX, R13
	JLE    splitFour
	VADDPD Y1, Y0, Y0
	VADDPD Y3, Y2, Y2
	VADDPD Y2, Y0, Y0
	JMP    testFour

termFour:
	ADD_TERM(Y0)

testFour:
	CMPQ    CX, R12
	JLT     termFour
	VMOVUPD Y0, (DI)
	ADDQ    $32, DI
	ADDQ    $32, SI
	SUBQ    $32, R9
	JMP     four

done:
	VZEROUPPER
	RET

// PRODUCT puts a term, counted from the one at R10 and R11, in a register.
#define PRODUCT(term, into) \
	MOVLQSX (4*term)(R11), DX; \
	VMOVSD  (8*term)(R10), into; \
	VMULSD  (SI)(DX*8), into, into

// func applyToVectorAVX2(dst, src []float64, sums []Sum, weights []float64, sources []int32, keep []float64)
TEXT ·applyToVectorAVX2(SB), NOSPLIT, $0-144
	MOVQ dst_base+0(FP), DI
	MOVQ src_base+24(FP), SI
	MOVQ sums_base+48(FP), AX
	MOVQ sums_len+56(FP), BX
	MOVQ weights_base+72(FP), R8
	MOVQ sources_base+96(FP), R9
	MOVQ keep_base+120(FP), R13

sum:
	DECQ    BX
	JLT     done
	MOVLQSX Sum_Row(AX), R12
	MOVLQSX Sum_Weight(AX), R10
	LEAQ    (R8)(R10*8), R10
	MOVLQSX Sum_Source(AX), R11
	LEAQ    (R9)(R11*4), R11
	MOVLQSX Sum_Count(AX), CX
	ADDQ    $Sum__size, AX
	VMOVSD  (DI)(R12*8), X0
	VMULSD  (R13)(R12*8), X0, X0

	// In a sweep each sum waits for the one before, so terms are added in a tree and not in a chain.
four:
	CMPQ   CX, $4
	JLT    one
	PRODUCT(0, X1)
	PRODUCT(1, X2)
	PRODUCT(2, X3)
	PRODUCT(3, X4)
	VADDSD X2, X3, X2
	VADDSD X0, X2, X0
	VADDSD X1, X4, X1
	VADDSD X0, X1, X0
	ADDQ   $32, R10
	ADDQ   $16, R11
	SUBQ   $4, CX
	JMP    four

one:
	DECQ   CX
	JLT    store
	PRODUCT(0, X1)
	VADDSD X0, X1, X0
	ADDQ   $8, R10
	ADDQ   $4, R11
	JMP    one

store:
	VMOVSD X0, (DI)(R12*8)
	JMP    sum

done:
	RET
