package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/io/stage"
)

const (
	scenarioName   = "scenario.toml"
	standardOutput = "-"
)

func initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init STANDS",
		Short: "Look at a stand file and write a commented scenario for it",
		Long: `Init reads a map or a table of stands, proposes which of its columns hold what
pinhal needs, writes a commented scenario, and says what is still missing.`,
		Example: `  pinhal init stands.shp
  pinhal init forest.gpkg --layer stands --out plans/first.toml`,
		Args: arguments("STANDS"),
	}
	var options scenario.ProposeOptions
	cmd.Flags().StringVar(&options.Layer, "layer", "", "read the layer of this `name`, in a file that has several")
	cmd.Flags().StringVar(&options.Sheet, "sheet", "", "read the sheet of this `name`, in a workbook")
	out := addOutFlag(cmd, scenarioName, "write the scenario to this `file` or folder, or - for standard output")
	force := addForceFlag(cmd)
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		path := *out
		if info, err := os.Stat(path); err == nil && info.IsDir() || os.IsPathSeparator(path[len(path)-1]) {
			path = filepath.Join(path, scenarioName)
		}
		if path != standardOutput && stage.Exists(path) && !*force {
			return stage.Occupied(path, "already exists")
		}
		options.Dir = filepath.Dir(path)
		proposal, err := scenario.Propose(cmd.Context(), args[0], options)
		if err != nil {
			return err
		}
		write := func(w io.Writer) error {
			_, err := io.WriteString(w, proposal.Text)
			return err
		}
		if path == standardOutput {
			output.PrintProposal(cmd.ErrOrStderr(), proposal)
			return write(cmd.OutOrStdout())
		}
		if err := stage.File(path, args, write); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s\n", path)
		output.PrintProposal(cmd.OutOrStdout(), proposal)
		fmt.Fprintf(cmd.OutOrStdout(), "\nRead and complete it, then run:\n  pinhal solve %s --out results\n", output.ShellWord(path))
		return nil
	})
	return cmd
}
