package main

import (
	"slices"
	"testing"

	"github.com/pinhal/pinhal/experiments/internal/studytest"
	"github.com/pinhal/pinhal/internal/testenv"
)

func TestRulesCostValueAndTheLPClosesNothing(t *testing.T) {
	testenv.HiGHS(t)
	e := newExperiment()
	e.sizes, e.zoneSizes, e.gap = []int{1}, []int{10}, 1e-3
	r := studytest.Run(t, e.run, "costs", "depths", "blocks")
	if costs := r.Column("costs", "cost_percent"); !(slices.Min(costs[1:]) > 0) {
		t.Errorf("costs %v", costs)
	}
	if lowest := r.Column("costs", "lowest_stand_resistance"); lowest[0] >= 0.8 || lowest[3] < 0.8-1e-9 {
		t.Errorf("the lowest resistances are %v", lowest)
	}
	if closed := r.Column("zones", "closed_percent"); !(closed[0] > 50 && closed[0] <= 100) {
		t.Errorf("zones close %v", closed)
	}
	if closed := r.Column("blocks", "closed_percent"); closed[0] != 0 || !(closed[5] > 50) {
		t.Errorf("shares closed %v", closed)
	}
}
