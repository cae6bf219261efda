package scenario

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
)

// A continuation is the simulated problem after a Step, while its rules are settled.
type continuation struct {
	*advancer
	next   instance.Simulator
	forest instance.Forest
	lifted []bool // by stand: a fire left its locks impossible
}

// moveRules moves the catalogues and the locks, and gives every stand a
// prescription that they allow.
func (a *advancer) moveRules(ctx context.Context) error {
	c := &continuation{advancer: a, next: *a.sim, lifted: make([]bool, len(a.Stands))}
	c.next.Horizon.Periods, c.next.Locks, c.next.Strata = a.length, nil, slices.Clone(a.sim.Strata)
	c.next.BurnProbability = nil // only the rules matter here
	c.forest.Columns = a.problem.Forest.Columns
	tails := map[string]string{}
	for i, s := range a.Stands {
		name := a.plan[i].Prescription
		if _, ok := tails[name]; !ok {
			_, tails[name] = a.split(name)
		}
		c.forest.Stands = append(c.forest.Stands, s.Stand)
		a.rest = append(a.rest, Precedent{Planned: tails[name], Prescription: tails[name], Burnt: a.burnt != nil && a.burnt[i]})
	}
	if err := c.moveCatalogues(ctx); err != nil {
		return err
	}
	stages := []func(context.Context) error{c.carryOn, c.carryAfterFire}
	if a.silviculture != nil {
		stages = []func(context.Context) error{c.carryOwn}
	}
	for _, stage := range stages {
		if err := stage(ctx); err != nil {
			return err
		}
	}
	c.writeCatalogues()
	a.writeLocks(c.moveLock, c.lifted)
	return nil
}

// split divides a name that is made of operations into its past and the rest. Any
// other name has no past.
func (a *advancer) split(name string) (past, rest string) {
	spelt, err := a.spell(name)
	ops := strings.Split(spelt, "-")
	if err != nil || len(ops) != a.Periods+a.left {
		return "", name
	}
	return strings.Join(ops[:a.Periods], "-"), strings.Join(ops[a.Periods:], "-")
}

// someStands returns a forest of copies of the given stands, without borders.
func someStands(f *instance.Forest, stands []int) *instance.Forest {
	some := &instance.Forest{Columns: make([]instance.Column, len(f.Columns))}
	for _, i := range stands {
		some.Stands = append(some.Stands, f.Stands[i])
		for k, column := range f.Columns {
			some.Columns[k] = instance.Column{Name: column.Name, Values: append(some.Columns[k].Values, column.Values[i])}
		}
	}
	return some
}

// moveLock returns what is left of a lock.
func (c *continuation) moveLock(lock instance.Lock) []instance.Lock {
	if lock.Prescription == "" {
		return c.shiftLock(lock)
	}
	past, rest := c.split(lock.Prescription)
	if followed, _ := c.split(c.plan[lock.Stand].Prescription); past != followed || c.left == 0 {
		return nil
	}
	// Locks by period would also hold after a fire, and in a stand's other parts.
	if (lock.Forbid || (c.next.Losses || c.silviculture != nil) && !c.Rolling) && c.left > 1 {
		if lock.Prescription = rest; c.Rolling {
			c.notef(Doubtful, "locks that forbid a whole prescription are dropped, since the horizon rolls on past it")
			return nil
		}
		return []instance.Lock{lock}
	}
	// Locks by period suit a horizon of any length.
	var locks []instance.Lock
	for t, name := range strings.Split(rest, "-") {
		one := instance.Lock{Stand: lock.Stand, Period: t, Names: name, Forbid: lock.Forbid}
		if op, ok := instance.ParseOperation(name); ok {
			one.Operations, one.Names = instance.SetOf(op), ""
		}
		locks = append(locks, one)
	}
	return locks
}

// carryOn gives each stand that burnt, and all if the horizon rolls, the allowed
// prescription that is nearest to its old one.
func (c *continuation) carryOn(ctx context.Context) error {
	locks := map[int][]instance.Lock{}
	for _, lock := range c.allLocks {
		locks[lock.Stand] = append(locks[lock.Stand], c.moveLock(lock)...)
	}
	type kind struct {
		stratum        int32
		age            int
		reserve, burnt bool
		planned, locks string
	}
	type choice struct {
		name   string
		lifted bool
	}
	choices := map[kind]choice{}
	var faults fault.List
	var lifted, departed tally
	for i := range c.rest {
		rest, s := &c.rest[i], &c.forest.Stands[i]
		if !rest.Burnt && !c.Rolling {
			continue
		}
		own := locks[i]
		k := kind{s.Stratum, s.Age, s.Reserve, rest.Burnt, c.due(i), ""}
		for j := range own {
			own[j].Stand = 0
			k.locks += fmt.Sprintf("%d %d %t %s;", own[j].Period, own[j].Operations, own[j].Forbid, own[j].Prescription)
		}
		chosen, known := choices[k]
		if !known {
			var err error
			if chosen.name, chosen.lifted, err = c.choose(ctx, i, own); faults.Absorb(err) != nil {
				return err
			}
			choices[k] = chosen
		}
		if rest.Prescription, c.lifted[i] = chosen.name, chosen.lifted; chosen.lifted {
			lifted.add(s.ID)
		}
		if !rest.Burnt && chosen.name[:min(len(chosen.name), len(rest.Planned))] != rest.Planned {
			departed.add(s.ID)
		}
	}
	c.noteTally(Doubtful, lifted, "locks that cannot hold after the fire, and are lifted")
	c.noteTally(Doubtful, departed, "an old prescription that the catalogue or the locks do not carry on through the longer horizon")
	if faults.Total > 0 {
		faults.Hints = []string{"these are the periods and ages of the new scenario; --set can change the rules or locks for it"}
	}
	return faults.Err()
}

// choose returns a prescription for stand i. Where there is none, it adds one to
// the stand's catalogue, or lifts a burnt stand's locks.
func (c *continuation) choose(ctx context.Context, i int, locks []instance.Lock) (name string, lifted bool, err error) {
	rules := &c.next.Strata[c.forest.Stands[i].Stratum].Rules
	if name, err = c.nearest(ctx, i, *rules, locks); !fault.Is(err) {
		return name, false, err
	}
	if rules.Listed != nil {
		unlisted := *rules
		unlisted.Listed, unlisted.ListedOnly = nil, false
		if name, err = c.nearest(ctx, i, unlisted, locks); err == nil {
			rules.Listed = append(slices.Clip(rules.Listed), name)
			c.notef(Mended, "%s is added to the catalogue, which has nothing for stand %s at its new age of %d", name, c.forest.Stands[i].ID, c.forest.Stands[i].Age)
			return name, false, nil
		}
	}
	if len(locks) == 0 || !c.rest[i].Burnt {
		return "", false, err
	}
	name, _, err = c.choose(ctx, i, nil)
	return name, true, err
}

// nearest returns the prescription that keeps the most of stand i's planned
// operations, and otherwise does least. Under fire losses, locks and lists must leave
// a burnt stand all of its operations after the fire.
func (c *continuation) nearest(ctx context.Context, i int, rules instance.Rules, locks []instance.Lock) (string, error) {
	alone := someStands(&c.forest, []int{i})
	sim := instance.Simulator{Horizon: c.next.Horizon, Strata: []instance.Stratum{c.next.Strata[alone.Stands[0].Stratum]}, Locks: locks}
	sim.Strata[0].Rules, alone.Stands[0].Stratum = rules, 0
	graphs, err := sim.Graphs(ctx, alone, nil, 1)
	if err != nil {
		return "", err
	}
	const departure = 10 * instance.MaxPeriods // outweighs any work
	shape := graphs.Shapes[0]
	planned, _ := instance.ParsePrescription(c.due(i)) // none once the old horizon is past
	cost, best := make([]int, shape.Nodes), make([]*instance.Arc, shape.Nodes)
	for k := len(shape.Arcs) - 1; k >= 0; k-- {
		arc := &shape.Arcs[k]
		onward := cost[arc.To] + int(arc.Operation)
		if int(arc.Period) < len(planned) && planned[arc.Period] != arc.Operation {
			onward += departure
		}
		if best[arc.From] == nil || onward <= cost[arc.From] {
			cost[arc.From], best[arc.From] = onward, arc
		}
	}
	if c.next.Losses && c.rest[i].Burnt && cost[0] >= departure && (locks != nil || rules.Listed != nil) {
		return "", fault.Newf("stand %s cannot take up its operations after the fire", c.forest.Stands[i].ID)
	}
	var ops []instance.Operation
	for arc := best[0]; arc != nil; arc = best[arc.To] {
		ops = append(ops, arc.Operation)
	}
	return instance.PrescriptionName(ops), nil
}
