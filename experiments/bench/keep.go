package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/changes"
)

// keep locks one stand of Kluczbork after another away from its prescription, and solves again
// near the first plan. Each such solve is timed beside a plain one under the same lock.
func (b *bench) keep(ctx context.Context) error {
	p, err := b.reference("Kluczbork", "kluczbork/scenario.toml")
	if err != nil {
		return err
	}
	return cmp.Or(b.keepIn(ctx, p, b.size(30)), b.keepIn(ctx, withLosses(p), b.size(9)))
}

func (b *bench) keepIn(ctx context.Context, p problem, locks int) error {
	const mostOthers, mostSolves = 10, 3
	agreed := filepath.Join(b.work, "agreed")
	if _, err := command(ctx, b.pinhal, p.args("solve", "--out", agreed)); err != nil {
		return err
	}
	s, err := scenario.Load(ctx, p.scenario, scenario.Options{Set: p.set})
	if err != nil {
		return err
	}
	path := filepath.Join(agreed, "plan.csv")
	plan, err := s.ReadPlan(ctx, path)
	if err != nil {
		return err
	}
	replan := func(set ...string) (changed, seconds float64, err error) {
		q := p
		q.set = slices.Concat(p.set, set, []string{"previous.plan=" + path})
		ran, err := command(ctx, b.pinhal, q.args("solve", "--json", "--out", filepath.Join(b.work, "kept")))
		if err != nil {
			return 0, 0, err
		}
		var summary struct {
			Status  decomp.Status
			Changes changes.Account
		}
		if err := json.Unmarshal(ran.stdout, &summary); err != nil || summary.Status != decomp.Optimal {
			return 0, 0, cmp.Or(err, fmt.Errorf("%s with %q is %v", p.name, set, summary.Status))
		}
		return float64(len(plan)) - summary.Changes.Unchanged.Stands, ran.seconds, nil
	}
	same, _, err := replan("previous.keep=true")
	if err != nil {
		return err
	}
	b.add(p.name+", nothing changed", "no stand changes", fmt.Sprint(same), judge(same == 0))

	var kept, free, ratios []float64
	for _, lock := range awayFrom(s.Problem.Forest, plan, locks) {
		without, plain, err := replan(lock)
		if err != nil {
			return err
		}
		with, seconds, err := replan(lock, "previous.keep=true")
		if err != nil {
			return err
		}
		kept, free, ratios = append(kept, with-1), append(free, without-1), append(ratios, seconds/plain)
	}
	work := fmt.Sprintf("%s, %d locks in turn", p.name, len(kept))
	middle := func(xs []float64) float64 { return slices.Sorted(slices.Values(xs))[len(xs)/2] }
	b.add(work, fmt.Sprintf("at most %d other stands change", mostOthers),
		fmt.Sprintf("median %v, most %v (without keep, %v and %v)", middle(kept), slices.Max(kept), middle(free), slices.Max(free)), judge(slices.Max(kept) <= mostOthers))
	b.add(work, "at most "+times(mostSolves)+" a plain solve", "median "+times(middle(ratios))+", most "+times(slices.Max(ratios)), judge(slices.Max(ratios) <= mostSolves))
	return nil
}

// awayFrom returns settings that each lock one stand. In turn they forbid any stand's prescription,
// the period of any clearcut, and every clearcut in one of the largest stands that have one.
func awayFrom(f *instance.Forest, plan instance.Plan, n int) (locks []string) {
	cutIn := func(a instance.Assignment) int { return slices.Index(strings.Split(a.Prescription, "-"), "CCP") + 1 }
	cut := slices.DeleteFunc(slices.Clone(plan), func(a instance.Assignment) bool { return cutIn(a) == 0 })
	slices.SortStableFunc(cut, func(a, b instance.Assignment) int { return cmp.Compare(f.Stands[b.Stand].Area, f.Stands[a.Stand].Area) })
	random := rand.New(rand.NewPCG(13, 1))
	for k := range n {
		a, rule := cut[k/3], `forbid="clearcut"`
		switch k % 3 {
		case 0:
			a = plan[random.IntN(len(plan))]
			rule = fmt.Sprintf("forbid=%q", a.Prescription)
		case 1:
			a = cut[random.IntN(len(cut))]
			rule += fmt.Sprint(", period=", cutIn(a))
		}
		locks = append(locks, fmt.Sprintf("lock=[{stand=%q, %s}]", f.Stands[a.Stand].ID, rule))
	}
	return locks
}
