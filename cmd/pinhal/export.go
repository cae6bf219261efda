package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/internal/app/export"
	"github.com/pinhal/pinhal/internal/app/importer"
	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/stage"
	"github.com/pinhal/pinhal/internal/plan/mip"
)

func exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export SCENARIO --out FILE",
		Short: "Write the whole MIP as MPS, or every prescription as CSV",
		Long: `Export lists every prescription of every stand. To FILE.mps it writes the whole
mixed-integer model, for any solver. To FILE.csv it writes a prescription table
that solve can read in place of the simulator. Add .gz to either name to compress it.
With --plan it writes that plan to FILE.seq, as the schedule of an imported Woodstock model.`,
		Example: `  pinhal export scenario.toml --out model.mps
  pinhal export scenario.toml --out cbc.mps.gz --portable
  pinhal export scenario.toml --out paper.mps --form paper
  pinhal export scenario.toml --out prescriptions.csv
  pinhal export scenario.toml --plan results/plan.csv --out model.seq`,
		Args: arguments("SCENARIO"),
	}
	flags, form := addScenarioFlags(cmd), mip.Condensed
	addChoice(cmd, &form, "form", "how an MPS file states adjusted resistance", mip.Condensed, mip.Paper)
	out, force := addOutFlag(cmd, "", "write this `file`, whose name ends in .mps or .csv, and then perhaps .gz"), addForceFlag(cmd)
	portable := cmd.Flags().Bool("portable", false, "write MPS that CBC and GLPK read rightly too: it minimises, and negates an objective that is maximised")
	plan := cmd.Flags().String("plan", "", "write the plan in this `file` as a Woodstock schedule, to a .seq file")
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		if sequence := strings.EqualFold(filepath.Ext(*out), ".seq"); sequence != (*plan != "") {
			return fault.Newf("--plan and a .seq file go together")
		} else if sequence {
			return exportSchedule(cmd, flags, args[0], *plan, *out, *force)
		}
		format, err := export.FormatOf(*out)
		if err != nil {
			return err
		}
		if format == export.CSV && (form != mip.Condensed || *portable) {
			return fault.Newf("--form and --portable are for .mps files: a table of prescriptions has no equations")
		}
		s, err := flags.load(cmd.Context(), cmd, args[0])
		if err != nil {
			return err
		}
		monitor := flags.monitor(cmd)
		monitor.Step("exporting")
		contents, err := export.File(cmd.Context(), *out, s.Problem, export.Options{
			Form: form, Inputs: s.Files, Force: *force, Threads: flags.Threads, Portable: *portable,
			Announce: func(bytes float64) {
				monitor.Clear()
				w := cmd.OutOrStdout()
				if replyOf(cmd) != nil {
					w = cmd.ErrOrStderr()
				}
				fmt.Fprintf(w, "The export takes about %s uncompressed.\n", digits.Bytes(bytes))
				monitor.Step("writing")
			},
		})
		if monitor.Clear(); err != nil {
			return err
		}
		return respond(cmd, newWritten(contents, []string{*out}, s.Notes), func(w io.Writer) error {
			_, err := fmt.Fprintf(w, "Wrote %s: %s.\n", *out, contents)
			return err
		})
	})
	return cmd
}

func exportSchedule(cmd *cobra.Command, flags *scenarioFlags, path, planPath, out string, force bool) error {
	if stage.Exists(out) && !force {
		return stage.Occupied(out, "already exists")
	}
	s, err := flags.load(cmd.Context(), cmd, path)
	if err != nil {
		return err
	}
	plan, err := s.ReadPlan(cmd.Context(), planPath)
	if err != nil {
		return err
	}
	text, err := importer.Sequence(cmd.Context(), s, plan)
	if err != nil {
		return err
	}
	err = stage.File(out, append([]string{planPath}, s.Files...), func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
	if err != nil {
		return err
	}
	return respond(cmd, newWritten("a Woodstock schedule", []string{out}, s.Notes), func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "Wrote %s.\n", out)
		return err
	})
}
