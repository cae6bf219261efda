package scenario

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// An output is where a prescription table holds one of its outputs.
type output struct {
	instance.Output
	cols    []int // one, or one a period
	numbers []int // the period in each column's name
	needed  bool  // so that a bad cell is a fault, and not a reason to leave it out
}

// findOutputs reads the outputs and the number of periods off a table's header.
// taken marks the columns that are something else.
func (l *loader) findOutputs(t *table.Table, taken []bool) ([]output, int) {
	outputs := l.mappedOutputs(t, taken)
	mapped := len(outputs)
	used := l.outputsInUse()
	byName := map[string]int{}
	for o, out := range outputs {
		byName[table.Fold(out.Name)] = o
	}
	for _, perPeriod := range []bool{true, false} {
		for col, header := range t.Header {
			name, number := splitPeriod(table.Unescape(header))
			if taken[col] || header == "" || (number >= 0 && !used[table.Fold(header)]) != perPeriod {
				continue
			}
			if !perPeriod {
				name = table.Unescape(header)
			}
			o, ok := byName[table.Fold(name)]
			if !ok {
				o, byName[table.Fold(name)] = len(outputs), len(outputs)
				outputs = append(outputs, output{Output: instance.Output{Name: name, PerPeriod: perPeriod}})
			} else if o < mapped || outputs[o].PerPeriod != perPeriod {
				l.notef(Reading, "%s: the column %q is left out, since %s comes from other columns", filepath.Base(t.File), header, name)
				continue
			}
			outputs[o].cols, outputs[o].numbers = append(outputs[o].cols, col), append(outputs[o].numbers, number)
		}
	}
	for o := range outputs {
		out := &outputs[o]
		out.needed = o < mapped || used[table.Fold(out.Name)]
		out.complete()
	}
	outputs = slices.DeleteFunc(outputs, func(out output) bool { return out.Name == instance.AdjustedResistance })
	slices.SortStableFunc(outputs, func(a, b output) int { return cmp.Compare(slices.Min(a.cols), slices.Min(b.cols)) })
	return l.settlePeriods(t, outputs)
}

// complete sorts an output's columns by period, and gives it our spelling and
// unit if it is one of ours.
func (out *output) complete() {
	order := make([]int, len(out.cols))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return out.numbers[i] - out.numbers[j] })
	for i, k := range order {
		order[i] = out.cols[k]
	}
	out.cols = order
	slices.Sort(out.numbers)

	folded := table.Fold(out.Name)
	if layout := instance.NewSimulator().Layout(); layout.Index(folded) >= 0 || folded == instance.AdjustedResistance {
		out.Name = folded
	}
	if out.Name == instance.Volume {
		out.Unit = "m³"
	}
}

// splitPeriod splits a name such as volume_3. The number is -1 if there is none.
func splitPeriod(header string) (name string, number int) {
	stem := strings.TrimRight(header, "0123456789")
	name = strings.TrimRight(stem, "_ -")
	number, err := strconv.Atoi(header[len(stem):])
	if err != nil || name == stem || name == "" {
		return header, -1
	}
	return name, number
}

// mappedOutputs finds the outputs that prescriptions.columns names.
func (l *loader) mappedOutputs(t *table.Table, taken []bool) []output {
	var outputs []output
	f := l.table
	for _, name := range slices.Sorted(maps.Keys(f.columns)) {
		if name == standColumn || name == prescriptionColumn {
			continue
		}
		a := f.columns[name]
		prefix, suffix, perPeriod := strings.Cut(table.Fold(a.name), "{t}")
		out := output{Output: instance.Output{Name: name, PerPeriod: perPeriod}}
		if perPeriod {
			for col, header := range t.Header {
				rest, starts := strings.CutPrefix(table.Fold(header), prefix)
				digits, ends := strings.CutSuffix(rest, suffix)
				if number, err := strconv.ParseUint(digits, 10, 31); starts && ends && err == nil {
					out.cols, out.numbers = append(out.cols, col), append(out.numbers, int(number))
				}
			}
			if out.cols == nil {
				l.faults.Add(noSuchColumn(a.origin, strings.ReplaceAll(a.name, "{t}", "1"), t))
			}
		} else if col := f.column(t, name, true, &l.faults); col >= 0 {
			out.cols, out.numbers = []int{col}, []int{-1}
		}
		for _, col := range out.cols {
			taken[col] = true
		}
		if out.cols != nil {
			outputs = append(outputs, out)
		}
	}
	return outputs
}

// regular reports whether an output has one column, or columns numbered from 1
// with none missing or repeated.
func (out *output) regular() bool {
	if !out.PerPeriod {
		return len(out.cols) == 1
	}
	for i, number := range out.numbers {
		if number != i+1 {
			return false
		}
	}
	return true
}

// settlePeriods takes the number of periods from the outputs that are needed, or
// else from the longest, and leaves out the others that disagree.
func (l *loader) settlePeriods(t *table.Table, outputs []output) ([]output, int) {
	var longest [2]int
	for _, out := range outputs {
		if out.PerPeriod && out.regular() {
			longest[0] = max(longest[0], len(out.cols))
			if out.needed {
				longest[1] = max(longest[1], len(out.cols))
			}
		}
	}
	periods := cmp.Or(longest[1], longest[0])
	if l.periods != nil && periods > 0 && periods != l.horizon.Periods {
		l.faults.Add(l.periods.fault(fmt.Sprintf("is %d, but the prescription table has %d periods", l.horizon.Periods, periods), "remove this setting"))
	}
	outputs = slices.DeleteFunc(outputs, func(out output) bool {
		if out.regular() && (!out.PerPeriod || len(out.cols) == periods) {
			return false
		}
		names := make([]string, len(out.cols))
		for i, col := range out.cols {
			names[i] = t.Header[col]
		}
		f := fault.Fault{File: t.File, Cause: fmt.Sprintf("%s has the columns %s", out.Name, listOf(names, 12)), Remedy: "an output has one column, or one for each period numbered from 1"}
		if periods > 0 {
			f.Remedy += fmt.Sprintf(" to %d", periods)
		}
		if out.needed {
			l.faults.Add(f)
		} else {
			l.notef(Reading, "%s: %s and is left out; %s", filepath.Base(t.File), f.Cause, f.Remedy)
		}
		return true
	})
	return outputs, periods
}

// intensive reports whether an output means the same per hectare and per stand.
func (out *output) intensive() bool {
	return out.Name == instance.Resistance || out.Name == instance.EndingAge || out.Name == instance.Clearcut
}
