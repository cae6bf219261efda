package decomp

import (
	"context"
	"math"

	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

// Work is counted in operations, scaled to about nanoseconds, so that the course
// of a search does not depend on the machine or its load.
const (
	firstTurn   = 200_000
	longestTurn = 20_000_000

	// longestShortlist caps the options of one level, and with them the memory.
	longestShortlist = 1 << 17
)

// A search looks for an integer plan and proves a bound. A prover and a hunter work
// in turns of fixed length, side by side, and share what they found between turns.
type search struct {
	fine, coarse *level // coarse is nil if there are no twins
	gap, absGap  float64
	log          *tracker

	best   *draft // at the fine level; nil until there is a plan
	bound  float64
	prover prover
	hunter hunter
}

func newSearch(r *root, opts Options, log *tracker) *search {
	s := &search{fine: fineLevel(r), gap: opts.Gap, absGap: opts.AbsGap, log: log, bound: r.bound}
	if g, ok := r.model.workers[0].Pricer.(pricing.Grouper); ok && !opts.Variant.OneLevel {
		if fine := g.FineRows(); len(fine) == len(r.prices) && fine != nil {
			s.coarse = coarseLevel(r, fine)
		}
	}
	s.prover, s.hunter = newProver(s), newHunter(s)
	if !math.IsInf(s.fine.base.value, -1) {
		s.best = s.fine.base
	}
	return s
}

// run searches until the gap is closed, the problem is proven to have no plan, or
// neither side has anything left to try.
func (s *search) run(ctx context.Context) error {
	lanes := [...]interface {
		turn(ctx context.Context, work int) error
	}{&s.hunter, &s.prover}
	s.report()
	for work := firstTurn; !s.closed() && !(s.prover.retired && s.hunter.retired); work = min(work+work/16, longestTurn) {
		if err := s.lengthenShortlists(ctx); err != nil {
			return err
		}
		err := parallel.Do(ctx, len(s.fine.model.workers), len(lanes), func(_, k int) error { return lanes[k].turn(ctx, work) })
		s.share()
		s.report()
		if err != nil {
			return err
		}
	}
	return nil
}

// lengthenShortlists gives the lanes the options that they are waiting for.
func (s *search) lengthenShortlists(ctx context.Context) error {
	for _, a := range [...]*lane{&s.hunter.lane, &s.prover.lane} {
		if l := a.waitsFor; l != nil && a.wants > l.length {
			if err := l.list(ctx, min(max(a.wants, 4*l.length), longestShortlist)); err != nil {
				return err
			}
		}
		a.waitsFor = nil
	}
	return nil
}

func (s *search) share() {
	for _, a := range [...]*lane{&s.hunter.lane, &s.prover.lane} {
		if a.best != nil && a.best.value > s.value() {
			s.best = a.best
		}
	}
	s.hunter.best, s.prover.best = s.best, s.best
	s.hunter.follow(s.prover.lead)
	s.bound = min(s.bound, s.prover.bound())
}

func (s *search) report() {
	s.log.nodes = s.hunter.nodes + s.prover.nodes
	listed := len(s.fine.shortlist)
	if s.coarse != nil {
		listed += len(s.coarse.shortlist)
	}
	s.log.branching(s.bound, s.value(), listed)
}

func (s *search) value() float64 { return s.best.worth() }

// worth returns d's value, or -Inf if there is no d.
func (d *draft) worth() float64 {
	if d == nil {
		return math.Inf(-1)
	}
	return d.value
}

// closed reports whether the best plan is within the gap, or no plan can exist.
func (s *search) closed() bool {
	if s.best == nil {
		return math.IsInf(s.bound, -1)
	}
	return s.bound <= s.enough(s.best.value)+s.fine.model.resolution(&s.best.total)/100
}

// enough returns the highest bound that is within the gap of a plan's value.
func (s *search) enough(value float64) float64 {
	if math.IsInf(value, -1) {
		return value
	}
	return value + s.tolerance(value)
}

// tolerance returns how far the bound may lie above a plan's value.
func (s *search) tolerance(value float64) float64 {
	// The gap is relative to the bound, as the user sees it. Solve d = gap·|v+d|.
	const margin = 1 - 1e-6 // for rounding, when the gap is computed again
	v, d := value+s.log.sign*s.log.constant, math.Inf(1)
	switch {
	case v < 0:
		d = -v * s.gap / (1 + s.gap)
	case s.gap < 1:
		d = v * s.gap / (1 - s.gap)
	}
	if math.IsInf(s.gap, 1) {
		d = s.gap
	}
	return max(margin*d, margin*s.absGap, s.fine.model.resolution(&s.fine.base.total))
}

// A lane is what the prover and the hunter each have of their own.
type lane struct {
	search *search
	worker *worker
	core   core
	twins  core
	best   *draft
	lead   lead

	searching bool // the core is open
	retired   bool
	credit    int // work left in this turn; negative after an overrun
	counted   int // of the core's work, what has been charged
	nodes     int

	// Between turns, the shortlist of waitsFor grows to wants options.
	waitsFor *level
	wants    int

	refined map[uint64]float64 // the bounds of coarse plans already refined
}

// A lead is a coarse plan, and the value of the plan that refining it gave.
type lead struct {
	coarse *draft
	value  float64
}

func newLane(s *search) lane {
	return lane{
		search: s, worker: &worker{Pricer: s.fine.model.subproblems.NewPricer()},
		lead: lead{value: math.Inf(-1)}, refined: make(map[uint64]float64),
	}
}

// has reports whether l's shortlist is as long as asked, or as long as it can be.
// If not, it will be by the next turn.
func (a *lane) has(l *level, options int) bool {
	if l.length >= min(options, longestShortlist) || math.IsInf(l.complete, 1) {
		return true
	}
	a.waitsFor, a.wants, a.credit = l, options, min(a.credit, 0)
	return false
}

func (a *lane) open(l *level, reference *draft, options []*option, cutoff float64) {
	a.core.open(l, reference, options, cutoff)
	a.searching, a.counted = true, 0
}

// offer keeps a plan of the fine level if it is the best so far.
func (a *lane) offer(d *draft) {
	if d.worth() > a.best.worth() {
		a.best = d
	}
}

// pursue refines a coarse plan, unless that was done before, and returns a bound on
// all plans with its groups.
func (a *lane) pursue(ctx context.Context, coarse *draft) (float64, error) {
	key := coarse.hash()
	if bound, ok := a.refined[key]; ok {
		return bound, nil
	}
	r, err := a.refine(ctx, coarse, a.best.worth())
	if err != nil {
		return coarse.value, err
	}
	trace("refine", a == &a.search.prover.lane, a.search.fine.root.bound-coarse.value, a.search.fine.root.bound-r.bound, a.search.fine.root.bound-r.plan.worth(), r.work)
	a.refined[key] = r.bound
	a.credit -= r.work
	a.offer(r.plan)
	a.follow(lead{coarse, r.plan.worth()})
	return r.bound, nil
}

func (a *lane) follow(l lead) {
	if l.value > a.lead.value {
		a.lead = l
	}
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
