package decomp

import (
	"context"
	"errors"
	"iter"
	"math"
	"math/rand/v2"

	"github.com/pinhal/pinhal/internal/kernel/gub"
	"github.com/pinhal/pinhal/internal/kernel/match"
)

// A lane runs one side of the search as a coroutine, which pauses whenever it has
// spent its turn. What the search shares changes only while both lanes are paused.
type lane struct {
	search        *search
	worker        *worker
	core, repairs core
	best          *draft // at the fine level
	lead          lead
	nodes         int

	random  *rand.Rand
	matcher match.Matcher

	refined map[uint64]float64 // the bounds of coarse plans already refined

	resume  func() (struct{}, bool)
	pause   func(struct{}) bool
	close   func()
	credit  int // work left in this turn; negative after an overrun
	spent   int // in all
	retired bool
	err     error

	// Between turns, the shortlist of waitsFor grows to wants options.
	waitsFor *level
	wants    int
}

// A lead is a coarse plan, and the value of the plan that refining it gave.
type lead struct {
	coarse *draft
	value  float64
}

// errOver unwinds a lane when the search has ended.
var errOver = errors.New("decomp: the search is over")

// start prepares the lane to run its work, turn by turn.
func (a *lane) start(ctx context.Context, s *search, seed uint64, work func(context.Context) error) {
	a.search, a.worker = s, &worker{Pricer: s.fine.model.subproblems.NewPricer()}
	a.best, a.lead, a.refined = s.best, lead{value: math.Inf(-1)}, make(map[uint64]float64)
	a.random = rand.New(rand.NewPCG(1, seed)) //nolint:gosec // seeded, so that runs repeat
	a.resume, a.close = iter.Pull(func(pause func(struct{}) bool) {
		a.pause = pause
		a.err = work(ctx)
	})
}

// turn lets the lane do about the given amount of work.
func (a *lane) turn(work int) error {
	if a.credit += work; a.credit <= 0 || a.retired {
		return nil
	}
	_, paused := a.resume()
	a.retired = !paused
	return a.err
}

// spend charges work to the lane, and pauses it if its turn is used up or its plan
// has closed the gap.
func (a *lane) spend(work int) error {
	a.spent += work
	if a.credit -= work; a.credit > 0 && a.search.bound > a.search.enough(a.best.worth()) {
		return nil
	}
	return a.wait()
}

// wait ends the lane's turn.
func (a *lane) wait() error {
	if a.credit = min(a.credit, 0); !a.pause(struct{}{}) {
		return errOver
	}
	return nil
}

// need makes l's shortlist as long as asked, or as long as it can be.
func (a *lane) need(l *level, options int) error {
	if l.length >= min(options, longestShortlist) || math.IsInf(l.complete, 1) {
		return nil
	}
	a.waitsFor, a.wants = l, options
	return a.wait()
}

// explore runs the open core, and hands each leaf to visit, until the core is
// exhausted, which it reports, or has spent its allowance.
func (a *lane) explore(c *core, allowance int, visit func(leaf *draft) error) (exhausted bool, err error) {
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
func (a *lane) offer(d *draft) {
	if d.worth() > a.best.worth() {
		a.best = d
	}
}

func (a *lane) follow(l lead) {
	if l.value > a.lead.value {
		a.lead = l
	}
}

// pursue refines a coarse plan, unless that was done before, and returns a bound on
// all plans with its groups.
func (a *lane) pursue(ctx context.Context, coarse *draft) (float64, error) {
	key := coarse.hash()
	if bound, ok := a.refined[key]; ok {
		return bound, nil
	}
	plan, bound, err := a.refine(ctx, coarse)
	if err != nil {
		return coarse.value, err
	}
	a.refined[key] = bound
	a.offer(plan)
	a.follow(lead{coarse, plan.worth()})
	return bound, nil
}

func (d *draft) hash() uint64 {
	hash := uint64(0)
	mix := func(x int32) {
		hash = (hash ^ uint64(x) + 1) * 0x9e3779b97f4a7c15
		hash ^= hash >> 32
	}
	for _, o := range d.changes {
		mix(^o.subproblem)
		for _, c := range o.choices {
			mix(c)
		}
	}
	return hash
}
