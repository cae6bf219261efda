// Package results writes a solve's files as the command does.
package results

import (
	"context"
	"errors"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
)

// Write puts summary.json and report.html in dir, with plan.csv if there is a plan
// and plan.gpkg if s has a map too. It replaces earlier results there, all or none.
// r is what [pinhal.Solve] returned for s.Problem and opts.
//
// For a problem that was not loaded from files, pass &scenario.Scenario{Problem: p}.
func Write(ctx context.Context, dir string, s *scenario.Scenario, opts pinhal.Options, r *pinhal.Result) error {
	if s == nil || s.Problem == nil || r == nil {
		return errors.New("results: there is no problem or no result to write")
	}
	if dir == "" {
		return errors.New("results: there is no folder to write in")
	}
	if err := output.CheckFolder(dir, s.Files); err != nil {
		return err
	}
	began := time.Now()
	for _, step := range r.Timings {
		began = began.Add(-step.Elapsed)
	}
	_, err := output.Write(ctx, dir, &output.Run{Scenario: s, Inputs: output.Identify(s.Files)(), Options: opts, Result: r, Began: began})
	return err
}
