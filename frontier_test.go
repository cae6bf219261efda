package pinhal_test

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/testenv"
)

func trace(t *testing.T, p *instance.Problem, change func(*pinhal.FrontierOptions)) *pinhal.Frontier {
	t.Helper()
	opts := pinhal.DefaultFrontierOptions()
	change(&opts)
	f, err := pinhal.TraceFrontier(t.Context(), p, opts)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// limited returns p with one more constraint, which keeps the axis at a value or better.
func limited(p *instance.Problem, axis pinhal.Axis, value float64) *instance.Problem {
	c := instance.Constraint{Output: axis.Output, Mean: axis.Mean, Stands: axis.Stands, Periods: axis.Periods, Min: []float64{value}}
	if axis.Minimize {
		c.Min, c.Max = nil, c.Min
	}
	q := *p
	q.Constraints = append(slices.Clip(p.Constraints), c)
	return &q
}

// checkPoints requires each plan to hold at the value that it claims, and to trade
// objective for the axis against the one before.
func checkPoints(t *testing.T, p *instance.Problem, axis pinhal.Axis, points []pinhal.Point) {
	t.Helper()
	for k, point := range points {
		e, err := limited(p, axis, point.Reached).Evaluate(t.Context(), point.Plan, 1)
		if err != nil || !e.Feasible || e.Objective != point.Objective {
			t.Fatalf("point %d, worth %v at %v, evaluates to %+v, %v", k, point.Objective, point.Reached, e, err)
		}
		if k > 0 && (point.Reached > points[k-1].Reached == axis.Minimize || point.Objective > points[k-1].Objective != p.Objective.Minimize) {
			t.Errorf("point %d, worth %v at %v, follows %v at %v", k, point.Objective, point.Reached, points[k-1].Objective, points[k-1].Reached)
		}
	}
}

func TestTinyFrontiersMatchBruteForce(t *testing.T) {
	long(t)
	axes := []pinhal.Axis{
		{Output: instance.AdjustedResistance, Mean: true}, {Output: instance.AdjustedResistance, Mean: true, Stands: []int32{1}},
		{Output: instance.Cost, Minimize: true}, {Output: instance.EndingAge, Mean: true}, {Output: instance.Volume},
		{Output: instance.StandingVolume, Periods: []int{1}},
	}
	curves := 0
	for seed := range uint64(40) {
		rng, axis := rand.New(rand.NewPCG(seed, 2)), axes[seed%5]
		if seed%10 == 9 {
			axis = axes[5]
		}
		p, simulator := forest(t, 3, seed, 0.7+2*rng.Float64(), 0, 0)
		simulator.Horizon.Periods, p.Constraints, p.Objective.Minimize = 2, p.Constraints[:seed%2], seed%7 == 6
		f := trace(t, p, func(o *pinhal.FrontierOptions) { o.Axis, o.Points, o.Gap = axis, 4, 0 })
		if math.IsNaN(bruteForce(t, p)) {
			if f.Status != decomp.Infeasible || f.Conflict == nil {
				t.Errorf("seed %d: %s, want infeasible", seed, f.Status)
			}
			continue
		}
		if f.Status != decomp.Optimal {
			t.Fatalf("seed %d: %s", seed, f.Status)
		}
		checkPoints(t, p, axis, f.Points)
		for _, point := range f.Points {
			if best := bruteForce(t, limited(p, axis, point.Target)); math.Abs(best-point.Bound) > 1e-9*math.Abs(best) || point.Gap != 0 {
				t.Errorf("seed %d: at %v the bound is %v with gap %v, and the best plan %v", seed, point.Target, point.Bound, point.Gap, best)
			}
		}
		first, last := f.Points[0].Reached, f.Points[len(f.Points)-1].Reached
		nudge := 1e-6 * math.Max(math.Abs(f.Limit), 1)
		if axis.Minimize {
			nudge = -nudge
		}
		for what, beyond := range map[string]float64{"the limit": f.Limit + nudge, "the last point": last + 0.1*(f.Limit-first) + nudge} {
			if best := bruteForce(t, limited(p, axis, beyond)); !math.IsNaN(best) {
				t.Errorf("seed %d: a plan worth %v reaches %v, well past %s", seed, best, beyond, what)
			}
		}
		if len(f.Points) > 2 {
			curves++
		}
	}
	if curves < 12 {
		t.Errorf("only %d frontiers have more than their ends", curves)
	}
}

func TestFrontierIsEvenAndTheSameOnAnyThreads(t *testing.T) {
	for _, stands := range []int{300, 2500} { // the larger takes its prices from samples
		if stands > 300 && testing.Short() {
			continue
		}
		p, _ := forest(t, stands, 2, 0.25, 40, 0.99) // the frontier's targets replace that resistance
		options := func(threads int) func(*pinhal.FrontierOptions) {
			return func(o *pinhal.FrontierOptions) { o.Points, o.Gap, o.Threads = 6, 1e-3, threads }
		}
		f := trace(t, p, options(2))
		if f.Status != decomp.Optimal || len(f.Points) != 6 || !slices.Equal(f.Released, []int{2}) || len(f.Rows) != 7 {
			t.Fatalf("%s, with %d points and %d rows, releasing %v", f.Status, len(f.Points), len(f.Rows), f.Released)
		}
		if !reflect.DeepEqual(f, trace(t, p, options(1))) {
			t.Error("one thread gives another frontier")
		}
		p.Constraints = p.Constraints[:2]
		axis, span := pinhal.DefaultFrontierOptions().Axis, f.Limit-f.Points[0].Reached
		checkPoints(t, p, axis, f.Points)
		for k, point := range f.Points {
			lp := solve(t, limited(p, axis, point.Target), pinhal.Options{LPOnly: true})
			if point.Objective > lp.Objective || point.Bound > lp.Objective*(1+1e-9) || point.Gap > 1e-3 {
				t.Errorf("point %d is worth %v under %v, and its LP %v", k, point.Objective, point.Bound, lp.Objective)
			}
			if place := (point.Reached - f.Points[0].Reached) / span; math.Abs(place-float64(k)/5) > 0.1 {
				t.Errorf("point %d lies %.2f of the way", k, place)
			}
		}
	}
}

func TestFrontierKeepsSpatialRules(t *testing.T) {
	long(t)
	testenv.HiGHS(t)
	p, simulator := forest(t, 40, 3, 0.5, 30, 0)
	simulator.Strata[0].Rules.RotationMax = math.Inf(1)
	p.Constraints, p.Openings = p.Constraints[:2], instance.Openings{Adjacency: true}
	f := trace(t, p, func(o *pinhal.FrontierOptions) { o.Points, o.Gap = 3, 5e-3 })
	if len(f.Points) != 3 {
		t.Errorf("%s with %d points", f.Status, len(f.Points))
	}
	checkPoints(t, p, pinhal.DefaultFrontierOptions().Axis, f.Points)
}

func TestStoppedFrontierKeepsItsPoints(t *testing.T) {
	p, _ := forest(t, 300, 2, 0.25, 40, 0.89)
	for _, wanted := range []int{0, 1, 3} {
		ctx, cancel := context.WithCancel(t.Context())
		opts, made := pinhal.DefaultFrontierOptions(), 0
		opts.Gap, opts.Progress = 1e-3, func(pinhal.Point) {
			if made++; made == wanted {
				cancel()
			}
		}
		status := decomp.Feasible
		if wanted == 0 {
			status = decomp.NoPlan
			cancel()
		}
		f, err := pinhal.TraceFrontier(ctx, p, opts)
		if cancel(); err != nil || f.Status != status || f.Stop != decomp.Interrupted || len(f.Points) != wanted {
			t.Errorf("stopped after %d plans: %v, %s and %s with %d points", wanted, err, f.Status, f.Stop, len(f.Points))
		}
	}
}

func TestFrontierRefusesBadOptions(t *testing.T) {
	p, _ := forest(t, 5, 1, 1, 0, 0)
	for want, change := range map[string]func(*pinhal.FrontierOptions){
		"number of points": func(o *pinhal.FrontierOptions) { o.Points = 1 },
		"the gap":          func(o *pinhal.FrontierOptions) { o.Gap = -1 },
		`no output "wood"`: func(o *pinhal.FrontierOptions) { o.Axis.Output = "wood" },
		"against itself":   func(o *pinhal.FrontierOptions) { o.Axis.Output = instance.NPV },
		"stand index 9":    func(o *pinhal.FrontierOptions) { o.Axis.Stands = []int32{9} },
	} {
		opts := pinhal.DefaultFrontierOptions()
		change(&opts)
		if _, err := pinhal.TraceFrontier(t.Context(), p, opts); !fault.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a fault about %s", err, want)
		}
	}
}
