package decomp

import (
	"cmp"
	"context"
	"slices"

	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

const (
	// twinSubproblems is about the most subproblems that may change twins.
	twinSubproblems = 600
	// twinPasses caps the iterations of the LP over one plan's twins.
	twinPasses = 40
	// twinOptions is the length of the shortlist among them.
	twinOptions = 200
)

// refine keeps each subproblem in the group that a coarse plan gives it, and
// chooses among the twins so as to meet the fine rows. That is the whole problem
// again in small: an LP by column generation, then a search of its shortlist.
//
// It returns a plan, or nil if it finds none better than the lane's, and a bound on
// every plan with the same groups.
func (a *lane) refine(ctx context.Context, coarse *draft) (plan *draft, bound float64, err error) {
	s, cutoff := a.search, a.best.worth()
	near := s.tolerance(coarse.value) / 100
	start, err := s.fine.translate(a.worker, coarse.changes)
	if err != nil || start.value >= coarse.value-near {
		return start, coarse.value, err
	}

	if s.fine.model.n > twinSubproblems {
		if err := a.need(s.fine, twinSubproblems); err != nil {
			return nil, 0, err
		}
	}
	twins, m, offset, err := a.twinModel(start)
	if err != nil {
		return nil, 0, err
	}
	x := &relaxation{model: m, factory: master.BuiltIn}
	if _, err := x.start(ctx, s.fine.prices, warmRadius); err != nil {
		return nil, 0, err
	}
	solved, err := x.run(ctx, func() bool { return x.box.bound+offset <= cutoff || x.iterations == twinPasses })
	if err != nil {
		return nil, 0, err
	}
	if bound = coarse.value; m.n == s.fine.model.n {
		bound = min(bound, x.box.bound+offset)
	}
	if err := a.spend((x.iterations + 8) * twins.passWork()); err != nil || !solved || x.bound+offset <= cutoff {
		return nil, bound, err
	}

	// No need to come nearer to the LP than it takes to close the gap.
	goal := min(x.bound-near, s.bound-s.tolerance(coarse.value)*0.99-offset)
	l := fineLevel(x.root())
	best, err := a.searchTwins(ctx, l, cutoff-offset, goal)
	if best == nil || err != nil {
		return nil, bound, err
	}
	plan, err = s.fine.translate(a.worker, mergeTwins(twins.members, l.root, best))
	return plan, bound, err
}

// searchTwins returns the best plan that it finds above the cutoff, or nil. It
// stops early at a plan that reaches the goal.
func (a *lane) searchTwins(ctx context.Context, l *level, cutoff, goal float64) (best *draft, err error) {
	if err := l.list(ctx, twinOptions); err != nil {
		return nil, err
	}
	for size := shortestList / 2; size <= 2*shortestList && best.worth() < goal; size *= 4 {
		found, err := a.meet(meeting{level: l, size: size, cutoff: max(cutoff, best.worth()), goal: goal, accept: func(*draft) bool { return true }})
		if err != nil {
			return nil, err
		}
		best = cmp.Or(found, best)
	}
	if best != nil {
		return best, nil
	}
	options, err := l.withGenerated(a.worker, l.shortlist, len(l.root.generated))
	if err != nil {
		return nil, err
	}
	if best, err = a.repair(ctx, l, options); best.worth() <= cutoff {
		return nil, err
	}
	return best, err
}

// twinModel returns the problem of choosing among the twins of a plan's columns,
// and the worth of the subproblems that it leaves as they are.
func (a *lane) twinModel(plan *draft) (twins subset, m *model, offset float64, err error) {
	s, w := a.search, a.worker
	whole := s.fine.model
	twins = subset{members: s.twinMembers(plan), pricer: w.Pricer}
	fixed, changes := plan.total.clone(), plan.changes
	for _, i := range twins.members {
		choices := s.fine.root.base(int(i))
		if len(changes) > 0 && changes[0].subproblem == i {
			choices, changes = changes[0].choices, changes[1:]
		}
		if err := w.addTo(&fixed, -1, int(i), choices); err != nil {
			return twins, nil, 0, err
		}
		twins.restrictions = append(twins.restrictions, w.Pricer.(pricing.Grouper).Confine(int(i), choices)) //nolint:forcetypeassert // no other Pricer has a coarse level
	}
	m = newModel(twins, whole.rows, whole.weight, 1)
	m.units = whole.units
	for r, row := range m.rows {
		if m.rows[r] = row.shifted(-fixed.activity[r]); s.coarse.rowOf[r] >= 0 && !row.soft() {
			m.rows[r] = freeRow // the coarse plan meets it, and no twin moves it
		}
	}
	return twins, m, whole.weight * fixed.value, nil
}

// passWork estimates the work of pricing every member, from the size of its restriction.
func (s subset) passWork() int {
	work := 0
	for _, r := range s.restrictions {
		work += 300 + 12*(len(r.Forbid)+len(r.Require))
	}
	return work
}

// twinMembers returns the subproblems that may change twins: all of a small
// problem, and of a large one those that the plan changed or that are near a tie.
func (s *search) twinMembers(plan *draft) []int32 {
	var members []int32
	if n := s.fine.model.n; n <= twinSubproblems {
		for i := range int32(n) {
			members = append(members, i)
		}
		return members
	}
	for _, o := range slices.Concat(plan.changes, s.fine.shortlist[:min(len(s.fine.shortlist), twinSubproblems)]) {
		members = append(members, o.subproblem)
	}
	slices.Sort(members)
	return slices.Compact(members)
}

// mergeTwins returns the solutions that a plan of the twin model gives its members.
// The members include every subproblem that the outer plan changed.
func mergeTwins(members []int32, r *root, inner *draft) []*option {
	options := make([]*option, len(members))
	for k, i := range members {
		options[k] = &option{subproblem: i, choices: r.base(k)}
	}
	for _, o := range inner.changes {
		options[o.subproblem].choices = o.choices
	}
	return options
}
