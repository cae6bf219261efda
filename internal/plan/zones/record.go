package zones

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
)

// A record is the best that several runs of the engine have found for one problem.
type record struct {
	flat *decomp.Problem // with a subproblem a stand
	opts decomp.Options
	best *decomp.Result
}

func newRecord(p *decomp.Problem, opts decomp.Options) record {
	nan := math.NaN()
	return record{p, opts, &decomp.Result{Objective: nan, Bound: nan, LPBound: nan}}
}

func (r *record) better(a, b float64) bool { return sign(r.flat)*a > sign(r.flat)*b }

// prove keeps a bound if it is the tightest.
func (r *record) prove(bound float64) {
	if !r.better(bound, r.best.Bound) && !math.IsNaN(bound) {
		r.best.Bound = bound
	}
}

// offer keeps a plan's value unless a better one is known, and reports whether it did.
func (r *record) offer(value float64) bool {
	if r.better(r.best.Objective, value) || value == r.best.Objective {
		return false
	}
	r.best.Objective = value
	return true
}

// follow returns a callback that reports no less than is known already.
func (r *record) follow() func(decomp.Progress) {
	return func(now decomp.Progress) {
		if now.Iterations += r.best.Iterations; !r.better(r.best.Bound, now.Bound) && !math.IsNaN(r.best.Bound) {
			now.Bound = r.best.Bound
		}
		if !r.better(now.Objective, r.best.Objective) && r.best.Plan != nil {
			now.Objective = r.best.Objective
		}
		if r.opts.Progress != nil {
			r.opts.Progress(now)
		}
	}
}

func sign(p *decomp.Problem) float64 {
	if p.Minimize {
		return -1
	}
	return 1
}

// KeepBest adds an earlier result of p to a later one: its effort, and its plan and its bound
// where they are better.
func KeepBest(p *decomp.Problem, later, earlier *decomp.Result) {
	if addEffort(later, earlier); later.Conflict != nil || later.Bound == later.Objective {
		return // an earlier bound could differ only by rounding, and would open the gap again
	}
	r := record{flat: p, best: later}
	if r.prove(earlier.Bound); earlier.Plan != nil && r.offer(earlier.Objective) {
		if later.Plan = earlier.Plan; later.Status == decomp.NoPlan {
			later.Status = decomp.Feasible
		}
	}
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

// tolerance returns how far a plan may lie from a bound.
func tolerance(opts decomp.Options, bound float64) float64 {
	if math.IsInf(opts.Gap, 1) {
		return opts.Gap
	}
	return max(opts.Gap*math.Abs(bound), opts.AbsGap)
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
