package spatial

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/mip"
	"github.com/pinhal/pinhal/internal/testenv"
)

func trySolve(ctx context.Context, t *testing.T, p *instance.Problem, opts Options) (*Result, error) {
	t.Helper()
	testenv.HiGHS(t)
	if err := p.Validate(); err != nil {
		t.Fatal(err)
	}
	lin, err := p.Linear(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	m, err := New(t.Context(), p, lin, opts.Threads)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	return m.Solve(ctx, opts)
}

func solve(t *testing.T, p *instance.Problem, opts Options) *Result {
	t.Helper()
	r, err := trySolve(t.Context(), t, p, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func solveWhole(t *testing.T, p *instance.Problem, form mip.Form, opts mip.Options) *mip.Result {
	t.Helper()
	testenv.HiGHS(t)
	m, err := mip.Build(t.Context(), p, form)
	if err != nil {
		t.Fatal(err)
	}
	r, err := m.Solve(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// near counts two NaNs, which stand for no plan, as equal.
func near(a, b float64) bool {
	return math.Abs(a-b) <= 1e-7*math.Abs(b) || math.IsNaN(a) && math.IsNaN(b)
}

// agree solves p to optimality, and holds the result and every bound on the way
// against its known value.
func agree(t *testing.T, seed uint64, p *instance.Problem, opts Options, want float64) {
	t.Helper()
	opts.Progress = func(now decomp.Progress) {
		if beaten := want - now.Bound; !math.IsNaN(beaten) && !near(now.Bound, want) && (beaten > 0) != p.Objective.Minimize {
			t.Errorf("seed %d: the bound %v in phase %s cuts off the optimum %v", seed, now.Bound, now.Phase, want)
		}
	}
	r, err := trySolve(t.Context(), t, p, opts)
	if err != nil {
		t.Fatalf("seed %d: %v", seed, err)
	}
	status := decomp.Optimal
	if math.IsNaN(want) {
		status = decomp.Infeasible
	}
	if r.Status != status || !near(r.Objective, want) {
		t.Errorf("seed %d: %s at %v, want %s at %v", seed, r.Status, r.Objective, status, want)
	}
	if d := r.Deadlock; d != nil && len(d.Places)+len(d.Rows) == 0 {
		t.Errorf("seed %d: the deadlock names nothing", seed)
	}
}

func TestTinyMapsAgreeWithBruteForce(t *testing.T) {
	if testing.Short() {
		t.Skip("takes some seconds")
	}
	feasible := 0.0
	const seeds = 48
	for seed := range uint64(seeds) {
		p := randomProblem(seed, 3, 2, 3)
		want := bruteForce(t, p)
		feasible += count(!math.IsNaN(want))
		agree(t, seed, p, Options{}, want)
		form := []mip.Form{mip.Condensed, mip.Paper}[seed/4%2]
		if got := solveWhole(t, p, form, mip.Options{}).Objective; !near(got, want) {
			t.Errorf("seed %d: the whole %s model gives %v, want %v", seed, form, got, want)
		}
	}
	if feasible < seeds/3 || feasible > seeds*0.9 {
		t.Errorf("%v of %d problems are feasible, which tests too little", feasible, seeds)
	}
}

func TestWindowsAgreeWithTheWholeModel(t *testing.T) {
	for seed := range uint64(8) {
		p := randomProblem(seed, 6, 3, 4)
		agree(t, seed, p, Options{}, solveWhole(t, p, mip.Condensed, mip.Options{}).Objective)
	}
}

// The volume algorithm proves nothing beyond its prices, but they come near the LP's.
func TestTheVolumeAlgorithmBracketsTheOptimum(t *testing.T) {
	for seed := range uint64(3) {
		p := generated(t, 150, seed)
		if p.Openings.Adjacency = seed == 0; seed == 1 {
			p.Openings.MaxArea = 50
		} else if seed == 2 {
			p.Constraints = append(p.Constraints, instance.Constraint{Output: instance.AdjustedResistance, Each: true, Min: []float64{0.72}})
		}
		const gap = 5e-3
		exact, r := solve(t, p, Options{Gap: gap / 5}), solve(t, p, Options{Gap: gap, ascend: true})
		if r.Status != decomp.Optimal || r.Bound < exact.Objective || r.Objective > exact.Bound || r.Bound-r.Objective > gap*r.Bound {
			t.Errorf("seed %d: %s at %v under %v, against %v under %v", seed, r.Status, r.Objective, r.Bound, exact.Objective, exact.Bound)
		}
	}
}

func TestTheLPIsTheWholeModels(t *testing.T) {
	for seed := range uint64(40) {
		p := randomProblem(seed, 5, 4, 4)
		agree(t, seed, p, Options{LPOnly: true}, solveWhole(t, p, mip.Condensed, mip.Options{LPOnly: true}).Objective)
	}
}

func generated(t *testing.T, stands int, seed uint64) *instance.Problem {
	t.Helper()
	f, err := instance.Generate(stands, seed)
	if err != nil {
		t.Fatal(err)
	}
	s := instance.NewSimulator()
	s.Strata[0].Rules.RotationMax = math.Inf(1)
	return &instance.Problem{Forest: f, Catalogue: s, Constraints: []instance.Constraint{
		{Output: instance.Volume, Flow: &instance.Flow{Down: 0.25, Up: 0.25}},
		{Output: instance.EndingAge, Mean: true, Min: []float64{40}},
	}}
}

func TestSimulatedStandsAgreeWithTheWholeModel(t *testing.T) {
	for seed := range uint64(9) {
		p := generated(t, 12, seed)
		p.Constraints[0].Flow = &instance.Flow{Down: 0.6, Up: 1}
		p.Forest.Stands[3].Age = 4
		switch p.Openings.GreenUp = 1 + int(seed/3); seed % 3 {
		case 0:
			p.Openings.Adjacency = true
		case 1:
			p.Openings.MaxArea = 45
			p.Constraints = append(p.Constraints, instance.Constraint{Output: instance.EndingAge, Each: true, Min: []float64{10}})
		case 2:
			p.Constraints = append(p.Constraints, instance.Constraint{Output: instance.AdjustedResistance, Each: true, Min: []float64{0.72}})
		}
		agree(t, seed, p, Options{}, solveWhole(t, p, mip.Condensed, mip.Options{}).Objective)
	}
}

func TestShadowPricesAreFiniteDifferences(t *testing.T) {
	const step = 1e-4
	for _, minimize := range []bool{false, true} {
		p := generated(t, 60, 1)
		p.Openings.Adjacency, p.Objective.Minimize = true, minimize
		p.Constraints[1].Min[0] = 58
		before := solve(t, p, Options{LPOnly: true})
		p.Constraints[1].Min[0] += step
		want := (solve(t, p, Options{LPOnly: true}).Objective - before.Objective) / step
		if got := before.Prices[len(before.Prices)-1]; !(math.Abs(got-want) <= 1e-3*math.Abs(want)+0.1) || !minimize && want == 0 {
			t.Errorf("minimize %v: the price is %v, want %v", minimize, got, want)
		}
	}
}

func TestThePlanDoesNotDependOnThreads(t *testing.T) {
	p := generated(t, 600, 2)
	p.Openings.MaxArea = 50
	one, two := solve(t, p, Options{Gap: 5e-4, Threads: 1}), solve(t, p, Options{Gap: 5e-4, Threads: 2})
	if one.Status != decomp.Optimal || !reflect.DeepEqual(one.Plan, two.Plan) {
		t.Errorf("%s at %v on one thread, and %v on two", one.Status, one.Objective, two.Objective)
	}
}

func TestAnInterruptKeepsThePlanAndTheBound(t *testing.T) {
	p := generated(t, 200, 3)
	p.Openings.Adjacency = true
	ctx, cancel := context.WithCancel(t.Context())
	r, err := trySolve(ctx, t, p, Options{Progress: func(now decomp.Progress) {
		if !math.IsNaN(now.Objective) {
			cancel()
		}
	}})
	if err != nil || r.Status != decomp.Feasible || r.Stop != decomp.Interrupted || !(r.Bound > r.Objective) {
		t.Errorf("got %+v, %v", r, err)
	}
	if r, err = trySolve(ctx, t, p, Options{}); err != nil || r.Status != decomp.NoPlan {
		t.Errorf("with no time: got %+v, %v", r, err)
	}
}

func TestADeadlockNamesStandsAndPeriods(t *testing.T) {
	for want, change := range map[string]func(*instance.Problem){
		"adjacency in period 1: stands a and b are neighbours":     func(p *instance.Problem) { p.Openings.Adjacency = true },
		"largest opening in period 1: stands a and b would have":   func(p *instance.Problem) { p.Openings.MaxArea = 35 },
		"largest opening in period 1: stand b has no prescription": func(p *instance.Problem) { p.Openings.MaxArea = 25 },
		"stand resistance in period 2: stand a can reach at most": func(p *instance.Problem) {
			p.Constraints = []instance.Constraint{{Output: instance.AdjustedResistance, Each: true, Min: []float64{0, 0.99, 0, 0}, Stands: []int32{0}}}
		},
	} {
		stand := func(id string, area float64, age int) instance.Stand {
			return instance.Stand{ID: id, Area: area, Perimeter: 2500, Age: age, SiteIndex: 20}
		}
		p := &instance.Problem{Catalogue: instance.NewSimulator(), Forest: &instance.Forest{
			Stands:  []instance.Stand{stand("a", 20, 75), stand("b", 30, 75), stand("c", 10, 20)},
			Borders: []instance.Border{{A: 0, B: 1, Length: 100}, {A: 1, B: 2, Length: 100}},
		}}
		change(p)
		if d := solve(t, p, Options{}).Deadlock; d == nil || len(d.Places) != 1 || !strings.HasPrefix(d.Places[0].Message, want) {
			t.Errorf("got %+v, want %q", d, want)
		}
	}
}

func TestAGreenUpLongerThanTheRotationIsRefused(t *testing.T) {
	p := generated(t, 20, 1)
	p.Catalogue.(*instance.Simulator).Horizon.Periods = 7
	p.Openings = instance.Openings{MaxArea: 1000, GreenUp: 6}
	if _, err := trySolve(t.Context(), t, p, Options{}); !errors.As(err, new(fault.Fault)) {
		t.Errorf("got %v", err)
	}
}

func TestReferenceCases(t *testing.T) {
	if testing.Short() {
		t.Skip("takes some seconds")
	}
	for _, c := range []struct {
		catalogue, rule string
		lp, plan        float64
	}{
		{"basic", "adjacency=true", 69_295_867.83, 69_288_986},
		{"basic", "max_opening_ha=50", 69_636_134.81, 69_629_917},
		{"extended", "stand_resistance=0.8", 70_095_650.50, 69_752_293},
	} {
		s, err := scenario.Load(t.Context(), testenv.Case(t, "leiria-like", "scenario.toml"), scenario.Options{
			Set: []string{"prescriptions.rotation_max=inf", "prescriptions.catalogue=" + c.catalogue, "neighbourhood." + c.rule},
		})
		if err != nil {
			t.Fatal(err)
		}
		if r := solve(t, s.Problem, Options{LPOnly: true}); r.Status != decomp.Optimal || !near(r.Objective, c.lp) {
			t.Errorf("%s: the LP is %s at %v, want %v", c.rule, r.Status, r.Objective, c.lp)
		}
		if r := solve(t, s.Problem, Options{Gap: 2e-4}); r.Status != decomp.Optimal || r.Bound < c.plan || !near(r.LPBound, c.lp) {
			t.Errorf("%s: %s with bounds %v and %v", c.rule, r.Status, r.Bound, r.LPBound)
		}
	}
}
