package instance

import (
	"fmt"
	"maps"
	"slices"
)

// EveryPeriod as a Lock's period makes it hold in all of them.
const EveryPeriod = -1

// A Lock narrows what the rules allow a stand. It never widens it: a lock that
// leaves a stand no prescription is a fault.
type Lock struct {
	Stand  int // index into Forest.Stands
	Period int // from 0, or EveryPeriod

	// The stand gets one of Operations in that period, or with Forbid none of them.
	Operations OperationSet
	Forbid     bool

	// Names adds operations of a Silviculture, as its ParseLock gives them.
	Names string

	// Prescription, if not empty, names a whole prescription to force or forbid,
	// in place of Period and Operations.
	Prescription string

	// Frozen, on a lock that forces operations, makes it hold only for the stand's main part
	// and while no fire comes. Problem.Freeze sets it.
	Frozen bool
}

// standLocks is all the locks on one stand, in a form that does not depend on
// their order.
type standLocks struct {
	forced, forbidden []OperationSet // by period; forced is anyOperation if nothing is
	frozen            []OperationSet // like forced, but only while no fire comes
	only, never       []string       // prescriptions, sorted
}

func newStandLocks(periods int) *standLocks {
	free := slices.Repeat([]OperationSet{anyOperation}, periods)
	return &standLocks{forced: free, frozen: slices.Clone(free), forbidden: make([]OperationSet, periods)}
}

// open returns the operations that l leaves in period t. l may be nil.
func (l *standLocks) open(t int) OperationSet {
	if l == nil {
		return anyOperation
	}
	return l.forced[t] & l.frozen[t] &^ l.forbidden[t]
}

// refusal says why l rules out an operation in period t.
func (l *standLocks) refusal(t int) string {
	if l.frozen[t] != anyOperation {
		return "the period is frozen to " + l.frozen[t].String()
	}
	if l.forced[t] != anyOperation {
		return "a lock forces " + l.open(t).String()
	}
	return "a lock forbids " + l.forbidden[t].String()
}

// nameRefusal says why l rules out a prescription by its name, if it does.
func (l *standLocks) nameRefusal(name string) string {
	switch {
	case l == nil:
		return ""
	case len(l.only) > 0 && l.only[0] != name:
		return fmt.Sprintf("a lock forces prescription %q", l.only[0])
	case slices.Contains(l.never, name):
		return "a lock forbids it"
	}
	return ""
}

func (l *standLocks) add(lock Lock) {
	if lock.Prescription != "" {
		names := &l.only
		if lock.Forbid {
			names = &l.never
		}
		if k, found := slices.BinarySearch(*names, lock.Prescription); !found {
			*names = slices.Insert(*names, k, lock.Prescription)
		}
		return
	}
	for t := range l.forced {
		switch {
		case lock.Period != t && lock.Period != EveryPeriod:
		case lock.Forbid:
			l.forbidden[t] |= lock.Operations
		case lock.Frozen:
			l.frozen[t] &= lock.Operations
		default:
			l.forced[t] &= lock.Operations
		}
	}
}

// locks checks the locks and gathers them by stand. If the prescriptions are
// simulated, their names are made of operations.
func (c *checker) locks(locks []Lock, f *Forest, periods int, simulated bool) map[int]*standLocks {
	byStand := make(map[int]*standLocks)
	for _, lock := range locks {
		if !c.lock(lock, f, periods) {
			continue
		}
		if lock.Prescription != "" && simulated {
			ops := c.prescription(lock.Prescription, periods)
			if ops == nil {
				continue
			}
			lock.Prescription = PrescriptionName(ops)
		}
		if byStand[lock.Stand] == nil {
			byStand[lock.Stand] = newStandLocks(periods)
		}
		byStand[lock.Stand].add(lock)
	}
	for _, i := range slices.Sorted(maps.Keys(byStand)) {
		c.place = func() string { return "locks on " + f.standName(i) }
		c.clashes(byStand[i])
	}
	return byStand
}

func (c *checker) lock(lock Lock, f *Forest, periods int) bool {
	if lock.Stand < 0 || lock.Stand >= len(f.Stands) {
		c.at("locks")
		c.fail("", "one is on stand index %d, but the forest has %d stands", lock.Stand, len(f.Stands))
		return false
	}
	c.place = func() string { return "lock on " + f.standName(lock.Stand) }
	switch {
	case lock.Prescription != "":
		return true
	case lock.Names != "":
		c.fail("use Operations", "it has Names, which only a Silviculture knows")
	case lock.Operations == 0 || lock.Operations&^anyOperation != 0:
		c.fail("use "+anyOperation.String(), "it names no known operation")
	case periods == 0:
		c.fail("lock a whole prescription by its name", "the prescriptions have no periods")
	default:
		return lock.Period == EveryPeriod || c.count("the period", lock.Period+1, 1, periods)
	}
	return false
}

func (c *checker) clashes(l *standLocks) {
	const remedy = "remove one of the locks"
	for t, forced := range l.forced {
		switch {
		case l.open(t) != 0:
		case forced == 0:
			c.fail(remedy, "different operations are forced in period %d", t+1)
		case forced == anyOperation:
			c.fail(remedy, "every operation is forbidden in period %d", t+1)
		default:
			c.fail(remedy, "%s is both forced and forbidden in period %d", forced, t+1)
		}
	}
	switch {
	case len(l.only) > 1:
		c.fail(remedy, "prescriptions %q and %q are both forced", l.only[0], l.only[1])
	case len(l.only) == 1 && slices.Contains(l.never, l.only[0]):
		c.fail(remedy, "prescription %q is both forced and forbidden", l.only[0])
	}
}
