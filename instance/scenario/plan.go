package scenario

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/table"
	"github.com/pinhal/pinhal/internal/parallel"
)

// shareSlack is how far a stand's shares may add up from 1, as when a spreadsheet
// has rounded them. They are then scaled to 1.
const shareSlack = 1e-3

// A planReader reads a plan's rows into one slot a line.
type planReader struct {
	problem *instance.Problem
	stands  *index
	head    *table.Table
	tabled  func() map[string]string

	verbatim bool // the plan is a map, whose text is not escaped

	standCol, nameCol, shareCol int
	partsCol                    int // -1 without operations of the scenario's own
	witnesses                   []witness
	afterFireCols               []int // by period of the fire; nil without losses

	rows    instance.Plan
	lines   []int32 // 0 for an empty slot
	workers []tableWorker
}

// A witness is a column that shows whether a row number still means the same stand.
type witness struct {
	name  string
	col   int
	value func(*instance.Stand) float64
}

// ReadPlan reads a plan for s from a table or a map with the columns stand and
// prescription, and optionally share. Under fire losses it may also have after_fire_1
// and so on. Its rows may be in any order, and other columns are ignored.
//
// If s has RowNumberIDs, then the columns area_ha, age and site_index, where the
// plan has them, must agree with the stands, or the stand file was re-sorted.
func (s *Scenario) ReadPlan(ctx context.Context, path string) (instance.Plan, error) {
	f := &file{path: path}
	opts := f.options(2, standColumn, prescriptionColumn, "share", areaColumn)
	opts.ShortRows = true
	src, err := openPlan(ctx, path, opts)
	if err != nil {
		return nil, err
	}
	defer src.Close()

	var faults fault.List
	stands := s.Problem.Forest.Stands
	r := &planReader{
		problem: s.Problem, stands: newIndex(len(stands)), head: src.Head, tabled: sync.OnceValue(s.tabledNames), verbatim: gis.IsMap(path),
		standCol: f.column(src.Head, standColumn, true, &faults),
		nameCol:  f.column(src.Head, prescriptionColumn, true, &faults),
		shareCol: f.column(src.Head, "share", false, &faults),
		partsCol: -1,
		workers:  make([]tableWorker, maxTableWorkers),
	}
	for t := 0; s.Problem.Losses() && t < s.Problem.Catalogue.Layout().Periods-1; t++ {
		r.afterFireCols = append(r.afterFireCols, f.column(src.Head, afterFireColumn(t), false, &faults))
	}
	if _, own := s.Problem.Catalogue.(*instance.Silviculture); own {
		r.partsCol = f.column(src.Head, otherPartsColumn, false, &faults)
		if f.column(src.Head, afterFireColumn(0), false, &faults) >= 0 {
			faults.Add(fault.Fault{
				File: path, Cause: "it has after_fire columns, and a scenario with operations, outputs or costs of its own reads " + otherPartsColumn + " in their place",
				Remedy: "delete them to leave burnt parts alone, or solve again",
			})
		}
	}
	if src.Slots > instance.MaxTableRows {
		faults.Add(fault.Fault{File: path, Cause: fmt.Sprintf("%d rows are past the limit of %d", src.Slots, instance.MaxTableRows)})
	}
	if faults.Total > 0 {
		return nil, &faults
	}
	if s.RowNumberIDs {
		r.findWitnesses()
	}
	for i := range stands {
		r.stands.add(stands[i].ID, int32(i))
	}
	r.rows, r.lines = make(instance.Plan, src.Slots), make([]int32, src.Slots)
	if err := faults.Absorb(src.Scan(ctx, min(parallel.Threads(s.threads), maxTableWorkers), r.readBlock)); err != nil {
		return nil, err
	}
	plan := r.collect(&faults)
	if faults.Total > 0 {
		return nil, &faults
	}
	return plan, nil
}

// openPlan opens a table, or a map's attributes.
func openPlan(ctx context.Context, path string, opts table.Options) (*table.Source, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() || slices.Contains([]string{".toml", ".json", ".html"}, filepath.Ext(path)) {
		return nil, fault.Fault{File: path, Cause: "this is not a plan", Remedy: "name a table of stands and prescriptions, such as a run's plan.csv"}
	}
	if err := checkFormat(path); err != nil {
		return nil, err
	}
	if !gis.IsMap(path) {
		return table.Open(ctx, path, opts)
	}
	layer, err := gis.Read(ctx, path, gis.ReadOptions{})
	if err != nil {
		return nil, err
	}
	layer.Attributes.Apply(opts)
	return table.Whole(layer.Attributes), nil
}

// tabledNames returns the name of every prescription in the table as it was read,
// by its lower case.
func (s *Scenario) tabledNames() map[string]string {
	t := cmp.Or(s.unrestricted, s.Problem.Catalogue.(*instance.Table))
	names := map[string]string{}
	for _, name := range t.Names {
		names[strings.ToLower(name)] = name
	}
	return names
}

func (r *planReader) findWitnesses() {
	all := []witness{{name: areaColumn, value: func(s *instance.Stand) float64 { return s.Area }}}
	if r.problem.Models() != nil {
		all = append(all,
			witness{name: ageColumn, value: func(s *instance.Stand) float64 { return float64(s.Age) }},
			witness{name: siteColumn, value: func(s *instance.Stand) float64 { return s.SiteIndex }})
	}
	for _, w := range all {
		if w.col, _ = r.head.Column(w.name); w.col >= 0 {
			r.witnesses = append(r.witnesses, w)
		}
	}
}

func (r *planReader) readBlock(b table.Block) {
	for row := range b.Len() {
		id := b.Text(row, r.standCol)
		i, ok := r.stands.findEscaped(id)
		if exact, has := r.stands.get(id); has && r.verbatim {
			i, ok = exact, true
		}
		if !ok {
			b.Faults.Add(b.Fault(row, r.standCol, fmt.Sprintf("there is no planned stand %q", table.Clip(id)),
				"use the ids of the scenario's stands; a spreadsheet drops leading zeros unless the column is text"))
			continue
		}
		a := instance.Assignment{Stand: int(i), Share: 1}
		if x, given := cell(b.Table, row, r.shareCol, domain{0, 1 + shareSlack, share.words}, false, b.Faults); given {
			a.Share = x
		}
		name := b.Text(row, r.nameCol)
		if !r.verbatim {
			name = table.Unescape(name)
		}
		name, cause := r.prescription(a.Stand, name)
		if cause != "" {
			b.Faults.Add(b.Fault(row, r.nameCol, cause, ""))
		}
		a.Prescription = r.workers[b.Worker].intern(name)
		if a.AfterFire = r.afterFire(b, row); r.partsCol >= 0 {
			a.OtherParts = r.workers[b.Worker].intern(b.Text(row, r.partsCol))
		}
		r.checkWitnesses(b, row, &r.problem.Forest.Stands[i])
		r.rows[b.Slot+row], r.lines[b.Slot+row] = a, int32(b.Position(row))
	}
}

const otherPartsColumn = "other_parts"

// afterFireColumn names the column of the operations after a fire in a period, from 0.
func afterFireColumn(period int) string { return fmt.Sprintf("after_fire_%d", period+1) }

// afterFire returns a row's operations after a fire. A cell may be empty.
func (r *planReader) afterFire(b table.Block, row int) string {
	parts := make([]string, len(r.afterFireCols))
	for t, col := range r.afterFireCols {
		if col < 0 || b.Text(row, col) == "" {
			continue
		}
		ops, err := instance.ParsePrescription(b.Text(row, col))
		if later := len(parts) - t; err != nil {
			b.Faults.Add(b.Fault(row, col, err.Error(), ""))
		} else if len(ops) != later {
			b.Faults.Add(b.Fault(row, col, fmt.Sprintf("%q has %d operations, and the periods after period %d need %d", table.Clip(b.Text(row, col)), len(ops), t+1, later),
				"give one for each, or leave the cell empty to take what is best for the objective"))
		}
		parts[t] = instance.PrescriptionName(ops)
	}
	return instance.JoinAfterFire(parts)
}

// prescription returns the catalogue's spelling of a name, or why it is not one.
// Whether this stand may have it is left to Problem.Refusals.
func (r *planReader) prescription(stand int, name string) (spelt, cause string) {
	if name == "" {
		return "", "there is no prescription; every stand needs one"
	}
	if t, ok := r.problem.Catalogue.(*instance.Table); ok {
		names := t.Names[t.Start[stand]:t.Start[stand+1]]
		if slices.Contains(names, name) {
			return name, ""
		}
		if k := slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) }); k >= 0 {
			return names[k], ""
		}
		if other, ok := r.tabled()[strings.ToLower(name)]; ok {
			return other, ""
		}
		if ops, err := instance.ParsePrescription(name); err != nil || len(ops) != t.Columns.Periods {
			return name, fmt.Sprintf("stand %q has no prescription %q; it has %s", r.problem.Forest.Stands[stand].ID, table.Clip(name), listOf(names, 8))
		}
	}
	switch c := r.problem.Catalogue.(type) {
	case *instance.Silviculture:
		spelt, err := c.Spell(name)
		if err != nil {
			return name, err.Error()
		}
		return spelt, ""
	case instance.Lister, instance.Valuer:
		return name, ""
	}
	ops, err := instance.ParsePrescription(name)
	if err != nil {
		return name, err.Error()
	}
	if periods := r.problem.Catalogue.Layout().Periods; len(ops) != periods {
		return name, fmt.Sprintf("prescription %q has %d operations; give one for each of the %d periods", table.Clip(name), len(ops), periods)
	}
	return instance.PrescriptionName(ops), ""
}

func (r *planReader) checkWitnesses(b table.Block, row int, s *instance.Stand) {
	for _, w := range r.witnesses {
		x, given, _ := b.Number(row, w.col) // a cell that was written over shows nothing
		if want := w.value(s); given && math.Abs(x-want) > roundingOf(b.Text(row, w.col))+1e-6*want {
			b.Faults.Add(b.Fault(row, w.col,
				fmt.Sprintf("stand %s has %s %.7g in the stand file, not %.7g, so that file was re-sorted or changed since the plan was made", s.ID, w.name, want, x),
				"its stands are known by row number: restore it, and give it a stand column for future plans"))
			return
		}
	}
}

// roundingOf returns half a unit in the last decimal of a written number.
func roundingOf(text string) float64 {
	decimals := 0
	if mark := strings.LastIndexAny(text, ".,"); mark >= 0 {
		decimals = len(text) - 1 - mark
	}
	return math.Pow10(-decimals) / 2
}

// collect returns the rows in the order of the stands, and checks that each
// stand is assigned exactly once over.
func (r *planReader) collect(faults *fault.List) instance.Plan {
	order := make([]int32, 0, len(r.rows))
	for slot, line := range r.lines {
		if line > 0 {
			order = append(order, int32(slot))
		}
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(r.rows[a].Stand-r.rows[b].Stand, int(a-b)) })
	plan := make(instance.Plan, 0, len(order))
	for i := range r.problem.Forest.Stands {
		id := r.problem.Forest.Stands[i].ID
		n, sum := 0, 0.0
		for ; n < len(order) && r.rows[order[n]].Stand == i; n++ {
			sum += r.rows[order[n]].Share
		}
		f := fault.Fault{File: r.head.File}
		switch {
		case n == 0:
			f.Cause, f.Remedy = fmt.Sprintf("stand %q has no row", id), "list every planned stand, even one that is left alone"
		case n > 1 && r.shareCol < 0:
			f.Place, f.Remedy = r.head.PlaceAt(int(r.lines[order[1]])), "keep one row for each stand"
			f.Cause = fmt.Sprintf("stand %q is also on %s", id, r.head.PlaceAt(int(r.lines[order[0]])))
		case math.Abs(sum-1) > shareSlack:
			f.Place, f.Remedy = r.head.PlaceAt(int(r.lines[order[n-1]])), "make them add up to 1"
			f.Cause = fmt.Sprintf("the shares of stand %q add up to %g", id, sum)
		}
		if f.Cause != "" {
			faults.Add(f)
		}
		for _, slot := range order[:n] {
			if a := r.rows[slot]; a.Share > 0 {
				a.Share /= sum
				plan = append(plan, a)
			}
		}
		order = order[n:]
	}
	return plan
}
