package scenario

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// readSimulator reads the strata's files. The last stratum takes the stands that
// no other does.
func (l *loader) readSimulator(ctx context.Context) *instance.Simulator {
	sim := &instance.Simulator{Horizon: l.horizon, Losses: l.losses, Currency: l.currency}
	curves, lists := map[*file][]instance.YieldCurve{}, map[*file][]string{}
	for _, k := range append(slices.Clone(l.strata), l.base) {
		if f := k.yieldFile; f != nil {
			if _, ok := curves[f]; !ok {
				curves[f] = l.readYieldTable(ctx, f, k.yieldWhere)
			}
			k.yield.Curves = curves[f]
			k.Yield = &k.yield
		}
		if f := k.listFile; f != nil {
			if _, ok := lists[f]; !ok {
				lists[f] = l.readCatalogue(ctx, f)
			}
			k.Rules.Listed = lists[f]
		}
		if terms := k.BorrowedTerms(); len(terms) > 0 && len(k.yield.Curves) > 0 {
			l.notef(Defaulted, "%s lacks what the fire terms %s need, so they come from the growth equations", filepath.Base(k.yieldFile.path), listOf(terms, len(terms)))
		}
		sim.Strata = append(sim.Strata, k.Stratum)
	}
	return sim
}

// assignStrata gives each stand the first stratum that matches it. It returns nil
// if there is just one.
func (inv *inventory) assignStrata(sim *instance.Simulator) []int32 {
	if len(inv.strata) == 0 {
		return nil
	}
	base := int32(len(inv.strata))
	strata := slices.Repeat([]int32{base}, len(inv.planned))
	for k, s := range inv.strata {
		if s.where == nil { // stands only become it
			continue
		}
		var shadowed tally
		for _, i := range inv.selectStands(s.where, false) {
			if strata[i] == base {
				strata[i] = int32(k)
			} else {
				shadowed.add(inv.ids[inv.planned[i]])
			}
		}
		inv.noteTally(Reading, shadowed, fmt.Sprintf("an earlier stratum than %q, which also matches", s.Name))
	}
	var rest tally
	for i, k := range strata {
		if k == base {
			rest.add(inv.ids[inv.planned[i]])
		}
	}
	if inv.noteTally(Defaulted, rest, "no stratum, and so the scenario's general settings"); rest.n == 0 && !inv.own.namesGeneral {
		if sim.Strata = sim.Strata[:base]; inv.silviculture != nil {
			inv.silviculture.Strata = inv.silviculture.Strata[:base]
		}
	}
	return strata
}

// stratumDefaults returns a function that gives each planned stand its stratum's
// default for a column, or NaN. It is nil if no stratum has one.
func (inv *inventory) stratumDefaults(name string, strata []int32) func(i int) float64 {
	values, some := slices.Repeat([]float64{math.NaN()}, len(inv.strata)+1), false
	for k, s := range inv.strata {
		if x, ok := s.defaults[name]; ok {
			values[k], some = x, true
		}
	}
	if !some || strata == nil {
		return nil
	}
	return func(i int) float64 { return values[strata[i]] }
}

// noteUnusedMeasures names the stands whose growth model cannot use what was measured.
func (l *loader) noteUnusedMeasures(stands []instance.Stand, sim *instance.Simulator) {
	var treesAlone, areaAlone, stocked tally
	for i := range stands {
		s := &stands[i]
		if sim.Strata[s.Stratum].Yield != nil {
			continue
		}
		if s.Trees > 0 && s.BasalArea == 0 {
			treesAlone.add(s.ID)
		} else if s.BasalArea > 0 && s.Trees == 0 {
			areaAlone.add(s.ID)
		}
		if s.Stocking > 0 && s.Stocking != 1 {
			stocked.add(s.ID)
		}
	}
	l.noteTally(Doubtful, treesAlone, "trees but no basal_area, so both come from the growth equations")
	l.noteTally(Doubtful, areaAlone, "basal_area but no trees, so both come from the growth equations")
	l.noteTally(Doubtful, stocked, "a stocking, which has no effect without a yield table")
}

// noteBeyondYields names the stands that their yield table does not reach.
func (l *loader) noteBeyondYields(stands []instance.Stand, sim *instance.Simulator) {
	var offSite, older tally
	for i := range stands {
		s := &stands[i]
		y := sim.Strata[s.Stratum].Yield
		if y == nil || len(y.Curves) == 0 {
			continue
		}
		if n := len(y.Curves); n > 1 && s.SiteIndex > 0 && (s.SiteIndex < y.Curves[0].SiteIndex || s.SiteIndex > y.Curves[n-1].SiteIndex) {
			offSite.addValue(s.ID, s.SiteIndex)
		}
		if !slices.ContainsFunc(y.Curves, func(c instance.YieldCurve) bool {
			return c.Ages[len(c.Ages)-1] >= float64(s.Age) || slices.Max(c.Volume) == 0
		}) {
			older.addValue(s.ID, float64(s.Age))
		}
	}
	l.noteTally(Doubtful, offSite, "a site index outside the yield table's, and so its nearest curve")
	l.noteTally(Doubtful, older, "an age past the end of the yield table, and so no more growth")
}

// readCatalogue reads a list of prescriptions, which need not have a header.
func (l *loader) readCatalogue(ctx context.Context, f *file) []string {
	t := l.readTable(ctx, f, f.options(1, prescriptionColumn))
	if t == nil {
		return nil
	}
	var names []string
	col := 0
	if name, err := l.spell(t.Header[0]); err == nil {
		names = append(names, name)
	} else if len(t.Header) > 1 {
		col = f.column(t, prescriptionColumn, true, &l.faults)
	} else if _, err := t.Column(t.Header[0]); !l.absorb(err) {
		return nil
	}
	for row := 0; row < t.Len() && col >= 0; row++ {
		if name, err := l.spell(t.Text(row, col)); err != nil {
			l.faults.Add(t.Fault(row, col, err.Error(), ""))
		} else {
			names = append(names, name)
		}
	}
	if t.Len() == 0 && names == nil {
		l.faults.Add(fault.Fault{File: f.path, Cause: "the catalogue lists no prescription"})
	}
	return names
}

// The columns of a yield table. The first two are required.
var yieldColumns = []string{ageColumn, "volume", siteColumn, "thinned", "height", "trees", "basal_area", "diameter"}

// A yieldRow holds a row's yieldColumns.
type yieldRow struct {
	row    int
	values [8]float64
}

func (l *loader) readYieldTable(ctx context.Context, f *file, where *filter) []instance.YieldCurve {
	const age, site, thinned = 0, 2, 3
	key := fmt.Sprintf("%q %q %q %d %d %d %v", f.path, f.table.Sheet, f.table.Encoding, f.table.HeaderRow, f.table.Delimiter, f.table.Decimal, f.columns)
	if l.yieldTables[key] == nil { // many strata may take their rows from one file
		l.yieldTables[key] = l.readTable(ctx, f, f.options(0, yieldColumns...))
	}
	t := l.yieldTables[key]
	if t == nil {
		return nil
	}
	before := l.faults.Total
	cols := make([]int, len(yieldColumns))
	for c, name := range yieldColumns {
		cols[c] = f.column(t, name, c < site, &l.faults)
	}
	l.noteNearMisses(f, t, yieldColumns, cols)
	selected := l.selectRows(t, where)
	// A table of several species may fill a column for only some of them.
	for c := site; c < len(cols); c++ {
		if cols[c] >= 0 && !slices.ContainsFunc(selected, func(row int32) bool { return !table.Missing(t.Text(int(row), cols[c])) }) {
			cols[c] = -1
		}
	}
	var rows []yieldRow
	for _, row := range selected {
		r := yieldRow{row: int(row)}
		for c, col := range cols {
			r.values[c], _ = cell(t, r.row, col, nonNegative, c != thinned, &l.faults)
		}
		rows = append(rows, r)
	}
	if l.faults.Total == before && len(rows) == 0 {
		l.faults.Add(f.origin.fault("has no rows", "check the file and any where that goes with it"))
	}
	if l.faults.Total > before {
		return nil
	}
	slices.SortStableFunc(rows, func(a, b yieldRow) int {
		return cmp.Or(cmp.Compare(a.values[site], b.values[site]), cmp.Compare(a.values[age], b.values[age]))
	})
	var curves []instance.YieldCurve
	further := l.readFurtherYields(t, rows, cols, where)
	for i, r := range rows {
		if i == 0 || r.values[site] != rows[i-1].values[site] {
			curves = append(curves, instance.YieldCurve{SiteIndex: r.values[site]})
		} else if r.values[age] == rows[i-1].values[age] {
			l.faults.Add(t.Fault(r.row, cols[age], fmt.Sprintf("%s has the same age and site index", t.Place(rows[i-1].row)),
				"keep one row for each, or choose one species' rows with "+fmt.Sprintf(f.table.Setting, `where = { species = "..." }`)))
		}
		y := &curves[len(curves)-1]
		y.Columns = y.Columns[:0]
		for _, column := range further {
			y.Columns = append(y.Columns, instance.Column{Name: column.Name, Values: column.Values[i-len(y.Ages) : i+1]})
		}
		for c, list := range []*[]float64{&y.Ages, &y.Volume, nil, &y.Thinned, &y.Height, &y.Trees, &y.BasalArea, &y.Diameter} {
			if list != nil && cols[c] >= 0 {
				*list = append(*list, r.values[c])
			}
		}
	}
	return curves
}

// selectRows applies a filter to a table other than the stands.
func (l *loader) selectRows(t *table.Table, where *filter) []int32 {
	rows := make([]int32, t.Len())
	for row := range rows {
		rows[row] = int32(row)
	}
	rows, _ = l.apply(where, rows, func(test test) *column {
		col, err := t.Column(test.column)
		if l.absorb(err) && col < 0 {
			l.faults.Add(noSuchColumn(test.origin, test.column, t))
		}
		if col < 0 {
			return nil
		}
		return tableColumn(t, col)
	})
	return rows
}
