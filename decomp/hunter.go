package decomp

import (
	"cmp"
	"context"
	"slices"
)

// A hunter looks for better plans, and proves nothing. It has several tactics, none
// of which suits every problem, and gives more of its work to those that succeed.
type hunter struct {
	lane
	walk     walk
	patience int // fruitless work after which to retire; 0 for no end
}

// A tactic is one way to look for a plan at one level.
type tactic struct {
	level *level
	try   func(t *tactic) (*draft, error) // returns the best plan of one round, or nil

	// Work goes to the tactic that has had least for its weight.
	weight, used float64

	rounds, idle int     // in all, and since it last found a better plan
	size         float64 // of its next round, in its own terms
}

// heaviest is the most weight that a tactic can have.
const heaviest = 8

func (h *hunter) tactics() []*tactic {
	fine, coarse := h.search.fine, h.search.coarse
	top := cmp.Or(coarse, fine)
	tactics := []*tactic{
		{level: fine, try: h.dive, weight: 1},
		{level: top, try: h.match, weight: heaviest},
		{level: top, try: h.roam(h.byOption), weight: 0.5},
		{level: top, try: h.roam(h.bySubproblem), weight: 0.5},
		{level: top, try: h.roam(h.byRow), weight: 0.5},
	}
	if coarse != nil {
		tactics = append(tactics,
			&tactic{level: coarse, try: h.dive, weight: 0.5},
			&tactic{level: fine, try: h.roam(h.byOption), weight: 0.5})
	}
	return tactics
}

func (h *hunter) hunt(ctx context.Context) error {
	tactics := h.tactics()
	for lastGain := 0; h.patience == 0 || h.spent-lastGain < h.patience; {
		t := slices.MinFunc(tactics, func(a, b *tactic) int { return cmp.Compare(a.used, b.used) })
		spent, value := h.spent, h.best.worth()
		found, err := t.try(t)
		if found != nil && found.value > value {
			trace("hunt", slices.Index(tactics, t), t.rounds, t.size, t.level.coarse(), t.level.root.bound-found.value, len(found.changes), h.spent-spent)
		}
		if err == nil && found != nil && t.level.coarse() {
			_, err = h.pursue(ctx, found)
		}
		if err == nil {
			err = h.spend(minimumRound)
		}
		if err != nil {
			return err
		}
		t.rounds, t.idle, t.used = t.rounds+1, t.idle+1, t.used+float64(h.spent-spent)/t.weight
		if found != nil && h.best.worth() > value {
			t.idle, t.weight, lastGain = 0, min(1.25*t.weight, heaviest), h.spent
		}
	}
	return nil
}

// minimumRound is charged for every round, so that one with nothing to do ends a turn too.
const minimumRound = 10_000

// target returns the plan of a level to improve on, which may be nil, and the value
// that a new one must beat.
func (h *hunter) target(l *level) (reference *draft, cutoff float64) {
	cutoff = h.best.worth() + l.model.resolution(&l.base.total)
	switch {
	case !l.coarse():
		return h.best, cutoff
	case h.lead.coarse == nil:
		return nil, cutoff
	}
	// Refining loses something, so a coarse plan must have some value to spare.
	return h.lead.coarse, cutoff + (h.lead.coarse.value-h.lead.value)/2
}

// take reports whether a plan of a level is new and better than the round's best. It
// offers one of the fine level at once.
func (h *hunter) take(l *level, d, best *draft) bool {
	if d.value <= best.worth() {
		return false
	}
	if !l.coarse() {
		h.offer(d)
		return true
	}
	_, seen := h.refined[d.hash()]
	return !seen
}

// branch searches some options for a plan above the cutoff.
func (h *hunter) branch(l *level, reference *draft, options []*option, cutoff float64, allowance int) (best *draft, exhausted bool, err error) {
	h.core.open(l, reference, options, cutoff)
	exhausted, err = h.explore(&h.core, allowance, func(leaf *draft) error {
		if (leaf.value != reference.value || leaf.value > h.best.worth()) && h.take(l, leaf, best) {
			best = leaf
			h.core.raise(leaf.value + l.model.resolution(&leaf.total))
		}
		return nil
	})
	return best, exhausted, err
}

// roundWork is the work of searching one neighbourhood: about a hundred nodes.
func roundWork(l *level) int {
	m := len(l.model.rows) + 3
	return 20 * m * (m*m + 2000)
}

// dive searches the head of the shortlist, twice as much of it each round. It is
// what finds a first plan, so its weight falls once there is one.
func (h *hunter) dive(t *tactic) (*draft, error) {
	l := t.level
	size := (len(l.root.support) + 60 + 8*len(l.model.rows)) << min(t.rounds, 12)
	if err := h.need(l, max(size, firstShortlist(l))); err != nil {
		return nil, err
	}
	_, cutoff := h.target(l)
	options := l.within(l.root.bound - cutoff)
	options = options[:min(size, len(options))]
	if h.best != nil {
		t.weight = 0.1
	}
	best, _, err := h.branch(l, l.base, options, cutoff, 2*roundWork(l)*(len(options)/100+1)*(t.rounds+1))
	return best, err
}

// match meets in the middle, with longer lists each round.
func (h *hunter) match(t *tactic) (*draft, error) {
	const spare = 0.9 // of the gap; the rest is left for refining
	s, l := h.search, t.level
	if err := h.need(l, firstShortlist(l)); err != nil {
		return nil, err
	}
	t.size = min(max(t.size*3, shortestList), longestList)
	m := meeting{level: l, size: int(t.size), goal: s.bound - spare*s.tolerance(s.bound)}
	_, m.cutoff = h.target(l)
	m.accept = func(d *draft) bool { return h.take(l, d, nil) }
	if t.size == longestList {
		t.weight = max(t.weight/2, 0.5)
	}
	return h.meet(m)
}
