package decomp_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

func TestKnownOptima(t *testing.T) {
	identical := func(scale float64) menu {
		return slices.Repeat(menu{{{5 * scale, 3}, {5 * scale, 3}, {2 * scale, 1}, {0, 0}}}, 5000)
	}
	cases := []struct {
		name string
		menu menu
		rows []decomp.Row
		want float64
	}{
		{"rounding in an equality", menu{{{1, 0.1 * 1e6}}, {{1, 0.2 * 1e6}}}, []decomp.Row{{Min: 0.3 * 1e6, Max: 0.3 * 1e6}}, 2},
		{"rounding in a scaled sum", menu{{{1, 0.1}}, {{1, 0.2}, {5, 0.7}}}, []decomp.Row{{Min: 0.3, Max: 0.3}}, 2},
		{"an equality missed from above", menu{{{9, 10}, {1, 4}}, {{9, 10}, {2, 3}}}, []decomp.Row{{Min: 7, Max: 7}}, 3},
		{"an equality missed from below", menu{{{9, 0}, {1, 4}}, {{9, 0}, {2, 3}}}, []decomp.Row{{Min: 7, Max: 7}}, 3},
		{"no rows", menu{{{1}, {4}}, {{-2}, {-3}}}, nil, 2},
		{"no objective", menu{{{0, 1}, {0, 2}}, {{0, 5}, {0, 7}}}, []decomp.Row{{Min: 8, Max: 8}}, 0},
		{"a soft row that cannot hold", menu{{{3, 1}, {1, 2}}}, []decomp.Row{{Min: 5, Max: inf, Penalty: 10}}, -29},
		{"identical subproblems", identical(1), []decomp.Row{{Min: -inf, Max: 8001}}, 14_501},
		{"identical and tiny", identical(1e-6), []decomp.Row{{Min: -inf, Max: 8001}}, 14_501e-6},
		{"identical and huge", identical(1e9), []decomp.Row{{Min: -inf, Max: 8001}}, 14_501e9},
	}
	masters(t, func(t *testing.T, factory master.Factory) {
		t.Helper()
		for _, c := range cases {
			p := &decomp.Problem{Subproblems: c.menu, Rows: c.rows}
			r := solve(t, decomp.PriceAndBranch, p, decomp.Options{Master: factory})
			value, _ := outcome(c.menu, p, r.Plan)
			if r.Status != decomp.Optimal || !(math.Abs(value-c.want) <= 1e-9*math.Abs(c.want)) || r.Bound != r.Objective {
				t.Errorf("%s: %s at %v under %v, want %v", c.name, r.Status, value, r.Bound, c.want)
			}
		}
	})
}

func TestConflicts(t *testing.T) {
	type reach struct {
		row   int
		alone bool
		value float64
	}
	cases := []struct {
		name  string
		menu  menu
		rows  []decomp.Row
		whole bool
		want  []reach
	}{
		{
			"one row out of reach", menu{{{1, 100}, {2, 40}}},
			[]decomp.Row{{Min: 150, Max: inf}},
			false, []reach{{0, true, 100}},
		},
		{
			"two rows that clash only together", menu{{{1, 10, 0, 1}, {1, 0, 10, 1}}},
			[]decomp.Row{{Min: 8, Max: inf}, {Min: 6, Max: inf}, {Min: 0, Max: 5}},
			false, []reach{{0, false, 4}, {1, false, 2}},
		},
		{
			"even flow from unequal stands", menu{{{1, 10}, {1, -10}}, {{1, 30}, {1, -30}}},
			[]decomp.Row{{Min: 5, Max: 5}},
			true, []reach{{0, true, 20}},
		},
	}
	masters(t, func(t *testing.T, factory master.Factory) {
		t.Helper()
		for _, c := range cases {
			r := solve(t, decomp.PriceAndBranch, &decomp.Problem{Subproblems: c.menu, Rows: c.rows}, decomp.Options{Master: factory})
			if r.Status != decomp.Infeasible || r.Conflict.Whole != c.whole || math.IsNaN(r.LPBound) == c.whole {
				t.Errorf("%s: %s with %+v and LP bound %v", c.name, r.Status, r.Conflict, r.LPBound)
				continue
			}
			var got []reach
			for _, clash := range r.Conflict.Clashes {
				got = append(got, reach{clash.Row, clash.Alone, math.Round(clash.Reach*1e6) / 1e6})
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("%s: clashes %v, want %v", c.name, got, c.want)
			}
		}
	})
}

// A run that is stopped at any point claims no more than it knows.
func TestStoppedRuns(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	m := make(menu, 60)
	for i := range m {
		for range 5 {
			a, b, c := rng.Float64(), rng.Float64(), rng.Float64()
			m[i] = append(m[i], []float64{a + b + c + rng.Float64()/100, a, b, c})
		}
	}
	p := &decomp.Problem{Subproblems: m, Rows: slices.Repeat([]decomp.Row{{Min: -inf, Max: 25}}, 3)}
	seen := make(map[decomp.Status]bool)
	for stopAt := range 30 {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		if stopAt == 0 {
			cancel()
		}
		r, err := decomp.PriceAndBranch(ctx, p, decomp.Options{Progress: func(decomp.Progress) {
			if calls++; calls == stopAt {
				cancel()
			}
		}})
		cancel()
		if err != nil {
			t.Fatal(err)
		}
		seen[r.Status] = true
		value, _ := outcome(m, p, r.Plan)
		if r.Stop != decomp.Interrupted || r.Status != decomp.NoPlan && (r.Status != decomp.Feasible || !near(m, value, r.Objective) || r.Bound <= value) {
			t.Errorf("stopped at call %d: %s, %s, with plan %v and bound %v", stopAt, r.Status, r.Stop, value, r.Bound)
		}
	}
	if len(seen) != 2 {
		t.Errorf("statuses %v, want both no plan and feasible", seen)
	}
}

// A faulty menu's columns have a row that does not exist.
type faulty struct{ menu }

func (f faulty) NewPricer() pricing.Pricer { return &faultyPricer{menuPricer{menu: f.menu}} }

type faultyPricer struct{ menuPricer }

func (*faultyPricer) Column(_ int, _ []int32, dst *pricing.Column) {
	*dst = pricing.Column{Rows: []int32{7}, Entries: []float64{1}}
}

func TestBadProblems(t *testing.T) {
	good := menu{{{1, 1}}}
	cases := []struct {
		problem *decomp.Problem
		opts    decomp.Options
		want    string
	}{
		{nil, decomp.Options{}, "no subproblems"},
		{&decomp.Problem{Subproblems: good, Rows: []decomp.Row{{Min: 2, Max: 1}}}, decomp.Options{}, "row 0 has limits"},
		{&decomp.Problem{Subproblems: good, Rows: []decomp.Row{{Penalty: -1}}}, decomp.Options{}, "penalty"},
		{&decomp.Problem{Subproblems: good, Rows: []decomp.Row{{}}}, decomp.Options{Gap: math.NaN()}, "gaps"},
		{&decomp.Problem{Subproblems: good, Rows: []decomp.Row{{}}}, decomp.Options{Prices: []float64{1, 2}}, "starting prices"},
		{&decomp.Problem{Subproblems: faulty{good}, Rows: []decomp.Row{{}}}, decomp.Options{}, "subproblem 0"},
	}
	for _, c := range cases {
		if _, err := decomp.PriceAndBranch(t.Context(), c.problem, c.opts); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error about %q", err, c.want)
		}
	}

	r := solve(t, decomp.PriceAndBranch, &decomp.Problem{Subproblems: menu{{{1}}, {}}}, decomp.Options{})
	if r.Status != decomp.Infeasible || !slices.Equal(r.Conflict.Empty, []int{1}) {
		t.Errorf("an empty subproblem gives %s with %+v", r.Status, r.Conflict)
	}
}
