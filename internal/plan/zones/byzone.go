package zones

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/fault"
)

// A zoneRun solves a problem with zones as its subproblems.
type zoneRun struct {
	record
	*Structure
	*zoned
	outer *decomp.Problem
}

// solveByZone tries stand by stand for a while if the rows are few, since that is far
// quicker where it works.
func (s *Structure) solveByZone(ctx context.Context, p *decomp.Problem, opts decomp.Options, lpOnly bool) (*decomp.Result, error) {
	r := &zoneRun{record: newRecord(p, opts), Structure: s}
	if len(p.Rows) <= fewRows {
		brief := opts
		if !lpOnly {
			brief.Budget.Work = firstTry + 10_000*p.Subproblems.Len()
		}
		found, err := byStand(ctx, p, s.due, brief, lpOnly)
		if r.best = found; err != nil || found.Stop != decomp.WorkLimit && (found.Conflict == nil || found.Conflict.Clashes != nil) {
			return found, err
		}
	}
	err := r.prepare(ctx)
	if err == nil && r.best.Prices == nil {
		err = r.solveLP(ctx, lpOnly)
	}
	if err == nil && !lpOnly && r.best.Conflict == nil {
		err = r.solveWhole(ctx)
	}
	switch c := r.best.Conflict; {
	case errors.Is(err, errTooMany) && s.large != nil:
		return s.solveLarge(ctx, r.record, lpOnly)
	case errors.Is(err, errTooMany) || c != nil && c.Clashes == nil && !c.Whole && len(p.Rows) <= decomp.MaxRows:
		return byStand(ctx, p, s.due, opts, lpOnly)
	case err != nil && !errors.Is(err, ctx.Err()):
		return nil, err
	}
	return conclude(ctx, r.best, r.best.Status == decomp.Optimal), nil
}

// ErrNone says that a problem has no zone bound.
var ErrNone = fault.Newf("the zone bound needs two zones or more of up to %d stands with hard rows of their own, and up to %d prescriptions a stand", largestZone, mostPerStand)

// ZoneLP solves the LP whose subproblems are the zones' whole solutions. The zones' own rows
// have no price in it.
func (s *Structure) ZoneLP(ctx context.Context, p *decomp.Problem, opts decomp.Options) (*decomp.Result, error) {
	if s.zones == nil {
		return nil, ErrNone
	}
	r := &zoneRun{record: newRecord(p, opts), Structure: s}
	err := r.prepare(ctx)
	if err == nil {
		err = r.solveLP(ctx, false)
	}
	if err == nil && r.best.Conflict == nil {
		var found *decomp.Result
		if found, err = decomp.ColumnGeneration(ctx, r.outer, r.fromLP()); err == nil {
			if found.Conflict != nil {
				found.Conflict.Whole = true
			}
			r.best.Prices = r.ofAllRows(found.Prices)
			err = r.adopt(ctx, found)
		}
	}
	if errors.Is(err, errTooMany) {
		return nil, ErrNone
	} else if err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	return conclude(ctx, r.best, r.best.Status == decomp.Optimal), nil
}

func (r *zoneRun) prepare(ctx context.Context) (err error) {
	if r.zoned, err = r.list(ctx, r.flat, r.opts.Threads); err != nil {
		return err
	}
	// The units are a stand's, since a zone's solutions differ by a few stands.
	stands := r.newPart(r.flat, group{sample(r.flat.Subproblems.Len()), r.master})
	r.outer = &decomp.Problem{Subproblems: r.zoned, Rows: stands.problem.Rows, Constant: r.flat.Constant, Minimize: r.flat.Minimize}
	if err = Measure(ctx, stands.problem, r.opts.Threads); err == nil && stands.problem.Units != nil {
		r.outer.Units, r.unit = stands.problem.Units, stands.problem.Units.Value
	}
	return err
}

// sample returns up to a thousand of so many stands.
func sample(n int) (stands []int) {
	for k := range min(n, 1000) {
		stands = append(stands, k*n/min(n, 1000))
	}
	return stands
}

// solveLP solves the LP by column generation over the zones' own LPs, whose time grows
// only in step with their number.
func (r *zoneRun) solveLP(ctx context.Context, keepPlan bool) error {
	r.relaxed = true
	found, err := decomp.ColumnGeneration(ctx, r.outer, decomp.Options{Threads: r.opts.Threads, Master: r.opts.Master, Progress: r.follow()})
	if err != nil {
		return err
	}
	if r.best.LPBound, r.best.Prices = found.LPBound, r.ofAllRows(found.Prices); found.Prices != nil {
		for _, x := range r.zoned.zones {
			for k, row := range x.rows {
				r.best.Prices[row] = sign(r.flat)*x.prices[k] + 0 // adding 0 turns -0 into 0
			}
		}
	}
	if !keepPlan {
		found.Plan, found.Status = nil, decomp.NoPlan
	}
	return r.adopt(ctx, found)
}

// ofAllRows returns the master's prices with 0 for every other row, or nil for nil.
func (r *zoneRun) ofAllRows(prices []float64) []float64 {
	if prices == nil {
		return nil
	}
	all := make([]float64, len(r.flat.Rows))
	for k, row := range r.master {
		all[row] = prices[k]
	}
	return all
}

// fromLP turns to the zones' whole solutions, and returns the options to start from the LP's prices.
func (r *zoneRun) fromLP() decomp.Options {
	opts := r.opts
	r.relaxed, opts.Progress, opts.Prices, opts.Columns = false, r.follow(), nil, nil
	opts.Variant.NoSampling = true // they are as good as a sample's
	for _, row := range r.master {
		if r.best.Prices != nil {
			opts.Prices = append(opts.Prices, r.best.Prices[row])
		}
	}
	return opts
}

func (r *zoneRun) solveWhole(ctx context.Context) error {
	opts := r.fromLP()
	gapPerZone := min(tolerance(opts, r.best.Bound)/float64(len(r.zoned.zones)), r.unit)
	// To list a zone's next best solutions is dear, and so is exact pricing. The first run
	// does without either, and leaves a part of the gap to the zones' searches.
	for _, rough := range []bool{true, false} {
		opts.Variant.GeneratedOnly, opts.RoughLP, opts.Budget.Work, opts.Incumbent = rough, rough, 0, r.byZone(r.best.Plan)
		if r.slack = gapPerZone / 500; rough {
			r.slack, opts.Budget.Work = gapPerZone/4, firstTry+200_000*len(r.zoned.zones)
		}
		found, err := decomp.PriceAndBranch(ctx, r.outer, opts)
		if err != nil {
			return err
		}
		if found.Conflict != nil {
			found.Conflict.Whole = true
		}
		if err := r.adopt(ctx, found); err != nil || found.Stop == decomp.Finished {
			return err
		}
		opts.Prices, opts.Columns = found.Multipliers, found.Plan
	}
	return nil
}

// byZone returns a plan as picks of the zones, or nil if it has none or they lack a part of it.
func (z *zoned) byZone(plan []decomp.Pick) (picks []decomp.Pick) {
	for n := 0; plan != nil && n < len(z.zones); n++ {
		x, pick := &z.zones[n], decomp.Pick{Subproblem: n, Share: 1}
		for k, i := range x.stands {
			c := slices.IndexFunc(x.prescriptions[x.first[k]:x.first[k+1]], func(o prescription) bool { return slices.Equal(o.choices, plan[i].Choices) })
			if pick.Choices = append(pick.Choices, x.first[k]+int32(c)); c < 0 {
				return nil
			}
		}
		if picks = append(picks, pick); !x.holds(pick.Choices) { // but for a tolerance
			return nil
		}
	}
	return picks
}

// adopt keeps what is better in a result over zones.
func (r *zoneRun) adopt(ctx context.Context, found *decomp.Result) error {
	addEffort(r.best, found)
	if found.Conflict != nil {
		return r.explain(ctx, found.Conflict)
	}
	r.prove(found.Bound)
	if r.best.Status = found.Status; found.Plan == nil || !r.offer(found.Objective) && r.best.Plan != nil {
		return ctx.Err()
	}
	r.best.Plan = nil
	for rest := found.Plan; len(rest) > 0; {
		n := rest[0].Subproblem
		x := &r.zoned.zones[n]
		shares := make([]float64, len(x.prescriptions))
		for ; len(rest) > 0 && rest[0].Subproblem == n; rest = rest[1:] {
			for _, s := range r.shares(x, rest[0].Choices) {
				shares[s.prescription] += rest[0].Share * s.share
			}
		}
		for k, i := range x.stands {
			for c := x.first[k]; c < x.first[k+1]; c++ {
				if shares[c] > 0 {
					r.best.Plan = append(r.best.Plan, decomp.Pick{Subproblem: i, Choices: x.prescriptions[c].choices, Share: min(shares[c], 1)})
				}
			}
		}
	}
	slices.SortStableFunc(r.best.Plan, byStandOrder)
	return ctx.Err()
}

// explain states a conflict over zones in the problem's own rows. A zone with no solution
// is solved alone for the reason. An LP's conflict is left to be found stand by stand,
// if the rows are not too many.
func (r *zoneRun) explain(ctx context.Context, c *decomp.Conflict) error {
	r.best.Conflict, r.best.Plan = &decomp.Conflict{Whole: c.Whole}, nil
	if c.Empty != nil {
		x := r.newPart(r.flat, r.zoned.zones[c.Empty[0]].group)
		err := x.solve(ctx, decomp.Options{Threads: r.opts.Threads, Gap: math.Inf(1)}, false)
		if err == nil && x.best.Conflict != nil {
			r.best.Conflict, err = x.conflict(ctx)
		}
		return err
	}
	for k := 0; k < len(c.Clashes) && (c.Whole || len(r.flat.Rows) > decomp.MaxRows); k++ {
		r.best.Conflict.Clashes = append(r.best.Conflict.Clashes, decomp.Clash{Row: r.master[c.Clashes[k].Row], Reach: math.NaN()})
	}
	return nil
}
