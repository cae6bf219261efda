package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

func generateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "generate --stands N --seed S --out DIR",
		Short: "Write a synthetic forest of any size, with a scenario",
		Long: `Generate writes a synthetic forest that resembles the Leiria National Forest, in
which every stand differs. The same size and seed give the same files.`,
		Example: `  pinhal generate --stands 100000 --seed 7 --out big
  pinhal generate --stands 2000 --polygons --out mapped`,
		Args: arguments(),
	}
	var options synthetic.Options
	cmd.Flags().IntVar(&options.Stands, "stands", synthetic.Demo().Stands, "make `N` stands")
	cmd.Flags().Uint64Var(&options.Seed, "seed", 1, "start the random numbers from `S`")
	cmd.Flags().BoolVar(&options.Polygons, "polygons", false, "also write polygons and roads as GeoJSON, and map.toml, which reads them")
	addForestFlag(cmd, &options)
	out, force := addOutFlag(cmd, "", "write the files in this `folder`"), addForceFlag(cmd)
	cmd.RunE = action(func(cmd *cobra.Command, _ []string) error {
		options.Tables, options.Force = true, *force
		names, err := synthetic.Write(cmd.Context(), *out, options)
		if err != nil {
			return err
		}
		record := newWritten("a synthetic forest of "+output.Count(options.Stands, "stand"), nil, nil)
		for _, name := range names {
			record.Files = append(record.Files, filepath.Join(*out, name))
		}
		return respond(cmd, record, func(w io.Writer) error {
			_, err := fmt.Fprintf(w, "Wrote %s:\n  %s\n", record.Summary, strings.Join(record.Files, "\n  "))
			return err
		})
	})
	return cmd
}
