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

const scenarioName = "scenario.toml"

// A proposed is the record of init.
type proposed struct {
	FormatVersion int      `json:"format_version"`
	Scenario      string   `json:"scenario"` // in TOML
	Found         []string `json:"found"`
	Missing       []string `json:"missing"`
	Files         []string `json:"files"`
}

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
		if path != standardStream && stage.Exists(path) && !*force {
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
		record := &proposed{output.FormatVersion, proposal.Text, append([]string{}, proposal.Found...), append([]string{}, proposal.Missing...), []string{}}
		if path == standardStream {
			output.PrintProposal(cmd.ErrOrStderr(), proposal)
			return respond(cmd, record, write)
		}
		if err := stage.File(path, args, write); err != nil {
			return err
		}
		record.Files = []string{path}
		return respond(cmd, record, func(w io.Writer) error {
			fmt.Fprintf(w, "Wrote %s\n", path)
			output.PrintProposal(w, proposal)
			_, err := fmt.Fprintf(w, "\nRead and complete it, then run:\n  pinhal solve %s --out results\n", output.ShellWord(path))
			return err
		})
	})
	return cmd
}
