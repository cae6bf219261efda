package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

// The exit codes of solve that come with a summary, besides 0.
const exitInfeasible, exitNoPlan = 3, 4

// A problem is a scenario with some settings changed.
type problem struct {
	name, scenario string
	set            []string
	standIn        bool // for a reference case, whose known answers it does not have
}

// args returns a command line that works on p.
func (p problem) args(command string, rest ...string) []string {
	args := []string{command, p.scenario}
	for _, s := range p.set {
		args = append(args, "--set", s)
	}
	return append(args, rest...)
}

// generated returns a synthetic forest, which it writes on first use.
func (b *bench) generated(ctx context.Context, stands int, seed uint64) (problem, error) {
	dir := filepath.Join(b.work, fmt.Sprintf("forest-%d-%d", stands, seed))
	p := problem{name: fmt.Sprintf("%s stands, seed %d", count(stands), seed), scenario: filepath.Join(dir, synthetic.ScenarioFile)}
	_, err := os.Stat(p.scenario)
	if err != nil {
		_, err = command(ctx, b.pinhal, []string{"generate", "--stands", strconv.Itoa(stands), "--seed", strconv.FormatUint(seed, 10), "--out", dir})
	}
	return p, err
}

// command runs pinhal, which must exit with 0 or one of the given codes.
func command(ctx context.Context, program string, args []string, codes ...int) (process, error) {
	p, err := execute(ctx, "", program, args...)
	if err == nil && p.code != 0 && !slices.Contains(codes, p.code) {
		err = fmt.Errorf("%s %s %s exited with %d: %.500s", program, args[0], args[1], p.code, p.stderr)
	}
	return p, err
}

// solve times pinhal's whole process, and checks its plan.
func (b *bench) solve(ctx context.Context, p problem, flags ...string) (outcome, error) {
	return b.measure(p.name, func(program string, check bool) (outcome, error) { return b.solveOnce(ctx, program, check, p, flags) })
}

func (b *bench) solveOnce(ctx context.Context, program string, check bool, p problem, flags []string) (outcome, error) {
	dir := filepath.Join(b.work, "results")
	defer os.RemoveAll(dir)
	ran, err := command(ctx, program, p.args("solve", append([]string{"--out", dir}, flags...)...), exitInfeasible, exitNoPlan)
	if err != nil {
		return outcome{}, err
	}
	text, err := os.ReadFile(filepath.Join(dir, "summary.json"))
	if err != nil {
		return outcome{}, err
	}
	nan := math.NaN() // which a null leaves in place
	summary := struct {
		Status           decomp.Status
		Stop             decomp.Stop
		Objective, Bound float64
		LPBound          float64 `json:"lp_bound"`
		Timings          []output.Timing
	}{Objective: nan, Bound: nan, LPBound: nan}
	if err := json.Unmarshal(text, &summary); err != nil {
		return outcome{}, fmt.Errorf("the summary of %s: %w", p.name, err)
	}
	o := outcome{
		status: summary.Status, seconds: ran.seconds, processor: ran.processor, peak: ran.peak, phases: summary.Timings,
		plan: summary.Objective, bound: summary.Bound, lpBound: summary.LPBound,
		relaxed: slices.Contains(flags, "--lp-only"), stopped: summary.Stop == decomp.TimeLimit,
	}
	if math.IsNaN(o.plan) || !check {
		return o, nil
	}
	return o, b.check(ctx, p, filepath.Join(dir, "plan.csv"), o.plan)
}

// check has pinhal recompute a plan, which must hold and be worth what was claimed.
func (b *bench) check(ctx context.Context, p problem, plan string, claimed float64) error {
	ran, err := command(ctx, b.pinhal, p.args("check", plan, "--json"))
	if err != nil {
		return fmt.Errorf("the plan for %s fails its check: %w", p.name, err)
	}
	var checked struct{ Objective float64 }
	if err := json.Unmarshal(ran.stdout, &checked); err != nil {
		return fmt.Errorf("the check of %s: %w", p.name, err)
	}
	if beats(checked.Objective, claimed) || beats(claimed, checked.Objective) {
		return fmt.Errorf("the plan for %s is worth %v, not %v", p.name, checked.Objective, claimed)
	}
	return nil
}
