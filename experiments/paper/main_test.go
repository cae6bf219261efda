package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/experiments/internal/studytest"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

func TestStudies(t *testing.T) {
	const stands = 100
	e := experiment{options: synthetic.Options{Stands: stands, Seed: 2, Tables: true}, seeds: 2, solver: pinhal.Options{Gap: 0.01}}
	r := studytest.Run(t, e.run, "resistance", "neighbours", "discount", "ages")

	// As in the paper: 11 linking rows, one a stand, and one a stand and period.
	if rows := r.Column("sizes", "constraints"); rows[0] != 11+stands+periods*stands || rows[1] != 11+stands {
		t.Errorf("constraints %v", rows)
	}
	target, lp, third := r.Column("resistance", "target"), r.Column("resistance", "lp"), r.Column("resistance", "resistance_3")
	for k := 1; k < len(lp); k++ {
		if target[k] > target[k-1] && lp[k] > lp[k-1]*(1+1e-9) || third[k] < target[k]-1e-8 {
			t.Errorf("at %v: LP %v after %v, and resistance %v", target[k], lp[k], lp[k-1], third[k])
		}
	}
	if !math.IsNaN(lp[len(lp)-1]) {
		t.Error("the series does not end at an infeasible target")
	}
	lp, changed := r.Column("neighbours", "lp"), r.Column("neighbours", "changed_in_lp")
	for k := 2; k < len(lp); k++ {
		if !(math.Abs(lp[k]/lp[0]-1) < 1e-8 && changed[k] == 0) {
			t.Errorf("reordering the stands changes the LP from %v to %v, in %v stands", lp[0], lp[k], changed[k])
		}
	}
	total := 0.0
	for _, name := range operationNames() {
		total += r.Column("discount", name)[0]
	}
	if total != stands*periods {
		t.Errorf("%v operations", total)
	}
	if before, after := floats.Sum(r.Column("ages", "before_ha")), floats.Sum(r.Column("ages", "after_ha")); !(math.Abs(before/after-1) < 1e-8) {
		t.Errorf("%v ha before and %v after", before, after)
	}
}
