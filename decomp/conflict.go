package decomp

import (
	"context"
	"math"
	"slices"
	"time"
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
	r.conflict = new(Conflict)
	if r.inner {
		return nil
	}
	r.log.send(Diagnosing, math.NaN(), math.NaN())
	if err := r.loneClashes(ctx, proof); err != nil || r.conflict.Clashes != nil {
		return err
	}
	var suspects []int
	for k, price := range proof.prices {
		if price != 0 {
			suspects = append(suspects, k)
		}
	}
	return r.jointClash(ctx, suspects)
}

// loneClashes records the rows that no solution can meet. Such a row is missed by
// every solution, so only those that one solution misses need a pass.
func (r *run) loneClashes(ctx context.Context, proof *certificate) error {
	m := r.model
	for k, row := range m.rows {
		if row.soft() || m.holds(k, &proof.nearest) {
			continue
		}
		push := make([]float64, len(m.rows))
		push[k] = math.Copysign(1, proof.nearest.activity[k]-min(max(proof.nearest.activity[k], row.Min), row.Max))
		keepPlan := len(r.conflict.Clashes) < plannedClashes
		a, err := m.with(m.rows, 0).ask(ctx, push, keepPlan)
		if err != nil {
			return err
		}
		if a.bound >= -rowTolerance*m.magnitude(k, &a.total) {
			continue
		}
		clash := Clash{Row: k, Alone: true, Reach: a.total.activity[k]}
		if keepPlan {
			clash.Plan = (&root{model: m, first: a.plan}).picks(new(draft))
		}
		r.conflict.Clashes = append(r.conflict.Clashes, clash)
	}
	return nil
}

// diagnoseWhole finds the rows that whole solutions cannot meet. Each test is a
// search of its own, so it takes no more than a few times the run so far.
func (r *run) diagnoseWhole(ctx context.Context) error {
	r.conflict = &Conflict{Whole: true}
	r.log.send(Diagnosing, math.NaN(), math.NaN())
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second+10*time.Since(r.log.began))
	defer cancel()
	var suspects []int
	for k, row := range r.model.rows {
		if !row.soft() {
			suspects = append(suspects, k)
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
			r.conflict.Clashes = append(r.conflict.Clashes, Clash{Row: k, Alone: len(suspects) == 1, Reach: math.NaN()})
		}
	}
	record()
	for _, k := range slices.Backward(slices.Clone(suspects)) {
		rest := slices.DeleteFunc(slices.Clone(suspects), func(other int) bool { return other == k })
		trial, _, err := r.attempt(ctx, rest, -1)
		if err != nil {
			return err
		}
		if trial.conflict != nil {
			suspects = rest
			record()
		}
	}
	for n, k := range suspects {
		trial, sum, err := r.attempt(ctx, suspects, k)
		if err != nil {
			return err
		}
		if clash := &r.conflict.Clashes[n]; trial.plan != nil && trial.closed {
			if clash.Reach = sum.activity[k]; n < plannedClashes {
				clash.Plan = trial.plan
			}
		}
	}
	return nil
}

// attempt solves the problem that has only the given rows, and no objective but to
// come near the one of them that is named as soft, if any.
func (r *run) attempt(ctx context.Context, kept []int, soft int) (*run, *total, error) {
	rows := slices.Repeat([]Row{freeRow}, len(r.model.rows))
	for _, k := range kept {
		if rows[k] = r.model.rows[k]; k == soft {
			rows[k].Penalty = r.model.units.price(k)
		}
	}
	opts := Options{Master: r.opts.Master}
	trial := &run{model: r.model.with(rows, 0), opts: opts, log: newTracker(new(Problem), opts), inner: true}
	x := &relaxation{model: trial.model, factory: opts.Master}
	defer x.close()
	whole := r.conflict.Whole
	if soft < 0 && !whole {
		err := x.phaseOneApart(ctx, make([]float64, len(rows)))
		if x.proof != nil {
			trial.conflict = new(Conflict)
		}
		return trial, nil, err
	}
	switch err := x.solve(ctx, nil); {
	case err != nil:
		return nil, nil, err
	case x.proof != nil:
		trial.conflict = new(Conflict)
		return trial, nil, nil
	case !whole:
		plan, sum := x.picks()
		trial.plan, trial.closed = plan, true
		return trial, &sum, nil
	}
	s := newSearch(x.root(), opts, trial.log)
	if err := trial.branch(ctx, s); err != nil {
		return nil, nil, err
	}
	if s.best == nil {
		trial.conflict = new(Conflict)
		return trial, nil, nil
	}
	return trial, &s.best.total, nil
}
