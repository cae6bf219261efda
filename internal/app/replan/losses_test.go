package replan_test

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
)

func TestBurntStandsTakeUpTheirOperations(t *testing.T) {
	dir := folder(t, fourStands(files{"plan.csv": `stand,prescription,after_fire_1,after_fire_2
1,NI-CCP-NI,CC-C,C
2,CCP-NI-NI,C-CC,CC
3,NI-NI-NI,,
04,NI-C-C,NI-NI,C
`}))
	next, r := advance(t, dir, scenario.Step{Plan: filepath.Join(dir, "plan.csv"), Periods: 1, Burnt: []string{"1"}},
		"fire.losses=true", "fire.salvage_share=0.5", "horizon.periods=3")
	// Stand 1 is 40, with 200 m³ at 24 €. Stand 2 is 60, and all its 300 m³ are cut at 40 €.
	near(t, float64(r.Salvage.Income), 100*24, "salvage")
	near(t, float64(r.Periods[0].Volume), 300, "volume")
	near(t, float64(r.Periods[0].Income), 300*40, "income")
	near(t, float64(r.Realised), (300*40-888)/math.Pow(1.04, 10), "realised")

	later := load(t, next)
	near(t, *later.Problem.Constraints[0].Flow.From, 300, "flow_from")
	rest, err := later.ReadPlan(t.Context(), filepath.Join(next, "remaining_plan.csv"))
	must(t, err)
	if got := fmt.Sprint(rest[0], rest[1], rest[3]); got != "{0 CC-C 1 C } {1 NI-NI 1 CC } {3 C-C 1 C }" {
		t.Errorf("the rest is %s", got)
	}
	near(t, float64(r.Remaining), evaluate(t, later, filepath.Join(next, "remaining_plan.csv")).Objective, "the rest's value")
	var text strings.Builder
	if must(t, r.Print(&text, next)); !strings.Contains(text.String(), "Luck") {
		t.Errorf("the account does not speak of luck:\n%s", &text)
	}
}

// The old plan's later periods are a mixture of the futures in which its one stand burnt and did not.
func TestAdvanceKeepsTheExpectation(t *testing.T) {
	for _, set := range [][]string{
		{"horizon.timing=middle"},
		{"fire.burn_probability=0.03"},
		{"fire.burn_probability=risk", "forest.scale.risk=0.01", "horizon.timing=start"},
		{"lock=[{stand='A', force='TC-C-CCP-C'}]"},
	} {
		dir := folder(t, files{
			"stands.csv":    "stand,area_ha,age,site_index,shrub_age,risk\nA,1,40,21,3,4\n",
			"plan.csv":      "stand,prescription,after_fire_1,after_fire_2,after_fire_3\nA,TC-C-CCP-C,CC-C-C,C-NI,CC\n",
			"scenario.toml": "[forest]\nstands = 'stands.csv'\n[prescriptions]\nthinning = 'optional'\n[fire]\nlosses = true\n",
		})
		path := filepath.Join(dir, "plan.csv")
		old := evaluate(t, load(t, dir, set...), path)
		var futures []*instance.Evaluation
		for _, burnt := range [][]string{nil, {"A"}} {
			next, _ := advance(t, dir, scenario.Step{Plan: path, Periods: 1, Burnt: burnt}, set...)
			futures = append(futures, evaluate(t, load(t, next), filepath.Join(next, "remaining_plan.csv")))
		}
		alive := total(old, instance.Resistance, 0)
		for _, output := range []string{instance.Burnt, instance.Income, instance.Cost} {
			for period := range 3 {
				near(t, alive*total(futures[0], output, period)+(1-alive)*total(futures[1], output, period), total(old, output, period+1), set, output, period)
			}
		}
	}
}
