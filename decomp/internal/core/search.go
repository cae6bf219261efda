// Package core solves an integer problem from its LP's prices, among the columns of small
// reduced cost: its core. Enumeration proves a bound that holds for all columns, while
// primal heuristics, one a file, look for plans.
package core

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

// Work is counted in operations, scaled to about nanoseconds, so that the course
// of a search does not depend on the machine or its load.
const (
	firstTurn   = 500_000
	longestTurn = 20_000_000

	// Patience is the fruitless work that ends a search with nothing left to prove.
	Patience = 20_000_000_000
	// repairPatience is the same for a search that was never to prove anything.
	repairPatience = 200_000_000

	// longestCore caps the columns of one level, and with them the memory.
	longestCore = 1 << 17
)

// Options steer a Search.
type Options struct {
	Gap        dw.Gap
	OneLevel   bool
	Repair     bool // run only the heuristics, and not for long
	Without    []string
	Relaxation Relaxation
}

// A Relaxation solves a small LP from prices near its own, unless its bound falls to the
// cutoff or it runs out of passes, in which case the Root is nil.
type Relaxation func(ctx context.Context, m *dw.Model, prices []float64, cutoff float64, passes int) (r *Root, bound float64, used int, err error)

// A Search looks for an integer plan and proves a bound. An enumerator and a primal
// search work in turns of fixed length, side by side, and share what they found between turns.
type Search struct {
	opts         Options
	fine, coarse *level // coarse is nil if there are no twins
	near         bool   // twins differ in the coarse rows too, so that level proves nothing

	incumbent  *candidate // at the fine level; nil until there is a plan
	bound      float64
	turn       int
	tried      bool // the primal search has had its first tries
	closing    bool // as some coroutine was when the last turn ended
	enumerator enumerator
	primal     primal
	helper     primal // takes the work that the enumerator does not
}

// Start begins a search that lasts no longer than ctx, and must be closed.
func Start(ctx context.Context, r *Root, opts Options) *Search {
	s := &Search{opts: opts, fine: fineLevel(r), bound: r.Bound, turn: firstTurn}
	rows, near := fineRows(r.Model.Workers[0].Pricer)
	if s.near = near; slices.Contains(rows, false) && !opts.OneLevel {
		cuts := slices.Repeat([]bool{true}, max(len(r.Prices)-len(rows), 0)) // twins may differ in any
		// With many fine rows, to refine one plan would cost as much as the whole LP.
		if l := coarseLevel(r, slices.Concat(rows, cuts)); len(rows)-len(l.prices) <= dw.ManyRows {
			s.coarse = l
		}
	}
	if !math.IsInf(s.fine.base.value, -1) {
		s.incumbent = s.fine.base
	}
	s.primal.start(ctx, s, 2, s.primal.run)
	s.enumerator.start(ctx, s, 3, s.enumerator.prove)
	s.helper.start(ctx, s, 4, s.helper.run)
	if opts.Repair {
		s.enumerator.retired, s.helper.retired, s.primal.patience = true, true, repairPatience
	}
	return s
}

// fineRows returns the rows in which a Pricer's twins differ, or differ most; or nil.
func fineRows(p pricing.Pricer) (rows []bool, near bool) {
	if g, ok := p.(pricing.NearGrouper); ok && g.NearlyFineRows() != nil {
		return g.NearlyFineRows(), true
	}
	if g, ok := p.(pricing.Grouper); ok {
		return g.FineRows(), false
	}
	return nil, false
}

// Close frees the search.
func (s *Search) Close() {
	for _, a := range s.coroutines() {
		a.close()
	}
}

// Adopt takes over a plan from elsewhere, if it is better than the search's own.
func (s *Search) Adopt(plan func(i int) []int32) error {
	solutions := make([]*dw.Column, s.fine.model.N)
	for i := range solutions {
		solutions[i] = &dw.Column{Subproblem: int32(i), Choices: plan(i)}
	}
	d, err := s.fine.translate(s.fine.model.Workers[0], solutions)
	if d.worth() > s.Value() {
		s.incumbent = d
		for _, a := range s.coroutines() {
			a.incumbent = d
		}
	}
	return err
}

// Turn lets each side work for a while, a little longer each time.
func (s *Search) Turn(ctx context.Context) error {
	if err := s.lengthenCores(ctx); err != nil {
		return err
	}
	sides, proving := s.coroutines(), s.enumeratorsShare()
	turns := [...]int{s.turn, proving, s.turn - proving}
	err := parallel.Do(ctx, len(s.fine.model.Workers), len(sides), func(_, k int) error { return sides[k].turn(turns[k]) })
	s.share()
	s.turn = min(s.turn+s.turn/16, longestTurn)
	return err
}

func (s *Search) coroutines() [3]*coroutine {
	return [...]*coroutine{&s.primal.coroutine, &s.enumerator.coroutine, &s.helper.coroutine}
}

// enumeratorsShare returns the enumerator's part of a turn. Where it is far from closing
// the gap after a fair try, most of its work is better spent on a second primal search.
func (s *Search) enumeratorsShare() int {
	const fairTry, far = 200_000_000, 0.5
	top := s.fine.root.Bound
	switch {
	case s.enumerator.retired:
		return 0
	case s.incumbent != nil && s.enumerator.spent > fairTry && top-s.bound < far*(top-s.enough(s.Value())):
		return s.turn / 4
	}
	return s.turn
}

// lengthenCores gives the coroutines the columns that they are waiting for.
func (s *Search) lengthenCores(ctx context.Context) error {
	for _, a := range s.coroutines() {
		if l := a.waitsFor; l != nil && a.wants > l.length {
			if err := l.list(ctx, min(max(a.wants, 4*l.length), longestCore)); err != nil {
				return err
			}
		}
		a.waitsFor = nil
	}
	return nil
}

func (s *Search) share() {
	s.closing = s.primal.closing || s.enumerator.closing || s.helper.closing
	for _, a := range s.coroutines() {
		if a.incumbent.worth() > s.Value() {
			s.incumbent = a.incumbent
		}
	}
	for _, a := range s.coroutines() {
		a.incumbent = s.incumbent
		for _, other := range s.coroutines() {
			a.follow(other.lead)
		}
	}
	if s.enumerator.retired && s.primal.patience == 0 {
		s.primal.patience = Patience
	}
	s.bound, s.tried = min(s.bound, s.enumerator.share()), s.incumbent != nil || s.primal.rounds > 2 || s.primal.retired
}

// Value returns the incumbent's value, or -Inf if there is none.
func (s *Search) Value() float64 { return s.incumbent.worth() }

// Bound returns a value that no plan exceeds.
func (s *Search) Bound() float64 { return s.bound }

// Plan returns each subproblem's solution in the incumbent.
func (s *Search) Plan() func(i int) []int32 {
	r, changes := s.fine.root, make(map[int32][]int32)
	for _, o := range s.incumbent.changes {
		changes[o.Subproblem] = o.Choices
	}
	return func(i int) []int32 {
		if choices, ok := changes[int32(i)]; ok {
			return choices
		}
		return r.base(i)
	}
}

// Outgrown reports whether enumeration has ended short of the gap, because the columns
// within it are more than a core holds.
func (s *Search) Outgrown() bool { return s.enumerator.retired }

// Done reports whether neither side has anything left to try.
func (s *Search) Done() bool { return s.enumerator.retired && s.primal.retired }

// Effort returns the work and the nodes so far, and the number of columns listed.
func (s *Search) Effort() (work, nodes, columns int) {
	for _, a := range s.coroutines() {
		work, nodes = work+a.spent, nodes+a.nodes
	}
	if s.coarse != nil {
		columns = len(s.coarse.core)
	}
	return work, nodes, columns + len(s.fine.core)
}

// Statistics returns a line for each heuristic of each side.
func (s *Search) Statistics() (lines []*Statistic) {
	for _, a := range s.coroutines() {
		lines = append(lines, a.statistics...)
	}
	return lines
}

func (s *Search) enough(value float64) float64 { return s.opts.Gap.Enough(value) }

func (s *Search) tolerance(value float64) float64 { return s.opts.Gap.Tolerance(value) }
