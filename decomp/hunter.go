package decomp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pinhal/pinhal/internal/gub"
)

// A hunter looks for better plans. Until there is one it dives, on ever more
// options. After that it searches neighbourhoods: some of the best plan's changes,
// and a random few of the cheapest options.
type hunter struct {
	lane
	random *rand.Rand

	dives, rounds int
	beats         [2]beat // fine and coarse
	beat          *beat   // of this round; nil in a dive
	allowance     int     // work for this round
	found         *draft  // its best leaf
	idle          int     // rounds since the last better plan
	quota         int     // idle rounds after which to retire; 0 for no end
	options       []*option
}

// A beat is the size of one level's neighbourhoods. It settles where about half of
// them are searched to the end.
type beat struct {
	level *level
	size  float64
}

func newHunter(s *search) hunter {
	const firstSize = 40
	return hunter{
		lane: newLane(s), random: rand.New(rand.NewPCG(1, 2)), //nolint:gosec // seeded, so that runs repeat
		beats: [2]beat{{s.fine, firstSize}, {s.coarse, firstSize}},
	}
}

func (h *hunter) turn(ctx context.Context, work int) error {
	s := h.search
	for h.credit += work; h.credit > 0 && !h.retired && s.bound > s.enough(h.best.worth()); {
		if !h.searching && !h.begin() {
			continue
		}
		event := h.advance(h.allowance)
		if event == gub.Leaf {
			h.note(h.core.leaf())
		}
		if event == gub.Exhausted || h.core.spent() >= h.allowance || s.bound <= s.enough(h.found.worth()) {
			if err := h.end(ctx, event == gub.Exhausted); err != nil {
				return err
			}
		}
	}
	return nil
}

// begin opens the next round, unless it must wait for a longer shortlist.
func (h *hunter) begin() bool {
	s := h.search
	h.found = nil
	switch {
	case h.best == nil || h.dives == 0:
		if s.coarse != nil && h.dives%2 == 1 {
			return h.dive(s.coarse)
		}
		return h.dive(s.fine)
	case s.coarse == nil || h.rounds%fineEvery == fineEvery-1:
		return h.roam(&h.beats[0], h.best, h.best.value)
	case h.lead.coarse == nil:
		return h.dive(s.coarse)
	}
	// Refining loses something, so a coarse plan must have some value to spare.
	return h.roam(&h.beats[1], h.lead.coarse, h.best.value+(h.lead.coarse.value-h.lead.value)/2)
}

func (h *hunter) dive(l *level) bool {
	size := (len(l.root.support) + 60 + 8*len(l.model.rows)) << min(h.dives/2, 12)
	if !h.has(l, max(size, firstShortlist(l))) {
		return false
	}
	options := l.shortlist[:min(size, len(l.shortlist))]
	h.beat = nil
	h.allowance = roundWork(l) * (size/100 + 1) * (h.dives/2 + 1)
	h.open(l, l.base, options, math.Inf(-1))
	h.dives++
	return true
}

// roundWork is the work of one neighbourhood: some hundreds of nodes for each row.
func roundWork(l *level) int {
	m := len(l.model.rows) + 3
	return tune("W", 300) * m * (m*m + 200) / 30 * 3
}

// roam opens a neighbourhood of the reference.
func (h *hunter) roam(b *beat, reference *draft, cutoff float64) bool {
	l := b.level
	if !h.has(l, max(firstShortlist(l), int(8*b.size))) {
		return false
	}
	useful := l.within(l.root.bound - cutoff)

	// An option's chance falls off with its rank, at a rate that differs by round.
	h.options = h.options[:0]
	density := math.Exp(-float64(tune("D", 20)) / 10 * h.random.Float64())
	for rank, o := range useful[:min(len(useful), int(6*b.size/density))] {
		if h.random.Float64() < density*math.Exp(-float64(rank)*density/b.size) {
			h.options = append(h.options, o)
		}
	}
	share := min(1, b.size*h.random.Float64()/float64(len(reference.changes)+1))
	for _, o := range reference.changes {
		if h.random.Float64() < share {
			h.options = append(h.options, o)
		}
	}
	h.beat, h.allowance = b, roundWork(l)<<min(h.idle/tune("I", 200), 4)
	h.open(l, reference, h.options, cutoff+l.model.resolution(&reference.total))
	return true
}

// note keeps a leaf if it is the round's best.
func (h *hunter) note(leaf *draft) {
	l := h.core.level
	if _, seen := h.refined[leaf.hash()]; leaf.value <= h.found.worth() || seen && l.coarse() {
		return
	}
	h.found = leaf
	h.core.raise(leaf.value + l.model.resolution(&leaf.total))
	if !l.coarse() {
		h.offer(leaf)
	}
}

func (h *hunter) end(ctx context.Context, exhausted bool) (err error) {
	const step = 1.04
	h.searching = false
	if b := h.beat; b != nil && exhausted {
		b.size = min(b.size*step, float64(len(b.level.shortlist)+1))
	} else if b != nil {
		b.size = max(b.size/step, 4)
	}
	before := h.best.worth()
	if h.found != nil {
		trace("hunt", h.rounds, h.core.level.coarse(), h.beat == nil, len(h.core.columns), h.core.Nodes, h.core.level.root.bound-h.found.value, len(h.found.changes))
	}
	if h.found != nil && h.core.level.coarse() {
		_, err = h.pursue(ctx, h.found)
	}
	h.rounds++
	if h.idle++; h.best.worth() > before || h.found != nil && !h.core.level.coarse() {
		h.idle = 0
	}
	h.retired = h.quota > 0 && h.idle >= h.quota
	return err
}

var fineEvery = tune("F", 5)

var _ = slices.Clone[[]int]
