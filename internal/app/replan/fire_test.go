package replan_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/replan"
	"github.com/pinhal/pinhal/internal/fault"
)

// fourStands are of 1 ha each, in a row. They hold 5 m³ for each year of age.
func fourStands(extra files) files {
	all := files{
		"map.geojson": layer(square(0, 100, `"stand":"1","age":30`), square(100, 100, `"stand":"2","age":50`),
			square(200, 100, `"stand":"3","age":20`), square(300, 50, `"stand":"04","age":10`), square(350, 50, `"stand":"04","age":10`)),
		"yields.csv": "age,volume\n0,0\n100,500\n",
		"plan.csv":   "stand,prescription\n1,NI-CCP\n2,CCP-NI\n3,NI-NI\n04,NI-NI\n",
		"scenario.toml": `[forest]
stands = "map.geojson"
defaults = { site_index = 20 }
reserves = { stand = "3" }
[horizon]
periods = 2
[prescriptions]
thinning = "none"
[growth]
yield_table = "yields.csv"
[targets]
flow = 0.5
[[lock]]
stand = "1"
period = 2
force = "clearcut"`,
	}
	for name, text := range extra {
		all[name] = text
	}
	return all
}

func noted(r *replan.Record, part string) bool { return strings.Contains(fmt.Sprint(r.Notes), part) }

func TestSalvageByHand(t *testing.T) {
	dir := folder(t, fourStands(nil))
	next, r := advance(t, dir, scenario.Step{Plan: filepath.Join(dir, "plan.csv"), Periods: 1, Burnt: []string{"1,2,3"}})
	// Stand 1 is 40, with 200 m³ at 24 €. Stand 2 was just clearcut, and 3 is a reserve.
	const income, cost = 200 * 24, 2 * (448 + 0.22*2000)
	near(t, float64(r.Salvage.Volume), 200, "volume")
	near(t, float64(r.Salvage.Income), income, "income")
	near(t, float64(r.Salvage.Cost), cost, "cost")
	near(t, float64(r.Salvage.Value), (income-cost)/math.Pow(1.04, 10), "value")
	near(t, float64(r.Periods[0].Volume), 300, "planned volume")

	later := load(t, next)
	near(t, *later.Problem.Constraints[0].Flow.From, 500, "flow_from")
	stands := later.Problem.Forest.Stands
	if got := fmt.Sprint(stands[0].Age, stands[2].Age, stands[2].Reserve, stands[3].Age, stands[3].Area, len(later.Map.Stands)); got != "0 0 true 20 1 4" {
		t.Errorf("got %s", got)
	}
	if got := later.Previous[0]; got != (scenario.Precedent{Planned: "CCP", Prescription: "NI", Burnt: true}) || !noted(r, "are lifted: 1") {
		t.Errorf("got %+v, and %v", got, r.Notes)
	}
}

func TestWaysToNameBurntStands(t *testing.T) {
	// At the grid's origin, 39.668258° N and 8.133108° W, 0.001° of longitude is 85.8 m.
	const degrees = `{"type":"Feature","properties":{},"geometry":{"type":"Polygon","coordinates":[[[-8.134,39.66],[-8.131,39.66],[-8.131,39.68],[-8.134,39.68],[-8.134,39.66]]]}}`
	for _, c := range []struct {
		name, text  string
		share       float64
		want, words string // the burnt stands, and a note or else a fault
	}{
		{name: "a.txt", text: "1\r\n04\r\n", want: "1 04"},
		{name: "a.txt", text: "2", want: "2"},
		{name: "a.txt", text: "1, 2, 04\n", want: "1 2 04"},
		{name: "a.csv", text: "Fires of 2035\n\nnote;Stand\nx;2\ny;1\n", want: "1 2"},
		{name: "a.csv", text: "talhão\n2\n", want: "2", words: "taken as a header"},
		{name: "a.csv", text: "stand,burnt\n1,no\n2,yes\n3,\n", want: "2"},
		{name: "a.csv", text: "stand\n1\n4\n", words: `line 3, column "stand": there is no stand "4"`},
		{name: "a.csv", text: "9\n1\n", words: `first line: there is no stand "9"`},
		{name: "a.csv", text: "1\n9\n", words: `line 2: there is no stand "9"`},
		{name: "a.csv", text: "1;lightning\n2;arson\n", want: "1 2"},
		{name: "a.csv", text: "1,2\n3,04\n", words: `no column "stand"`},
		{name: "a.csv", text: "x,y\n1,2\n", words: `no column "stand"`},
		{name: "a.geojson", text: layer(square(-50, 180, "")), share: 0.5, want: "1", words: "2 (30%)"},
		{name: "a.geojson", text: layer(square(-50, 180, "")), share: 0.25, want: "1 2"},
		{name: "a.geojson", text: layer(square(100, 30, ""), square(110, 30, "")), share: 0.5, words: "2 (40%)"},
		{name: "a.geojson", text: layer(square(100, 49.8, "")), share: 0.5, words: "2 (49.8%)"},
		{name: "a.geojson", text: degrees, share: 0.5, want: "1 2"},
		{name: "a.geojson", text: layer(square(5000, 100, "")), words: "touches no planned stand"},
	} {
		dir := folder(t, fourStands(files{c.name: c.text}))
		step := scenario.Step{Plan: filepath.Join(dir, "plan.csv"), Periods: 1, Burnt: []string{filepath.Join(dir, c.name)}, BurntShare: c.share}
		sequel, err := scenario.Advance(t.Context(), filepath.Join(dir, "scenario.toml"), step, scenario.Options{})
		var ids []string
		words := fmt.Sprint(err)
		if err == nil {
			words = fmt.Sprint(sequel.Notes)
			for _, i := range sequel.Burnt {
				ids = append(ids, sequel.Stands[i].ID)
			}
		}
		if strings.Join(ids, " ") != c.want || !strings.Contains(words, c.words) || err != nil && !fault.Is(err) {
			t.Errorf("%q: burnt %v, and %s", c.text, ids, words)
		}
	}
}

func TestAWorkbookWithNoIDs(t *testing.T) {
	dir := folder(t, files{
		"plan.csv": "stand,prescription\n1,NI-TC-TC-TC\n2,CCP-NI-TC-TC\n",
		"scenario.toml": `[forest]
stands = { file = "stands.xlsx", sheet = "Sheet1" }
where = { code = ["+a", "1,5"] }
columns = { shrub_age = "age" }`,
	})
	book := excelize.NewFile()
	for r, row := range [][]any{{"area_ha", "age", "site_index", "code", "note"}, {2.5, 5, 20, "+a", "=1+1"}, {3, 60, 18.125, "1,5", "1,2"}, {1, 7, 20, "b", "x"}} {
		must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", r+1), &row))
	}
	must(t, book.SaveAs(filepath.Join(dir, "stands.xlsx")))
	next := checkIdentity(t, dir, scenario.Step{Plan: filepath.Join(dir, "plan.csv"), Periods: 1}, nil)
	if later := load(t, next); later.RowNumberIDs || later.Problem.Forest.Stands[0].ShrubAge != 15 || later.Problem.Forest.Stands[1].SiteIndex != 18.125 {
		t.Errorf("got %+v", later.Problem.Forest.Stands)
	}
}

func TestAListedExceptionStaysOpen(t *testing.T) {
	dir := folder(t, files{
		"stands.csv": "stand,area_ha,age,site_index\n1,1,60,20\n2,1,20,20\n",
		"plan.csv":   "stand,prescription\n1,CCP-NI-TC-C\n2,TC-TC-TC-NI\n",
		"list.csv":   "CCP-NI-TC-C\nTC-TC-TC-NI\n",
		"scenario.toml": `[forest]
stands = "stands.csv"
[prescriptions]
catalogue = "list.csv"`,
	})
	next := checkIdentity(t, dir, scenario.Step{Plan: filepath.Join(dir, "plan.csv"), Periods: 2}, nil)
	if settings := load(t, next).Settings.TOML(); !slices.Contains(strings.Split(settings, "\n"), `catalogue = ["TC-C", "TC-NI"]`) {
		t.Error(settings)
	}
}

func TestFiltersThatWouldChooseOtherStandsAreRefused(t *testing.T) {
	// Each half of stand 04 passes the filter, but not the two together.
	dir := folder(t, fourStands(files{
		"map.geojson": layer(square(0, 60, `"stand":"1","age":30`), square(300, 50, `"stand":"04","age":10`), square(350, 50, `"stand":"04","age":10`)),
		"plan.csv":    "stand,prescription\n1,NI-CCP\n04,NI-NI\n",
	}))
	step := scenario.Step{Plan: filepath.Join(dir, "plan.csv"), Periods: 1}
	sequel, err := scenario.Advance(t.Context(), filepath.Join(dir, "scenario.toml"), step, scenario.Options{Set: []string{"forest.where.area_ha.max=0.7"}})
	must(t, err)
	if _, err = replan.Write(t.Context(), filepath.Join(dir, "next"), step, sequel, replan.Options{}); !fault.Is(err) || !strings.Contains(err.Error(), "other stands") {
		t.Errorf("got %v", err)
	}
}
