package scenario

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestUnknownSystemIsAWarningThatNamesTheSetting(t *testing.T) {
	s := load(t, files{"scenario.toml": mapScenario, "map.geojson": strings.Replace(layer(square(500, `"age":5`)), "3763", "999999", 1)})
	wantNote(t, s, Doubtful, `taken for metres`)
	wantNote(t, s, Doubtful, `stands = { file = "map.geojson", crs = "EPSG:..." }`)
}

func TestMarxanBoundaries(t *testing.T) {
	s := load(t, files{
		"scenario.toml": "[forest]\nstands = 's.csv'\nborders = 'bound.dat'\n",
		"s.csv":         "stand,area_ha,perimeter_m,age,site_index\n1,1,400,5,20\n2,1,400,5,20\n",
		"bound.dat":     "id1\tid2\tboundary\n1\t1\t300\n1\t2\t100\n2\t2\t300\n",
	})
	wantText(t, s.Problem.Forest.Borders, "[{0 1 100 0}]")
	wantNote(t, s, Reading, "is left out (2 rows)")
}

func TestPastedCharactersInAScenario(t *testing.T) {
	s := load(t, files{"scenario.toml": "[forest]\nstands\u00a0=\u00a0's\u00a0t.csv'\u2003\n", "s\u00a0t.csv": "area_ha,age,site_index\n1,5,20\n"})
	wantText(t, ids(s), "[1]")
	_, err := try(t, files{"scenario.toml": "[forest]\nstands = “s.csv”\n"})
	wantFault(t, err, "line 2", "U+201C", "straight quotes")
}

func TestIDsInAMapOfAPlanAreNotEscaped(t *testing.T) {
	plan := layer(square(0, `"stand":"=a","age":9,"site_index":20,"prescription":"NI"`), square(100, `"stand":"'=a","age":19,"site_index":20,"prescription":"C"`))
	dir := folder(t, files{"scenario.toml": "[forest]\nstands = 'm.geojson'\n[horizon]\nperiods = 1\n", "m.geojson": plan})
	s, err := Load(t.Context(), dir+"/scenario.toml", Options{})
	if err != nil {
		t.Fatal(err)
	}
	got, err := s.ReadPlan(t.Context(), dir+"/m.geojson")
	if err != nil || len(got) != 2 || got[0].Prescription != "NI" || got[1].Prescription != "C" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestProposalPointsToWhatIsNotForest(t *testing.T) {
	dir := folder(t, files{"s.csv": "stand,area_ha,age,species,owner,use\n1,1,30,pine,x,wood\n2,1,0,pine,y,wood\n3,1,50,oak,x,wood\n4,1,0,,x,road\n5,1,0,,y,bog\n"})
	p, err := Propose(t.Context(), dir+"/s.csv", ProposeOptions{Dir: dir})
	if err != nil || !strings.Contains(p.Text, `# where = { use = "wood" }`) || !strings.Contains(strings.Join(p.Found, "\n"), `"use" tells them apart`) {
		t.Errorf("got %v, %v", p, err)
	}
}

func TestAReserveIsKeptWhateverSpacesItsCellHas(t *testing.T) {
	s := load(t, files{
		"scenario.toml": "[forest]\nstands = 's.csv'\nreserves = { use = 'strict reserve' }\n",
		"s.csv":         "area_ha,age,site_index,use\n1,5,20,strict reserve\n1,5,20,strict\u00a0reserve\n1,5,20,Strict  reserve\n",
	})
	for _, stand := range s.Problem.Forest.Stands {
		wantText(t, stand.Reserve, "true")
	}
}

func TestAnIDThatIsAFormulaWithNoValueIsRefused(t *testing.T) {
	dir := folder(t, files{"scenario.toml": "[forest]\nstands = 's.csv'\n", "s.csv": "stand,area_ha,perimeter_m,age,site_index\na,1,400,5,20\nb,1,400,5,20\n"})
	for key, rows := range map[string][][]string{
		"forest.attributes":       {{"stand", "slope_deg"}, {"", "9"}, {"b", "3"}},
		"forest.borders":          {{"neighbor", "stand", "border_m"}, {"", "b", "100"}},
		"prescriptions.table":     {{"stand", "prescription", "npv"}, {"", "x", "1"}, {"b", "x", "1"}},
		"prescriptions.catalogue": {{"prescription"}, {""}, {"NI-NI-NI-NI"}},
	} {
		book := excelize.NewFile()
		for k := range rows {
			_ = book.SetSheetRow("Sheet1", "A"+string(rune('1'+k)), &rows[k])
		}
		_ = book.SetCellValue("Sheet1", "A2", nil)
		_ = book.SetCellFormula("Sheet1", "A2", `LOWER("A")`)
		if err := book.SaveAs(filepath.Join(dir, "book.xlsx")); err != nil {
			t.Fatal(err)
		}
		_, err := Load(t.Context(), filepath.Join(dir, "scenario.toml"), Options{Set: []string{key + "=book.xlsx"}})
		wantFault(t, err, "the formula in A2 has no saved value")
	}
}
