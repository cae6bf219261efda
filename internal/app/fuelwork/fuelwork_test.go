package fuelwork_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/fuelwork"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func forest(stands int, constraints ...instance.Constraint) (*instance.Problem, *instance.Simulator) {
	sim := instance.NewSimulator()
	sim.Losses = true
	return &instance.Problem{Forest: must(instance.Generate(stands, 4)), Catalogue: sim, Constraints: constraints}, sim
}

func account(t *testing.T, p *instance.Problem) (*fuelwork.Account, *pinhal.Result) {
	t.Helper()
	opts := pinhal.Options{LPOnly: true}
	r := must(pinhal.Solve(t.Context(), p, opts))
	return must(fuelwork.Find(t.Context(), p, opts, r)), r
}

var flow = instance.Constraint{Name: "flow", Output: instance.Volume, Flow: &instance.Flow{Down: 0.25, Up: 0.25}}

func TestAccountAgainstSeparateSolves(t *testing.T) {
	p, sim := forest(80, flow, instance.Constraint{Name: "resistance", Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.885}})
	a, r := account(t, p)
	near(t, "the value", a.Plan.Value, r.Objective, 1e-12)

	cost := &sim.Strata[0].Costs.Clearing
	*cost = 0
	near(t, "the clearing", a.Plan.Clearing, must(p.Evaluate(t.Context(), r.Plan, 1)).Objective-r.Objective, 1e-9)

	*cost, p.Constraints = 1e5, p.Constraints[:1] // too dear to be done
	_, none := account(t, p)
	near(t, "the value with no fuel work", a.NoFuelWork.Value, none.Objective, 1e-8)
	near(t, "the loss avoided", *a.Avoided, (r.Objective+a.Plan.Clearing-none.Objective)/a.Plan.Clearing, 1e-5)

	*cost, sim.BurnProbability = 167, make([]float64, 80)
	_, blind := account(t, p)
	for k := range blind.Plan {
		blind.Plan[k].AfterFire = ""
	}
	sim.BurnProbability = nil
	near(t, "the value as if nothing burnt", a.AsIfNoFire.Value, must(p.Evaluate(t.Context(), blind.Plan, 1)).Objective, 1e-6)
	if a.NoFuelWork.Burnt <= a.Plan.Burnt || !slices.Contains(a.NoFuelWork.Missed, "resistance in period 4") || len(a.Notes) > 0 {
		t.Errorf("got %+v beside %+v", a.NoFuelWork, a)
	}
}

func TestSampleStandsForALargeForest(t *testing.T) {
	p, sim := forest(15_000, flow)
	a, _ := account(t, p)
	sim.Strata[0].Costs.Clearing = 1e5
	none := must(pinhal.Solve(t.Context(), p, pinhal.Options{LPOnly: true}))
	if near(t, "the value with no fuel work", a.NoFuelWork.Value, none.Objective, 1e-3); a.Sample == 0 {
		t.Error("there was no sample")
	}
}

func TestTargetsAndLocksThatNeedFuelWork(t *testing.T) {
	p, sim := forest(60, flow, instance.Constraint{Name: "age", Output: instance.EndingAge, Mean: true, Min: []float64{33}})
	young := slices.IndexFunc(p.Forest.Stands, func(s instance.Stand) bool { return s.Age > 45 && s.Age < 60 })
	sim.Locks = []instance.Lock{{Stand: young, Period: 0, Operations: instance.SetOf(instance.CC)}}
	a, _ := account(t, p)
	if text := strings.Join(a.Sentences(), " "); a.NoFuelWork.Clearing == 0 || *a.Avoided <= 0 ||
		!strings.Contains(text, "keeps only those on flow") || !strings.Contains(text, "own harvests") {
		t.Errorf("got %+v: %s", a.NoFuelWork, text)
	}
}

// The paper's operations give the same account as data, and so does a clearing under another name.
func TestOwnOperations(t *testing.T) {
	p, sim := forest(25)
	sim.Strata[0].Rules.Extended = false
	want, _ := account(t, p)
	p.Catalogue = &instance.Silviculture{Models: sim}
	got, _ := account(t, p)
	near(t, "the clearing", got.Plan.Clearing, want.Plan.Clearing, 1e-6)
	near(t, "the value with no fuel work", got.NoFuelWork.Value, want.NoFuelWork.Value, 1e-8)
	near(t, "the value as if nothing burnt", got.AsIfNoFire.Value, want.AsIfNoFire.Value, 1e-8)
	near(t, "the loss avoided", *got.Avoided, *want.Avoided, 1e-5)

	mow := instance.Definition{Name: "mow", ResetsShrubs: true, Cost: instance.Rate{Base: sim.Strata[0].Costs.Clearing}}
	sim.Strata[0].Costs.Clearing = 1e5
	p.Catalogue = &instance.Silviculture{Models: sim, Operations: []instance.Definition{mow}}
	got, r := account(t, p)
	near(t, "the clearing by mowing", got.Plan.Clearing, want.Plan.Clearing, 1e-6)
	near(t, "the value with no mowing", got.NoFuelWork.Value, want.NoFuelWork.Value, 1e-8)

	mown := slices.IndexFunc(r.Plan, func(a instance.Assignment) bool { return strings.Contains(a.Prescription, "mow") })
	sim.Locks = []instance.Lock{{Stand: mown, Period: slices.Index(strings.Split(r.Plan[mown].Prescription, "-"), "mow"), Names: "mow"}}
	if got, _ = account(t, p); got.NoFuelWork == nil || got.NoFuelWork.Clearing <= 0 || got.Avoided == nil {
		t.Errorf("with a lock that forces mowing, got %+v", got)
	}
}

func TestNoAccountIfNothingBurns(t *testing.T) {
	p, sim := forest(10)
	sim.BurnProbability = make([]float64, 10)
	if a, _ := account(t, p); a != nil {
		t.Errorf("got %+v", a)
	}
}
