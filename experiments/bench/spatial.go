package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"github.com/pinhal/pinhal/internal/app/output"
)

const (
	noRotationLimit = "prescriptions.rotation_max=inf"
	basic           = "prescriptions.catalogue=basic"
	adjacency       = "neighbourhood.adjacency=true"

	// spatialGap is the gap of the races under rules on openings.
	spatialGap = 2e-4
)

// raceToGap races both solvers to a gap.
func (b *bench) raceToGap(ctx context.Context, p problem, gap float64, limit time.Duration) (*race, error) {
	how := peer{"HiGHS", fmt.Sprintf("mip_rel_gap = %g\n", gap), false}
	return b.race(ctx, p, how, limit, "--gap", cell(gap))
}

func (b *bench) spatialLeiria(ctx context.Context) error {
	for _, rule := range []string{"adjacency=true", "max_opening_ha=50"} {
		p, err := b.reference("Leiria-like, "+rule+", to 0.02%", "leiria-like/scenario.toml", noRotationLimit, basic, "neighbourhood."+rule)
		if err != nil {
			return err
		}
		r, err := b.raceToGap(ctx, p, spatialGap, shortLimit)
		if err != nil {
			return err
		}
		b.addSpeedup(p.name, r, shortLimit, 1)
	}
	p, err := b.reference("Leiria-like, stand_resistance=0.80", "leiria-like/scenario.toml", noRotationLimit, "neighbourhood.stand_resistance=0.8")
	if err != nil {
		return err
	}
	r, err := b.race(ctx, p, wholeMIP, shortLimit)
	if err != nil {
		return err
	}
	const mostGap = 1e-3
	b.add(p.name, "a better plan and a smaller bound than HiGHS's in "+inSeconds(b.limit(shortLimit).Seconds())+", within 0.1%",
		fmt.Sprintf("%s under %s, against %s under %s (%v)", amount(r.ours.plan), amount(r.ours.bound), amount(r.theirs.plan), amount(r.theirs.bound), r),
		judge(r.ours.gap() <= mostGap && !(r.theirs.plan >= r.ours.plan) && !(r.theirs.bound <= r.ours.bound)))
	return nil
}

func (b *bench) spatialKluczbork(ctx context.Context) error {
	const scenario, resistance = "kluczbork/scenario.toml", "targets.resistance=0.88"
	p, err := b.reference("Kluczbork, adjacency, to 0.02%", scenario, basic, resistance, adjacency)
	if err != nil {
		return err
	}
	r, err := b.raceToGap(ctx, p, spatialGap, longLimit)
	if err != nil {
		return err
	}
	b.addSpeedup(p.name, r, longLimit, 5)
	p, err = b.reference("Kluczbork, openings of 12 ha, larger stands alone", scenario, basic, resistance,
		"neighbourhood.max_opening_ha=12", "neighbourhood.cut_oversize_alone=true")
	if err != nil {
		return err
	}
	return b.proveWithin(ctx, p, 5e-3, longLimit, math.Inf(1))
}

func (b *bench) spatialLarge(ctx context.Context) error {
	p, err := b.generated(ctx, b.size(100_000), b.largeSeeds[0])
	if err != nil {
		return err
	}
	p.name, p.set = p.name+", adjacency", []string{noRotationLimit, adjacency}
	return b.proveWithin(ctx, p, 1e-3, 2*longLimit, 8e9)
}

// proveWithin reports whether ours proves a gap within limits on time and memory.
func (b *bench) proveWithin(ctx context.Context, p problem, gap float64, limit time.Duration, bytes float64) error {
	o, err := b.solve(ctx, p, "--gap", cell(gap), "--time-limit", b.limit(limit).String())
	if err != nil {
		return err
	}
	target := output.Number(gap).Percent() + " proven in " + inSeconds(b.limit(limit).Seconds())
	if !math.IsInf(bytes, 1) {
		target += " and " + inMegabytes(bytes)
	}
	b.add(p.name, target, withPhases(o), judge(o.solved() && !(o.peak > bytes)))
	return nil
}

func (b *bench) yearly(ctx context.Context) error {
	p, err := b.writeYearly(ctx, filepath.Join(b.work, "yearly"))
	if err != nil {
		return err
	}
	o, err := b.solve(ctx, p, "--gap", "0.01", "--time-limit", b.limit(shortLimit).String())
	if err == nil {
		b.add(p.name, "a feasible plan in "+inSeconds(b.limit(shortLimit).Seconds()), withPhases(o), judge(!math.IsNaN(o.plan)))
	}
	return err
}
