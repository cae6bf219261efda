package scenario

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/instance"
)

func tableOf(s *Scenario) *instance.Table { return s.Problem.Catalogue.(*instance.Table) }

func TestPrescriptionTable(t *testing.T) {
	s := load(t, files{"scenario.toml": tableScenario})
	table := tableOf(s)
	wantText(t, ids(s), "[7 1000 007 A-1 São Pedro]")
	wantText(t, table.Columns, "{[{npv  false} {volume m³ true} {ending_age  false}] 2}")
	wantText(t, []any{table.Start, table.Names[:4], table.Values[:8]}, "[[0 2 4 5 6 7] [wait cut wait cut] [1200.5 0 0 38 4100.125 0 180.5 0]]")

	s = load(t, files{"scenario.toml": tableScenario}, "forest.stands=stands.csv", "prescriptions.per=stand", "forest.where.zone=hill", "costs.plant=1")
	wantText(t, []any{tableOf(s).Start, tableOf(s).Values[8:]}, "[[0 2 3] [45 0 0 72]]")
	wantNote(t, s, Doubtful, "no effect: costs")
}

func TestPrescriptionColumns(t *testing.T) {
	in := files{
		"scenario.toml":     tableScenario + "columns = { stand = 'Plot', prescription = 'Schedule', income = 'P{t}_Income' }\n[objective]\nmaximize = 'pv'",
		"prescriptions.csv": "Plot\tremark\tSchedule\tp02_income\tP1_Income\tPV\tco_2\tResistance 2\tResistance 1\n'=1+1\twet\t'-x\t2\t1\t3\t4\t0.6\t0.5\n'=1+1\t\t'-x\t2\t1\t3\t4\t0.6\t0.5\n",
	}
	s := load(t, in)
	wantText(t, []any{ids(s), tableOf(s).Columns, tableOf(s).Names, tableOf(s).Values, s.Problem.Objective.Output}, "[[=1+1] {[{income  true} {PV  false} {resistance  true}] 2} [-x] [1 2 3 0.5 0.6] PV]")
	wantNote(t, s, Reading, "not taken as outputs")
	wantNote(t, s, Mended, "repeat an earlier one")
	wantText(t, tableOf(load(t, in, "objective.maximize=co_2")).Values, "[1 2 3 4 0.5 0.6]")
}

func TestRoundingErrorInATableIsZero(t *testing.T) {
	s := load(t, files{"scenario.toml": tableScenario, "prescriptions.csv": "stand,prescription,npv,v_1,v_2,tiny\na,x,1e-8,5.7e-14,90,1e-13\na,y,1e12,1e-7,-2.8e-8,3e-13\n"})
	wantText(t, tableOf(s).Values, "[1e-08 0 90 1e-13 1e+12 1e-07 0 3e-13]")
	wantNote(t, s, Mended, "is taken as 0 in v")
}

func TestPrescriptionFaults(t *testing.T) {
	const header = "stand,prescription,npv\n"
	for _, c := range []struct{ table, set, want string }{
		{header + "a,x,1\nb,x,1\na,x,2\n", "", `line 4: stand "a" has prescription "x" on line 2 too`},
		{header + "a,x,\n", "", `line 2, column "npv": there is no value`},
		{header + "a,,1\n", "", "has no name"},
		{header, "", "no prescription for any planned stand"},
		{header + "a,x,1\n", "targets.flow=0.1", `needs the output "volume"`},
		{header + "a,x,1\n", "prescriptions.columns.income=P{t}", `names the column "P1"`},
		{header + "7,x,1\n", "forest.stands=stands.csv", `stand "007" has no prescription`},
		{header + "8,x,1\n", "forest.stands=stands.csv", `line 2, column "stand": there is no stand "8"`},
		{"stand,prescription,npv,npv\na,x,1,2\n", "", "npv has the columns npv, npv"},
		{"stand,prescription,npv,volume_1,volume_3\na,x,1,2,3\n", "targets.flow=0.1", "volume has the columns volume_1, volume_3"},
		{"stand,prescription,npv,volume_1\na,x,1,2\n", "horizon.periods=4", "the prescription table has 1 periods"},
		{"stand,prescription,npv,resistance_1\na,x,1,89\n", "targets.resistance=0.5", "from 0 to 1"},
		{"stand,schedule,npv\na,x,1\n", "", `columns = { prescription = "..." }`},
	} {
		_, err := try(t, files{"scenario.toml": tableScenario, "prescriptions.csv": c.table}, strings.Fields(c.set)...)
		wantFault(t, err, c.want)
	}
}

func TestTableTooLargeIsRefusedUnread(t *testing.T) {
	header := "stand,prescription,npv"
	for k := range 10_000 {
		header += fmt.Sprintf(",x%d", k)
	}
	_, err := try(t, files{"scenario.toml": tableScenario, "prescriptions.csv": header + strings.Repeat("\na", 50_000)})
	wantFault(t, err, "past the limit")
}

func TestShuffledTableOfManyBlocks(t *testing.T) {
	const stands, each = 3000, 12
	var b strings.Builder
	b.WriteString("stand,prescription,npv\n")
	for _, k := range rand.New(rand.NewPCG(1, 2)).Perm(stands * each) {
		fmt.Fprintf(&b, "stand %d,p%d,%d\n%s", k/each, k%each, k, strings.Repeat("\n", k%2))
	}
	path := filepath.Join(folder(t, files{"scenario.toml": tableScenario, "prescriptions.csv": b.String()}), "scenario.toml")
	var first *Scenario
	for _, threads := range []int{1, 3} {
		s, err := Load(t.Context(), path, Options{Threads: threads})
		if err != nil {
			t.Fatal(err)
		}
		table := tableOf(s)
		for i, id := range ids(s) {
			for row := i * each; row < (i+1)*each; row++ {
				if k := int(table.Values[row]); table.Start[i] != i*each || id+table.Names[row] != fmt.Sprintf("stand %dp%d", k/each, k%each) {
					t.Fatalf("%s has %s with %d", id, table.Names[row], k)
				}
			}
		}
		if first != nil && !reflect.DeepEqual(first.Problem, s.Problem) {
			t.Error("the problem depends on the number of threads")
		}
		first = s
	}
}

func readPlan(t *testing.T, s *Scenario, text string) (instance.Plan, error) {
	t.Helper()
	return s.ReadPlan(t.Context(), filepath.Join(folder(t, files{"plan.csv": text}), "plan.csv"))
}

func TestReadPlan(t *testing.T) {
	s := load(t, nil, "forest.where.zone=village")
	for text, want := range map[string]string{
		"My plan\n\nPrescription;Stand;note\nccp - ni-tc-tc;A-1;mine\nTC-TC-TC-NI;7\n":             "[{0 TC-TC-TC-NI 1  } {1 CCP-NI-TC-TC 1  }]",
		"stand,prescription,share\n7,C-C-C-C,0.25\nA-1,C-C-C-C,\n7,NI-C-C-C,0.75\n7,NI-NI-C-C,0\n": "[{0 C-C-C-C 0.25  } {0 NI-C-C-C 0.75  } {1 C-C-C-C 1  }]",
	} {
		plan, err := readPlan(t, s, text)
		wantText(t, []any{plan, err}, "["+want+" <nil>]")
	}
	_, err := readPlan(t, s, "stand,prescription\n7,TC-XX-C-C\n7,C-C\n1000,C-C-C-C\n")
	wantFault(t, err, `line 2, column "prescription"`, `"XX"`, "has 2 operations", `line 3: stand "7" is also on line 2`,
		`line 4, column "stand": there is no planned stand "1000"`, `stand "A-1" has no row`)
	_, err = readPlan(t, s, "stand,prescription,share\n7,C-C-C-C,0.5\n")
	wantFault(t, err, "add up to 0.5")
	_, err = readPlan(t, load(t, files{"scenario.toml": tableScenario}), "stand,prescription\n7,burn\n")
	wantFault(t, err, `stand "7" has no prescription "burn"; it has wait, cut`)
}

func TestPlanKeepsFormulasAsText(t *testing.T) {
	s := load(t, files{"stands.csv": "stand,area_ha,age,site_index\n=1+1,1,5,20\n'=1+1,1,5,20\n"}, "forest.borders=", "constraint=")
	plan, err := readPlan(t, s, "stand,prescription\n''=1+1,C-C-C-C\n'=1+1,NI-C-C-C\n")
	wantText(t, []any{ids(s), plan, err}, "[[=1+1 '=1+1] [{0 NI-C-C-C 1  } {1 C-C-C-C 1  }] <nil>]")
}

func TestPlanNoticesAResortedFile(t *testing.T) {
	const plan = "stand,prescription,area_ha,age\n1,C-C-C-C,1.23,5\n2,C-C-C-C,1.23,9\n3,C-C-C-C,4,9\n"
	rows := []string{"1.234,5,20", "1.234,9,20", "4,9,20"}
	for _, swap := range [][2]int{{0, 0}, {0, 1}, {1, 2}} {
		order := slices.Clone(rows)
		order[swap[0]], order[swap[1]] = order[swap[1]], order[swap[0]]
		s := load(t, files{"stands.csv": "area_ha,age,site_index\n" + strings.Join(order, "\n")}, "forest.borders=", "constraint=")
		if _, err := readPlan(t, s, plan); swap[0] != swap[1] {
			wantFault(t, err, "re-sorted")
		} else if err != nil || !s.RowNumberIDs {
			t.Error(err, s.RowNumberIDs)
		}
	}
}
