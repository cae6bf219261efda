package scenario

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// tickColumn locks a row of a plan to its own prescription.
const tickColumn = "lock"

// decodeLockFile returns a file with no path for the stand layer.
func decodeLockFile(s *section) *file {
	columns := append(slices.Clip(lockColumns), tickColumn, prescriptionColumn)
	if v := s.in.get("locks"); v == nil || v.kind != tableValue || v.was != nil || v.get("file") != nil || v.get("columns") == nil {
		return s.inputFile("locks", tableFile|mapFile, columns...)
	}
	f := &file{origin: s.origin("locks"), table: table.Options{Setting: "locks = { %s }"}}
	s.sub("locks").fileOptions(f, 0, columns)
	return f
}

// A lockReader reads a table of locks, or the locks among a layer's columns.
type lockReader struct {
	*inventory
	t       *table.Table
	periods int
	id      func(row int) string

	stand, period, force, forbid, tick, prescription int
	byPeriod                                         [][2]int // force_T and forbid_T

	layered bool // it has a row for stands with no lock too
	locks   []instance.Lock
	stale   tally
}

func (inv *inventory) readLockTable(ctx context.Context, locks []instance.Lock, periods int) []instance.Lock {
	before, r := inv.faults.Total, &lockReader{inventory: inv, periods: periods, stand: -1, tick: -1, prescription: -1}
	if r.open(ctx); r.t == nil {
		return locks
	}
	if r.findColumns(); inv.faults.Total > before {
		return locks
	}
	for row := range r.t.Len() {
		r.readRow(row)
	}
	name := filepath.Base(r.t.File)
	if r.period < 0 && slices.ContainsFunc(r.locks, func(k instance.Lock) bool { return k.Prescription == "" && k.Period == instance.EveryPeriod }) {
		inv.notef(Defaulted, "%s has no column \"period\", so its locks hold in every period", name)
	}
	if r.layered && len(r.locks) == 0 {
		inv.notef(Doubtful, "no row of %s has a lock", name)
	}
	inv.noteTally(Doubtful, r.stale, "operations in "+name+" that differ from its prescription, which is what is locked")
	return append(locks, r.locks...)
}

func (r *lockReader) open(ctx context.Context) {
	f, stands := r.lockFile, r.forest.stands
	switch {
	case f.path != "" && (stands == nil || f.path != stands.path || f.table.Sheet != stands.table.Sheet || f.gis != stands.gis):
		t, layer := r.readLayer(ctx, f, f.options(3, lockColumns...))
		if r.t, r.layered = t, layer != nil; t != nil {
			r.stand = r.idColumn(f, t, &r.faults)
		}
		r.id = func(row int) string { return t.Text(row, r.stand) }
	case stands == nil:
		r.faults.Add(f.origin.fault("names no file, and there is no stand file to hold its columns", "give it a file"))
	case f.path == "" && r.joined != nil && f.namesOneOf(r.joined):
		r.t, r.layered, r.stand = r.joined, true, r.idColumn(r.forest.attributes, r.joined, &r.faults)
		r.id = func(row int) string { return r.t.Text(row, r.stand) }
	default:
		r.t, r.layered, r.id = r.stands, true, func(row int) string { return r.ids[row] }
	}
}

func (f *file) namesOneOf(t *table.Table) bool {
	for _, a := range f.columns {
		if col, _ := t.Column(a.name); col >= 0 {
			return true
		}
	}
	return false
}

func (r *lockReader) findColumns() {
	f := r.lockFile
	optional := func(name string) int { return f.column(r.t, name, false, &r.faults) }
	before := r.faults.Total
	r.period, r.force, r.forbid = optional("period"), optional("force"), optional("forbid")
	_, ticked := f.columns[tickColumn]
	found := max(r.force, r.forbid)
	if r.layered = r.layered || ticked || found < 0; !r.layered {
		r.noteNearMisses(f, r.t, lockColumns, []int{r.stand, r.force, r.forbid, r.period})
		r.layered = optional(prescriptionColumn) >= 0
		return
	}
	r.tick, r.prescription = optional(tickColumn), optional(prescriptionColumn)
	for t := range r.periods {
		r.byPeriod = append(r.byPeriod, [2]int{optional(fmt.Sprint("force_", t+1)), optional(fmt.Sprint("forbid_", t+1))})
		found = max(found, r.byPeriod[t][0], r.byPeriod[t][1])
	}
	switch {
	case max(found, r.tick) >= 0 || r.faults.Total > before:
	case r.prescription >= 0:
		r.faults.Add(fault.Fault{
			File: r.t.File, Cause: "this plan has no column that says which stands are locked",
			Remedy: "add a column lock and write yes in their rows, or name yours with " + fmt.Sprintf(f.table.Setting, `columns = { lock = "..." }`),
		})
	default:
		f.column(r.t, "forbid", true, &r.faults)
	}
}

func (r *lockReader) readRow(row int) {
	t, said := r.t, false
	words := func(col int) []string {
		if col >= 0 && r.layered && (table.Missing(t.Text(row, col)) || means("false", t.Text(row, col))) {
			return nil
		}
		said = said || col >= 0 && t.Text(row, col) != ""
		return r.lockWords(t, row, col)
	}
	k, ticked := lockConfig{force: words(r.force), forbid: words(r.forbid)}, words(r.tick)
	if said || !r.layered {
		if x, given := cell(t, row, r.period, periodNumber, false, &r.faults); given {
			k.periods = []float64{x}
		}
		if ticked != nil && means("true", t.Text(row, r.tick)) {
			ticked = r.asPlanned(row, k.periods)
		}
		if ticked != nil {
			r.add(row, lockConfig{force: ticked, periods: k.periods})
		}
		if k.force != nil || k.forbid != nil || !said {
			r.add(row, k)
		}
	}
	for period, cols := range r.byPeriod {
		if k := (lockConfig{force: words(cols[0]), forbid: words(cols[1]), periods: []float64{float64(period + 1)}}); k.force != nil || k.forbid != nil {
			r.add(row, k)
		}
	}
}

// asPlanned returns a row's prescription, or its operation in a period, as a lock names it.
func (r *lockReader) asPlanned(row int, periods []float64) []string {
	if r.prescription < 0 || r.t.Text(row, r.prescription) == "" {
		r.faults.Add(r.t.Fault(row, r.tick, "the stand is locked, but there is no prescription to lock it to", "give one in a column prescription, or name an operation here"))
		return nil
	}
	name := table.Unescape(r.t.Text(row, r.prescription))
	steps := strings.Split(name, "-")
	for t, step := range steps {
		if col, _ := r.t.Column(fmt.Sprint("operation_", t+1)); col >= 0 && !strings.EqualFold(r.t.Text(row, col), strings.TrimSpace(step)) {
			r.stale.add(r.id(row))
			break
		}
	}
	if periods != nil && int(periods[0]) <= len(steps) {
		return []string{strings.TrimSpace(steps[int(periods[0])-1])}
	} else if r.table != nil {
		name = LockName(name)
	}
	return []string{name}
}

func (r *lockReader) add(row int, k lockConfig) {
	patterns, err := r.lockPatterns(k, r.periods)
	i, planned := r.plannedStand(r.id(row))
	switch {
	case !planned:
		r.faults.Add(r.t.Fault(row, r.stand, fmt.Sprintf("there is no planned stand %q", table.Clip(r.id(row))), "use an id from the stand file"))
	case err != nil:
		r.faults.Add(r.t.Fault(row, -1, err.Error(), ""))
	case len(patterns) == 0:
		r.faults.Add(r.t.Fault(row, -1, "this row neither forces nor forbids anything", "name an operation, or delete the row"))
	}
	listed := LockRow{Stand: int(i), Force: strings.Join(k.force, " "), Forbid: strings.Join(k.forbid, " ")}
	if k.periods != nil {
		listed.Period = int(k.periods[0])
	}
	r.locks, r.lockTable = appendLocks(r.locks, patterns, i), append(r.lockTable, listed)
}
