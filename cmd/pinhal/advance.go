package main

import (
	"errors"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/replan"
)

func advanceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "advance SCENARIO PLAN.csv --out DIR",
		Short: "Carry a forest through the first periods of a plan, and any fire",
		Long: `Advance writes the inventory and the scenario as they stand after the first
periods of a plan, and says what was realised. Burnt stands are salvaged and
replanted at the end of those periods. Solving the new scenario ties its flow to
the volume that was cut, and says what changed from the old plan.`,
		Example: `  pinhal advance scenario.toml results/plan.csv --periods 1 --out next
  pinhal advance scenario.toml results/plan.csv --out next --burnt fire.gpkg
  pinhal advance scenario.toml results/plan.csv --out next --burnt 12,13,40 --rolling
  pinhal solve next/scenario.toml --out next/results`,
		Args: arguments("SCENARIO", "PLAN.csv"),
	}
	flags, step := addScenarioFlags(cmd), scenario.Step{BurntShare: 0.5}
	out, force := addOutFlag(cmd, "", "write the new scenario in this `folder`"), addForceFlag(cmd)
	cmd.Flags().IntVar(&step.Periods, "periods", 1, "advance through the first `N` periods")
	cmd.Flags().BoolVar(&step.Rolling, "rolling", false, "keep the horizon's length, in place of its end")
	cmd.Flags().StringArrayVar(&step.Burnt, "burnt", nil, "the burnt `stands`: a file of ids, a map of perimeters, or ids between commas; may be repeated")
	addFlag(cmd, &step.BurntShare, "burnt-share", "a stand is burnt if a perimeter covers this `share` of it; 0 for any part", parseShare)
	cmd.Flags().StringVar(&step.BurntLayer, "layer", "", "the `name` of the perimeters' layer, in a file that has several")
	cmd.Flags().StringVar(&step.BurntCRS, "crs", "", "the perimeters' true coordinate `system`, such as EPSG:3763")
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		flags.limitCores()
		monitor := flags.monitor(cmd)
		defer monitor.Clear()
		monitor.Step("advancing")
		step.Plan = args[1]
		path := flags.source(cmd, args[0])
		sequel, err := scenario.Advance(cmd.Context(), path, step, flags.Options)
		if err != nil {
			return err
		}
		monitor.Step("writing")
		record, err := replan.Write(cmd.Context(), *out, step, sequel, replan.Options{Force: *force, Threads: flags.Threads})
		if monitor.Clear(); err != nil {
			return err
		}
		output.PrintNotes(cmd.ErrOrStderr(), sequel.From.Notes)
		output.PrintNotes(cmd.ErrOrStderr(), sequel.Notes)
		return respond(cmd, record, func(w io.Writer) error { return record.Print(w, *out) })
	})
	return cmd
}

func parseShare(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !(x >= 0 && x <= 1) {
		return 0, errors.New("use a number from 0 to 1, such as 0.25")
	}
	return x, nil
}
