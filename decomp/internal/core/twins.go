package core

import (
	"cmp"
	"context"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/pricing"
)

const (
	// twinSubproblems is about the most subproblems that may change twins.
	twinSubproblems = 600
	// twinPasses caps the iterations of the LP over one plan's twins.
	twinPasses = 40
	// twinColumns is the length of the core among them.
	twinColumns = 200
)

// refine keeps each subproblem in the group that a coarse plan gives it, and
// chooses among the twins so as to meet the fine rows. That is the whole problem
// again in small: an LP by column generation, then a search of its core.
//
// It returns a plan, or nil if it finds none better than the coroutine's, and a bound on
// every plan with the same groups.
func (a *coroutine) refine(ctx context.Context, coarse *candidate) (plan *candidate, bound float64, err error) {
	s, cutoff := a.search, a.incumbent.worth()
	near := s.tolerance(coarse.value) / 100
	start, err := s.fine.translate(a.worker, coarse.changes)
	if err != nil || start.value >= coarse.value-near {
		return start, coarse.value, err
	}

	if s.fine.model.N > twinSubproblems {
		if err := a.need(s.fine, twinSubproblems); err != nil {
			return nil, 0, err
		}
	}
	m, offset, err := a.twinModel(start)
	if err != nil {
		return nil, 0, err
	}
	root, least, passes, err := s.opts.Relaxation(ctx, m, s.fine.prices, cutoff-offset, twinPasses)
	if err != nil {
		return nil, 0, err
	}
	if bound = coarse.value; m.N == s.fine.model.N {
		bound = min(bound, least+offset)
	}
	if err := a.spend((passes + 8) * passWork(m)); err != nil || root == nil {
		return nil, bound, err
	}

	// No need to come nearer to the LP than it takes to close the gap.
	goal := min(root.Bound-near, s.bound-s.tolerance(coarse.value)*0.99-offset)
	l := fineLevel(root)
	best, err := a.searchTwins(ctx, l, cutoff-offset, goal)
	if best == nil || err != nil {
		return nil, bound, err
	}
	plan, err = s.fine.translate(a.worker, mergeTwins(m.Members, l.root, best))
	return plan, bound, err
}

// searchTwins returns the best plan that it finds above the cutoff, or nil. It
// stops early at a plan that reaches the goal.
func (a *coroutine) searchTwins(ctx context.Context, l *level, cutoff, goal float64) (best *candidate, err error) {
	if err := l.list(ctx, twinColumns); err != nil {
		return nil, err
	}
	for size := shortestList / 2; size <= 2*shortestList && best.worth() < goal; size *= 4 {
		found, err := a.meet(meeting{level: l, size: size, cutoff: max(cutoff, best.worth()), goal: goal, accept: func(*candidate) bool { return true }})
		if err != nil {
			return nil, err
		}
		best = cmp.Or(found, best)
	}
	if best != nil {
		return best, nil
	}
	columns, err := l.withGenerated(l.model.Workers[0], l.core, len(l.root.Generated))
	if err != nil {
		return nil, err
	}
	if best, err = a.repair(ctx, l, columns); best.worth() <= cutoff {
		return nil, err
	}
	return best, err
}

// twinModel returns the problem of choosing among the twins of a plan's columns,
// and the worth of the subproblems that it leaves as they are.
func (a *coroutine) twinModel(plan *candidate) (m *dw.Model, offset float64, err error) {
	s, w := a.search, a.worker
	whole := s.fine.model
	var twins []dw.Member
	fixed, changes := plan.total.Clone(), plan.changes
	for _, i := range s.twinMembers(plan) {
		choices := s.fine.root.base(int(i))
		if len(changes) > 0 && changes[0].Subproblem == i {
			choices, changes = changes[0].Choices, changes[1:]
		}
		if err := w.AddTo(&fixed, -1, int(i), choices); err != nil {
			return nil, 0, err
		}
		twins = append(twins, dw.Member{Subproblem: i, Copies: 1, Restriction: w.Pricer.(pricing.Grouper).Confine(int(i), choices)}) //nolint:forcetypeassert // no other Pricer has a coarse level
	}
	m = whole.Of(twins, []*dw.Worker{w})
	for r, row := range m.Rows {
		if m.Rows[r] = row.Shifted(-fixed.Activity[r]); s.coarse.rowOf[r] >= 0 && !row.Soft() && !s.near {
			m.Rows[r] = dw.FreeRow // the coarse plan meets it, and no twin moves it
		}
	}
	return m, whole.Weight * fixed.Value, nil
}

// passWork estimates the work of pricing every member, from the size of its restriction.
func passWork(m *dw.Model) int {
	work := 0
	for _, r := range m.Members {
		work += 300 + 12*(len(r.Forbid)+len(r.Require))
	}
	return work
}

// twinMembers returns the subproblems that may change twins: all of a small
// problem, and of a large one those that the plan changed or that are near a tie.
func (s *Search) twinMembers(plan *candidate) []int32 {
	var members []int32
	if n := s.fine.model.N; n <= twinSubproblems {
		for i := range int32(n) {
			members = append(members, i)
		}
		return members
	}
	for _, o := range slices.Concat(plan.changes, s.fine.core[:min(len(s.fine.core), twinSubproblems)]) {
		members = append(members, o.Subproblem)
	}
	slices.Sort(members)
	return slices.Compact(members)
}

// mergeTwins returns the solutions that a plan of the twin model gives its members.
// The members include every subproblem that the outer plan changed.
func mergeTwins(members []dw.Member, r *Root, inner *candidate) []*dw.Column {
	columns := make([]*dw.Column, len(members))
	for k, member := range members {
		columns[k] = &dw.Column{Subproblem: member.Subproblem, Choices: r.base(k)}
	}
	for _, o := range inner.changes {
		columns[o.Subproblem].Choices = o.Choices
	}
	return columns
}
