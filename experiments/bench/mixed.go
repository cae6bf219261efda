package main

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/pinhal/pinhal/internal/app/synthetic"
)

// mixed plans the synthetic mixed forest, beside the paper's model on as many stands.
func (b *bench) mixed(ctx context.Context) error {
	const slower, mostBytes = 30, 4e9
	stands := b.size(100_000)
	paper, err := b.generated(ctx, stands, b.largeSeeds[0])
	if err != nil {
		return err
	}
	dir := filepath.Join(b.work, "mixed")
	if _, err := synthetic.Write(ctx, dir, synthetic.Options{Stands: stands, Seed: b.largeSeeds[0], Tables: true, Mixed: true}); err != nil {
		return err
	}
	p := problem{name: fmt.Sprintf("%d mixed stands, 20 periods of 5 years", stands), scenario: filepath.Join(dir, synthetic.ScenarioFile)}
	var runs [2]outcome
	for k, p := range [...]problem{paper, p} {
		if runs[k], err = b.solve(ctx, p, "--gap", "1e-3", "--time-limit", shortLimit.String()); err != nil {
			return err
		}
	}
	ratio := runs[1].seconds / runs[0].seconds
	b.add(p.name, "0.1% within 4 GB, in at most "+times(slower)+" the time of the paper's model",
		fmt.Sprintf("%s the time (%s; the paper's model, %v)", times(ratio), withPhases(runs[1]), runs[0]),
		judge(runs[0].solved() && runs[1].solved() && ratio <= slower && runs[1].peak <= mostBytes))
	return nil
}
