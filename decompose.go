package pinhal

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/bystand"
	"github.com/pinhal/pinhal/internal/plan/explain"
	"github.com/pinhal/pinhal/internal/plan/presolve"
	"github.com/pinhal/pinhal/internal/plan/zones"
	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

// condense turns the problem into rows, with the neighbour equations in their weights.
func (s *solver) condense(ctx context.Context) (*instance.Linear, error) {
	linear, err := s.problem.Linear(ctx)
	if err != nil {
		return nil, err
	}
	if s.structure = new(zones.Structure); s.findsZones() {
		s.structure = zones.Find(s.problem, linear)
	}
	if rows := s.structure.Rows(len(linear.Rows)); rows > decomp.MaxRows {
		return nil, fault.Fault{
			Cause:  fmt.Sprintf("the constraints make %d rows that must be solved together, and the decomposition takes at most %d", rows, decomp.MaxRows),
			Remedy: fmt.Sprintf("use fewer zones or periods, or method %q", MIP),
		}
	}
	s.result.Rows = linear.Rows
	s.finished("condense")
	return linear, nil
}

// findsZones reports whether the options leave the choice of subproblems free.
func (s *solver) findsZones() bool {
	o := s.opts
	return !o.NoZones && o.Method != Lagrangian && o.Variant == (decomp.Variant{}) && o.Budget == (decomp.Budget{}) && o.Separators == nil && !s.problem.Spatial()
}

// prepare condenses the problem and simulates the stands.
func (s *solver) prepare(ctx context.Context) (d bystand.Decomposition, err error) {
	if d.Linear, err = s.condense(ctx); err != nil {
		return d, err
	}
	if len(s.opts.Separators) > 0 {
		err = s.withCuts(ctx, &d)
	} else {
		d.Stands, err = pricing.ByStand(ctx, s.problem, d.Linear, s.opts.Threads)
	}
	s.finished("simulate")
	return d, err
}

// decompose solves the problem by one of package decomp's methods.
func (s *solver) decompose(ctx context.Context) error {
	if s.problem.Spatial() {
		return s.decomposeSpatial(ctx)
	}
	d, err := s.prepare(ctx)
	if err != nil {
		return err
	}
	return s.solveDecomposed(ctx, d, bystand.WarmStart{})
}

func (s *solver) solveDecomposed(ctx context.Context, d bystand.Decomposition, start bystand.WarmStart) error {
	step := "bound"
	opts := decomp.Options{
		Gap: s.opts.Gap, AbsGap: s.opts.AbsGap, Threads: s.opts.Threads, Variant: s.opts.Variant, Without: s.opts.Without, Budget: s.opts.Budget,
		Prices: start.Prices, Columns: start.Columns, RoughLP: start.Rough, Progress: s.follow(&step),
	}
	if s.opts.Master == HiGHS {
		opts.Master = master.HiGHS
	}
	idle := s.holdIdlePlan(ctx, &opts)
	var found *decomp.Result
	var err error
	switch {
	case s.opts.Method == Lagrangian:
		found, err = d.Run(ctx, decomp.Lagrangian, opts)
	case s.opts.LPOnly && s.opts.ZoneLP:
		found, err = s.structure.ZoneLP(ctx, d.Problem(), opts)
	default:
		found, err = d.SolvePooled(ctx, s.structure, opts, s.opts.LPOnly)
	}
	if err != nil {
		return err
	}
	s.finished(step)

	r := s.result
	r.adopt(found)
	if found.Conflict != nil {
		r.Conflict, err = s.explain(ctx, d, found.Conflict)
		return err
	}
	if e := idle.Evaluation; e != nil && (found.Plan == nil || presolve.Better(s.problem, e.Objective, found.Objective) && r.Status != decomp.Optimal) {
		r.Status, r.Plan, r.Evaluation, r.Objective, r.Idle = decomp.Feasible, idle.Plan, e, e.Objective, true
		return nil
	}
	if found.Plan == nil {
		return nil
	}
	if (r.ShadowPrices != nil || len(r.Rows) == 0) && !s.opts.LPOnly && s.opts.RunnersUp > 0 && d.Lazy == nil {
		r.RunnersUp = make([]RunnerUp, min(s.opts.RunnersUp, len(found.Plan)))
		err := d.RunnersUp(ctx, found.Plan[:len(r.RunnersUp)], r.ShadowPrices, s.opts.Threads, func(stand int, name string, cost, change float64) {
			r.RunnersUp[stand] = RunnerUp{name, cost, change}
		})
		if err != nil {
			return err
		}
	}
	return s.accept(ctx, d, found)
}

// holdIdlePlan tries the plan in which nothing flows, once the search has gone a while with
// none. It is kept from the search, whose heuristics do better with no plan than a poor one.
func (s *solver) holdIdlePlan(ctx context.Context, opts *decomp.Options) *Result {
	const leastWait, perStand = 25 * time.Millisecond, 120 * time.Microsecond // most solves have a plan by then
	idle, report := emptyResult(), opts.Progress
	due, tried := leastWait+time.Duration(len(s.problem.Forest.Stands))*perStand, s.opts.LPOnly || s.opts.Separators != nil
	opts.Progress = func(p decomp.Progress) {
		now := time.Since(s.began)
		if p.Phase == decomp.Branching {
			due = min(due, 2*(leastWait+now))
		}
		if !tried && now > due && math.IsNaN(p.Objective) {
			tried = true
			idle.Plan, idle.Evaluation, _ = bystand.Idle(ctx, s.problem, s.opts.Threads) // any failure leaves no plan, as before
		}
		if e := idle.Evaluation; e != nil && !presolve.Better(s.problem, p.Objective, e.Objective) {
			p.Objective = e.Objective
		}
		report(p)
	}
	return idle
}

// explain puts a conflict into a forester's words.
func (s *solver) explain(ctx context.Context, d bystand.Decomposition, found *decomp.Conflict) (*Conflict, error) {
	clashes, advice, err := explain.Conflict(ctx, s.problem, d, found, s.opts.Threads)
	if err != nil {
		return nil, err
	}
	if len(found.Cuts) > 0 {
		advice = slices.Insert(advice, 0, fmt.Sprintf("The separators' own rows take part in the clash, with %d of them.", len(found.Cuts)))
	}
	c := &Conflict{WholeStands: found.Whole, Advice: advice}
	for _, clash := range clashes {
		c.Clashes = append(c.Clashes, Clash(clash))
	}
	return c, nil
}

// adopt takes over a method's status, bounds and counts.
func (r *Result) adopt(found *decomp.Result) {
	r.Status, r.Stop, r.Bound, r.LPBound, r.ShadowPrices = found.Status, found.Stop, found.Bound, found.LPBound, found.Prices
	r.Iterations, r.Columns, r.Nodes, r.Statistics = found.Iterations, found.Columns, found.Nodes, found.Statistics
}

// follow returns a callback that passes progress on, and keeps the name of the step in hand.
func (s *solver) follow(step *string) func(decomp.Progress) {
	return func(p decomp.Progress) {
		if next, ok := stepOf[p.Phase]; ok && next != *step {
			s.finished(*step)
			*step = next
		}
		s.progress(p)
	}
}

// stepOf names the phases that are timed apart from the bound.
var stepOf = map[decomp.Phase]string{decomp.Branching: "branch", decomp.Diagnosing: "diagnose"}
