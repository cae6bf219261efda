package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/pinhal/pinhal/decomp"
)

const frontierPoints = 20

// frontier times the whole process of a frontier, and checks its two ends and its middle.
// The outcome is optimal only if there are enough points and each is within the gap.
func (b *bench) frontier(ctx context.Context, program string, check bool, p problem) (outcome, error) {
	dir := filepath.Join(b.work, "frontier")
	defer os.RemoveAll(dir)
	ran, err := command(ctx, program, p.args("frontier", "--out", dir, "--json", "--points", fmt.Sprint(frontierPoints), "--time-limit", b.limit(longLimit).String()),
		exitInfeasible, exitNoPlan)
	if err != nil {
		return outcome{}, err
	}
	var summary struct {
		Status decomp.Status
		Points []struct {
			Reached, Objective, Bound float64
			Plan                      string
		}
	}
	if err := json.Unmarshal(ran.stdout, &summary); err != nil {
		return outcome{}, fmt.Errorf("the frontier of %s: %w", p.name, err)
	}
	o, n := outcome{status: summary.Status, seconds: ran.seconds, processor: ran.processor, peak: ran.peak}, len(summary.Points)
	if n == 0 {
		return o, nil
	}
	if o.plan, o.bound = summary.Points[0].Objective, summary.Points[0].Bound; n < frontierPoints {
		o.status = decomp.Feasible
	}
	if !check {
		return o, nil
	}
	for _, k := range []int{0, n / 2, n - 1} {
		point, at := summary.Points[k], p
		at.set = append(slices.Clip(p.set), fmt.Sprint("targets.resistance=", point.Reached))
		if err := b.check(ctx, at, filepath.Join(dir, point.Plan), point.Objective); err != nil {
			return o, err
		}
	}
	return o, nil
}

func (b *bench) measureFrontier(ctx context.Context, work string, p problem) (outcome, error) {
	return b.measure(work, func(program string, check bool) (outcome, error) { return b.frontier(ctx, program, check, p) })
}

func (b *bench) frontierLeiria(ctx context.Context) error {
	p, err := b.reference("extended, resistance 0.89", "leiria-like/scenario.toml")
	if err != nil {
		return err
	}
	one, err := b.race(ctx, p, wholeMIP, shortLimit)
	if err != nil {
		return err
	}
	work := "Leiria-like, 20 points"
	if p.standIn {
		work += standInMark
	}
	ours, err := b.measureFrontier(ctx, work, p)
	if err != nil {
		return err
	}
	b.addSpeedup(work+", against HiGHS's one plan", &race{ours, one.theirs}, shortLimit, 1)
	return nil
}

func (b *bench) frontierLarge(ctx context.Context) error {
	const turns, mostSolves = 5, 6 // in turns, since a shared machine's speed drifts
	p, err := b.generated(ctx, b.size(100_000), b.largeSeeds[0])
	if err != nil {
		return err
	}
	if b.release != "" {
		_, err := b.measureFrontier(ctx, p.name+", 20 points", p)
		return err
	}
	var solves, frontiers [turns]float64
	var last outcome
	for turn := range turns {
		one, err := b.solveOnce(ctx, b.pinhal, true, p, nil)
		if err != nil {
			return err
		}
		if last, err = b.frontier(ctx, b.pinhal, true, p); err != nil {
			return err
		}
		solves[turn], frontiers[turn] = one.seconds, last.seconds
	}
	slices.Sort(solves[:])
	slices.Sort(frontiers[:])
	one, all := solves[turns/2], frontiers[turns/2]
	b.add(p.name+", 20 points", "at most "+times(mostSolves)+" one solve",
		fmt.Sprintf("%s (%s and %s, against %s)", times(all/one), inSeconds(all), inMegabytes(last.peak), inSeconds(one)), judge(last.solved() && all <= mostSolves*one))
	return nil
}
