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

// func relaxArcsSSE(best, scores *float64, steps *step, n int)
TEXT ·relaxArcsSSE(SB), NOSPLIT, $0-32
	MOVQ  best+0(FP), DI
	MOVQ  scores+8(FP), SI
	MOVQ  steps+16(FP), R8
	MOVQ  n+24(FP), CX
	IMUL3Q $step__size, CX, AX
	ADDQ  AX, R8

arc:
	SUBQ    $step__size, R8
	MOVLQSX step_to(R8), AX
	MOVLQSX step_from(R8), BX
	MOVSD   -8(SI)(CX*8), X0
	ADDSD   (DI)(AX*8), X0
	MOVSD   X0, -8(SI)(CX*8)
	MAXSD   (DI)(BX*8), X0
	MOVSD   X0, (DI)(BX*8)
	DECQ    CX
	JNZ     arc
	RET
