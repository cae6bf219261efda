package main

import (
	"slices"
	"testing"

	"github.com/pinhal/pinhal/experiments/internal/studytest"
)

func TestEachHeuristicThatRanIsLeftOutOnce(t *testing.T) {
	e := &experiment{sizes: []int{393}, work: 2e8}
	r := studytest.Run(t, e.run)
	ran, work := r.Column("heuristics", "problems"), r.Column("runs", "work")
	if len(ran) == 0 || len(work) != 1+len(ran) || slices.Min(work) == slices.Max(work) {
		t.Errorf("the heuristics ran on %v problems, and the runs took %v", ran, work)
	}
}
