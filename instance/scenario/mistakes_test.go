package scenario

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/instance"
)

func TestDefaultsAreTheLibrarys(t *testing.T) {
	s := load(t, files{"scenario.toml": "[forest]\nstands = 'stands.csv'\n"})
	rules := s.Problem.Catalogue.(*instance.Simulator).Strata[0].Rules
	wantText(t, []any{rules.Extended, rules.RotationMin, rules.RotationMax}, "[true 50 80]")
	wantText(t, rules.Extended == instance.NewSimulator().Strata[0].Rules.Extended, "true")
}

func TestStratumDefaults(t *testing.T) {
	const scenario = `
[forest]
stands = "stands.csv"
[[stratum]]
where = { species = "oak" }
defaults = { site_index = 14, rain = 2 }
fire.dead.terms = { rain = -1 }
`
	in := files{"scenario.toml": scenario, "stands.csv": "stand,species,area_ha,age,site_index\na,oak,1,30,\nb,oak,1,30,17\nc,pine,1,30,\n"}
	s := load(t, in, "forest.defaults.site_index=22")
	f := s.Problem.Forest
	wantText(t, []any{f.Stands[0].SiteIndex, f.Stands[1].SiteIndex, f.Stands[2].SiteIndex, f.Columns}, "[14 17 22 [{rain [2 2 0]}]]")
	wantNote(t, s, Defaulted, "1 stand has no site_index, taken from the stratum's defaults: a (14)")

	_, err := try(t, in)
	wantFault(t, err, "(stand c)", "there is no site_index")
	_, err = try(t, in, "stratum.1.defaults.site_indx=3")
	wantFault(t, err, "did you mean stratum.defaults.site_index?")

	in["stands.csv"] = "stand,species,area_ha,age\na,oak,1,30\n"
	wantText(t, load(t, in).Problem.Forest.Stands[0].SiteIndex, "14")
}

func TestSettingsThatWouldDoNothingAreNamed(t *testing.T) {
	for set, want := range map[string]string{
		"forest.defaults.trees=900":                                  "5 stands have trees but no basal_area",
		"forest.defaults.basal_area=20":                              "5 stands have basal_area but no trees",
		"forest.defaults.stocking=0.8":                               "no effect without a yield table",
		"constraint=[{output='adjusted_resistance', min=0.9}]":       "add mean = true",
		"constraint=[{output='ending_age', min=40}]":                 "add mean = true",
		"stratum=[{name='s', where={stand=7}, growth.recovery=0.1}]": "stratum.s.growth.recovery has no effect without a yield table",
		"horizon.timing=start":                                       "fire costs nothing",
		"constraint=[{output='standing_volume', flow=0}]":            "leaves period 1 free",
	} {
		wantNote(t, load(t, nil, set), Doubtful, want)
	}
	wantNote(t, load(t, nil, "growth.yield_table=yields.csv", "horizon.years=5"), Doubtful, "thins them every 5 years")
	for _, n := range load(t, nil, "growth.thinning_share=0.25", "forest.defaults={trees=900, basal_area=20}", "constraint=[{output='ending_age', min=4000}]").Notes {
		if n.Kind == Doubtful {
			t.Error(n.Text)
		}
	}
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for set, want := range map[string]string{
		"forest.stands=a.KML":       "export the layer from a GIS",
		"forest.stands=a.dbf":       "name the .shp file",
		"forest.borders=a.ods":      "save it as .xlsx or CSV",
		"prescriptions.table=a.ods": "save it as .xlsx or CSV",
	} {
		_, err := try(t, nil, set)
		wantFault(t, err, want)
	}
}

func TestMapFaultsNameTheirSetting(t *testing.T) {
	const degrees = `{"type":"Feature","properties":{"age":30},"geometry":{"type":"Polygon","coordinates":[[[-8,39],[-8.001,39],[-8,39.001],[-8,39]]]}}`
	in := files{"scenario.toml": mapScenario, "map.geojson": layer(degrees)}
	_, err := try(t, in)
	wantFault(t, err, `or with stands = { file = "map.geojson", crs = "EPSG:..." }`)
	if area := load(t, in, "forest.stands.crs=EPSG:4326").Problem.Forest.Stands[0].Area; math.Abs(area-0.481) > 0.001 {
		t.Errorf("the area is %g ha", area)
	}

	in["map.geojson"], in["roads.geojson"] = layer(square(0, `"age":30`)), layer(road(0, 100, `"road_m":500`))
	_, err = try(t, in, "forest.roads=roads.geojson")
	wantFault(t, err, `column "road_m"`, "from 0 to 200 m")
}

func TestSetFindsAFileInTheWorkingFolder(t *testing.T) {
	dir, here := folder(t, nil), t.TempDir()
	t.Chdir(here)
	for _, name := range []string{"stands.csv", "other.csv"} {
		if err := os.WriteFile(name, []byte("stand,area_ha,age,site_index\nhere,1,30,20\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]string{"stands.csv": "7", "other.csv": "here"} {
		s, err := Load(t.Context(), filepath.Join(dir, "scenario.toml"), Options{Set: []string{"forest.borders=", "constraint=", "forest.stands=" + name}})
		if err != nil {
			t.Fatal(err)
		}
		wantText(t, ids(s)[0], want)
	}
}

func TestYieldTablesOfSeveralSpecies(t *testing.T) {
	in := files{"yields.csv": "species,age,volume,site_index,height\noak,20,40,1,5\noak,30,90,1,9\noak,20,30,2,4\noak,30,70,2,7\neuc,5,60,,\neuc,200,180,,\n"}
	s := load(t, in, "growth.yield_table={file='yields.csv', where={species='euc'}}")
	wantText(t, s.Problem.Catalogue.(*instance.Simulator).Strata[0].Yield.Curves, "[{0 [5 200] [60 180] [] [] [] [] [] []}]")

	s = load(t, in, "growth.yield_table={file='yields.csv', where={species='oak'}}")
	wantNote(t, s, Doubtful, "5 stands have a site index outside the yield table's")
	wantNote(t, s, Doubtful, "past the end of the yield table")
}

func TestSliversAreNamed(t *testing.T) {
	in := files{"stands.csv": "stand,area_ha,age,site_index\na,0.0001,30,20\nb,0.2,30,20\n"}
	wantNote(t, load(t, in, "forest.borders=", "constraint="), Doubtful, "1 stand has under 50 m²")
	wantText(t, ids(load(t, in, "forest.borders=", "constraint=", "forest.where={area_ha={min=0.005}}")), "[b]")
}

func TestMissedColumnsAreNamed(t *testing.T) {
	in := files{
		"locks.csv":  "stand,periodo,forbid,Forced\n7,1,CC,TC\n",
		"yields.csv": "age,volume,thinning\n10,50,0\n90,500,40\n",
		"pairs.csv":  "stand,neighbour,border_m,road_m\n7,007,100,\n7,1000,100,5\n",
	}
	s := load(t, in, "prescriptions.locks=locks.csv", "growth.yield_table=yields.csv", "forest.borders=pairs.csv")
	wantNote(t, s, Doubtful, `columns = { period = "periodo" }`)
	wantNote(t, s, Doubtful, `columns = { force = "Forced" }`)
	wantNote(t, s, Doubtful, `columns = { thinned = "thinning" }`)
	wantNote(t, s, Defaulted, "its locks hold in every period")
	wantNote(t, s, Defaulted, "road_m is empty in 1 row of the borders, and is taken as 0")

	s = load(t, in, `prescriptions.locks={file="locks.csv",columns={period="periodo",force="Forced"}}`)
	for _, n := range s.Notes {
		if strings.Contains(n.Text, "locks.csv") {
			t.Errorf("with the columns named: %s", n.Text)
		}
	}
}

func TestAMapOfGapsIsNamed(t *testing.T) {
	in := files{"scenario.toml": mapScenario, "map.geojson": layer(square(0, `"age":30`), square(108, `"age":30`), square(216, `"age":30`))}
	wantNote(t, load(t, in), Doubtful, "set forest.road_gap_m")
	s := load(t, in, "forest.road_gap_m=10")
	wantText(t, s.Problem.Forest.Borders, "[{0 1 100 8} {1 2 100 8}]")
	for _, n := range s.Notes {
		if n.Kind == Doubtful {
			t.Errorf("with the gaps allowed: %s", n.Text)
		}
	}
}

func TestYearsOfPlanting(t *testing.T) {
	in := files{"stands.csv": "stand,area_ha,ano,site_index\na,1,1990,20\nb,1,2021,20\nc,1,,20\n"}
	set := []string{"forest.borders=", "constraint=", "forest.columns.planted=ano", "forest.where.age.min=0"}
	_, err := try(t, in, set...)
	wantFault(t, err, "set horizon.start_year")
	stands := load(t, in, append(set, "horizon.start_year=2030")...).Problem.Forest.Stands
	wantText(t, []int{len(stands), stands[0].Age, stands[1].Age}, "[2 40 9]")
}

func TestProposalsForAwkwardTables(t *testing.T) {
	for text, want := range map[string]string{
		"stand;area;ano_plantacao\na;1,5;1990\nb;2,5;2001\n": `planted = "ano_plantacao"`,
		"stand;area;age\na;1,234;30\nb;2,345;40\n":           `decimal = ","`,
	} {
		dir := folder(t, files{"s.csv": text})
		p, err := Propose(t.Context(), filepath.Join(dir, "s.csv"), ProposeOptions{Dir: dir})
		if err != nil {
			t.Fatal(err)
		}
		if all := p.Text + strings.Join(p.Missing, "\n"); !strings.Contains(all, want) || strings.Contains(all, "MISSING: a") {
			t.Errorf("want %s, an age and an area in\n%s", want, all)
		}
	}
}

func TestImpossibleSiteIndexIsNamedByItsLine(t *testing.T) {
	in := files{"stands.csv": "stand,area_ha,age,site_index\na,1,30,44\nb,1,30,200\n"}
	_, err := try(t, in, "forest.borders=", "constraint=")
	wantFault(t, err, "stands.csv", "line 3", `column "site_index"`, "200 is not below 44.83 m")
	load(t, in, "forest.borders=", "constraint=", "growth.height_a=300")
}
