package scenario

import "testing"

func TestRelativeLimits(t *testing.T) {
	forest := files{
		"scenario.toml": "[forest]\nstands = 's.csv'\ndefaults.site_index = 20\n[growth]\nyield_table = 'y.csv'\n[[constraint]]\nname = 'k'\noutput = 'standing_volume'\n",
		"s.csv":         "stand,area_ha,age\na,2,30\nb,3,45\n",
		"y.csv":         "age,volume\n0,0\n30,120\n60,300\n120,400\n",
	}
	wantNote(t, load(t, forest, "constraint.k.flow=0.1"), Doubtful, `flow_from = "opening"`)
	wantText(t, *load(t, forest, "constraint.k.flow=0.1", "constraint.k.flow_from=opening").Problem.Constraints[0].Flow.From, "870")

	c := load(t, forest, "constraint.k.min=0.5", "constraint.k.relative_to=opening", "constraint.k.periods={min=3}").Problem.Constraints[0]
	wantText(t, []any{c.Min, c.Periods, c.Base}, "[[435] [2 3] <nil>]")
	c = load(t, forest, "constraint.k.max=2", "constraint.k.share_of=Volume", "constraint.k.relative_to=2").Problem.Constraints[0]
	wantText(t, *c.Base, "{volume 1}")
	wantText(t, load(t, forest, "constraint.k.even=0.1", "objective={maximize='volume',worst_period=true,periods=[2,3]}").Problem.Objective, "{volume false 2 3 true}")

	for set, cause := range map[string]string{
		"constraint.k.periods=9": "has period 9, but there are 4", "constraint.k.periods=[0]": "periods from 1", "constraint.k.relative_to=soon": `or "opening"`,
		"constraint.k.share_of=pulp": `"pulp"`, "constraint.k.even=10": "0.1 for 10%", "objective.periods=[1,3]": "follow one another",
	} {
		_, err := try(t, forest, "constraint.k.min=1", set)
		wantFault(t, err, cause)
	}
	_, err := try(t, forest, "constraint.k.min=1", "constraint.k.output=volume", "constraint.k.relative_to=opening")
	wantFault(t, err, "volume has no value before the plan starts")
}
