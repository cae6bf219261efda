// Command ablation measures what each choice in the algorithm is worth, by solving
// the same synthetic forests with one choice changed at a time.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/experiments/internal/study"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

type variant struct {
	name string
	decomp.Variant
}

// A part of the algorithm has variants, of which the first is the default.
type part struct {
	name, title string
	lpOnly      bool
	sizes       study.Sizes
	variants    []variant
}

type experiment struct {
	parts []part
	seeds uint64
	gap   float64
	limit time.Duration
}

func newExperiment() *experiment {
	return &experiment{seeds: 5, gap: pinhal.DefaultOptions().Gap, limit: 10 * time.Second, parts: []part{
		{"lp", "Time to solve the LP", true, study.Sizes{393, 4000, 40_000}, []variant{
			{"default", decomp.Variant{}},
			{"groups, no sampling", decomp.Variant{NoSampling: true}},
			{"no stabilisation", decomp.Variant{NoStabilisation: true}},
			{"groups after sampling", decomp.Variant{Groups: true}},
		}},
		{"finish", "Time to a plan within the gap, or to giving up", false, study.Sizes{393, 4000}, []variant{
			{"default", decomp.Variant{}},
			{"one level", decomp.Variant{OneLevel: true}},
			{"textbook", decomp.Variant{GeneratedOnly: true}},
		}},
	}}
}

func main() {
	e := newExperiment()
	for k, p := range e.parts {
		flag.Var(&e.parts[k].sizes, p.name+"-stands", "the forests' `sizes` for the variants of the "+p.name)
	}
	flag.Uint64Var(&e.seeds, "seeds", e.seeds, "solve this `many` forests of each size")
	flag.Float64Var(&e.gap, "gap", e.gap, "solve each plan to this `share` of its bound")
	flag.DurationVar(&e.limit, "time-limit", e.limit, "the longest `time` for one run")
	study.Main("ablation", e.run)
}

func (e *experiment) run(ctx context.Context, out study.Folder) error {
	if e.seeds == 0 {
		return errors.New("-seeds must be at least 1")
	}
	for _, p := range e.parts {
		if err := e.runPart(ctx, out, p); err != nil {
			return err
		}
	}
	return nil
}

// A trial is one variant's run on one forest.
type trial struct {
	*pinhal.Result
	seconds float64
}

func (e *experiment) runPart(ctx context.Context, out study.Folder, p part) error {
	runs := study.Table{{"variant", "status", "stop", "stands", "seed", "value", "gap", "passes", "columns", "nodes", "seconds"}}
	medians := study.Table{{"variant", "stands", "forests", "solved", "median_passes", "median_columns", "median_seconds", "longest_seconds"}}
	chart := study.Chart{Title: fmt.Sprintf("%s (median of %d forests)", p.title, e.seeds), XLabel: "Stands", YLabel: "Seconds", Log: true}
	for _, v := range p.variants {
		chart.Series = append(chart.Series, study.Series{Name: v.name})
	}
	for _, stands := range p.sizes {
		trials, err := e.trials(ctx, p, stands)
		if err != nil {
			return err
		}
		for k, v := range p.variants {
			var passes, columns, seconds []float64
			solved := 0.0
			for seed, t := range trials[k] {
				passes, columns, seconds = append(passes, float64(t.Iterations)), append(columns, float64(t.Columns)), append(seconds, t.seconds)
				runs.Add([]string{v.name, string(t.Status), string(t.Stop)},
					float64(stands), float64(seed+1), t.Objective, t.Gap, passes[seed], columns[seed], float64(t.Nodes), t.seconds)
				if t.Stop == decomp.Finished {
					solved++
				}
			}
			medians.Add([]string{v.name}, float64(stands), float64(e.seeds), solved, median(passes), median(columns), median(seconds), slices.Max(seconds))
			chart.Series[k].Add(float64(stands), median(seconds))
		}
	}
	return errors.Join(out.Save(p.name+"-runs", runs), out.Save(p.name, medians), out.Plot(p.name, chart))
}

// agreement is how far, relatively, one variant's solution may pass another's bound.
const agreement = 1e-7

// trials returns the runs on forests of one size, by variant and seed.
func (e *experiment) trials(ctx context.Context, p part, stands int) ([][]trial, error) {
	trials := make([][]trial, len(p.variants))
	for seed := uint64(1); seed <= e.seeds; seed++ {
		err := study.WithForest(ctx, synthetic.Options{Stands: stands, Seed: seed, Tables: true}, func(f study.Forest) error {
			problem, err := f.Load(ctx)
			if err != nil {
				return err
			}
			for k, v := range p.variants {
				options := pinhal.Options{Gap: e.gap, LPOnly: p.lpOnly, Variant: v.Variant, TimeLimit: e.limit}
				runtime.GC() // of the last run, which is not this one's cost
				began := time.Now()
				r, err := study.Solve(ctx, problem, options)
				if err != nil {
					return fmt.Errorf("%s: %w", v.name, err)
				}
				trials[k] = append(trials[k], trial{r, time.Since(began).Seconds()})
				if first := trials[0][seed-1]; beats(r.Objective, first.Bound) || beats(first.Objective, r.Bound) {
					return fmt.Errorf("%s has %v under a bound of %v, but the default has %v under %v", v.name, r.Objective, r.Bound, first.Objective, first.Bound)
				}
			}
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("%d stands, seed %d: %w", stands, seed, err)
		}
	}
	return trials, nil
}

func beats(value, bound float64) bool { return value-bound > agreement*math.Abs(bound) }

func median(xs []float64) float64 {
	sorted := slices.Sorted(slices.Values(xs))
	return (sorted[(len(xs)-1)/2] + sorted[len(xs)/2]) / 2
}
