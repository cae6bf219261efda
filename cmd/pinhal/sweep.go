package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/slurm"
	"github.com/pinhal/pinhal/internal/app/sweep"
)

// sweepFlags are those of sweep.
type sweepFlags struct {
	*scenarioFlags
	options pinhal.Options
	out     *string
	vary    []sweep.Axis
	jobs    int
	shard   sweep.Shard
	slurm   bool

	// These are for the processes that a sweep starts.
	probe bool
	batch string
}

func sweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep SCENARIO --vary KEY=A,B,C --out DIR [--slurm [-- SBATCH_OPTION...]]",
		Short: "Solve every combination of some settings, here or on Slurm",
		Long: `Sweep solves the scenario once for each combination of the --vary values, and
writes one table and one page. A scenario that is infeasible or fails is a row of
the table. Run it again, and it solves only what is missing or has changed.

The flags of solve, the time limit too, apply to each scenario. With --slurm, all
that follows -- is passed on to sbatch, and Ctrl-C leaves the jobs running.`,
		Example: `  pinhal sweep scenario.toml --vary targets.resistance=0.85,0.87,0.89 --vary targets.flow=0.1,0.25 --out study
  pinhal sweep scenario.toml --vary horizon.discount_rate=0.02,0.03,0.04 --out study --shard 1/2
  pinhal sweep scenario.toml --vary prices.land=0,500 --out study --slurm -- --partition=short --mem=4G`,
		DisableFlagsInUseLine: true,
	}
	f := &sweepFlags{scenarioFlags: addScenarioFlags(cmd), options: pinhal.DefaultOptions()}
	flags := cmd.Flags()
	flags.Lookup("threads").Usage = "use `N` cores for each scenario (default: share them out)"
	flags.Lookup("verbose").Usage = "log each step on standard error"
	f.out = addOutFlag(cmd, "", "keep the sweep in this `folder`")
	addLimitFlags(cmd, &f.options)
	addMethodFlags(cmd, &f.options)
	flags.Func("vary", "try each value of `key=a,b,c`; may be repeated", func(text string) error {
		axis, err := sweep.ParseAxis(text)
		f.vary = append(f.vary, axis)
		return err
	})
	addFlag(cmd, &f.jobs, "jobs", "solve `N` scenarios at once (default: as many as the cores allow)", parseJobs)
	addFlag(cmd, &f.shard, "shard", "solve only part `I/N` of the scenarios, with I from 1 to N", sweep.ParseShard)
	flags.BoolVar(&f.slurm, "slurm", false, "solve the scenarios as a Slurm job array, and wait for them")
	flags.BoolVar(&f.probe, "probe", false, "only load the scenario, and report what is wrong with it")
	flags.StringVar(&f.batch, "batch", "", "solve this Slurm task's scenario of the `named` batch")
	flags.Lookup("probe").Hidden, flags.Lookup("batch").Hidden = true, true

	cmd.Args = f.checkArgs
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		if f.probe {
			return f.runProbe(cmd, args[0])
		}
		program, err := os.Executable()
		if err != nil {
			return err
		}
		if f.batch != "" {
			return f.runTask(cmd, program)
		}
		return f.sweep(cmd, program, args[0], args[1:])
	})
	return cmd
}

func parseJobs(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > maxThreads {
		return 0, fmt.Errorf("use a whole number from 1 to %d", maxThreads)
	}
	return n, nil
}

func (f *sweepFlags) checkArgs(cmd *cobra.Command, args []string) error {
	if f.batch != "" {
		return arguments()(cmd, args)
	}
	if dash := cmd.ArgsLenAtDash(); dash == 1 && len(args) > 1 && !f.slurm {
		return errors.New("what follows -- is for sbatch, and needs --slurm")
	} else if dash >= 0 && f.slurm {
		args = args[:dash]
	}
	switch err := arguments("SCENARIO")(cmd, args); {
	case err != nil:
		return err
	case args[0] == standardStream:
		return errors.New("each run reads the scenario again, so it must be a file, not standard input")
	case len(f.vary) == 0 && !f.probe:
		return errors.New("sweep needs --vary, as in --vary targets.resistance=0.85,0.9")
	case f.slurm && f.jobs > 0:
		return errors.New("--jobs is for this machine; to limit the tasks that Slurm runs at once, end with -- --array=%" + strconv.Itoa(f.jobs))
	}
	return nil
}

func (f *sweepFlags) sweep(cmd *cobra.Command, program, path string, sbatchOptions []string) (err error) {
	var cluster *slurm.Client
	if f.slurm {
		if cluster, err = slurm.NewClient(sbatchOptions); err != nil {
			return err
		}
	}
	ctx, monitor := cmd.Context(), f.monitor(cmd)
	defer monitor.Clear()
	monitor.Step("reading the settings")
	s, err := sweep.New(ctx, sweep.NewSpec(path, f.Set, f.vary, f.options), *f.out)
	if err != nil {
		return err
	}
	s.Program, s.Threads = program, f.Threads
	f.show(cmd, s, monitor)
	work, err := s.Prepare(ctx, f.shard)
	if err != nil {
		return err
	}
	var halted error
	if f.slurm {
		halted = s.RunOnCluster(ctx, work, cluster)
	} else {
		halted = s.RunHere(ctx, work, f.jobs)
	}
	table, err := s.Publish()
	monitor.Clear()
	if err != nil || halted != nil && ctx.Err() == nil {
		return errors.Join(halted, err)
	}
	if err = errors.Join(halted, work.Unwritten()); err == nil && table.AllFailed() {
		err = errors.New("every scenario failed")
	}
	return errors.Join(err, respond(cmd, table.Record(*f.out, err), func(w io.Writer) error { return table.Print(w, *f.out) }))
}

// show puts a sweep's progress on standard error. Without a live line, a wait for
// Slurm would be silent, so each change of the queue then gets a line.
func (f *sweepFlags) show(cmd *cobra.Command, s *sweep.Sweep, monitor *output.Monitor) {
	s.Notice = func(text string) {
		monitor.Clear()
		fmt.Fprintln(cmd.ErrOrStderr(), output.Printable(text))
	}
	last := ""
	s.Progress = func(state string) {
		if monitor.Step(state); f.slurm && monitor.Silent() && state != last {
			s.Notice(state)
		}
		last = state
	}
}

// runProbe finds the faults that solve would, without solving.
func (f *sweepFlags) runProbe(cmd *cobra.Command, path string) error {
	s, err := f.load(cmd.Context(), cmd, path)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(cmd.Context())
	cancel() // Solve checks its input before it looks at this
	_, err = pinhal.Solve(ctx, s.Problem, f.options)
	return err
}

func (f *sweepFlags) runTask(cmd *cobra.Command, program string) error {
	index, cores, err := slurm.ThisTask()
	if err != nil {
		return err
	}
	outcome, err := sweep.RunTask(cmd.Context(), program, *f.out, f.batch, index, cores)
	if err == nil {
		fmt.Fprintln(cmd.OutOrStdout(), output.Printable(outcome))
	}
	return err
}
