package instance

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unique"
)

// afterFireSeparator stands between the parts of Assignment.AfterFire.
const afterFireSeparator = "/"

// Losses reports whether fire destroys stands in p.
func (p *Problem) Losses() bool {
	s, ok := p.Catalogue.(*Simulator)
	return ok && s != nil && s.Losses
}

// AfterFireIn returns the later periods' operations after a fire in a period, from 0,
// as in "NI-TCC". It is empty if a does not give them.
func (a Assignment) AfterFireIn(period int) string {
	for part := range strings.SplitSeq(a.AfterFire, afterFireSeparator) {
		if period--; period < 0 {
			return part
		}
	}
	return ""
}

// JoinAfterFire returns the Assignment.AfterFire that has these parts, by period.
func JoinAfterFire(parts []string) string {
	if !slices.ContainsFunc(parts, func(part string) bool { return part != "" }) {
		return ""
	}
	return unique.Make(strings.Join(parts, afterFireSeparator)).Value()
}

// AfterFireName returns the Assignment.AfterFire of a policy over so many periods,
// whose operations after a fire in each period follow one another in ops.
func AfterFireName(ops []Operation, periods int) string {
	var room [128]byte
	name := room[:0]
	for n := periods - 1; n > 0; n-- {
		for t, o := range ops[:n] {
			if t > 0 {
				name = append(name, '-')
			} else if len(name) > 0 {
				name = append(name, afterFireSeparator...)
			}
			name = append(name, o.String()...)
		}
		ops = ops[n:]
	}
	return unique.Make(string(name)).Value() // a million stands share a few hundred names
}

// incomplete reports whether a leaves out any operations after a fire.
func (a Assignment) incomplete(periods int) bool {
	given := 0
	for part := range strings.SplitSeq(a.AfterFire, afterFireSeparator) {
		if part != "" {
			given++
		}
	}
	return given < periods-1
}

// openAfterFire is open for a stand that fire has killed. A list of whole prescriptions
// cannot hold then, so the rules do. A lock holds wherever they leave a way to obey it.
func (c class) openAfterFire(t, age int) OperationSet {
	open := c.allowedAfterFire(age)
	if c.locks == nil {
		return open
	}
	for _, locked := range [...]OperationSet{c.locks.forced[t] &^ c.locks.forbidden[t], ^c.locks.forbidden[t]} {
		if open&locked != 0 {
			return open & locked
		}
	}
	return open
}

func (c class) allowedAfterFire(age int) OperationSet {
	if c.reserve {
		return c.reserved()
	}
	return c.rulesAfterFire.allowed(age, c.horizon.Years)
}

// afterFire returns r as it holds after a fire: a list is extended if any of its
// prescriptions is.
func (r *Rules) afterFire(listings map[string]listing) Rules {
	after := *r
	if listings != nil {
		after.Extended = false
	}
	for _, l := range listings {
		after.Extended = after.Extended || slices.ContainsFunc(l.ops, extendedOnly.Has)
	}
	return after
}

// admitAfterFire appends the operations in an Assignment.AfterFire to ops, or says why the
// class may not have them.
func (c class) admitAfterFire(ops []Operation, afterFire string) (all []Operation, refusal string) {
	h := &c.horizon
	for burnt, part := range strings.Split(afterFire, afterFireSeparator) {
		if part == "" {
			continue
		}
		if burnt >= h.Periods-1 {
			return nil, fmt.Sprintf("it has operations after a fire in period %d, and no period follows that", burnt+1)
		}
		later, problem := parseFor(part, h.Periods-1-burnt)
		if later == nil {
			return nil, fmt.Sprintf("after a fire in period %d, %v", burnt+1, problem)
		}
		age := h.operationOffset()
		for k, op := range later {
			if t := burnt + 1 + k; !c.openAfterFire(t, age).Has(op) {
				return nil, fmt.Sprintf("after a fire in period %d, %s is not allowed in period %d: %s", burnt+1, op, t+1, c.refusalAfterFire(op, t, age))
			}
			if op.Clearcuts() {
				age = 0
			}
			age += h.Years
		}
		ops = append(ops, later...)
	}
	return ops, ""
}

func (c class) refusalAfterFire(op Operation, t, age int) string {
	switch {
	case c.allowedAfterFire(age).Has(op):
		return "the locks leave " + c.openAfterFire(t, age).String()
	case c.reserve:
		return "a reserve can only have " + c.reserved().String()
	default:
		return c.rulesAfterFire.refusal(op, age, c.horizon.Years)
	}
}

// Complete returns the plan with all its operations after a fire. Those that it leaves
// out become the best for the objective alone. Without fire losses, or if none is
// left out, it returns the plan itself.
func (p *Problem) Complete(ctx context.Context, plan Plan, threads int) (Plan, error) {
	if err := p.validate(false); err != nil {
		return nil, err
	}
	var c checker
	if c.plan(plan, p.Forest); c.Total > 0 {
		return nil, c.Err()
	}
	return p.complete(ctx, plan, threads)
}

func (p *Problem) complete(ctx context.Context, plan Plan, threads int) (Plan, error) {
	periods := p.Catalogue.Layout().Periods
	if !p.Losses() || !slices.ContainsFunc(plan, func(a Assignment) bool { return a.incomplete(periods) }) {
		return plan, nil
	}
	best, err := p.bestAfterFire(ctx, threads)
	if err != nil {
		return nil, err
	}
	plan, parts := slices.Clone(plan), make([]string, periods-1)
	for j, a := range plan {
		switch usual := (Assignment{AfterFire: best[a.Stand]}); {
		case a.AfterFire == "":
			plan[j].AfterFire = usual.AfterFire
		case strings.Count(a.AfterFire, afterFireSeparator) < len(parts): // one with more is refused later
			for t := range parts {
				if parts[t] = a.AfterFireIn(t); parts[t] == "" {
					parts[t] = usual.AfterFireIn(t)
				}
			}
			plan[j].AfterFire = JoinAfterFire(parts)
		}
	}
	return plan, nil
}

// bestAfterFire returns, by stand, the Assignment.AfterFire that is best for the objective alone.
func (p *Problem) bestAfterFire(ctx context.Context, threads int) ([]string, error) {
	s := p.Catalogue.(*Simulator)
	a, err := s.atlas(ctx, p.Forest, 0, threads)
	if err != nil {
		return nil, err
	}
	sign := 1.0
	if p.Objective.Minimize {
		sign = -1
	}
	names := make([]string, len(p.Forest.Stands))
	err = a.inParts(ctx, []int{s.Layout().source(p.Objective.output()), outResistance}, threads, func(lo int, g *Graphs) error {
		for i, k := range g.ShapeOf {
			names[lo+i] = g.Shapes[k].bestAfterFire(g.Values[2*g.FirstArc[i]:], sign)
		}
		return nil
	})
	return names, err
}

// bestAfterFire takes for each arc its part of the objective, and its resistance.
func (s *Shape) bestAfterFire(values []float64, sign float64) string {
	worth, choice := make([]float64, s.Nodes), make([]*Arc, s.Nodes)
	for a := len(s.Arcs) - 1; a >= 0; a-- {
		arc, alive := &s.Arcs[a], values[2*a+1]
		v := sign*values[2*a] + alive*worth[arc.To] + (1-alive)*worth[s.Replanted[arc.Period]]
		if choice[arc.From] == nil || v >= worth[arc.From] {
			worth[arc.From], choice[arc.From] = v, arc
		}
	}
	var ops []Operation
	for _, node := range s.Replanted {
		for ; choice[node] != nil; node = choice[node].To {
			ops = append(ops, choice[node].Operation)
		}
	}
	return AfterFireName(ops, len(s.Replanted))
}

// policySchedule checks and completes a plan for a valid problem with fire losses.
func (p *Problem) policySchedule(ctx context.Context, plan Plan, threads int) (*schedule, error) {
	var c checker
	if _, ok := c.plan(plan, p.Forest); !ok {
		return nil, c.Err()
	}
	plan, err := p.complete(ctx, plan, threads)
	if err != nil {
		return nil, err
	}
	return p.Catalogue.(*Simulator).census(p.Forest).schedule(ctx, &c, plan)
}

// listPolicies lists each prescription with the operations after a fire that Complete gives it.
func (a *atlas) listPolicies(ctx context.Context, p *Problem, yield func(int, string, []float64) error) error {
	best, err := p.bestAfterFire(ctx, 1)
	if err != nil {
		return err
	}
	var plan Plan
	layout := p.Catalogue.Layout()
	flush := func() error {
		sch, err := a.schedule(ctx, new(checker), plan)
		if err != nil {
			return err
		}
		values, err := sch.values(ctx, layout, 1)
		for j := 0; j < len(plan) && err == nil; j++ {
			err = yield(plan[j].Stand, plan[j].Prescription, values[j*layout.Width():][:layout.Width()])
		}
		plan = plan[:0]
		return err
	}
	w := newWalker(Layout{Periods: layout.Periods}, func(i int, name string, _ []float64) error {
		if plan = append(plan, Assignment{Stand: i, Prescription: name, AfterFire: best[i]}); len(plan) < listedArcs {
			return nil
		}
		return flush()
	})
	for i, k := range a.classOf {
		if err := w.list(ctx, i, a.shapes[k], nil); err != nil {
			return err
		}
	}
	return flush()
}

// lossOutput says how to get an output that only fire losses give, or is empty.
func lossOutput(name string) string {
	if name == Burnt || name == LostVolume || name == Salvaged {
		return "it needs simulated prescriptions and fire.losses = true"
	}
	return ""
}
