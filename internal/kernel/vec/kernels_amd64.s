//go:build !purego

#include "textflag.h"

// ONES sets each element of a register to 1.
#define ONES(Y) \
	VPCMPEQQ Y, Y, Y;   \
	VPSLLQ   $54, Y, Y; \
	VPSRLQ   $2, Y, Y

// SERIES(n) is the nth coefficient in a table of constants.
#define SERIES(n) (32*(5+n))(DX)

// The steps of the exponential of the vector at offset o, with r, 2^k and the
// series in registers R, K and P. C0 to C3 hold constants.
#define CLAMP(o, R, K, P) \
	VMAXPD  o(DI), C0, R; \ // in this order of operands, NaN passes
	VMINPD  R, C1, R;     \
	VMOVAPD C3, K;        \
	VFMADD231PD C2, R, K

#define REDUCE(o, R, K, P) \
	VSUBPD       C3, K, P; \
	VFNMADD231PD C0, P, R; \
	VFNMADD231PD C1, P, R; \
	VPSLLQ       $52, K, K; \
	VMOVAPD      C2, P

#define HORNER(o, R, K, P) VFMADD213PD C0, R, P

#define FINISH(o, R, K, P) \
	VMULPD  K, P, P; \
	VMOVUPD P, o(DI)

// Each step waits for the last, so four vectors are taken in turn where there
// are as many left.
#define ONE(STEP) STEP(0, Y0, Y1, Y2)
#define FOUR(STEP) STEP(0, Y0, Y1, Y2); STEP(32, Y3, Y4, Y5); STEP(64, Y6, Y7, Y8); STEP(96, Y9, Y10, Y11)
#define WIDE(STEP) STEP(0, Z0, Z1, Z2); STEP(64, Z3, Z4, Z5); STEP(128, Z6, Z7, Z8); STEP(192, Z9, Z10, Z11)

#define TERM(EACH, n) VBROADCASTSD SERIES(n), C0; EACH(HORNER)

#define EXP(EACH) \
	VBROADCASTSD 0(DX), C0;      \ // -ExpLimit
	VBROADCASTSD 32(DX), C1;     \ // ExpLimit
	VBROADCASTSD 64(DX), C2;     \ // log2(e)
	VBROADCASTSD 96(DX), C3;     \ // rounder
	EACH(CLAMP);                  \
	VBROADCASTSD 128(DX), C0;    \ // ln 2, high part
	VBROADCASTSD 160(DX), C1;    \ // ln 2, low part
	VBROADCASTSD SERIES(12), C2; \
	EACH(REDUCE);                 \
	TERM(EACH, 11); TERM(EACH, 10); TERM(EACH, 9); TERM(EACH, 8); \
	TERM(EACH, 7); TERM(EACH, 6); TERM(EACH, 5); TERM(EACH, 4);   \
	TERM(EACH, 3); TERM(EACH, 2); TERM(EACH, 1);                  \
	EACH(HORNER);                 \ // 1/0! is 1/1!
	EACH(FINISH)

#define C0 Z12
#define C1 Z13
#define C2 Z14
#define C3 Z15

// func expWideKernel(x []float64, constants *[18][Width]float64)
TEXT ·expWideKernel(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ constants+24(FP), DX

wide:
	EXP(WIDE)
	ADDQ $256, DI
	SUBQ $32, CX
	JGT  wide
	VZEROUPPER
	RET

#undef C0
#undef C1
#undef C2
#undef C3
#define C0 Y12
#define C1 Y13
#define C2 Y14
#define C3 Y15

// func expKernel(x []float64, constants *[18][Width]float64)
TEXT ·expKernel(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ constants+24(FP), DX
	JMP  testFour

four:
	EXP(FOUR)
	ADDQ $128, DI
	SUBQ $16, CX

testFour:
	CMPQ CX, $16
	JGE  four
	JMP  testOne

one:
	EXP(ONE)
	ADDQ $32, DI
	SUBQ $4, CX

testOne:
	CMPQ CX, $4
	JGE  one
	VZEROUPPER
	RET

// func logKernel(x []float64, constants *[18][Width]float64)
TEXT ·logKernel(SB), NOSPLIT, $0-32
	MOVQ    x_base+0(FP), DI
	MOVQ    x_len+8(FP), CX
	MOVQ    constants+24(FP), DX
	VMOVUPD 64(DX), Y13          // carries √2 over into the next exponent
	VMOVUPD 96(DX), Y12          // 2^52
	VMOVUPD 128(DX), Y11         // 2^52 and the exponent's bias
	VMOVUPD 160(DX), Y10         // ln 2
	ONES(Y9)
	XORQ    AX, AX
	JMP     test

loop:
	VMOVUPD (DI)(AX*8), Y0
	VCMPPD  $9, 0(DX), Y0, Y5  // not at least smallestNormal
	VCMPPD  $14, 32(DX), Y0, Y6 // infinite
	VORPD   Y6, Y5, Y5
	VPADDQ  Y13, Y0, Y1
	VPSRLQ  $52, Y1, Y1        // k, biased
	VPSLLQ  $52, Y1, Y2
	VPSUBQ  Y2, Y0, Y0
	VPADDQ  Y9, Y0, Y0         // m
	VPOR    Y12, Y1, Y1
	VSUBPD  Y11, Y1, Y1        // k
	VADDPD  Y9, Y0, Y2
	VSUBPD  Y9, Y0, Y0
	VDIVPD  Y2, Y0, Y0         // s
	VMULPD  Y0, Y0, Y6         // s²
	VMULPD  Y6, Y6, Y2         // s⁴

	VMOVUPD     SERIES(11), Y3
	VMOVUPD     SERIES(10), Y4
	VFMADD213PD SERIES(9), Y2, Y3
	VFMADD213PD SERIES(8), Y2, Y4
	VFMADD213PD SERIES(7), Y2, Y3
	VFMADD213PD SERIES(6), Y2, Y4
	VFMADD213PD SERIES(5), Y2, Y3
	VFMADD213PD SERIES(4), Y2, Y4
	VFMADD213PD SERIES(3), Y2, Y3
	VFMADD213PD SERIES(2), Y2, Y4
	VFMADD231PD Y6, Y3, Y4
	VFMADD213PD SERIES(1), Y6, Y4
	VMULPD      Y4, Y0, Y0        // ln m
	VFMADD231PD Y10, Y1, Y0
	VORPD       Y5, Y0, Y0        // all ones are a NaN
	VMOVUPD     Y0, (DI)(AX*8)
	ADDQ        $4, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

// func scaleVector(dst []float64, a float64, x []float64)
TEXT ·scaleVector(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	VBROADCASTSD a+24(FP), Y1
	MOVQ         x_base+32(FP), SI
	XORQ         AX, AX
	JMP          test

loop:
	VMULPD  (SI)(AX*8), Y1, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

// func addScaledVector(dst, y []float64, a float64, x []float64)
TEXT ·addScaledVector(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         y_base+24(FP), BX
	VBROADCASTSD a+48(FP), Y1
	MOVQ         x_base+56(FP), SI
	XORQ         AX, AX
	JMP          test

loop:
	VMULPD  (SI)(AX*8), Y1, Y0
	VADDPD  (BX)(AX*8), Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

// func mulVector(dst, x, y []float64)
TEXT ·mulVector(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), BX
	XORQ AX, AX
	JMP  test

loop:
	VMOVUPD (SI)(AX*8), Y0
	VMULPD  (BX)(AX*8), Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

// func bothVector(dst, x, y []float64)
TEXT ·bothVector(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), BX
	ONES(Y2)
	XORQ AX, AX
	JMP  test

loop:
	VADDPD  (SI)(AX*8), Y2, Y0
	VADDPD  (BX)(AX*8), Y2, Y1
	VMULPD  Y1, Y0, Y0
	VDIVPD  Y0, Y2, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

// func surviveVector(kept, spared, x, y, loss []float64)
TEXT ·surviveVector(SB), NOSPLIT, $0-120
	MOVQ kept_base+0(FP), DI
	MOVQ kept_len+8(FP), CX
	MOVQ spared_base+24(FP), DX
	MOVQ x_base+48(FP), SI
	MOVQ y_base+72(FP), BX
	MOVQ loss_base+96(FP), R8
	ONES(Y2)
	XORQ AX, AX
	JMP  test

loop:
	VMOVUPD (SI)(AX*8), Y0
	VMULPD  (BX)(AX*8), Y0, Y0
	VADDPD  Y2, Y0, Y0
	VDIVPD  Y0, Y2, Y0         // p
	VSUBPD  Y0, Y2, Y1
	VMULPD  (DX)(AX*8), Y1, Y1
	VMOVUPD Y1, (DX)(AX*8)
	VMULPD  (R8)(AX*8), Y0, Y0
	VSUBPD  Y0, Y2, Y0
	VMULPD  (DI)(AX*8), Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET
