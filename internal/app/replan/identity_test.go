package replan_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/export"
)

const (
	standCount = 14
	periods    = 4
)

type dice struct{ *rand.Rand }

func (d dice) one(texts ...string) string { return texts[d.IntN(len(texts))] }

// forest returns a row of stands as a table or a map, and the keys that read it.
func (d dice) forest() (files, string) {
	measured, planted, mapped, joined := d.IntN(2) == 0, d.IntN(3) == 0, d.IntN(4) == 0, d.IntN(3) == 0
	sizes, values, borders := "id;area_ha;perimeter_m", "idade;site_index;shrub_age;n;basal_area;kind;rain", "stand,neighbour,border_m\n"
	whole, left, right := sizes+";"+values+"\n", sizes+"\n", "id;"+values+"\n"
	var features []string
	for i := range standCount {
		age, trees, basalArea := d.IntN(75), "", ""
		if i < 3 {
			age = []int{0, 45, 70}[i] // so that each filter has a stand
		}
		if measured && d.IntN(2) == 0 {
			trees, basalArea = fmt.Sprint(4+d.IntN(12)), fmt.Sprint(15+10*d.Float64())
		}
		if planted {
			age = 2025 - age
		}
		a := fmt.Sprintf("s%d;%v;2500", i, 5+20*d.Float64())
		b := fmt.Sprintf("%d;%v;%d;%s;%s;%s;%v", age, 16+8*d.Float64(), d.IntN(4), trees, basalArea, []string{"pine", "oak", "pine"}[i%3], d.Float64())
		a, b = strings.ReplaceAll(a, ".", ","), strings.ReplaceAll(b, ".", ",")
		whole, left, right = whole+a+";"+b+"\n", left+a+"\n", right+fmt.Sprintf("s%d;%s\n", i, b)
		features = append(features, square(float64(900*i), 900, fmt.Sprintf(`"id":"s%d"`, i)))
		if i > 0 {
			borders += fmt.Sprintf("s%d,s%d,300\n", i-1, i)
		}
	}
	keys := "stands = 'whole.csv'\nborders = 'borders.csv'\n"
	if mapped {
		keys = "stands = 'map.geojson'\nattributes = 'right.csv'\n"
	} else if joined {
		keys = "stands = 'left.csv'\nattributes = 'right.csv'\nborders = 'borders.csv'\n"
	}
	age := "age"
	if planted {
		age = "planted"
	}
	keys += "columns = { stand = 'id', trees = 'n', " + age + " = 'idade' }\nscale = { trees = 100 }\n" +
		d.one("", "reserves = { age = { min = 68 } }\n") + d.one("", "where = { age = { max = 72 } }\n[[unplanned]]\nresistance = 0.5\n")
	return files{"whole.csv": whole, "left.csv": left, "right.csv": right, "borders.csv": borders, "map.geojson": layer(features...)}, keys
}

func (d dice) scenario() files {
	all, forest := d.forest()
	all["yields.csv"] = d.one(
		"age,volume\n10,20\n40,210\n90,420\n",
		"age,volume,thinned,trees,basal_area\n10,20,0,1500,8\n40,210,35,700,28\n90,420,10,300,40\n")
	all["scenario.toml"] = "[forest]\n" + forest + fmt.Sprintf(`
[horizon]
years = %s
timing = "%s"
start_year = 2025
discount_rate = %s
[prescriptions]
catalogue = "%s"
thinning = "%s"
[objective]
%s
[targets]
flow = %s
ending_age = 30
resistance = [0.5, 0.6, 0.87, 0.7]
fuel_budget = [1e5, 2e4, 3e4, 1e4]
penalty = { %s }
[[constraint]]
output = "income"
where = { age = { min = 40 } }
mean = true
flow = { down = 0.5 }
max = [9000, 8000, 7000, 6000]
%s
[[constraint]]
output = "npv"
where = { kind = "pine" }
min = %s
%s
[neighbourhood]
green_up = %s
stand_resistance = [0.1, 0.2, 0.8, 0.3]
%s
[[neighbourhood.recent_cut]]
where = { age = 45 }
%s
%s
`,
		d.one("10", "7", "4"), d.one("end", "start", "middle"), d.one("0.04", "0.015"), d.one("basic", "extended"), d.one("compulsory", "optional"),
		d.one("", "", "maximize = 'volume'", "minimize = 'cost'", "maximize = 'ending_age'"),
		d.one("0.25", "{ up = 3 }"), d.one("", "flow = 20, ending_age = 1e3, resistance = 1e5, fuel_budget = 2"),
		d.one("", "penalty = 3"), d.one("1e5", "5e6"), d.one("", "penalty = 0.5"),
		d.one("1", "2", "3"), d.one("adjacency = true", "max_opening_ha = 30"),
		d.one("", "[fire.occurrence]\nterms = { rain = 0.5, shrub_age = 0.1, idade = 1e-4, G = -0.01 }"),
		d.one("", "[[stratum]]\nwhere = { kind = 'oak', age = { min = 20 } }\ngrowth = { yield_table = 'yields.csv', recovery = "+d.one("0", "0.05")+" }"))
	return all
}

// restrictions returns settings that the plan obeys: locks, and lists of prescriptions.
func (d dice) restrictions(s *scenario.Scenario, plan instance.Plan) []string {
	var locks, names []string
	for _, a := range plan {
		ops, id := strings.Split(a.Prescription, "-"), s.Problem.Forest.Stands[a.Stand].ID
		other := strings.Join(append(slices.Clone(ops[:periods-1]), map[bool]string{true: "C", false: "NI"}[ops[periods-1] == "NI"]), "-")
		t := d.IntN(periods)
		locks = append(locks, fmt.Sprintf("{ stand = '%s', %s }", id, d.one(
			fmt.Sprintf("period = %d, force = '%s'", t+1, ops[t]), "force = '"+a.Prescription+"'", "forbid = '"+other+"'")))
		names = append(names, "'"+a.Prescription+"'")
	}
	var set []string
	if d.IntN(2) == 0 {
		set = append(set, "lock=["+strings.Join(locks[:standCount/2], ",")+"]")
	}
	if d.IntN(3) == 0 {
		set = append(set, "prescriptions.catalogue=["+strings.Join(names, ",")+"]")
	}
	return set
}

// With no fire and the same end year, the rest of a plan does all that it did.
func TestTheOldValueIsWhatWasRealisedPlusTheRest(t *testing.T) {
	for seed := range uint64(60) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := dice{rand.New(rand.NewPCG(seed, 6))}
			dir := folder(t, d.scenario())
			path := filepath.Join(dir, "plan.csv")
			s := load(t, dir)
			plan := anyPlan(t, s, path, d.IntN)
			set := d.restrictions(s, plan)
			for left := periods; left > 1; {
				step := scenario.Step{Plan: path, Periods: 1 + d.IntN(left-1)}
				dir = checkIdentity(t, dir, step, set)
				path, set, left = filepath.Join(dir, "remaining_plan.csv"), nil, left-step.Periods
			}
		})
	}
}

func TestATableKeepsTheIdentity(t *testing.T) {
	for seed := range uint64(6) {
		d := dice{rand.New(rand.NewPCG(seed, 7))}
		dir := folder(t, d.scenario())
		table, err := os.Create(filepath.Join(dir, "all.csv"))
		must(t, err)
		set := []string{"prescriptions.catalogue=basic", "constraint.npv=", "objective={maximize='income'}"}
		_, err = export.WriteTable(t.Context(), table, load(t, dir, set...).Problem)
		must(t, err)
		must(t, table.Close())
		set = append(set, "prescriptions.table=all.csv")
		path := filepath.Join(dir, "plan.csv")
		anyPlan(t, load(t, dir, set...), path, d.IntN)
		dir = checkIdentity(t, dir, scenario.Step{Plan: path, Periods: 1}, set)
		checkIdentity(t, dir, scenario.Step{Plan: filepath.Join(dir, "remaining_plan.csv"), Periods: 2}, nil)
	}
}

func checkIdentity(t *testing.T, dir string, step scenario.Step, set []string) (next string) {
	t.Helper()
	old := load(t, dir, set...)
	whole := evaluate(t, old, step.Plan)
	next, record := advance(t, dir, step, set...)
	later := load(t, next)
	rest := evaluate(t, later, filepath.Join(next, "remaining_plan.csv"))

	growth := 1.0
	if sim, ok := old.Problem.Catalogue.(*instance.Simulator); ok {
		growth = math.Pow(1+sim.Horizon.DiscountRate, float64(step.Periods*sim.Horizon.Years))
		npv := total(rest, instance.NPV, 0) / growth
		for _, p := range record.Periods {
			npv += float64(p.Value)
		}
		near(t, npv, total(whole, instance.NPV, 0), "npv")
	}
	discount := 1.0
	if old.Problem.Objective.Output == instance.NPV {
		discount /= growth
	}
	near(t, float64(record.Realised)+discount*rest.Objective, whole.Objective, "objective")
	if old.StartYear != 0 {
		near(t, float64(later.StartYear), float64(old.StartYear+step.Periods*old.Years), "start year")
	}

	// Each limit that is still ahead has a row, which is missed by just as much.
	rows := slices.DeleteFunc(slices.Clone(whole.Rows), func(r instance.RowValue) bool { return r.Period >= 0 && r.Period < step.Periods })
	if len(rows) != len(rest.Rows) {
		t.Fatalf("%d rows, want %d", len(rest.Rows), len(rows))
	}
	for k, row := range rest.Rows {
		if later.Problem.Constraints[row.Constraint].Output == instance.NPV {
			near(t, row.Missed/growth, rows[k].Missed, row.Name)
			continue
		}
		near(t, row.Missed, rows[k].Missed, row.Name)
		near(t, row.Amount, rows[k].Amount, row.Name)
		near(t, row.Previous, rows[k].Previous, row.Name)
	}
	var openings []instance.Opening
	for _, o := range whole.Openings {
		if o.Period -= step.Periods; o.Period >= 0 {
			openings = append(openings, o)
		}
	}
	if fmt.Sprint(rest.Openings) != fmt.Sprint(openings) {
		t.Errorf("openings %v, want %v", rest.Openings, openings)
	}
	for _, b := range rest.Breaches {
		if !slices.ContainsFunc(whole.Breaches, func(was instance.Breach) bool {
			return was.Rule == b.Rule && was.Period == b.Period+step.Periods && slices.Equal(was.Stands, b.Stands)
		}) {
			t.Errorf("a new breach: %s", b.Message)
		}
	}
	checkOptions(t, old, later, step)
	return next
}

// checkOptions requires that a stand may go on in each way that it could before and,
// unless its catalogue is a list, in no other.
func checkOptions(t *testing.T, old, later *scenario.Scenario, step scenario.Step) {
	t.Helper()
	plan, err := old.ReadPlan(t.Context(), step.Plan)
	must(t, err)
	before, after := map[string]bool{}, map[string]bool{}
	must(t, old.Problem.Prescriptions(t.Context(), func(i int, name string, _ []float64) error {
		if ops := strings.Split(name, "-"); slices.Equal(ops[:step.Periods], strings.Split(plan[i].Prescription, "-")[:step.Periods]) {
			before[fmt.Sprint(i, ops[step.Periods:])] = true
		}
		return nil
	}))
	must(t, later.Problem.Prescriptions(t.Context(), func(i int, name string, _ []float64) error {
		after[fmt.Sprint(i, strings.Split(name, "-"))] = true
		return nil
	}))
	for option := range before {
		if !after[option] {
			t.Errorf("stand %s is lost", option)
		}
	}
	if sim, ok := old.Problem.Catalogue.(*instance.Simulator); (!ok || sim.Strata[0].Rules.Listed == nil) && len(after) != len(before) {
		t.Errorf("%d prescriptions, want %d", len(after), len(before))
	}
}

// After a fire or under a rolling horizon, the plan that is written is still allowed.
func TestTheRestIsAllowedAfterAnyStep(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := dice{rand.New(rand.NewPCG(seed, 8))}
			dir := folder(t, d.scenario())
			step := scenario.Step{Plan: filepath.Join(dir, "plan.csv"), Periods: 1 + d.IntN(periods-1), Rolling: d.IntN(2) == 0, Burnt: []string{"s1,s2", "s5"}}
			s := load(t, dir)
			next, _ := advance(t, dir, step, d.restrictions(s, anyPlan(t, s, step.Plan, d.IntN))...)
			later := load(t, next)
			evaluate(t, later, filepath.Join(next, "remaining_plan.csv"))
			for i, stand := range later.Problem.Forest.Stands {
				if burnt := slices.Contains([]string{"s1", "s2", "s5"}, stand.ID); burnt != later.Previous[i].Burnt || burnt && stand.Age != 0 {
					t.Errorf("%+v is %+v", stand, later.Previous[i])
				}
			}
		})
	}
}
