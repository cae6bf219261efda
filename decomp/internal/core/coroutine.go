package core

import (
	"context"
	"errors"
	"iter"
	"math"
	"math/rand/v2"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/internal/kernel/gub"
	"github.com/pinhal/pinhal/internal/kernel/match"
)

// A coroutine runs one side of the search, and pauses whenever it has
// spent its turn. What the search shares changes only while all are paused.
type coroutine struct {
	search       *Search
	worker       *dw.Worker
	mip, repairs subMIP
	incumbent    *candidate // at the fine level
	lead         lead
	nodes        int

	statistics []*Statistic
	credits    *Statistic // the one that is at work

	random  *rand.Rand
	matcher match.Matcher

	refined map[uint64]float64 // the bounds of coarse plans already refined
	closing bool               // it is refining one that may close the gap

	resume  func() (struct{}, bool)
	pause   func(struct{}) bool
	close   func()
	credit  int // work left in this turn; negative after an overrun
	spent   int // in all
	retired bool
	err     error

	// Between turns, the core of waitsFor grows to wants columns.
	waitsFor *level
	wants    int
}

// A lead is a coarse plan, and the value of the plan that refining it gave.
type lead struct {
	coarse *candidate
	value  float64
}

// A Statistic is a decomp.Statistic.
type Statistic struct {
	Name               string
	Calls, Plans, Work int
}

func (a *coroutine) statistic(name string) *Statistic {
	a.statistics = append(a.statistics, &Statistic{Name: name})
	return a.statistics[len(a.statistics)-1]
}

// errOver unwinds a coroutine when the search has ended.
var errOver = errors.New("decomp: the search is over")

// start prepares the coroutine to run its work, turn by turn.
func (a *coroutine) start(ctx context.Context, s *Search, seed uint64, work func(context.Context) error) {
	a.search, a.worker = s, s.fine.model.NewWorker()
	a.incumbent, a.lead, a.refined = s.incumbent, lead{value: math.Inf(-1)}, make(map[uint64]float64)
	a.random = rand.New(rand.NewPCG(1, seed)) //nolint:gosec // seeded, so that runs repeat
	a.resume, a.close = iter.Pull(func(pause func(struct{}) bool) {
		a.pause = pause
		a.err = work(ctx)
	})
}

// turn lets the coroutine do about the given amount of work.
func (a *coroutine) turn(work int) error {
	if a.credit += work; a.credit <= 0 || a.retired {
		return nil
	}
	_, paused := a.resume()
	a.retired = !paused
	return a.err
}

// spend charges work to the coroutine, and pauses it if its turn is used up or its plan
// has closed the gap.
func (a *coroutine) spend(work int) error {
	a.spent, a.credits.Work = a.spent+work, a.credits.Work+work
	if a.credit -= work; a.credit > 0 && a.search.bound > a.search.enough(a.incumbent.worth()) {
		return nil
	}
	return a.wait()
}

// wait ends the coroutine's turn.
func (a *coroutine) wait() error {
	if a.credit = min(a.credit, 0); !a.pause(struct{}{}) {
		return errOver
	}
	return nil
}

// need makes l's core as long as asked, or as long as it can be.
func (a *coroutine) need(l *level, columns int) error {
	if l.length >= min(columns, longestCore) || math.IsInf(l.complete, 1) {
		return nil
	}
	a.waitsFor, a.wants = l, columns
	return a.wait()
}

// explore runs the open sub-MIP, and hands each leaf to visit, until it is
// exhausted, which it reports, or has spent its allowance.
func (a *coroutine) explore(c *subMIP, allowance int, visit func(leaf *candidate) error) (exhausted bool, err error) {
	for charged := 0; charged < allowance; {
		nodes := c.Nodes
		event := c.next(min(allowance, charged+max(a.credit, 1)))
		a.nodes += c.Nodes - nodes
		if event == gub.Leaf {
			if err := visit(c.leaf()); err != nil {
				return false, err
			}
		}
		work := c.spent() - charged
		if charged += work; event == gub.Exhausted {
			return true, a.spend(work)
		}
		if err := a.spend(work); err != nil {
			return false, err
		}
	}
	return false, nil
}

// offer keeps a plan of the fine level if it is the best so far.
func (a *coroutine) offer(d *candidate) {
	if d.worth() > a.incumbent.worth() {
		a.incumbent, a.credits.Plans = d, a.credits.Plans+1
	}
}

func (a *coroutine) follow(l lead) {
	if l.value > a.lead.value {
		a.lead = l
	}
}

// pursue refines a coarse plan, unless that was done before, and returns a bound on
// all plans with its groups.
func (a *coroutine) pursue(ctx context.Context, coarse *candidate) (float64, error) {
	key := coarse.hash()
	if bound, ok := a.refined[key]; ok {
		return bound, nil
	}
	for a.search.closing { // which may make this one needless
		if err := a.wait(); err != nil {
			return coarse.value, err
		}
	}
	a.closing = a.search.bound <= a.search.enough(coarse.value)
	plan, bound, err := a.refine(ctx, coarse)
	if a.closing = false; err != nil {
		return coarse.value, err
	}
	a.refined[key] = bound
	a.offer(plan)
	a.follow(lead{coarse, plan.worth()})
	return bound, nil
}

func (d *candidate) hash() uint64 {
	hash := uint64(0)
	mix := func(x int32) {
		hash = (hash ^ uint64(x) + 1) * 0x9e3779b97f4a7c15
		hash ^= hash >> 32
	}
	for _, o := range d.changes {
		mix(^o.Subproblem)
		for _, c := range o.Choices {
			mix(c)
		}
	}
	return hash
}
