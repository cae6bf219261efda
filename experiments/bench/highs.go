package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/pinhal/pinhal/decomp"
)

// overrun is how long HiGHS may run past its own time limit before it is killed.
const overrun = 20 * time.Second

const modelFile = "model.mps"

const noHiGHS skip = "needs the highs program; run make bench, or see -highs"

// A peer is a way to run the highs program.
type peer struct {
	name, options string
	relaxed       bool
}

var (
	wholeMIP      = peer{"HiGHS", "mip_rel_gap = 1e-4\n", false}
	oneThread     = peer{"HiGHS", "mip_rel_gap = 1e-4\nthreads = 1\n", false}
	simplex       = peer{"HiGHS simplex", "solve_relaxation = true\nsolver = simplex\n", true}
	interiorPoint = peer{"HiGHS interior point", "solve_relaxation = true\nsolver = ipm\n", true}
)

// export writes p's condensed model in place of the one before. Its time counts
// for neither side.
func (b *bench) export(ctx context.Context, p problem) error {
	_, err := command(ctx, b.pinhal, p.args("export", "--force", "--out", filepath.Join(b.work, modelFile)))
	return err
}

// runHiGHS solves the model that was exported last, and compares its answer with ours.
func (b *bench) runHiGHS(ctx context.Context, p problem, how peer, limit time.Duration, ours outcome) (outcome, error) {
	if err := os.WriteFile(filepath.Join(b.work, "options.txt"), []byte(how.options), 0o666); err != nil {
		return outcome{}, err
	}
	program, err := filepath.Abs(b.highs)
	if err != nil {
		return outcome{}, err
	}
	o, err := b.median(func() (outcome, error) {
		guard, cancel := context.WithTimeout(ctx, limit+overrun)
		defer cancel()
		ran, err := execute(guard, b.work, program, modelFile, "--options_file", "options.txt", "--time_limit", cell(limit.Seconds()))
		if err != nil || ctx.Err() != nil {
			return outcome{}, cmp.Or(err, ctx.Err())
		}
		return readHiGHS(ran, how.relaxed, limit, guard.Err() != nil)
	})
	if err != nil {
		return o, err
	}
	b.record(p.name, how.name, o)
	if err := agree(ours, o); err != nil {
		return o, fmt.Errorf("%s: %w", p.name, err)
	}
	return o, nil
}

// readHiGHS reads the program's closing report. A stopped run counts as its limit.
func readHiGHS(ran process, relaxed bool, limit time.Duration, killed bool) (outcome, error) {
	log, nan := string(ran.stdout), math.NaN()
	value := func(label string) string { return strings.TrimLeft(field(log, label), ": ") }
	number := func(label string) float64 {
		if x, err := strconv.ParseFloat(value(label), 64); err == nil && !math.IsInf(x, 0) {
			return x
		}
		return nan
	}
	o := outcome{status: decomp.NoPlan, seconds: ran.seconds, peak: ran.peak, plan: nan, bound: nan, lpBound: nan, relaxed: relaxed}
	status := value("Model status")
	if !relaxed {
		status, o.plan, o.bound = value("Status"), number("Primal bound"), number("Dual bound")
	} else if status == "Optimal" {
		o.plan = number("Objective value")
		o.bound = o.plan
	}
	switch {
	case status == "Optimal" && !math.IsNaN(o.plan):
		o.status = decomp.Optimal
	case status == "Infeasible":
		o.status = decomp.Infeasible
	case killed || status == "Time limit reached" || strings.Contains(log, "Parser reached timeout"):
		o.stopped, o.seconds = true, limit.Seconds()
		if !math.IsNaN(o.plan) {
			o.status = decomp.Feasible
		}
	default:
		return o, fmt.Errorf("highs exited with %d and no answer: %s", ran.code, log[max(0, len(log)-300):])
	}
	return o, nil
}

// tolerance is HiGHS's own for a MIP's rows, taken relative to the objective.
const tolerance = 1e-6

// beats reports whether a is clearly above b. All problems here are maximised.
func beats(a, b float64) bool { return a-b > tolerance*math.Abs(b) }

// agree reports an error if either side's plan refutes what the other proved.
func agree(ours, theirs outcome) error {
	refutes := func(a, b outcome) bool {
		switch {
		case b.status == decomp.Infeasible:
			return !math.IsNaN(a.plan) && (b.relaxed || !a.relaxed)
		case a.relaxed && !b.relaxed:
			return beats(a.plan, b.lpBound)
		}
		return beats(a.plan, b.bound)
	}
	if refutes(ours, theirs) || refutes(theirs, ours) {
		return fmt.Errorf("the solvers disagree: ours is %s with plan %v, bound %v and LP bound %v; the other is %s with plan %v and bound %v",
			ours.status, ours.plan, ours.bound, ours.lpBound, theirs.status, theirs.plan, theirs.bound)
	}
	return nil
}
