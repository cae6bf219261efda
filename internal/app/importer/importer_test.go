package importer

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/fault"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// estate copies the test model, and replaces a text in one of its files for each three words.
func estate(t testing.TB, edits ...string) string {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/estate")))
	for edit := range slices.Chunk(edits, 3) {
		path := filepath.Join(dir, "estate."+edit[0])
		text, err := os.ReadFile(path)
		if must(t, err); !strings.Contains(string(text), edit[1]) {
			t.Fatalf("%s lacks %q", path, edit[1])
		}
		must(t, os.WriteFile(path, []byte(strings.Replace(string(text), edit[1], edit[2], 1)), 0o600))
	}
	return dir
}

func imported(t testing.TB, model string, options WoodstockOptions) (dir string, notes string) {
	t.Helper()
	dir = t.TempDir()
	r, err := Woodstock(t.Context(), model, options, Destination{Dir: dir})
	must(t, err)
	return dir, strings.Join(r.Notes, "\n")
}

func load(t testing.TB, dir string, set ...string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Load(t.Context(), filepath.Join(dir, ScenarioFile), scenario.Options{Set: set})
	must(t, err)
	return s
}

func solveLP(t testing.TB, s *scenario.Scenario) *pinhal.Result {
	t.Helper()
	r, err := pinhal.Solve(t.Context(), s.Problem, pinhal.Options{LPOnly: true})
	if must(t, err); r.Status != decomp.Optimal {
		t.Fatalf("the LP is %s", r.Status)
	}
	return r
}

func scheduled(t *testing.T, dir string) *instance.Evaluation {
	t.Helper()
	s := load(t, dir)
	plan, err := s.ReadPlan(t.Context(), filepath.Join(dir, ScheduleFile))
	must(t, err)
	e, err := s.Problem.Evaluate(t.Context(), plan, 1)
	must(t, err)
	return e
}

func total(e *instance.Evaluation, output string, period int) float64 {
	return e.Totals[e.Layout.Offset(e.Layout.Index(output))+period-1]
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestScheduleWorkedByHand(t *testing.T) {
	dir, notes := imported(t, estate(t), WoodstockOptions{Years: 5})
	e := scheduled(t, dir)
	for _, c := range []struct {
		output string
		period int
		want   float64
	}{
		{"harvest", 1, 50*(40-0) + 40*(100+30)}, // a partial yield, and a whole one
		{"harvest_south", 1, 50 * 40},
		{"planted", 1, 5}, // in the period of the felling
		{"value", 1, 40*100*10 - 5*20},
		{"value", 2, (10*130*10 - 4*20) / 1.05},
		{"stock", 1, 60*160 + 28*10 + 5*60 + 30*270 + 50*30 + 30*80 + 20*200},
		{"old_north", 1, 60 + 30},
		{"old_north", 2, 50}, // the oak has died
		{"dead", 2, 30 * 270},
		{"rich", 1, 60*(40+8) + 30*(67.5+8) + 20*(50+8)},
	} {
		near(t, c.output, total(e, c.output, c.period), c.want, 1e-7)
	}
	for _, part := range []string{"GRAPHICS", "estate.out, line 23: a product or a quotient", "estate.yld, line 25: _YTP is not supported"} {
		if !strings.Contains(notes, part) {
			t.Errorf("no note has %q:\n%s", part, notes)
		}
	}
}

func TestScheduleComesBack(t *testing.T) {
	model := estate(t)
	dir, _ := imported(t, model, WoodstockOptions{})
	s := load(t, dir)
	r := solveLP(t, s)
	text, err := Sequence(t.Context(), s, r.Plan)
	must(t, err)
	must(t, os.WriteFile(filepath.Join(model, "estate.seq"), text, 0o600))
	dir, _ = imported(t, model, WoodstockOptions{})
	for k, x := range scheduled(t, dir).Totals {
		near(t, "a total", x, r.Evaluation.Totals[k], 1e-4)
	}
}

func TestLockedAreaIsNotScheduled(t *testing.T) {
	for _, line := range []string{"south pine 7 20 fell 2", "south open 4 50 fell 3", "north pine 5 61 fell 1", "north bare 1 1 plant 3"} {
		_, notes := imported(t, estate(t, "seq", "south", "south pine 3 30 thin 2\n"+line+"\nsouth", "act", "wood >= 100", "wood >= 90"), WoodstockOptions{})
		if !strings.Contains(notes, "estate.seq, line 2") {
			t.Errorf("%s was taken:\n%s", line, notes)
		}
	}
	dir, _ := imported(t, estate(t, "seq", "south", "south pine 8 20 fell 3\nsouth open 5 50 fell 4\nsouth"), WoodstockOptions{})
	near(t, "the harvest after both locks", total(scheduled(t, dir), "harvest", 4), 50*150, 1e-7)
}

func TestInventoriesKnowOfLocks(t *testing.T) {
	const outputs = "*OUTPUT held\n*SOURCE _INVLOCK _AREA\n*OUTPUT ripe\n*SOURCE south ? _INVENT(fell) _AREA\n*OUTPUT open\n*SOURCE south ? _INVENT(cut) _AREA\n*GROUP"
	dir, _ := imported(t, estate(t, "out", "*GROUP", outputs, "trn", "_LOCK 3", "_LOCK 999", "are", "*INCLUDE", "*A south pine 1 7 _LOCK 2\n*INCLUDE"), WoodstockOptions{})
	e := scheduled(t, dir)
	near(t, "locked after period 1", total(e, "held", 1), 50+20+7, 1e-9)
	near(t, "locked to the end", total(e, "held", 6), 50, 1e-9)
	near(t, "ripe but locked", total(e, "ripe", 1), 0, 1e-9)
	near(t, "ripe once it is freed", total(e, "ripe", 2), 20+30, 1e-9)
	near(t, "open to the exempt thinning", total(e, "open", 1), 30+7, 1e-9)
}

func TestWhatChangesNoAnswerIsTaken(t *testing.T) {
	model := estate(t, "pri", "GRAPHICS    [", "REGIMES [estate.rgm]\nGRAPHICS [", "out", "_INVENT peak", "_INVENT wood", "seq", "40 fell", "40 0 fell",
		"pri", "rate 5", "rate 5\ntitle \"Estate\"", "trn", "*CASE _DEATH", "*SOURCE ? oak\n*TARGET ? ? 100 _APPEND(_TH1, x)\n*CASE _DEATH", "act", "thin fell", "thin, fell")
	must(t, os.WriteFile(filepath.Join(model, "estate.rgm"), []byte("REGIMES ; none yet\n"), 0o600))
	dir, notes := imported(t, model, WoodstockOptions{})
	near(t, "the harvest of a schedule with locks", total(scheduled(t, dir), "harvest", 1), 7200, 1e-7)
	for _, part := range []string{"estate.yld, line 25: _YTP", "estate.trn, line 14: _APPEND", "the constant title"} {
		if !strings.Contains(notes, part) {
			t.Errorf("no note has %q:\n%s", part, notes)
		}
	}
	if notes := load(t, dir).Notes; len(notes) > 1 { // the opening stock
		t.Errorf("the scenario draws notes that its owner can do nothing about: %v", notes)
	}
}

func TestEachKindOfConstraintHolds(t *testing.T) {
	for line, holds := range map[string]func(v []float64) bool{
		"_EVEN(harvest, 10%) 1..6":      func(v []float64) bool { return slices.Min(v) >= 0.9*slices.Max(v)-1e-4 },
		"_SEQ(harvest, 5%) 1..2":        func(v []float64) bool { return math.Abs(v[1]-v[0]) <= 0.05*v[0]+1e-4 },
		"harvest - harvest[-1] <= 0 5":  func(v []float64) bool { return v[4] <= v[3]+1e-4 },
		"2 * harvest[1] >= harvest 5":   func(v []float64) bool { return v[4] <= 2*v[0]+1e-4 },
		"_AVG(harvest) <= 6000 5..6":    func(v []float64) bool { return v[4]+v[5] <= 12000+1e-4 },
		"-harvest[5] >= -500 * #rate 1": func(v []float64) bool { return v[4] <= 2500+1e-4 },
	} {
		for _, with := range []bool{false, true} {
			text := "harvest <= 1500 1"
			if with {
				text += "\n" + line
			}
			dir, _ := imported(t, estate(t, "opt", "_NDY(harvest, 20%) 2.._LENGTH", text, "out", "1000 2000", "0"), WoodstockOptions{})
			e := solveLP(t, load(t, dir)).Evaluation
			if v := e.Totals[e.Layout.Offset(e.Layout.Index("harvest")):][:6]; holds(v) != with {
				t.Errorf("%s: given %v, the harvests are %v", line, with, v)
			}
		}
	}
}

func TestRefusalsNameTheLine(t *testing.T) {
	for _, c := range [][4]string{
		{"pri", "GRAPHICS    [", "REGIMES [", "estate.pri, line 20: the section REGIMES is not supported"},
		{"pri", "estate.trn", "lost.trn", "estate.pri, line 13: lost.trn does not exist"},
		{"pri", "*LENGTH 6", "", "--periods"},
		{"are", "north oak", "north elm", `line 3: theme 2 has no code "elm"`},
		{"are", "5 60", "5 60,5", `line 1: the area: "60,5" is not a number`},
		{"are", "south.are", "estate.are", "never end"},
		{"yld", "_SUM(saw, pulp)", "_SUM(saw, carbon)", "made of itself"},
		{"yld", "6    160 40", "6 160", "line 8: this row has 1 values for 2 yields"},
		{"yld", "0.25 * wood", "LN(-wood)", "not a finite number"},
		{"act", "wood >= 100", "peak >= 1", "estate.yld, line 25: _YTP is not supported"},
		{"act", "_AGE <= 1", "0 <= _AGE <= 1", "line 13: 0 <= _age <= 1 is no condition"},
		{"act", "*AGGREGATE", "*ACTIONSERIES", "line 14: *ACTIONSERIES is not supported"},
		{"trn", "bare 30", "bare 20", "line 5: the targets of this source come to 90%"},
		{"trn", "_AGE 1", "_REPLACE(_TH1, _TH1 + 1)", "line 12: _REPLACE"},
		{"out", "ENDFOR", "", "line 10: this loop has no ENDFOR"},
		{"out", "*SOURCE 1000 2000", "", "line 18: a level with no *SOURCE"},
		{"out", "*SOURCE _INVENT wood", "*SOURCE _INVBEST wood", "line 9: _INVBEST is not supported"},
		{"opt", "harvest >= demand", "mean >= 1", "estate.out, line 23: a product or a quotient"},
		{"opt", "20%) 2..", "20%) 1,2..", "line 5: a flow or a sum over a list"},
		{"opt", "*FORMAT", "*VARIABLE v\n*FORMAT", "line 11: a variable that is no _ARRAY"},
		{"opt", "20%", "0.2", "line 5: write the variation as a percentage"},
		{"opt", "stock[0]", "harvest[0]", "line 7: only an inventory"},
		{"opt", "- _PENALTY", "+ _PENALTY", "line 2: this _PENALTY would reward"},
		{"opt", "150)", "150) _REIGNORE(1)", "line 8: _REIGNORE(1) is not supported"},
	} {
		_, err := Woodstock(t.Context(), estate(t, c[:3]...), WoodstockOptions{}, Destination{Dir: t.TempDir()})
		if !fault.Is(err) || !strings.Contains(err.Error(), c[3]) {
			t.Errorf("with %s: got %v\nwant %s", c[2], err, c[3])
		}
	}
}

// Each pair of edits says one thing in two ways.
func TestOtherSpellingsGiveTheSameLP(t *testing.T) {
	const flow = "_NDY(harvest, 20%) 2.._LENGTH"
	value := func(edits ...string) float64 {
		dir, _ := imported(t, estate(t, edits...), WoodstockOptions{})
		return solveLP(t, load(t, dir)).Objective
	}
	plain := value()
	for _, c := range [][2][]string{
		{{"opt", flow, "planted <= 1,000.5 - 1,000 1..2,5, 6"}, {"opt", flow, "planted <= 0.5 1..2\nplanted <= 0.5 5..6"}},
		{{"opt", "plant 3..4", "plant 1,3..4"}, {"opt", "plant 3..4", "plant 1\nplant 3..4"}},
		{{"opt", flow, "FOREACH n IN (2..3, 6)\nharvest <= 2500 n\nENDFOR"}, {"opt", flow, "harvest <= 2500 2,3,6"}},
		{{"act", "_AGE >= 2 AND _AGE <= 3", "@AGE(2.._MAXAGE)"}, {"act", "_AGE <= 3", "_AGE <= _MAXAGE"}},
		{{"are", "oak  8", "oak 180", "out", "OUTPUT stock", "OUTPUT stock(_TH1, _TH2)"}, {"are", "oak  8", "oak 60"}},
		{{"are", "5 60", "5 1,060.0"}, {"are", "5 60", "5 1060"}},
		{{"act", "? conifer _AGE", "!south !oak _AGE"}, {"act", "? conifer _AGE", "north conifer _AGE"}},
		{{"opt", flow, "_EVEN(v) 1.._LENGTH\nharvest - 2 * v = 100 1.._LENGTH\n*VARIABLE v _ARRAY\n*CONSTRAINTS"}, {"opt", flow, "_EVEN(harvest) 1.._LENGTH"}},
		{{"out", "*GROUP", "*LEVEL spare\n*GROUP", "opt", flow, "harvest + spare = 3000 1.._LENGTH"}, {"opt", flow, "harvest <= 3000 1.._LENGTH"}},
	} {
		got, want := value(c[0]...), value(c[1]...)
		if near(t, c[0][len(c[0])-1], got, want, 1e-7*want); !(math.Abs(want-plain) > 1) {
			t.Errorf("%s changes nothing", c[1])
		}
	}
}

func TestObjectiveKeepsItsConstant(t *testing.T) {
	plain, _ := imported(t, estate(t), WoodstockOptions{})
	less, _ := imported(t, estate(t, "opt", "_MAX value", "_MAX value - demand"), WoodstockOptions{})
	near(t, "the objective", solveLP(t, load(t, less)).Objective, solveLP(t, load(t, plain)).Objective-1000-5*2000, 1e-3)
}

func TestTypeThatOnlyALateDeathReaches(t *testing.T) {
	dir, _ := imported(t, estate(t, "pri", "? oak 9", "? oak 100", "trn", "? bare 30", "? pine 30"), WoodstockOptions{})
	if text, err := os.ReadFile(filepath.Join(dir, ScenarioFile)); err != nil || strings.Contains(string(text), "/bare") {
		t.Errorf("the scenario has a stratum that no class reaches: %v", err)
	}
}

func TestFolderWithoutPrimary(t *testing.T) {
	model := estate(t)
	must(t, os.Remove(filepath.Join(model, "estate.pri")))
	must(t, os.Rename(filepath.Join(model, "south.are"), filepath.Join(model, "south.txt")))
	for name, text := range map[string]string{"estate.con": "fellable 4\nrate 5\nprice 10", "estate.are": "*A north pine 5 100\n*INCLUDE .\\South.txt"} {
		must(t, os.WriteFile(filepath.Join(model, name), []byte(text), 0o600))
	}
	dir, _ := imported(t, model, WoodstockOptions{Periods: 4})
	near(t, "the harvest", total(scheduled(t, dir), "harvest", 1), 7200, 1e-7)
	if _, err := Woodstock(t.Context(), model, WoodstockOptions{Periods: 4}, Destination{Dir: dir}); !fault.Is(err) {
		t.Errorf("a second import to one folder gave %v", err)
	}
}

// FuzzWoodstock puts any text in place of one section. The model must be refused, or load.
func FuzzWoodstock(f *testing.F) {
	extensions := []string{"lan", "are", "yld", "act", "trn", "out", "opt", "seq", "pri"}
	for k, extension := range extensions {
		text, err := os.ReadFile("testdata/estate/estate." + extension)
		must(f, err)
		f.Add(uint8(k), string(text))
	}
	f.Add(uint8(5), "*OUTPUT value\n*SOURCE @AGE(0.2..0.7) _INVENT _AREA\n*OUTPUT harvest(_TH1)\n*SOURCE cut wood\nFOREACH x IN (rich, stock, old_north, old_south, demand)\n*OUTPUT x\n*SOURCE _INVENT _AREA\nENDFOR")
	f.Add(uint8(6), "*VARIABLE v _ARRAY\n*OBJECTIVE _MAXMIN v 1..3\n*CONSTRAINTS\nstock - 2 * v = 1,000 1.._LENGTH\nFOREACH n IN (1..2)\nv <= 9e9 n,5\nENDFOR")
	f.Fuzz(func(t *testing.T, section uint8, text string) {
		if (strings.Contains(strings.ToLower(text), "include") || strings.Contains(text, "[")) && strings.ContainsAny(text, `/\`) {
			t.Skip("could read outside the model's folder")
		}
		model, out := estate(t), t.TempDir()
		must(t, os.WriteFile(filepath.Join(model, "estate."+extensions[int(section)%len(extensions)]), []byte(text), 0o600))
		_, err := Woodstock(t.Context(), model, WoodstockOptions{Years: 1}, Destination{Dir: out})
		if err != nil && (!fault.Is(err) || !strings.Contains(err.Error(), model)) {
			t.Error(err)
		}
	})
}
