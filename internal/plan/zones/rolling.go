package zones

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/pricing"
)

// RollingHorizon names the heuristic for long chains of rows with few stands.
const RollingHorizon decomp.HeuristicName = "rolling-horizon"

// rolling is relax-and-fix by period. It solves the LP with a margin inside the later rows,
// makes one period's operations whole so that its own rows hold, fixes them, and goes on.
// Where that fails, it widens the margins and starts again.
// A stand's choices must be one a period, in order.
type rolling struct {
	problem *decomp.Problem
	due     []int // by row, the period after which no operation can change it
	periods int
	calls   int
	margins []float64 // by period, in the rows' units
	random  *rand.Rand
	fixed   [][]int32 // by stand, the choices so far
}

// newRolling returns the heuristic if the problem suits it, and otherwise nothing.
func newRolling(p *decomp.Problem, due []int) []decomp.Heuristic {
	const shortestChain, standsPerPeriod = 6, 12
	if len(due) == 0 || slices.Max(due) < shortestChain || p.Subproblems.Len() > standsPerPeriod*slices.Max(due) || p.Units == nil {
		return nil
	}
	return []decomp.Heuristic{&rolling{problem: p, due: due, random: rand.New(rand.NewPCG(1, 2))}}
}

func (*rolling) Name() decomp.HeuristicName { return RollingHorizon }

func (h *rolling) Search(ctx context.Context, n *decomp.Node) (again bool, err error) {
	const headStart, tries, firstMargin = 15_000_000, 300, 0.003 // the first is for the quicker heuristics
	if h.periods = len(n.Plan[0].Choices); n.Depth > 0 || h.periods <= slices.Max(h.due) {
		return false, nil
	}
	if h.calls++; h.calls <= 2 {
		n.Spend(headStart)
		return true, nil
	}
	if h.margins == nil {
		h.margins = slices.Repeat([]float64{firstMargin}, h.periods)
	}
	plan, failed, err := h.roll(ctx, n)
	for t := range h.margins {
		switch {
		case plan != nil: // so as to try for a better one
			h.margins[t] = max(h.margins[t]*(0.4+0.6*h.random.Float64()), firstMargin)
		case t <= failed && t >= failed-2:
			h.margins[t] += h.random.Float64() * (0.03 + h.margins[t]/2)
		}
	}
	if plan != nil && err == nil {
		_, err = n.Offer(ctx, plan)
	}
	return h.calls < tries && slices.Max(h.margins) < 10, err
}

// roll returns a plan, or nil and the period whose rows it could not meet.
func (h *rolling) roll(ctx context.Context, n *decomp.Node) (plan []decomp.Pick, failed int, err error) {
	const dear = 20 // in units of price
	p, lp := h.problem, *h.problem
	h.fixed, lp.Subproblems = make([][]int32, p.Subproblems.Len()), h
	var opts decomp.Options
	for t := range h.periods {
		lp.Rows = slices.Clone(p.Rows)
		for r := range lp.Rows {
			if row, unit := &lp.Rows[r], p.Units.Rows[r]; row.Penalty == 0 && h.dueAt(r) >= t {
				inside := min(h.margins[h.dueAt(r)]*unit, (row.Max-row.Min)/3)
				*row = decomp.Row{Min: row.Min + inside, Max: row.Max - inside, Penalty: dear * float64(h.periods) * p.Units.Value / unit}
			} else if row.Penalty == 0 {
				*row = decomp.Row{Min: math.Inf(-1), Max: math.Inf(1)}
			}
		}
		opts.Threads, opts.NoDiagnosis = 1, true
		relaxed, err := decomp.ColumnGeneration(ctx, &lp, opts)
		if err != nil || relaxed.Prices == nil {
			return nil, t, err
		}
		n.Spend(3 * relaxed.Work)
		if plan, err = h.decide(ctx, n, t, relaxed); plan == nil || err != nil {
			return nil, t, err
		}
		for i, pick := range plan {
			h.fixed[i] = pick.Choices[:t+1]
		}
		opts.Prices, opts.Columns = relaxed.Prices, slices.DeleteFunc(relaxed.Plan, func(pick decomp.Pick) bool { return pick.Choices[t] != h.fixed[pick.Subproblem][t] })
	}
	return plan, 0, nil
}

func (h *rolling) dueAt(r int) int {
	if h.due[r] < 0 {
		return h.periods - 1
	}
	return h.due[r]
}

// decide chooses each stand's operation in period t. The rows that are then due must hold,
// and should not pass the LP's activity, since the later periods may not keep that up.
func (h *rolling) decide(ctx context.Context, n *decomp.Node, t int, lp *decomp.Result) ([]decomp.Pick, error) {
	const work, dear = 3_000_000, 20
	p, pricer := h.problem, h.NewPricer()
	prices := pricing.Prices{Objective: sign(p), Rows: make([]float64, len(p.Rows))}
	activity := make([]float64, len(p.Rows))
	var c pricing.Column
	for _, pick := range lp.Plan {
		pricer.Column(pick.Subproblem, pick.Choices, &c)
		for k, r := range c.Rows {
			activity[r] += pick.Share * c.Entries[k]
		}
	}
	columns := make(pricing.Listed, len(h.fixed))
	step, place := &decomp.Problem{Subproblems: columns, Units: &decomp.Units{Value: p.Units.Value}}, make(map[int32]int32)
	for r, row := range p.Rows {
		if h.dueAt(r) != t {
			prices.Rows[r] = sign(p) * lp.Prices[r]
			continue
		}
		unit := p.Units.Rows[r]
		near := decomp.Row{Min: math.Inf(-1), Max: activity[r], Penalty: dear * p.Units.Value / unit}
		if row.Max-activity[r] < activity[r]-row.Min {
			near.Min, near.Max = activity[r], math.Inf(1)
		}
		if t == h.periods-1 {
			near = decomp.Row{Min: math.Inf(-1), Max: math.Inf(1)}
		}
		place[int32(r)], step.Rows, step.Units.Rows = int32(len(step.Rows)), append(step.Rows, row, near), append(step.Units.Rows, unit, unit)
	}
	pricer.SetPrices(prices)
	paths := make([][][]int32, len(columns))
	for i := range columns {
		for forbid := []int32(nil); ; {
			choices, reduced, err := pricer.Price(ctx, i, pricing.Restriction{Forbid: forbid}, nil)
			if err != nil {
				return nil, err
			} else if len(choices) == 0 {
				break
			}
			pricer.Column(i, choices, &c)
			own := pricing.Column{Value: reduced}
			for k, r := range c.Rows {
				if at, due := place[r]; due {
					own.Rows, own.Entries = append(own.Rows, at, at+1), append(own.Entries, c.Entries[k], c.Entries[k])
				}
			}
			columns[i], paths[i], forbid = append(columns[i], own), append(paths[i], choices), append(forbid, choices[t])
		}
	}
	found, err := decomp.PriceAndBranch(ctx, step, decomp.Options{Threads: 1, NoDiagnosis: true, AbsGap: p.Units.Value / 1000, Budget: decomp.Budget{Work: work}})
	if err != nil {
		return nil, err
	}
	n.Spend(found.Work)
	for i, pick := range found.Plan {
		found.Plan[i].Choices = paths[i][pick.Choices[0]]
	}
	return found.Plan, nil
}

// Len and NewPricer make h the stands with their fixed choices.
func (h *rolling) Len() int { return len(h.fixed) }

func (h *rolling) NewPricer() pricing.Pricer {
	return fixedPricer{h.problem.Subproblems.NewPricer(), h}
}

type fixedPricer struct {
	pricing.Pricer
	h *rolling
}

func (p fixedPricer) Price(ctx context.Context, i int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	r.Require = slices.Concat(p.h.fixed[i], r.Require)
	return p.Pricer.Price(ctx, i, r, dst)
}
