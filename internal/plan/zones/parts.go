package zones

import (
	"cmp"
	"context"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/pricing"
)

// A part is a group of stands as a problem of its own, with the best that is known of it.
type part struct {
	group
	whole   *decomp.Problem
	problem *decomp.Problem
	due     []int
	shadow  []float64 // by row of the whole, a price that is taken off the values; or nil
	best    decomp.Result
	work    int  // its budget in the latest round
	done    bool // more work will not help
}

func (s *Structure) newPart(p *decomp.Problem, g group) *part {
	x := &part{group: g, whole: p}
	x.problem = &decomp.Problem{Subproblems: x, Minimize: p.Minimize}
	for _, r := range g.rows {
		x.problem.Rows, x.due = append(x.problem.Rows, p.Rows[r]), append(x.due, s.due[r])
	}
	return x
}

func (x *part) Len() int { return len(x.stands) }

func (x *part) NewPricer() pricing.Pricer {
	p := &partPricer{part: x, inner: x.whole.Subproblems.NewPricer()}
	if g, ok := p.inner.(groupLister); ok {
		return partLister{p, g}
	}
	return p
}

type groupLister interface {
	pricing.Lister
	pricing.Grouper
}

type partPricer struct {
	*part
	inner pricing.Pricer
}

func (p *partPricer) SetPrices(own pricing.Prices) {
	all := make([]float64, len(p.whole.Rows))
	for r, price := range p.shadow {
		all[r] = own.Objective * price
	}
	for k, r := range p.rows {
		all[r] += own.Rows[k]
	}
	p.inner.SetPrices(pricing.Prices{Objective: own.Objective, Rows: all})
}

func (p *partPricer) Price(ctx context.Context, k int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	return p.inner.Price(ctx, p.stands[k], r, dst)
}

func (p *partPricer) Column(k int, choices []int32, dst *pricing.Column) {
	p.inner.Column(p.stands[k], choices, dst)
	n := 0
	for e, r := range dst.Rows {
		if p.shadow != nil {
			dst.Value -= p.shadow[r] * dst.Entries[e]
		}
		if own, ok := slices.BinarySearch(p.rows, int(r)); ok {
			dst.Rows[n], dst.Entries[n] = int32(own), dst.Entries[e]
			n++
		}
	}
	dst.Rows, dst.Entries = dst.Rows[:n], dst.Entries[:n]
}

type partLister struct {
	*partPricer
	lister groupLister
}

func (p partLister) List(ctx context.Context, k int, r pricing.Restriction, within float64, yield pricing.Yield) error {
	return p.lister.List(ctx, p.stands[k], r, within, yield)
}

func (p partLister) ListGroups(ctx context.Context, k int, within float64, yield pricing.Yield) error {
	return p.lister.ListGroups(ctx, p.stands[k], within, yield)
}

func (p partLister) Confine(k int, choices []int32) pricing.Restriction {
	return p.lister.Confine(p.stands[k], choices)
}

func (p partLister) Crowded() bool {
	c, ok := p.lister.(pricing.Crowder)
	return ok && c.Crowded()
}

func (p partLister) FineRows() []bool { return p.own(p.lister.FineRows()) }

func (p partLister) NearlyFineRows() []bool {
	if g, ok := p.lister.(pricing.NearGrouper); ok {
		return p.own(g.NearlyFineRows())
	}
	return nil
}

func (p partLister) Divide(k int, a, b []int32) [2]pricing.Restriction {
	return p.lister.(pricing.NearGrouper).Divide(p.stands[k], a, b) //nolint:forcetypeassert // it has nearly fine rows
}

// own returns the marks of the part's rows, or nil for nil.
func (x *part) own(all []bool) (marks []bool) {
	for k := 0; all != nil && k < len(x.rows); k++ {
		marks = append(marks, all[x.rows[k]])
	}
	return marks
}

// solve runs the engine on the part, and keeps what is better than before.
func (x *part) solve(ctx context.Context, opts decomp.Options, lpOnly bool) error {
	before := x.best
	opts.Progress, opts.Prices, opts.Incumbent = nil, before.Prices, before.Plan
	found, err := byStand(ctx, x.problem, x.due, opts, lpOnly)
	if err != nil {
		return err
	}
	x.best, x.done = *found, found.Stop == decomp.Exhausted
	if before.Status != "" {
		x.best.Prices, x.best.LPBound = before.Prices, before.LPBound
		KeepBest(x.problem, &x.best, &before)
	}
	return nil
}

// conflict returns the part's conflict as one of the whole problem.
func (x *part) conflict(ctx context.Context) (*decomp.Conflict, error) {
	c, pricer := *x.best.Conflict, x.whole.Subproblems.NewPricer()
	pricer.SetPrices(pricing.Prices{Rows: make([]float64, len(x.whole.Rows))})
	for k, i := range c.Empty {
		c.Empty[k] = x.stands[i]
	}
	for k := range c.Clashes {
		clash := &c.Clashes[k]
		clash.Row = x.rows[clash.Row]
		for n, pick := range clash.Plan {
			clash.Plan[n].Subproblem = x.stands[pick.Subproblem]
		}
		for i := 0; clash.Plan != nil && i < x.whole.Subproblems.Len(); i++ { // any prescription will do for the rest
			if _, own := slices.BinarySearch(x.stands, i); !own {
				choices, _, err := pricer.Price(context.WithoutCancel(ctx), i, pricing.Restriction{}, nil)
				if err != nil {
					return nil, err
				}
				clash.Plan = append(clash.Plan, decomp.Pick{Subproblem: i, Choices: choices, Share: 1})
			}
		}
		slices.SortStableFunc(clash.Plan, byStandOrder)
	}
	return &c, nil
}

func byStandOrder(a, b decomp.Pick) int { return cmp.Compare(a.Subproblem, b.Subproblem) }
