package main

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/internal/app/synthetic"
)

// mixedGap is what few whole stands under many rows reach in seconds.
const mixedGap = "0.005"

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo [--forest mixed] [--out DIR]",
		Short: "Write a small forest and a commented scenario, and solve it",
		Long: `Demo writes a synthetic forest of 393 stands that resembles the Leiria National
Forest, with its roads and a commented scenario in which fire destroys stands, and
solves it. Edit that scenario and run solve to explore.

With --forest mixed it also has eucalyptus coppice, conversion to oak, shelterwood,
prescribed burning and fuel breaks, all invented and defined in the scenario.`,
		Example: `  pinhal demo
  pinhal demo --forest mixed
  pinhal demo --out trial --set targets.resistance=0.9`,
		Args: arguments(),
	}
	job, force := addSolveFlags(cmd, addOutFlag(cmd, "pinhal-demo", "write the forest and the results in this `folder`")), addForceFlag(cmd)
	options := synthetic.Demo()
	addForestFlag(cmd, &options)
	cmd.RunE = action(func(cmd *cobra.Command, _ []string) error {
		options.Threads, options.Force, options.Losses = job.Threads, *force, true
		if options.Mixed && !cmd.Flags().Changed("gap") {
			_ = cmd.Flags().Set("gap", mixedGap) // it is valid
		}
		if _, err := synthetic.Write(cmd.Context(), *job.out, options); err != nil {
			return err
		}
		path := filepath.Join(*job.out, synthetic.ScenarioFile)
		fmt.Fprintf(cmd.OutOrStdout(), "Wrote a synthetic forest and the scenario %s\n\n", path)
		return job.solve(cmd, path)
	})
	return cmd
}

func addForestFlag(cmd *cobra.Command, options *synthetic.Options) {
	cmd.Flags().Func("forest", "the `kind` of forest: pine (the default), or mixed with eucalyptus and its own operations", func(kind string) error {
		if options.Mixed = kind == "mixed"; !options.Mixed && kind != "pine" {
			return errors.New("use pine or mixed")
		}
		return nil
	})
}
