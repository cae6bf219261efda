package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
)

// futures times a simulation of Kluczbork beside a solve of it without losses, which is
// the quicker one, and compares its memory with that of a tenth as many futures.
func (b *bench) futures(ctx context.Context) error {
	const (
		turns, mostSolves = 3, 30 // in turns, since a shared machine's speed drifts
		rowBytes          = 1000  // a future's outputs, and the copies that are sorted
		slack             = 1.2   // the collector's timing moves the peak
	)
	p, err := b.reference("Kluczbork", "kluczbork/scenario.toml")
	if err != nil {
		return err
	}
	runs, results := b.size(10_000), filepath.Join(b.work, "planned")
	simulate := func(runs int) (process, error) {
		return command(ctx, b.pinhal, p.args("simulate", filepath.Join(results, "plan.csv"), "--set", "fire.losses=true",
			"--runs", strconv.Itoa(runs), "--out", filepath.Join(b.work, "futures")))
	}
	var solves, simulations [turns]float64
	var many process
	for turn := range turns {
		one, err := command(ctx, b.pinhal, p.args("solve", "--out", results))
		if err != nil {
			return err
		}
		if many, err = simulate(runs); err != nil {
			return err
		}
		solves[turn], simulations[turn] = one.seconds, many.seconds
	}
	few, err := simulate(max(runs/10, 1))
	if err != nil {
		return err
	}
	slices.Sort(solves[:])
	slices.Sort(simulations[:])
	one, all, work := solves[turns/2], simulations[turns/2], fmt.Sprintf("%s, %s futures", p.name, count(runs))
	b.add(work, "at most "+times(mostSolves)+" one solve", fmt.Sprintf("%s (%s against %s)", times(all/one), inSeconds(all), inSeconds(one)), judge(all <= mostSolves*one))
	b.add(work, "the memory of a tenth as many, and their rows", inMegabytes(many.peak)+" against "+inMegabytes(few.peak), judge(many.peak <= slack*few.peak+rowBytes*float64(runs)))
	return nil
}
