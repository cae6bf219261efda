package core

import (
	"context"
	"errors"
	"math"
)

// An enumerator lowers the bound. Each round searches all plans that lose less than a
// limit, which needs only the columns that lose less; then the limit rises. The
// work grows so fast with the limit that the earlier rounds cost little.
type enumerator struct {
	coroutine
	inRound   bool
	unsettled float64 // the most that the round's leaves may be worth
	proven    float64 // by the rounds that have ended
	hasProof  bool
}

func (p *enumerator) prove(ctx context.Context) error {
	p.credits = p.statistic(Enumeration)
	// In a large problem the primal search's first plan closes the gap, and a core made
	// for the enumerator would be a pass wasted.
	for p.search.fine.model.Large() && !p.search.tried {
		if err := p.wait(); err != nil {
			return err
		}
	}
	// The levels take turns, since a loose coarse level has more leaves than can be refined.
	const fineShare, growth = 4, 4
	n := min(p.search.fine.model.N, 1000) // the fine level seldom closes the gap among many subproblems
	firstAllowance := max(50_000_000, 10_000*n*n)
	fine, coarse := &climb{level: p.search.fine}, &climb{level: p.search.coarse}
	for allowance := firstAllowance; coarse.level != nil && !coarse.done; allowance *= growth {
		if err := p.proveAt(ctx, coarse, p.spent+allowance); err != nil {
			return err
		}
		if err := p.proveAt(ctx, fine, p.spent+allowance/fineShare); err != nil {
			return err
		}
	}
	return p.proveAt(ctx, fine, math.MaxInt)
}

// A climb is how far the rounds of one level have come.
type climb struct {
	level   *level
	steps   stepper
	reached float64
	done    bool
}

// errSpent ends a round that has used up its level's turn.
var errSpent = errors.New("decomp: the level's turn is over")

// proveAt returns when a level has nothing more to prove, or the coroutine's work reaches until.
func (p *enumerator) proveAt(ctx context.Context, c *climb, until int) error {
	s, l, steps := p.search, c.level, &c.steps
	top := l.root.Bound
	if steps.step == 0 {
		steps.step = l.model.Units.Value / 100
	}
	for !c.done && p.spent < until {
		limit := c.reached + steps.step
		needed := top - s.enough(p.incumbent.worth())
		if needed < limit+steps.step/2 {
			limit = needed
		} else if limit > 1e9*l.model.Units.Value {
			limit = math.Inf(1)
		}
		for l.length == 0 || limit > l.complete && l.length < s.longest(l) {
			if err := p.need(l, max(l.length+1, firstCore(l))); err != nil {
				return err
			}
		}
		if limit = min(limit, l.complete); limit <= c.reached {
			c.done = true
			break
		}
		if ended, err := p.round(ctx, l, limit, until); err != nil || !ended {
			return err
		}
		steps.adapt(p.mip.spent())
		if c.reached = limit; p.hasProof && s.opts.Gap.Closed(p.proven, p.incumbent.worth()) {
			if err := p.wait(); err != nil {
				return err
			}
		}
	}
	return nil
}

// round searches every plan of a level that loses less than limit.
func (p *enumerator) round(ctx context.Context, l *level, limit float64, until int) (ended bool, err error) {
	s := p.search
	p.credits.Calls++
	cutoff := s.enough(p.incumbent.worth())
	if limit < l.root.Bound-cutoff { // compared as losses, so that rounding leaves no sliver unproven
		cutoff = l.root.Bound - limit
	}
	p.mip.open(l, l.base, l.within(limit), cutoff)
	proves := !s.near || !l.coarse()
	p.inRound, p.unsettled = proves, math.Inf(-1)
	ended, err = p.explore(&p.mip, until-p.spent, func(leaf *candidate) (err error) {
		bound := leaf.value
		if !l.coarse() {
			p.offer(leaf)
		} else if bound > s.enough(p.incumbent.worth()) {
			bound, err = p.pursue(ctx, leaf)
			// That holds for the leaf's own groups. Others may have the same coarse columns.
			if bound = max(bound, min(leaf.value, l.root.Bound-l.merged)); p.mip.Symmetric() {
				bound = leaf.value
			}
		}
		p.unsettled = max(p.unsettled, bound) // the tree's bound no longer covers the leaf
		p.mip.raise(s.enough(p.incumbent.worth()))
		if err == nil && p.spent >= until {
			return errSpent
		}
		return err
	})
	if errors.Is(err, errSpent) {
		err = nil
	}
	if err == nil && proves {
		p.proven, p.hasProof, p.inRound = p.bound(), true, false
	}
	return ended, err
}

// bound returns the best bound that the enumerator has, counting the nodes still open.
func (p *enumerator) bound() float64 {
	bound := math.Inf(1)
	if p.hasProof {
		bound = p.proven
	}
	if p.inRound {
		bound = min(bound, max(p.mip.bound(), p.unsettled))
	}
	return bound
}

// share tells the round in hand of the best plan, between turns, and returns the bound.
func (p *enumerator) share() float64 {
	if p.inRound {
		p.mip.raise(p.search.enough(p.incumbent.worth()))
	}
	return p.bound()
}

// A stepper sizes the rises of the limit so that each round takes about four times
// as long as the one before.
type stepper struct {
	step     float64
	lastWork int
}

func (s *stepper) adapt(work int) {
	const growth, trivial, least, most = 4, 200_000, 0.5, 3.0
	factor := most
	if work > trivial {
		ratio := max(float64(work)/float64(max(s.lastWork, trivial/growth)), 1.01)
		factor = min(max(math.Log(growth)/math.Log(ratio), least), most)
	}
	s.step, s.lastWork = s.step*factor, work
}

// longest returns the length past which enumeration gives a level up. Near twins are so
// many that a longer core of them would reach hardly further.
func (s *Search) longest(l *level) int {
	if l.unlistable() {
		return 0
	}
	if s.near && !l.coarse() || l.crowded() {
		return longestCore / 64
	}
	return longestCore
}

func firstCore(l *level) int { return 400 + 16*len(l.model.Rows) }
