package pinhal_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/replan"
)

// solveAndAdvance solves the scenario at path, and advances it along the best plan.
func solveAndAdvance(t *testing.T, path string, step scenario.Step) (best float64, next string, record *replan.Record) {
	t.Helper()
	s, err := scenario.Load(t.Context(), path, scenario.Options{})
	if err != nil {
		t.Fatal(err)
	}
	r, err := pinhal.Solve(t.Context(), s.Problem, pinhal.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	text := []byte("stand,prescription,other_parts\n")
	for _, a := range r.Plan {
		text = fmt.Appendf(text, "%s,%s,%q\n", s.Problem.Forest.Stands[a.Stand].ID, a.Prescription, a.OtherParts)
	}
	dir := filepath.Dir(path)
	step.Plan = filepath.Join(dir, "plan.csv")
	if err := os.WriteFile(step.Plan, text, 0o600); err != nil {
		t.Fatal(err)
	}
	sequel, err := scenario.Advance(t.Context(), path, step, scenario.Options{})
	if err == nil {
		record, err = replan.Write(t.Context(), filepath.Join(dir, "next"), step, sequel, replan.Options{})
	}
	if err != nil {
		t.Fatal(err)
	}
	return r.Objective, filepath.Join(dir, "next", "scenario.toml"), record
}

// With no constraint the rest of the best plan is the best plan for the rest, so a past
// that was lost or made up shows in either value.
func TestAdvanceUnderRandomOperations(t *testing.T) {
	const more = `[[operation]]
name = "grant"
when = [{ period = 2, where.age.min = 12 }, { period.min = 3, since.op0.max = 6 }]
cost = -40
[[lock]]
stand = "2"
period = [1, 3]
forbid = "grant"
`
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-8*max(1, math.Abs(b)) }
	parted := 0
	for seed := range uint64(25) {
		y := newToy(rand.New(rand.NewPCG(seed, 12)))
		_, next, first := solveAndAdvance(t, y.write(t, more), scenario.Step{Periods: 1})
		best, last, second := solveAndAdvance(t, next, scenario.Step{Periods: 1})
		if !near(float64(first.Remaining), best) {
			t.Errorf("seed %d: the rest is worth %v, and the best plan %v", seed, first.Remaining, best)
		}
		for _, r := range []*replan.Record{first, second} {
			if y.fire == 0 && !near(float64(r.Realised+r.Discount*r.Remaining), float64(r.Old)) {
				t.Errorf("seed %d: %v + %v × %v is not %v", seed, r.Realised, r.Discount, r.Remaining, r.Old)
			}
		}
		_, rolled, third := solveAndAdvance(t, next, scenario.Step{Periods: 1, Rolling: true, Burnt: []string{"2"}})
		s, err := scenario.Load(t.Context(), rolled, scenario.Options{})
		if err != nil || last != rolled || math.IsNaN(float64(third.Remaining)) {
			t.Fatalf("seed %d: after a fire the rest is worth %v: %v", seed, third.Remaining, err)
		}
		if burnt := s.Problem.Forest.Stands[1]; burnt.Age != 0 || y.fire > 0 && burnt.Stratum != 2 {
			t.Errorf("seed %d: the burnt stand is %+v", seed, burnt)
		}
		for _, parts := range s.Problem.Catalogue.(*instance.Silviculture).Parts {
			parted += min(len(parts)-1, 1)
		}
	}
	if parted < 3 {
		t.Errorf("only %d stands have several parts", parted)
	}
}
