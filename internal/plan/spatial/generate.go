package spatial

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
)

const (
	// largestMaster is the number of stands above which the bound comes from ascent.
	largestMaster = 12_000

	// seedOptions is the number of each stand's options that the master starts with.
	seedOptions = 4

	// strongViolation is the least violation worth a row once the LP is solved.
	strongViolation = 1e-3

	// improvement, in units of value, is the least that a new column must promise.
	improvement = 1e-9
)

// generate solves the LP, tightens it, and returns the end of a dive from it.
func (r *run) generate(ctx context.Context) (mix, error) {
	seeds, _, err := r.list(ctx, r.dual, math.Inf(1), seedOptions, true)
	if err != nil {
		return nil, err
	}
	var base []*option
	var columns []column
	for i, options := range seeds {
		base = append(base, options[0])
		for _, o := range options {
			columns = append(columns, column{i, o})
		}
	}
	var cuts []*cut
	if r.needsApproach() {
		for i, parts := range r.best {
			columns = append(columns, column{i, parts[0].option})
		}
		// A clique of three or more is no row of the LP under a limit on openings.
		cuts = slices.DeleteFunc(slices.Clone(r.dual.cuts), func(c *cut) bool { return !r.geo.Rules.Adjacency && int(c.most) < len(c.stands)-1 })
	}
	x, err := r.newMaster(base)
	if err != nil {
		return nil, err
	}
	defer x.solver.Close()
	if _, err := x.addColumns(columns); err != nil {
		return nil, err
	}
	if err := x.addCuts(cuts); err != nil {
		return nil, err
	}
	s, err := r.optimise(ctx, x, false)
	if err != nil {
		return nil, err
	}
	if r.shadow = s.tariff.rows; r.opts.LPOnly && r.opts.BlockSize > 1 {
		return nil, r.boundByBlocks(ctx)
	} else if r.opts.LPOnly {
		return nil, r.endWithLP(ctx, s.shares)
	}
	if s, err = r.tighten(ctx, x, s); err != nil {
		return nil, err
	}
	for _, c := range x.cuts {
		r.pool.add(c)
	}
	r.phase = decomp.Branching
	if err := r.roundOff(ctx, s.shares, 1); err != nil {
		return nil, err
	}
	return r.dive(ctx, x, s)
}

func (r *run) endWithLP(ctx context.Context, shares mix) error {
	feasible, err := r.offer(ctx, shares)
	if err != nil || !feasible {
		return err
	}
	return errClosed
}

// tighten adds what holds for whole prescriptions but not for the LP.
func (r *run) tighten(ctx context.Context, x *master, s *solution) (*solution, error) {
	if r.floors == nil && (r.geo.Rules.Adjacency || len(r.cliques) == 0) {
		return s, nil
	}
	if r.floors != nil {
		if err := r.barVulnerable(ctx); err != nil {
			return nil, err
		}
		if err := x.drop(func(c column) bool { return r.isBarred(c.stand, c.option) }); err != nil {
			return nil, err
		}
		r.dual.bound = math.Inf(1) // its losses are no longer those of the prescriptions left
	}
	return r.optimise(ctx, x, true)
}

// optimise solves the master to optimality over all columns and cuts. If the penalties
// leave something missed, a phase 1 tells whether higher ones would do.
func (r *run) optimise(ctx context.Context, x *master, strong bool) (*solution, error) {
	const growth, mostPenalty = 100, 1e9
	for penalty := x.penalty; penalty < mostPenalty; penalty *= growth {
		if err := x.setGoal(1, penalty); err != nil {
			return nil, err
		}
		s, err := r.converge(ctx, x, strong)
		if err != nil || !s.missed {
			return s, err
		}
		if err := x.setGoal(0, 1); err != nil {
			return nil, err
		}
		if s, err = r.converge(ctx, x, strong); err != nil {
			return nil, err
		}
		if r.refutes(s.tariff) {
			return nil, r.diagnose(ctx, x, s, strong)
		}
	}
	return nil, errors.Join(errTrouble, errors.New("the constraints are met or missed by too little to tell"))
}

// refutes reports whether prices of phase 1 prove that there is no plan.
func (r *run) refutes(t *tariff) bool {
	const rounding = 1e-12 // of the terms of the bound
	size := math.Abs(t.limits())
	for _, v := range t.reduced {
		size += math.Abs(v)
	}
	return t.bound < -rounding*max(size, r.unit)
}

// converge adds columns and cuts until there are none. Unless the LP itself is asked
// for, it stops cutting once that has long gained next to nothing.
func (r *run) converge(ctx context.Context, x *master, strong bool) (*solution, error) {
	const span, freeRounds = 5, 25
	var values []float64
	for cutting := true; ; {
		s, added, err := r.step(ctx, x, nil)
		if err != nil {
			return nil, err
		}
		if x.objective > 0 {
			r.record(s.tariff, strong)
		}
		values = append(values, s.value)
		if n := len(values) - 1; !r.opts.LPOnly && x.objective > 0 && n >= span && (strong || n >= freeRounds) {
			cutting = cutting && math.Abs(values[n-span]-s.value) > max(r.tolerance()/10, 1e-6*r.valueSize)
		}
		var cuts []*cut
		if cutting {
			least := exactViolation
			if strong {
				least = strongViolation
			}
			cuts = r.separate(ctx, s.shares, least, strong)
		}
		if added == 0 && len(cuts) == 0 {
			return s, ctx.Err()
		}
		if err := errors.Join(x.purge(s.shares), x.addCuts(cuts)); err != nil {
			return nil, err
		}
	}
}

// record takes note of a priced tariff's bound.
func (r *run) record(t *tariff, strong bool) {
	if t.bound < r.dual.bound {
		r.dual = t
	}
	if !strong {
		r.lpBound = min(r.lpBound, t.bound)
	}
	r.prove(t.bound)
}

// step solves the master and adds the columns that would improve it, for all stands
// but the fixed ones.
func (r *run) step(ctx context.Context, x *master, fixed []*option) (s *solution, added int, err error) {
	if s, err = x.solve(ctx); err != nil {
		return nil, 0, err
	}
	best, err := r.price(ctx, s.tariff)
	if err != nil {
		return nil, 0, err
	}
	var columns []column
	for i, o := range best {
		used := s.shares[i][0].option
		if (fixed == nil || fixed[i].ghost()) && (used.ghost() || s.tariff.reduced[i] > s.tariff.worth(i, used)+improvement*r.unit) {
			columns = append(columns, column{i, o})
		}
	}
	added, err = x.addColumns(columns)
	r.iterations, r.columns = r.iterations+1, max(r.columns, len(x.columns)-r.stands)
	return s, added, err
}

// dive fixes the split stands that are nearest to whole, some at a time, and solves
// the master again, until few are left.
func (r *run) dive(ctx context.Context, x *master, s *solution) (mix, error) {
	const steps, batch = 16, 3 // a step fixes one in batch
	d := r.newDraft()
	for range steps {
		var split []int
		for i, parts := range s.shares {
			if len(parts) > 1 && d.plan[i].ghost() && !largest(parts).ghost() {
				split = append(split, i)
			}
		}
		cuts := r.separate(ctx, s.shares, strongViolation, true)
		if len(split) == 0 && len(cuts) == 0 {
			break
		}
		slices.SortStableFunc(split, func(a, b int) int { return cmp.Compare(largest(s.shares[b]).share, largest(s.shares[a]).share) })
		refused := make(map[*option]bool)
		for _, i := range split[:(len(split)+batch-1)/batch] {
			if o := largest(s.shares[i]).option; d.fits(i, o) {
				d.set(i, o)
			} else {
				refused[o] = true
			}
		}
		err := x.drop(func(c column) bool {
			return refused[c.option] || !d.plan[c.stand].ghost() && c.option != d.plan[c.stand]
		})
		if err = errors.Join(err, x.addCuts(cuts)); err != nil {
			return nil, err
		}
		next, _, err := r.step(ctx, x, d.plan)
		if errors.Is(err, errTrouble) {
			break
		} else if err != nil {
			return nil, err
		}
		s = next
	}
	return s.shares, nil
}

func largest(parts []part) part {
	return slices.MaxFunc(parts, func(a, b part) int { return cmp.Compare(a.share, b.share) })
}
