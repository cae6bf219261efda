//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

#define SPLAT(bits, register) \
	MOVQ         $bits, AX \
	VMOVQ        AX, register \
	VPBROADCASTQ register, register

// func roundedAVX(text []byte, values []float64, forms *[12]form) (cells, bytes int)
//
// Each value has 32 bytes of the frame: its digits, its form and its sign. The work goes in
// three loops, since the processor overlaps short chains better than one long one.
TEXT ·roundedAVX(SB), 0, $2048-72
	MOVQ text_base+0(FP), DI
	MOVQ values_base+24(FP), SI
	MOVQ forms+48(FP), R8
	XORQ CX, CX
	MOVQ SP, R14
	SPLAT(0x3fe0000000000000, X8)  // 0.5
	SPLAT(0x0000147b0000147b, X9)  // 2^19/100
	SPLAT(0x0000006400000064, X10) // 100
	SPLAT(0x199a199a199a199a, X11) // 2^16/10
	SPLAT(0x000a000a000a000a, X12) // 10
	VPXOR X13, X13, X13
	MOVQ  $0x3fb999999999999a, R12 // 0.1
	MOVQ  $(0x42374876e8000000-0x3fb999999999999a), R13 // from there to 1e11

scale:
	CMPQ CX, values_len+32(FP)
	JEQ  scaled

	// AX is the size. It is in range, or the value is 0.
	MOVQ    (SI)(CX*8), R9
	MOVQ    R9, AX
	BTRQ    $63, AX
	MOVQ    AX, DX
	SUBQ    R12, DX
	TESTQ   R9, R9
	CMOVQEQ R9, DX
	CMPQ    DX, R13
	JCC     scaled

	// BX is its form, as wholeDigits finds it.
	VMOVQ      AX, X0
	VCVTTSD2SIQ X0, BX
	LEAQ       1(BX)(BX*1), BX
	BSRQ       BX, BX
	IMUL3L     $1233, BX, BX
	SHRL       $12, BX
	IMUL3L     $form__size, BX, BX
	ADDQ       R8, BX
	LEAQ       form__size(BX), DX
	CMPQ       AX, form_next(BX)
	CMOVQCC    DX, BX

	VMULSD      form_scale(BX), X0, X0
	VADDSD      X8, X0, X0
	VCVTTSD2SIQ X0, R10
	MOVQ        $1000000000000, AX
	CMPQ        R10, AX
	JEQ         scaled
	SHRQ        $63, R9
	MOVQ        R10, (R14)
	MOVQ        BX, 16(R14)
	MOVQ        R9, 24(R14)
	ADDQ        $32, R14
	INCQ        CX
	JMP         scale

scaled:
	TESTQ CX, CX
	JZ    done
	MOVQ  SP, SI

	// Three numbers of four digits each go to the lanes of X0.
digits:
	MOVQ        (SI), R10
	MOVQ        $1844674407370956, AX // 2^64/10000, rounded up
	MULQ        R10
	IMUL3Q      $10000, DX, AX
	SUBQ        AX, R10
	IMUL3Q      $109951163, DX, R11   // 2^40/10000
	SHRQ        $40, R11
	IMUL3Q      $10000, R11, AX
	SUBQ        AX, DX
	SHLQ        $32, DX
	ORQ         R11, DX
	VMOVQ       DX, X0
	VPINSRQ     $1, R10, X0, X0

	// Halve the lanes twice, which leaves a digit in each byte.
	VPMULHUW X9, X0, X1
	VPSRLW   $3, X1, X1
	VPMULLW  X10, X1, X2
	VPSUBW   X2, X0, X0
	VPSLLD   $16, X0, X0
	VPOR     X1, X0, X0
	VPMULHUW X11, X0, X1
	VPMULLW  X12, X1, X2
	VPSUBW   X2, X0, X0
	VPSLLW   $8, X0, X0
	VPOR     X1, X0, X0

	VMOVDQU X0, (SI)
	ADDQ    $32, SI
	CMPQ    SI, R14
	JNE     digits
	MOVQ    SP, SI

cell:
	VMOVDQU   (SI), X0
	MOVQ      16(SI), BX
	VPCMPGTB  X13, X0, X1
	VPMOVMSKB X1, AX
	LEAL      1(AX)(AX*1), AX
	BSRL      AX, AX
	MOVBLZX   form_length(BX)(AX*1), AX
	VPSHUFB   form_source(BX), X0, X0
	VPADDB    form_text(BX), X0, X0

	MOVB    $'-', (DI)
	ADDQ    24(SI), DI
	VMOVDQU X0, (DI)
	MOVB    $',', (DI)(AX*1)
	LEAQ    1(DI)(AX*1), DI
	ADDQ    $32, SI
	CMPQ    SI, R14
	JNE     cell

done:
	SUBQ text_base+0(FP), DI
	MOVQ CX, cells+56(FP)
	MOVQ DI, bytes+64(FP)
	RET
