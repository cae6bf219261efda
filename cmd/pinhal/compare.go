package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/compare"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/mip"
)

// maxRepeats keeps a slip from starting a comparison that never ends.
const maxRepeats = 1000

// compareFlags are those of compare.
type compareFlags struct {
	*scenarioFlags
	options compare.Options
	out     *string
	methods []compare.Method
	repeats int
	shift   time.Duration
	child   bool

	inChild func(compare.Method, context.Context, string, []string) compare.Row
}

func compareCommand() *cobra.Command { return newCompareCommand(compare.Method.InChild) }

func newCompareCommand(inChild func(compare.Method, context.Context, string, []string) compare.Row) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare SCENARIO... [--out DIR]",
		Short: "Run every method on the same problems, and compare bounds, plans and times",
		Long: `Compare runs the decomposition methods and, with HiGHS, the whole LP and MIP, one
after another, each with the same model, threads and time limit. It prints and
saves each one's bounds, plan, nodes, times and memory, with a plot of their
progress. Over several scenarios it adds shifted geometric means and a performance
profile. It exits with 70 if one method's plan beats another's bound.`,
		Example: `  pinhal compare scenario.toml --out comparison
  pinhal compare scenario.toml --out quick --methods textbook,pinhal,mip --time-limit 10s
  pinhal compare forests/*.toml --out paper --threads 1 --repeats 5 --highs-option presolve=off`,
		Args: func(cmd *cobra.Command, args []string) error {
			return arguments("SCENARIO")(cmd, args[:min(len(args), 1)])
		},
	}
	f := &compareFlags{scenarioFlags: addScenarioFlags(cmd), repeats: 1, shift: time.Second, inChild: inChild}
	f.options.Options = pinhal.DefaultOptions()
	f.out, f.options.TimeLimit = addResultsFlag(cmd), time.Minute
	addLimitFlags(cmd, &f.options.Options)
	cmd.Flags().Func("methods", "run only these `names`, between commas: "+methodNames(), f.choose)
	addFlag(cmd, &f.repeats, "repeats", "run each method `N` times, and show its median run", func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < 1 || n > maxRepeats {
			return 0, fmt.Errorf("use a whole number from 1 to %d", maxRepeats)
		}
		return n, nil
	})
	addFlag(cmd, &f.shift, "shift", "shift the geometric means of times by this `time`", func(text string) (time.Duration, error) {
		shift, err := parseTime(text)
		if err != nil || shift == 0 {
			return 0, errors.New("use a time above 0, such as 10ms or 10s")
		}
		return shift, nil
	})
	cmd.Flags().Func("highs-option", "give HiGHS an option, as `name=value`, for the whole LP and MIP; may be repeated", func(text string) error {
		name, value, ok := strings.Cut(text, "=")
		if !ok {
			return errors.New("use name=value, such as presolve=off")
		}
		f.options.HiGHS = append(f.options.HiGHS, mip.Setting{Name: strings.TrimSpace(name), Value: strings.TrimSpace(value)})
		return nil
	})
	cmd.Flags().BoolVar(&f.child, "child", false, "run the first method here, and print its row for a parent process")
	_ = cmd.Flags().MarkHidden("child") // fails only for a flag that does not exist
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		if f.options.Threads = f.Threads; f.child {
			return f.runOne(cmd, args[0])
		}
		return f.compare(cmd, args)
	})
	return cmd
}

func methodNames() string {
	var names []string
	for _, m := range compare.Methods() {
		names = append(names, m.Name)
	}
	return strings.Join(append(names, "zones", "blocks-N"), ", ")
}

func (f *compareFlags) choose(text string) error {
	f.methods = nil
	for name := range strings.SplitSeq(strings.ToLower(text), ",") {
		m, ok := compare.Named(strings.TrimSpace(name))
		if !ok {
			return errors.New("use one or more of " + methodNames())
		}
		if !slices.ContainsFunc(f.methods, func(chosen compare.Method) bool { return chosen.Name == m.Name }) {
			f.methods = append(f.methods, m)
		}
	}
	return nil
}

func (f *compareFlags) compare(cmd *cobra.Command, paths []string) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	study, err := compare.NewStudy(f.options, f.Set, f.repeats, f.shift)
	if err != nil {
		return err
	}
	for _, path := range paths {
		c, err := f.prepare(cmd, path)
		if err == nil {
			err = study.Add(c)
		}
		if err != nil {
			return err
		}
	}
	monitor := f.monitor(cmd)
	study.Run(cmd.Context(), monitor.Step, func(ctx context.Context, m compare.Method, path string) compare.Row {
		return f.inChild(m, ctx, program, f.childArgs(m, path, study.Threads))
	})
	monitor.Clear()
	if err = study.Write(*f.out); err == nil {
		err = respond(cmd, study.Record(), func(w io.Writer) error { return study.Print(w, *f.out) })
	}
	return cmp.Or(errors.Join(study.Check(), err), statusError(study.Status()))
}

// prepare loads a scenario, so that bad input is named once and before any run.
func (f *compareFlags) prepare(cmd *cobra.Command, path string) (*compare.Comparison, error) {
	if path == standardStream {
		return nil, fault.Newf("each method reads the scenario again, so it must be a file, not standard input")
	}
	start := time.Now()
	s, err := f.load(cmd.Context(), cmd, path)
	if err != nil {
		return nil, err
	}
	for _, file := range s.Files {
		if info, err := os.Stat(file); err == nil && info.Mode()&(os.ModeNamedPipe|os.ModeDevice) != 0 {
			return nil, fault.Newf("each method reads the inputs again, so %s must be a file, not a pipe", file)
		}
	}
	if err := compare.CheckFolder(*f.out, s.Files); err != nil {
		return nil, err
	}
	c := &compare.Comparison{Scenario: path, Inputs: output.Identify(s.Files)(), Minimize: s.Problem.Objective.Minimize, Methods: f.methods}
	if c.Methods == nil {
		c.Methods = compare.MethodsFor(s.Problem)
	}
	c.Caveats, c.Load = output.Caveats(s.Problem, c.Inputs), time.Since(start)
	return c, nil
}

func (f *compareFlags) childArgs(m compare.Method, path string, threads int) []string {
	args := []string{
		"compare", "--child", "--methods=" + m.Name, fmt.Sprint("--threads=", threads),
		fmt.Sprint("--gap=", f.options.Gap), fmt.Sprint("--abs-gap=", f.options.AbsGap), fmt.Sprint("--time-limit=", f.options.TimeLimit),
	}
	for _, setting := range f.Set {
		args = append(args, "--set="+setting)
	}
	for _, option := range f.options.HiGHS {
		args = append(args, "--highs-option="+option.Name+"="+option.Value)
	}
	return append(args, "--", path)
}

// runOne is the work of a child. Its parent has shown the notes on the input.
func (f *compareFlags) runOne(cmd *cobra.Command, path string) error {
	f.limitCores()
	s, err := scenario.Load(cmd.Context(), path, f.Options)
	if err != nil {
		return err
	}
	if f.methods == nil {
		return fault.Newf("--child needs --methods")
	}
	row, err := f.methods[0].Run(cmd.Context(), s.Problem, f.options)
	if err != nil {
		return err
	}
	return row.Send(cmd.OutOrStdout())
}
