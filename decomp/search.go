package decomp

import (
	"cmp"
	"context"
	"math"

	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

// Work is counted in operations, scaled to about nanoseconds, so that the course
// of a search does not depend on the machine or its load.
const (
	firstTurn   = 500_000
	longestTurn = 20_000_000

	// lastPatience is the fruitless work that ends a search with nothing left to prove.
	lastPatience = 20_000_000_000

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
	dived  bool // the hunter has had its first tries
	prover prover
	hunter hunter
	helper hunter // takes the work that the prover does not
}

func newSearch(r *root, opts Options, log *tracker) *search {
	s := &search{fine: fineLevel(r), gap: opts.Gap, absGap: opts.AbsGap, log: log, bound: r.bound}
	if g, ok := r.model.workers[0].Pricer.(pricing.Grouper); ok && !opts.Variant.OneLevel {
		if fine := g.FineRows(); len(fine) == len(r.prices) && fine != nil {
			s.coarse = coarseLevel(r, fine)
		}
	}
	if !math.IsInf(s.fine.base.value, -1) {
		s.best = s.fine.base
	}
	return s
}

// run searches until the gap is closed, the problem is proven to have no plan, or
// neither side has anything left to try.
func (s *search) run(ctx context.Context) error {
	s.hunter.start(ctx, s, 2, s.hunter.hunt)
	s.prover.start(ctx, s, 3, s.prover.prove)
	s.helper.start(ctx, s, 4, s.helper.hunt)
	lanes := s.lanes()
	for _, a := range lanes {
		defer a.close()
	}

	s.report()
	for work := firstTurn; !s.closed() && (!s.prover.retired || !s.hunter.retired); work = min(work+work/16, longestTurn) {
		if err := s.lengthenShortlists(ctx); err != nil {
			return err
		}
		proving := s.proversShare(work)
		turns := [...]int{work, proving, work - proving}
		err := parallel.Do(ctx, len(s.fine.model.workers), len(lanes), func(_, k int) error { return lanes[k].turn(turns[k]) })
		s.share()
		s.report()
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *search) lanes() [3]*lane { return [...]*lane{&s.hunter.lane, &s.prover.lane, &s.helper.lane} }

// proversShare returns the prover's part of a turn. Where it is far from closing the
// gap after a fair try, most of its work is better spent on a second hunter.
func (s *search) proversShare(work int) int {
	const fairTry, far = 200_000_000, 0.5
	top := s.fine.root.bound
	switch {
	case s.prover.retired:
		return 0
	case s.best != nil && s.prover.spent > fairTry && top-s.bound < far*(top-s.enough(s.best.value)):
		return work / 4
	}
	return work
}

// lengthenShortlists gives the lanes the options that they are waiting for.
func (s *search) lengthenShortlists(ctx context.Context) error {
	for _, a := range s.lanes() {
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
	for _, a := range s.lanes() {
		if a.best != nil && a.best.value > s.value() {
			s.best = a.best
		}
	}
	for _, a := range s.lanes() {
		a.best = s.best
		for _, other := range s.lanes() {
			a.follow(other.lead)
		}
	}
	if s.prover.retired && s.hunter.patience == 0 {
		s.hunter.patience = lastPatience
	}
	s.bound, s.dived = min(s.bound, s.prover.share()), s.best != nil || s.hunter.rounds > 2
}

func (s *search) report() {
	s.log.nodes = s.hunter.nodes + s.prover.nodes + s.helper.nodes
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
	return s.bound <= s.enough(s.best.value)+s.rounding()
}

// rounding is how far two ways of computing the same value may differ.
func (s *search) rounding() float64 { return s.resolution(s.value()) / 100 }

// resolution returns the smallest difference that counts near a value. It leaves out the
// base plan's penalties, which may dwarf the value of any good plan.
func (s *search) resolution(value float64) float64 {
	m := s.fine.model
	size := math.Abs(m.weight) * s.fine.base.total.valueSize
	if finite(value) {
		size = max(size, math.Abs(value))
	}
	return valueTolerance * cmp.Or(size, m.units.value)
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
	return max(margin*d, margin*s.absGap, s.resolution(value))
}
