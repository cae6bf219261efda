package decomp

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// A Conflict explains why a problem has no plan.
type Conflict struct {
	// Empty lists a subproblem that has no solution at all, if that is the cause.
	Empty []int

	// Whole is set if the LP is feasible, so that the rows clash only because each
	// subproblem must take one solution whole.
	Whole bool

	// Clashes are either rows that each fail alone, or rows that cannot hold
	// together. Unless the context ended first, the latter have none to spare.
	Clashes []Clash

	// Cuts are the cuts and lazy rows that take part. With any, some of them and of the
	// clashes may be to spare, and no clash has a Reach.
	Cuts []*Cut
}

// A Clash is a row that takes part in a conflict.
type Clash struct {
	Row   int
	Alone bool // it cannot hold even with no other row

	// Reach is the activity nearest to the row's limits while the other rows of the
	// clash hold, and Plan attains it. They are NaN and nil if the context ended
	// first. To spare memory, only the first few clashes have a Plan.
	Reach float64
	Plan  []Pick
}

// plannedClashes is the number of clashes that keep their plan.
const plannedClashes = 3

// diagnose finds the rows that make the LP infeasible.
func (r *run) diagnose(ctx context.Context, proof *certificate) error {
	r.conflict = &Conflict{Whole: r.log.tightened}
	if r.opts.NoDiagnosis {
		return nil
	}
	r.log.send(Diagnosing, math.NaN(), math.NaN())
	if err := r.loneClashes(ctx, proof); err != nil || r.conflict.Clashes != nil {
		return err
	}
	var suspects []int
	for k, price := range proof.prices[:len(r.problem.Rows)] {
		if price != 0 {
			suspects = append(suspects, k)
		}
	}
	r.conflict.Cuts, _ = r.pricedCuts(proof.prices, 1)
	return r.jointClash(ctx, suspects)
}

// loneClashes records the rows that no solution can meet. Such a row is missed by
// every solution, so only those that one solution misses need a pass.
func (r *run) loneClashes(ctx context.Context, proof *certificate) error {
	m := r.model
	for k, row := range m.Rows[:len(r.problem.Rows)] {
		if row.Soft() || m.Holds(k, &proof.nearest) {
			continue
		}
		push := make([]float64, len(m.Rows))
		push[k] = math.Copysign(1, proof.nearest.Activity[k]-min(max(proof.nearest.Activity[k], row.Min), row.Max))
		keepPlan := len(r.conflict.Clashes) < plannedClashes
		a, err := m.With(m.Rows, 0).Ask(ctx, push, keepPlan)
		if err != nil {
			return err
		}
		if a.Bound >= -dw.RowTolerance*m.Magnitude(k, &a.Total) {
			continue
		}
		clash := Clash{Row: k, Alone: true, Reach: a.Total.Activity[k]}
		if keepPlan {
			clash.Plan = r.flatten(m, wholePlan(m.N, a.Plan.At))
		}
		r.conflict.Clashes = append(r.conflict.Clashes, clash)
	}
	return nil
}

// diagnoseWhole finds the rows that whole solutions cannot meet. Each test is a
// search of its own, so it takes no more than a few times the run so far.
func (r *run) diagnoseWhole(ctx context.Context) error {
	r.conflict = &Conflict{Whole: true}
	if r.opts.NoDiagnosis {
		return nil
	}
	r.log.send(Diagnosing, math.NaN(), math.NaN())
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second+10*time.Since(r.log.began))
	defer cancel()
	var suspects []int
	for k, row := range r.model.Rows[:len(r.problem.Rows)] {
		if !row.Soft() && row != dw.FreeRow {
			suspects = append(suspects, k)
		}
	}
	if r.cuts.cuts != nil { // they take part, unless the rows clash without them
		if trial, err := r.attempt(ctx, suspects, -1); err != nil || trial.Status != Infeasible {
			if r.conflict.Cuts, _ = r.pricedCuts(r.prices, 1); r.conflict.Cuts == nil {
				r.conflict.Cuts = r.cuts.cuts
			}
		}
	}
	return r.jointClash(ctx, suspects)
}

// jointClash drops each suspect without which the rest are still infeasible, and
// then finds how near each of those that remain can come.
func (r *run) jointClash(ctx context.Context, suspects []int) error {
	record := func() {
		r.conflict.Clashes = nil
		for _, k := range suspects {
			r.conflict.Clashes = append(r.conflict.Clashes, Clash{Row: k, Alone: len(suspects) == 1 && r.conflict.Cuts == nil, Reach: math.NaN()})
		}
	}
	if record(); r.conflict.Cuts != nil && r.conflict.Whole {
		return nil
	}
	for _, k := range slices.Backward(slices.Clone(suspects)) {
		rest := slices.DeleteFunc(slices.Clone(suspects), func(other int) bool { return other == k })
		trial, err := r.attempt(ctx, rest, -1)
		if err != nil {
			return err
		}
		if trial.Status == Infeasible {
			suspects = rest
			record()
		}
	}
	for n := 0; n < len(suspects) && r.conflict.Cuts == nil; n++ {
		trial, err := r.attempt(ctx, suspects, suspects[n])
		if err != nil {
			return err
		}
		if clash := &r.conflict.Clashes[n]; trial.Status == Optimal {
			sum, err := r.sum(trial.Plan, len(r.flat.Rows))
			if err != nil {
				return err
			}
			if clash.Reach = sum.Activity[clash.Row]; n < plannedClashes {
				clash.Plan = trial.Plan
			}
		}
	}
	return nil
}

// attempt solves the problem that has only the given rows of the master, and no objective
// but to come near the one of them that is named as soft, if any.
func (r *run) attempt(ctx context.Context, kept []int, soft int) (*Result, error) {
	p := &Problem{Subproblems: r.problem.Subproblems, Rows: slices.Clone(r.problem.Rows), Counts: r.problem.Counts, Blocks: r.problem.Blocks, Units: r.units()}
	for k := range p.Rows {
		if k == soft {
			p.Rows[k].Penalty = r.model.Units.Price(k)
		} else if !slices.Contains(kept, k) && r.model.Rows[k] != dw.FreeRow {
			p.Rows[k] = Row(dw.FreeRow)
		}
	}
	opts := Options{Threads: r.opts.Threads, Master: r.opts.Master, Cuts: r.conflict.Cuts, NoDiagnosis: true}
	found, err := perform(ctx, p, opts, func(trial *run, ctx context.Context) error {
		trial.flat.Weight, trial.model.Weight = 0, 0
		switch {
		case r.conflict.Whole:
			return trial.solveWhole(ctx)
		case soft >= 0:
			return trial.solveLP(ctx)
		}
		trial.model.Sync()
		x := &relaxation{model: trial.model, opts: &trial.opts}
		err := x.phaseOneApart(ctx, trial.model.Clamp(nil))
		if x.proof != nil {
			trial.conflict = new(Conflict)
		}
		return err
	})
	return found, cmp.Or(err, ctx.Err())
}
