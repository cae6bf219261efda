package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pinhal/pinhal/decomp"
)

const (
	million = 1_000_000

	// A million stands must take less than HiGHS's time for yardstickStands,
	// divided by yardstickShare.
	yardstickStands, yardstickShare = 4000, 7

	twoThreadSpeedup = 1.7

	oneCore skip = "needs two cores"
)

func (b *bench) horizon(ctx context.Context) error {
	set := []string{"horizon.periods=12", "prescriptions.rotation_max=inf", "targets.resistance=0.88"}
	p, err := b.reference("393 stands, 12 periods", "leiria-like/scenario.toml", set...)
	if err != nil {
		return err
	}
	o, err := b.solve(ctx, p, "--gap", "1e-3", "--time-limit", b.limit(shortLimit).String())
	if err == nil {
		b.add(p.name, "a plan within 0.1% in under 500 MB", o.String(), judge(o.solved() && o.peak < 500e6))
	}
	return err
}

// solveForest solves a generated forest, which must have a plan.
func (b *bench) solveForest(ctx context.Context, stands int, flags ...string) (string, outcome, error) {
	p, err := b.generated(ctx, b.size(stands), b.largeSeeds[0])
	if err != nil {
		return "", outcome{}, err
	}
	if len(flags) > 0 {
		p.name += ", " + strings.Join(flags, " ")
	}
	o, err := b.solve(ctx, p, flags...)
	if err == nil && o.status == decomp.Infeasible {
		err = skip(p.name + " is " + infeasible + "; see -large-seeds")
	}
	return p.name, o, err
}

func withPhases(o outcome) string { return fmt.Sprintf("%v (%s)", o, o.phaseText()) }

func (b *bench) scaleUp(ctx context.Context) error {
	var name string
	var last outcome
	for k, stands := range []int{10_000, 100_000, million} {
		var o outcome
		var err error
		if name, o, err = b.solveForest(ctx, stands); err != nil {
			return err
		}
		b.add(name, "a plan within 0.01%", withPhases(o), judge(o.solved()))
		if k > 0 {
			const most = 12
			slower, larger := o.seconds/last.seconds, o.peak/last.peak
			b.add(count(b.size(stands/10))+" → "+count(b.size(stands))+" stands", "at most "+times(most)+" the time and the memory",
				times(slower)+" the time, "+times(larger)+" the memory", judge(o.solved() && slower <= most && larger <= most))
		}
		last = o
	}
	b.addGain(name, 1.5, true)
	b.add(name, "at most 3 GB", inMegabytes(last.peak), judge(last.solved() && last.peak <= 3e9))

	target := fmt.Sprintf("less than HiGHS's time for %s stands, divided by %d", count(yardstickStands), yardstickShare)
	_, r, err := b.raceForest(ctx, yardstickStands, b.largeSeeds[0], longLimit)
	switch {
	case errors.Is(err, noHiGHS):
		b.add(name, target, err.Error(), skipped)
	case err != nil:
		return err
	case r.ours.status == decomp.Infeasible:
		b.add(name, target, "the smaller forest is "+infeasible+"; see -large-seeds", skipped)
	default:
		allowed := r.theirs.seconds / yardstickShare
		b.add(name, target, fmt.Sprintf("%s against %s (HiGHS %v)", inSeconds(last.seconds), inSeconds(allowed), r.theirs),
			judge(last.solved() && last.seconds < allowed))
	}
	return nil
}

func (b *bench) tenMillion(ctx context.Context) error {
	name, o, err := b.solveForest(ctx, 10*million)
	if err == nil {
		b.add(name, "solved within 16 GB", withPhases(o), judge(o.solved() && o.peak <= 16e9))
	}
	return err
}

func (b *bench) threads(ctx context.Context) error {
	if runtime.NumCPU() < 2 {
		return oneCore
	}
	if b.release != "" { // the suite scale has the runs on all cores
		_, _, err := b.solveForest(ctx, million, "--threads", "1")
		return err
	}
	// In turns and several times, since a shared machine's second core comes and goes.
	const turns = 3
	var runs [2][turns]outcome
	for turn := range turns {
		for k := range runs {
			var err error
			if _, runs[k][turn], err = b.solveForest(ctx, million, "--threads", strconv.Itoa(k+1)); err != nil {
				return err
			}
		}
		if one, two := runs[0][turn], runs[1][turn]; one.solved() && two.solved() && one.plan != two.plan {
			return fmt.Errorf("the plan is worth %v on one thread and %v on two", one.plan, two.plan)
		}
	}
	for _, step := range [][2]string{{"simulate", "simulation"}, {"bound", "pricing and the master"}} {
		var seconds [2][turns]float64
		for k := range runs {
			for turn, run := range runs[k] {
				seconds[k][turn] = run.phase(step[0])
			}
			slices.Sort(seconds[k][:])
		}
		b.addThreads(step[1]+", "+count(b.size(million))+" stands", seconds[0][turns/2], seconds[1][turns/2])
	}
	return nil
}

func (b *bench) addThreads(work string, one, two float64) {
	b.add(work, "at least "+times(twoThreadSpeedup)+" on 2 threads",
		fmt.Sprintf("%s (%s on one, %s on two)", times(one/two), inSeconds(one), inSeconds(two)), judge(one/two >= twoThreadSpeedup))
}

func (b *bench) lumpy(ctx context.Context) error {
	const limit = 20 * time.Second
	return b.solveInput(ctx, "lumpy", "a plan within 1% in 20 s", limit, "--gap", "0.01")
}

func (b *bench) bigTable(ctx context.Context) error {
	return b.solveInput(ctx, "bigtable", "a plan within 0.01%", shortLimit)
}

// solveInput writes one of the inputs, and solves it within a limit.
func (b *bench) solveInput(ctx context.Context, input, target string, limit time.Duration, flags ...string) error {
	p, err := inputs[input](b, ctx, filepath.Join(b.work, input))
	if err != nil {
		return err
	}
	o, err := b.solve(ctx, p, append(flags, "--time-limit", b.limit(limit).String())...)
	if err == nil {
		b.add(p.name, target, withPhases(o), judge(o.solved() && o.seconds <= b.limit(limit).Seconds()))
	}
	return err
}
