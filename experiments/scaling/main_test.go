package main

import (
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/experiments/internal/studytest"
)

func TestEveryPhaseIsTimed(t *testing.T) {
	e := experiment{sizes: []int{100, 393}, seed: 2, solver: pinhal.Options{Gap: 0.01}}
	r := studytest.Run(t, e.run, "scaling")
	left := r.Column("scaling", "total_seconds")[1]
	for _, phase := range phases[:len(phases)-1] {
		seconds := r.Column("scaling", phase+"_seconds")[1]
		if left -= seconds; !(seconds > 0) || left < 0 {
			t.Errorf("%s took %v s, which leaves %v s of the total", phase, seconds, left)
		}
	}
}
