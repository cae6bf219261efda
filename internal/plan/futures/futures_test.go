package futures

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

// testProblem is a grid of 6 by 6 stands of all ages and risks, among them a reserve.
func testProblem() (*instance.Problem, []instance.Plan) {
	const side = 6
	f, sim := new(instance.Forest), instance.NewSimulator()
	sim.Losses, sim.Horizon.Periods, sim.Horizon.Timing = true, 3, instance.AtMiddle
	s := &sim.Strata[0]
	s.SalvageShare, s.Rules.Thinning, s.Rules.RotationMin, s.Rules.RotationMax = 0.5, instance.OptionalThinning, 0, math.Inf(1)
	plans := make([]instance.Plan, 2)
	for i := range int32(side * side) {
		f.Stands = append(f.Stands, instance.Stand{
			ID: strconv.Itoa(int(i)), Area: float64(4 + i%5), Perimeter: 1200, Age: int(10 + 2*i), SiteIndex: 20, Slope: float64(i), Aspect: -1, Reserve: i == 7,
		})
		sim.BurnProbability = append(sim.BurnProbability, 0.01*float64(i%6))
		if i%side > 0 {
			f.Borders = append(f.Borders, instance.Border{A: i - 1, B: i, Length: 250})
		}
		if i >= side {
			f.Borders = append(f.Borders, instance.Border{A: i - side, B: i, Length: 250})
		}
		plans[1] = append(plans[1], instance.Assignment{Stand: int(i), Prescription: "C-C-C", Share: 1})
		if i == 7 {
			plans[0] = append(plans[0], plans[1][i])
			continue
		}
		plans[0] = append(plans[0], instance.Assignment{Stand: int(i), Prescription: "NI-CCP-NI", Share: 0.75}, instance.Assignment{Stand: int(i), Prescription: "CCP-C-NI", Share: 0.25})
	}
	return &instance.Problem{Forest: f, Catalogue: sim, Constraints: []instance.Constraint{
		{Output: instance.Burnt, Max: []float64{60}},
		{Output: instance.EndingAge, Mean: true, Min: []float64{14}},
		{Output: instance.Burnt, Max: []float64{0}, Stands: []int32{0, 6}}, // which never burn
	}}, plans
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func grown(t *testing.T, p *instance.Problem, threads int) []Event {
	return must(Grow(t.Context(), p.Forest, must(Untended(t.Context(), p, threads)), Sizes{Largest: 1e4, Tail: 0.5}, 1, threads))
}

// mixedProblem has stands that split, and parts of unlike risk. Its plan takes any open operation.
func mixedProblem(t *testing.T) (*instance.Problem, []instance.Plan) {
	dir := t.TempDir()
	must(synthetic.Write(t.Context(), dir, synthetic.Options{Stands: 24, Seed: 2, Tables: true, Losses: true, Mixed: true}))
	p := must(scenario.Load(t.Context(), filepath.Join(dir, "scenario.toml"), scenario.Options{})).Problem
	own := p.Catalogue.(*instance.Silviculture)
	tracer, random := must(own.Tracer(p.Forest)), rand.New(rand.NewPCG(1, 2))
	var plan instance.Plan
	for i := range p.Forest.Stands {
		chosen := map[instance.Visit]string{}
		follow := func() (instance.Assignment, error) {
			return tracer.Follow(i, func(v instance.Visit) string { return chosen[v] })
		}
		for period := range own.Models.Horizon.Periods {
			for _, v := range must(tracer.Visits(must(follow()))) {
				for try := 0; v.Period == period && try < 5; try++ {
					v.Operation = ""
					chosen[v] = own.Operations[random.IntN(len(own.Operations))].Name
					if _, err := follow(); err == nil {
						break
					}
					delete(chosen, v)
				}
			}
		}
		plan = append(plan, must(follow()))
	}
	return p, []instance.Plan{plan}
}

func TestMeansAreTheExpectedValuesWhateverTheEvents(t *testing.T) {
	if testing.Short() {
		t.Skip("plays many futures")
	}
	t.Run("the paper's operations", func(t *testing.T) {
		p, plans := testProblem()
		checkMeans(t, p, plans, 20_000)
	})
	t.Run("a scenario's own", func(t *testing.T) {
		p, plans := mixedProblem(t)
		checkMeans(t, p, plans, 2000)
	})
}

func TestFuturesOfPartsDoNotDependOnThreads(t *testing.T) {
	p, plans := mixedProblem(t)
	events := grown(t, p, 0)
	play := func(threads int) []*Outcome {
		return must(Play(t.Context(), p, plans, events, Options{Runs: 600, Threads: threads}))
	}
	if !reflect.DeepEqual(play(1), play(3)) {
		t.Error("the futures depend on the threads")
	}
}

func checkMeans(t *testing.T, p *instance.Problem, plans []instance.Plan, runs int) {
	all := make([]int32, len(p.Forest.Stands))
	for i := range all {
		all[i] = int32(i)
	}
	spread := map[string]float64{}
	for name, events := range map[string][]Event{
		"none": nil, "grown": grown(t, p, 0), "too rare": {{all[:20], 0.01}, {all[10:], 0.005}}, "too frequent": {{all, 0.9}},
	} {
		for k, o := range must(Play(t.Context(), p, plans, events, Options{Runs: runs, Seed: 7})) {
			want := must(p.Evaluate(t.Context(), plans[k], 1)).Totals
			for v := range want {
				sample, expected := o.sample(v, 1)
				s := summarise(sample, expected, false)
				slack, noise := 1e-9*math.Abs(want[v]), 4.5*s.Error
				if s.Error == 0 { // what would move it may be too rare to have come
					noise = math.Abs(want[v]) / float64(runs)
				}
				if math.Abs(s.Mean-want[v]) > noise+slack || math.Abs(s.Expected-want[v]) > slack {
					t.Errorf("%s, plan %d: value %d is %+v, want %g", name, k, v, s, want[v])
				} else if v == 0 {
					spread[name] = s.Error
				}
			}
			for i, chance := range o.Chance {
				if math.Abs(o.Lost[i]-chance) > 4.5*math.Sqrt(chance*(1-chance)/float64(runs)) {
					t.Errorf("%s, plan %d: stand %d is lost in %g of the futures, want %g", name, k, i, o.Lost[i], chance)
				}
			}
		}
	}
	if spread["grown"] < 1.5*spread["none"] {
		t.Errorf("neighbours do not burn together: %v", spread)
	}
}

func TestFuturesDependOnTheSeedAlone(t *testing.T) {
	p, plans := testProblem()
	events := grown(t, p, 1)
	if !reflect.DeepEqual(events, grown(t, p, 3)) {
		t.Error("the footprints depend on the threads")
	}
	events = events[:len(events)/2] // so that some fire is drawn outside them
	play := func(plans []instance.Plan, opts Options) []*Outcome {
		return must(Play(t.Context(), p, plans, events, opts))
	}
	both := play(plans, Options{Runs: 1200, Seed: 3, Threads: 1})
	if !reflect.DeepEqual(both, play(plans, Options{Runs: 1200, Seed: 3, Threads: 4})) {
		t.Error("the futures depend on the threads")
	}
	if alone := play(plans[1:], Options{Runs: 700, Seed: 3})[0].Totals; !slices.Equal(alone, both[1].Totals[:len(alone)]) {
		t.Error("a plan's futures depend on the other plans, or on how many follow")
	}
	if slices.Equal(play(plans[:1], Options{Runs: 1200, Seed: 4})[0].Totals, both[0].Totals) {
		t.Error("another seed gives the same futures")
	}
}

func TestMissesAreCountedFutureByFuture(t *testing.T) {
	p, plans := testProblem()
	o, layout := must(Play(t.Context(), p, plans[:1], grown(t, p, 0), Options{Runs: 900}))[0], p.Catalogue.Layout()
	area, want := 0.0, make([]int, 3)
	for _, s := range p.Forest.Stands {
		area += s.Area
	}
	for row := range slices.Chunk(o.Totals, layout.Width()) {
		if slices.Max(row[layout.Offset(layout.Index(instance.Burnt)):][:layout.Periods]) > 60.001 {
			want[0]++
		}
		if row[layout.Offset(layout.Index(instance.EndingAge))]/area < 14 {
			want[1]++
		}
	}
	if !slices.Equal(o.Misses, want) || min(want[0], want[1]) == 0 || max(want[0], want[1]) == 900 {
		t.Errorf("got %v, want %v", o.Misses, want)
	}
}

func TestFireGrowsMoreReadilyWhereItCrossesMoreEasily(t *testing.T) {
	f := &instance.Forest{
		Stands:  slices.Repeat([]instance.Stand{{Area: 1, Aspect: -1}}, 3),
		Borders: []instance.Border{{A: 0, B: 1, Length: 100}, {A: 0, B: 2, Length: 100, Road: 10}},
	}
	pairs := [3]float64{}
	for seed := range uint64(2000) {
		for _, e := range must(Grow(t.Context(), f, []float64{1, 1e-9, 1e-9}, Sizes{Largest: 2.4, Tail: 1}, seed, 1)) {
			if len(e.Stands) == 2 {
				pairs[e.Stands[1]]++
			}
		}
	}
	if got := pairs[2] / pairs[1]; math.Abs(got-0.6) > 0.03 { // the road's factor
		t.Errorf("fire crosses the road %g times as often as the open border", got)
	}
}

func TestSummaryAndPairedDifference(t *testing.T) {
	sample := make([]float64, 41)
	for k := range sample {
		sample[k] = float64(k * 17 % 41)
	}
	got, harm := summarise(sample, 1, false), summarise(sample, 1, true)
	if want := (Summary{1, 20, got.Error, 2, 20, 38, 1}); got != want || harm.Worst != 39 || math.Abs(got.Error-math.Sqrt(3.5)) > 1e-12 {
		t.Errorf("got %+v and %+v", got, harm)
	}
	d := difference(&Spread{Sample: []float64{1, 5, 3, 9}}, &Spread{Sample: []float64{2, 5, 4, 1}}, true)
	if d.Mean != 1.5 || d.Better != 0.5 || d.Worse != 0.25 || d.Worst != 8 {
		t.Errorf("got %+v", d)
	}
}
