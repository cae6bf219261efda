package scenario

import (
	"context"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/table"
)

// This file reads and writes forest.parts: the stands that start with a past, or in several parts.

const (
	partsFile     = "parts.csv"
	stratumColumn = "stratum"
	sincePrefix   = "since_"
	donePrefix    = "done_"
)

var partColumns = []string{standColumn, stratumColumn, "share", "locked", ageColumn, "shrub_age", "trees", "basal_area", "stocking"}

var partYears = domain{0, maxAge, "a whole number from 0 to 1500"}

// readParts gives the silviculture its parts, and each stand its main one.
func (inv *inventory) readParts(ctx context.Context, stands []instance.Stand) {
	f := inv.forest.parts
	t := inv.readTable(ctx, f, f.options(2, partColumns...))
	if t == nil {
		return
	}
	cols := map[string]int{standColumn: inv.idColumn(f, t, &inv.faults)}
	for _, name := range partColumns[1:] {
		cols[name] = f.column(t, name, false, &inv.faults)
	}
	past := inv.pastColumns(t, slices.Collect(maps.Values(cols)))
	all, last := map[int][]instance.StandPart{}, map[int]int{}
	for row := 0; row < t.Len() && cols[standColumn] >= 0; row++ {
		if _, known := inv.byID.find(t.Text(row, cols[standColumn])); !known {
			inv.faults.Add(inv.unknownStand(t, row, cols[standColumn]))
		} else if i, planned := inv.plannedStand(t.Text(row, cols[standColumn])); planned {
			all[int(i)], last[int(i)] = append(all[int(i)], inv.readPart(t, row, cols, past, &stands[i])), row
		}
	}
	for _, i := range slices.Sorted(maps.Keys(all)) {
		sum := 0.0
		for _, p := range all[i] {
			sum += p.Share
		}
		if math.Abs(sum-1) > 1e-5 {
			inv.faults.Add(t.Fault(last[i], cols["share"], fmt.Sprintf("the shares of stand %q add up to %.6g", stands[i].ID, sum), "make them add up to 1"))
		}
		stands[i].Become(&all[i][0])
	}
	inv.silviculture.Parts = all
}

// A pastColumn has the years since an operation, or else the times that it was done.
type pastColumn struct {
	col       int
	operation string
	since     bool
}

func (inv *inventory) pastColumns(t *table.Table, taken []int) (past []pastColumn) {
	for col, header := range t.Header {
		if header == "" || slices.Contains(taken, col) {
			continue
		}
		prefix, name, _ := strings.Cut(table.Fold(header), "_")
		if since := prefix+"_" == sincePrefix; !since && prefix+"_" != donePrefix {
			inv.notef(Doubtful, "%s: the column %q is not read", filepath.Base(t.File), header)
		} else if operation, err := inv.silviculture.Spell(name); err != nil {
			inv.faults.Add(fault.Fault{File: t.File, Cause: fmt.Sprintf("the column %q names %q, which is not an operation", header, name), Remedy: "correct it, or delete it"})
		} else {
			past = append(past, pastColumn{col, operation, since})
		}
	}
	return past
}

// readPart reads a row, whose empty cells take the stand's own values.
func (inv *inventory) readPart(t *table.Table, row int, cols map[string]int, past []pastColumn, s *instance.Stand) instance.StandPart {
	p := s.Whole()
	read := func(name string, d domain, own float64) float64 {
		if x, given := cell(t, row, cols[name], d, false, &inv.faults); given {
			return x
		}
		return own
	}
	p.Share, p.Locked = read("share", domain{1e-300, 1 + 1e-9, "a share above 0 and up to 1"}, 1), int(math.Round(read("locked", partYears, 0)))
	p.Age = int(math.Round(read(ageColumn, partYears, float64(p.Age))))
	for k, x := range []*float64{&p.ShrubAge, &p.Trees, &p.BasalArea, &p.Stocking} {
		name := partColumns[len(partColumns)-4+k]
		*x = read(name, columnDomain(name), *x)
	}
	if col := cols[stratumColumn]; col >= 0 && !table.Missing(t.Text(row, col)) {
		names, name := inv.own.strata[:len(inv.silviculture.Strata)], table.Unescape(t.Text(row, col))
		k := slices.Index(names, name)
		if k < 0 {
			k = slices.IndexFunc(names, func(known string) bool { return strings.EqualFold(known, name) })
		}
		if p.Stratum = int32(max(k, 0)); k < 0 {
			inv.faults.Add(t.Fault(row, col, fmt.Sprintf("there is no stratum %q", table.Clip(name)), fault.Hint(name, names)))
		}
	}
	p.Since, p.Done = map[string]int{}, map[string]int{}
	for _, c := range past {
		if x, given := cell(t, row, c.col, partYears, false, &inv.faults); given && c.since {
			p.Since[c.operation] = int(math.Round(x))
		} else if given {
			p.Done[c.operation] = int(math.Round(x))
		}
	}
	return p
}

// writeParts lists the stands of which the new inventory does not tell all.
func (a *advancer) writeParts() {
	var rows [][2]int // stand and part
	since, done := map[string]int{}, map[string]int{}
	for i, s := range a.Stands {
		main := &s.Parts[0]
		if len(s.Parts) == 1 && main.Locked+len(main.Since)+len(main.Done) == 0 && s.Stratum == a.problem.Forest.Stands[i].Stratum && a.silviculture.Parts[i] == nil {
			continue
		}
		for k, p := range s.Parts {
			rows = append(rows, [2]int{i, k})
			maps.Copy(since, p.Since)
			maps.Copy(done, p.Done)
		}
	}
	if rows == nil {
		return
	}
	header, names := slices.Clone(partColumns), [2][]string{slices.Sorted(maps.Keys(since)), slices.Sorted(maps.Keys(done))}
	for k, prefix := range [...]string{sincePrefix, donePrefix} {
		for _, name := range names[k] {
			header = append(header, prefix+name)
		}
	}
	a.tree.get("forest").put("parts", a.addCSV(partsFile, header, len(rows), func(line []byte, row int) []byte {
		s, main := &a.Stands[rows[row][0]], rows[row][1] == 0
		p := &s.Parts[rows[row][1]]
		line = csvout.Text(csvout.Text(line, s.ID), a.silviculture.StratumName(p.Stratum))
		number := func(x float64, given bool) {
			if !given {
				x = math.NaN()
			}
			line = csvout.Verbatim(line, numberText(x))
		}
		number(p.Share, true)
		number(float64(p.Locked), p.Locked > 0)
		for _, x := range [...]float64{float64(p.Age), p.ShrubAge, p.Trees, p.BasalArea, p.Stocking} {
			number(x, !main) // the main part's are in the inventory
		}
		for k, past := range [...]map[string]int{p.Since, p.Done} {
			for _, name := range names[k] {
				x, given := past[name]
				number(float64(x), given)
			}
		}
		return line
	}))
}
