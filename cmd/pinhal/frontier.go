package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
)

// The values of --better.
const higher, lower = "higher", "lower"

// frontierFlags are those of frontier.
type frontierFlags struct {
	*scenarioFlags
	limits          pinhal.Options
	points          int
	against, better string
	mean            bool
	out             *string
}

func frontierCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "frontier SCENARIO [--out DIR]",
		Short: "Trace what each level of resistance, or of another output, costs in value",
		Long: `Frontier finds how high the lowest period's resistance can go, and makes a checked
plan at even steps from the most valuable plan up to there. The scenario's other
constraints hold throughout. The time limit is for all the plans together.`,
		Example: `  pinhal frontier scenario.toml --points 20 --out trade-off
  pinhal frontier scenario.toml --against fuel_cost --out budgets`,
		Args: arguments("SCENARIO"),
	}
	f := &frontierFlags{scenarioFlags: addScenarioFlags(cmd), limits: pinhal.DefaultOptions(), points: pinhal.DefaultFrontierOptions().Points}
	f.out = addResultsFlag(cmd)
	addLimitFlags(cmd, &f.limits)
	addFlag(cmd, &f.points, "points", "make `N` plans", func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < 2 || n > pinhal.MaxPoints {
			return 0, fmt.Errorf("use a whole number from 2 to %d", pinhal.MaxPoints)
		}
		return n, nil
	})
	cmd.Flags().StringVar(&f.against, "against", instance.Resistance, "trade value against the output or the constraint of this `name`")
	addChoice(cmd, &f.better, "better", "the way to push it (default lower for a cost, a loss or a ceiling, else higher)", higher, lower)
	cmd.Flags().BoolVar(&f.mean, "mean", false, "take the output's mean per hectare in place of its total")
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error { return f.trace(cmd, args[0]) })
	return cmd
}

func (f *frontierFlags) trace(cmd *cobra.Command, path string) error {
	s, err := f.load(cmd.Context(), cmd, path)
	if err != nil {
		return err
	}
	run := &output.FrontierRun{Scenario: s, Began: began, Options: pinhal.FrontierOptions{
		Points: f.points, Gap: f.limits.Gap, AbsGap: f.limits.AbsGap, TimeLimit: f.limits.TimeLimit, Threads: f.Threads,
	}}
	if run.Options.Axis, err = f.axis(s.Problem); err != nil {
		return err
	}
	if err := output.CheckFrontierFolder(*f.out, s.Files); err != nil {
		return err
	}

	inputs, monitor, options, made := output.Identify(s.Files), f.monitor(cmd), run.Options, 0
	defer monitor.Clear()
	options.TimeLimit = timeLeft(options.TimeLimit)
	options.Progress = func(p pinhal.Point) {
		made++
		monitor.Step(fmt.Sprintf("plan %d of about %d reaches %s, is worth %s, gap %s",
			made, max(made, f.points), output.Number(p.Reached), output.Number(p.Objective), output.Number(p.Gap).Percent()))
	}
	monitor.Step("solving")
	if run.Frontier, err = pinhal.TraceFrontier(cmd.Context(), s.Problem, options); err != nil {
		return err
	}
	run.Inputs = inputs()
	monitor.Step("writing")
	summary, err := output.WriteFrontier(cmd.Context(), *f.out, run)
	monitor.Clear()
	if err != nil {
		return err
	}
	return conclude(cmd, summary, summary.Status, *f.out)
}

// timeLeft returns what is left of a limit that counts from the start of the process.
func timeLeft(limit time.Duration) time.Duration {
	if limit == 0 {
		return 0
	}
	return max(time.Nanosecond, limit-time.Since(began))
}

// axis finds what --against names, and the way in which it gets better.
func (f *frontierFlags) axis(p *instance.Problem) (pinhal.Axis, error) {
	axes, names := namedAxes(p)
	k := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, f.against) })
	if k < 0 {
		return pinhal.Axis{}, fault.Fault{
			Place: "--against", Cause: fmt.Sprintf("the scenario has no output called %q, and no such constraint with a min or a max", f.against),
			Remedy: fault.Hint(f.against, names),
		}
	}
	axis := axes[k]
	axis.Mean = axis.Mean || f.mean
	var floor, ceiling bool
	for _, c := range p.Constraints {
		if c.Output == axis.Output && slices.Equal(c.Stands, axis.Stands) {
			floor, ceiling = floor || len(c.Min) > 0, ceiling || len(c.Max) > 0
		}
	}
	cost := slices.Contains([]string{instance.Cost, instance.FuelCost, instance.Burnt, instance.LostVolume}, axis.Output)
	axis.Minimize = f.better == lower || f.better == "" && (cost || ceiling && !floor)
	return axis, nil
}

// namedAxes lists the outputs over the whole forest, and then what each constraint limits.
// As in [targets], resistance counts the neighbours, and it and the ending age are means.
func namedAxes(p *instance.Problem) (axes []pinhal.Axis, names []string) {
	add := func(name string, axis pinhal.Axis) {
		if name != "" && !slices.Contains(names, name) {
			axes, names = append(axes, axis), append(names, name)
		}
	}
	for _, o := range p.Catalogue.Layout().Outputs {
		if o.Name == instance.Resistance && o.PerPeriod {
			add(o.Name, pinhal.DefaultFrontierOptions().Axis)
			add(instance.AdjustedResistance, pinhal.DefaultFrontierOptions().Axis)
		}
		add(o.Name, pinhal.Axis{Output: o.Name, Mean: o.Name == instance.Resistance || o.Name == instance.EndingAge})
	}
	for _, c := range p.Constraints {
		if !c.Each && c.Base == nil && !c.Sum && len(c.Min)+len(c.Max) > 0 {
			add(c.Name, pinhal.Axis{Output: c.Output, Mean: c.Mean, Stands: c.Stands, Periods: c.Periods})
		}
	}
	return axes, names
}
