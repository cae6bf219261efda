package decomp

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/core"
	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// Lagrangian bounds p by the volume algorithm, a subgradient method that needs no
// master LP, and then repairs the best prices' solution into a plan. With Counts or many
// cuts, that is left to the caller's Heuristics. It separates the
// mean of its solutions, and prices the rows that it finds (relax-and-cut).
//
// Its bound approaches the LP's value but seldom reaches it, and the repair proves
// nothing, so it often ends as Feasible and Exhausted. To tell that there is no plan, it
// prices once with the objective reversed. Over Blocks it makes only 40 steps.
func Lagrangian(ctx context.Context, p *Problem, opts Options) (*Result, error) {
	return perform(ctx, p, opts, func(r *run, ctx context.Context) error {
		if err := r.aimAtPlan(ctx); err != nil {
			return err
		}
		m, s := r.model, &schedule{run: r}
		worst, err := m.With(m.Rows, -m.Weight).Ask(ctx, make([]float64, len(m.Rows)), false)
		if err != nil {
			return err
		}
		v := &volume{run: r, floor: -worst.Bound, memory: 1, passes: 2000, lastStep: 1e-7, longestStep: 1e12}
		if m.Cuts != nil {
			v.passes, v.lastStep = 200, 1e-4
		}
		if r.blocks != nil {
			v.passes = 40 // each is dear
		}
		if m.Cuts != nil || len(r.opts.Heuristics) > 0 {
			v.plans = make([][]Pick, m.N)
		}
		if err := v.ascend(ctx); err != nil || r.conflict != nil {
			return err
		}
		a, err := m.Ask(ctx, v.best, true)
		if err != nil {
			return err
		}
		if r.log.gap.Size = a.Total.ValueSize; v.plans != nil {
			if err := s.addHeuristics(ctx, r.node(0, v.meanPlan(), a.Bound, v.best)); err != nil {
				return s.finish(err)
			}
		}
		if len(r.cuts.cuts) <= fewCuts && p.Counts == nil {
			s.addEnumeration(nil, &core.Root{Model: m, Prices: v.best, Bound: a.Bound, First: a.Plan, Total: a.Total}, true)
		}
		return s.finish(s.work(ctx))
	})
}

// approach returns prices near the LP's and columns near its solution, for a master with
// more rows than subproblems. That is so degenerate that column generation creeps, while a
// pass costs next to nothing beside it.
func (r *run) approach(ctx context.Context) (prices []float64, columns []Pick, err error) {
	m := r.model
	v := &volume{run: r, floor: math.Inf(-1), passes: 10 * len(m.Rows), lastStep: 1e-4, longestStep: 1e3, plans: make([][]Pick, m.N), memory: 3}
	if err := v.ascend(ctx); err != nil {
		return nil, nil, err
	}
	var kept []*dw.Column
	columns = slices.Concat(v.plans...)
	for _, c := range columns {
		o, err := m.Workers[0].Keep(c.Subproblem, c.Choices, len(m.Rows))
		if err != nil {
			return nil, nil, err
		}
		kept = append(kept, o)
	}
	m.Learn(kept)
	return v.best, columns, nil
}

// volume steps from the best prices along a running mean of the subgradients (Barahona
// and Anbil, 2000).
type volume struct {
	*run
	passes      int     // at most
	lastStep    float64 // in units of price
	longestStep float64 // likewise; the steps grow without end if the rows cannot hold
	memory      float64 // how many times longer than usual the means remember
	floor       float64 // below every plan's value, so that a lower bound proves that there is none

	best  []float64
	mean  []float64 // of the rows' activities
	plans [][]Pick  // by subproblem, the mean of its solutions; nil if no hook needs it
	paces []float64 // by row, how fast its price moves
}

// ascend leaves in v.best the prices of the lowest bound that it finds.
func (v *volume) ascend(ctx context.Context) error {
	const (
		growth, shrinkage = 1.3, 0.7
		misses            = 6 // passes with no gain, before the step shrinks
		passesPerRound    = 10
	)
	m := v.model
	m.Sync()
	v.best = m.Clamp(v.guess())
	a, err := v.pass(ctx, v.best)
	if err != nil {
		return err
	}
	v.blend(a, 1)
	step := 0.1
	if v.opts.CutPrices != nil { // those of a solved LP
		step = warmRadius
	}
	for bound, missed, pass := a.Bound, 0, 0; step > v.lastStep && step < v.longestStep && pass < v.passes; pass++ {
		direction := v.subgradient(v.mean)
		if m.Cuts != nil && pass%passesPerRound == 0 {
			if _, _, err := v.separate(ctx, slices.Concat(v.problem.Lazy, v.opts.Separators), v.meanPlan()); err != nil {
				return err
			}
			m.Sync()
			v.best, v.log.tightened = m.Clamp(v.best), len(v.opts.Separators) > 0
		}
		prices := v.stepAlong(direction, step)
		if prices == nil {
			break
		}
		if a, err = v.pass(ctx, prices); err != nil {
			return err
		}
		if a.Bound < v.floor-m.Resolution(&a.Total) && !slices.ContainsFunc(m.Rows, dw.Row.Soft) {
			return v.diagnose(ctx, &certificate{prices, a.Total})
		}
		latest := v.subgradient(a.Total.Activity)
		v.blend(a, v.weight(direction, latest))
		if a.Bound < bound {
			if v.best, bound, missed = prices, a.Bound, 0; v.dot(direction, latest) > 0 {
				step *= growth
			}
		} else if missed++; missed == misses {
			step, missed = step*shrinkage, 0
		}
	}
	return nil
}

func (v *volume) pass(ctx context.Context, prices []float64) (*dw.Answer, error) {
	a, err := v.model.Ask(ctx, prices, v.plans != nil)
	if err == nil && v.log.pass(v.model, 0) {
		v.log.lagrangian(Ascent, a.Bound, prices, math.NaN())
	}
	return a, err
}

// blend moves the means towards an answer.
func (v *volume) blend(a *dw.Answer, weight float64) {
	forgotten := 0.01 / (v.memory * v.memory)
	for r, activity := range a.Total.Activity[:len(v.mean)] {
		v.mean[r] += weight * (activity - v.mean[r])
	}
	for r := len(v.mean); r < len(a.Total.Activity); r++ {
		v.mean, v.paces = append(v.mean, a.Total.Activity[r]), append(v.paces, v.pace(r))
	}
	for i, picks := range v.plans {
		choices := a.Plan.At(i)
		picks = slices.DeleteFunc(picks, func(p Pick) bool { return p.Share < forgotten })
		k, sum := -1, 0.0
		for j, p := range picks {
			if sum += p.Share; slices.Equal(p.Choices, choices) {
				k = j
			}
		}
		for j := range picks {
			picks[j].Share *= (1 - weight) / sum
		}
		if k < 0 {
			k, picks = len(picks), append(picks, Pick{i, slices.Clone(choices), 0})
		}
		picks[k].Share += weight
		v.plans[i] = picks
	}
}

func (v *volume) meanPlan() []Pick { return v.flatten(v.model, slices.Concat(v.plans...)) }

// pace makes up for the number of subproblems that answer to a row's price: all for a
// linking row, and for a cut about one for each term of a typical size.
func (v *volume) pace(r int) float64 {
	if v.model.Cuts == nil {
		return 1
	}
	if r < len(v.problem.Rows) {
		return 8 / max(float64(v.model.N), 8)
	}
	return 1
}

// subgradient returns, in the rows' units, the direction in which the given
// activities push the best prices, less what the prices' ranges forbid.
func (v *volume) subgradient(activity []float64) []float64 {
	g := make([]float64, len(activity))
	for r := range g {
		row, price := v.model.Rows[r], v.best[r]
		target := min(max(activity[r], row.Min), row.Max)
		if price > 0 {
			target = row.Max
		} else if price < 0 {
			target = row.Min
		}
		g[r] = (activity[r] - target) / v.model.Units.Entry[r]
		if low, high := row.PriceRange(); g[r] > 0 && price >= high || g[r] < 0 && price <= low {
			g[r] = 0
		}
	}
	return g
}

// stepAlong returns the prices a step from the best, stopping each at zero, or nil if
// there is no direction. Among cuts a step is for each row, and not for all together.
func (v *volume) stepAlong(direction []float64, step float64) []float64 {
	m, norm := v.model, 1.0
	if m.Cuts == nil {
		if norm = math.Sqrt(v.dot(direction, direction)); norm == 0 {
			return nil
		}
	}
	prices := make([]float64, len(v.best))
	for r, d := range direction {
		if price := v.best[r] + step*v.paces[r]*d/norm*m.Units.Price(r); price*v.best[r] >= 0 {
			prices[r] = m.Rows[r].Clamp(price)
		}
	}
	return prices
}

// weight returns the weight of the latest subgradient that makes its mix with the
// mean shortest, within limits.
func (v *volume) weight(mean, latest []float64) float64 {
	least, most := 0.02/v.memory, 0.3/v.memory
	mm, ml, ll := v.dot(mean, mean), v.dot(mean, latest), v.dot(latest[:len(mean)], latest)
	if mm+ll-2*ml <= 0 {
		return most
	}
	return min(max((mm-ml)/(mm+ll-2*ml), least), most)
}

func (v *volume) dot(a, b []float64) (sum float64) {
	for r := range a {
		sum += a[r] * b[r] * v.paces[r]
	}
	return sum
}
