package decomp_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/testenv"
	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

// A grid is a menu whose item k makes two choices, k%2 and 2+k/2, and whose last rows are
// hidden from the problem. Its variables are the items, and then the hidden rows' entries.
type grid struct {
	menu
	shown  int
	loose  float64               // added to the bounds, as by inexact pricing
	latest []pricing.Restriction // by subproblem, if not nil
}

const mostItems = 4

func choicesOf(item int) []int32 { return []int32{int32(item % 2), int32(2 + item/2)} }
func itemOf(choices []int32) int { return int(choices[0] + 2*(choices[1]-2)) }

func obeys(choices []int32, r pricing.Restriction) bool {
	made := func(c int32) bool { return slices.Contains(choices, c) }
	return !slices.ContainsFunc(r.Forbid, made) && !slices.ContainsFunc(r.Require, func(c int32) bool { return !made(c) })
}

func (g *grid) NewPricer() pricing.Pricer { return &gridPricer{grid: g} }

type gridPricer struct {
	*grid
	prices  pricing.Prices
	charges pricing.Charges
}

func (p *gridPricer) SetPrices(prices pricing.Prices) { p.prices = prices }
func (p *gridPricer) SetCharges(c pricing.Charges)    { p.charges = c }

func (p *gridPricer) Price(_ context.Context, i int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	if p.latest != nil {
		p.latest[i] = r
	}
	gains, best, bound := make([]float64, mostItems+len(p.menu[i][0])), []int32(nil), -inf
	if p.charges != nil {
		p.charges(i, gains)
	}
	for k, item := range p.menu[i] {
		var c pricing.Column
		p.Column(i, choicesOf(k), &c)
		v := p.prices.Reduced(&c) + gains[k]
		for h, entry := range item[1+p.shown:] {
			v += gains[mostItems+h] * entry
		}
		if v > bound && obeys(choicesOf(k), r) {
			best, bound = choicesOf(k), v
		}
	}
	return append(dst, best...), bound + math.Abs(p.prices.Objective)*p.loose, nil
}

func (p *gridPricer) Column(i int, choices []int32, dst *pricing.Column) {
	item := p.menu[i][itemOf(choices)]
	(&menuPricer{menu: menu{{item[:1+p.shown]}}}).Column(0, []int32{0}, dst)
}

func (p *gridPricer) Variables(i int, choices []int32, values []float64) {
	all := append(make([]float64, mostItems), p.menu[i][itemOf(choices)][1+p.shown:]...)
	all[itemOf(choices)] = 1
	copy(values, all)
}

type separatorFunc func([]decomp.Pick) []*decomp.Cut

func (f separatorFunc) Separate(_ context.Context, x []decomp.Pick) ([]*decomp.Cut, error) {
	return f(x), nil
}

// hidden returns the separator of one hidden row, over some subproblems.
func (g *grid) hidden(r int, row decomp.Row, members []int) decomp.Separator {
	return separatorFunc(func(x []decomp.Pick) []*decomp.Cut {
		cut, activity, size := &decomp.Cut{Min: row.Min, Max: row.Max}, 0.0, 0.0
		for _, pick := range x {
			entry := pick.Share * g.menu[pick.Subproblem][itemOf(pick.Choices)][1+r]
			activity, size = activity+entry, size+math.Abs(entry)
		}
		for _, i := range members {
			cut.Terms = append(cut.Terms, pricing.Term{Subproblem: int32(i), Variable: int32(mostItems + r - g.shown), Factor: 1})
			for _, item := range g.menu[i] {
				cut.Unit = max(cut.Unit, math.Abs(item[1+r]))
			}
		}
		if max(row.Min-activity, activity-row.Max) <= 1e-9*size {
			return nil
		}
		return []*decomp.Cut{cut}
	})
}

// A trial is a random problem, stated with a random choice of the engine's features.
type trial struct {
	*testing.T
	whole   menu            // with a subproblem for each copy
	truth   *decomp.Problem // with every row
	grid    *grid
	problem decomp.Problem
	opts    decomp.Options
	plans   [][]decomp.Pick // that are feasible
	nodes   *int
}

func newTrial(t *testing.T, rng *rand.Rand) *trial {
	chance := func(n int) bool { return rng.IntN(n) == 0 }
	m, p := randomProblem(rng, 2+rng.IntN(5), mostItems, 1+rng.IntN(3))
	c := &trial{T: t, whole: m, truth: p, grid: &grid{menu: m, shown: len(p.Rows)}}
	c.problem = *p
	c.problem.Subproblems, c.problem.Whole = c.grid, !slices.ContainsFunc(slices.Concat(m...), func(item []float64) bool { return item[0] != math.Round(item[0]) })
	last, members := len(p.Rows)-1, rng.Perm(len(m))
	hard, block := p.Rows[last].Penalty == 0, chance(4)
	if block && hard { // the last row is the block's own
		members = members[:2]
		for i := range m {
			m[i] = slices.Clone(m[i])
			for k := range m[i] {
				if m[i][k] = slices.Clone(m[i][k]); !slices.Contains(members, i) {
					m[i][k][1+last] = 0
				}
			}
		}
		limit := m[members[0]][0][1+last] + m[members[1]][0][1+last]
		p.Rows[last] = decomp.Row{Min: -inf, Max: limit}
		c.problem.Blocks = []decomp.Block{{Subproblems: members, Rows: []int{last}}}
	} else if chance(3) { // equal neighbours become one with a count
		c.grid.menu = nil
		for i := range m {
			if i > 0 && &m[i][0] == &m[i-1][0] {
				c.problem.Counts[len(c.problem.Counts)-1]++
			} else {
				c.grid.menu, c.problem.Counts = append(c.grid.menu, m[i]), append(c.problem.Counts, 1)
			}
		}
		members = rng.Perm(len(c.grid.menu))
	}
	if hard && chance(2) {
		c.grid.shown, c.problem.Rows = last, p.Rows[:last]
		if lazy := []decomp.Separator{c.grid.hidden(last, p.Rows[last], members)}; c.problem.Blocks != nil {
			c.problem.Blocks[0].Rows, c.problem.Blocks[0].Lazy = nil, lazy
		} else {
			c.problem.Lazy = lazy
		}
	}
	eachPlan(m, func(plan []decomp.Pick) {
		if v, _ := outcome(m, p, plan); !math.IsNaN(v) {
			c.plans = append(c.plans, slices.Clone(plan))
		}
	})

	if chance(6) {
		c.grid.loose = 1e5 * slack(m)
	}
	c.opts.Threads, c.opts.NoDiagnosis = 1, !chance(4)
	c.opts.Variant = decomp.Variant{Tree: chance(2), NoStabilisation: chance(5)}
	for _, name := range decomp.HeuristicNames() {
		if chance(2) {
			c.opts.Without = append(c.opts.Without, name)
		}
	}
	if chance(4) {
		c.opts.Stabiliser = func() decomp.Stabiliser { return decomp.Smoothing(0.7) }
	}
	if c.problem.Counts != nil {
		return c
	}
	if chance(3) {
		c.opts.Separators = []decomp.Separator{separatorFunc(c.rankCut)}
	}
	if chance(5) {
		c.opts.Brancher = c
	}
	if chance(4) && c.plans != nil {
		c.opts.Incumbent = c.stated(c.plans[rng.IntN(len(c.plans))])
	}
	if c.problem.Blocks == nil {
		c.grid.latest, c.opts.Heuristics = make([]pricing.Restriction, len(m)), []decomp.Heuristic{c}
	}
	return c
}

func (c *trial) stated(plan []decomp.Pick) (picks []decomp.Pick) {
	for _, pick := range plan {
		picks = append(picks, decomp.Pick{Subproblem: pick.Subproblem, Choices: choicesOf(int(pick.Choices[0])), Share: 1})
	}
	return picks
}

// rankCut limits how many of the solutions that have most of their subproblem a plan can take.
func (c *trial) rankCut(x []decomp.Pick) []*decomp.Cut {
	x = slices.DeleteFunc(slices.Clone(x), func(p decomp.Pick) bool { return p.Share <= 0.5 })
	cut, sum := &decomp.Cut{Min: -inf}, 0.0
	for _, pick := range x {
		cut.Terms, sum = append(cut.Terms, pricing.Term{Subproblem: int32(pick.Subproblem), Variable: int32(itemOf(pick.Choices)), Factor: 1}), sum+pick.Share
	}
	for _, plan := range c.plans {
		others := slices.DeleteFunc(slices.Clone(x), func(p decomp.Pick) bool { return itemOf(p.Choices) != int(plan[p.Subproblem].Choices[0]) })
		cut.Max = max(cut.Max, float64(len(others)))
	}
	if sum < cut.Max+1e-3 {
		return nil
	}
	return []*decomp.Cut{cut}
}

// Branch takes the first choice in which two solutions of a subproblem differ.
func (c *trial) Branch(_ context.Context, n *decomp.Node) ([]decomp.Branch, error) {
	for k, pick := range n.Plan[1:] {
		if before := n.Plan[k]; before.Subproblem == pick.Subproblem && before.Choices[0] != pick.Choices[0] {
			return []decomp.Branch{
				{{Subproblem: pick.Subproblem, Restriction: pricing.Restriction{Require: []int32{0}}}},
				{{Subproblem: pick.Subproblem, Restriction: pricing.Restriction{Forbid: []int32{0}}}},
			}, nil
		}
	}
	return nil, nil
}

func (*trial) Name() decomp.HeuristicName { return "auditor" }

// Search holds a node's bound against every plan that obeys the restrictions of its last pass.
func (c *trial) Search(_ context.Context, n *decomp.Node) (bool, error) {
	*c.nodes += min(n.Depth, 1)
	for _, plan := range c.plans {
		outside := slices.ContainsFunc(c.stated(plan), func(p decomp.Pick) bool { return !obeys(p.Choices, c.grid.latest[p.Subproblem]) })
		if v, _ := outcome(c.whole, c.truth, plan); !outside && sign(c.truth)*(v-n.Bound) > slack(c.whole) {
			c.Errorf("a node at depth %d has the bound %v, and a plan worth %v", n.Depth, n.Bound, v)
		}
	}
	return false, nil
}

// value returns what a plan of the stated problem is worth in the true one.
func (c *trial) value(plan []decomp.Pick) float64 {
	plan, copies := slices.Clone(plan), 0.0
	for k, pick := range plan {
		if plan[k].Choices, copies = []int32{int32(itemOf(pick.Choices))}, copies+pick.Share; pick.Share != math.Round(pick.Share) {
			return math.NaN()
		}
	}
	if int(copies) != len(c.whole) {
		return math.NaN()
	}
	v, _ := outcome(c.grid.menu, c.truth, plan)
	return v
}

func TestEverySwitchMatchesBruteForce(t *testing.T) {
	masters(t, func(t *testing.T, factory master.Factory) {
		t.Helper()
		nodes, used := 0, make(map[string]int)
		for seed := range uint64(trials) {
			c := newTrial(t, rand.New(rand.NewPCG(seed, 9)))
			want := bruteForce(c.whole, c.truth)
			c.nodes, c.opts.Master, c.opts.Progress = &nodes, factory, watch(t, c.whole, c.truth, want)
			r, err := decomp.PriceAndBranch(t.Context(), &c.problem, c.opts)
			switch {
			case err != nil:
				t.Error(err)
			case math.IsNaN(want) && r.Status != decomp.Infeasible:
				t.Errorf("%s, want infeasible", r.Status)
			case !math.IsNaN(want) && (r.Status != decomp.Optimal || !near(c.whole, c.value(r.Plan), want) || !near(c.whole, r.Objective, want) || !near(c.whole, r.Bound, want)):
				t.Errorf("%s at %v under %v, with a plan worth %v; want %v", r.Status, r.Objective, r.Bound, c.value(r.Plan), want)
			}
			if t.Failed() {
				t.Fatalf("seed %d: %+v under %+v", seed, c.problem, c.opts)
			}
			for _, line := range r.Statistics {
				if used[line.Name]++; slices.Contains(c.opts.Without, decomp.HeuristicName(line.Name)) {
					t.Errorf("seed %d: %s ran though it was switched off", seed, line.Name)
				}
			}
		}
		if nodes < trials/10 || used["tree"] < trials/10 || used["enumeration"] < trials/10 || used[string(decomp.Diving)] < trials/10 {
			t.Errorf("the trials test too little: %d nodes were audited, and the searches ran %v times", nodes, used)
		}
	})
}

// Beyond some number of cuts, a master that can solve a MIP takes enumeration over.
func TestManyCutsGoToTheMastersMIP(t *testing.T) {
	testenv.HiGHS(t)
	used := 0
	for seed := range uint64(trials / 8) {
		c := newTrial(t, rand.New(rand.NewPCG(seed, 10)))
		c.opts.Master, c.opts.Variant, c.opts.Heuristics, c.opts.Without = master.HiGHS, decomp.Variant{}, nil, decomp.HeuristicNames()
		for k := range 200 {
			c.opts.Cuts = append(c.opts.Cuts, &decomp.Cut{Terms: []pricing.Term{{Factor: 1}}, Min: -inf, Max: float64(1000 + k)})
		}
		want := bruteForce(c.whole, c.truth)
		c.opts.Progress = watch(t, c.whole, c.truth, want)
		r := solve(t, decomp.PriceAndBranch, &c.problem, c.opts)
		if math.IsNaN(want) != (r.Status == decomp.Infeasible) || !math.IsNaN(want) && (r.Status != decomp.Optimal || !near(c.whole, c.value(r.Plan), want)) {
			t.Fatalf("seed %d: %s at %v, want %v", seed, r.Status, r.Objective, want)
		}
		if slices.ContainsFunc(r.Statistics, func(s decomp.Statistic) bool { return s.Name == "master-mip" }) {
			used++
		}
	}
	if used < trials/80 {
		t.Errorf("only %d trials came to the MIP", used)
	}
}

// A thousand identical subproblems take no more calls than one.
func TestCountsArePricedOnce(t *testing.T) {
	s := &spy{menu: menu{{{5, 3}, {2, 1}, {0, 0}}, {{7, 4}, {0, 0}}}}
	r := solve(t, decomp.PriceAndBranch, &decomp.Problem{Subproblems: s, Counts: []int{5000, 1000}, Whole: true, Rows: []decomp.Row{{Min: -inf, Max: 12_001}}}, decomp.Options{Threads: 1})
	if r.Status != decomp.Optimal || r.Objective != 21_501 || r.LPBound < 21_501.4 || len(s.seen) > 500 {
		t.Errorf("%s at %v under an LP of %v, after %d calls", r.Status, r.Objective, r.LPBound, len(s.seen))
	}
}

func TestColumnsFromAnotherProblemAreConfirmed(t *testing.T) {
	c := &grid{menu: menu{{{1, 1}, {2, 1}, {9, 1}}}, shown: 1}
	p := &decomp.Problem{Subproblems: without{c, 3}, Rows: []decomp.Row{{Min: -inf, Max: 3}}}
	if r := solve(t, decomp.PriceAndBranch, p, decomp.Options{Columns: []decomp.Pick{{Choices: choicesOf(2)}}}); r.Objective != 2 {
		t.Errorf("the plan is worth %v, by a column that is no solution", r.Objective)
	}
}

// without is a grid in which one choice is never allowed.
type without struct {
	*grid
	choice int32
}

func (w without) NewPricer() pricing.Pricer { return withoutPricer{w.grid.NewPricer(), w.choice} }

type withoutPricer struct {
	pricing.Pricer
	choice int32
}

func (p withoutPricer) Price(ctx context.Context, i int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	r.Forbid = append(slices.Clip(r.Forbid), p.choice)
	return p.Pricer.Price(ctx, i, r, dst)
}

func TestALazyRowThatHoldsCutsNothingOff(t *testing.T) {
	always := separatorFunc(func([]decomp.Pick) []*decomp.Cut {
		return []*decomp.Cut{{Terms: []pricing.Term{{Subproblem: 0, Variable: 1, Factor: 1}, {Subproblem: 1, Variable: 1, Factor: 1}}, Min: -inf, Max: 1}}
	})
	p := &decomp.Problem{Subproblems: &grid{menu: menu{{{0}, {3}}, {{0}, {4}}}}, Lazy: []decomp.Separator{always}}
	if r := solve(t, decomp.PriceAndBranch, p, decomp.Options{}); r.Status != decomp.Optimal || r.Objective != 4 {
		t.Errorf("%s at %v, want 4", r.Status, r.Objective)
	}
}

// A spy records the prices of each call, and may spoil the answer for subproblem 3.
type spy struct {
	menu
	seen  []pricing.Prices
	spoil func(bound *float64) error
}

func (s *spy) NewPricer() pricing.Pricer { return &spyPricer{menuPricer{menu: s.menu}, s} }

type spyPricer struct {
	menuPricer
	spy *spy
}

func (p *spyPricer) Price(ctx context.Context, i int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	p.spy.seen = append(p.spy.seen, p.prices)
	choices, bound, err := p.menuPricer.Price(ctx, i, r, dst)
	if i == 3 && p.spy.spoil != nil {
		err = p.spy.spoil(&bound)
	}
	return choices, bound, err
}

func knapsacks() (menu, []decomp.Row) {
	rng, m := rand.New(rand.NewPCG(3, 3)), make(menu, 40)
	for i := range m {
		for range 4 {
			a, b := rng.Float64(), rng.Float64()
			m[i] = append(m[i], []float64{a + b + rng.Float64()/3, a, b})
		}
	}
	return m, []decomp.Row{{Min: -inf, Max: 19}, {Min: -inf, Max: 19}}
}

func TestPricesAreOnlyThoseDocumented(t *testing.T) {
	m, rows := knapsacks()
	s := &spy{menu: m}
	r := solve(t, decomp.ColumnGeneration, &decomp.Problem{Subproblems: s, Rows: rows}, decomp.Options{Threads: 1})
	if len(s.seen) > (r.Iterations+1)*len(m) || slices.ContainsFunc(s.seen, func(p pricing.Prices) bool { return p.Objective < 0 || slices.Min(p.Rows) < 0 }) {
		t.Errorf("%d calls in %d iterations of %d subproblems, or a price of the wrong sign", len(s.seen), r.Iterations, len(m))
	}
}

func TestAFaultyPricerIsNamed(t *testing.T) {
	m, rows := knapsacks()
	broken := errors.New("the licence server is down")
	shift := func(by float64) func(*float64) error {
		return func(bound *float64) error { *bound += by; return nil }
	}
	for want, spoil := range map[string]func(*float64) error{
		"is down":       func(*float64) error { return broken },
		"deadline":      func(*float64) error { return context.DeadlineExceeded },
		"panicked":      func(*float64) error { panic("index out of range") },
		"reduced value": shift(-5),
		"bound NaN":     shift(math.NaN()),
	} {
		for k, with := range []method{decomp.ColumnGeneration, decomp.PriceAndBranch, decomp.BranchAndPrice, decomp.Lagrangian} {
			for _, after := range []int{0, 3} { // good answers
				calls := 0
				s := &spy{menu: m, spoil: func(bound *float64) error {
					if calls++; calls <= after {
						return nil
					}
					return spoil(bound)
				}}
				_, err := with(t.Context(), &decomp.Problem{Subproblems: s, Rows: rows}, decomp.Options{Threads: 1})
				if err == nil || !strings.Contains(err.Error(), "subproblem 3") || !strings.Contains(err.Error(), want) || want == "is down" && !errors.Is(err, broken) {
					t.Errorf("method %d, after %d calls: got %v, want %q", k, after, err, want)
				}
			}
		}
	}
}

func TestABudgetStopsARunWhereverItIsRun(t *testing.T) {
	m, rows := knapsacks()
	for _, budget := range []decomp.Budget{{Iterations: 3}, {Nodes: 5}, {Work: 1_000_000}} {
		p := &decomp.Problem{Subproblems: m, Rows: rows}
		one, two := solve(t, decomp.BranchAndPrice, p, decomp.Options{Budget: budget, Threads: 1}), solve(t, decomp.BranchAndPrice, p, decomp.Options{Budget: budget, Threads: 2})
		if one.Stop != decomp.WorkLimit || one.Status == decomp.Optimal || one.Work != two.Work || one.Bound != two.Bound ||
			budget.Nodes > 0 && one.Nodes != budget.Nodes || budget.Iterations > 0 && one.Iterations != budget.Iterations {
			t.Errorf("%+v gives %+v, and on two threads %+v", budget, one, two)
		}
	}
}

func TestAnIncumbentMustBeMadeOfSolutions(t *testing.T) {
	p := &decomp.Problem{Subproblems: menu{{{1, 1}, {2, 5}}, {{1, 1}}}, Rows: []decomp.Row{{Min: -inf, Max: 3}}}
	pick := func(i int, choice int32) decomp.Pick {
		return decomp.Pick{Subproblem: i, Choices: []int32{choice}, Share: 1}
	}
	for want, plan := range map[string][]decomp.Pick{"subproblem 1 the choices [4]": {pick(0, 0), pick(1, 4)}, "0 solutions of subproblem 1": {pick(0, 0)}} {
		if _, err := decomp.PriceAndBranch(t.Context(), p, decomp.Options{Incumbent: plan}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if r := solve(t, decomp.PriceAndBranch, p, decomp.Options{Incumbent: []decomp.Pick{pick(0, 1), pick(1, 0)}}); r.Objective != 2 {
		t.Errorf("an incumbent that misses a row leads to %v", r.Objective)
	}
}
