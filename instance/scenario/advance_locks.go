package scenario

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/csvout"
)

// shiftLock returns what is left of a lock on operations.
func (a *advancer) shiftLock(lock instance.Lock) []instance.Lock {
	if lock.Period != instance.EveryPeriod {
		if lock.Period -= a.Periods; lock.Period < 0 {
			return nil
		}
	}
	return []instance.Lock{lock}
}

// writeLocks keeps each [[lock]] that moves alike for all its stands, and puts the
// rest in a table. lifted marks the stands that lose theirs, and may be nil.
func (a *advancer) writeLocks(move func(instance.Lock) []instance.Lock, lifted []bool) {
	isLifted := func(lock instance.Lock) bool { return lifted != nil && lifted[lock.Stand] }
	var entries []*value
	var loose []instance.Lock
	locks := a.allLocks
	for k, entry := range a.tree.entries("lock") {
		own := locks[:a.lockCounts[k]]
		locks = locks[len(own):]
		if slices.ContainsFunc(own, func(lock instance.Lock) bool { return lock.Prescription != "" || isLifted(lock) }) {
			loose = append(loose, own...)
			continue
		}
		var periods []float64
		for _, t := range a.locks[k].periods {
			if t -= float64(a.Periods); t >= 1 {
				periods = append(periods, t)
			}
		}
		if periods != nil {
			entry.put("period", numbersOf(periods))
		}
		if periods != nil || a.locks[k].periods == nil {
			entries = append(entries, entry)
		}
	}
	a.tree.setEntries("lock", entries)

	var rows []instance.Lock
	for _, lock := range slices.Concat(loose, locks) {
		if !isLifted(lock) {
			rows = append(rows, move(lock)...)
		}
	}
	if a.tree.get("prescriptions").remove("locks"); rows == nil {
		return
	}
	a.tree.table("prescriptions").put("locks", a.addCSV(locksFile, lockColumns, len(rows), func(line []byte, k int) []byte {
		lock := rows[k]
		force, forbid, period := cmp.Or(lock.Prescription, strings.ReplaceAll(lock.Names, ",", " ")), "", ""
		if force == "" {
			force = strings.NewReplacer(",", "", " or", "").Replace(lock.Operations.String())
		}
		if lock.Prescription != "" && a.table != nil {
			force = LockName(force)
		}
		if lock.Forbid {
			force, forbid = "", force
		}
		if lock.Period != instance.EveryPeriod {
			period = strconv.Itoa(lock.Period + 1)
		}
		for _, cell := range []string{a.problem.Forest.Stands[lock.Stand].ID, force, forbid, period} {
			line = csvout.Text(line, cell)
		}
		return line
	}))
}
