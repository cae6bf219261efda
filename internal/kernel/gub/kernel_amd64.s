//go:build !noasm

#include "textflag.h"

// func dotsAVX(dst, v, matrix *float64, ids *int32, width, n int)
TEXT ·dotsAVX(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ v+8(FP), SI
	MOVQ matrix+16(FP), R8
	MOVQ ids+24(FP), R9
	MOVQ width+32(FP), R10
	MOVQ n+40(FP), CX
	SHLQ $3, R10
	VMOVUPD (SI), Y2

row:
	MOVLQSX (R9), AX
	IMULQ   R10, AX
	ADDQ    R8, AX
	VMULPD  (AX), Y2, Y0
	MOVQ    $32, BX
	CMPQ    BX, R10
	JGE     sum

lanes:
	VMOVUPD (SI)(BX*1), Y1
	VMULPD  (AX)(BX*1), Y1, Y1
	VADDPD  Y1, Y0, Y0
	ADDQ    $32, BX
	CMPQ    BX, R10
	JLT     lanes

sum:
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VADDSD       X1, X0, X0
	VMOVSD       X0, (DI)
	ADDQ         $8, DI
	ADDQ         $4, R9
	DECQ         CX
	JNZ          row
	VZEROUPPER
	RET

// func rankOneAVX(matrix, factors, v *float64, width, n int)
TEXT ·rankOneAVX(SB), NOSPLIT, $0-40
	MOVQ matrix+0(FP), DI
	MOVQ factors+8(FP), R8
	MOVQ v+16(FP), SI
	MOVQ width+24(FP), R10
	MOVQ n+32(FP), CX
	SHLQ $3, R10

row:
	// Skip a factor of ±0.
	MOVQ         (R8), AX
	SHLQ         $1, AX
	JZ           next
	VBROADCASTSD (R8), Y0
	XORQ         BX, BX

lanes:
	VMULPD  (SI)(BX*1), Y0, Y1
	VMOVUPD (DI)(BX*1), Y2
	VSUBPD  Y1, Y2, Y2
	VMOVUPD Y2, (DI)(BX*1)
	ADDQ    $32, BX
	CMPQ    BX, R10
	JLT     lanes

next:
	ADDQ R10, DI
	ADDQ $8, R8
	DECQ CX
	JNZ  row
	VZEROUPPER
	RET
