package zones

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

// A part is a group of stands as a problem of its own, with the best that is known of it.
type part struct {
	group
	whole   *decomp.Problem
	problem *decomp.Problem
	due     []int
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
	for k, r := range p.rows {
		all[r] = own.Rows[k]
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

func (p partLister) FineRows() (fine []bool) {
	for k, all := 0, p.lister.FineRows(); all != nil && k < len(p.rows); k++ {
		fine = append(fine, all[p.rows[k]])
	}
	return fine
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
		if found.Conflict == nil && !(sign(x.problem)*found.Bound <= sign(x.problem)*before.Bound) {
			x.best.Bound = before.Bound
		}
		addEffort(&x.best, &before)
	}
	return nil
}

func sign(p *decomp.Problem) float64 {
	if p.Minimize {
		return -1
	}
	return 1
}

// addEffort adds one result's counts to another's.
func addEffort(to, from *decomp.Result) {
	to.Iterations, to.Columns, to.Nodes, to.Work = to.Iterations+from.Iterations, to.Columns+from.Columns, to.Nodes+from.Nodes, to.Work+from.Work
	to.Statistics = slices.Clone(to.Statistics)
	for _, line := range from.Statistics {
		if k := slices.IndexFunc(to.Statistics, func(s decomp.Statistic) bool { return s.Name == line.Name }); k < 0 {
			to.Statistics = append(to.Statistics, line)
		} else {
			s := &to.Statistics[k]
			s.Calls, s.Plans, s.Work = s.Calls+line.Calls, s.Plans+line.Plans, s.Work+line.Work
		}
	}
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

// solveApart solves each part's LP, and then the parts themselves in rounds of growing
// work. The parts that are still open share the gap that the others leave.
func (s *Structure) solveApart(ctx context.Context, p *decomp.Problem, opts decomp.Options, lpOnly bool) (*decomp.Result, error) {
	const firstWork, growth = 100_000_000, 3
	var parts []*part
	var free group // the stands in no row
	for _, g := range s.parts {
		if g.rows == nil {
			free.stands = append(free.stands, g.stands...)
		} else {
			parts = append(parts, s.newPart(p, g))
		}
	}
	if free.stands != nil {
		parts = append(parts, s.newPart(p, free))
	}
	each := decomp.Options{Threads: max(1, parallel.Threads(opts.Threads)/len(parts)), Master: opts.Master, Without: opts.Without}
	open, allowed := parts, 0.0
	for round := 0; ; round++ {
		size := 0.0
		for _, x := range open {
			size += math.Abs(x.best.Bound) + math.SmallestNonzeroFloat64
		}
		err := parallel.Do(context.WithoutCancel(ctx), opts.Threads, len(open), func(_, k int) error {
			x, own := open[k], each
			if round > 0 {
				x.work = max(min(x.work, math.MaxInt/growth)*growth, firstWork+10_000*len(x.stands))
				own.AbsGap, own.Budget.Work = allowed*((math.Abs(x.best.Bound)+math.SmallestNonzeroFloat64)/size), x.work
			} else if !lpOnly {
				defer func() { x.best.Plan, x.best.Objective, x.done = nil, math.NaN(), false }()
			}
			if round == 0 || ctx.Err() == nil {
				return x.solve(ctx, own, round == 0)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		sum, err := join(ctx, p, parts)
		if err != nil {
			return nil, err
		}
		report(opts, sum)
		allowed = tolerance(opts, sum.Bound)
		closed := math.Abs(sum.Bound-sum.Objective) <= allowed || !slices.ContainsFunc(parts, func(x *part) bool {
			return x.best.Status != decomp.Optimal || x.best.Plan == nil || !lpOnly && x.best.Bound != x.best.Objective
		})
		open = stillOpen(parts, &allowed, round)
		if sum.Conflict != nil || closed || lpOnly || ctx.Err() != nil || len(open) == 0 {
			return conclude(ctx, sum, closed), nil
		}
	}
}

// stillOpen returns the parts to work on next, and takes the others' gaps off what is allowed.
func stillOpen(parts []*part, allowed *float64, round int) (open []*part) {
	const margin = 0.999
	unplanned := slices.DeleteFunc(slices.Clone(parts), func(x *part) bool { return x.best.Plan != nil || x.done })
	if round > 0 && len(unplanned) > 0 {
		*allowed = math.Inf(1)
		return unplanned
	}
	size := 0.0
	for _, x := range parts {
		size += math.Abs(x.best.Bound)
	}
	all := margin * *allowed
	*allowed = all
	for _, x := range parts {
		if gap := math.Abs(x.best.Bound - x.best.Objective); gap*size <= all*math.Abs(x.best.Bound) || x.done {
			*allowed = max(*allowed-gap, 0)
		} else {
			open = append(open, x)
		}
	}
	if math.IsNaN(*allowed) { // a part has given up with no plan
		return nil
	}
	return open
}

// tolerance returns how far a plan may lie from a bound.
func tolerance(opts decomp.Options, bound float64) float64 {
	if math.IsInf(opts.Gap, 1) {
		return opts.Gap
	}
	return max(opts.Gap*math.Abs(bound), opts.AbsGap)
}

// join adds the parts' results up.
func join(ctx context.Context, p *decomp.Problem, parts []*part) (sum *decomp.Result, err error) {
	sum = &decomp.Result{Objective: p.Constant, Bound: p.Constant, LPBound: p.Constant, Prices: make([]float64, len(p.Rows))}
	for _, x := range parts {
		r := &x.best
		sum.Objective, sum.Bound, sum.LPBound = sum.Objective+r.Objective, sum.Bound+r.Bound, sum.LPBound+r.LPBound
		if addEffort(sum, r); r.Prices == nil && x.rows != nil {
			sum.Prices = nil
		}
		for k := 0; sum.Prices != nil && k < len(x.rows); k++ {
			sum.Prices[x.rows[k]] = r.Prices[k]
		}
		for _, pick := range r.Plan {
			pick.Subproblem = x.stands[pick.Subproblem]
			sum.Plan = append(sum.Plan, pick)
		}
		if r.Conflict != nil && sum.Conflict == nil {
			if sum.Conflict, err = x.conflict(ctx); err != nil {
				return nil, err
			}
		}
	}
	if slices.SortStableFunc(sum.Plan, byStandOrder); math.IsNaN(sum.Objective) {
		sum.Plan = nil
	}
	return sum, nil
}

func report(opts decomp.Options, r *decomp.Result) {
	if opts.Progress != nil {
		opts.Progress(decomp.Progress{
			Phase: decomp.Branching, Bound: r.Bound, Objective: r.Objective, Master: math.NaN(), Infeasibility: math.NaN(),
			Iterations: r.Iterations, Columns: r.Columns, Nodes: r.Nodes,
		})
	}
}

// conclude sets a result's status.
func conclude(ctx context.Context, r *decomp.Result, closed bool) *decomp.Result {
	r.Status, r.Stop = decomp.NoPlan, decomp.Exhausted
	switch {
	case r.Conflict != nil:
		r.Status, r.Stop, r.Bound = decomp.Infeasible, decomp.Finished, math.NaN()
		return r
	case r.Plan != nil && closed:
		r.Status, r.Stop = decomp.Optimal, decomp.Finished
		return r
	case r.Plan != nil:
		r.Status = decomp.Feasible
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		r.Stop = decomp.TimeLimit
	} else if ctx.Err() != nil {
		r.Stop = decomp.Interrupted
	}
	return r
}
