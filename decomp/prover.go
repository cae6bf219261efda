package decomp

import (
	"cmp"
	"context"
	"math"

	"github.com/pinhal/pinhal/internal/gub"
)

// A prover lowers the bound. Each round searches all plans that lose less than a
// limit, which needs only the options that lose less; then the limit rises. The
// work grows so fast with the limit that the earlier rounds cost little.
type prover struct {
	lane
	level *level

	limit, step float64 // of loss
	lastWork    int     // of the round before
	proven      float64 // the bound after the rounds that ended
	unsettled   float64 // the most that this round's leaves may be worth
}

func newProver(s *search) prover {
	p := prover{lane: newLane(s), level: cmp.Or(s.coarse, s.fine), proven: math.Inf(1)}
	p.step = s.fine.model.units.value / 100
	return p
}

func (p *prover) bound() float64 {
	if !p.searching {
		return p.proven
	}
	return min(p.proven, max(p.core.bound(), p.unsettled))
}

func (p *prover) turn(ctx context.Context, work int) error {
	s := p.search
	for p.credit += work; p.credit > 0 && !p.retired && p.proven > s.enough(p.best.worth()); {
		if !p.searching && !p.begin() {
			continue
		}
		p.core.raise(s.enough(p.best.worth()))
		switch p.advance(math.MaxInt) {
		case gub.Leaf:
			if err := p.settle(ctx, p.core.leaf()); err != nil {
				return err
			}
		case gub.Exhausted:
			p.end()
		}
	}
	return nil
}

// begin opens the next round, unless it must wait for a longer shortlist.
func (p *prover) begin() bool {
	s, l := p.search, p.level
	top := l.root.bound
	limit := p.limit + p.step
	if needed := top - s.enough(p.best.worth()); needed < limit+p.step/2 {
		limit = needed
	}
	if limit > 1e9*l.model.units.value {
		limit = math.Inf(1)
	}
	if limit > l.complete || l.length == 0 {
		if !p.has(l, max(l.length+1, firstShortlist(l))) {
			return false
		}
		if limit = min(limit, l.complete); limit <= p.limit {
			p.stepDown()
			return false
		}
	}
	p.limit, p.unsettled = limit, math.Inf(-1)
	p.open(l, l.base, l.within(limit), top-limit)
	return true
}

// settle takes in a leaf. The tree's bound no longer covers it.
func (p *prover) settle(ctx context.Context, leaf *draft) (err error) {
	bound := leaf.value
	if !p.level.coarse() {
		p.offer(leaf)
	} else if bound > p.search.enough(p.best.worth()) {
		bound, err = p.pursue(ctx, leaf)
	}
	p.unsettled = max(p.unsettled, bound)
	return err
}

// end closes a round, and sets the step so that the next takes about four times
// as long.
func (p *prover) end() {
	const growth, trivial = 4, 50_000
	p.proven, p.searching = p.bound(), false
	work := p.core.spent()
	trace("round", p.level.coarse(), p.limit, len(p.core.columns), p.core.Nodes, work, p.level.root.bound-p.proven)
	factor := 3.0
	if work > trivial {
		factor = min(max(math.Log(growth)/math.Log(max(float64(work)/float64(max(p.lastWork, trivial/growth)), 1.01)), 0.5), 3)
	}
	p.step, p.lastWork = p.step*factor, work

	enough := p.search.enough(p.best.worth())
	if p.level.root.bound-p.limit <= enough+p.level.model.resolution(&p.level.base.total) && p.proven > enough {
		p.stepDown()
	}
}

// stepDown leaves a level that has nothing more to prove.
func (p *prover) stepDown() {
	s := p.search
	if p.retired = p.level == s.fine; !p.retired {
		p.level, p.limit, p.step, p.lastWork = s.fine, 0, s.fine.model.units.value/100, 0
	}
}

// advance runs the core while the turn lasts, and until it has spent limit.
func (a *lane) advance(limit int) gub.Event {
	nodes := a.core.Nodes
	event := a.core.next(min(limit, a.counted+a.credit))
	a.nodes += a.core.Nodes - nodes
	a.credit -= a.core.spent() - a.counted
	a.counted = a.core.spent()
	return event
}

func firstShortlist(l *level) int { return 400 + 8*len(l.model.rows) }
