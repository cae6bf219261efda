package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

// pass times one pricing pass at the LP's prices, beside a bare read of as many
// bytes as the stands' arcs hold.
func (b *bench) pass(ctx context.Context) error {
	const mostReads = 2
	p, err := b.generated(ctx, b.size(million), b.largeSeeds[0])
	if err != nil {
		return err
	}
	s, err := scenario.Load(ctx, p.scenario, scenario.Options{})
	if err != nil {
		return err
	}
	lp, err := pinhal.Solve(ctx, s.Problem, pinhal.Options{LPOnly: true})
	if err != nil {
		return err
	}
	if lp.ShadowPrices == nil {
		return skip("the LP of " + p.name + " is " + string(lp.Status) + "; see -large-seeds")
	}
	linear, err := s.Problem.Linear(ctx)
	if err != nil {
		return err
	}
	size, err := arcBytes(ctx, s.Problem, linear)
	if err != nil {
		return err
	}
	stands, err := pricing.ByStand(ctx, s.Problem, linear, 0)
	if err != nil {
		return err
	}
	memory, prices := bytes.Repeat([]byte{1}, size), pricing.Prices{Objective: 1, Rows: lp.ShadowPrices}
	var passes []float64
	for threads := 1; threads <= min(2, runtime.NumCPU()); threads++ {
		priced, err := b.timed(func() error { return priceAll(ctx, stands, prices, threads) })
		if err != nil {
			return err
		}
		read, err := b.timed(func() error { return readAll(ctx, memory, threads) })
		if err != nil {
			return err
		}
		b.add(fmt.Sprintf("one pricing pass, %s, threads %d", p.name, threads), "at most "+times(mostReads)+" the time to read its bytes",
			fmt.Sprintf("%s, which is %s the %s to read its %s", inSeconds(priced), times(priced/read), inSeconds(read), inMegabytes(float64(size))), judge(priced <= mostReads*read))
		passes = append(passes, priced)
	}
	if len(passes) == 2 {
		b.addThreads("pricing alone, "+p.name, passes[0], passes[1])
	}
	return nil
}

// arcBytes returns the size of the values on all the stands' arcs.
func arcBytes(ctx context.Context, p *instance.Problem, linear *instance.Linear) (int, error) {
	var outputs []int
	for _, m := range linear.Measures {
		if !slices.Contains(outputs, m.Output) {
			outputs = append(outputs, m.Output)
		}
	}
	simulator, ok := p.Catalogue.(*instance.Simulator)
	if !ok {
		return 0, errors.New("the forest is not simulated")
	}
	graphs, err := simulator.Graphs(ctx, p.Forest, outputs, 0)
	if err != nil {
		return 0, err
	}
	return 8 * len(graphs.Values), nil
}

// priceAll finds each stand's best prescription.
func priceAll(ctx context.Context, stands pricing.Stands, prices pricing.Prices, threads int) error {
	const piece = 4096
	pricers := make([]pricing.Pricer, threads)
	return parallel.Ranges(ctx, threads, stands.Len(), piece, func(worker, lo, hi int) (err error) {
		if pricers[worker] == nil {
			pricers[worker] = stands.NewPricer()
			pricers[worker].SetPrices(prices)
		}
		var choices []int32
		for i := lo; i < hi && err == nil; i++ {
			choices, _, err = pricers[worker].Price(ctx, i, pricing.Restriction{}, choices[:0])
		}
		return err
	})
}

// readAll looks for a byte that is not there, which the standard library does
// with vector loads and next to no other work.
func readAll(ctx context.Context, memory []byte, threads int) error {
	const piece = 1 << 20
	return parallel.Ranges(ctx, threads, len(memory), piece, func(_, lo, hi int) error {
		if bytes.IndexByte(memory[lo:hi], 0) >= 0 {
			return errors.New("the read ended early")
		}
		return nil
	})
}
