package highs_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/testenv"
)

var inf = math.Inf(1)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func solver(t *testing.T, m *highs.Model) *highs.Solver {
	t.Helper()
	testenv.HiGHS(t)
	s, err := highs.New()
	must(t, err)
	t.Cleanup(s.Close)
	must(t, s.Pass(m))
	return s
}

func run(ctx context.Context, t *testing.T, s *highs.Solver, want highs.Status) *highs.Result {
	t.Helper()
	r, err := s.Run(ctx)
	must(t, err)
	if r.Status != want {
		t.Fatalf("status %q, want %q", r.Status, want)
	}
	return r
}

func optimum(t *testing.T, s *highs.Solver, want float64) *highs.Result {
	t.Helper()
	r := run(t.Context(), t, s, highs.Optimal)
	if !(math.Abs(r.Objective-want) < 1e-7 && math.Abs(r.Bound-want) < 1e-7) {
		t.Fatalf("objective %v and bound %v, want %v", r.Objective, r.Bound, want)
	}
	return r
}

// small is max 10 + 3x + 2y with x + y ≤ 4.5 and x ≤ 3, times sign.
func small(sign float64) *highs.Model {
	m := &highs.Model{Maximize: sign > 0, Offset: 10 * sign, RowLower: []float64{-inf, -inf}, RowUpper: []float64{4.5, 3}}
	m.Columns.Add(3*sign, 0, inf, false, []int32{0, 1}, []float64{1, 1})
	m.Columns.Add(2*sign, 0, inf, false, []int32{0}, []float64{1})
	return m
}

// hard is a knapsack in 30 dimensions that takes far longer than a test.
func hard(integer bool) *highs.Model {
	const items, dimensions = 300, 30
	rng := rand.New(rand.NewPCG(1, 2))
	m := &highs.Model{Maximize: true, Offset: 1000, RowLower: make([]float64, dimensions), RowUpper: make([]float64, dimensions)}
	for range items {
		rows, weights := make([]int32, dimensions), make([]float64, dimensions)
		for d := range rows {
			rows[d], weights[d] = int32(d), 1000*rng.Float64()
			m.RowUpper[d] += weights[d] / 4
		}
		m.Columns.Add(floats.Sum(weights)/dimensions+500*rng.Float64(), 0, 1, integer, rows, weights)
	}
	return m
}

func TestDualsInBothSenses(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		r := optimum(t, solver(t, small(sign)), 22*sign)
		if !floats.EqualApprox(r.Values, []float64{3, 1.5}, 1e-9) || !floats.EqualApprox(r.RowDuals, []float64{2 * sign, sign}, 1e-9) {
			t.Errorf("sign %v: values %v, duals %v", sign, r.Values, r.RowDuals)
		}
	}
}

func TestEdits(t *testing.T) {
	s := solver(t, small(1))
	optimum(t, s, 22)

	var z highs.Columns
	z.Add(5, 0, 1, false, []int32{0}, []float64{1})
	must(t, s.AddColumns(&z))
	optimum(t, s, 25)

	var row highs.Rows
	row.Add(-inf, 3, []int32{2, 0}, []float64{1, 1})
	must(t, s.AddRows(&row))
	optimum(t, s, 24)

	must(t, s.SetInteger([]int32{2, 1, 0}, true))
	if r := optimum(t, s, 23); r.RowDuals != nil {
		t.Error("a MIP has duals")
	}
	must(t, s.SetInteger([]int32{0, 1, 2}, false))
	if r := optimum(t, s, 24); len(r.RowDuals) != 3 {
		t.Error("the LP has no duals after a MIP")
	}

	must(t, s.DeleteRows([]int32{2}))
	must(t, s.DeleteColumns([]int32{1}))
	optimum(t, s, 24)
	must(t, s.SetCosts([]int32{1, 0}, []float64{7, 1}))
	must(t, s.SetBounds([]int32{1}, []float64{0}, []float64{2}))
	must(t, s.SetRowBounds(0, -inf, 4))
	optimum(t, s, 26)

	must(t, s.SetRowBounds(0, 100, inf))
	if r := run(t.Context(), t, s, highs.Infeasible); r.Values != nil || r.RowDuals != nil {
		t.Errorf("an infeasible LP has a solution: %+v", r)
	}
}

func TestBadCallsAreErrors(t *testing.T) {
	s := solver(t, small(1))
	one := []float64{1}
	for name, err := range map[string]error{
		"option":     s.SetInt("no_such_option", 1),
		"lengths":    s.AddColumns(&highs.Columns{Cost: one}),
		"starts":     s.AddRows(&highs.Rows{Lower: one, Upper: one, Matrix: highs.Matrix{Start: []int32{5}, Index: []int32{0}, Value: one}}),
		"index":      s.AddRows(&highs.Rows{Lower: one, Upper: one, Matrix: highs.Matrix{Start: []int32{0}, Index: []int32{9}, Value: one}}),
		"NaN":        s.SetCosts([]int32{0}, []float64{math.NaN()}),
		"deletion":   s.DeleteColumns([]int32{2}),
		"MIP start":  s.SetStart(one),
		"model file": s.ReadFile(filepath.Join(t.TempDir(), "none.mps")),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	s.Close()
	if _, err := s.Run(t.Context()); !errors.Is(err, highs.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestUnknownIsRetriedAndNeverPriced(t *testing.T) {
	s := solver(t, small(1))
	cleared := s.Unsettle(1)
	optimum(t, s, 22)
	if *cleared != 1 {
		t.Errorf("cleared %d times, want once", *cleared)
	}
	s.Unsettle(2)
	if r := run(t.Context(), t, s, highs.Unknown); r.RowDuals != nil || r.Values != nil {
		t.Errorf("an unknown status came with a solution: %+v", r)
	}
}

func TestStoppedMIPKeepsIncumbentAndBound(t *testing.T) {
	m := hard(true)
	lp := run(t.Context(), t, solver(t, hard(false)), highs.Optimal).Objective
	for _, want := range []highs.Status{highs.TimeLimit, highs.Interrupted} {
		s := solver(t, m)
		limit := 500 * time.Millisecond
		if want == highs.Interrupted {
			limit = time.Minute
		}
		ctx, cancel := context.WithTimeout(t.Context(), limit)
		var reports []highs.Progress
		s.OnProgress(func(p highs.Progress) {
			reports = append(reports, p)
			if want == highs.Interrupted && p.Objective < p.Bound {
				cancel()
			}
		})
		r := run(ctx, t, s, want)
		cancel()
		if r.Values == nil || math.Abs(m.Offset+floats.Dot(r.Values, m.Columns.Cost)-r.Objective) > 1e-6 || !(r.Bound >= 0.999*lp) {
			t.Fatalf("%s: objective %v, bound %v, LP %v", want, r.Objective, r.Bound, lp)
		}
		if len(reports) == 0 {
			t.Errorf("%s: no progress", want)
		}
		for _, p := range reports {
			if p.Bound < r.Bound-1e-6 || p.Objective > r.Objective+1e-6 {
				t.Errorf("%s: reported %v under %v, but ended with %v under %v", want, p.Objective, p.Bound, r.Objective, r.Bound)
			}
		}
	}
}

func TestAbandonedRunKeepsIncumbent(t *testing.T) {
	s := solver(t, hard(true))
	release := make(chan struct{})
	defer close(release)
	s.Stall(release)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s.OnProgress(func(p highs.Progress) {
		if p.Objective < p.Bound {
			cancel()
		}
	})
	if r := run(ctx, t, s, highs.Interrupted); r.Values == nil || !(r.Objective < r.Bound) {
		t.Errorf("objective %v, bound %v", r.Objective, r.Bound)
	}
	if err := s.SetOffset(0); !errors.Is(err, highs.ErrClosed) {
		t.Errorf("the solver is still open: %v", err)
	}
}

func TestClockDoesNotAddUp(t *testing.T) {
	const limit = 400 * time.Millisecond
	s := solver(t, hard(false))
	for spent, k := time.Duration(0), 0; spent < 2*limit; k++ {
		must(t, s.SetMaximize(k%2 == 0))
		ctx, cancel := context.WithTimeout(t.Context(), limit)
		began := time.Now()
		r, err := s.Run(ctx)
		took := time.Since(began)
		cancel()
		must(t, err)
		if r.Status != highs.Optimal && took < limit/2 {
			t.Fatalf("run %d ended with %q after %v", k, r.Status, took)
		}
		spent += took
	}
}

func TestStartSurvivesEdits(t *testing.T) {
	m := hard(true)
	s := solver(t, m)
	start := make([]float64, len(m.Columns.Cost))
	start[3], start[10], start[299] = 1, 1, 1
	must(t, s.SetStart(start))
	var more highs.Columns
	for range 5 {
		more.Add(1, 0, 1, true, []int32{0}, []float64{1})
	}
	must(t, s.AddColumns(&more))
	must(t, s.DeleteColumns([]int32{5, 0}))
	must(t, s.SetInt("mip_max_nodes", 0))
	must(t, s.SetInt("mip_max_improving_sols", 1))

	want := make([]float64, len(start)+3)
	want[2], want[8], want[297] = 1, 1, 1
	if r := run(t.Context(), t, s, highs.OtherLimit); !slices.Equal(r.Values, want) {
		t.Errorf("the solution is not the start: objective %v", r.Objective)
	}
}

func TestUnusableBuildsAreRefusedByName(t *testing.T) {
	must(t, highs.BindFake(15, 4, ""))
	for want, err := range map[string]error{
		"64-bit HighsInt":          highs.BindFake(15, 8, ""),
		"1.6.0, which is too old":  highs.BindFake(6, 4, ""),
		"lacks Highs_versionMajor": highs.BindFake(2, 4, "Highs_versionMajor"),
		"lacks Highs_setCallback":  highs.BindFake(15, 4, "Highs_setCallback"),
	} {
		wantUnavailable(t, err, want)
	}
}

func wantUnavailable(t *testing.T, err error, want string) {
	t.Helper()
	var unavailable *highs.UnavailableError
	if !errors.As(err, &unavailable) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "install") {
		t.Errorf("got %v, want %q and how to install", err, want)
	}
}

func TestFind(t *testing.T) {
	path := testenv.HiGHS(t)
	dir := t.TempDir()
	junk := filepath.Join(dir, "junk")
	must(t, os.WriteFile(junk, []byte("no library"), 0o600))
	for setting, want := range map[string]string{dir: "holds no", junk: "cannot be loaded", junk + "2": "does not exist"} {
		_, err := highs.Find(setting)
		wantUnavailable(t, err, want)
	}
	if !filepath.IsAbs(path) {
		return // the system's loader found it
	}
	prefix := filepath.Dir(filepath.Dir(path))
	t.Setenv("CONDA_PREFIX", prefix)
	for _, setting := range []string{path, filepath.Dir(path), prefix, ""} {
		if _, err := highs.Find(setting); err != nil {
			t.Errorf("%q: %v", setting, err)
		}
	}
}
