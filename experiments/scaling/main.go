// Command scaling times each phase of a solve on synthetic forests of growing size.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/experiments/internal/study"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

var phases = []string{"load", "condense", "simulate", "bound", "branch", "check", "total"}

type experiment struct {
	sizes  study.Sizes
	seed   uint64
	solver pinhal.Options
}

func main() {
	e := experiment{sizes: study.Sizes{400, 1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000}, solver: pinhal.DefaultOptions()}
	flag.Var(&e.sizes, "stands", "the forests' `sizes`, between commas")
	flag.Uint64Var(&e.seed, "seed", 1, "the forests' `seed`")
	flag.IntVar(&e.solver.Threads, "threads", 0, "solve on this `many` cores (default all)")
	study.Main("scaling", e.run)
}

func (e *experiment) run(ctx context.Context, out study.Folder) error {
	table := study.Table{{"status", "stands", "gap", "passes", "columns"}}
	chart := study.Chart{Title: "Time by phase, from CSV to a checked plan", XLabel: "Stands", YLabel: "Seconds", Log: true}
	for _, phase := range phases {
		table[0] = append(table[0], phase+"_seconds")
		chart.Series = append(chart.Series, study.Series{Name: phase})
	}
	for _, stands := range e.sizes {
		err := study.WithForest(ctx, synthetic.Options{Stands: stands, Seed: e.seed, Tables: true}, func(f study.Forest) error {
			r, seconds, err := e.measure(ctx, f)
			if err != nil {
				return err
			}
			table.Add([]string{string(r.Status)}, slices.Concat([]float64{float64(stands), r.Gap, float64(r.Iterations), float64(r.Columns)}, seconds)...)
			for k := range phases {
				chart.Series[k].Add(float64(stands), seconds[k])
			}
			return nil
		})
		if err != nil {
			return fmt.Errorf("%d stands: %w", stands, err)
		}
	}
	return errors.Join(out.Save("scaling", table), out.Plot("scaling", chart))
}

// measure returns the seconds of each of phases.
func (e *experiment) measure(ctx context.Context, f study.Forest) (*pinhal.Result, []float64, error) {
	runtime.GC() // of the last forest, which is not this one's cost
	began := time.Now()
	p, err := f.Load(ctx)
	if err != nil {
		return nil, nil, err
	}
	seconds := []float64{time.Since(began).Seconds()}
	r, err := study.Solve(ctx, p, e.solver)
	if err != nil {
		return nil, nil, err
	}
	for _, step := range phases[1 : len(phases)-1] {
		seconds = append(seconds, study.Seconds(r, step))
	}
	return r, append(seconds, time.Since(began).Seconds()), nil
}
