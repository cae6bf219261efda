package instance_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pinhal/pinhal/instance"
)

// A fate follows every future of a policy with the reference simulator, one at a time.
type fate struct {
	branches [][]string // the operations by period, after the latest fire fell in the period before the branch
	out      map[string][]float64
}

// expected returns a policy's expected outputs by name.
func (r reference) expected(a instance.Assignment, burnProbability float64) map[string][]float64 {
	f := fate{branches: [][]string{strings.Split(a.Prescription, "-")}, out: map[string][]float64{}}
	for t := range r.h.Periods - 1 {
		f.branches = append(f.branches, append(make([]string, t+1), strings.Split(a.AfterFireIn(t), "-")...))
	}
	if !math.IsNaN(burnProbability) {
		first, stratum := r, *r.s
		fire, _ := first.year()
		stratum.Fire.Occurrence.Intercept += math.Log(burnProbability/(1-burnProbability)) - math.Log(fire/(1-fire))
		r.s = &stratum
	}
	f.period(r, 0, 0, 1)
	return f.out
}

func (f *fate) add(name string, t int, v float64) {
	for len(f.out[name]) <= t {
		f.out[name] = append(f.out[name], 0)
	}
	f.out[name][t] += v
}

func (f *fate) period(r reference, branch, t int, chance float64) {
	d := r.h.Years
	earn := func(name string, amount float64, year int) {
		if f.add(name, t, amount); name == "cost" {
			amount = -amount
		}
		f.add("npv", 0, amount*math.Pow(1+r.h.DiscountRate, -float64(t*d+year)))
	}
	if t == r.h.Periods {
		wood, _ := r.prices()
		f.add("npv", 0, chance*(r.variables()["V"]*wood+r.s.LandValue)*math.Pow(1+r.h.DiscountRate, -float64(t*d)))
		f.add("ending_age", 0, chance*float64(r.age))
		return
	}
	op, extraYear, planting := f.branches[branch][t], d/2, r.s.Costs.Replanting+r.s.Costs.Plant*r.s.Growth.Planted
	if r.h.Timing == instance.AtMiddle {
		extraYear = d
	}
	clearShrubs := func(year int, paid bool) {
		r.shrubAge = 0
		if f.add("treated", t, chance); paid {
			f.add("fuel_cost", t, chance*r.s.Costs.Clearing)
			earn("cost", chance*r.s.Costs.Clearing, year)
		}
	}
	for year := range d + 1 {
		if year > 0 {
			standing := r
			standing.stand.Reserve = true // so that it is not thinned after the year's risk
			standing.year()
			_, lost := r.year()
			killed, volume := chance*lost, standing.variables()["V"]
			f.add("burnt", t, killed)
			f.add("lost_volume", t, killed*volume)
			if _, price := r.prices(); !r.stand.Reserve {
				f.add("salvage", t, killed*volume*r.s.SalvageShare)
				earn("income", killed*volume*r.s.SalvageShare*price, year)
				earn("cost", killed*planting, d)
			}
			bare := r
			bare.plant()
			bare.shrubAge = 0
			f.period(bare, t+1, t+1, killed)
			chance -= killed
		}
		if year == r.offset() {
			wood, _ := r.prices()
			volume := r.cut(op)
			f.add("volume", t, chance*volume)
			f.add("standing_volume", t, chance*r.variables()["V"])
			if earn("income", chance*volume*wood, year); op == "CCP" {
				f.add("clearcut", t, chance)
				earn("cost", chance*planting, year)
			}
			if op != "NI" {
				clearShrubs(year, op == "C" || op == "CC")
			}
		}
		if year == extraYear && (op == "CC" || op == "TCC") {
			clearShrubs(year, true)
		}
	}
	f.add("resistance", t, chance)
	f.period(r, branch, t+1, chance)
}

// somePolicy walks at random along each branch of stand i, and sums what its arcs carry.
func somePolicy(g *instance.Graphs, layout instance.Layout, i int, pick func(int) int) (instance.Assignment, []float64) {
	shape, values := g.Shapes[g.ShapeOf[i]], make([]float64, layout.Width())
	b := shape.Branches()
	chances := make([]float64, b.Nodes)
	chances[0] = 1
	var ops []instance.Operation
	for _, node := range b.Roots {
		for int(node) < b.Nodes-1 {
			links := slices.DeleteFunc(slices.Clone(b.Links), func(l instance.Link) bool { return l.From != node })
			l := links[pick(len(links))]
			arc, carried := shape.Arcs[l.Arc], g.Values[(g.FirstArc[i]+int(l.Arc))*len(g.Outputs):]
			for o := range layout.Outputs {
				values[layout.Offset(o)+min(int(arc.Period), layout.Size(o)-1)] += chances[node] * carried[o]
			}
			alive := carried[layout.Index(instance.Resistance)]
			chances[l.To] += chances[node] * alive
			chances[l.Burnt] += chances[node] * (1 - alive)
			ops, node = append(ops, arc.Operation), l.To
		}
	}
	n := layout.Periods
	return instance.Assignment{Stand: i, Share: 1, Prescription: instance.PrescriptionName(ops[:n]), AfterFire: instance.AfterFireName(ops[n:], n)}, values
}

// burning returns a random problem with losses, a random plan, and its values along the graphs.
func (d dice) burning() (*instance.Problem, instance.Plan, []float64) {
	s, f := d.simulation()
	s.Losses, s.Horizon.Years = true, min(s.Horizon.Years, 9)
	for k := range s.Strata {
		s.Strata[k].SalvageShare = d.float(0, 1)
	}
	if d.bool() {
		for range f.Stands {
			s.BurnProbability = append(s.BurnProbability, []float64{nan, 0, d.float(0.001, 0.3)}[d.pick(3)])
		}
	}
	var outputs []int
	for o := range s.Layout().Outputs {
		outputs = append(outputs, o)
	}
	g, err := s.Graphs(d.Context(), f, outputs, 1)
	must(d, err)
	var plan instance.Plan
	var values []float64
	for i := range f.Stands {
		a, v := somePolicy(g, s.Layout(), i, d.pick)
		plan, values = append(plan, a), append(values, v...)
	}
	return &instance.Problem{Forest: f, Catalogue: s}, plan, values
}

func TestLossesMatchEveryFuture(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, plan, along := dice{t}.burning()
		s, layout := p.Catalogue.(*instance.Simulator), p.Catalogue.Layout()
		e, err := p.Evaluate(t.Context(), plan, 1)
		must(t, err)
		for k, v := range e.Values {
			near(t, along[k], v, "value", k, "along the graphs of", plan)
		}
		chance := nan
		if s.BurnProbability != nil {
			chance = s.BurnProbability[0]
		}
		want := newReference(s, p.Forest, 0).expected(plan[0], chance)
		for o, out := range layout.Outputs {
			for period, v := range e.Values[layout.Offset(o):][:layout.Size(o)] {
				near(t, v, append(want[out.Name], make([]float64, layout.Periods)...)[period], plan[0], out.Name, period)
			}
		}
	})
}

func TestPlayAveragesToTheExpectation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, plan, want := dice{t}.burning()
		policies, err := p.Policies(t.Context(), plan, 1)
		must(t, err)
		h, width := p.Catalogue.(*instance.Simulator).Horizon, p.Catalogue.Layout().Width()
		mean, values := make([]float64, width), make([]float64, width)
		var live func(year int, deaths []int, chance float64)
		live = func(year int, deaths []int, chance float64) {
			if year == h.Periods*h.Years {
				policies[0].Play(deaths[1:], values)
				for k, v := range values {
					mean[k] += chance * v
				}
				return
			}
			fire, fatal := policies[0].Risk(year, deaths[len(deaths)-1])
			if live(year+1, deaths, chance*(1-fire*fatal)); fire > 0 {
				live(year+1, append(deaths, year), chance*fire*fatal)
			}
		}
		live(0, []int{-1}, 1)
		for k := range mean {
			near(t, mean[k], want[k], "value", k)
		}
	})
}

// The figures are from a separate implementation.
func TestOneStandUnderLosses(t *testing.T) {
	p, s := standsAged(45)
	s.Losses, p.Forest.Stands[0].Slope, p.Forest.Stands[0].ShrubAge = true, 10, 2
	plan := instance.Plan{{Prescription: "CC-CCP-C-TC", AfterFire: "C-TC-TC/NI-TCC/NI", Share: 1}}
	for share, want := range map[float64]map[string][]float64{
		0.5: {"npv": {7186.46181}},
		1: {
			"npv": {7693.68684}, "ending_age": {14.6208361}, "volume": {0, 337.91096, 0.45965043, 9.2150685},
			"salvage": {23.921911, 26.245381, 3.1242575, 14.427923}, "resistance": {0.92114004, 0.91101922, 0.75865383, 0.80121097},
		},
	} {
		s.Strata[0].SalvageShare = share
		e, err := p.Evaluate(t.Context(), plan, 1)
		must(t, err)
		for name, values := range want {
			for k, v := range values {
				if got := e.Values[e.Layout.Offset(e.Layout.Index(name))+k]; math.Abs(got-v) > 1e-7*v+1e-9 {
					t.Errorf("with %v salvaged, %s %d is %v, want %v", share, name, k+1, got, v)
				}
			}
		}
	}
}

func TestCompleteIsBestForTheObjective(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, plan, _ := dice{t}.burning()
		p.Objective = []instance.Objective{{}, {Output: instance.LostVolume, Minimize: true}}[dice{t}.pick(2)]
		random, err := p.Evaluate(t.Context(), plan, 1)
		must(t, err)
		plan[0].AfterFire = ""
		best, err := p.Evaluate(t.Context(), plan, 1)
		must(t, err)
		if gain := best.Objective - random.Objective; (gain < 0) != p.Objective.Minimize {
			near(t, best.Objective, random.Objective, "objective")
		}
		for k, v := range listed(t, p)[0][plan[0].Prescription] {
			near(t, v, best.Values[k], "listed value", k)
		}
	})
}

func TestRulesAfterFire(t *testing.T) {
	p, s := standsAged(45)
	s.Losses = true
	force := func(period int, op instance.Operation) instance.Lock {
		return instance.Lock{Period: period, Operations: instance.SetOf(op)}
	}
	for _, c := range []struct {
		locks           []instance.Lock
		listed          []string
		afterFire, want string
	}{
		{afterFire: "NI-NI-TC", want: "after a fire in period 1, NI is not allowed in period 3: the stand is then 20 years old"},
		{afterFire: "/NI", want: "1 operations for 2 periods"},
		{afterFire: "///NI", want: "no period follows"},
		{locks: []instance.Lock{force(1, instance.CCP)}, afterFire: "CC-TC-TC"}, // the lock lapses
		{locks: []instance.Lock{force(2, instance.C)}, afterFire: "/NI-TC", want: "the locks leave C"},
		{locks: []instance.Lock{force(1, instance.CCP), {Period: instance.EveryPeriod, Operations: instance.SetOf(instance.CC), Forbid: true}}, afterFire: "CC-TC-TC", want: "the locks leave NI or C"},
		{locks: []instance.Lock{{Prescription: "C-CCP-C-TC"}}, afterFire: "NI-TCC-TC"},
		{listed: []string{"C-CCP-C-TC"}, afterFire: "NI-TC-TC"},
		{listed: []string{"C-CCP-C-TC"}, afterFire: "NI-TCC-TC", want: "extended catalogue"},
	} {
		s.Locks, s.Strata[0].Rules.Listed = c.locks, c.listed
		refusals, err := p.Refusals(t.Context(), instance.Plan{{Prescription: "C-CCP-C-TC", AfterFire: c.afterFire, Share: 1}})
		must(t, err)
		if (len(refusals) == 0) != (c.want == "") || c.want != "" && !strings.Contains(refusals[0].Reason, c.want) {
			t.Errorf("%q: got %v, want %q", c.afterFire, refusals, c.want)
		}
	}
}
