package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/internal/app/synthetic"
)

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo [--out DIR]",
		Short: "Write a small forest and a commented scenario, and solve it",
		Long: `Demo writes a synthetic forest of 393 stands that resembles the Leiria National
Forest, with its roads and a commented scenario in which fire destroys stands, and
solves it. Edit that scenario and run solve to explore.`,
		Example: `  pinhal demo
  pinhal demo --out trial --set targets.resistance=0.9`,
		Args: arguments(),
	}
	job, force := addSolveFlags(cmd, "pinhal-demo"), addForceFlag(cmd)
	cmd.RunE = action(func(cmd *cobra.Command, _ []string) error {
		options := synthetic.Demo()
		options.Threads, options.Force, options.Losses = job.Threads, *force, true
		if _, err := synthetic.Write(cmd.Context(), *job.out, options); err != nil {
			return err
		}
		path := filepath.Join(*job.out, synthetic.ScenarioFile)
		if !job.json {
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote a synthetic forest and the scenario %s\n\n", path)
		}
		return job.solve(cmd, path)
	})
	return cmd
}
