package instance

import (
	"context"
	"math"
	"slices"
	"strings"
)

// This file carries stands and plans through time under a Silviculture.

// wholeTracer returns a Tracer if the plan gives each stand one assignment, and has the periods.
func (s *Silviculture) wholeTracer(f *Forest, plan Plan, periods int) (*Tracer, error) {
	t, err := s.Tracer(f)
	if err != nil {
		return nil, err
	}
	var c checker
	c.count("the number of periods to advance", periods, 0, s.Models.Horizon.Periods)
	if _, ok := c.plan(plan, f); ok && len(plan) != len(f.Stands) {
		c.fail("use a plan with one prescription a stand", "the plan splits a stand")
	}
	return t, c.Err()
}

// Advance is [Simulator.Advance] for s, and also gives each stand's Parts. What fire is
// expected to kill under Losses is among them, so give a BurnProbability of 0 for stands
// that are known not to have burnt. The stands' own BurnProbability is left NaN.
func (s *Silviculture) Advance(ctx context.Context, f *Forest, plan Plan, periods int, burnt []bool) ([]AdvancedStand, error) {
	t, err := s.wholeTracer(f, plan, periods)
	if err != nil {
		return nil, err
	}
	stands, values := make([]AdvancedStand, len(plan)), make([]float64, len(t.cadastre.layout.Outputs))
	for i := 0; i < len(plan) && ctx.Err() == nil; i++ {
		l, st := t.landOf(i), &stands[i]
		*st = AdvancedStand{Stand: f.Stands[i], Earned: make([]float64, periods), BurnProbability: math.NaN()}
		parts, period := l.roots(i), -1
		err := l.replay(plan[i], func(v Visit, m *move) {
			if v.Period >= periods {
				return
			}
			if v.Period > period {
				parts, period, st.ShrubAge = nil, v.Period, l.shrubsAfter(st.ShrubAge, m.op)
			}
			l.periodValue(values, m, v.Period)
			st.Earned[v.Period] += v.Share * values[outNPV]
			for _, b := range m.to {
				parts = addBranch(parts, Branch{b.To, v.Share * b.Share})
			}
		})
		if err != nil {
			var c checker
			c.at(f.standName(i))
			c.fail("", "it cannot have prescription %q: %v", plan[i].Prescription, err)
			return nil, c.Err()
		}
		if i < len(burnt) && burnt[i] {
			parts, st.Salvage = l.burn(parts, max(periods-1, 0))
			st.ShrubAge = 0
		}
		for _, b := range parts {
			st.Parts = append(st.Parts, l.part(l.states.items[b.To], b.Share))
		}
		if !l.shrubs { // so states do not keep it
			st.Parts[0].ShrubAge = st.ShrubAge
		}
		st.Become(&st.Parts[0])
	}
	return stands, ctx.Err()
}

// shrubsAfter returns the shrubs' age at the end of a period.
func (l *land) shrubsAfter(age float64, op *operation) float64 {
	h := &l.horizon
	if age += float64(h.Years); op.ResetsShrubs {
		age = float64(h.Years - h.operationOffset())
	}
	if op.ClearsTwice {
		age = min(age, float64(h.Years-(h.ExtraClearingYear(0)-h.StartYear)))
	}
	return age
}

// burn kills all of a stand's parts at the end of period t, and returns what starts again.
func (l *land) burn(parts []Branch, t int) (after []Branch, salvage Salvage) {
	p := passage{land: l, move: new(move)}
	for _, b := range parts {
		p.kill(&portion{standState: l.states.items[b.To]}, b.Share, 0)
	}
	p.regrow()
	for _, part := range p.alive {
		after = addBranch(after, Branch{l.number(part.standState), part.share})
	}
	return after, Salvage{Volume: p.salvage, Income: inPeriod(l.PriceFactors, t) * p.wood.amount, Cost: inPeriod(l.CostFactors, t) * p.cost.amount}
}

// NextBurnProbabilities sets each advanced stand's chance of a fire in its next year, under
// the intercept that s gave it in f.
func (s *Silviculture) NextBurnProbabilities(f *Forest, stands []AdvancedStand) error {
	t, err := s.Tracer(f)
	for i := 0; err == nil && i < min(len(stands), len(s.Models.BurnProbability)); i++ {
		l, main := t.landOf(i), stands[i].Whole()
		if len(stands[i].Parts) > 0 {
			main = stands[i].Parts[0]
		}
		stands[i].BurnProbability = 1 / (1 + math.Exp(-l.firstLogOdds(l.found(&main))-l.shift))
	}
	return err
}

// A situation is a state in a period, without the last bits of its measurements, so that it
// is known again once it has been written down and read.
type situation struct {
	standState
	period int
}

func (l *land) situation(state int32, period int) situation {
	const noisyBits = 20
	s := l.states.items[state]
	for _, x := range [...]*float64{&s.y, &s.trees, &s.stocking, &s.shrubAge} {
		*x = math.Float64frombits((math.Float64bits(*x) + 1<<(noisyBits-1)) >> noisyBits << noisyBits)
	}
	s.position = min(s.position, mainPart)
	return situation{s, period}
}

// Carry returns the plan for the stands of after, under next, that keeps to plan from a period
// on. Where plan is silent or is no longer allowed, a part gets the first operation that
// leaves it a way to the end. A stand with no such way has no Prescription.
func (s *Silviculture) Carry(ctx context.Context, f *Forest, plan Plan, from int, next *Silviculture, after *Forest) (Plan, error) {
	old, err := s.wholeTracer(f, plan, from)
	if err != nil {
		return nil, err
	}
	now, err := next.wholeTracer(after, plan, 0)
	if err != nil {
		return nil, err
	}
	type kind struct {
		lands      [2]int32
		was, start script
	}
	known, carried := map[kind]Assignment{}, make(Plan, len(plan))
	for i := 0; i < len(plan) && ctx.Err() == nil; i++ {
		was, l := old.landOf(i), now.landOf(i)
		key := kind{[2]int32{old.cadastre.landOf[i], now.cadastre.landOf[i]}, was.script(plan[i]), l.script(Assignment{Stand: i})}
		if _, ok := known[key]; !ok {
			planned := map[situation]string{}
			_ = was.replay(plan[i], func(v Visit, _ *move) { planned[was.situation(v.state, v.Period-from)] = v.Operation }) // it holds as far as it goes
			main := strings.Split(plan[i].Prescription, "-")
			known[key] = l.keepTo(i, planned, main[min(from, len(main)):])
		}
		carried[i] = known[key]
		carried[i].Stand, carried[i].Share = i, 1
	}
	return carried, ctx.Err()
}

// keepTo gives stand i the operations that are planned for its states, or else for its main part.
func (l *land) keepTo(i int, planned map[situation]string, main []string) Assignment {
	viable := map[[2]int32]bool{}
	a, err := l.follow(i, func(v Visit, _ string) string {
		at := l.situation(v.state, v.Period)
		wanted := planned[at]
		if at.position = mainPart - at.position; wanted == "" { // after a fire it has become the main part
			wanted = planned[at]
		}
		if wanted == "" && v.Main && v.Period < len(main) {
			wanted = main[v.Period]
		}
		return l.way(v.state, v.Period, wanted, viable)
	}, func(Visit, *move) {})
	if err != nil {
		return Assignment{}
	}
	return a
}

// way returns an operation after which every part can reach the end of the horizon: the
// wanted one if it can, or else the first. It is empty if there is none.
func (l *land) way(state int32, t int, wanted string, viable map[[2]int32]bool) string {
	open := l.open(nil, &l.reached[state].atOperation, t)
	if k := slices.IndexFunc(open, func(op *operation) bool { return strings.EqualFold(op.Name, wanted) }); k > 0 {
		open = slices.Insert(open, 0, open[k])
	}
	stuck := func(b Branch) bool {
		key := [2]int32{b.To, int32(t + 1)}
		if _, known := viable[key]; !known {
			viable[key] = l.way(b.To, t+1, "", viable) != ""
		}
		return !viable[key]
	}
	for _, op := range open {
		if t == l.horizon.Periods-1 || !slices.ContainsFunc(l.move(state, op).to, stuck) {
			return op.Name
		}
	}
	return ""
}
