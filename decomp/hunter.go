package decomp

import (
	"context"
	"math"
)

// A hunter looks for better plans, and proves nothing. It has several tactics, none
// of which suits every problem, and shares its work among them.
type hunter struct {
	lane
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

func (h *hunter) hunt(ctx context.Context) error {
	s := h.search
	dive := &tactic{level: s.fine, try: h.dive, weight: 1}
	tactics := []*tactic{dive, {level: s.fine, try: h.match, weight: float64(tune("M", 8))}, {level: s.fine, try: h.roam, weight: 2}}
	if s.coarse != nil {
		tactics[1].level, tactics[2].weight = s.coarse, 0.5
		tactics = append(tactics, &tactic{level: s.coarse, try: h.dive, weight: 1}, &tactic{level: s.coarse, try: h.roam, weight: 1})
	}

	for lastGain := 0; h.patience == 0 || h.spent-lastGain < h.patience; {
		t := tactics[0]
		for _, other := range tactics {
			if other.used < t.used {
				t = other
			}
		}
		spent, value := h.spent, h.best.worth()
		found, err := t.try(t)
		if found != nil {
			trace("hunt", t.weight, t.rounds, t.size, t.level.coarse(), t.level.root.bound-found.value, len(found.changes), h.spent-spent)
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
			t.idle, lastGain = 0, h.spent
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
		if h.take(l, leaf, best) {
			best = leaf
			h.core.raise(leaf.value + l.model.resolution(&leaf.total))
		}
		return nil
	})
	return best, exhausted, err
}

// roundWork is the work of searching one neighbourhood: some hundreds of nodes.
func roundWork(l *level) int {
	m := len(l.model.rows) + 3
	return tune("W", 30) * m * (m*m + 2000)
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
	best, _, err := h.branch(l, l.base, options, cutoff, roundWork(l)*(len(options)/100+1)*(t.rounds+1))
	return best, err
}

// roam searches a neighbourhood of the best plan: some of its changes, and a random
// few of the cheapest options. Their number settles where about half of the
// neighbourhoods are searched to the end.
func (h *hunter) roam(t *tactic) (*draft, error) {
	const firstSize, leastSize, step = 40, 4, 1.04
	l := t.level
	reference, cutoff := h.target(l)
	if reference == nil {
		t.used += float64(roundWork(l))
		return nil, nil
	}
	if t.size == 0 {
		t.size = firstSize
	}
	if err := h.need(l, max(firstShortlist(l), int(8*t.size))); err != nil {
		return nil, err
	}

	// An option's chance falls off with its rank, at a rate that differs by round.
	var options []*option
	useful := l.within(l.root.bound - cutoff)
	density := math.Exp(-float64(tune("D", 20)) / 10 * h.random.Float64())
	for rank, o := range useful[:min(len(useful), int(6*t.size/density))] {
		if h.random.Float64() < density*math.Exp(-float64(rank)*density/t.size) {
			options = append(options, o)
		}
	}
	share := t.size * h.random.Float64() / float64(len(reference.changes)+1)
	for _, o := range reference.changes {
		if h.random.Float64() < share {
			options = append(options, o)
		}
	}

	best, exhausted, err := h.branch(l, reference, options, cutoff, roundWork(l)<<min(t.idle/tune("I", 200), 4))
	if exhausted {
		t.size = min(t.size*step, float64(len(l.shortlist)+1))
	} else {
		t.size = max(t.size/step, leastSize)
	}
	return best, err
}

// match meets in the middle, with longer lists each round.
func (h *hunter) match(t *tactic) (*draft, error) {
	const spare = 0.9 // of the gap; the rest is left for refining
	s, l := h.search, t.level
	if err := h.need(l, firstShortlist(l)); err != nil {
		return nil, err
	}
	t.size = min(max(t.size*float64(tune("G", 3)), shortestList), longestList)
	m := meeting{level: l, size: int(t.size), goal: s.bound - spare*s.tolerance(s.bound)}
	_, m.cutoff = h.target(l)
	m.accept = func(d *draft) bool { return h.take(l, d, nil) }
	return h.meet(m)
}
