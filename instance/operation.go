package instance

import (
	"fmt"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
)

// An Operation is what is done to a stand in one period.
type Operation uint8

// The operations.
const (
	NI  Operation = iota // nothing
	C                    // clear the shrubs
	CC                   // C, and one more clearing half a period apart
	TC                   // thin and clear
	TCC                  // TC, and one more clearing half a period apart
	CCP                  // clearcut, clear and replant

	operationCount = 6
)

var operationNames = [operationCount]string{"NI", "C", "CC", "TC", "TCC", "CCP"}

func (o Operation) String() string {
	if o < operationCount {
		return operationNames[o]
	}
	return fmt.Sprintf("Operation(%d)", uint8(o))
}

// Words says what o is, as in "Thin and clear".
func (o Operation) Words() string {
	return [operationCount]string{
		NI: "No work", C: "Clear shrubs", CC: "Clear shrubs twice", TC: "Thin and clear", TCC: "Thin and clear twice", CCP: "Clearcut and replant",
	}[o]
}

// Thins reports whether o is TC or TCC.
func (o Operation) Thins() bool { return o == TC || o == TCC }

// Clearcuts reports whether o is CCP.
func (o Operation) Clearcuts() bool { return o == CCP }

// Harvests reports whether o thins or clearcuts.
func (o Operation) Harvests() bool { return o.Thins() || o.Clearcuts() }

// Clearings returns the number of times that o clears the shrubs.
func (o Operation) Clearings() int {
	switch o {
	case NI:
		return 0
	case CC, TCC:
		return 2
	default:
		return 1
	}
}

// ParseOperation returns the operation of the given name, in any letter case.
func ParseOperation(name string) (Operation, bool) {
	name = strings.TrimSpace(name)
	for o, known := range operationNames {
		if name == known {
			return Operation(o), true
		}
	}
	for o, known := range operationNames {
		if strings.EqualFold(name, known) {
			return Operation(o), true
		}
	}
	return 0, false
}

// ParsePrescription returns the operations in a name such as "TC-TC-CCP-C".
func ParsePrescription(name string) ([]Operation, error) {
	ops, problem := parseFor(name, strings.Count(name, "-")+1)
	if ops == nil {
		return nil, problem
	}
	return ops, nil
}

// parseFor returns the operations in a name, or nil and the reason why it is not
// a prescription for so many periods.
func parseFor(name string, periods int) ([]Operation, fault.Fault) {
	ops := make([]Operation, 0, periods)
	for part := range strings.SplitSeq(name, "-") {
		o, ok := ParseOperation(part)
		if !ok {
			return nil, fault.Fault{
				Cause:  fmt.Sprintf("prescription %q has the unknown operation %q in period %d", name, part, len(ops)+1),
				Remedy: "use " + anyOperation.String(),
			}
		}
		ops = append(ops, o)
	}
	if len(ops) != periods {
		return nil, fault.Fault{
			Cause:  fmt.Sprintf("prescription %q has %d operations for %d periods", name, len(ops), periods),
			Remedy: "give one for each period, joined by hyphens",
		}
	}
	return ops, fault.Fault{}
}

// PrescriptionName joins operations into a prescription's name.
func PrescriptionName(ops []Operation) string {
	var room [64]byte
	name := room[:0]
	for t, o := range ops {
		if t > 0 {
			name = append(name, '-')
		}
		name = append(name, o.String()...)
	}
	return string(name)
}

// An OperationSet holds operation o in bit o.
type OperationSet uint8

const (
	anyOperation OperationSet = 1<<operationCount - 1
	thinnings    OperationSet = 1<<TC | 1<<TCC
	clearcuts    OperationSet = 1 << CCP
	harvests                  = thinnings | clearcuts
	fuelWork     OperationSet = 1<<C | 1<<CC
	extendedOnly OperationSet = 1<<CC | 1<<TCC
)

// SetOf returns the set of the given operations.
func SetOf(ops ...Operation) OperationSet {
	var s OperationSet
	for _, o := range ops {
		s |= 1 << o
	}
	return s
}

// ParseOperationSet returns the set that a word stands for, in any letter case:
// an operation's name, "thin" (TC, TCC), "clearcut" (CCP), "harvest" (all three)
// or "clear" (C, CC).
func ParseOperationSet(word string) (OperationSet, error) {
	if o, ok := ParseOperation(word); ok {
		return SetOf(o), nil
	}
	switch strings.ToLower(strings.TrimSpace(word)) {
	case "thin", "thinning":
		return thinnings, nil
	case "clearcut":
		return clearcuts, nil
	case "harvest":
		return harvests, nil
	case "clear", "clearing":
		return fuelWork, nil
	}
	return 0, fault.Fault{
		Cause:  fmt.Sprintf("%q is not an operation", word),
		Remedy: "use NI, C, CC, TC, TCC, CCP, thin, clearcut, harvest or clear",
	}
}

// Has reports whether o is in s.
func (s OperationSet) Has(o Operation) bool { return s>>o&1 != 0 }

// String lists s as in "NI, C or CC".
func (s OperationSet) String() string {
	var names []string
	for o, name := range operationNames {
		if s.Has(Operation(o)) {
			names = append(names, name)
		}
	}
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " or " + names[len(names)-1]
}
