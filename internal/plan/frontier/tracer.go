package frontier

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/internal/plan/bystand"
	"github.com/pinhal/pinhal/internal/plan/presolve"
	"github.com/pinhal/pinhal/internal/plan/zones"
)

// A tracer chooses the targets of a frontier. It works in scores, so that more is
// better along any axis.
type tracer struct {
	Options
	problem  instance.Problem   // with no limit on the axis
	reduced  presolve.Reduction // of that, which it then becomes
	released []int

	// The problem with the axis's rows last, simulated once for all the trials.
	bystand.Decomposition
	firstAxisRow int

	trials []*trial // in an order that does not depend on the threads
	limit  float64  // no plan has a higher score
	mu     sync.Mutex
}

// mostWorkers is the most trials that run at once. Each holds a search and a check in memory.
const mostWorkers = 4

// Shares of the range.
const (
	// endMargin is what the last point leaves unreached. Nearer the limit most stands are
	// forced, whole ones fit the other rows badly, and the gap can take minutes to close.
	endMargin = 0.02
	// narrowestGap is the least stretch between two points in which to look for a third.
	narrowestGap = 0.001
)

func (t *tracer) trace(ctx context.Context) error {
	if err := t.findStart(ctx); err != nil || t.trials[0].Plan == nil {
		return err
	}
	for _, step := range []func(context.Context) error{t.findLimit, t.findEnd, t.fillEvenly, t.fillGaps} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

// findStart makes the best plan with no target. Prescriptions that a huge number forbids
// stay out of the frontier, unless that plan may need them.
func (t *tracer) findStart(ctx context.Context) error {
	whole := t.problem
	tries, err := presolve.Reductions(ctx, &whole, t.Threads)
	if err != nil {
		return err
	}
	for _, t.reduced = range tries {
		t.problem, t.trials = *t.reduced.Problem, nil
		if t.Decomposition, err = t.Prepare(ctx, t.asking(0)); err != nil {
			return err
		}
		t.firstAxisRow = slices.IndexFunc(t.Linear.Rows, func(r instance.Row) bool { return r.Constraint == len(t.problem.Constraints) })
		if err := t.try(ctx, t.Points, math.Inf(-1)); err != nil || t.trials[0].Bound != t.reduced.Ceiling {
			return err
		}
	}
	return nil
}

// findLimit bounds the score by the LP, which leaves out any spatial rules.
func (t *tracer) findLimit(ctx context.Context) error {
	start := t.trials[0].score
	p := t.decomposedFor(start).Problem()
	if err := zones.Measure(ctx, p, t.Threads); err != nil {
		return err
	}
	var rows []int
	for r := t.firstAxisRow; r < len(p.Rows); r++ {
		rows = append(rows, r)
	}
	room, err := decomp.Headroom(ctx, p, rows, decomp.Options{Threads: t.Threads})
	if err != nil {
		return err
	}
	t.limit = start + room
	return ctx.Err()
}

// findEnd looks for the highest score that whole stands can reach. It backs away from
// the limit by growing steps until there is a plan, and then halves what lies between.
func (t *tracer) findEnd(ctx context.Context) error {
	const growth = 4
	start, beyond := t.trials[0].score, t.limit
	finest := max(resolution(start, beyond), 1e-6*(beyond-start))
	for reached, steps, missed := start, 1.0, false; ; steps *= growth {
		margin := max(endMargin*(beyond-start), finest)
		if beyond-reached <= 1.5*margin {
			return nil
		}
		target := max(beyond-steps*margin, (reached+beyond)/2)
		if err := t.try(ctx, t.Points, tidy(target, margin/10)); err != nil {
			return err
		}
		switch last := t.trials[len(t.trials)-1]; last.Status {
		case decomp.Infeasible:
			beyond, t.limit = last.target, last.target
		case decomp.NoPlan:
			beyond, missed = last.target, true
		default:
			if reached = max(last.score, last.target); missed { // more tries would cost the other points their time
				return nil
			}
		}
	}
}

// fillEvenly solves the targets between the ends, from coarse to fine. Each then has
// solved neighbours on both sides, and a run that is stopped still spans the range.
func (t *tracer) fillEvenly(ctx context.Context) error {
	points := t.undominated()
	if len(points) < 2 {
		return nil
	}
	from, to, steps := points[0].score, points[len(points)-1].score, t.Points-1
	step, left := (to-from)/float64(steps), steps-1
	for spans := [][2]int{{0, steps}}; len(spans) > 0; {
		var targets []float64
		var halves [][2]int
		for _, span := range spans {
			middle := (span[0] + span[1] + 1) / 2
			if middle == span[1] {
				continue
			}
			halves = append(halves, [2]int{span[0], middle}, [2]int{middle, span[1]})
			if target := tidy(from+float64(middle)*step, step/20); !t.covers(target) {
				targets = append(targets, target)
			}
		}
		if err := t.try(ctx, left, targets...); err != nil {
			return err
		}
		spans, left = halves, left-len(halves)/2
	}
	return nil
}

// fillGaps makes up for points that were dominated, by halving the widest stretches
// that no trial has covered.
func (t *tracer) fillGaps(ctx context.Context) error {
	const triesPerPoint = 4
	for range triesPerPoint * t.Points {
		missing := t.Points - len(t.undominated())
		from, to := t.widestGap()
		if missing <= 0 || to-from <= 0 {
			return nil
		}
		if err := t.try(ctx, missing, tidy((from+to)/2, (to-from)/20)); err != nil {
			return err
		}
	}
	return nil
}

// covers reports whether a trial has answered for a target: it asked for no more, and
// reached as much.
func (t *tracer) covers(target float64) bool {
	return slices.ContainsFunc(t.trials, func(r *trial) bool { return r.target <= target && target <= r.score })
}

// widestGap returns the widest stretch below the last point that no trial covers, or
// an empty one if none is worth a trial.
func (t *tracer) widestGap() (from, to float64) {
	points := t.undominated()
	first, last := points[0].score, points[len(points)-1].score
	narrowest := max(narrowestGap*(last-first), resolution(first, last))
	covered := first
	for _, r := range slices.SortedFunc(slices.Values(t.trials), func(a, b *trial) int { return cmp.Compare(a.target, b.target) }) {
		if r.target <= last && r.target-covered > max(to-from, narrowest) {
			from, to = covered, r.target
		}
		covered = max(covered, r.target, r.score)
	}
	return from, to
}

// undominated returns, by rising score, the trials whose plan no other one matches in
// both score and value.
func (t *tracer) undominated() []*trial {
	value := func(r *trial) float64 {
		if t.problem.Objective.Minimize {
			return -r.Objective
		}
		return r.Objective
	}
	planned := slices.DeleteFunc(slices.Clone(t.trials), func(r *trial) bool { return r.Plan == nil })
	slices.SortStableFunc(planned, func(a, b *trial) int { return cmp.Or(cmp.Compare(value(b), value(a)), cmp.Compare(b.score, a.score)) })
	var kept []*trial
	for _, r := range planned {
		if n := len(kept) - 1; n < 0 || r.score-kept[n].score > resolution(r.score, kept[n].score) {
			kept = append(kept, r)
		}
	}
	return kept
}

// try solves for some targets, side by side where there are cores to spare. left is the
// number of trials, these included, that must share the remaining time.
func (t *tracer) try(ctx context.Context, left int, targets ...float64) error {
	workers := max(1, min(parallel.Threads(t.Threads), len(targets), mostWorkers))
	if t.problem.Spatial() {
		workers = 1
	}
	done := make([]*trial, len(targets))
	err := parallel.Do(ctx, workers, len(targets), func(_, k int) (err error) {
		turns := max(1, (left-k+workers-1)/workers)
		if done[k], err = t.solve(ctx, targets[k], turns); err == nil && done[k].Plan != nil && t.Progress != nil {
			t.mu.Lock()
			defer t.mu.Unlock()
			t.Progress(done[k].Point)
		}
		return err
	})
	t.trials = append(t.trials, slices.DeleteFunc(done, func(r *trial) bool { return r == nil })...)
	return cmp.Or(err, ctx.Err())
}

// resolution is the least by which two scores must differ to be told apart.
func resolution(a, b float64) float64 { return 10 * instance.Tolerance * max(math.Abs(a), math.Abs(b)) }

// tidy rounds x to the coarsest decimal place that moves it by less than slack.
func tidy(x, slack float64) float64 {
	places := -math.Floor(math.Log10(slack))
	if places <= 0 {
		return math.Round(x/math.Pow(10, -places)) * math.Pow(10, -places)
	}
	return math.Round(x*math.Pow(10, places)) / math.Pow(10, places)
}
