package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/compare"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
)

// childGrace is how long a method's process may outlive its time limit, besides
// the time for loading and for checking its plan.
const childGrace = 10 * time.Second

// compareFlags are those of compare.
type compareFlags struct {
	*scenarioFlags
	options pinhal.Options
	out     *string
	methods []compare.Method
	child   bool

	inChild func(compare.Method, context.Context, string, []string) compare.Row
}

func compareCommand() *cobra.Command { return newCompareCommand(compare.Method.InChild) }

func newCompareCommand(inChild func(compare.Method, context.Context, string, []string) compare.Row) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare SCENARIO --out DIR",
		Short: "Run every method on one problem, and compare bounds, plans and times",
		Long: `Compare runs the decomposition methods and, with HiGHS, the whole LP and MIP, one
after another, each with the whole time limit. It prints and saves each one's
bound, plan, gap, columns, time and memory, with a plot of their progress. It exits
with 70 if one method's plan beats another's bound.`,
		Example: `  pinhal compare scenario.toml --out comparison
  pinhal compare scenario.toml --out quick --methods textbook,pinhal,mip --time-limit 10s`,
		Args: arguments("SCENARIO"),
	}
	f := &compareFlags{scenarioFlags: addScenarioFlags(cmd), options: pinhal.DefaultOptions(), inChild: inChild}
	f.out, f.options.TimeLimit = addOutFlag(cmd, "", "write the comparison in this `folder`"), time.Minute
	addLimitFlags(cmd, &f.options)
	cmd.Flags().Func("methods", "run only these `names`, between commas: "+methodNames(), f.choose)
	cmd.Flags().BoolVar(&f.child, "child", false, "run the first method here, and print its row for a parent process")
	_ = cmd.Flags().MarkHidden("child") // fails only for a flag that does not exist
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		if f.options.Threads = f.Threads; f.child {
			return f.runOne(cmd, args[0])
		}
		return f.compare(cmd, args[0])
	})
	return cmd
}

func methodNames() string {
	var names []string
	for _, m := range compare.Methods() {
		names = append(names, m.Name)
	}
	return strings.Join(append(names, "blocks-N"), ", ")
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

func (f *compareFlags) compare(cmd *cobra.Command, path string) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	c, err := f.prepare(cmd, path)
	if err != nil {
		return err
	}
	const loads = 10 // a generous multiple of our own loading time
	slack := loads*time.Since(began) + childGrace
	debug.FreeOSMemory() // the children need it more

	monitor := f.monitor(cmd)
	for k, m := range f.methods {
		monitor.Step(fmt.Sprintf("%s (%d of %d)", m.Title, k+1, len(f.methods)))
		ctx, cancel := withLimit(cmd.Context(), f.options.TimeLimit, time.Since(began)+slack)
		c.Rows = append(c.Rows, f.inChild(m, ctx, program, f.childArgs(m, path)))
		cancel()
	}
	monitor.Clear()
	if err := c.Write(*f.out); err != nil {
		return errors.Join(c.Check(), err)
	}
	if err := errors.Join(c.Print(cmd.OutOrStdout(), *f.out), c.Check()); err != nil {
		return err
	}
	return statusError(c.Status())
}

// prepare loads the scenario, so that bad input is named once and before any run.
func (f *compareFlags) prepare(cmd *cobra.Command, path string) (*compare.Comparison, error) {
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
	if f.methods == nil {
		f.methods = compare.MethodsFor(s.Problem)
	}
	return &compare.Comparison{Minimize: s.Problem.Objective.Minimize, Caveats: output.Caveats(s.Problem, output.Identify(s.Files)())}, nil
}

func (f *compareFlags) childArgs(m compare.Method, path string) []string {
	args := []string{
		"compare", "--child", "--methods=" + m.Name, "--out=" + *f.out, fmt.Sprint("--threads=", f.Threads),
		fmt.Sprint("--gap=", f.options.Gap), fmt.Sprint("--abs-gap=", f.options.AbsGap), fmt.Sprint("--time-limit=", f.options.TimeLimit),
	}
	for _, setting := range f.Set {
		args = append(args, "--set="+setting)
	}
	return append(args, "--", path)
}

// runOne is the work of a child. Its parent has shown the notes on the input.
func (f *compareFlags) runOne(cmd *cobra.Command, path string) error {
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
