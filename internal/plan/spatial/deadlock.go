package spatial

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
)

// floorRule names the floors on adjusted resistance in a Breach.
const floorRule = "stand resistance"

// A Deadlock explains why the spatial rules leave no plan.
type Deadlock struct {
	Places []instance.Breach // where the rules cannot hold
	Rows   []int             // the linking rows that take part
	Whole  bool              // split stands could obey them
}

func (r *run) place(rule string, period int, stands []int32, format string, args ...any) instance.Breach {
	where := rule
	if period >= 0 {
		where += " in period " + strconv.Itoa(period+1)
	}
	stands = slices.Sorted(slices.Values(stands))
	return instance.Breach{Rule: rule, Period: period, Stands: stands, Message: where + ": " + r.problem.Forest.NameStands(stands) + " " + fmt.Sprintf(format, args...)}
}

// giveUp ends the run if there are places where the rules cannot hold.
func (r *run) giveUp(places []instance.Breach) error {
	if len(places) == 0 {
		return nil
	}
	r.deadlock = &Deadlock{Places: places, Whole: r.shadow != nil}
	return errClosed
}

// findStranded looks for stands whose every prescription is barred.
func (r *run) findStranded(ctx context.Context) error {
	most, err := r.most(ctx, func(int, int) float64 { return 0 })
	if err != nil {
		return err
	}
	var places []instance.Breach
	for i, v := range most {
		if math.IsInf(v, -1) {
			places = append(places, r.whyStranded(i))
		}
	}
	return r.giveUp(places)
}

// findForced looks for stands that break a rule on openings by the clearcuts that all
// their prescriptions have.
func (r *run) findForced(ctx context.Context) error {
	if !r.geo.Rules.Limited() {
		return nil
	}
	forced := make([]*option, r.stands)
	for i := range forced {
		forced[i] = &option{open: make([]bool, r.periods)}
	}
	for t := range r.periods {
		spared, err := r.most(ctx, func(i, c int) float64 { return -count(slices.Contains(r.opensOf(i, c), int16(t))) })
		if err != nil {
			return err
		}
		for i, v := range spared {
			forced[i].open[t] = v < 0
		}
	}
	var places []instance.Breach
	seen := make(map[string]bool)
	for _, c := range r.violatedOpenings(ctx, whole(forced), exactViolation, false) {
		c.stands = slices.DeleteFunc(slices.Clone(c.stands), func(i int32) bool { return !forced[i].open[c.period] })
		if place := r.describe(c); !seen[place.Message] {
			seen[place.Message], places = true, append(places, place)
		}
	}
	return r.giveUp(places)
}

func (r *run) whyStranded(i int) instance.Breach {
	var rules []string
	var periods []int
	note := func(rule string, t int) {
		if !slices.Contains(rules, rule) {
			rules = append(rules, rule)
		}
		if t >= 0 && !slices.Contains(periods, t) {
			periods = append(periods, t)
		}
	}
	outputs, limits, cause := r.problem.Catalogue.Layout(), layout.Limits(r.problem), ""
	for c := range r.Stands.Choices(i) {
		for _, t := range r.opensOf(i, c) {
			if !r.geo.Closed(i, int(t)) {
				continue
			}
			if r.geo.Oversize(i) && !r.geo.Rules.OversizeAlone {
				note(instance.OpeningRule, int(t))
				cause = fmt.Sprintf("; it must be clearcut, but has %.6g ha (see cut_oversize_alone)", r.geo.Area[i])
			} else {
				note(r.openingRule(), int(t))
				cause = "; it must be clearcut, but a neighbour is still open from before the plan"
			}
		}
		for _, limit := range limits {
			if t := r.bars(limit, i, int32(c)); t >= 0 {
				if !outputs.Outputs[limit.Index].PerPeriod {
					t = -1
				}
				note(cmp.Or(limit.Name, limit.Output), t)
			}
		}
	}
	if r.floors != nil && r.floors.rows != nil { // it is barVulnerable that asks
		note(floorRule, -1)
		cause = "; each leaves it or a neighbour below the floor in some period"
	}
	period, when := -1, ""
	if slices.Sort(periods); len(periods) == 1 {
		period = periods[0]
	} else if len(periods) > 1 {
		when = fmt.Sprintf(" in all of periods %d to %d", periods[0]+1, periods[len(periods)-1]+1)
	}
	return r.place(strings.Join(rules, " and "), period, []int32{int32(i)}, "has no prescription that complies%s%s", when, cause)
}

func (r *run) openingRule() string {
	if r.geo.Rules.Adjacency {
		return instance.AdjacencyRule
	}
	return instance.OpeningRule
}

// findUnreachableFloors looks for floors that fail with every stand at its best, the
// worst first.
func (r *run) findUnreachableFloors() error {
	slack := r.slacks(r.floors.best, r.floors.needed)
	cells := slices.DeleteFunc(upTo(len(slack)), func(cell int32) bool { return slack[cell] >= 0 })
	slices.SortStableFunc(cells, func(a, b int32) int { return cmp.Compare(slack[a], slack[b]) })
	var places []instance.Breach
	for _, cell := range cells {
		least := r.floors.least[cell]
		places = append(places, r.place(floorRule, int(cell)%r.periods, []int32{cell / int32(r.periods)},
			"can reach at most %.6f, against a floor of %g", math.Floor((least+slack[cell])*1e6)/1e6, least))
	}
	return r.giveUp(places)
}

func (r *run) describe(c *cut) instance.Breach {
	switch {
	case c.kind != openCut:
		return r.place(floorRule, c.period, []int32{c.owner}, "cannot keep its floor of %g", r.floors.least[int(c.owner)*r.periods+c.period])
	case r.geo.Rules.Adjacency:
		return r.place(instance.AdjacencyRule, c.period, c.stands, "are neighbours, and more than one would have to be open")
	}
	return r.place(instance.OpeningRule, c.period, c.stands, "would have to be part of an opening of over %g ha", r.geo.Rules.MaxArea)
}

// diagnose names the cuts and rows whose prices prove that the LP is infeasible. It
// prefers a proof that needs no linking row.
func (r *run) diagnose(ctx context.Context, x *master, proof *solution, strong bool) error {
	r.phase = decomp.Diagnosing
	r.report()
	t := proof.tariff
	for k := range r.rows {
		if err := x.solver.SetRowBounds(int32(k), math.Inf(-1), math.Inf(1)); err != nil {
			return err
		}
	}
	if s, err := r.converge(ctx, x, strong); err == nil && r.refutes(s.tariff) {
		t = s.tariff
	}
	const noise = 1e-7 // of a unit of value
	r.deadlock = &Deadlock{Whole: strong}
	for k, price := range t.rows {
		if math.Abs(price)*r.rowUnits[k] > noise*r.unit {
			r.deadlock.Rows = append(r.deadlock.Rows, k)
		}
	}
	order := upTo(len(t.cuts))
	slices.SortStableFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(t.cuts[a].period, t.cuts[b].period), cmp.Compare(t.prices[b], t.prices[a]))
	})
	seen := make(map[string]bool)
	for _, n := range order {
		if place := r.describe(t.cuts[n]); t.prices[n] > noise*r.unit && !seen[place.Message] {
			seen[place.Message], r.deadlock.Places = true, append(r.deadlock.Places, place)
		}
	}
	return errClosed
}

// wholeDeadlock explains a problem whose LP is feasible. It fills as many stands as the
// spatial rules alone allow, and names the rules that keep the others empty. If all can
// be filled, the linking rows take part.
func (r *run) wholeDeadlock(ctx context.Context, options menu) *Deadlock {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second+time.Since(r.began))
	defer cancel()
	d := &Deadlock{Whole: true}
	w := &window{Model: r.Model, members: upTo(r.stands), value: func(_ int, o *option) float64 { return -r.unit * count(o.ghost()) }}
	for i, list := range options {
		w.options = append(w.options, append(slices.Clip(list), r.ghosts[i]))
	}
	if r.floors != nil {
		w.needs = r.floors.needed
	}
	a, err := w.solve(ctx)
	if err != nil || !a.proven {
		return d
	}
	seen := make(map[string]bool)
	for i, o := range a.plan {
		for k := 0; o.ghost() && k < min(len(options[i]), seedOptions); k++ {
			trial := slices.Clone(a.plan)
			trial[i] = options[i][k]
			for _, c := range r.separate(ctx, whole(trial), exactViolation, false) {
				if place := r.describe(c); !seen[place.Message] {
					seen[place.Message], d.Places = true, append(d.Places, place)
				}
			}
		}
	}
	if len(d.Places) > 0 {
		return d
	}
	return r.boundDeadlock()
}

// boundDeadlock names all that may take part: the hard rows, and the cuts that bind in the LP.
func (r *run) boundDeadlock() *Deadlock {
	d, seen := &Deadlock{Whole: true}, make(map[string]bool)
	for k, row := range r.rows {
		if row.Penalty == 0 {
			d.Rows = append(d.Rows, k)
		}
	}
	for _, c := range r.dual.cuts {
		if place := r.describe(c); !seen[place.Message] {
			seen[place.Message], d.Places = true, append(d.Places, place)
		}
	}
	return d
}

// Barred returns a sentence on the stands that lose prescriptions to a rule outright,
// if there are any.
func (m *Model) Barred() []string {
	var stands []int32
	for i, first := range m.first {
		if slices.Contains(m.barred[first:][:m.Stands.Choices(i)], true) {
			stands = append(stands, int32(i))
		}
	}
	if stands == nil {
		return nil
	}
	return []string{"These figures leave out the prescriptions that the rules on openings or on each stand forbid for " + m.problem.Forest.NameStands(stands) + "."}
}
