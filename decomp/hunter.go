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
	walk   walk
	rounds int

	pending        *draft // a coarse plan that is yet to be refined
	nextRefinement int    // the work after which it will be

	patience int // fruitless work after which to retire; 0 for no end
}

// A tactic is one way to look for a plan at one level.
type tactic struct {
	level *level
	try   func(context.Context, *tactic) (*draft, error) // returns the best plan of one round, or nil

	// Work goes to the tactic that has had least for its weight.
	weight, used float64

	rounds, idle int     // in all, and since it last found a better plan
	size         float64 // of its next round, in its own terms
}

const (
	// A tactic's weight stays between these.
	lightest, heaviest = 0.25, 8
	// headStart is the weighted work that the likeliest tactic gets before the others.
	headStart = 2_000_000
	// fewRows is the most priced rows with which meeting in the middle is the likeliest.
	fewRows = 7
	// manyRows is the number of rows from which they are likely to fall into zones.
	manyRows = 48
)

func (h *hunter) tactics() []*tactic {
	fine, coarse := h.search.fine, h.search.coarse
	top := cmp.Or(coarse, fine)
	first := &tactic{level: top, try: h.match, weight: heaviest}
	second := &tactic{level: top, try: h.mend, weight: heaviest / 2}
	if len(top.pricedRows()) > fewRows {
		first, second = second, first
	}
	tactics := []*tactic{
		first, second,
		{level: fine, try: h.dive, weight: 1},
		{level: top, try: h.roam(h.byOption), weight: 0.5},
		{level: top, try: h.roam(h.bySubproblem), weight: 0.5},
		{level: top, try: h.roam(h.byRow), weight: 0.5},
	}
	if len(top.prices) > manyRows {
		tactics = append(tactics, &tactic{level: top, try: h.roam(h.byZone), weight: heaviest})
	}
	if coarse != nil {
		tactics = append(tactics,
			&tactic{level: fine, try: h.mend, weight: 1},
			&tactic{level: coarse, try: h.dive, weight: 0.5},
			&tactic{level: fine, try: h.roam(h.byOption), weight: 0.5})
	}
	for _, t := range tactics[1:] {
		t.used = headStart
	}
	if len(top.prices) > exchangeRows {
		tactics = append(tactics, &tactic{level: top, try: h.exchange, weight: heaviest, used: exchangeDelay})
	}
	return tactics
}

func (h *hunter) hunt(ctx context.Context) error {
	if h.search.fine.model.large() && len(h.search.fine.prices) <= manyRows {
		if err := h.roundGenerated(ctx); err != nil {
			return err
		}
	}
	tactics := h.tactics()
	for lastGain := 0; h.patience == 0 || h.spent-lastGain < h.patience; h.rounds++ {
		t := slices.MinFunc(tactics, func(a, b *tactic) int { return cmp.Compare(a.used, b.used) })
		spent, value := h.spent, h.best.worth()
		_, before := h.target(t.level)
		found, err := t.try(ctx, t)
		if err == nil {
			err = h.spend(minimumRound)
		}
		if err != nil {
			return err
		}
		if found != nil && t.level.coarse() {
			h.pending = found
		}
		const notable = 0.01 // of the gap
		t.record(h.spent-spent, found != nil && found.value-before >= notable*(h.search.bound-found.value))
		if err := h.refinePending(ctx); err != nil {
			return err
		}
		if h.best.worth() > value {
			lastGain = h.spent
		}
	}
	return nil
}

// record charges a round's work to the tactic, and rewards its success.
func (t *tactic) record(work int, success bool) {
	const reward = 1.25
	t.rounds, t.idle, t.used = t.rounds+1, t.idle+1, t.used+float64(work)/t.weight
	if success {
		t.idle, t.weight = 0, min(reward*t.weight, heaviest)
	}
}

// refinePending refines the latest coarse plan if that may close the gap, or if
// refining has not had more than its share of the work. Most coarse plans are soon
// bettered, and refining them would be a waste.
func (h *hunter) refinePending(ctx context.Context) error {
	const share = 3 // one part in so many
	if h.pending == nil || h.spent < h.nextRefinement && h.search.bound > h.search.enough(h.pending.value) {
		return nil
	}
	coarse, spent := h.pending, h.spent
	h.pending = nil
	_, err := h.pursue(ctx, coarse)
	h.nextRefinement = h.spent + (share-1)*(h.spent-spent)
	return err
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
	case h.pending != nil:
		return h.pending, max(cutoff, h.pending.value+l.model.resolution(&l.base.total))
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

// branch searches some options for a plan above the cutoff, for some rounds' work.
func (h *hunter) branch(l *level, reference *draft, options []*option, cutoff float64, rounds int) (best *draft, exhausted bool, err error) {
	h.core.open(l, reference, options, cutoff)
	exhausted, err = h.explore(&h.core, rounds*roundWork(h.core.problem.Rows()), func(leaf *draft) error {
		if (leaf.value != reference.value || leaf.value > h.best.worth()) && h.take(l, leaf, best) {
			best = leaf
			h.core.raise(leaf.value + l.model.resolution(&leaf.total))
		}
		return nil
	})
	return best, exhausted, err
}

// roundWork is the work of searching one neighbourhood: about a hundred nodes.
func roundWork(rows int) int {
	m := rows + 3
	return 20 * min(m, 30) * (m*m + 2000)
}
