package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"time"
)

// A zoning cuts a synthetic forest into zones of consecutive stands, which all get the same rule.
type zoning struct {
	zones, size    int
	about          string
	settings, rule string // the scenario's tables, and the keys of each zone's constraint
}

const (
	quarterCut   = "output = \"clearcut\"\nmean = true\nmax = 0.25\n"
	nonDeclining = "flow = { down = 0, up = inf }\n"
	ownFlow      = "output = \"volume\"\nflow = 0.25\n"
	ownFloor     = "output = \"adjusted_resistance\"\nmean = true\nmin = 0.86\n"
)

// timber returns the settings of a forest that is only clearcut, up to the heading of its targets.
func timber(periods, years, rotation int) string {
	return fmt.Sprintf(`[horizon]
periods = %d
years = %d

[prescriptions]
catalogue = "basic"
thinning = "none"
rotation_min = %d
rotation_max = inf

[[lock]]
where = { age = { min = 0 } }
forbid = "clear"

[targets]
`, periods, years, rotation)
}

var zonings = map[string]zoning{
	"zones":          {50, 200, "each with flow 0.25, under the forest's resistance", "[prescriptions]\ncatalogue = \"extended\"\n\n[targets]\nending_age = 40\nresistance = 0.89\n", ownFlow},
	"independent":    {12, 20, "each with flow 0.25", timber(4, 10, 40), ownFlow},
	"non-declining":  {20, 30, "each with a non-declining yield", timber(8, 10, 40), "output = \"volume\"\n" + nonDeclining},
	"caps":           {30, 20, "a quarter of each clearcut at most", timber(5, 10, 40) + "flow = 0.1\n", quarterCut},
	"caps-adjacency": {20, 20, "a quarter of each clearcut at most, and adjacency", timber(5, 10, 40) + "flow = 0.1\n\n[neighbourhood]\nadjacency = true\n", quarterCut},
	"many-rows":      {260, 10, "a quarter of each clearcut at most in 10 periods", timber(10, 5, 40) + "flow = 0.1\n", quarterCut},
	"floors":         {60, 67, "each with an adjusted resistance of 0.86", "[targets]\nflow = 0.25\n", ownFloor},
	"few-stands":     {1, 20, "a non-declining yield over 20 periods", timber(20, 5, 40) + nonDeclining, ""},
	"thirty-periods": {1, 80, "a non-declining yield over 30 periods", timber(30, 5, 60) + nonDeclining, ""},
}

func init() {
	for name, z := range zonings {
		inputs[name] = func(b *bench, ctx context.Context, dir string) (problem, error) { return b.writeZoning(ctx, dir, z) }
	}
}

// times returns z with so many times its zones.
func (z zoning) times(factor float64) zoning {
	z.zones = max(min(z.zones, 2), int(math.Round(factor*float64(z.zones))))
	return z
}

func (b *bench) writeZoning(ctx context.Context, dir string, z zoning) (problem, error) {
	z = z.times(b.scale)
	p := problem{name: fmt.Sprintf("%s zones of %d stands, %s", count(z.zones), z.size, z.about), scenario: filepath.Join(dir, "zones.toml")}
	if z.zones == 1 {
		p.name = fmt.Sprintf("%d stands, %s", z.size, z.about)
	}
	if _, err := b.writeForest(ctx, dir, z.zones*z.size); err != nil {
		return p, err
	}
	stands, err := os.ReadFile(filepath.Join(dir, "stands.csv"))
	if err != nil {
		return p, err
	}
	lines := bytes.Split(bytes.TrimSpace(stands), []byte("\n"))
	table := fmt.Appendf(nil, "%s,zone\n", lines[0])
	for i, line := range lines[1:] {
		table = fmt.Appendf(table, "%s,z%d\n", line, 1+i/z.size)
	}
	text := []byte("# A synthetic forest, with illustrative fire coefficients.\n[forest]\nstands = \"zoned.csv\"\nborders = \"borders.csv\"\n\n" + z.settings)
	for n := 1; n <= z.zones && z.rule != ""; n++ {
		text = fmt.Appendf(text, "\n[[constraint]]\nname = \"zone %d\"\nwhere = { zone = \"z%[1]d\" }\n%s", n, z.rule)
	}
	return p, errors.Join(writeText(filepath.Join(dir, "zoned.csv"), table), writeText(p.scenario, text))
}

// solveZoning writes a zoning, and solves it on one thread.
func (b *bench) solveZoning(ctx context.Context, z zoning, limit time.Duration, flags ...string) (problem, outcome, error) {
	p, err := b.writeZoning(ctx, filepath.Join(b.work, "zoning"), z)
	if err != nil {
		return p, outcome{}, err
	}
	o, err := b.solve(ctx, p, append(flags, "--threads", "1", "--time-limit", b.limit(limit).String())...)
	return p, o, err
}

func (b *bench) zones(ctx context.Context) error {
	return b.solveInput(ctx, "zones", "a plan within 0.01%", b.fullLimit(shortLimit, 15*time.Second))
}

// zonesRaced races HiGHS where it used to win or draw, on one thread each.
func (b *bench) zonesRaced(ctx context.Context) error {
	for _, name := range []string{"caps", "caps-adjacency", "many-rows", "non-declining", "few-stands", "thirty-periods"} {
		limit := 30 * time.Second
		if name == "caps" {
			limit = shortLimit
		}
		p, err := inputs[name](b, ctx, filepath.Join(b.work, name))
		if err != nil {
			return err
		}
		r, err := b.race(ctx, p, oneThread, limit, "--threads", "1", "--time-limit", b.limit(limit).String())
		if err != nil {
			return err
		}
		if name == "caps" {
			b.addSpeedup(p.name, r, limit, 10)
			continue
		}
		b.add(p.name, "a plan and a bound no worse than HiGHS's in "+inSeconds(b.limit(limit).Seconds()),
			fmt.Sprintf("%s under %s, against %s under %s (%v)", amount(r.ours.plan), amount(r.ours.bound), amount(r.theirs.plan), amount(r.theirs.bound), r),
			judge(!math.IsNaN(r.ours.plan) && !beats(r.theirs.plan, r.ours.plan) && !beats(r.ours.bound, r.theirs.bound)))
	}
	return nil
}

// zonesScaled measures how the time grows with ten times the zones.
func (b *bench) zonesScaled(ctx context.Context) error {
	const mostGrowth, mostMemory = 15, 4e9
	for _, c := range []struct {
		zoning
		target string
		flags  []string
	}{
		{zonings["floors"], "the LP", []string{"--lp-only"}},
		{zonings["caps"].times(500.0 / 30), "0.1%", []string{"--gap", "0.001"}},
	} {
		_, small, err := b.solveZoning(ctx, c.zoning, longLimit, c.flags...)
		if err != nil {
			return err
		}
		p, large, err := b.solveZoning(ctx, c.times(10), longLimit, c.flags...)
		if err != nil {
			return err
		}
		b.add(p.name, fmt.Sprintf("%s in %d times the time of a tenth of them, within %s", c.target, mostGrowth, inMegabytes(mostMemory)),
			fmt.Sprintf("%s (%v; a tenth: %v)", times(large.seconds/small.seconds), large, small),
			judge(small.solved() && large.solved() && large.seconds <= mostGrowth*small.seconds && large.peak <= mostMemory))
	}
	p, o, err := b.solveZoning(ctx, zonings["floors"], shortLimit, "--gap", "0.001")
	if err == nil {
		b.add(p.name, "a plan within 0.1%", withPhases(o), judge(o.solved()))
	}
	return err
}
