package main

import (
	"encoding/csv"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/testenv"
)

func TestSuitesReportAndSave(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the program")
	}
	testenv.HiGHS(t)
	out := t.TempDir()
	if text, err := exec.CommandContext(t.Context(), "go", "build", "-o", out, "../../cmd/pinhal").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	args := []string{
		"-pinhal", filepath.Join(out, "pinhal"),
		"-scale", "0.001", "-out", out, "-cases", filepath.Join(out, "absent"), "-highs", testenv.Program(t, "highs"), "-seeds", "1",
		"tables", "kluczbork", "seeds", "scale", "lp40k", "lumpy", "zones", "bigtable", "rules-large", "yearly", "frontier-large", "polygons", "pass", "woodstock",
	}
	var printed strings.Builder
	if err := run(t.Context(), args, &printed); err != nil {
		t.Fatalf("%v\n%s", err, &printed)
	}
	text, err := os.ReadFile(filepath.Join(out, "targets.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	seen := map[string]bool{}
	for _, row := range rows[1:] {
		seen[row[1]] = true
		if (verdict(row[5]) == skipped) != (row[1] == "tables") {
			t.Errorf("only the suite without its case should be skipped: %q", row)
		}
		if line := "| " + strings.Join(row[1:6], " | ") + " |\n"; !strings.Contains(printed.String(), line) {
			t.Errorf("saved but not printed: %s", line)
		}
	}
	if len(seen) != 14 {
		t.Errorf("rows for %v only", seen)
	}

	printed.Reset()
	args = append(args[:8], "-release", args[1], "-seeds", "1", "seeds", "lp40k", "frontier-large", "pass")
	if err := run(t.Context(), args, &printed); err != nil || strings.Count(printed.String(), "; release ") != 3 || strings.Contains(printed.String(), "HiGHS's") {
		t.Errorf("beside a release: %v\n%s", err, &printed)
	}
}

func TestKeepsUp(t *testing.T) {
	run := func(status decomp.Status, seconds, plan float64) outcome {
		return outcome{status: status, seconds: seconds, plan: plan, bound: 100}
	}
	for k, c := range []struct {
		race
		want bool
	}{
		{race{run(decomp.Optimal, 1.09, 99), run(decomp.Optimal, 1, 100)}, true},
		{race{run(decomp.Optimal, 1.11, 100), run(decomp.Optimal, 1, 100)}, false},
		{race{run(decomp.Feasible, 1, 99), run(decomp.Optimal, 1, 99)}, false},
		{race{run(decomp.Feasible, 1, 98), run(decomp.Feasible, 1, 97)}, true},
		{race{run(decomp.Feasible, 1, 96), run(decomp.Feasible, 1, 97)}, false},
		{race{run(decomp.NoPlan, 1, math.NaN()), run(decomp.Feasible, 1, 97)}, false},
	} {
		if c.keepsUp() != c.want {
			t.Errorf("case %d: want %v for %v", k, c.want, &c.race)
		}
	}
}

func TestCompactAssignment(t *testing.T) {
	a, b := drawAssignment("d", 2, 16, 1), &bench{highs: testenv.Program(t, "highs"), work: t.TempDir()}
	b.report = &report{dir: b.work}
	best := math.Inf(-1)
	for second := range 1 << a.jobs { // the jobs of the second agent
		value, load := 0, [2]int{}
		for j := range a.jobs {
			i := second >> j & 1
			value, load[i] = value-a.cost[i*a.jobs+j], load[i]+a.weight[i*a.jobs+j]
		}
		if load[0] <= a.capacity[0] && load[1] <= a.capacity[1] {
			best = max(best, float64(value))
		}
	}
	path := filepath.Join(b.work, "d.txt")
	if err := writeText(path, a.text()); err != nil {
		t.Fatal(err)
	}
	read, err := readAssignment(path)
	if err = errors.Join(err, writeText(filepath.Join(b.work, modelFile), read.compact())); err != nil {
		t.Fatal(err)
	}
	if o, err := b.runHiGHS(t.Context(), problem{}, wholeMIP, time.Minute, outcome{plan: best, bound: best}); err != nil || math.Abs(o.plan-best) > 1e-6 {
		t.Errorf("HiGHS gives %v, %v, and brute force %v", o.plan, err, best)
	}
}

func TestReadHiGHS(t *testing.T) {
	const limit = 10 * time.Second
	for _, c := range []struct {
		log             string
		relaxed, killed bool
		status          decomp.Status
		plan, seconds   float64
	}{
		{"  Status  Optimal\n  Primal bound  7\n  Dual bound  7\n", false, false, decomp.Optimal, 7, 12},
		{"  Status  Time limit reached\n  Primal bound  6\n  Dual bound  8\n", false, false, decomp.Feasible, 6, 10},
		{"  Status  Time limit reached\n  Primal bound  -inf\n  Dual bound  inf\n", false, false, decomp.NoPlan, math.NaN(), 10},
		{"Model status  : Optimal\nObjective value  :  9.5e+04\n", true, false, decomp.Optimal, 95000, 12},
		{"Model status  : Time limit reached\nObjective value  :  9.5e+04\n", true, false, decomp.NoPlan, math.NaN(), 10},
		{"Presolving model\n", false, true, decomp.NoPlan, math.NaN(), 10},
	} {
		o, err := readHiGHS(process{seconds: 12, stdout: []byte(c.log)}, c.relaxed, limit, c.killed)
		if err != nil || o.status != c.status || cell(o.plan) != cell(c.plan) || o.seconds != c.seconds {
			t.Errorf("%q gives %s, plan %v, %v s, error %v", c.log, o.status, o.plan, o.seconds, err)
		}
	}
	if _, err := readHiGHS(process{stdout: []byte("Error loading file")}, false, limit, false); err == nil {
		t.Error("a crash counted as a result")
	}
}

func TestAgree(t *testing.T) {
	nan := math.NaN()
	ours := outcome{status: decomp.Optimal, plan: 99, bound: 100, lpBound: 102}
	for name, c := range map[string]struct {
		theirs outcome
		ok     bool
	}{
		"overlapping":          {outcome{plan: 99.5, bound: 101}, true},
		"nothing found":        {outcome{plan: nan, bound: nan}, true},
		"LP above our MIP":     {outcome{plan: 102, bound: 102, relaxed: true}, true},
		"LP above our LP":      {outcome{plan: 103, bound: 103, relaxed: true}, false},
		"plan above our bound": {outcome{plan: 101, bound: 101}, false},
		"bound below our plan": {outcome{plan: 97, bound: 98}, false},
		"infeasible":           {outcome{status: decomp.Infeasible, plan: nan, bound: nan}, false},
	} {
		if err := agree(ours, c.theirs); (err == nil) != c.ok {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestSpeedup(t *testing.T) {
	r := race{ours: outcome{status: decomp.Optimal, seconds: 2}, theirs: outcome{seconds: 210}}
	if got := r.speedup(shortLimit); got != 60 {
		t.Errorf("speedup %v, want 120 s over 2 s", got)
	}
	if r.ours.status = decomp.Feasible; r.speedup(shortLimit) != 0 {
		t.Error("a run that missed the gap counted as faster")
	}
}

func TestIncomeComesInLumps(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for id := range 50 {
		for row := range strings.Lines(string(newLumpyStand(rng).appendRows(nil, id, rng))) {
			lumps := 0
			for _, income := range strings.Split(strings.TrimSpace(row), ",")[3:] {
				if income != "0" {
					lumps++
				}
			}
			if lumps < 1 || lumps > maxLumps {
				t.Fatalf("%d lumps in %s", lumps, row)
			}
		}
	}
}
