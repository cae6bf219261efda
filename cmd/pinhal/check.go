package main

import (
	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/internal/app/output"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check SCENARIO PLAN.csv",
		Short: "Recompute a plan's value and constraints",
		Long: `Check reads the columns stand and prescription of any plan, one edited by hand
too, and under fire losses after_fire_1 and so on. It works out everything else
again from the scenario's inputs. It exits with 1 if the plan breaks a
constraint, or gives a stand a prescription that its rules, its locks or the
table do not allow.`,
		Example: `  pinhal check scenario.toml results/plan.csv
  pinhal check scenario.toml results/plan.csv --set horizon.discount_rate=0.02`,
		Args: arguments("SCENARIO", "PLAN.csv"),
	}
	flags := addScenarioFlags(cmd)
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		s, err := flags.load(cmd.Context(), cmd, args[0])
		if err != nil {
			return err
		}
		check, err := output.CheckPlan(cmd.Context(), s, args[1], flags.Threads)
		if err != nil {
			return err
		}
		err = respond(cmd, check, check.Print)
		if err == nil && !check.Feasible {
			return exitFailedCheck
		}
		return err
	})
	return cmd
}
