package report_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/app/fuelwork"
)

func TestRankIsMappedAndSummed(t *testing.T) {
	run := solve(t, demo(t), loose)
	p, plan, page := run.Scenario.Problem, run.Result.Plan, render(t, run)
	all := must(fuelwork.Rank(t.Context(), p, plan, run.Result.Evaluation, 1))
	classes, treated := layer(t, page, "rank"), 0
	for period := range 4 {
		ranking, spent := all.In(period), 0.0
		_, budget := ranking.Totals()
		for _, treatment := range ranking.Treatments {
			want := slices.IndexFunc([]float64{0.1, 0.25, 0.5, 1}, func(share float64) bool { return spent < share*budget })
			if got := classes[4*treatment.Assignment+period]; int(got) != want {
				t.Errorf("%+v comes after %.0f of %.0f, and is in class %v", treatment, spent, budget, got)
			}
			spent, treated = spent+treatment.Cost, treated+1
		}
	}
	if untreated := len(slices.DeleteFunc(classes, func(class float64) bool { return class != 4 })); treated < 100 || untreated != 4*len(plan)-treated {
		t.Errorf("%d treatments leave %d cells of the map without one", treated, untreated)
	}
	shares := all.Bought(0.1, 0.25, 0.5)
	if want := fmt.Sprintf("%.0f%% %.0f%% %.0f%%", 100*shares[0], 100*shares[1], 100*shares[2]); shares[0] <= 0.1 || !strings.Contains(words(page), want) {
		t.Errorf("the page lacks the shares %s", want)
	}
	if want := fmt.Sprintf(",%v,", 100*shares[2]); !strings.Contains(page, want) {
		t.Errorf("the curve lacks %s", want)
	}
}
