package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/report"
)

// loadGrace is how long loading may run past the time limit, so that the summary
// of a very short run still describes its problem, and bad input is still named.
const loadGrace = time.Second

func solveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve SCENARIO [--out DIR]",
		Short: "Make a plan",
		Long: `Solve finds one prescription a stand, checks the plan against the inputs, and
proves how far from the best it can be. On the time limit or Ctrl-C it writes the
best plan so far.`,
		Example: `  pinhal solve scenario.toml --out results
  pinhal solve scenario.toml --out strict --set targets.resistance=0.9 --time-limit 30s`,
		Args: arguments("SCENARIO"),
	}
	job := addSolveFlags(cmd, addResultsFlag(cmd))
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error { return job.solve(cmd, args[0]) })
	return cmd
}

// solveFlags are those of a command that makes one plan.
type solveFlags struct {
	*scenarioFlags
	options pinhal.Options
	out     *string
	without []string
	stats   bool
}

func addSolveFlags(cmd *cobra.Command, out *string) *solveFlags {
	f := &solveFlags{scenarioFlags: addScenarioFlags(cmd), options: pinhal.DefaultOptions(), out: out}
	addLimitFlags(cmd, &f.options)
	addMethodFlags(cmd, &f.options)
	cmd.Flags().StringSliceVar(&f.without, "without", nil, "switch off the heuristics with these `names`")
	cmd.Flags().BoolVar(&f.stats, "stats", false, "print a line for each heuristic and search on standard error")
	return f
}

func (f *solveFlags) solve(cmd *cobra.Command, path string) error {
	monitor := f.monitor(cmd)
	defer monitor.Clear()
	run, err := f.plan(cmd, path, monitor)
	if err != nil {
		return err
	}
	if run.Scenario == nil && *f.out != "" && output.HasResults(*f.out) {
		// With the inputs not all known, nothing there is safe to replace.
		return stopped(fmt.Sprintf("stopped while loading; the results in %s are still those of an earlier run", *f.out))
	}
	monitor.Step("writing")
	summary, err := output.Write(cmd.Context(), *f.out, run)
	monitor.Clear()
	if err != nil {
		return err
	}
	for k := 0; f.stats && k < len(summary.Statistics); k++ {
		s := summary.Statistics[k]
		fmt.Fprintf(cmd.ErrOrStderr(), "%-20s %8d calls %5d better plans %10.1f million operations\n", s.Name, s.Calls, s.Plans, float64(s.Work)/1e6)
	}
	return conclude(cmd, summary, summary.Status, *f.out)
}

// conclude prints the summary of the results in dir, and returns the exit for their status.
func conclude[S any, P interface {
	*S
	Print(w io.Writer, dir string) error
}](cmd *cobra.Command, summary P, status decomp.Status, dir string) error {
	err := respond(cmd, (*S)(summary), func(w io.Writer) error { return summary.Print(w, dir) })
	return cmp.Or(err, statusError(status))
}

// plan loads a scenario and solves it.
func (f *solveFlags) plan(cmd *cobra.Command, path string, monitor *output.Monitor) (*output.Run, error) {
	f.options.Threads = f.Threads
	for _, name := range f.without {
		f.options.Without = append(f.options.Without, decomp.HeuristicName(name))
	}
	run := &output.Run{Options: f.options, Began: began}

	ctx, cancel := withLimit(cmd.Context(), f.options.TimeLimit, loadGrace)
	defer cancel()
	s, err := f.load(ctx, cmd, path)
	run.Load = time.Since(began)
	if err != nil && ctx.Err() != nil {
		run.Result = unstarted(cmd.Context())
		return run, nil
	}
	if err != nil {
		return nil, err
	}
	if err := output.CheckFolder(*f.out, s.Files); err != nil {
		return nil, err
	}

	output.Prepare()
	inputs := output.Identify(s.Files)
	options := f.options
	options.Progress, options.RunnersUp = monitor.Progress, report.RunnersUp(s)
	options.TimeLimit = timeLeft(options.TimeLimit)
	monitor.Step("solving")
	run.Result, err = pinhal.Solve(cmd.Context(), s.Problem, options)
	run.Scenario, run.Inputs = s, inputs()
	return run, err
}

// withLimit ends ctx once the process has run for limit and grace together. A
// limit of 0 is none.
func withLimit(ctx context.Context, limit, grace time.Duration) (context.Context, context.CancelFunc) {
	if limit == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, began.Add(limit).Add(grace))
}

// unstarted is the result of a run that was stopped before the solver began.
func unstarted(signals context.Context) *pinhal.Result {
	nan := math.NaN()
	r := &pinhal.Result{Status: decomp.NoPlan, Stop: decomp.TimeLimit, Objective: nan, Bound: nan, LPBound: nan, Gap: nan}
	if signals.Err() != nil {
		r.Stop = decomp.Interrupted
	}
	return r
}

// statusError returns the exit for a status that has no plan, or else nil.
func statusError(status decomp.Status) error {
	switch status {
	case decomp.Infeasible:
		return exitInfeasible
	case decomp.NoPlan:
		return exitNoPlan
	}
	return nil
}
