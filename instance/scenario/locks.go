package scenario

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

var lockColumns = []string{standColumn, "force", "forbid", "period"}

var periodNumber = domain{1, instance.MaxPeriods, "a period's number, from 1"}

// A LockRow is a row of a table of locks.
type LockRow struct {
	Stand         int // index into Forest.Stands
	Period        int // from 1, or 0 for every period
	Force, Forbid string
}

// LockName returns how a lock names a prescription of a table: in quotes, if it would
// otherwise be read as operations.
func LockName(prescription string) string {
	if operationWords(prescription) != nil {
		return `"` + prescription + `"`
	}
	return prescription
}

type lockConfig struct {
	stands        []string
	where         *filter
	periods       []float64
	force, forbid []string
	origin        origin
}

func (c *config) decodeLock(s *section) {
	k := lockConfig{stands: s.texts("stand"), where: s.filter("where"), force: s.texts("force"), forbid: s.texts("forbid"), origin: s.origin("")}
	s.numbers("period", &k.periods, periodNumber)
	if s.has("stand") == s.has("where") {
		s.fail("", "needs either stand or where", "say which stands it holds for; where = {} is all of them")
	}
	if !s.has("force") && !s.has("forbid") {
		s.fail("", "needs force or forbid", `name an operation, as in forbid = "clearcut"`)
	}
	c.locks = append(c.locks, k)
}

// readLocks returns the locks of the scenario and of its lock table.
func (inv *inventory) readLocks(ctx context.Context, periods int) []instance.Lock {
	var locks []instance.Lock
	for _, k := range inv.locks {
		first := len(locks)
		var stands []int32
		if k.where != nil {
			stands = inv.selectStands(k.where, false)
		}
		for _, id := range k.stands {
			if i, ok := inv.plannedStand(id); ok {
				stands = append(stands, i)
			} else {
				inv.faults.Add(k.origin.fault(fmt.Sprintf("names the stand %q, which is not among the planned ones", id), "write the id in quotes, as the stand file has it"))
			}
		}
		patterns, err := inv.lockPatterns(k, periods)
		if err != nil {
			inv.faults.Add(k.origin.fault("is wrong: "+err.Error(), ""))
		}
		for _, i := range stands {
			locks = appendLocks(locks, patterns, i)
		}
		inv.lockCounts = append(inv.lockCounts, len(locks)-first)
	}
	if inv.lockFile != nil {
		locks = inv.readLockTable(ctx, locks, periods)
	}
	inv.allLocks = locks
	return locks
}

func appendLocks(locks, patterns []instance.Lock, stand int32) []instance.Lock {
	for _, lock := range patterns {
		lock.Stand = int(stand)
		locks = append(locks, lock)
	}
	return locks
}

func (inv *inventory) plannedStand(id string) (int32, bool) {
	row, ok := inv.byID.find(id)
	if !ok {
		return 0, false
	}
	return inv.areaOf[row], inv.areaOf[row] >= 0 && int(inv.areaOf[row]) < len(inv.planned)
}

// lockPatterns returns the locks that k puts on each of its stands.
func (inv *inventory) lockPatterns(k lockConfig, periods int) ([]instance.Lock, error) {
	when := []int{instance.EveryPeriod}
	if k.periods != nil {
		when = nil
	}
	for _, t := range k.periods {
		if t != math.Trunc(t) || int(t) > periods {
			return nil, fault.Fault{Cause: fmt.Sprintf("there is no period %g", t), Remedy: fmt.Sprintf("use 1 to %d", periods)}
		}
		when = append(when, int(t)-1)
	}
	var locks []instance.Lock
	for side, words := range [][]string{k.force, k.forbid} {
		forbid := side == 1
		var lock instance.Lock
		if inv.silviculture != nil {
			var err error
			if lock, words, err = inv.ownLock(words, k.periods == nil); err != nil {
				return nil, err
			}
		}
		for _, word := range words {
			ops, err := instance.ParseOperationSet(word)
			if name := strings.Trim(word, `"`); inv.table != nil && LockName(name) == word {
				word = name
			}
			switch lock.Operations |= ops; {
			case err == nil:
			case k.periods != nil || inv.table == nil && !strings.Contains(word, "-"):
				return nil, err
			case !forbid && (len(words) > 1 || lock.Names != ""):
				return nil, fault.Newf("a stand can be forced to only one prescription")
			default:
				locks = append(locks, instance.Lock{Period: instance.EveryPeriod, Prescription: word, Forbid: forbid})
			}
		}
		for _, t := range when {
			if lock.Period, lock.Forbid = t, forbid; lock.Operations != 0 || lock.Names != "" {
				locks = append(locks, lock)
			}
		}
	}
	return locks, nil
}

// lockWords returns the operations in a cell, or else its whole text.
func (inv *inventory) lockWords(t *table.Table, row, col int) []string {
	if col < 0 || t.Text(row, col) == "" {
		return nil
	}
	text := table.Unescape(t.Text(row, col))
	if inv.table != nil && operationWords(text) == nil {
		return []string{text}
	}
	return splitWords(text)
}

func splitWords(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" ,;/", r) })
}

// operationWords returns the words of a text if all name operations, and otherwise nil.
func operationWords(text string) []string {
	words := splitWords(text)
	if len(words) == 0 || slices.ContainsFunc(words, func(w string) bool { _, err := instance.ParseOperationSet(w); return err != nil }) {
		return nil
	}
	return words
}

// Unlocked returns the problem as it would be with no locks.
func (s *Scenario) Unlocked() *instance.Problem {
	p := *s.Problem
	switch c := p.Catalogue.(type) {
	case *instance.Simulator:
		free := *c
		free.Locks, p.Catalogue = nil, &free
	case *instance.Silviculture:
		free, models := *c, *c.Models
		models.Locks, free.Models, p.Catalogue = nil, &models, &free
	case *instance.Table:
		if free, err := cmp.Or(s.unrestricted, c).Restrict(p.Forest, nil); err == nil { // as it could be with locks
			p.Catalogue = free
		}
	}
	return &p
}
