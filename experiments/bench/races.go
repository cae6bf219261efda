package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/pinhal/pinhal/decomp"
)

const (
	leiriaStands = 393
	infeasible   = "infeasible at resistance 0.89 and flow 0.25"

	shortLimit = 120 * time.Second
	longLimit  = 300 * time.Second

	// How many times faster than HiGHS each problem of a family must be, and
	// their geometric mean.
	eachSpeedup, meanSpeedup = 10, 50
	eachLeiria, meanLeiria   = 40, 300
)

// A race is both solvers on one problem, one after the other.
type race struct{ ours, theirs outcome }

// race runs ours and then, unless ours proves that there is no plan, HiGHS. Beside a release
// it runs no HiGHS.
func (b *bench) race(ctx context.Context, p problem, how peer, limit time.Duration, flags ...string) (r *race, err error) {
	if b.highs == "" && b.release == "" {
		return nil, noHiGHS
	}
	if r = b.races[p.name]; r != nil {
		return r, nil
	}
	r = new(race)
	if r.ours, err = b.solve(ctx, p, append([]string{"--time-limit", limit.String()}, flags...)...); err != nil {
		return nil, err
	}
	if b.release != "" {
		return r, nil
	}
	if r.ours.status != decomp.Infeasible {
		if err = b.export(ctx, p); err != nil {
			return nil, err
		}
		if r.theirs, err = b.runHiGHS(ctx, p, how, b.limit(limit), r.ours); err != nil {
			return nil, err
		}
	}
	b.races[p.name] = r
	return r, nil
}

// speedup is 0 unless ours reached the gap. It counts at most limit for HiGHS.
func (r *race) speedup(limit time.Duration) float64 {
	if !r.ours.solved() {
		return 0
	}
	return min(r.theirs.seconds, limit.Seconds()) / r.ours.seconds
}

func (r *race) String() string { return fmt.Sprintf("ours %v; HiGHS %v", r.ours, r.theirs) }

// addSpeedup reports a race that ours must win by a factor.
func (b *bench) addSpeedup(work string, r *race, limit time.Duration, target float64) float64 {
	speedup := r.speedup(b.limit(limit))
	text := fmt.Sprintf("%s (%v)", times(speedup), r)
	if r.theirs.seconds > b.limit(limit).Seconds() {
		text += ", counting " + inSeconds(b.limit(limit).Seconds()) + " for HiGHS"
	}
	b.add(work, "at least "+times(target), text, judge(speedup >= target))
	return speedup
}

func (b *bench) addMean(speedups []float64, target float64) {
	if len(speedups) > 0 {
		logs := 0.0
		for _, s := range speedups {
			logs += math.Log(s)
		}
		mean := math.Exp(logs / float64(len(speedups)))
		b.add(fmt.Sprintf("geometric mean of %d", len(speedups)), "at least "+times(target), times(mean), judge(mean >= target))
	}
}

func (b *bench) leiria(ctx context.Context) error {
	var speedups []float64
	for _, row := range []struct{ catalogue, resistance string }{
		{"basic", "0.70"}, {"basic", "0.87"}, {"basic", "0.88"}, {"basic", "0.89"},
		{"extended", "0.70"}, {"extended", "0.88"}, {"extended", "0.89"}, {"extended", "0.90"}, {"extended", "0.91"},
	} {
		p, err := b.reference(row.catalogue+", resistance "+row.resistance, "leiria-like/scenario.toml",
			"prescriptions.catalogue="+row.catalogue, "targets.resistance="+row.resistance)
		if err != nil {
			return err
		}
		r, err := b.race(ctx, p, wholeMIP, shortLimit)
		if err != nil {
			return err
		}
		if r.ours.status == decomp.Infeasible {
			return fmt.Errorf("%s has a plan, but was called infeasible", p.name)
		}
		speedups = append(speedups, b.addSpeedup(p.name, r, shortLimit, eachLeiria))
	}
	b.addMean(speedups, meanLeiria)
	return nil
}

// tableLP times a small LP from a table, where starting, reading and writing count most.
func (b *bench) tableLP(ctx context.Context) error {
	p, err := b.reference("the LP of the Leiria-like table", "leiria-like/table.toml")
	if err != nil {
		return err
	}
	o, err := b.solve(ctx, p, "--lp-only")
	if err == nil {
		b.add(p.name, "", withPhases(o), stated)
		b.addGain(p.name, 3, false)
	}
	return err
}

// raceForest races on a generated forest.
func (b *bench) raceForest(ctx context.Context, stands int, seed uint64, limit time.Duration) (problem, *race, error) {
	p, err := b.generated(ctx, b.size(stands), seed)
	if err != nil {
		return p, nil, err
	}
	r, err := b.race(ctx, p, wholeMIP, limit)
	return p, r, err
}

func (b *bench) seeds(ctx context.Context) error {
	var speedups []float64
	for _, family := range []struct {
		stands int
		seeds  seedList
		limit  time.Duration
	}{{leiriaStands, b.smallSeeds, shortLimit}, {yardstickStands, b.largeSeeds, longLimit}} {
		for _, seed := range family.seeds {
			p, r, err := b.raceForest(ctx, family.stands, seed, family.limit)
			if err != nil {
				return err
			}
			if r.ours.status == decomp.Infeasible {
				b.add(p.name, "at least "+times(eachSpeedup), "this seed is "+infeasible, skipped)
				continue
			}
			speedups = append(speedups, b.addSpeedup(p.name, r, shortLimit, eachSpeedup))
		}
	}
	b.addMean(speedups, meanSpeedup)
	return nil
}

func (b *bench) kluczbork(ctx context.Context) error {
	p, err := b.reference("Kluczbork, shapefile to integer plan, beside HiGHS's LP alone", "kluczbork/scenario.toml")
	if err != nil {
		return err
	}
	r, err := b.race(ctx, p, simplex, longLimit)
	if err == nil {
		b.addSpeedup(p.name, r, longLimit, 30)
	}
	return err
}

func (b *bench) tables(ctx context.Context) error {
	limit := b.fullLimit(10*time.Second, 5*time.Second)
	for _, table := range [][2]string{{"Eyvindson", "eyvindson/scenario.toml"}, {"MMKP I07", "mmkp/I07.toml"}, {"MMKP I13", "mmkp/I13.toml"}} {
		p, err := b.reference(table[0], table[1])
		if err != nil {
			return err
		}
		r, err := b.race(ctx, p, wholeMIP, limit, "--time-limit", b.limit(limit).String())
		if err != nil {
			return err
		}
		b.add(p.name, "a plan no worse than HiGHS's in "+inSeconds(b.limit(limit).Seconds()),
			fmt.Sprintf("%s against %s (%v)", amount(r.ours.plan), amount(r.theirs.plan), r),
			judge(!math.IsNaN(r.ours.plan) && !beats(r.theirs.plan, r.ours.plan)))
	}
	return nil
}

func (b *bench) largeLP(ctx context.Context) error {
	p, err := b.generated(ctx, b.size(40_000), b.largeSeeds[0])
	if err != nil {
		return err
	}
	p.name += ", LP"
	first, err := b.race(ctx, p, interiorPoint, longLimit, "--lp-only")
	if err != nil || b.release != "" {
		return err
	}
	if !first.ours.solved() {
		return fmt.Errorf("%s: %v", p.name, first.ours)
	}
	// The second method matters only if it is the faster.
	second, err := b.runHiGHS(ctx, p, simplex, time.Duration(first.theirs.seconds*float64(time.Second)), first.ours)
	if err != nil {
		return err
	}
	const target = 200
	speedup := min(first.theirs.seconds, second.seconds) / first.ours.seconds
	b.add(p.name, "at least "+times(target)+" the better of HiGHS's two methods",
		fmt.Sprintf("%s (ours %v; interior point %v; simplex %v)", times(speedup), first.ours, first.theirs, second), judge(speedup >= target))
	return nil
}
