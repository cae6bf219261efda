package scenario

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

var borderColumns = []string{standColumn, "neighbour", "border_m", roadColumn}

var roadWidth = domain{0, 1000, "a width from 0 to 1000 m"}

const (
	maxBorderRows = 150_000_000

	// sameLength is how far, relatively, two listings of one border may differ:
	// each side may have been measured on its own outline.
	sameLength = 0.02
)

// readBorders returns the borders among the areas, with A < B and in order.
func (inv *inventory) readBorders(ctx context.Context) []instance.Border {
	f := inv.forest.borders
	src := inv.openTable(ctx, f, borderOptions(f))
	if src == nil {
		return nil
	}
	defer src.Close()
	before := inv.faults.Total
	f = withMarxanNames(f, src.Head)
	from := inv.idColumn(f, src.Head, &inv.faults)
	spelling := "neighbour"
	if col, _ := src.Head.Column("neighbor"); col >= 0 && f.columns[spelling].name == "" {
		spelling = "neighbor"
	}
	to := f.column(src.Head, spelling, true, &inv.faults)
	length := f.column(src.Head, "border_m", true, &inv.faults)
	road := f.column(src.Head, roadColumn, false, &inv.faults)
	if src.Slots > maxBorderRows {
		inv.faults.Add(fault.Fault{File: f.path, Cause: fmt.Sprintf("%d rows are past the limit of %d", src.Slots, maxBorderRows)})
	}
	if inv.faults.Total > before {
		return nil
	}
	if road < 0 {
		inv.notef(Defaulted, "the borders have no road_m; it is taken as %g for all", inv.forest.defaults[roadColumn])
	}

	borders, lines := make([]instance.Border, src.Slots), make([]int32, src.Slots)
	noRoad := inv.forest.defaults[roadColumn]
	var unstated, outer atomic.Int64
	inv.absorb(src.Scan(ctx, inv.threads, func(t table.Block) {
		var empty int64
		for row := range t.Len() {
			a, okA := inv.areaAt(t, row, from)
			b, okB := inv.areaAt(t, row, to)
			metres, _ := cell(t.Table, row, length, nonNegative, true, t.Faults)
			width, given := cell(t.Table, row, road, roadWidth, false, t.Faults)
			if !given {
				width = noRoad
				empty++
			}
			if okA && okB && a == b {
				outer.Add(1)
			} else if okA && okB && int(min(a, b)) < len(inv.planned) {
				borders[t.Slot+row] = instance.Border{A: min(a, b), B: max(a, b), Length: metres, Road: width}
				lines[t.Slot+row] = int32(t.Position(row))
			}
		}
		unstated.Add(empty)
	}))
	if ctx.Err() != nil {
		return nil
	}
	if n := int(outer.Load()); n > 0 {
		inv.notef(Reading, "%s: a border of a stand with itself, which is how Marxan lists an outer edge, is left out (%s)", filepath.Base(f.path), countRows(n))
	}
	if n := int(unstated.Load()); road >= 0 && n > 0 {
		inv.notef(Defaulted, "road_m is empty in %s of the borders, and is taken as %g", countRows(n), noRoad)
	}
	return inv.distinctBorders(borders, lines, src.Head)
}

// marxanColumns are the first of borderColumns as Marxan's bound.dat names them.
var marxanColumns = []string{"id1", "id2", "boundary"}

func borderOptions(f *file) table.Options {
	opts := f.options(2, borderColumns...)
	opts.Expect, opts.Labels = append(opts.Expect, marxanColumns...), append(opts.Labels, marxanColumns[:2]...)
	return opts
}

// withMarxanNames returns f with those names, if its table has them and no other.
func withMarxanNames(f *file, t *table.Table) *file {
	if len(f.columns) > 0 || !slices.EqualFunc(t.Header, marxanColumns, strings.EqualFold) {
		return f
	}
	named := *f
	named.columns = aliases{}
	for k, name := range marxanColumns {
		named.columns[borderColumns[k]] = alias{name, f.origin}
	}
	return &named
}

// areaAt returns the area that a cell names. ok is false if there is none, or
// if it is left out of the problem.
func (inv *inventory) areaAt(t table.Block, row, col int) (area int32, ok bool) {
	r, ok := inv.byID.find(t.Text(row, col))
	if !ok {
		t.Faults.Add(inv.unknownStand(t.Table, row, col))
		return 0, false
	}
	return inv.areaOf[r], inv.areaOf[r] >= 0
}

// distinctBorders sorts the borders that have a length, and keeps one of each
// that is listed twice.
func (inv *inventory) distinctBorders(borders []instance.Border, lines []int32, t *table.Table) []instance.Border {
	next := make([]int32, len(inv.planned)+1)
	for _, b := range borders {
		if b.Length > 0 {
			next[b.A+1]++
		}
	}
	for a := range inv.planned {
		next[a+1] += next[a]
	}
	order := make([]int32, next[len(inv.planned)])
	for k, b := range borders {
		if b.Length > 0 {
			order[next[b.A]] = int32(k)
			next[b.A]++
		}
	}
	start := int32(0)
	for _, end := range next[:len(inv.planned)] {
		slices.SortFunc(order[start:end], func(j, k int32) int { return cmp.Or(cmp.Compare(borders[j].B, borders[k].B), cmp.Compare(j, k)) })
		start = end
	}

	kept := borders[:0] // safe while no border is needed after its place is written
	if !slices.IsSorted(order) {
		kept = make([]instance.Border, 0, len(order))
	}
	var firstLine int32
	for _, k := range order {
		b := borders[k]
		if n := len(kept); n == 0 || kept[n-1].A != b.A || kept[n-1].B != b.B {
			kept, firstLine = append(kept, b), lines[k]
		} else if last := &kept[n-1]; last.Road == b.Road && math.Abs(last.Length-b.Length) <= sameLength*b.Length {
			last.Length = (last.Length + b.Length) / 2
		} else {
			inv.faults.Add(fault.Fault{
				File: t.File, Place: t.PlaceAt(int(lines[k])), Remedy: "list each border once, or the same in both directions",
				Cause: fmt.Sprintf("this border is %g m long with a road of %g m, but %s gives %g m and %g m",
					b.Length, b.Road, t.PlaceAt(int(firstLine)), last.Length, last.Road),
			})
		}
	}
	if len(kept) < cap(kept)*3/4 {
		return slices.Clone(kept)
	}
	return kept
}

// setBorders divides borders among areas into the forest's own and those with
// unplanned land. parts must be in the order of their borders.
func setBorders(f *instance.Forest, borders []instance.Border, parts []instance.RoadPart) {
	planned := int32(len(f.Stands))
	f.Borders = borders[:0]
	for k, b := range borders {
		list, roads := &f.Borders, &f.RoadParts
		if b.B >= planned {
			list, roads, b.B = &f.Unplanned.Borders, &f.Unplanned.RoadParts, b.B-planned
		}
		for ; len(parts) > 0 && int(parts[0].Border) == k; parts = parts[1:] {
			*roads = append(*roads, instance.RoadPart{Border: int32(len(*list)), Length: parts[0].Length, Width: parts[0].Width})
		}
		*list = append(*list, b)
	}
}
