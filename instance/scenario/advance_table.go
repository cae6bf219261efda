package scenario

import (
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/csvout"
)

// A keptRow is a row of a prescription table that shares the plan's past.
type keptRow struct {
	stand, row int
	name       string
}

// moveTable keeps the rest of each row that has the same past as the plan. The
// stand file stays as it is, since a table does not say how its values change.
func (a *advancer) moveTable() error {
	t := a.From.unrestricted
	header, columns, err := a.restColumns(t.Columns)
	if err != nil {
		return err
	}
	var rows []keptRow
	first := make([]int, 0, len(t.Start)) // each stand's, among rows
	for i, assignment := range a.plan {
		first = append(first, len(rows))
		past, rest := a.split(assignment.Prescription)
		a.rest = append(a.rest, Precedent{Planned: rest, Prescription: rest})
		for row := t.Start[i]; row < t.Start[i+1]; row++ {
			if !a.samePast(t, row, i) {
				continue
			}
			if head, tail := a.split(t.Names[row]); head == past {
				rows = append(rows, keptRow{i, row, tail})
			}
		}
	}
	first = append(first, len(rows))

	section, width := a.tree.get("prescriptions"), t.Columns.Width()
	section.remove("columns", "per")
	section.put("table", a.addCSV(tableName, header, len(rows), func(line []byte, k int) []byte {
		line = csvout.Text(csvout.Text(line, a.problem.Forest.Stands[rows[k].stand].ID), rows[k].name)
		for _, column := range columns {
			line = csvout.Exact(line, t.Values[rows[k].row*width+column])
		}
		return line
	}))
	a.writeLocks(func(lock instance.Lock) []instance.Lock {
		if lock.Prescription == "" {
			return a.shiftLock(lock)
		}
		for _, kept := range rows[first[lock.Stand]:first[lock.Stand+1]] {
			if t.Names[kept.row] == lock.Prescription {
				lock.Prescription = kept.name
				return []instance.Lock{lock}
			}
		}
		return nil
	}, nil)
	a.moveAgeFilters()
	return nil
}

// restColumns returns the new table's header, and where each of its outputs lies
// among the old values.
func (a *advancer) restColumns(layout instance.Layout) (header []string, columns []int, err error) {
	header = []string{standColumn, prescriptionColumn}
	var whole []string
	for o, out := range layout.Outputs {
		switch {
		case out.PerPeriod:
			for t := range a.left {
				header, columns = append(header, fmt.Sprintf("%s_%d", out.Name, t+1)), append(columns, layout.Offset(o)+a.Periods+t)
			}
		case out.Name == instance.NPV && a.outputsInUse()[out.Name]:
			return nil, nil, fault.Fault{
				File: a.table.path, Cause: "npv is one number for the whole horizon, and cannot be split into what was realised and the rest",
				Remedy: "give it by period, as npv_1, npv_2 and so on, or carry it whole under another name, " +
					"as with --set prescriptions.columns.whole_npv=npv --set objective.maximize=whole_npv",
			}
		case out.Name == instance.NPV:
			a.notef(Reading, "npv is left out of the new table, since it cannot be split between the past and the rest")
		default:
			if header, columns = append(header, out.Name), append(columns, layout.Offset(o)); out.Name != instance.EndingAge {
				whole = append(whole, out.Name)
			}
		}
	}
	if whole != nil {
		a.notef(Doubtful, "these outputs have no periods, so they still cover the whole of the old horizon, its past included: %s", listOf(whole, 12))
	}
	return header, columns, nil
}

// samePast reports whether a row agrees with stand i's planned one in every output
// of the advanced periods.
func (a *advancer) samePast(t *instance.Table, row, i int) bool {
	width, offset := t.Columns.Width(), 0
	own, planned := t.Values[row*width:], a.Evaluation.Values[i*width:]
	for o, out := range t.Columns.Outputs {
		for k := offset; out.PerPeriod && k < offset+a.Periods; k++ {
			if math.Abs(own[k]-planned[k]) > instance.Tolerance*max(1, math.Abs(planned[k])) {
				return false
			}
		}
		offset += t.Columns.Size(o)
	}
	return true
}

// moveAgeFilters raises the ages in filters, where they count from years of planting.
func (a *advancer) moveAgeFilters() {
	if _, planted := a.forest.columns[plantedColumn]; !planted {
		return
	}
	for _, filter := range slices.DeleteFunc(a.tree.standFilters(), func(f *value) bool { return f.get(ageColumn) == nil }) {
		filter.get(ageColumn).walk(func(v *value) {
			if v.kind == numberValue {
				v.setNumber(v.number + float64(a.elapsedYears()))
			}
		})
	}
}
