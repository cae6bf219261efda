// Package fault describes what is wrong with a user's input: where, why, and
// what to do about it.
package fault

import (
	"errors"
	"fmt"
	"strings"
)

// Shown is the number of faults that a List keeps. Later ones are only counted.
const Shown = 20

// A Fault is one thing wrong with the input. Only Cause is always set.
type Fault struct {
	File   string
	Place  string // "line 12", "feature 7", "stand A-1"
	Column string
	Cause  string
	Remedy string

	// Option is the reader's option that could settle the fault. Only the caller
	// knows how the user gives it.
	Option Option
}

// An Option is a choice of how to read a file.
type Option uint8

// The options that a Fault can ask for.
const (
	NoOption Option = iota
	LayerOption
	CRSOption
	SheetOption
	DecimalOption
)

func (f Fault) Error() string {
	var where []string
	if f.File != "" {
		where = append(where, f.File)
	}
	if f.Place != "" {
		where = append(where, f.Place)
	}
	if f.Column != "" {
		where = append(where, fmt.Sprintf("column %q", f.Column))
	}
	msg := f.Cause
	if len(where) > 0 {
		msg = strings.Join(where, ", ") + ": " + msg
	}
	if f.Remedy != "" {
		msg += "; " + f.Remedy
	}
	return msg
}

// Newf returns a Fault that has a cause and no place.
func Newf(format string, args ...any) error {
	return Fault{Cause: fmt.Sprintf(format, args...)}
}

// Is reports whether err is the fault of the input rather than of the program
// or the system.
func Is(err error) bool {
	var f Fault
	return errors.As(err, &f)
}

// A List gathers faults so that the user sees many at once. The zero value is
// an empty list.
type List struct {
	Faults []Fault // the first Shown
	Total  int

	// Hints are no faults, but may explain them.
	Hints []string
}

// Add records f.
func (l *List) Add(f Fault) {
	if len(l.Faults) < Shown {
		l.Faults = append(l.Faults, f)
	}
	l.Total++
}

// Addf records a fault that has a cause and no place.
func (l *List) Addf(format string, args ...any) {
	l.Add(Fault{Cause: fmt.Sprintf(format, args...)})
}

// Absorb records the faults in err and returns nil. Any other error is
// returned as it is.
func (l *List) Absorb(err error) error {
	var other *List
	var f Fault
	switch {
	case errors.As(err, &other):
		for _, f := range other.Faults {
			l.Add(f)
		}
		l.Total += other.Total - len(other.Faults)
		l.Hints = append(l.Hints, other.Hints...)
	case errors.As(err, &f):
		l.Add(f)
	default:
		return err
	}
	return nil
}

// Err returns l as an error, or nil if it is empty.
func (l *List) Err() error {
	if l.Total == 0 {
		return nil
	}
	return l
}

func (l *List) Error() string {
	lines := make([]string, 0, len(l.Faults)+1)
	for _, f := range l.Faults {
		lines = append(lines, f.Error())
	}
	if more := l.Total - len(l.Faults); more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	for _, hint := range l.Hints {
		lines = append(lines, "note also: "+hint)
	}
	return strings.Join(lines, "\n")
}

// Unwrap returns the faults that l kept.
func (l *List) Unwrap() []error {
	errs := make([]error, len(l.Faults))
	for i, f := range l.Faults {
		errs[i] = f
	}
	return errs
}
