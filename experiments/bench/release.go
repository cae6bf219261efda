package main

import (
	"fmt"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
)

// Limits on the runs beside a release. Pairs are added two at a time.
const (
	fewPairs, fewPairsSeconds   = 3, 20 // unless one pair takes this long
	manyPairs, manyPairsSeconds = 11, 5 // until they have taken this long

	mostSlowdown = 1.1
)

// A trial runs a build of pinhal once, and checks its plan if asked.
type trial func(program string, check bool) (outcome, error)

// measure returns the median run of a trial, and records it.
func (b *bench) measure(work string, once trial) (outcome, error) {
	if b.release != "" {
		return b.besideRelease(work, once)
	}
	o, err := b.median(func() (outcome, error) { return once(b.pinhal, true) })
	if err == nil {
		b.record(work, "pinhal", o)
	}
	return o, err
}

// besideRelease runs both builds in pairs, each first in turn, and reports how they compare.
// Work that two suites share is run once.
func (b *bench) besideRelease(work string, once trial) (outcome, error) {
	if r := b.races[work]; r != nil {
		return r.ours, nil
	}
	var runs [2][]outcome
	programs := [2]string{b.pinhal, b.release}
	for pairs, total, stopped := 0, 0.0, false; pairs%2 == 0 ||
		!stopped && (pairs < fewPairs && total < fewPairsSeconds*b.scale || pairs < manyPairs && total < manyPairsSeconds*b.scale); pairs++ {
		for _, side := range [2]int{pairs % 2, 1 - pairs%2} {
			o, err := once(programs[side], pairs == 0 && side == 0)
			if err != nil {
				return o, err
			}
			runs[side], total, stopped = append(runs[side], o), total+o.seconds, stopped || o.stopped
		}
	}
	r := &race{middle(runs[0]), middle(runs[1])}
	b.races[work] = r
	b.record(work, "pinhal", r.ours)
	b.record(work, "release", r.theirs)
	text := fmt.Sprintf("%s the time and %s the processor time, over %s (ours %v; release %v)",
		times(r.ours.seconds/r.theirs.seconds), times(r.ours.processor/r.theirs.processor), output.Count(len(runs[0]), "pair"), r.ours, r.theirs)
	b.report.add(work, "no gap worse, and at most "+times(mostSlowdown)+" the time", text, judge(r.keepsUp()))
	return r.ours, agree(r.ours, r.theirs)
}

// addGain reports work that was measured beside the release, and must be so many times as fast.
func (b *bench) addGain(work string, least float64, noMoreMemory bool) {
	if b.release == "" {
		return
	}
	r := b.races[work]
	target, gain, memory := "at least "+times(least)+" the release's speed", r.theirs.seconds/r.ours.seconds, r.ours.peak/r.theirs.peak
	if noMoreMemory {
		target += ", in no more memory"
	}
	b.report.add(work, target, times(gain)+" the speed, in "+times(memory)+" the memory", judge(r.ours.solved() && gain >= least && (!noMoreMemory || memory <= 1)))
}

// keepsUp reports whether ours is as good as the release. A run that reaches the gap that
// was asked has no worse a gap, since it stops there.
func (r *race) keepsUp() bool {
	gap := r.ours.solved() || r.ours.status == r.theirs.status && !(r.ours.gap() > r.theirs.gap()) || r.theirs.status == decomp.NoPlan
	return gap && r.ours.seconds <= mostSlowdown*r.theirs.seconds
}

// add reports one of a suite's own targets, which are left out beside a release.
func (b *bench) add(work, target, measured string, v verdict) {
	if b.release == "" {
		b.report.add(work, target, measured, v)
	}
}

// fullLimit returns the time limit of work that always runs to it, which is brief beside a release.
func (b *bench) fullLimit(usual, brief time.Duration) time.Duration {
	if b.release != "" {
		return brief
	}
	return usual
}
