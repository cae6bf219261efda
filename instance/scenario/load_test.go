package scenario

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime/metrics"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
)

func TestLoad(t *testing.T) {
	s := load(t, nil)
	f := s.Problem.Forest
	want := instance.Stand{ID: "1000", Area: 8.125, Perimeter: 1250.5, Age: 34, SiteIndex: 17.5, Slope: 12, Aspect: 90, Elevation: 55.5}
	if f.Stands[1] != want {
		t.Errorf("got %+v", f.Stands[1])
	}
	wantText(t, ids(s), "[7 1000 007 A-1 São Pedro]")
	wantText(t, f.Borders, "[{0 1 250.5 0} {0 2 400 5} {1 2 300.125 10} {2 3 1100 7.5} {3 4 200 0}]")
	constraints := []instance.Constraint{
		{Name: "flow", Output: "volume", Flow: &instance.Flow{Down: 0.25, Up: 0.25}},
		{Name: "ending age", Output: "ending_age", Mean: true, Min: []float64{40}},
		{Name: "resistance", Output: "adjusted_resistance", Mean: true, Min: []float64{0.8}},
		{Name: "village fuel", Output: "treated", Min: []float64{2}, Stands: []int32{0, 3}},
	}
	if !reflect.DeepEqual(s.Problem.Constraints, constraints) {
		t.Errorf("got %+v", s.Problem.Constraints)
	}
	wantNote(t, s, Defaulted, "1 stand has no aspect_deg, taken as not facing the wind: A-1")
	wantNote(t, s, Defaulted, "shrub_age is not given; it is taken as 0 for all 5 stands")
	if len(s.Files) != 3 || s.RowNumberIDs || s.Map != nil {
		t.Errorf("got %+v", s)
	}
}

func TestScenarioFaults(t *testing.T) {
	const forest = "[forest]\nstands = 'stands.csv'\n"
	for _, c := range []struct{ text, want string }{
		{"", "forest.stands is missing"},
		{forest + "[targets]\n\nresistence = 0.8", "line 5: targets.resistence is not a known key; did you mean targets.resistance?"},
		{forest + "[horizon]\nflow = 1", "did you mean targets.flow?"},
		{forest + "[target]\nflow = 1", "line 3: target is not a known key; did you mean targets?"},
		{forest + "sheet = 'a'", `stands = { file = "...", sheet = ... }`},
		{forest + "columns = { aeg = 'x' }", "did you mean forest.columns.age?"},
		{forest + "columns = { age = 'zoen' }", `names the column "zoen", which stands.csv does not have; did you mean "zone"?`},
		{forest + "[[constraint]]\noutput='npv'\nmin=1\n[[constraint]]\noutput='npv'\nmni=1", "line 8: constraint.mni is not a known key; did you mean constraint.min?"},
		{forest + "[constraint]\noutput='npv'", "double brackets"},
		{forest + "[[constraint]]\noutput='volum'\nmin=1", `did you mean "volume"?`},
		{forest + "[[constraint]]\noutput='npv'\nflow=1", "npv has none"},
		{forest + "[[constraint]]\noutput='npv'\nmin=2\nmax=1", "line 5: constraint.min is 2, above max"},
		{forest + "[[constraint]]\noutput='npv'\nmin=nan", "must be a number"},
		{forest + "[[constraint]]\noutput='npv'\nmin=1\nwhere={zone='vilage'}", `the values there are "village", "hill", "côte"`},
		{forest + "[targets]\nresistance = [0.8, 0.9]", "has 2 values, but there are 4 periods"},
		{forest + "[targets]\nresistance = 89", "from 0 to 1"},
		{forest + "[targets]\nflow = 0,25", "line 4: this is not valid TOML"},
		{forest + "[targets.penalty]\nflow = 1", "prices a target that is not set"},
		{forest + "[horizon]\ndiscount_rate = 4", "such as 0.04"},
		{forest + "[horizon]\nperiods = 2.5", "whole number"},
		{forest + "[prescriptions]\nrotation_max = 40", "below rotation_min"},
		{forest + "[prescriptions]\ncatalogue = 'full'", `"basic", "extended" or "none"`},
		{forest + "[prices]\nages = [10, 20]", "prices.wood has 4 values, but ages has 2"},
		{forest + "[fire.dead]\nterms = { snow = 1 }", "neither a stand column nor a known term"},
		{forest + "[objective]\nmaximize = 'npv'\nminimize = 'cost'", "cannot be combined"},
		{forest + "[neighbourhood]\ndepth = 1.5", "whole number"},
		{forest + "roads = 'roads.shp'", "needs stands with polygons"},
		{forest + "where = { species = 'fir' }", "leaves no stand to plan"},
		{forest + "[[lock]]\nstand = 8\nforbid = 'CCP'", `names the stand "8"`},
		{forest + "[[lock]]\nstand = 7\nperiod = 5\nforbid = 'CCP'", "there is no period 5"},
		{"format_version = 2\n" + forest, "use a newer release"},
		{"[forest]\nstands = 'none.csv'\nborders = 'nor.csv'", "nor.csv: there is no such file"},
	} {
		_, err := try(t, files{"scenario.toml": c.text})
		wantFault(t, err, c.want)
	}
}

func TestSet(t *testing.T) {
	p := load(t, nil, "targets.flow.up=inf", "prescriptions.catalogue=basic", "prescriptions.rotation_max = inf", "targets.ending_age=",
		"targets.resistance=[0.1,0.2,0.3,0.4]", "constraint.village fuel.min=3", `constraint."a.b".output=cost`, `constraint."a.b".max=9`,
		"fire.dead.terms.slope=1", "fire.mortality.terms={age=2}", "objective.minimize=COST", "neighbourhood.depth=0").Problem
	k, s := p.Constraints, p.Catalogue.(*instance.Simulator).Strata[0]
	wantText(t, []any{*k[0].Flow, k[1].Min, k[2].Min, k[3].Name, k[3].Max}, "[{0.25 +Inf <nil>} [0.1 0.2 0.3 0.4] [3] a.b [9]]")
	wantText(t, []any{s.Rules.Extended, s.Rules.RotationMax, s.Fire.Dead.Terms, s.Fire.Mortality.Terms}, "[false +Inf [{dg -0.06} {slope 1}] [{age 2}]]")
	wantText(t, []any{p.Objective, *p.Depth}, "[{cost true 0 0 false} 0]")

	for pair, want := range map[string]string{
		"targets.resistanse=1":    "--set targets.resistanse=1: targets.resistanse is not a known key; did you mean targets.resistance?",
		"targets.flow":            "not a key and a value",
		"targets.flow=[1":         "not valid TOML",
		"targets.flow=high":       `not "high"`,
		"targets.flow=1\nx=2":     "must be a number",
		"constraint.vilage.min=1": `"vilage" does not exist`,
		"horizon.periods.x=1":     "horizon.periods must be a whole number",
	} {
		_, err := try(t, nil, pair)
		wantFault(t, err, want)
	}
}

func TestStandFaultsComeTogether(t *testing.T) {
	stands := "stand,area_ha,perimeter_m,age,site_index,zone\n7,0,100,1,20,village\n7,1,400,1,20,\nb,1,400,old,20,\nc,1,400,1987,,\n"
	_, err := try(t, files{"stands.csv": stands, "borders.csv": "stand,neighbour,border_m\n7,b,5\n\n007,b,5\nb,b,1\nb,7,9\n"})
	wantFault(t, err,
		`line 2 (stand 7), column "area_ha": area_ha 0 is out of range`, `line 3: stand "7" is also on line 2`,
		`line 4, column "age": "old" is not a number`, "forest.columns.planted", "there is no site_index",
		`borders.csv, line 4, column "stand": there is no stand "007"`,
		"line 6: this border is 9 m long with a road of 0 m, but line 2 gives 5 m")

	var many strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&many, "%d,x,1,20\n", i)
	}
	_, err = try(t, files{"stands.csv": "stand,area_ha,age,site_index\n" + many.String()}, "forest.borders=", "constraint=")
	wantFault(t, err, "line 21,", "and 19980 more")
}

func TestBordersOnceOrBothWays(t *testing.T) {
	want := load(t, nil).Problem.Forest.Borders
	both := "Neighbor;Stand;Border_m;Road_m\nSa\u0303o Pedro;A-1;200;\n007;7.0;400;5\n7;007;400;5\n007;1000;300,125;10\n7;A-1;0;0\n" +
		"1000;7;250,5;0\n7;1000;250,5;0\nA-1;007;1.100;7,5\n"
	if got := load(t, files{"borders.csv": both}).Problem.Forest.Borders; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWhere(t *testing.T) {
	for where, want := range map[string]string{
		`{ species = "PINE" }`:                         "[7 1000 A-1 São Pedro]",
		`{ zone = ["hill", "côte"], age = {max=34} }`:  "[1000 São Pedro]",
		`{ stand = 7 }`:                                "[7]",
		`{ stand = { not = ["007", "A-1"] } }`:         "[7 1000 São Pedro]",
		`{ rain = 1.50 }`:                              "[007]",
		`{ aspect_deg = { min = 0 }, zone="village" }`: "[7]",
	} {
		wantText(t, ids(load(t, nil, "constraint=", "forest.where="+where)), want)
	}
	s := load(t, nil, `forest.where={kind="pine"}`, "forest.columns.kind=species")
	wantText(t, s.Problem.Forest.Borders, "[{0 1 250.5 0} {2 3 200 0}]")

	f := load(t, nil, `unplanned=[{where={stand="007"}, resistance=0.3}]`).Problem.Forest
	wantText(t, f.Unplanned, "{[{007 0.3 18.5 300 1020}] [{0 0 400 5} {1 0 300.125 10} {2 0 1100 7.5}] []}")
}

func TestDoubtfulDataAndDefaults(t *testing.T) {
	stands := "stand,area_ha,age,site_index\na,34000,400,3\nb,2,30.6,\nTotal,34002,430,3\n"
	s, err := try(t, files{"stands.csv": stands}, "forest.borders=", "constraint=", "forest.defaults.site_index=18")
	if err != nil {
		t.Fatal(err)
	}
	wantNote(t, s, Doubtful, "an age over 250 years: a (400)")
	wantNote(t, s, Doubtful, "in m²")
	wantNote(t, s, Doubtful, "not a site class): a (3)")
	wantNote(t, s, Defaulted, "1 stand has no site_index, taken as 18 from forest.defaults: b")
	wantNote(t, s, Mended, "rounded to whole years: b (30.6)")
	wantNote(t, s, Mended, "a row of totals")
	wantNote(t, s, Isolated, "no stand has a neighbour")
	wantText(t, []any{ids(s), s.Problem.Forest.Stands[1].Age}, "[[a b] 31]")
}

func TestStrataAndLocks(t *testing.T) {
	s := load(t, nil, "costs.clearing=100", "prescriptions.locks=locks.csv", `forest.reserves={zone="côte"}`,
		`stratum=[{name="oak", where={species="carvalho-alvarinho"}, prices={wood=80}, growth={yield_table="yields.csv"}, fire.dead.terms={rain=-1}}]`,
		"stratum.oak.prescriptions.rotation_max=150", `lock=[{stand=[7, "1000"], period=[2], forbid=["CCP", "CC"]}]`)
	f, sim := s.Problem.Forest, s.Problem.Catalogue.(*instance.Simulator)
	oak, rest := sim.Strata[f.Stands[2].Stratum], sim.Strata[f.Stands[0].Stratum]
	wantText(t, []any{oak.Name, oak.Costs.Clearing, oak.Prices[1], oak.Rules.RotationMax, oak.Rules.Extended}, "[oak 100 {30 80 21} 150 true]")
	wantText(t, oak.Yield.Curves[1], "{24 [10 40 90] [40 310.5 1020] [] [] [] [11 33 47.25] [] []}")
	wantText(t, []any{rest.Yield, rest.Prices[1], rest.Rules.RotationMax, rest.Fire.Dead.Terms}, "[<nil> {30 28 21} 80 [{dg -0.06} {slope 0.05}]]")
	wantText(t, []any{f.Columns, f.Stands[3].Reserve, f.Stands[4].Reserve}, "[[{rain [1.125 0.8 1.5 0.9 1.25]}] false true]")
	wantText(t, sim.Locks, "[{0 1 CC or CCP true   false} {1 1 CC or CCP true   false} {3 0 CCP false   false} {2 0 CCP true   false} {4 -1 CC true   false}]")
	wantNote(t, s, Defaulted, "4 stands have no stratum")
}

func TestPolygons(t *testing.T) {
	in := files{
		"scenario.toml": mapScenario,
		"map.geojson":   layer(square(0, `"id":7.0`), square(100, `"id":8`), square(200, `"id":9`), square(300, `"id":8`), square(400, `"id":10`)),
		"ages.csv":      "Talhão;Idade;Uso\n9;30;pinhal\n8;41;pinhal\n7;52;pinhal\n10;;lago\n11;1;pinhal\n",
		"roads.geojson": layer(road(100, 150, `"w":10`), road(200, 50, `"w":5`)),
	}
	set := []string{
		`forest.columns={stand="id", age="idade"}`, `forest.attributes={file="ages.csv", columns={stand="talhão"}}`, `forest.where={uso="pinhal"}`,
		`forest.roads={file="roads.geojson", columns={road_m="w"}}`, "unplanned=[{resistance=1}]",
	}
	s := load(t, in, set...)
	f := s.Problem.Forest
	wantText(t, []any{ids(s), f.Stands[1].Age, math.Round(f.Stands[1].Area), len(s.Map.Stands[1]), len(s.Map.Unplanned), s.Map.CRS.EPSG}, "[[7 8 9] 41 2 2 1 3763]")
	wantText(t, []any{len(f.Borders), f.Borders[0].Road, math.Round(f.Borders[1].Length), len(f.RoadParts), f.RoadParts[0].Border}, "[2 10 200 1 1]")
	wantText(t, []any{f.Unplanned.Land[0].ID, f.Unplanned.Borders[0].A}, "[10 1]")
	wantNote(t, s, Mended, "several features with one id, now joined: 8")
	wantNote(t, s, Doubtful, "a row in ages.csv but none in map.geojson: 11")
	wantText(t, ids(load(t, in, append(set, "forest.repeated_ids=separate")...)), "[7 8 9 8#2]")
	wantText(t, len(load(t, in, append(set, "forest.where={uso='pinhal', area_ha={min=0.5}}")...).Problem.Forest.Stands), "3")

	in["map.geojson"] = layer(square(0, `"stand":"a","age":5`), square(100, `"stand":"a","age":5`))
	f = load(t, in).Problem.Forest
	wantText(t, []any{math.Round(f.Stands[0].Area), math.Round(f.Stands[0].Perimeter)}, "[2 600]")

	in["map.geojson"] = layer(square(0, `"age":5`), `{"type":"Feature","properties":{"age":6},"geometry":null}`, square(100, `"age":7`))
	s = load(t, in)
	wantText(t, []any{ids(s), s.Problem.Forest.Stands[1].Age}, "[[1 3] 7]")
	wantNote(t, s, Doubtful, "feature 2")

	in["map.geojson"] = layer(square(0, `"stand":"a","age":5`), square(100, `"stand":"a","age":6`))
	_, err := try(t, in)
	wantFault(t, err, `feature 2: stand "a" is also on feature 1, with another age`)
}

func TestSettingsRepeatARun(t *testing.T) {
	for _, set := range [][]string{
		{"prescriptions.rotation_max=inf", "targets.flow.up=inf", "forest.stands.decimal=.", "fire.dead.terms.rain=0.1", "lock=[{stand=7, forbid='CC'}]",
			`stratum=[{where={zone="hill"}, fire.mortality.terms={}, growth.yield_table={file="yields.csv", where={age={max=inf}}}}]`},
		{"prescriptions.table=prescriptions.csv", "targets.resistance=", "constraint=", "forest="},
	} {
		want := load(t, nil, set...)
		summary, err := json.Marshal(map[string]any{"status": "optimal", "settings": want.Settings})
		if err != nil {
			t.Fatal(err)
		}
		for _, text := range []string{want.Settings.TOML(), string(summary)} {
			if got := load(t, files{"scenario.toml": text, "stands.csv": ""}); !reflect.DeepEqual(got.Problem, want.Problem) {
				t.Errorf("another problem from\n%s", text)
			}
		}
	}
}

func TestLoadStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Load(ctx, filepath.Join("testdata", "scenario.toml"), Options{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

// capMemory fails a test that allocates far more than its input warrants.
func capMemory(t *testing.T, inputBytes int) {
	allocated := func() uint64 {
		sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
		metrics.Read(sample)
		return sample[0].Value.Uint64()
	}
	before := allocated()
	t.Cleanup(func() {
		if used := allocated() - before; used > 64<<20+uint64(inputBytes)<<14 {
			t.Errorf("allocated %d bytes for an input of %d", used, inputBytes)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(fullScenario, "targets.flow.up=inf")
	f.Add(tableScenario+"[[constraint]]\noutput='a'\nmin=[1]", "constraint.1={output='b',max=2}")
	f.Add(`{"forest":{"stands":"a.csv","where":null},"constraint":[{"output":"a","min":[1,2e3],"max":Infinity}]}`, "constraint.1.mean=true")
	f.Add(`{"settings":{"forest":{"stands":"a.csv"}}}`, "forest.stands.sheet=a")
	f.Fuzz(func(t *testing.T, text, pair string) {
		capMemory(t, len(text)+len(pair))
		c, err := parse([]byte(text), "scenario.toml", []string{pair})
		if err != nil {
			if !fault.Is(err) {
				t.Fatal(err)
			}
			return
		}
		summary, err := json.Marshal(map[string]any{"settings": c.settings})
		if err != nil {
			t.Fatal(err)
		}
		for _, again := range []string{c.settings.TOML(), string(summary)} {
			if _, err := parse([]byte(again), "scenario.toml", nil); err != nil {
				t.Fatalf("%v in\n%s", err, again)
			}
		}
	})
}

func FuzzTables(f *testing.F) {
	f.Add("stand,area_ha,perimeter_m\na,1,400\nb,2,600\n", "stand,neighbour,border_m\na,b,5\n", "stand,prescription,npv,v_1,v_2\na,x,1,2,3\nb,x,1,2,3\na,y,1,,3\n", true)
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, stands, borders, prescriptions string, forest bool) {
		capMemory(t, len(stands)+len(borders)+len(prescriptions))
		text := tableScenario + "per = 'stand'\n"
		if forest {
			text += "[forest]\nstands = 'stands.csv'\nborders = 'borders.csv'"
		}
		for name, text := range (files{"scenario.toml": text, "stands.csv": stands, "borders.csv": borders, "prescriptions.csv": prescriptions}) {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		_, err := Load(t.Context(), filepath.Join(dir, "scenario.toml"), Options{})
		if err != nil && !fault.Is(err) {
			t.Fatal(err)
		}
	})
}
