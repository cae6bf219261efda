package worklist

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const side = 12

// ownOperations split stands, have a product, and earn from what stands.
const ownOperations = `
[[operation]]
name = "seed_cut"
when = { age = { min = 45 } }
removes = 1
cost = 300
becomes = [{ share = 0.7 }, { share = 0.3, age = 10 }]
[[operation]]
name = "graze"
resets_shrubs = true
cost = 40
[[output]]
name = "bark"
of = "volume"
at = "removed"
factor = 0.1
price = 5
[[output]]
name = "rent"
of = "area"
price = 2
`

// load writes a grid of stands, and loads a scenario on it.
func load(t *testing.T, settings string) *scenario.Scenario {
	t.Helper()
	dir, random := t.TempDir(), rand.New(rand.NewPCG(3, 4))
	stands, borders := "stand,area_ha,perimeter_m,age,site_index,district,plot,year\n", "stand,neighbour,border_m\n"
	id := func(i int) string { return []string{"=1+1", "007", fmt.Sprint(i)}[min(i, 2)] }
	for i := range side * side {
		stands += fmt.Sprintf("%s,%.2f,1000,%d,%d,%s,%03d,%d\n", id(i), 1+4*random.Float64(), random.IntN(75), 16+2*random.IntN(4), []string{"north", "@south"}[i%2], i/10, 1990+i%3)
		if i%side > 0 {
			borders += fmt.Sprintf("%s,%s,200\n", id(i-1), id(i))
		}
		if i >= side {
			borders += fmt.Sprintf("%s,%s,200\n", id(i-side), id(i))
		}
	}
	for name, text := range map[string]string{"stands.csv": stands, "borders.csv": borders, "s.toml": "forest = { stands = 'stands.csv', borders = 'borders.csv' }\n" + settings} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	s, err := scenario.Load(t.Context(), filepath.Join(dir, "s.toml"), scenario.Options{Attributes: true})
	must(t, err)
	return s
}

func solve(t *testing.T, s *scenario.Scenario, lp bool) *pinhal.Result {
	t.Helper()
	r, err := pinhal.Solve(t.Context(), s.Problem, pinhal.Options{Gap: 0.01, LPOnly: lp})
	if must(t, err); r.Plan == nil {
		t.Fatalf("the status is %v", r.Status)
	}
	return r
}

func list(t *testing.T, s *scenario.Scenario, r *pinhal.Result, opts Options) *List {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "plan.csv"))
	must(t, err)
	must(t, output.Plan(t.Context(), f, &output.Run{Scenario: s, Result: r, Options: pinhal.Options{LPOnly: true}}))
	must(t, f.Close())
	l, err := New(t.Context(), s, f.Name(), opts)
	must(t, err)
	return l
}

// A record is a row of the CSV file.
type record map[string]string

func (r record) number(name string) float64 {
	x, _ := strconv.ParseFloat(r[name], 64)
	return x
}

func read(t *testing.T, l *List) (records []record) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "work.csv")
	must(t, l.Write(t.Context(), path, 0))
	data, err := os.ReadFile(path)
	must(t, err)
	lines, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	must(t, err)
	for _, line := range lines[1:] {
		r := record{}
		for k, name := range lines[0] {
			r[name] = line[k]
		}
		records = append(records, r)
	}
	return records
}

func TestTotalsAreThePlans(t *testing.T) {
	const flow, losses = "targets.flow = 0.3\n", "fire.losses = true\n"
	for _, c := range []struct {
		name, settings, rest string
		lp, table            bool
	}{
		{name: "plain", settings: flow + "targets.resistance = 0.9\nhorizon.start_year = 2030"},
		{name: "split", settings: flow + "horizon = { timing = 'start', years = 7 }", lp: true},
		{name: "table", settings: flow, table: true},
		{name: "losses", settings: flow + losses, rest: "Allowance for fire"},
		{name: "own", settings: flow + ownOperations, rest: "Outside any job"},
		{name: "own under losses", settings: flow + losses + ownOperations, rest: "Allowance for fire"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s := load(t, c.settings)
			if c.table {
				table, err := s.Problem.Tabulate(t.Context())
				must(t, err)
				s.Problem.Catalogue = table
			}
			r := solve(t, s, c.lp)
			records, e := read(t, list(t, s, r, Options{})), r.Evaluation
			sums, rest := map[string][4]float64{}, ""
			for _, row := range records {
				period := int(row.number("period")) - 1
				if year := int(row.number("year")) - max(s.StartYear, 1); year/s.Years != period || year < 0 {
					t.Fatalf("%v is outside its period", row)
				}
				if row["stand"] == "" {
					rest = row["operation"]
				}
				for name := range row {
					sum := sums[name]
					sum[period] += row.number(name)
					sums[name] = sum
				}
			}
			if rest != c.rest {
				t.Errorf("the rows with no stand are %q, want %q", rest, c.rest)
			}
			if _, listed := sums["rent"]; listed {
				t.Error("what stands is listed as a product")
			}
			for _, name := range []string{"volume", "income", "cost", "bark"} {
				for period, o := 0, e.Layout.Index(name); period < 4 && o >= 0; period++ {
					if got, want := sums[name][period], e.Totals[e.Layout.Offset(o)+period]; math.Abs(got-want) > 1e-8*want {
						t.Errorf("%s in period %d adds up to %v, want %v", name, period+1, got, want)
					}
				}
			}
		})
	}
}

// Under losses a job is what it would be in a forest that never burns.
func TestJobsUnderLossesAreThoseWithNoFire(t *testing.T) {
	for _, own := range []string{"", "[[output]]\nname = 'rent'\nof = 'area'"} {
		s, calm := load(t, "fire.losses = true\n"+own), load(t, "fire.enabled = false\n"+own)
		r := solve(t, s, false)
		plan := slices.Clone(r.Plan)
		for i := range plan {
			plan[i].AfterFire, plan[i].OtherParts = "", ""
		}
		e, err := calm.Problem.Evaluate(t.Context(), plan, 0)
		must(t, err)
		records := read(t, list(t, s, r, Options{}))
		for _, name := range []string{"volume", "income", "cost"} {
			got, want := 0.0, 0.0
			for _, row := range records {
				if row["stand"] != "" {
					got += row.number(name)
				}
			}
			for _, x := range e.Totals[e.Layout.Offset(e.Layout.Index(name)):][:4] {
				want += x
			}
			if math.Abs(got-want) > 1e-8*want {
				t.Errorf("with %q, the jobs' %s is %v, want %v", own, name, got, want)
			}
		}
	}
}

func TestYearsAreEvenAndTheUrgentComeFirst(t *testing.T) {
	s := load(t, "targets = { flow = 0.3, resistance = 0.92, penalty = { resistance = 1e8 } }\nhorizon.timing = 'start'")
	var volume, cost, ages, cuts, ranks, clearings [40]float64
	age, seen := map[string]float64{}, map[string]bool{}
	for _, stand := range s.Problem.Forest.Stands {
		age[stand.ID] = float64(stand.Age)
	}
	for _, row := range read(t, list(t, s, solve(t, s, false), Options{})) {
		y := int(row.number("year")) - 1
		volume[y], cost[y] = volume[y]+row.number("volume"), cost[y]+row.number("cost")
		if row["operation"] == "Clearcut and replant" {
			ages[y/5], cuts[y/5] = ages[y/5]+age[row["stand"]], cuts[y/5]+1
		} else if row["rank"] != "" && strings.HasPrefix(row["prescription"], "CC-") && !seen[row["stand"]] {
			seen[row["stand"]] = true
			ranks[y/3], clearings[y/3] = ranks[y/3]+row.number("rank"), clearings[y/3]+1
		}
	}
	for y := 0; y < 30; y += 10 { // the last period has fewer clearcuts than years
		for _, years := range [][]float64{volume[y : y+10], cost[y : y+10]} {
			if slices.Max(years) > 1.35*slices.Min(years) {
				t.Errorf("from year %d the amounts are %.0f", y+1, years)
			}
		}
	}
	if !(ages[0]/cuts[0] > ages[1]/cuts[1]) || !(ranks[0]/clearings[0] < ranks[1]/clearings[1]) {
		t.Errorf("early and late in period 1, clearcuts are aged %v and %v, and clearings rank %v and %v", ages[0]/cuts[0], ages[1]/cuts[1], ranks[0]/clearings[0], ranks[1]/clearings[1])
	}
}

// crowded returns a plan with about as many clearcuts as the rules on openings allow.
func crowded(t *testing.T, p *instance.Problem) *pinhal.Result {
	t.Helper()
	r := &pinhal.Result{Plan: make(instance.Plan, side*side)}
	for i := range r.Plan {
		r.Plan[i] = instance.Assignment{Stand: i, Prescription: "NI-C-NI-NI", Share: 1}
	}
	random := rand.New(rand.NewPCG(5, 6))
	for range 2 * len(r.Plan) {
		i, plan := random.IntN(len(r.Plan)), slices.Clone(r.Plan)
		plan[i].Prescription = []string{"CCP-NI-NI-NI", "CCP-CC-NI-CCP", "C-CCP-C-NI", "NI-NI-CCP-NI", "NI-NI-NI-CCP"}[random.IntN(5)]
		if e, err := p.Evaluate(t.Context(), plan, 1); err == nil && e.Feasible {
			r.Plan, r.Evaluation = plan, e
		}
	}
	return r
}

func TestTheRulesHoldInEveryYear(t *testing.T) {
	const rotation = 27
	for _, rule := range []string{"adjacency = true", "adjacency = true, green_up = 2", "max_opening_ha = 9", "max_opening_ha = 12, green_up = 2"} {
		s := load(t, fmt.Sprintf("prescriptions = { thinning = 'none', rotation_min = %d, rotation_max = inf }\nneighbourhood = { %s }", rotation, rule))
		p, r := s.Problem, crowded(t, s.Problem)
		index, cut, visited := map[string]int{}, make([][]int, side*side), make([]int, side*side)
		for i, stand := range p.Forest.Stands {
			index[stand.ID], cut[i], visited[i] = i, []int{-stand.Age}, -10
		}
		var cuts [10]int
		for _, row := range read(t, list(t, s, r, Options{})) {
			i, year := index[strings.TrimPrefix(row["stand"], "'")], int(row.number("year"))
			if year-visited[i] < 2 {
				t.Errorf("%s: stand %d is visited in years %d and %d", rule, i, visited[i], year)
			}
			if visited[i] = year; row["operation"] == "Clearcut and replant" {
				if age := year - slices.Max(cut[i]); age < rotation {
					t.Errorf("%s: stand %d is cut at age %d", rule, i, age)
				}
				cut[i] = append(cut[i], year)
				cuts[(year-1)%10]++
			}
		}
		if slices.Min(cuts[:]) == 0 {
			t.Errorf("%s: the years of a period have %v clearcuts", rule, cuts)
		}
		for year := 1; year <= 40; year++ {
			for first := range cut {
				open := func(y int) bool { return y <= year && year < y+10*max(p.Openings.GreenUp, 1) }
				if !slices.ContainsFunc(cut[first][1:], open) {
					continue
				}
				opening, area := []int32{int32(first)}, 0.0
				for k := 0; k < len(opening); k++ {
					area += p.Forest.Stands[opening[k]].Area
					for _, b := range p.Forest.Borders {
						if other := b.A + b.B - opening[k]; (other == b.A || other == b.B) && slices.ContainsFunc(cut[other], open) && !slices.Contains(opening, other) {
							opening = append(opening, other)
						}
					}
				}
				if len(opening) > 1 && area > p.Openings.MaxArea {
					t.Fatalf("%s: in year %d stands %v are open, with %v ha", rule, year, opening, area)
				}
			}
		}
	}
}

func TestWorkbookKeepsTextAndNumbersApart(t *testing.T) {
	s := load(t, "")
	r := solve(t, s, false)
	path := filepath.Join(t.TempDir(), "work.xlsx")
	must(t, list(t, s, r, Options{By: []string{"District", "year"}}).Write(t.Context(), path, 0))
	f, err := excelize.OpenFile(path, excelize.Options{RawCellValue: true})
	must(t, err)
	defer f.Close()
	if got, want := f.GetSheetList(), []string{"Jobs", "By year", "By period", "By operation", "By district", "By year 2", "Notes"}; !slices.Equal(got, want) {
		t.Fatalf("the sheets are %q, want %q", got, want)
	}
	rows, err := f.GetRows("Jobs")
	must(t, err)
	if got, want := rows[0][:8], []string{"year", "period", "stand", "district", "stand_year", "plot", "operation", "area_ha"}; !slices.Equal(got, want) {
		t.Fatalf("the columns are %q, want %q", got, want)
	}
	for _, id := range []string{"=1+1", "007", "12"} {
		k := slices.IndexFunc(rows, func(row []string) bool { return row[2] == id })
		for col, isText := range map[string]bool{"A": false, "C": true, "D": true, "E": false, "F": true, "H": false} {
			name := fmt.Sprint(col, k+1)
			kind, err := f.GetCellType("Jobs", name)
			must(t, err)
			if formula, _ := f.GetCellFormula("Jobs", name); formula != "" || isText != (kind == excelize.CellTypeInlineString) {
				t.Errorf("stand %s: cell %s has type %v and formula %q", id, name, kind, formula)
			}
		}
	}
	north := 0.0
	for j, a := range r.Plan {
		for period := 0; period < 4 && a.Stand%2 == 0; period++ {
			layout := r.Evaluation.Layout
			north += s.Problem.Forest.Stands[a.Stand].Area * r.Evaluation.Values[j*layout.Width()+layout.Offset(layout.Index("volume"))+period]
		}
	}
	rows, err = f.GetRows("By district")
	must(t, err)
	if got, _ := strconv.ParseFloat(rows[2][3], 64); rows[1][0] != "@south" || rows[2][0] != "north" || math.Abs(got-north) > 1e-9*north {
		t.Errorf("the districts have %q, and the north should have %v m³", rows, north)
	}
}

func TestUnknownNamesAreFaults(t *testing.T) {
	s := load(t, "")
	for want, opts := range map[string]Options{"district": {By: []string{"distrct"}}, "fuel_cost": {Outputs: []string{"fuelcost"}}} {
		if _, err := New(t.Context(), s, "plan.csv", opts); !fault.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v, which should suggest %s", opts, err, want)
		}
	}
}
