package scenario

import (
	"context"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
	"github.com/pinhal/pinhal/internal/memory"
	"github.com/pinhal/pinhal/internal/parallel"
)

// maxTableValues limits a prescription table to 3.2 GB of numbers.
const maxTableValues = 400_000_000

// A tableReader reads a prescription table straight into its final arrays, one
// slot a line, and then closes up the slots that stayed empty.
type tableReader struct {
	*loader
	inv  *inventory // nil until the ids are known, if there is no stand file
	head *table.Table

	standCol, nameCol int
	outputs           []output
	spoilt            []atomic.Bool // by output: not needed, and not all numbers
	width             int

	owners []int32 // by slot: the stand plus one, or 0 for none
	lines  []int32
	names  []string
	values []float64

	workers []tableWorker
}

type tableWorker struct {
	names map[string]string
	dusty bool // it has met a number below mostDust

	// Without a stand file, each worker numbers the ids that it meets.
	numbers map[string]int32
	ids     []string
}

// readPrescriptions reads the table for inv's stands or, if inv is nil, for the
// stands that it lists. The table is nil if its outputs are not known, and has no
// rows if they are at fault.
func (l *loader) readPrescriptions(ctx context.Context, inv *inventory) (*instance.Table, *tableReader) {
	f := l.table
	expected := slices.Concat([]string{standColumn, prescriptionColumn}, slices.Collect(maps.Keys(l.outputsInUse())))
	src := l.openTable(ctx, f, f.options(2, expected...))
	if src == nil {
		return nil, nil
	}
	defer src.Close()
	r := &tableReader{loader: l, inv: inv, head: src.Head}
	before := l.faults.Total
	periods := r.readHeader(src.Slots)
	if l.faults.Total > before {
		return nil, nil
	}
	if err := memory.Check("the table of prescriptions", 8*float64(src.Slots)*float64(r.width+3)); err != nil {
		l.absorb(err)
		return nil, nil
	}
	r.owners, r.lines, r.names = make([]int32, src.Slots), make([]int32, src.Slots), make([]string, src.Slots)
	r.values = make([]float64, src.Slots*r.width)
	r.threads = min(parallel.Threads(r.threads), maxTableWorkers)
	r.workers = make([]tableWorker, r.threads)
	l.absorb(src.Scan(ctx, r.threads, r.readBlock))
	if ctx.Err() != nil {
		return nil, nil
	}
	if inv == nil {
		r.numberStands()
	}
	t := &instance.Table{Columns: r.dropSpoilt(periods)}
	if l.faults.Total == before {
		r.group(ctx, t)
		r.sweepDust(t)
	}
	return t, r
}

// maxTableWorkers keeps a worker's number and its number for an id within an int32.
const maxTableWorkers = 32

func (r *tableReader) readHeader(rows int) (periods int) {
	r.standCol = r.idColumn(r.table, r.head, &r.faults)
	r.nameCol = r.table.column(r.head, prescriptionColumn, true, &r.faults)
	if r.standCol < 0 || r.nameCol < 0 {
		return 0
	}
	taken := make([]bool, len(r.head.Header))
	taken[r.standCol], taken[r.nameCol] = true, true
	if col, _ := r.head.Column(areaColumn); col >= 0 && !r.outputsInUse()[areaColumn] {
		if taken[col] = true; r.inv == nil {
			r.notef(Doubtful, "%s: the column area_ha is not used, and every stand has 1 ha; areas come from forest.stands", filepath.Base(r.head.File))
		}
	}
	r.outputs, periods = r.findOutputs(r.head, taken)
	r.spoilt = make([]atomic.Bool, len(r.outputs))
	for _, out := range r.outputs {
		r.width += len(out.cols)
	}
	if rows > instance.MaxTableRows || rows*r.width > maxTableValues {
		r.faults.Add(fault.Fault{
			File: r.head.File, Remedy: "leave out the outputs or prescriptions that the plan does not need",
			Cause: fmt.Sprintf("%d rows of %d outputs are past the limit of %d million rows or %d million numbers", rows, r.width, instance.MaxTableRows/1_000_000, maxTableValues/1_000_000),
		})
	}
	return periods
}

func (r *tableReader) readBlock(b table.Block) {
	w := &r.workers[b.Worker]
	var lastID string
	var owner int32
	for row := range b.Len() {
		if id := b.Text(row, r.standCol); id != lastID || owner == 0 {
			lastID, owner = id, r.owner(b, row, id)
		}
		if owner == 0 {
			continue
		}
		slot := b.Slot + row
		r.owners[slot], r.lines[slot] = owner, int32(b.Position(row))
		if r.names[slot] = w.intern(table.Unescape(b.Text(row, r.nameCol))); r.names[slot] == "" {
			b.Faults.Add(b.Fault(row, r.nameCol, "this prescription has no name", "give it one"))
		}
		values := r.values[slot*r.width : (slot+1)*r.width]
		for o := range r.outputs {
			r.readOutput(b, row, o, values)
			values = values[len(r.outputs[o].cols):]
		}
	}
}

func (r *tableReader) readOutput(b table.Block, row, o int, values []float64) {
	out, d := &r.outputs[o], &anyNumber
	if !out.needed && r.spoilt[o].Load() {
		return
	}
	if out.Name == instance.Resistance {
		d = &share
	}
	for k, col := range out.cols {
		switch x, given, _ := b.Number(row, col); {
		case given && x >= d.min && x <= d.max:
			if values[k] = x; x != 0 && math.Abs(x) < mostDust {
				r.workers[b.Worker].dusty = true
			}
		case out.needed:
			cell(b.Table, row, col, *d, true, b.Faults) // for its fault
		default:
			r.spoilt[o].Store(true)
		}
	}
}

// owner returns the entry in owners for an id.
func (r *tableReader) owner(b table.Block, row int, id string) int32 {
	if id == "" {
		b.Faults.Add(r.inv.unknownStand(b.Table, row, r.standCol))
		return 0
	}
	if r.inv == nil {
		w := &r.workers[b.Worker]
		n, ok := w.numbers[id]
		if !ok {
			if w.numbers == nil {
				w.numbers = map[string]int32{}
			}
			n, id = int32(len(w.ids)), strings.Clone(id)
			w.numbers[id], w.ids = n, append(w.ids, id)
		}
		return n*maxTableWorkers + int32(b.Worker) + 1
	}
	standRow, ok := r.inv.byID.findEscaped(id)
	if !ok {
		b.Faults.Add(r.inv.unknownStand(b.Table, row, r.standCol))
	} else if i := r.inv.areaOf[standRow]; int(i) < len(r.inv.planned) {
		return i + 1
	}
	return 0
}

// intern returns a lasting copy of a name, shared among the rows that have it.
func (w *tableWorker) intern(name string) string {
	const most = 1 << 17 // more distinct names than this hardly repeat
	kept, ok := w.names[name]
	if !ok {
		if w.names == nil || len(w.names) == most {
			w.names = map[string]string{}
		}
		kept = strings.Clone(name)
		w.names[kept] = kept
	}
	return kept
}

// numberStands makes an inventory of the ids in the order of their first rows.
func (r *tableReader) numberStands() {
	size := 0
	global := make([][]int32, len(r.workers))
	for k, w := range r.workers {
		global[k], size = make([]int32, len(w.ids)), max(size, len(w.ids))
	}
	inv := &inventory{loader: r.loader, byID: newIndex(size)}
	for slot, owner := range r.owners {
		if owner == 0 {
			continue
		}
		k, n := (owner-1)%maxTableWorkers, (owner-1)/maxTableWorkers
		if global[k][n] == 0 {
			id, next := table.Unescape(r.workers[k].ids[n]), int32(len(inv.ids))
			if global[k][n] = inv.byID.add(id, next) + 1; global[k][n] == next+1 {
				inv.ids, inv.planned = append(inv.ids, id), append(inv.planned, next)
			}
		}
		r.owners[slot] = global[k][n]
	}
	inv.areaOf = inv.planned
	r.inv = inv
}

// dropSpoilt removes the outputs that are not all numbers, and returns the layout
// of the rest.
func (r *tableReader) dropSpoilt(periods int) instance.Layout {
	layout := instance.Layout{Periods: periods}
	var kept []output
	var from []int
	var dropped []string
	offset := 0
	for o, out := range r.outputs {
		if r.spoilt[o].Load() {
			dropped = append(dropped, out.Name)
		} else {
			kept, layout.Outputs = append(kept, out), append(layout.Outputs, out.Output)
			for k := range out.cols {
				from = append(from, offset+k)
			}
		}
		offset += len(out.cols)
	}
	if dropped == nil {
		return layout
	}
	r.notef(Reading, "%s: not taken as outputs, since some cells are empty, text or out of range: %s", filepath.Base(r.head.File), listOf(dropped, 12))
	for slot := range r.owners {
		for k, old := range from {
			r.values[slot*len(from)+k] = r.values[slot*r.width+old]
		}
	}
	r.outputs, r.width = kept, len(from)
	return layout
}
