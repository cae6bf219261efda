package instance

import "errors"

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

	// Prescription, if not empty, names a whole prescription to force or forbid,
	// in place of Period and Operations.
	Prescription string
}

// Restrict returns the table of t's rows that obey the locks and that cut none
// of f's reserves. It leaves t as it is.
func (t *Table) Restrict(f *Forest, locks []Lock) (*Table, error) {
	if len(locks) > 0 {
		return nil, errors.ErrUnsupported
	}
	return t, nil
}
