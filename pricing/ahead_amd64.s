//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// TRACE follows one stand's labels from the first node, and writes its arcs.
#define TRACE(lane, loop) \
	MOVQ (quadJob_paths+8*lane)(R14), SI \
	MOVQ quadJob_periods(R14), CX        \
	XORL AX, AX                          \
loop:                                    \
	MOVL (quadLabel_move+8*lane+move_arc)(DI)(AX*1), BX \
	MOVL (quadLabel_move+8*lane+move_to)(DI)(AX*1), AX  \
	SHLQ $6, AX                          \
	MOVL BX, (SI)                        \
	ADDQ $4, SI                          \
	DECQ CX                              \
	JNZ  loop

// func sweepQuadAVX(job *quadJob)
TEXT ·sweepQuadAVX(SB), NOSPLIT, $0-8
	MOVQ job+0(FP), R14

	// As blendAVX, with a lane for each stand. Y2 masks what the slots held before.
	MOVQ   quadJob_stands(R14), AX
	MOVL   0(AX), R10
	MOVL   4(AX), R11
	MOVL   8(AX), R12
	MOVL   12(AX), R13
	MOVQ   quadJob_whole(R14), SI
	MOVQ   (quadJob_whole+8)(R14), DX
	VXORPD Y2, Y2, Y2

weighting:
	MOVQ        wholeWorth_weights(SI), AX
	PREFETCHT0  (8*const_blockStands)(AX)(R10*8)
	PREFETCHT0  (8*const_blockStands)(AX)(R13*8)
	VMOVSD      (AX)(R10*8), X0
	VMOVHPD     (AX)(R11*8), X0, X0
	VMOVSD      (AX)(R12*8), X1
	VMOVHPD     (AX)(R13*8), X1, X1
	VINSERTF128 $1, X1, Y0, Y0
	MOVQ        wholeWorth_worth(SI), BX
	MOVQ        quadJob_worth(R14), R9
	MOVQ        (quadJob_worth+8)(R14), CX

slot:
	VBROADCASTSD (BX), Y1
	VMULPD       Y0, Y1, Y1
	VANDPD       (R9), Y2, Y3
	VADDPD       Y3, Y1, Y1
	VMOVUPD      Y1, (R9)
	ADDQ         $8, BX
	ADDQ         $32, R9
	DECQ         CX
	JNZ          slot
	VCMPPD       $15, Y2, Y2, Y2 // all ones
	ADDQ         $wholeWorth__size, SI
	DECQ         DX
	JNZ          weighting

	// As sweepArcsAVX. SI is the offset of an arc's values, and DX their size.
	MOVQ   (quadJob_values+0)(R14), R10
	MOVQ   (quadJob_values+8)(R14), R11
	MOVQ   (quadJob_values+16)(R14), R12
	MOVQ   (quadJob_values+24)(R14), R13
	MOVQ   quadJob_labels(R14), DI
	MOVQ   quadJob_width(R14), DX
	SHLQ   $3, DX
	MOVQ   (quadJob_steps+8)(R14), SI
	IMUL3Q $step__size, SI, R8
	ADDQ   quadJob_steps(R14), R8
	IMULQ  DX, SI
	MOVQ   quadJob_fetch(R14), R9
	ADDQ   R10, R9

arc:
	SUBQ   $step__size, R8
	MOVQ   SI, CX
	SUBQ   DX, SI
	MOVQ   SI, BX
	MOVL   step_slot(R8), AX
	SHLQ   $5, AX
	ADDQ   quadJob_worth(R14), AX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1

	// Pairs of values go to the two sums in turn.
pair:
	PREFETCHT1  (R9)
	ADDQ        $64, R9
	VMOVUPD     (R10)(BX*1), X4
	VMOVUPD     (R11)(BX*1), X5
	VINSERTF128 $1, (R12)(BX*1), Y4, Y4
	VINSERTF128 $1, (R13)(BX*1), Y5, Y5
	VUNPCKLPD   Y5, Y4, Y6
	VMULPD      (AX), Y6, Y6
	VADDPD      Y6, Y0, Y6
	VMOVAPD     Y1, Y0
	ADDQ        $16, BX
	CMPQ        BX, CX
	JGT         odd
	VUNPCKHPD   Y5, Y4, Y4
	VMULPD      32(AX), Y4, Y4
	VADDPD      Y4, Y6, Y1
	LEAQ        64(AX), AX
	JLT         pair
	VMOVAPD     Y1, Y6

odd:
	VADDPD       Y6, Y0, Y0
	MOVL         (step_move+move_to)(R8), AX
	MOVL         step_from(R8), BX
	SHLQ         $6, AX
	SHLQ         $6, BX
	VADDPD       quadLabel_length(DI)(AX*1), Y0, Y0
	VBROADCASTSD step_rivals(R8), Y4
	VBROADCASTSD step_move(R8), Y5
	VMINPD       Y4, Y2, Y2
	VCMPPD       $13, Y2, Y0, Y4 // not less
	VMAXPD       Y2, Y0, Y2
	VBLENDVPD    Y4, Y5, Y3, Y3
	VMOVUPD      Y2, quadLabel_length(DI)(BX*1)
	VMOVUPD      Y3, quadLabel_move(DI)(BX*1)
	TESTQ        SI, SI
	JNZ          arc

	TRACE(0, first)
	TRACE(1, second)
	TRACE(2, third)
	TRACE(3, fourth)
	VZEROUPPER
	RET
