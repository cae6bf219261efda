package scenario

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
	"github.com/pinhal/pinhal/internal/parallel"
)

// This file puts in order the rows that a tableReader has read.

// group puts each stand's rows together, in the file's order and without repeats.
func (r *tableReader) group(ctx context.Context, t *instance.Table) {
	t.Start = r.sortRows(ctx)
	if t.Start[len(t.Start)-1] == 0 {
		r.faults.Add(fault.Fault{File: r.head.File, Cause: "the table has no prescription for any planned stand"})
		return
	}
	if r.clearRepeats(ctx, t.Start) {
		t.Start = r.sortRows(ctx)
	}
	for i, row := range r.inv.planned {
		if t.Start[i] == t.Start[i+1] {
			r.faults.Add(fault.Fault{File: r.head.File, Cause: fmt.Sprintf("stand %q has no prescription", r.inv.ids[row]), Remedy: "add a row for it, or leave it out with forest.where"})
		}
	}
	rows := t.Start[len(t.Start)-1]
	t.Names, t.Values = r.names[:rows], r.values[:rows*r.width]
	if len(t.Values) < cap(r.values)/2 {
		t.Names, t.Values = slices.Clone(t.Names), slices.Clone(t.Values)
	}
}

// sortRows sorts the slots by owner in place, the empty ones last, and returns
// where each stand starts.
func (r *tableReader) sortRows(ctx context.Context) []int {
	stands := len(r.inv.planned)
	start := make([]int, stands+1)
	for _, owner := range r.owners {
		start[owner]++
	}
	start[0] = 0
	for i := range stands {
		start[i+1] += start[i]
	}
	next := slices.Clone(start)
	target := make([]int32, len(r.owners))
	for slot, owner := range r.owners {
		i := int(owner) - 1
		if owner == 0 {
			i = stands
		}
		target[slot] = int32(next[i])
		next[i]++
	}
	swaps := 0
	for a := range target {
		for b := int(target[a]); b != a; b = int(target[a]) {
			target[a], target[b] = target[b], target[a]
			r.swap(a, b)
			if swaps++; swaps%(1<<16) == 0 && !r.absorb(ctx.Err()) {
				return start
			}
		}
	}
	return start
}

func (r *tableReader) row(slot int) []float64 { return r.values[slot*r.width : (slot+1)*r.width] }

func (r *tableReader) swap(a, b int) {
	r.owners[a], r.owners[b] = r.owners[b], r.owners[a]
	r.lines[a], r.lines[b] = r.lines[b], r.lines[a]
	r.names[a], r.names[b] = r.names[b], r.names[a]
	x, y := r.row(a), r.row(b)
	for k := range x {
		x[k], y[k] = y[k], x[k]
	}
}

// clearRepeats empties the rows that repeat an earlier one of their stand, and
// reports whether there were any. A name with other numbers is a fault.
func (r *tableReader) clearRepeats(ctx context.Context, start []int) bool {
	const size = 1024
	stands := len(start) - 1
	repeats := make([][][2]int, (stands+size-1)/size)
	r.absorb(parallel.Ranges(ctx, r.threads, stands, size, func(_, lo, hi int) error {
		latest := map[string]int{} // the last first row of each name, in any stand
		for i := lo; i < hi; i++ {
			if len(latest) > size {
				latest = map[string]int{}
			}
			for slot := start[i]; slot < start[i+1]; slot++ {
				if first, ok := latest[r.names[slot]]; ok && first >= start[i] {
					repeats[lo/size] = append(repeats[lo/size], [2]int{first, slot})
				} else {
					latest[r.names[slot]] = slot
				}
			}
		}
		return nil
	}))
	cleared := 0
	for _, pair := range slices.Concat(repeats...) {
		first, slot := pair[0], pair[1]
		if slices.Equal(r.row(first), r.row(slot)) {
			r.owners[slot] = 0
			cleared++
			continue
		}
		r.faults.Add(fault.Fault{
			File: r.head.File, Place: r.head.PlaceAt(int(r.lines[slot])), Remedy: "give each of a stand's prescriptions its own name",
			Cause: fmt.Sprintf("stand %q has prescription %q on %s too, with other numbers",
				r.inv.ids[r.inv.planned[r.owners[slot]-1]], table.Clip(r.names[slot]), r.head.PlaceAt(int(r.lines[first]))),
		})
	}
	if cleared > 0 {
		r.notef(Mended, "%s: %d rows that repeat an earlier one are left out", filepath.Base(r.head.File), cleared)
	}
	return cleared > 0
}

// divideByArea turns stand totals into values per hectare.
func (r *tableReader) divideByArea(t *instance.Table, stands []instance.Stand) {
	var totals []int
	for o, out := range r.outputs {
		for k := 0; k < len(out.cols) && !out.intensive(); k++ {
			totals = append(totals, t.Columns.Offset(o)+k)
		}
	}
	for i, s := range stands {
		for row := t.Start[i]; row < t.Start[i+1]; row++ {
			for _, k := range totals {
				t.Values[row*r.width+k] /= s.Area
			}
		}
	}
}

// A number is a badly rounded 0 if it is below mostDust, and below dustShare of its output's largest.
// A huge number only forbids its prescription, and does not count as that.
const mostDust, dustShare, huge = 1e-6, instance.Tolerance, 1e8

// sweepDust makes such numbers 0. Simulators leave them where they take one volume from
// another, and a solver that meets them first takes them for the scale of their rows.
func (r *tableReader) sweepDust(t *instance.Table) {
	if !slices.ContainsFunc(r.workers, func(w tableWorker) bool { return w.dusty }) {
		return
	}
	var swept []string
	for o, out := range r.outputs {
		offset, largest, found := t.Columns.Offset(o), 0.0, false
		for row := range slices.Chunk(t.Values, r.width) {
			for _, v := range row[offset:][:len(out.cols)] {
				if math.Abs(v) < huge {
					largest = max(largest, math.Abs(v))
				}
			}
		}
		dust := min(mostDust, dustShare*largest)
		for row := range slices.Chunk(t.Values, r.width) {
			for k, v := range row[offset:][:len(out.cols)] {
				if v != 0 && math.Abs(v) < dust {
					row[offset+k], found = 0, true
				}
			}
		}
		if found {
			swept = append(swept, out.Name)
		}
	}
	if swept != nil {
		r.notef(Mended, "%s: rounding error, such as 1e-13, is taken as 0 in %s", filepath.Base(r.head.File), listOf(swept, 12))
	}
}
