//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// The next stands' arcs follow in memory, so they are fetched this far ahead.
#define AHEAD 2048

// func scoreArcsAVX(scores *float64, steps *step, values, worth *float64, n int)
TEXT ·scoreArcsAVX(SB), NOSPLIT, $0-40
	MOVQ scores+0(FP), DI
	MOVQ steps+8(FP), R8
	MOVQ values+16(FP), SI
	MOVQ worth+24(FP), R9
	MOVQ n+32(FP), CX
	CMPQ CX, $2
	JLT  last

pair:
	PREFETCHT0   AHEAD(SI)
	MOVLQSX      step_slot(R8), AX
	MOVLQSX      (step__size+step_slot)(R8), BX
	VMOVUPD      (SI), Y0
	VMOVUPD      32(SI), Y1
	VMULPD       (R9)(AX*8), Y0, Y0
	VMULPD       (R9)(BX*8), Y1, Y1
	VHADDPD      Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VMOVUPD      X0, (DI)
	ADDQ         $16, DI
	ADDQ         $64, SI
	ADDQ         $(2*step__size), R8
	SUBQ         $2, CX
	CMPQ         CX, $2
	JGE          pair

last:
	TESTQ        CX, CX
	JZ           done
	MOVLQSX      step_slot(R8), AX
	VMOVUPD      (SI), Y0
	VMULPD       (R9)(AX*8), Y0, Y0
	VHADDPD      Y0, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDSD       X1, X0, X0
	VMOVSD       X0, (DI)

done:
	VZEROUPPER
	RET

// RELAX takes arc CX-1, whose step is at R8 and whose score is in X0, into the labels at DI
// and the scores at R10. X2 and DX hold the label of the arc before. It has no branch, since
// which arc wins cannot be foreseen.
#define RELAX \
	MOVL     (step_move+move_to)(R8), AX \
	MOVL     step_from(R8), BX           \
	SHLQ     $4, AX                      \
	SHLQ     $4, BX                      \
	VADDSD   label_length(DI)(AX*1), X0, X0 \
	VMOVSD   X0, -8(R10)(CX*8)           \
	VMINSD   step_rivals(R8), X2, X2     \
	VUCOMISD X2, X0                      \
	CMOVQCC  step_move(R8), DX           \
	VMAXSD   X2, X0, X2                  \
	VMOVSD   X2, label_length(DI)(BX*1)  \
	MOVQ     DX, label_move(DI)(BX*1)

// func relaxArcsAVX(best *label, scores *float64, steps *step, n int)
TEXT ·relaxArcsAVX(SB), NOSPLIT, $0-32
	MOVQ   best+0(FP), DI
	MOVQ   scores+8(FP), R10
	MOVQ   n+24(FP), CX
	IMUL3Q $step__size, CX, R8
	ADDQ   steps+16(FP), R8
	VXORPD X2, X2, X2

arc:
	SUBQ   $step__size, R8
	VMOVSD -8(R10)(CX*8), X0
	RELAX
	DECQ   CX
	JNZ    arc
	RET

// func sweepArcsAVX(best *label, scores *float64, steps *step, values, worth *float64, n int)
TEXT ·sweepArcsAVX(SB), NOSPLIT, $0-48
	MOVQ   best+0(FP), DI
	MOVQ   scores+8(FP), R10
	MOVQ   values+24(FP), R12
	MOVQ   worth+32(FP), R9
	MOVQ   n+40(FP), CX
	IMUL3Q $step__size, CX, R8
	ADDQ   steps+16(FP), R8
	IMUL3Q $32, CX, SI
	ADDQ   R12, SI
	VXORPD X2, X2, X2

arc:
	PREFETCHT0   AHEAD(R12)
	ADDQ         $32, R12
	SUBQ         $32, SI
	SUBQ         $step__size, R8
	MOVL         step_slot(R8), AX
	VMOVUPD      (SI), Y0
	VMULPD       (R9)(AX*8), Y0, Y0
	VPERMILPD    $5, Y0, Y1
	VADDPD       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDSD       X1, X0, X0
	RELAX
	DECQ         CX
	JNZ          arc
	VZEROUPPER
	RET

// func blendAVX(dst *float64, slots int, whole *wholeWorth, n, i int)
TEXT ·blendAVX(SB), NOSPLIT, $0-40
	MOVQ   dst+0(FP), DI
	MOVQ   slots+8(FP), CX
	MOVQ   whole+16(FP), R8
	MOVQ   n+24(FP), R9
	MOVQ   i+32(FP), R10
	IMUL3Q $wholeWorth__size, R9, R9
	ADDQ   R8, R9

slots:
	SUBQ   $4, CX
	MOVQ   R8, SI
	VXORPD Y0, Y0, Y0

weighting:
	MOVQ         wholeWorth_weights(SI), AX
	MOVQ         wholeWorth_worth(SI), BX
	VBROADCASTSD (AX)(R10*8), Y1
	VMULPD       (BX)(CX*8), Y1, Y1
	VADDPD       Y1, Y0, Y0
	ADDQ         $wholeWorth__size, SI
	CMPQ         SI, R9
	JNE          weighting
	VMOVUPD      Y0, (DI)(CX*8)
	TESTQ        CX, CX
	JNZ          slots
	VZEROUPPER
	RET

// func fetchBytes(first unsafe.Pointer, n int)
TEXT ·fetchBytes(SB), NOSPLIT, $0-16
	MOVQ first+0(FP), SI
	MOVQ n+8(FP), CX

line:
	PREFETCHT0 (SI)
	ADDQ       $64, SI
	SUBQ       $64, CX
	JGE        line
	RET
