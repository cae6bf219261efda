package keep

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
)

// This file has the searches on the menu. Each holds its best plan in Search.best, and counts
// its work so that the outcome does not depend on the machine.

const (
	mostDeadEnds = 300
	attempts     = 3 // at the fewest changes, while those found are far above the LP's
)

// adopt makes a plan of the menu the best, if the check passes it and it is better.
func (s *Search) adopt(ctx context.Context, choices []int, better func(*Plan) bool) (bool, error) {
	plan := s.plan(picksOf(choices))
	e, err := s.problem.Evaluate(context.WithoutCancel(ctx), plan, s.threads)
	if err != nil {
		return false, err
	}
	next := s.Describe(plan, e)
	if !e.Feasible || !better(next) {
		return false, nil
	}
	s.best = next
	return true, nil
}

// relax solves a model's LP, and returns it with the options that it takes whole, or that are no
// change. The bound is NaN if it was not solved.
func (s *Search) relax(ctx context.Context, m *model) (rounded []int, bound float64, err error) {
	const whole = 1 - 1e-9
	lp, err := decomp.ColumnGeneration(ctx, &m.Problem, decomp.Options{Threads: s.threads, NoDiagnosis: true, Budget: decomp.Budget{Work: s.budget()}})
	if err != nil {
		return nil, 0, err
	}
	rounded, shares := make([]int, len(s.movable)), make([]float64, len(s.movable))
	for _, pick := range lp.Plan {
		sub, k := pick.Subproblem, int(pick.Choices[0])
		if pick.Share > shares[sub] && (pick.Share > whole || !s.option(sub, k).changed || s.option(sub, 0).changed) {
			rounded[sub], shares[sub] = k, pick.Share
		}
	}
	return rounded, lp.LPBound, nil
}

// budget is the work of one run of the engine.
func (s *Search) budget() int { return 100_000_000 + 2000*s.size() }

// branch runs the engine from the best plan, and reports whether it closed the gap.
func (s *Search) branch(ctx context.Context, m *model, gap float64, better func(*Plan) bool) (closed bool, err error) {
	found, err := decomp.PriceAndBranch(ctx, &m.Problem, decomp.Options{
		AbsGap: gap, Threads: s.threads, Incumbent: picksOf(s.choices()), NoDiagnosis: true, Budget: decomp.Budget{Work: s.budget()},
	})
	if err != nil || found.Plan == nil {
		return false, err
	}
	choices := make([]int, len(s.movable))
	for _, pick := range found.Plan {
		choices[pick.Subproblem] = int(pick.Choices[0])
	}
	_, err = s.adopt(ctx, choices, better)
	return found.Status == decomp.Optimal, err
}

// raiseNet looks for the best objective net of the cost of changes. Where the engine leaves a
// gap, a walk tries floors within it.
func (s *Search) raiseNet(ctx context.Context, gap float64) error {
	const mostFloors = 8
	m, better := s.mostNet(), func(p *Plan) bool { return s.net(p) > s.net(s.best) }
	if closed, err := s.branch(ctx, m, gap, better); closed || err != nil {
		return err
	}
	rounded, bound, err := s.relax(ctx, m)
	ceiling := bound + s.firstNet()
	for n := 0; n < mostFloors && err == nil && ceiling-s.net(s.best) > gap; n++ {
		var raised bool
		floor := (ceiling + s.net(s.best)) / 2
		w := newWalk(s.fewestChanges(floor))
		w.moveTo(rounded)
		if raised, err = w.mend(ctx, len(rounded), s.patience()/2, mostDeadEnds); raised {
			raised, err = s.adopt(ctx, w.at, better)
		}
		if !raised {
			ceiling = floor
		}
	}
	return err
}

// A descent is the search for the fewest changes that keep the net objective at a floor.
type descent struct {
	*walk
	floor float64
	fixed int // the changes of stands that are not movable
	least int // no plan on the menu has fewer
}

func (s *Search) reduceChanges(ctx context.Context, floor float64, attempts int) error {
	const smallMenu, firstDeadEnds = 5000, 3
	d := &descent{walk: newWalk(s.fewestChanges(floor)), floor: floor, fixed: s.best.Changed - s.changed(s.choices())}
	d.least = d.fixed + len(d.changed)
	if mended, err := d.mend(ctx, len(d.changed), d.patience(), 0); mended || err != nil {
		return cmp.Or(err, d.descend(ctx))
	}
	rounded, bound, err := s.relax(ctx, d.model)
	if err != nil {
		return err
	}
	if !math.IsNaN(bound) {
		d.least = d.fixed + int(math.Ceil(s.tieBreak()*(floor-s.firstNet())-bound-1e-6))
	}
	for attempt := 0; attempt < attempts && err == nil && (attempt == 0 || d.farOff()); attempt++ {
		if d.moveTo(rounded); attempt == 1 && d.least-d.fixed < mostSwaps {
			d.moveTo(make([]int, len(rounded)))
		}
		var mended bool
		if mended, err = d.ascend(ctx, firstDeadEnds+attempt*kickEvery); !mended {
			d.moveTo(s.choices())
		}
		err = cmp.Or(err, d.descend(ctx))
	}
	if err != nil || s.best.Changed <= d.least || s.size() > smallMenu && !d.farOff() {
		return err
	}
	before := s.best
	if closed, err := s.branch(ctx, d.model, 1-2*tieBreak, d.better); closed || err != nil || s.best == before {
		return err
	}
	d.moveTo(s.choices())
	return d.descend(ctx)
}

// farOff reports whether the best plan has more changes than whole stands mostly need: the LP's, and
// one for each row that it mends with a part of a stand.
func (d *descent) farOff() bool { return d.best.Changed > d.least+min(len(d.rows), 6)+d.least/20 }

func (d *descent) better(p *Plan) bool {
	return p.Changed < d.best.Changed && d.net(p) >= d.floor-d.rounding()
}

// patience is the work that a walk may spend on one number of changes.
func (s *Search) patience() int { return 1500 * min(s.size(), 2*menuSize) }

// ascend allows the walk more and more changes, until it meets the rows.
func (d *descent) ascend(ctx context.Context, deadEnds int) (mended bool, err error) {
	for most, until := d.least, d.work+2*d.patience(); most < d.best.Changed && d.work < until && !mended && err == nil; most += 1 + (most-d.least)/3 {
		mended, err = d.mend(ctx, most-d.fixed, d.patience(), deadEnds)
	}
	if !mended && err == nil && d.farOff() { // from here it is likely to need fewer than the best plan has
		mended, err = d.mend(ctx, d.best.Changed-1-d.fixed, d.patience(), mostDeadEnds)
	}
	return mended, err
}

// descend takes the walk's plan, and gives up changes for as long as the rest can make up for them.
func (d *descent) descend(ctx context.Context) (err error) {
	var found []int
	for mended, until := true, d.work+4*d.patience(); mended; {
		found, mended = append(found[:0], d.at...), false
		if d.level(); d.fixed+len(d.changed) > d.least && d.work < until {
			mended, err = d.mend(ctx, len(d.changed)-1, d.patience(), mostDeadEnds)
		}
	}
	_, failed := d.adopt(ctx, found, d.better)
	return cmp.Or(failed, err)
}

// changed counts the changes among some choices.
func (s *Search) changed(choices []int) (n int) {
	for sub, k := range choices {
		n += int(count(s.option(sub, k).changed))
	}
	return n
}

// taken returns a stand's option in the best plan.
func (s *Search) taken(i int) int {
	return slices.IndexFunc(s.options[i], func(o option) bool { return o.Assignment == s.best.Plan[i] })
}

// choices returns the option that the best plan gives each movable stand.
func (s *Search) choices() []int {
	choices := make([]int, len(s.movable))
	for sub, i := range s.movable {
		choices[sub] = s.taken(i)
	}
	return choices
}

func picksOf(choices []int) []decomp.Pick {
	picks, all := make([]decomp.Pick, len(choices)), make([]int32, len(choices))
	for sub, k := range choices {
		all[sub] = int32(k)
		picks[sub] = decomp.Pick{Subproblem: sub, Choices: all[sub : sub+1 : sub+1], Share: 1}
	}
	return picks
}
