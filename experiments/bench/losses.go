package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
)

// withLosses returns p under fire losses, with an ending age that fire leaves within reach.
func withLosses(p problem, set ...string) problem {
	p.name += ", with losses"
	p.set = slices.Concat(p.set, []string{"fire.losses=true", "targets.ending_age=30"}, set)
	return p
}

// lossesLeiria races on forests of 393 stands. The LPs are from a separate implementation.
func (b *bench) lossesLeiria(ctx context.Context) error {
	var speedups []float64
	run := func(p problem) (outcome, error) {
		r, err := b.race(ctx, p, wholeMIP, shortLimit)
		if err != nil {
			return outcome{}, err
		}
		if r.ours.status != decomp.Infeasible {
			speedups = append(speedups, b.addSpeedup(p.name, r, shortLimit, eachSpeedup))
		}
		return r.ours, nil
	}
	for _, row := range []struct {
		lp  float64
		set []string
	}{
		{65_920_283.05, nil},
		{65_624_836.62, []string{"targets.resistance=0.9"}},
		{65_356_483.88, []string{"targets.ending_age=33"}},
		{61_949_618.07, []string{"fire.salvage_share=0.5"}},
		{67_649_208.72, []string{"fire.burn_probability=0.012"}},
		{71_287_148.40, []string{"fire.burn_probability=0", "targets.ending_age=40"}},
	} {
		p, err := b.reference(fmt.Sprint("Leiria-like ", row.set), "leiria-like/scenario.toml")
		if err != nil {
			return err
		}
		p = withLosses(p, row.set...)
		o, err := run(p)
		if err != nil {
			return err
		}
		if !p.standIn {
			b.add(p.name, "the LP "+amount(row.lp)+" to 1e-7", amount(o.lpBound), judge(math.Abs(o.lpBound/row.lp-1) <= 1e-7))
		}
	}
	for _, seed := range b.smallSeeds {
		p, err := b.generated(ctx, leiriaStands, seed)
		if err != nil {
			return err
		}
		if _, err := run(withLosses(p)); err != nil {
			return err
		}
	}
	b.addMean(speedups, meanSpeedup)
	return nil
}

// besideNoLosses solves p without and with losses, and holds the ratios to their targets.
func (b *bench) besideNoLosses(ctx context.Context, p problem, slower, larger float64, flags ...string) error {
	flags = append(flags, "--time-limit", shortLimit.String())
	without, err := b.solve(ctx, p, flags...)
	if err != nil {
		return err
	}
	p = withLosses(p)
	with, err := b.solve(ctx, p, flags...)
	if err != nil {
		return err
	}
	target, time, memory := "at most "+times(slower)+" the time", with.seconds/without.seconds, with.peak/without.peak
	if !math.IsInf(larger, 1) {
		target += " and " + times(larger) + " the memory"
	}
	b.add(p.name, target+" without losses", fmt.Sprintf("%s the time, %s the memory (%s; without, %v)", times(time), times(memory), withPhases(with), without),
		judge(with.solved() && without.solved() && time <= slower && memory <= larger))
	return nil
}

func (b *bench) lossesKluczbork(ctx context.Context) error {
	p, err := b.reference("Kluczbork", "kluczbork/scenario.toml")
	if err != nil {
		return err
	}
	return b.besideNoLosses(ctx, p, 3, 2)
}

func (b *bench) lossesLarge(ctx context.Context) error {
	p, err := b.generated(ctx, b.size(million), b.largeSeeds[0])
	if err != nil {
		return err
	}
	return b.besideNoLosses(ctx, p, 3, 2)
}

func (b *bench) lossesHorizon(ctx context.Context) error {
	p, err := b.reference("393 stands, 12 periods", "leiria-like/scenario.toml", "horizon.periods=12", "prescriptions.rotation_max=inf", "targets.resistance=0.88")
	if err != nil {
		return err
	}
	return b.besideNoLosses(ctx, p, 5, math.Inf(1), "--gap", "1e-3")
}
