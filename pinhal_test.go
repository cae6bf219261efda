package pinhal_test

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/testenv"
)

func solve(t *testing.T, p *instance.Problem, opts pinhal.Options) *pinhal.Result {
	t.Helper()
	// No test needs this long, so a search that fails to end fails its test.
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	r, err := pinhal.Solve(ctx, p, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// long skips a test that adds nothing under the race detector but time.
func long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("too long for -short")
	}
}

func says(t *testing.T, c *pinhal.Conflict, phrases ...string) {
	t.Helper()
	text := strings.Join(c.Advice, "\n")
	for _, clash := range c.Clashes {
		text += "\n" + clash.Message
	}
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("the conflict does not say %q:\n%s", phrase, text)
		}
	}
}

// forest returns a synthetic forest under the usual three targets.
func forest(t *testing.T, stands int, seed uint64, flow, age, resistance float64) (*instance.Problem, *instance.Simulator) {
	t.Helper()
	f, err := instance.Generate(stands, seed)
	if err != nil {
		t.Fatal(err)
	}
	simulator := instance.NewSimulator()
	simulator.Strata[0].Rules.Extended = true
	return &instance.Problem{Forest: f, Catalogue: simulator, Constraints: []instance.Constraint{
		{Name: "flow", Output: instance.Volume, Flow: &instance.Flow{Down: flow, Up: flow}},
		{Name: "ending age", Output: instance.EndingAge, Mean: true, Min: []float64{age}},
		{Name: "resistance", Output: instance.AdjustedResistance, Mean: true, Min: []float64{resistance}},
	}}, simulator
}

// bruteForce evaluates every plan that could be the best, and returns the best value or NaN.
func bruteForce(t *testing.T, p *instance.Problem) float64 {
	t.Helper()
	table := &instance.Table{Columns: p.Catalogue.Layout(), Start: make([]int, len(p.Forest.Stands)+1)}
	err := p.Prescriptions(t.Context(), func(stand int, name string, values []float64) error {
		table.Names, table.Values = append(table.Names, name), append(table.Values, values...)
		table.Start[stand+1] = len(table.Names)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	listed := *p
	listed.Catalogue = table
	sign := map[bool]float64{false: 1, true: -1}[p.Objective.Minimize]
	best := math.NaN()
	for _, c := range candidates(&listed, table, sign) {
		if c.ceiling < sign*best {
			break
		}
		if e := orFatal(listed.Evaluate(t.Context(), c.plan, 1))(t); e.Feasible && !(sign*e.Objective <= sign*best) {
			best = e.Objective
		}
	}
	return best
}

// A candidate is a plan, and the most that its value times the objective's sign can be.
type candidate struct {
	plan    instance.Plan
	ceiling float64
}

// candidates returns every plan of a table, the highest ceiling first.
func candidates(p *instance.Problem, table *instance.Table, sign float64) []candidate {
	const rounding = 1e-9
	layout, all := table.Columns, []candidate{{}}
	for i, stand := range p.Forest.Stands {
		var longer []candidate
		for row := table.Start[i]; row < table.Start[i+1]; row++ {
			most := math.Inf(1)
			if p.Objective == (instance.Objective{Minimize: sign < 0}) { // penalties only take from a plain NPV
				npv := stand.Area * table.Values[row*layout.Width()+layout.Offset(layout.Index(instance.NPV))]
				most = sign*npv + rounding*math.Abs(npv)
			}
			for _, c := range all {
				longer = append(longer, candidate{append(slices.Clip(c.plan), instance.Assignment{Stand: i, Prescription: table.Names[row], Share: 1}), c.ceiling + most})
			}
		}
		all = longer
	}
	slices.SortFunc(all, func(a, b candidate) int { return cmp.Compare(b.ceiling, a.ceiling) })
	return all
}

func TestTinyForestsMatchBruteForce(t *testing.T) {
	long(t)
	feasible := 0
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 1))
		p, simulator := forest(t, 3, seed, 0.6+2*rng.Float64(), 20+20*rng.Float64(), 0.8+0.1*rng.Float64())
		simulator.Horizon.Periods = 3
		p.Objective.Minimize = seed%5 == 0
		if seed%3 == 0 {
			p.Constraints[2].Penalty = 1e6
		}
		want := bruteForce(t, p)
		for _, variant := range []decomp.Variant{{}, {OneLevel: true}} {
			r := solve(t, p, pinhal.Options{Variant: variant})
			if math.IsNaN(want) && r.Status != decomp.Infeasible ||
				!math.IsNaN(want) && (r.Status != decomp.Optimal || math.Abs(r.Objective-want) > 1e-9*math.Abs(want) || r.Gap != 0) {
				t.Errorf("seed %d, %+v: %s at %v with gap %v, want %v", seed, variant, r.Status, r.Objective, r.Gap, want)
			}
		}
		if !math.IsNaN(want) {
			feasible++
		}
	}
	if feasible < 6 || feasible == 20 {
		t.Errorf("%d of the forests were feasible", feasible)
	}
}

// On forests too large for brute force, each method's plan must stay under every
// other's bound, at every moment.
func TestMethodsAgree(t *testing.T) {
	long(t)
	testenv.HiGHS(t)
	for seed := range uint64(4) {
		p, simulator := forest(t, 14, seed, 0.5, 30, 0.885)
		simulator.Strata[0].Rules.RotationMax = math.Inf(1)
		optimum := solve(t, p, pinhal.Options{Method: pinhal.MIP})
		lp := solve(t, p, pinhal.Options{Method: pinhal.MIP, LPOnly: true})
		if optimum.Status != decomp.Optimal {
			t.Fatalf("seed %d: HiGHS ends %s", seed, optimum.Status)
		}
		slack := 1e-7 * optimum.Objective
		for _, opts := range []pinhal.Options{
			{},
			{Gap: 2e-3},
			{Master: pinhal.HiGHS},
			{Method: pinhal.Lagrangian},
			{Variant: decomp.Variant{GeneratedOnly: true}},
			{Variant: decomp.Variant{OneLevel: true}, Gap: 1e-3},
		} {
			r := solve(t, p, opts)
			for _, at := range r.Trace {
				if at.Bound < optimum.Objective-slack || at.Objective > optimum.Objective+slack {
					t.Errorf("seed %d, %+v: %+v is on the wrong side of %v", seed, opts, at, optimum.Objective)
				}
			}
			if opts.Method == pinhal.Lagrangian {
				if r.Plan == nil || r.LPBound < lp.Objective-slack || r.LPBound > lp.Objective*1.001 {
					t.Errorf("seed %d: the Lagrangian method is %s under %v, and the LP is %v", seed, r.Status, r.LPBound, lp.Objective)
				}
			} else if math.Abs(r.LPBound-lp.Objective) > slack || r.Status != decomp.Optimal && !opts.Variant.GeneratedOnly {
				t.Errorf("seed %d, %+v: %s with LP %v, want %v", seed, opts, r.Status, r.LPBound, lp.Objective)
			}
		}
	}
}

func TestThreadsDoNotChangeThePlan(t *testing.T) {
	for _, stands := range []int{393, 3000} {
		p, _ := forest(t, stands, 2, 0.25, 40, 0.89)
		one, two := solve(t, p, pinhal.Options{Gap: 1e-4, Threads: 1}), solve(t, p, pinhal.Options{Gap: 1e-4, Threads: 2})
		if one.Status != decomp.Optimal || !reflect.DeepEqual(one.Plan, two.Plan) || one.Bound != two.Bound || one.Nodes != two.Nodes {
			t.Errorf("%d stands: %v under %v on one thread, and %v under %v on two", stands, one.Objective, one.Bound, two.Objective, two.Bound)
		}
	}
}

// Among few stands the fuel work cannot make up for a harvest, and the coarse level
// alone would not close the gap.
func TestSmallForestsEnd(t *testing.T) {
	long(t)
	for seed := range uint64(12) {
		p, _ := forest(t, 12+int(seed), seed, 0.4, 30, 0.9)
		if r := solve(t, p, pinhal.Options{Gap: 1e-4}); r.Stop != decomp.Finished {
			t.Errorf("seed %d: %s, %s, with gap %v", seed, r.Status, r.Stop, r.Gap)
		}
	}
}

// Many tight rows defeat a plain dive.
func TestManyRows(t *testing.T) {
	long(t)
	long, simulator := forest(t, 200, 2, 0.25, 40, 0.88)
	simulator.Horizon.Periods, simulator.Strata[0].Rules.RotationMax = 12, math.Inf(1)

	zoned, _ := forest(t, 1000, 1, 0.25, 40, 0.88)
	for zone := range int32(10) {
		c := instance.Constraint{Output: instance.Volume, Flow: &instance.Flow{Down: 0.25, Up: 0.25}}
		for i := range int32(100) {
			c.Stands = append(c.Stands, 100*zone+i)
		}
		zoned.Constraints = append(zoned.Constraints, c)
	}
	for name, p := range map[string]*instance.Problem{"12 periods": long, "10 zones": zoned} {
		if r := solve(t, p, pinhal.Options{Gap: 3e-3}); r.Status != decomp.Optimal {
			t.Errorf("%s: %s with gap %v", name, r.Status, r.Gap)
		}
	}
}

func TestLPOnlySplitsFewStands(t *testing.T) {
	p, _ := forest(t, 100, 2, 0.25, 40, 0.89)
	r := solve(t, p, pinhal.Options{LPOnly: true})
	if split := len(r.Plan) - 100; r.Status != decomp.Optimal || r.Gap > 1e-9 || split < 1 || split > len(r.Rows) {
		t.Errorf("%s with gap %v and %d more assignments than stands", r.Status, r.Gap, split)
	}
}

func TestRunnersUp(t *testing.T) {
	p, _ := forest(t, 60, 2, 0.25, 40, 0.88)
	r := solve(t, p, pinhal.Options{Gap: 1e-2, RunnersUp: 10})
	if len(r.RunnersUp) != 10 {
		t.Fatalf("%d runners-up, want 10", len(r.RunnersUp))
	}
	for i, runner := range r.RunnersUp {
		plan := append(instance.Plan(nil), r.Plan...)
		plan[i].Prescription = runner.Prescription
		e, err := p.Evaluate(t.Context(), plan, 1)
		if err != nil {
			t.Fatal(err)
		}
		cost := r.Objective - e.Objective
		for k, price := range r.ShadowPrices {
			cost += price * (e.Rows[k].Value - r.Evaluation.Rows[k].Value)
		}
		if runner.Prescription == r.Plan[i].Prescription || math.Abs(e.Objective-r.Objective-runner.Change) > 1e-3 || math.Abs(cost-runner.Cost) > 1e-2 {
			t.Errorf("stand %d: %+v, but the change is %v and the cost %v", i, runner, e.Objective-r.Objective, cost)
		}
	}
}

func TestOldForestIsExplained(t *testing.T) {
	p, _ := forest(t, 40, 1, 0.25, 40, 0.7)
	for i := range 30 {
		p.Forest.Stands[i].Age = 95
	}
	r := solve(t, p, pinhal.DefaultOptions())
	if r.Status != decomp.Infeasible {
		t.Fatalf("%s, want infeasible", r.Status)
	}
	says(t, r.Conflict, "flow: fall from period 1 to 2 may be at most 25%", "force a clearcut in period 1 on 3", "raise prescriptions.rotation_max")
}

// Period 1 has a forced clearcut, but it is the tie to the past that keeps it high.
func TestForcedCutsAreNotBlamedForATie(t *testing.T) {
	p, _ := forest(t, 40, 1, 0.25, 40, 0)
	p.Forest.Stands[0].Age = 95
	from := 150000.0
	p.Constraints[0].Flow.From = &from
	r := solve(t, p, pinhal.DefaultOptions())
	if r.Status != decomp.Infeasible {
		t.Fatalf("%s, want infeasible", r.Status)
	}
	says(t, r.Conflict, "fall from the past period", "fall from period 1 to 2", "Relax one of these at least as far", "more may have to give")
	if advice := strings.Join(r.Conflict.Advice, "\n"); strings.Contains(advice, "rotation_max") {
		t.Errorf("the advice is:\n%s", advice)
	}
}

func TestTableConflicts(t *testing.T) {
	// Stands of 10 and 30 m³, each cut in one of two periods.
	p := &instance.Problem{
		Forest:    &instance.Forest{Stands: []instance.Stand{{ID: "a", Area: 1}, {ID: "b", Area: 1}}},
		Objective: instance.Objective{Output: instance.Volume},
		Catalogue: &instance.Table{
			Columns: instance.Layout{Outputs: []instance.Output{{Name: instance.Volume, PerPeriod: true}}, Periods: 2},
			Start:   []int{0, 2, 4}, Names: []string{"early", "late", "early", "late"}, Values: []float64{10, 0, 0, 10, 30, 0, 0, 30},
		},
	}
	p.Constraints = []instance.Constraint{{Output: instance.Volume, Flow: &instance.Flow{}}}
	r := solve(t, p, pinhal.DefaultOptions())
	if r.Status != decomp.Infeasible || !r.Conflict.WholeStands || math.Abs(r.LPBound-40) > 1e-6 {
		t.Fatalf("%s with LP bound %v and %+v", r.Status, r.LPBound, r.Conflict)
	}
	says(t, r.Conflict, "could be met by splitting stands", "by at least 20")

	p.Constraints = []instance.Constraint{{Output: instance.Volume, Min: []float64{90, 0}}}
	says(t, solve(t, p, pinhal.DefaultOptions()).Conflict, "volume in period 1 can reach at most 40, against a limit of 90 (50 short)")

	p.Constraints = []instance.Constraint{{Output: instance.Volume, Min: []float64{35, 15}}}
	says(t, solve(t, p, pinhal.DefaultOptions()).Conflict,
		"period 1 can reach at most 25 while the others hold", "period 2 can reach at most 5 while the others hold")
}

func TestLimitsAreNotVerdicts(t *testing.T) {
	p, _ := forest(t, 393, 2, 0.25, 40, 0.89)
	if r := solve(t, p, pinhal.Options{TimeLimit: time.Nanosecond}); r.Status != decomp.NoPlan || r.Stop != decomp.TimeLimit || r.Plan != nil {
		t.Errorf("with no time: %s, %s", r.Status, r.Stop)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := pinhal.Solve(ctx, p, pinhal.Options{Progress: func(now decomp.Progress) {
		if !math.IsNaN(now.Objective) {
			cancel()
		}
	}})
	if err != nil || r.Status != decomp.Feasible || r.Stop != decomp.Interrupted || !r.Evaluation.Feasible || !(r.Gap > 0) {
		t.Errorf("interrupted at the first plan: %+v, %v", r, err)
	}
}

func TestBadOptionsAreFaults(t *testing.T) {
	p, _ := forest(t, 3, 1, 1, 0, 0)
	_, err := pinhal.Solve(t.Context(), p, pinhal.Options{Gap: -1, Threads: -2, Method: "guess"})
	if !fault.Is(err) || strings.Count(err.Error(), "\n") != 2 {
		t.Errorf("got %v, want three faults", err)
	}
	for len(p.Constraints) < decomp.MaxRows {
		p.Constraints = append(p.Constraints, p.Constraints[0])
	}
	if _, err := pinhal.Solve(t.Context(), p, pinhal.Options{}); !fault.Is(err) || !strings.Contains(err.Error(), "at most 2500") {
		t.Errorf("too many rows give %v", err)
	}
	if _, err := pinhal.Solve(t.Context(), nil, pinhal.Options{}); !fault.Is(err) {
		t.Errorf("no problem gives %v", err)
	}
}

// table returns a problem of 1 ha stands. Each prescription is a value and an amount.
func table(constraint instance.Constraint, stands ...[][2]float64) *instance.Problem {
	t := &instance.Table{Columns: instance.Layout{Outputs: []instance.Output{{Name: instance.NPV}, {Name: "amount"}}, Periods: 1}, Start: []int{0}}
	constraint.Output = "amount"
	p := &instance.Problem{Forest: new(instance.Forest), Catalogue: t, Constraints: []instance.Constraint{constraint}}
	for i, prescriptions := range stands {
		p.Forest.Stands = append(p.Forest.Stands, instance.Stand{ID: strconv.Itoa(i), Area: 1})
		for k, values := range prescriptions {
			t.Names, t.Values = append(t.Names, strconv.Itoa(k)), append(t.Values, values[:]...)
		}
		t.Start = append(t.Start, len(t.Names))
	}
	return p
}

func TestConflictsAreToldTruly(t *testing.T) {
	type stand = [][2]float64
	between := func(lo, hi float64) instance.Constraint {
		return instance.Constraint{Min: []float64{lo}, Max: []float64{hi}}
	}
	sums := []stand{{{1, 4}, {2, -2}}, {{3, 0}, {1, 9}}} // -2, 4, 7 and 13
	flow := func(share, from, to float64) *instance.Problem {
		p := table(instance.Constraint{Flow: &instance.Flow{Down: share, Up: share}}, stand{{1, from}})
		table := p.Catalogue.(*instance.Table)
		table.Columns.Periods, table.Columns.Outputs[1].PerPeriod, table.Values = 2, true, append(table.Values, to)
		return p
	}
	even := func(changes ...float64) *instance.Problem { // one stand, from 100 in period 1
		p, share := flow(0, 100, 100), 0.0
		table := p.Catalogue.(*instance.Table)
		p.Constraints[0].Flow, p.Constraints[0].Even, table.Start[1], table.Names, table.Values = nil, &share, len(changes), nil, nil
		for _, change := range changes {
			table.Names, table.Values = append(table.Names, string(rune('a'+len(table.Names)))), append(table.Values, 1, 100, 100+change)
		}
		return p
	}
	for want, p := range map[string]*instance.Problem{
		"misses by at least 2": even(-2, 7),
		"misses by at least 3": even(-7, 3),
		"is exactly 5 in no plan of whole stands; the nearest give 4 and 7":     table(between(5, 5), sums...),
		"is from 9 to 12 in no plan of whole stands; the nearest give 7 and 13": table(between(9, 12), sums...),
		"can reach at most 13, against a limit of 14":                           table(between(14, 15), sums...),
		"can reach at most 0.6666, against a limit of 0.7 (0.0334 short)":       table(between(0.7, 1), stand{{1, 2.0 / 3}}),
		"cannot be less than 0.3334,":                                           table(between(0, 0.3), stand{{1, 1.0 / 3}}),
		"can reach at most -12,346,":                                            table(between(0, 1), stand{{1, -12345.1}}),
		"can reach at most 0.3,":                                                table(between(1, 2), stand{{1, 0.7 - 0.4}}),
		"can reach at most 0.99999,":                                            table(between(1, 2), stand{{1, 0.999991}}),
		"from 500 to 398, a fall of 20.4%":                                      flow(0.2, 500, 398),
		"from 100,000 to 120,001, a rise of 20.001%":                            flow(0.2, 100_000, 120_001),
		"needs at least 0.8 times the earlier amount":                           flow(0.2, -50, -50),
		"A flow cannot hold for negative amounts":                               flow(0.2, -50, -50),
	} {
		says(t, solve(t, p, pinhal.Options{}).Conflict, want)
	}
}

func TestAwkwardNumbers(t *testing.T) {
	type stand = [][2]float64
	cases := map[string]*instance.Problem{
		"noise in place of 0": table(instance.Constraint{Max: []float64{0}}, stand{{5, 1e-13}, {9, 300}}, stand{{2, 0}, {8, 200}}),
		"a prohibitive value": table(instance.Constraint{Max: []float64{7}},
			stand{{10, 5}, {4, 2}, {-1e12, 0}}, stand{{9, 4}, {1, 1}}, stand{{7, 3}, {0, 0}, {3, 1}}),
		"a prohibitive penalty": table(instance.Constraint{Min: []float64{600}, Max: []float64{600}, Penalty: 1e9},
			stand{{10, 500}, {4, 200}}, stand{{9, 400}, {1, 100}}, stand{{7, 300}, {0.5, 0}, {3, 100}}),
	}
	for name, p := range cases {
		want := bruteForce(t, p)
		if r := solve(t, p, pinhal.Options{}); r.Status != decomp.Optimal || r.Objective != want || r.Bound != want {
			t.Errorf("%s: %s at %v under %v, want %v", name, r.Status, r.Objective, r.Bound, want)
		}
		if r := solve(t, p, pinhal.Options{LPOnly: true}); r.Status != decomp.Optimal || r.Bound < want-1e-6 {
			t.Errorf("%s: the LP is %s under %v", name, r.Status, r.Bound)
		}
	}
}

func TestLocksHoldInTheLP(t *testing.T) {
	p, simulator := forest(t, 40, 2, 0.5, 20, 0.8)
	free := solve(t, p, pinhal.Options{LPOnly: true})
	for _, a := range free.Plan {
		simulator.Locks = append(simulator.Locks, instance.Lock{Stand: a.Stand, Prescription: a.Prescription, Forbid: true, Period: instance.EveryPeriod})
	}
	locked := solve(t, p, pinhal.Options{LPOnly: true})
	if free.Status != decomp.Optimal || locked.Status != decomp.Optimal {
		t.Fatalf("the LP is %s, and %s with locks", free.Status, locked.Status)
	}
	for _, a := range locked.Plan {
		for _, lock := range simulator.Locks {
			if lock.Stand == a.Stand && lock.Prescription == a.Prescription {
				t.Errorf("stand %d has a share of %s, which is forbidden", a.Stand, a.Prescription)
			}
		}
	}
}
