package core

import (
	"cmp"
	"context"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// A primal search looks for better plans, and proves nothing. None of its heuristics suits
// every problem, so it gives more of its work to those that succeed.
type primal struct {
	coroutine
	walk   walk
	rounds int

	pending        *candidate // a coarse plan that is yet to be refined
	finder         *Statistic // of that plan
	nextRefinement int        // the work after which it will be

	patience int // fruitless work after which to retire; 0 for no end
}

// A heuristic is one way to look for a plan at one level.
type heuristic struct {
	*Statistic
	level *level
	try   attempt

	// Work goes to the heuristic that has had least for its weight.
	weight, used float64

	rounds, idle int     // in all, and since it last found a better plan
	size         float64 // of its next round, in its own terms
}

// An attempt returns the best plan of one round, or nil.
type attempt func(context.Context, *heuristic) (*candidate, error)

const (
	// A heuristic's weight stays between these.
	lightest, heaviest = 0.25, 8
	// headStart is the weighted work that the likeliest heuristic gets before the others.
	headStart = 2_000_000
	// fewRows is the most priced rows with which meeting in the middle is the likeliest.
	fewRows = 7
)

// The names of the statistics. Package decomp documents them.
const (
	Enumeration      = "enumeration"
	RestrictedMaster = "restricted-master"
	MeetInTheMiddle  = "meet-in-the-middle"
	Rounding         = "rounding"
	RowRepair        = "row-repair"
	KernelSearch     = "kernel-search"
	TwoOpt           = "two-opt"
	RandomLNS        = "random-lns"
	RowLNS           = "row-lns"
	ZoneLNS          = "zone-lns"
)

func (h *primal) enabled(name string) bool { return !slices.Contains(h.search.opts.Without, name) }

// heuristics returns those that suit the problem and are not switched off.
func (h *primal) heuristics() (all []*heuristic) {
	add := func(name string, l *level, try attempt, weight, used float64) {
		if h.enabled(name) {
			all = append(all, &heuristic{Statistic: h.statistic(name), level: l, try: try, weight: weight, used: used})
		}
	}
	fine, coarse := h.search.fine, h.search.coarse
	top := cmp.Or(coarse, fine)
	if len(top.pricedRows()) <= fewRows {
		add(MeetInTheMiddle, top, h.meetInTheMiddle, heaviest, 0)
		add(Rounding, top, h.rounding, heaviest/2, headStart)
	} else {
		add(Rounding, top, h.rounding, heaviest/2, 0)
		add(MeetInTheMiddle, top, h.meetInTheMiddle, heaviest, headStart)
	}
	add(KernelSearch, fine, h.kernelSearch, 1, headStart)
	add(RandomLNS, top, h.lns(h.byColumn), 0.5, headStart)
	add(RowLNS, top, h.lns(h.byRow), 0.5, headStart)
	if len(top.prices) > dw.ManyRows {
		add(ZoneLNS, top, h.lns(h.byZone), heaviest, headStart)
	}
	if coarse != nil {
		add(Rounding, fine, h.rounding, 1, headStart)
		add(KernelSearch, coarse, h.kernelSearch, 0.5, headStart)
		add(RandomLNS, fine, h.lns(h.byColumn), 0.5, headStart)
	}
	if len(top.prices) > exchangeRows {
		add(TwoOpt, top, h.twoOpt, heaviest, exchangeDelay)
	}
	return all
}

func (h *primal) run(ctx context.Context) error {
	const manySubproblems = 20_000 // with fewer, a pass to list better columns costs less than this search
	if fine := h.search.fine; fine.model.Large() && fine.model.N >= manySubproblems && len(fine.prices) <= dw.ManyRows && h.enabled(RestrictedMaster) {
		h.credits = h.statistic(RestrictedMaster)
		h.credits.Calls++
		if err := h.restrictedMaster(ctx); err != nil {
			return err
		}
	}
	heuristics := h.heuristics()
	for lastGain := 0; len(heuristics) > 0 && (h.patience == 0 || h.spent-lastGain < h.patience); h.rounds++ {
		t := slices.MinFunc(heuristics, func(a, b *heuristic) int { return cmp.Compare(a.used, b.used) })
		h.credits, t.Calls = t.Statistic, t.Calls+1
		spent, value := h.spent, h.incumbent.worth()
		_, before := h.target(t.level)
		found, err := t.try(ctx, t)
		if err == nil {
			err = h.spend(minimumRound)
		}
		if err != nil {
			return err
		}
		if found != nil && t.level.coarse() {
			h.pending, h.finder = found, t.Statistic
		}
		const notable = 0.01 // of the gap
		t.record(h.spent-spent, found != nil && found.value-before >= notable*(h.search.bound-found.value))
		if err := h.refinePending(ctx); err != nil {
			return err
		}
		if h.incumbent.worth() > value {
			lastGain = h.spent
		}
	}
	return nil
}

// record charges a round's work to the heuristic, and rewards its success.
func (t *heuristic) record(work int, success bool) {
	const reward = 1.25
	t.rounds, t.idle, t.used = t.rounds+1, t.idle+1, t.used+float64(work)/t.weight
	if success {
		t.idle, t.weight = 0, min(reward*t.weight, heaviest)
	}
}

// refinePending refines the latest coarse plan if that may close the gap, or if
// refining has not had more than its share of the work. Most coarse plans are soon
// bettered, and refining them would be a waste.
func (h *primal) refinePending(ctx context.Context) error {
	const share = 3 // one part in so many
	if h.pending == nil || h.spent < h.nextRefinement && h.search.bound > h.search.enough(h.pending.value) {
		return nil
	}
	coarse, spent := h.pending, h.spent
	h.pending, h.credits = nil, h.finder
	_, err := h.pursue(ctx, coarse)
	h.nextRefinement = h.spent + (share-1)*(h.spent-spent)
	return err
}

// minimumRound is charged for every round, so that one with nothing to do ends a turn too.
const minimumRound = 10_000

// target returns the plan of a level to improve on, which may be nil, and the value
// that a new one must beat.
func (h *primal) target(l *level) (reference *candidate, cutoff float64) {
	cutoff = h.incumbent.worth() + l.model.Resolution(&l.base.total)
	if lead := h.lead; l.coarse() && h.search.near && len(l.prices) > dw.ManyRows && lead.coarse != nil && lead.value > lead.coarse.value {
		// Near twins take up the slack of many rows, so refining gains more than any one round can.
		reference = cmp.Or(h.pending, lead.coarse)
		return reference, max(cutoff-(lead.value-lead.coarse.value), reference.value+l.model.Resolution(&l.base.total))
	}
	switch {
	case !l.coarse():
		return h.incumbent, cutoff
	case h.pending != nil:
		return h.pending, max(cutoff, h.pending.value+l.model.Resolution(&l.base.total))
	case h.lead.coarse == nil:
		return nil, cutoff
	}
	// Refining loses something, so a coarse plan must have some value to spare.
	return h.lead.coarse, cutoff + (h.lead.coarse.value-h.lead.value)/2
}

// take reports whether a plan of a level is new and better than the round's best. It
// offers one of the fine level at once.
func (h *primal) take(l *level, d, best *candidate) bool {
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

// branch searches some columns for a plan above the cutoff, for some rounds' work.
func (h *primal) branch(l *level, reference *candidate, columns []*dw.Column, cutoff float64, rounds int) (best *candidate, exhausted bool, err error) {
	h.mip.open(l, reference, columns, cutoff)
	exhausted, err = h.explore(&h.mip, rounds*roundWork(h.mip.problem.Rows()), func(leaf *candidate) error {
		if (leaf.value != reference.value || leaf.value > h.incumbent.worth()) && h.take(l, leaf, best) {
			best = leaf
			h.mip.raise(leaf.value + l.model.Resolution(&leaf.total))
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
