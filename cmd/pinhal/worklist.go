package main

import (
	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/internal/app/worklist"
)

func worklistCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "worklist SCENARIO PLAN --out FILE",
		Short: "List a plan's jobs year by year, as a workbook or CSV",
		Long: `Worklist spreads each period's jobs over its years, so that yearly volume and cost
are about even, the most urgent come first, and the rules on openings hold in
every year. It ranks the fuel treatments by what is lost if one is skipped. The
totals are the plan's. A workbook also has sheets of totals by year, by operation
and by any of the stands' columns.`,
		Example: `  pinhal worklist scenario.toml results/plan.csv --out work.xlsx
  pinhal worklist scenario.toml results/plan.csv --out work.xlsx --by district --columns compartment,owner
  pinhal worklist scenario.toml results/plan.csv --out work.csv --set horizon.start_year=2027`,
		Args: arguments("SCENARIO", "PLAN"),
	}
	flags, force := addScenarioFlags(cmd), addForceFlag(cmd)
	out := addOutFlag(cmd, "", "write this `file`, whose name ends in .xlsx or .csv")
	var opts worklist.Options
	cmd.Flags().StringSliceVar(&opts.Columns, "columns", nil, "show the stand columns with these `names` (default all that the models do not read)")
	cmd.Flags().StringSliceVar(&opts.By, "by", nil, "total the jobs by the stand columns with these `names`")
	cmd.Flags().StringSliceVar(&opts.Outputs, "outputs", nil, "add the outputs with these `names` to volume, its products, income and cost")
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error {
		if err := worklist.Check(*out, *force); err != nil {
			return err
		}
		flags.Attributes, opts.Threads = true, flags.Threads
		s, err := flags.load(cmd.Context(), cmd, args[0])
		if err != nil {
			return err
		}
		monitor := flags.monitor(cmd)
		defer monitor.Clear()
		monitor.Step("listing")
		list, err := worklist.New(cmd.Context(), s, args[1], opts)
		if err != nil {
			return err
		}
		monitor.Step("writing")
		err = list.Write(cmd.Context(), *out, flags.Threads)
		if monitor.Clear(); err != nil {
			return err
		}
		summary := list.Summary(*out)
		return respond(cmd, summary, summary.Print)
	})
	return cmd
}
