package decomp

import (
	"cmp"
	"context"
	"math"

	"github.com/pinhal/pinhal/internal/kernel/match"
)

// roundGenerated tries the master's own columns. In a large problem they include the
// near ties, and a rough plan is within the gap, so no pass is needed to list others.
func (h *hunter) roundGenerated(ctx context.Context) error {
	const rounds, most = 8, 8000
	l := h.search.fine
	options, err := l.cheapestGenerated(h.worker, firstShortlist(l))
	if err != nil {
		return err
	}
	if _, _, err := h.branch(l, l.base, options, h.best.worth(), rounds); err != nil || h.best != nil {
		return err
	}
	if options, err = l.cheapestGenerated(h.worker, most); err != nil {
		return err
	}
	d, err := h.repair(ctx, l, options)
	h.offer(d)
	return cmp.Or(err, h.spend(0))
}

// dive searches the head of the shortlist, twice as much of it each round. It is
// what finds a first plan, so its weight falls once there is one.
func (h *hunter) dive(_ context.Context, t *tactic) (*draft, error) {
	l := t.level
	size := (len(l.root.support) + 60 + 8*len(l.model.rows)) << min(t.rounds, 12)
	if err := h.need(l, max(size, firstShortlist(l))); err != nil {
		return nil, err
	}
	_, cutoff := h.target(l)
	options := l.within(l.root.bound - cutoff)
	options = l.varied(options[:min(8*size, len(options))], size, 0)
	if h.best != nil {
		t.weight = lightest / 2
	}
	best, _, err := h.branch(l, l.base, options, cutoff, 2*(min(len(options), 800)/100+1)*(t.rounds+1))
	return best, err
}

// mend repairs the base plan, on more options each round.
func (h *hunter) mend(ctx context.Context, t *tactic) (*draft, error) {
	l := t.level
	const lastRound = 3 // once there is a plan
	if reference, _ := h.target(l); reference != nil && (t.rounds > lastRound || len(l.prices) > manyRows) {
		t.used = math.Inf(1)
		return nil, nil
	}
	size := firstShortlist(l) << min(2*t.rounds+1, 10)
	if err := h.need(l, size); err != nil {
		return nil, err
	}
	options, err := l.withGenerated(h.worker, l.shortlist[:min(size, len(l.shortlist))], 2*size)
	if err != nil {
		return nil, err
	}
	repair := h.repair
	if len(l.prices) > manyRows && t.rounds%2 == 0 {
		repair = h.repairByRow
	}
	d, err := repair(ctx, l, options)
	if _, cutoff := h.target(l); d.worth() <= cutoff || !h.take(l, d, nil) {
		return nil, err
	}
	return d, err
}

// match meets in the middle, with longer lists each round.
func (h *hunter) match(_ context.Context, t *tactic) (*draft, error) {
	const spare = 0.9 // of the gap; the rest is left for refining
	s, l := h.search, t.level
	if len(l.pricedRows()) > match.MaxDimensions {
		t.used = math.Inf(1)
		return nil, nil
	}
	if err := h.need(l, firstShortlist(l)<<min(t.idle/2*2, 4)); err != nil {
		return nil, err
	}
	t.size = min(max(t.size*3, shortestList), longestList)
	m := meeting{level: l, size: int(t.size), goal: s.bound - spare*s.tolerance(s.bound)}
	_, m.cutoff = h.target(l)
	m.accept = func(d *draft) bool { return h.take(l, d, nil) }
	if t.size == longestList {
		t.weight = max(t.weight/2, lightest)
	}
	found, err := h.meet(m)
	if found == nil {
		// The next round will be dear even if this one was not, so the others go first.
		t.used += workPerEntry * t.size / t.weight
	}
	return found, err
}
