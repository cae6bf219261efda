package scenario

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/table"
)

// An inventory is the stand file's rows and what becomes of each.
type inventory struct {
	indexes map[string]*valueIndex // by the name of a column in a filter
	*loader

	stands     *table.Table // nil if the stands are known only from a prescription table
	layer      *gis.Layer   // nil without polygons
	joined     *table.Table // nil without an attribute table
	joinedRow  []int32
	ids        []string // by row
	rowNumbers bool

	found    map[string]*column
	measured map[string][]float64
	means    map[string]*rasterColumn

	// Rows become areas: first the planned stands, then the unplanned land that
	// has a resistance.
	planned, land []int32
	resistance    []float64 // by land
	areaOf        []int32   // by row; -1 for a row that is left out
	byID          *index    // gives rows

	// allLocks has so many locks from each [[lock]] in turn, and then the table's.
	allLocks   []instance.Lock
	lockTable  []LockRow
	lockCounts []int
}

// readLayer reads a map or a table. The layer is nil unless it has shapes.
func (l *loader) readLayer(ctx context.Context, f *file, opts table.Options) (*table.Table, *gis.Layer) {
	if !gis.IsMap(f.path) {
		if f.gis != (gis.ReadOptions{}) {
			l.faults.Add(f.origin.fault("has a layer or crs, but is not a map", "remove that setting"))
		}
		return l.readTable(ctx, f, opts), nil
	}
	l.addFiles(withCompanions(f.path)...)
	read := f.gis
	read.Encoding = f.table.Encoding
	layer, err := gis.Read(ctx, f.path, read)
	if !l.absorb(f.withSetting(err)) {
		return nil, nil
	}
	l.addMapNotes(f, layer.Notes)
	layer.Attributes.Apply(opts)
	if layer.Geometries == nil {
		layer.Attributes.DropTotals()
		l.addTable(layer.Attributes)
		return layer.Attributes, nil
	}
	return layer.Attributes, layer
}

func (l *loader) standOptions(f *file) table.Options {
	renamed := *f
	renamed.columns = l.forest.columns
	return renamed.options(1, append([]string{standColumn, plantedColumn}, l.columnsInUse()...)...)
}

// readInventory reads the stand file and decides which rows are planned. It
// returns nil if it cannot.
func (l *loader) readInventory(ctx context.Context) *inventory {
	inv := &inventory{loader: l, found: map[string]*column{}, measured: map[string][]float64{}, means: map[string]*rasterColumn{}}
	f := l.forest.stands
	if inv.stands, inv.layer = l.readLayer(ctx, f, l.standOptions(f)); inv.stands == nil {
		return nil
	}
	switch n := inv.stands.Len(); {
	case n == 0:
		l.faults.Add(fault.Fault{File: f.path, Cause: "there are no stands in this file"})
		return nil
	case n > instance.MaxStands:
		l.faults.Add(fault.Fault{File: f.path, Cause: fmt.Sprintf("%d stands are past the limit of %d", n, instance.MaxStands)})
		return nil
	}
	if inv.layer == nil {
		for _, o := range l.forest.mapOnly {
			l.faults.Add(o.fault("needs stands with polygons", "give forest.stands a map, or remove this"))
		}
	}
	if !inv.readIDs() || !inv.join(ctx) || !inv.choose(ctx) {
		return nil
	}
	inv.indexIDs()
	return inv
}

func (inv *inventory) readIDs() bool {
	before := inv.faults.Total
	f := file{columns: inv.forest.columns}
	col := f.column(inv.stands, standColumn, false, &inv.faults)
	if col >= 0 {
		inv.ids = idsOf(inv.stands, col)
		return true
	}
	inv.rowNumbers = true
	inv.ids = make([]string, inv.stands.Len())
	for row := range inv.ids {
		inv.ids[row] = strconv.Itoa(row + 1)
	}
	inv.notef(Defaulted, "%s has no stand column, so stands are known by their row numbers and a plan fits only this order of rows; forest.columns.stand can name a column of ids",
		filepath.Base(inv.stands.File))
	return inv.faults.Total == before
}

// join reads the attribute table and matches its rows to the stands by id.
func (inv *inventory) join(ctx context.Context) bool {
	f := inv.forest.attributes
	if f == nil {
		return true
	}
	before := inv.faults.Total
	opts := inv.standOptions(f)
	if a, ok := f.columns[standColumn]; ok {
		opts.Expect, opts.Labels = append(opts.Expect, a.name), append(opts.Labels, a.name)
	}
	t, _ := inv.readLayer(ctx, f, opts)
	if t == nil {
		return false
	}
	if inv.rowNumbers {
		inv.faults.Add(f.origin.fault("is joined by id, but the stand file has no stand column", "name its ids in forest.columns.stand"))
	}
	col := inv.idColumn(f, t, &inv.faults)
	if inv.faults.Total > before {
		return false
	}
	ids, rows := idsOf(t, col), newIndex(t.Len())
	for row, id := range ids {
		if first := int(rows.add(id, int32(row))); first != row && id != "" {
			inv.faults.Add(t.Fault(row, col, fmt.Sprintf("stand %q is also on %s", id, t.Place(first)), "keep one row for each stand"))
		}
	}
	inv.joined, inv.joinedRow = t, make([]int32, len(inv.ids))
	used := make([]bool, t.Len())
	var lacking, spare tally
	for row, id := range inv.ids {
		if r, ok := rows.find(id); ok && id != "" {
			inv.joinedRow[row], used[r] = r, true
		} else {
			inv.joinedRow[row] = -1
			lacking.add(id)
		}
	}
	for row, id := range ids {
		if !used[row] {
			spare.add(id)
		}
	}
	if lacking.n == len(inv.ids) {
		inv.faults.Add(fault.Fault{File: t.File, Column: t.Header[col], Cause: fmt.Sprintf("no id here (%s) is one of the stand file's (%s)", &spare, &lacking), Remedy: "name the columns that hold the same ids"})
	}
	inv.noteTally(Doubtful, lacking, "no row in "+filepath.Base(t.File))
	inv.noteTally(Doubtful, spare, fmt.Sprintf("a row in %s but none in %s", filepath.Base(t.File), filepath.Base(inv.stands.File)))
	return inv.faults.Total == before
}

// idColumn finds another file's ids, which may go by the stand file's name for them.
func (l *loader) idColumn(f *file, t *table.Table, faults *fault.List) int {
	if _, own := f.columns[standColumn]; !own {
		for _, name := range []string{standColumn, l.forest.columns[standColumn].name} {
			if c, err := t.Column(name); c >= 0 {
				_ = faults.Absorb(err) // always a fault
				return c
			}
		}
	}
	return f.column(t, standColumn, true, faults)
}

// choose divides the rows into planned stands, unplanned land and the rest.
func (inv *inventory) choose(ctx context.Context) bool {
	rest := make([]int32, len(inv.ids))
	for row := range rest {
		rest[row] = int32(row)
	}
	if !inv.measureForFilters(ctx) {
		return false
	}
	var ok bool
	if inv.planned, ok = inv.apply(inv.forest.where, rest, inv.testColumn); !ok {
		return false
	}
	if inv.layer != nil {
		rest = inv.dropShapeless(rest)
	}
	for _, land := range inv.forest.unplanned {
		from := rest
		if land.where == nil {
			from = without(rest, inv.planned)
		}
		rows, ok := inv.apply(land.where, from, inv.testColumn)
		if !ok {
			return false
		}
		if inv.forest.where != nil {
			rows = without(rows, inv.planned)
		}
		if len(rows) == 0 {
			inv.notef(Doubtful, "the unplanned land with resistance %g matches nothing that is not planned", land.resistance)
		}
		inv.land = append(inv.land, rows...)
		inv.resistance = append(inv.resistance, slices.Repeat([]float64{land.resistance}, len(rows))...)
		rest, inv.planned = without(rest, rows), without(inv.planned, rows)
	}
	if len(inv.planned) == 0 {
		o := inv.forest.stands.origin
		if inv.forest.where != nil {
			o = inv.forest.where.origin
		}
		inv.faults.Add(o.fault("leaves no stand to plan", "check the values that where asks for"))
		return false
	}
	if left := len(inv.ids) - len(inv.planned); left > 0 {
		inv.notef(Reading, "%d of the %d stands in %s are planned", len(inv.planned), len(inv.ids), filepath.Base(inv.forest.stands.path))
	}
	return true
}

// without returns the rows that are not among others. Both are in rising order.
func without(rows, others []int32) []int32 {
	var kept []int32
	for _, row := range rows {
		for len(others) > 0 && others[0] < row {
			others = others[1:]
		}
		if len(others) == 0 || others[0] != row {
			kept = append(kept, row)
		}
	}
	return kept
}

// indexIDs settles repeated ids among the planned stands, and numbers the areas.
func (inv *inventory) indexIDs() {
	inv.byID = newIndex(len(inv.ids))
	inv.areaOf = slices.Repeat([]int32{-1}, len(inv.ids))
	var repeats [][2]int32
	for _, row := range inv.planned {
		if id := inv.ids[row]; id == "" {
			inv.faults.Add(inv.stands.Fault(int(row), -1, "this stand has no id", "give it one, or leave it out with forest.where"))
		} else if first := inv.byID.add(id, row); first != row {
			repeats = append(repeats, [2]int32{first, row})
		}
	}
	merged := inv.settleRepeats(repeats)
	if len(merged) > 0 {
		inv.planned = without(inv.planned, merged)
	}
	for i, row := range inv.planned {
		inv.areaOf[row] = int32(i)
	}
	for i, row := range inv.land {
		inv.areaOf[row] = int32(len(inv.planned) + i)
		inv.byID.add(inv.ids[row], row)
	}
	for row, area := range inv.areaOf {
		if area < 0 && inv.ids[row] != "" {
			inv.byID.add(inv.ids[row], int32(row))
		}
	}
}

// settleRepeats deals with pairs of a first row and a later one with its id. It
// returns the rows that were merged away.
func (inv *inventory) settleRepeats(repeats [][2]int32) (merged []int32) {
	var changed tally
	parts := map[int32]int{}
	for _, pair := range repeats {
		first, row := pair[0], pair[1]
		id := inv.ids[row]
		if inv.forest.repeats == separateRepeats {
			for taken := true; taken; {
				parts[first]++
				inv.ids[row] = fmt.Sprintf("%s#%d", id, parts[first]+1)
				taken = inv.byID.add(inv.ids[row], row) != row
			}
			changed.add(inv.ids[row])
			continue
		}
		cause := fmt.Sprintf("stand %q is also on %s", table.Clip(id), inv.stands.Place(int(first)))
		if inv.layer != nil {
			differs := inv.differences(int(first), int(row))
			if len(differs) == 0 && inv.mergeShapes(first, row) {
				if merged, parts[first] = append(merged, row), parts[first]+1; parts[first] == 1 {
					changed.add(id)
				}
				continue
			} else if len(differs) > 0 {
				cause += ", with another " + strings.Join(differs, " and ")
			}
		}
		inv.faults.Add(inv.stands.Fault(int(row), -1, cause, `give each stand its own id, or set forest.repeated_ids = "separate"`))
	}
	if inv.forest.repeats == separateRepeats {
		inv.noteTally(Mended, changed, "a repeated id, now numbered")
	} else {
		inv.noteTally(Mended, changed, "several features with one id, now joined")
	}
	return merged
}

// differences names the columns in use on which two rows disagree.
func (inv *inventory) differences(a, b int) []string {
	var names []string
	for _, name := range inv.columnsInUse() {
		c := inv.column(name)
		if c == nil || name == areaColumn || name == perimeterColumn || c.measured != nil || slices.Contains(names, name) {
			continue
		}
		if c.text(a) != c.text(b) {
			names = append(names, name)
		}
	}
	return names
}

// selectStands returns the planned stands that pass f. That none does is a fault
// if some are required.
func (inv *inventory) selectStands(f *filter, required bool) []int32 {
	rows, ok := inv.apply(f, inv.candidates(f), inv.indexedColumn)
	if ok && len(rows) == 0 && required {
		inv.faults.Add(f.origin.fault("matches no planned stand", "check the values that it asks for"))
	} else if ok && len(rows) == 0 {
		inv.notef(Doubtful, "%s", f.origin.fault("matches no planned stand", ""))
	}
	stands := make([]int32, len(rows))
	for i, row := range rows {
		stands[i] = inv.areaOf[row]
	}
	return stands
}

// unknownStand is the fault of an id in another file that no stand has.
func (inv *inventory) unknownStand(t *table.Table, row, col int) fault.Fault {
	id := t.Text(row, col)
	if id == "" {
		return t.Fault(row, col, "there is no stand id", "give one, or delete the row")
	}
	return t.Fault(row, col, fmt.Sprintf("there is no stand %q", table.Clip(id)), "use an id from the stand file, spelt the same and with any leading zeros")
}
