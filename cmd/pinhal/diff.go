package main

import (
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/internal/app/diff"
)

func diffCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diff SCENARIO PLAN_A PLAN_B [--out DIR]",
		Short: "Set two plans side by side",
		Long: `Diff works out two plans again from the scenario's inputs, and gives their totals
and targets side by side. With --out it also writes a table of the stands that
differ, and a page with a map of them. A plan may miss targets or break locks.`,
		Example: `  pinhal diff scenario.toml agreed/plan.csv results/plan.csv --out changes`,
		Args:    arguments("SCENARIO", "PLAN_A", "PLAN_B"),
	}
	flags, out := addScenarioFlags(cmd), addResultsFlag(cmd)
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		s, err := flags.load(cmd.Context(), cmd, args[0])
		if err != nil {
			return err
		}
		if err := diff.CheckFolder(*out, slices.Concat(s.Files, args[1:])); err != nil {
			return err
		}
		d, err := diff.Run(cmd.Context(), s, [2]string(args[1:]), flags.Threads)
		if err == nil && *out != "" {
			err = d.Write(cmd.Context(), *out)
		}
		if err != nil {
			return err
		}
		return respond(cmd, &d.Record, func(w io.Writer) error { return d.Print(w, *out) })
	})
	return cmd
}
