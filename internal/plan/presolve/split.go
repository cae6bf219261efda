package presolve

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/bystand"
)

// A huge amount in a flow forbids nothing for sure, since others in the periods beside it
// can match it. So the plans with such amounts and those without are solved apart, each on
// its own scale.
const (
	credible    = 1e8     // no lesser amount is huge
	hugeRatio   = 1 << 16 // to the next smaller one
	splitBudget = 10 * time.Second
)

// hugeSizes returns, for each of a table's columns, the size from which an amount in a constraint is huge.
func hugeSizes(p *instance.Problem, t *instance.Table) []float64 {
	width := t.Columns.Width()
	sizes := slices.Repeat([]float64{math.Inf(1)}, width)
	for o, output := range t.Columns.Outputs {
		limited := func(c instance.Constraint) bool {
			return !c.Each && (c.Output == output.Name || c.BaseOutput() == output.Name)
		}
		if !slices.ContainsFunc(p.Constraints, limited) {
			continue
		}
		usual, least, offset, size := 0.0, math.Inf(1), t.Columns.Offset(o), t.Columns.Size(o)
		for row := range slices.Chunk(t.Values, width) {
			for _, v := range row[offset:][:size] {
				if v = math.Abs(v); v < credible {
					usual = max(usual, v)
				} else {
					least = min(least, v)
				}
			}
		}
		for k := 0; k < size && usual > 1.0/hugeRatio && least > usual*hugeRatio; k++ {
			sizes[offset+k] = least
		}
	}
	return sizes
}

// split returns r without its huge amounts, under a ceiling that covers them, and then r
// with those that the best plan with any of them uses, if that passes the check.
func (r Reduction) split(ctx context.Context, t *instance.Table, threads int) ([]Reduction, error) {
	sizes, width := hugeSizes(r.Problem, t), t.Columns.Width()
	first := func(t *instance.Table, row int) (k int) { // the column of its first huge amount, or width
		for k < width && math.Abs(t.Values[row*width+k]) < sizes[k] {
			k++
		}
		return k
	}
	// Where the huge amounts are values too, enumeration cannot tell the others apart. The
	// tree is slower, but its bounds rest on pricing alone.
	method := decomp.PriceAndBranch
	if o := t.Columns.Index(cmp.Or(r.Objective.Output, instance.NPV)); o >= 0 && !math.IsInf(sizes[t.Columns.Offset(o)], 1) {
		method = decomp.BranchAndPrice
	}
	budget := splitBudget
	if deadline, ok := ctx.Deadline(); ok {
		budget = min(budget, time.Until(deadline)/4)
	}
	without, end := r.with(keep(t, func(_, row int) bool { return first(t, row) == width })), time.Now().Add(budget)
	var best instance.Plan
	value := math.NaN()
	// The plans with huge amounts are taken together. If that leaves a row of small amounts
	// unmet, they are taken by the column of their first, which keeps the earlier ones clean.
	for k, settled := -1, without.Catalogue == t; k < width && !settled; k++ {
		if k >= 0 && math.IsInf(sizes[k], 1) {
			continue
		}
		part := keep(t, func(_, row int) bool { return first(t, row) >= k })
		marked := func(row int) bool { return first(part, row) == k || k < 0 && first(part, row) < width }
		found, plan, err := bestWithSome(ctx, method, *r.Problem, part, marked, time.Until(end)/2, threads)
		if err != nil {
			return nil, err
		}
		e, err := r.Evaluate(ctx, plan, threads)
		passed := err == nil && e.Feasible
		if passed && !Better(r.Problem, value, e.Objective) {
			best, value = plan, e.Objective
		}
		switch settled = k < 0 && (passed || found.Status == decomp.Infeasible); {
		case found.Status == decomp.Infeasible || k < 0 && !settled:
		case math.IsNaN(found.Bound):
			return []Reduction{r}, ctx.Err()
		case !without.mayBeat(found.Bound):
			without.Ceiling = found.Bound
		}
	}
	if best == nil {
		return []Reduction{without}, ctx.Err()
	}
	return []Reduction{without, without.with(keep(t, func(stand, row int) bool {
		chosen := t.Start[stand] + slices.Index(t.Names[t.Start[stand]:], best[stand].Prescription)
		return row == chosen || min(first(t, row), first(t, chosen)) == width
	}))}, nil
}

// bestWithSome solves p, without its spatial rules, for plans that use a marked prescription of t.
func bestWithSome(ctx context.Context, method decomp.Method, p instance.Problem, t *instance.Table, marked func(row int) bool, budget time.Duration, threads int) (*decomp.Result, instance.Plan, error) {
	const name = "prescriptions with huge amounts"
	counted, width := *t, t.Columns.Width()
	counted.Columns.Outputs, counted.Values = append(slices.Clip(t.Columns.Outputs), instance.Output{Name: name}), nil
	for i, stand := range p.Forest.Stands {
		for row := t.Start[i]; row < t.Start[i+1]; row++ {
			if counted.Values = append(append(counted.Values, t.Values[row*width:][:width]...), 0); marked(row) {
				counted.Values[len(counted.Values)-1] = 1 / stand.Area
			}
		}
	}
	p.Catalogue, p.Constraints = &counted, append(slices.Clip(p.Constraints), instance.Constraint{Output: name, Min: []float64{0.999}})
	d, err := bystand.New(ctx, &p, threads)
	if err != nil {
		return nil, nil, err
	}
	search, stop := context.WithTimeout(ctx, budget)
	defer stop()
	found, err := d.Run(search, method, decomp.Options{Threads: threads, NoDiagnosis: true})
	if err != nil {
		return nil, nil, err
	}
	plan, err := d.Plan(ctx, found.Plan, threads)
	return found, plan, err
}
