package main

import (
	"testing"

	"github.com/pinhal/pinhal/experiments/internal/studytest"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

func TestFireCostsAndPlanningHelps(t *testing.T) {
	e := experiment{options: synthetic.Options{Stands: 393, Seed: 2, Tables: true}, periods: 6}
	r := studytest.Run(t, e.run, "rotations", "clearings")
	if v := r.Column("paper", "npv"); !(v[0] > v[2] && v[2] > v[1]) {
		t.Errorf("the paper's plan says %v and delivers %v, and the best like it is worth %v", v[0], v[1], v[2])
	}
	values, clearings := r.Column("risk", "npv"), r.Column("risk", "clearings")
	if !(values[5] < values[0] && clearings[0] == 0 && clearings[5] > 0) {
		t.Errorf("as the risk rises, the values are %v and the clearings %v", values, clearings)
	}
}
