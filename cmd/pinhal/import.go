package main

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/importer"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
)

func importCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import {MODEL.pri | FOLDER | STANDS SCHEDULES} --out DIR",
		Short: "Turn a Woodstock model, or two tables in the J format, into a scenario",
		Long: `Import writes an ordinary scenario with its tables. Given one path it reads a
Remsoft Woodstock model, and turns its schedule into a plan. Given two it reads
the stands and the schedules of the J format, as Jlp22 and Metsi write them.
Whatever would change the answer and is not supported is refused with its line.`,
		Example: `  pinhal import model.pri --out imported
  pinhal import model.pri --out mapped --stands stands.shp --years 5
  pinhal import cdat.txt xdat.txt --out j --stand-columns ns,site --columns npv,income1...income5`,
		Args: cobra.RangeArgs(1, 2),
	}
	var model importer.WoodstockOptions
	var j importer.JOptions
	f := cmd.Flags()
	f.IntVar(&model.Periods, "periods", 0, "plan `N` periods, in place of the model's *LENGTH")
	f.IntVar(&model.Years, "years", 0, fmt.Sprintf("a period has `N` years (default %d)", importer.DefaultYears))
	f.StringVar(&model.Volume, "volume", "", "the `yield` that is the timber (default the first that is harvested)")
	f.StringVar(&model.Layer.File, "stands", "", "take the stands from this `map`, in place of the model's areas")
	f.StringVar(&model.Layer.Name, "layer", "", "the `name` of the map's layer, in a file that has several")
	f.StringVar(&model.Layer.CRS, "crs", "", "the map's true coordinate `system`, such as EPSG:3763")
	f.StringSliceVar(&model.Layer.Themes, "themes", nil, "the map's `columns` of the themes, in order (default THEME1,THEME2,...)")
	f.StringVar(&model.Layer.Age, "age", "", "the map's `column` of ages (default AGE)")
	f.BoolVar(&model.Layer.AgeInYears, "age-in-years", false, "the map's ages are years, not periods")
	f.StringVar(&model.Layer.ID, "id", "", "the map's `column` of stand ids (default the features' numbers)")
	f.StringSliceVar(&j.StandColumns, "stand-columns", nil, "J: the `names` of the stands' columns; ns, or else the first, counts the schedules")
	f.StringSliceVar(&j.Columns, "columns", nil, "J: the `names` of the schedules' columns")
	f.StringVar(&j.Area, "area", "", "J: the stand `column` of hectares, if the schedules' values are per hectare")
	out, force := addOutFlag(cmd, "", "write the scenario in this `folder`"), addForceFlag(cmd)
	cmd.RunE = action(func(cmd *cobra.Command, args []string) (err error) {
		onMap := []string{"layer", "crs", "themes", "age", "age-in-years", "id"}
		for _, group := range []struct {
			flags []string
			idle  bool
			needs string
		}{
			{[]string{"stand-columns", "columns", "area"}, len(args) == 1, "the J format's two tables"},
			{[]string{"periods", "years", "volume", "stands"}, len(args) == 2, "a Woodstock model"},
			{onMap, model.Layer.File == "", "a map, named by --stands"},
		} {
			if k := slices.IndexFunc(group.flags, f.Changed); k >= 0 && group.idle {
				return fault.Newf("--%s is for %s", group.flags[k], group.needs)
			}
		}
		if f.Changed("periods") && model.Periods < 1 || f.Changed("years") && model.Years < 1 || model.Periods > instance.MaxPeriods || model.Years > instance.MaxYears {
			return fault.Newf("--periods must be from 1 to %d, and --years from 1 to %d", instance.MaxPeriods, instance.MaxYears)
		}
		var r *importer.Report
		to, lp := importer.Destination{Dir: *out, Force: *force}, ""
		if len(args) == 2 {
			r, err = importer.J(cmd.Context(), args[0], args[1], j, to)
		} else if r, err = importer.Woodstock(cmd.Context(), args[0], model, to); model.Layer.File == "" {
			lp = " --lp-only" // the stands are whole classes, which Woodstock splits
		}
		if err != nil {
			return err
		}
		output.PrintNotes(cmd.ErrOrStderr(), notesOf(r))
		return respond(cmd, newWritten(r.Summary, r.Files, notesOf(r)), func(w io.Writer) error {
			path := output.ShellWord(filepath.Join(*out, importer.ScenarioFile))
			fmt.Fprintf(w, "Imported %s.\n", r.Summary)
			output.PrintList(w, "Wrote", r.Files)
			fmt.Fprintf(w, "\nRun:\n  pinhal solve %s --out results%s\n", path, lp)
			if plan := filepath.Join(*out, importer.ScheduleFile); slices.Contains(r.Files, plan) {
				fmt.Fprintf(w, "  pinhal check %s %s\n", path, output.ShellWord(plan))
			}
			return nil
		})
	})
	return cmd
}

func notesOf(r *importer.Report) (notes []scenario.Note) {
	for _, text := range r.Notes {
		notes = append(notes, scenario.Note{Kind: scenario.Reading, Text: text})
	}
	return notes
}
