package mip_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/export"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/plan/mip"
	"github.com/pinhal/pinhal/internal/testenv"
)

var forms = []mip.Form{mip.Condensed, mip.Paper}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func near(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance*max(math.Abs(a), math.Abs(b))
}

func solve(t *testing.T, p *instance.Problem, form mip.Form, options mip.Options) (*mip.Model, *mip.Result) {
	t.Helper()
	testenv.HiGHS(t)
	m, err := mip.Build(t.Context(), p, form)
	must(t, err)
	r, err := m.Solve(t.Context(), options)
	must(t, err)
	return m, r
}

const stands, choices, periods = 5, 3, 2

// tiny returns a table problem with every kind of row, whose money and volume
// are of the given size.
func tiny(seed uint64, size float64) *instance.Problem {
	rng := rand.New(rand.NewPCG(seed, 0))
	f := &instance.Forest{Unplanned: instance.Unplanned{
		Land: []instance.Land{{ID: "heath", Resistance: 0.3}}, Borders: []instance.Border{{A: 1, Length: 150}},
	}}
	table := &instance.Table{Start: []int{0}, Columns: instance.Layout{Periods: periods, Outputs: []instance.Output{
		{Name: instance.NPV}, {Name: instance.Volume, PerPeriod: true}, {Name: instance.Resistance, PerPeriod: true},
	}}}
	for i, id := range [stands]string{"a b", "a_b", "=1+1\n* ç", "'MARKER'", strings.Repeat("long", 100)} {
		f.Stands = append(f.Stands, instance.Stand{ID: id, Area: 1 + 4*rng.Float64(), Perimeter: 1200, Slope: 20 * rng.Float64(), Elevation: rng.Float64()})
		if i > 0 && i < stands-1 { // the last stand has no neighbour
			f.Borders = append(f.Borders, instance.Border{A: int32(i), B: int32(rng.IntN(i)), Length: 50 + 200*rng.Float64()})
		}
		for k := range choices {
			table.Names = append(table.Names, fmt.Sprint("way ", k))
			table.Values = append(table.Values, size*(1./3+rng.Float64()), size*rng.Float64(), size*rng.Float64(), rng.Float64(), rng.Float64())
		}
		table.Start = append(table.Start, len(table.Names))
	}
	p := &instance.Problem{Forest: f, Catalogue: table, Objective: instance.Objective{Minimize: rng.IntN(2) == 0}}
	worth := size
	if rng.IntN(3) == 0 {
		p.Objective.Output, worth = instance.AdjustedResistance, 1
	}
	if depth := rng.IntN(6); depth < 4 {
		p.Depth = &depth
	}
	p.Constraints = []instance.Constraint{
		{Output: instance.Volume, Flow: &instance.Flow{Down: 0.2, Up: 0.3}},
		{Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.35 + 0.2*rng.Float64()}, Max: []float64{0.6}},
		{Name: "zone\n", Output: instance.AdjustedResistance, Mean: true, Stands: []int32{1, 3}, Min: []float64{0.6, 0.5}, Penalty: 10 * worth},
		{Output: instance.Volume, Stands: []int32{0, 4}, Min: []float64{2 * size}, Max: []float64{3 * size}, Penalty: 0.2 * worth / size},
	}
	return p
}

// bruteForce returns the best value of any plan, or NaN if none is feasible.
func bruteForce(t *testing.T, p *instance.Problem) float64 {
	t.Helper()
	best, plan := math.NaN(), make(instance.Plan, stands)
	for code := range int(math.Pow(choices, stands)) {
		for i, rest := 0, code; i < stands; i, rest = i+1, rest/choices {
			plan[i] = instance.Assignment{Stand: i, Prescription: fmt.Sprint("way ", rest%choices), Share: 1}
		}
		e, err := p.Evaluate(t.Context(), plan, 1)
		must(t, err)
		if e.Feasible && (math.IsNaN(best) || e.Objective < best == p.Objective.Minimize) {
			best = e.Objective
		}
	}
	return best
}

// readBack solves the model's MPS file, and returns NaN if it is infeasible.
func readBack(t *testing.T, m *mip.Model) float64 {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "model.mps"))
	must(t, err)
	must(t, export.WriteMPS(t.Context(), f, m, 0))
	must(t, f.Close())
	s, err := highs.New()
	must(t, err)
	defer s.Close()
	must(t, s.ReadFile(f.Name()))
	must(t, s.SetFloat("mip_rel_gap", 0))
	if s.NumColumns() != len(m.Columns.Cost) || s.NumRows() != len(m.RowLower) {
		t.Errorf("the file has %d columns and %d rows", s.NumColumns(), s.NumRows())
	}
	r, err := s.Run(t.Context())
	must(t, err)
	return r.Objective
}

func TestAgainstBruteForce(t *testing.T) {
	feasible := 0
	const seeds = 36
	for seed := range uint64(seeds) {
		size := []float64{1, 1e-6, 1e9}[seed%3]
		p := tiny(seed, size)
		want, status := bruteForce(t, p), decomp.Infeasible
		if !math.IsNaN(want) {
			feasible, status = feasible+1, decomp.Optimal
		}
		for _, form := range forms {
			m, r := solve(t, p, form, mip.Options{})
			if r.Status != status || status == decomp.Optimal && !(near(r.Objective, want, 1e-9) && near(r.Bound, want, 1e-7)) {
				t.Errorf("seed %d, %s: %s at %v under %v, want %v", seed, form, r.Status, r.Objective, r.Bound, want)
			}
			if size != 1 {
				continue
			}
			if got := readBack(t, m); math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-7 {
				t.Errorf("seed %d, %s: the MPS file gives %v, want %v", seed, form, got, want)
			}
		}
	}
	if feasible < seeds/2 || feasible == seeds {
		t.Errorf("%d of %d problems are feasible, which tests too little", feasible, seeds)
	}
}

func TestDualsAreFiniteDifferences(t *testing.T) {
	const step = 1e-6
	binding := 0
	for seed := range uint64(18) {
		for _, form := range forms {
			p := tiny(seed, []float64{1, 1e-6, 1e9}[seed%3])
			m, r := solve(t, p, form, mip.Options{LPOnly: true, InteriorPoint: seed%2 == 0})
			if r.Status != decomp.Optimal {
				continue
			}
			want := 0.0
			for k, row := range m.Rows {
				if row.Constraint == 1 {
					want += r.Duals[k]
				}
			}
			p.Constraints[1].Min[0] += step
			p.Constraints[1].Max[0] += step
			_, moved := solve(t, p, form, mip.Options{LPOnly: true})
			if got := (moved.Objective - r.Objective) / step; math.Abs(got-want) > 1e-4*math.Abs(r.Objective) {
				t.Errorf("seed %d, %s: the difference is %v, and the dual %v", seed, form, got, want)
			}
			if want != 0 {
				binding++
			}
		}
	}
	if binding < 10 {
		t.Errorf("the row binds in only %d problems", binding)
	}
}

func simulated(t *testing.T, n int) (*instance.Problem, *instance.Simulator) {
	t.Helper()
	forest, err := instance.Generate(n, 1)
	must(t, err)
	simulator := instance.NewSimulator()
	return &instance.Problem{Forest: forest, Catalogue: simulator, Constraints: []instance.Constraint{
		{Output: instance.Volume, Flow: &instance.Flow{Down: 0.25, Up: 0.25}},
		{Output: instance.EndingAge, Mean: true, Min: []float64{40}},
	}}, simulator
}

func TestStopping(t *testing.T) {
	testenv.HiGHS(t)
	p, _ := simulated(t, 100)
	m, err := mip.Build(t.Context(), p, mip.Condensed)
	must(t, err)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := m.Solve(ctx, mip.Options{Progress: func(p decomp.Progress) {
		if p.Objective < p.Bound {
			cancel()
		}
	}})
	must(t, err)
	if r.Status != decomp.Feasible || r.Stop != decomp.Interrupted || !r.Evaluation.Feasible || !(r.Objective < r.Bound) {
		t.Errorf("interrupted at the first plan: %s, %s, %v under %v", r.Status, r.Stop, r.Objective, r.Bound)
	}

	expired, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	r, err = m.Solve(expired, mip.Options{})
	must(t, err)
	if r.Status != decomp.NoPlan || r.Stop != decomp.TimeLimit {
		t.Errorf("with no time: %s, %s", r.Status, r.Stop)
	}
}

func TestTooLargeIsRefused(t *testing.T) {
	long, simulator := simulated(t, 400)
	simulator.Horizon.Periods = 16
	deep := tiny(1, 1)
	deep.Depth = new(math.MaxInt)
	for want, p := range map[string]*instance.Problem{"prescriptions in all": long, "columns": deep} {
		if _, err := mip.Build(t.Context(), p, mip.Paper); !fault.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a fault with %q", err, want)
		}
	}
}
