package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
)

// maxThreads is beyond any one machine, and keeps a slip from using up memory.
const maxThreads = 4096

// scenarioFlags are those of every command that takes a scenario.
type scenarioFlags struct {
	scenario.Options
	verbose bool
}

func addScenarioFlags(cmd *cobra.Command) *scenarioFlags {
	f := new(scenarioFlags)
	cmd.Flags().StringArrayVar(&f.Set, "set", nil, "override a `key=value` of the scenario; may be repeated")
	addFlag(cmd, &f.Threads, "threads", "use `N` cores (default all)", func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < 0 || n > maxThreads {
			return 0, fmt.Errorf("use a whole number from 1 to %d, or 0 for all cores", maxThreads)
		}
		return n, nil
	})
	cmd.Flags().BoolVarP(&f.verbose, "verbose", "v", false, "log each step and iteration on standard error")
	return f
}

// monitor returns the display of a command's progress, which the caller must clear.
func (f *scenarioFlags) monitor(cmd *cobra.Command) *output.Monitor {
	return output.NewMonitor(cmd.ErrOrStderr(), f.verbose, began)
}

// limitCores holds the garbage collector to --threads too.
func (f *scenarioFlags) limitCores() {
	if f.Threads > 0 && f.Threads < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(f.Threads)
	}
}

// standardStream is the path that means standard input or output.
const standardStream = "-"

// source returns the name of a scenario, and notes whether it is on standard input.
func (f *scenarioFlags) source(cmd *cobra.Command, path string) string {
	if path != standardStream {
		return path
	}
	f.Input = cmd.InOrStdin()
	return "standard input"
}

// load reads a scenario and prints the notes on it.
func (f *scenarioFlags) load(ctx context.Context, cmd *cobra.Command, path string) (*scenario.Scenario, error) {
	f.limitCores()
	path = f.source(cmd, path)
	monitor := f.monitor(cmd)
	monitor.Step("loading")
	s, err := scenario.Load(ctx, path, f.Options)
	monitor.Clear()
	if err != nil {
		return nil, err
	}
	output.PrintNotes(cmd.ErrOrStderr(), s.Notes)
	return s, nil
}

// addLimitFlags adds the flags that say when a solve may stop.
func addLimitFlags(cmd *cobra.Command, o *pinhal.Options) {
	addFlag(cmd, &o.Gap, "gap", "stop once the plan is within this `share` of the bound; 0 proves optimality", parseGap)
	addFlag(cmd, &o.AbsGap, "abs-gap", "stop once the plan is within this `amount` of the bound", parseGap)
	addFlag(cmd, &o.TimeLimit, "time-limit", "stop after this `time`, such as 30s or 2h, with the best plan so far; inf for no limit", parseTime)
}

// addMethodFlags adds the flags that say how to solve.
func addMethodFlags(cmd *cobra.Command, o *pinhal.Options) {
	addChoice(cmd, &o.Method, "method", "how to solve", pinhal.PriceAndBranch, pinhal.Lagrangian, pinhal.MIP)
	addChoice(cmd, &o.Master, "master", "the solver of the master LP", pinhal.BuiltIn, pinhal.HiGHS)
	cmd.Flags().IntVar(&o.BlockSize, "block-size", 1, "under spatial rules, also bound with blocks of up to `N` stands")
	cmd.Flags().BoolVar(&o.LPOnly, "lp-only", false, "stop at the LP, which may split stands between prescriptions")
}

// addResultsFlag adds an --out that is empty if it is left out, and then no file is written.
func addResultsFlag(cmd *cobra.Command) *string {
	out := new(string)
	addFlag(cmd, out, "out", "write the results in this `folder` (default: only print the summary)", parsePath)
	return out
}

func parsePath(text string) (string, error) {
	if text == "" {
		return "", errors.New("give a path")
	}
	return text, nil
}

// addOutFlag adds --out, which is required unless it has a default.
func addOutFlag(cmd *cobra.Command, fallback, usage string) *string {
	out := &fallback
	addFlag(cmd, out, "out", usage, parsePath)
	if fallback == "" {
		_ = cmd.MarkFlagRequired("out") // fails only for a flag that does not exist
	}
	return out
}

func addForceFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("force", false, "replace files that pinhal did not write, or that were edited")
}

func parseGap(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !(x >= 0) || math.IsInf(x, 0) {
		return 0, errors.New("use a number that is 0 or more, such as 0.001")
	}
	return x, nil
}

// parseTime takes a bare number as seconds, and returns 0 for no limit.
func parseTime(text string) (time.Duration, error) {
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && seconds >= 0 {
		if nanoseconds := math.Ceil(seconds * float64(time.Second)); nanoseconds < math.MaxInt64 {
			return time.Duration(nanoseconds), nil
		}
		return 0, nil
	}
	limit, err := time.ParseDuration(text)
	if err != nil || limit < 0 {
		return 0, errors.New("use a time such as 30s, 10m or 2h, or inf")
	}
	return limit, nil
}

// addChoice adds a flag that takes one of a few words, which a shell completes.
func addChoice[T ~string](cmd *cobra.Command, target *T, name, usage string, choices ...T) {
	words := make([]string, len(choices))
	for k, choice := range choices {
		words[k] = string(choice)
	}
	list := strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
	addFlag(cmd, target, name, usage+", by `name`: "+list, func(text string) (T, error) {
		if text = strings.ToLower(text); !slices.Contains(words, text) {
			return "", errors.New("use " + list)
		}
		return T(text), nil
	})
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

// addFlag adds a flag whose default is in target and whose value parse checks.
func addFlag[T any](cmd *cobra.Command, target *T, name, usage string, parse func(string) (T, error)) {
	cmd.Flags().Var(parsed[T]{target, parse}, name, usage)
}

type parsed[T any] struct {
	target *T
	parse  func(string) (T, error)
}

func (p parsed[T]) String() string { return fmt.Sprint(*p.target) }
func (p parsed[T]) Type() string   { return "value" }

func (p parsed[T]) Set(text string) (err error) {
	*p.target, err = p.parse(text)
	return err
}

// arguments requires one argument for each name, and says which is missing.
func arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s needs %s", cmd.Name(), strings.Join(names[len(args):], " and "))
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}
