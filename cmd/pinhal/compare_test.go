package main

import (
	"bytes"
	"context"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/compare"
	"github.com/pinhal/pinhal/internal/app/synthetic"
	"github.com/pinhal/pinhal/internal/io/stage"
)

func TestCompareFailsIfAPlanBeatsABound(t *testing.T) {
	dir := t.TempDir()
	if _, err := synthetic.Write(t.Context(), dir, synthetic.Options{Stands: 10, Tables: true}); err != nil {
		t.Fatal(err)
	}
	root := &cobra.Command{Use: "pinhal", SilenceErrors: true, SilenceUsage: true}
	root.AddCommand(newCompareCommand(func(m compare.Method, _ context.Context, _ string, _ []string) compare.Row {
		row := m.Blank(decomp.Optimal, "")
		if row.Value, row.Bound = 100, 100; m.Name == "mip" {
			row.Value, row.Bound = 101, 101
		}
		return row
	}))
	var stdout, stderr bytes.Buffer
	code := run(t.Context(), root, []string{"compare", filepath.Join(dir, synthetic.ScenarioFile), "--out", dir, "--methods", "pinhal,mip"}, &stdout, &stderr)
	if code != exitFault || !strings.Contains(stderr.String(), "mip has a plan worth 101, which beats the bound of 100 from pinhal") {
		t.Errorf("exit code %d, and %q", code, &stderr)
	}
	if strings.Contains(stdout.String(), "No plan beats") || !stage.Exists(filepath.Join(dir, "compare.csv")) {
		t.Errorf("the evidence must be saved, and not be called sound:\n%s", &stdout)
	}
}
