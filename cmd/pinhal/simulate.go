package main

import (
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/simulate"
	"github.com/pinhal/pinhal/internal/plan/futures"
)

func simulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "simulate SCENARIO PLAN.csv... [--out DIR]",
		Short: "Play plans through many futures, and see what a bad one costs",
		Long: `Simulate draws futures in which neighbours burn together, and each stand keeps
its own chance of fire. It gives the spread of value, harvest and burnt area, how
often each target is missed, and each stand's chance of being lost. Several plans
meet the same fires, and are compared with the first. The scenario needs
fire.losses = true.`,
		Example: `  pinhal simulate scenario.toml results/plan.csv --runs 10000 --out futures
  pinhal simulate scenario.toml a/plan.csv b/plan.csv --out futures
  pinhal simulate scenario.toml plan.csv --fires atlas.gpkg --fire-years 45 --out futures`,
		Args: func(cmd *cobra.Command, args []string) error {
			return arguments("SCENARIO", "PLAN.csv")(cmd, args[:min(len(args), 2)])
		},
	}
	flags, out := addScenarioFlags(cmd), addResultsFlag(cmd)
	opts := simulate.Options{Options: futures.Options{Runs: 2000, Seed: 1}, Sizes: futures.Sizes{Largest: 50_000, Tail: 0.5}}
	addFlag(cmd, &opts.Runs, "runs", "draw `N` futures", func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < 1 {
			return 0, errors.New("use a whole number of 1 or more, such as 10000")
		}
		return n, nil
	})
	cmd.Flags().Uint64Var(&opts.Seed, "seed", opts.Seed, "the same `number` gives the same futures")
	cmd.Flags().StringVar(&opts.Fires, "fires", "", "take footprints from this `file`: a map of perimeters, or a table of fire and stand")
	addFlag(cmd, &opts.Years, "fire-years", "the `years` that those fires stand for", parseBetween(1, 1e9))
	cmd.Flags().StringVar(&opts.Read.Layer, "layer", "", "the `name` of the perimeters' layer, in a file that has several")
	cmd.Flags().StringVar(&opts.Read.CRS, "crs", "", "the perimeters' true coordinate `system`, such as EPSG:3763")
	addFlag(cmd, &opts.Sizes.Largest, "largest-fire", "grow fires of up to so many `hectares`", parseBetween(1, 1e9))
	addFlag(cmd, &opts.Sizes.Tail, "fire-tail", "the `exponent` of the grown fires' Pareto law; lower means more large ones", parseBetween(0.01, 10))
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		idle, why := []string{"fire-years", "layer", "crs"}, "needs --fires"
		if opts.Fires != "" {
			idle, why = []string{"largest-fire", "fire-tail"}, "is for grown fires, and cannot be combined with --fires"
		}
		for _, name := range idle {
			if cmd.Flags().Changed(name) {
				return fmt.Errorf("--%s %s", name, why)
			}
		}
		return nil
	}
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		s, err := flags.load(cmd.Context(), cmd, args[0])
		if err != nil {
			return err
		}
		opts.Plans, opts.Threads = args[1:], flags.Threads
		if err := simulate.CheckFolder(*out, simulate.Inputs(s, opts)); err != nil {
			return err
		}
		monitor := flags.monitor(cmd)
		defer monitor.Clear()
		monitor.Step("simulating")
		sim, err := simulate.Run(cmd.Context(), s, opts)
		if err != nil {
			return err
		}
		monitor.Step("writing")
		err = sim.Write(cmd.Context(), *out)
		if monitor.Clear(); err != nil {
			return err
		}
		output.PrintNotes(cmd.ErrOrStderr(), sim.Notes)
		return respond(cmd, &sim.Record, func(w io.Writer) error { return sim.Print(w, *out) })
	})
	return cmd
}

func parseBetween(least, most float64) func(string) (float64, error) {
	return func(text string) (float64, error) {
		x, err := strconv.ParseFloat(text, 64)
		if err != nil || !(x >= least && x <= most) {
			return 0, fmt.Errorf("use a number from %s to %s", output.Number(least), output.Number(most))
		}
		return x, nil
	}
}
