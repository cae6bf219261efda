package main

import (
	"slices"
	"testing"
	"time"

	"github.com/pinhal/pinhal/experiments/internal/studytest"
)

func TestVariantsDifferButSolveTheSameLP(t *testing.T) {
	e := newExperiment()
	e.seeds, e.gap, e.limit, e.parts[0].sizes, e.parts[1].sizes = 1, 0.01, time.Minute, []int{2000}, []int{393}
	r := studytest.Run(t, e.run, "lp", "finish")
	if solved := r.Column("lp", "solved"); slices.Min(solved) != 1 {
		t.Errorf("LPs solved: %v", solved)
	}
	if columns := r.Column("lp", "median_columns"); slices.Contains(columns[1:], columns[0]) {
		t.Errorf("a variant did just what the default does: columns %v", columns)
	}
	if values := r.Column("finish-runs", "value"); !(values[0] > 0) {
		t.Errorf("plans %v", values)
	}
}
