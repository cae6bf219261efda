package spatial

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
	"github.com/pinhal/pinhal/master"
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
	r.Deadlock = &Deadlock{Places: places, Whole: r.Prices != nil}
	return errNoPlan
}

// findStranded looks for stands whose every prescription is barred.
func (r *run) findStranded(ctx context.Context) error {
	most, err := r.most(ctx, 0, 0)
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

// checkOpenings looks for stands that break a rule on openings by the clearcuts that all
// their prescriptions have. It also refuses a path with two arcs that leave a stand open
// in the same period, which the charges would count twice.
func (r *run) checkOpenings(ctx context.Context) error {
	if !r.geo.Rules.Limited() {
		return nil
	}
	forced := make([]*prescription, r.stands)
	for i := range forced {
		forced[i] = &prescription{open: make([]bool, r.periods), resistance: r.artificial[i].resistance}
	}
	for t := range r.periods {
		spared, err := r.most(ctx, -1, r.openVariable(t))
		var most []float64
		if _, simulated := r.problem.Catalogue.(*instance.Simulator); simulated && r.geo.Rules.GreenUp > 1 && err == nil {
			most, err = r.most(ctx, 1, r.openVariable(t))
		}
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(most, func(n float64) bool { return n > 1 }); i >= 0 {
			return fault.Fault{
				Cause:  fmt.Sprintf("%s could be clearcut again before its %d periods of green-up are over", r.problem.Forest.NameStands([]int32{int32(i)}), r.geo.Rules.GreenUp),
				Remedy: "green_up counts periods, not years; lower it, raise rotation_min, or use --method mip",
			}
		}
		for i, v := range spared {
			forced[i].open[t] = v < 0
		}
	}
	var cuts []*cut
	for _, c := range r.forest.violated(ctx, whole(forced), false) {
		if own := *c; c.kind == openCut {
			own.stands = slices.DeleteFunc(slices.Clone(c.stands), func(i int32) bool { return !forced[i].open[c.period] })
			cuts = append(cuts, &own)
		}
	}
	return r.giveUp(r.places(cuts))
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
	outputs, cause := r.problem.Catalogue.Layout(), ""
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
		for _, limit := range r.limits {
			if t := r.bars(limit, i, int32(c)); t >= 0 {
				if !outputs.Outputs[limit.Index].PerPeriod {
					t = -1
				}
				note(cmp.Or(limit.Name, limit.Output), t)
			}
		}
	}
	for _, limit := range layout.Limits(r.problem) {
		if _, covered := slices.BinarySearch(limit.Stands, int32(i)); r.losses && (covered || limit.Stands == nil) {
			note(cmp.Or(limit.Name, limit.Output), -1)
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
	if r.floors == nil {
		return nil
	}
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

// places describes some cuts, by period and each place once.
func (r *run) places(cuts []*cut) (places []instance.Breach) {
	slices.SortStableFunc(cuts, func(a, b *cut) int { return cmp.Compare(a.period, b.period) })
	seen := make(map[string]bool)
	for _, c := range cuts {
		if place := r.describe(c); !seen[place.Message] {
			seen[place.Message], places = true, append(places, place)
		}
	}
	return places
}

// explain turns the engine's conflict into a deadlock, and ends the run.
func (r *run) explain(ctx context.Context, c *decomp.Conflict, lpSolved bool) error {
	if c.Cuts == nil && c.Clashes != nil && !lpSolved { // no rule between stands takes part
		r.Conflict = c
		return errNoPlan
	}
	r.Deadlock = &Deadlock{Whole: c.Whole || lpSolved}
	var cuts []*cut
	if c.Whole {
		cuts = r.obstacles(ctx)
	}
	if cuts == nil {
		for _, row := range c.Cuts {
			if origin, ours := r.forest.origins[row]; ours {
				cuts = append(cuts, origin)
			}
		}
		for _, clash := range c.Clashes {
			r.Deadlock.Rows = append(r.Deadlock.Rows, clash.Row)
		}
	}
	r.Deadlock.Places = r.places(cuts)
	return errNoPlan
}

// obstacles returns the rules that keep stands empty when as many as can be are filled one
// by one, if the spatial rules leave no plan even without the linking rows.
func (r *run) obstacles(ctx context.Context) (cuts []*cut) {
	const work, tries = 5_000_000_000, 4
	p := r.within(nil)
	p.Rows = slices.Repeat([]decomp.Row{{Min: math.Inf(-1), Max: math.Inf(1)}}, len(r.rows))
	p.Lazy, _ = r.forest.separators()
	found, err := decomp.PriceAndBranch(ctx, p, decomp.Options{Gap: math.Inf(1), Master: master.HiGHS, NoDiagnosis: true, Budget: decomp.Budget{Work: work}})
	if err != nil || found.Status != decomp.Infeasible {
		return nil
	}
	options, err := r.menu(ctx, tries, 1)
	if err != nil {
		return nil
	}
	d, err := r.round(ctx, options.first, options)
	for i := 0; err == nil && i < r.stands; i++ {
		for k := 0; d.plan[i].artificial() && k < min(len(options[i]), tries); k++ {
			trial := slices.Clone(d.plan)
			trial[i] = options[i][k]
			cuts = append(cuts, r.forest.violated(ctx, whole(trial), false)...)
		}
	}
	return cuts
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
