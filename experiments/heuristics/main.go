// Command heuristics measures what each primal heuristic is worth. It solves each problem
// with all of them, and again without each one that ran, under the same budget of work.
//
//	go run ./experiments/heuristics
//	go run ./experiments/heuristics -scenario a.toml -scenario 'b.toml targets.resistance=0.9'
package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/experiments/internal/study"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

// notable is the ratio of gaps or of work from which a difference counts.
const notable = 1.2

type experiment struct {
	scenarios []string
	sizes     study.Sizes
	work      float64

	runs    study.Table
	verdict map[decomp.HeuristicName]*verdict
}

// A verdict counts the problems on which a heuristic ran, and what leaving it out did.
type verdict struct{ ran, noPlan, worse, better float64 }

func main() {
	e := &experiment{sizes: study.Sizes{100, 393, 4000}}
	flag.Func("scenario", "a scenario's `path`, and settings as for --set after spaces; may be repeated", func(text string) error {
		e.scenarios, e.sizes = append(e.scenarios, text), nil
		return nil
	})
	flag.Var(&e.sizes, "stands", "the `sizes` of generated forests")
	flag.Float64Var(&e.work, "work", 3e9, "each run's budget, in `operations` of about a nanosecond")
	study.Main("heuristics", e.run)
}

func (e *experiment) run(ctx context.Context, out study.Folder) error {
	e.runs, e.verdict = study.Table{{"problem", "without", "status", "gap", "work"}}, make(map[decomp.HeuristicName]*verdict)
	for _, stands := range e.sizes {
		err := study.WithForest(ctx, synthetic.Options{Stands: stands, Seed: 1, Tables: true}, func(f study.Forest) error {
			p, err := f.Load(ctx)
			if err != nil {
				return err
			}
			return e.measure(ctx, fmt.Sprint(stands, " stands"), p)
		})
		if err != nil {
			return err
		}
	}
	for _, text := range e.scenarios {
		path, set, _ := strings.Cut(text, " ")
		s, err := scenario.Load(ctx, path, scenario.Options{Set: strings.Fields(set)})
		if err == nil {
			err = e.measure(ctx, text, s.Problem)
		}
		if err != nil {
			return err
		}
	}
	summary := study.Table{{"heuristic", "problems", "no_plan_without", "worse_without", "better_without"}}
	for _, name := range pinhal.HeuristicNames() {
		if v := e.verdict[name]; v != nil {
			summary.Add([]string{string(name)}, v.ran, v.noPlan, v.worse, v.better)
		}
	}
	if err := out.Save("runs", e.runs); err != nil {
		return err
	}
	return out.Save("heuristics", summary)
}

// An outcome's cost is its work, and beyond the budget grows with the gap that is left.
type outcome struct {
	cost float64
	ran  []decomp.HeuristicName
}

func (e *experiment) solve(ctx context.Context, name string, p *instance.Problem, without ...decomp.HeuristicName) (o outcome, err error) {
	opts := pinhal.Options{Gap: pinhal.DefaultOptions().Gap, Budget: decomp.Budget{Work: int(e.work)}, Without: without}
	r, err := study.Solve(ctx, p, opts)
	if err != nil {
		return o, fmt.Errorf("%s: %w", name, err)
	}
	const start = 1e7 // about what loading and the LP take, so that small differences do not count
	o.cost = start
	for _, line := range r.Statistics {
		if o.cost += float64(line.Work); slices.Contains(pinhal.HeuristicNames(), decomp.HeuristicName(line.Name)) {
			o.ran = append(o.ran, decomp.HeuristicName(line.Name))
		}
	}
	e.runs.Add([]string{name, strings.Trim(fmt.Sprint(without), "[]"), string(r.Status)}, r.Gap, o.cost-start)
	if r.Plan == nil {
		o.cost = math.Inf(1)
	} else if r.Status != decomp.Optimal {
		o.cost = e.work * r.Gap / opts.Gap
	}
	return o, nil
}

func (e *experiment) measure(ctx context.Context, name string, p *instance.Problem) error {
	all, err := e.solve(ctx, name, p)
	if err != nil {
		return err
	}
	for _, heuristic := range all.ran {
		without, err := e.solve(ctx, name, p, heuristic)
		if err != nil {
			return err
		}
		if e.verdict[heuristic] == nil {
			e.verdict[heuristic] = new(verdict)
		}
		v := e.verdict[heuristic]
		switch v.ran++; {
		case math.IsInf(without.cost, 1) && !math.IsInf(all.cost, 1):
			v.noPlan++
		case without.cost > notable*all.cost:
			v.worse++
		case all.cost > notable*without.cost:
			v.better++
		}
	}
	return nil
}
