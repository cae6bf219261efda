package scenario

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/gis"
)

// fullScenario has one of each table, so that decoding it meets every key.
const fullScenario = `
[forest]
stands = "stands.csv"
borders = "borders.csv"
[horizon]
periods = 3
[prescriptions]
catalogue = "extended"
[targets]
flow = 0.25
ending_age = 40
resistance = 0.8
fuel_budget = 5000
[[constraint]]
name = "c"
output = "income"
min = 1
[[stratum]]
name = "s"
where = { stand = ["7", "A-1"] }
[[lock]]
stand = "1000"
period = 3
forbid = "CC"
[[unplanned]]
where = { stand = "007" }
resistance = 0.5
[[neighbourhood.recent_cut]]
where = { stand = "7" }
`

// A change alters one key. Its last setting is the change, and any others come
// with the scenario that it is compared with. $ stands for "stratum.s." or nothing.
type change []string

var (
	onMap     = change{"forest.stands=map.geojson", "forest.borders=", "forest.defaults.site_index=20"}
	onTable   = change{"prescriptions.table=prescriptions.csv", "horizon=", "targets=", "constraint=", "lock="}
	onYields  = change{"$growth.yield_table=yields.csv"}
	onDamage  = change{"$fire.damage.intensity=900"}
	withRoads = onMap.then("forest.roads=roads.geojson")
)

func (c change) then(set ...string) change { return slices.Concat(c, set) }

// changes holds the keys that are not tested by just scaling their value.
var changes = map[string]change{
	"forest.stands":           {"forest.borders=", "forest.defaults.site_index=20", "forest.stands=map.geojson"},
	"forest.round":            {"forest.round.site_index=7"},
	"currency":                {"currency=zł"},
	"operation":               {"operation.burn.resets_shrubs=true"},
	"output":                  {"output.extent.of=area"},
	"lifespan":                {"$lifespan=30"},
	"after_death":             {"$lifespan=30", "$after_death={age=5}"},
	"fire.enabled":            {"$fire.enabled=false"},
	"fire.becomes":            {"fire.losses=true", "$fire.replants=true", "$fire.becomes={age=5}"},
	"fire.replants":           {"fire.losses=true", "$fire.replants=true", "$fire.replants=false"},
	"shrubs.mature_age":       {"$shrubs.mature_age=50", "$shrubs.mature_age=5"},
	"costs.harvest_ha":        {"$costs.harvest_ha=0", "$costs.harvest_ha.slope_deg=5"},
	"costs.harvest_m3":        {"$costs.harvest_m3=0", "$costs.harvest_m3=5"},
	"costs.by_period":         {"costs.by_period=[1,1,1]", "costs.by_period=[1,2,3]"},
	"prices.by_period":        {"prices.by_period=[1,1,1]", "prices.by_period=[1,2,3]"},
	"forest.attributes":       {"forest.attributes=ages.csv"},
	"forest.parts":            {"forest.parts=ages.csv"},
	"forest.borders":          {"forest.borders="},
	"forest.roads":            withRoads,
	"forest.terrain":          onMap.then("forest.terrain=dem.asc"),
	"forest.where":            {"forest.where.stand=['7', '1000', 'A-1']"},
	"forest.reserves":         {"forest.reserves.stand=7"},
	"forest.columns":          {"forest.columns.shrub_age=rain"},
	"forest.defaults":         {"forest.defaults.shrub_age=3"},
	"forest.scale":            {"forest.scale.area_ha=0.5"},
	"forest.repeated_ids":     onMap.then("forest.repeated_ids=separate"),
	"forest.tolerance_m":      onMap.then("forest.tolerance_m=2"),
	"forest.road_gap_m":       onMap.then("forest.road_gap_m=12"),
	"forest.road_tolerance_m": withRoads.then("forest.road_tolerance_m=0"),
	"horizon.periods":         {"horizon.periods=4"},
	"horizon.timing":          {"horizon.timing=middle"},
	"horizon.start_year":      {"horizon.start_year=2030"},

	"prescriptions.table":          {"horizon=", "targets=", "constraint=", "lock=", "prescriptions.table=prescriptions.csv"},
	"prescriptions.columns":        onTable.then("prescriptions.columns.npv=ending_age"),
	"prescriptions.per":            onTable.then("prescriptions.per=stand"),
	"prescriptions.locks":          {"unplanned=", "prescriptions.locks=locks.csv"},
	"prescriptions.catalogue":      {"lock=", "$prescriptions.catalogue=basic"},
	"prescriptions.ignore_ages":    {"lock=", "$prescriptions.thinning=optional", "$prescriptions.rotation_max=inf", "$prescriptions.catalogue=list.csv", "$prescriptions.ignore_ages=true"},
	"prescriptions.thinning":       {"$prescriptions.thinning=optional"},
	"prescriptions.thinning_every": {"$prescriptions.thinning_every=20"},
	"prescriptions.thinning_min":   {"$prescriptions.thinning_min=35"},
	"prescriptions.rotation_min":   {"$prescriptions.rotation_min=25"},
	"prescriptions.rotation_max":   {"$prescriptions.rotation_max=inf"},
	"growth.yield_table":           onYields,
	"growth.thinning_share":        onYields.then("$growth.thinning_share=0.4"),
	"growth.recovery":              onYields.then("$growth.recovery=0.1"),
	"growth.measured_from":         {"forest.defaults={trees=900, basal_area=20}", "$growth.measured_from=60"},
	"fire.occurrence.terms":        {"$fire.occurrence.terms.rain=1"},
	"fire.mortality.terms":         {"$fire.mortality.terms.H=0.1"},
	"fire.damage.intensity":        {"$fire.damage.intensity=rain"},
	"fire.damage.flame_length":     {"$fire.damage.flame_length=2"},
	"fire.damage.litter":           onDamage.then("$fire.damage.litter=1"),
	"fire.damage.at_shrubs":        onDamage.then("$fire.damage.at_shrubs=1"),
	"fire.damage.temperature":      onDamage.then("$fire.damage.temperature=10"),
	"fire.damage.wind":             onDamage.then("$fire.damage.wind=10"),
	"fire.damage.crown_ratio":      onDamage.then("$fire.damage.crown_ratio=0.7"),
	"fire.damage.bark":             onDamage.then("$fire.damage.bark=0.02"),
	"fire.burn_probability":        {"$fire.burn_probability=0.1"},
	"fire.losses":                  {"fire.losses=true"},
	"fire.salvage_share":           {"fire.losses=true", "$fire.salvage_share=0.5"},
	"fire.dead.terms":              {"$fire.dead.terms={}"},
	"prices.land":                  {"$prices.land=500"},

	"spread.sector_deg":       {"spread.sector_deg=360"},
	"spread.slopes_deg":       {"spread.slopes_deg=[1, 2, 90]"},
	"spread.lower_facing":     {"spread.sector_deg=360", "spread.lower_facing=0.1"},
	"spread.not_lower_facing": {"spread.sector_deg=360", "spread.not_lower_facing=0.9"},

	"objective.maximize":          {"objective.maximize=volume"},
	"objective.minimize":          {"objective.minimize=npv"},
	"targets.flow_from":           {"targets.flow_from=100"},
	"constraint.flow_from":        {"constraint.c.flow=0.1", "constraint.c.flow_from=100"},
	"previous.plan":               {"previous.plan=old.csv"},
	"previous.keep":               {"previous.plan=old.csv", "previous.keep=true"},
	"previous.change_cost":        {"previous={plan='old.csv', keep=true}", "previous.change_cost=1"},
	"previous.change_cost_ha":     {"previous={plan='old.csv', keep=true}", "previous.change_cost_ha=1"},
	"previous.frozen":             {"previous.plan=old.csv", "previous.frozen=1"},
	"targets.penalty.flow":        {"targets.penalty.flow=1"},
	"targets.penalty.ending_age":  {"targets.penalty.ending_age=1"},
	"targets.penalty.resistance":  {"targets.penalty.resistance=1"},
	"targets.penalty.fuel_budget": {"targets.penalty.fuel_budget=1"},
	"neighbourhood.depth":         {"neighbourhood.depth=1"},

	"neighbourhood.stand_resistance":       {"neighbourhood.stand_resistance=0.5"},
	"neighbourhood.adjacency":              {"neighbourhood.adjacency=true"},
	"neighbourhood.max_opening_ha":         {"neighbourhood.max_opening_ha=50"},
	"neighbourhood.cut_oversize_alone":     {"neighbourhood.cut_oversize_alone=true"},
	"neighbourhood.green_up":               {"neighbourhood.green_up=2"},
	"neighbourhood.min_border_m":           {"neighbourhood.min_border_m=2"},
	"neighbourhood.recent_cut.where":       {"neighbourhood.recent_cut=[{where={stand=1000}}]"},
	"neighbourhood.recent_cut.periods_ago": {"neighbourhood.recent_cut=[{where={stand=7}, periods_ago=2}]"},

	"constraint.even":        {"constraint.c.even=0.1"},
	"constraint.periods":     {"constraint.c.periods=2"},
	"constraint.relative_to": {"constraint.c.relative_to=2"},
	"constraint.share_of":    {"constraint.c.share_of=cost"},
	"constraint.sum":         {"constraint.c.sum=true"},
	"objective.periods":      {"objective.maximize=volume", "objective.periods=2"},
	"objective.worst_period": {"objective.maximize=volume", "objective.worst_period=true"},

	"constraint.each":      {"constraint.c.each=true"},
	"constraint.name":      {"constraint.c.name=d"},
	"constraint.output":    {"constraint.c.output=cost"},
	"constraint.min":       {"constraint.c.min=2"},
	"constraint.max":       {"constraint.c.max=2"},
	"constraint.flow":      {"constraint.c.flow=0.1"},
	"constraint.mean":      {"constraint.c.mean=true"},
	"constraint.where":     {"constraint.c.where.zone=hill"},
	"constraint.penalty":   {"constraint.c.penalty=1"},
	"stratum.name":         {"stratum.s.name=t"},
	"stratum.defaults":     {"stratum.s.defaults.shrub_age=5"},
	"stratum.where":        {"stratum.s.costs.clearing=1", "stratum.s.where.stand=7"},
	"lock.stand":           {"lock.1.stand=São Pedro", "lock.1.period=1", "lock.1.stand=A-1"},
	"lock.where":           {"lock=[{where={stand=7}, forbid='CC'}]", "lock.1.where={}"},
	"lock.period":          {"lock.1.period=1"},
	"lock.force":           {"lock.1.force=CCP"},
	"lock.forbid":          {"lock.1.forbid=CCP"},
	"unplanned.where":      {"unplanned.1.where.stand=São Pedro"},
	"unplanned.resistance": {"unplanned.1.resistance=0.9"},
}

func keyFiles() files {
	return files{
		"scenario.toml": fullScenario,
		"map.geojson": layer(square(0, `"stand":"7","age":18`), square(100, `"stand":"1000","age":34`), square(201, `"stand":"007"`),
			square(311, `"stand":"A-1","age":68`), square(900, `"stand":"A-1","age":68`)),
		"roads.geojson": layer(road(106, 150, `"road_m":5`)),
		"dem.asc":       "ncols 12\nnrows 3\nxllcorner -100\nyllcorner -100\ncellsize 100\n" + strings.Repeat("0 10 20 30 40 50 60 70 80 90 100 110\n", 3),
		"ages.csv":      "stand,age\n7,1\n1000,2\nA-1,3\nSão Pedro,4\n",
		"old.csv":       "stand,prescription\n7,TC-TC-TC\n",
		"list.csv":      "NI-NI-NI\nCCP-NI-NI\n",
	}
}

// allKeys returns every key that holds a value, with its value in fullScenario.
func allKeys(t *testing.T) map[string]*value {
	root, err := parseTOML([]byte(fullScenario))
	if err != nil {
		t.Fatal(err)
	}
	_, d := decode(root, "scenario.toml")
	keys := map[string]*value{}
	for _, s := range d.sections {
		for _, key := range s.known {
			keys[s.path+key] = s.out.get(key)
		}
	}
	for _, s := range d.sections {
		if s.path != "forest.stands." && s.path != "forest.borders." {
			delete(keys, strings.TrimSuffix(s.path, "."))
		}
	}
	maps.DeleteFunc(keys, func(key string, _ *value) bool {
		return key == "format_version" || strings.HasPrefix(key, "forest.stands.") || strings.HasPrefix(key, "forest.borders.")
	})
	return keys
}

// outcome sums up all that a solver and its report see of a scenario.
func outcome(t *testing.T, dir string, set []string) string {
	t.Helper()
	s, err := Load(t.Context(), filepath.Join(dir, "scenario.toml"), Options{Set: set})
	if err != nil {
		t.Fatalf("%q: %v", set, err)
	}
	return outcomeOf(t, s, set)
}

func outcomeOf(t *testing.T, s *Scenario, set []string) string {
	t.Helper()
	linear, err := s.Problem.Summed().Linear(t.Context())
	if err != nil {
		t.Fatalf("%q: %v", set, err)
	}
	h := sha256.New()
	fmt.Fprint(h, *linear, s.Problem.Objective.Worst, s.Problem.Openings, s.Problem.Spatial(), s.Previous, s.Problem.Previous)
	if sim := s.Problem.Models(); sim != nil {
		fmt.Fprint(h, sim.Horizon.OperationYear(0), sim.Strata[0].Name)
	}
	fmt.Fprint(h, s.Problem.Catalogue.Layout())
	if own, ok := s.Problem.Catalogue.(*instance.Silviculture); ok && own.Models.Losses { // whose policies cannot be listed
		n, err := own.Networks(t.Context(), s.Problem, []int{0}, 1)
		if err != nil {
			t.Fatalf("%q: %v", set, err)
		}
		for _, network := range n.Networks {
			fmt.Fprint(h, network.Values)
		}
		return string(h.Sum(nil))
	}
	err = s.Problem.Prescriptions(t.Context(), func(stand int, name string, values []float64) error {
		fmt.Fprint(h, stand, name)
		return binary.Write(h, binary.LittleEndian, values)
	})
	if err != nil {
		t.Fatalf("%q: %v", set, err)
	}
	return string(h.Sum(nil))
}

// scaled returns a number or a list of numbers, a tenth smaller.
func scaled(v *value) (string, bool) {
	if v == nil || v.list()[0].kind != numberValue {
		return "", false
	}
	var xs []float64
	for _, item := range v.list() {
		if xs = append(xs, 0.9*item.number); item.number == math.Trunc(item.number) && item.number > 1 {
			xs[len(xs)-1] = math.Floor(0.9 * item.number)
		}
	}
	if v.kind == listValue {
		return numbersOf(xs).String(), true
	}
	return numberOf(xs[0]).String(), true
}

func TestEveryKeyChangesTheOutcome(t *testing.T) {
	dir, keys := folder(t, keyFiles()), allKeys(t)
	for key := range changes {
		if _, ok := keys[key]; !ok {
			t.Errorf("%s is not a key", key)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		general, scope := key, ""
		if inner, ok := strings.CutPrefix(key, "stratum."); ok && changes[key] == nil {
			general, scope = inner, "stratum.s."
		}
		set := slices.Clone(changes[general])
		if text, ok := scaled(keys[general]); set == nil && ok {
			set = change{"$" + general + "=" + text}
		} else if set == nil {
			t.Errorf("%s needs an entry in changes", key)
			continue
		}
		for i := range set {
			set[i] = strings.ReplaceAll(set[i], "$", scope)
		}
		if outcome(t, dir, set[:len(set)-1]) == outcome(t, dir, set) {
			t.Errorf("%s changes nothing in %q", key, set)
		}
	}
}

// Each key is changed without what it needs, in scenarios that leave different parts of the
// model unused. It must then be refused, change the outcome or be named in a note. A note
// that calls it idle must be true.
func TestEveryKeyChangesTheOutcomeOrIsNamed(t *testing.T) {
	in := keyFiles()
	in["full.csv"] = "age,volume,trees,basal_area\n10,20,1500,8\n50,300,700,30\n90,420,400,36\n"
	dir, keys := folder(t, in), allKeys(t)
	for name, context := range map[string]change{
		"plain":  {"horizon.timing=start", "targets=", "targets.resistance=0.8"},
		"tabled": {"growth.yield_table=full.csv", "prescriptions.thinning=none", "fire.damage.intensity=900"},
		"bare":   {"prescriptions.catalogue=none", "operation.cut.removes=1", "operation.cut.cost=9", "fire.enabled=false", "forest.borders=", "unplanned="},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			context = change{"horizon.periods=2", "lock=", "stratum="}.then(context...)
			before := outcome(t, dir, context)
			for _, key := range slices.Sorted(maps.Keys(keys)) {
				if slices.Contains(tableLists, strings.Split(key, ".")[0]) {
					continue // a stratum's keys are the general ones, and an entry's hang together
				}
				text, _ := scaled(keys[key])
				set := change{key + "=" + text}
				if set = append(set, changes[key]...); slices.Contains(context, strings.ReplaceAll(set[len(set)-1], "$", "")) || slices.Contains(byData, key) {
					continue
				}
				set = context.then(strings.ReplaceAll(set[len(set)-1], "$", ""))
				s, err := Load(t.Context(), filepath.Join(dir, "scenario.toml"), Options{Set: set})
				if err != nil || s.Problem.Validate() != nil {
					continue
				}
				named := slices.ContainsFunc(s.Notes, func(n Note) bool {
					subject, _, idle := strings.Cut(n.Text, " no effect")
					return idle && strings.Contains(subject, strings.TrimSuffix(strings.TrimSuffix(key, ".where"), ".periods_ago"))
				})
				if same := outcomeOf(t, s, set) == before; same && !named || !same && named && !slices.Contains(recorded, key) && !strings.HasPrefix(key, "neighbourhood.") {
					t.Errorf("%s: the same outcome %t, and named %t", set[len(set)-1], same, named)
				}
			}
		})
	}
}

var (
	// byData are keys left out because these stands have no repeated id, are not cut in time, or cannot obey those locks.
	byData = []string{"forest.repeated_ids", "forest.reserves", "prescriptions.locks"}

	// recorded are keys that show in an outcome though they change no plan, as the rules on openings do.
	recorded = []string{"fire.losses", "fire.becomes", "fire.replants"}
)

// Each file here loads only with its key.
func TestEveryFileKeyIsUsed(t *testing.T) {
	dir := folder(t, files{
		"scenario.toml": mapScenario,
		"encoding.csv":  "stand,area_ha,age,\xa3\na,1,5,x\n",
		"delimiter.csv": "stand:area_ha:age\na:1:5\n",
		"decimal.csv":   "stand;area_ha;age\na;1,234;5\n",
		"header.csv":    "stand,area_ha,age\nthe same,in,full\nAGE,AREA_HA,STAND\n5,1,a\n",
		"crs.geojson":   strings.Replace(layer(square(5000, `"age":5`)), "EPSG:3763", "EPSG:4326", 1),
	})
	book := excelize.NewFile()
	for _, sheet := range []string{"a", "b"} {
		_, _ = book.NewSheet(sheet)
		_ = book.SetSheetRow(sheet, "A1", &[]string{"stand", "area_ha", "age"})
		_ = book.SetSheetRow(sheet, "A2", &[]int{1, 1, 5})
	}
	if err := book.SaveAs(filepath.Join(dir, "book.xlsx")); err != nil {
		t.Fatal(err)
	}
	m, err := gis.Read(t.Context(), filepath.Join(dir, "crs.geojson"), gis.ReadOptions{CRS: "EPSG:3763"})
	if err == nil {
		err = gis.WriteGeoPackage(t.Context(), filepath.Join(dir, "map.gpkg"), gis.Features{
			Name: "a", CRS: m.CRS, Geometries: []orb.Geometry{m.Geometries[0]}, Columns: []gis.Column{{Name: "age", Ints: []int64{5}}},
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	cases := map[string]change{
		"sheet":      {"forest.stands=book.xlsx", "forest.stands.sheet=b"},
		"layer":      {"forest.stands={file='map.gpkg', layer='b'}", "forest.stands.layer=a"},
		"crs":        {"forest.stands=crs.geojson", "forest.stands.crs=EPSG:3763"},
		"encoding":   {"forest.stands=encoding.csv", `forest.where={"Ł"="x"}`, "forest.stands.encoding=windows-1250"},
		"delimiter":  {"forest.stands=delimiter.csv", "forest.stands.delimiter=:"},
		"decimal":    {"forest.stands=decimal.csv", "forest.stands.decimal=,"},
		"header_row": {"forest.stands=header.csv", "forest.stands.header_row=3"},
	}
	for _, key := range fileKeys {
		set, path := cases[key], filepath.Join(dir, "scenario.toml")
		_, without := Load(t.Context(), path, Options{Set: set[:len(set)-1]})
		if _, with := Load(t.Context(), path, Options{Set: set}); without == nil || with != nil {
			t.Errorf("%s: without it %v; with it %v", key, without, with)
		}
	}
}

func TestEveryKeyAndColumnIsDocumented(t *testing.T) {
	text, err := os.ReadFile(filepath.Join("..", "..", "docs", "scenarios.md"))
	if err != nil {
		t.Fatal(err)
	}
	more, err := os.ReadFile(filepath.Join("..", "..", "docs", "operations.md"))
	if err != nil {
		t.Fatal(err)
	}
	text = slices.Concat(text, regexp.MustCompile(`[.]|\[\[|]]`).ReplaceAll(more, []byte("`")))
	names := slices.Concat(fileKeys, borderColumns, yieldColumns, lockColumns, new(config).columnsInUse())
	for key := range allKeys(t) {
		names = append(names, key[strings.LastIndex(key, ".")+1:])
	}
	for _, name := range names {
		if !strings.Contains(string(text), "`"+name+"`") {
			t.Errorf("%s is not documented", name)
		}
	}
}
